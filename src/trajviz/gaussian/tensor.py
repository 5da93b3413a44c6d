"""Polynomial functionals in more than two variables.

The functional is ⟨0| exp(b·Ab/2 + λ·b) |T⟩, where b lowers one index of the table. Each exponential is a finite
series. The result is summed as monomials in λ, so rounding errors grow with the degree: callers keep it low.
"""

import itertools
import math
from typing import Any

import numpy as np

from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import Array, identity
from trajviz.gaussian.pair_ket import PairKet
from trajviz.gaussian.polynomial import NOTHING, Jet, Polynomial, complex_basis
from trajviz.gaussian.recurrence import Recurrence
from trajviz.gaussian.tables import smoothed


def _lower(T: Array, axis: int) -> Array:
    """b applied along one axis, which shrinks by one."""
    roots = np.sqrt(np.arange(1, T.shape[axis])).reshape(-1, *[1] * (T.ndim - axis - 1))
    return T[(slice(None),) * axis + (slice(1, None),)] * roots


def _add(total: Array, part: Array) -> None:
    total[tuple(map(slice, part.shape))] += part


def _exponential(T: Array, axes: tuple[int, ...], strength: Array) -> Array:
    """exp(strength · Π b) applied to a batch of tables, with one strength for each."""
    if not strength.any():
        return T
    total, term = T.copy(), T
    strength = strength.reshape(-1, *[1] * (T.ndim - 1))
    for k in itertools.count(1):
        for axis in axes:
            term = _lower(term, axis + 1)
        if not term.size:
            break
        term = term * (strength / k)
        _add(total, term)
    return total


def _smooth(table: Array, A: Array) -> Array:
    """exp(b·Ab/2) applied to one table, for each of a stack of matrices."""
    T = np.broadcast_to(table, (len(A), *table.shape))
    for i, j in itertools.combinations_with_replacement(range(table.ndim), 2):
        T = _exponential(T, (i, j), A[:, i, j] / (1 + (i == j)))
    return T


def _contract(T: Array, powers: list[Array]) -> Array:
    """Σ T[m] Π powers[i][m_i] for each point, with one table or one for each."""
    count = len(powers[0])
    if not T.size:
        return np.zeros(count, dtype=T.dtype)
    sides = []
    for axes in (range(len(powers) // 2), range(len(powers) // 2, len(powers))):
        side = np.ones((count, 1))
        for i in axes:
            side = (side[:, :, None] * powers[i][:, None, : T.shape[i + 1]]).reshape(count, -1)
        sides.append(side)
    left, right = sides
    flat = T.reshape(len(T), left.shape[1], right.shape[1])
    return np.sum((left @ flat[0] if len(T) == 1 else (left[:, None] @ flat)[:, 0]) * right, axis=1)


class Tensor(Polynomial):
    """A Hermitian table with several indices on each side."""

    def __init__(self, table: Array) -> None:
        self._table = table
        self.size = table.ndim
        self.degree = int(np.argwhere(table).sum(axis=1).max())
        self._U = complex_basis(table.ndim // 2)
        self._last = (NOTHING, NOTHING)

    @property
    def table(self) -> Array:
        return self._table

    def _batch(self, shared: bool) -> int:
        return (1 << 19) // (math.isqrt(self._table.size) if shared else self._table.size)

    def _quadratic(self, J: Array) -> Array:
        return (self._U.T @ (identity(self.size) - J) @ self._U).reshape(-1, self.size, self.size)

    def _smoothed(self, J: Array) -> Array:
        last, T = self._last
        if J.ndim > 2:
            return _smooth(self._table, self._quadratic(J))
        if not np.array_equal(last, J):
            T = smoothed(self._table[None], self._quadratic(J)[0], np.zeros(self.size))
            T = np.ascontiguousarray(T, dtype=complex)
            self._last = (J.copy(), T)
        return T

    def jet(self, J: Array, l: Array, order: int) -> Jet:
        if J.ndim == 2 or len(l) < 4 or np.iscomplexobj(l):
            return super().jet(J, l, order)
        # These routes are the faster when each point has its own J. The series keeps its range and bounds its errors.
        jet, spoilt = (self._ket if order and self._ket else self._recurrence).jet(J, l, order)
        jet = Jet(*jet[:3], *(jet[3:] if order == 2 else (NOTHING, NOTHING)))
        if len(spoilt):
            for field, better in zip(jet, super().jet(J[spoilt], l[spoilt], order), strict=True):
                if field.size:
                    field[spoilt] = better.real
        return jet

    @cached_property
    def _ket(self) -> PairKet | None:
        return PairKet.of(self._table)

    @cached_property
    def _recurrence(self) -> Recurrence:
        return Recurrence(self._table)

    def _jet(self, J: Array, l: Array, order: int) -> Jet:
        T, lam = self._smoothed(J), l @ self._U
        log_scale, powers = np.zeros(len(l)), []
        for column, dimension in zip(lam.T, self._table.shape, strict=True):
            size, m = np.maximum(np.abs(column), 1), np.arange(dimension)
            roots = np.sqrt(np.cumprod(np.maximum(m, 1.0)))
            powers.append(np.vander(column / size, dimension, increasing=True) * size[:, None] ** (m - m[-1]) / roots)
            log_scale += m[-1] * np.log(size)
        value = _contract(T, powers)
        bound = _contract(np.abs(T), [np.abs(p) for p in powers]) if order else NOTHING
        if order < 2:
            return Jet(log_scale, value, bound, NOTHING, NOTHING)
        lowered = [_lower(T, i + 1) for i in range(self.size)]
        gradient = np.stack([_contract(part, powers) for part in lowered], axis=1)
        hessian = np.empty((len(l), self.size, self.size), dtype=complex)
        for i, j in itertools.combinations_with_replacement(range(self.size), 2):
            hessian[:, i, j] = hessian[:, j, i] = _contract(_lower(lowered[i], j + 1), powers)
        return Jet(log_scale, value, bound, gradient @ self._U.T, self._U @ hessian @ self._U.T)

    def overlap(self, J: Array, first: Array, second: Array, B: Array) -> tuple[float, complex]:
        # With B = F†F and F triangular, exp(w·Bv) = Σ_k (Fw)ᵏ(Fv)*ᵏ/k!, and row i of F is the last to lower index i.
        values, vectors = np.linalg.eigh(B)
        F: Any = np.linalg.qr((vectors * np.sqrt(np.maximum(values, 0))).T @ self._U, mode="r")
        shifts = np.stack([first, second.conj()]) @ self._U
        T: Array = np.repeat(self._smoothed(J + B), 2, axis=0)
        for i in range(self.size):
            T = _exponential(T, (i,), shifts[:, i])
        T = T[None]
        for i in range(self.size):
            rows: list[Array] = []
            for k in range(1, self.degree + 2):
                rows.append(T[:, :, 0].copy())
                lowered = np.zeros_like(T)
                for j in range(i, self.size):
                    _add(lowered, F[i, j] / math.sqrt(k) * _lower(T, 2 + j - i))
                T = lowered[lowered.any(axis=tuple(range(1, T.ndim)))]
            T = np.concatenate(rows)
        return 0.0, complex(np.vdot(T[:, 1], T[:, 0]))


def outer(first: Array, second: Array) -> Array:
    """The table of two functionals side by side."""
    a, b = first.ndim // 2, second.ndim // 2
    return np.moveaxis(np.multiply.outer(first, second), range(2 * a, 2 * a + b), range(a, a + b))
