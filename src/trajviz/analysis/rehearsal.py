"""Tomography of synthetic records, which shows how many an experiment needs."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from trajviz.analysis import tomography
from trajviz.analysis.effect_matrices import Outcomes
from trajviz.analysis.likeliest_state import maximise
from trajviz.analysis.progress import Progress, part, reporter
from trajviz.analysis.scans import PHASES
from trajviz.analysis.tomography import Reconstruction
from trajviz.engine.povm import povm
from trajviz.gaussian.linalg import Array
from trajviz.physics import checks
from trajviz.scenario.scenario import Scenario

__all__ = ["Rehearsal", "rehearse"]

_FEWEST = 30


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """`fidelity[i, k]` is that of repeat i with `counts[k]` records. `reconstruction` is the first repeat, in full."""

    counts: Array
    fidelity: Array
    reconstruction: Reconstruction

    def records_for(self, fidelity: float) -> int | None:
        """The number of records from which the mean fidelity stays above this one, interpolated, or None."""
        mean, goal = self.fidelity.mean(axis=0), checks.real("fidelity", fidelity, 0, 1)
        if not len(short := np.flatnonzero(mean < goal)):
            return int(self.counts[0])
        if (k := short[-1]) == len(mean) - 1:
            return None
        return round(math.exp(np.interp(goal, mean[k : k + 2], np.log(self.counts[k : k + 2]))))


def rehearse(
    scenario: Scenario,
    count: int,
    cutoff: int = 12,
    *,
    phases: int | None = None,
    repeats: int = 3,
    resamples: int = 0,
    progress: Progress | None = None,
) -> Rehearsal:
    """Reconstruct the scenario's state from up to `count` synthetic records, drawn with the scenario's seed.

    The records take `phases` evenly spread values of φ or θ in turn: by default as many as the cut-off.

    >>> import trajviz as tv
    >>> trial = rehearse(tv.Scenario(state="fock", n=1, duration=5), count=3000, cutoff=4)
    >>> trial.counts.tolist(), bool(trial.fidelity[:, -1].mean() > 0.97)
    ([30, 95, 300, 949, 3000], True)
    """
    checks.instance("scenario", scenario, Scenario)
    if scenario.system.modes != 1:
        raise ValueError(f"the scenario's system must have one mode, got {scenario.system.modes}")
    count, repeats = checks.integer("count", count, 1, 10**7), checks.integer("repeats", repeats, 1, 1000)
    cutoff, resamples = tomography.check_sizes(count, cutoff, resamples)
    phases = min(checks.integer("phases", cutoff if phases is None else phases, 1, 1000), count)
    settings = [scenario]
    if scenario.model in PHASES:
        name, period = PHASES[scenario.model]
        first = getattr(scenario, name) % period
        settings = [scenario.replace(**{name: first + period * k / phases}) for k in range(phases)]
    measurements = [povm(each.system, scenario.duration, scenario.steps) for each in settings]
    fewest = min(_FEWEST, count)
    counts = np.unique(np.geomspace(count, fewest, 1 + math.ceil(2 * math.log10(count / fewest) - 0.2)).round())
    counts, truth = counts.astype(int), tomography.truncated(scenario.initial, cutoff)
    rng, report = np.random.default_rng(scenario.seed), reporter(progress)
    shares = [len(range(k, count, len(settings))) for k in range(len(settings))]
    # The effects come grouped by phase, and this puts them back in the order in which they were taken.
    order = np.argsort(np.concatenate([np.arange(k, count, len(settings)) for k in range(len(settings))]))
    fidelity, stages = np.empty((repeats, len(counts))), np.cumsum([0, *[1.5] * repeats, 3 + 0.6 * resamples])
    draws: list[Outcomes] = []
    for repeat in range(repeats):
        stage = part(report, *stages[repeat : repeat + 2] / stages[-1])
        groups = [
            Outcomes(each, each.sample(scenario.initial, share, rng), np.zeros(share))
            for each, share in zip(measurements, shares, strict=True)
        ]
        draws = draws or groups
        effects = tomography.stacked(groups, cutoff, part(stage, 0, 0.1))[order]
        for k, used in enumerate(counts):
            within = part(stage, *(0.1 + 0.9 * np.array([k, k + 1]) / len(counts)))
            rho = maximise(effects[:used], np.ones(used), tomography.TOLERANCE, within).rho
            fidelity[repeat, k] = tomography.fidelity(rho, truth)
    last = part(report, stages[-2] / stages[-1], 1)
    result = tomography.estimate(draws, cutoff, resamples, rng, tomography.TOLERANCE, last)
    if (kept := truth.trace().real) < 0.99:
        note = f"{1 - kept:.1%} of the true state lies beyond the cut-off, so the fidelity cannot exceed {kept:.3f}."
        result = dataclasses.replace(result, notes=(*result.notes, note))
    return Rehearsal(counts, fidelity, result)
