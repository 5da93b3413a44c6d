"""The base of every tab: cards that redraw when what they depend on changes, and only while they are on show."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import panel as pn

from trajviz.dashboards.store import Store
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import Box
from trajviz.dashboards.widgets.job import Job
from trajviz.dashboards.widgets.lane import together
from trajviz.dashboards.widgets.shell import Frame
from trajviz.dashboards.widgets.timebar import TimeBar
from trajviz.plots.backends.canvas import OnSpan, OnTap
from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Readouts, Screen, reading
from trajviz.plots.tabs.tab import Drawing, Drawn, Tab


class View(pn.viewable.Viewer):
    """Subclasses set `title` and write `layout`. Nothing is built or computed until the view is first shown."""

    title: str
    # Set if the view can be played again away from the page, as an animation.
    tab: Tab | None = None

    def __init__(self, store: Store) -> None:
        super().__init__()
        self.store = store
        self.visible = False
        self._frame: Frame | None = None
        self._drawings: list[tuple[Drawn, list[Card]]] = []
        self._bars: list[tuple[TimeBar, Callable[[Moment], Readouts]]] = []
        self._root: Box | None = None
        store.watch(self.refresh)

    @property
    def applies(self) -> bool:
        """Whether the view has anything to say about the run. If not, its tab is hidden."""
        return True

    @property
    def alone(self) -> bool:
        """Whether the view was placed in a layout by itself, where no page can tell that it is out of sight."""
        return self._frame is not None

    def layout(self) -> Sequence[Any]:
        """Return the rows, top first. Called once."""
        raise NotImplementedError

    def cards(self, drawing: Drawing, on_tap: OnTap | None = None, on_span: OnSpan | None = None) -> list[Card]:
        """One card for each figure of the drawing."""
        on_zoom = self.store.zoom_to if drawing.follows == "phase space" else None
        cards = [Card(on_zoom, on_tap, on_span) for _ in range(drawing.count)]
        self._drawings.append((Drawn(drawing), cards))
        return cards

    def time_bar(self, readouts: Callable[[Moment], Readouts] = lambda moment: []) -> TimeBar:
        bar = TimeBar(lambda time: self.store.attempt(time=time), self.store.pin)
        self._bars.append((bar, readouts))
        return bar

    def clear(self) -> None:
        """Stop drawing the cards and bars made so far, so that others can take their place."""
        self._drawings, self._bars = [], []

    @property
    def figures(self) -> dict[str, Figure]:
        """The figures on show, by title."""
        cards = self._root.select(Card) if self._root else []
        return {card.figure.title: card.figure for card in cards if isinstance(card, Card) and card.figure}

    def screen(self) -> Screen:
        """The figures on show in their rows, for an export."""
        root = self.reveal()
        if any(isinstance(job, Job) and job.running for job in root.select(Job)):
            raise ValueError("The figures are still being computed. Export them once they are done.")
        return Screen.of(_rows(root), self._bars[0][0].reading if self._bars else None)

    def reveal(self) -> Box:
        """Build the view if need be, and bring it up to date. It follows the store until it is hidden."""
        self.visible = True
        if self._root is None:
            self._root = Box(objects=list(self.layout()), css_classes=["grow"])
        self.refresh()
        return self._root

    def hide(self) -> None:
        """Stop following the store."""
        self.visible = False

    def redraw(self) -> None:
        """Draw every card again, after a change to something that the store does not hold."""
        for drawn, _ in self._drawings:
            drawn.forget()
        self.refresh()

    def refresh(self) -> None:
        if not self.visible or self._root is None:
            return
        with together():
            if self.applies:
                self.update()
            else:
                for card in (card for card in self._root.select(Card) if isinstance(card, Card)):
                    card.fail("This view does not apply to these settings.")
        pn.io.push_notebook(self._root)

    def update(self) -> None:
        """Bring the visible view up to date. A view with controls or a job of its own extends this."""
        store, moment = self.store, self.store.moment
        for drawn, cards in self._drawings:
            drawn.update(moment, self.tab.ghost(moment, drawn.drawing) if self.tab else None)
            zoomed = drawn.drawing.follows == "phase space" and store.zoom is not None
            for card, figure in zip(cards, drawn.figures, strict=False):
                card.draw(figure, store.theme, zoomed)
            for card in cards if drawn.error else ():
                card.fail(drawn.error)
        for bar, readouts in self._bars:
            shown = reading(moment, readouts)
            error = store.errors.get("time", shown["error"])
            pinned = moment.pinned is not None if self.tab else None
            shown |= {"time": store.time, "error": error}
            bar.change({"reading": shown, "stops": moment.stops, "pinned": pinned})

    def __panel__(self) -> Frame:
        self._frame = self._frame or framed(self.store, self.reveal())
        return self._frame


def framed(store: Store, part: Any, **layout: Any) -> Frame:
    """A part of a page in a frame of its own, which follows the store's theme."""
    frame = Frame(part, **layout)
    frame.paint(store.theme)
    store.watch(lambda: frame.paint(store.theme), "theme")
    return frame


def _rows(part: Any) -> Iterator[list[tuple[Figure, str]]]:
    if isinstance(part, Card) or "row" in part.css_classes:
        yield [(card.figure, card.text.get("error", "")) for card in part.select(Card) if card.figure]
    else:
        for child in getattr(part, "objects", ()):
            yield from _rows(child)
