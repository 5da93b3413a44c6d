"""Any tab of `plots.tabs` that follows the time bar, on a page."""

from collections.abc import Sequence
from typing import Any

from trajviz.dashboards.store import Store
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.component import row
from trajviz.plots.tabs.tab import Layout, Tab

# Smaller squares in the top row, where what is below it needs more height.
LOWER = {"--square-size": "calc(58vh - 228px)"}


class TabView(View):
    tab: Tab

    def __init__(self, store: Store, tab: Tab) -> None:
        super().__init__(store)
        self.tab, self.title = tab, tab.title
        self._layout: Layout | None = None

    @property
    def applies(self) -> bool:
        return self.tab.applies(self.store.moment)

    def layout(self) -> Sequence[Any]:
        self.clear()
        self._layout = layout = self.tab.layout(self.store.moment)
        top, bottom = ([card for each in part for card in self.cards(each)] for part in (layout.top, layout.bottom))
        above = row(*top)
        above.styles = LOWER if len(bottom) > len(top) else {}
        return [above, self.time_bar(layout.readouts), *[row(*bottom, grow=True)] * bool(bottom)]

    def update(self) -> None:
        rows = self.layout() if self.tab.layout(self.store.moment) != self._layout else None
        super().update()
        if rows and self._root:
            self._root.objects = list(rows)
