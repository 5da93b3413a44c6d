"""Argument checks. Every error names the argument, the requirement and the value."""

import cmath
import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trajviz.gaussian.linalg import frozen

MAX_GRID = 50_000_000


def _number(name: str, value: Any, kind: type, noun: str) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, kind):
        raise ValueError(f"{name} must be {noun}, got {reprlib.repr(value)}")
    try:
        finite = cmath.isfinite(value)  # type: ignore[arg-type]
    except OverflowError:
        finite = False
    if not finite:
        raise ValueError(f"{name} must be finite, got {reprlib.repr(value)}")
    return value


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float in [low, high]."""
    if type(value) is float and low <= value <= high and math.isfinite(value):
        return value
    number = float(_number(name, value, numbers.Real, "a real number"))
    if not low <= number <= high:
        need = f"be at least {low:g}" if high == math.inf else f"lie in [{low:g}, {high:g}]"
        raise ValueError(f"{name} must {need}, got {value}")
    return number


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above zero."""
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return number


def integer(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int in [low, high]. A float counts if it is whole but for rounding, as 0.7/0.001 is."""
    number = _number(name, value, numbers.Real, "an integer")
    if abs(number - (whole := round(number))) > 1e-12 * abs(whole):
        raise ValueError(f"{name} must be an integer, got {value}")
    if not low <= whole <= high:
        raise ValueError(f"{name} must lie in [{low:,}, {high:,}], got {value}")
    return int(whole)


def flag(name: str, value: Any) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {reprlib.repr(value)}")
    return bool(value)


def amplitude(name: str, value: Any, limit: float) -> complex:
    """Return `value` as a finite complex number of modulus at most `limit`."""
    number = complex(_number(name, value, numbers.Complex, "a number"))
    if abs(number) > limit:
        raise ValueError(f"{name} must have a modulus of at most {limit:g}, got {value}")
    return number


def array(name: str, value: ArrayLike, dtype: type = float) -> NDArray[Any]:
    """Return a read-only, finite copy of `value` with type float or complex."""
    try:
        given = np.asarray(value)
    except (TypeError, ValueError):
        given = np.asarray(None)
    if given.dtype.kind not in "iufc" or np.ma.is_masked(value):
        raise ValueError(f"{name} must be a rectangular array of numbers, got {reprlib.repr(value)}")
    if dtype is float and given.dtype.kind == "c":
        if given.imag.any():
            raise ValueError(f"{name} must be real, got {given[given.imag != 0].flat[0]}")
        given = given.real
    result: NDArray[Any] = np.array(given, dtype=dtype, order="C")
    if not np.isfinite(result).all():
        index = [int(i) for i in np.argwhere(~np.isfinite(np.atleast_1d(result)))[0]]
        raise ValueError(f"{name} must be finite, got {np.atleast_1d(result)[tuple(index)]} at index {index}")
    return frozen(result)


def axis(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """Return `value` as the coordinates along one axis of a grid."""
    result = np.atleast_1d(array(name, value))
    if result.ndim != 1 or not 1 <= len(result) <= MAX_GRID:
        raise ValueError(f"{name} must be a 1-D array of 1 to {MAX_GRID:,} coordinates, got shape {result.shape}")
    if np.abs(result).max() > 1e150:
        raise ValueError(f"{name} must lie within ±1e150, got {np.abs(result).max():g}")
    return result


def grid(x: ArrayLike, p: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the two axes of a phase-space grid."""
    x, p = axis("x", x), axis("p", p)
    if len(x) * len(p) > MAX_GRID:
        raise ValueError(f"x and p must span at most {MAX_GRID:,} points, got {len(x):,} × {len(p):,}")
    return x, p


def cutoffs(value: Any, modes: int, limit: int) -> tuple[int, ...]:
    """Return one Fock dimension for each mode, with a product of at most `limit`."""
    given = list(value) if np.ndim(value) else [value] * modes
    if len(given) != modes:
        raise ValueError(f"cutoff must be one number or one for each of the {modes} modes, got {value}")
    dimensions = tuple(integer("cutoff", entry, 1, limit) for entry in given)
    if math.prod(dimensions) > limit:
        raise ValueError(f"cutoff must give a total dimension of at most {limit:,}, got {list(dimensions)}")
    return dimensions


def instance(name: str, value: Any, *kinds: type) -> None:
    """Refuse a value of the wrong type, such as swapped arguments."""
    if not isinstance(value, kinds):
        wanted = " or ".join(f"trajviz.{kind.__name__}" for kind in kinds)
        hints = {"Qobj": " (trajviz.from_qutip converts a state)", "Model": " (model.system() gives its system)"}
        hint = hints.get(type(value).__name__, "")
        raise ValueError(f"{name} must be a {wanted}, got {type(value).__name__}{hint}")


def one_of(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of these names."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, got {reprlib.repr(value)}")
    return value
