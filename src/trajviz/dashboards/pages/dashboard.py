"""The dashboard of one scenario, with all its views."""

from typing import Any
from urllib.parse import urlencode

import panel as pn

from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.controls import Controls
from trajviz.dashboards.pages.equations import equation_fields
from trajviz.dashboards.pages.page import Page
from trajviz.dashboards.pages.parameters import Link
from trajviz.dashboards.pages.setting_fields import field_for
from trajviz.dashboards.pages.sharing import export_button, share_button
from trajviz.dashboards.store import Store
from trajviz.dashboards.views.ensemble import EnsembleView
from trajviz.dashboards.views.feedback import FeedbackView
from trajviz.dashboards.views.tab_view import TabView
from trajviz.dashboards.views.view import View, framed
from trajviz.dashboards.widgets.component import Popover
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.lane import Lane
from trajviz.engine.run import Run
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.physics.feedback import Feedback, without_feedback
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System
from trajviz.plots.tabs import TABS, feedback
from trajviz.plots.tabs.tab import Tab
from trajviz.scenario.examples import CATALOGUES, Catalogue
from trajviz.scenario.formats import is_first_version, query_parts
from trajviz.scenario.opening import app_for, opening
from trajviz.scenario.scenario import Scenario

__all__ = ["Dashboard", "dashboard"]


def equation_button(page: Page) -> Popover:
    form = Form()

    def content() -> list[Form]:
        form.fill(fields=equation_fields(page.store.moment.definition, bool(page.store.settings.feedback)))
        return [form]

    return Popover("Equation", content, tooltip="The equation being solved.", sheet_width=640)


def _view(store: Store, name: str) -> View:
    if TABS[name] is feedback.TAB:
        return FeedbackView(store, field_for)
    return TabView(store, tab) if isinstance(tab := TABS[name], Tab) else EnsembleView(store)


class Dashboard(Page):
    """Displays in a notebook as it is. `show` opens it in a browser, and `servable` hands it to `panel serve`."""

    def __init__(self, visit: Visit, catalogue: Catalogue, store: Store) -> None:
        self._catalogue, self.store = catalogue, store
        self.controls = Controls(store, catalogue.scenarios, catalogue.models)
        views = [_view(store, name) for name in TABS]
        actions = [equation_button(self), share_button(self), export_button(self)]
        super().__init__(visit, catalogue.heading, store, views, [self.controls], actions, catalogue.sidebar_width)

    @property
    def run(self) -> Run:
        """The run on show."""
        return self.store.run

    @property
    def time(self) -> float:
        """The time on show."""
        return self.store.edge

    def pane(self, name: str, **layout: Any) -> pn.viewable.Viewable:
        """Return one tab, or the sidebar, to place in any Panel layout. It follows this dashboard, and drives it.

        Parameters
        ----------
        name : str
            A tab as a link names it, such as "trajectory" or "two-routes", or "controls" for the sidebar.
        **layout
            Panel's options for a layout, such as `width`, `height` and `sizing_mode`.

        Returns
        -------
        panel.viewable.Viewable
            A new one at each call. By default it takes the width that it is given.

        Examples
        --------
        >>> import panel as pn, trajviz as tv
        >>> board = tv.dashboard(tv.Scenario(steps=50))
        >>> len(pn.Row(board.pane("controls", width=280), board.pane("trajectory")))
        2
        """
        names = ["controls", *(key for key, view in zip(TABS, self.views, strict=True) if view.applies)]
        if checks.one_of("name", name, names) == "controls":
            part = pn.panel(Controls(self.store, self._catalogue.scenarios, self._catalogue.models))
        else:
            part = _view(self.store, name).reveal()
        return framed(self.store, part, **layout)

    def show(self, title: str | None = None, port: int = 0, *args: Any, **options: Any) -> Any:
        """Serve the dashboard on localhost and open it. Each tab starts from the present settings, on its own.

        Parameters
        ----------
        title : str, optional
            The name of the browser's tab.
        port : int
            0 picks a free one.
        **options
            As for `panel.serve`.

        Returns
        -------
        The server, or its thread with `threaded=True`.
        """

        def tab() -> Any:
            Lane.open()
            store = Store(self.store.settings, **self.store.given)
            store.change(time=self.store.time, mode=self.store.mode)
            return Dashboard(Visit(served=True), self._catalogue, store).shell

        options = {"address": "localhost", "show": options.pop("open", True), "location": False, **options}
        return pn.serve(tab, port=port, title=title or "trajviz", **options)

    def address_parts(self) -> list[str]:
        whole = self.store.settings.definition.portable and not self.store.given
        return super().address_parts() + (query_parts(self.store.scenario) if whole else [])

    def connected(self, fragment: str) -> None:
        super().connected(fragment)
        if "=" in fragment and not self.store.given:
            _load(self.store, self._catalogue, f"{urlencode(self.visit.arguments)}&{fragment}")


