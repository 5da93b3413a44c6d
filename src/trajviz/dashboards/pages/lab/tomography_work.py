"""What the Reconstruct view asks, and its answers. Nothing here touches a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from trajviz.analysis import tomography
from trajviz.analysis.progress import Progress, part
from trajviz.analysis.question import own_state
from trajviz.analysis.rehearsal import Rehearsal, rehearse
from trajviz.analysis.scans import scan
from trajviz.analysis.tomography import Reconstruction
from trajviz.dashboards.pages.lab.uploads import Upload
from trajviz.dashboards.widgets.fields import File
from trajviz.gaussian.caching import cached_property
from trajviz.io.quadrature_files import read_quadratures
from trajviz.io.typed_options import typed_options
from trajviz.physics.quadratures import Quadratures
from trajviz.physics.state import State
from trajviz.scenario.scenario import Scenario

# records × cutoff², which bounds the memory that one visitor takes.
MAX_ELEMENTS = 30_000_000


@dataclass(frozen=True, eq=False)
class Estimate:
    """A reconstruction and what it was made from. Only simulated records have a `truth` and `trials`."""

    result: Reconstruction
    source: str
    truth: State | None = None
    trials: Mapping[str, Rehearsal] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class QuadratureFiles:
    """Uploaded files, with the reader's arguments as typed. They are read once, however the conventions change."""

    files: tuple[File, ...]
    phase_unit: str | None
    typed: Mapping[str, str]

    @cached_property
    def stored(self) -> list[Quadratures]:
        """The samples of each file as they are stored, with the phases in radians."""
        sets: list[Quadratures] = []
        for file in self.files:
            try:
                sets.append(read_quadratures(file.data, phase_unit=self.phase_unit, **typed_options(self.typed)))
            except ValueError as error:
                raise ValueError(f"{file.name} was not read. {error}") from None
            _check_size(sum(map(len, sets)), 2)
        return sets

    def describe(self) -> str:
        """What was read, so that a misreading is seen at once."""
        title = self.files[0].name + f" and {len(self.files) - 1:,} more" * (len(self.files) > 1)
        phases, xs = ([getattr(data, name) for data in self.stored] for name in ("phase", "x"))
        spans = [f"{min(a.min() for a in each):.3g} to {max(a.max() for a in each):.3g}" for each in (phases, xs)]
        return f"{title}: " + f"phases from {spans[0]} rad, quadratures from {spans[1]}.".replace(" -", " −")


def _check_size(count: int, cutoff: int) -> None:
    if count * cutoff**2 > MAX_ELEMENTS:
        raise ValueError(
            f"At cut-off {cutoff} the page takes {MAX_ELEMENTS // cutoff**2:,} records or quadratures, not {count:,}. "
            "Lower the cut-off, or use the command line."
        )


def simulated(scenario: Scenario, count: int, cutoff: int, phases: int, resamples: int, progress: Progress) -> Estimate:
    """Reconstruct from synthetic records. A model that squeezes is rehearsed without its squeezing too."""
    _check_size(count, cutoff)
    name = scenario.definition.internal_traits.squeezing
    squeezed = name is not None and scenario.values[name] > 0
    split = 1 - 7.5 / (15 + 0.6 * resamples) if squeezed else 1
    trial = rehearse(scenario, count, cutoff, phases=phases, resamples=resamples, progress=part(progress, 0, split))
    trials = {"with squeezing" if squeezed else "without squeezing" if name else "": trial}
    if name and squeezed:
        plain, rest = scenario.replace(**{scenario.internal_key(name): 0}), part(progress, split, 1)
        trials["without squeezing"] = rehearse(plain, count, cutoff, phases=phases, progress=rest)
    return Estimate(trial.reconstruction, "synthetic records", own_state(scenario, "a rehearsal"), trials)


def uploaded(
    scenario: Scenario,
    upload: Upload,
    phases: Sequence[float],
    order: str,
    cutoff: int,
    resamples: int,
    progress: Progress,
) -> Estimate:
    """Reconstruct from the records in use, with the scenario's model at these `phases`."""
    _check_size(upload.count, cutoff)
    systems = scan(scenario, [len(stack) for stack in upload.stored], phases, order)
    pairs, seed = zip(systems, upload.records, strict=True), scenario.seed
    result = tomography.reconstruct_quietly(
        pairs, cutoff, resamples, seed, tomography.TOLERANCE, progress, scenario.state_mode
    )
    return Estimate(result, "records")


def sampled(
    files: QuadratureFiles,
    conventions: tuple[float, float, int],
    seed: int,
    cutoff: int,
    resamples: int,
    progress: Progress,
) -> Estimate:
    """Reconstruct from uploaded quadratures, which need no model."""
    eta, variance, sign = conventions
    _check_size(sum(map(len, files.stored)), cutoff)
    sets = [Quadratures(data.phase, data.x, eta, vacuum_variance=variance, phase_sign=sign) for data in files.stored]
    result = tomography.reconstruct_quietly(sets, cutoff, resamples, seed, tomography.TOLERANCE, progress)
    return Estimate(result, "quadratures")
