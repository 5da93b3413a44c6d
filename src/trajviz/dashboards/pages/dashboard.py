"""The dashboard of one scenario, with all its views."""

from typing import Any
from urllib.parse import urlencode

import panel as pn

from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.controls import Controls
from trajviz.dashboards.pages.equations import equation_fields
from trajviz.dashboards.pages.page import Page
from trajviz.dashboards.pages.sharing import export_button, share_button
from trajviz.dashboards.store import Store
from trajviz.dashboards.views.ensemble import EnsembleView
from trajviz.dashboards.views.tab_view import TabView
from trajviz.dashboards.widgets.component import Popover
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.lane import Lane
from trajviz.engine.trajectory import Run
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System
from trajviz.plots.tabs import TABS
from trajviz.plots.tabs.tab import Tab
from trajviz.scenario.examples import CATALOGUES, Catalogue, app_for, opening
from trajviz.scenario.formats import is_first_version, query_parts
from trajviz.scenario.scenario import Scenario

__all__ = ["Dashboard", "dashboard"]


def equation_button(page: Page) -> Popover:
    form = Form()

    def content() -> list[Form]:
        form.fill(fields=equation_fields(page.store.moment.definition, bool(page.store.settings.feedback)))
        return [form]

    return Popover("Equation", content, tooltip="The equation being solved.", sheet_width=640)


class Dashboard(Page):
    """Displays in a notebook as it is. `show` opens it in a browser, and `servable` hands it to `panel serve`."""

    def __init__(self, visit: Visit, catalogue: Catalogue, store: Store) -> None:
        self._catalogue, self.store = catalogue, store
        self.controls = Controls(store, catalogue.scenarios, catalogue.models)
        views = [TabView(store, tab) if isinstance(tab, Tab) else EnsembleView(store) for tab in TABS.values()]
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

    def show(self, title: str | None = None, port: int = 0, *args: Any, **options: Any) -> Any:
        """Serve the dashboard on localhost and open it. Each tab starts from the present settings, on its own."""

        def tab() -> Any:
            Lane.open()
            store = Store(self.store.settings, **self.store.given)
            store.change(time=self.store.time, mode=self.store.mode)
            return Dashboard(Visit(served=True), self._catalogue, store).shell

        options = {"address": "localhost", "show": options.pop("open", True), "location": False, **options}
        return pn.serve(tab, port=port, title=title or "trajviz", **options)

    def address_parts(self) -> list[str]:
        whole = self.store.settings.portable and not self.store.given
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
    system: System | Schedule | Model | Scenario,
    state: State | None = None,
    *,
    duration: float | None = None,
    steps: int | None = None,
    seed: int | None = None,
    record: Record | None = None,
) -> Dashboard:
    """Return a dashboard with every view of this system and initial state.

    It simulates a record, by default of a schedule's own duration or else 2, in 1000 steps and with seed 1. Given a
    `record`, it conditions on that instead. Its `run` and `time` are the ones on show.

    A `Model` in place of the system brings a slider for each of its parameters, and its text to edit. A `Scenario`
    brings those of its model, and its own record settings. Either has a state of its own unless one is given.

    Examples
    --------
    >>> import trajviz as tv
    >>> board = tv.dashboard(tv.homodyne(gamma=1, K=0, eta=0.8), tv.fock(2), steps=200)
    >>> board.run.record
    Record(200 steps, 1 channel, dt=0.01)
    """
    checks.instance("system", system, System, Schedule, Model, Scenario)
    chosen = {"duration": duration, "steps": steps, "seed": seed}
    settings = {name: value for name, value in chosen.items() if value is not None}
    if isinstance(system, Model):
        store = Store(opening(system, **settings), state=state, record=record)
        return Dashboard(Visit(), Catalogue(system.title, (), {}, CATALOGUES["custom"].sidebar_width), store)
    if isinstance(system, Scenario):
        store = Store(system.replace(**settings), state=state, record=record)
        return Dashboard(Visit(), CATALOGUES[app_for(system.model)], store)
    checks.instance("state", state, State)
    scenario = Scenario(duration=system.duration) if isinstance(system, Schedule) else Scenario()
    store = Store(scenario.replace(**settings), system=system, state=state, record=record)
    store.change(time=0.15 * store.run.record.duration)
    return Dashboard(Visit(), Catalogue("Your system", (), {}), store)
