"""How long the negativity lasts: the time at which the growing blur has left only a fraction of it.

The negativity depends on a model only through the blur. So a sweep needs no search of its own at each point. The blurs
that leave exactly that fraction lie on one curve, which is tabulated once against the ratio of their two variances.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from trajviz.analysis.blurring import WIDEST, Ellipses, blurred_negativity
from trajviz.analysis.progress import Progress, part
from trajviz.engine.instrument import MAX_SPAN, generator
from trajviz.gaussian.linalg import EPS, Array, Outgrown, chunks
from trajviz.models.forms import QuadraturePair
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System
from trajviz.physics.twin import twin

# The logarithms of the ratios in the table. Cubics between them are more accurate than the negativity itself.
_SPACING = 0.75
_RATIOS = _SPACING * np.arange(-62, 63)
_STENCIL = np.arange(-1, 3)


def time_scales(system: System | Schedule) -> tuple[float, float]:
    """The shortest time of a system, and one after which every transient has died or floating point ends."""
    if isinstance(system, Schedule):
        return min(system.duration, *(time_scales(piece)[0] for piece, _ in system.pieces)), system.duration
    A, D, information = generator(system).riccati()
    sizes = [float(np.linalg.norm(matrix)) for matrix in (A, D, information)]
    fastest = sizes[0] + sizes[2] + math.sqrt(sizes[1] * sizes[2]) or sizes[1] or 1.0
    slowest = np.abs(np.linalg.eigvals(np.block([[A, D], [information, -A.T]])).real).min()
    return 1 / max(fastest, sizes[1]), 100 / max(slowest, 1e3 * fastest / MAX_SPAN)


def _first_root(function: Callable[[float], float], start: float, end: float, step: float, tolerance: float) -> float:
    """Where a function that starts out positive first is not, searched from `start` in steps. Infinite beyond `end`."""
    from scipy.optimize import brentq

    known, low = functools.cache(function), min(start, end)
    while known(low) <= 0:
        low -= step
    while low < end:
        if known(high := min(low + step, end)) <= 0:
            return float(brentq(known, low, high, xtol=tolerance))
        low = high
    return math.inf


def _has_converged(blur: Callable[[float], Ellipses], t: float) -> bool:
    """Whether amplification has carried the state beyond the reach of all later noise."""
    last = blur(t).variances
    return bool(last.any()) and np.allclose(last, blur(0.7 * t).variances, rtol=1e-3, atol=0)


def _is_husimi(variances: Array) -> Array:
    """Whether a blur is clearly beyond the one from which on no state is negative."""
    return np.minimum(variances, 1e100).prod(axis=-1) > 0.25 + 1e-12


class Threshold:
    """The blurs that leave this fraction of a state's negativity."""

    def __init__(self, state: State, fraction: float) -> None:
        self.state, self.fraction = state, fraction
        # By the angle of the frame and the index of the ratio: the logarithm of the sum of the two variances.
        self._curves: dict[float, dict[int, float]] = {}
        self._latest: dict[int, float] = {}

    def _excess(self, blur: Ellipses) -> float:
        """Positive while more than the fraction is left."""
        if not self.fraction:
            return 0.25 + 1e-12 - float(np.minimum(blur.variances, 1e100).prod())
        return math.sqrt(blurred_negativity(self.state, blur) / self.state.negativity) - math.sqrt(self.fraction)

    def time(self, system: System | Schedule, blur: Callable[[float], Ellipses]) -> float:
        """The first time at which any system's blur reaches the threshold."""
        if isinstance(system, System) and system.modes == 1:
            model = twin(system)
            if np.abs(model.Q - model.N @ model.N.T).max() <= 8 * EPS * np.abs(model.Q).max():
                return math.inf  # the record reveals all the noise
        (shortest, longest), tried = time_scales(system), [0.0]
        # One mode's negativity never rises, but another mode can take it for a while and give it back.
        step, tolerance = 1.5 if system.modes == 1 else 0.25, 1e-4 if self.fraction else 1e-12

        def search(end: float) -> float:
            def excess(log_t: float) -> float:
                tried.append(min(math.exp(log_t), end))
                return self._excess(blur(tried[-1]))

            return math.exp(_first_root(excess, math.log(shortest / 20), math.log(end), step, tolerance))

        for retreats in range(12):
            try:
                found = search(longest)
            except Outgrown:
                longest = 0.75 * tried[-1]
                continue
            if found < math.inf or not retreats or _has_converged(blur, longest):
                return found
            break
        raise Outgrown("its narrowest width is lost in rounding")

    def _tabulate(self, angle: float, index: int) -> None:
        """Find one entry, by the secant method from its neighbours if that converges at once."""
        curve = self._curves.setdefault(angle, {})
        shares = 1 / (1 + np.exp([-_RATIOS[index], _RATIOS[index]]))

        @functools.cache
        def excess(log_size: float) -> float:
            return self._excess(Ellipses(math.exp(log_size) * shares, angle))

        near = sorted(curve, key=lambda known: abs(known - index))[:2]
        start = curve[near[0]] if near else self._latest.get(index, -2.0)
        if len(near) == 2 and abs(near[0] - index) == 1:
            start += (curve[near[1]] - start) * (index - near[0]) / (near[1] - near[0])
        old, new = start, start + math.copysign(0.05, excess(start))
        for _ in range(5):
            slope = (excess(new) - excess(old)) / (new - old)
            if not slope < -0.01:
                break
            old, new = new, new - np.clip(excess(new) / slope, -1, 1)
            if abs(new - old) < 0.008 and excess(old) > -math.sqrt(self.fraction):
                curve[index] = self._latest[index] = new
                return
        found = _first_root(excess, start, math.log(WIDEST), 1.5, 1e-3)
        curve[index] = self._latest[index] = min(found, math.log(WIDEST))

    def times(self, model: QuadraturePair, angles: Array, progress: Progress) -> Array:
        """`time` for a stack of models whose blur has a closed form, each in the frame at its angle."""
        if not self.fraction:
            return _bisect(lambda t: _is_husimi(model.blur(t)), len(angles), 52)
        result, order = np.empty(len(angles)), np.argsort(angles)
        for block in chunks(len(angles), 20_000):
            chosen, stage = order[block], part(progress, block.start / len(angles), block.stop / len(angles))
            result[chosen] = self._by_table(QuadraturePair(*(field[chosen] for field in model)), angles[chosen], stage)
        return result

    def _by_table(self, model: QuadraturePair, angles: Array, progress: Progress) -> Array:
        """Solve with the table as it is, and fill in the entries that the solutions rest on until none is missing."""
        frames, rows = np.unique(angles, return_inverse=True)
        table, times = np.zeros((len(frames), len(_RATIOS))), np.full(len(angles), 1e-40)

        def located(t: Array) -> tuple[Array, Array, Array]:
            variances = np.clip(model.blur(t), 1e-300, 1e100)
            ratio = np.clip(np.log(variances[:, 0]) - np.log(variances[:, 1]), _RATIOS[2], _RATIOS[-3])
            index, rest = np.divmod((ratio - _RATIOS[0]) / _SPACING, 1)
            return np.log(variances.sum(axis=1)), index.astype(int)[:, None] + _STENCIL * (rest[:, None] > 0), rest

        def reached(t: Array) -> Array:
            size, indices, s = located(t)
            weights = [-s * (s - 1) * (s - 2), 3 * (s * s - 1) * (s - 2), -3 * s * (s + 1) * (s - 2), s * (s * s - 1)]
            return size >= np.vecdot(table[rows[:, None], indices], np.stack(weights, axis=1)) / 6

        for attempt in range(len(_RATIOS)):
            indices = located(np.minimum(times, 1e50)[:, None])[1]
            wanted = np.unique(rows[:, None] * len(_RATIOS) + indices)
            missing = [
                (frames[row].item(), index)
                for row, index in zip(*(each.tolist() for each in np.divmod(wanted, len(_RATIOS))), strict=True)
                if index not in self._curves.get(frames[row], ())
            ]
            if attempt and not missing:
                break
            for done, entry in enumerate(missing):
                progress(1 - 0.5**attempt * (1 - 0.5 * done / len(missing)), 1)
                self._tabulate(*entry)
            for row, angle in zip(table, frames, strict=True):
                known, sizes = np.array(sorted(self._curves[angle].items())).T
                row[:] = np.interp(np.arange(len(row)), known, sizes)
            times = _bisect(reached, len(angles), 36)
        return times


def _bisect(reached: Callable[[Array], Array], count: int, halvings: int) -> Array:
    """For each of some conditions, the time from which it holds, between e⁻¹²⁸ and e¹²⁸ or else infinite."""
    log_t = np.zeros(count)
    for step in 64 * 0.5 ** np.arange(halvings):
        log_t += np.where(reached(np.exp(log_t)[:, None]), -step, step)
    return np.where(log_t < 127, np.exp(log_t), np.inf)
