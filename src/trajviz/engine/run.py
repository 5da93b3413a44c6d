"""One run: a record, and the state that it leaves at every time."""

from functools import cached_property
from typing import Any

import numpy as np

from trajviz.engine import arguments
from trajviz.engine.effect import Effect
from trajviz.engine.history import EffectHistory, effect_history
from trajviz.engine.instrument import require_finite
from trajviz.engine.propagator import Paths, Propagator, single
from trajviz.gaussian.linalg import Array, apply, cholesky_pair, identity, symmetric, times
from trajviz.gaussian.transport import redraw
from trajviz.physics.display import count, table
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State, explained_precision, frozen
from trajviz.physics.system import System


class Run:
    """What `simulate` and `condition` return. Each result is computed on first use.

    Attributes
    ----------
    system, initial, record
        What `condition` needs to replay the run.
    seed : int or None
        What `simulate` needs to draw the record again.
    """

    def __init__(self, system: System | Schedule, initial: State, record: Record, seed: int | None = None) -> None:
        self.system, self.initial, self.record, self.seed = system, initial, record, seed

    @classmethod
    def internal_draw(cls, system: Any, state: State, duration: float, steps: int, seed: int) -> "Run":
        """The work of `simulate`, on checked arguments."""
        propagator = Propagator(system, duration / steps, steps, state.internal_kernel)
        paths, y = draw(propagator, state, np.random.default_rng(seed), 1)
        run = cls(system, state, Record(y[0], propagator.dt), seed)
        run.internal_propagator, run.internal_paths = propagator, paths
        return run

    @classmethod
    def internal_follow(cls, system: Any, state: State, record: Any) -> "Run":
        """The work of `condition`. Each kind of run checks its own kind of record."""
        arguments.check_record(system, record)
        run = cls(system, state, record)
        require_finite(run.internal_paths.r)
        return run

    @cached_property
    def internal_propagator(self) -> Propagator:
        return Propagator(self.system, self.record.dt, self.record.steps, self.initial.internal_kernel)

    @cached_property
    def internal_paths(self) -> Paths:
        return self.internal_propagator.follow(self.record.y[None])

    @cached_property
    def times(self) -> Array:
        """The steps + 1 bin edges."""
        return frozen(self.record.times)

    def _state(self, k: int) -> State:
        return (
            State(single(self.internal_propagator.at(self.internal_paths, k)), self.initial.internal_source)
            if k
            else self.initial
        )

    @cached_property
    def internal_final(self) -> State:
        return self._state(self.record.steps)

    def state(self, t: float | None = None) -> State:
        """The conditional state at the bin edge nearest to t, by default at the end."""
        k = arguments.edge(t, self.record.dt, self.record.steps)
        return self.internal_final if k == self.record.steps else self._state(k)

    @cached_property
    def _history(self) -> EffectHistory:
        return effect_history(self.system, self.record)

    @cached_property
    def internal_final_effect(self) -> Effect:
        return self._history[-1]

    def effect(self, t: float | None = None) -> Effect:
        """What the record up to t, by default all of it, says about the initial state."""
        return self.internal_final_effect if t is None else self._history.at(t)

    @cached_property
    def log_likelihood(self) -> float:
        """The logarithm of the joint probability density of `record.y`."""
        final = self._state(self.record.steps)
        return float(
            final.internal_kernel.c
            - self.initial.internal_kernel.c
            - final.internal_normalised.c
            + self.initial.internal_normalised.c
        )

    @cached_property
    def _source_moments(self) -> tuple[Array, Array]:
        with explained_precision():
            return self.initial.internal_source.moments(
                self.internal_propagator.J, self.internal_propagator.linear_terms(self.internal_paths)[0]
            )

    @cached_property
    def mean(self) -> Array:
        """The conditional mean at each time, with shape (steps + 1, 2N)."""
        return frozen(self.internal_paths.r[0] + apply(self.internal_propagator.E, self._source_moments[0]))

    @cached_property
    def covariance(self) -> Array:
        """The conditional covariance at each time, with shape (steps + 1, 2N, 2N)."""
        P, E = self.internal_propagator.P, self.internal_propagator.E
        return frozen(symmetric(P + times(times(E, self._source_moments[1]), E.mT)) + 0.5 * identity(P.shape[-1]))

    @cached_property
    def expected_y(self) -> Array:
        """The mean of y in each bin, given the record before it, with shape (steps, channels)."""
        return frozen((apply(self.internal_propagator.H, self.mean[:-1]) + self.internal_propagator.v) / self.record.dt)

    @cached_property
    def innovations(self) -> Array:
        """y − expected_y, whitened: uncorrelated and of unit variance when the system and the state are right."""
        W, (mean, covariance) = self.internal_propagator.W, self._source_moments
        Z = cholesky_pair(identity(W.shape[1]) + W @ covariance[:-1] @ W.mT)[1]
        return frozen(apply(Z, self.internal_paths.nu[0] - apply(W, mean[:-1])))

    def __repr__(self) -> str:
        sizes = f"{count(self.system.modes, 'mode')}, {count(self.record.steps, 'step')}"
        return f"Run({sizes}, duration {self.record.duration:g}{f', seed {self.seed}' * (self.seed is not None)})"

    def _repr_html_(self) -> str:
        parts = {"system": self.system, "record": self.record, "initial": self.initial, "final": self.state()}
        return table(repr(self), {k: repr(v) for k, v in parts.items()} | {"log-likelihood": self.log_likelihood})


def draw(propagator: Propagator, state: State, rng: np.random.Generator, runs: int) -> tuple[Paths, Array]:
    """Records from their true distribution: white innovations, redrawn along the few directions that see the state."""
    nu = rng.standard_normal((runs, len(propagator.design)))
    redraw(state.internal_source, propagator.start.J, propagator.start.l, propagator.design, nu)
    return propagator.generate(nu.reshape(runs, propagator.steps, -1))
