"""A dashboard's numbers as `param` parameters, which follow its store and drive it."""

import math
from typing import Any

import param

from trajviz.dashboards.store import Store
from trajviz.dashboards.widgets.lane import perform
from trajviz.models.parameter import Parameter

# A model's parameter of one of these names becomes "model_time" and so on.
_RESERVED = ("time", "mode", "duration", "steps", "seed", "feedback")


class _Time(param.Number):
    """Takes any time, and reads as the bin edge that the pictures show."""

    def __get__(self, owner: Any, kind: Any = None) -> Any:
        return self.default if owner is None else owner.store.edge


class Link:
    """Gives `owner` a parameter for each number that the store has in use. No other object may share its class.

    A parameter that goes out of use stays, with a negative precedence, so that a widget's link outlasts that.
    """

    def __init__(self, owner: param.Parameterized, store: Store) -> None:
        self._owner, self._store = owner, store
        self._names: dict[str, str] = {}
        self._described: dict[str, Parameter | None] = {}
        self._values: dict[str, Any] = {}
        self._asked: dict[str, Any] = {}
        store.watch(self._follow, "settings", "results", "time", "mode")
        self._follow()

    def _in_use(self) -> dict[str, Parameter]:
        scenario, given, run = self._store.settings, self._store.given, self._store.run
        found: dict[str, Parameter] = {}
        if "system" not in given:
            found |= scenario.variables("model")
            found |= {key: each for key, each in scenario.variables().items() if key == "feedback"}
        if "state" not in given:
            found |= {f"state.{key}": each for key, each in scenario.variables("state").items()}
        if "record" not in given:
            found |= scenario.variables("record")
        duration = run.record.duration if "record" in given else scenario.duration
        found["time"] = Parameter(0, 0, duration, label="Time", slider=(0, duration), step=duration / 1000)
        if (modes := run.initial.modes) > 1:
            found["mode"] = Parameter(0, 0, modes - 1, label="Mode on show", integer=True)
        return found

    def _follow(self) -> None:
        store, used = self._store, self._in_use()
        values = {key: getattr(store if key in ("time", "mode") else store.settings, key) for key in used}
        if added := [self._add(key, used[key], values[key]) for key in used if key not in self._names]:
            # This watcher comes before any of the user's, which therefore find the new run.
            self._owner.param.watch(self._drive, added)
        for key, name in self._names.items():
            if used.get(key) != self._described.get(key):
                self._described[key] = used.get(key)
                _describe(self._owner.param[name], used.get(key))
        # A value that the user has set meanwhile is the later one.
        fresh = {key: value for key, value in values.items() if key not in self._asked and value != self._values[key]}
        self._values |= fresh
        self._owner.param.update({self._names[key]: value for key, value in fresh.items()})

    def _add(self, key: str, described: Parameter, value: Any) -> str:
        part, _, name = key.rpartition(".")
        if key not in _RESERVED:
            while name in _RESERVED or hasattr(self._owner, name):
                name = f"{part or 'model'}_{name}"
        kind = _Time if key == "time" else param.Integer if described.integer else param.Number
        self._owner.param.add_parameter(name, kind(default=value, allow_refs=True))
        self._names[key], self._values[key] = name, value
        return name

    def _drive(self, *events: Any) -> None:
        keys = {name: key for key, name in self._names.items()}
        if asked := {keys[event.name]: event.new for event in events if event.new != self._values[keys[event.name]]}:
            self._values |= asked
            self._asked |= asked
            perform(self._apply)

    def _apply(self) -> None:
        asked, self._asked = self._asked, {}
        try:
            self._store.change(**asked)
        except ValueError:
            self._follow()
            raise


def _describe(parameter: Any, described: Parameter | None) -> None:
    parameter.precedence = None if described else -1
    if described:
        number = int if described.integer else float
        ends = described.low, described.high
        parameter.bounds = tuple(number(end) if math.isfinite(end) else None for end in ends)
        parameter.softbounds = low, high = tuple(map(number, described.span))
        parameter.step = 1 if described.integer else described.step or (high - low) / 100
        parameter.label, parameter.doc = described.label or parameter.name, described.help or None
