"""Figures that only the lessons use."""

import cmath
import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from trajviz.engine.history import EffectHistory
from trajviz.engine.povm import POVM
from trajviz.engine.run import Run
from trajviz.physics.state import State
from trajviz.plots import curves
from trajviz.plots.description import Array, Axis, Figure, Layer, Line, band, thinned
from trajviz.plots.measurement import NOTHING_MEASURED, principal_angles
from trajviz.plots.theme import series

# The colours of the series stand for the candidates.
_PLAIN = ("ink", "faint")


def against_time(times: Array, values: Mapping[str, Array]) -> Figure:
    """Named quantities on one axis. Infinite values are left out."""
    layers = tuple(
        Line(times, np.where(np.isfinite(curve), curve, np.nan), colour=series(k), label=name)
        for k, (name, curve) in enumerate(values.items())
    )
    y = Axis.around("value", 0, *values.values())
    return Figure("Against time", "The line marks the time on show.", curves.time_axis(times[-1]), y, layers)


def bare_record(blind: Run) -> Figure:
    """The current alone. The run must start from a state that is no secret, because its mean sets the axis too."""
    figure = curves.record(blind)
    currents = [layer for layer in figure.layers[::2] if isinstance(layer, Line)]
    layers = tuple(
        dataclasses.replace(line, width=1.6, opacity=1, colour=_PLAIN[k % 2]) for k, line in enumerate(currents)
    )
    return dataclasses.replace(figure, layers=layers, caption="Smoothed. The state speaks early, if at all.")


def _estimators(history: EffectHistory) -> dict[str, complex]:
    """For each measured axis, the number w such that Re(conj(w)·d) estimates that initial quadrature without bias."""
    final = history[len(history) - 1]
    return {
        name: cmath.rect(math.sqrt(2) * float(final.variance(angle)), angle)
        for name, angle in principal_angles(history).items()
    }


def running_estimate(history: EffectHistory) -> Figure:
    """The outcome d of the record so far, scaled so that it ends at the estimate of the initial quadrature."""
    steps = thinned(len(history))
    parts = {name: (history.d[steps, 0] * w.conjugate()).real for name, w in _estimators(history).items()}
    layers = tuple(
        Line(history.times[steps], part, colour=_PLAIN[k], label=name) for k, (name, part) in enumerate(parts.items())
    )
    x, y = curves.time_axis(history.times[-1]), Axis.around("sum", [-2, 2], *parts.values())
    caption = "The record, weighted and summed as it arrives."
    return Figure("Running sum", caption, x, y, layers, "" if layers else NOTHING_MEASURED)


def candidate_densities(povm: POVM, history: EffectHistory, candidates: Mapping[str, State]) -> Figure:
    """The density of the first axis's estimate for each candidate, with a line at the estimate that occurred."""
    title, caption, axes = "Likelihoods", "The heights at the line set the odds.", _estimators(history)
    if not axes:
        return Figure(title, caption, Axis("estimate", -1, 1), Axis("density", 0, 1), (), NOTHING_MEASURED)
    name, w = next(iter(axes.items()))
    seen = (history.d[-1, 0] * w.conjugate()).real
    typical = ((povm.sample(state, 300, 0) * w.conjugate()).real for state in candidates.values())
    x = Axis.around(f"estimate of {name}", seen, *typical)
    values = np.linspace(x.low, x.high, 241)
    densities = [povm.marginal(state, values, [w]) for state in candidates.values()]
    y = Axis.around("density", 0, *densities)
    layers: list[Layer] = [band(values, 0, part, colour=series(k), opacity=0.1) for k, part in enumerate(densities)]
    layers += [Line(values, densities[k], colour=series(k), label=label) for k, label in enumerate(candidates)]
    layers.append(Line(np.full(2, seen), np.array([y.low, y.high]), width=1.6, colour="ink"))
    return Figure(title, caption if len(axes) == 1 else "One quadrature: the odds use both.", x, y, tuple(layers))
