"""WAV files, through SciPy, as their stored codes: integers, unsigned at 8 bits, or floats."""

import io
import re
import struct

from trajviz.io.content import Trace
from trajviz.io.limits import MAX_COLUMNS, MAX_VALUES, MAX_VARIABLES, Refusal, check_size

SIGNATURE = rb"(RIFF|RIFX|RF64).{4}WAVE"

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF


def read_wav(data: bytes) -> list[Trace]:
    """Return the channels as CH1, CH2, …"""
    from scipy.io import wavfile

    order = ">" if data.startswith(b"RIFX") else "<"
    layout, samples = _chunks(memoryview(data), order)
    coding, channels, _, _, frame = struct.unpack_from(f"{order}2H2IH", layout)
    if (struct.unpack_from(f"{order}I", layout, 24)[0] if coding == _EXTENSIBLE else coding) not in (_PCM, _FLOAT):
        raise Refusal("The WAV file is compressed. Save it as PCM or as floating point.")
    width = frame // channels
    check_size(channels, MAX_COLUMNS, "channels")
    check_size(len(samples) // width, MAX_VALUES, "numbers")
    if frame % channels or len(samples) % frame:
        raise EOFError
    # SciPy warns of each chunk that it does not know, and reads a cut file in part. So it gets these two, whole.
    parts = [b"WAVEfmt ", struct.pack(f"{order}I", len(layout)), layout, b"data"]
    parts += [struct.pack(f"{order}I", len(samples)), samples]
    head = (b"RIFX" if order == ">" else b"RIFF") + struct.pack(f"{order}I", sum(map(len, parts)))
    rate, values = wavfile.read(io.BytesIO(b"".join([head, *parts])))
    if values.itemsize > width:
        values = values >> 8 * (values.itemsize - width)  # SciPy puts 24 bits at the top of 32.
    return [Trace(f"CH{k}", y[None], 1 / rate if rate else 0) for k, y in enumerate(values.reshape(-1, channels).T, 1)]


def _chunks(data: memoryview, order: str) -> tuple[bytes, bytes]:
    """The chunks "fmt " and "data"."""
    found: dict[bytes, memoryview] = {}
    rest = data[12:]
    for _ in range(MAX_VARIABLES):
        name, size = struct.unpack_from(f"{order}4sI", rest)
        if name == b"data" and size == _UNKNOWN_SIZE:
            # RF64 keeps the size apart, and a stream never learnt it.
            size = struct.unpack_from("<Q", found[b"ds64"], 8)[0] if b"ds64" in found else len(rest) - 8
        if 8 + size > len(rest):
            raise EOFError
        found[name], rest = rest[8 : 8 + size], rest[8 + size + size % 2 :]
        if name == b"data":
            break
    if len(rest) > 8 and not re.match(rb"\0?[ -~]{3}", rest):
        raise ValueError("samples go on beyond their chunk")
    return bytes(found[b"fmt "][:40]), bytes(found[b"data"])
