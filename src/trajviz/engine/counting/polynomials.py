"""Clicks on any state and system: the state is a polynomial on a Gaussian, framed anew at each click."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from trajviz.engine.counting import waiting
from trajviz.engine.counting.chain import Chain, Unresolved
from trajviz.engine.counting.frames import Framed, disturbed, first_table
from trajviz.engine.counting.silence import Silence
from trajviz.engine.counting.watch import Watch
from trajviz.gaussian import tables
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import EPS, Array
from trajviz.gaussian.source import PrecisionError, Source
from trajviz.gaussian.whitened import unshadowed
from trajviz.physics.clicks import Clicks
from trajviz.physics.state import State

MAX_CLICKS = 100_000
# High powers are dropped below the first share. A record that leans on them is followed again with the second.
FLOORS = (1e-18, 1e-100)
# The largest difference from the shadow, in the state or in the log-likelihood, that is returned.
TOLERANCE = 1e-9
_KEPT_BYTES = 1 << 26
# The logarithm of the factor by which a table's trace may change between two knots.
_LONGEST = 9.0


class Polynomials(Chain):
    """A framed table at each knot, or at some if memory is short. `follow` or `draw` completes it."""

    def __init__(self, watch: Watch, state: State, floor: float) -> None:
        self.watch, self._floor, self.log_likelihood = watch, floor, 0.0
        self._tolerance = TOLERANCE + min(100 * watch.drift * watch.duration, 1e-6)
        # The time of each knot, and its detector, which is None for a knot inside a silence.
        self._knots: list[tuple[float, int | None]] = [(0.0, None)]
        self._clicks, self._stride, self._bytes, self._doubt = 0, 1, 0, 0.0
        table, kernel = first_table(state, floor)
        self.watch.spend_on(table)
        self._now = self._normalised(Framed.of(table, kernel, floor))[0]
        self._kept, self._recent = {0: self._now}, (0, self._now)
        self._sources = {0: (state.internal_source, unshadowed(state.internal_normalised))}

    def _normalised(self, framed: Framed, clicked: bool = False) -> tuple[Framed, Array]:
        """Trace 1, and the logarithms of the traces that the table and its shadow had."""
        traces = framed.traces()
        if not (traces > 1e-280).all():
            raise Unresolved(self._clicks, clicked)
        T = tables.trimmed(framed.table, self._floor) / traces.reshape(2, *[1] * (framed.table.ndim - 1))
        if not np.linalg.norm(T[0] - T[1]) < self._tolerance:
            raise Unresolved(self._clicks, clicked)
        return framed._replace(table=disturbed(T, self._floor)), np.log(traces)

    def _waited(self, framed: Framed, start: float, stop: float) -> tuple[Framed, Array, float]:
        """The state after a silence, and its log-probability in two parts: the table's and the Gaussian's."""
        kernel = self.watch.step(framed.kernel, start, stop)
        slack = 4 * EPS + self.watch.drift * (stop - start)
        with np.errstate(all="ignore"):
            return *self._normalised(Framed.of(framed.table, kernel, self._floor, slack)), float(kernel.c)

    def _wait(self, stop: float, depth: int = 0) -> tuple[Framed, Array]:
        """Wait from the last knot. The read-outs lose the digits of an unlikely silence, so that gets more knots."""
        start = self._knots[-1][0]
        self.watch.spend_on(self._now.table)
        try:
            framed, logs, common = self._waited(self._now, start, stop)
            if abs(logs[0]) < _LONGEST:
                return framed, logs + common
        except Unresolved:
            pass
        if depth == 12:
            raise Unresolved(self._clicks, False)
        self._tie(*self._wait((start + stop) / 2, depth + 1), (start + stop) / 2, None)
        return self._wait(stop, depth + 1)

    def _tie(self, framed: Framed, logs: Array, t: float, detector: int | None) -> None:
        self._now, self.log_likelihood = framed, self.log_likelihood + float(logs[0])
        self._doubt += logs[1] - logs[0]
        if not abs(self._doubt) < self._tolerance * (1 + len(self._knots) / 100) + 1e-14 * abs(self.log_likelihood):
            raise Unresolved(self._clicks, detector is not None)
        if len(self._knots) % self._stride == 0:
            self._kept[len(self._knots)] = framed
            self._bytes += framed.table.nbytes + 2000
            if self._bytes > _KEPT_BYTES:
                self._stride, self._bytes = 2 * self._stride, self._bytes // 2
                self._kept = {k: kept for k, kept in self._kept.items() if k % self._stride == 0}
        self._knots.append((t, detector))
        self._clicks += detector is not None

    def _jumped(self, framed: Framed, t: float, detector: int) -> tuple[Framed, Array]:
        return self._normalised(framed.clicked(self.watch.pieces[self.watch.index(t)], detector), True)

    def _click(self, before: Framed, silent: Array, t: float, detector: int) -> None:
        framed, logs = self._jumped(before, t, detector)
        self._tie(framed, silent + logs, t, detector)

    def follow(self, clicks: Clicks) -> "Polynomials":
        """Go through these clicks."""
        for t, detector in zip(clicks.times.tolist(), clicks.detectors.tolist(), strict=True):
            self._click(*self._wait(t), t, detector)
        return self._finished()

    def _finished(self) -> "Polynomials":
        self._tie(*self._wait(self.watch.duration), self.watch.duration, None)
        clicks = np.array([knot for knot in self._knots if knot[1] is not None]).reshape(-1, 2)
        self.clicks = Clicks(clicks[:, 0], self.watch.duration, clicks[:, 1])
        self.knots = np.array([t for t, _ in self._knots[1:-1]])
        return self

    def draw(self, chances: Iterator[tuple[float, float]], counted: Callable[[int], None]) -> "Polynomials":
        """Draw the clicks, and go through them. It calls counted(clicks so far) after each."""
        watch, cells, length = self.watch, 0, 0.0
        source, kernel, start = self.after(0)
        level, chance = next(chances)
        while start < watch.duration:
            piece, end = watch.pieces[k := watch.index(start)], watch.ends[k]
            stop = min(end, start + (length or 1 / piece.rate))
            watch.spend_on(self._now.table)
            cell = waiting.fitted(partial(_log_silence, piece, source, kernel), start, stop, piece.drift).with_slopes()
            t = waiting.crossing(partial(_silence, cell), level, start, cell.stop)
            if t is None:
                kernel, start, length = watch.step(kernel, start, cell.stop), cell.stop, 2 * (cell.stop - start)
                if (cells := cells + 1) > waiting.MAX_CELLS + len(watch.pieces) + 4 * self._clicks:
                    raise waiting.too_many_cells()
                continue
            before, silent = self._wait(t)
            detector = 0
            if watch.detectors > 1:
                rates = [before.clicked(piece, d).traces()[0] for d in range(watch.detectors)]
                detector = waiting.chosen(rates, chance)
            self._click(before, silent, t, detector)
            counted(self._clicks)
            level, chance = next(chances)
            # The next cell is as long as the next wait would be at half the rate of this one.
            rate = _silence(cell, t)[1]
            length = min(2 * (cell.stop - start), (0.1 - 2 * level) / rate if rate > 0 else math.inf)
            self._recent = (len(self._knots) - 1, self._now)
            source, kernel, start = self.after(len(self._knots) - 1)
        return self._finished()

    def after(self, done: int) -> tuple[Source, Kernel, float]:
        if done not in self._sources:
            first, framed = self._recent
            if not done - done % self._stride <= first <= done:
                framed = self._kept[first := done - done % self._stride]
            for (start, _), (t, detector) in itertools.pairwise(self._knots[first : done + 1]):
                framed = self._waited(framed, start, t)[0]
                framed = framed if detector is None else self._jumped(framed, t, detector)[0]
            self._recent = (done, framed)
            if len(self._sources) * framed.table.nbytes > _KEPT_BYTES // 4:
                self._sources = {0: self._sources[0]}
            self._sources[done] = framed.source()
        return *self._sources[done], self._knots[done][0]


def _log_silence(piece: Silence, source: Source, kernel: Kernel, waits: Array) -> Array:
    """The log-probability of each further silence, as one column. It is NaN if rounding hides some."""
    _, _, J, _, l, c = compose(piece.kernels(waits), kernel)
    try:
        return (c + source.log_mass(J, l))[:, None]
    except PrecisionError:
        return np.full((len(waits), 1), np.nan)


def _silence(cell: waiting.Cell, t: float) -> tuple[float, float]:
    value, slope = cell.at(t).tolist()
    return value, -slope
