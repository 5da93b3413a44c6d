"""Three estimates of one moment: from the record before it, from the record after it, and from both."""

import math

import numpy as np

from trajviz.engine.effect import EffectBase
from trajviz.engine.run import Run
from trajviz.gaussian.linalg import apply, symmetric
from trajviz.physics import checks
from trajviz.physics.display import named
from trajviz.plots.curves import time_axis
from trajviz.plots.description import Area, Array, Axis, Figure, Layer, Line, Markers, band, round_up, thinned
from trajviz.plots.outlines import covariance_ellipse, ellipse
from trajviz.plots.window import conditional_box, edge_index, quadratures_of, reduced

_COLOURS = {"filtered": "primary", "retrodicted": "secondary", "smoothed": "tertiary", "both": "tertiary"}
# Each point of a past marginal's curve is a state of its own.
_PAST_POINTS = 33


def _own(run: Run, mode: int) -> slice:
    return quadratures_of(mode, run.initial.modes)


def retrodiction(run: Run, mode: int, edges: Array | int) -> EffectBase:
    """What the record after these bin edges says about one mode, when nothing is known of the others."""
    J, l = (part[edges] for part in run.internal_later)
    own, others = _own(run, mode), np.delete(np.arange(l.shape[-1]), _own(run, mode))
    if len(others):
        noise = 1e-10 * np.trace(J, axis1=-2, axis2=-1)[..., None]
        through = J[..., own, others] @ np.linalg.pinv(J[..., others, :][..., others], rtol=1e-12, hermitian=True)
        J, l = J[..., own, own] - through @ J[..., others, own], l[..., own] - apply(through, l[..., others])
        values, columns = np.linalg.eigh(symmetric(J))
        J = columns * np.where(values > noise, values, 0)[..., None, :] @ columns.mT
    return EffectBase(np.array(J), np.array(l), 0.0)


def clearest_angle(run: Run, mode: int) -> float:
    """The quadrature of a mode that the record retrodicts best: x or p, if one of them is nearly as good."""
    effect = retrodiction(run, mode, 0)
    (best, _), ((x, p), _) = effect.axes
    plain = (angle for angle in (0.0, math.pi / 2) if effect.variance(angle) <= 1.2 * best)
    return next(plain, math.atan2(p, x) % math.pi)


def _chosen(run: Run, angle: float | None, mode: int) -> tuple[float, Array, str]:
    """An angle, its unit vector and its name."""
    angle = clearest_angle(run, mode) if angle is None else checks.real("angle", angle)
    x, p = (named(symbol, mode, run.initial.modes) for symbol in "xp")
    name = {0: x, math.pi / 2: p}.get(angle, f"{x} at {math.degrees(angle):.0f}°")
    return angle, np.array([math.cos(angle), math.sin(angle)]), name


def estimates(run: Run, angle: float | None = None, mode: int = 0) -> Figure:
    """The filtered, retrodicted and smoothed estimates of one quadrature against time, each within one deviation.

    For a state that is not Gaussian, the mean and the width of `run.past_marginal` take the place of the smoothed ones.

    Parameters
    ----------
    run : Run
    angle : float, optional
        Of the quadrature x cos(angle) + p sin(angle), in radians. By default the one that is retrodicted best.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        Three curves with their bands.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.estimates(tv.simulate(tv.optomechanics(K_th=10, eta=0.4), tv.thermal(11), 3, seed=1))
    """
    (angle, s, name), own, edges = _chosen(run, angle, mode), _own(run, mode), thinned(len(run.times), 300)
    later = retrodiction(run, mode, edges)
    curves = {
        "filtered": (edges, run.mean[edges, own] @ s, run.covariance[edges, own, own] @ s @ s),
        "retrodicted": (edges, later.mean @ s, later.variance(angle) - 0.5),
    }
    if run.initial.is_gaussian:
        curves["smoothed"] = edges, run.smoothed_mean[edges, own] @ s, run.smoothed_covariance[edges, own, own] @ s @ s
    else:
        few = thinned(len(run.times), _PAST_POINTS)
        past = [run.internal_past(t, angle, mode) for t in run.times[few]]
        curves["both"] = few, np.array([q.mean @ s for q in past]), np.array([q.covariance @ s @ s for q in past])
    # The picture leaves out the end, where the retrodiction knows less and less.
    best = curves["retrodicted"][2].min()
    widest = max(curves["filtered"][2].max(), 2 * best if best < np.inf else 0)
    limits = [
        mean[widest >= V] + sign * np.sqrt(V[widest >= V].clip(0)) for _, mean, V in curves.values() for sign in (-1, 1)
    ]
    y = Axis.around(name, *limits)
    outside = (2 * y.low - y.high, 2 * y.high - y.low)
    bands: list[Layer] = []
    lines: list[Layer] = []
    for label, (steps, mean, V) in curves.items():
        if (known := 4 * widest >= V).any():
            t, mean, spread, colour = run.times[steps[known]], mean[known], np.sqrt(V[known].clip(0)), _COLOURS[label]
            bands.append(band(t, (mean - spread).clip(*outside), (mean + spread).clip(*outside), 0.15, colour=colour))
            width = 2.2 if colour == "tertiary" else 1.2
            lines.append(Line(t, mean.clip(*outside), width=width, colour=colour, label=label))
    note = "The record does not retrodict it" * (len(lines) < 3)
    caption = "From the record before, after, and both."
    return Figure("Hindsight", caption, time_axis(run.record.duration), y, (*bands, *lines), note)


