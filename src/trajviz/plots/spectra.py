"""A record's spectrum, and the one that a system predicts."""

import math
from collections.abc import Sequence

import numpy as np

from trajviz.analysis import spectra
from trajviz.analysis.fits.periodogram import checked_bands
from trajviz.engine.arguments import check_record
from trajviz.physics import checks
from trajviz.physics.display import named
from trajviz.physics.feedback import Feedback, poles, without_feedback
from trajviz.physics.record import Record
from trajviz.physics.system import System
from trajviz.plots.description import Array, Axis, Figure, Layer, Line, band, level
from trajviz.plots.theme import SERIES, series

Bands = Sequence[tuple[float, float]]
Measured = tuple[Array, Array]

_POINTS = 900


def spectrum(system: System | Feedback | None = None, record: Record | None = None, bands: Bands = ()) -> Figure:
    """The spectrum of a record, the one that a system predicts, or both, on logarithmic axes.

    Parameters
    ----------
    system : System or Feedback, optional
        It must have a steady state. Beside a record, its curve is that of the record's bins.
    record : Record, optional
    bands : sequence of (float, float)
        Ranges of frequency to shade, in Hz.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> import trajviz as tv
    >>> system = tv.optomechanics(K_th=5)
    >>> plot = tv.plots.spectrum(system, tv.simulate(system, tv.thermal(6), 200, 4000, seed=1).record)
    """
    if system is None and record is None:
        raise ValueError("a spectrum needs a system, a record or both, got neither")
    if system is not None:
        checks.instance("system", without_feedback(system), System, Feedback)
    if system and record:
        check_record(without_feedback(system), record)
    bands = checked_bands(bands).tolist() if len(bands) else ()
    measured, dt = (for_display(*record.spectrum()), record.dt) if record else (None, None)
    return spectrum_figure(system, measured, dt, bands)


def for_display(f: Array, density: Array, low: float = 0, high: float = math.inf) -> Measured:
    """The points from `low` to `high` Hz, averaged where they crowd on a logarithmic axis."""
    first = min(max(int(np.searchsorted(f, low)), 1), len(f) - 2)
    last = max(int(np.searchsorted(f, high, "right")), first + 2)
    edges = np.unique(np.geomspace(first, last, _POINTS).round().astype(int))
    widths = np.diff(edges)
    f, density = (np.add.reduceat(values[:last], edges[:-1]) for values in (f, density))
    return f / widths, density / widths[:, None]


def spectrum_figure(
    system: System | Feedback | None, measured: Measured | None, dt: float | None, bands: Bands = ()
) -> Figure:
    """The figure, from a measured spectrum that is ready for display. The axes follow that one if it is given."""
    label = "frequency (Hz)"
    if measured:
        x = Axis(label, float(measured[0][0]), float(measured[0][-1]), log=True)
    else:
        assert system is not None
        corners = np.abs(poles(system)) / math.tau
        x = Axis.around(label, corners / 30, corners * 10, log=True)
    curves = [measured] if measured else []
    if system is not None:
        f = _frequencies(system, x)
        curves.append((f, spectra.spectrum(system, f, dt)))
    y = _power_axis(curves[0][1])
    layers: list[Layer] = [
        band(np.clip(edges, x.low, x.high), y.low, y.high, 0.25, colour="faint", label="fitted band" * (k == 0))
        for k, edges in enumerate(np.array(bands, float).reshape(-1, 2))
    ]
    if y.low < 1 < y.high:
        layers.append(level(x, 1, colour="muted", label="shot noise"))
    for index, (f, density) in enumerate(curves):
        is_data, channels = bool(measured) and index == 0, density.shape[1]
        for k, column in enumerate(np.clip(density, y.low / 10, y.high * 10).T[: len(SERIES)]):
            name = named("y", k, channels)
            if is_data:
                layers.append(Line(f, column, width=1.1, colour=series(k), opacity=0.6, label=name))
            elif measured:
                alone = channels == 1
                layers.append(Line(f, column, width=1.8, colour=series(k + alone), label="model" * (k == 0)))
            else:
                layers.append(Line(f, column, colour=series(k), dashed=k % 2 == 1, label=name))
    caption = "Peaks are modes, and the floor is shot noise." if measured else "Of the record, once it has settled."
    channels = curves[0][1].shape[1]
    note = f"The first {len(SERIES)} of {channels} channels" * (channels > len(SERIES))
    return Figure("Spectrum" if measured else "Predicted spectrum", caption, x, y, tuple(layers), note)


def _frequencies(system: System | Feedback, x: Axis) -> Array:
    """Even steps along the axis, and finer ones around each resonance, however narrow it is."""
    rates = poles(system) / math.tau
    near = [rate.imag + rate.real * np.sinh(np.linspace(-6, 6, 81)) for rate in rates if rate.imag > -rate.real]
    f = np.unique(np.concatenate([np.geomspace(x.low, x.high, 240), *near]))
    return f[(x.low <= f) & (f <= x.high)]


def _power_axis(density: Array) -> Axis:
    """It shows shot noise too, unless the values are so far from it that they cannot be calibrated."""
    top = float(density.max()) or 1.0
    bottom = max(float(density.min()), 1e-14 * top)
    shot_noise = [0.5, 2] if top > 0.03 and bottom < 1e3 else []
    return Axis.around("density / shot noise" if shot_noise else "density", [bottom, top], shot_noise, log=True)
