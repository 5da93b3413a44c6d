"""Many runs of one system and state, drawn at once."""

import reprlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, overload

import numpy as np

from trajviz.engine import arguments
from trajviz.engine.direct import States
from trajviz.engine.povm import POVM
from trajviz.engine.propagator import Paths, Propagator
from trajviz.engine.run import Run, draw
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, apply, chunks, frozen
from trajviz.gaussian.source import explained_precision
from trajviz.physics import checks
from trajviz.physics.display import count
from trajviz.physics.record import Record
from trajviz.physics.state import State

# count × steps × channels, the size of the records that an ensemble keeps.
MAX_SAMPLES = 500_000_000

Report = Callable[[int], object]


def check_means(shape: tuple[int, ...]) -> None:
    """Refuse the means of an ensemble before they fill the memory."""
    if np.prod(shape, dtype=float) > 2 * MAX_SAMPLES:
        raise ValueError(f"mean must have at most {2 * MAX_SAMPLES:,} numbers, got shape {shape}: use states(t)")


class Ensemble(Sequence[Run]):
    """A sequence of runs, as `ensemble` returns it. It keeps their records, and computes the rest on first use.

    A number picks a `Run`, and a slice a list of them. A mask or a list of numbers picks a smaller `Ensemble`.

    Attributes
    ----------
    y : array, shape (count, steps, channels)
        The records, in 1/√time.
    system, initial, seed
        What `ensemble` needs to draw it again. A selection has no seed.

    Examples
    --------
    Keep the runs whose current was positive on average. They have found the right-hand half of the cat.

    >>> import trajviz as tv
    >>> runs = tv.ensemble(tv.homodyne(), tv.cat(3), duration=1, steps=20, count=100, seed=1)
    >>> chosen = runs[runs.y.mean(axis=(1, 2)) > 0]
    >>> chosen.states().mean.mean(axis=0).round(1).tolist()[0]
    2.6
    """

    internal_run: type[Run] = Run

    def __init__(self, system: Any, initial: State, propagator: Propagator, y: Array, seed: int | None) -> None:
        self.system, self.initial, self.y, self.seed = system, initial, y, seed
        self.internal_propagator = propagator

    @classmethod
    def internal_empty(cls, system: Any, state: State, duration: float, steps: int, count: int, seed: int) -> Self:
        """An ensemble with room for its records."""
        checks.integer("count", count, 1, MAX_SAMPLES // (steps * system.channels))
        propagator = cls.internal_run.internal_propagate(system, state, duration / steps, steps)
        return cls(system, state, propagator, np.empty((count, steps, system.channels)), seed)

    def internal_fill(self, report: Report) -> Iterator[tuple[slice, Paths]]:
        """Draw the records, and give the paths of each batch."""
        rng = np.random.default_rng(self.seed)
        for part in self._batches():
            paths, self.y[part] = draw(self.internal_propagator, self.initial, rng, part.stop - part.start)
            yield part, paths
            report(part.stop)
        frozen(self.y)

    @classmethod
    def internal_draw(
        cls, system: Any, state: State, duration: float, steps: int, count: int, seed: int, report: Report
    ) -> "Ensemble":
        """The work of `ensemble`, on checked arguments. It calls report(runs done) as it goes."""
        runs = cls.internal_empty(system, state, duration, steps, count, seed)
        for _ in runs.internal_fill(report):
            pass
        return runs

    def internal_member(self, k: int) -> Run:
        """The k-th run, for k from 0."""
        run = self.internal_run(self.system, self.initial, Record(self.y[k], self.internal_propagator.dt))
        run.internal_propagator = self.internal_propagator
        return run

    def internal_subset(self, chosen: Array) -> "Ensemble":
        """The ensemble of the runs with these numbers."""
        return type(self)(self.system, self.initial, self.internal_propagator, frozen(self.y[chosen]), None)

    def internal_paths(self, part: slice) -> Paths:
        """The paths of a batch of runs."""
        return self.internal_propagator.follow(self.y[part])

    def __len__(self) -> int:
        return len(self.y)

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> list[Run]: ...
    @overload
    def __getitem__(self, index: Sequence[int] | Array) -> "Ensemble": ...
    def __getitem__(self, index: Any) -> "Run | list[Run] | Ensemble":
        if isinstance(index, slice):
            return [self.internal_member(k) for k in range(len(self))[index]]
        if not np.ndim(index):
            return self.internal_member(range(len(self))[index])
        picks = np.asarray(index)
        if picks.ndim != 1 or (picks.size and picks.dtype.kind not in "biu"):
            raise IndexError(f"runs are picked by a 1-D mask or by whole numbers, got {reprlib.repr(index)}")
        return self.internal_subset(np.arange(len(self))[picks if picks.size else []])

    @property
    def times(self) -> Array:
        """The bin edges, with shape (steps + 1,), in the system's unit of time."""
        return np.arange(self.internal_propagator.steps + 1) * self.internal_propagator.dt

    @cached_property
    def records(self) -> list[Record]:
        """The record of each run."""
        return [Record(y, self.internal_propagator.dt) for y in self.y]

    def _batches(self) -> list[slice]:
        """Groups of runs small enough that the working memory does not grow with their number."""
        if not len(self):
            raise ValueError("the ensemble must hold at least one run, got a selection of none")
        propagator = self.internal_propagator
        return chunks(len(self), (1 << 19) // (propagator.steps * sum(propagator.gain.shape[1:])))

    def _kernel(self, k: int) -> Kernel:
        kernels = [self.internal_propagator.at(self.internal_paths(part), k) for part in self._batches()]
        r, l, c = (np.concatenate([getattr(kernel, name) for kernel in kernels]) for name in "rlc")
        return kernels[0]._replace(r=r, l=l, c=c)

    def states(self, t: float | None = None) -> States:
        """Every run's conditional state at one time.

        Parameters
        ----------
        t : float, optional
            It goes to the nearest bin edge, and is by default the end.

        Returns
        -------
        States

        Examples
        --------
        >>> import trajviz as tv
        >>> tv.ensemble(tv.homodyne(), tv.fock(1), duration=2, count=30).states(1).mean.shape
        (30, 2)
        """
        k = arguments.edge(t, self.internal_propagator.dt, self.internal_propagator.steps)
        return States(self._kernel(k), self.initial.internal_source)

    @cached_property
    def mean(self) -> Array:
        """The conditional means, with shape (count, steps + 1, 2N)."""
        propagator = self.internal_propagator
        shape = (len(self), *propagator.P.shape[:2])
        check_means(shape)
        result = np.empty(shape)
        with explained_precision():
            for part in self._batches():
                paths = self.internal_paths(part)
                centres = self.initial.internal_source.moments(propagator.J, propagator.linear_terms(paths))[0]
                result[part] = paths.r + apply(propagator.E, centres)
        return frozen(result)

    @cached_property
    def log_likelihood(self) -> Array:
        """The log-likelihood of each record, with shape (count,)."""
        kernel = self._kernel(self.internal_propagator.steps)
        shift = self.initial.internal_normalised.c - self.internal_propagator.start.c
        with explained_precision():
            return frozen(kernel.c + shift + self.initial.internal_source.log_mass(kernel.J, kernel.l))

    @cached_property
    def d(self) -> Array:
        """The POVM outcome of each record, complex with shape (count, N)."""
        return frozen(POVM(self.system, self.times[-1], self.internal_propagator.steps).internal_outcomes(self.y))

    def __repr__(self) -> str:
        sizes = f"{count(len(self), 'run')} of {count(self.internal_propagator.steps, 'step')}"
        return f"Ensemble({sizes}, duration {self.times[-1]:g}{f', seed {self.seed}' * (self.seed is not None)})"
