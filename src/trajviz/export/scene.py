"""What an export is made from: a page's state at one moment, which stays as it is while the page moves on."""

import dataclasses
import math
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trajviz.analysis.progress import Progress
from trajviz.dashboards.pages.setting_fields import FIELDS
from trajviz.dashboards.store import Store
from trajviz.dashboards.views.measurement import MeasurementView
from trajviz.dashboards.views.routes import RoutesView
from trajviz.dashboards.views.trajectory import TrajectoryView
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.job import Job
from trajviz.dashboards.widgets.timebar import TimeBar
from trajviz.engine.trajectory import Run
from trajviz.models.kinds import MODELS, STATES, Kind
from trajviz.plots.description import Figure, thinned
from trajviz.plots.window import Window, edge_index
from trajviz.scenario.scenario import Scenario

# The views that follow from a store alone, and so can be played again away from the page.
PLAYABLE: tuple[type[View], ...] = (TrajectoryView, MeasurementView, RoutesView)
_MOST_COLUMNS = 4


@dataclass(frozen=True, eq=False)
class Screen:
    """A view's figures in their rows, with the reading of its time bar if it has one."""

    rows: list[list[Figure]]
    reading: Mapping[str, Any] | None

    @classmethod
    def of(cls, view: View) -> "Screen":
        root = view.reveal()
        if any(isinstance(job, Job) and job.running for job in root.select(Job)):
            raise ValueError("The figures are still being computed. Export them once they are done.")
        bars = [bar.reading for bar in root.select(TimeBar) if isinstance(bar, TimeBar)]
        return cls([row for row in _rows(root) if row], bars[0] if bars else None)

    @property
    def figures(self) -> list[Figure]:
        return [figure for row in self.rows for figure in row]

    @property
    def status(self) -> list[str]:
        if self.reading is None:
            return []
        # Enough decimals for a thousandth of the record, and the same number in every frame.
        time, decimals = self.reading["edge"], 3 - math.floor(math.log10(self.reading["duration"]))
        written = f"{time:.{decimals}f}" if 0 <= decimals <= 6 else f"{time:.3e}"
        return [f"t = {written}", *(f"{name} {value}" for name, value, _ in self.reading["values"])]

    def only(self, titles: Sequence[str]) -> "Screen":
        """Keep the figures with these titles, or all if there are none."""
        known = [figure.title for figure in self.figures]
        if not known:
            raise ValueError("This tab has no figure yet.")
        for title in titles:
            if title not in known:
                raise ValueError(f"figure must be one of {', '.join(map(repr, known))}, got {reprlib.repr(title)}")
        rows = ([figure for figure in row if figure.title in (titles or known)] for row in self.rows)
        return Screen([row for row in rows if row], self.reading)


def _rows(part: Any) -> Iterator[list[Figure]]:
    if isinstance(part, Card) or "row" in part.css_classes:
        figures = [_current(card) for card in part.select(Card) if card.figure]
        yield from (figures[start : start + _MOST_COLUMNS] for start in range(0, len(figures), _MOST_COLUMNS))
    else:
        for child in getattr(part, "objects", ()):
            yield from _rows(child)


def _current(card: Any) -> Figure:
    """A card that failed still shows its last picture, which must not be exported as the present one."""
    error = card.text.get("error")
    figure: Figure = dataclasses.replace(card.figure, layers=(), note=error) if error else card.figure
    return figure


@dataclass(frozen=True, eq=False)
class Scene:
    """`given` holds the objects that take the place of the scenario's own system, state or record."""

    scenario: Scenario
    given: Mapping[str, Any]
    run: Run
    time: float
    mode: int
    zoom: Window | None
    theme: str

    @classmethod
    def of(cls, store: Store) -> "Scene":
        return cls(store.scenario, dict(store.given), store.run, store.edge, store.mode, store.zoom, store.theme)

    @property
    def title(self) -> str:
        return "Quantum trajectory" if "system" in self.given else _TITLES[self.scenario.model]

    @property
    def settings(self) -> str:
        """One line that says what was computed."""
        scenario, record = self.scenario, self.run.record
        parts = [] if "state" in self.given else [_described(STATES[scenario.state], scenario, named=True)]
        parts += [] if "system" in self.given else [_described(MODELS[scenario.model], scenario, named=False)]
        if (modes := self.run.initial.modes) > 1:
            parts.append(f"mode {self.mode + 1} of {modes}")
        source = "given record" if self.run.seed is None else f"simulated with seed {self.run.seed}"
        parts.append(f"T = {record.duration:.4g} in {record.steps:,} step{'s' * (record.steps > 1)}, {source}")
        return "  ·  ".join(filter(None, parts))

    def screens(self, kind: type[View], frames: int, progress: Progress) -> Iterator[Screen]:
        """The screen at the scene's time, and then at up to `frames` evenly spaced times."""
        store = Store(self.scenario, **self.given)
        store.change(time=min(self.time, self._duration), mode=self.mode)
        store.zoom = self.zoom
        view = kind(store)
        yield Screen.of(view)
        steps = thinned(self.run.record.steps + 1, frames)
        for done, step in enumerate(steps):
            progress(done, len(steps))
            store.change(time=min(float(self.run.times[step]), self._duration))
            yield Screen.of(view)

    @property
    def step(self) -> int:
        return edge_index(self.run, self.time)

    @property
    def _duration(self) -> float:
        return self.run.record.duration


_TITLES = {
    "homodyne": "Homodyne detection",
    "heterodyne": "Heterodyne detection",
    "optomechanics": "Optomechanical measurement",
    "custom": "A measured linear system",
}


def _described(kind: Kind, scenario: Scenario, named: bool) -> str:
    parts = [kind.label.removesuffix(" from a file")] * named
    for name in kind.settings:
        if isinstance(value := getattr(scenario, name), int | float):
            angle = getattr(FIELDS[name], "angle", False) and value
            written = f"{value / math.pi:.4g}π" if angle else f"{value:.4g}"
            parts.append(f"{FIELDS[name].symbol or FIELDS[name].label.lower()} = {written.replace('-', '−')}")
    return ", ".join(parts)
