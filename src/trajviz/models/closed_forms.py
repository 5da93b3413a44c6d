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
    """The quadratic coefficient of the effect of homodyne detection at φ = 0.

        L″ = L̆″ = −ηu/(2 + 4K(1 − ηu)),    u = 1 − exp(−γt)

    Parameters
    ----------
    gamma : float or array
        The rate at which the mode loses energy, in radians per unit time.
    K : float or array
        The bath's mean occupation.
    eta : float or array
        The detector's efficiency, from 0 to 1.
    t : float or array
        The length of the record, in the unit of time.

    Returns
    -------
    array, of the arguments' broadcast shape
        A pure number, from 0 down to −½.

    Examples
    --------
    >>> float(homodyne_L(gamma=1, K=0, eta=1, t=100))
    -0.5
    """
    K, collected = _collected(gamma, K, eta, t)
    return -collected / (2 + 4 * K * (1 - collected))


def homodyne_variance(gamma: ArrayLike, K: ArrayLike, eta: ArrayLike, t: ArrayLike) -> Array:
    """The effect's Wigner variance along φ. Its Q variance is larger by ½.

        ½(1 + 2K)(1/ηu − 1),    u = 1 − exp(−γt)

    Parameters
    ----------
    gamma : float or array
        The rate at which the mode loses energy, in radians per unit time.
    K : float or array
        The bath's mean occupation.
    eta : float or array
        The detector's efficiency, from 0 to 1.
    t : float or array
        The length of the record, in the unit of time.

    Returns
    -------
    array, of the arguments' broadcast shape
        In units in which the vacuum has ½.

    Examples
    --------
    >>> float(homodyne_variance(gamma=1, K=0, eta=0.5, t=100))
    0.5
    """
    K, collected = _collected(gamma, K, eta, t)
    with np.errstate(divide="ignore", over="ignore"):
        return (K + 0.5) * (1 / collected - 1)


def heterodyne_variance(gamma: ArrayLike, K: ArrayLike, eta: ArrayLike, t: ArrayLike) -> Array:
    """The Wigner variance of heterodyne detection's effect, in every direction. This one is not in the paper.

        (1 + K)(1/ηu − 1) + ½,    u = 1 − exp(−γt)

    Parameters
    ----------
    gamma : float or array
        The rate at which the mode loses energy, in radians per unit time.
    K : float or array
        The bath's mean occupation.
    eta : float or array
        The detector's efficiency, from 0 to 1.
    t : float or array
        The length of the record, in the unit of time.

    Returns
    -------
    array, of the arguments' broadcast shape
        In units in which the vacuum has ½.

    Examples
    --------
    >>> float(heterodyne_variance(gamma=1, K=0, eta=1, t=100))
    0.5
    """
    K, collected = _collected(gamma, K, eta, t)
    with np.errstate(divide="ignore", over="ignore"):
        return (K + 1) * (1 / collected - 1) + 0.5


def homodyne_d(gamma: float, K: float, eta: float, record: Record) -> float:
    """The linear coefficient of the effect of a homodyne record at φ = 0.

        d = √(γη(1 + 2K)) Y/(1 + 2K(1 − ηu)),    Y = ∫exp(−γτ/2) y dτ,    u = 1 − exp(−γT)

    Parameters
    ----------
    gamma : float
        The rate at which the mode loses energy, in radians per unit time.
    K : float
        The bath's mean occupation.
    eta : float
        The detector's efficiency, from 0 to 1.
    record : Record
        One channel, with y in 1/√time.

    Returns
    -------
    float
        A pure number.

    Examples
    --------
    >>> round(homodyne_d(gamma=1, K=0, eta=1, record=Record([1.0] * 100, dt=1)), 12)
    2.0
    """
    Y = _integral(checks.real("gamma", gamma, 0), record, 1)
    collected = _collected(gamma, K, eta, record.duration)[1]
    return float(math.sqrt(gamma * eta * (1 + 2 * K)) * Y / (1 + 2 * K * (1 - collected)))


def homodyne_mean(gamma: float, K: float, eta: float, record: Record) -> float:
    """The centre of the effect of a homodyne record, along φ.

        √(γ(1 + 2K)/2η) Y/u,    Y = ∫exp(−γτ/2) y dτ,    u = 1 − exp(−γT)

    Parameters
    ----------
    gamma : float
        The rate at which the mode loses energy, in radians per unit time.
    K : float
        The bath's mean occupation.
    eta : float
        The detector's efficiency, from 0 to 1.
    record : Record
        One channel, with y in 1/√time.

    Returns
    -------
    float
        A quadrature, in units in which the vacuum has the variance ½.

    Examples
    --------
    >>> round(homodyne_mean(gamma=1, K=0, eta=1, record=Record([1.0] * 100, dt=1)), 4)
    1.4142
    """
    d, L = homodyne_d(gamma, K, eta, record), float(homodyne_L(gamma, K, eta, record.duration))
    if L == 0:
        raise ValueError(f"gamma and eta must be positive for the effect to have a centre, got {gamma} and {eta}")
    return -d / (2 * math.sqrt(2) * L)


