"""The presets as two independent quadratures, which gives their steady states and their blur in closed form.

Once the recorded part of its noise is subtracted, the Wigner function's classical model of each quadrature is

    dq = −a q dt + dξ,    y dt = h q dt + dw,    Var dξ = D dt,

and its Riccati equation has the rate λ = √(a² + Dh²). Values broadcast, and the two quadratures are the last axis.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from trajviz.gaussian.linalg import Array
from trajviz.models.closed_forms import (
    heterodyne_variance,
    homodyne_mean,
    homodyne_variance,
    optomechanics_variances,
)
from trajviz.physics.record import Record

Values = Mapping[str, Any]


def _pair(first: Any, second: Any) -> Array:
    return np.stack(np.broadcast_arrays(first, second), axis=-1).astype(float)


class QuadraturePair(NamedTuple):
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
    def blur(self, t: Array | float) -> Array:
        """D/(λ coth λt − a): the variance left in q(0) for one who knows both q(t) and the record."""
        transient = np.where(self.rate > 0, 2 * self.rate / np.expm1(2 * self.rate * t), 1 / t)
        return np.where(self.diffusion > 0, self.diffusion / (self._rate_plus(-self.damping) + transient), 0.0)

    @np.errstate(all="ignore")
    def steady(self) -> Array:
        """D/(λ + a), the conditional variance after a long time."""
        total = self._rate_plus(self.damping)
        return np.where(total > 0, self.diffusion / total, np.inf)


class Forms(ABC):
    """A model's closed forms. Each takes the model's values, with "duration" where it matters."""

    # The centre of a record's effect along the first quadrature, for a model that has a form for it.
    effect_mean: Callable[[Values, Record], float] | None = None

    def frame(self, values: Values) -> Any:
        """The angle of the first quadrature: the one that homodyne detection measures, or that the drive squeezes."""
        return 0.0

    @abstractmethod
    def quadratures(self, values: Values) -> QuadraturePair: ...

    @abstractmethod
    def steady_variances(self, values: Values) -> Array:
        """The steady conditional variances. Where nothing acts on the mode, they are the limit of weak damping."""

    @abstractmethod
    def retrodicted_variances(self, values: Values) -> Array:
        """The variances of the effect's Q-function, for a continuous record."""


class Heterodyne(Forms):
    def _seen(self, values: Values) -> Array:
        """The share of each quadrature's input noise that the record reveals."""
        split = values["eta"] * (values["K"] + 0.5) / (values["K"] + 1)
        return _pair(split, split)

    def quadratures(self, values: Values) -> QuadraturePair:
        rate, bath, seen = _pair(values["gamma"], values["gamma"]), self.steady_variances(values), self._seen(values)
        return QuadraturePair(rate * (0.5 - seen), rate * bath * (1 - seen), rate * seen / bath)

    def steady_variances(self, values: Values) -> Array:
        # In equilibrium the output is uncorrelated with what stays inside, so the record does not help.
        return _pair(values["K"], values["K"]) + 0.5

    def retrodicted_variances(self, values: Values) -> Array:
        variance = heterodyne_variance(*(values[name] for name in ("gamma", "K", "eta", "duration")))
        return _pair(variance, variance) + 0.5


class Homodyne(Heterodyne):
    def frame(self, values: Values) -> Any:
        return values["phi"]

    def _seen(self, values: Values) -> Array:
        return _pair(values["eta"], 0)

    def retrodicted_variances(self, values: Values) -> Array:
        return _pair(homodyne_variance(*(values[name] for name in ("gamma", "K", "eta", "duration"))), np.inf) + 0.5

    def effect_mean(self, values: Values, record: Record) -> float:
        return homodyne_mean(values["gamma"], values["K"], values["eta"], record)


class Optomechanics(Forms):
    def frame(self, values: Values) -> Any:
        return values["theta"] / 2

    def quadratures(self, values: Values) -> QuadraturePair:
        gamma, chi, mu = values["gamma"], values["chi"], values["mu"]
        diffusion, information = gamma * (values["K_th"] + 0.5) + mu, 4 * mu * values["eta"]
        return QuadraturePair(
            _pair(gamma + chi, gamma - chi) / 2, _pair(diffusion, diffusion), _pair(information, information)
        )

    def steady_variances(self, values: Values) -> Array:
        idle = values["gamma"] + values["chi"] + values["mu"] == 0
        return self.quadratures({**values, "gamma": np.where(idle, 1.0, values["gamma"])}).steady()

    def retrodicted_variances(self, values: Values) -> Array:
        names = ("gamma", "K_th", "eta", "chi", "mu", "duration")
        return _pair(*optomechanics_variances(*(values[name] for name in names)))
