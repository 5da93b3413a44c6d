"""The base of every tab: cards that redraw when what they depend on changes, and only while they are on show."""

import dataclasses
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import panel as pn

from trajviz.dashboards.store import Store
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import Box
from trajviz.dashboards.widgets.timebar import Readouts, TimeBar
from trajviz.plots.backends.canvas import OnTap
from trajviz.plots.description import Figure

Follows = Literal["run", "cursor", "time", "phase space"]


@dataclass
class _Drawing:
    cards: list[Card]
    draw: Callable[[], Sequence[Figure]]
    follows: Follows
    key: Hashable = None
    figures: Sequence[Figure] = ()
    error: str = ""


class View(pn.viewable.Viewer):
    """Subclasses set `title` and write `layout`. Nothing is built or computed until the view is first shown."""

    title: ClassVar[str]

    def __init__(self, store: Store) -> None:
        super().__init__()
        self.store = store
        self.visible = False
        self._drawings: list[_Drawing] = []
        self._bars: list[TimeBar] = []
        self._root: Box | None = None
        store.watch(self.refresh)

    def layout(self) -> Sequence[Any]:
        """Return the rows, top first. Called once."""
        raise NotImplementedError

    def card(self, draw: Callable[[], Figure], follows: Follows = "run", on_tap: OnTap | None = None) -> Card:
        """A card that calls `draw` again for a new run or mode, and for what `follows` adds.

        "cursor" moves a line along its time axis, "time" redraws it at each time, and "phase space" also redraws
        it for the zoom that such cards share. A ValueError from `draw` is shown over the last picture.
        """
        return self.cards(1, lambda: [draw()], follows, on_tap)[0]

    def cards(
        self, count: int, draw: Callable[[], Sequence[Figure]], follows: Follows = "run", on_tap: OnTap | None = None
    ) -> list[Card]:
        """Like `card`, for figures that are computed together."""
        cards = [Card(self.store.zoom_to if follows == "phase space" else None, on_tap) for _ in range(count)]
        self._drawings.append(_Drawing(cards, draw, follows))
        return cards

    def time_bar(self, readouts: Callable[[], Readouts] = list) -> TimeBar:
        self._bars.append(TimeBar(self.store, readouts))
        return self._bars[-1]

    @property
    def figures(self) -> dict[str, Figure]:
        """The figures on show, by title."""
        cards = self._root.select(Card) if self._root else []
        return {card.figure.title: card.figure for card in cards if isinstance(card, Card) and card.figure}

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
        for drawing in self._drawings:
            drawing.key = None
        self.refresh()

    def refresh(self) -> None:
        if not self.visible or self._root is None:
            return
        with pn.io.hold():
            self.update()
        pn.io.push_notebook(self._root)

    def update(self) -> None:
        """Bring the visible view up to date. A view with controls or a job of its own extends this."""
        store = self.store
        for drawing in self._drawings:
            in_phase_space = drawing.follows == "phase space"
            timed = in_phase_space or drawing.follows == "time"
            key = (store.results, store.mode, timed and store.edge, in_phase_space and store.zoom)
            if key != drawing.key:
                drawing.key = key
                try:
                    drawing.figures, drawing.error = drawing.draw(), ""
                except ValueError as error:
                    drawing.error = str(error)
            for card, figure in zip(drawing.cards, drawing.figures, strict=False):
                shown = dataclasses.replace(figure, cursor=store.edge) if drawing.follows == "cursor" else figure
                card.draw(shown, store.theme, zoomed=in_phase_space and store.zoom is not None)
            for card in drawing.cards if drawing.error else ():
                card.fail(drawing.error)
        for bar in self._bars:
            bar.refresh()

    def __panel__(self) -> Box:
        return self.reveal()


def number(value: float, digits: int = 3) -> str:
    """A readout with a steady number of digits."""
    text = f"{value:.2f}" if abs(value) < 10 else f"{value:.{digits}g}"
    return "0.00" if text == "-0.00" else text.replace("-", "−").replace("e+0", "e").replace("e+", "e")
