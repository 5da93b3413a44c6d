"""Many runs of one experiment."""

import math

import numpy as np

from trajviz.analysis.progress import Progress
from trajviz.engine.direct import States
from trajviz.engine.runs import Ensemble
from trajviz.physics import checks
from trajviz.physics.display import named
from trajviz.physics.state import State
from trajviz.plots.curves import time_axis
from trajviz.plots.description import Array, Axis, Figure, Image, Line, Markers, bundle, thinned
from trajviz.plots.phase_space import wigner_limit
from trajviz.plots.window import Grid, Window, reduced, state_box, union

FAN_RUNS = 60
MOSAIC_SIDE = 4
_TILE_PIXELS = 96
_RUNS_PER_REPORT = 32


def fan(runs: Ensemble, mode: int = 0) -> Figure:
    """⟨x⟩ against time for the first runs, and its average over all of them.

    Parameters
    ----------
    runs : Ensemble
        From `tv.ensemble`.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        A curve for each of the first 60 runs, and one for the average.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.fan(tv.ensemble(tv.homodyne(), tv.cat(2), duration=1, steps=20, count=10, seed=1))
    """
    modes = runs.mean.shape[2] // 2
    x = runs.mean[..., 2 * checks.integer("mode", mode, 0, modes - 1)]
    return fan_of(runs.times, x, f"⟨{named('x', mode, modes)}⟩")


def fan_of(times: Array, means: Array, name: str) -> Figure:
    """The fan of one mean, which is indexed [run, time]."""
    steps = thinned(len(times), 200)
    times, means = times[steps], means[:, steps]
    label = f"the first {min(len(means), FAN_RUNS)} runs" if len(means) > 1 else "the first run"
    layers = (
        bundle(times, means[:FAN_RUNS], width=0.7, opacity=0.45, label=label),
        Line(times, means.mean(axis=0), width=2.2, colour="secondary", label=f"average of {len(means):,}"),
    )
    y = Axis.around(name, means[:FAN_RUNS], layers[1].y, [-0.1, 0.1])
    return Figure("Fan of means", "Each record steers its own state.", time_axis(times[-1]), y, layers)


def mosaic(states: States, mode: int = 0, window: Window | None = None) -> Figure:
    """The Wigner functions of the first sixteen states, each on the same window.

    Parameters
    ----------
    states : States
        From `Ensemble.states` or `tv.final_states`.
    mode : int
        The mode to show, from 0.
    window : Window, optional
        The part of phase space. By default it fits what is shown.

    Returns
    -------
    holoviews.Overlay
        One image, of up to four by four tiles.

    Examples
    --------
    >>> import trajviz as tv
    >>> states = tv.final_states(tv.homodyne(), tv.cat(2), duration=1, count=4, seed=1)
    >>> figure = tv.plots.mosaic(states)
    """
    shown = [reduced(states[k], mode) for k in range(min(len(states), MOSAIC_SIDE**2))]
    if window is None:
        window = Window.around(union(*map(state_box, shown)))
    side, size = math.ceil(math.sqrt(len(shown))), _TILE_PIXELS
    grid = Grid.resolving(window, *shown, most=size)
    tiles = np.zeros((side**2, size, size))
    tiles[: len(shown)] = [state.wigner(grid.x, grid.p, blur=grid.blur) for state in shown]
    # The first run goes at the top left, and an image's rows count from the bottom.
    values = tiles.reshape(side, side, size, size)[::-1].transpose(0, 2, 1, 3).reshape(side * size, -1)
    seams = np.array([[k, 0, k, side, np.nan, np.nan, 0, k, side, k, np.nan, np.nan] for k in range(1, side)])
    layers = (
        Image(values, (0, side, 0, side), "diverging", wigner_limit(values), "W"),
        Line(seams.ravel()[::2], seams.ravel()[1::2], width=1, colour="rule"),
    )
    x, y = (
        Axis(f"{axis.label} from {axis.low:.3g} to {axis.high:.3g} in each".replace("-", "−"), 0, side, ticks=False)
        for axis in window.axes(mode, states[0].modes)
    )
    note = "Detail finer than a pixel is averaged." if any(grid.blur) else ""
    return Figure("Single runs", "The same start, with different noise.", x, y, layers, note, square=True)


