"""A matplotlib figure to draw on in points from its top left, with a theme's colours.

It has no Axes, and every artist states its own style. So a user's `rcParams` are neither needed nor changed, which
matters on a server where several threads draw at once, and no text is ever read as mathematics.
"""

import functools
import re
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from matplotlib.textpath import TextToPath
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox

from trajviz.plots.description import Array
from trajviz.plots.theme import Theme

_LONGEST_TEXT = 300
_SUBSCRIPTS = dict(zip("0123456789aehklmnopstx", "₀₁₂₃₄₅₆₇₈₉ₐₑₕₖₗₘₙₒₚₛₜₓ", strict=True))


class Rect(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


class _Label(NamedTuple):
    x: float
    y: float
    text: str
    size: float
    colour: str
    bold: bool
    align: str
    upright: bool


class Canvas:
    """A sheet of `width` by `height` points, and `pixels` wide where it is rasterised. Later marks cover earlier."""

    def __init__(self, width: float, height: float, pixels: int, theme: Theme) -> None:
        self.size = pixels, round(height * pixels / width)
        dpi = 72 * pixels / width
        # Agg rounds the size down.
        inches = (self.size[0] + 1e-6) / dpi, (self.size[1] + 1e-6) / dpi
        self._colours = theme.colours
        self._maps = {scale: ListedColormap(theme.palette(scale)) for scale in theme.scales}
        self._figure = Figure(inches, dpi, facecolor=theme.colours["paper"], linewidth=0, frameon=True)
        self._figure.set_layout_engine("none")
        self._figure.patch.set_sketch_params()
        self._agg = FigureCanvasAgg(self._figure)
        self._points = Affine2D().scale(1 / 72, -1 / 72).translate(0, inches[1]) + self._figure.dpi_scale_trans
        self._labels: list[_Label] = []
        self._steady: set[_Label] = set()
        self._backdrop: Any = None
        self._outlines = True

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: str = "ink",
        *,
        bold: bool = False,
        align: str = "left",
        room: float = np.inf,
        upright: bool = False,
        backed: bool = False,
    ) -> None:
        """Text on the baseline y. To fit its `room` it shrinks a little, and then loses its end."""
        text = _printable(text)
        if (width := text_width(text, size, bold)) > room + 1e-6:
            size *= max(room / width, 0.7)
            while len(text) > 1 and text_width(text, size, bold) > room + 1:
                text = text[: min(len(text) - 2, round(0.95 * len(text)))] + "…"
        label = _Label(x, y, text, size, colour, bold, align, upright)
        if backed:
            self._write(label, bbox={"facecolor": self._colours["page"], "alpha": 0.88, "linewidth": 0, "pad": 2})
        else:
            self._labels.append(label)

    def line(
        self,
        x: Any,
        y: Any,
        colour: str,
        width: float,
        opacity: float = 1,
        dashed: bool = False,
        clip: Rect | None = None,
    ) -> None:
        dashes: Any = (0, (4.5 / width, 3.5 / width)) if dashed else "-"
        line = Line2D(x, y, linewidth=width, linestyle=dashes, color=self._colours[colour], alpha=opacity, marker="")
        line.set(solid_joinstyle="round", solid_capstyle="butt")
        self._add(line, clip)

    def outline(self, box: Rect, colour: str) -> None:
        x, y = np.array([box.left, box.right]), np.array([box.top, box.bottom])
        self.line(x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]], colour, 0.7)

    def area(self, x: Any, y: Any, colour: str, opacity: float, clip: Rect | None = None) -> None:
        corners = np.column_stack([x, y])
        if len(corners := corners[np.isfinite(corners).all(axis=1)]):
            self._add(Polygon(corners, facecolor=self._colours[colour], alpha=opacity, linewidth=0), clip)

    def dots(self, x: Any, y: Any, colour: str, size: float, opacity: float, clip: Rect | None = None) -> None:
        dots = Line2D(x, y, linestyle="", marker="o", markersize=size, markeredgewidth=0.9, alpha=opacity)
        dots.set(markerfacecolor=self._colours[colour], markeredgecolor=self._colours["paper"], fillstyle="full")
        self._add(dots, clip)

    def image(self, values: Array, box: Rect, scale: str, span: tuple[float, float], smooth: bool, clip: Rect) -> None:
        """Values indexed [iy, ix] from the bottom left."""
        # Catmull-Rom passes through the values, so fine fringes keep their contrast.
        kernel = "catrom" if smooth else "nearest"
        image = BboxImage(self._box(box), cmap=self._maps[scale], norm=Normalize(*span), origin="lower")
        image.set(data=values, interpolation=kernel, interpolation_stage="data", resample=False)
        self._add(image, clip)

    def save(self, file: BinaryIO, format: str, description: str) -> None:
        """Write "png", "svg" or "pdf"."""
        self._outlines = format == "png"
        for label in self._labels:
            self._write(label)
        description = _printable(description, 2000)
        if format == "png":
            self._agg.print_png(file, metadata={"Description": description})
        elif format == "svg":
            FigureCanvasSVG(self._figure).print_svg(file, metadata={"Description": description, "Date": None})
        else:
            FigureCanvasPdf(self._figure).print_pdf(file, metadata={"Subject": description, "CreationDate": None})

    def take_pixels(self) -> Array:
        """Return what has been drawn as RGBA bytes [row, column, 4], and start again on an empty sheet.

        Text takes most of the time, so the labels that every sheet has had so far are kept as a backdrop.
        """
        artists, labels, self._labels = self._figure.artists, set(self._labels), []
        marks = artists.copy()
        if self._backdrop is None or not self._steady <= labels:
            self._steady = labels if self._backdrop is None else self._steady & labels
            artists.clear()
            for label in sorted(self._steady):
                self._write(label)
            self._agg.draw()
            self._backdrop = self._agg.copy_from_bbox(self._figure.bbox)
        self._agg.restore_region(self._backdrop)
        artists[:] = marks
        for label in sorted(labels - self._steady):
            self._write(label)
        for artist in artists:
            self._figure.draw_artist(artist)
        artists.clear()
        return np.array(self._agg.buffer_rgba())

    def _write(self, label: _Label, **style: Any) -> None:
        style |= {"ha": label.align, "va": "baseline", "rotation": 90 * label.upright, "rotation_mode": "anchor"}
        style |= {"color": self._colours[label.colour], "font": _font(label.size, label.bold)}
        self._add(Text(label.x, label.y, label.text, usetex=False, parse_math=False, **style))

    def _box(self, box: Rect) -> TransformedBbox:
        return TransformedBbox(Bbox.from_bounds(*box), self._points)

    def _add(self, artist: Artist, clip: Rect | None = None) -> None:
        if not isinstance(artist, BboxImage):
            artist.set_transform(self._points)
        artist.set_zorder(1)
        # Letters are drawn as outlines, because hinting would space small ones unevenly.
        artist.set_path_effects([Normal()] if self._outlines and isinstance(artist, Text) else [])
        artist.set_sketch_params()
        if clip:
            artist.set_clip_box(self._box(clip))
        self._figure.add_artist(artist)


