"""Two derivations of the same effect, compared as they run."""

from collections.abc import Sequence
from typing import Any

from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.component import row
from trajviz.dashboards.widgets.timebar import Readouts
from trajviz.plots import phase_space, routes
from trajviz.plots.description import Figure
from trajviz.plots.phase_space import retitled
from trajviz.plots.preset_forms import mean_form, variance_form


class RoutesView(View):
    title = "Two routes"

    def layout(self) -> Sequence[Any]:
        return [
            row(*self.cards(3, self._q_functions, "phase space"), self.card(self._state, "phase space")),
            self.time_bar(self._readouts),
            row(*self.cards(2, self._moments, "cursor"), grow=True),
        ]

    def _q_functions(self) -> list[Figure]:
        store = self.store
        thermo, adjoint = (store.results.history(method).at(store.edge) for method in ("thermo", "adjoint"))
        first, second = (
            phase_space.q_function(e, None, store.mode, store.initial_window, True) for e in (thermo, adjoint)
        )
        return [
            retitled(first, "Thermo-entangled route", "Evolves an operator forwards."),
            retitled(second, "Adjoint route", "Filters the record backwards."),
            routes.route_difference(thermo, adjoint, store.mode, store.initial_window),
        ]

    def _state(self) -> Figure:
        store = self.store
        figure = phase_space.wigner(store.run.state(store.edge), store.mode, store.window)
        return retitled(figure, "Final state", "Only the first route gives this.")

    def _moments(self) -> list[Figure]:
        store = self.store
        histories = store.results.history("thermo"), store.results.history("adjoint")
        mean, variance = (form(store.model, store.settings, store.run.record) for form in (mean_form, variance_form))
        return [
            routes.route_means(*histories, store.mode, mean),
            routes.route_variances(*histories, store.mode, variance),
        ]

    def _readouts(self) -> Readouts:
        results = self.store.results
        gap = results.keep("gap", lambda: routes.disagreement(results.history("thermo"), results.history("adjoint")))
        timing = "The time that this route took to give the effect at every step."
        return [
            ("largest disagreement", f"{gap:.0e}".replace("-", "−") if gap else "0", "In L, L̆ and d, at any step."),
            ("thermo", f"{1e3 * results.seconds('thermo'):.1f} ms", timing),
            ("adjoint", f"{1e3 * results.seconds('adjoint'):.1f} ms", timing),
        ]
