"""What can be predicted about an experiment from its settings. docs/planning.md defines each quantity."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from trajviz.analysis import blurring
from trajviz.analysis.points import Points
from trajviz.analysis.question import Question, recorded
from trajviz.gaussian.linalg import EPS, Array
from trajviz.physics import checks
from trajviz.physics.scalars import mean_photons
from trajviz.physics.system import symplectic_form
from trajviz.scenario.scenario import Scenario


@dataclass(frozen=True)
class Quantity:
    """`compute` gives a value for each point, and `symbol` names it on an axis.

    Its `kind` says what it is read from: the effect of a record, a steady state, or a blurred Wigner function.
    """

    label: str
    symbol: str
    meaning: str
    compute: Callable[[Points], Array]
    kind: Literal["effect", "steady", "blurred"]
    timed: bool = False
    higher_is_better: bool = False
    closed_form: bool = True

    def title(self, conditional: bool) -> str:
        """The label, which for a steady quantity says whether it is conditional."""
        return self.label.replace("Steady", f"Steady {'un' * (not conditional)}conditional")

    def checked_target(self, target: float) -> float:
        """A level that the quantity could have: only decibels can be negative."""
        return checks.real("target", target) if "dB" in self.symbol else checks.positive("target", target)

    def is_quick(self, scenario: Scenario, conditional: bool) -> bool:
        """Whether closed forms give it for all points at once."""
        return bool(scenario.definition.internal_traits.forms) and self.closed_form and conditional


def _retrodicted(read: Callable[[blurring.Ellipses], Array], points: Points) -> Array:
    return read(points.all_retrodicted(points.question.mode))


def _least_variance(points: Points) -> Array:
    return points.steady_ellipses().variances.min(axis=-1)


def _area(points: Points) -> Array:
    """√det V, which is at least ½."""
    variances = points.steady_ellipses().variances
    return np.maximum(np.sqrt(np.where(points.unstable[:, None], np.inf, variances).prod(axis=-1)), 0.5)


def _squeezing(points: Points) -> Array:
    variance = _least_variance(points)
    return -10 * np.log10(np.where(points.unstable, np.inf, 2 * variance)) + 0.0


def _photons(points: Points) -> Array:
    (mean, V), own = points.steady(), slice(2 * points.question.mode, 2 * points.question.mode + 2)
    return np.where(points.unstable, np.inf, mean_photons(mean[:, own], V[:, own, own]))


def _entanglement(points: Points) -> Array:
    modes = points.question.scenario.system.modes
    if modes < 2:
        raise ValueError("steady_entanglement needs a system of at least two modes, got one")
    Z = np.linalg.inv(np.linalg.cholesky(points.steady().covariance))
    Z[..., 2 * points.question.mode + 1] *= -1
    # These singular values are the inverse symplectic eigenvalues of the partial transpose. Only one can exceed 2.
    ratio = np.linalg.norm(Z @ symplectic_form(modes) @ Z.mT, 2, axis=(1, 2)) / 2
    return np.where(points.unstable, -np.inf, np.log2(np.where(ratio > 1 + 1e4 * EPS, ratio, 1)))


def _negativity(points: Points) -> Array:
    if points.question.scenario.initial.is_gaussian:
        return np.zeros(points.count)
    state, durations = points.question.state, points.column("duration").tolist()
    blur = points.all_blurs().at if points.forms else lambda k: points.blur(recorded(points.scenario(k)), durations[k])
    return np.array(points.each(lambda k: blurring.blurred_negativity(state, blur(k)), 0.0))


def _negativity_time(points: Points) -> Array:
    question, scenario = points.question, points.question.scenario
    if scenario.initial.is_gaussian or not question.state.negativity or question.mode != scenario.state_mode:
        return np.zeros(points.count)
    if points.forms:
        model, angles = points.forms.quadratures(points.values), points.forms.frame(points.values)
        return question.threshold.times(model, np.broadcast_to(angles, points.count), points.progress)

    def time(k: int) -> float:
        system = recorded(points.scenario(k))
        return question.threshold.time(system, partial(points.blur, system))

    return np.array(points.each(time, 0.0))


def _error(points: Points) -> Array:
    question, mode = points.question, points.question.scenario.state_mode
    effect = points.all_retrodicted(mode).at if points.forms else partial(points.retrodicted, mode=mode)
    return np.array(points.each(lambda k: blurring.error_probability(points.state(k), question.other, effect(k)), 0.0))


def _of_effect(which: str, read: Callable[[blurring.Ellipses], Array]) -> Quantity:
    meaning = "The variance σ² with which one record locates the initial state. Ideal homodyning gives ½."
    return Quantity(f"Retrodicted variance{which}", "σ²", meaning, partial(_retrodicted, read), "effect", timed=True)


def _steady_along(name: str, angle: float) -> Quantity:
    meaning = f"The variance of {name} after a long time. The vacuum has ½."
    return Quantity(f"Steady variance of {name}", "V", meaning, lambda p: p.steady_ellipses().along(angle), "steady")


_blurred = partial(Quantity, kind="blurred", closed_form=False)
QUANTITIES = {
    "variance_best": _of_effect(", best axis", lambda effect: effect.variances.min(axis=-1)),
    "variance_worst": _of_effect(", worst axis", lambda effect: effect.variances.max(axis=-1)),
    "variance_x": _of_effect(" of x", lambda effect: effect.along(0.0)),
    "variance_p": _of_effect(" of p", lambda effect: effect.along(math.pi / 2)),
    "steady_variance": Quantity(
        "Steady variance",
        "V",
        "The narrowest variance V after a long time. The vacuum has ½.",
        _least_variance,
        "steady",
    ),
    "steady_variance_x": _steady_along("x", 0.0),
    "steady_variance_p": _steady_along("p", math.pi / 2),
    "steady_occupation": Quantity(
        "Steady occupation",
        "occupation",
        "√det V − ½ after a long time: the thermal quanta, without those of squeezing or a displacement.",
        lambda points: _area(points) - 0.5,
        "steady",
    ),
    "steady_photons": Quantity(
        "Steady ⟨n⟩", "⟨n⟩", "The mean number of quanta after a long time.", _photons, "steady", closed_form=False
    ),
    "steady_purity": Quantity(
        "Steady purity", "purity", "Tr ρ² after a long time.", lambda p: 0.5 / _area(p), "steady", higher_is_better=True
    ),
    "steady_squeezing": Quantity(
        "Steady squeezing",
        "squeezing (dB)",
        "How many decibels the narrowest variance lies below the vacuum's, after a long time.",
        _squeezing,
        "steady",
        higher_is_better=True,
    ),
    "steady_entanglement": Quantity(
        "Steady entanglement",
        "log-negativity",
        "The logarithmic negativity between the mode and all the others, after a long time.",
        _entanglement,
        "steady",
        higher_is_better=True,
        closed_form=False,
    ),
    "negativity": _blurred(
        "Mean negativity at the end",
        "negativity",
        "∫|W| − 1 of the conditional state at the time T, averaged over all records.",
        _negativity,
        timed=True,
        higher_is_better=True,
    ),
    "negativity_time": _blurred(
        "Lifetime of the negativity",
        "lifetime (s)",
        "How long the conditional state's negativity, averaged over all records, lasts.",
        _negativity_time,
        higher_is_better=True,
    ),
    "error": _blurred(
        "Error in telling two states apart",
        "error",
        "The least chance that one record picks the wrong one of two equally likely states.",
        _error,
        timed=True,
    ),
}


def named_quantity(question: Question, name: str) -> Quantity:
    """The quantity of this name, if it goes with the question's options."""
    quantity = QUANTITIES[checks.one_of("quantity", name, QUANTITIES)]
    if not question.conditional and quantity.kind != "steady":
        raise ValueError(f"conditional=False needs a steady quantity, got {name}")
    return quantity


def applicable(scenario: Scenario) -> list[str]:
    """The quantities that have a meaning for a scenario's kind of system."""
    system = scenario.system
    return [
        name
        for name, quantity in QUANTITIES.items()
        if (quantity.kind == "steady" or not system.detectors) and (name != "steady_entanglement" or system.modes > 1)
    ]
