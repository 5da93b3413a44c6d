"""Polynomial functionals in two variables, stable to high degree.

Along the principal axes of J a Gaussian is a product of two one-variable ones, so the functional is
Σ T[j, k] h⁺[j] h⁻[k] with two stable three-term recurrences. The usual recurrence in α and α* loses every digit.
"""

import math
from abc import abstractmethod

import numpy as np

from trajviz.gaussian.hermite import growth, hermite, normal_quadrature, scaled_hermite, splitter
from trajviz.gaussian.linalg import Array
from trajviz.gaussian.polynomial import NOTHING, Jet, Polynomial

_POWERS_OF_MINUS_I = np.array([1, -1j, -1, 1j])
_ROUNDING = 1e-14


def _frame(J: Array) -> tuple[Array | float, Array, Array]:
    """The angle and the rotation that diagonalise J, and the diagonal of 1 − J there.

    A stack gets one angle if one serves. A diagonal matrix gets the angle zero.
    """
    if J.ndim == 2:
        (a, v), (_, d) = J.tolist()
        u0, v0 = (a - d) / 2, v
    else:
        a, v, d = J[:, 0, 0], J[:, 0, 1], J[:, 1, 1]
        widest = np.argmax(np.abs(a - d) + np.abs(v))
        u0, v0 = (a[widest] - d[widest]) / 2, v[widest]
    mean, u = (a + d) / 2, (a - d) / 2
    angle: Array | float = 0.0 if abs(v0) < 0.1 * _ROUNDING else 0.5 * math.atan2(v0 * math.copysign(1, u0), abs(u0))
    if J.ndim > 2 and np.abs(v * np.cos(2 * angle) - u * np.sin(2 * angle)).max() > _ROUNDING:
        angle = 0.5 * np.arctan2(v, u)
    cos, sin = np.cos(angle), np.sin(angle)
    split = u * (cos * cos - sin * sin) + v * (2 * cos * sin)
    return angle, np.array([[cos, -sin], [sin, cos]]).T, np.array([1 - mean - split, 1 - mean + split])


def _rotated(R: Array, l: Array) -> Array:
    return R @ l.T if R.ndim == 2 else np.einsum("bij,bj->ib", R, l)


def _tables(q: Array, a: Array, degree: int) -> tuple[Array, Array]:
    """Both recurrences for a batch of points: the log scale of h⁺h⁻, and h indexed [j, ±, point]."""
    size = np.abs(q).max(axis=0)
    a = a.reshape(2, -1)
    if degree * math.log(2 + size.max()) < 250:
        return np.zeros(len(size)), hermite(q, a, 1.0, degree)
    log_scale = growth(size, degree)
    return log_scale, hermite(q, a, np.exp(-0.5 * log_scale) * (log_scale < 1380), degree)


def _derivative(h: Array) -> Array:
    result = np.zeros_like(h)
    result[1:] = np.sqrt(np.arange(1, len(h)))[:, None] * h[:-1]
    return result


def _dot(left: Array, right: Array) -> Array:
    return np.einsum("jb,jb->b", left, right)


