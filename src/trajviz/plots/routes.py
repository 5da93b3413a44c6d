"""The effect from the thermo-entangled route, against the same from the adjoint route."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from trajviz.engine.effect import Effect
from trajviz.engine.history import EffectHistory
from trajviz.plots.curves import time_axis
from trajviz.plots.description import Array, Axis, Figure, Image, Layer, Line, Markers, band, round_up, thinned
from trajviz.plots.measurement import NOTHING_MEASURED, finite_line, one_mode, principal_angles, variance_axis
from trajviz.plots.phase_space import q_function, q_values
from trajviz.plots.theme import series
from trajviz.plots.window import Window

# Takes the angle of a quadrature and some step numbers, and returns the closed form's values there.
ClosedForm = Callable[[float, Array], Array]

_DOTS = 26


def route_difference(thermo: Effect, adjoint: Effect, mode: int = 0, window: Window | None = None) -> Figure:
    """The thermo-entangled Q-function minus the adjoint one, on a scale that fits the difference.

    Parameters
    ----------
    thermo, adjoint : Effect
        From `tv.effect`, by each method.
    mode : int
        The mode to show, from 0.
    window : Window, optional
        The part of phase space. By default it fits what is shown.

    Returns
    -------
    holoviews.Overlay
        An image over x and p.

    Examples
    --------
    >>> import trajviz as tv
    >>> record = tv.simulate(tv.homodyne(), tv.cat(2), duration=1, steps=20, seed=1).record
    >>> both = [tv.effect(tv.homodyne(), record, method) for method in ("thermo", "adjoint")]
    >>> figure = tv.plots.route_difference(*both)
    """
    if window is None:
        image = q_function(thermo, mode=mode).image
        assert image is not None
        left, right, bottom, top = image.extent
        window = Window((right - left) / 2, (left + right) / 2, (bottom + top) / 2)
    first, second = (q_values(e.mode(mode), window)[0] for e in (thermo, adjoint))
    limit = round_up(max(float(np.abs(first - second).max()), 1e-15), (1,))
    layer = Image(first - second, window.extent, "diverging", limit, "ΔQ")
    return Figure(
        "Difference", "Note the scale of the colours.", *window.axes(mode, thermo.modes), (layer,), square=True
    )


def disagreement(thermo: EffectHistory, adjoint: EffectHistory) -> float:
    """The largest difference in L, L̆ or d at any step, relative to the largest of them if that exceeds one."""
    pairs = [(thermo.L, adjoint.L), (thermo.L_breve, adjoint.L_breve), (thermo.d, adjoint.d)]
    return max(float(np.abs(a - b).max() / max(1, np.abs(a).max())) for a, b in pairs)


def route_means(
    thermo: EffectHistory, adjoint: EffectHistory, mode: int = 0, closed_form: ClosedForm | None = None
) -> Figure:
    """The retrodicted mean of each measured quadrature against time: lines from one route, dots from the other.

    Parameters
    ----------
    thermo, adjoint : EffectHistory
        From `tv.effect_history`, by each method.
    mode : int
        The mode to show, from 0.
    closed_form : callable, optional
        Takes a quadrature's angle and an array of step numbers, and returns the values to draw for comparison.

    Returns
    -------
    holoviews.Overlay
        Curves and dots against time.

    Examples
    --------
    >>> import trajviz as tv
    >>> record = tv.simulate(tv.homodyne(), tv.cat(2), duration=1, steps=20, seed=1).record
    >>> both = [tv.effect_history(tv.homodyne(), record, method) for method in ("thermo", "adjoint")]
    >>> figure = tv.plots.route_means(*both)
    """
    first, second = one_mode(thermo, mode), one_mode(adjoint, mode)
    times, steps, dots = thermo.times, *_samples(thermo)
    layers: list[Layer] = []
    settled = [np.zeros(1)]
    for k, (name, angle) in enumerate(principal_angles(first).items()):
        direction = np.array([math.cos(angle), math.sin(angle)])
        mean, other = first.mean @ direction, second.mean @ direction
        # The first estimates rest on almost no signal, and are wild.
        settled.append(mean[len(mean) // 12 :] + np.array([[-1], [1]]))
        if closed_form:
            layers.append(Markers(times[dots], closed_form(angle, dots), size=15, **_closed(k)))
        layers.append(Line(times[steps], mean[steps], width=1.5, colour=series(k), label=f"{name}, thermo"))
        layers.append(Markers(times[dots], other[dots], colour=series(k), label="adjoint"))
    caption = "The best guess at the start: dots sit on lines."
    y = Axis.around("mean", *settled)
    return Figure("Means", caption, time_axis(times[-1]), y, tuple(layers), "" if layers else NOTHING_MEASURED)


def route_variances(
    thermo: EffectHistory, adjoint: EffectHistory, mode: int = 0, closed_form: ClosedForm | None = None
) -> Figure:
    """The Q variances from both routes against time, and the adjoint Wigner variances half a unit below them.

    Parameters
    ----------
    thermo, adjoint : EffectHistory
        From `tv.effect_history`, by each method.
    mode : int
        The mode to show, from 0.
    closed_form : callable, optional
        Takes a quadrature's angle and an array of step numbers, and returns the values to draw for comparison.

    Returns
    -------
    holoviews.Overlay
        Curves and dots against time, on a logarithmic axis.

    Examples
    --------
    >>> import trajviz as tv
    >>> record = tv.simulate(tv.homodyne(), tv.cat(2), duration=1, steps=20, seed=1).record
    >>> both = [tv.effect_history(tv.homodyne(), record, method) for method in ("thermo", "adjoint")]
    >>> figure = tv.plots.route_variances(*both)
    """
    first, second = one_mode(thermo, mode), one_mode(adjoint, mode)
    times, steps, dots = thermo.times, *_samples(thermo)
    angles = principal_angles(first)
    pairs = [(first.variance(angle), second.variance(angle)) for angle in angles.values()]
    y = variance_axis("σ²", *(pair[0] for pair in pairs), *(np.maximum(pair[1] - 0.5, 0.02) for pair in pairs))
    layers: list[Layer] = []
    for k, ((name, angle), (variance, other)) in enumerate(zip(angles.items(), pairs, strict=True)):
        colour, known = series(k), steps[np.isfinite(variance[steps] + other[steps])]
        upper = finite_line(times[known], variance[known], y, width=1.5, colour=colour, label=f"{name}, thermo")
        lower = finite_line(times[known], other[known] - 0.5, y, width=1.2, dashed=True, colour=colour, label="Wigner")
        marked = finite_line(times[dots], other[dots], y)
        layers.append(band(upper.x, lower.y, upper.y, colour=colour, opacity=0.14, label="½" * (k == 0)))
        if closed_form:
            exact = finite_line(times[steps], closed_form(angle, steps), y)
            layers.append(Line(exact.x, exact.y, width=8, **_closed(k)))
        layers += [upper, Markers(marked.x, marked.y, colour=colour, label="adjoint"), lower]
    caption = "The Q variance is the Wigner variance plus half a unit."
    return Figure("Variances", caption, time_axis(times[-1]), y, tuple(layers), "" if layers else NOTHING_MEASURED)


def _samples(history: EffectHistory) -> tuple[Array, Array]:
    """The steps for lines, and those among them for dots. Both skip the empty record."""
    steps = thinned(len(history))[1:]
    return steps, steps[thinned(len(steps), _DOTS)]


def _closed(index: int) -> dict[str, Any]:
    return {"colour": "faint", "opacity": 0.5, "label": "closed form" * (index == 0)}
