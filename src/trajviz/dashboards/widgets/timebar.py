"""The time slider, with play and pause, and a few numbers about the state at that time."""

from collections.abc import Callable
from typing import Any

import param

from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.plots.backends.canvas import SCRIPTS


class TimeBar(Component):
    """`on_seek` receives the time that the user asks for, as a number or as typed. `on_pin` adds a toggle."""

    reading = param.Dict()
    stops = param.List(doc="Times that two buttons step between. Without any, the buttons are hidden.")
    pinned = param.Boolean(default=None, allow_None=True)

    _esm = script(*SCRIPTS["timebar"])
    _stylesheets = style("timebar")

    def __init__(self, on_seek: Callable[[Any], None], on_pin: Callable[[bool], None] | None = None) -> None:
        super().__init__()
        self._on_seek, self._on_pin = on_seek, on_pin

    def receive(self, values: dict[str, Any]) -> None:
        if "time" in values:
            self._on_seek(values["time"])
        if self._on_pin and "pin" in values:
            self._on_pin(bool(values["pin"]))
