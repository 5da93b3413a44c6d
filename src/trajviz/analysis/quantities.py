"""What can be predicted about an experiment from its settings. docs/lab.md defines each quantity."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trajviz.analysis import blurring
from trajviz.analysis import quadrature_model as model_of
from trajviz.analysis.quadrature_model import Settings
from trajviz.gaussian.linalg import Array
from trajviz.physics import checks
from trajviz.physics.checks import one_of
from trajviz.physics.state import State
from trajviz.physics.states import coherent
from trajviz.scenario.scenario import Scenario

PRESETS = ("homodyne", "heterodyne", "optomechanics")
_NUMBERS = ("gamma", "K", "K_th", "eta", "phi", "chi", "theta", "mu", "duration")


class Question:
    """A scenario with what some quantities need besides: the state to tell its own from, and a negativity level."""

    def __init__(self, scenario: Scenario, other: State | None, fraction: float) -> None:
        checks.instance("scenario", scenario, Scenario)
        self.model = one_of("the scenario's model", scenario.model, PRESETS)
        self.settings = {name: getattr(scenario, name) for name in _NUMBERS}
        self.fraction = checks.real("fraction", fraction, 0, 0.99)
        other = coherent(0) if other is None else other
        checks.instance("other", other, State)
        if other.modes != 1:
            raise ValueError(f"other must be a state of one mode, got {other.modes}")
        self._turned = functools.cache(lambda angle: [blurring.turned(s, angle) for s in (scenario.initial, other)])

    def states(self, settings: Settings) -> list[State]:
        """Both states, in the frame where the quadratures are independent."""
        return self._turned(float(model_of.frame(self.model, settings)))


@dataclass(frozen=True)
class Quantity:
    """A `vectorised` one takes arrays as settings. A `timed` one depends on the duration."""

    label: str
    compute: Callable[[Question, Settings], Array | float]
    vectorised: bool = True
    timed: bool = True
    higher_is_better: bool = False


def _retrodicted(question: Question, settings: Settings) -> Array:
    return model_of.retrodicted_variances(question.model, settings)


def _along(angle: float, question: Question, settings: Settings) -> Array:
    turn = np.asarray(angle - model_of.frame(question.model, settings))
    shares = np.stack([np.cos(turn), np.sin(turn)], axis=-1) ** 2
    # An unmeasured quadrature that only rounding mixes in must not make the variance infinite.
    return (np.where(shares > 1e-24, _retrodicted(question, settings), 0) * shares).sum(axis=-1)


def _steady(question: Question, settings: Settings) -> Array:
    return model_of.steady_variances(question.model, settings)


def _purity(question: Question, settings: Settings) -> Array:
    variances = _steady(question, settings)
    return 0.5 / np.sqrt(np.where(np.isinf(variances).any(axis=-1, keepdims=True), np.inf, variances).prod(axis=-1))


def _negativity(question: Question, settings: Settings) -> float:
    blur = model_of.quadratures(question.model, settings).blur(settings["duration"])
    return blurring.blurred_negativity(question.states(settings)[0], blur)


def _negativity_time(question: Question, settings: Settings) -> float:
    model, longest = model_of.quadratures(question.model, settings), model_of.long_time(question.model, settings)
    return blurring.negativity_time(question.states(settings)[0], model, question.fraction, longest)


def _error(question: Question, settings: Settings) -> float:
    first, second = question.states(settings)
    return blurring.error_probability(first, second, _retrodicted(question, settings) - 0.5)


QUANTITIES = {
    "variance_best": Quantity("Retrodicted variance, best axis", lambda *given: _retrodicted(*given).min(axis=-1)),
    "variance_worst": Quantity("Retrodicted variance, worst axis", lambda *given: _retrodicted(*given).max(axis=-1)),
    "variance_x": Quantity("Retrodicted variance of x", functools.partial(_along, 0.0)),
    "variance_p": Quantity("Retrodicted variance of p", functools.partial(_along, np.pi / 2)),
    "steady_variance": Quantity(
        "Steady conditional variance", lambda *given: _steady(*given).min(axis=-1), timed=False
    ),
    "steady_purity": Quantity("Steady conditional purity", _purity, timed=False, higher_is_better=True),
    "negativity": Quantity("Mean negativity at the end", _negativity, vectorised=False, higher_is_better=True),
    "negativity_time": Quantity(
        "Lifetime of the negativity", _negativity_time, vectorised=False, timed=False, higher_is_better=True
    ),
    "error": Quantity("Error in telling two states apart", _error, vectorised=False),
}
