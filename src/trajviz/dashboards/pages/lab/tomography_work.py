"""What the Reconstruct view asks, and its answers. Nothing here touches a page."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trajviz.analysis import tomography
from trajviz.analysis.progress import Progress, part
from trajviz.analysis.rehearsal import Rehearsal, rehearse
from trajviz.analysis.scans import scan
from trajviz.analysis.tomography import Reconstruction
from trajviz.dashboards.pages.lab.uploads import Upload
from trajviz.scenario.scenario import Scenario

# records × cutoff², which bounds the memory that one visitor takes.
MAX_ELEMENTS = 30_000_000


@dataclass(frozen=True, eq=False)
class Estimate:
    """A reconstruction, with the fidelity to the scenario's own state. Only simulated records have `trials`."""

    scenario: Scenario
    result: Reconstruction
    trials: dict[str, Rehearsal]
    fidelity: float
    fidelity_error: float | None

    @classmethod
    def of(cls, scenario: Scenario, result: Reconstruction, trials: dict[str, Rehearsal]) -> "Estimate":
        truth = tomography.truncated(scenario.initial, len(result.rho))
        samples = [tomography.fidelity(rho, truth) for rho in result.resampled]
        error = float(np.std(samples, ddof=1)) if samples else None
        return cls(scenario, result, trials, tomography.fidelity(result.rho, truth), error)


def _check_size(count: int, cutoff: int) -> None:
    if count * cutoff**2 > MAX_ELEMENTS:
        raise ValueError(
            f"At cut-off {cutoff} the page takes {MAX_ELEMENTS // cutoff**2:,} records, not {count:,}. "
            "Lower the cut-off, or use the command line."
        )


def simulated(scenario: Scenario, count: int, cutoff: int, phases: int, resamples: int, progress: Progress) -> Estimate:
    _check_size(count, cutoff)
    squeezed = scenario.model == "optomechanics" and scenario.chi > 0
    split = 1 - 7.5 / (15 + 0.6 * resamples) if squeezed else 1
    trial = rehearse(scenario, count, cutoff, phases=phases, resamples=resamples, progress=part(progress, 0, split))
    trials = {"with squeezing" if squeezed else "without squeezing": trial}
    if squeezed:
        plain = scenario.replace(chi=0)
        trials["without squeezing"] = rehearse(plain, count, cutoff, phases=1, progress=part(progress, split, 1))
    return Estimate.of(scenario, trial.reconstruction, trials)


def uploaded(
    scenario: Scenario,
    upload: Upload,
    phases: Sequence[float],
    order: str,
    cutoff: int,
    resamples: int,
    progress: Progress,
) -> Estimate:
    _check_size(upload.count, cutoff)
    systems = scan(scenario, [len(stack) for stack in upload.stored], phases, order)
    pairs = zip(systems, upload.records, strict=True)
    result = tomography.reconstruct_quietly(pairs, cutoff, resamples, scenario.seed, tomography.TOLERANCE, progress)
    return Estimate.of(scenario, result, {})
