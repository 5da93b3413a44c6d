"""One run at one time, seen through one window: what every tab, lesson and export draws from."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trajviz.engine.arguments import counts
from trajviz.engine.counting.run import ClickRun
from trajviz.engine.counting.watch import OverBudget
from trajviz.engine.run import Run
from trajviz.engine.trajectory import condition, evolve, simulate
from trajviz.gaussian.caching import cached_property
from trajviz.models.forms import Forms
from trajviz.models.model import Model
from trajviz.models.presets import matrices
from trajviz.physics import checks
from trajviz.physics.feedback import Feedback, without_feedback
from trajviz.physics.state import State
from trajviz.plots.clicks import BUDGET, MAX_MARKED
from trajviz.plots.results import Results
from trajviz.plots.window import Window, edge_index, initial_box, reduced, union
from trajviz.scenario.scenario import RECORD_SETTINGS, Scenario


def run_inputs(scenario: Scenario, given: Mapping[str, Any]) -> list[Any]:
    """All that the run depends on. A given system, state or record takes the place of the scenario's own."""
    record = [given["record"]] if "record" in given else [getattr(scenario, name) for name in RECORD_SETTINGS]
    return [given.get("system", scenario.dynamics), given.get("state", scenario.initial), *record]


def results_of(scenario: Scenario, given: Mapping[str, Any]) -> Results:
    inputs = run_inputs(scenario, given)
    if "record" in given:
        return Results(condition(*inputs))
    if "system" in given or not counts(inputs[0]):
        return Results(simulate(*inputs))
    try:
        return Results(ClickRun.internal_draw(*inputs, budget=BUDGET))  # type: ignore[misc]
    except OverBudget:
        raise ValueError(
            "too many clicks or photons for a page, which takes about 2,000 clicks of a cat or a coherent state at "
            "K = 0, and about 200 otherwise: choose a shorter duration or fewer photons, or use trajviz.simulate"
        ) from None


@dataclass(frozen=True, eq=False)
class Moment:
    """`time` is a bin edge of the run. It and `mode` count, not the scenario's own.

    `zoom` is the part of phase space that the user chose, if any, and `pinned` an earlier run to compare with.
    """

    scenario: Scenario
    results: Results
    time: float
    mode: int = 0
    zoom: Window | None = None
    given: Mapping[str, Any] = field(default_factory=dict)
    pinned: "Moment | None" = None

    @classmethod
    def of(cls, scenario: Scenario, **given: Any) -> "Moment":
        """Compute the run, and stand at the scenario's time and mode."""
        results = results_of(scenario, given)
        mode = min(scenario.mode, results.run.initial.modes - 1)
        return cls(scenario, results, 0.0, mode, None, given).at(scenario.time)

    @property
    def run(self) -> Run:
        return self.results.run

    @property
    def definition(self) -> Model:
        """The system's model. A system that was given counts as a set of matrices."""
        return matrices if "system" in self.given else self.scenario.definition

    @property
    def forms(self) -> Forms | None:
        """The model's closed forms, if it has any and the loop is open."""
        return None if isinstance(self.run.system, Feedback) else self.definition.internal_traits.forms

    @cached_property
    def joint(self) -> State:
        """The conditional state of all the modes."""
        return self.run.state(self.time)

    @cached_property
    def conditional(self) -> State:
        """The conditional state of the mode on show."""
        return reduced(self.joint, self.mode)

    @cached_property
    def unconditional(self) -> State:
        """The state of the mode on show for someone who has not read the record."""
        return reduced(evolve(without_feedback(self.run.system), self.run.initial, self.time), self.mode)

    @cached_property
    def window(self) -> Window:
        shown = [self, self.ghost] if self.ghost else [self]
        return self.zoom or Window.around(union(*(each.results.box(each.mode) for each in shown)))

    @cached_property
    def ghost(self) -> "Moment | None":
        """The pinned run, seen as this one is, if it is another run and has this mode."""
        pinned = self.pinned
        if pinned is None or pinned.results is self.results or self.mode >= pinned.run.initial.modes:
            return None
        return dataclasses.replace(pinned, mode=self.mode, zoom=self.zoom, pinned=None).at(self.time)

    @cached_property
    def initial_window(self) -> Window:
        """For pictures about the initial state: the same window, unless that would dwarf the state."""
        own, shared = Window.around(initial_box(self.run.initial, self.mode)), self.window
        return shared if self.zoom or shared.half_width <= 2 * own.half_width else own

    @property
    def stops(self) -> list[float]:
        """The times, in order, that the time bar can step between: the edges just before and after each click."""
        run = self.run
        if not isinstance(run, ClickRun) or len(run.record) > MAX_MARKED:
            return []
        after = np.searchsorted(run.times, run.record.times)
        return run.times[np.union1d(np.maximum(after - 1, 0), after)].tolist()

    def same_as(self, other: "Moment") -> bool:
        """Whether both show the same. Scenarios are compared by identity, which is quick."""
        held = self.scenario is other.scenario and self.results is other.results and self.given is other.given
        return held and all(getattr(self, name) == getattr(other, name) for name in ("time", "mode", "zoom", "pinned"))

    def at(self, time: float) -> "Moment":
        index = edge_index(self.run, min(time, self.run.record.duration))
        return dataclasses.replace(self, time=float(self.run.times[index]))

    def showing(self, mode: int) -> "Moment":
        return dataclasses.replace(self, mode=checks.integer("mode", mode, 0, self.run.initial.modes - 1))

    def varied(self, changes: Mapping[str, Any]) -> "Moment":
        """The run with the same seed and other settings. It is kept for as long as this run is."""
        if not changes:
            return self
        scenario = self.scenario.replace(**changes)
        other = self.results.keep(("varied", scenario), lambda: Moment.of(scenario))
        mode = other.mode if "mode" in changes else min(self.mode, other.run.initial.modes - 1)
        return other.showing(mode).at(other.time if "time" in changes else self.time)
