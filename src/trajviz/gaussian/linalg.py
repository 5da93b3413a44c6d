"""Linear algebra on stacks of small matrices, where LAPACK's cost per matrix would dominate."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajviz.gaussian import digits

Array = NDArray[Any]
EPS = float(np.finfo(float).eps)
# The largest relative rounding errors that are returned rather than refused: of a sum, and of a width.
MAX_ERROR = 1e-7
MAX_DOUBT = 1e-5
_SERIES = np.array([1 / math.factorial(k) for k in range(25)]).reshape(5, 5)


class Outgrown(ValueError):
    """A Gaussian so wide or so far away that floating point has lost its details."""

    def __str__(self) -> str:
        return (
            f"the state outgrows floating point: {self.args[0]}. "
            "If the system amplifies, as for chi > gamma, choose a shorter duration"
        )


def frozen(array: Array) -> Array:
    """Make an array read-only, so that a cached result cannot be changed by accident."""
    array.flags.writeable = False
    return array


@cache
def identity(size: int) -> Array:
    """A shared, read-only identity matrix."""
    return frozen(np.eye(size))


@contextmanager
def unbuffered() -> Iterator[None]:
    """Let NumPy work on rows of 64 numbers or more where they lie. Copying them to its buffer can double the time."""
    with np.errstate():
        np.setbufsize(64)
        yield


def symmetric(A: Array) -> Array:
    return (A + A.mT) / 2


def apply(A: Array, v: Array) -> Array:
    """A @ v for stacks of matrices and of vectors that broadcast together."""
    if A.ndim == 2:
        return v @ A.T
    if v.ndim < A.ndim or len(v) == 1:
        return np.einsum("...ij,...j->...i", A, v)
    # Many vectors for each matrix of the stack: one matrix product for each.
    return (v.swapaxes(0, 1) @ A.mT).swapaxes(0, 1)


def empty_stack(count: int, rows: int, columns: int, dtype: Any = float) -> Array:
    """Room for a stack. Tiny matrices lie entry by entry, so that each operation is a few loops along the stack."""
    return np.empty((count, rows, columns), dtype, order="F" if rows <= 2 else "C")


def times(A: Array, B: Array, out: Array | None = None) -> Array:
    """A @ B where at least one is a stack, by the faster route for the size of its matrices."""
    if A.shape[-1] <= 2 and B.shape[-1] <= 4 and A.dtype != object:
        return np.einsum("...ij,...jk->...ik", A, B, out=out, order="F")
    return np.matmul(A, B, out=out)


def inverse(A: Array) -> Array:
    """The inverse of matrices that are regular unless rounding has ruined them."""
    try:
        if A.shape[-1] != 2:
            return digits.eliminate(A)[0] if A.dtype == object else np.linalg.inv(A)
        if A.ndim == 2:
            (a, b), (c, d) = A.tolist()
            scale = 1 / (a * d - b * c)
            return np.array([[d * scale, -b * scale], [-c * scale, a * scale]])
    except (np.linalg.LinAlgError, ZeroDivisionError):
        raise Outgrown("its narrowest width is lost in rounding") from None
    determinant = A[..., 0, 0] * A[..., 1, 1] - A[..., 0, 1] * A[..., 1, 0]
    result = A[..., ::-1, ::-1].mT / determinant[..., None, None]
    result[..., 0, 1] *= -1
    result[..., 1, 0] *= -1
    return result


def exponential(A: Array) -> Array:
    """exp(A), from 25 terms of its series. SciPy's wakes a pool of threads, which then spin against NumPy's own."""
    squarings = max(0, math.frexp(math.sqrt(np.vdot(A, A)))[1] - 1)
    powers = np.empty((6, *A.shape))
    powers[0], powers[1] = identity(len(A)), A * 0.5**squarings
    for k in range(2, 6):
        powers[k - 1].dot(powers[1], out=powers[k])
    *groups, result = _SERIES.dot(powers[:5].reshape(5, -1)).reshape(5, *A.shape)
    for group in reversed(groups):
        result = result.dot(powers[5]) + group
    for _ in range(squarings):
        result = result.dot(result)
    return result


def cholesky_pair(S: Array) -> tuple[Array, Array]:
    """The lower Cholesky factor of positive matrices, and its inverse. Neither is finite where S is not positive."""
    size = S.shape[-1]
    if size == 1:
        root = np.sqrt(S)
        return root, 1 / root
    if size == 2:
        a = np.sqrt(S[..., 0, 0])
        b = S[..., 1, 0] / a
        d = np.sqrt(S[..., 1, 1] - b * b)
        root, whiten = np.zeros_like(S), np.zeros_like(S)
        root[..., 0, 0], root[..., 1, 0], root[..., 1, 1] = a, b, d
        whiten[..., 0, 0], whiten[..., 1, 0], whiten[..., 1, 1] = 1 / a, -b / (a * d), 1 / d
        return root, whiten
    if S.dtype == object:
        root = digits.cholesky(S)
        return root, inverse(root)
    try:
        root = np.linalg.cholesky(S)
    except np.linalg.LinAlgError:
        return np.full(S.shape, np.nan), np.full(S.shape, np.nan)
    return root, np.linalg.inv(root)


def strain(P: Array, Z: Array) -> Array:
    """By how much the rounding of P is magnified along each row of the matrix Z that whitens its Gaussian."""
    return apply(Z * Z, np.abs(P.diagonal(axis1=-2, axis2=-1)) + 0.5)


def strained(P: Array) -> bool:
    """Whether any Gaussian of covariance P + ½ is so much wider than narrow that doubles keep under ten digits."""
    # A state's narrowest variance is at least a quarter of the inverse of its widest.
    if not (np.abs(P).max(initial=0) if P.ndim > 2 else math.sqrt(abs(np.vdot(P, P)))) > 200 or P.dtype != float:
        return False
    with np.errstate(all="ignore"):
        Z = cholesky_pair(P + 0.5 * identity(P.shape[-1]))[1]
        return not EPS * strain(P, Z).max() < 1e-10 and bool(np.isfinite(P).all())


def log_diagonal(A: Array) -> Array:
    """The log determinant of triangular matrices."""
    return np.log(A.diagonal(axis1=-2, axis2=-1)).sum(axis=-1)


def principal_axes(J: Array) -> tuple[Array, Array]:
    """Eigenvalues, descending, and eigenvectors, as rows, of semidefinite matrices.

    An eigenvalue that rounding cannot tell from zero is returned as zero, and each vector's largest entry is positive.
    """
    values, vectors = np.linalg.eigh(J)
    values, rows = values[..., ::-1], vectors.mT[..., ::-1, :]
    if values.size:
        values = np.where(values > np.maximum(1e-12 * values[..., :1], 1e-280), values, 0.0)
        rows = rows * np.sign(np.take_along_axis(rows, np.abs(rows).argmax(axis=-1)[..., None], axis=-1))
    return values, rows


def chunks(count: int, size: int) -> list[slice]:
    """Slices of at most `size`, and at least one, that cover range(count)."""
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
