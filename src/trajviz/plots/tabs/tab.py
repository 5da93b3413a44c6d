"""A tab as plain data: which figures it has, in which rows. Pages and exports both draw from it."""

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from trajviz.analysis.progress import Progress
from trajviz.plots.description import Figure
from trajviz.plots.ghost import haunted, traces
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Readouts, Screen, reading

Follows = Literal["run", "cursor", "time", "phase space"]


@dataclass(frozen=True)
class Drawing:
    """`draw` gives a figure, or `count` that are computed together. It is called for each new run or mode.

    `follows` adds to that: "cursor" moves a line along the time axis, "time" draws again at each time, and
    "phase space" also draws again for the zoom that such figures share.
    """

    draw: Callable[[Moment], Figure | Sequence[Figure]]
    follows: Follows = "run"
    count: int = 1


@dataclass(frozen=True)
class Layout:
    """The figures above and below the time bar, and the numbers on it. A page is rearranged when its layout differs."""

    top: tuple[Drawing, ...]
    readouts: Callable[[Moment], Readouts]
    bottom: tuple[Drawing, ...]


class Drawn:
    """The latest figures of a drawing. After a ValueError they are the last good ones, and `error` says why."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self.figures: Sequence[Figure] = ()
        self.error = ""
        self._key: Hashable = None
        self._ghost: tuple[Hashable, list[Figure]] = None, []

    def forget(self) -> None:
        """Draw again at the next update, whatever the moment."""
        self._key = None

    def update(self, moment: Moment, ghost: Moment | None = None) -> None:
        """Draw the moment if need be, with the traces of the `ghost` over it."""
        # A pinned run widens the window.
        if (key := (self._inputs(moment), moment.pinned, ghost and self._inputs(ghost))) != self._key:
            self._key = key
            try:
                self.figures, self.error = self._draw(moment), ""
            except ValueError as error:
                self.error = str(error)
            if ghost and not self.error:
                self.figures = list(map(haunted, self.figures, self._traces(ghost))) or self.figures
        if self.drawing.follows == "cursor":
            self.figures = [dataclasses.replace(figure, cursor=moment.time) for figure in self.figures]

    def _inputs(self, moment: Moment) -> Hashable:
        timed, zooms = self.drawing.follows in ("time", "phase space"), self.drawing.follows == "phase space"
        return moment.results, moment.mode, timed and moment.time, zooms and moment.zoom

    def _draw(self, moment: Moment) -> Sequence[Figure]:
        drawn = self.drawing.draw(moment)
        return [drawn] if isinstance(drawn, Figure) else drawn

    def _traces(self, ghost: Moment) -> list[Figure]:
        """They are kept, since a slider changes only the live run."""
        if (key := self._inputs(ghost)) != self._ghost[0]:
            try:
                self._ghost = key, [traces(figure) for figure in self._draw(ghost)]
            except ValueError:
                self._ghost = key, []
        return self._ghost[1]


def always(moment: Moment) -> bool:
    return True


@dataclass(frozen=True)
class Tab:
    """A tab that follows the time bar. It is hidden unless it `applies` to the run."""

    title: str
    layout: Callable[[Moment], Layout]
    applies: Callable[[Moment], bool] = always

    def ghost(self, moment: Moment, drawing: Drawing) -> Moment | None:
        """The moment's ghost, if the tab would have this drawing for it too."""
        if (ghost := moment.ghost) is None or not self.applies(ghost):
            return None
        layout = self.layout(ghost)
        return ghost if drawing in (*layout.top, *layout.bottom) else None

    def screen(self, moment: Moment, progress: Progress) -> Screen:
        return next(self.screens(moment, [moment.time]))

    def screens(self, moment: Moment, times: Iterable[float]) -> Iterator[Screen]:
        """The tab at each of these times of one run."""
        layout = self.layout(moment)
        rows = [[Drawn(drawing) for drawing in row] for row in (layout.top, layout.bottom)]
        for time in times:
            now = moment.at(time)
            for drawn in (drawn for row in rows for drawn in row):
                drawn.update(now, self.ghost(now, drawn.drawing))
            figures = [[(figure, drawn.error) for drawn in row for figure in drawn.figures] for row in rows]
            yield Screen.of(figures, reading(now, layout.readouts))


@dataclass(frozen=True)
class SlowTab:
    """A tab whose figures take long enough to need a progress bar, and so cannot be played."""

    title: str
    screen: Callable[[Moment, Progress], Screen]
    applies: Callable[[Moment], bool] = always


def slug(title: str) -> str:
    """A tab's name in a link."""
    return title.lower().replace(" ", "-")
