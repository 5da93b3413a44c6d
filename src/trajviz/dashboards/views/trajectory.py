"""The first screen: one run, with and without its record."""

from collections.abc import Sequence
from typing import Any

from trajviz.dashboards.store import Store
from trajviz.dashboards.views.view import View, number
from trajviz.dashboards.widgets.component import row
from trajviz.dashboards.widgets.timebar import Readouts
from trajviz.plots import curves, phase_space
from trajviz.plots.description import Figure
from trajviz.plots.window import conditional_box, state_box


class TrajectoryView(View):
    title = "Trajectory"

    def layout(self) -> Sequence[Any]:
        store = self.store
        return [
            row(
                *self.cards(2, lambda: state_pair(store), "phase space"),
                self.card(lambda: q_function(store), "phase space"),
            ),
            self.time_bar(lambda: state_readouts(store)),
            row(
                self.card(lambda: curves.record(store.run), "cursor"),
                self.card(lambda: curves.quadratures(store.run, store.mode), "cursor"),
                self.card(lambda: photon_numbers(store), "time"),
                grow=True,
            ),
        ]


def state_pair(store: Store) -> tuple[Figure, Figure]:
    return phase_space.state_pair(store.run, store.edge, store.mode, store.window, store.conditional)


def q_function(store: Store, ellipse: bool = False) -> Figure:
    return phase_space.q_function(
        store.run.effect(store.edge), store.run.initial, store.mode, store.initial_window, ellipse
    )


def photon_numbers(store: Store) -> Figure:
    levels = store.results.keep(
        ("levels", store.mode), lambda: curves.levels_for(conditional_box(store.run, store.mode))
    )
    # One axis serves the whole run, unless that would coarse-grain a state that is small enough to be shown exactly.
    if levels > curves.MAX_LEVELS and (needed := curves.levels_for(state_box(store.conditional))) <= curves.MAX_LEVELS:
        levels = needed
    return curves.photon_numbers(store.conditional, levels=levels)


def state_readouts(store: Store) -> Readouts:
    state = store.conditional
    readouts = [
        ("purity", number(state.purity), "Tr ρ² of the conditional state: 1 if it is pure."),
        ("negativity", number(state.negativity), "∫|W| − 1: zero unless the Wigner function goes negative."),
        ("⟨n⟩", number(state.mean_photons), "The mean photon number of the conditional state."),
    ]
    if store.run.initial.modes == 2 and store.run.initial.is_gaussian:
        entanglement = number(store.run.state(store.edge).log_negativity)
        readouts.append(("log. negativity", entanglement, "The entanglement of the two modes: zero if separable."))
    return readouts
