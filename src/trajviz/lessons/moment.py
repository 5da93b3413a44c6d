"""One run at one time, which is what a lesson's figures and numbers are computed from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from trajviz.engine.trajectory import Run, evolve
from trajviz.physics.state import State
from trajviz.plots.results import Results
from trajviz.plots.window import edge_index
from trajviz.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Moment:
    """`time` is a bin edge of the scenario's run."""

    scenario: Scenario
    results: Results
    time: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Moment":
        return cls(scenario, Results(scenario.simulate()), 0.0).at(scenario.time)

    @property
    def run(self) -> Run:
        return self.results.run

    @cached_property
    def conditional(self) -> State:
        return self.run.state(self.time)

    @cached_property
    def unconditional(self) -> State:
        return evolve(self.run.system, self.run.initial, self.time)

    def at(self, time: float) -> "Moment":
        index = edge_index(self.run, min(time, self.run.record.duration))
        return Moment(self.scenario, self.results, float(self.run.times[index]))

    def varied(self, changes: Mapping[str, Any]) -> "Moment":
        """The run with the same seed and other settings. It is kept for as long as this run is."""
        if not changes:
            return self
        scenario = self.scenario.replace(**changes)
        return self.results.keep(("varied", scenario), lambda: Moment.of(scenario)).at(changes.get("time", self.time))
