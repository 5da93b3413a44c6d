"""A table of two modes that is one ket times its conjugate, applied to many different Gaussians.

Each Gaussian is |exp(α·Bα/2 + λ·α)|² exp(|Rᵀα|²), with R triangular. The series of the last factor makes the
functional a sum of squares, Σ |χ[k]|², of numbers that are linear in the ket. No step is as large as the table.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from trajviz.gaussian.linalg import EPS, Array, chunks, identity, unbuffered
from trajviz.gaussian.polynomial import Jet, complex_basis
from trajviz.gaussian.recurrence import slabs

# The derivatives in λ₁ and λ₂ up to the second. Each only shifts an index.
_SHIFTS = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))


class PairKet:
    """The ket's amplitudes, times √(m₁! m₂!), as the Hankel matrix that correlates them with a series."""

    def __init__(self, ket: Array) -> None:
        self._shape = rows, columns = ket.shape
        roots = np.sqrt(np.cumprod(np.maximum(np.arange(max(rows, columns)), 1.0)))
        self._roots = np.outer(roots[:rows], roots[:columns])
        padded = np.pad(ket * self._roots, [(0, rows - 1), (0, columns - 1)])
        self._hankel = sliding_window_view(padded, ket.shape).reshape(rows, columns, -1).astype(complex)

    @classmethod
    def of(cls, table: Array) -> "PairKet | None":
        """The ket of a table, if it has one."""
        if table.ndim != 4:
            return None
        matrix = table.reshape(math.isqrt(table.size), -1)
        top = matrix.diagonal().real.argmax()
        ket = matrix[:, top] / math.sqrt(abs(matrix[top, top]) or 1)
        pure = (np.abs(np.outer(ket, ket.conj()) - matrix) <= 8 * EPS * np.abs(matrix)).all()
        return cls(ket.reshape(table.shape[:2])) if pure else None

    @unbuffered()
    @np.errstate(all="ignore")
    def jet(self, J: Array, l: Array, order: int) -> tuple[Jet, Array]:
        """As `Recurrence.jet`, always of order 2. A Gaussian that is no positive operator has no R, and is spoilt."""
        U = complex_basis(2)
        A, q = (U.T @ (identity(4) - J) @ U).transpose(1, 2, 0), (l @ U).T
        first = np.sqrt(A[0, 2].real + 4 * EPS)
        mixed = A[1, 2] / first
        R = np.array([first, mixed, np.sqrt(A[1, 3].real - np.abs(mixed) ** 2 + 4 * EPS)])
        parts = [self._sums(A[:2, :2, part], q[:2, part], R[:, part]) for part in chunks(len(l), 64)]
        gram, size = (np.concatenate(each) for each in zip(*parts, strict=True))
        value, slope, pure, both = gram[:, 0, 0].real, gram[:, 1:3, 0], gram[:, [[3, 4], [4, 5]], 0], gram[:, 1:3, 1:]
        gradient = np.hstack([slope, slope.conj()]) @ U.T
        hessian = U @ np.block([[pure, both], [both.conj(), pure.conj()]]) @ U.T
        spoilt = ~(value > 1e-6 * size) | ~np.isfinite(gram).all(axis=(1, 2))
        return Jet(np.zeros(len(l)), value, value.copy(), gradient.real, hessian.real), np.flatnonzero(spoilt)

    def _sums(self, B: Array, q: Array, R: Array) -> tuple[Array, Array]:
        """The products of χ's derivatives with the conjugates of the first three, and the size of the terms."""
        (rows, columns), count = self._shape, q.shape[1]
        series = np.array(list(slabs(B.copy(), q.copy(), self._shape))).reshape(-1, count)
        v = np.zeros((rows + 2, columns + 2, count), dtype=complex)
        for j in range(rows):
            v[j, :columns] = self._hankel[j, :, : (rows - j) * columns] @ series[: (rows - j) * columns]
        size = (np.abs(v[:rows, :columns]) / self._roots[..., None]).max(axis=(0, 1)) ** 2
        weights = np.cumprod(np.vstack([np.ones(count), R[2] / np.sqrt(np.arange(1, columns))[:, None]]), axis=0)
        chi = np.zeros((len(_SHIFTS), rows + columns - 1, columns, count), dtype=complex)
        for k in range(rows + columns - 1):
            # Each power of the first of Rᵀα lowers the degree by one.
            height, width = (min(side, rows + columns - 1 - k) for side in self._shape)
            for part, (i, j) in zip(chi, _SHIFTS, strict=True):
                np.multiply(v[i, j : j + width], weights[:width], out=part[k, :width])
            down, across = R[:2] / math.sqrt(k + 1)
            v[:height, :width] = v[1 : height + 1, :width] * down + v[:height, 1 : width + 1] * across
        chi = chi.reshape(len(_SHIFTS), -1, count).transpose(2, 0, 1)
        return np.vecdot(chi[:, None, :3], chi[:, :, None]), size
