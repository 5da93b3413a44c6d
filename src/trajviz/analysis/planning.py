"""Sweeps over the parameters of an experiment."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trajviz.analysis.points import Points
from trajviz.analysis.progress import Progress, reporter
from trajviz.analysis.quantities import named_quantity
from trajviz.analysis.question import Question, key_of
from trajviz.gaussian.linalg import Array, frozen
from trajviz.io.atomic import write_atomically
from trajviz.io.table import table_csv
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.physics.state import State
from trajviz.scenario.formats import to_query
from trajviz.scenario.scenario import Scenario

__all__ = ["Sweep", "sweep"]

MAX_POINTS = 4_000_000
CSV_VERSION = 1


@dataclass(frozen=True, eq=False)
class Sweep:
    """A quantity on a grid of settings. `trajviz.sweep` makes one.

    Attributes
    ----------
    scenario : Scenario
        The settings that do not vary, with the mode that the quantity is about.
    quantity : str
    axes : dict of array
        The values of each setting that varies.
    values : array
        One axis for each entry of `axes`, in their order.
    details : str
        The options that the quantity depends on.
    unstable : array of bool, shaped like `values`
        The points at which a steady quantity has no steady state to be read from.
    conditional : bool
        Whether a steady quantity is that of the conditional state.

    Examples
    --------
    >>> import trajviz as tv
    >>> pumped = tv.Scenario(model="optomechanics", gamma=1, mu=0)
    >>> found = sweep(pumped, "steady_photons", {"chi": [0, 0.5, 2]}, conditional=False)
    >>> found.values.round(3).tolist(), found.unstable.tolist()
    ([0.0, 0.167, inf], [False, False, True])
    """

    scenario: Scenario
    quantity: str
    axes: Mapping[str, Array]
    values: Array
    details: str = ""
    unstable: Array = np.False_  # type: ignore[assignment]
    conditional: bool = True

    def to_csv(self) -> bytes:
        """One row for each point, under comments with the format's version and the other settings.

        Returns
        -------
        bytes

        Examples
        --------
        >>> import trajviz as tv
        >>> sweep(tv.Scenario(), "steady_purity", {"K": [0, 2]}).to_csv().decode().splitlines()[2:]
        ['K,steady_purity', '0.0,1.0', '2.0,0.2']
        """
        grids = np.meshgrid(*self.axes.values(), indexing="ij")
        columns = {name: grid.ravel() for name, grid in zip(self.axes, grids, strict=True)}
        if self.quantity in columns:
            columns = {f"model.{name}" if name == self.quantity else name: each for name, each in columns.items()}
        settings = to_query(self.scenario) if self.scenario.definition.portable else repr(self.scenario)
        comments = [f"trajviz sweep version {CSV_VERSION}", f"scenario: {settings}"] + [self.details] * bool(
            self.details
        )
        if self.unstable.any():
            comments.append(f"no steady state at {self.unstable.sum():,} of {self.values.size:,} points")
        return table_csv(columns | {self.quantity: self.values.ravel()}, comments)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save `to_csv`, atomically.

        Parameters
        ----------
        path : str or path

        Examples
        --------
        >>> import tempfile, trajviz as tv
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     sweep(tv.Scenario(), "variance_x", {"eta": [0.5, 1]}).write(f"{folder}/sweep.csv")
        """
        write_atomically(path, self.to_csv())


