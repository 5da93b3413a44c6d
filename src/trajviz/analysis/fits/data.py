"""The records of a fit, and their exact likelihood."""

import math
import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from trajviz.analysis.fits.periodogram import MAX_WORK, Periodogram, Stack
from trajviz.analysis.fits.unknowns import Setup
from trajviz.analysis.spectra import settles
from trajviz.engine import arguments
from trajviz.engine.likelihood import log_likelihoods, worth_folding
from trajviz.engine.steady import steady_state
from trajviz.engine.trajectory import condition
from trajviz.gaussian.linalg import Array
from trajviz.physics import checks
from trajviz.physics.clicks import Clicks
from trajviz.physics.feedback import poles, without_feedback
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

# A record that lasts this many of the slowest lifetimes has forgotten its start, and its spectrum guides the search.
_LIFETIMES = 50


class Data:
    """The records. Currents of one shape share their matrices, so they are stacked and followed together."""

    def __init__(self, records: Any) -> None:
        self.records = (
            list(records) if isinstance(records, Iterable) and not hasattr(records, "duration") else [records]
        )
        if not self.records:
            raise ValueError(f"records must hold at least one record, got {reprlib.repr(records)}")
        groups: dict[tuple[float, tuple[int, ...]], list[Array]] = {}
        for record in self.records:
            if isinstance(record, Record):
                groups.setdefault((record.dt, record.y.shape), []).append(record.y)
        self.stacks: list[Stack] = [(dt, np.array(ys) if ys[1:] else ys[0][None]) for (dt, _), ys in groups.items()]
        self.steps = sum(y[..., 0].size for _, y in self.stacks)
        self.channels = self.stacks[0][1].shape[2] if self.stacks else 0

    @property
    def duration(self) -> float:
        return float(max(record.duration for record in self.records))

    def check(self, system: Any) -> None:
        open_loop = without_feedback(system)
        for record in self.records:
            if open_loop.detectors:
                checks.instance("record", record, Clicks)
            else:
                arguments.check_record(open_loop, record)
        for _, y in self.stacks:
            checks.real("the largest value of a record", max(y.max(), -y.min()), 0, 1e140)

    def log_likelihood(self, setup: Setup) -> float:
        system, state, gain, offset = setup
        state = _steady(system) if state is None else state
        arguments.check_state(state, system.modes)
        plain = (gain == 1).all() and not offset.any()
        stretch = self.steps * float(np.log(np.abs(gain)).sum())
        if self.stacks and isinstance(system, System | Schedule):
            stacks = ((dt, y if plain else gain * (y - offset)) for dt, y in self.stacks)
            return stretch + math.fsum(log_likelihoods(system, state, *stack).sum() for stack in stacks)
        records = (record if plain else record.calibrate(gain, offset) for record in self.records)
        return stretch + math.fsum(condition(system, state, record).log_likelihood for record in records)

    def periodograms(self, setup: Setup, bands: Array | None) -> list[Periodogram]:
        """Those of the bands. Without bands, those that can guide the search."""
        if bands is not None:
            if not self.stacks or not isinstance(without_feedback(setup.system), System):
                raise ValueError("bands must go with currents from a constant system")
            return [Periodogram.of(stack, bands) for stack in self.stacks]
        # From a given state, a short record's exact likelihood is as cheap as its spectrum's.
        if not settles(setup.system) or (setup.state and not worth_folding(without_feedback(setup.system), self.steps)):
            return []
        shortest = (_LIFETIMES if setup.state else 2) / -poles(setup.system).real.max()
        return [
            Periodogram.of((dt, y), None)
            for dt, y in self.stacks
            if max(64, shortest / dt) <= y.shape[1] <= MAX_WORK // self.channels**2 and np.ptp(y, axis=1).all()
        ]


def _steady(system: Any) -> State:
    try:
        return steady_state(system)
    except ValueError as error:
        raise ValueError(f"{str(error).rstrip('.')}. Pass state= to fit from a given state") from None
