"""Draws rows of figure descriptions with matplotlib, as PNG, SVG, PDF or pixels."""

import io
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from trajviz.plots.backends.matplotlib_canvas import Canvas, Rect, subscripted, text_width
from trajviz.plots.description import Area, Array, Axis, Figure, Image, Line, Mark
from trajviz.plots.theme import Theme

Rows = Sequence[Sequence[Figure]]

# Lengths are in points.
_EDGE, _HEADER, _TITLES, _BELOW, _LEFT, _RIGHT = 10, 44, 34, 34, 54, 18
_SQUARE, _SMALL, _KEY_LINE, _KEY_GAP, _SWATCH, _BAR = 264, 10, 16, 12, 14, 84


class Header(NamedTuple):
    """A line in bold with the time and other readings to its right, and the settings below them."""

    title: str
    settings: str
    status: Sequence[str]


@dataclass(frozen=True)
class Layout:
    """The size of a sheet, and each figure's cell and frame. An animation keeps one for all its frames."""

    width: float
    height: float
    places: tuple[tuple[Rect, Rect], ...]
    titles: bool

    @classmethod
    def of(cls, rows: Rows, titles: bool = True) -> "Layout":
        columns = max(map(len, rows))
        all_square = all(figure.square for row in rows for figure in row)
        inner = min(columns * (_SQUARE + _LEFT + _RIGHT if all_square or len(rows) > 1 else 440), 1060)
        if columns > 2:
            inner = 1060
        # A lone figure's own title heads the sheet, and the settings go below it.
        lone = columns == len(rows) == 1
        top, places = float(_EDGE + _HEADER * (titles and not lone)), []
        above = _TITLES if titles else 6
        for row in rows:
            across = inner / len(row)
            room = across - _LEFT - _RIGHT
            side = min(room, _SQUARE)
            tall = side if any(figure.square for figure in row) else (240, 105, 150)[_kind(rows)]
            keys = max(len(_key_lines(figure, across - 8)) for figure in row)
            height = above + tall + _BELOW + keys * _KEY_LINE + 6
            for index, figure in enumerate(row):
                left, wide = _EDGE + index * across, side if figure.square else room
                frame = Rect(left + _LEFT + (room - wide) / 2, top + above, wide, tall)
                places.append((Rect(left, top, across, height), frame))
            top += height
        return cls(inner + 2 * _EDGE, top + _EDGE - 6 + 24 * (titles and lone), tuple(places), titles)


def _kind(rows: Rows) -> int:
    """0 for one row, 1 for curves that share the sheet with pictures of phase space, and 2 for curves alone."""
    return 0 if len(rows) == 1 else 1 if any(figure.square for row in rows for figure in row) else 2


def sheet_bytes(rows: Rows, theme: Theme, header: Header, format: str, titles: bool, width: int | None) -> bytes:
    """A file with the figures. `width` is in pixels: by default 300 to the inch, and at most 2560."""
    layout = Layout.of(rows, titles)
    canvas = Canvas(layout.width, layout.height, width or min(round(layout.width * 300 / 72), 2560), theme)
    draw(canvas, layout, rows, header)
    file = io.BytesIO()
    canvas.save(file, format, f"{header.title}. {header.settings}. {', '.join(header.status)}")
    return file.getvalue()


def draw(canvas: Canvas, layout: Layout, rows: Rows, header: Header) -> None:
    if layout.titles:
        _header(canvas, layout, header)
    figures = (figure for row in rows for figure in row)
    for figure, (cell, frame) in zip(figures, layout.places, strict=True):
        if layout.titles:
            room = cell.right - frame.left
            canvas.text(frame.left, cell.top + 13, figure.title, 12, bold=True, room=room)
            canvas.text(frame.left, cell.top + 27, figure.caption, _SMALL, "muted", room=room)
        _axes(canvas, figure, frame)
        _layers(canvas, figure, frame)
        _keys(canvas, figure, cell, frame)


