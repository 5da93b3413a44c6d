"""One figure on the page, with its axes, title, caption, legend and colour bar."""

from collections.abc import Callable
from typing import Any

import param

from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.plots.backends.canvas import Limits, OnTap, packed
from trajviz.plots.description import Figure, Line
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

    _esm = script("axes", "painter", "gestures", "card")
    _stylesheets = style("card")

    def __init__(self, on_zoom: Callable[[Limits | None], None] | None = None, on_tap: OnTap | None = None) -> None:
        super().__init__(reports=["zoom"] * bool(on_zoom) + ["tap"] * bool(on_tap))
        self.figure: Figure | None = None
        self._on_zoom, self._on_tap = on_zoom, on_tap
        self._drawn: tuple[Any, ...] = ()

    def draw(self, figure: Figure, theme: str, zoomed: bool = False) -> None:
        self.figure = figure
        values: dict[str, Any] = {"text": _text(figure, theme) | {"zoomed": zoomed}, "cursor": figure.cursor}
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


def _text(figure: Figure, theme: str) -> dict[str, Any]:
    marks = [
        {
            "label": mark.label,
            "colour": mark.colour,
            "opacity": max(mark.opacity, 0.35),
            "kind": "dashed" if isinstance(mark, Line) and mark.dashed else type(mark).__name__.lower(),
        }
        for mark in figure.legend
    ]
    text = {"title": figure.title, "caption": figure.caption, "note": figure.note, "square": figure.square}
    scale = None
    if image := figure.image:
        low, high = (f"{float(f'{end:.2g}'):g}".replace("-", "−") for end in image.span)
        scale = {"label": image.label, "low": low, "high": high, "stops": ",".join(THEMES[theme].scales[image.scale])}
    axes = [{"label": axis.label, "log": axis.log, "ticks": axis.ticks} for axis in (figure.x, figure.y)]
    return text | {"axes": axes, "marks": marks, "scale": scale}
