"""Sweeps as curves and as heat maps, with the present setting marked."""

import math
from typing import Any

import numpy as np
from contourpy import contour_generator

from trajviz.analysis.planning import Sweep
from trajviz.analysis.quantities import QUANTITIES
from trajviz.physics import checks
from trajviz.plots.description import Array, Axis, Figure, Image, Layer, Line, Markers, level
from trajviz.plots.lab_units import Units

_LABELS = {
    "steady_variance": "V",
    "steady_purity": "purity",
    "negativity": "negativity",
    "negativity_time": "lifetime (s)",
    "error": "error",
}
_INFINITE = {"negativity_time": "it lasts for ever", "steady_variance": "there is no steady state"}
# Errors are computed to about this, so a logarithmic scale ends here.
_LEAST = {"error": 1e-12, "negativity": 1e-12}
_PLAIN = Units()


def sweep(result: Sweep, target: float | None = None) -> Figure:
    """A curve for a sweep of one setting, or a heat map for two. The scenario's own point is marked."""
    if not result.axes or min(result.values.shape) < 2:
        raise ValueError(f"result must sweep two or more values of each setting, got shape {result.values.shape}")
    target = None if target is None else checks.positive("target", target)
    return curve(result, target) if len(result.axes) == 1 else heat_map(result, target)


def curve(result: Sweep, target: float | None, units: Units = _PLAIN, now: float | None = None) -> Figure:
    """`now` is the value at the scenario's own point, which is otherwise interpolated."""
    ((name, line),) = result.axes.items()
    order = np.argsort(line)
    units = units.of(result.scenario)
    positions, (values, log) = units.shown(name, line[order]), _scaled(result)
    values, here = values[order], units.shown(name, getattr(result.scenario, name))
    x = Axis(units.label(name), positions[0], positions[-1], log=_is_geometric(positions))
    y = Axis.around(_LABELS.get(result.quantity, "σ²"), values, log=log)
    layers: list[Layer] = [Line(positions, values)]
    if target is not None and y.low <= target <= y.high:
        layers.append(level(x, target, colour="quaternary", label="target"))
    height = (
        float(np.interp(here, positions, values)) if now is None else max(now, _LEAST.get(result.quantity, 0) * log)
    )
    if x.low <= here <= x.high and math.isfinite(height):
        layers.append(Markers(np.array([here]), np.array([height]), size=10, colour="secondary", label="now"))
    return Figure(QUANTITIES[result.quantity].label, _better(result), x, y, tuple(layers), _note(result))


def heat_map(result: Sweep, target: float | None, units: Units = _PLAIN) -> Figure:
    """The first setting runs across. Each must be evenly spaced, on a linear or a logarithmic scale."""
    units = units.of(result.scenario)
    lines = [units.shown(name, line) for name, line in result.axes.items()]
    x, y = (_cells(units.label(name), line) for name, line in zip(result.axes, lines, strict=True))
    values, log = _scaled(result)
    heights = (np.log10(values) if log else values).T
    finite = heights[np.isfinite(heights)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    label = "log₁₀ " * log + _LABELS.get(result.quantity, "σ²")
    high = high if high - low > 1e-9 * abs(high) else low + (abs(low) or 1)
    extent = (x.low, x.high, y.low, y.high)
    layers: list[Layer] = [Image(heights, extent, "sequential", high, label, floor=low, smooth=False)]
    if target is not None and low < (goal := math.log10(target) if log else target) < high:
        contours: Any = contour_generator(lines[0], lines[1], heights, line_type="ChunkCombinedNan").lines(goal)
        if (points := contours[0][0]) is not None:
            layers.append(Line(points[:, 0], points[:, 1], dashed=True, colour="quaternary", label="target"))
    here = [np.array([units.shown(name, getattr(result.scenario, name))]) for name in result.axes]
    note = _note(result)
    if all(axis.low <= value[0] <= axis.high for axis, value in zip((x, y), here, strict=True)):
        layers.append(Markers(here[0], here[1], size=12, colour="secondary", label="now"))
    else:
        note = note or "The present setting is off the map"
    return Figure(QUANTITIES[result.quantity].label, _better(result), x, y, tuple(layers), note)


def _scaled(result: Sweep) -> tuple[Array, bool]:
    """The values with a gap wherever they are infinite, and whether they need a logarithmic scale."""
    values = np.where(np.isfinite(result.values), result.values, np.nan)
    floored = np.maximum(values, _LEAST.get(result.quantity, 0))
    known = floored[np.isfinite(floored)]
    log = bool(known.size and known.max() > 20 * known.min() > 0 and result.quantity != "negativity")
    return floored if log else values, log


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


def _note(result: Sweep) -> str:
    values, why = result.values, _INFINITE.get(result.quantity, "it is not measured")
    if np.isinf(values).any():
        return f"{'Infinite throughout' if np.isinf(values).all() else 'Blank where infinite'}: {why}"
    if result.quantity.startswith("negativity") and result.scenario.initial.is_gaussian:
        return "A Gaussian state is never negative: choose a cat or a Fock state"
    return "The same throughout" if np.ptp(values) <= 1e-9 * values.max() else ""
