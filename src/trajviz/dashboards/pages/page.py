"""What every dashboard shares: tabs beside a sidebar, notices, a theme and an address."""

import json
from collections.abc import Sequence
from typing import Any

import panel as pn

from trajviz.dashboards.arrival import Visit, is_served
from trajviz.dashboards.pages.memory import restore
from trajviz.dashboards.store import Store
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.component import Box
from trajviz.dashboards.widgets.lane import Lane
from trajviz.dashboards.widgets.shell import Shell
from trajviz.export.links import query_and_fragment
from trajviz.plots.tabs.tab import slug
from trajviz.plots.theme import THEMES
from trajviz.plots.window import Window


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
        self._kept: dict[int, dict[str, Any]] = {}
        names = [slug(view.title) for view in views]
        tab = self.choose("tab", names)
        store.theme = self.choose("theme", list(THEMES))
        self.shell = Shell(
            self._receive,
            heading=heading,
            links=visit.links(),
            tabs=[view.title for view in views],
            standalone=visit.served,
            actions=list(actions),
            sidebar=[pn.panel(part) for part in sidebar],
            sidebar_width=sidebar_width,
            panels=[Box(css_classes=["grow"]) for _ in views],
        )
        store.watch(self.sync, "settings", "results", "time", "mode", "zoom", "theme", "notices")
        self.select(names.index(tab))

    @property
    def view(self) -> View:
        """The view on show."""
        view: View = self.views[self.shell.active]
        return view

    def choose(self, name: str, options: Sequence[str]) -> str:
        """Return the value of a URL parameter, or the first option, with a notice if it was something else."""
        value, notice = self.visit.choice(name, options)
        self.store.notices = self.store.notices + notice
        return value

    def select(self, index: int) -> None:
        """Show the view in this place, counted from 0, and let the others rest. If it does not apply, the first."""
        if not self.views[index].applies:
            index = next((place for place, view in enumerate(self.views) if view.applies), 0)
        view, panel = self.views[index], self.shell.panels[index]
        for other in self.views:
            if other is not view and not other.alone:
                other.hide()
        content = view.reveal()
        if not panel.objects:
            panel.objects = [content]
        self.shell.active = index
        restore([panel], self._kept.pop(index, {}))
        self.sync()

    def address_parts(self) -> list[str]:
        """Return the name=value pairs, already quoted, that restore this page. Subclasses add their own."""
        parts = self.visit.address_parts()
        parts += [f"tab={slug(self.view.title)}"] * (self.shell.active > 0)
        return parts + [f"theme={self.store.theme}"] * (self.store.theme != "light")

    @property
    def address(self) -> str:
        """What follows the path in a link to the page as it is."""
        return f"?{self.shell.query}{'#' * bool(self.shell.fragment)}{self.shell.fragment}"

    def connected(self, fragment: str) -> None:
        """Called once the browser has drawn the page, with the part of its address after #."""

    def sync(self) -> None:
        """Bring the address, the tabs, the theme and the notices up to date."""
        hidden = [place for place, view in enumerate(self.views) if not view.applies]
        if self.shell.active in hidden and len(hidden) < len(self.views):
            return self.select(self.shell.active)
        query, fragment = query_and_fragment(self.address_parts())
        shown = {"query": query, "fragment": fragment, "hidden": hidden, "memory": self.internal_memory()}
        self.shell.change(shown | {"theme": self.store.theme, "notices": self.store.notices})

    def internal_memory(self) -> dict[str, Any]:
        """What `internal_resume` needs besides the address and the controls."""
        store = self.store
        zoom = store.zoom and [store.zoom.half_width, store.zoom.x, store.zoom.p]
        return {"time": store.time, "zoom": zoom, "record": "record" in store.given}

    def internal_resume(self, kept: dict[str, Any]) -> None:
        """Return to where the visitor was when the connection was lost."""
        store = self.store
        store.theme = kept["theme"]
        restore(self.shell.sidebar, kept["sidebar"])
        store.attempt(time=min(kept["time"], store.run.record.duration))
        store.zoom = kept["zoom"] and Window(*kept["zoom"])
        self._kept = dict(enumerate(kept["panels"]))
        self.select(kept["active"])
        if kept["record"] and "record" not in store.given:
            store.notices = [*store.notices, "The server does not keep uploads. Upload your records again."]

    def servable(self, title: str | None = None, *args: Any, **kwargs: Any) -> Any:
        """Hand the page to `panel serve`, where it fills the browser's window.

        Parameters
        ----------
        title : str, optional
            The name of the browser's tab.

        Returns
        -------
        panel.viewable.Viewable
        """
        if is_served():
            self.shell.standalone = True
            Lane.open()
        return self.shell.servable(title or f"trajviz · {self.heading}", location=False)

    def _receive(self, values: dict[str, Any]) -> None:
        if "ready" in values:
            self.connected(values["ready"])
        if "resume" in values:
            try:
                self.internal_resume(json.loads(values["resume"]))
            except (LookupError, TypeError, ValueError):
                # The server may have come back with other lessons, or as another version.
                self.store.notices = [*self.store.notices, "Some settings could not be restored."]
        if "tab" in values:
            self.select(values["tab"])
        if "theme" in values:
            self.store.theme = values["theme"]
        if "dismiss" in values:
            self.store.notices = []

    def __panel__(self) -> Shell:
        return self.shell
