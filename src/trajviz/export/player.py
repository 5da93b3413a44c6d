"""Screens as one HTML file, which plays them with the dashboards' own cards and time bar and needs nothing else."""

import base64
import hashlib
import html
import json
import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from trajviz.export.scene import Scene
from trajviz.plots.backends.canvas import SCRIPTS, lettering, packed
from trajviz.plots.tabs.screen import Screen
from trajviz.plots.theme import FONT, THEMES, Theme
from trajviz.scenario.formats import to_json

VERSION = 1
# The browser holds all the frames unpacked.
MAX_UNPACKED_BYTES = 200_000_000


def player_bytes(scene: Scene, screens: Iterable[Screen]) -> bytes:
    """The file opens on the first of `screens`."""
    theme = THEMES[scene.theme]
    parts = _widget("Card") + _widget("TimeBar")
    script = (parts + _static("player.js")).replace("</", "<\\/")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    colours = "".join(f"--{name}: {value}; " for name, value in {"font": FONT, **theme.colours}.items())
    described = scene.scenario.definition.portable and not scene.given
    saved = base64.b64encode(to_json(scene.scenario).encode()).decode() if described else ""
    link = f'<a download="trajviz-scenario.json" href="data:application/json;base64,{saved}">Scenario file</a>'
    page = _static("player.html").format(
        version=VERSION,
        digest=digest,
        title=html.escape(scene.title),
        settings=re.sub(r"(?<=\w)_([A-Za-z0-9]+)", r"<sub>\1</sub>", html.escape(scene.settings)),
        link=link * described,
        style=f":root {{ {colours}color-scheme: {scene.theme}; }}\n{_static('player.css')}",
        frames=base64.b64encode(_packed(screens, theme, scene.moment.stops)).decode(),
        script=script,
    )
    return page.encode()


def _static(name: str, folder: str = "export") -> str:
    return (Path(__file__).parents[1] / folder / name).read_text(encoding="utf-8")


def _widget(name: str) -> str:
    """One of the pages' widgets, as a constant that holds its style sheet and its `render`."""
    files = "dashboards/widgets"
    css = "".join(_static(f"{part}.css", files) for part in ("common", name.lower()))
    code = "".join(_static(f"{part}.js", files) for part in ("common", *SCRIPTS[name.lower()]))
    body = code.replace("export function", "function")
    return f"const {name} = {{css: {json.dumps(css)}, render: (() => {{\n{body}\nreturn render\n}})()}}\n"


def _packed(screens: Iterable[Screen], theme: Theme, stops: list[float]) -> bytes:
    """Deflated: a line of JSON, and then the arrays that it refers to by number.

    Each array is stored as its difference from the same layer's last one, which is mostly zeros.
    """
    frames, rows, size = [], [], 0
    tracks: dict[tuple[int, int], list[bytes]] = {}
    for screen in screens:
        rows, shown = [len(row) for row in screen.rows], []
        for place, figure in enumerate(screen.figures):
            picture = json.loads(packed(figure, theme))
            for depth, layer in enumerate(picture["layers"]):
                key = "levels" if "levels" in layer else "points"
                data, track = base64.b64decode(layer[key]), tracks.setdefault((place, depth), [])
                if data not in track[-1:]:
                    track.append(data)
                    size += len(data)
                layer[key] = [list(tracks).index((place, depth)), len(track) - 1]
            shown.append({"picture": picture, "text": lettering(figure, theme), "cursor": figure.cursor})
        frames.append({"cards": shown, "reading": screen.reading})
        if size > MAX_UNPACKED_BYTES:
            raise ValueError(f"the pictures must fit in {MAX_UNPACKED_BYTES:,} bytes, got more. Lower frames.")
    lengths = [[len(data) for data in track] for track in tracks.values()]
    index: dict[str, Any] = {"rows": rows, "frames": frames, "lengths": lengths, "stops": stops}
    packer = zlib.compressobj()
    chunks = [packer.compress(json.dumps(index, separators=(",", ":"), allow_nan=False).encode() + b"\n")]
    for track in tracks.values():
        for before, data in zip([b"", *track], track, strict=False):
            change, shared = np.frombuffer(data, np.uint8).copy(), min(len(before), len(data))
            change[:shared] -= np.frombuffer(before, np.uint8)[:shared]
            chunks.append(packer.compress(change.tobytes()))
    return b"".join([*chunks, packer.flush()])
