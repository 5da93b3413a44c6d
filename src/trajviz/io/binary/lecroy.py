"""LeCroy's waveforms (.trc, or a saved reply to WF? ALL), by the template LECROY_2_3 that the oscilloscopes print."""

import re
import struct

import numpy as np

from trajviz.io.content import Trace, not_samples
from trajviz.io.limits import MAX_VALUES, Refusal, check_size
from trajviz.io.samples.stamps import simplest

# The descriptor may follow the echo of the query and the length of the block.
SIGNATURE = rb"[ -~]{0,48}?WAVEDESC\0"

_DESCRIPTOR_BYTES = 346
# The values of RECORD_TYPE that are not samples in time.
_NOT_SAMPLES = {2: "a histogram", 4: "filter coefficients", 5: "a complex spectrum", 6: "pairs of minima and maxima"}


def read_lecroy(data: bytes) -> list[Trace]:
    """Return the waveform as gain·code − offset, with one record for each segment of a sequence."""
    block = memoryview(data)[data.index(b"WAVEDESC") :]
    if len(block) < _DESCRIPTOR_BYTES:
        raise EOFError
    if not (template := _text(block[16:32])).startswith("LECROY_2_"):
        raise Refusal(f"The waveform has the template {template!r}, and only LECROY_2 is read. Export it as CSV.")
    order = "<" if block[34] else ">"
    (wide,) = struct.unpack_from(f"{order}H", block, 32)
    # The descriptor, the user's text, trigger times and reserved blocks stand before the samples.
    *before, size = struct.unpack_from(f"{order}7I", block, 36)
    first, last, _, sparsing, _, segments = struct.unpack_from(f"{order}6i", block, 124)
    gain, offset = struct.unpack_from(f"{order}2f", block, 156)
    (nominal_segments,) = struct.unpack_from(f"{order}h", block, 174)
    (interval,) = struct.unpack_from(f"{order}f", block, 176)
    (kind,) = struct.unpack_from(f"{order}H", block, 316)
    (count,) = struct.unpack_from(f"{order}I", block, 116)
    (source,) = struct.unpack_from(f"{order}H", block, 344)

    unit = _text(block[244:292])
    if kind in _NOT_SAMPLES or unit.lower() not in ("s", ""):
        raise Refusal(not_samples("The LeCroy file", _NOT_SAMPLES.get(kind, f"a curve over {unit!r}")))
    start, segments = sum(before), max(segments, 1)
    if wide > 1 or before[0] < _DESCRIPTOR_BYTES or start + size > len(block) or size % (1 + wide) or not gain:
        raise EOFError
    if re.search(rb"WAVEDESC\0", block[start + size :]):
        raise Refusal("The LeCroy file holds several waveforms, one after the other. Save each in its own file.")
    check_size(size // (1 + wide), MAX_VALUES, "numbers")
    codes = np.frombuffer(block[start : start + size], f"{order}i{1 + wide}")
    if len(codes) > count:
        raise ValueError("more points than the descriptor counts")
    # Points outside the valid range are padding, as after an aborted sequence or in roll mode.
    if segments == 1 and nominal_segments <= 1:
        codes = codes[max(first, 0) : last + 1][None] if len(codes) == count else codes[None]
    else:
        padded = segments < nominal_segments and last + 1 < len(codes) == count
        codes = codes[: last + 1] if padded else codes
        codes = codes.reshape(segments, -1)
    dt = simplest(interval, float(np.spacing(np.float32(interval))) / 2) if 0 < interval < 1e30 else interval
    doubt = f"The waveform keeps one point in {sparsing}, which its interval of {dt:g} s may not allow for."
    name = f"C{source + 1}" if source < 8 else "trace"
    return [Trace(name, gain * codes.astype(float) - offset, dt, doubt=doubt * (sparsing > 1))]


def _text(field: memoryview) -> str:
    return bytes(field).split(b"\0")[0].decode("latin-1").strip()
