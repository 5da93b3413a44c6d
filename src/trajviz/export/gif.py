"""Screens as an animated GIF."""

import io
from collections.abc import Iterator

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

from trajviz.export.scene import Scene
from trajviz.plots.backends.matplotlib_canvas import Canvas
from trajviz.plots.backends.matplotlib_figure import Header, Layout, draw
from trajviz.plots.description import Area, Array
from trajviz.plots.tabs.screen import Screen
from trajviz.plots.theme import SERIES, THEMES, Theme

# Pillow holds every frame until the end, at one byte a pixel.
MAX_PIXELS = 300_000_000
_SECONDS, _PAUSE_MS, _SHORTEST_MS = 8, 1200, 20


def gif_bytes(scene: Scene, screens: Iterator[Screen], frames: int, titles: bool, width: int | None) -> bytes:
    """The first of `screens` only sets the layout, and the `frames` after it are played."""
    first, theme = next(screens), THEMES[scene.theme]
    layout = Layout.of(first.rows, titles)
    canvas = Canvas(layout.width, layout.height, width or min(round(1.6 * layout.width), 1280), theme)
    if frames * canvas.size[0] * canvas.size[1] > MAX_PIXELS:
        size = f"{frames} frames of {canvas.size[0]} × {canvas.size[1]}"
        raise ValueError(f"a GIF must have at most {MAX_PIXELS:,} pixels in all, got {size}. Lower frames or width.")
    palette = _palette(theme, first)
    nearest = KDTree(palette)

    def pictures() -> Iterator[Image.Image]:
        for screen in screens:
            draw(canvas, layout, screen.rows, Header(scene.title, scene.settings, screen.status))
            picture = Image.fromarray(_indexed(canvas.take_pixels(), nearest))
            picture.putpalette(palette.tobytes())
            yield picture

    # GIF counts in hundredths of a second.
    durations = [max(10 * round(100 * _SECONDS / frames), _SHORTEST_MS)] * frames
    durations[0], durations[-1] = max(durations[0], _PAUSE_MS // 2), max(durations[0], _PAUSE_MS)
    file, rest = io.BytesIO(), pictures()
    next(rest).save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
    return file.getvalue()


def _palette(theme: Theme, screen: Screen) -> Array:
    """One palette for all frames, so that nothing flickers: the colour scales, each ink fading out, and the fills.

    It leaves an entry free, by which Pillow marks the pixels that did not change.
    """

    def rgb(*colours: str) -> Array:
        return np.array([list(bytes.fromhex(colour[1:])) for colour in colours])

    paper = rgb(theme.colours["paper"])
    scales = [rgb(*theme.palette("diverging")[1::2]), rgb(*theme.palette("sequential")[::5])]
    shades = {"ink": 16, "muted": 6, "faint": 4, "rule": 1, "page": 1} | dict(zip(SERIES, (12, 12, 8, 8), strict=True))
    for name, count in shades.items():
        scales.append(paper + np.linspace(0, 1, count + 1)[1:, None] * (rgb(theme.colours[name]) - paper))
    areas = [layer for figure in screen.figures for layer in figure.layers if isinstance(layer, Area)]
    scales += [paper + area.opacity * (rgb(theme.colours[area.colour]) - paper) for area in areas[:8]]
    return np.unique(np.vstack([paper, *scales]).round().astype(np.uint8), axis=0)


def _indexed(pixels: Array, nearest: KDTree) -> Array:
    """Pillow's own search rounds each colour first, which would tint the paper and so move the zero of W."""
    flat = pixels.view(np.uint32).ravel()
    starts = np.flatnonzero(np.r_[True, flat[1:] != flat[:-1]])
    colours, which = np.unique(flat[starts], return_inverse=True)
    indices = nearest.query(colours.view(np.uint8).reshape(-1, 4)[:, :3])[1].astype(np.uint8)
    return np.repeat(indices[which], np.diff(starts, append=len(flat))).reshape(pixels.shape[:2])
