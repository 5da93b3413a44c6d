"""Laboratory units. The library's rates are angular, in rad/s when times are in seconds: a rate is 2π times its Hz."""

import math
from typing import Any

from trajviz.models import experiments
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.scenario.opening import opening
from trajviz.scenario.scenario import Scenario
from trajviz.scenario.settings import SHARED, checked, definition_of

__all__ = ["khademi_2025", "magrini_2021", "occupation", "scenario", "temperature"]

# Planck's constant over Boltzmann's, in K/Hz. Both are exact in the SI.
_KELVIN_PER_HZ = 6.62607015e-34 / 1.380649e-23


def occupation(kelvin: float, frequency_hz: float) -> float:
    """The bath occupation 1/(exp(hf/kT) − 1) of a mode at the frequency f = ω/2π.

    Parameters
    ----------
    kelvin : float
        The bath's temperature T.
    frequency_hz : float

    Returns
    -------
    float
        The mean number of quanta.

    Examples
    --------
    >>> round(occupation(kelvin=0.02, frequency_hz=1e6), 1)
    416.2
    """
    quantum = _KELVIN_PER_HZ * checks.real("frequency_hz", frequency_hz, 1e-9, 1e24)
    kelvin = checks.real("kelvin", kelvin, 0, 1e12)
    return 1 / math.expm1(quantum / kelvin) if quantum < 700 * kelvin else 0.0


def temperature(K: float, frequency_hz: float) -> float:
    """The temperature in kelvin at which a mode at this frequency has the occupation K.

        T = hf/(k ln(1 + 1/K))

    Parameters
    ----------
    K : float
        The mean number of quanta.
    frequency_hz : float

    Returns
    -------
    float

    Examples
    --------
    >>> round(temperature(K=416.2, frequency_hz=1e6), 4)
    0.02
    """
    quantum = _KELVIN_PER_HZ * checks.real("frequency_hz", frequency_hz, 1e-9, 1e24)
    return quantum / math.log1p(1 / K) if checks.real("K", K, 0, 1e30) else 0.0


def rate_in_hz(model: Model, name: str) -> str | None:
    """The rate that a name such as "gamma_hz" gives in hertz, unless the model has a parameter of that very name."""
    if not name.endswith("_hz") or model.internal_name(name.removeprefix("model.")):
        return None
    rate, shared = name.removesuffix("_hz"), model.internal_traits.shared
    if own := model.internal_name(rate.removeprefix("model.")):
        parameter = model.parameters.get(own)
        # A model without units for its parameters leaves it to the user to know which are rates.
        fits = parameter and (parameter.rate or not (parameter.unit or shared))
        return (rate if shared else f"model.{own}") if fits else None
    return rate if rate == "feedback" or (shared and getattr(SHARED.get(rate), "rate", False)) else None


def converted(model: str | Model, settings: dict[str, Any]) -> dict[str, Any]:
    """Scenario settings, with those in laboratory units replaced by their equivalents."""
    definition = definition_of(checked("model", settings.get("model", model)))
    plain, found, traits = dict(settings), {}, definition.internal_traits
    for name in settings:
        if rate := rate_in_hz(definition, name):
            found[rate] = name, math.tau * checks.real(name, plain.pop(name), 0 if traits.shared else -math.inf)
    if heat := {"kelvin", "frequency_hz"} & set(plain) - set(definition.parameters):
        bath = traits.bath or "K" * traits.shared
        if not bath:
            raise ValueError(
                f"{min(heat)} needs a model that names its bath: set the occupation, from units.occupation"
            )
        if len(heat) < 2:
            raise ValueError("kelvin and frequency_hz must be given together, got only one")
        key = bath if traits.shared else f"model.{bath}"
        found[key] = ("kelvin", occupation(plain.pop("kelvin"), plain.pop("frequency_hz")))
    for key, (source, value) in found.items():
        if (name := key.removeprefix("model.")) in plain or key in plain:
            given = plain.get(key, plain.get(name))
            raise ValueError(f"{name} and {source} must not both be given, got {given} and {settings[source]}")
        plain[key] = value
    return plain


def scenario(model: str | Model, **settings: Any) -> Scenario:
    """A `Scenario` in seconds, whose rates may be given in hertz and whose bath in kelvin.

    Parameters
    ----------
    model : str or Model
    **settings
        As for `Scenario`. A rate's name with "_hz" after it, such as `gamma_hz`, is multiplied by 2π. `kelvin` with
        `frequency_hz` sets the occupation of the model's bath.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> lab = scenario("optomechanics", gamma_hz=85, mu=2000, kelvin=0.001, frequency_hz=1e6, duration=750e-6)
    >>> round(lab.gamma, 2), round(lab.K_th, 2)
    (534.07, 20.34)
    """
    return Scenario(model=model, **converted(model, settings))


def khademi_2025() -> Scenario:
    """The monitored mechanical resonator of Khademi et al., arXiv:2510.16754, starting from its thermal state.

    Its linewidth of 11.5 mHz is widened to 85 Hz by feedback, which cools the 2.45·10⁵ phonons in proportion. The
    measurement rate is the cooperativity, 3.16·10⁴, times the bare linewidth.

    Returns
    -------
    Scenario
        In seconds and rad/s.

    Examples
    --------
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


def magrini_2021() -> Scenario:
    """The levitated particle of Magrini et al., arXiv:2012.15188, cooled by a force against its estimated momentum.

    The inputs are second-hand, as others quote the paper: Ω/2π = 104 kHz, heating rates Γ/2π of 18.8 kHz from
    back-action and 0.6 kHz from gas, and a measurement rate of 0.34 times their sum. The authors report a conditional
    σ_z of 1.3 zero-point units, and cooling to 0.56 phonons. The `gain` is an example, not their regulator.

    Returns
    -------
    Scenario
        In seconds and rad/s.

    Examples
    --------
    >>> import trajviz as tv
    >>> round(float(2 * tv.sweep(magrini_2021(), "steady_variance_x").values) ** 0.5, 3)
    1.295
    >>> round(float(tv.sweep(magrini_2021(), "steady_occupation").values), 3)
    0.357
    """
    return opening(experiments.magrini_2021)
