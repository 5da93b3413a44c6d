"""Sweeps over the settings of an experiment, and the inverse questions."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trajviz.analysis import quadrature_model
from trajviz.analysis.progress import Progress, reporter
from trajviz.analysis.quantities import QUANTITIES, Question
from trajviz.gaussian.linalg import Array
from trajviz.io.atomic import write_atomically
from trajviz.io.table import table_csv
from trajviz.models.kinds import MODELS
from trajviz.physics import checks
from trajviz.physics.checks import one_of
from trajviz.physics.state import State, frozen
from trajviz.scenario.formats import to_query
from trajviz.scenario.scenario import Scenario
from trajviz.scenario.settings import checked

__all__ = ["Requirement", "Sweep", "least", "sweep"]

MAX_POINTS = 4_000_000
CSV_VERSION = 1


def parameters(model: str) -> tuple[str, ...]:
    """The settings that can be swept in this model."""
    return (*MODELS[model].settings, "duration")


@dataclass(frozen=True, eq=False)
class Sweep:
    """A quantity on a grid of settings. `values` has one axis for each entry of `axes`, in their order."""

    scenario: Scenario
    quantity: str
    axes: Mapping[str, Array]
    values: Array
    details: str = ""

    def to_csv(self) -> bytes:
        """One row for each point, under comments with the format's version and the other settings."""
        grids = np.meshgrid(*self.axes.values(), indexing="ij")
        columns = {name: grid.ravel() for name, grid in zip(self.axes, grids, strict=True)}
        comments = [f"trajviz sweep version {CSV_VERSION}", f"scenario: {to_query(self.scenario)}"]
        return table_csv(columns | {self.quantity: self.values.ravel()}, comments + [self.details] * bool(self.details))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save `to_csv`, atomically."""
        write_atomically(path, self.to_csv())


def sweep(
    scenario: Scenario,
    quantity: str,
    axes: Mapping[str, ArrayLike] | None = None,
    *,
    other: State | None = None,
    fraction: float = 0.1,
    progress: Progress | None = None,
) -> Sweep:
    """Predict a quantity while up to two settings of the scenario vary, for a continuous record.

    Parameters
    ----------
    quantity : str
        variance_best, variance_worst, variance_x, variance_p, steady_variance, steady_purity, negativity,
        negativity_time or error.
    axes : dict
        The values of each setting that varies: any of the model's, or the duration. None gives a single value.
    other : State
        For `error`: the state to tell the scenario's from. By default the vacuum.
    fraction : float
        For `negativity_time`: the part of the initial negativity that counts as its end.

    Examples
    --------
    >>> import trajviz as tv
    >>> sweep(tv.Scenario(duration=50), "variance_best", {"eta": [0, 0.25, 1]}).values
    array([inf, 2. , 0.5])
    """
    question, report = Question(scenario, other, fraction), reporter(progress)
    kind = QUANTITIES[one_of("quantity", quantity, QUANTITIES)]
    lines = _checked_axes(question.model, {} if axes is None else axes)
    shape = tuple(map(len, lines.values()))
    if kind.vectorised:
        grids = dict(zip(lines, np.meshgrid(*lines.values(), indexing="ij"), strict=True))
        values = np.asarray(kind.compute(question, question.settings | grids))
    else:
        varied = {name: line if kind.timed or name != "duration" else line[:1] for name, line in lines.items()}
        values = np.empty(tuple(map(len, varied.values())))
        for done, index in enumerate(np.ndindex(values.shape)):
            report(done, values.size)
            point = {name: float(line[k]) for (name, line), k in zip(varied.items(), index, strict=True)}
            values[index] = kind.compute(question, question.settings | point)
    details = {"negativity_time": f"fraction: {question.fraction}", "error": f"other: {other or 'vacuum'}"}
    return Sweep(scenario, quantity, lines, frozen(np.broadcast_to(values, shape).copy()), details.get(quantity, ""))


def _checked_axes(model: str, axes: Mapping[str, ArrayLike]) -> dict[str, Array]:
    if not isinstance(axes, Mapping) or len(axes) > 2:
        got = len(axes) if isinstance(axes, Mapping) else type(axes).__name__
        raise ValueError(f"axes must be a dict of at most two settings with their values, got {got}")
    lines = {}
    for name, values in axes.items():
        lines[name] = line = checks.axis(one_of(f"a swept setting of {model}", name, parameters(model)), values)
        checked(name, line.min()), checked(name, line.max())
    if (points := math.prod(map(len, lines.values()))) > MAX_POINTS:
        raise ValueError(f"axes must span at most {MAX_POINTS:,} points, got {points:,}")
    return lines


@dataclass(frozen=True)
class Requirement:
    """The least `value` of a setting that reaches a target, or None. `best` is the quantity at η = 1 or t = ∞."""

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
    scenario: Scenario, setting: str, quantity: str, target: float, *, other: State | None = None, fraction: float = 0.1
) -> Requirement:
    """Find the least "eta" or the shortest "duration" at which a quantity of `sweep` reaches a target.

    Variances and errors reach it from above, and purity and negativity from below. No quantity gets worse with η,
    nor a variance or an error with time, so the answer is unique.

    Examples
    --------
    >>> import trajviz as tv
    >>> print(least(tv.Scenario(duration=50), "eta", "variance_best", 2))
    variance_best ≤ 2 needs eta ≥ 0.25.
    >>> print(least(tv.Scenario(eta=0.2), "duration", "variance_best", 2))
    No duration reaches variance_best ≤ 2: the best is 2.5.
    """
    from scipy.optimize import brentq

    question, target = Question(scenario, other, fraction), checks.positive("target", target)
    kind = QUANTITIES[one_of("quantity", quantity, QUANTITIES)]
    if one_of("setting", setting, ("eta", "duration")) == "duration" and (kind.higher_is_better or not kind.timed):
        raise ValueError(
            f"quantity must be a retrodicted variance or the error, which improve with time, got {quantity}"
        )

    def value_at(x: float) -> float:
        return float(kind.compute(question, question.settings | {setting: x}))

    def shortfall(x: float) -> float:
        """Positive until the target is reached, and bounded even where the quantity is infinite."""
        return (0.5 - target / (value_at(x) + target)) * (-1 if kind.higher_is_better else 1)

    top = 1.0 if setting == "eta" else quadrature_model.long_time(question.model, question.settings)
    bottom = 1e-40 * top
    value = None
    if shortfall(0.0) <= 0:
        value = 0.0
    elif shortfall(bottom) <= 0:
        value = bottom
    elif shortfall(top) <= 0:
        tolerance = 1e-12 if kind.vectorised else 1e-6
        root = brentq(lambda u: shortfall(top * math.exp(u)), math.log(1e-40), 0.0, xtol=tolerance, maxiter=500)
        value = top * min(math.exp(root + 2 * tolerance), 1.0)
    return Requirement(setting, quantity, target, value, value_at(top))
