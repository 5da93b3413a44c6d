"""The variables of .npy files, versions 1 to 3, with no unpickling and no trust in declared sizes."""

import ast
import math
import re
import struct
from collections.abc import Iterable, Iterator

import numpy as np

from trajviz.io.content import Unusable, Variable, Variables, collected, plain_parts
from trajviz.io.limits import MAX_VARIABLES, Refusal, check_size

NPY_SIGNATURE = b"\x93NUMPY"

# NumPy's own limit for one header, and twice what the most members take if they are plain arrays.
_MAX_HEADER_BYTES = 10_000
_MAX_HEADERS_BYTES = 256 * MAX_VARIABLES


def read_npy(data: bytes) -> Variables:
    """Return the array as "array". Named fields, and real and imaginary parts, become variables of their own."""
    return read_npz([("array", data)])


def read_npz(files: Iterable[tuple[str, bytes]]) -> Variables:
    """Return the arrays of several named .npy files, which share the limits."""
    return collected(_variables(files))


def _variables(files: Iterable[tuple[str, bytes]]) -> Iterator[Variable]:
    headers = 0
    for name, data in files:
        try:
            length = "<H" if data[6] == 1 else "<I"
            begin, (size,) = 8 + struct.calcsize(length), struct.unpack_from(length, data, 8)
            check_size(size, _MAX_HEADER_BYTES, "bytes in an array's header")
            check_size(headers := headers + size, _MAX_HEADERS_BYTES, "bytes of headers")
            yield from _array(name[:200], data, begin, begin + size)
        except Refusal:
            raise
        except Exception as error:
            message = f"The NumPy data of {name[:60]!r} is damaged or cut short. Save or copy the file again."
            raise Refusal(message) from error


def _array(name: str, data: bytes, begin: int, end: int) -> Iterator[Variable]:
    if not data.startswith(NPY_SIGNATURE):
        raise ValueError("no signature")
    text = data[begin:end].decode({1: "latin-1", 2: "latin-1", 3: "utf-8"}[data[6]])
    # Python 2 wrote the lengths as 20L.
    header = ast.literal_eval(re.sub(r"(?<=\d)L(?=[,)])", "", text))
    dtype, shape, fortran = np.lib.format.descr_to_dtype(header["descr"]), header["shape"], header["fortran_order"]
    if dtype.hasobject:
        yield name, Unusable() if shape else ""
        return
    if not all(type(length) is int and length >= 0 for length in shape) or not isinstance(fortran, bool):
        raise ValueError("no shape")
    values = np.frombuffer(data, dtype, math.prod(shape), end).reshape(shape, order="F" if fortran else "C")
    if len(data) > end + values.nbytes:
        raise Refusal(f"More data follows the NumPy array {name!r}. Save one array per .npy file, or use .npz.")
    yield from plain_parts(name, values)
