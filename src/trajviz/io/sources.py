"""From a path, bytes or an open file to what it holds: a table of text, named arrays or an instrument's traces."""

import os
import reprlib
from pathlib import Path
from typing import BinaryIO

from trajviz.io.content import Content
from trajviz.io.formats import read_content
from trajviz.io.limits import MAX_FILE_BYTES, check_size
from trajviz.io.options import TEXT_ONLY, Options, refuse_unused
from trajviz.io.samples.columns import Table
from trajviz.io.text.decoding import decode
from trajviz.io.text.reading import read_table

FileName = str | os.PathLike[str]
Source = FileName | bytes | bytearray | memoryview | BinaryIO


def load(source: Source) -> bytes:
    """The bytes of a file within the limit on size."""
    if isinstance(source, str | os.PathLike):
        if "\n" in os.fspath(source):
            raise ValueError(f"path_or_bytes must be a path, or the content as bytes, got {reprlib.repr(source)}")
        with Path(source).expanduser().open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size, MAX_FILE_BYTES, "bytes")
            return load(file)
    data = source.read(MAX_FILE_BYTES + 1) if hasattr(source, "read") else source
    if not isinstance(data, bytes | bytearray | memoryview):
        raise ValueError(f"path_or_bytes must be a path, bytes or a binary file, got {reprlib.repr(source)}")
    check_size(len(data), MAX_FILE_BYTES, "bytes")
    return bytes(data)


def opened(data: bytes, options: Options) -> Table | Content:
    """What a file holds. An argument that does not apply to its format is refused."""
    content = read_content(data)
    if isinstance(content, bytes):
        refuse_unused(options, ["variable"], "a text file")
        return read_table(decode(content, options.encoding), options)
    refuse_unused(options, TEXT_ONLY, "a binary file")
    if isinstance(content, list):
        refuse_unused(options, ["variable", "axes"], "an instrument's file, whose channels go by columns")
    return content
