"""A reconstructed state, and how it improves with the number of records."""

from collections.abc import Mapping

import numpy as np

from trajviz.analysis.rehearsal import Rehearsal
from trajviz.analysis.tomography import Reconstruction, truncated
from trajviz.physics import checks
from trajviz.physics.checks import one_of
from trajviz.physics.state import State
from trajviz.plots.description import Axis, Figure, Image, Layer, Line, Markers, band, bars, level, round_up
from trajviz.plots.theme import series

PARTS = {"real": "Re ρ", "imaginary": "Im ρ", "modulus": "|ρ|"}


def density_matrix(result: Reconstruction, part: str = "real") -> Figure:
    """The elements ⟨m|ρ|n⟩ of a reconstruction, as a map.

    Parameters
    ----------
    result : Reconstruction
    part : {"real", "imaginary", "modulus"}
        What to show of each element.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> import trajviz as tv
    >>> trial = tv.rehearse(tv.Scenario(state="fock", n=1, duration=5), count=200, cutoff=3, repeats=2)
    >>> picture = tv.plots.density_matrix(trial.reconstruction, "modulus")
    """
    rho, label, end = result.rho, PARTS[one_of("part", part, PARTS)], len(result.rho) - 0.5
    values = {"real": rho.real, "imaginary": rho.imag, "modulus": np.abs(rho)}[part]
    limit, extent = round_up(float(np.abs(rho).max())), (-0.5, end, -0.5, end)
    image = Image(values, extent, "sequential" if part == "modulus" else "diverging", limit, label, smooth=False)
    caption = "⟨m|ρ|n⟩: coherences lie off the diagonal."
    return Figure("Density matrix", caption, Axis("n", -0.5, end), Axis("m", -0.5, end), (image,), square=True)


def populations(result: Reconstruction, truth: State | None = None) -> Figure:
    """The diagonal of a reconstruction's ρ, with the bootstrap's error bars if there are any.

    Parameters
    ----------
    result : Reconstruction
    truth : State, optional
        A state of one mode, whose populations are marked beside the bars.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> import trajviz as tv
    >>> trial = tv.rehearse(tv.Scenario(state="fock", n=1, duration=5), count=200, cutoff=3, repeats=2)
    >>> picture = tv.plots.populations(trial.reconstruction, tv.fock(1))
    """
    heights, numbers = result.rho.diagonal().real, np.arange(len(result.rho), dtype=float)
    layers: list[Layer] = [bars(numbers, heights, 0.8, opacity=0.6, label="estimate")]
    tops = [heights]
    if len(result.resampled):
        errors = result.rho_error.diagonal().real
        ends = np.stack([np.maximum(heights - errors, 0), heights + errors, np.full_like(heights, np.nan)], axis=1)
        layers.append(Line(np.repeat(numbers, 3), ends.ravel(), width=1.6, colour="ink", label="± 1σ"))
        tops.append(heights + errors)
    if truth is not None:
        tops.append(truncated(truth, len(heights)).diagonal().real)
        layers.append(Markers(numbers, tops[-1], colour="secondary", label="true"))
    x, y = Axis("n", -0.7, len(heights) - 0.3), Axis("probability", 0, 1.05 * round_up(float(np.max(tops))))
    return Figure("Populations", "The last bars should be empty.", x, y, tuple(layers))


def fidelity(rehearsals: Rehearsal | Mapping[str, Rehearsal], target: float | None = None) -> Figure:
    """The mean fidelity against the number of records, within the range of the repeats.

    Parameters
    ----------
    rehearsals : Rehearsal, or dict of Rehearsal
        Several are named in the legend by their keys.
    target : float, optional
        A fidelity to mark, from 0 to 1.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> import trajviz as tv
    >>> trial = tv.rehearse(tv.Scenario(state="fock", n=1, duration=5), count=200, cutoff=3, repeats=2)
    >>> picture = tv.plots.fidelity(trial, target=0.9)
    """
    named = rehearsals if isinstance(rehearsals, Mapping) and rehearsals else {"": rehearsals}
    layers: list[Layer] = []
    counts, lowest = [], 1.0
    for k, (label, trial) in enumerate(named.items()):
        checks.instance("rehearsals", trial, Rehearsal)
        assert isinstance(trial, Rehearsal)
        mean, low, high = (reduce(trial.fidelity, axis=0) for reduce in (np.mean, np.min, np.max))
        layers += [
            band(trial.counts, low, high, colour=series(k)),
            Line(trial.counts, mean, colour=series(k), label=label),
            Markers(trial.counts, mean, colour=series(k)),
        ]
        counts += trial.counts.tolist()
        lowest = min(lowest, float(low.min()))
    x = Axis("records", min(counts) / 1.2, max(counts) * 1.2, log=True)
    y = Axis("fidelity", min(np.floor(10 * lowest) / 10, 0.9), 1.01)
    if target is not None and checks.real("target", target, 0, 1) >= y.low:
        layers.append(level(x, target, colour="quaternary", label="target"))
    return Figure("How many records?", "The band is the range over repeated trials.", x, y, tuple(layers))
