"""Draws descriptions on one Bokeh plot, sending only the data that changed.

The plot is the frame alone. Axes, titles, legends and colour bars are left to the page, because Bokeh measures and
paints them again at every update, which takes several times as long as the data.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import models
from bokeh.events import RangesUpdate, Tap

from trajviz.plots.description import Area, Figure, Image, Layer, Line
from trajviz.plots.theme import LEVELS, Theme

Limits = tuple[float, float, float, float]
OnTap = Callable[[float, float], None]

# An array travels as two messages of its own, which is not worth it for a few numbers.
_SHORT_COLUMN = 8


class LivePlot:
    """One Bokeh plot. `on_zoom` receives (left, right, bottom, top) after the user pans or zooms."""

    def __init__(self, figure: Figure, on_zoom: Callable[[Limits], None], on_tap: OnTap | None = None) -> None:
        self._kind = _kind(figure)
        self._styles: list[tuple[Any, ...]] = []
        self._theme: Theme | None = None
        self.limits = limits_of(figure)
        self._ranges = [models.Range1d(start=axis.low, end=axis.high) for axis in (figure.x, figure.y)]
        # Plain scrolling must keep moving the page. A pinch on a trackpad counts as Ctrl and the wheel.
        wheel = models.WheelZoomTool(zoom_on_axis=False, modifiers={"ctrl": True})
        self.plot = models.Plot(
            x_range=self._ranges[0],
            y_range=self._ranges[1],
            x_scale=models.LogScale() if figure.x.log else models.LinearScale(),
            y_scale=models.LogScale() if figure.y.log else models.LinearScale(),
            toolbar=models.Toolbar(tools=[models.PanTool(), wheel], active_scroll=wheel),
            toolbar_location=None,
            title=None,
            sizing_mode="stretch_both",
            background_fill_color=None,
            border_fill_color=None,
            lod_threshold=None,
            context_menu=None,
            outline_line_color=None,
            min_border=0,
        )

        def zoomed(event: Any) -> None:
            self.limits = (event.x0, event.x1, event.y0, event.y1)
            on_zoom(self.limits)

        def tapped(event: Any) -> None:
            left, right, bottom, top = self.limits
            if on_tap and left <= event.x <= right and bottom <= event.y <= top:
                on_tap(event.x, event.y)

        self.plot.on_event(RangesUpdate, zoomed)
        if on_tap:
            self.plot.on_event(Tap, tapped)

    def suits(self, figure: Figure) -> bool:
        """Whether this plot has the figure's kind of axes."""
        return _kind(figure) == self._kind

    def show(self, figure: Figure, theme: Theme, limits: Limits | None = None) -> None:
        """Update the plot in place. `limits` overrides the figure's own."""
        styles = [_style(layer) for layer in figure.layers]
        if styles != self._styles or theme is not self._theme:
            self.plot.renderers = [_renderer(layer, theme) for layer in figure.layers]
            self._styles, self._theme = styles, theme
        else:
            renderers: list[Any] = self.plot.renderers
            for renderer, layer in zip(renderers, figure.layers, strict=True):
                data = renderer.data_source.data
                if changed := {name: new for name, new in _columns(layer).items() if not _same(data[name], new)}:
                    data.update(changed)
        limits = limits or limits_of(figure)
        # The user may have zoomed further since reporting these limits, so equal ones are not sent back.
        spans = np.repeat([limits[1] - limits[0], limits[3] - limits[2]], 2)
        if (np.abs(np.subtract(limits, self.limits)) > 1e-6 * spans).any():
            self.limits = limits
            self._ranges[0].update(start=limits[0], end=limits[1])
            self._ranges[1].update(start=limits[2], end=limits[3])


def limits_of(figure: Figure) -> Limits:
    return figure.x.low, figure.x.high, figure.y.low, figure.y.high


def _kind(figure: Figure) -> tuple[bool, ...]:
    return figure.x.log, figure.y.log


def _same(old: Any, new: Any) -> bool:
    return np.shape(old) == np.shape(new) and np.asarray(old).tobytes() == np.asarray(new).tobytes()


def _style(layer: Layer) -> tuple[Any, ...]:
    if isinstance(layer, Image):
        return (layer.scale,)
    return type(layer), *(value for name, value in vars(layer).items() if name not in ("x", "y", "label"))


def _columns(layer: Layer) -> dict[str, Any]:
    if not isinstance(layer, Image):
        x, y = np.array(layer.x, np.float32), np.array(layer.y, np.float32)
        return {"x": x.tolist(), "y": y.tolist()} if len(x) <= _SHORT_COLUMN else {"x": x, "y": y}
    # One byte per pixel indexes the palette directly, and the value past its end stays empty.
    low, high = layer.span
    levels = np.rint((layer.values - low) * ((LEVELS - 1) / (high - low))).clip(0, LEVELS - 1)
    levels[np.isnan(levels)] = LEVELS
    left, right, bottom, top = map(float, layer.extent)
    return {"image": [levels.astype(np.uint8)], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}


def _renderer(layer: Layer, theme: Theme) -> models.GlyphRenderer:
    glyph: models.Glyph
    if isinstance(layer, Image):
        palette = [*theme.palette(layer.scale), "#00000000"]
        mapper = models.LinearColorMapper(palette=palette, low=-0.5, high=LEVELS + 0.5)
        glyph = models.Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=mapper)
    else:
        colour = theme.colours[layer.colour]
        if isinstance(layer, Line):
            dash = [5, 4] if layer.dashed else []
            glyph = models.Line(line_color=colour, line_alpha=layer.opacity, line_width=layer.width, line_dash=dash)
        elif isinstance(layer, Area):
            glyph = models.Patch(fill_color=colour, fill_alpha=layer.opacity, line_color=None)
        else:
            edge = theme.colours["paper"]
            glyph = models.Scatter(size=layer.size, fill_color=colour, fill_alpha=layer.opacity, line_color=edge)
    source = models.ColumnDataSource(data=_columns(layer))
    return models.GlyphRenderer(data_source=source, glyph=glyph, selection_glyph=None, nonselection_glyph=None)
