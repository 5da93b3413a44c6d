"""The arguments that settle what a record file leaves open."""

import codecs
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajviz.io import labels
from trajviz.io.limits import MAX_COLUMNS, MAX_FILE_BYTES
from trajviz.physics import checks

# More than this many are not taken for channels where they could be steps.
FEW_CHANNELS = 8
AXES = ("records", "steps", "channels")
TEXT_ONLY = ("separator", "decimal", "encoding", "first_line", "last_line")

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
    interleaved: int | None = None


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
        "interleaved": lambda name, value: checks.integer(name, value, 1, FEW_CHANNELS),
    }
    if unknown := given.keys() - rules.keys():
        raise TypeError(f"unexpected argument {min(unknown)!r}; the arguments are {', '.join(rules)}")
    values: dict[str, Any] = {
        name: rule(name, given[name]) for name, rule in rules.items() if given.get(name) is not None
    }
    return Options(**values)


def refuse_unused(options: Options, names: Sequence[str], kind: str) -> None:
    """Refuse the arguments that mean nothing for this `kind` of file."""
    for name in names:
        if (value := getattr(options, name)) is not None:
            raise ValueError(f"{name} must be left out for {kind}, got {reprlib.repr(value)}")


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
