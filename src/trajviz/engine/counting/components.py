"""Clicks on coherent components.

Passive dynamics at zero temperature keep every point of a source a point. A click only changes its weight, by a factor
that does not depend on earlier clicks. One kernel serves the whole run, and a cat of any size costs the same.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from trajviz.engine.counting import waiting
from trajviz.engine.counting.chain import Chain, Unresolved
from trajviz.engine.counting.silence import Silence, cleaned
from trajviz.engine.counting.watch import Watch, pick
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, chunks, identity
from trajviz.gaussian.source import Source
from trajviz.gaussian.whitened import unshadowed
from trajviz.physics.clicks import Clicks
from trajviz.physics.state import State

# Clicks times points: the weights that a run keeps.
MAX_WEIGHTS = 20_000_000
MAX_DRAWN = 1_000_000


def serves(watch: Watch, state: State) -> bool:
    """Whether this state stays a sum of coherent components."""
    return watch.passive and state.internal_source.polynomial is None and not state.internal_kernel.P.any()


def most_clicks(state: State) -> int:
    """How many clicks one run of this state may hold."""
    return MAX_WEIGHTS // len(state.internal_source.points)


def _exponents(points: Array, kernels: Kernel) -> Array:
    """The logarithm of the weight that silence gives each point, indexed [time, point]."""
    return kernels.c[:, None] + kernels.l @ points.T - 0.5 * ((points @ kernels.J) * points).sum(axis=-1)


def _positions(points: Array, kernels: Kernel) -> Array:
    """Where each point has moved, indexed [time, point, quadrature]."""
    return points @ kernels.E.mT + kernels.r[:, None]


def _factors(positions: Array, v: Array, beta: Array, dark: Array) -> Array:
    """What a click multiplies each weight by, indexed [time, point], for one counter or one at each time."""
    v, beta = v[..., None], beta[..., None]
    size = (np.abs(positions) @ np.abs(v))[..., 0] + np.abs(beta)
    ket = cleaned((positions @ v)[..., 0] + beta, size)
    bra = cleaned((positions @ v.conj())[..., 0] + beta.conj(), size)
    return ket * bra + dark[..., None]


class Components(Chain):
    """The weights of a source's points after each click."""

    @np.errstate(divide="ignore")
    def __init__(self, watch: Watch, state: State, clicks: Clicks) -> None:
        self.watch, self.clicks, self.knots = watch, clicks, clicks.times
        self._kernel, self._points = unshadowed(state.internal_normalised), state.internal_source.points
        # A small state that cancels is better kept as a table, whose purity holds too. A large one has no other way.
        self._cancellation = 2e4 if np.abs(self._points).max(initial=0) < 14 else 1e7
        # The end of the record counts as one more click, which changes nothing.
        times, detectors = np.append(clicks.times, clicks.duration), np.append(clicks.detectors, 0)
        logs = self._logs = np.empty((len(times) + 1, len(self._points)), dtype=complex)
        logs[0], total = state.internal_source.log_weights, 0.0
        for rows in chunks(len(times), (1 << 17) // len(self._points)):
            kernels = watch.onward(self._kernel, 0.0, times[rows])
            factor = _factors(_positions(self._points, kernels), *watch.counters(times[rows], detectors[rows]))
            factor[len(clicks) - rows.start :] = 1
            # The common part of the factors is summed apart, so that the weights keep their digits.
            top = np.maximum(np.abs(factor).max(axis=1), 1e-300)
            steps = np.log(factor / top[:, None])
            steps.real = np.maximum(steps.real, -1e200)
            later = slice(rows.start + 1, rows.stop + 1)
            logs[later] = logs[rows.start] + np.cumsum(steps, axis=0)
            total += np.log(top).sum()
            traces = self._log_trace(np.array([logs[rows], logs[later]]) + _exponents(self._points, kernels))
            if (lost := np.isnan(traces).T.ravel()).any():
                index, clicked = divmod(int(lost.argmax()), 2)
                raise Unresolved(rows.start + index, bool(clicked))
        self.log_likelihood, self._last = float(total + traces[1, -1]), pick(kernels, -1)

    def state(self, t: float) -> State:
        return State(self._last, self.after(len(self.clicks))[0]) if t == self.clicks.duration else super().state(t)

    def _log_trace(self, logs: Array) -> Array:
        """NaN where the terms cancel or all are zero."""
        top = logs.real.max(axis=-1)
        terms = np.exp(logs - top[..., None])
        value = terms.real.sum(axis=-1)
        sound = (value * self._cancellation > np.abs(terms).sum(axis=-1)) & (top > -1e199)
        return top + np.log(np.where(sound, value, np.nan))

    def after(self, done: int) -> tuple[Source, Kernel, float]:
        alive = self._logs[done].real > -1e199
        return Source(self._logs[done, alive], self._points[alive]), self._kernel, 0.0

    def _terms(self, times: Array, done: Array) -> Iterator[tuple[Array, Array]]:
        """Some times at once: the logarithm of each point's share of the trace, and its position."""
        for rows in chunks(len(times), (1 << 17) // len(self._points)):
            kernels = self.watch.onward(self._kernel, 0.0, times[rows])
            logs = self._logs[done[rows]] + _exponents(self._points, kernels)
            logs -= logs.real.max(axis=1, keepdims=True)
            yield logs - np.log(np.exp(logs).real.sum(axis=1, keepdims=True)), _positions(self._points, kernels)

    def moments(self, times: Array, done: Array) -> tuple[Array, Array]:
        means, covariances = [], []
        for logs, positions in self._terms(times, done):
            shares = np.exp(logs)[..., None]
            means.append((shares * positions).sum(axis=1).real)
            offsets = positions - means[-1][:, None]
            covariances.append(((shares * offsets).mT @ offsets).real)
        covariance = np.concatenate(covariances)
        return np.concatenate(means), 0.5 * (covariance + covariance.mT + identity(2 * self.watch.modes))

    def parity(self, times: Array, done: Array, rows: slice = slice(None)) -> Array:
        parts = [np.exp(logs - (at[..., rows] ** 2).sum(axis=-1)) for logs, at in self._terms(times, done)]
        return np.concatenate([part.real.sum(axis=1) for part in parts])


def _rates(piece: Silence, points: Array, kernel: Kernel, waits: Array) -> Array:
    """For each point its exponent, and then its rate at each detector."""
    kernels = compose(piece.kernels(waits), kernel)
    positions = _positions(points, kernels)
    rates = [_factors(positions, *counter) for counter in zip(piece.v, piece.beta, piece.dark, strict=True)]
    return np.concatenate([_exponents(points, kernels), *rates], axis=1, dtype=complex)


class Sampler:
    """Draws the clicks of one state. The cells do not depend on the clicks, so every run shares them."""

    def __init__(self, watch: Watch, state: State) -> None:
        self._watch, self._source = watch, state.internal_source
        self._cells: list[waiting.Cell] = []
        kernel, start, length = unshadowed(state.internal_normalised), 0.0, 0.0
        count = len(self._source.points)
        most = min(waiting.MAX_CELLS + len(watch.pieces), MAX_WEIGHTS // (8 * count * watch.detectors) + 1)
        while start < watch.duration:
            if self._cells:
                kernel = watch.step(kernel, self._cells[-1].start, start)
            piece, end = watch.pieces[k := watch.index(start)], watch.ends[k]
            stop = min(end, start + max(2 * length, 4 / piece.rate))
            cell = waiting.fitted(partial(_rates, piece, self._source.points, kernel), start, stop, piece.drift, count)
            self._cells.append(cell._replace(series=cell.series.view(float)))
            start, length = cell.stop, cell.stop - start
            watch.spend(2000 + 5 * count * watch.detectors)
            if len(self._cells) > most:
                raise waiting.too_many_cells()

    @np.errstate(all="ignore")
    def draw(self, chances: Iterator[tuple[float, float]], counted: Callable[[int], None]) -> Clicks:
        """One run's clicks. It calls counted(clicks so far) after each."""
        logs, count = self._source.log_weights.astype(complex), len(self._source.points)
        times: list[float] = []
        detectors: list[int] = []
        level, chance = next(chances)
        seen: list[Any] = []

        def silence(t: float) -> tuple[float, float]:
            values = cell.at(t).view(complex).reshape(-1, count)
            terms = np.exp(logs + values[0])
            values[0] = 1
            trace, *rates = values.dot(terms).real.tolist()
            seen[:] = values, rates
            return (math.log(trace), sum(rates) / trace) if trace > 0 else (-math.inf, 0.0)

        for cell in self._cells:
            now = cell.start
            while (t := waiting.crossing(silence, level, now, cell.stop)) is not None:
                now, (values, rates) = t, seen
                k = waiting.chosen(rates, chance)
                logs += np.log(values[1 + k] / rates[k])
                times.append(t)
                detectors.append(k)
                counted(len(times))
                self._watch.spend(900 + count)
                level, chance = next(chances)
        return Clicks(times, self._watch.duration, detectors)
