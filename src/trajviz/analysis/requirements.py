"""The inverse of a sweep: the least value of a parameter at which a quantity reaches a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trajviz.analysis.lifetime import time_scales
from trajviz.analysis.points import Points
from trajviz.analysis.progress import Progress, reporter
from trajviz.analysis.quantities import QUANTITIES, named_quantity
from trajviz.analysis.question import Question, key_of
from trajviz.gaussian.linalg import Array
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.physics.state import State
from trajviz.scenario.scenario import Scenario

__all__ = ["Requirement", "least"]


@dataclass(frozen=True)
class Requirement:
    """What it takes to reach a target. `trajviz.least` makes one.

    Attributes
    ----------
    setting, quantity : str
    target : float
    value : float or None
        The least value of the setting that reaches the target, or None if none in the searched range does.
    best : float
        The best that the quantity gets in that range, such as at η = 1 or after a long time.

    Examples
    --------
    >>> import trajviz as tv
    >>> need = least(tv.Scenario(duration=50), "eta", "variance_best", 2)
    >>> round(need.value, 6), need.best
    (0.25, 0.5)
    """

    setting: str
    quantity: str
    target: float
    value: float | None
    best: float

    def __str__(self) -> str:
        goal = f"{self.quantity} {'≥' if QUANTITIES[self.quantity].higher_is_better else '≤'} {self.target:g}"
        if self.value is None:
            return f"No {self.setting} reaches {goal}: the best is {self.best:.6g}."
        return f"{goal} needs {self.setting} ≥ {self.value:.6g}."


def least(
    scenario: Scenario | Model,
    setting: str,
    quantity: str,
    target: float,
    *,
    other: State | None = None,
    fraction: float = 0.1,
    mode: int | None = None,
    conditional: bool = True,
    within: tuple[float, float] | None = None,
) -> Requirement:
    """Find the least value of a parameter, or the shortest duration, at which a quantity of `sweep` reaches a target.

    Variances, occupations and errors reach it from above, and the others from below. The range is scanned at about
    sixty points, and then the first crossing and the best point are refined. No quantity gets worse with a detector's
    efficiency, nor a retrodicted variance or an error with time. With other parameters a larger value may fail again,
    and a narrow resonance needs a narrow range. Values that the model refuses are passed over.

    Parameters
    ----------
    scenario : Scenario or Model
    setting : str
        A parameter of the model, "feedback" or "duration".
    quantity : str
    target : float
        In the quantity's unit.
    other, fraction, mode, conditional
        As in `sweep`.
    within : (float, float), optional
        The range to search. By default it runs between the parameter's bounds. Without a lower one it starts at zero,
        or with the slider if the value is negative. Without an upper one it ends with the slider, or for a rate a
        million times further.

    Returns
    -------
    Requirement

    Examples
    --------
    >>> import trajviz as tv
    >>> print(least(tv.Scenario(duration=50), "eta", "variance_best", 2))
    variance_best ≤ 2 needs eta ≥ 0.25.
    >>> print(least(tv.Scenario(eta=0.2), "duration", "variance_best", 2))
    No duration reaches variance_best ≤ 2: the best is 2.5.
    >>> warm = tv.Scenario(model="optomechanics", K_th=10, mu=5, eta=1)
    >>> print(least(warm, "feedback", "steady_photons", 1, conditional=False))
    steady_photons ≤ 1 needs feedback ≥ 10.8644.
    """
    return required(Question(scenario, other, fraction, mode, conditional), setting, quantity, target, within)


def required(
    question: Question,
    setting: str,
    quantity: str,
    target: float,
    within: tuple[float, float] | None = None,
    progress: Progress | None = None,
) -> Requirement:
    """`least` for a question."""
    from scipy.optimize import minimize_scalar

    kind, key = named_quantity(question, quantity), key_of(question.scenario, setting, "setting, a parameter")
    target = kind.checked_target(target)
    if key == "duration" and (kind.higher_is_better or not kind.timed):
        raise ValueError(
            f"quantity must be a retrodicted variance or the error, which improve with time, got {quantity}"
        )
    whole, sign, report = (
        question.scenario.parameter(key).integer,
        -1 if kind.higher_is_better else 1,
        reporter(progress),
    )

    def at(line: Array) -> tuple[Array, Points]:
        """The quantity with the sign that makes less better, and the worst there is where the model refuses."""
        points = Points(question, {key: np.floor(line) if whole else line}, report, lenient=True)
        values = sign * kind.compute(points)
        return np.where(points.refused | points.unstable & kind.higher_is_better, np.inf, values), points

    def shortfall(values: Array) -> Array:
        """Positive until the target is reached, and bounded even where the quantity is infinite."""
        values = np.clip(values, -1e300, 1e300)
        return (values - sign * target) / (np.abs(values) + (abs(target) or 1))

    line = _candidates(question.scenario, key, within)
    values, points = at(line)
    if points.refused.all():
        raise ValueError(points.refusal)
    if (
        0 < (k := int(values.argmin())) < len(line) - 1
        and values[k] < values[k + 1] - 1e-9 * abs(values[k])
        and not whole
    ):
        ends, options = line[[k - 1, k + 1]], {"xatol": 1e-4 * (line[k + 1] - line[k - 1])}
        x = minimize_scalar(lambda x: shortfall(at(np.array([x]))[0])[0], bounds=ends, options=options).x
        k = int(np.searchsorted(line, x))
        line, values = np.insert(line, k, x), np.insert(values, k, at(np.array([x]))[0])
    value = None
    if (reached := np.flatnonzero(values <= sign * target)).size:
        tolerance = 1e-6 if kind.kind == "blurred" else 1e-12
        low, high = line[max(reached[0] - 1, 0)], line[reached[0]]
        value = _crossing(lambda x: shortfall(at(np.array([x]))[0])[0], float(low), float(high), tolerance)
        value = float(round(value)) if whole else value
    return Requirement(setting, quantity, target, value, float(sign * values.min()))


def _candidates(scenario: Scenario, key: str, within: tuple[float, float] | None) -> Array:
    """Rising values of a setting: even steps over its slider or the given range, and even factors beyond."""
    parameter, now = scenario.parameter(key), getattr(scenario, key)
    if within is not None:
        if (ends := checks.array("within", within)).shape != (2,) or not ends[0] < ends[1]:
            raise ValueError(f"within must be a rising pair (low, high), got {within!r}")
        low, high = near = [
            scenario.internal_checked(key, end) if end or key != "duration" else 0.0 for end in ends.tolist()
        ]
        now = min(max(now, low), high)
    elif key == "duration":
        shortest, high = time_scales(scenario.system)
        low, near, now = 0.0, [0.0, min(30 * shortest, high)], min(now, high)
    else:
        near = [min(parameter.span[0], now), max(parameter.span[1], now)]
        low, high = near if parameter.angle else (parameter.low, parameter.high)
        if low == -math.inf:
            low = near[0] = near[0] if now < 0 else 0.0
        high = high if high < math.inf else near[1] * (1e6 if low >= 0 and (parameter.rate or parameter.log) else 1)
    line = [np.array([low, now, high]), np.linspace(near[0], near[1], 25 if low >= 0 else 61)]
    if low >= 0:
        start = max(low, 1e-3 * min(near[1], now or near[1]))
        line.append(np.geomspace(start, high, int(np.clip(3 * math.log10(high / start), 2, 45))))
    return np.unique(np.clip(np.concatenate(line), low, high))


def _crossing(shortfall: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """The least value in (low, high] that reaches the target, to a relative tolerance."""
    from scipy.optimize import brentq

    if low == high:
        return low
    if low:
        width = tolerance * min(abs(low), abs(high) or -low)
        return min(brentq(shortfall, low, high, xtol=width, maxiter=500) + 2 * width, high)
    if shortfall(1e-40 * high) <= 0:
        return 1e-40 * high
    root = brentq(lambda u: shortfall(high * math.exp(u)), math.log(1e-40), 0.0, xtol=tolerance, maxiter=500)
    return high * min(math.exp(root + 2 * tolerance), 1.0)
