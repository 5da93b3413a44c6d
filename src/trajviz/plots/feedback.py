"""What a feedback loop does: to many runs, and to the steady state."""

from typing import NamedTuple

import numpy as np

from trajviz.engine import arguments
from trajviz.engine.run import Run
from trajviz.engine.runs import Ensemble
from trajviz.engine.steady import Steady, steady_states
from trajviz.physics import scalars
from trajviz.physics.display import named
from trajviz.physics.feedback import Feedback, damped, without_feedback
from trajviz.physics.system import System
from trajviz.physics.twin import twin
from trajviz.plots.curves import time_axis
from trajviz.plots.description import Array, Axis, Figure, Layer, Line, Markers, level, round_up, thinned
from trajviz.plots.outlines import covariance_ellipse
from trajviz.plots.theme import series
from trajviz.plots.window import Window, quadratures_of

_ELLIPSES = 30
_GAINS = 80


class Spread(NamedTuple):
    """One mode of many runs: its means (runs, times, 2) and covariances (runs, times, 2, 2)."""

    times: Array
    means: Array
    covariances: Array

    @classmethod
    def of(cls, runs: Ensemble, mode: int) -> "Spread":
        own, some = quadratures_of(mode, runs.initial.modes), runs[:1] if _is_fixed(runs) else runs
        means, covariances = runs.mean[..., own], np.array([run.covariance[:, own, own] for run in some])
        return cls(runs.times, means, np.broadcast_to(covariances, (*means.shape, 2)))

    def window(self) -> Window:
        """The part of phase space that holds nearly all the ellipses at every time."""
        steps = thinned(len(self.times), 30)
        means, widths = self.means[:, steps], np.sqrt(self.covariances[0, steps].diagonal(axis1=1, axis2=2))
        centre, reach = means.mean(axis=0), np.maximum(2.2 * means.std(axis=0) + widths, 1.3 * widths)
        return Window.around(np.array([(centre - reach).min(axis=0), (centre + reach).max(axis=0)]))

    def occupations(self, steps: Array | int) -> tuple[Array, Array]:
        """The average ⟨n⟩ at these edges, and what would be left of it with every mean at the origin."""
        floor = scalars.mean_photons(np.zeros(2), self.covariances[:, steps].mean(axis=0))
        return floor + (self.means[:, steps] ** 2).sum(axis=-1).mean(axis=0) / 2, floor

    def edge(self, t: float | None) -> int:
        return arguments.edge(t, float(self.times[1]), len(self.times) - 1)


def _is_fixed(runs: Ensemble) -> bool:
    """Whether every run has the same covariance."""
    return runs.initial.is_gaussian and not without_feedback(runs.system).detectors


def cloud(runs: Ensemble, t: float | None = None, mode: int = 0, window: Window | None = None) -> Figure:
    """The conditional means and ellipses of many runs, inside the ellipse of their mixture.

    Feedback gathers the means, so that the mixture shrinks onto the conditional ellipse.

    Parameters
    ----------
    runs : Ensemble
    t : float, optional
        The time, in the record's unit. It goes to the nearest bin edge, and by default to the end.
    mode : int
        The mode to show, from 0.
    window : Window, optional
        The part of phase space. By default it fits the runs at all times.

    Returns
    -------
    holoviews.Overlay
        Points, and lines at one standard deviation.

    Examples
    --------
    >>> import trajviz as tv
    >>> loop = tv.Feedback(tv.optomechanics(K_th=10, mu=3), [[0, -5], [5, 0]])
    >>> figure = tv.plots.cloud(tv.ensemble(loop, tv.thermal(13), duration=1, count=50, seed=1))
    """
    spread = Spread.of(runs, mode)
    return cloud_figure(spread, t, (window or spread.window()).axes(mode, runs.initial.modes))


def cloud_figure(spread: Spread, t: float | None, axes: tuple[Axis, Axis]) -> Figure:
    means, covariances = spread.means[:, spread.edge(t)], spread.covariances[:, spread.edge(t)]
    centre, typical = means.mean(axis=0), covariances.mean(axis=0)
    mixture = typical + (means - centre).T @ (means - centre) / len(means)
    outlines = np.array([covariance_ellipse(*pair) for pair in zip(means[:_ELLIPSES], covariances, strict=False)])
    x, p = np.pad(outlines[..., ::2], ((0, 0), (0, 0), (0, 1)), constant_values=np.nan).swapaxes(0, 1).reshape(2, -1)
    layers = (
        Line(x, p, width=0.8, opacity=0.3),
        Markers(means[:, 0], means[:, 1], size=3.5, opacity=0.7, label="means"),
        Line(*covariance_ellipse(centre, typical), width=2.2, colour="ink", label="conditional"),
        Line(*covariance_ellipse(centre, mixture), width=2.2, colour="secondary", label="all runs"),
    )
    return Figure("Cloud of runs", "Feedback gathers them on one ellipse.", *axes, layers, square=True)


