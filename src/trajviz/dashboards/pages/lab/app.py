"""The lab's page."""

import dataclasses
from urllib.parse import urlencode

from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.controls import Controls
from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.pages.lab.check_view import CheckView
from trajviz.dashboards.pages.lab.fit_view import FitView
from trajviz.dashboards.pages.lab.intake import Intake
from trajviz.dashboards.pages.lab.plan_view import PlanView
from trajviz.dashboards.pages.lab.read_view import ReadView
from trajviz.dashboards.pages.lab.reconstruct_view import ReconstructView
from trajviz.dashboards.pages.lab.sidebar import SCENARIOS, Sidebar
from trajviz.dashboards.pages.page import Page
from trajviz.dashboards.pages.sharing import export_button, share_button
from trajviz.dashboards.store import Store
from trajviz.dashboards.views.tab_view import TabView
from trajviz.models import notation
from trajviz.models.library import MODELS
from trajviz.physics import checks
from trajviz.plots.lab_units import Units
from trajviz.plots.tabs import measurement, trajectory
from trajviz.scenario.formats import query_parts

_DEFAULT = next(iter(SCENARIOS.values()))


class Lab(Page):
    """Every tab works on the scenario in the sidebar, and on the uploaded records if there are any."""

    def __init__(self, visit: Visit) -> None:
        store = Store(_DEFAULT)
        if visit.arguments:
            store.load_query(urlencode(visit.arguments), _DEFAULT, MODELS)
        if visit.arguments.get("tab") == "check-and-fit":  # Links may name the two tabs together.
            visit = dataclasses.replace(visit, arguments={**visit.arguments, "tab": "fit"})
        self.bench = bench = Bench(store, _units(visit, store))
        self.sidebar, self.intake = sidebar, intake = Sidebar(bench), Intake(bench)
        views = [PlanView(bench), ReadView(intake), FitView(intake, visit, lambda: self.select(0)), CheckView(bench)]
        views += [*(TabView(store, tab.TAB) for tab in (trajectory, measurement)), ReconstructView(intake)]
        parts = [sidebar.examples, sidebar.model, sidebar.system, Controls(store, sections=("state",)), sidebar.record]
        super().__init__(
            visit, "Lab", store, views, parts, [share_button(self, MODELS, bench.load), export_button(self)]
        )
        bench.watch(self.sync, "units")

    def address_parts(self) -> list[str]:
        units = self.bench.units
        parts = ["rates=rad"] * (not units.hz)
        if units.frequency_hz:
            parts.append(f"frequency_hz={units.frequency_hz!r}".replace("+", ""))
        return super().address_parts() + parts + query_parts(self.store.scenario)

    def connected(self, fragment: str) -> None:
        super().connected(fragment)
        if "=" in fragment and not self.store.given:
            self.store.load_query(f"{urlencode(self.visit.arguments)}&{fragment}", _DEFAULT, MODELS)


def _units(visit: Visit, store: Store) -> Units:
    rates, notices = visit.choice("rates", ("hz", "rad"))
    frequency = None
    if text := visit.arguments.get("frequency_hz"):
        try:
            frequency = checks.real("frequency_hz", notation.number("frequency_hz", text), 1e-9, 1e24)
        except ValueError as error:
            notices.append(f"The default replaces the link's frequency_hz: {error}.")
    store.notices = store.notices + notices
    return Units(rates == "hz", frequency)
