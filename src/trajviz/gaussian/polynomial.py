"""What the polynomial part of a source must provide.

A table T[m, n] stands for the functional that takes g(w) = exp(−w·Jw/2 + l·w) to Σ T[m, n] G[m, n], where
exp(|α|²) g = Σ G[m, n] αᵐ α*ⁿ/√(m! n!) and w = √2 (Re α, Im α). Its value is a polynomial in l.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from trajviz.gaussian.linalg import Array, chunks


class Jet(NamedTuple):
    """A batch of values with their first two derivatives in l, all to be multiplied by exp(log_scale).

    `bound` is the sum of the moduli of the terms, so bound/|value| is the factor by which rounding errors grow.
    A jet of order 0 holds the value alone, order 1 adds the bound, and order 2 the derivatives.
    """

    log_scale: Array
    value: Array
    bound: Array
    gradient: Array
    hessian: Array


NOTHING = np.empty(0)


def join(jets: list[Jet]) -> Jet:
    return jets[0] if len(jets) == 1 else Jet(*map(np.concatenate, zip(*jets, strict=True)))


def complex_basis(pairs: int) -> Array:
    """The unitary U in w = U (α₁, …, α_pairs, α₁*, …, α_pairs*)."""
    one = np.eye(pairs) / math.sqrt(2)
    return np.hstack([np.kron(one, [[1], [-1j]]), np.kron(one, [[1], [1j]])])


class Polynomial(ABC):
    """A Hermitian table as a functional on Gaussians in `size` real variables."""

    size: int
    degree: int

    @property
    @abstractmethod
    def table(self) -> Array:
        """The coefficients, with axes (m₁, m₂, …, n₁, n₂, …)."""

    @abstractmethod
    def _jet(self, J: Array, l: Array, order: int) -> Jet: ...

    @abstractmethod
    def _batch(self, shared: bool) -> int:
        """How many points to evaluate at once, when they share J or not."""

    @abstractmethod
    def overlap(self, J: Array, first: Array, second: Array, B: Array) -> tuple[float, complex]:
        """Two copies applied to g_first(w) g_second(v) exp(−(w − v)·B(w − v)/2), as (log scale, value)."""

    def jet(self, J: Array, l: Array, order: int) -> Jet:
        """Evaluate for a stack of vectors l, with one J or one for each."""
        shared = J.ndim == 2
        parts = chunks(len(l), self._batch(shared))
        return join([self._jet(J if shared else J[part], l[part], order) for part in parts])

    def squares(self, J: Array, l: Array, B: Array) -> Array | None:
        """The logarithm of `overlap` for stacks, with both copies at one real l, if that is faster than a loop."""
        return None

    def separates(self, J: Array, M: Array, x: Array, y: Array) -> bool:
        """Whether `lattice` is much faster than one evaluation for each point."""
        return False

    def lattice(self, J: Array, l: Array, M: Array, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """The values at l + M (x[i], y[j]), indexed [j, i], after two log scales that broadcast against them."""
        points = l + x[:, None] * M[:, 0] + y[:, None, None] * M[:, 1]
        jet = self.jet(J, points.reshape(-1, self.size), 0)
        return np.zeros(len(x)), jet.log_scale.reshape(points.shape[:2]), jet.value.reshape(points.shape[:2])
