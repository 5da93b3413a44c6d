"""Checks that the engine's entry points share."""

from typing import Any

import numpy as np

from trajviz.physics import checks
from trajviz.physics.feedback import Feedback, without_feedback
from trajviz.physics.record import MAX_STEPS, Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

Seed = int | np.random.SeedSequence | np.random.Generator | np.random.BitGenerator | np.random.RandomState | None

MAX_COUNT = 10_000_000


def check_state(state: State, modes: int, name: str = "state") -> None:
    checks.instance(name, state, State)
    if state.modes != modes:
        raise ValueError(f"{name} must have as many modes as the system ({modes}), got {state.modes}")


def check_open(system: System | Schedule) -> None:
    """Refuse what is no system, and a loop where the settings must be known in advance."""
    if isinstance(system, Feedback):
        raise ValueError(
            "system must have settings that are fixed in advance, got a Feedback: simulate, condition, ensemble and "
            "steady_state take one, and its runs have effect() and state()"
        )
    checks.instance("system", system, System, Schedule)


def counts(system: Any) -> bool:
    """Whether this is a system with photon counters."""
    return isinstance(system, System | Schedule) and system.detectors > 0


def check_measured(system: System | Schedule) -> None:
    check_open(system)
    if system.detectors:
        raise ValueError(
            "system must record a diffusive channel here, got a photon counter: its clicks go to simulate, condition, "
            "ensemble, effect, fit, count_distribution and g2"
        )
    if not system.channels:
        raise ValueError("system must record at least one channel, got none; trajviz.evolve needs no record")


def check_record(system: System | Schedule, record: Record) -> None:
    check_measured(system)
    checks.instance("record", record, Record)
    if record.channels != system.channels:
        raise ValueError(f"record must have as many channels as the system ({system.channels}), got {record.channels}")


def check_duration(system: System | Schedule | Feedback, duration: float | None) -> float:
    """A positive duration. A schedule's own serves when none is given."""
    if duration is None and isinstance(plant := without_feedback(system), Schedule):
        return plant.duration
    return checks.real("duration", checks.positive("duration", duration), 1e-100, 1e100)


def check_steps(steps: Any) -> int:
    return checks.integer("steps", steps, 1, MAX_STEPS)


def check_seed(seed: Seed) -> int:
    """An integer that replays the draws, also when the caller gave none."""
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(1 << 53, dtype=np.int64))
    # A sequence that was made from an integer gives the draws of that integer, as it does in NumPy.
    plain = seed.entropy if isinstance(seed, np.random.SeedSequence) and not seed.spawn_key else None
    if isinstance(plain, int | np.integer) and plain < 1 << 128:
        return int(plain)
    if seed is None or isinstance(seed, np.random.SeedSequence | np.random.Generator | np.random.BitGenerator):
        return int(np.random.default_rng(seed).integers(1 << 53))
    return checks.integer("seed", seed, 0, (1 << 128) - 1)


def check_time(t: float | None, duration: float) -> float:
    """A time within a record, but for rounding. None is the end."""
    if t is None:
        return duration
    if not -1e-9 <= checks.real("t", t) / duration <= 1 + 1e-9:
        raise ValueError(f"t must lie in [0, {duration:g}], got {t}")
    return min(max(float(t), 0.0), duration)


def edge(t: float | None, dt: float, steps: int) -> int:
    """The index of the bin edge nearest to t. None is the end."""
    return steps if t is None else min(round(check_time(t, dt * steps) / dt), steps)
