"""Opening an app for a visitor."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, cast

import panel as pn

from trajviz.dashboards import markup
from trajviz.dashboards.arrival import APPS, Visit, is_served
from trajviz.dashboards.pages.dashboard import open_dashboard
from trajviz.dashboards.pages.lab.app import Lab
from trajviz.dashboards.pages.lessons import open_lessons
from trajviz.dashboards.pages.page import Page
from trajviz.dashboards.widgets.lane import Lane
from trajviz.dashboards.widgets.opening import Opening

_OWN_PAGES: dict[str, Callable[[Visit], Page]] = {"lab": Lab, "lessons": open_lessons}


class _Pending:
    """Displays in place of a page that is still being computed. Anything else that is asked of it waits for that."""

    def __init__(self, outcome: Future[Page], visit: Visit) -> None:
        self._outcome, self._visit = outcome, visit
        self._opening = Opening(outcome, visit.arguments.get("theme", ""))

    def servable(self, title: str | None = None, *args: Any, **kwargs: Any) -> Any:
        return self._opening.servable(title or f"trajviz · {APPS[self._visit.app]}", location=False)

    def __panel__(self) -> Opening:
        return self._opening

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._outcome.result(), name)


def open_app(app: str, *, routed: bool = False) -> Page:
    """Build an app's page for the current visitor, from the settings in their link.

    On a server, a link that takes long is computed beside the other visitors' work, and its page says so meanwhile.

    Parameters
    ----------
    app : {"homodyne", "optomechanics", "custom", "lab", "lessons"}
    routed : bool
        Whether the server has a path for every app. If not, the header opens the others with `?app=`.

    Returns
    -------
    Page
        Its `servable()` hands it to `panel serve`.

    Examples
    --------
    >>> open_app("homodyne").heading
    'Homodyne detection'
    """
    arguments = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items() if values}
    chosen, notices = Visit(app, arguments).choice("app", [app, *(other for other in APPS if other != app)])
    visit = Visit(chosen, arguments, None if routed and chosen == app else app, is_served())
    if visit.served:
        markup.prepare(pn.state.curdoc, exclusive=routed)

    def build() -> Page:
        page = _OWN_PAGES.get(chosen, open_dashboard)(visit)
        page.store.notices = notices + page.store.notices
        return page

    if (lane := Lane.open()) is None:
        return build()
    outcome = lane.run(build)
    return cast(Page, outcome.result() if outcome.done() else _Pending(outcome, visit))
