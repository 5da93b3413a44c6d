"""Tomography of synthetic records, which shows how many an experiment needs."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trajviz.analysis import tomography
from trajviz.analysis.effect_matrices import OfMode, Outcomes
from trajviz.analysis.likeliest_state import maximise
from trajviz.analysis.progress import Progress, part, reporter
from trajviz.analysis.question import as_scenario, key_of, own_state, recorded
from trajviz.analysis.scans import phase_key
from trajviz.analysis.tomography import Reconstruction
from trajviz.engine.povm import POVM, povm
from trajviz.gaussian.linalg import Array
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.scenario.scenario import Scenario

__all__ = ["Rehearsal", "rehearse"]

_FEWEST = 30


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """How the fidelity of tomography grows with the number of records. `trajviz.rehearse` makes one.

    Attributes
    ----------
    counts : array of int, shape (sizes,)
        The numbers of records, rising.
    fidelity : array, shape (repeats, sizes)
        The fidelity of each repeat with the true state.
    reconstruction : Reconstruction
        The first repeat, from all its records.

    Examples
    --------
    >>> import trajviz as tv
    >>> rehearse(tv.Scenario(state="fock", n=1), count=100, cutoff=3, repeats=2).fidelity.shape
    (2, 2)
    """

    counts: Array
    fidelity: Array
    reconstruction: Reconstruction

    def records_for(self, fidelity: float) -> int | None:
        """The number of records from which the mean fidelity stays above this one, interpolated.

        Parameters
        ----------
        fidelity : float
            In [0, 1].

        Returns
        -------
        int or None
            None if the largest number of records falls short.

        Examples
        --------
        >>> import trajviz as tv
        >>> rehearse(tv.Scenario(state="fock", n=1), count=100, cutoff=3).records_for(0.5)
        30
        """
        mean, goal = self.fidelity.mean(axis=0), checks.real("fidelity", fidelity, 0, 1)
        if not len(short := np.flatnonzero(mean < goal)):
            return int(self.counts[0])
        if (k := short[-1]) == len(mean) - 1:
            return None
        return round(math.exp(np.interp(goal, mean[k : k + 2], np.log(self.counts[k : k + 2]))))


def _measurements(scenario: Scenario, phases: int, vary: Mapping[str, ArrayLike] | None) -> list[POVM]:
    """The measurements that the records take in turn."""

    def measured(**changes: float) -> POVM:
        changed = scenario.replace(**changes)
        whole = povm(recorded(changed), changed.duration, changed.steps)
        return whole if whole.modes == 1 else OfMode(whole, scenario.state_mode)

    if vary is not None:
        if not isinstance(vary, Mapping) or not vary:
            raise ValueError(f"vary must be a dict of settings with their values, got {vary!r}")
        lines = {key_of(scenario, name, "a varied setting"): checks.axis(name, line) for name, line in vary.items()}
        if len(sizes := sorted({*map(len, lines.values())})) > 1 or sizes[0] > 1000:
            raise ValueError(f"vary must give each setting the same number of values, at most 1,000, got {sizes}")
        return [measured(**dict(zip(lines, point, strict=True))) for point in zip(*lines.values(), strict=True)]
    if (key := phase_key(scenario)) is None:
        return [measured()]
    if named := scenario.definition.internal_traits.phase:
        period = named[1]
    else:
        # A local oscillator repeats after half a turn, and a pump after a whole one.
        one, other = (measured(**{key: getattr(scenario, key) % math.pi + turn}).precision for turn in (0, math.pi))
        period = math.pi if np.abs(one - other).max() <= 1e-6 * np.abs(one).max() else math.tau
    first = getattr(scenario, key) % period
    return [measured(**{key: first + period * k / phases}) for k in range(phases)]


def rehearse(
    scenario: Scenario | Model,
    count: int,
    cutoff: int = 12,
    *,
    phases: int | None = None,
    repeats: int = 3,
    resamples: int = 0,
    progress: Progress | None = None,
    vary: Mapping[str, ArrayLike] | None = None,
    mode: int | None = None,
) -> Rehearsal:
    """Reconstruct the scenario's state from up to `count` synthetic records, drawn with the scenario's seed.

    Parameters
    ----------
    scenario : Scenario or Model
        A model stands for the scenario that it opens with.
    count : int
        The largest number of records.
    cutoff : int
        The number of Fock states.
    phases : int, optional
        The records take this many evenly spread values of the model's phase in turn, by default as many as the
        cut-off. The phase is φ or θ for a preset, and the only angle of a model that has exactly one.
    repeats : int
        The number of independent trials.
    resamples : int
        The size of the bootstrap for the error bars of `reconstruction`.
    progress : function, optional
        Called as `progress(done, total)`. It may raise to cancel.
    vary : dict of array, optional
        In place of `phases`: values of any parameters, as many of each, that the records take in turn.
    mode : int, optional
        The mode that starts in the scenario's state and is reconstructed, by default its `state_mode`. The others are
        known to start in the vacuum.

    Returns
    -------
    Rehearsal

    Examples
    --------
    >>> import trajviz as tv
    >>> trial = rehearse(tv.Scenario(state="fock", n=1, duration=5), count=3000, cutoff=4)
    >>> trial.counts.tolist(), bool(trial.fidelity[:, -1].mean() > 0.97)
    ([30, 95, 300, 949, 3000], True)
    """
    scenario = as_scenario(scenario)
    if mode is not None:
        scenario = scenario.replace(state_mode=checks.integer("mode", mode, 0, scenario.system.modes - 1))
    if phases is not None and vary is not None:
        raise ValueError("phases and vary must not both be given")
    state = own_state(scenario, "a rehearsal")
    count, repeats = checks.integer("count", count, 1, 10**7), checks.integer("repeats", repeats, 1, 1000)
    cutoff, resamples = tomography.check_sizes(count, cutoff, resamples)
    phases = min(checks.integer("phases", cutoff if phases is None else phases, 1, 1000), count)
    measurements = _measurements(scenario, phases, vary)[:count]
    fewest = min(_FEWEST, count)
    counts = np.unique(np.geomspace(count, fewest, 1 + math.ceil(2 * math.log10(count / fewest) - 0.2)).round())
    counts, truth = counts.astype(int), tomography.truncated(state, cutoff)
    rng, report = np.random.default_rng(scenario.seed), reporter(progress)
    shares = [len(range(k, count, len(measurements))) for k in range(len(measurements))]
    # The effects come grouped by phase, and this puts them back in the order in which they were taken.
    order = np.argsort(np.concatenate([np.arange(k, count, len(measurements)) for k in range(len(measurements))]))
    fidelity, stages = np.empty((repeats, len(counts))), np.cumsum([0, *[1.5] * repeats, 3 + 0.6 * resamples])
    draws: list[Outcomes] = []
    for repeat in range(repeats):
        stage = part(report, *stages[repeat : repeat + 2] / stages[-1])
        groups = [
            Outcomes(each, each.sample(state, share, rng), np.zeros(share))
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
