"""The states that a constant system settles to, watched or not, and with or without feedback."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trajviz.engine.instrument import Generator, generator
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import EPS, MAX_ERROR, Array, identity
from trajviz.gaussian.riccati import growth, hidden_motion, settle
from trajviz.gaussian.source import Source
from trajviz.physics import checks
from trajviz.physics.directions import motion_name
from trajviz.physics.feedback import Feedback, without_feedback
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System
from trajviz.physics.twin import turned

# A motion that shows less than this in the channels shows only by rounding.
_UNSEEN = 1e-12


class Steady(NamedTuple):
    """The steady states of several systems: means (count, 2N), and covariances less the vacuum's (count, 2N, 2N).

    Both are NaN for a system that has none.
    """

    mean: Array
    excess: Array

    @property
    def exists(self) -> Array:
        """Whether each system has a steady state, with shape (count,)."""
        return np.isfinite(self.excess.sum(axis=(1, 2)))

    @property
    def covariance(self) -> Array:
        """The covariances, with shape (count, 2N, 2N). The vacuum has ½."""
        return self.excess + 0.5 * identity(self.mean.shape[1])

    def state(self, k: int) -> State:
        """The k-th state, which must exist."""
        return State(Kernel.affine(np.zeros((self.mean.shape[1], 0)), self.mean[k], self.excess[k]), Source.of())


def _parts(system: System | Feedback, conditional: bool) -> tuple[Generator, Array]:
    """The generator of a constant system, and what feedback takes from the drift of its conditional mean."""
    plant = without_feedback(system)
    if isinstance(plant, Schedule):
        raise ValueError("system must be constant to have a steady state, got a Schedule: take one of its pieces")
    checks.instance("system", plant, System, Feedback)
    if conditional and plant.detectors:
        raise ValueError("a state conditioned on clicks never settles: conditional=True needs a recorded current")
    model = generator(plant)
    return model, turned(system.gain) if isinstance(system, Feedback) else np.zeros_like(model.A)


@np.errstate(all="ignore")
def steady_states(systems: Sequence[System | Feedback], conditional: bool = False) -> Steady:
    """`steady_state` for many systems at once. They must have the same numbers of modes and channels."""
    models, pulls = zip(*(_parts(system, conditional) for system in systems), strict=True)
    A, u, D, H, S = map(np.array, zip(*models, strict=True))
    F = A - np.array(pulls)
    stable = growth(F) < 0
    watched = np.any(pulls, axis=(1, 2)) | conditional
    P = np.full(A.shape, np.nan)
    if (chosen := ~watched & stable).any():
        P[chosen] = settle(A[chosen], D[chosen], floor=0.5)
    for k in np.flatnonzero(watched & (growth(A) >= 0)):
        watched[k] = hidden_motion(A[k], H[k])[0] > _UNSEEN
    if (chosen := watched & (stable | conditional)).any():
        P[chosen] = settle(A[chosen], D[chosen], H[chosen], S[chosen], floor=0.5)
        if not conditional:
            L = P[chosen] @ H[chosen].mT + S[chosen]
            P[chosen] += settle(F[chosen], L @ L.mT, floor=0.5)
    mean = np.zeros(u.shape)
    mean[stable] = -np.linalg.solve(F[stable], u[stable, :, None])[..., 0] + 0.0
    lost = ~_resolved(P)
    mean[lost], P[lost] = np.nan, np.nan
    return Steady(mean, P)


def _resolved(P: Array) -> Array:
    """Whether the narrowest width of each state stands clear of the rounding of its widest."""
    finite: Array = np.isfinite(P.sum(axis=(1, 2)))
    V = P[finite] + 0.5 * identity(P.shape[-1])
    scale = np.sqrt(np.abs(V.diagonal(axis1=1, axis2=2)) + 0.5)
    finite[finite] = np.linalg.eigvalsh(V / scale[:, None] / scale[..., None])[:, 0] > EPS / (100 * MAX_ERROR)
    return finite


def _why_not(system: System | Feedback, conditional: bool) -> str:
    model, pull = _parts(system, conditional)
    A, H = model.A, model.H
    if conditional or pull.any():
        shows, rate, direction = hidden_motion(A, H)
        if shows < 1e-7:
            return f"{motion_name(A, rate, direction)}, and is unobserved: no channel sees it"
    if not conditional and growth(A - pull) >= 0:
        motion = motion_name(A - pull, *hidden_motion(A - pull, H[:0])[1:])
        if pull.any():
            return f"the feedback loop is unstable, as {motion}"
        hint = ". The record holds it in check, so conditional=True has one" * bool(hidden_motion(A, H)[0] > 1e-7)
        return f"it is unstable, as {motion}{hint}"
    return "its rates or its widths lie too far apart for floating point"


def steady_state(system: System | Feedback, conditional: bool = False) -> State:
    """The Gaussian state that a system settles to from any start.

    With A, Q, H and N from the classical model of the Wigner function, the covariance V solves

        AV + VAᵀ + Q = 0, or AV + VAᵀ + Q = (VHᵀ + N)(VHᵀ + N)ᵀ if it is conditional.

    Under feedback, the unconditional covariance is the conditional one plus that of the conditional mean.

    Parameters
    ----------
    system : System or Feedback
    conditional : bool
        Whether the state is conditioned on a continuous record. Its covariance is then the same for every record and
        every gain. Its mean wanders: the result is centred on the average, or on the origin if that never settles.

    Returns
    -------
    State

    Raises
    ------
    ValueError
        If there is none. The message names the direction that is unstable or unobserved.

    Examples
    --------
    >>> import trajviz as tv
    >>> system = tv.optomechanics(gamma=1, K_th=10, mu=5)
    >>> round(steady_state(system).mean_photons, 3), round(steady_state(system, conditional=True).mean_photons, 3)
    (15.0, 0.356)
    >>> steady_state(tv.optomechanics(gamma=1, chi=3, mu=0))
    Traceback (most recent call last):
    ValueError: system has no steady state: it is unstable, as p grows at the rate 1
    """
    conditional = checks.flag("conditional", conditional)
    found = steady_states([system], conditional)
    if not found.exists[0]:
        raise ValueError(f"system has no {'conditional ' * conditional}steady state: {_why_not(system, conditional)}")
    return found.state(0)
