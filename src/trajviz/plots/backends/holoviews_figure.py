"""Draws a description as a HoloViews object, for notebooks."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the options used below.
import numpy as np

from trajviz.plots.backends.notebook import Scripts
from trajviz.plots.description import Area, Figure, Image, Layer, Line
from trajviz.plots.theme import THEMES, Theme

_SCRIPTS = Scripts()
# In a DynamicMap, each frame brings its own limits and colour scale.
_LIVE: dict[str, Any] = {"framewise": True, "tools": ["hover"], "backend": "bokeh"}


def to_holoviews(figure: Figure, theme: Theme = THEMES["light"]) -> Any:
    """Return an Overlay with one element per layer."""
    _prepare_notebook()
    # HoloViews links axes with equal dimensions, and refuses two of one name in an element.
    dimensions = [hv.Dimension(figure.x.label or "x"), hv.Dimension(figure.y.label or "y")]
    if dimensions[0] == dimensions[1]:
        dimensions[1] = hv.Dimension(f"{figure.y.label} ")
    elements = [_element(layer, dimensions, theme) for layer in figure.layers] or [hv.Curve([], *dimensions)]
    if figure.image:
        # A mark's tooltip would cover the picture's.
        for element in elements:
            if not isinstance(element, hv.Image):
                element.opts(tools=[], backend="bokeh")
    if figure.cursor is not None:
        elements.append(hv.VLine(figure.cursor).opts(color=theme.colours["muted"], line_width=1, backend="bokeh"))
    frame = {
        "title": "\n".join(filter(None, (figure.title, figure.note))).replace("{", "{{").replace("}", "}}"),
        "xlim": (figure.x.low, figure.x.high),
        "ylim": (figure.y.low, figure.y.high),
        "logx": figure.x.log,
        "logy": figure.y.log,
        "xaxis": "bottom" if figure.x.ticks else None,
        "yaxis": "left" if figure.y.ticks else None,
        "frame_width": 300 if figure.square else 420,
        "frame_height": 300 if figure.square else 240,
        "backend": "bokeh",
    }
    # A product of overlays keeps only the options of their elements. A layout clips a legend below its plot.
    elements[0].opts(**frame)
    legend = {"border_line_color": None, "background_fill_alpha": 0.6}
    return hv.Overlay(elements).opts(
        **frame, legend_position="top_right" if figure.image else "right", legend_opts=legend
    )


def _prepare_notebook() -> None:
    """A notebook shows a figure as text until HoloViews has loaded its scripts. Inline, they work offline."""
    if _SCRIPTS.claim(getattr(hv.extension, "_loaded", False)):
        hv.extension("bokeh", inline=True, logo=False)


def _element(layer: Layer, dimensions: list[Any], theme: Theme) -> Any:
    if isinstance(layer, Image):
        left, right, bottom, top = layer.extent
        image = hv.Image(layer.values[::-1], dimensions, [layer.label or "value"], bounds=(left, bottom, right, top))
        return image.opts(cmap=theme.palette(layer.scale), clim=layer.span, colorbar=True, **_LIVE)
    points = np.column_stack([layer.x, layer.y])
    style = {"color": theme.colours[layer.colour], "alpha": layer.opacity, "show_legend": bool(layer.label)}
    if isinstance(layer, Line):
        element = hv.Curve(points, dimensions[:1], dimensions[1:], label=layer.label)
        style |= {"line_width": layer.width, "line_dash": "dashed" if layer.dashed else "solid"}
    elif isinstance(layer, Area) and _are_bars(layer):
        x, y = (dimension.name for dimension in dimensions)
        corners = points.reshape(-1, 4, 2)
        bars = [{x: bar[:, 0], y: bar[:, 1], "place": bar[:, 0].mean(), "bar": bar[1, 1]} for bar in corners]
        element = hv.Polygons(bars, dimensions, ["place", "bar"], label=layer.label)
        style |= {"line_alpha": 0, "hover_tooltips": [(x, "@place"), (y, "@bar")]}
    elif isinstance(layer, Area):
        element = hv.Polygons([points], dimensions, label=layer.label)
        style |= {"line_alpha": 0, "tools": []}
    else:
        element = hv.Points(points, dimensions, label=layer.label)
        style |= {"size": layer.size}
    return element.opts(**_LIVE | style)


def _are_bars(area: Area) -> bool:
    """A bar is four corners that start and end at zero. A band has no value to show."""
    if not len(area.y) or len(area.y) % 4:
        return False
    corners = area.y.reshape(-1, 4)
    return not corners[:, [0, 3]].any() and np.array_equal(corners[:, 1], corners[:, 2])