class Planar(Polynomial):
    """A table T[m, n] with one index on each side."""

    size = 2

    @abstractmethod
    def _weigh(self, angle: Array | float, h: Array, absolute: bool = False) -> Array:
        """Σ_k T[j, k] h[k] for the table T in the frame at this angle, or for its modulus."""

    def _batch(self, shared: bool) -> int:
        return max(2048, (1 << 16) // (self.degree + 1))

    def _jet(self, J: Array, l: Array, order: int) -> Jet:
        angle, R, a = _frame(J)
        return self._jet_in_frame(angle, R, _rotated(R, l), a, order)

    def _jet_in_frame(self, angle: Array | float, R: Array, q: Array, a: Array, order: int) -> Jet:
        log_scale, h = _tables(q, a, self.degree)
        plus, minus = h[:, 0], h[:, 1]
        weighted = self._weigh(angle, minus)
        value = _dot(plus, weighted)
        bound = _dot(np.abs(plus), self._weigh(angle, np.abs(minus), True)) if order else NOTHING
        if order < 2:
            return Jet(log_scale, value, bound, NOTHING, NOTHING)
        d_plus, d_minus = _derivative(plus), _derivative(minus)
        d_weighted = self._weigh(angle, d_minus)
        gradient = np.array([_dot(d_plus, weighted), _dot(plus, d_weighted)]).T
        mixed = _dot(d_plus, d_weighted)
        pure = _dot(_derivative(d_plus), weighted), _dot(plus, self._weigh(angle, _derivative(d_minus)))
        hessian = np.array([[pure[0], mixed], [mixed, pure[1]]]).T
        return Jet(log_scale, value, bound, (gradient[:, None] @ R)[:, 0], R.mT @ hessian @ R)

    def lattice(self, J: Array, l: Array, M: Array, x: Array, y: Array) -> tuple[Array, Array, Array]:
        (a, b), (c, d) = M.tolist()
        cos, sin = (a, c) if math.hypot(a, c) >= math.hypot(b, d) else (d, -b)
        angle = math.atan2(sin * math.copysign(1, cos), abs(cos))
        cos, sin = math.cos(angle), math.sin(angle)
        R = np.array([[cos, sin], [-sin, cos]])
        q, slopes, turned = R @ l, R @ M, R @ J @ R.T
        skew = max(abs(slopes[0, 1]) * np.abs(y).max(), abs(slopes[1, 0]) * np.abs(x).max())
        if skew > 100 * _ROUNDING or abs(turned[0, 1]) > _ROUNDING:
            return super().lattice(J, l, M, x, y)
        # Each recurrence runs along one axis of the lattice, so the sum is one matrix product.
        both = np.concatenate([q[0] + slopes[0, 0] * x, q[1] + slopes[1, 1] * y])
        log_scale, h = scaled_hermite(both, np.repeat(1 - turned.diagonal(), [len(x), len(y)]), self.degree)
        return log_scale[: len(x)], log_scale[len(x) :, None], self._weigh(angle, h[:, len(x) :]).T @ h[:, : len(x)]

    def overlap(self, J: Array, first: Array, second: Array, B: Array) -> tuple[float, complex]:
        # exp(w·Bv) is an average over a shift of l with covariance B, and Gauss quadrature is exact on a polynomial.
        J = J + 2 * B
        R = _frame(J + B)[1]
        (a, b), (_, d) = R @ B @ R.T
        a = math.sqrt(max(a, 1e-300))
        M = R.T @ np.array([[a, 0], [b / a, math.sqrt(max(d - (b / a) ** 2, 0))]])
        nodes, log_weights = normal_quadrature(self.degree + 1)
        one = self.lattice(J, first, M, nodes, nodes)
        two = one if np.array_equal(first, second) else self.lattice(J, second, M, nodes, nodes)
        with np.errstate(divide="ignore"):
            logs = sum(np.log(abs(value)) + x + y for x, y, value in (one, two)) + log_weights + log_weights[:, None]
        top = max(float(logs.max()), -1e300)
        return top, complex(np.sum(np.exp(logs - top) * np.sign(one[2]) * np.sign(two[2])))


class Level(Planar):
    """The table whose only entry is T[n, n] = 1. It is the same in every frame."""

    def __init__(self, n: int) -> None:
        self.degree = 2 * n
        k = np.arange(1, n + 1)
        central = np.concatenate([[1.0], np.cumprod(1 - 0.5 / k)])
        self._weights = np.zeros((2 * n + 1, 1))
        self._weights[::2, 0] = np.sqrt(central * central[::-1])

    @property
    def table(self) -> Array:
        return np.diag(np.arange(self.degree // 2 + 1) == self.degree // 2).astype(complex)

    def _weigh(self, angle: Array | float, h: Array, absolute: bool = False) -> Array:
        return self._weights * h[::-1]

    def _jet_in_frame(self, angle: Array | float, R: Array, q: Array, a: Array, order: int) -> Jet:
        if order == 0:
            return super()._jet_in_frame(angle, R, q, a, order)
        # Every term has the same degree, so a change of scale keeps the most unlikely values in range.
        a = a.reshape(2, -1)
        s = np.maximum(np.maximum(np.sqrt(np.abs(a)), np.abs(q) / math.sqrt(self.degree)).max(axis=0), 1e-100)
        jet = super()._jet_in_frame(angle, R, q / s, a / s**2, order)
        if order == 2:
            jet = jet._replace(gradient=jet.gradient / s[:, None], hessian=jet.hessian / s[:, None, None] ** 2)
        return jet._replace(log_scale=jet.log_scale + self.degree * np.log(s))


class Matrix(Planar):
    """Any Hermitian table."""

    def __init__(self, table: Array) -> None:
        self._table = table
        self.degree = 2 * len(table) - 2
        self._last: tuple[Array | float, Array] = (math.nan, NOTHING)

    @property
    def table(self) -> Array:
        return self._table

    def _batch(self, shared: bool) -> int:
        return super()._batch(shared) if shared else (1 << 23) // (self.degree + 1) ** 2

    def _in_frame(self, angle: Array | float) -> Array:
        last, T = self._last
        if np.array_equal(last, angle):
            return T
        dimension = len(self._table)
        phases = np.exp(-1j * np.multiply.outer(angle, np.arange(1 - dimension, dimension)))
        T = np.zeros((*np.shape(angle), self.degree + 1, self.degree + 1))
        for s, (m, B) in enumerate(splitter(dimension)):
            k = np.arange(s, -1, -1)
            row = phases[..., 2 * m - s + dimension - 1] * self._table[m, s - m]
            T[..., s - k, k] = ((row.real @ B + 1j * (row.imag @ B)) * _POWERS_OF_MINUS_I[k % 4]).real
        self._last = (angle, T)
        return T

    def _jet(self, J: Array, l: Array, order: int) -> Jet:
        jet = super()._jet(J, l, order)
        if np.ndim(self._last[0]):
            self._last = (math.nan, NOTHING)  # a table for each point is too large to keep
        return jet

    def _weigh(self, angle: Array | float, h: Array, absolute: bool = False) -> Array:
        T = np.abs(self._in_frame(angle)) if absolute else self._in_frame(angle)
        return T @ h if T.ndim == 2 else (T @ h.T[..., None])[..., 0].T


def coefficients(J: Array, l: Array, dimension: int) -> tuple[Array, Array]:
    """The tables G[m, n] of exp(|α|²) g for a stack of real vectors l, as (log scale, G)."""
    angle, R, a = _frame(J)
    log_scale, h = _tables(_rotated(R, l), a, 2 * dimension - 2)
    G = np.empty((len(l), dimension, dimension), dtype=complex)
    for s, (m, B) in enumerate(splitter(dimension)):
        k = np.arange(s, -1, -1)
        phases = np.exp(-1j * angle * (2 * m - s))[:, None] * _POWERS_OF_MINUS_I[k % 4]
        G[:, m, s - m] = (h[: s + 1, 0] * h[k, 1]).T @ (B * phases).T
    return log_scale, G