def _header(canvas: Canvas, layout: Layout, header: Header) -> None:
    left, right = 2 * _EDGE, layout.width - 2 * _EDGE
    settings, status, size, baseline = header.settings, header.status, 9, 40.0
    if len(layout.places) == 1:
        canvas.text(layout.places[0][1].right, _EDGE + 13, " ".join(status[:1]), 12, align="right")
        settings, size, baseline = f"{header.title}  ·  {settings}", 8, layout.height - 18
    else:
        # Each reading has a slot that suits any digits, so that none moves while the time plays.
        x = right
        for reading in reversed(status if layout.width > 600 else status[:1]):
            name, _, value = reading.rpartition(" ")
            x -= text_width(f"{name} {'0' * max(len(value), 5)}", 12)
            canvas.text(x, 26, reading, 12)
            x -= 12
        canvas.text(left, 26, header.title, 14, bold=True, room=x - left)
    unbroken = subscripted(settings).replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    lines = textwrap.wrap(unbroken, round((right - left) / size / 0.47), max_lines=2, placeholder=" …")
    for index, line in enumerate(lines):
        canvas.text(left, baseline + 10 * index, line.strip(" ·"), size, "muted", room=right - left)


def position(values: Any, axis: Axis) -> Array:
    """0 at the axis's low end and 1 at its high end. What a logarithmic axis cannot show becomes NaN."""
    values, low, high = np.asarray(values, dtype=float), axis.low, axis.high
    with np.errstate(all="ignore"):
        if axis.log:
            values, low, high = np.log(np.where(values > 0, values, np.nan)), math.log(low), math.log(high)
        shares = (values - low) / (high - low)
    # Agg counts pixels in integers, which a point far outside the frame would overflow.
    return np.where(np.isfinite(shares), shares.clip(-1e3, 1e3), np.nan)


