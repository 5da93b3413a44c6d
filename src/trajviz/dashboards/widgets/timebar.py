"""The time slider, with play and pause, and a few numbers about the state at that time."""

from collections.abc import Callable
from typing import Any

import param

from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.plots.backends.canvas import SCRIPTS


class TimeBar(Component):
    """`on_seek` receives the time that the user asks for, as a number or as typed."""

    reading = param.Dict()
    stops = param.List(doc="Times that two buttons step between. Without any, the buttons are hidden.")

    _esm = script(*SCRIPTS["timebar"])
    _stylesheets = style("timebar")

    def __init__(self, on_seek: Callable[[Any], None]) -> None:
        super().__init__()
        self._on_seek = on_seek

    def receive(self, values: dict[str, Any]) -> None:
        self._on_seek(values["time"])
