"""The presets as two independent quadratures, which gives their steady states and their blur in closed form.

Once the recorded part of its noise is subtracted, the Wigner function's classical model of each quadrature is

    dq = −a q dt + dξ,    y dt = h q dt + dw,    Var dξ = D dt,

and its Riccati equation has the rate λ = √(a² + Dh²). Settings broadcast, and the two quadratures are the last axis.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from trajviz.gaussian.linalg import Array
from trajviz.models import closed_forms

Settings = Mapping[str, Any]


def _pair(first: Any, second: Any) -> Array:
    return np.stack(np.broadcast_arrays(first, second), axis=-1).astype(float)


class Quadratures(NamedTuple):
    """a, D and h² of the two quadratures."""

    damping: Array
    diffusion: Array
    information: Array

    @property
    def rate(self) -> Array:
        return np.sqrt(self.damping**2 + self.diffusion * self.information)

    def _rate_plus(self, a: Array) -> Array:
        """λ + a for a = ±damping, written so that it does not cancel."""
        return np.where(a < 0, self.diffusion * self.information / np.where(a < 0, self.rate - a, 1), self.rate + a)

    @np.errstate(all="ignore")
    def blur(self, t: float) -> Array:
        """D/(λ coth λt − a): the variance left in q(0) for one who knows both q(t) and the record."""
        transient = np.where(self.rate > 0, 2 * self.rate / np.expm1(2 * self.rate * t), 1 / t)
        return np.where(self.diffusion > 0, self.diffusion / (self._rate_plus(-self.damping) + transient), 0.0)

    @np.errstate(all="ignore")
    def steady(self) -> Array:
        """D/(λ + a), the conditional variance after a long time."""
        total = self._rate_plus(self.damping)
        return np.where(total > 0, self.diffusion / total, np.inf)


def frame(model: str, settings: Settings) -> Any:
    """The angle of the first quadrature: the one that homodyne detection measures, or that the drive squeezes."""
    return {"homodyne": settings["phi"], "optomechanics": settings["theta"] / 2}.get(model, 0.0)


def quadratures(model: str, settings: Settings) -> Quadratures:
    gamma, K, eta, chi, mu = (settings[name] for name in ("gamma", "K", "eta", "chi", "mu"))
    if model == "optomechanics":
        diffusion, information = gamma * (settings["K_th"] + 0.5) + mu, 4 * mu * eta
        return Quadratures(
            _pair(gamma + chi, gamma - chi) / 2, _pair(diffusion, diffusion), _pair(information, information)
        )
    # The share of each quadrature's input noise that the record reveals.
    split = eta * (K + 0.5) / (K + 1)
    seen = _pair(eta, 0) if model == "homodyne" else _pair(split, split)
    rate, bath = _pair(gamma, gamma), _pair(K + 0.5, K + 0.5)
    return Quadratures(rate * (0.5 - seen), rate * bath * (1 - seen), rate * seen / bath)


def steady_variances(model: str, settings: Settings) -> Array:
    """The steady conditional variances. Where nothing acts on the mode, they are the limit of weak damping."""
    if model != "optomechanics":
        # In equilibrium the output is uncorrelated with what stays inside, so the record does not help.
        return _pair(settings["K"], settings["K"]) + 0.5
    idle = settings["gamma"] + settings["chi"] + settings["mu"] == 0
    return quadratures(model, {**settings, "gamma": np.where(idle, 1.0, settings["gamma"])}).steady()


def retrodicted_variances(model: str, settings: Settings) -> Array:
    """The variances of the effect's Q-function, for a continuous record."""
    if model == "optomechanics":
        names = ("gamma", "K_th", "eta", "chi", "mu", "duration")
        return _pair(*closed_forms.optomechanics_variances(*(settings[name] for name in names)))
    arguments = [settings[name] for name in ("gamma", "K", "eta", "duration")]
    if model == "homodyne":
        return _pair(closed_forms.homodyne_variance(*arguments), np.inf) + 0.5
    variance = closed_forms.heterodyne_variance(*arguments)
    return _pair(variance, variance) + 0.5


def long_time(model: str, settings: Settings) -> float:
    """A duration after which every transient has died."""
    rates = quadratures(model, settings).rate
    return float(100 / max(rates[rates > 0].min(), 1e-90)) if rates.any() else 1.0