def open_dashboard(visit: Visit) -> Dashboard:
    catalogue = CATALOGUES[visit.app]
    store = Store(catalogue.default)
    if visit.arguments:
        _load(store, catalogue, urlencode(visit.arguments))
    return Dashboard(visit, catalogue, store)


def _load(store: Store, catalogue: Catalogue, query: str) -> None:
    first = catalogue.first_default if is_first_version(query) else None
    store.load_query(query, first or catalogue.default, catalogue.models)


def dashboard(
    system: System | Schedule | Feedback | Model | Scenario,
    state: State | None = None,
    *,
    duration: float | None = None,
    steps: int | None = None,
    seed: int | None = None,
    record: Record | None = None,
) -> Dashboard:
    """Return a dashboard with every view of a system and an initial state.

    It displays in a notebook as it is, `show()` opens it in a browser, and `servable()` hands it to `panel serve`.

    Parameters
    ----------
    system : System, Schedule, Feedback, Model or Scenario
        A model brings a slider for each of its parameters, and its text to edit. A scenario also brings its state
        and its record's settings.
    state : State, optional
        The initial state. With a model or a scenario it may be left out, and is then chosen on the page.
    duration : float, optional
        The record's length, in the system's unit of time. By default a schedule's or a model's own, or else 2.
    steps : int, optional
        The number of bins, by default 1000.
    seed : int, optional
        The seed of the record's noise, by default 1.
    record : Record or Clicks, optional
        Condition on this record instead of simulating one.

    Returns
    -------
    Dashboard
        Its `run` and `time` are the ones on show. Each number that has a slider is a `param` parameter, such as
        `board.param.eta`, and `pane(name)` gives one tab or the sidebar for a layout of your own.

    Examples
    --------
    >>> import trajviz as tv
    >>> tv.dashboard(tv.homodyne(gamma=1, K=0, eta=0.8), tv.fock(2), steps=200).run.record
    Record(200 steps, 1 channel, dt=0.01)
    >>> leaky = tv.Model(["a"], sc_ops=["sqrt(kappa)*a"], parameters={"kappa": 1})
    >>> board = tv.dashboard(leaky, tv.fock(2), steps=200)
    >>> board.kappa = 2
    >>> board.run.system == leaky.system(kappa=2)
    True
    """
    checks.instance("system", system, System, Schedule, Feedback, Model, Scenario)
    if state is not None or not isinstance(system, Model | Scenario):
        checks.instance("state", state, State)
    chosen = {"duration": duration, "steps": steps, "seed": seed}
    settings = {name: value for name, value in chosen.items() if value is not None}
    if isinstance(system, Model):
        store = Store(opening(system, **settings), state=state, record=record)
        catalogue = Catalogue(system.title, (), {}, CATALOGUES["custom"].sidebar_width)
    elif isinstance(system, Scenario):
        store = Store(system.replace(**settings), state=state, record=record)
        catalogue = CATALOGUES[app_for(system.model)]
    else:
        plant = without_feedback(system)
        scenario = Scenario(duration=plant.duration) if isinstance(plant, Schedule) else Scenario()
        store = Store(scenario.replace(**settings), system=system, state=state, record=record)
        store.change(time=0.15 * store.run.record.duration)
        catalogue = Catalogue("Your system", (), {})
    # Parameters belong to a class, and each dashboard has its own.
    board: Dashboard = type("Dashboard", (Dashboard,), {"__doc__": Dashboard.__doc__})(Visit(), catalogue, store)
    Link(board, store)
    return board
