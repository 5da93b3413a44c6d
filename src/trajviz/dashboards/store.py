"""The state of one page."""

import secrets
from collections.abc import Callable, Collection
from typing import Any

import param

from trajviz.engine.run import Run
from trajviz.export.scene import Scene
from trajviz.models import notation
from trajviz.physics import checks
from trajviz.plots.backends.canvas import Limits
from trajviz.plots.moment import Moment, results_of, run_inputs
from trajviz.plots.results import Results
from trajviz.plots.theme import THEMES
from trajviz.plots.window import Window, edge_index
from trajviz.scenario.formats import from_query
from trajviz.scenario.scenario import Scenario

_GIVABLE = ("system", "state", "record")
_SEEDS = 100_000
_LONG_RECORD = 20_000


class Store(param.Parameterized):
    """A scenario, its results, and what is on show. A change either succeeds whole or leaves everything as it was.

    A `system`, `state` or `record` given as an object takes the place of the scenario's own.
    """

    settings = param.Parameter[Scenario](doc="The scenario, apart from its time and mode.")
    given = param.Dict(default={})
    results = param.Parameter[Results]()
    time = param.Number(default=0.0)
    mode = param.Integer(default=0)
    zoom = param.ClassSelector(class_=Window, doc="The part of phase space that the user chose, if any.")
    pinned = param.ClassSelector(class_=Moment, doc="An earlier run, shown as a ghost.")
    theme = param.Selector[str](objects=list(THEMES))
    errors = param.Dict(default={}, doc="Why each setting that `attempt` refused is not in effect.")
    notices = param.List(default=[])

    def __init__(self, scenario: Scenario, *, system: Any = None, state: Any = None, record: Any = None) -> None:
        super().__init__()
        self._refused: dict[str, Any] = {}
        self._moment: Moment | None = None
        self.load(scenario, system=system, state=state, record=record)

    @property
    def scenario(self) -> Scenario:
        """Everything on show, unless objects were given."""
        settings = self.settings
        return settings.replace(time=min(self.time, settings.duration), mode=min(self.mode, settings.system.modes - 1))

    @property
    def run(self) -> Run:
        return self.results.run

    @property
    def edge(self) -> float:
        """The bin edge nearest to `time`, which is the time that the pictures show."""
        return float(self.run.times[edge_index(self.run, self.time)])

    @property
    def moment(self) -> Moment:
        """What is on show. It stays the same object until that changes, so that the cards share its states."""
        moment = Moment(self.settings, self.results, self.edge, self.mode, self.zoom, self.given, self.pinned)
        if self._moment is None or not moment.same_as(self._moment):
            self._moment = moment
        return self._moment

    @property
    def scene(self) -> Scene:
        """What an export is made from."""
        return Scene(self.scenario, self.moment, self.theme)

    def watch(self, callback: Callable[[], None], *names: str) -> None:
        """Call back once after each change to the named parameters, or to any that affects a picture."""
        names = names or ("settings", "results", "time", "mode", "zoom", "pinned", "theme", "errors")
        self.param.watch(lambda *events: callback(), list(names))

    def load(self, scenario: Scenario, **given: Any) -> None:
        """Show another scenario, with its time and mode. Objects given earlier stay, unless passed as None."""
        changes = self._changes(scenario, self._merged(given), {})
        run = changes.get("results", self.results).run
        changes |= {"time": min(scenario.time, run.record.duration), "mode": min(scenario.mode, run.initial.modes - 1)}
        self._refused = {}
        self._update(changes | {"zoom": None, "errors": {}})

    def load_query(self, query: str, default: Scenario, models: Collection[str]) -> None:
        """Show the scenario of a URL, with a notice for each value that could not be used."""
        scenario, self.notices = from_query(query, default, models, lambda new: self._changes(new, self.given, {}))
        self.load(scenario)

    def give(self, **given: Any) -> None:
        """Use this system, state or record from now on. None returns to the scenario's own."""
        self._update(self._changes(self.settings, self._merged(given), {}))

    def change(self, **settings: Any) -> None:
        """Apply scenario settings, or raise ValueError."""
        changes = self._changed(settings)
        self._refused = {name: value for name, value in self._refused.items() if name not in settings}
        self._update(changes | {"errors": {name: self.errors[name] for name in self._refused}})

    def attempt(self, **settings: Any) -> None:
        """Apply settings from a control. Refused ones go to `errors`, and take effect once others allow them."""
        waiting = {name: value for name, value in self._refused.items() if name not in settings and name != "time"}
        tries = [waiting | settings, settings] if waiting and set(settings) != {"time"} else [settings]
        for values in tries:
            try:
                changes = self._changed(values)
            except ValueError as error:
                message = str(error)
                continue
            self._refused = {name: value for name, value in waiting.items() if name not in values}
            return self._update(changes | {"errors": {name: self.errors[name] for name in self._refused}})
        self._refused = waiting | settings
        self.errors = {name: self.errors[name] for name in waiting} | dict.fromkeys(settings, message)

    def reseed(self) -> None:
        """Draw a new record, with another seed that is short enough to read out."""
        self.change(seed=(self.settings.seed + 1 + secrets.randbelow(_SEEDS - 1)) % _SEEDS)

    def pin(self, on: bool = True) -> None:
        """Keep the run on show, to compare later ones with it, or let the kept one go."""
        self.pinned = Moment(self.settings, self.results, self.edge, given=self.given) if on else None

    def zoom_to(self, limits: Limits | None) -> None:
        if limits is None:
            self.zoom = None
            return
        left, right, bottom, top = limits
        fitted = Window.around(self.results.box(self.mode)).half_width
        # Closer than this, single precision could no longer place the curves.
        half_width = min(max((right - left) / 2, 1e-4 * fitted), 100 * fitted)
        self.zoom = Window(half_width, (left + right) / 2, (bottom + top) / 2)

    def _merged(self, given: dict[str, Any]) -> dict[str, Any]:
        if unknown := set(given) - set(_GIVABLE):
            raise ValueError(f"a store can be given {', '.join(_GIVABLE)}, got {', '.join(sorted(unknown))}")
        return {name: value for name, value in (self.given | given).items() if value is not None}

    def _changed(self, settings: dict[str, Any]) -> dict[str, Any]:
        view = {name: notation.number(name, settings[name]) for name in settings.keys() & {"time", "mode"}}
        rest = {name: value for name, value in settings.items() if name not in view}
        return self._changes(self.settings.replace(**rest) if rest else self.settings, self.given, view)

    def _changes(self, scenario: Scenario, given: dict[str, Any], view: dict[str, Any]) -> dict[str, Any]:
        """The parameters that would follow, or a ValueError. Changes nothing itself."""
        results = self.results
        if results is None or run_inputs(scenario, given) != run_inputs(self.settings, self.given):
            results = results_of(scenario, given)
            # A state that outgrows floating point has to be refused here, while the last good picture still stands.
            # A long record has been checked by its folded filter, and only some tabs need its whole path.
            run = results.run
            if (
                "record" not in given
                or not run.system.channels
                or run.record.steps * run.initial.modes**2 <= _LONG_RECORD
            ):
                results.box(min(self.mode, run.initial.modes - 1))
        duration, last = results.run.record.duration, results.run.initial.modes - 1
        if "record" not in given:
            duration = scenario.duration
        return {
            "settings": scenario,
            "given": given,
            "results": results,
            "time": checks.real("time", view.get("time", min(self.time, duration)), 0, duration * (1 + 1e-12)),
            "mode": checks.integer("mode", view.get("mode", min(self.mode, last)), 0, last),
        }

    def _update(self, changes: dict[str, Any]) -> None:
        # param reports any object as changed, even the same one.
        self.param.update({name: value for name, value in changes.items() if value is not getattr(self, name)})
