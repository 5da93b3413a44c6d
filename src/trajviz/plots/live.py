"""Draws descriptions on one Bokeh plot, sending only the data that changed.

Titles, legends and colour bars are left to the page: inside the plot, each change to them would cost a layout pass.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import models
from bokeh.events import RangesUpdate, Tap

from trajviz.plots.description import Area, Axis, Figure, Image, Layer, Line
from trajviz.plots.theme import FONT, LEVELS, Theme

Limits = tuple[float, float, float, float]
OnTap = Callable[[float, float], None]

# Opposite borders add up alike, so a square plot has a square frame.
_BORDERS = {"min_border_left": 44, "min_border_right": 4, "min_border_top": 8, "min_border_bottom": 40}
_TICK_LABEL = """
const size = Math.max(...ticks.map(Math.abs))
const value = Math.abs(tick) < 1e-12 * size && !log ? 0 : +tick.toPrecision(10)
const long = value != 0 && (log ? value < 0.01 || value >= 1e4 : size < 2e-3 || size >= 1e4)
return (long ? value.toExponential().replace("+", "") : String(value)).replaceAll("-", "−")
"""


class LivePlot:
    """One Bokeh plot. `on_zoom` receives (left, right, bottom, top) after the user pans or zooms."""

    def __init__(self, figure: Figure, on_zoom: Callable[[Limits], None], on_tap: OnTap | None = None) -> None:
        self._kind = _kind(figure)
        self._styles: list[tuple[Any, ...]] = []
        self._theme: Theme | None = None
        self.limits = limits_of(figure)
        self._ranges = [models.Range1d(start=axis.low, end=axis.high) for axis in (figure.x, figure.y)]
        self._axes = [_axis(figure.x), _axis(figure.y)]
        self._grid = models.Grid(dimension=1, ticker=self._axes[1].ticker, visible=not figure.square)
        self._cursor = models.Span(dimension="height", level="overlay", line_width=1.5, line_alpha=0.55)
        # Plain scrolling must keep moving the page. A pinch on a trackpad counts as Ctrl and the wheel.
        wheel = models.WheelZoomTool(zoom_on_axis=False, modifiers={"ctrl": True})
        self.plot = models.Plot(
            x_range=self._ranges[0],
            y_range=self._ranges[1],
            x_scale=models.LogScale() if figure.x.log else models.LinearScale(),
            y_scale=models.LogScale() if figure.y.log else models.LinearScale(),
            below=self._axes[:1],
            left=self._axes[1:],
            center=[self._grid, self._cursor],
            toolbar=models.Toolbar(tools=[models.PanTool(), wheel], active_scroll=wheel),
            toolbar_location=None,
            title=None,
            sizing_mode="stretch_both",
            background_fill_color=None,
            border_fill_color=None,
            lod_threshold=None,
            context_menu=None,
            **(_BORDERS if figure.square else _BORDERS | {"min_border_left": 52, "min_border_right": 12}),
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
            self._styles = styles
            self._colour(theme)
        else:
            renderers: list[Any] = self.plot.renderers
            for renderer, layer in zip(renderers, figure.layers, strict=True):
                old, new = renderer.data_source.data, _columns(layer)
                if not all(np.array_equal(old[name], new[name], equal_nan=True) for name in new):
                    renderer.data_source.data = new
        limits = limits or limits_of(figure)
        # The user may have zoomed further since reporting these limits, so equal ones are not sent back.
        spans = np.repeat([limits[1] - limits[0], limits[3] - limits[2]], 2)
        if (np.abs(np.subtract(limits, self.limits)) > 1e-6 * spans).any():
            self.limits = limits
            self._ranges[0].update(start=limits[0], end=limits[1])
            self._ranges[1].update(start=limits[2], end=limits[3])
        for axis, described in zip(self._axes, (figure.x, figure.y), strict=True):
            if axis.axis_label != (label := described.label.replace("$", "＄")):  # Bokeh would typeset $$…$$.
                axis.axis_label = label
        if self._cursor.location != figure.cursor:
            self._cursor.location = figure.cursor

    def _colour(self, theme: Theme) -> None:
        self._theme = theme
        colours = theme.colours
        self.plot.outline_line_color = self._grid.grid_line_color = colours["rule"]
        self._cursor.line_color = colours["ink"]
        for axis in self._axes:
            axis.update(axis_label_text_color=colours["ink"], major_label_text_color=colours["muted"])


def limits_of(figure: Figure) -> Limits:
    return figure.x.low, figure.x.high, figure.y.low, figure.y.high


def _kind(figure: Figure) -> tuple[bool, ...]:
    return figure.square, figure.x.log, figure.y.log, figure.x.ticks, figure.y.ticks


def _axis(axis: Axis) -> Any:
    ticker = models.LogTicker if axis.log else models.BasicTicker
    return (models.LogAxis if axis.log else models.LinearAxis)(
        ticker=ticker(desired_num_ticks=5, num_minor_ticks=0) if axis.ticks else models.FixedTicker(ticks=[]),
        formatter=models.CustomJSTickFormatter(args={"log": axis.log}, code=_TICK_LABEL),
        axis_line_color=None,
        major_tick_line_color=None,
        minor_tick_line_color=None,
        major_tick_out=0,
        major_label_standoff=4,
        major_label_text_font=FONT,
        major_label_text_font_size="11px",
        axis_label_standoff=1,
        axis_label_text_font=FONT,
        axis_label_text_font_size="12px",
        axis_label_text_font_style="normal",
    )


def _style(layer: Layer) -> tuple[Any, ...]:
    if isinstance(layer, Image):
        return (layer.scale,)
    return type(layer), *(value for name, value in vars(layer).items() if name not in ("x", "y", "label"))


def _columns(layer: Layer) -> dict[str, Any]:
    if not isinstance(layer, Image):
        return {"x": np.array(layer.x, np.float32), "y": np.array(layer.y, np.float32)}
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