def _occupation_axis(*values: Array) -> Axis:
    """Logarithmic if that shows more, which it cannot for an occupation near zero."""
    known = np.concatenate([np.ravel(part) for part in values])
    known = known[np.isfinite(known)]
    if known.size and known.min() > 1e-3 and known.max() > 8 * known.min():
        return Axis.around("⟨n⟩", known, log=True)
    return Axis.around("⟨n⟩", 0, 0.01, known)


def cooling(spread: Spread) -> Figure:
    """The average occupation against time, above what the conditional states alone hold."""
    steps, count = thinned(len(spread.times), 200), len(spread.means)
    times, (average, floor) = spread.times[steps], spread.occupations(steps)
    layers = (
        Line(times, floor, width=1.4, dashed=True, colour="ink", label="conditional limit"),
        Line(times, average, colour="secondary", label=f"average of {count} runs"),
    )
    caption = "The gap is the energy that feedback can remove."
    return Figure("Occupation", caption, time_axis(times[-1]), _occupation_axis(average, floor), layers)


def drives(run: Run, mode: int = 0) -> Figure:
    """The force with which feedback moves each quadrature of one mode."""
    steps = thinned(run.record.steps, 300)
    on_x, on_p = run.drive[steps, quadratures_of(mode, run.initial.modes)].T
    layers = tuple(
        Line(run.times[steps], push, width=1.3, colour=series(k), label=f"on {named('xp'[k], mode, run.initial.modes)}")
        for k, push in enumerate((on_p, -on_x))
        if push.any()
    )
    y, note = Axis.around("push", 0, on_p, -on_x), "" if layers else "None: raise the gain"
    return Figure("Push", "In this run. More gain costs more force.", time_axis(run.record.duration), y, layers, note)


def steady_occupations(found: Steady, mode: int, centred: bool = False) -> Array:
    """⟨n⟩ of one mode in each steady state, and inf where there is none. `centred` leaves out the mean."""
    own = quadratures_of(mode, found.mean.shape[1] // 2)
    photons = scalars.mean_photons(found.mean[:, own] * (not centred), found.covariance[:, own, own])
    return np.where(found.exists, photons, np.inf)


def occupation_against_gain(system: System | Feedback, mode: int = 0) -> Figure:
    """The steady ⟨n⟩ as the gain of a loop is scaled, above the limit that the conditional state sets.

    Parameters
    ----------
    system : Feedback or System
        The axis shows the gain's largest entry. A system, or a loop without gain, gets the loop that pulls every
        quadrature of the mean to the origin.
    mode : int
        The mode to show, from 0.

    Returns
    -------
    holoviews.Overlay
        A curve that has gaps where the loop is unstable, with a point at the present gain.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.occupation_against_gain(tv.Feedback(tv.optomechanics(K_th=10), [[0, -5], [0, 0]]))
    """
    conditional, plant = steady_states([system], conditional=True), without_feedback(system)
    assert isinstance(plant, System)
    gain = float(np.abs(system.gain).max()) if isinstance(system, Feedback) else 0.0
    unit = system.gain / gain if isinstance(system, Feedback) and gain else damped(plant, 1).gain
    # Gains beyond the rate at which the filter forgets add little.
    model, rate = twin(plant), 1.0
    if conditional.exists[0]:
        rate = -np.linalg.eigvals(model.A - (conditional.covariance[0] @ model.H.T + model.N) @ model.H).real.min()
    x = Axis("gain", 0, round_up(max(1.05 * gain, 4 * rate), (1, 2, 5)))
    gains = np.append(x.high * np.linspace(0, 1, _GAINS) ** 3, gain)
    values = steady_occupations(steady_states([Feedback(plant, g * unit) for g in gains]), mode)
    limit = steady_occupations(conditional, mode, centred=True)
    # An undamped system's curve starts from infinity.
    y = _occupation_axis(limit, values[(values < 100 * (values.min() + 0.1)) | (gains == 0)])
    shown = np.where(np.isfinite(values), values.clip(max=10 * y.high), np.nan)
    layers: list[Layer] = []
    if np.isfinite(values).any():
        layers += [level(x, limit[0], colour="ink", label="conditional limit")] * bool(conditional.exists[0])
        layers.append(Line(gains[:-1], shown[:-1], colour="secondary", label="steady state"))
        layers += [Markers(gains[-1:], shown[-1:], size=9, colour="secondary")] * bool(np.isfinite(values[-1]))
    idle = np.isfinite(values).all() and np.ptp(values) < 1e-9 * (1 + values[0])
    note = "Unstable at this gain" if np.isinf(values[-1]) else "Once settled, the record is only noise" * bool(idle)
    return Figure("Occupation against gain", "No gain beats what the record reveals.", x, y, tuple(layers), note)
