"""Ways downhill. They work in asinh(x/unit), which is a logarithm for large values and still reaches zero."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from trajviz.analysis.fits.curvature import WEAK, Landscape, firm_inverse, flattest
from trajviz.analysis.fits.unknowns import Unknowns
from trajviz.analysis.spectra import poles
from trajviz.gaussian.linalg import Array
from trajviz.physics.system import System

# A resonance is looked for within this many half-widths of its start.
_REACH = 24


class _Coordinates:
    """Variables that are 0 at x, and in which the cost has a curvature of about 1 and a slope below ½."""

    def __init__(self, land: Landscape, x: Array) -> None:
        self.land, (_, _, odd, rise) = land, land.along_axes(x)
        self.unit = np.maximum(np.abs(x) / 4, 4 * land.steps)
        steps = land.steps / np.hypot(x, self.unit)
        self.scale = np.sqrt(np.maximum(2 * np.maximum(np.abs(rise) / steps**2, np.abs(odd) / steps), 1))
        self.origin = np.arcsinh(x / self.unit)
        # No single descent needs to go further than a factor of e²⁰, and none can then overflow.
        ends = (np.arcsinh(end / self.unit) - self.origin for end in (land.low, land.high))
        self.bottom, self.top = (end.clip(-20, 20) * self.scale for end in ends)

    def point(self, v: Array) -> Array:
        x, low, high = self.unit * np.sinh(self.origin + v / self.scale), self.land.low, self.land.high
        return np.where(x - low < 1e-12 * self.unit, low, np.where(high - x < 1e-12 * self.unit, high, x))


def descend(land: Landscape, x: Array) -> Array:
    """A quasi-Newton descent, for any cost."""
    from scipy.optimize import minimize

    axes, here = _Coordinates(land, x), land.cost(x)
    found = minimize(
        lambda v: land.cost(axes.point(v)) - here,
        np.zeros_like(x),
        method="L-BFGS-B",
        bounds=list(zip(axes.bottom, axes.top, strict=True)),
        options={"eps": 1e-4, "ftol": 1e-7, "gtol": 1e-3, "maxiter": 100, "maxls": 15, "maxcor": 20},
    )
    return axes.point(found.x) if found.fun < 0 else x


def descend_squares(land: Landscape, residuals: Callable[[Array], Array], x: Array) -> Array:
    """A trust-region descent, for a cost that is half a sum of squares."""
    from scipy.optimize import least_squares

    axes = _Coordinates(land, x)
    # With 1 added, the solver's relative differences and its first radius are those of the asinh variables.
    found = least_squares(
        lambda v: residuals(axes.point((v - 1) * axes.scale)),
        np.ones_like(x),
        bounds=(1 + axes.bottom / axes.scale, 1 + axes.top / axes.scale),
        x_scale=0.3,
        ftol=1e-5,
        xtol=1e-13,
        max_nfev=60,
    )
    return axes.point((found.x - 1) * axes.scale)


def tune(land: Landscape, unknowns: Unknowns, x: Array, duration: float) -> Array:
    """Move each parameter that shifts a resonance to its best value within some linewidths.

    A peak that does not overlap the model's pulls on it too weakly for a descent, which flattens the model's instead.
    """
    for k, move in enumerate(np.eye(len(x))):
        with suppress(ValueError):
            step = 1e-6 * max(abs(x[k]), land.steps[k])
            before, after = (unknowns.setup(point).system for point in (x, x + step * move))
            if not isinstance(before, System):
                break
            rates, moved = poles(before), poles(after)
            shifts = moved[np.abs(moved - rates[:, None]).argmin(axis=1)] - rates
            speed = np.abs(shifts.imag) * (np.abs(shifts.imag) > 3 * np.abs(shifts.real))
            if (speed > 1e-13 * np.abs(rates).max()).any():
                width = step / (speed / np.maximum(np.abs(rates.real), 2 / duration)).max()
                points = (x + n * width * move for n in sorted(range(-_REACH, _REACH + 1), key=abs))
                x = min((point for point in points if land.low[k] <= point[k] <= land.high[k]), key=land.cost)
    return x


def from_both(land: Landscape, down: Callable[[Array], Array], x: Array, tuned: Array) -> Array:
    """The better of the descents from a start and from its tuned form. A tie goes to the start."""
    plain = down(x)
    if np.array_equal(tuned, x):
        return plain
    other = down(tuned)
    return other if land.cost(other) < land.cost(plain) - 0.1 else plain


def settle(land: Landscape, x: Array) -> tuple[Array, Array, bool]:
    """Newton's steps from near a minimum, with descents where those fail: the minimum, its Hessian, and success."""
    for attempt in range(8):
        gradient, hessian = land.derivatives(x)
        free = ~((x <= land.low) & (gradient > 0)) & ~((x >= land.high) & (gradient < 0))
        step = -firm_inverse(hessian * np.outer(free, free)) @ gradient
        gap, before = abs(gradient @ step), land.cost(x)
        x = min((x, *(np.clip(x + share * step, land.low, land.high) for share in (1, 0.3))), key=land.cost)
        weak = flattest(hessian) < WEAK
        if gap > 10 or weak or (gap > 0.01 and before - land.cost(x) < gap / 10):
            x = descend(land, x)
        gained = before - land.cost(x)
        # Beside a curved valley, the least slope across it passes for a curvature along it.
        if max(gap, gained) < (1e-5 if weak and attempt < 3 else 0.01) or (gained < 1e-6 and attempt):
            break
    return x, hessian, gained < 0.01 and gap < 0.3
