"""Two figures of merit that are integrals of a blurred Wigner function, and so need no sampling.

The outcome d of a record is a linear function of a noisy estimate of the initial quadratures, whose density is the
initial Wigner function blurred by the effect's. Likewise the sign of a conditional Wigner function depends on the point
and on the record only through the estimate that both together give. So the negativity averaged over all records is the
negativity of the initial state, blurred by that estimate's variance.
"""

import math

import numpy as np

from trajviz.analysis.quadrature_model import Quadratures
from trajviz.engine.trajectory import evolve
from trajviz.gaussian.linalg import Array
from trajviz.physics import phase_space
from trajviz.physics.state import State
from trajviz.physics.system import System

_MAX_GRID = 20_000_000
# A Gaussian is below rounding this many standard deviations out.
_TAIL = 8.5


def turned(state: State, angle: float) -> State:
    """The state in the frame whose x axis lies at this angle."""
    return evolve(System(angle * np.eye(2), [], None), state, 1.0) if angle else state


def blurred_negativity(state: State, variances: Array) -> float:
    """The negativity of the state once x and p have gained these variances."""
    if not variances.any():
        return state.negativity
    # From the blur of the Husimi function on, no state is negative.
    if state.is_gaussian or not (variances := np.minimum(variances, 1e12)).prod() < 0.25:
        return 0.0
    return evolve(System(np.zeros((2, 2)), np.diag(np.sqrt(variances[::-1])), None), state, 1.0).negativity


def negativity_time(state: State, model: Quadratures, fraction: float, longest: float) -> float:
    """When the mean negativity has fallen to `fraction` of its initial value. It never rises."""
    from scipy.optimize import brentq

    if not state.negativity:
        return 0.0
    if not model.diffusion.any():
        return math.inf

    def solve(function: object, low: float, high: float, tolerance: float) -> float:
        return float(brentq(function, low, high, xtol=tolerance))

    def margin(log_t: float) -> float:
        return 0.25 - float(np.minimum(model.blur(math.exp(log_t)), 1e100).prod())

    def excess(log_t: float) -> float:
        left = blurred_negativity(state, model.blur(math.exp(log_t))) / state.negativity
        return math.sqrt(left) - math.sqrt(fraction)

    end = math.log(longest if model.rate.any() else 100 / model.diffusion.max())
    if margin(end) < -1e-12:
        end = solve(margin, min(end, -math.log(model.diffusion.max() + model.rate.max())) - 5, end, 1e-12)
        if not fraction:
            return math.exp(end)
    elif not fraction or excess(end) > 0:
        return math.inf
    known = {end: excess(end)}
    start = end
    while known[start] <= 0:
        end, start = start, start - 1.5
        known[start] = excess(start)
    return math.exp(solve(lambda log_t: known[log_t] if log_t in known else excess(log_t), start, end, 1e-4))


def error_probability(first: State, second: State, variances: Array) -> float:
    """½∫min(p₁, p₂), where each density is a Wigner function blurred by these variances in x and p."""
    measured = np.flatnonzero(variances < 1e30)
    if not len(measured):
        return 0.5
    blur = np.sqrt(np.maximum(variances[measured], 0))
    (low1, high1, waves1), (low2, high2, waves2) = (_support(state, measured, blur) for state in (first, second))
    low, high = np.maximum(low1, low2), np.minimum(high1, high2)
    if (low >= high).any():
        return 0.0
    counts = np.maximum((high - low) * np.maximum(waves1, waves2) * (8 if len(blur) == 1 else 0.9), 64)
    if counts.prod() > _MAX_GRID:
        raise ValueError(f"the two states must fit a grid of {_MAX_GRID:,} points, got {counts.prod():.3g}")
    axes = [np.linspace(start, end, int(count)) for start, end, count in zip(low, high, counts, strict=True)]
    if len(axes) == 1:
        p1, p2 = (state.marginal(axes[0], measured[0] * math.pi / 2, blur[0]) for state in (first, second))
    else:
        p1, p2 = (state.wigner(axes[0], axes[1], blur) for state in (first, second))
    cell = math.prod(axis[1] - axis[0] for axis in axes)
    return float(np.clip(0.5 * cell * (np.minimum(p1, p2).sum() - _kinks(p1 - p2) / 2), 0, 0.5))


def _support(state: State, measured: Array, blur: Array) -> tuple[Array, Array, Array]:
    """The ends and the largest wavenumber of the blurred density, along each measured axis."""
    low, high, waves = (
        part[measured] for part in phase_space.support(state.internal_source, state.internal_normalised, 0.0)
    )
    # Variances add, so a blur moves the tails by less than its own reach.
    core = _TAIL * np.sqrt(state.internal_normalised.P.diagonal()[measured] + 0.5)
    wider = np.hypot(core, _TAIL * blur) - core
    return low - wider, high + wider, np.minimum(waves, _TAIL / np.maximum(blur, 1e-100))


def _kinks(difference: Array) -> float:
    """What a sum of |difference| over the grid misses where the sign changes, by the Euler–Maclaurin formula."""
    slopes = np.reshape(np.gradient(difference), (difference.ndim, *difference.shape))
    total = 0.0
    for axis in range(difference.ndim):
        values, gradient = np.moveaxis(difference, axis, 0), np.moveaxis(slopes, axis + 1, 1)
        crossing = (values[:-1] > 0) != (values[1:] > 0)
        before, after = values[:-1][crossing], values[1:][crossing]
        place = before / (before - after)
        # Either axis gives the whole correction, and the one across the boundary gives it best.
        squares = (gradient[:, :-1][:, crossing] + gradient[:, 1:][:, crossing]) ** 2 + 1e-300
        total += np.sum(squares[axis] / squares.sum(axis=0) * np.abs(after - before) * (place**2 - place + 1 / 6))
    return float(total)
