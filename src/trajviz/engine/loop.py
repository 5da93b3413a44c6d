"""A propagator with its feedback loop closed.

A drive only displaces the state. It leaves the matrices and the law of the innovations alone, and adds B·drive to the
offsets (u, v) of its bin. The conditional mean is r + Ew̄, where the source's mean w̄ follows from the innovations.
So with drive = −gain (r + Ew̄), r obeys a linear recursion like that of the open loop, whatever the state.
"""

import copy
import math
import warnings
from typing import Any

import numpy as np

from trajviz.engine.instrument import bins
from trajviz.engine.propagator import Paths, Propagator
from trajviz.gaussian.linalg import EPS, MAX_ERROR, Array, Outgrown, apply, identity
from trajviz.gaussian.source import explained_precision
from trajviz.physics.feedback import Feedback
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System


def response(system: System | Schedule, dt: float, steps: int) -> Array:
    """B: what a drive that is held over a bin adds to (x, ∫y dt). For a schedule, there may be one for each bin."""

    def driven(plant: Any, drive: Array) -> Any:
        if isinstance(plant, System):
            return System(plant.G, plant.C, plant.M, drive)
        return Schedule.internal_unchecked([(driven(piece, drive), length) for piece, length in plant.pieces])

    columns = [bins(driven(system, drive), dt, steps, system.channels) for drive in identity(2 * system.modes)]
    B = np.stack([[joint.r for joint, _ in column] for column in columns], axis=-1)
    return B[0] if len(B) == 1 else np.repeat(B, [count for _, count in columns[0]], axis=0)


def pushed(propagator: Propagator, pushes: Array) -> Propagator:
    """A propagator, as yet unused, with these additions to the offsets (u, v) of each bin."""
    result, n = copy.copy(propagator), propagator.P.shape[-1]
    result.u, result.v = propagator.u + pushes[..., :n], propagator.v + pushes[..., n:]
    return result


def _log_growth(F: Array, steps: int) -> float:
    """About the logarithm of the factor by which these steps multiply a vector."""
    sample = F[None] if F.ndim == 2 else F[np.linspace(0, steps - 1, min(steps, 16)).astype(int)]
    return steps * float(np.log(np.abs(np.linalg.eigvals(sample)).max(axis=-1) + 1e-300).mean())


class ClosedLoop(Propagator):
    """The propagator of a `Feedback` from a state. Its attributes are those of the open loop."""

    def __init__(self, loop: Feedback, dt: float, steps: int, state: State) -> None:
        self._open = Propagator(loop.system, dt, steps, state.internal_kernel)
        vars(self).update(vars(self._open))
        self._source, n = state.internal_source, 2 * loop.modes
        self.pull = -response(loop.system, dt, steps) @ loop.gain
        self._closed = copy.copy(self._open)
        self._closed.Phi, self._closed.H = self.Phi + self.pull[..., :n, :], self.H + self.pull[..., n:, :]
        growth = _log_growth(self._closed.Phi, steps)
        self._growth = growth if growth > max(_log_growth(self.Phi, steps), 0) + 0.01 or growth > 10 else 0.0
        if growth > 0.01 and self.Phi.ndim == 2 and loop.is_stable:
            raise ValueError(
                f"steps must be more, or the gain less: the loop is unstable with its drive held for bins of {dt:.3g}"
            )

    def _unstable(self) -> str:
        return f"the feedback loop is unstable: the mean grows by a factor of about 1e{self._growth / math.log(10):.0f}"

    def warn_if_unstable(self) -> None:
        """Report a loop that makes the mean grow, or fails to stop it."""
        if self._growth:
            warnings.warn(self._unstable(), RuntimeWarning, stacklevel=4)

    def generate(self, nu: Array) -> tuple[Paths, Array]:
        """The paths and the records that have these innovations."""
        closed = self._closed
        if self._source.size:
            with explained_precision():
                centres = self._source.moments(self.J[:-1], self.linear_terms(Paths(np.zeros(0), nu))[:, :-1])[0]
            closed = pushed(closed, apply(self.pull, apply(self.E[:-1], centres)))
        try:
            return closed.generate(nu)
        except Outgrown:
            if self._growth:
                raise ValueError(f"{self._unstable()}, and outgrows floating point") from None
            raise

    def follow(self, y: Array) -> Paths:
        """The paths of these records."""
        sample = np.linspace(0, self.steps - 1, min(self.steps, 16)).astype(int)
        Phi, H = (M if M.ndim == 2 else M[sample] for M in (self._closed.Phi, self._closed.H))
        own = _log_growth(Phi - self.gain[sample] @ self.Z[sample] @ H, len(sample)) * self.steps / len(sample)
        if own > math.log(MAX_ERROR / EPS):
            raise ValueError(
                "record must be shorter: cut off from the system, this loop's controller is unstable, "
                "so that rounding decides which drives it applied"
            )
        return (pushed(self._open, self._pushes(y)) if self._source.size else copy.copy(self._closed)).follow(y)

    def _pushes(self, y: Array) -> Array:
        """Each bin's push for a state that is not Gaussian, whose mean is not linear in the record."""
        n, runs = self.P.shape[-1], len(y)
        Phi, H, pull = (np.broadcast_to(M, (self.steps, *M.shape[-2:])) for M in (self.Phi, self.H, self.pull))
        u, v = (np.broadcast_to(offset, (self.steps, offset.shape[-1])) for offset in (self.u, self.v))
        r, l, pushes = self.start.r, np.tile(self.start.l, (runs, 1)), np.empty((runs, *pull.shape[:2]))
        with explained_precision():
            for k in range(self.steps):
                pushes[:, k] = push = (r + self._source.moments(self.J[k], l)[0] @ self.E[k].T) @ pull[k].T
                nu = (y[:, k] * self.dt - r @ H[k].T - v[k] - push[:, n:]) @ self.Z[k].T
                r, l = r @ Phi[k].T + u[k] + push[:, :n] + nu @ self.gain[k].T, l + nu @ self.W[k]
        return pushes
