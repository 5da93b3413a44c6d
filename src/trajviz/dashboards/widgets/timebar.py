"""The time slider, with play and pause, and a few numbers about the state at that time."""

from collections.abc import Callable
from typing import Any

import param

from trajviz.dashboards.store import Store
from trajviz.dashboards.widgets.component import Component, script, style

Readouts = list[tuple[str, str, str]]


class TimeBar(Component):
    """`readouts` returns (name, value, tooltip) for each number."""

    reading = param.Dict()

    _esm = script("timebar")
    _stylesheets = style("timebar")

    def __init__(self, store: Store, readouts: Callable[[], Readouts]) -> None:
        super().__init__()
        self._store, self._readouts = store, readouts

    def refresh(self) -> None:
        store = self._store
        try:
            values, problem = self._readouts(), ""
        except ValueError as error:
            values, problem = [], str(error)
        self.reading = {
            "time": store.time,
            "edge": store.edge,
            "duration": store.run.record.duration,
            "error": store.errors.get("time", problem),
            "values": [list(readout) for readout in values],
        }

    def receive(self, values: dict[str, Any]) -> None:
        self._store.attempt(time=values["time"])
