"""The numeric variables of .npy and .npz files, with no unpickling and no trust in declared sizes."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib

import numpy as np
from numpy.typing import NDArray

from trajviz.io.options import MAX_FILE_BYTES, MAX_VARIABLES, Variables, check_size
from trajviz.io.text.decoding import READABLE

NPY_SIGNATURE = b"\x93NUMPY"


def read_npy(data: bytes, name: str = "array") -> Variables:
    """Return the array under `name`. Named fields, and real and imaginary parts, become variables of their own."""
    stream = io.BytesIO(data)
    try:
        major, _ = np.lib.format.read_magic(stream)
        read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        with warnings.catch_warnings():
            # NumPy remarks on headers that Python 2 wrote, and reads them correctly.
            warnings.simplefilter("ignore")
            shape, fortran, dtype = read(stream)
        if dtype.hasobject:
            return {name: None if shape else ""}
        if min(shape, default=0) < 0 or len(data) - stream.tell() < math.prod(shape) * dtype.itemsize:
            raise EOFError
        values = np.frombuffer(data, dtype, math.prod(shape), stream.tell()).reshape(
            shape, order="F" if fortran else "C"
        )
    except (ValueError, TypeError, SyntaxError, EOFError, OverflowError, RecursionError, tokenize.TokenError):
        raise ValueError(f"The NumPy data of {name!r} is damaged or cut short. Save or copy the file again.") from None
    if len(data) > stream.tell() + values.nbytes:
        raise ValueError(f"More data follows the NumPy array {name!r}. Save one array per .npy file, or use .npz.")
    return _plain_parts(name, values)


def read_npz(data: bytes) -> Variables:
    """Return every array in the archive."""
    contents = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            total = sum(member.file_size for member in members)
            for member in members if total <= MAX_FILE_BYTES and len(members) <= MAX_VARIABLES else []:
                # Only these two methods can be inflated a bounded piece at a time.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError
                with archive.open(member) as file:
                    contents[member.filename.removesuffix(".npy")] = file.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError):
        raise ValueError("The .npz file is damaged, cut short or not packed by NumPy. Save or copy it again.") from None
    check_size(total, MAX_FILE_BYTES, "bytes once decompressed")
    check_size(len(members), MAX_VARIABLES, "variables")
    if not members:
        raise ValueError(f"The file is a workbook or another zip archive, with no NumPy arrays. {READABLE}")
    return {key: value for name, content in contents.items() for key, value in read_npy(content, name).items()}


def _plain_parts(name: str, values: NDArray) -> Variables:
    if values.dtype.names:
        fields = (_plain_parts(f"{name}.{field}", values[field]) for field in values.dtype.names)
        return {key: value for parts in fields for key, value in parts.items()}
    if values.dtype.kind == "c":
        return {f"{name}.real": values.real, f"{name}.imag": values.imag}
    if values.dtype.kind in "US":
        codec = "latin-1" if values.dtype.kind == "S" else "utf-32-be" if values.dtype.str[0] == ">" else "utf-32-le"
        return {name: values.tobytes().decode(codec, "replace").rstrip("\0") if values.size == 1 else ""}
    return {name: values if values.dtype.kind in "iuf" else None if values.size > 1 else ""}
