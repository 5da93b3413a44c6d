"""A table of several modes applied to many different Gaussians, through the recurrence for their coefficients."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from trajviz.gaussian.linalg import Array, chunks, identity, unbuffered
from trajviz.gaussian.polynomial import NOTHING, Jet, complex_basis


def slabs(A: Array, q: Array, shape: tuple[int, ...], upper: bool = False) -> Iterator[Array]:
    """g[0], g[1], … in exp(t·At/2 + q·t) = Σ g[k] tᵏ, or the `upper` parts g[k, k:]. The last axis is the batch."""
    inner = shape[1:]
    current = np.array(list(slabs(A[1:, 1:], q[1:], inner))) if inner else np.ones(q.shape[1], dtype=complex)
    previous, room = current, np.empty_like(current)
    for k in range(1, shape[0]):
        yield current
        kept, row = current[upper:], A[0] / k
        following, scratch = kept * (q[0] / k), room[: len(kept)]
        if k > 1:
            following += np.multiply(previous[2 * upper :], row[0], out=scratch)
        if upper:
            following += np.multiply(current[:-1], row[1], out=scratch)
        for axis in range(upper, len(inner)):
            low, high = ((*[slice(None)] * axis, part) for part in (slice(-1), slice(1, None)))
            following[high] += np.multiply(kept[low], row[1 + axis], out=scratch[low])
        previous, current = current, following
    yield current


class Recurrence:
    """A Hermitian table needs only the coefficients with m₁ ≤ n₁. Those with m₁ = n₁ have a real sum."""

    def __init__(self, table: Array) -> None:
        size, modes = table.ndim, table.ndim // 2
        # In a basis with phases of no special value, no symmetry of the Gaussian hides rounding from that sum.
        phases = np.exp(1j * np.outer([1, -1], 0.4 + np.arange(modes))).ravel()
        for axis, count in enumerate(table.shape):
            weights = np.cumprod(np.append(1, np.sqrt(np.arange(1, count)) / phases[axis]))
            table = table * weights.reshape(-1, *[1] * (size - axis - 1))
        order = np.arange(size).reshape(2, modes).T.ravel()
        table, self._U = table.transpose(order), (complex_basis(modes) * phases)[:, order]
        first = [self._derivative(table, i) for i in range(size)]
        second = [self._derivative(first[i], j) for i, j in itertools.combinations_with_replacement(range(size), 2)]
        tables = np.stack([table, *first, *second])
        self._shape, self._rows = table.shape, []
        for k in range(len(table)):
            tables[:, k, k + 1 :] *= 2
            self._rows.append(tables[:, k, k:].reshape(len(tables), -1))

    def _derivative(self, T: Array, i: int) -> Array:
        """The table of the derivative in l[i]. One in a complex variable only shifts the coefficients."""
        result = np.zeros(T.shape, dtype=complex)
        for axis in np.flatnonzero(self._U[i]):
            np.moveaxis(result, axis, 0)[:-1] += self._U[i, axis] * np.moveaxis(T, axis, 0)[1:]
        return result

    @unbuffered()
    @np.errstate(over="ignore", invalid="ignore")
    def jet(self, J: Array, l: Array, order: int) -> tuple[Jet, Array]:
        """As `Polynomial.jet`, with one J for each real l. Also the points at which rounding or overflow spoils it."""
        U, size = self._U, len(self._U)
        A, q = (U.T @ (identity(size) - J) @ U).transpose(1, 2, 0), (l @ U).T
        sums, error = np.zeros((len(self._rows[0]) if order == 2 else 1, len(l))), np.zeros(len(l))
        for part in chunks(len(l), max(64, (1 << 15) // math.prod(self._shape[1:]))):
            found = slabs(A[..., part].copy(), q[:, part].copy(), self._shape, upper=True)
            for rows, slab in zip(self._rows, found, strict=True):
                flat, diagonal = slab.reshape(rows.shape[1], -1), rows.shape[1] // len(slab)
                sums[:, part] += (rows[: len(sums)] @ flat).real
                error[part] += np.abs((rows[0, :diagonal] @ flat[:diagonal]).imag)
        spoilt = ~(error < 1e-11 * np.abs(sums[0])) | ~np.isfinite(sums).all(axis=0)
        jet = Jet(np.zeros(len(l)), sums[0], np.abs(sums[0]) if order else NOTHING, NOTHING, NOTHING)
        if order == 2:
            hessian, (i, j) = np.empty((len(l), size, size)), np.triu_indices(size)
            hessian[:, i, j] = hessian[:, j, i] = sums[1 + size :].T
            jet = jet._replace(gradient=sums[1 : 1 + size].T, hessian=hessian)
        return jet, np.flatnonzero(spoilt)
