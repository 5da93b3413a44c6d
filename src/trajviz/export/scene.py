"""What an export is made from: a page's state at one moment, which stays as it is while the page moves on."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trajviz.analysis.progress import Progress
from trajviz.engine.run import Run
from trajviz.models.kinds import STATES
from trajviz.physics.clicks import Clicks
from trajviz.physics.display import count
from trajviz.plots.description import thinned
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Screen
from trajviz.plots.tabs.tab import Tab
from trajviz.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Scene:
    """`scenario` is the moment's, with the time and mode on show."""

    scenario: Scenario
    moment: Moment
    theme: str = "light"

    @classmethod
    def of(cls, scenario: Scenario, **given: Any) -> "Scene":
        return cls(scenario, Moment.of(scenario, **given))

    @property
    def given(self) -> Mapping[str, Any]:
        """The objects that take the place of the scenario's own system, state or record."""
        return self.moment.given

    @property
    def run(self) -> Run:
        return self.moment.run

    @property
    def time(self) -> float:
        return self.moment.time

    @property
    def mode(self) -> int:
        return self.moment.mode

    @property
    def title(self) -> str:
        return "Quantum trajectory" if "system" in self.given else self.scenario.definition.title

    @property
    def settings(self) -> str:
        """One line that says what was computed."""
        scenario, record = self.scenario, self.run.record
        state = [STATES[scenario.state].label.removesuffix(" from a file"), *_described(scenario, "state")]
        parts = [] if "state" in self.given else [", ".join(state)]
        parts += [] if "system" in self.given else [", ".join(_described(scenario, "model"))]
        if (modes := self.run.initial.modes) > 1:
            parts.append(f"mode {self.mode + 1} of {modes}")
        source = "given record" if self.run.seed is None else f"simulated with seed {self.run.seed}"
        size = (
            f"with {count(len(record), 'click')}" if isinstance(record, Clicks) else f"in {count(record.steps, 'step')}"
        )
        parts.append(f"T = {record.duration:.4g} {size}, {source}")
        return "  ·  ".join(filter(None, parts))

    def screens(self, tab: Tab, frames: int, progress: Progress, stops: Sequence[float] = ()) -> Iterator[Screen]:
        """The screen at the scene's time, and then in order at up to `frames` evenly spaced times and the `stops`."""
        times = sorted({*self.run.times[thinned(len(self.run.times), frames)].tolist(), *stops})
        for done, screen in enumerate(tab.screens(self.moment, [self.time, *times])):
            yield screen
            progress(done, len(times))


def _described(scenario: Scenario, part: str) -> list[str]:
    parts = []
    for key, parameter in scenario.variables(part).items():
        value = getattr(scenario, key)
        written = f"{value / math.pi:.4g}π" if parameter.angle and value else f"{value:.4g}"
        parts.append(f"{parameter.symbol or parameter.label.lower()} = {written.replace('-', '−')}")
    return parts
