"""The small files that are not records: a ket or a density matrix, and a list of phases."""

import csv
import re
from typing import Any

import numpy as np

from trajviz.io.binary.numpy_files import NPY_SIGNATURE, read_npy
from trajviz.io.text.decoding import decode
from trajviz.models import notation
from trajviz.physics import checks

MAX_MATRIX_BYTES = 2_000_000
# The first comment of a reconstruction's file, which has a row for each element.
ELEMENTS_FORMAT = "trajviz density matrix version 1"
# A spreadsheet's errors, such as #DIV/0! and #N/A, are not comments.
_COMMENT = re.compile(r'[\s,;"]*(#(?![A-Z/0]+[!?]|N/A)|sep=.$)')
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


def read_matrix(data: bytes, longest: int) -> notation.Matrix:
    """Read a .npy or text file. A ket, stored as a row or as a column, comes back as one row."""
    if len(data) > MAX_MATRIX_BYTES:
        raise ValueError(f"the file must have at most {MAX_MATRIX_BYTES:,} bytes, got {len(data):,}")
    content: Any
    if data.startswith(NPY_SIGNATURE):
        parts: dict[str, Any] = dict(read_npy(data))
        content = parts["array.real"] + 1j * parts["array.imag"] if "array.imag" in parts else parts.get("array")
        if not isinstance(content, np.ndarray) or content.ndim not in (1, 2):
            raise ValueError("the file must hold one vector or one matrix of numbers")
        content = np.atleast_2d(content)
    else:
        text = _text(data)
        content = _cells(text)
        if re.search(rf"# {ELEMENTS_FORMAT}\b", text):
            content = _from_elements(content[1:], longest)
    rows = notation.matrix("the file", content, longest)
    if not rows:
        raise ValueError("the file must hold a ket or a density matrix, got no numbers")
    return (tuple(row[0] for row in rows),) if len(rows[0]) == 1 else rows


def read_phases(data: bytes) -> list[float]:
    """Read one row or one column of angles."""
    rows = _cells(_text(data))
    if not rows:
        raise ValueError("the file of phases must hold numbers, got none")
    if len(rows) > 1 and max(map(len, rows)) > 1:
        raise ValueError(
            "the file of phases must be one row or one column, got a table. If its commas are decimal, write points"
        )
    return [checks.real("a phase", notation.number("a phase", cell)) for row in rows for cell in row]


def _text(data: bytes) -> str:
    try:
        return decode(data, None)
    except ValueError:
        raise ValueError("the file must be .npy or plain text, got other binary data") from None


def _cells(text: str) -> list[list[str]]:
    """The rows of a table, without comments and empty rows. Beside another separator, a comma is a decimal mark."""
    listed = [line for line in text.strip().splitlines() if not _COMMENT.match(line)]
    lines = [line for line in listed if line.strip(' \t,;"')]
    body = "\n".join(line.strip() for line in lines)
    marks = [mark for mark in ";\t" if mark in body]
    if not marks and ("," not in body or all(map(_has_decimal_commas, lines))):
        rows = [notation.words(line.replace('"', "")) for line in lines]
    else:
        try:
            rows = list(csv.reader(lines, delimiter=(marks or [","])[0], skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"the file must be a table of numbers: {error}") from None
    # Spreadsheets pad a table with empty columns. An empty cell inside it stays, and is refused.
    used = [column for row in rows for column, cell in enumerate(row) if cell.strip()]
    kept = slice(min(used, default=0), max(used, default=0) + 1)
    if kept.stop - kept.start == 1 and len(lines) < len("\n".join(listed).strip().splitlines()):
        raise ValueError("a column of numbers must have no empty cell, which would shift the others: write 0 there")
    return [[_DECIMAL_COMMA.sub(".", cell) for cell in row[kept]] for row in rows]


def _has_decimal_commas(line: str) -> bool:
    """Whether blanks separate the cells, and each comma stands between the digits of one."""
    return len(notation.words(line)) > 1 and "," not in _DECIMAL_COMMA.sub("", line)


def _from_elements(rows: list[list[str]], longest: int) -> Any:
    table = np.array([notation.vector("an element's row", row[:4], 4) for row in rows if len(row) >= 4]).real
    size = round(len(rows) ** 0.5)
    in_order = table.shape == (size**2, 4) and np.array_equal(table[:, :2].T, np.divmod(range(size**2), size))
    if not (in_order and size <= longest):
        raise ValueError(f"the file must list each element of a matrix once and in order, got {len(rows):,} rows")
    return (table[:, 2] + 1j * table[:, 3]).reshape(size, size)