def optomechanics_effective(gamma: ArrayLike, K_th: ArrayLike, eta: ArrayLike, mu: ArrayLike) -> tuple[Array, Array]:
    """The strength and the occupation of a fully efficient measurement that gives the same records.

        μ′ = μη,    K = K_th + μ(1 − η)/γ

    Parameters
    ----------
    gamma : float or array
        The rate at which the mode loses energy, in radians per unit time.
    K_th : float or array
        The mechanical bath's mean occupation.
    eta : float or array
        The detector's efficiency, from 0 to 1.
    mu : float or array
        The measurement rate, in radians per unit time.

    Returns
    -------
    strength, occupation : array
        μ′ in radians per unit time, and K, which is infinite if γ = 0 and light is lost.

    Examples
    --------
    >>> [float(each) for each in optomechanics_effective(gamma=1, K_th=2, eta=0.75, mu=4)]
    [3.0, 3.0]
    """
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
    """The Q variances of the effect of the optomechanical measurement.

        σ²± = ½ + (γ ± χ + Γ± coth(Γ±t/2))/8μ′,    Γ± = √((γ ± χ)² + 8μ′γ(1 + 2K) + 16μ′²)

    Parameters
    ----------
    gamma : float or array
        The rate at which the mode loses energy, in radians per unit time.
    K_th : float or array
        The mechanical bath's mean occupation.
    eta : float or array
        The detector's efficiency, from 0 to 1.
    chi : float or array
        The squeezing rate, in radians per unit time.
    mu : float or array
        The measurement rate, in radians per unit time.
    t : float or array
        The length of the record, in the unit of time.

    Returns
    -------
    squeezed, amplified : array, of the arguments' broadcast shape
        Along the angle θ/2, and across it. Heterodyne detection at its best has 1.

    Examples
    --------
    >>> [round(float(each), 3) for each in optomechanics_variances(gamma=0, K_th=0, eta=1, chi=3, mu=1, t=50)]
    [1.5, 0.75]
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
    """The quadratic coefficients of the optomechanical effect at θ = 0.

        σ²± = −1/(2(L̆″ ± L″))

    Parameters
    ----------
    gamma : float or array
        The rate at which the mode loses energy, in radians per unit time.
    K_th : float or array
        The mechanical bath's mean occupation.
    eta : float or array
        The detector's efficiency, from 0 to 1.
    chi : float or array
        The squeezing rate, in radians per unit time.
    mu : float or array
        The measurement rate, in radians per unit time.
    t : float or array
        The length of the record, in the unit of time.

    Returns
    -------
    L, L_breve : array, of the arguments' broadcast shape
        Pure numbers. L̆″ is negative, where the paper prints it positive.

    Examples
    --------
    >>> [round(float(each), 3) for each in optomechanics_L(gamma=0, K_th=0, eta=1, chi=3, mu=1, t=50)]
    [0.167, -0.5]
    """
    plus, minus = optomechanics_variances(gamma, K_th, eta, chi, mu, t)
    return (1 / minus - 1 / plus) / 4, -(1 / minus + 1 / plus) / 4


def optomechanics_d(gamma: float, K_th: float, eta: float, chi: float, mu: float, record: Record) -> complex:
    """The linear coefficient of the optomechanical effect at θ = 0, for a long record.

        d = Σ± (1 or i) √(2μ′) (γ ± χ + Γ±)/(γ ± χ + Γ± + 4μ′) ∫exp(−Γ±τ/2) y± dτ

    Parameters
    ----------
    gamma : float
        The rate at which the mode loses energy, in radians per unit time.
    K_th : float
        The mechanical bath's mean occupation.
    eta : float
        The detector's efficiency, from 0 to 1.
    chi : float
        The squeezing rate, in radians per unit time.
    mu : float
        The measurement rate, in radians per unit time.
    record : Record
        Two channels, of x and of p, with y in 1/√time.

    Returns
    -------
    complex
        A pure number.

    Examples
    --------
    >>> record = Record([[1.0, 0.0]] * 20, dt=1)
    >>> round(optomechanics_d(gamma=0, K_th=0, eta=1, chi=0, mu=1, record=record).real, 4)
    0.3536
    """
    parts = []
    for k, (total, Gamma, strength) in enumerate(_rates(*_checked(gamma=gamma, K_th=K_th, eta=eta, chi=chi, mu=mu))):
        Y = _integral(float(Gamma), record, 2, k)
        parts.append(math.sqrt(2 * strength) * float(total / (total + 4 * strength)) * Y if strength else 0.0)
    return complex(*parts)
