"""Runs and ensembles under feedback."""

from typing import Any

import numpy as np

from trajviz.engine import arguments
from trajviz.engine.history import EffectHistory
from trajviz.engine.loop import ClosedLoop, pushed
from trajviz.engine.propagator import Paths, Propagator
from trajviz.engine.run import Run
from trajviz.engine.runs import Ensemble, Report
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import Array, apply, frozen
from trajviz.physics.state import State


class FeedbackRun(Run):
    """A run whose system is a `Feedback`. Its effects take the drives that were applied as known."""

    internal_propagator: ClosedLoop

    @staticmethod
    def internal_propagate(system: Any, state: State, dt: float, steps: int) -> Propagator:
        return ClosedLoop(system, dt, steps, state)

    @classmethod
    def internal_draw(cls, system: Any, state: State, duration: float, steps: int, seed: int) -> Run:
        run: Any = super().internal_draw(system, state, duration, steps, seed)
        run.internal_propagator.warn_if_unstable()
        return run

    @classmethod
    def internal_follow(cls, system: Any, state: State, record: Any) -> Run:
        arguments.check_record(system.system, record)
        run = cls(system, state, record)
        run.internal_paths = run.internal_propagator.follow(record.y[None])
        return run

    @cached_property
    def drive(self) -> Array:
        return frozen(-self.mean[:-1] @ self.system.gain.T + 0.0)

    @cached_property
    def internal_pushes(self) -> Array:
        return apply(self.internal_propagator.pull, self.mean[:-1])

    @cached_property
    def internal_history(self) -> EffectHistory:
        known = pushed(Propagator(self.system.system, self.record.dt, self.record.steps), self.internal_pushes)
        paths = known.follow(self.record.y[None])
        return EffectHistory(known.J, known.linear_terms(paths)[0], known.constants(paths)[0], self.record.dt)


class FeedbackEnsemble(Ensemble):
    """An ensemble whose system is a `Feedback`.

    It keeps the innovations beside the records, because a loop is easier to run again from those.
    """

    internal_run = FeedbackRun
    internal_propagator: ClosedLoop
    _nu: Array

    @classmethod
    def internal_draw(
        cls, system: Any, state: State, duration: float, steps: int, count: int, seed: int, report: Report
    ) -> Ensemble:
        runs = cls.internal_empty(system, state, duration, steps, count, seed)
        runs._nu = np.empty_like(runs.y)
        for part, paths in runs.internal_fill(report):
            runs._nu[part] = paths.nu
        runs.internal_propagator.warn_if_unstable()
        return runs

    def internal_paths(self, part: slice) -> Paths:
        return self.internal_propagator.generate(self._nu[part])[0]

    def internal_member(self, k: int) -> Run:
        run = super().internal_member(k)
        run.internal_paths = self.internal_paths(slice(k, k + 1))
        return run

    def internal_subset(self, chosen: Array) -> Ensemble:
        runs: Any = super().internal_subset(chosen)
        runs._nu = self._nu[chosen]
        return runs

    @cached_property
    def d(self) -> Array:
        raise ValueError("d needs a measurement that is fixed in advance, got feedback: use run.effect().d of each run")
