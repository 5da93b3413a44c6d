"""The numeric variables of a MATLAB file, in the formats from v4 to v7.

`scipy.io.loadmat` is not used: one wrong type code crashes the interpreter, and it inflates and allocates whatever
a file declares. Neither will do for uploads. The tests compare the two readers.
"""

import itertools
import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from trajviz.io.content import BRANCH, Unusable, Variable, Variables, collected
from trajviz.io.limits import MAX_DEPTH, MAX_FILE_BYTES, check_size

_STORAGE = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_V4_STORAGE = ("f8", "f4", "i4", "i2", "u2", "u1")
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_STRUCT, _CHAR, _NUMERIC, _OPAQUE = 2, 4, range(6, 16), 17
_COMPLEX, _LOGICAL = 0x800, 0x200


def is_matlab(data: bytes) -> bool:
    """Whether the header is that of version 4, or of versions 5 to 7."""
    return data[124:128] in (b"\0\1IM", b"\1\0MI") or _v4_order(data) is not None


def read_matlab(data: bytes) -> Variables:
    """Return the variables by name, with the fields of a structure as "name.field"."""
    order = _v4_order(data)
    return collected(_v4(memoryview(data), order) if order else _v5(memoryview(data)))


def squeezed(values: NDArray) -> NDArray:
    """MATLAB has no 1-D arrays, so a row or a column is a vector."""
    return values.ravel() if values.ndim == 2 and 1 in values.shape else values


def _v4_order(data: bytes) -> str | None:
    """The v4 format has no signature, only a plausible first header."""
    for order, machine in (("<", 0), (">", 1000)):
        if len(data) > 21:
            kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", data)
            sound = 0 <= kind - machine < 53 and imaginary < 2 and 1 < length < 256 and max(rows, columns) < 2**31
            if sound and data[19 + length : 20 + length] == b"\0":
                return order
    return None


def _v4(data: memoryview, order: str) -> Iterator[Variable]:
    while data:
        kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", data)
        dtype = np.dtype(order + _V4_STORAGE[kind % 1000 // 10])
        name, data = _name(data[20 : 20 + length]), data[20 + length :]
        parts = []
        for _ in range(1 + bool(imaginary)):
            size = rows * columns * dtype.itemsize
            parts.append(_array(data[:size], dtype, (rows, columns)))
            data = data[size:]
        if kind % 10 == 0:
            yield from _real_parts(name, parts)
        else:
            yield name, "" if kind % 10 == 1 else Unusable()


def _v5(data: memoryview) -> Iterator[Variable]:
    order = "<" if data[126:128] == b"IM" else ">"
    inflated = 0
    for kind, body in _elements(data[128:], order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            plain = stream.decompress(body, MAX_FILE_BYTES - inflated + 1)
            inflated += len(plain)
            check_size(inflated, MAX_FILE_BYTES, "bytes once decompressed")
            if not stream.eof:
                raise EOFError
            kind, body = next(_elements(memoryview(plain), order), (0, body))
        if kind != _MATRIX:
            raise LookupError
        yield from _matrix(body, order, "", 0)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while data:
        kind, size = struct.unpack_from(f"{order}2I", data)
        if kind >> 16:
            # Up to four bytes share the eight of their tag.
            yield kind & 0xFFFF, data[4 : 4 + min(kind >> 16, 4)]
            data = data[8:]
        elif 8 + size > len(data):
            raise EOFError
        else:
            yield kind, data[8 : 8 + size]
            data = data[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]


def _matrix(body: memoryview, order: str, name: str, depth: int) -> Iterator[Variable]:
    check_size(depth, MAX_DEPTH, "levels of nesting")
    if not body:
        yield name, ""
        return
    # Only a structure has more than five elements that matter, and those are taken as they are counted.
    elements = _elements(body, order)
    parts = list(itertools.islice(elements, 5))
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    kind = flags & 0xFF
    if kind == _OPAQUE:
        yield name or _name(parts[1][1]), Unusable()
        return
    shape = struct.unpack(f"{order}{min(len(parts[1][1]) // 4, 32)}I", parts[1][1])
    name = name or _name(parts[2][1])
    if kind in _NUMERIC and not flags & _LOGICAL:
        stored = [parts[3], parts[4]] if flags & _COMPLEX else [parts[3]]
        yield from _real_parts(name, [_array(data, np.dtype(order + _STORAGE[code]), shape) for code, data in stored])
    elif kind == _CHAR:
        code, data = parts[3]
        wide = "utf-16-le" if order == "<" else "utf-16-be"
        yield name, bytes(data[:200]).decode("utf-8" if code in (1, 2, _UTF8) else wide, "replace")
    elif kind == _STRUCT and math.prod(shape) == 1 and name:
        width = struct.unpack(f"{order}I", parts[3][1])[0]
        yield BRANCH
        for index, (_, field) in enumerate(elements):
            key = _name(parts[4][1][index * width : (index + 1) * width])
            yield from _matrix(field, order, f"{name}.{key}", depth + 1)
    else:
        yield name, Unusable() if math.prod(shape) > 1 or kind not in _NUMERIC else ""


def _array(data: memoryview, dtype: np.dtype, shape: tuple[int, ...]) -> NDArray:
    if len(data) != math.prod(shape) * dtype.itemsize:
        raise EOFError
    return squeezed(np.frombuffer(data, dtype).reshape(shape, order="F")) if data else np.empty(0)


def _real_parts(name: str, parts: list[NDArray]) -> Iterator[Variable]:
    yield from zip([name] if len(parts) == 1 else [f"{name}.real", f"{name}.imag"], parts, strict=True)


def _name(data: memoryview) -> str:
    return bytes(data[:64]).split(b"\0")[0].decode("latin-1")
