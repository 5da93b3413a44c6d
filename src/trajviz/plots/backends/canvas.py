"""Packs a description's layers into one short message, which `dashboards/widgets/painter.js` draws on a canvas.

The dashboards use this in place of Bokeh plots, whose updates cost too much of a frame to follow a slider.
"""

import base64
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from trajviz.plots.description import Array, Figure, Image, Layer, Line
from trajviz.plots.theme import LEVELS, Theme

Limits = tuple[float, float, float, float]
OnTap = Callable[[float, float], None]
OnSpan = Callable[[float, float], None]
# The scripts of the two widgets that pages and the HTML player share.
SCRIPTS = {"card": ("axes", "painter", "handling", "probe", "enlarge", "card"), "timebar": ("timebar",)}


def packed(figure: Figure, theme: Theme) -> str:
    """JSON with the limits (left, right, bottom, top) and the layers. Arrays are in base64."""
    limits = [float(end) for axis in (figure.x, figure.y) for end in (axis.low, axis.high)]
    layers = [_layer(layer, theme) for layer in figure.layers]
    return json.dumps({"limits": limits, "paper": theme.colours["paper"], "layers": layers}, allow_nan=False)


def lettering(figure: Figure, theme: Theme) -> dict[str, Any]:
    """All that a card writes around the picture."""
    marks = [
        {
            "label": mark.label,
            "layer": figure.layers.index(mark),
            "colour": mark.colour,
            "opacity": max(mark.opacity, 0.35),
            "kind": "dashed" if isinstance(mark, Line) and mark.dashed else type(mark).__name__.lower(),
        }
        for mark in figure.legend
    ]
    text = {"title": figure.title, "caption": figure.caption, "note": figure.note, "square": figure.square}
    scale: dict[str, Any] | None = None
    if image := figure.image:
        low, high = (f"{float(f'{end:.2g}'):g}".replace("-", "−") for end in image.span)
        scale = {"label": image.label, "low": low, "high": high, "stops": ",".join(theme.scales[image.scale])}
        scale["span"] = [float(end) for end in image.span]
    axes = [{"label": axis.label, "log": axis.log, "ticks": axis.ticks} for axis in (figure.x, figure.y)]
    return text | {"axes": axes, "marks": marks, "scale": scale}


def _layer(layer: Layer, theme: Theme) -> dict[str, Any]:
    kind = {"kind": type(layer).__name__.lower()}
    if not isinstance(layer, Image):
        with np.errstate(over="ignore"):
            points = _base64(_planes(np.array([layer.x, layer.y], "<f4")))
        style = {name: value for name, value in vars(layer).items() if name not in ("x", "y", "label")}
        return kind | style | {"colour": theme.colours[layer.colour], "points": points}
    # One byte per pixel indexes the palette directly, and the value past its end stays empty.
    low, high = layer.span
    levels = np.rint((layer.values - low) * ((LEVELS - 1) / (high - low))).clip(0, LEVELS - 1)
    levels[np.isnan(levels)] = LEVELS
    return kind | {
        "levels": _base64(levels.astype(np.uint8)),
        "shape": levels.shape,
        "extent": [float(end) for end in layer.extent],
        "stops": theme.scales[layer.scale],
        "smooth": layer.smooth,
    }


def _planes(coordinates: Array) -> Array:
    """The first byte of every x, then the second and so on, and then the same of y. Like bytes compress far better."""
    return coordinates.view(np.uint8).reshape(2, -1, 4).transpose(0, 2, 1)


def _base64(array: Array) -> str:
    return base64.b64encode(array.tobytes()).decode()
