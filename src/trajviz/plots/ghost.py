"""A pinned run's figure, as a faint trace over the live one."""

import dataclasses
import math
from typing import Any

import numpy as np

from trajviz.plots.description import Area, Axis, Figure, Image, Layer, Line, Markers
from trajviz.plots.outlines import contour

# The share of the peak at which an image is outlined: low enough for a cat's two humps, and at 1σ for a Q-function.
_HEIGHTS = {"diverging": 0.32, "sequential": math.exp(-0.5)}
_TRACE: dict[str, Any] = {"width": 1.2, "dashed": True}


def traces(figure: Figure) -> Figure:
    """The figure reduced to outlines. A picture of phase space keeps only the contours of its image."""
    if (image := figure.image) is not None:
        layers = _contours(image) if image.smooth else []
    else:
        layers = [_faint(layer) for layer in figure.layers if not isinstance(layer, Image)]
    return dataclasses.replace(figure, layers=tuple(layers))


def haunted(figure: Figure, ghost: Figure) -> Figure:
    """The figure with the `traces` of another, if they have the same kind of axes."""
    pairs = (figure.x, ghost.x), (figure.y, ghost.y)
    if not ghost.layers or any((a.label, a.log) != (b.label, b.log) for a, b in pairs):
        return figure
    x, y = (a if figure.square else _both(a, b) for a, b in pairs)
    return dataclasses.replace(figure, x=x, y=y, layers=(*figure.layers, *ghost.layers))


def _both(axis: Axis, other: Axis) -> Axis:
    return dataclasses.replace(axis, low=min(axis.low, other.low), high=max(axis.high, other.high))


def _faint(layer: Line | Area | Markers) -> Layer:
    if isinstance(layer, Markers):
        return dataclasses.replace(layer, label="", opacity=0.3)
    opacity = 0.7 * layer.opacity if isinstance(layer, Line) else 0.55
    return Line(layer.x, layer.y, colour=layer.colour, opacity=opacity, **_TRACE)


def _contours(image: Image) -> list[Layer]:
    height = _HEIGHTS[image.scale] * np.nanmax(np.abs(image.values))
    heights = {"ink": height, "error": -height}
    found = {colour: contour(*image.centres, image.values, level) for colour, level in heights.items()}
    return [Line(x, y, colour=colour, opacity=0.8, **_TRACE) for colour, (x, y) in found.items() if len(x)]
