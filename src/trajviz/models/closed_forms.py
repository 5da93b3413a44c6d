"""The paper's closed forms. They hold for a continuous record, which a binned one approaches as dt².

Parameters broadcast like NumPy arrays. A variance is infinite where nothing has been measured.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.linalg import Array
from trajviz.physics import checks
from trajviz.physics.record import Record

__all__ = [
    "heterodyne_variance",
    "homodyne_L",
    "homodyne_d",
    "homodyne_mean",
    "homodyne_variance",
    "optomechanics_L",
    "optomechanics_d",
    "optomechanics_effective",
    "optomechanics_variances",
]


def _checked(**values: ArrayLike) -> list[Array]:
    arrays = [checks.array(name, value) for name, value in values.items()]
    for name, array in zip(values, arrays, strict=True):
        for extreme in (array.min(initial=0), array.max(initial=0)):
            checks.real(name, float(extreme), 0, 1 if name == "eta" else math.inf)
    return arrays


def _collected(gamma: ArrayLike, K: ArrayLike, eta: ArrayLike, t: ArrayLike) -> tuple[Array, Array]:
    """K, and the fraction ηu of the mode that the detector has received."""
    gamma, K, eta, t = _checked(gamma=gamma, K=K, eta=eta, t=t)
    return K, -eta * np.expm1(-gamma * t) + 0.0


def _integral(rate: float, record: Record, channels: int, channel: int = 0) -> float:
    """∫exp(−rate·τ/2) y dτ, with y constant over each bin."""
    checks.instance("record", record, Record)
    if record.channels != channels:
        raise ValueError(f"record must have {channels} channel(s), got {record.channels}")
    width = -2 * math.expm1(-rate * record.dt / 2) / rate if rate else record.dt
    return float(width * np.exp(-rate * record.times[:-1] / 2) @ record.y[:, channel])


def homodyne_L(gamma: ArrayLike, K: ArrayLike, eta: ArrayLike, t: ArrayLike) -> Array:
    """L″ = L̆″ = −ηu/(2 + 4K(1 − ηu)) at φ = 0, with u = 1 − exp(−γt).

    >>> float(homodyne_L(gamma=1, K=0, eta=1, t=100))
    -0.5
    """
    K, collected = _collected(gamma, K, eta, t)
    return -collected / (2 + 4 * K * (1 - collected))


def homodyne_variance(gamma: ArrayLike, K: ArrayLike, eta: ArrayLike, t: ArrayLike) -> Array:
    """The effect's Wigner variance along φ, ½(1 + 2K)(1/ηu − 1). Its Q variance is larger by ½."""
    K, collected = _collected(gamma, K, eta, t)
    with np.errstate(divide="ignore", over="ignore"):
        return (K + 0.5) * (1 / collected - 1)


def heterodyne_variance(gamma: ArrayLike, K: ArrayLike, eta: ArrayLike, t: ArrayLike) -> Array:
    """The effect's Wigner variance in every direction, (1 + K)(1/ηu − 1) + ½. This one is not in the paper."""
    K, collected = _collected(gamma, K, eta, t)
    with np.errstate(divide="ignore", over="ignore"):
        return (K + 1) * (1 / collected - 1) + 0.5


def homodyne_d(gamma: float, K: float, eta: float, record: Record) -> float:
    """d = √(γη(1 + 2K)) Y/(1 + 2K(1 − ηu)) at φ = 0, with Y = ∫exp(−γτ/2) y dτ."""
    Y = _integral(checks.real("gamma", gamma, 0), record, 1)
    collected = _collected(gamma, K, eta, record.duration)[1]
    return float(math.sqrt(gamma * eta * (1 + 2 * K)) * Y / (1 + 2 * K * (1 - collected)))


def homodyne_mean(gamma: float, K: float, eta: float, record: Record) -> float:
    """The centre of the effect along φ, √(γ(1 + 2K)/2η) Y/u."""
    d, L = homodyne_d(gamma, K, eta, record), float(homodyne_L(gamma, K, eta, record.duration))
    if L == 0:
        raise ValueError(f"gamma and eta must be positive for the effect to have a centre, got {gamma} and {eta}")
    return -d / (2 * math.sqrt(2) * L)


def optomechanics_effective(gamma: ArrayLike, K_th: ArrayLike, eta: ArrayLike, mu: ArrayLike) -> tuple[Array, Array]:
    """The effective strength μ′ = μη and occupation K = K_th + μ(1 − η)/γ. K is infinite if γ = 0 and light is lost."""
    gamma, K_th, eta, mu = _checked(gamma=gamma, K_th=K_th, eta=eta, mu=mu)
    lost = mu * (1 - eta)
    with np.errstate(divide="ignore"):
        return mu * eta, K_th + lost / np.where(lost > 0, gamma, 1)


def _rates(gamma: Array, K_th: Array, eta: Array, chi: Array, mu: Array) -> list[tuple[Array, Array, Array]]:
    """For x and for p: γ ± χ + Γ±, Γ± and μ′. The sum is written so that it does not cancel when χ > γ."""
    strength = mu * eta
    excess = 8 * strength * (gamma * (1 + 2 * K_th) + 2 * mu)
    result = []
    for damping in (gamma + chi, gamma - chi):
        Gamma = np.sqrt(damping**2 + excess)
        total = np.where(damping < 0, excess / np.where(damping < 0, Gamma - damping, 1), damping + Gamma)
        result.append((total, Gamma, strength))
    return result


def optomechanics_variances(
    gamma: ArrayLike, K_th: ArrayLike, eta: ArrayLike, chi: ArrayLike, mu: ArrayLike, t: ArrayLike
) -> tuple[Array, Array]:
    """The Q variances σ²± = ½ + (γ ± χ + Γ± coth(Γ±t/2))/8μ′, with Γ± = √((γ ± χ)² + 8μ′γ(1 + 2K) + 16μ′²).

    The first is of the squeezed quadrature, at the angle θ/2, and the second of the amplified one.
    """
    *settings, t = _checked(gamma=gamma, K_th=K_th, eta=eta, chi=chi, mu=mu, t=t)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        squeezed, amplified = (
            np.where(strength * t > 0, 0.5 + (total + 2 * Gamma / np.expm1(Gamma * t)) / (8 * strength), np.inf)[()]
            for total, Gamma, strength in _rates(*settings)
        )
    return squeezed, amplified


def optomechanics_L(
    gamma: ArrayLike, K_th: ArrayLike, eta: ArrayLike, chi: ArrayLike, mu: ArrayLike, t: ArrayLike
) -> tuple[Array, Array]:
    """(L″, L̆″) at θ = 0, from σ²± = −1/(2(L̆″ ± L″)). L̆″ is negative, where the paper prints it positive."""
    plus, minus = optomechanics_variances(gamma, K_th, eta, chi, mu, t)
    return (1 / minus - 1 / plus) / 4, -(1 / minus + 1 / plus) / 4


def optomechanics_d(gamma: float, K_th: float, eta: float, chi: float, mu: float, record: Record) -> complex:
    """d at θ = 0 for a long record: Σ± (1 or i) √(2μ′) (γ ± χ + Γ±)/(γ ± χ + Γ± + 4μ′) ∫exp(−Γ±τ/2) y± dτ."""
    parts = []
    for k, (total, Gamma, strength) in enumerate(_rates(*_checked(gamma=gamma, K_th=K_th, eta=eta, chi=chi, mu=mu))):
        Y = _integral(float(Gamma), record, 2, k)
        parts.append(math.sqrt(2 * strength) * float(total / (total + 4 * strength)) * Y if strength else 0.0)
    return complex(*parts)
