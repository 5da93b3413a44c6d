"""The innovations of a run, beside what white noise would do."""

import math

import numpy as np
from scipy.special import chdtri

from trajviz.analysis.model_check import ModelCheck, innovations_of
from trajviz.engine.run import Run
from trajviz.physics.display import named
from trajviz.plots.curves import time_axis
from trajviz.plots.description import Array, Axis, Figure, Layer, Line, band, thinned
from trajviz.plots.theme import SERIES, series

_EXPECTED = "white noise, 95 %"


def _steps(edges: Array, values: Array, low: Array, high: Array) -> tuple[Layer, ...]:
    """A staircase for each channel, over the band in which it should lie."""
    x = np.repeat(edges, 2)[1:-1]
    lines = (
        Line(x, np.repeat(column, 2), width=1.6, colour=series(k), label=named("y", k, values.shape[1]))
        for k, column in enumerate(values.T[: len(SERIES)])
    )
    return band(x, np.repeat(low, 2), np.repeat(high, 2), 0.35, colour="faint", label=_EXPECTED), *lines


def innovation_spectrum(check: ModelCheck) -> Figure:
    """The power of the innovations against frequency, which is flat at 1 if the model is right.

    Parameters
    ----------
    check : ModelCheck

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> import trajviz as tv
    >>> plot = tv.plots.innovation_spectrum(tv.check_model(tv.simulate(tv.homodyne(), tv.cat(1), 2, seed=1)))
    """
    edges, power = check.frequencies, np.maximum(check.spectrum, 1e-30)
    x = Axis("frequency (Hz)", edges[0], edges[-1], log=True)
    y = Axis.around("power", power, check.low, check.high, log=True)
    caption = "Flat at 1 if the model explains the record."
    return Figure("Spectrum of the innovations", caption, x, y, _steps(edges, power, check.low, check.high))


def innovation_variance(run: Run) -> Figure:
    """The mean square of the innovations in stretches of time, which stays at 1 if the model is right.

    Parameters
    ----------
    run : Run

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> import trajviz as tv
    >>> plot = tv.plots.innovation_variance(tv.simulate(tv.homodyne(), tv.cat(1), 2, seed=1))
    """
    return variance_figure(innovations_of(run), run.record.dt)


def variance_figure(innovations: Array, dt: float) -> Figure:
    """The figure of `innovation_variance`."""
    steps = len(innovations)
    edges = thinned(steps + 1, min(25, 2 + steps // 16))
    widths = np.diff(edges)
    squares = np.add.reduceat(innovations**2, edges[:-1]) / widths[:, None]
    low, high = (chdtri(widths, tail) / widths for tail in (0.975, 0.025))
    y = Axis.around("mean square", squares, low, high)
    caption = "Off 1: a wrong gain. Drifting: a moving one."
    layers = _steps(edges * dt, squares, low, high)
    return Figure("Variance of the innovations", caption, time_axis(steps * dt), y, layers)


def innovation_sum(run: Run) -> Figure:
    """The running sum of the innovations, which is a random walk if the model is right.

    Parameters
    ----------
    run : Run

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> import trajviz as tv
    >>> plot = tv.plots.innovation_sum(tv.simulate(tv.homodyne(), tv.cat(1), 2, seed=1))
    """
    return sum_figure(innovations_of(run), run.record.dt)


def sum_figure(innovations: Array, dt: float) -> Figure:
    """The figure of `innovation_sum`."""
    steps, channels = innovations.shape
    edges = thinned(steps + 1)
    walks = np.vstack([np.zeros(channels), np.cumsum(innovations, axis=0)])[edges] / math.sqrt(steps)
    times, reach = edges * dt, 1.96 * np.sqrt(edges / steps)
    lines = (
        Line(times, walk, width=1.6, colour=series(k), label=named("y", k, channels))
        for k, walk in enumerate(walks.T[: len(SERIES)])
    )
    expected = band(times, -reach, reach, 0.35, colour="faint", label=_EXPECTED)
    y = Axis.around("sum / √steps", walks, reach, -reach)
    caption = "A slope: an offset. An early jump: the state."
    return Figure("Sum of the innovations", caption, time_axis(steps * dt), y, (expected, *lines))