def estimate_ellipses(run: Run, t: float | None = None, mode: int = 0) -> Figure:
    """The filtered, retrodicted and smoothed states of a Gaussian run as ellipses, about the filtered mean.

    Parameters
    ----------
    run : Run
    t : float, optional
        The time, in the record's unit. It goes to the nearest bin edge, and by default to the end.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        Lines at one standard deviation. An unmeasured direction opens the retrodicted one into a strip.

    Examples
    --------
    >>> import trajviz as tv
    >>> run = tv.simulate(tv.optomechanics(K_th=10, eta=0.4), tv.thermal(11), 3, seed=1)
    >>> figure = tv.plots.estimate_ellipses(run, 1.5)
    """
    k, own, middle = edge_index(run, t), _own(run, mode), (len(run.times) - 1) // 2
    # The axes hold the typical difference of the estimates, and stay still while time plays.
    typical, later = np.linalg.eigvalsh(run.covariance[middle, own, own]), retrodiction(run, mode, middle).axes[0]
    half = round_up(2.4 * math.sqrt(typical[-1] + min(later[0] - 0.5, 3 * typical[-1])))
    origin, effect = run.mean[k, own], retrodiction(run, mode, k)
    variances, directions = effect.axes
    shapes = {"filtered": (np.zeros(2), covariance_ellipse(np.zeros(2), run.covariance[k, own, own]))}
    if (seen := np.isfinite(variances)).any():
        centre = directions[seen].T @ directions[seen] @ (effect.mean - origin)
        shapes["retrodicted"] = centre, ellipse(centre, np.minimum(variances - 0.5, (30 * half) ** 2), directions)
    centre = run.smoothed_mean[k, own] - origin
    shapes["smoothed"] = centre, covariance_ellipse(centre, run.smoothed_covariance[k, own, own])
    layers: list[Layer] = []
    for label, (centre, outline) in shapes.items():
        colour = _COLOURS[label]
        layers += [Area(*outline, colour=colour, opacity=0.1), Line(*outline, width=1.8, colour=colour, label=label)]
        layers += [Markers(centre[:1], centre[1:], size=5, colour=colour)] * int(seen.all() or label != "retrodicted")
    x, p = (Axis(f"{q} − ⟨{q}⟩", -half, half) for q in (named(symbol, mode, run.initial.modes) for symbol in "xp"))
    note = "Nothing later is measured" * (not seen.any())
    return Figure("Three estimates", "Smoothing joins the other two.", x, p, tuple(layers), note, square=True)


def past_marginal(run: Run, t: float | None = None, angle: float | None = None, mode: int = 0) -> Figure:
    """The density of one quadrature at time t, given the record so far and given the whole record.

    Parameters
    ----------
    run : Run
        From any initial state.
    t : float, optional
        The time, in the record's unit. It goes to the nearest bin edge, and by default to the end.
    angle : float, optional
        Of the quadrature x cos(angle) + p sin(angle), in radians. By default the one that is retrodicted best.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        Both densities, and the later record's likelihood at the height of the first.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.past_marginal(tv.simulate(tv.homodyne(eta=0.5), tv.cat(2), 3, seed=1), 0)
    """
    (angle, s, name), box = _chosen(run, angle, mode), conditional_box(run, mode)
    x = Axis.around(name, (box * s).min(axis=0).sum(), (box * s).max(axis=0).sum())
    values, spacing = np.linspace(x.low, x.high, 401, retstep=True)
    states = reduced(run.state(t), mode), run.internal_past(t, angle, mode)
    # Detail finer than the points is averaged.
    before, both = (state.marginal(values, angle, blur=float(spacing) / 2) for state in states)
    layers: list[Layer] = [
        band(values, 0, both, colour="tertiary"),
        Line(values, before, width=1.4, colour="primary", label="filtered"),
    ]
    later = retrodiction(run, mode, edge_index(run, t))
    if np.isfinite(variance := later.variance(angle) - 0.5):
        shape = np.exp(-((values - later.mean @ s) ** 2) / (2 * variance + spacing**2 / 2))
        layers.append(
            Line(values, before.max() * shape, width=1.4, dashed=True, colour="secondary", label="retrodicted")
        )
    layers.append(Line(values, both, width=2.2, colour="tertiary", label="both"))
    y = Axis("density", 0, 1.04 * round_up(max(before.max(), both.max(), 1e-30), (1, 2, 5)))
    return Figure("The past", "What a sharp measurement would have found.", x, y, tuple(layers))
