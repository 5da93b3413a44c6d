"""The innovations of a run, beside what white noise would do."""

import math

import numpy as np
from scipy.special import chdtri

from trajviz.analysis.model_check import ModelCheck
from trajviz.engine.trajectory import Run
from trajviz.plots.curves import time_axis
from trajviz.plots.description import Array, Axis, Figure, Layer, Line, band, thinned
from trajviz.plots.theme import SERIES, series
from trajviz.plots.window import named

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
    """The power of the innovations against frequency, which is flat at 1 if the model is right."""
    edges, power = check.frequencies, np.maximum(check.spectrum, 1e-30)
    x = Axis("frequency (Hz)", edges[0], edges[-1], log=True)
    y = Axis.around("power", power, check.low, check.high, log=True)
    caption = "Flat at 1 if the model explains the record."
    return Figure("Spectrum of the innovations", caption, x, y, _steps(edges, power, check.low, check.high))


def innovation_variance(run: Run) -> Figure:
    """The mean square of the innovations in stretches of time, which stays at 1 if the model is right."""
    edges = thinned(run.record.steps + 1, min(25, 2 + run.record.steps // 16))
    widths = np.diff(edges)
    squares = np.add.reduceat(run.innovations**2, edges[:-1]) / widths[:, None]
    low, high = (chdtri(widths, tail) / widths for tail in (0.975, 0.025))
    y = Axis.around("mean square", squares, low, high)
    caption = "Off 1: a wrong gain. Drifting: a moving one."
    layers = _steps(run.times[edges], squares, low, high)
    return Figure("Variance of the innovations", caption, time_axis(run.record.duration), y, layers)


def innovation_sum(run: Run) -> Figure:
    """The running sum of the innovations, which is a random walk if the model is right."""
    steps, channels = run.record.y.shape
    edges = thinned(steps + 1)
    walks = np.vstack([np.zeros(channels), np.cumsum(run.innovations, axis=0)])[edges] / math.sqrt(steps)
    times, reach = run.times[edges], 1.96 * np.sqrt(edges / steps)
    lines = (
        Line(times, walk, width=1.6, colour=series(k), label=named("y", k, channels))
        for k, walk in enumerate(walks.T[: len(SERIES)])
    )
    expected = band(times, -reach, reach, 0.35, colour="faint", label=_EXPECTED)
    y = Axis.around("sum / √steps", walks, reach, -reach)
    caption = "A slope: an offset. An early jump: the state."
    return Figure("Sum of the innovations", caption, time_axis(run.record.duration), y, (expected, *lines))
