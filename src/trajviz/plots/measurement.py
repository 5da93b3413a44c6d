"""A whole record as one measurement of the initial state."""

import math
from collections.abc import Mapping

import numpy as np

from trajviz.engine.history import EffectHistory
from trajviz.engine.povm import POVM
from trajviz.engine.trajectory import evolve
from trajviz.physics import checks, states
from trajviz.physics.display import named
from trajviz.physics.state import State
from trajviz.physics.system import System
from trajviz.plots.curves import time_axis
from trajviz.plots.description import Area, Array, Axis, Figure, Line, Markers, band, level, thinned
from trajviz.plots.theme import SERIES, series

NOTHING_MEASURED = "The record says nothing about the state"


def record_weights(povm: POVM, mode: int = 0) -> Figure:
    """The weight w(t) of each instant of each channel in d = ∫w·y dt. The POVM needs a number of steps.

    Parameters
    ----------
    povm : POVM
        From `tv.povm`, with `steps`.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        A curve for each channel, and for the real and the imaginary part of d.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.record_weights(tv.povm(tv.homodyne(), duration=5, steps=100))
    """
    (steps, channels, modes), duration = povm.weights.shape, povm.duration
    mode = checks.integer("mode", mode, 0, modes - 1)
    chosen = thinned(steps, 200)
    times, weights = (chosen + 0.5) * (duration / steps), povm.weights[chosen, :, mode]
    if steps < 40:
        times, weights = np.repeat(np.linspace(0, duration, steps + 1), 2)[1:-1], np.repeat(weights, 2, axis=0)
    d, largest = named("d", mode, modes), np.abs(weights).max(initial=0)
    layers = [
        Line(times, part, dashed=name == "Im", colour=series(k), label=f"{named('y', k, channels)} in {name} {d}")
        for k in range(min(channels, len(SERIES)))
        for name, part in (("Re", weights[:, k].real), ("Im", weights[:, k].imag))
        if np.abs(part).max() > 1e-9 * largest
    ]
    y = Axis.around("weight", 0, *(layer.y for layer in layers))
    caption = "How much each instant counts in the outcome d."
    return Figure("Weights", caption, time_axis(duration), y, tuple(layers), "" if layers else NOTHING_MEASURED)


def outcome_axes(povm: POVM, mode: int) -> dict[str, Array]:
    """Up to two directions in which d varies, by name: the mode's real and imaginary parts where they do."""
    modes = povm.modes
    unit = np.eye(modes, dtype=complex)[checks.integer("mode", mode, 0, modes - 1)]
    d = named("d", mode, modes)
    parts = {f"Re {d}": unit, f"Im {d}": 1j * unit}
    shares = {name: np.linalg.norm((povm.directions.conj() @ part).real) for name, part in parts.items()}
    if povm.rank == 1 and max(shares.values()) < 1 - 1e-9:
        direction = povm.directions[0]
        return {"d along its line": direction * np.sign(direction[np.abs(direction).argmax()].real or 1)}
    return {name: parts[name] for name, share in shares.items() if share > 1e-6}


def outcome_density(povm: POVM, state: State, d: Array | None = None, mode: int = 0) -> Figure:
    """The density of the outcome d for this initial state. One outcome is marked on it, and many are histogrammed.

    Parameters
    ----------
    povm : POVM
        From `tv.povm`.
    state : State
        The initial state.
    d : complex array, shape (N,) or (count, N), optional
        Outcomes, such as `run.effect().d` or `runs.d`.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        A curve for each direction in which d varies.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.outcome_density(tv.povm(tv.homodyne(), duration=5), tv.cat(2))
    """
    outcomes = np.atleast_2d(np.empty((0, state.modes)) if d is None else d)
    axes = outcome_axes(povm, mode)
    x, layers = Axis("d", -1, 1), list[Line | Area | Markers]()
    if axes:
        directions = np.array(list(axes.values()))
        typical = (povm.sample(state, 300, 0) @ directions.conj().T).real
        seen = (outcomes @ directions.conj().T).real
        margin = 0.12 * np.ptp(typical)
        x = Axis.around("d" if len(axes) > 1 else next(iter(axes)), typical - margin, typical + margin, seen)
        values = np.linspace(x.low, x.high, 301)
    for k, (name, direction) in enumerate(axes.items()):
        density = povm.marginal(state, values, direction)
        if len(outcomes) > 1:
            bins = int(np.clip(2 * math.sqrt(len(outcomes)), 12, 60))
            counts, edges = np.histogram(seen[:, k], bins, (x.low, x.high), density=True)
            layers.append(band(np.repeat(edges, 2)[1:-1], 0, np.repeat(counts, 2), colour=series(k), opacity=0.3))
        else:
            layers.append(band(values, 0, density, colour=series(k), opacity=0.12))
        layers.append(Line(values, density, colour=series(k), label=name if len(axes) > 1 else "exact density"))
        if len(outcomes) == 1:
            height = np.interp(seen[:, k], values, density)
            layers.append(Markers(seen[:, k], height, size=10, colour="ink", label="this run" * (k == len(axes) - 1)))
    y = Axis.around("density", 0, *(layer.y for layer in layers if isinstance(layer, Line) or len(outcomes) > 1))
    caption = "The runs fill in the exact density." if len(outcomes) > 1 else "The whole record boils down to d."
    return Figure("Outcome d", caption, x, y, tuple(layers), "" if axes else NOTHING_MEASURED)


