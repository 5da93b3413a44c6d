"""The table of file formats: how each is recognised, and what reads it or what to export instead."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from trajviz.io.binary import lecroy, matlab, numpy_files
from trajviz.io.options import Variables
from trajviz.io.traces import Trace

Content = Variables | list[Trace]


@dataclass(frozen=True)
class Format:
    """A binary format. `signature` is a pattern for the file's start, or a test of its bytes."""

    name: str
    signature: bytes | Callable[[bytes], bool]
    read: Callable[[bytes], Content]

    def matches(self, data: bytes) -> bool:
        """Whether `data` is in this format."""
        return self.signature(data) if callable(self.signature) else bool(re.match(self.signature, data, re.DOTALL))


FORMATS = (
    Format(".npy", numpy_files.NPY_SIGNATURE, numpy_files.read_npy),
    Format(".npz", rb"PK\x03\x04|PK\x05\x06", numpy_files.read_npz),
    Format("LeCroy", lecroy.SIGNATURE, lecroy.read_lecroy),
    Format("MATLAB", matlab.is_matlab, matlab.read_matlab),
)


def read_content(data: bytes) -> Content | bytes:
    """Return the variables or the traces of a binary file, or else the bytes of what may be text."""
    return next((each.read(data) for each in FORMATS if each.matches(data)), data)
