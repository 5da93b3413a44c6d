"""NumPy arrays of `decimal.Decimal`, in 57 digits. Arithmetic on them belongs inside `many_digits()`."""

import decimal
import math
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# With no traps, what fails becomes NaN or infinity, as it does in floating point.
_CONTEXT = decimal.Context(prec=57, rounding=decimal.ROUND_HALF_EVEN, Emin=-99999, Emax=99999, traps=[])
_convert = np.frompyfunc(_CONTEXT.create_decimal, 1, 1)


def many_digits() -> AbstractContextManager[decimal.Context]:
    """Set the precision, for this thread alone."""
    return decimal.localcontext(_CONTEXT)


def widened(values: ArrayLike) -> Any:
    """Numbers as decimals."""
    return _convert(values)


def rounded(values: ArrayLike) -> Any:
    """Numbers as floats."""
    return np.asarray(values, dtype=float)[()]


def like(values: ArrayLike, model: NDArray[Any]) -> Any:
    """Floats as decimals, if `model` holds decimals."""
    return widened(values) if model.dtype == object else values


def eliminate(A: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The inverse of a matrix or a stack, and log |det|, by Gauss–Jordan elimination with pivoting."""
    n = A.shape[-1]
    rows = np.concatenate([A, np.broadcast_to(widened(np.eye(n)), A.shape)], axis=-1)
    rows = rows.reshape(math.prod(A.shape[:-2]), n, 2 * n)
    each, log = np.arange(len(rows)), np.zeros(len(rows))
    for k in range(n):
        best = k + np.abs(rows[:, k:, k]).argmax(axis=1)
        pivot = rows[each, best]
        rows[each, best] = rows[:, k]
        log += np.log(np.abs(rounded(pivot[:, k])))
        pivot = pivot[:, k + 1 :] / pivot[:, k, None]
        rows[:, :, k + 1 :] -= rows[:, :, k, None] * pivot[:, None]
        rows[:, k, k + 1 :] = pivot
    return rows[:, :, n:].reshape(A.shape), widened(log.reshape(A.shape[:-2]))


def cholesky(S: NDArray[Any]) -> NDArray[Any]:
    """The lower Cholesky factor of a matrix or a stack. It holds NaN where a matrix is not positive."""
    root = widened(np.zeros(S.shape))
    for k in range(S.shape[-1]):
        root[..., k:, k] = S[..., 0] / np.sqrt(S[..., :1, 0])
        S = S[..., 1:, 1:] - root[..., k + 1 :, k, None] * root[..., None, k + 1 :, k]
    return root
