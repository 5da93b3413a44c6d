"""Argument checks. Every error names the argument, the requirement and the value."""

import cmath
import math
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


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
    """Return `value` as an int in [low, high]. A whole float such as 1e6 counts."""
    number = _number(name, value, numbers.Real, "an integer")
    if number != int(number):
        raise ValueError(f"{name} must be an integer, got {value}")
    if not low <= number <= high:
        raise ValueError(f"{name} must lie in [{low:,}, {high:,}], got {value}")
    return int(number)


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
    result.flags.writeable = False
    return result
