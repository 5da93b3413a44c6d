"""Two figures of merit that are integrals of a blurred Wigner function, and so need no sampling.

The outcome d of a record is a linear function of a noisy estimate of the initial quadratures, whose density is the
initial Wigner function blurred by the effect's. Likewise the sign of a conditional Wigner function depends on the point
and on the record only through the estimate that both together give. So the negativity averaged over all records is the
negativity of the initial state, blurred by that estimate's variance.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, identity, principal_axes
from trajviz.physics import phase_space
from trajviz.physics.state import State

_MAX_GRID = 20_000_000
# A Gaussian is below rounding this many standard deviations out.
_TAIL = 8.5
WIDEST = 1e12


class Ellipses(NamedTuple):
    """Gaussians of one mode: the variances (…, 2) along an axis at `angle` (…) and across it. They may be infinite."""

    variances: Array
    angle: Any

    @classmethod
    def inverse_of(cls, precision: Array) -> "Ellipses":
        """The Gaussian of this precision matrix."""
        values, rows = principal_axes(precision)
        return cls(np.divide(1, values, out=np.full(2, np.inf), where=values > 0), math.atan2(rows[0, 1], rows[0, 0]))

    def at(self, k: int) -> "Ellipses":
        """One of a stack."""
        return Ellipses(self.variances[k], float(self.angle[k]))

    def along(self, angle: float) -> Array:
        """The variance of x cos(angle) + p sin(angle)."""
        shares = np.stack([np.cos(angle - self.angle), np.sin(angle - self.angle)], axis=-1) ** 2
        # An unmeasured quadrature that only rounding mixes in must not make the variance infinite.
        return (np.where(shares > 1e-24, self.variances, 0) * shares).sum(axis=-1)


def turned(state: State, angle: float) -> State:
    """The state in the frame whose x axis lies at this angle."""
    cos, sin = math.cos(angle), math.sin(angle)
    return State(state.internal_kernel.mapped(np.array([[cos, sin], [-sin, cos]])), state.internal_source)


def blurred_negativity(state: State, blur: Ellipses) -> float:
    """The negativity of the state once it has gained these variances."""
    if not blur.variances.any():
        return state.negativity
    # From the blur of the Husimi function on, no state is negative.
    if state.is_gaussian or not (variances := np.minimum(blur.variances, WIDEST)).prod() < 0.25:
        return 0.0
    kernel = compose(Kernel.affine(identity(2), P=np.diag(variances)), turned(state, blur.angle).internal_kernel)
    return State(kernel, state.internal_source).negativity


def error_probability(first: State, second: State, effect: Ellipses) -> float:
    """½∫min(p₁, p₂), where each density is a Wigner function blurred by that of an effect with this Q-function."""
    first, second, variances = turned(first, effect.angle), turned(second, effect.angle), effect.variances - 0.5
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
