"""Figures of photon counters: the row of clicks, the current that they turn into, and how many there are."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from trajviz.engine.counting.effect import ClickEffect
from trajviz.engine.counting.run import ClickRun
from trajviz.engine.counting.watch import OverBudget, Watch
from trajviz.physics import checks, scalars
from trajviz.physics.display import named
from trajviz.plots.description import MAX_POINTS, Array, Axis, Figure, Layer, Line, Markers, bars, round_up, thinned
from trajviz.plots.theme import SERIES, series
from trajviz.plots.window import FEWEST_PIXELS, Window, quadratures_of

# More clicks than these get no steps of their own in a curve, and no stops on the time bar.
MAX_MARKED = 300
# The work on clicks, in about microseconds, that a visitor may ask of a server.
BUDGET = 2e6
_MAX_TICKS = 4000
_SMOOTHING = 1 / 40


def _ticks(times: Array, low: float, high: float, **style: str | float) -> Line:
    x, y = np.repeat(times, 3), np.tile([low, high, np.nan], len(times))
    return Line(x, y, width=1.6 if len(times) < 60 else 0.7, **style)  # type: ignore[arg-type]


def clicks(run: ClickRun, mode: int = 0) -> Figure:
    """A row of clicks for each counter, with ⟨n⟩ and the parity of one mode above them."""
    record, chain, rows = run.record, run.internal_chain, quadratures_of(mode, run.initial.modes)
    # Each click is listed twice, before it and after, so that the curves jump where it is.
    marked = record.times if len(record) <= MAX_MARKED else record.times[:0]
    times = np.concatenate([np.linspace(0, record.duration, MAX_POINTS // 2), marked])
    done = np.append(chain.done(times), np.searchsorted(chain.knots, marked))
    times = np.append(times, marked)
    order = np.lexsort((done, times))
    times, done = times[order], done[order]
    mean, covariance = chain.moments(times, done)
    photons = scalars.mean_photons(mean[:, rows], covariance[:, rows, rows])
    top = Axis.around("", photons, [0, 1]).high
    scale = round_up(max(top / 8, 1), (1, 2, 5))
    name = f"⟨{named('n', mode, run.initial.modes)}⟩"
    parity, label = scale * chain.parity(times, done, rows), "parity" + f" × {scale:g}" * (scale > 1)
    layers: list[Layer] = [
        Line(times, parity, width=1.3, colour="secondary", label=label),
        Line(times, photons, label=name),
    ]
    shown, gap = min(run.system.detectors, len(SERIES)), 0.05 * (top + scale)
    height = 3 * gap / math.sqrt(shown)
    for k in range(shown):
        own, edge = record.times[record.detectors == k], -scale - gap - k * height
        colour = series(k + 2) if shown > 1 else "ink"
        label = f"counter {k + 1}" if shown > 1 else "clicks"
        layers.append(
            _ticks(own[thinned(len(own), _MAX_TICKS)], edge - 0.85 * height, edge, colour=colour, label=label)
        )
    notes = ["No click"] * (not len(record)) + ["Only some clicks are drawn"] * (len(record) > _MAX_TICKS)
    notes += [f"The first {shown} of {run.system.detectors} counters"] * (shown < run.system.detectors)
    x, y = Axis("t", 0, record.duration), Axis(name, -scale - gap - shown * height, top)
    return Figure("Clicks", "A click is a jump, and silence a drift.", x, y, tuple(layers), ". ".join(notes))


def oscillator(run: ClickRun) -> float:
    """|β| of the first counter if that is steady, and strong enough to make a current. Otherwise zero."""
    strength = abs(run.system.beta[0]) if hasattr(run.system, "beta") else 0.0
    return float(strength) if strength**2 * run.record.duration >= 4 else 0.0


def current(run: ClickRun) -> Figure:
    """The first counter's rate, less the oscillator's own and over |β|, beside the signal of homodyne detection."""
    record, beta = run.record, oscillator(run)
    piece = Watch(run.system, record.duration).pieces[0]
    counts, edges = np.histogram(record.times[record.detectors == 0], MAX_POINTS, (0, record.duration))
    times = (edges[:-1] + edges[1:]) / 2
    signal = np.interp(times, run.times, 2 * (run.mean @ (piece.v[0] * piece.beta[0].conjugate() / beta)).real)
    rate = (counts / edges[1] - beta**2 - piece.dark[0]) / beta
    rate, signal = gaussian_filter1d([rate, signal], MAX_POINTS * _SMOOTHING)
    layers = (
        Line(times, rate, width=1.3, opacity=0.5, label="(rate − β²)/β"),
        Line(times, signal, label="homodyne signal"),
    )
    caption = "As β grows, the clicks become a homodyne current."
    return Figure(
        "Clicks as a current", caption, Axis("t", 0, record.duration), Axis.around("y", rate, signal, 0), layers
    )


def q_values(effect: ClickEffect, window: Window) -> tuple[Array, str]:
    """A one-mode Q-function on the window's pixels, scaled to its largest value there, and a note if it is flat."""
    side = FEWEST_PIXELS if len(effect.record) < 100 else FEWEST_PIXELS // 2
    try:
        # A smaller share, since this is drawn again at each time.
        logs = effect.internal_log_q(
            np.stack(np.meshgrid(*window.centres(side, side)), axis=-1).reshape(-1, 2), BUDGET / 4
        )
    except OverBudget:
        return np.zeros((side, side)), "Too many clicks to draw: use the effect's q_function."
    if not np.isfinite(logs.max()):
        return np.zeros((side, side)), "No coherent state of this mode alone gives these clicks."
    return np.exp(logs - logs.max()).reshape(side, side), "Flat: nothing has been measured." * bool(np.ptp(logs) < 1e-9)


def count_distribution(probabilities: Array, counts: Array | None = None) -> Figure:
    """The probabilities of the numbers of clicks, with the shares that some runs had.

    Parameters
    ----------
    probabilities : array, shape (numbers,)
        From `tv.count_distribution`.
    counts : array of int, shape (runs,), optional
        The number of clicks in each run.

    Returns
    -------
    holoviews.Overlay
        The exact probabilities as dots, over bars for the runs.

    Examples
    --------
    >>> import trajviz as tv
    >>> figure = tv.plots.count_distribution(tv.count_distribution(tv.photon_counting(), tv.cat(2), 5))
    """
    P = checks.axis("probabilities", probabilities)
    seen = np.zeros(0, dtype=int) if counts is None else checks.axis("counts", counts).astype(int)
    likely = np.concatenate([np.flatnonzero(1e-3 * P.max() <= P), seen])
    low, high = int(likely.min()), int(likely.max())
    width = math.ceil((high - low + 1) / 60)
    edges = np.arange(low, high + width + 1, width) - 0.5
    centres, exact = edges[:-1] + width / 2, np.histogram(np.arange(len(P)), edges, weights=P)[0] / width
    shares = np.histogram(seen, edges)[0] / max(len(seen), 1) / width
    layers: list[Layer] = [bars(centres, shares, 0.8 * width, opacity=0.6, label=f"{len(seen):,} runs")] * bool(
        len(seen)
    )
    layers.append(Markers(centres, exact, colour="secondary", label="exact"))
    x, y = Axis("clicks", edges[0] - 0.2, edges[-1] + 0.2), Axis.around("probability", exact, shares, 0)
    return Figure("Number of clicks", "The runs fill in the exact distribution.", x, y, tuple(layers))
