"""Linear and quadratic operators as sparse matrices in a truncated Fock basis, and their coefficients read back.

Coefficients refer to b = (a₁, a₁†, a₂, a₂†, …, 1). A linear operator is v·b, and a quadratic one is :b·Sb:/2 with a
symmetric S. Reading takes them from the lowest matrix elements, and then checks every element against the rounding
that its own terms could leave there. So a large term never hides a small non-linear one.
"""

import itertools
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import EPS, Array
from trajviz.physics.fock_export import TruncationWarning

Matrix = Any
ROUNDING = 32 * EPS
# QuTiP drops smaller elements from a sparse matrix.
_TIDIED = 1e-14


def mirrored(coefficients: Array) -> Array:
    """The coefficients with each a and a† exchanged, along the last axis."""
    size = coefficients.shape[-1] - 1
    return coefficients[..., [*(np.arange(size) ^ 1), size]]


def in_quadratures(v: Array) -> Array:
    """Coefficients of b, along the last axis, as coefficients of (x₁, p₁, …, 1)."""
    result, down, up = v.astype(complex), v[..., :-1:2], v[..., 1::2]
    result[..., :-1:2], result[..., 1::2] = (down + up) / math.sqrt(2), 1j * (down - up) / math.sqrt(2)
    return result


class _Span:
    """The combinations of some matrices. Each has its first element where none of the later ones has any."""

    def __init__(self, matrices: Sequence[Matrix]) -> None:
        flat = [matrix.reshape((1, -1)).tocoo() for matrix in matrices]
        self.size = matrices[0].shape[0]
        self.keys, places = np.unique(np.concatenate([each.col for each in flat]), return_inverse=True)
        owners = np.repeat(np.arange(len(flat)), [each.nnz for each in flat])
        values = np.concatenate([each.data for each in flat])
        self.design = sparse.csr_array((values, (places, owners)), shape=(len(self.keys), len(flat)))
        self.present = np.array([each.nnz > 0 for each in flat])
        self.probes = np.searchsorted(self.keys, [each.col.min() for each in flat if each.nnz])
        self.corner = self.design[self.probes].toarray()[:, self.present]

    def fit(self, matrix: Matrix) -> tuple[Array, Array, Array, Array]:
        """The coefficients, and for each element of either side its place, its value and the combination's."""
        entries = matrix.tocoo()
        given = entries.row.astype(np.int64) * self.size + entries.col
        keys = np.concatenate([self.keys, given[~np.isin(given, self.keys)]])
        order = np.argsort(keys)
        values, coefficients = np.zeros(len(keys), dtype=complex), np.zeros(len(self.present), dtype=complex)
        values[order[np.searchsorted(keys[order], given)]] = entries.data
        found = np.zeros(len(self.probes), dtype=complex)
        for k, probe in enumerate(self.probes):
            found[k] = (values[probe] - self.corner[k] @ found) / self.corner[k, k]
        coefficients[self.present] = found
        return coefficients, keys, values, self.spread(coefficients, len(keys))

    def spread(self, coefficients: Array, count: int) -> Array:
        """The elements of a combination, followed by zeros up to this count."""
        return np.concatenate([self.design @ coefficients, np.zeros(count - len(self.keys))])

    def matrix(self, coefficients: Array) -> Matrix:
        """A combination."""
        return sparse.csr_array((self.design @ coefficients, np.divmod(self.keys, self.size)), shape=(self.size,) * 2)


