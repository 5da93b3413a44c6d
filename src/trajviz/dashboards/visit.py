"""The list of apps, and how a visitor arrived at one."""

import functools
import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import panel as pn
from threadpoolctl import threadpool_limits

from trajviz.physics.checks import one_of

if TYPE_CHECKING:
    from trajviz.dashboards.pages.page import Page

# Each app's route, its label in the header, and the function that takes a Visit and returns its Page.
APPS = {
    "homodyne": ("Homodyne", "trajviz.dashboards.pages.dashboard:open_dashboard"),
    "optomechanics": ("Optomechanics", "trajviz.dashboards.pages.dashboard:open_dashboard"),
    "custom": ("Custom", "trajviz.dashboards.pages.dashboard:open_dashboard"),
    "lab": ("Lab", "trajviz.dashboards.pages.lab.app:Lab"),
    "lessons": ("Lessons", "trajviz.dashboards.pages.lessons:open_lessons"),
}


@dataclass(frozen=True)
class Visit:
    """`app` is empty for a page that belongs to no app.

    `route` is the app that this path opens by itself. It is None where every app has a path of its own, and
    otherwise the others open at the same path with ?app=, so that no link in the header is ever dead.
    """

    app: str = ""
    arguments: Mapping[str, str] = field(default_factory=dict)
    route: str | None = None
    served: bool = False

    def choice(self, name: str, options: Sequence[str]) -> tuple[str, list[str]]:
        """The value of a URL parameter, or the first option. The list holds a notice if it was something else."""
        try:
            return one_of(name, self.arguments.get(name, options[0]), options), []
        except ValueError as error:
            return options[0], [f"The default replaces the link's {name}: {error}."]

    def links(self) -> list[dict[str, Any]]:
        return [
            {"label": label, "href": f"?app={app}" if self.route else f"./{app}", "current": app == self.app}
            for app, (label, _) in APPS.items()
            if self.app and self.served
        ]

    def address_parts(self) -> list[str]:
        return [f"app={self.app}"] if self.route not in (None, self.app) else []


def is_served() -> bool:
    return pn.state.curdoc is not None and pn.state.curdoc.session_context is not None


@functools.cache
def _use_one_thread() -> None:
    """The matrices are small, and idle BLAS threads spin on the cores that the browser and other visitors need."""
    threadpool_limits(1, "blas")


def open_app(app: str, *, routed: bool = False) -> "Page":
    """Build an app's page for the current visitor. `routed` says that the server has a path for every app."""
    if is_served():
        _use_one_thread()
    arguments = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items() if values}
    chosen, notices = Visit(app, arguments).choice("app", [app, *(other for other in APPS if other != app)])
    module, function = APPS[chosen][1].split(":")
    visit = Visit(chosen, arguments, None if routed and chosen == app else app, is_served())
    page: Page = getattr(importlib.import_module(module), function)(visit)
    page.store.notices = notices + page.store.notices
    return page
