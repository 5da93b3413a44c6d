"""One figure on the page, with its axes, title, caption, legend and colour bar."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
import param
from panel.custom import Child

from trajviz.dashboards.component import Component, script, style
from trajviz.plots.description import Figure, Line
from trajviz.plots.live import Limits, LivePlot, OnTap
from trajviz.plots.theme import THEMES

_EMPTY = {"title": "", "caption": "", "note": "", "marks": [], "axes": [], "square": False, "zoomed": False}


class Card(Component):
    """Shows one figure after another, in place. `figure` is the one on show.

    The user's zoom outlasts updates. With `on_zoom`, it is reported instead (None for "fit"), so that the owner
    can recompute the figure for the new limits. `on_tap` receives the coordinates of a click.
    """

    plot = Child()
    text = param.Dict(default=_EMPTY)
    cursor = param.Number(default=None, allow_None=True)

    _esm = script("axes", "card")
    _stylesheets = style("card")

    def __init__(self, on_zoom: Callable[[Limits | None], None] | None = None, on_tap: OnTap | None = None) -> None:
        super().__init__()
        self._on_tap = on_tap
        self.figure: Figure | None = None
        self.live: LivePlot | None = None
        self._on_zoom = on_zoom
        self._limits: Limits | None = None
        self._theme = "light"

    def show(self, figure: Figure, theme: str, zoomed: bool = False) -> None:
        self.figure, self._theme = figure, theme
        if self.live is None or not self.live.suits(figure):
            self.live, self._limits = LivePlot(figure, self._zoom, self._on_tap and self._tap), None
            self.live.show(figure, THEMES[theme])
            self.plot = pn.pane.Bokeh(self.live.plot)
        else:
            self.live.show(figure, THEMES[theme], self._limits)
        if (text := _text(figure, theme) | {"zoomed": zoomed or self._limits is not None}) != self.text:
            self.text = text
        if figure.cursor != self.cursor:
            self.cursor = figure.cursor

    def fail(self, message: str) -> None:
        """Keep the last picture, and say why it is not the current one."""
        if self.text.get("error") != message:
            self.text = self.text | {"error": message}

    def receive(self, values: dict[str, Any]) -> None:
        if self.live is None or self.figure is None:
            return
        if not (factor := values["zoom"]):
            return self._zoom(None)
        ends = []
        for axis, pair in ((self.figure.x, self.live.limits[:2]), (self.figure.y, self.live.limits[2:])):
            scaled = np.log(pair) if axis.log else np.array(pair)
            scaled = scaled.mean() + factor * (scaled - scaled.mean())
            ends += (np.exp(scaled.clip(-200, 200)) if axis.log else scaled).tolist()
        self._zoom((ends[0], ends[1], ends[2], ends[3]))

    def _tap(self, x: float, y: float) -> None:
        with pn.io.hold():
            if self._on_tap:
                self._on_tap(x, y)

    def _zoom(self, limits: Limits | None) -> None:
        with pn.io.hold():
            if self._on_zoom:
                self._on_zoom(limits)
            elif self.figure:
                self._limits = limits
                self.show(self.figure, self._theme)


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
        low, high = (f"{end:.3g}".replace("-", "−") for end in (float(f"{end:.2g}") for end in image.span))
        scale = {"label": image.label, "low": low, "high": high, "stops": ",".join(THEMES[theme].scales[image.scale])}
    axes = [{"label": axis.label, "log": axis.log, "ticks": axis.ticks} for axis in (figure.x, figure.y)]
    return text | {"axes": axes, "marks": marks, "scale": scale, "smooth": bool(image and image.smooth)}