class Space:
    """The Fock states of some modes, up to these dimensions."""

    def __init__(self, dimensions: Sequence[int]) -> None:
        self.dimensions, self.modes, self.size = tuple(dimensions), len(dimensions), math.prod(dimensions)
        self.levels = np.indices(self.dimensions).reshape(self.modes, -1)
        self.steps = [math.prod(self.dimensions[k + 1 :]) for k in range(self.modes)]
        self.b: list[Matrix] = []
        for levels, step in zip(self.levels, self.steps, strict=True):
            above = np.flatnonzero(levels)
            a = sparse.csr_array((np.sqrt(levels[above]), (above - step, above)), shape=(self.size,) * 2)
            self.b += [a, a.T.tocsr()]
        self.b.append(sparse.eye_array(self.size, format="csr"))
        self._pairs = np.array([*itertools.combinations_with_replacement(range(len(self.b)), 2)][::-1]).T

    def operator(self, row: Array) -> Matrix:
        """The matrix of row·(x₁, p₁, …, 1)."""
        x, p = row[:-1:2], row[1::2]
        v = [*np.stack([x - 1j * p, x + 1j * p], axis=1).ravel() / math.sqrt(2), complex(row[-1])]
        return sum((value * b for value, b in zip(v, self.b, strict=True) if value), sparse.csr_array(self.b[0].shape))

    @cached_property
    def _linear(self) -> _Span:
        return _Span(self.b)

    @cached_property
    def _quadratic(self) -> _Span:
        products = [self.b[j] @ self.b[i] if i % 2 == 0 else self.b[i] @ self.b[j] for i, j in self._pairs.T]
        # Truncation makes a·a† differ from a†·a + 1 on the top level, so that level has a coefficient of its own.
        tops = [
            sparse.diags_array(1.0 * ((levels == size - 1) & (size > 2))).tocsr()
            for levels, size in zip(self.levels, self.dimensions, strict=True)
        ]
        return _Span([*products, *tops])

    def ket(self, index: int) -> str:
        """The levels of a basis state."""
        return ",".join(map(str, self.levels[:, index]))

    def _refuse(self, name: str, need: str, keys: Array, gaps: Array, allowed: Array) -> None:
        if (wrong := np.flatnonzero(gaps > allowed)).size:
            k = wrong[keys[wrong].argmin()]
            bra, ket = map(self.ket, divmod(keys[k], self.size))
            raise ValueError(
                f"{name} must be {need} in the a and a† of each mode, but its element ⟨{bra}|{name}|{ket}⟩ is off by "
                f"{gaps[k]:.3g}. A non-linear term, such as Kerr's, has no exact Gaussian solution"
            )

    def linear(self, name: str, matrix: Matrix) -> Array:
        """The coefficients v of a linear operator."""
        v, keys, values, rebuilt = self._linear.fit(matrix)
        # A sum such as x + ip, or of two normal modes, leaves its rounding on the coefficients that cancel.
        slack = ROUNDING * np.append(np.full(len(v) - 1, np.abs(v[:-1]).max()), abs(v[-1])) + tidied(v)
        self._refuse(name, "linear", keys, np.abs(values - rebuilt), self._linear.spread(slack, len(keys)))
        return v

    def _symmetric(self, coefficients: Array) -> Array:
        S = np.zeros((len(self.b),) * 2, dtype=complex)
        S[*self._pairs] = coefficients[: -self.modes]
        return S + S.T

    def unchecked(self, matrix: Matrix) -> Array:
        """The coefficients S that the lowest elements imply, whatever the others are."""
        return self._symmetric(self._quadratic.fit(matrix)[0])

    def blur(self, slack: Array) -> Matrix:
        """The rounding that each element of a quadratic operator may hold."""
        return self._quadratic.matrix(np.append(slack[*self._pairs], np.zeros(self.modes)))

    def quadratic(self, name: str, matrix: Matrix, hidden: Array | float = 0.0) -> tuple[Array, Array]:
        """The coefficients S, and the rounding that each may hold. `hidden` is the size of terms that cancelled."""
        coefficients, keys, values, _ = self._quadratic.fit(matrix)
        (i, j), tops, S = self._pairs, coefficients[-self.modes :], self._symmetric(coefficients)
        constant = abs(S[-1, -1]) / 2
        # Terms that cancel, as in x² + p², are about as large as the others of the same modes.
        sizes = np.sqrt(np.append(np.repeat(np.abs(S[:-1, :-1]).reshape(self.modes, -1).sum(axis=1), 2), constant))
        scale = np.outer(sizes, sizes) + np.abs(S) + np.abs(mirrored(mirrored(S).T)) + hidden
        down = np.arange(0, 2 * self.modes, 2)
        scale[down, down + 1] = scale[down + 1, down] = scale[down, down + 1] + constant
        slack = ROUNDING * scale + tidied(coefficients)
        top_slack = slack[down, down + 1] * self.dimensions
        # On three levels Kerr's term shows on the top one alone. Only x² and p², with their constant, may do that.
        symmetrical = (np.abs(tops + 1.5 * S[down, down + 1]) <= top_slack) & (constant > slack[-1, -1])
        tops[(np.array(self.dimensions) == 3) & ~symmetrical] = 0
        rebuilt = self._quadratic.spread(coefficients, len(keys))
        allowed = self._quadratic.spread(np.append(slack[i, j], top_slack), len(keys))
        self._refuse(name, "at most quadratic", keys, np.abs(values - rebuilt), allowed)
        self._check_order(name, S, -tops / self.dimensions, top_slack)
        return S, slack

    def _check_order(self, name: str, S: Array, reversed_parts: Array, slack: Array) -> None:
        """On few levels a term such as a†³a³ is the same matrix as a part a·a†, but for that part's constant.

        The parts that usual forms have pass. Any other is taken with a warning if the constant is there.
        """
        if abs(reversed_parts.sum() - S[-1, -1] / 2) <= slack.sum():
            return
        for k, (part, size) in enumerate(zip(reversed_parts, self.dimensions, strict=True)):
            usual = np.abs([0, S[2 * k, 2 * k + 1], S[2 * k, 2 * k + 1] / 2, S[2 * k, 2 * k] / 2])
            if size < 6 and np.abs(usual - abs(part)).min() > slack[k]:
                found = f"the top level of mode {k} is off by {abs(part) * size:.3g}"
                if abs(S[-1, -1]) <= slack.sum():
                    raise ValueError(f"{name} must be at most quadratic in the a and a† of each mode, but {found}")
                doubt = "That is taken for a product a·a†, and 6 levels or more would tell it from a non-linear term"
                warnings.warn(f"In {name}, {found}. {doubt}", TruncationWarning, stacklevel=2)


def tidied(coefficients: Array) -> float:
    """What QuTiP may have dropped from an operator, if that is far below the operator's size."""
    return min(_TIDIED, 1e-13 * float(np.abs(coefficients).max()))
