"""Superpositions of coherent states. The term |α⟩⟨β| is one complex point of the P-function, with the weight ⟨β|α⟩."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, identity
from trajviz.gaussian.source import Source
from trajviz.physics import checks
from trajviz.physics.fock_tables import MAX_DIMENSION, normalised
from trajviz.physics.state import State
from trajviz.physics.states import MAX_COMPONENTS, fock_superposition, quadratures
from trajviz.physics.system import MAX_MODES

MAX_AMPLITUDE = 300.0


def cat(alpha: complex | ArrayLike, phase: float = 0.0) -> State:
    """|α⟩ + e^(i·phase) |−α⟩, normalised. A list of amplitudes, one for each mode, gives an entangled cat.

    Parameters
    ----------
    alpha : complex, or array of shape (N,)
        The amplitude in each mode, of modulus at most 300.
    phase : float
        In radians: 0 gives the even cat, and π the odd one.

    Returns
    -------
    State

    Examples
    --------
    >>> cat(3j)
    State(1 mode, ⟨n⟩ = 9, purity 1)
    >>> cat(1e-9, phase=math.pi)
    State(1 mode, ⟨n⟩ = 1, purity 1)
    """
    alphas = np.atleast_1d(checks.array("alpha", alpha, complex))
    if alphas.ndim != 1:
        raise ValueError(f"alpha must be a number, or one for each mode, got shape {alphas.shape}")
    sign = cmath.exp(1j * checks.real("phase", phase))
    # The float nearest π means π: the difference would swamp an odd cat that is small enough.
    if abs(sign.imag) < 1e-15 * abs(phase):
        sign = complex(round(sign.real))
    return _superposition("alpha", np.array([1, sign]), np.array([alphas, -alphas]))


def coherent_superposition(amplitudes: ArrayLike, alphas: ArrayLike) -> State:
    """Σ amplitudes[k] |alphas[k]⟩, normalised. For several modes, alphas has shape (components, modes).

    Parameters
    ----------
    amplitudes : array of complex, shape (components,)
        At most 256 of them.
    alphas : array of complex, shape (components,) or (components, N)
        Each of modulus at most 300.

    Returns
    -------
    State

    Examples
    --------
    >>> coherent_superposition([1, 1, 1, 1], [2, 2j, -2, -2j]).mean.round(12).tolist() == [0, 0]
    True
    """
    weights, centres = checks.array("amplitudes", amplitudes, complex), checks.array("alphas", alphas, complex)
    if weights.ndim != 1 or not 1 <= len(weights) <= MAX_COMPONENTS:
        raise ValueError(f"amplitudes must be a list of 1 to {MAX_COMPONENTS} numbers, got shape {weights.shape}")
    if centres.ndim not in (1, 2) or len(centres) != len(weights):
        raise ValueError(f"alphas must have one entry for each of {len(weights)} amplitudes, got shape {centres.shape}")
    weights = normalised("amplitudes", weights)
    return _superposition("alphas", weights[weights != 0], centres.reshape(len(weights), -1)[weights != 0])


def gkp(delta: float, logical: int = 0) -> State:
    """A finite-energy Gottesman–Kitaev–Preskill state, with ψ(x) ∝ Σ_s exp(−Δ²x_s²/2) exp(−(x − x_s)²/2Δ²).

    The peaks stand at x_s = (2s + logical)√π. Those with an amplitude below 10⁻¹² are left out.

    Parameters
    ----------
    delta : float
        Δ, the width of each peak, from 0.15 to 1.
    logical : int
        0 or 1.

    Returns
    -------
    State

    Examples
    --------
    >>> round(gkp(0.3).purity, 9)
    1.0
    """
    delta, logical = checks.real("delta", delta, 0.15, 1), checks.integer("logical", logical, 0, 1)
    x = (2 * np.arange(-16, 16) + logical) * math.sqrt(math.pi)
    amplitudes = np.exp(-0.5 * (delta * x) ** 2)
    comb = coherent_superposition(amplitudes * (amplitudes > 1e-12), x / (delta * math.sqrt(2)))
    S = np.diag([delta, 1 / delta])
    return State(compose(Kernel.affine(S, P=0.5 * (S @ S - identity(2))), comb.internal_kernel), comb.internal_source)


def _superposition(name: str, amplitudes: Array, alphas: Array) -> State:
    if not 1 <= alphas.shape[1] <= MAX_MODES:
        raise ValueError(f"{name} must describe 1 to {MAX_MODES} modes, got {alphas.shape[1]}")
    if (largest := np.abs(alphas).max()) > MAX_AMPLITUDE:
        raise ValueError(f"{name} must have a modulus of at most {MAX_AMPLITUDE:g}, got {largest:g}")
    # Work about the centre, in the few modes that the components span. A kernel puts the state in its place.
    centre = alphas.mean(axis=0)
    alphas = alphas - centre
    amplitudes = amplitudes * np.exp(1j * (alphas @ centre.conj()).imag)
    if alphas.shape[1] > 1 or not alphas.any():
        _, sizes, basis = np.linalg.svd(alphas, full_matrices=False)
        basis = basis[sizes > 1e-15 * sizes[0]]
        alphas = alphas @ basis.conj().T
        E = np.kron(basis.T.real, identity(2)) + np.kron(basis.T.imag, [[0, -1], [1, 0]])
    else:
        E = identity(2)
    place = Kernel.affine(E, quadratures(centre))
    if not alphas.size:
        normalised(f"{name} and the amplitudes", amplitudes.sum(keepdims=True))
        return State(place, Source.of())
    ket, bra = np.nonzero(np.arange(len(alphas))[:, None] <= np.arange(len(alphas)))
    a, b = alphas[ket], alphas[bra].conj()
    logs = np.log(amplitudes[ket]) + np.log(amplitudes[bra]).conj() + math.log(2) * (ket != bra)
    logs += (1j * (a * b).imag - 0.5 * np.abs(a - b.conj()) ** 2).sum(axis=1)
    weights = np.exp(logs)
    survival = weights.real.sum() / np.abs(weights).sum()
    # The purity squares the cancellation, so small states change over early. Their series is short.
    if survival < (0.03 if np.abs(alphas).max() < 3 else 1e-4) and (series := _series(name, amplitudes, alphas)):
        return State(compose(place, series.internal_kernel), series.internal_source)
    if survival < 1e-6:
        raise ValueError(f"{name} must not give components that cancel to 10⁻⁶, got a relative norm of {survival:.1e}")
    points = np.stack([a + b, -1j * (a - b)], axis=2).reshape(len(a), -1) / math.sqrt(2)
    return State(place, Source(logs, points))


def _series(name: str, amplitudes: Array, alphas: Array) -> State | None:
    """Components that nearly cancel, as their Taylor series summed to rounding. None if that is too long."""
    if alphas.shape[1] > 1 or np.abs(alphas).max() > 10:
        return None
    factors = np.hstack([np.exp(-0.5 * np.abs(alphas) ** 2), alphas / np.sqrt(np.arange(1, MAX_DIMENSION))])
    ket = normalised(f"{name} and the amplitudes", (amplitudes[:, None] * np.cumprod(factors, axis=1)).sum(axis=0))
    return fock_superposition(ket[: np.flatnonzero(np.abs(ket) > 1e-17)[-1] + 1])
