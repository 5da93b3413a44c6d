"""One figure on the page, with its axes, title, caption, legend and colour bar."""

import math
from collections.abc import Callable
from typing import Any

import param

from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.plots.backends.canvas import SCRIPTS, Limits, OnSpan, OnTap, lettering, packed
from trajviz.plots.description import Figure
from trajviz.plots.theme import THEMES

_EMPTY = {"title": "", "caption": "", "note": "", "marks": [], "axes": [], "square": False, "zoomed": False}


class Card(Component):
    """Shows one figure after another, in place. `figure` is the one on show.

    The user's zoom outlasts updates. With `on_zoom`, it is reported instead (None for "fit"), so that the owner
    can recompute the figure for the new limits. `on_tap` receives the coordinates of a click, and `on_span` the
    two ends of a stretch of the x axis that was dragged over.
    """

    picture = param.String()
    text = param.Dict(default=_EMPTY)
    cursor = param.Number(default=None, allow_None=True)
    pixel = param.Dict(default=None, doc="The index and exact value of the pixel that the user points at.")
    reports = param.List(doc="The gestures that the browser should pass on.")

    _esm = script(*SCRIPTS["card"])
    _stylesheets = style("card")

    def __init__(
        self,
        on_zoom: Callable[[Limits | None], None] | None = None,
        on_tap: OnTap | None = None,
        on_span: OnSpan | None = None,
    ) -> None:
        wanted = {"zoom": on_zoom, "tap": on_tap, "span": on_span, "pixel": True}
        super().__init__(reports=[name for name, given in wanted.items() if given])
        self.figure: Figure | None = None
        self._on_zoom, self._on_tap, self._on_span = on_zoom, on_tap, on_span
        self._pointed: int | None = None
        self._drawn: tuple[Any, ...] = ()

    def draw(self, figure: Figure, theme: str, zoomed: bool = False) -> None:
        self.figure = figure
        values: dict[str, Any] = {
            "text": lettering(figure, THEMES[theme]) | {"zoomed": zoomed},
            "cursor": figure.cursor,
        }
        values["pixel"] = self._pixel()
        # Layers compare by identity, so a figure that only moved its cursor is not packed again.
        if (drawn := (figure.layers, figure.x, figure.y, theme)) != self._drawn:
            values["picture"], self._drawn = packed(figure, THEMES[theme]), drawn
        self.change(values)

    def fail(self, message: str) -> None:
        """Keep the last picture, and say why it is not the current one."""
        if self.text.get("error") != message:
            self.text = self.text | {"error": message}

    def receive(self, values: dict[str, Any]) -> None:
        if self._on_zoom and "zoom" in values:
            self._on_zoom(values["zoom"] and tuple(values["zoom"]))
        if self._on_tap and "tap" in values:
            self._on_tap(*values["tap"])
        if self._on_span and "span" in values:
            self._on_span(*values["span"])
        if "pixel" in values:
            self._pointed = values["pixel"]
            self.pixel = self._pixel()

    def _pixel(self) -> dict[str, Any] | None:
        """The browser has only the pixel's colour, which is coarse and saturates."""
        image, index = self.figure and self.figure.image, self._pointed
        if not image or not isinstance(index, int) or not 0 <= index < image.values.size:
            return None
        return {"index": index, "value": value} if math.isfinite(value := float(image.values.flat[index])) else None
