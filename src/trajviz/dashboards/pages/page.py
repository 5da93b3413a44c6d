"""The frame that every dashboard shares: header, sidebar, tabs, notices, theme and address."""

from collections.abc import Sequence
from typing import Any

import panel as pn
import param
from panel.custom import Children

from trajviz.dashboards.arrival import Visit, is_served
from trajviz.dashboards.store import Store
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.component import Box, Component, script, style
from trajviz.dashboards.widgets.lean import send_without_delay
from trajviz.export.links import query_and_fragment
from trajviz.plots.tabs.tab import slug
from trajviz.plots.theme import FONT, THEMES


class Shell(Component):
    heading = param.String()
    links = param.List()
    tabs = param.List()
    active = param.Integer()
    notices = param.List()
    theme = param.String()
    palettes = param.Dict(default={name: {"font": FONT, **theme.colours} for name, theme in THEMES.items()})
    sidebar_width = param.Integer()
    standalone = param.Boolean(doc="Whether the shell owns the browser tab, and so its height and its address.")
    query = param.String()
    fragment = param.String()

    actions = Children()
    sidebar = Children()
    panels = Children()

    _esm = script("shell")
    _stylesheets = style("shell")

    def __init__(self, page: "Page", **params: Any) -> None:
        super().__init__(**params)
        self._page = page

    def receive(self, values: dict[str, Any]) -> None:
        page = self._page
        if "ready" in values:
            page.connected(values["ready"])
        if "tab" in values:
            page.select(values["tab"])
        if "theme" in values:
            page.store.theme = values["theme"]
        if "dismiss" in values:
            page.store.notices = []


class Page(pn.viewable.Viewer):
    """Views as tabs, beside a sidebar and under a header with `actions` as its buttons."""

    def __init__(
        self,
        visit: Visit,
        heading: str,
        store: Store,
        views: Sequence[View],
        sidebar: Sequence[Any] = (),
        actions: Sequence[Any] = (),
        sidebar_width: int = 272,
    ) -> None:
        super().__init__()
        self.visit, self.heading, self.store, self.views = visit, heading, store, list(views)
        names = [slug(view.title) for view in views]
        tab = self.choose("tab", names)
        store.theme = self.choose("theme", list(THEMES))
        self.shell = Shell(
            self,
            heading=heading,
            links=visit.links(),
            tabs=[view.title for view in views],
            standalone=visit.served,
            actions=list(actions),
            sidebar=[pn.panel(part) for part in sidebar],
            sidebar_width=sidebar_width,
            panels=[Box(css_classes=["grow"]) for _ in views],
        )
        store.watch(self.sync, "settings", "time", "mode", "theme", "notices")
        self.select(names.index(tab))

    @property
    def view(self) -> View:
        """The view on show."""
        view: View = self.views[self.shell.active]
        return view

    def choose(self, name: str, options: Sequence[str]) -> str:
        """The value of a URL parameter, or the first option, with a notice if it was something else."""
        value, notice = self.visit.choice(name, options)
        self.store.notices = self.store.notices + notice
        return value

    def select(self, index: int) -> None:
        """Show one view, and let the others rest."""
        view = self.views[index]
        for other in self.views:
            if other is not view:
                other.hide()
        content = view.reveal()
        if not self.shell.panels[index].objects:
            self.shell.panels[index].objects = [content]
        self.shell.active = index
        self.sync()

    def address_parts(self) -> list[str]:
        """The name=value pairs, already quoted, that restore this page. Subclasses add their own."""
        parts = self.visit.address_parts()
        parts += [f"tab={slug(self.view.title)}"] * (self.shell.active > 0)
        return parts + [f"theme={self.store.theme}"] * (self.store.theme != "light")

    @property
    def address(self) -> str:
        """What follows the path in a link to the page as it is now."""
        return f"?{self.shell.query}{'#' * bool(self.shell.fragment)}{self.shell.fragment}"

    def connected(self, fragment: str) -> None:
        """Called once the browser has drawn the page, with the part of its address after #."""
        send_without_delay()

    def sync(self) -> None:
        """Bring the address, the theme and the notices up to date."""
        query, fragment = query_and_fragment(self.address_parts())
        self.shell.param.update(query=query, fragment=fragment, theme=self.store.theme, notices=self.store.notices)

    def servable(self, title: str | None = None, *args: Any, **kwargs: Any) -> Any:
        if is_served():
            self.shell.standalone = True
        return self.shell.servable(title or f"trajviz · {self.heading}", location=False)

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        # A notebook needs Panel's scripts first. Inline, they work offline.
        if not pn.extension._loaded:
            pn.extension(inline=True)
        return super()._repr_mimebundle_(include, exclude)

    def __panel__(self) -> Shell:
        return self.shell
