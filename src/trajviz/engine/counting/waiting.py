"""Waiting times. The probability of silence falls steadily, so one uniform number and a root give each of them.

Over a cell of time, the parts of that probability are Chebyshev series, to rounding. The root is found on these.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from trajviz.gaussian.linalg import Array

MAX_CELLS = 20_000
_ORDERS = np.arange(20.0)
_ANGLES = (_ORDERS[::-1] + 0.5) * (math.pi / len(_ORDERS))
_NODES = (1 + np.cos(_ANGLES)) / 2
_TRANSFORM = np.cos(np.outer(_ORDERS, _ANGLES)) * ((2 - (_ORDERS == 0)) / len(_ORDERS))[:, None]
_DERIVATIVE = np.pad(np.polynomial.chebyshev.chebder(np.eye(len(_ORDERS))), ((0, 1), (0, 0)))


class Cell(NamedTuple):
    """Functions of time from `start` to `stop`: one column of Chebyshev coefficients for each."""

    start: float
    stop: float
    series: Array

    def at(self, t: float) -> Array:
        """Their values."""
        x = 2 * (t - self.start) / (self.stop - self.start) - 1
        return np.cos(_ORDERS * math.acos(min(max(x, -1.0), 1.0))).dot(self.series)

    def with_slopes(self) -> "Cell":
        """The same functions, followed by their derivatives."""
        slopes = _DERIVATIVE @ self.series * (2 / (self.stop - self.start))
        return self._replace(series=np.concatenate([self.series, slopes], axis=1))


def fitted(values: Callable[[Array], Array], start: float, stop: float, drift: float, logs: int = 1) -> Cell:
    """The longest cell from `start`, by halving, in which the columns of values(time since start) are resolved.

    The first `logs` columns are logarithms, and the others are rates. Their own rounding grows by `drift` in unit time.
    """
    for _ in range(60):
        with np.errstate(all="ignore"):
            table = values((stop - start) * _NODES)
            series = _TRANSFORM @ table
        sizes = np.abs(table).max(axis=0)
        sizes[:logs] += 1
        sizes[logs:] += 1e-3 / (stop - start)
        if (np.abs(series[-2:]) < min(1e-12 + 4 * drift * (stop - start), 1e-6) * sizes).all():
            return Cell(start, stop, series)
        stop = (start + stop) / 2
        if not stop - start > 1e-13 * stop:
            break
    raise FloatingPointError


def too_many_cells() -> ValueError:
    """The refusal of a click rate that swings too often to be followed."""
    return ValueError(
        f"the click rate must swing at most about {MAX_CELLS:,} times in a run, and less often for a state of many "
        "components: choose a shorter duration, or a frame that rotates with the local oscillator"
    )


def crossing(silence: Callable[[float], tuple[float, float]], level: float, low: float, high: float) -> float | None:
    """When the logarithm of the probability of silence falls to `level`, or None if it stays above it until `high`.

    silence(t) gives that logarithm and the click rate. The last call is at the time returned, or at `high`.
    """
    t, bracketed, before, earlier = low, False, low, 0.0
    for _ in range(200):
        value, rate = silence(t)
        excess = value - level
        if excess > 0 and t == high and not bracketed:
            return None
        if abs(excess) < 1e-12 or (bracketed and high - low < 4e-16 * high):
            break
        if excess > 0:
            low = t
        else:
            high, bracketed = t, True
        # Newton's step, with the rate at its middle as the last two rates predict it.
        bend = 0.5 * excess * (rate - earlier) / (t - before) / rate if rate > 0 and t != before else 0.0
        step = t + excess / (rate + bend * (abs(bend) < 0.5 * rate)) if rate > 0 else math.inf
        before, earlier = t, rate
        if step == t:
            break
        t = step if low < step < high else (low + high) / 2 if bracketed else high
    return t


def chances(seed: int, run: int) -> Iterator[tuple[float, float]]:
    """For each click of a run: the logarithm of one uniform number for its time, and another for its detector."""
    rng = np.random.default_rng([run, seed])
    while True:
        when, which = rng.random((2, 32))
        yield from zip(np.log1p(-when).tolist(), which.tolist(), strict=True)


def chosen(rates: list[float], chance: float) -> int:
    """The detector that a uniform number picks, by their rates."""
    if len(rates) == 1:
        return 0
    edges = np.cumsum(np.maximum(rates, 0))
    return min(int(np.searchsorted(edges, chance * edges[-1], side="right")), len(rates) - 1)
