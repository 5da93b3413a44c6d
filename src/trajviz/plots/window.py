"""Which part of phase space to show, and on what grid."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from trajviz.engine import arguments
from trajviz.engine.run import Run
from trajviz.engine.trajectory import evolve
from trajviz.physics import checks
from trajviz.physics.display import named
from trajviz.physics.feedback import Feedback
from trajviz.physics.state import State
from trajviz.plots.description import Array, Axis, round_up

FEWEST_PIXELS = 128
MOST_PIXELS = 256
# Radians of the finest fringe per pixel: what a grid aims for, and the most that it shows without averaging.
_FINE, _COARSE = 1.0, 2.2
_TAIL = 1e-3
_GAUSSIAN_TAIL = 3.1


@dataclass(frozen=True)
class Window:
    """A square of phase space.

    Parameters
    ----------
    half_width : float
        Half its side, in units in which the vacuum has the variance ½.
    x, p : float
        Its centre.

    Examples
    --------
    >>> Window(4, x=1).extent
    (-3.0, 5.0, -4.0, 4.0)
    """

    half_width: float
    x: float = 0.0
    p: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(
            half_width=checks.positive("half_width", self.half_width),
            x=checks.real("x", self.x),
            p=checks.real("p", self.p),
        )

    @classmethod
    def around(cls, box: Array) -> "Window":
        """Hold a box. Round sizes keep the window still while a slider moves.

        Parameters
        ----------
        box : array, shape (2, 2)
            [[least x, least p], [greatest x, greatest p]].

        Returns
        -------
        Window
            About the origin, unless the box is far from it.
        """
        half_width = round_up(max(float(np.ptp(box, axis=0).max()) / 2, 3))
        if np.abs(box).max() <= 1.5 * half_width:
            return cls(round_up(max(float(np.abs(box).max()), 3)))
        x, p = np.round(box.mean(axis=0) / (half_width / 5)) * (half_width / 5)
        return cls(round_up(float(np.abs(box - [x, p]).max())), x, p)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The least and greatest x, and then the least and greatest p."""
        return self.x - self.half_width, self.x + self.half_width, self.p - self.half_width, self.p + self.half_width

    def axes(self, mode: int = 0, modes: int = 1) -> tuple[Axis, Axis]:
        """The labels and limits of a figure in this window.

        Parameters
        ----------
        mode, modes : int
            The mode on show, from 0, and how many there are. Several are numbered in the labels.

        Returns
        -------
        x, p : Axis
            Each has a `label`, `low` and `high`.
        """
        left, right, bottom, top = self.extent
        return Axis(named("x", mode, modes), left, right), Axis(named("p", mode, modes), bottom, top)

    def centres(self, across: int, up: int) -> tuple[Array, Array]:
        """The centres of the pixels that fill the window.

        Parameters
        ----------
        across, up : int
            The numbers of pixels along x and p.

        Returns
        -------
        x, p : arrays, shapes (across,) and (up,)
        """
        x, p = (self.half_width * ((2 * np.arange(count) + 1) / count - 1) for count in (across, up))
        return self.x + x, self.p + p


@dataclass(frozen=True, eq=False)
class Grid:
    """Pixel centres, and the blur along each axis that removes the fringes which they would alias."""

    x: Array
    p: Array
    blur: tuple[float, float]

    @classmethod
    def resolving(cls, window: Window, *states: State, most: int = MOST_PIXELS) -> "Grid":
        width = 2 * window.half_width
        radians = width * np.max([state.fringe_wavenumbers for state in states], axis=0)
        counts = [min(max(16 * math.ceil(angle / _FINE / 16), FEWEST_PIXELS), most) for angle in radians]
        x, p = (width / count * (angle > _COARSE * count) for angle, count in zip(radians, counts, strict=True))
        return cls(*window.centres(*counts), (float(x), float(p)))

    @property
    def note(self) -> str:
        return "Finer detail is averaged: zoom in to see it." if any(self.blur) else ""


def quadratures_of(mode: int, modes: int) -> slice:
    """The places of one mode's x and p among those of all."""
    first = 2 * checks.integer("mode", mode, 0, modes - 1)
    return slice(first, first + 2)


def reduced(state: State, mode: int) -> State:
    return state.mode(checks.integer("mode", mode, 0, state.modes - 1))


def state_box(state: State) -> Array:
    """The box that holds all but a thousandth of each marginal of a one-mode state."""
    spread = np.sqrt(np.diag(state.covariance))
    if state.is_gaussian:
        return state.mean + _GAUSSIAN_TAIL * np.array([-spread, spread])
    box = np.empty((2, 2))
    for axis in range(2):
        values, spacing = np.linspace(-1, 1, 241, retstep=True)
        scale = 4 * spread[axis] + 2
        values = state.mean[axis] + scale * values
        below = np.cumsum(state.marginal(values, axis * math.pi / 2, blur=scale * spacing)) * scale * spacing
        box[:, axis] = values[np.searchsorted(below, [_TAIL, 1 - _TAIL]).clip(max=len(values) - 1)]
    return box


def conditional_box(run: Run, mode: int = 0) -> Array:
    """The box that holds one mode's conditional state throughout a run."""
    mean, spread = moments(run, mode)
    # The spread of two separate peaks reaches just to the peaks.
    reach = _GAUSSIAN_TAIL * spread if run.initial.is_gaussian else spread + 1.5
    return union(initial_box(run.initial, mode), mean - reach, mean + reach)


def run_box(run: Run, mode: int = 0) -> Array:
    """The box for both states of a run. An unconditional state that spreads far may overflow it."""
    box = conditional_box(run, mode)
    if isinstance(run.system, Feedback):
        return box
    final = state_box(reduced(evolve(run.system, run.initial, run.record.duration), mode))
    margin = 0.25 * np.ptp(box, axis=0).max()
    return union(box, final.clip(box[0] - margin, box[1] + margin))


def union(*points: Array) -> Array:
    """The box around boxes, or around any rows of (x, p)."""
    corners = np.vstack(points)
    return np.array([corners.min(axis=0), corners.max(axis=0)])


@functools.lru_cache(maxsize=32)
def initial_box(state: State, mode: int) -> Array:
    return state_box(reduced(state, mode))


def moments(run: Run, mode: int) -> tuple[Array, Array]:
    """The mean and standard deviation of one mode's x and p, each (steps + 1, 2)."""
    own = quadratures_of(mode, run.initial.modes)
    return run.mean[:, own], np.sqrt(run.covariance[:, own, own].diagonal(axis1=1, axis2=2))


def edge_index(run: Run, t: float | None) -> int:
    steps = run.record.steps if run.system.channels else len(run.times) - 1
    return arguments.edge(t, run.record.duration / steps, steps)
