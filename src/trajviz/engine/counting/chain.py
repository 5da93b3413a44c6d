"""What every way of carrying clicks provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from trajviz.engine.counting.watch import Watch, pick
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, apply, identity, symmetric
from trajviz.gaussian.source import Source, explained_precision
from trajviz.physics import scalars
from trajviz.physics.clicks import Clicks
from trajviz.physics.state import State


class Unresolved(ArithmeticError):
    """A way of carrying clicks has lost its accuracy at the click of this index, or in the silence before it."""

    def __init__(self, index: int, clicked: bool) -> None:
        super().__init__(index, clicked)
        self.index, self.clicked = index, clicked


class Chain(ABC):
    """A state through a list of clicks. From each knot on it is a source, and a kernel that silence moves on.

    Every click is a knot, and there may be more.
    """

    watch: Watch
    clicks: Clicks
    knots: Array
    log_likelihood: float

    @abstractmethod
    def after(self, done: int) -> tuple[Source, Kernel, float]:
        """After `done` knots: the source, the kernel, and the time at which that kernel holds."""

    def done(self, times: Array) -> Array:
        """How many knots lie at or before each time."""
        return np.searchsorted(self.knots, times, side="right")

    def segments(self, times: Array, done: Array) -> Iterator[tuple[Source, Kernel]]:
        """For each stretch of the sorted times that follows one knot: the source and a stack of kernels."""
        counts, firsts = np.unique(done, return_index=True)
        for count, some in zip(counts.tolist(), np.split(times, firsts[1:]), strict=True):
            source, kernel, start = self.after(count)
            yield source, self.watch.onward(kernel, start, some)

    def state(self, t: float) -> State:
        """The state at t, with the clicks at t itself."""
        times = np.array([t])
        source, kernels = next(self.segments(times, self.done(times)))
        return State(pick(kernels, 0), source)

    def moments(self, times: Array, done: Array) -> tuple[Array, Array]:
        """The mean and the covariance at each of the sorted times, after `done` knots."""
        means, covariances = [], []
        for source, (P, E, J, r, l, _) in self.segments(times, done):
            with explained_precision():
                mean, covariance = source.moments(J, l)
            means.append(r + apply(E, mean))
            covariances.append(symmetric(P + E @ covariance @ E.mT))
        return np.concatenate(means), np.concatenate(covariances) + 0.5 * identity(2 * self.watch.modes)

    def parity(self, times: Array, done: Array, rows: slice = slice(None)) -> Array:
        """The parity of the modes with these quadratures, at each of the sorted times."""
        return np.concatenate(
            [
                scalars.parity(source, Kernel(P[:, rows, rows], E[:, rows], J, r[:, rows], l, c))
                for source, (P, E, J, r, l, c) in self.segments(times, done)
            ]
        )
