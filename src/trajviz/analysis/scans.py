"""Which phase each record of a scan was taken at."""

import functools
from collections.abc import Sequence

import numpy as np

from trajviz.physics.checks import one_of
from trajviz.physics.feedback import Feedback
from trajviz.physics.system import System
from trajviz.scenario.scenario import Scenario

ORDERS = ("files", "turns", "blocks")


def phase_key(scenario: Scenario) -> str | None:
    """The key of the parameter that turns the measurement: the one that the model names, or else its only angle."""
    model = scenario.definition
    phase = model.internal_traits.phase
    names = phase[:1] if phase else [name for name, each in model.parameters.items() if each.angle]
    return scenario.internal_key(names[0]) if len(names) == 1 else None


def scan(scenario: Scenario, counts: Sequence[int], phases: Sequence[float], order: str) -> list[System]:
    """The system of each record, for files that hold `counts` records.

    The phases go one to each of the "files", to the records in "turns", or to equal "blocks" of consecutive records.
    With no phases, every record has the scenario's own.
    """
    total, order = sum(counts), one_of("order", order, ORDERS)
    # The effects of a loop's records depend on the pushes, which the system alone does not know.
    if isinstance(loop := scenario.dynamics, Feedback) and loop.gain.any():
        raise ValueError("Tomography needs settings that are fixed in advance. Turn the scenario's feedback off.")
    if not len(phases):
        return [scenario.system] * total
    if (key := phase_key(scenario)) is None:
        model = f"the {scenario.definition.name} model" if scenario.definition.name else "a model"
        raise ValueError(f"phases must be left out for {model}, which has no single phase, got {len(phases)}")
    if order == "files" and len(phases) != len(counts):
        raise ValueError(f"phases must number one for each of the {len(counts):,} files, got {len(phases):,}")
    if order == "blocks" and total % len(phases):
        raise ValueError(f"phases must divide the {total:,} records into equal blocks, got {len(phases):,} phases")
    if len(phases) > total:
        raise ValueError(f"phases must number at most the {total:,} records, got {len(phases):,}")
    repeats = counts if order == "files" else total // len(phases)
    each = np.resize(phases, total) if order == "turns" else np.repeat(phases, repeats)
    system = functools.cache(lambda phase: scenario.replace(**{key: phase}).system)
    return [system(phase) for phase in each.tolist()]
