"""Every export as bytes, chosen by its file's ending. The buttons and `render` both come here."""

from dataclasses import dataclass

from trajviz.analysis.progress import Progress, part
from trajviz.export import data
from trajviz.export.code import python_code
from trajviz.export.player import player_bytes
from trajviz.export.scene import Scene
from trajviz.io.clicks import clicks_bytes
from trajviz.io.records import record_bytes
from trajviz.physics.clicks import Clicks
from trajviz.plots.tabs.screen import Screen
from trajviz.plots.tabs.tab import Tab
from trajviz.plots.theme import THEMES
from trajviz.scenario.formats import to_json

STILLS, ANIMATIONS, TABLES = ("png", "svg", "pdf"), ("gif", "html"), ("csv", "npz")
FORMATS = (*STILLS, *ANIMATIONS, *TABLES, "py", "json")
DATA = ("record", "moments", "figures")
FRAMES = {"gif": 101, "html": 201}


@dataclass(frozen=True)
class Export:
    """A file to make. With no `figures`, it has all those of the view."""

    format: str
    data: str = "record"
    figures: tuple[str, ...] = ()
    titles: bool = True
    frames: int | None = None
    width: int | None = None

    @property
    def needs_screen(self) -> bool:
        return self.format in STILLS or (self.format in TABLES and self.data == "figures")

    def content(self, scene: Scene, tab: Tab, screen: Screen | None, progress: Progress) -> bytes:
        """The file, from the tab's screen if it needs one. An animation plays `tab`. It may run in any thread."""
        if self.format in ANIMATIONS:
            return self._animation(scene, tab, part(progress, 0, 0.95))
        return self._still(scene, screen.only(self.figures)) if screen else self._plain(scene)

    def _animation(self, scene: Scene, tab: Tab, progress: Progress) -> bytes:
        frames = min(self.frames or FRAMES[self.format], len(scene.run.times))
        stops = scene.moment.stops if self.format == "html" else []
        screens = (screen.only(self.figures) for screen in scene.screens(tab, frames, progress, stops))
        if self.format == "html":
            return player_bytes(scene, screens)
        # Imported on use, here and below, so that a page opens without matplotlib.
        from trajviz.export.gif import gif_bytes

        return gif_bytes(scene, screens, frames, self.titles, self.width)

    def _still(self, scene: Scene, screen: Screen) -> bytes:
        if self.format in TABLES:
            return data.figures_bytes(scene, screen.figures, self.format)
        from trajviz.plots.backends.matplotlib_figure import Header, sheet_bytes

        header = Header(scene.title, scene.settings, screen.status)
        return sheet_bytes(screen.rows, THEMES[scene.theme], header, self.format, self.titles, self.width)

    def _plain(self, scene: Scene) -> bytes:
        if self.format == "py":
            return python_code(scene).encode()
        if self.format == "json":
            if {"system", "state"} & set(scene.given):
                raise ValueError("a scenario file can be written for a scenario, got objects that were made in Python")
            return to_json(scene.scenario).encode()
        if self.data == "moments":
            return data.moments_bytes(scene, self.format)
        record = scene.run.record
        return clicks_bytes(record, self.format) if isinstance(record, Clicks) else record_bytes(record, self.format)
