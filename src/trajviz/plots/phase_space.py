"""Wigner functions and Q-functions."""

import dataclasses
import functools
import math

import numpy as np

from trajviz.engine.counting.effect import ClickEffect
from trajviz.engine.effect import Effect
from trajviz.engine.run import Run
from trajviz.engine.trajectory import evolve
from trajviz.physics import checks
from trajviz.physics.feedback import Feedback, without_feedback
from trajviz.physics.state import State
from trajviz.plots import clicks, outlines
from trajviz.plots.description import Area, Array, Figure, Image, Layer, Line, Markers, thinned
from trajviz.plots.window import FEWEST_PIXELS, Grid, Window, edge_index, moments, reduced, run_box, state_box

_MARGINAL_HEIGHT = 0.26


def wigner(state: State, mode: int = 0, window: Window | None = None) -> Figure:
    """The Wigner function of one mode, with its marginals along the edges.

    Parameters
    ----------
    state : State
        A state of any number of modes.
    mode : int
        The mode to show, from 0.
    window : Window, optional
        The part of phase space. By default it fits the state.

    Returns
    -------
    holoviews.Overlay
        An image over x and p, and the marginals. Fringes finer than a pixel are averaged, and a note says so.

    Examples
    --------
    >>> import trajviz as tv
    >>> tv.plots.wigner(tv.cat(2)).get(0).vdims[0].name
    'W'
    """
    shown = reduced(state, mode)
    window = window or Window.around(state_box(shown))
    ((layers, note),) = wigner_layers([shown], window)
    caption = "Negative regions have no classical counterpart."
    return Figure("Wigner function", caption, *window.axes(mode, state.modes), layers, note, square=True)


def conditional_state(run: Run, t: float | None = None, mode: int = 0, window: Window | None = None) -> Figure:
    """The Wigner function given the record up to time t, with its marginals and the path of its mean.

    Parameters
    ----------
    run : Run
        From `tv.simulate` or `tv.condition`.
    t : float, optional
        The time, in the record's unit. It goes to the nearest bin edge, and by default to the end.
    mode : int
        The mode to show, from 0.
    window : Window, optional
        The part of phase space. By default it fits the whole run.

    Returns
    -------
    holoviews.Overlay
        An image over x and p, the marginals and the path.

    Examples
    --------
    >>> import trajviz as tv
    >>> run = tv.simulate(tv.homodyne(), tv.cat(2j), duration=1, steps=50, seed=1)
    >>> figure = tv.plots.conditional_state(run, 0.3)
    """
    return state_pair(run, t, mode, window)[0]


def unconditional_state(run: Run, t: float | None = None, mode: int = 0, window: Window | None = None) -> Figure:
    """The Wigner function at time t if the record is ignored, on the axes and colours of `conditional_state`.

    Parameters
    ----------
    run : Run
        From `tv.simulate` or `tv.condition`.
    t : float, optional
        The time, in the record's unit. It goes to the nearest bin edge, and by default to the end.
    mode : int
        The mode to show, from 0.
    window : Window, optional
        The part of phase space. By default it fits the whole run.

    Returns
    -------
    holoviews.Overlay
        An image over x and p, and the marginals.

    Examples
    --------
    >>> import trajviz as tv
    >>> run = tv.simulate(tv.homodyne(), tv.cat(2j), duration=1, steps=50, seed=1)
    >>> both = tv.plots.conditional_state(run, 0.3) + tv.plots.unconditional_state(run, 0.3)
    """
    return state_pair(run, t, mode, window)[1]


def state_pair(
    run: Run, t: float | None, mode: int, window: Window | None, conditional: State | None = None
) -> tuple[Figure, Figure]:
    """Both states on one colour scale. A caller that already has the mode's conditional state may pass it."""
    index = edge_index(run, t)
    window = window or Window.around(run_box(run, mode))
    conditional = conditional or reduced(run.state(t), mode)
    loop = isinstance(run.system, Feedback)
    try:
        unconditional = reduced(evolve(without_feedback(run.system), run.initial, run.times[index]), mode)
        seen, unseen = wigner_layers([conditional, unconditional], window)
        unseen = unseen[0], unseen[1] or "No record, so no feedback." * loop
    except ValueError:
        if not loop:
            raise
        (seen,), unseen = wigner_layers([conditional], window), ((), "Without feedback it outgrows floating point.")
    steps = thinned(len(run.times), 250)
    x, p = moments(run, mode)[0][np.append(steps[steps < index], index)].T
    path = (Line(x, p, width=1, colour="ink", opacity=0.7, label="mean"), Markers(x[-1:], p[-1:], colour="ink"))
    axes = window.axes(mode, run.initial.modes)
    return (
        Figure("Conditional state", "What you know if you read the record.", *axes, (*seen[0], *path), seen[1], True),
        Figure("Unconditional state", "What is left if you throw the record away.", *axes, *unseen, True),
    )


def wigner_limit(*images: Array) -> float:
    """The end of the colour scale: the bound 1/π, lowered smoothly for states that would be too faint on it."""
    peak = max(float(np.abs(image).max()) for image in images)
    return min(1 / math.pi, max(2.5 * peak, 1e-12))