def ticks(axis: Axis, length: float, spacing: float, crowds: bool = False) -> dict[float, str]:
    """Round values with their labels, at least about `spacing` apart on an axis of this length.

    With `crowds`, the labels stand side by side, so long ones need more room.
    """
    if not axis.ticks:
        return {}
    most = int(np.clip(length // spacing, 2, 7))
    if axis.log and (decades := math.log10(axis.high / axis.low)) >= 0.8:
        powers = MaxNLocator(most, integer=True, min_n_ticks=1).tick_values(*np.log10([axis.low, axis.high]))
        factors = (1, 2, 5) if 3 * decades <= 1.2 * most else (1,)
        values = [factor * 10.0**power for power in powers if power == round(power) < 308 for factor in factors]
    else:
        values = list(map(float, MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(axis.low, axis.high)))
        values = [0.0 if abs(value) < 1e-9 * (axis.high - axis.low) else value for value in values]
    values = [value for value in values if -1e-6 <= position(value, axis) <= 1 + 1e-6]
    largest = max(map(abs, values), default=1)
    labels = {value: _label(value, value if axis.log else largest) for value in values}
    needed = max((text_width(label, _SMALL) for label in labels.values()), default=0) + 6
    crowded = crowds and most > 2 and needed * (len(values) - 1) > length
    return ticks(axis, length, 1.3 * spacing, crowds) if crowded else labels


def _label(value: float, largest: float) -> str:
    rounded = float(f"{value:.11e}")
    if value and not 2e-3 <= largest < 1e4:
        return np.format_float_scientific(rounded, trim="-", exp_digits=1).replace("+", "").replace("-", "−")
    return np.format_float_positional(rounded, trim="-").replace("-", "−")


def _axes(canvas: Canvas, figure: Figure, frame: Rect) -> None:
    marks: list[tuple[float, float]] = []
    gap = (math.nan, math.nan)
    for value, label in ticks(figure.x, frame.width, 30 if figure.square else 36, crowds=True).items():
        x = frame.left + frame.width * float(position(value, figure.x))
        marks += [(x, frame.bottom), (x, frame.bottom + 3), gap]
        canvas.text(x, frame.bottom + 14, label, _SMALL, "muted", align="center")
    labels = ticks(figure.y, frame.height, 30 if figure.square else 22)
    widest = min(max((text_width(label, _SMALL) for label in labels.values()), default=0), _LEFT - 12)
    for value, label in labels.items():
        y = frame.bottom - frame.height * float(position(value, figure.y))
        marks += [(frame.left - 3, y), (frame.left, y), gap]
        canvas.text(frame.left - 5, y + 3.5, label, _SMALL, "muted", align="right", room=widest)
        if not figure.square:
            canvas.line([frame.left, frame.right], [y, y], "rule", 0.6)
    if marks:
        across, down = np.transpose(marks)
        canvas.line(across, down, "faint", 0.7)
    x_name, y_name = subscripted(figure.x.label), subscripted(figure.y.label)
    below = frame.bottom + (28 if figure.x.ticks else 16)
    canvas.text(frame.left + frame.width / 2, below, x_name, 11, align="center", room=frame.width)
    beside, middle = frame.left - max(widest, 16 * figure.y.ticks) - 11, frame.top + frame.height / 2
    canvas.text(beside, middle, y_name, 11, align="center", room=frame.height + 24, upright=True)


def _layers(canvas: Canvas, figure: Figure, frame: Rect) -> None:
    def placed(x: Any, y: Any) -> tuple[Array, Array]:
        return frame.left + frame.width * position(x, figure.x), frame.bottom - frame.height * position(y, figure.y)

    for layer in figure.layers:
        if isinstance(layer, Image):
            (left, right), (bottom, top) = placed(layer.extent[:2], layer.extent[2:])
            box = Rect(left, top, right - left, bottom - top)
            canvas.image(layer.values, box, layer.scale, layer.span, layer.smooth, frame)
        else:
            _mark(canvas, layer, *placed(layer.x, layer.y), layer.opacity, frame)
    if figure.cursor is not None and -1e-9 <= (share := float(position(figure.cursor, figure.x))) <= 1 + 1e-9:
        canvas.line([frame.left + frame.width * share] * 2, [frame.top, frame.bottom], "muted", 0.9)
    canvas.outline(frame, "faint")
    for index, line in enumerate(textwrap.wrap(figure.note, round(frame.width / 4.6), max_lines=4)):
        canvas.text(frame.right - 5, frame.top + 12 + 12 * index, line, 9, "muted", align="right", backed=True)


def _mark(canvas: Canvas, mark: Any, x: Any, y: Any, opacity: float, clip: Rect | None = None) -> None:
    if isinstance(mark, Line):
        canvas.line(x, y, mark.colour, 0.9 * mark.width, opacity, mark.dashed, clip)
    elif isinstance(mark, Area):
        canvas.area(x, y, mark.colour, opacity, clip)
    else:
        canvas.dots(x, y, mark.colour, mark.size, opacity, clip)


def _ends(image: Image) -> list[str]:
    return [f"{float(f'{end:.2g}'):g}".replace("-", "−") for end in image.span]


def _key_lines(figure: Figure, room: float) -> list[list[tuple[Image | Mark, float]]]:
    """The colour bar and the legend's entries with their widths, broken into lines."""
    keys: list[tuple[Image | Mark, float]] = []
    if image := figure.image:
        keys.append((image, min(_BAR + 16 + text_width("".join([image.label, *_ends(image)]), _SMALL), room)))
    keys += [(mark, min(_SWATCH + 5 + text_width(mark.label, _SMALL), room)) for mark in figure.legend]
    lines: list[list[tuple[Image | Mark, float]]] = []
    for key in keys:
        if not lines or sum(width + _KEY_GAP for _, width in lines[-1]) + key[1] > room:
            lines.append([])
        lines[-1].append(key)
    return lines


def _keys(canvas: Canvas, figure: Figure, cell: Rect, frame: Rect) -> None:
    for index, keys in enumerate(_key_lines(figure, cell.width - 8)):
        total = sum(width + _KEY_GAP for _, width in keys) - _KEY_GAP
        x = min(frame.left + (frame.width - total) / 2, cell.right - total - 4)
        y = frame.bottom + _BELOW + (index + 0.5) * _KEY_LINE
        for key, width in keys:
            if isinstance(key, Image):
                low, high = _ends(key)
                bar = Rect(x + width - text_width(high, _SMALL) - 4 - _BAR, y - 4, _BAR, 8)
                canvas.text(x, y + 3.5, key.label, _SMALL, room=bar.left - x - text_width(low, _SMALL) - 8)
                canvas.text(bar.left - 4, y + 3.5, low, _SMALL, "muted", align="right")
                canvas.image(np.linspace(0, 1, 255)[None], bar, key.scale, (0, 1), False, bar)
                canvas.outline(bar, "rule")
                canvas.text(bar.right + 4, y + 3.5, high, _SMALL, "muted")
            else:
                shape = {Line: [[0, 1], [0, 0]], Area: [[0, 1, 1, 0], [-4, -4, 4, 4]]}.get(type(key), [[0.5], [0]])
                across, down = np.array(shape)
                _mark(canvas, key, x + _SWATCH * across, y + down, max(key.opacity, 0.35))
                canvas.text(x + _SWATCH + 5, y + 3.5, key.label, _SMALL, "muted", room=width - _SWATCH - 5)
            x += width + _KEY_GAP
