"""Ways downhill. They work in asinh(x/unit), which is a logarithm for large values and still reaches zero."""

import math
from collections.abc import Callable

import numpy as np

from trajviz.analysis.fits.curvature import WEAK, Landscape, firm_inverse, flattest
from trajviz.analysis.fits.unknowns import Unknowns
from trajviz.gaussian.linalg import Array
from trajviz.physics.feedback import poles, without_feedback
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


def _half_width(unknowns: Unknowns, x: Array, k: int, step: float, duration: float) -> float:
    """The change of one parameter that shifts a resonance by half its linewidth. Zero if it shifts none."""
    try:
        before, after = (without_feedback(unknowns.setup(x + shift * np.eye(len(x))[k]).system) for shift in (0, step))
    except ValueError:
        return 0.0
    if not (isinstance(before, System) and isinstance(after, System)):
        return 0.0
    rates, moved = poles(before), poles(after)
    shifts = moved[np.abs(moved - rates[:, None]).argmin(axis=1)] - rates
    speed = np.abs(shifts.imag) * (np.abs(shifts.imag) > 3 * np.abs(shifts.real))
    if not speed.max() > 1e-13 * np.abs(rates).max():
        return 0.0
    return float(step / (speed / np.maximum(np.abs(rates.real), 2 / duration)).max())


def widely(land: Landscape, down: Callable[[Array], Array], unknowns: Unknowns, x: Array, duration: float) -> Array:
    """The better of two descents: from x, and from there with each resonance moved to its best place nearby.

    A peak that does not overlap the model's pulls on it too weakly for a descent, which flattens the model's instead.
    """
    land.along_axes(x)
    steps = np.maximum(1e-6 * np.abs(x), 1e-3 * land.steps)
    widths = np.array([_half_width(unknowns, x, k, step, duration) for k, step in enumerate(steps)])
    plain, tuned = down(x), x
    for move in np.diag(widths)[widths > 0]:
        points = (tuned + n * move for n in sorted(range(-_REACH, _REACH + 1), key=abs))
        tuned = min(filter(land.holds, points), key=land.cost)
    if tuned is x:
        return plain
    other = down(tuned)
    best, second = (other, plain) if land.cost(other) < land.cost(plain) - 0.1 else (plain, other)
    # A mode that has left a real peak near its start, to explain some distant noise, is not the one that was meant.
    strays = (np.abs(best - x) > 5 * np.abs(second - x) + _REACH * widths) & (widths > 0)
    moved = (np.clip(second + _REACH * move, land.low, land.high) for move in np.diag(widths)[strays])
    return second if strays.any() and all(land.cost(point) > land.cost(second) + 25 for point in moved) else best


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


def along_valley(land: Landscape, x: Array, k: int, direction: Array) -> float:
    """The variance of parameter k, from the least cost when it is held a fifth above and below its value."""
    others, ends = np.arange(len(x)) != k, x[k] * np.array([1.2, 1 / 1.2])
    if not x[k] or not ((land.low[k] <= ends) & (ends <= land.high[k])).all():
        return math.inf
    rise = 0.0
    for end in ends:
        held = Landscape(
            lambda rest, end=end: land.cost(np.insert(rest, k, end)),  # type: ignore[misc]
            *(each[others] for each in (land.low, land.high, land.steps, land.widest)),
        )
        # Most valleys hold a product of powers fixed, and the others a sum.
        powers = np.divide(direction * x[k], x, out=np.zeros_like(x), where=x != 0).clip(-9, 9)
        starts = x * (end / x[k]) ** powers, x + direction * (end - x[k])
        start = min((np.clip(each, land.low, land.high)[others] for each in starts), key=held.cost)
        rise += held.cost(settle(held, start)[0]) - land.cost(x)
    return float((x[k] * math.log(1.2)) ** 2 / rise) if rise > 0.2 else math.inf
