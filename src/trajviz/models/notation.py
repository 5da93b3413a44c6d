"""Numbers, lists and matrices as people type them. Nothing is evaluated, and writing then reading is exact."""

import functools
import math
import re
import reprlib
from typing import Any, NamedTuple, NoReturn

import numpy as np

from trajviz.physics import checks

Vector = tuple[complex, ...]
Matrix = tuple[Vector, ...]

_MULTIPLE_OF_PI = re.compile(r"([+-]?)(\d+\.?\d*|\.\d+)?\*?(?:pi|π)(?:/([1-9]\d{0,5}))?")
_LONGEST_NUMBER = 100


def number(name: str, value: Any) -> Any:
    """Read text such as 0.5, 1-2i or pi/2. Anything but text is returned as it is, for the caller to check."""
    if not isinstance(value, str):
        return value
    text = re.sub(r"\s*([+*/-])\s*", r"\1", value.strip().lower().replace("−", "-")[: _LONGEST_NUMBER + 1])
    if len(value.strip()) <= _LONGEST_NUMBER:
        if match := _MULTIPLE_OF_PI.fullmatch(text):
            return float(match[1] + (match[2] or "1")) * math.pi / int(match[3] or 1)
        # NumPy writes complex numbers in brackets. Around a real one, a spreadsheet means a minus sign by them.
        text = re.sub(r"i(\)?)$", r"j\1", text)
        for read in (complex,) if "j" in text else (int, float):
            try:
                return read(text)
            except ValueError:
                continue
    raise ValueError(f"{name} must be a number, got {reprlib.repr(value)}")


def words(text: str) -> list[str]:
    """Split at blanks, but keep a number such as 1 + 2i whole."""
    return re.sub(r"\s+([+−-])\s+", r"\1", text).split()


def vector(name: str, value: Any, longest: int) -> Vector:
    """Read a sequence of numbers, or text with commas or spaces between them."""
    if isinstance(value, str):
        value = value.strip().strip("[],")
        value = value.split(",") if "," in value else words(value)
    if not isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 1) == 0:
        raise ValueError(f"{name} must be a list of numbers, got {reprlib.repr(value)}")
    if len(value) > longest:
        raise ValueError(f"{name} must have at most {longest} entries, got {len(value):,}")
    labels = (f"{name}, entry {index + 1}," for index in range(len(value)))
    return tuple(checks.amplitude(label, number(label, z), 1e15) for label, z in zip(labels, value, strict=True))


def matrix(name: str, value: Any, longest: int) -> Matrix:
    """Read a sequence of rows, or text with semicolons or line breaks between them."""
    if isinstance(value, str):
        value = [row for row in re.split(r"[;\n]", value) if row.strip()]
    if not isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 1) == 0:
        raise ValueError(f"{name} must be a list of rows, got {reprlib.repr(value)}")
    if len(value) > longest:
        raise ValueError(f"{name} must have at most {longest} rows, got {len(value):,}")
    rows = tuple(vector(f"{name}, row {index + 1}", row, longest) for index, row in enumerate(value))
    if len(lengths := {len(row) for row in rows}) > 1 or lengths == {0}:
        raise ValueError(f"{name} must have rows of one length, above zero, got lengths {sorted(lengths)}")
    return rows


@functools.lru_cache(maxsize=64, typed=True)
def text(value: str | complex | Vector | Matrix) -> str:
    """Write a value in the form that `number`, `vector` and `matrix` read."""
    return _text(value)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return (";" if value and isinstance(value[0], tuple) else ",").join(map(_text, value))
    if isinstance(value, complex):
        if not value.imag:
            return _text(value.real)
        imaginary = f"{_text(value.imag)}i"
        return f"{_text(value.real)}{'+' * (value.imag > 0)}{imaginary}" if value.real else imaginary
    return repr(value + 0.0).removesuffix(".0") if isinstance(value, float) else str(value)


def plain(value: Any) -> Any:
    """Return a value as JSON can hold it: lists for tuples, and text for numbers that are not real."""
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return _text(value) if value.imag else value.real
    return value


class Table(NamedTuple):
    """A setting that is a list of numbers, or a matrix if its default is one, with at most `longest` entries a side."""

    default: Any
    longest: int

    def internal_read(self, name: str, value: Any) -> Any:
        rows = bool(self.default) and isinstance(self.default[0], tuple)
        return (matrix if rows else vector)(name, value, self.longest)


class Frozen(dict[str, Any]):
    """A dictionary that cannot be changed, and so has a hash."""

    def _refuse(self, *arguments: Any, **named: Any) -> NoReturn:
        raise TypeError("these values cannot be changed: make a copy with dict(…)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)
