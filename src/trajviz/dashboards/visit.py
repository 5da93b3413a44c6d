"""Opening an app for a visitor."""

import functools
from collections.abc import Callable

import panel as pn
from threadpoolctl import threadpool_limits

from trajviz.dashboards.arrival import APPS, Visit, is_served
from trajviz.dashboards.pages.dashboard import open_dashboard
from trajviz.dashboards.pages.lab.app import Lab
from trajviz.dashboards.pages.lessons import open_lessons
from trajviz.dashboards.pages.page import Page

_OWN_PAGES: dict[str, Callable[[Visit], Page]] = {"lab": Lab, "lessons": open_lessons}


@functools.cache
def _use_one_thread() -> None:
    """The matrices are small, and idle BLAS threads spin on the cores that the browser and other visitors need."""
    threadpool_limits(1, "blas")


def open_app(app: str, *, routed: bool = False) -> Page:
    """Build an app's page for the current visitor. `routed` says that the server has a path for every app."""
    if is_served():
        _use_one_thread()
    arguments = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items() if values}
    chosen, notices = Visit(app, arguments).choice("app", [app, *(other for other in APPS if other != app)])
    visit = Visit(chosen, arguments, None if routed and chosen == app else app, is_served())
    page = _OWN_PAGES.get(chosen, open_dashboard)(visit)
    page.store.notices = notices + page.store.notices
    return page
