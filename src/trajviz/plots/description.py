"""A figure as plain data. Each figure is computed once into this form, and every renderer draws from it.

Colours are the names in `theme.py`. A layer with a label appears in the legend.
"""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
MAX_POINTS = 400


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    log: bool = False
    ticks: bool = True

    @classmethod
    def around(cls, label: str, *values: ArrayLike, log: bool = False) -> "Axis":
        """Cover the finite values with round limits, which stay put while the values change a little."""
        data = np.concatenate([np.ravel(part) for part in values]).astype(float)
        data = data[np.isfinite(data) & ((data > 0) | (not log))]
        low, high = (float(data.min()), float(data.max())) if data.size else (1.0, 1.0)
        if log:
            decades = math.floor(2 * math.log10(low) - 0.1) / 2, math.ceil(2 * math.log10(high) + 0.1) / 2
            return cls(label, 10 ** decades[0], 10 ** decades[1], log=True)
        if high - low <= 1e-9 * max(abs(low), abs(high)):
            low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
        step = round_up((high - low) / 8, (1, 2, 5))
        return cls(label, step * math.floor(low / step - 0.1 * (low != 0)), step * math.ceil(high / step + 0.1))


@dataclass(frozen=True, eq=False)
class Image:
    """Values indexed [iy, ix] on pixels that fill `extent` = (left, right, bottom, top).

    A diverging scale spans ±limit, and a sequential one runs from `floor` to `limit`. NaN is left empty.
    """

    values: Array
    extent: tuple[float, float, float, float]
    scale: Literal["diverging", "sequential"]
    limit: float
    label: str = ""
    floor: float = 0.0
    smooth: bool = True

    @property
    def centres(self) -> tuple[Array, Array]:
        """The x and the y of the pixels' centres."""
        (rows, columns), (left, right, bottom, top) = self.values.shape, self.extent
        x = left + (right - left) * (np.arange(columns) + 0.5) / columns
        y = bottom + (top - bottom) * (np.arange(rows) + 0.5) / rows
        return x, y

    @property
    def span(self) -> tuple[float, float]:
        return -self.limit if self.scale == "diverging" else self.floor, self.limit


@dataclass(frozen=True, eq=False)
class Mark:
    """What every layer but an image has."""

    _: KW_ONLY
    colour: str = "primary"
    label: str = ""
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Line(Mark):
    """A curve. NaN breaks it, so one line can hold several pieces."""

    x: Array
    y: Array
    width: float = 2.0
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Area(Mark):
    """A filled polygon. `band` and `bars` make the usual ones."""

    x: Array
    y: Array


@dataclass(frozen=True, eq=False)
class Markers(Mark):
    x: Array
    y: Array
    size: float = 7.0


Layer = Image | Line | Area | Markers


@dataclass(frozen=True, eq=False)
class Figure:
    """Layers, bottom first, on two axes.

    The caption says what to look for, and the note says what is special about this picture. A square figure has
    equal scales. The cursor marks one position on the x axis.
    """

    title: str
    caption: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    note: str = ""
    square: bool = False
    cursor: float | None = None

    @property
    def image(self) -> Image | None:
        return next((layer for layer in self.layers if isinstance(layer, Image)), None)

    @property
    def legend(self) -> list[Mark]:
        return [layer for layer in self.layers if isinstance(layer, Mark) and layer.label]


def band(x: Array, low: ArrayLike, high: ArrayLike, opacity: float = 0.18, **style: Any) -> Area:
    """Fill between two curves."""
    edges = np.broadcast_to(low, x.shape), np.broadcast_to(high, x.shape)[::-1]
    return Area(np.concatenate([x, x[::-1]]), np.concatenate(edges), opacity=opacity, **style)


def bars(x: Array, height: Array, width: float, **style: Any) -> Area:
    """Bars centred on x and rising from zero, as one polygon."""
    corners = x[:, None] + width * np.array([-0.5, -0.5, 0.5, 0.5])
    return Area(corners.ravel(), (height[:, None] * np.array([0, 1, 1, 0])).ravel(), **style)


def level(axis: Axis, value: float, **style: Any) -> Line:
    """A thin dashed line across the x axis at one height."""
    return Line(np.array([axis.low, axis.high]), np.full(2, value), **{"width": 1.2, "dashed": True, **style})


def bundle(x: Array, curves: Array, **style: Any) -> Line:
    """One line holding each row of `curves`."""
    gap = np.full((len(curves), 1), np.nan)
    return Line(np.tile(np.append(x, np.nan), len(curves)), np.hstack([curves, gap]).ravel(), **style)


def thinned(count: int, most: int = MAX_POINTS) -> NDArray[np.intp]:
    """Indices of at most `most` evenly spread entries, the first and last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def round_up(value: float, ladder: tuple[float, ...] = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)) -> float:
    """The least number on the ladder, times a power of ten, that reaches the positive `value`."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(rung * decade for rung in (*ladder, 10, 20) if rung * decade >= value * (1 - 1e-12))