def sweep(
    scenario: Scenario | Model,
    quantity: str,
    axes: Mapping[str, ArrayLike] | None = None,
    *,
    other: State | None = None,
    fraction: float = 0.1,
    progress: Progress | None = None,
    mode: int | None = None,
    conditional: bool = True,
) -> Sweep:
    """Predict a quantity while up to two parameters of any model vary, for a continuous record.

    Parameters
    ----------
    scenario : Scenario or Model
        A model stands for the scenario that it opens with.
    quantity : str
        Of the record's effect: variance_best, variance_worst, variance_x or variance_p. Of the steady state:
        steady_variance, steady_variance_x, steady_variance_p, steady_occupation, steady_photons, steady_purity,
        steady_squeezing or steady_entanglement. Of the scenario's state: negativity, negativity_time or error.
    axes : dict of array, optional
        The values of each setting that varies, in its own unit: a parameter of the model, "feedback" or "duration".
        None gives a single value.
    other : State, optional
        For `error`: the state of one mode to tell the scenario's from. By default the vacuum.
    fraction : float
        For `negativity_time`: the part of the initial negativity that counts as its end.
    progress : function, optional
        Called as `progress(done, total)`. It may raise to cancel.
    mode : int, optional
        The mode that the quantity is about. By default the scenario's `mode`.
    conditional : bool
        For steady quantities: whether the state is conditioned on the record. Feedback changes no conditional width.

    Returns
    -------
    Sweep

    Examples
    --------
    >>> import trajviz as tv
    >>> sweep(tv.Scenario(duration=50), "variance_best", {"eta": [0, 0.25, 1]}).values
    array([inf, 2. , 0.5])
    >>> pumped = tv.Model(["a"], "1j*chi/4*(a**2 - a†**2)", ["a"], parameters={"chi": 0})
    >>> sweep(pumped, "steady_squeezing", {"chi": [0.5, 0.99]}).values.round(2)
    array([1.76, 2.99])
    """
    result, _ = swept(Question(scenario, other, fraction, mode, conditional), quantity, axes, reporter(progress))
    return result


def swept(
    question: Question, quantity: str, axes: Mapping[str, ArrayLike] | None, progress: Progress, lenient: bool = False
) -> tuple[Sweep, str]:
    """`sweep` for a question. If it is lenient, points that are refused are NaN, and the text says why."""
    kind, scenario = named_quantity(question, quantity), question.scenario
    axes = {} if axes is None else axes
    lines = _checked_axes(scenario, axes)
    varied = {key: line if kind.timed or key != "duration" else line[:1] for key, line in lines.items()}
    grids = np.meshgrid(*varied.values(), indexing="ij")
    points = Points(question, {key: grid.ravel() for key, grid in zip(varied, grids, strict=True)}, progress, lenient)
    found = kind.compute(points)
    if points.refused.all():
        raise ValueError(points.refusal)
    values, unstable = (
        frozen(np.broadcast_to(each.reshape([*map(len, varied.values())]), [*map(len, lines.values())]).copy())
        for each in (np.where(points.refused, np.nan, found), points.unstable)
    )
    details = {"negativity_time": f"fraction: {question.fraction}", "error": f"other: {question.other_name}"}
    detail = details.get(quantity, "" if question.conditional else "unconditional")
    named = dict(zip(axes, lines.values(), strict=True))
    result = Sweep(
        scenario.replace(mode=question.mode), quantity, named, values, detail, unstable, question.conditional
    )
    return result, points.refusal


def _checked_axes(scenario: Scenario, axes: Mapping[str, ArrayLike]) -> dict[str, Array]:
    if not isinstance(axes, Mapping) or len(axes) > 2:
        got = len(axes) if isinstance(axes, Mapping) else type(axes).__name__
        raise ValueError(f"axes must be a dict of at most two settings with their values, got {got}")
    lines = {}
    for name, values in axes.items():
        key, line = key_of(scenario, name), checks.axis(name, values)
        for value in (line.min(), line.max(), *line[line % 1 != 0][:1]):
            scenario.internal_checked(key, float(value))
        lines[key] = line
    if len(lines) < len(axes):
        raise ValueError(f"the axes must be different settings, got {' and '.join(axes)}")
    if (points := math.prod(map(len, lines.values()))) > MAX_POINTS:
        raise ValueError(f"axes must span at most {MAX_POINTS:,} points, got {points:,}")
    return lines