def wigner_layers(states: list[State], window: Window) -> list[tuple[tuple[Layer, ...], str]]:
    grids = [Grid.resolving(window, state) for state in states]
    images = [state.wigner(grid.x, grid.p, blur=grid.blur) for state, grid in zip(states, grids, strict=True)]
    marginals = [
        (state.marginal(grid.x, 0, blur=grid.blur[0]), state.marginal(grid.p, math.pi / 2, blur=grid.blur[1]))
        for state, grid in zip(states, grids, strict=True)
    ]
    limit = wigner_limit(*images)
    scale = _MARGINAL_HEIGHT * window.half_width / max(1e-12, *(part.max() for pair in marginals for part in pair))
    left, right, bottom, top = window.extent
    results: list[tuple[tuple[Layer, ...], str]] = []
    for grid, image, (along_x, along_p) in zip(grids, images, marginals, strict=True):
        # One outline runs down the left edge and then along the bottom.
        x = np.concatenate([[left], left + scale * along_p[::-1], [left], grid.x, [right, left]])
        p = np.concatenate([[top], grid.p[::-1], [bottom], bottom + scale * along_x, [bottom, bottom]])
        layers = (Image(image, window.extent, "diverging", limit, "W"), Area(x, p, colour="faint", opacity=0.5))
        results.append((layers, grid.note))
    return results


def q_function(
    effect: Effect | ClickEffect,
    state: State | None = None,
    mode: int = 0,
    window: Window | None = None,
    ellipse: bool = False,
) -> Figure:
    """The Q-function of an effect, over the outline of an initial state, and with its ellipse if asked.

    With several modes, the others are taken to be in vacuum.

    Parameters
    ----------
    effect : Effect or ClickEffect
        From `run.effect` or `tv.effect`.
    state : State, optional
        The initial state, whose Husimi function is outlined.
    mode : int
        The mode to show, from 0.
    window : Window, optional
        The part of phase space. By default it fits the state, or else the effect.
    ellipse : bool
        Whether to draw the line at one standard deviation. The effect of clicks has none.

    Returns
    -------
    holoviews.Overlay
        An image over x and p whose peak is 1, and the outlines.

    Examples
    --------
    >>> import trajviz as tv
    >>> run = tv.simulate(tv.heterodyne(), tv.coherent(2), duration=3, steps=50, seed=1)
    >>> figure = tv.plots.q_function(run.effect(), run.initial, ellipse=True)
    """
    checks.instance("effect", effect, Effect, ClickEffect)
    mode = checks.integer("mode", mode, 0, effect.modes - 1)
    shown = effect.mode(mode)
    if window is None:
        window = Window.around(_effect_box(shown) if state is None else state_box(reduced(state, mode)))
    values, note = q_values(shown, window) if isinstance(shown, Effect) else clicks.q_values(shown, window)
    layers: list[Layer] = [Image(values, window.extent, "sequential", 1, "Q")]
    if state is not None:
        layers.append(Line(*_outline(state, mode, window), width=1.3, colour="ink", opacity=0.8, label="initial state"))
    if ellipse and isinstance(shown, Effect):
        variances, directions = shown.axes
        # An unmeasured direction opens the ellipse into two lines, which only have to leave the window.
        far = 12 * (window.half_width + math.dist(shown.mean, (window.x, window.p)))
        line = outlines.ellipse(shown.mean, np.minimum(variances, far**2), directions, 121)
        layers.append(Line(*line, width=1.6, colour="secondary", label="1σ"))
    if isinstance(shown, Effect) and not np.isfinite(shown.axes[0]).any():
        note = "Flat: nothing has been measured."
    caption = (
        "Where it started, if the others were in vacuum."
        if effect.modes > 1
        else "Where the state started, judging by the record."
    )
    return Figure("What the record says", caption, *window.axes(mode, effect.modes), tuple(layers), note, square=True)


def _effect_box(effect: Effect | ClickEffect) -> Array:
    if isinstance(effect, ClickEffect):
        return np.array([[-1, -1], [1, 1]]) * (math.sqrt(2 * len(effect.record)) + 3)
    variances = effect.axes[0]
    return effect.mean + 3 * math.sqrt(variances[np.isfinite(variances)].max(initial=1)) * np.array([[-1], [1]])


def q_values(effect: Effect, window: Window) -> tuple[Array, str]:
    """A one-mode Q-function on the window's pixels, and a note if it had to be widened to be seen."""
    x, p = window.centres(FEWEST_PIXELS, FEWEST_PIXELS)
    variances, directions = effect.axes
    if (pixel := x[1] - x[0]) ** 2 < 1.5 * variances[0]:
        return effect.q_function(x, p), ""
    offsets = np.stack(np.meshgrid(x, p), axis=-1) - effect.mean
    exponent = ((offsets @ directions.T) ** 2 / (variances + pixel**2)).sum(axis=-1)
    return np.exp(-exponent / 2), "Widened to a pixel: zoom in to see it."


def retitled(figure: Figure, title: str, caption: str) -> Figure:
    return dataclasses.replace(figure, title=title, caption=caption)


@functools.lru_cache(maxsize=32)
def _outline(state: State, mode: int, window: Window) -> tuple[Array, Array]:
    """A contour of the Husimi function, which stays the same while time plays."""
    x, p = window.centres(96, 96)
    shown, pixel = reduced(state, mode), x[1] - x[0]
    values = shown.husimi(x, p) if pixel < 0.7 else shown.wigner(x, p, blur=pixel)
    # A window on the state's far tail has such a contour too, but it would outline nothing.
    if values.max() * math.sqrt(np.linalg.det(shown.covariance) + pixel**4) < 2e-3:
        return np.empty(0), np.empty(0)
    return outlines.contour(x, p, values, 0.3 * values.max())
