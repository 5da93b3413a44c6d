"""Many runs of one system and state, drawn at once."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from trajviz.engine import arguments
from trajviz.engine.direct import States
from trajviz.engine.povm import POVM
from trajviz.engine.propagator import Paths, Propagator
from trajviz.engine.run import Run, draw
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, apply, chunks
from trajviz.physics import checks
from trajviz.physics.display import count
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State, explained_precision, frozen
from trajviz.physics.system import System

# count × steps × channels, the size of the records that an ensemble keeps.
MAX_SAMPLES = 500_000_000

Report = Callable[[int], object]


def _batches(propagator: Propagator, runs: int) -> list[slice]:
    """Groups of runs small enough that the working memory does not grow with their number."""
    return chunks(runs, (1 << 19) // (propagator.steps * sum(propagator.gain.shape[1:])))


class Ensemble(Sequence[Run]):
    """A sequence of runs. It keeps their records, and computes the rest on first use.

    Attributes
    ----------
    y : array, shape (count, steps, channels)
    system, initial, seed
        What `ensemble` needs to draw it again.
    """

    def __init__(self, system: System | Schedule, initial: State, propagator: Propagator, y: Array, seed: int) -> None:
        self.system, self.initial, self.y, self.seed = system, initial, frozen(y), seed
        self._propagator = propagator

    @classmethod
    def internal_draw(
        cls, system: Any, state: State, duration: float, steps: int, count: int, seed: int, report: Report
    ) -> "Ensemble":
        """The work of `ensemble`, on checked arguments. It calls report(runs done) as it goes."""
        checks.integer("count", count, 1, MAX_SAMPLES // (steps * system.channels))
        propagator = Propagator(system, duration / steps, steps, state.internal_kernel)
        rng, y = np.random.default_rng(seed), np.empty((count, steps, system.channels))
        for part in _batches(propagator, count):
            y[part] = draw(propagator, state, rng, part.stop - part.start)[1]
            report(part.stop)
        return cls(system, state, propagator, y, seed)

    def __len__(self) -> int:
        return len(self.y)

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> list[Run]: ...
    def __getitem__(self, index: int | slice) -> Run | list[Run]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        run = Run(self.system, self.initial, Record(self.y[index], self._propagator.dt))
        run.internal_propagator = self._propagator
        return run

    @property
    def times(self) -> Array:
        return np.arange(self._propagator.steps + 1) * self._propagator.dt

    @cached_property
    def records(self) -> list[Record]:
        return [Record(y, self._propagator.dt) for y in self.y]

    def _paths(self) -> Iterator[tuple[slice, Paths]]:
        return ((part, self._propagator.follow(self.y[part])) for part in _batches(self._propagator, len(self)))

    def _kernel(self, k: int) -> Kernel:
        P, E, J, r, l, c = zip(*(self._propagator.at(paths, k) for _, paths in self._paths()), strict=True)
        return Kernel(P[0], E[0], J[0], np.concatenate(r), np.concatenate(l), np.concatenate(c))

    def states(self, t: float | None = None) -> States:
        """Every run's state at the bin edge nearest to t, by default at the end."""
        k = arguments.edge(t, self._propagator.dt, self._propagator.steps)
        return States(self._kernel(k), self.initial.internal_source)

    @cached_property
    def mean(self) -> Array:
        """The conditional means, with shape (count, steps + 1, 2N)."""
        propagator = self._propagator
        shape = (len(self), *propagator.P.shape[:2])
        if np.prod(shape, dtype=float) > 2 * MAX_SAMPLES:
            raise ValueError(f"mean must have at most {2 * MAX_SAMPLES:,} numbers, got shape {shape}: use states(t)")
        result = np.empty(shape)
        with explained_precision():
            for part, paths in self._paths():
                centres = self.initial.internal_source.moments(propagator.J, propagator.linear_terms(paths))[0]
                result[part] = paths.r + apply(propagator.E, centres)
        return frozen(result)

    @cached_property
    def log_likelihood(self) -> Array:
        """The log-likelihood of each record."""
        kernel = self._kernel(self._propagator.steps)
        shift = self.initial.internal_normalised.c - self._propagator.start.c
        with explained_precision():
            return frozen(kernel.c + shift + self.initial.internal_source.log_mass(kernel.J, kernel.l))

    @cached_property
    def d(self) -> Array:
        """The POVM outcome of each record, with shape (count, N)."""
        return frozen(POVM(self.system, self.times[-1], self._propagator.steps).internal_outcomes(self.y))

    def __repr__(self) -> str:
        sizes = f"{count(len(self), 'run')} of {count(self._propagator.steps, 'step')}"
        return f"Ensemble({sizes}, duration {self.times[-1]:g}, seed {self.seed})"
