"""The Gaussians that answer a question at many values of its parameters.

Each comes from the model's closed forms if it has them, for all points at once, and otherwise from the engine.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from trajviz.analysis.blurring import Ellipses
from trajviz.analysis.progress import Progress
from trajviz.analysis.question import Question, is_steady, recorded
from trajviz.engine import arguments
from trajviz.engine.instrument import conditional
from trajviz.engine.steady import steady_state, steady_states
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import EPS, Array, Outgrown, chunks, identity, principal_axes
from trajviz.gaussian.whitened import settled
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System
from trajviz.scenario.scenario import Scenario


class Moments(NamedTuple):
    """Steady means (count, 2N) and covariances (count, 2N, 2N). Where there are none, these are the vacuum's."""

    mean: Array
    covariance: Array


class Points:
    """A question at several points. `columns` holds the values of each varied key, one for each point.

    `unstable` marks the points without a steady state. A point that cannot be calculated raises, unless the points are
    `lenient`: then `refused` marks it, and `refusal` says why.
    """

    def __init__(self, question: Question, columns: Mapping[str, Array], progress: Progress, lenient: bool) -> None:
        self.question, self.columns, self.progress, self.lenient = question, columns, progress, lenient
        self.count = max(map(len, columns.values()), default=1)
        self.unstable, self.refused = np.zeros((2, self.count), dtype=bool)
        self.refusal = ""
        self.forms: Any = question.scenario.definition.internal_traits.forms

    def column(self, key: str) -> Array:
        """The value of a setting at each point."""
        if key == "duration" and key not in self.columns and isinstance(self.question.scenario.system, Schedule):
            return self._schedule_durations
        return np.broadcast_to(self.columns.get(key, getattr(self.question.scenario, key)), self.count)

    @cached_property
    def _schedule_durations(self) -> Array:
        return np.array(self.each(lambda k: self.scenario(k).duration, 0.0))

    @cached_property
    def values(self) -> dict[str, Array]:
        """What closed forms take."""
        scenario = self.question.scenario
        return {name: self.column(scenario.internal_key(name)) for name in scenario.values} | {
            "duration": self.column("duration")
        }

    def scenario(self, k: int) -> Scenario:
        """The scenario at one point, but for its duration. A steady start is left out, as the point may have none."""
        changes = {key: column[k].item() for key, column in self.columns.items() if key != "duration"}
        scenario = self.question.scenario
        return scenario.replace(**changes, **({"state": "vacuum"} if is_steady(scenario) else {}))

    def state(self, k: int) -> State:
        """The initial state of the one mode that does not start in the vacuum, at one point."""
        own = self.question.state
        return steady_state(self.scenario(k).dynamics) if is_steady(self.question.scenario) else own

    def each(self, compute: Callable[[int], Any], blank: Any, part: slice = slice(None)) -> list[Any]:
        """A result for each point, by its index. A refused point gets `blank`."""
        results = []
        for k in range(self.count)[part]:
            self.progress(k, self.count)
            try:
                results.append(compute(k))
            except ValueError as error:
                place = ", ".join(f"{key} = {column[k]:.6g}" for key, column in self.columns.items())
                if not self.lenient:
                    raise ValueError(f"{error} (at {place})" if place else str(error)) from None
                self.refused[k], self.refusal = True, self.refusal or str(error)
                results.append(blank)
        return results

    def _framed(self, variances: Array) -> Ellipses:
        return Ellipses(variances, np.broadcast_to(self.forms.frame(self.values), self.count))

    def retrodicted(self, k: int, mode: int) -> Ellipses:
        """At one point: the Q-function of the record's effect on a mode, when the others start in the vacuum."""
        system, duration = recorded(self.scenario(k)), self.column("duration")[k].item()
        if not duration:
            return Ellipses.inverse_of(np.zeros((2, 2)))
        J = settled(conditional(system, arguments.check_duration(system, duration), None)).J
        return Ellipses.inverse_of(J[2 * mode : 2 * mode + 2, 2 * mode : 2 * mode + 2])

    def all_retrodicted(self, mode: int) -> Ellipses:
        """`retrodicted` at every point."""
        if self.forms:
            return self._framed(self.forms.retrodicted_variances(self.values))
        found = self.each(lambda k: self.retrodicted(k, mode), Ellipses.inverse_of(identity(2)))
        return Ellipses(*map(np.array, zip(*found, strict=True)))

    def steady(self) -> Moments:
        """The steady states of all the modes."""
        n = 2 * self.question.scenario.system.modes
        mean, covariance = np.zeros((self.count, n)), np.tile(0.5 * identity(n), (self.count, 1, 1))
        for part in chunks(self.count, 256):
            systems = enumerate(self.each(lambda k: self.scenario(k).dynamics, None, part), part.start)
            built = [pair for pair in systems if pair[1] is not None]
            for _, group in itertools.groupby(built, lambda pair: pair[1].channels):
                places, alike = zip(*group, strict=True)
                found = steady_states(alike, self.question.conditional)
                self.unstable[[*places]] = ~found.exists
                kept = np.array(places)[found.exists]
                mean[kept], covariance[kept] = found.mean[found.exists], found.covariance[found.exists]
        return Moments(mean, covariance)

    def steady_ellipses(self) -> Ellipses:
        """The steady covariance of the question's mode. It is infinite where there is none."""
        if self.forms and self.question.conditional:
            found = self._framed(self.forms.steady_variances(self.values))
            self.unstable = np.isinf(found.variances.max(axis=1))
            return found
        k = 2 * self.question.mode
        variances, vectors = np.linalg.eigh(self.steady().covariance[:, k : k + 2, k : k + 2])
        variances[self.unstable] = math.inf
        return Ellipses(variances, np.arctan2(vectors[:, 1, 0], vectors[:, 0, 0]))

    def blur(self, system: System | Schedule, duration: float) -> Ellipses:
        """What is left unknown of the state's starting point, for one who knows the record and the mode's end point."""
        if not duration:
            return Ellipses(
                np.full(2, 0.0 if self.question.mode == self.question.scenario.state_mode else math.inf), 0.0
            )
        P, E, J, *_ = settled(conditional(system, duration, None))
        end, start = (slice(2 * k, 2 * k + 2) for k in (self.question.mode, self.question.scenario.state_mode))
        widths, rows = principal_axes(P[end, end] + 0.5 * identity(2))
        if not widths[1] > 1e-11 * widths[0]:
            raise Outgrown("its narrowest width is lost in rounding")
        F = rows @ E[end, start] / np.sqrt(widths)[:, None]
        variances, angle = Ellipses.inverse_of(J[start, start] + F.T @ F)
        return Ellipses(np.where(variances - 0.5 > 16 * EPS * widths[0] / widths[1], variances - 0.5, 0), angle)

    def all_blurs(self) -> Ellipses:
        """`blur` at every point, from the closed forms."""
        return self._framed(self.forms.quadratures(self.values).blur(self.values["duration"][:, None]))
