"""Operations on the coefficients of a polynomial Σ T[k] λᵏ/√(k!) in several variables.

Axis 0 of a table holds copies that are worked on side by side, and axis i + 1 the powers of variable i. Every
operation is a finite sum. `floor` is the share of the largest coefficient below which high powers are dropped.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy.linalg import lu
from scipy.special import gammaln

from trajviz.gaussian.hermite import hermite
from trajviz.gaussian.linalg import Array

MAX_POWERS = 288
MAX_ENTRIES = 1 << 21
_ROOTS = np.sqrt(np.arange(1.0, 4 * MAX_POWERS))


class TooLarge(ArithmeticError):
    """A table needs more powers or more entries than the limits allow."""


def require_size(shape: tuple[int, ...]) -> None:
    """Refuse the shape of one copy before room is made for it."""
    if max(shape, default=0) > MAX_POWERS or math.prod(shape) > MAX_ENTRIES:
        raise TooLarge


def _along(values: Array, T: Array, i: int) -> Array:
    return values.reshape(-1, *[1] * (T.ndim - i - 2))


def _lowered(T: Array, i: int) -> Array:
    return T[(slice(None),) * (i + 1) + (slice(1, None),)] * _along(_ROOTS[: T.shape[i + 1] - 1], T, i)


def _corner(shape: tuple[int, ...]) -> tuple[slice, ...]:
    return tuple(map(slice, shape))


def linear(T: Array, constant: complex, lower: Array, lift: Array) -> Array:
    """(constant + lower·∂ + lift·λ) applied to the polynomial."""
    shape = tuple(size + bool(m) for size, m in zip(T.shape[1:], lift, strict=True))
    require_size(shape)
    result, old = np.zeros((len(T), *shape), dtype=complex), _corner(T.shape)
    if constant:
        result[old] = constant * T
    for i, size in enumerate(T.shape[1:]):
        if lower[i] and size > 1:
            part = _lowered(T, i)
            result[_corner(part.shape)] += lower[i] * part
        if lift[i]:
            result[(*old[: i + 1], slice(1, size + 1), *old[i + 2 :])] += T * _along(lift[i] * _ROOTS[:size], T, i)
    return result


def extent(sizes: Array, floor: float) -> tuple[int, ...]:
    """The smallest shape that holds every size above `floor` times the largest."""
    seen = sizes > floor * sizes.max()
    if seen.flat[-1]:
        return seen.shape
    axes = range(seen.ndim)
    return tuple(len(row := seen.any(axis=tuple(j for j in axes if j != i))) - int(row[::-1].argmax()) for i in axes)


def trimmed(T: Array, floor: float) -> Array:
    """The table without the highest powers that the first copy can spare."""
    return (
        T[_corner((len(T), *extent(np.abs(T[0]), floor)))] if T[0].any() else T[_corner((len(T), *[1] * (T.ndim - 1)))]
    )


@cache
def _pascal() -> tuple[Array, Array]:
    """k = column − row, and the root of the binomial coefficient (column, k), which is zero below the diagonal."""
    rows, columns = np.indices((MAX_POWERS, MAX_POWERS))
    binomials = [[float(math.comb(n, m)) for n in range(MAX_POWERS)] for m in range(MAX_POWERS)]
    return np.maximum(columns - rows, 0), np.sqrt(binomials)


def _smooth_one(T: Array, i: int, a: complex, shift: complex) -> Array:
    """exp(a ∂ᵢ²/2 + shift ∂ᵢ), as one triangular matrix."""
    size = T.shape[i + 1]
    k, roots = (part[:size, :size] for part in _pascal())
    matrix = hermite(np.array([shift], dtype=complex), a, 1.0, size - 1)[:, 0][k] * roots  # type: ignore[arg-type]
    return (T.swapaxes(i + 1, -1) @ matrix.T).swapaxes(i + 1, -1)


def _smooth_pair(T: Array, i: int, j: int, a: complex) -> Array:
    """exp(a ∂ᵢ∂ⱼ). In terms of the derivatives at zero it is one convolution along every diagonal."""
    if T.shape[i + 1] > T.shape[j + 1]:
        i, j = j, i
    T = np.moveaxis(T, (i + 1, j + 1), (0, 1))
    rows, columns = T.shape[:2]
    # m!/unitᵐ stays within floating point where m! does not.
    unit, m = columns / math.e, np.arange(columns)
    roots = np.exp(0.5 * (gammaln(m + 1) - m * math.log(unit)))
    scale = np.outer(roots[:rows], roots)[..., None]
    series = np.cumprod(np.concatenate([[1], a * unit / m[1:rows]]))
    # Rows of one length, read as rows one longer, turn diagonals into columns.
    width = rows + columns - 1
    flat = np.zeros((rows * (width + 1), math.prod(T.shape[2:])), dtype=complex)
    place = flat[: rows * width].reshape(rows, width, -1)[:, rows - 1 :]
    place[:] = T.reshape(place.shape) * scale
    skewed = flat.reshape(rows, -1)
    if not series.imag.any():
        series, skewed = series.real, skewed.view(float)
    skewed[:] = np.triu(series[_pascal()[0][:rows, :rows]]) @ skewed
    return np.moveaxis((place / scale).reshape(T.shape), (0, 1), (i + 1, j + 1))


def smoothed(T: Array, A: Array, shift: Array) -> Array:
    """exp(∂·A∂/2 + shift·∂) applied to the polynomial: its average over a Gaussian of this mean and covariance."""
    used = [i for i, size in enumerate(T.shape[1:]) if size > 1]
    for i, j in itertools.combinations(used, 2):
        if A[i, j]:
            T = _smooth_pair(T, i, j, A[i, j])
    for i in used:
        if A[i, i] or shift[i]:
            T = _smooth_one(T, i, A[i, i], shift[i])
    return T


def _scaled(T: Array, i: int, factor: complex) -> Array:
    size = T.shape[i + 1]
    return T if factor == 1 or size == 1 else T * _along(factor ** np.arange(size), T, i)


def _replaced(T: Array, i: int, row: Array, floor: float) -> Array:
    """The polynomial with row·λ in place of λᵢ."""
    others = row * (np.arange(len(row)) != i)
    if others.any() and T.shape[i + 1] > 1:
        terms, least = [T], floor * np.abs(T[0]).max()
        for k in range(1, T.shape[i + 1]):
            term = linear(_lowered(terms[-1], i), 0, 0 * row, others / k)
            sizes = np.abs(term[0])
            if not (top := sizes.max()) > least:
                break
            terms.append(term[_corner((len(T), *extent(sizes, least / top)))] if sizes.size > 4096 else term)
            if terms[-1].shape[i + 1] == 1:
                break
        shape = tuple(np.max([term.shape for term in terms], axis=0))
        require_size(shape[1:])
        T = np.zeros(shape, dtype=complex)
        for term in terms:
            T[_corner(term.shape)] += term
        T = trimmed(T, floor)
    return _scaled(T, i, row[i])


def substituted(T: Array, M: Array, floor: float) -> Array:
    """The polynomial at Mλ, for a square M. It is fastest and most accurate where M is nearly diagonal."""
    diagonal = M.diagonal()
    mixes = np.count_nonzero(M) > np.count_nonzero(diagonal)
    # The scales come first, so that what is dropped is small in the result.
    scales = np.abs(M).max(axis=1) if mixes else diagonal
    for i, scale in enumerate(scales):
        T = _scaled(T, i, scale)
    T = trimmed(T, floor)
    if not mixes:
        return T
    order, L, U = lu(M / np.where(scales > 0, scales, 1)[:, None], p_indices=True, check_finite=False)
    T = T.transpose(0, *np.argsort(order) + 1)
    for i, row in [*enumerate(L), *reversed([*enumerate(U)])]:
        T = _replaced(T, i, row, floor)
    return T
