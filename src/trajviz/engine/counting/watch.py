"""A system or a schedule over one duration: the pieces that a silence runs through, and the work that it may take."""

import bisect
import itertools
import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from trajviz.engine.counting.silence import Silence, require_resolved
from trajviz.engine.instrument import require_finite
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, chunks
from trajviz.physics.schedule import Schedule, stretches
from trajviz.physics.system import System


class OverBudget(Exception):
    """A run takes more work than its caller allows."""


def pick(stack: Kernel, index: int | slice | Array) -> Kernel:
    """One kernel of a stack, or some."""
    return Kernel(*(part[index] for part in stack))


@lru_cache(maxsize=64)
def _silence(system: System, detectors: int) -> Silence:
    return Silence(system, detectors)


class Watch:
    """A system or a schedule over a duration: its pieces between clicks, and the times at which they end."""

    def __init__(self, system: System | Schedule, duration: float) -> None:
        pieces = stretches(system, duration, 1)[0].pieces
        self.duration, self.detectors, self.modes = duration, system.detectors, system.modes
        self.pieces = [_silence(piece, self.detectors) for piece, _ in pieces]
        self.lengths = [length for _, length in pieces]
        self.ends = [min(end, duration) for end in itertools.accumulate(self.lengths[:-1])] + [duration]
        self.passive = all(piece.passive for piece in self.pieces)
        self.drift = max(piece.drift for piece in self.pieces)
        self.budget = math.inf

    def spend(self, work: float) -> None:
        """Count work, in about microseconds, against the budget of a caller who cannot wait long."""
        self.budget -= work
        if self.budget < 0:
            raise OverBudget

    def spend_on(self, table: Array) -> None:
        """Count one step of a table and its shadow."""
        self.spend(1000 + table[0].size * (1 if table.ndim == 3 else table.ndim * 2))

    def index(self, t: float) -> int:
        """The piece that holds from t on, or the last."""
        return min(bisect.bisect_right(self.ends, t), len(self.ends) - 1)

    def split(self, start: float, times: Array) -> Iterator[tuple[Silence, float, float, slice]]:
        """From `start` to the last of the sorted times: each piece, its two ends, and the times that fall in it."""
        done = 0
        for k in range(self.index(start), len(self.ends)):
            stop = int(np.searchsorted(times, self.ends[k])) if k + 1 < len(self.ends) else len(times)
            yield self.pieces[k], start, self.ends[k], slice(done, stop)
            start, done = self.ends[k], stop
            if done == len(times):
                return

    def counters(self, times: Array, detectors: Array) -> tuple[Array, ...]:
        """v, β and the dark rate of a detector at each of the sorted times."""
        parts = [(p.v[k], p.beta[k], p.dark[k]) for p, *_, rows in self.split(0.0, times) for k in [detectors[rows]]]
        return tuple(map(np.concatenate, zip(*parts, strict=True)))

    @np.errstate(all="ignore")
    def onward(self, kernel: Kernel, start: float, times: Array) -> Kernel:
        """A kernel that holds at `start`, moved on in silence to each of the sorted times."""
        parts = []
        for piece, begin, end, rows in self.split(start, times):
            waits = times[rows] - begin
            for some in chunks(len(waits), (1 << 18) // len(kernel.P) ** 2):
                parts.append(compose(piece.kernels(waits[some]), kernel))
            if rows.stop < len(times):
                kernel = pick(compose(piece.kernels(np.array([end - begin])), kernel), 0)
                require_finite(kernel.P)
                require_resolved(kernel.P)
        result = parts[0] if len(parts) == 1 else Kernel(*map(np.concatenate, zip(*parts, strict=True)))
        require_finite(result.c + result.r.sum(axis=1) + (result.P.sum(axis=(1, 2)) + result.E.sum(axis=(1, 2))))
        return result

    def step(self, kernel: Kernel, start: float, stop: float) -> Kernel:
        """A kernel that holds at `start`, moved on in silence to `stop`."""
        return pick(self.onward(kernel, start, np.array([stop])), 0)
