"""Named columns as CSV that is exact to reload and safe to open in a spreadsheet."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["table_csv"]

# Spreadsheets split on commas, semicolons or tabs by locale, so a formula could start after any of them.
_FORMULA_START = re.compile(r'(^\s*|[,;\t\r\n])(?="?[=+\-@])')
_BLOCK_ROWS = 65_536


def table_csv(columns: Mapping[str, ArrayLike], comments: Sequence[str] = ()) -> bytes:
    """Return UTF-8 CSV: a `# ` line per comment, a header, then the rows.

    Floats have the shortest digits that reload exactly. Text that a spreadsheet would run as a formula
    gets an apostrophe in front.

    Examples
    --------
    >>> print(table_csv({"eta": [0.1, 1 / 3], "note": ["=1+1", "a, b"]}, ["a sweep"]).decode(), end="")
    # a sweep
    eta,note
    0.1,'=1+1
    0.3333333333333333,"a, b"
    """
    arrays = [np.asarray(values, dtype=object if _has_text(values) else None) for values in columns.values()]
    if not arrays or any(array.ndim != 1 or len(array) != len(arrays[0]) for array in arrays):
        shapes = {name: array.shape for name, array in zip(columns, arrays, strict=True)}
        raise ValueError(f"columns must be one or more 1-D arrays of one length, got shapes {shapes}")
    remarks = [comments] if isinstance(comments, str) else comments
    lines = [_defuse(f"# {line}".rstrip()) for remark in remarks for line in remark.splitlines() or [""]]
    lines.append(",".join(_text_cell(str(name)) for name in columns))
    for start in range(0, len(arrays[0]), _BLOCK_ROWS):
        cells = [_cells(array[start : start + _BLOCK_ROWS]) for array in arrays]
        lines.append("\n".join(map(",".join, zip(*cells, strict=True))))
    return "\n".join([*lines, ""]).encode(errors="replace")


def _has_text(values: ArrayLike) -> bool:
    """NumPy would turn the numbers of a mixed list into text."""
    return isinstance(values, list | tuple) and any(isinstance(value, str) for value in values)


def _cells(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind in "biuf":
        return list(map(str, values.tolist()))
    return [str(v) if isinstance(v, int | float | np.integer | np.floating) else _text_cell(v) for v in values.tolist()]


def _text_cell(value: object) -> str:
    text = "" if value is None else _defuse(str(value))
    return '"' + text.replace('"', '""') + '"' if re.search(r'^#|^$|[,;"\t\r\n]', text) else text


def _defuse(text: str) -> str:
    return _FORMULA_START.sub(r"\1'", text)
