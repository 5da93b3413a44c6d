"""Runs whose record is a list of clicks, one at a time or many."""

import math
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from trajviz.engine.arguments import check_time
from trajviz.engine.counting import ways
from trajviz.engine.counting.chain import Chain
from trajviz.engine.counting.effect import ClickEffect
from trajviz.engine.counting.watch import Watch
from trajviz.engine.direct import States
from trajviz.engine.run import Run
from trajviz.engine.runs import Ensemble, Report, check_means
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import Array, frozen
from trajviz.physics import scalars
from trajviz.physics.clicks import Clicks
from trajviz.physics.display import count
from trajviz.physics.state import State

# The times of a given record, which has no bins of its own.
STEPS = 1000
MAX_ENSEMBLE_CLICKS = 100_000_000


def _diffusive_only(what: str) -> NoReturn:
    raise ValueError(f"{what} need a diffusive record, got the clicks of a photon counter")


def _edges(duration: float, steps: int) -> Array:
    """Even times that are as round as they can be."""
    return np.append(np.arange(steps) * duration / steps, duration)


class ClickRun(Run):
    """A `Run` whose record is a `Clicks`. Its state is known at every time, and is listed at `times`."""

    record: Any

    def __init__(self, system: Any, initial: State, chain: Chain, steps: int = STEPS, seed: int | None = None) -> None:
        self.system, self.initial, self.record, self.seed = system, initial, chain.clicks, seed
        self.internal_chain, self._steps = chain, steps

    @classmethod
    def internal_draw(
        cls, system: Any, state: State, duration: float, steps: int, seed: int, budget: float = math.inf
    ) -> "ClickRun":
        return cls(system, state, ways.Drawing(system, state, duration, seed, budget).chain(0), steps, seed)

    @classmethod
    def internal_follow(cls, system: Any, state: State, record: Any) -> "ClickRun":
        ways.check_clicks(system, record)
        return cls(system, state, ways.follow(Watch(system, record.duration), state, record))

    @property
    def internal_propagator(self) -> NoReturn:  # type: ignore[override]
        _diffusive_only("expected_y, innovations, smoothing and the past state")

    @cached_property
    def times(self) -> Array:
        return frozen(_edges(self.record.duration, self._steps))

    @cached_property
    def internal_final(self) -> State:
        return self.internal_chain.state(self.record.duration)

    def state(self, t: float | None = None) -> State:
        t = check_time(t, self.record.duration)
        if t == 0 and not self.internal_chain.done(np.zeros(1))[0]:
            return self.initial
        return self.internal_final if t == self.record.duration else self.internal_chain.state(t)

    def effect(self, t: float | None = None) -> ClickEffect:  # type: ignore[override]
        # A record must last for some time, and one this short says nothing.
        t = max(check_time(t, self.record.duration), 1e-100)
        return ClickEffect(self.system, self.record if t == self.record.duration else self.record.between(0, t))

    @cached_property
    def log_likelihood(self) -> float:
        return self.internal_chain.log_likelihood

    @cached_property
    def _listed(self) -> tuple[Array, Array]:
        return self.times, self.internal_chain.done(self.times)

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return self.internal_chain.moments(*self._listed)

    @cached_property
    def mean(self) -> Array:
        return frozen(self._moments[0])

    @cached_property
    def covariance(self) -> Array:
        return frozen(self._moments[1])

    @cached_property
    def parity(self) -> Array:
        return frozen(self.internal_chain.parity(*self._listed))

    @cached_property
    def purity(self) -> Array:
        return frozen(np.concatenate([scalars.purity(*part) for part in self.internal_chain.segments(*self._listed)]))

    def __repr__(self) -> str:
        sizes = f"{count(self.system.modes, 'mode')}, {count(len(self.record), 'click')}"
        return f"Run({sizes}, duration {self.record.duration:g}{f', seed {self.seed}' * (self.seed is not None)})"


class ClickStates(States):
    """`States` that share no kernel."""

    def __init__(self, states: Sequence[State], modes: int) -> None:
        self._states, self._modes = states, modes

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, index: Any) -> Any:
        rows = np.arange(len(self))[index]
        return ClickStates([self._states[k] for k in rows], self._modes) if rows.ndim else self._states[rows]

    @property
    def modes(self) -> int:
        return self._modes

    def mode(self, k: Any) -> "ClickStates":
        return ClickStates([state.mode(k) for state in self._states], np.size(k))

    @cached_property
    def mean(self) -> Array:
        self._require_some()
        return frozen(np.array([state.mean for state in self._states]))

    @cached_property
    def covariance(self) -> Array:
        self._require_some()
        return frozen(np.array([state.covariance for state in self._states]))


class ClickEnsemble(Ensemble):
    """An `Ensemble` whose `records` are `Clicks`."""

    records: Any

    def __init__(
        self, system: Any, initial: State, records: list[Clicks], duration: float, steps: int, seed: int | None
    ) -> None:
        self.system, self.initial, self.records, self.seed = system, initial, records, seed
        self._watch, self._steps = Watch(system, duration), steps

    @classmethod
    def internal_draw(
        cls, system: Any, state: State, duration: float, steps: int, count: int, seed: int, report: Report
    ) -> "ClickEnsemble":
        drawing, records = ways.Drawing(system, state, duration, seed), []
        if not (total := drawing.expected * count) <= MAX_ENSEMBLE_CLICKS:
            raise ValueError(f"an ensemble must have at most {MAX_ENSEMBLE_CLICKS:,} clicks, got a mean of {total:.3g}")
        for k in range(count):
            records.append(drawing.clicks(k))
            report(k + 1)
        return cls(system, state, records, duration, steps, seed)

    def __len__(self) -> int:
        return len(self.records)

    def internal_member(self, k: int) -> Run:
        return ClickRun(self.system, self.initial, ways.follow(self._watch, self.initial, self.records[k]), self._steps)

    def internal_subset(self, chosen: Array) -> Ensemble:
        records = [self.records[k] for k in chosen]
        return ClickEnsemble(self.system, self.initial, records, self._watch.duration, self._steps, None)

    @property
    def y(self) -> NoReturn:  # type: ignore[override]
        _diffusive_only("y and d")

    d = y  # type: ignore[assignment]

    @property
    def times(self) -> Array:
        return _edges(self._watch.duration, self._steps)

    def states(self, t: float | None = None) -> States:
        return ClickStates([run.state(t) for run in self], self.system.modes)

    @cached_property
    def mean(self) -> Array:
        shape = (len(self), self._steps + 1, 2 * self.system.modes)
        check_means(shape)
        return frozen(np.reshape([run.mean for run in self], shape))

    @cached_property
    def log_likelihood(self) -> Array:
        return frozen(np.array([run.log_likelihood for run in self]))

    def __repr__(self) -> str:
        sizes = f"{count(len(self), 'run')} of {sum(map(len, self.records)) / max(len(self), 1):.3g} clicks on average"
        return f"Ensemble({sizes}, duration {self._watch.duration:g}{f', seed {self.seed}' * (self.seed is not None)})"