def subscripted(text: str) -> str:
    """Write "K_th" with a subscript, where Unicode has the letters."""

    def lowered(match: re.Match[str]) -> str:
        return "".join(map(_SUBSCRIPTS.__getitem__, match[1])) if set(match[1]) <= set(_SUBSCRIPTS) else match[0]

    return re.sub(r"(?<=\b\w)_([A-Za-z0-9]+)\b", lowered, text)


@functools.lru_cache(maxsize=4096)
def text_width(text: str, size: float, bold: bool = False) -> float:
    return float(TextToPath().get_text_width_height_descent(_printable(text), _font(size, bold), False)[0])


@functools.cache
def _families() -> list[str]:
    """The page's kind of face if it is installed, and matplotlib's own for the symbols that it lacks."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [*[name for name in ("Arial", "Liberation Sans") if name in installed][:1], "DejaVu Sans"]


def _font(size: float, bold: bool, families: list[str] | None = None) -> font_manager.FontProperties:
    plain: dict[str, Any] = dict.fromkeys(("style", "variant", "stretch"), "normal")
    weight = "bold" if bold else "normal"
    return font_manager.FontProperties(family=families or _families(), size=size, weight=weight, **plain)


@functools.cache
def _glyphs() -> frozenset[int]:
    paths = (font_manager.findfont(_font(10, bold, ["DejaVu Sans"])) for bold in (False, True))
    return frozenset.intersection(*(frozenset(font_manager.get_font(path).get_charmap()) for path in paths))


def _printable(text: str, longest: int = _LONGEST_TEXT) -> str:
    """One line of characters that the font can draw."""
    return "".join(" " if c.isspace() else c if ord(c) in _glyphs() else "�" for c in text[:longest])
