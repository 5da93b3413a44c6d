"""The spectrum that a system predicts for its record, in the steady state."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import schur

from trajviz.engine import arguments
from trajviz.engine.instrument import bins, generator, outcome
from trajviz.engine.loop import response
from trajviz.engine.steady import steady_state, steady_states
from trajviz.gaussian.kernel import compose
from trajviz.gaussian.linalg import EPS, Array, chunks, identity
from trajviz.physics import checks
from trajviz.physics.feedback import Feedback, poles, without_feedback
from trajviz.physics.record import Record
from trajviz.physics.system import System
from trajviz.physics.twin import turned

__all__ = ["spectrum"]

_DOUBLINGS = 60


def spectrum(system: System | Feedback, f: ArrayLike, dt: float | None = None) -> Array:
    """The power spectral density of each channel in the steady state, in units of shot noise.

        S(f) = 1 + TQT† + TN + (TN)†,    T = H(−2πi f − A)⁻¹

    A is the system's drift, Q its diffusion, H its read-out and N the covariance of its noise with the shot noise.
    A drive's constant mean is left out. SciPy's one-sided density is twice this.

    Parameters
    ----------
    system : System or Feedback
        It must have a steady state. Under feedback it is the spectrum of the record inside the loop.
    f : array, shape (frequencies,)
        In Hz, when the system's rates are in rad/s.
    dt : float, optional
        The length of a record's bins, in s. Averaging over them weakens and aliases what lies near 1/(2 dt) and above.
        By default the record is continuous.

    Returns
    -------
    array, shape (frequencies, channels)

    Examples
    --------
    >>> import trajviz as tv
    >>> spectrum(tv.homodyne(K=0), [0, 1000]).round(3).tolist()
    [[1.0], [1.0]]
    >>> spectrum(tv.optomechanics(gamma=1, K_th=0, eta=1, mu=1), [0]).round(3).tolist()
    [[25.0, 25.0]]
    """
    checks.instance("system", without_feedback(system), System, Feedback)
    arguments.check_measured(without_feedback(system))
    frequencies = checks.axis("f", f)
    dt = None if dt is None else checks.positive("dt", dt)
    result = np.empty((len(frequencies), system.channels))
    for part in chunks(len(frequencies), (1 << 20) // (system.modes + system.channels) ** 2):
        result[part] = spectral_matrix(system, frequencies[part], dt).diagonal(axis1=1, axis2=2).real
    return result.clip(min=0)


def mean_spectrum(records: Sequence[Record], resolution_hz: float | None = None) -> tuple[Array, Array]:
    """The spectrum averaged over the records that have the shape and the dt of the first."""
    first = records[0]
    alike = [record.y for record in records if (record.y.shape, record.dt) == (first.y.shape, first.dt)]
    f, density = (Record(np.hstack(alike), first.dt) if alike[1:] else first).spectrum(resolution_hz)
    return f, density.reshape(len(f), len(alike), first.channels).mean(axis=1)


def settles(system: object) -> bool:
    """Whether this is a constant system, or a loop around one, in which every motion decays."""
    if isinstance(system, Feedback):
        return isinstance(system.system, System) and system.is_stable and bool(steady_states([system], True).exists[0])
    if not isinstance(system, System):
        return False
    rates = poles(system)
    return bool(rates.real.max() < -10 * EPS * np.abs(rates).max())


def _closed(loop: Feedback, dt: float | None) -> tuple[Array, Array, Array, Array]:
    """The settled filter of a loop, which white innovations drive: its flow, read-out, gain and their covariance."""
    plant, n = cast(System, loop.system), 2 * loop.modes
    if dt is None:
        A, _, _, H, S = generator(plant)
        P = steady_state(plant, conditional=True).covariance - 0.5 * identity(n)
        return A - turned(loop.gain), H, P @ H.T + S, identity(len(H))
    joint = bins(plant, dt, 1, plant.channels)[0][0]
    past, closed = outcome(joint), joint.E - response(plant, dt, 1) @ loop.gain
    for _ in range(_DOUBLINGS):
        if forgotten := np.abs(past.E).max() < 1e-12:
            break
        past = compose(past, past)
    if not forgotten or np.abs(np.linalg.eigvals(closed[:n])).max() >= 1:
        raise ValueError(f"dt must be less, or the gain: the loop is unstable with its drive held for bins of {dt:.3g}")
    spread = joint.E @ past.P @ joint.E.T + joint.P
    return closed[:n], closed[n:], np.linalg.solve(spread[n:, n:], spread[n:, :n]).T, spread[n:, n:] / dt


def spectral_matrix(system: System | Feedback, f: Array, dt: float | None) -> Array:
    """⟨Y Y†⟩ of the channels at each frequency, for Y = ∫y exp(−2πi f t) dt/√T."""
    if not settles(system):
        if isinstance(system, Feedback):
            steady_state(system)  # Its refusal names the motion.
        raise ValueError(
            "system must have a steady state to have a spectrum, got a motion that "
            + (f"grows at the rate {rate:.3g}" if (rate := poles(system).real.max()) > 1e-300 else "is not damped")
        )
    z = 1j * math.tau * f if dt is None else np.exp(1j * math.tau * dt * f)
    # The noises are normally ordered. That changes no spectrum, and keeps the vacuum's at exactly 1.
    if isinstance(system, Feedback):
        flow, read, gain, floor = _closed(system, dt)
        diffusion, cross = gain @ floor @ gain.T, gain @ floor
    elif dt is None:
        flow, _, diffusion, read, cross = generator(system)
        floor = identity(system.channels)
    else:
        joint, n = bins(system, dt, 1, system.channels)[0][0], 2 * system.modes
        flow, diffusion, read, cross = joint.E[:n], joint.P[:n, :n] / dt, joint.E[n:], joint.P[:n, n:] / dt
        floor = joint.P[n:, n:] / dt
    # T = read (z − flow)⁻¹ by substitution in a triangular basis, which exists for critical damping too.
    R, U = schur(flow, output="complex")
    T = np.empty((len(R), system.channels, len(z)), complex)
    for k, column in enumerate((read @ U).T):
        T[k] = (column[:, None] + np.tensordot(R[:k, k], T[:k], 1)) / (z - R[k, k])
    half = np.tensordot(U.conj().T @ diffusion @ U / 2, T.conj(), 1) + (U.conj().T @ cross)[..., None]
    S = np.einsum("kif,kjf->fij", T, half)
    return S + S.conj().mT + floor
