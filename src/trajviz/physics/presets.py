"""The paper's systems, and a photon counter on the first of them. Each is only a set of matrices.

The Lindblad operators are written in x and p so that no entry is a difference such as (K + 1) − K, which would cost
a digit for each decade of K.
"""

import math

import numpy as np

from trajviz.physics import checks
from trajviz.physics.system import System

MAX_RATE = 1e18
MAX_OCCUPATION = 1e10


def _damped(gamma: float, K: float, eta: float, name: str = "K") -> tuple[float, float, float]:
    return (
        checks.real("gamma", gamma, 0, MAX_RATE),
        checks.real(name, K, 0, MAX_OCCUPATION),
        checks.real("eta", eta, 0, 1),
    )


def homodyne(gamma: float = 1.0, K: float = 0.0, eta: float = 1.0, phi: float = 0.0) -> System:
    """A mode that decays at the rate γ into a bath of occupation K, with its output homodyned at the phase φ.

        dρ = γ(K+1)𝒟[a]ρ dt + γK𝒟[a†]ρ dt + dw ℋ[m]ρ,    m = √(γη/(2K+1)) ((K+1)a e^(−iφ) − K a† e^(iφ))

    Parameters
    ----------
    gamma : float
        The rate at which the mode loses energy, in radians per unit time.
    K : float
        The bath's mean occupation.
    eta : float
        The detector's efficiency, from 0 to 1.
    phi : float
        The local oscillator's phase, in radians: 0 measures x, and π/2 measures p.

    Returns
    -------
    System
        One mode and one channel.

    Examples
    --------
    >>> homodyne(gamma=1, K=0.2, eta=0.8)
    System(1 mode, 2 Lindblad operators, 1 channel, efficiency 0.8)
    """
    gamma, K, eta = _damped(gamma, K, eta)
    phi = checks.real("phi", phi)
    cos, sin, width = math.cos(phi), math.sin(phi), 2 * K + 1
    noise = 2 * math.sqrt(K * (K + 1))
    C = np.array([[complex(cos, -width * sin), complex(sin, width * cos)], [noise * cos, noise * sin]])
    return System(np.zeros((2, 2)), math.sqrt(gamma / (2 * width)) * C, [[math.sqrt(eta)], [0.0]])


def heterodyne(gamma: float = 1.0, K: float = 0.0, eta: float = 1.0) -> System:
    """The mode of `homodyne`, with a channel at each of φ = 0 and π/2.

        m = √(γη/(2K+2)) ((K+1)a e^(−iφ) − K a† e^(iφ))

    Parameters
    ----------
    gamma : float
        The rate at which the mode loses energy, in radians per unit time.
    K : float
        The bath's mean occupation.
    eta : float
        The detector's efficiency, from 0 to 1.

    Returns
    -------
    System
        One mode and two channels.

    Examples
    --------
    >>> heterodyne(eta=0.5).channels
    2
    """
    gamma, K, eta = _damped(gamma, K, eta)
    width, noise = 2 * K + 1, math.sqrt(2 * K)
    C = math.sqrt(gamma / (4 * K + 4)) * np.array([[1, 1j * width], [-1j * width, 1], [noise, -1j * noise]])
    return System(np.zeros((2, 2)), C, math.sqrt(eta) * np.eye(3, 2))


def photon_counting(
    gamma: float = 1.0, K: float = 0.0, eta: float = 1.0, beta: complex = 0.0, dark_rate: float = 0.0
) -> System:
    """The mode of `homodyne`, with a photon counter on its output.

    The dissipators are γ(K+1)𝒟[a] + γK𝒟[a†]. The counter sees the share η of the photons that leave, and none of
    those that the bath puts in. It clicks at the rate

        ⟨c†c⟩ + dark_rate,    c = √(ηγ(K+1)) a + β.

    Parameters
    ----------
    gamma : float
        The decay rate, in 1/time.
    K : float
        The occupation of the bath.
    eta : float
        The efficiency, from 0 to 1.
    beta : complex
        The amplitude of a local oscillator that is mixed with the output, in 1/√time. The master equation stays.
    dark_rate : float
        Clicks per unit time that have nothing to do with the state.

    Returns
    -------
    System

    Examples
    --------
    >>> photon_counting(gamma=1, K=0.2, eta=0.8)
    System(1 mode, 3 Lindblad operators, 1 photon counter)
    """
    gamma, K, eta = _damped(gamma, K, eta)
    dark_rate = checks.real("dark_rate", dark_rate, 0, MAX_RATE)
    beta = checks.amplitude("beta", beta, math.sqrt(MAX_RATE))
    rates = 0.5 * gamma * np.array([[K], [(1 - eta) * (K + 1)], [eta * (K + 1)]])
    C = np.sqrt(rates) * [[1, -1j], [1, 1j], [1, 1j]]
    return System(np.zeros((2, 2)), C, None, beta=[beta], dark_rate=[dark_rate])


def optomechanics(
    gamma: float = 1.0, K_th: float = 0.0, eta: float = 1.0, chi: float = 0.0, theta: float = 0.0, mu: float = 1.0
) -> System:
    """A mechanical mode whose x and p are measured with strength μ, and squeezed at the rate χ along θ/2.

        H = (iχ/4)(e^(−iθ)a² − e^(iθ)a†²),    m = √(μη) x and √(μη) p

    The dissipators are (γ(K_th+1) + μ)𝒟[a] + (γK_th + μ)𝒟[a†]. With χ > γ the amplified quadrature grows without bound.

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
    theta : float
        The parametric drive's phase, in radians.
    mu : float
        The measurement rate, in radians per unit time.

    Returns
    -------
    System
        One mode and two channels.

    Examples
    --------
    >>> optomechanics(gamma=1, K_th=0.5, eta=0.8, chi=0.6, theta=0, mu=1).channels
    2
    """
    gamma, K_th, eta = _damped(gamma, K_th, eta, "K_th")
    chi, mu = checks.real("chi", chi, 0, MAX_RATE), checks.real("mu", mu, 0, MAX_RATE)
    theta = checks.real("theta", theta)
    cos, sin = math.cos(theta), math.sin(theta)
    heating, decay = gamma * K_th + mu, math.sqrt(gamma / 2)
    C = np.array([[math.sqrt(heating), 0], [0, math.sqrt(heating)], [decay, 1j * decay]])
    M = math.sqrt(mu * eta / heating if mu else 0.0) * np.eye(3, 2)
    return System(0.5 * chi * np.array([[sin, -cos], [-cos, -sin]]), C, M)