def principal_angles(history: EffectHistory) -> dict[str, float]:
    """The measured principal axes of a one-mode history's last effect, by name."""
    variances, directions = history[len(history) - 1].axes
    angles = np.arctan2(directions[:, 1], directions[:, 0])
    if math.isclose(*variances, rel_tol=1e-6):
        angles = np.array([0, math.pi / 2])
    angles = np.where(np.abs(np.sin(angles)) < 1e-9, 0, angles % math.pi)[np.isfinite(variances)]
    names = {0: "x", 90: "p"}
    return {names.get(round(a), f"at {a:.0f}°"): math.radians(a) for a in sorted(np.degrees(angles))}


def one_mode(history: EffectHistory, mode: int) -> EffectHistory:
    return history.mode(checks.integer("mode", mode, 0, history.modes - 1))


def variance_axis(label: str, *curves: Array) -> Axis:
    """A logarithmic axis for variances that fall from infinity, which leaves out the start of the fall."""
    ends = [curve[-1] for curve in curves if np.isfinite(curve[-1]) and curve[-1] > 0]
    return Axis.around(label, max(min(ends, default=1), 1e-3), 0.45, 8 * max([1.0, *ends]), log=True)


def finite_line(x: Array, y: Array, axis: Axis, **style: object) -> Line:
    """The part of a curve that is finite, cut off just outside a logarithmic axis."""
    kept = np.isfinite(y)
    return Line(x[kept], y[kept].clip(axis.low / 100, axis.high * 100), **style)  # type: ignore[arg-type]


def retrodicted_variances(history: EffectHistory, mode: int = 0) -> Figure:
    """The variances of the Q-function along its axes as the record grows, beside the ideal limits.

    Parameters
    ----------
    history : EffectHistory
        From `tv.effect_history`.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        A curve for each measured axis, on a logarithmic scale.

    Examples
    --------
    >>> import trajviz as tv
    >>> record = tv.simulate(tv.homodyne(), tv.cat(2), duration=3, steps=100, seed=1).record
    >>> figure = tv.plots.retrodicted_variances(tv.effect_history(tv.homodyne(), record))
    """
    shown, steps = one_mode(history, mode), thinned(len(history))
    times = history.times[steps]
    curves = {name: shown.variance(angle)[steps] for name, angle in principal_angles(shown).items()}
    x, y = time_axis(times[-1]), variance_axis("σ²", *curves.values())
    layers = [
        finite_line(times, curve, y, colour=series(k), label=name) for k, (name, curve) in enumerate(curves.items())
    ]
    note = ("" if len(curves) == 2 else "The other quadrature is not measured") if curves else NOTHING_MEASURED
    caption = "How well the record pins down the start."
    return Figure("Retrodicted variances", caption, x, y, (*ideal_limits(x), *layers), note)


def ideal_limits(x: Axis) -> tuple[Line, Line]:
    """The Q variances that perfect heterodyne and homodyne detection reach."""
    return level(x, 1, colour="faint", label="heterodyne limit"), level(x, 0.5, colour="ink", label="homodyne limit")


def candidate_odds(history: EffectHistory, candidates: Mapping[str, State]) -> Figure:
    """The probability of each named initial state as the record grows, from equal odds.

    Parameters
    ----------
    history : EffectHistory
        From `tv.effect_history`.
    candidates : dict of str to State
        The initial states, by the names for the legend.

    Returns
    -------
    holoviews.Overlay
        A curve for each state.

    Examples
    --------
    >>> import trajviz as tv
    >>> record = tv.simulate(tv.homodyne(), tv.cat(2), duration=3, steps=100, seed=1).record
    >>> halves = {"left": tv.coherent(-2), "right": tv.coherent(2)}
    >>> figure = tv.plots.candidate_odds(tv.effect_history(tv.homodyne(), record), halves)
    """
    steps = thinned(len(history))
    times, odds = history.times[steps], history.posterior(list(candidates.values()))[steps]
    layers = [
        Line(times, odds[:, k], width=1.4 if k else 2.2, colour=series(k), label=name)
        for k, name in enumerate(candidates)
    ]
    caption = "Which state was it? Evidence shifts the odds."
    return Figure("Odds", caption, time_axis(times[-1]), Axis("probability", -0.02, 1.02), tuple(layers))


def rivals(state: State) -> dict[str, State]:
    """A state, and up to three others that one might mistake it for."""
    size = 2 * state.modes
    rotation = System(np.eye(size), np.zeros((1, size)), np.zeros((1, 1)))
    photons = state.mean_photons / state.modes
    found = {"actual": state}
    for name, other in {
        "turned by 90°": evolve(rotation, state, math.pi / 2),
        "thermal": states.gaussian_state(np.zeros(size), (photons + 0.5) * np.eye(size)),
        "vacuum": states.gaussian_state(np.zeros(size), np.eye(size) / 2),
        "coherent, α = 1": states.gaussian_state(math.sqrt(2) * np.eye(size)[0], np.eye(size) / 2),
    }.items():
        if len(found) < len(SERIES) and not any(_alike(other, known) for known in found.values()):
            found[name] = other
    return found


def _alike(first: State, second: State) -> bool:
    moments = zip((first.mean, first.covariance), (second.mean, second.covariance), strict=True)
    return first.is_gaussian == second.is_gaussian and all(np.allclose(a, b, atol=1e-3) for a, b in moments)
