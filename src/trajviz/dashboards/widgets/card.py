"""One figure on the page, with its axes, title, caption, legend and colour bar."""

from collections.abc import Callable
from typing import Any

import param

from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.plots.backends.canvas import SCRIPTS, Limits, OnTap, lettering, packed
from trajviz.plots.description import Figure
from trajviz.plots.theme import THEMES

_EMPTY = {"title": "", "caption": "", "note": "", "marks": [], "axes": [], "square": False, "zoomed": False}


class Card(Component):
    """Shows one figure after another, in place. `figure` is the one on show.

    The user's zoom outlasts updates. With `on_zoom`, it is reported instead (None for "fit"), so that the owner
    can recompute the figure for the new limits. `on_tap` receives the coordinates of a click.
    """

    picture = param.String()
    text = param.Dict(default=_EMPTY)
    cursor = param.Number(default=None, allow_None=True)
    reports = param.List(doc="The gestures that the browser should pass on.")

    _esm = script(*SCRIPTS["card"])
    _stylesheets = style("card")

    def __init__(self, on_zoom: Callable[[Limits | None], None] | None = None, on_tap: OnTap | None = None) -> None:
        super().__init__(reports=["zoom"] * bool(on_zoom) + ["tap"] * bool(on_tap))
        self.figure: Figure | None = None
        self._on_zoom, self._on_tap = on_zoom, on_tap
        self._drawn: tuple[Any, ...] = ()

    def draw(self, figure: Figure, theme: str, zoomed: bool = False) -> None:
        self.figure = figure
        values: dict[str, Any] = {
            "text": lettering(figure, THEMES[theme]) | {"zoomed": zoomed},
            "cursor": figure.cursor,
        }
        # Layers compare by identity, so a figure that only moved its cursor is not packed again.
        if (drawn := (figure.layers, figure.x, figure.y, theme)) != self._drawn:
            values["picture"], self._drawn = packed(figure, THEMES[theme]), drawn
        if changes := {name: value for name, value in values.items() if value != getattr(self, name)}:
            self.param.update(changes)

    def fail(self, message: str) -> None:
        """Keep the last picture, and say why it is not the current one."""
        if self.text.get("error") != message:
            self.text = self.text | {"error": message}

    def receive(self, values: dict[str, Any]) -> None:
        if self._on_zoom and "zoom" in values:
            self._on_zoom(values["zoom"] and tuple(values["zoom"]))
        if self._on_tap and "tap" in values:
            self._on_tap(*values["tap"])
