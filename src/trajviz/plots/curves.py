"""One run against time, and the photon numbers of a state."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from trajviz.engine.counting.run import ClickRun
from trajviz.engine.run import Run
from trajviz.physics import checks
from trajviz.physics.display import named
from trajviz.physics.state import State
from trajviz.plots import clicks
from trajviz.plots.description import MAX_POINTS, Array, Axis, Figure, Layer, Line, band, bars, round_up, thinned
from trajviz.plots.theme import SERIES, series
from trajviz.plots.window import Grid, Window, moments, reduced, state_box

MAX_LEVELS = 100
_SMOOTHING = 1 / 80


def time_axis(duration: float) -> Axis:
    return Axis("t", 0, duration)


def record(run: Run, mode: int = 0) -> Figure:
    """The smoothed current of each channel with its predicted mean, or each counter's clicks under ⟨n⟩ and the parity.

    Parameters
    ----------
    run : Run
        From `tv.simulate` or `tv.condition`.
    mode : int
        For clicks, the mode whose ⟨n⟩ and parity are shown, from 0.

    Returns
    -------
    holoviews.Overlay
        Curves against time.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.record(tv.simulate(tv.photon_counting(), tv.cat(2), duration=2, seed=1))
    """
    mode = checks.integer("mode", mode, 0, run.initial.modes - 1)
    if isinstance(run, ClickRun):
        return clicks.clicks(run, mode)
    steps, channels, duration = run.record.steps, run.record.channels, run.record.duration
    shown = min(channels, len(SERIES))
    edges = thinned(steps + 1, MAX_POINTS + 1)
    currents = np.hstack([run.record.y[:, :shown], run.expected_y[:, :shown]])
    currents = np.add.reduceat(currents, edges[:-1]) / np.diff(edges)[:, None]
    if smoothed := steps * _SMOOTHING > 1:
        times = (run.times[edges[:-1]] + run.times[edges[1:]]) / 2
        currents = gaussian_filter1d(currents, len(times) * _SMOOTHING, axis=0)
    else:
        times, currents = np.repeat(run.times, 2)[1:-1], np.repeat(currents, 2, axis=0)
    layers = []
    for k in range(shown):
        name = named("y", k, channels)
        layers += [
            Line(times, currents[:, k], width=1.3, colour=series(k), opacity=0.5, label=name),
            Line(times, currents[:, shown + k], colour=series(k), label=f"mean of {name}" if shown < 3 else ""),
        ]
    caption = "Smoothed: a weak signal in shot noise." if smoothed else "The mean current in each bin."
    note = f"The first {shown} of {channels} channels" * (shown < channels)
    return Figure("Record", caption, time_axis(duration), Axis.around("y", currents, 0), tuple(layers), note)


def quadratures(run: Run, mode: int = 0) -> Figure:
    """The conditional means of x and p, each within one standard deviation.

    Parameters
    ----------
    run : Run
        From `tv.simulate` or `tv.condition`.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        Two curves against time, each in its band.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.quadratures(tv.simulate(tv.homodyne(), tv.cat(2), duration=2, steps=50, seed=1))
    """
    steps = thinned(len(run.times))
    times, (mean, spread) = run.times[steps], (part[steps] for part in moments(run, mode))
    bands: list[Layer] = []
    lines: list[Layer] = []
    for k, (symbol, colour) in enumerate((("x", "primary"), ("p", "secondary"))):
        label = f"⟨{named(symbol, mode, run.initial.modes)}⟩ ± σ"
        low, high = mean[:, k] - spread[:, k], mean[:, k] + spread[:, k]
        bands.append(band(times, low, high, colour=colour, opacity=0.13 if k else 0.22))
        lines.append(Line(times, mean[:, k], width=1.2 if k else 1.8, colour=colour, label=label))
    y = Axis.around("quadrature", mean - spread, mean + spread)
    caption = "The record steers the mean and sets the spread."
    return Figure("Quadratures", caption, time_axis(run.record.duration), y, (*bands[::-1], *lines))


def photon_numbers(state: State, mode: int = 0, levels: int | None = None) -> Figure:
    """The probabilities of the lowest `levels` photon numbers. Beyond 100 levels, they are coarse-grained.

    Parameters
    ----------
    state : State
        A state of any number of modes.
    mode : int
        The mode to show, from 0.
    levels : int, optional
        How many photon numbers to show. By default as many as the state needs.

    Returns
    -------
    holoviews.Overlay
        Bars against the photon number.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.photon_numbers(tv.cat(2))
    """
    shown = reduced(state, mode)
    levels = levels_for(state_box(shown)) if levels is None else checks.integer("levels", levels, 1, 10**300)
    if levels <= MAX_LEVELS:
        heights = shown.internal_elements(levels).diagonal().real
        numbers, width, total = np.arange(levels), 1.0, heights.sum()
        note = f"{1 - total:.0%} lies above n = {levels - 1}" if total < 0.99 else ""
    else:
        numbers, heights, width = _coarse_numbers(shown, levels)
        note = "Coarse-grained"
    top = round_up(max(float(heights.max()), 1e-3 / levels) / 1.001, (1, 2.5, 5))
    x, y = Axis("n", -0.7 * width, levels - 0.3), Axis("probability", 0, 1.04 * top)
    caption = "Missing numbers are a sign of interference."
    return Figure("Photon numbers", caption, x, y, (bars(numbers, heights, 0.8 * width),), note)


def levels_for(box: Array) -> int:
    """Enough photon numbers for a state inside this box of phase space."""
    reach = np.abs(box).max(axis=0)
    nearest = np.maximum(box[0], -box[1]).clip(min=0)
    return max(8, math.ceil(round_up(max(reach[0] ** 2 + nearest[1] ** 2, reach[1] ** 2 + nearest[0] ** 2) / 2 + 1)))


def _coarse_numbers(state: State, levels: int) -> tuple[Array, Array, float]:
    """Bin |α|² − 1 under the Husimi function: each photon number, widened by about its square root."""
    window = Window.around(state_box(state))
    grid = Grid.resolving(window, state)
    pixel = 2 * window.half_width / min(len(grid.x), len(grid.p))
    weights = state.wigner(grid.x, grid.p, blur=max(pixel, math.sqrt(0.5))).clip(min=0)
    radii = np.hypot(grid.x, grid.p[:, None])
    shares, rings = np.histogram(radii, 2000, (0, radii.max()), weights=weights / weights.sum())
    # Without this, the lattice of pixels would show as ripples.
    shares = gaussian_filter1d(shares, 0.6 * pixel / rings[1])
    edges = np.linspace(0, float(levels), 41)
    below = np.interp(np.sqrt(2 * edges + 2) * (edges > 0), rings, np.append(0, np.cumsum(shares)))
    return (edges[:-1] + edges[1:]) / 2, np.diff(below) / edges[1], float(edges[1])
