"""What a whole record says about a time within it: the state so far, joined with the effect of the rest."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from trajviz.engine.instrument import bins, outcome, require_finite
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, apply, cholesky_pair, empty_stack, identity, inverse, symmetric, times
from trajviz.gaussian.scan import linear_recursion, orbit
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import MAX_CHANNELS, System

# A variance below this is the difference of two numbers that agree in too many digits.
_NARROWEST = 1e-10


class Later(NamedTuple):
    """For each bin edge, the effect of the record after it, as the Q-function exp(−q·Jq/2 + l·q)."""

    J: Array
    l: Array


def _covariances(start: Array, stretches: Iterable[tuple[Kernel, int]], steps: int) -> Array:
    """P at each edge, through stretches of equal kernels."""
    P, done = empty_stack(steps + 1, *start.shape), 0
    P[0] = start
    for kernel, count in stretches:
        orbit(kernel, P[done : done + count + 1])
        done += count
    require_finite(P[-1])
    return P


@np.errstate(all="ignore")
def later_effects(system: System | Schedule, record: Record, pushes: Array | float = 0.0) -> Later:
    """Filter a record from its end to its start. `pushes` is what known drives add to (x, ∫y dt) in each bin."""
    n, steps = 2 * system.modes, record.steps
    stretches = [(joint, outcome(joint), count) for joint, count in bins(system, record.dt, steps, system.channels)]
    # Backwards in time J obeys the recursion of P, with the two exchanged.
    turned = [(one._replace(P=one.J, E=one.E.T, J=one.P), count) for _, one, count in reversed(stretches)]
    J = _covariances(np.zeros((n, n)), turned, steps)[::-1]
    pushes = np.broadcast_to(pushes, (steps, n + system.channels))
    F, b, done = np.empty((steps, n, n)), np.empty((steps, n)), 0
    for joint, one, count in stretches:
        part, after = slice(done, done + count), J[done + 1 : done + count + 1]
        Z, offset = cholesky_pair(joint.P[n:, n:])[1], joint.r + pushes[part]
        surprise = (record.y[part] * record.dt - offset[:, n:]) @ (Z.T @ Z)
        F[part] = times(one.E.T, inverse(times(after, one.P) + identity(n)))
        r = offset[:, :n] + surprise @ joint.P[n:, :n]
        b[part] = surprise @ joint.E[n:] - apply(F[part], apply(after, r))
        done += count
    l = linear_recursion(F[::-1], np.zeros(n), b[None, ::-1])[0, ::-1]
    require_finite(l)
    return Later(symmetric(J), l)


def weighted(state: State, J: Array, l: Array, angle: float, mode: int) -> State:
    """One mode of a state, weighted by the effect (J, l) that follows it.

    Only its marginal at this angle has a meaning: the density of a projective measurement between the two.
    """
    n = len(l)
    along, across = np.zeros((2, n))
    along[2 * mode : 2 * mode + 2] = cos, sin = math.cos(angle), math.sin(angle)
    across[2 * mode : 2 * mode + 2] = -sin, cos
    # The measurement would have scrambled the conjugate quadrature, so the effect is averaged along that.
    pull = J @ across
    if (weight := across @ pull) > 1e-12 * np.trace(J):
        J, l = J - np.outer(pull, pull) / weight, l - pull * (across @ l) / weight
    if not 0.5 - along @ J @ along / 4 > _NARROWEST:
        raise ValueError(
            f"the record fixes this quadrature to better than {_NARROWEST**0.5:g}, so that its density is lost in "
            "rounding: run.retrodicted_mean has its value"
        )
    # What is left commutes with the measurement, and this kernel multiplies the Wigner function by the effect's.
    product = compose(Kernel(-J / 4, identity(n) - J / 2, J, l / 2, l, 0.0), state.internal_kernel)
    return State(product, state.internal_source).mode(mode)


def fully_watched(system: System | Schedule, channels: int) -> System | Schedule:
    """The system with its first `channels` channels, and after them the heterodyning of all that goes unobserved."""
    if isinstance(system, Schedule):
        return Schedule([(fully_watched(piece, channels), length) for piece, length in system.pieces])  # type: ignore[misc]
    efficiencies, axes = np.linalg.eigh(system.M @ system.M.conj().T)
    rest = axes * np.sqrt(np.maximum(1 - efficiencies, 0)) @ axes.conj().T
    rest = rest @ np.linalg.qr(rest @ system.C)[0] / math.sqrt(2)
    M = np.hstack([system.M, np.zeros((len(system.M), channels - system.channels)), rest, 1j * rest])
    if M.shape[1] > MAX_CHANNELS:
        raise ValueError(f"smoothing needs at most {MAX_CHANNELS} channels with the unobserved ones, got {M.shape[1]}")
    return System(system.G, system.C, M)


@np.errstate(all="ignore")
def smooth(system: System | Schedule, dt: float, mean: Array, P: Array, later: Later) -> tuple[Array, Array]:
    """The smoothed mean and P = V − ½ at each edge, from the filtered ones.

    With Δ = V_F − V_T, the usual formulas become x_S = x_F + Δ(V_F + V_R)⁻¹(x_R − x_F) and V_S = V_F − Δ(V_F + V_R)⁻¹Δ.
    As (V_F + V_R)⁻¹ = (1 + JP)⁻¹J, nothing that can be singular is inverted.
    """
    steps, true = len(P) - 1, fully_watched(system, system.channels)
    stretches = [(outcome(joint), count) for joint, count in bins(true, dt, steps, true.channels)]
    missing = P - _covariances(P[0], stretches, steps)
    weight = times(missing, inverse(times(later.J, P) + identity(P.shape[-1])))
    result = mean + apply(weight, later.l - apply(later.J, mean)), symmetric(P - times(times(weight, later.J), missing))
    require_finite(*result)
    return result
