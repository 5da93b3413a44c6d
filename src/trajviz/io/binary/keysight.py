"""Keysight's and Agilent's .bin files, by the "Binary Data Format" of the oscilloscopes' manuals."""

import struct
from collections import Counter

import numpy as np

from trajviz.io.content import Trace, not_samples
from trajviz.io.limits import MAX_COLUMNS, MAX_RECORDS, MAX_VALUES, check_size

# The cookie, the version, the file's size, and a count of waveforms whose top byte is zero.
SIGNATURE = rb"AG(10|01).{7}\0"

# Its size, type, buffers and points; the X increment and unit; the label; the segment's number.
_WAVEFORM = struct.Struct("<4I16xd8xI60x16s8xI")
# Its size and type, the bytes in a point, and the bytes that follow.
_BUFFER = struct.Struct("<I2HI")
_NOT_SAMPLES = {2: "pairs of minima and maxima", 4: "a histogram", 5: "a histogram", 6: "logic levels"}
_NOT_FLOATS = {2: "maxima", 3: "minima", 6: "logic levels"}
_NOT_TIME = {1: "volts", 4: "amperes", 5: "decibels", 6: "hertz"}


def read_keysight(data: bytes) -> list[Trace]:
    """Return each channel in its own unit, with one record for each segment of a segmented memory."""
    (count,), rest = struct.unpack_from("<I", data, 8), memoryview(data)[12:]
    check_size(count, MAX_RECORDS, "waveforms")
    channels: dict[tuple[str, int], list[Trace]] = {}
    uses: Counter[tuple[str, int]] = Counter()
    total = 0
    for _ in range(count):
        trace, segment, rest = _waveform(rest)
        # Two waveforms with one label are different channels unless their segments differ.
        uses[trace.name, segment] += 1
        channels.setdefault((trace.name, uses[trace.name, segment]), []).append(trace)
        check_size(len(channels), MAX_COLUMNS, "channels")
        check_size(total := total + trace.values.size, MAX_VALUES, "numbers")
    if len(rest) >= _WAVEFORM.size:
        raise ValueError("more waveforms follow than the header counts")
    return [_joined(segments, f"CH{k}") for k, segments in enumerate(channels.values(), 1)]


def _waveform(data: memoryview) -> tuple[Trace, int, memoryview]:
    """One waveform, its segment's number, and the data after it."""
    (size,) = struct.unpack_from("<I", data)
    header = bytes(data[: min(size, _WAVEFORM.size)]).ljust(_WAVEFORM.size, b"\0")
    _, kind, buffers, points, dt, unit, label, segment = _WAVEFORM.unpack(header)
    if size < 56 or not 1 <= buffers <= 8:
        raise ValueError("no waveform header")
    data = data[size:]
    for _ in range(buffers):
        size, content, width, length = _BUFFER.unpack_from(data)
        if size < _BUFFER.size or size + length > len(data):
            raise EOFError
        stored, data = data[size : size + length], data[size + length :]
    name = label.split(b"\0")[0].decode("latin-1").strip()
    what = (
        _NOT_SAMPLES.get(kind) or _NOT_FLOATS.get(content) or (unit in _NOT_TIME and f"a curve over {_NOT_TIME[unit]}")
    )
    if what:
        return Trace(name, np.empty(0), dt, not_samples(f"The waveform {name!r}", what)), segment, data
    if (buffers, content, width, length) != (1, 1, 4, 4 * points):
        raise ValueError("the buffer is not what its waveform's header describes")
    return Trace(name, np.frombuffer(stored, "<f4"), dt), segment, data


def _joined(segments: list[Trace], name: str) -> Trace:
    first = segments[0]
    if len({(each.values.size, each.dt, each.fault) for each in segments}) > 1:
        raise ValueError("the segments differ")
    # InfiniiVision labels its channels 1, 2, …, which would pass for positions.
    name = f"CH{first.name}" if first.name.isdigit() else first.name or name
    return Trace(name, np.array([each.values for each in segments]), first.dt, first.fault)
