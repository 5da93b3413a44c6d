"""Polynomial functionals in two variables, stable to high degree.

Along the principal axes of J a Gaussian is a product of two one-variable ones, so the functional is
Σ T[j, k] h⁺[j] h⁻[k] with two stable three-term recurrences. The usual recurrence in α and α* loses every digit.
"""

import math
from abc import abstractmethod

import numpy as np
from numpy.lib.stride_tricks import as_strided

from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.hermite import (
    growth,
    hermite,
    normal_quadrature,
    reach,
    scaled_hermite,
    splitter,
    splitter_blocks,
)
from trajviz.gaussian.linalg import Array, chunks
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


def _lattice_frame(J: Array, M: Array, x: Array, y: Array) -> tuple[float, Array, Array, Array] | None:
    """The angle and the rotation that make both M and J diagonal, if one does, and those two matrices."""
    (a, b), (c, d) = M.tolist()
    cos, sin = (a, c) if math.hypot(a, c) >= math.hypot(b, d) else (d, -b)
    angle = math.atan2(sin * math.copysign(1, cos), abs(cos))
    cos, sin = math.cos(angle), math.sin(angle)
    R = np.array([[cos, sin], [-sin, cos]])
    slopes, turned = R @ M, R @ J @ R.T
    (_, b), (c, _) = slopes.tolist()
    skew = (b or c) and max(abs(b) * np.abs(y).max(), abs(c) * np.abs(x).max())
    return None if skew > 100 * _ROUNDING or abs(turned[0, 1]) > _ROUNDING else (angle, R, slopes, turned)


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
    # Only every so many rows of the table, in any frame, hold anything.
    _stride = 1

    @abstractmethod
    def _weigh(self, angle: Array | float, h: Array, absolute: bool = False) -> Array:
        """Σ_k T[j, k] h[k] for the table T in the frame at this angle, or for its modulus."""

    def _batch(self, shared: bool) -> int:
        return max(1200, (1 << 16) // (self.degree + 1))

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

    def separates(self, J: Array, M: Array, x: Array, y: Array) -> bool:
        return _lattice_frame(J, M, x, y) is not None

    def lattice(self, J: Array, l: Array, M: Array, x: Array, y: Array) -> tuple[Array, Array, Array]:
        if (frame := _lattice_frame(J, M, x, y)) is None:
            return super().lattice(J, l, M, x, y)
        angle, R, slopes, turned = frame
        q = R @ l
        # Each recurrence runs along one axis of the lattice, so the sum is one matrix product.
        both = np.concatenate([q[0] + slopes[0, 0] * x, q[1] + slopes[1, 1] * y])
        log_scale, h = scaled_hermite(both, np.repeat(1 - turned.diagonal(), [len(x), len(y)]), self.degree)
        rows = slice(None, None, self._stride)
        values = self._weigh(angle, h[:, len(x) :])[rows].T @ h[rows, : len(x)]
        return log_scale[: len(x)], log_scale[len(x) :, None], values

    def overlap(self, J: Array, first: Array, second: Array, B: Array) -> tuple[float, complex]:
        # exp(w·Bv) is an average over a shift of l with covariance B, and Gauss quadrature is exact on a polynomial.
        J = J + 2 * B
        R = _frame(J + B)[1]
        if abs(R[0] @ J @ R[1]) > _ROUNDING:
            R = _frame(J)[1]
        (a, b), (_, d) = R @ B @ R.T
        a = math.sqrt(max(a, 1e-300))
        b, d = b / a, math.sqrt(max(d - (b / a) ** 2, 0))
        x, log_x = normal_quadrature(self.degree + 1)
        M, y, log_weights = R.T @ np.array([[a, 0], [b, d]]), x, log_x + log_x[:, None]
        if self.degree > 40 and 1e-14 < abs(b) < 15 * d:
            # A sum at equal spacing is exact too, wherever it starts, and leaves the lattice with no shear.
            step = math.sqrt(2) * math.pi / reach(self.degree)
            end = math.sqrt(2) * reach(self.degree) * math.hypot(1, b / d)
            M, y = R.T * [a, d], np.arange(-end, end, step)
            log_weights = log_x - 0.5 * (y[:, None] - b / d * x) ** 2 + math.log(step / math.sqrt(2 * math.pi))
        one = self.lattice(J, first, M, x, y)
        two = one if np.array_equal(first, second) else self.lattice(J, second, M, x, y)
        with np.errstate(divide="ignore"):
            logs = sum(np.log(abs(value)) + scale + other for scale, other, value in (one, two)) + log_weights
        top = max(float(logs.max()), -1e300)
        return top, complex(np.sum(np.exp(logs - top) * np.sign(one[2]) * np.sign(two[2])))

    def squares(self, J: Array, l: Array, B: Array) -> Array | None:
        angle, R, a = _frame(J + 2 * B)
        B = R @ B @ R.mT
        if np.ndim(angle) or np.abs(B[:, 0, 1]).max() > _ROUNDING:
            return None
        # With the same axes at every time, the quadrature of `overlap` is one product of two tables for each.
        nodes, log_weights = normal_quadrature(self.degree + 1)
        widths, logs = np.sqrt(np.abs(B.diagonal(axis1=1, axis2=2))).T, []
        for part in chunks(len(l), (1 << 16) // len(nodes) ** 2):
            q = _rotated(R, l[part])[..., None] + widths[:, part, None] * nodes
            scales, h = scaled_hermite(q, a[:, part, None], self.degree)
            top = (scales := scales + log_weights / 2).max(axis=2)
            h *= np.exp(scales - top[..., None])
            weighted = self._weigh(angle, h[:, 1].reshape(len(h), -1)).reshape(h[:, 1].shape)
            values = weighted[:: self._stride].transpose(1, 2, 0) @ h[:: self._stride, 0].transpose(1, 0, 2)
            with np.errstate(divide="ignore"):
                logs.append(2 * top.sum(axis=0) + np.log(np.einsum("tij,tij->t", values, values)))
        return np.concatenate(logs)


class Level(Planar):
    """The table whose only entry is T[n, n] = 1. It is the same in every frame."""

    _stride = 2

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

    @cached_property
    def _by_degree(self) -> Array:
        """The table, indexed [m + n, m]."""
        m, n = np.indices(self._table.shape)
        result = np.zeros((self.degree + 1, len(self._table)), dtype=complex)
        result[m + n, m] = self._table
        return result

    def _in_frame(self, angle: Array | float) -> Array:
        last, T = self._last
        if np.array_equal(last, angle):
            return T
        count, turns = self.degree + 1, np.atleast_1d(angle)[:, None]
        index = np.arange(count)
        # The factor (−i)ᵏ of each element is (−i)ˢ iʲ.
        of_s = np.exp(1j * turns * index).T * _POWERS_OF_MINUS_I[index % 4, None]
        of_m, signs = np.exp(-2j * turns * index[: len(self._table)]), np.array([1, -1, -1, 1])[index % 4]
        T = np.zeros((len(turns), count, count))
        # Element [s, j] of this view is T[j, s − j].
        skewed = as_strided(T, (count, len(turns), count), (T.strides[2], T.strides[0], T.strides[1] - T.strides[2]))
        for s, m, B in splitter_blocks(len(self._table)):
            rows = self._by_degree[s, None, m] * of_s[s, :, None] * of_m[:, m]
            both = np.concatenate([rows.real, rows.imag], axis=1) @ B * signs[: s.stop]
            both[:, : len(turns), 1::2] = both[:, len(turns) :, 1::2]
            np.copyto(skewed[s, :, : s.stop], both[:, : len(turns)], where=index[: s.stop] <= index[s, None, None])
        T = T.reshape(*np.shape(angle), count, count)
        self._last = (angle, T)
        return T

    def _jet(self, J: Array, l: Array, order: int) -> Jet:
        jet = super()._jet(J, l, order)
        if np.ndim(self._last[0]):
            self._last = (math.nan, NOTHING)  # a table for each point is too large to keep
        return jet

    def _weigh(self, angle: Array | float, h: Array, absolute: bool = False) -> Array:
        T = np.abs(self._in_frame(angle)) if absolute else self._in_frame(angle)
        if T.ndim > 2:
            return (T @ h.T[..., None])[..., 0].T
        if h.size < 10_000 or h.dtype != float:
            return T @ h
        # T is zero where j + k passes the degree, so its later rows need only the first of h.
        result = np.empty(h.shape)
        for rows in chunks(len(T), max(16, len(T) // 4)):
            np.matmul(T[rows, : len(T) - rows.start], h[: len(T) - rows.start], out=result[rows])
        return result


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
