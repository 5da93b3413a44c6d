"""Sweeps as curves and as heat maps, with the present setting marked."""

import math
from typing import Any

import numpy as np

from trajviz.analysis.planning import Sweep
from trajviz.analysis.quantities import QUANTITIES
from trajviz.analysis.question import key_of, mode_names
from trajviz.physics import checks
from trajviz.plots.description import Area, Array, Axis, Figure, Image, Layer, Line, Markers, level
from trajviz.plots.lab_units import Units
from trajviz.plots.outlines import contour

_INFINITE = {"negativity_time": "it lasts for ever"}
# These are computed to about this, so a logarithmic scale ends here.
_LEAST = {"error": 1e-12}
_LINEAR = ("negativity", "steady_squeezing", "steady_entanglement")


def sweep(result: Sweep, target: float | None = None) -> Figure:
    """A curve for a sweep of one setting, or a heat map for two. The scenario's own point is marked.

    The colours of a map go to the values around the scenario's own and the target. A long tail beyond them
    takes the last colour. Points without a value are grey.

    Parameters
    ----------
    result : Sweep
        For a map, each setting must rise in even steps or by even factors.
    target : float, optional
        A level to draw as a dashed line, in the quantity's unit.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.sweep(tv.sweep(tv.Scenario(), "variance_best", {"eta": [0.2, 0.6, 1]}), target=1)
    """
    checks.instance("result", result, Sweep)
    if not result.axes or min(result.values.shape) < 2:
        raise ValueError(f"result must sweep two or more values of each setting, got shape {result.values.shape}")
    target = None if target is None else QUANTITIES[result.quantity].checked_target(target)
    return (curve if len(result.axes) == 1 else heat_map)(result, target, Units().of(result.scenario))


def curve(result: Sweep, target: float | None, units: Units, now: float | None = None) -> Figure:
    """`now` is the value at the scenario's own point, which is otherwise interpolated."""
    ((name, line),) = _lines(result).items()
    order = np.argsort(line)
    positions, (values, log) = units.shown(name, line[order]), _scaled(result)
    values, here = values[order], units.shown(name, getattr(result.scenario, name))
    x = Axis(units.label(name), positions[0], positions[-1], log=_is_geometric(positions))
    y = Axis.around(QUANTITIES[result.quantity].symbol, values, log=log)
    middles = np.sqrt(positions[1:] * positions[:-1]) if x.log else (positions[1:] + positions[:-1]) / 2
    edges = np.concatenate([[x.low], middles, [x.high]]), np.array([y.low, y.high])
    layers: list[Layer] = [*_shaded(result, np.isnan(values)[:, None], *edges), Line(positions, values)]
    if target is not None and y.low <= target <= y.high:
        layers.append(level(x, target, colour="quaternary", label="target"))
    height = float(np.interp(here, positions, values)) if now is None else now
    height = max(height, _LEAST.get(result.quantity, 0)) if log else height
    if x.low <= here <= x.high and y.low <= height <= y.high:
        layers.append(Markers(np.array([here]), np.array([height]), size=10, colour="secondary", label="now"))
    return Figure(_title(result), _better(result), x, y, tuple(layers), _note(result))


def heat_map(result: Sweep, target: float | None, units: Units) -> Figure:
    """The first setting runs across. Each must be evenly spaced, on a linear or a logarithmic scale."""
    lines = {name: units.shown(name, line) for name, line in _lines(result).items()}
    x, y = (_cells(units.label(name), line) for name, line in lines.items())
    here = [np.array([units.shown(name, getattr(result.scenario, name))]) for name in lines]
    inside = all(axis.low <= value[0] <= axis.high for axis, value in zip((x, y), here, strict=True))
    values, log = _scaled(result)
    nearest = tuple(np.abs(line - value).argmin() for line, value in zip(lines.values(), here, strict=True))
    wanted = [values[nearest]] * inside + [target] * (target is not None)
    low, high = _of_interest(values, wanted, log)
    if QUANTITIES[result.quantity].higher_is_better and not log:
        high = float(np.nanmax(values, initial=high))  # the best values are of interest unless they diverge
    log = log and high > 5 * low
    symbol, shown = QUANTITIES[result.quantity].symbol, np.log10 if log else np.asarray
    heights, floor, limit = shown(values).T, float(shown(low)), float(shown(high))
    extent = (x.low, x.high, y.low, y.high)
    layers: list[Layer] = [Image(heights, extent, "sequential", limit, "log₁₀ " * log + symbol, floor, smooth=False)]
    edges = [
        (np.geomspace if a.log else np.linspace)(a.low, a.high, n + 1)
        for a, n in zip((x, y), values.shape, strict=True)
    ]
    layers += _shaded(result, np.isnan(values), *edges)
    if target is not None and low < target < high:
        across, up = lines.values()
        line = contour(across, up, heights, float(shown(target)))
        if len(line[0]):
            layers.append(Line(*line, dashed=True, colour="quaternary", label="target"))
    if inside:
        layers.append(Markers(here[0], here[1], size=12, colour="secondary", label="now"))
    caption = _better(result)
    if ends := [f"{end:.3g}" for end, beyond in ((low, values < low), (high, values > high)) if beyond.any()]:
        caption += f" The colours stop at {' and '.join(ends).replace('-', '−')}."
    note = _note(result) or "The present setting is off the map" * (not inside)
    return Figure(_title(result), caption, x, y, tuple(layers), note)