def average_state(states: States, unconditional: State, mode: int = 0, window: Window | None = None) -> Figure:
    """The average of the states' Wigner functions, on the colour scale of the unconditional state.

    Parameters
    ----------
    states : States
        From `Ensemble.states` or `tv.final_states`.
    unconditional : State
        From `tv.evolve`, for the same time.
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
    >>> states = tv.final_states(tv.homodyne(), tv.cat(2), duration=1, count=4, seed=1)
    >>> figure = tv.plots.average_state(states, tv.evolve(tv.homodyne(), tv.cat(2), 1))
    """
    return averaging(states, unconditional, mode, window)[0]


def convergence(states: States, unconditional: State, mode: int = 0, window: Window | None = None) -> Figure:
    """The distance between the average Wigner function and the unconditional one, as runs are added.

    Parameters
    ----------
    states : States
        From `Ensemble.states` or `tv.final_states`.
    unconditional : State
        From `tv.evolve`, for the same time.
    mode : int
        The mode to show, from 0.
    window : Window, optional
        The part of phase space. By default it fits what is shown.

    Returns
    -------
    holoviews.Overlay
        ∫|average − unconditional| against the number of runs, on logarithmic axes.

    Examples
    --------
    >>> import trajviz as tv
    >>> states = tv.final_states(tv.homodyne(), tv.cat(2), duration=1, count=4, seed=1)
    >>> figure = tv.plots.convergence(states, tv.evolve(tv.homodyne(), tv.cat(2), 1))
    """
    return averaging(states, unconditional, mode, window)[2]


def averaging(
    states: States,
    unconditional: State,
    mode: int,
    window: Window | None,
    progress: Progress = lambda done, total: None,
) -> tuple[Figure, Figure, Figure]:
    """The average state, the unconditional state and their distance, from one pass over the runs."""
    target, total = reduced(unconditional, mode), len(states)
    states = states.mode(mode)
    window = window or Window.around(state_box(target))
    grid = Grid.resolving(window, target, *(states[k] for k in range(min(total, 4))), most=160)
    exact = target.wigner(grid.x, grid.p, blur=grid.blur)
    counts = np.union1d(np.geomspace(1, total, 24).round(), np.arange(0, total, _RUNS_PER_REPORT)).astype(int)
    summed, distances = np.zeros_like(exact), []
    for start, stop in zip(counts[:-1].tolist(), counts[1:].tolist(), strict=True):
        progress(start, total)
        summed += (stop - start) * states[start:stop].average_wigner(grid.x, grid.p, blur=grid.blur)
        distances.append(np.abs(summed / stop - exact).sum() * (grid.x[1] - grid.x[0]) * (grid.p[1] - grid.p[0]))
    limit, axes = wigner_limit(exact), window.axes(mode, unconditional.modes)
    images = [(Image(values, window.extent, "diverging", limit, "W"),) for values in (summed / total, exact)]
    runs, errors = counts[1:], np.maximum(distances, 1e-16)
    guide = np.median(errors * np.sqrt(runs)) / np.sqrt(runs[[0, -1]])
    layers = (
        Line(runs[[0, -1]], guide, width=1.2, dashed=True, colour="faint", label="1/√runs"),
        Line(runs, errors, label="∫|average − unconditional|"),
        Markers(runs[-1:], errors[-1:]),
    )
    scales = Axis("runs", 0.9, 1.2 * max(total, 10), log=True), Axis.around("distance", errors, guide, log=True)
    return (
        Figure("Average state", f"The mean of {total:,} run{'s' * (total > 1)}.", *axes, images[0], grid.note, True),
        Figure("Unconditional state", "What the average tends to.", *axes, images[1], grid.note, True),
        Figure("Convergence", "Averaging is the same as not looking.", *scales, layers),
    )
