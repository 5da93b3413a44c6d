"""Laboratory units. The library's rates are angular, in rad/s when times are in seconds: a rate is 2π times its Hz."""

import math
from typing import Any

from trajviz.physics import checks
from trajviz.scenario.scenario import Scenario

__all__ = ["khademi_2025", "occupation", "scenario", "temperature"]

RATES = ("gamma", "chi", "mu")
# Planck's constant over Boltzmann's, in K/Hz. Both are exact in the SI.
_KELVIN_PER_HZ = 6.62607015e-34 / 1.380649e-23


def occupation(kelvin: float, frequency_hz: float) -> float:
    """The bath occupation 1/(exp(hf/kT) − 1) of a mode at the frequency f = ω/2π.

    >>> round(occupation(kelvin=0.02, frequency_hz=1e6), 1)
    416.2
    """
    quantum = _KELVIN_PER_HZ * checks.real("frequency_hz", frequency_hz, 1e-9, 1e24)
    kelvin = checks.real("kelvin", kelvin, 0, 1e12)
    return 1 / math.expm1(quantum / kelvin) if quantum < 700 * kelvin else 0.0


def temperature(K: float, frequency_hz: float) -> float:
    """The temperature in kelvin at which a mode at this frequency has the occupation K."""
    quantum = _KELVIN_PER_HZ * checks.real("frequency_hz", frequency_hz, 1e-9, 1e24)
    return quantum / math.log1p(1 / K) if checks.real("K", K, 0, 1e30) else 0.0


def converted(model: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Scenario settings, with those in laboratory units replaced by their equivalents."""
    plain, found = dict(settings), {}
    for name in RATES:
        if f"{name}_hz" in plain:
            found[name] = (f"{name}_hz", math.tau * checks.real(f"{name}_hz", plain.pop(f"{name}_hz"), 0))
    if "kelvin" in plain or "frequency_hz" in plain:
        if not {"kelvin", "frequency_hz"} <= set(plain):
            raise ValueError("kelvin and frequency_hz must be given together, got only one")
        bath = occupation(plain.pop("kelvin"), plain.pop("frequency_hz"))
        found["K_th" if plain.get("model", model) == "optomechanics" else "K"] = ("kelvin", bath)
    for name, (source, value) in found.items():
        if name in plain:
            raise ValueError(f"{name} and {source} must not both be given, got {plain[name]} and {settings[source]}")
        plain[name] = value
    return plain


def scenario(model: str, **settings: Any) -> Scenario:
    """A `Scenario` in seconds, which also takes gamma_hz, chi_hz and mu_hz, and kelvin with frequency_hz for the bath.

    >>> lab = scenario("optomechanics", gamma_hz=85, mu=2000, kelvin=0.001, frequency_hz=1e6, duration=750e-6)
    >>> round(lab.gamma, 2), round(lab.K_th, 2)
    (534.07, 20.34)
    """
    return Scenario(model=model, **converted(model, settings))


def khademi_2025() -> Scenario:
    """The monitored mechanical resonator of Khademi et al., arXiv:2510.16754, starting from its thermal state.

    Its linewidth of 11.5 mHz is widened to 85 Hz by feedback, which cools the 2.45·10⁵ phonons in proportion. The
    measurement rate is the cooperativity, 3.16·10⁴, times the bare linewidth.

    >>> import trajviz as tv
    >>> round(2 * float(tv.sweep(khademi_2025(), "steady_variance").values), 2)
    4.68
    """
    bare_hz, damped_hz = 11.5e-3, 85.0
    bath, mu_hz = 2.45e5 * bare_hz / damped_hz, 3.16e4 * bare_hz
    return scenario(
        "optomechanics",
        gamma_hz=damped_hz,
        mu_hz=mu_hz,
        K_th=bath,
        eta=0.38,
        duration=750e-6,
        state="thermal",
        nbar=bath + mu_hz / damped_hz,
    )
