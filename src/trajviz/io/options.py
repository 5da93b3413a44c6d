"""The limits on record files, and the arguments that settle what a file leaves open."""

import codecs
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajviz.io import labels
from trajviz.physics import checks

MAX_FILE_BYTES = 250_000_000
MAX_VALUES = MAX_FILE_BYTES // 8
MAX_COLUMNS = 256
# More than this many are not taken for channels where they could be steps.
FEW_CHANNELS = 8
MAX_RECORDS = 1_000_000
MAX_VARIABLES = 10_000
FORMAT_VERSION = 1
AXES = ("records", "steps", "channels")
TEXT_ONLY = ("separator", "decimal", "encoding", "first_line", "last_line")
ARRAYS_ONLY = ("variable", "axes")
READABLE = "CSV or other text, NumPy, MATLAB, HDF5, TDMS, WAV, LeCroy .trc, Tektronix .isf or Keysight .bin"

# The content of a container, by name. Arrays that hold no plain numbers are None.
Variables = dict[str, NDArray | str | None]

_SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Options:
    """The checked keyword arguments of `read_record`. None leaves the matter to the file."""

    dt: float | None = None
    columns: tuple[int | str, ...] | None = None
    time_column: int | str | None = None
    time_unit: str | None = None
    ignore_stamps: bool = False
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    first_line: int | None = None
    last_line: int | None = None
    variable: tuple[str, ...] | None = None
    axes: tuple[str, ...] | None = None


def checked_options(**given: Any) -> Options:
    """Check each argument that is not None."""
    rules = {
        "dt": checks.positive,
        "columns": lambda name, value: _distinct(name, [_column(name, item) for item in _items(value)]),
        "time_column": _column,
        "time_unit": _time_unit,
        "ignore_stamps": lambda name, value: bool(_one_of(name, value, (False, True))),
        "separator": _separator,
        "decimal": lambda name, value: _one_of(name, value, (".", ",")),
        "encoding": _encoding,
        "first_line": lambda name, value: checks.integer(name, value, 1, MAX_FILE_BYTES),
        "last_line": lambda name, value: checks.integer(name, value, given.get("first_line") or 1, MAX_FILE_BYTES),
        "variable": lambda name, value: _distinct(name, [_text(name, item) for item in _items(value)]),
        "axes": _axes,
    }
    if unknown := given.keys() - rules.keys():
        raise TypeError(f"unexpected argument {min(unknown)!r}; the arguments are {', '.join(rules)}")
    values: dict[str, Any] = {
        name: rule(name, given[name]) for name, rule in rules.items() if given.get(name) is not None
    }
    return Options(**values)


def check_version(version: object) -> None:
    """Refuse a file of ours whose layout this release cannot know."""
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise ValueError(
            f"The file has record format version {version}, and this trajviz reads up to version {FORMAT_VERSION}. "
            "Upgrade trajviz to open it."
        )
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"The file is damaged: its record format version is {reprlib.repr(version)}.")


def check_size(count: int, limit: int, what: str) -> None:
    """Refuse a file that holds more than `limit` of something."""
    if count > limit:
        raise ValueError(f"The file holds more than the limit of {limit:,} {what}. Split it, or save fewer samples.")


def damaged(kind: str) -> ValueError:
    """The refusal of a file that breaks the rules of its format."""
    return ValueError(f"The {kind} file is damaged or cut short. Save or copy it again.")


def _items(value: Any) -> list[Any]:
    several = isinstance(value, Sequence | np.ndarray) and not isinstance(value, str | bytes)
    return list(np.atleast_1d(value) if isinstance(value, np.ndarray) else value) if several else [value]


def _distinct(name: str, items: list[Any]) -> tuple[Any, ...]:
    if not items or len(set(items)) < len(items):
        raise ValueError(f"{name} must list one or more different items, got {reprlib.repr(items)}")
    return tuple(items)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} must be text, got {reprlib.repr(value)}")
    return str(value)


def _one_of(name: str, value: Any, choices: tuple[Any, ...]) -> Any:
    if not np.isscalar(value) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {reprlib.repr(value)}")
    return value


def _column(name: str, value: Any) -> int | str:
    return str(value) if isinstance(value, str) else checks.integer(name, value, 0, MAX_COLUMNS - 1)


def _time_unit(name: str, value: Any) -> str:
    if labels.seconds_in(_text(name, value)) is None:
        raise ValueError(f"{name} must be one of s, ms, µs (or us), ns, ps, min and h, got {reprlib.repr(value)}")
    return str(value)


def _separator(name: str, value: Any) -> str:
    mark = _SEPARATOR_NAMES.get(_text(name, value), value)
    if len(mark) != 1 or mark.isalnum() or mark in '.+-"\r\n\0':
        raise ValueError(f"{name} must be one character that is no part of a number, got {reprlib.repr(value)}")
    return mark


def _encoding(name: str, value: Any) -> str:
    try:
        "a".encode(_text(name, value))
    except (LookupError, ValueError):
        raise ValueError(f"{name} must name a text encoding such as 'cp1252', got {reprlib.repr(value)}") from None
    return codecs.lookup(value).name


def _axes(name: str, value: Any) -> tuple[str, ...]:
    axes = value.replace(",", " ").split() if isinstance(value, str) else [_text(name, item) for item in _items(value)]
    if not axes or len(set(axes)) < len(axes) or not set(axes) <= set(AXES):
        raise ValueError(f"{name} must list some of {', '.join(AXES)}, each once, got {reprlib.repr(value)}")
    return tuple(axes)
