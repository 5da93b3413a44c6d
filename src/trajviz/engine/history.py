"""The effect of a record by either route: at its end, or as it grows."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from trajviz.engine import adjoint, arguments
from trajviz.engine.counting.effect import ClickEffect
from trajviz.engine.effect import Effect, EffectBase
from trajviz.engine.propagator import Propagator, check_size, single
from trajviz.gaussian.linalg import Array
from trajviz.physics import checks
from trajviz.physics.display import count
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

Method = Literal["thermo", "adjoint"]


class EffectHistory(EffectBase):
    """The effects of the first 0, 1, … steps bins. Each array of an `Effect` gains a leading axis of time.

    Attributes
    ----------
    precision : array, shape (steps + 1, 2N, 2N)
    linear : array, shape (steps + 1, 2N)

    Examples
    --------
    >>> import trajviz as tv
    >>> history = tv.effect_history(tv.homodyne(), tv.Record([1.0, 0.2], dt=1))
    >>> history.variance().round(3).tolist()
    [inf, 0.807, 0.59]
    """

    def __init__(self, precision: Array, linear: Array, constant: Array, dt: float) -> None:
        super().__init__(precision, linear, constant)
        self._dt = dt

    @property
    def times(self) -> Array:
        """The bin edges, with shape (steps + 1,)."""
        return np.arange(len(self)) * self._dt

    def __len__(self) -> int:
        return len(self.linear)

    def __getitem__(self, k: int) -> Effect:
        return Effect(self.precision[k], self.linear[k], float(self._constant[k]))

    def at(self, t: float | None = None) -> Effect:
        """The effect of the record up to the bin edge nearest to t.

        Parameters
        ----------
        t : float, optional
            In the record's unit of time, by default its end.

        Returns
        -------
        Effect
        """
        return self[arguments.edge(t, self._dt, len(self) - 1)]

    def mode(self, k: int) -> "EffectHistory":
        """The history for mode k when the other modes start in the vacuum.

        Parameters
        ----------
        k : int
            Counted from 0.

        Returns
        -------
        EffectHistory
        """
        return EffectHistory(*self._of_mode(k), self._dt)

    def log_likelihood(self, state: State) -> Array:
        """The log-likelihood of the record so far for this initial state, at each time.

        Parameters
        ----------
        state : State
            The initial state.

        Returns
        -------
        array, shape (steps + 1,)
        """
        return self._log_likelihood(state)

    def posterior(self, candidates: Sequence[State], prior: ArrayLike | None = None) -> Array:
        """The probability of each candidate initial state, given the record up to each time.

        Parameters
        ----------
        candidates : sequence of State
        prior : array, shape (candidates,), optional
            Weights of at least 0, by default even.

        Returns
        -------
        array, shape (steps + 1, candidates)
        """
        if not isinstance(candidates, Sequence) or not candidates:
            raise ValueError(f"candidates must be a list of at least one state, got {candidates!r}")
        weights = np.ones(len(candidates)) if prior is None else checks.array("prior", prior)
        if weights.shape != (len(candidates),) or weights.min() < 0 or not weights.any():
            raise ValueError(f"prior must be {len(candidates)} weights of at least 0, not all zero, got {prior!r}")
        logs = [self._log_likelihood(state, f"candidates[{k}]") for k, state in enumerate(candidates)]
        with np.errstate(divide="ignore"):
            return softmax(np.stack(logs, axis=1) + np.log(weights), axis=1)

    def __repr__(self) -> str:
        return f"EffectHistory({count(self.modes, 'mode')}, {count(len(self), 'time')} from 0 to {self.times[-1]:g})"


def _check(system: System | Schedule, record: Record, method: str) -> None:
    arguments.check_record(system, record)
    check_size(system, record.steps)
    if method not in ("thermo", "adjoint"):
        raise ValueError(f"method must be 'thermo' or 'adjoint', got {method!r}")


def effect(system: System | Schedule, record: Record, method: Method = "thermo") -> Effect:
    """The effect W of a whole record.

        p(record | ρ) = Tr[Wρ]

    Parameters
    ----------
    system : System or Schedule
    record : Record or Clicks
        Clicks belong to a system with counters.
    method : {"thermo", "adjoint"}
        "thermo" takes the trace of the evolution operator, and "adjoint" runs a filter backwards in time. They
        share no algebra, and agree to rounding.

    Returns
    -------
    Effect
        That of clicks is not Gaussian. It has `q_function`, `log_likelihood` and `mode`.

    Examples
    --------
    >>> import trajviz as tv
    >>> effect(tv.homodyne(eta=0.5), tv.Record([1.0, 0.2], dt=1)).covariance.round(3).tolist()
    [[1.181, 0.0], [0.0, inf]]
    """
    if arguments.counts(system):
        checks.one_of("method, for a system with photon counters,", method, ["thermo"])
        return ClickEffect(system, record)  # type: ignore[arg-type,return-value]
    _check(system, record, method)
    if method == "adjoint":
        return Effect(*adjoint.whole_record(system, record))
    propagator = Propagator(system, record.dt, record.steps)
    kernel = single(propagator.at(propagator.follow(record.y[None]), record.steps))
    return Effect(kernel.J, kernel.l, kernel.c)


def effect_history(system: System | Schedule, record: Record, method: Method = "thermo") -> EffectHistory:
    """The effect of the record up to every bin edge, in one pass.

    Parameters
    ----------
    system : System or Schedule
        With at least one channel.
    record : Record
    method : {"thermo", "adjoint"}
        As in `effect`.

    Returns
    -------
    EffectHistory

    Examples
    --------
    >>> import trajviz as tv
    >>> effect_history(tv.homodyne(), tv.Record([1.0, 0.2], dt=1))
    EffectHistory(1 mode, 3 times from 0 to 2)
    """
    _check(system, record, method)
    if method == "adjoint":
        return EffectHistory(*adjoint.every_prefix(system, record), record.dt)
    propagator = Propagator(system, record.dt, record.steps)
    paths = propagator.follow(record.y[None])
    return EffectHistory(propagator.J, propagator.linear_terms(paths)[0], propagator.constants(paths)[0], record.dt)