def _shaded(result: Sweep, missing: Array, x: Array, y: Array) -> list[Layer]:
    """Grey over the cells without a value, as one polygon that runs along the lower edge and up each column."""
    columns, rows = np.nonzero(np.diff(missing, axis=1, prepend=False, append=False))
    if not len(columns):
        return []
    left, right, bottom, top = x[columns[::2]], x[columns[::2] + 1], y[rows[::2]], y[rows[1::2]]
    base = np.full(len(left), y[0])
    across, up = (
        np.stack([left, left, right, right, left, left], 1),
        np.stack([base, top, top, bottom, bottom, base], 1),
    )
    label = "unstable" if result.unstable.any() else "infinite" if np.isinf(result.values).any() else "no value"
    return [Area(across.ravel(), up.ravel(), colour="faint", opacity=0.45, label=label)]


def _lines(result: Sweep) -> dict[str, Array]:
    return {key_of(result.scenario, name): line for name, line in result.axes.items()}


def _scaled(result: Sweep) -> tuple[Array, bool]:
    """The values with a gap wherever there is none to show, and whether they need a logarithmic scale."""
    values = np.where(np.isfinite(result.values) & ~result.unstable, result.values, np.nan)
    floored = np.maximum(values, _LEAST.get(result.quantity, 0))
    known = floored[np.isfinite(floored)]
    log = bool(known.size and known.max() > 20 * known.min() > 1e-12 * known.max() * (result.quantity not in _LEAST))
    return (floored, True) if log and result.quantity not in _LINEAR else (values, False)


def _of_interest(values: Array, wanted: list[Any], log: bool) -> tuple[float, float]:
    """The ends of a colour scale: around what is wanted, or else the median, over at least two thirds of the map."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 0.0, 1.0
    least, most = float(finite.min()), float(finite.max())
    if most - least <= 1e-9 * max(most, -least):
        return least, least + (abs(least) or 1)
    scaled = np.log if log else np.asarray
    low, median, high = np.quantile(scaled(finite), [0, 0.5, 1])
    marks = scaled([value for value in wanted if least <= value <= most] or [np.median(finite)])
    centre = (marks.min() + marks.max()) / 2
    bulk = np.quantile(np.abs(scaled(finite) - centre), 0.67)
    reach = max(min(centre - low, high - centre, math.log(10) if log else math.inf), bulk, 0.75 * np.ptp(marks))
    even = not log and 0.2 < (median - low) / (high - low) < 0.8
    if even or reach < 1e-6 * (high - low) or (not log and median in (low, high)):
        return least, most
    # A tail that is only a little longer is kept whole.
    unscaled = math.exp if log else float
    return (
        unscaled(centre - reach) if centre - low > 1.5 * reach else least,
        unscaled(centre + reach) if high - centre > 1.5 * reach else most,
    )


def _is_geometric(line: Array) -> bool:
    return bool(
        len(line) > 2 and line[0] > 0 and np.allclose(line, np.geomspace(line[0], line[-1], len(line)), 1e-6, 0)
    )


def _cells(label: str, line: Array) -> Axis:
    """An axis on which each value is the centre of a cell."""
    log = _is_geometric(line)
    places = np.log(line) if log else line
    step = (places[-1] - places[0]) / (len(line) - 1)
    if not (step > 0 and np.allclose(np.diff(places), step, 1e-3, 0)):
        raise ValueError(f"a heat map needs {label} to rise in even steps or by even factors, got {line[:4]}…")
    low, high = places[0] - step / 2, places[-1] + step / 2
    return Axis(label, math.exp(low), math.exp(high), log=True) if log else Axis(label, low, high)


def _better(result: Sweep) -> str:
    return f"{'Higher' if QUANTITIES[result.quantity].higher_is_better else 'Lower'} is better."


def _title(result: Sweep) -> str:
    title, scenario = QUANTITIES[result.quantity].title(result.conditional), result.scenario
    return title + f", mode {mode_names(scenario)[scenario.mode]}" * (
        scenario.system.modes > 1 and result.quantity != "error"
    )


def _note(result: Sweep) -> str:
    values, why = result.values, _INFINITE.get(result.quantity, "it is not measured")
    if result.unstable.any():
        return "Unstable throughout: no steady state" * bool(result.unstable.all())
    if np.isinf(values).any():
        return f"{'Infinite throughout' if np.isinf(values).all() else 'Grey where infinite'}: {why}"
    if result.quantity.startswith("negativity") and result.scenario.initial.is_gaussian:
        return "A Gaussian state is never negative: choose a cat or a Fock state"
    return "The same throughout" if np.ptp(values) <= 1e-9 * np.abs(values).max() else ""
