"""What is computed from one model, state and record. Each part is worked out when first asked for, and kept."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, TypeVar

from trajviz.engine.history import EffectHistory, Method, effect_history
from trajviz.engine.povm import POVM, povm
from trajviz.engine.run import Run
from trajviz.gaussian.caching import cached_property
from trajviz.physics.feedback import Feedback
from trajviz.plots.description import Array
from trajviz.plots.window import run_box

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Results:
    """A store replaces its results whenever the run changes, so nothing kept here can go stale."""

    run: Run
    _kept: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def keep(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return `compute()`, which is called once per key."""
        if key not in self._kept:
            self._kept[key] = compute()
        value: Value = self._kept[key]
        return value

    def box(self, mode: int) -> Array:
        return self.keep(("box", mode), lambda: run_box(self.run, mode))

    def history(self, method: Method = "thermo") -> EffectHistory:
        return self._timed_history(method)[0]

    def seconds(self, method: Method) -> float:
        """How long the route took to give the effect at every step."""
        return self._timed_history(method)[1]

    @cached_property
    def povm(self) -> POVM:
        return povm(self.run.system, self.run.record.duration, self.run.record.steps)

    def _timed_history(self, method: Method) -> tuple[EffectHistory, float]:
        def compute() -> tuple[EffectHistory, float]:
            start = perf_counter()
            looped = isinstance(self.run.system, Feedback) and method == "thermo"
            history = self.run.internal_history if looped else effect_history(self.run.system, self.run.record, method)
            return history, perf_counter() - start

        return self.keep(("history", method), compute)
