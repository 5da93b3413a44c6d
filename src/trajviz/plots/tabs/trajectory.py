"""The first screen: one run, with and without its record."""

from trajviz.plots import curves, phase_space
from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Readouts, number
from trajviz.plots.tabs.tab import Drawing, Layout, Tab
from trajviz.plots.window import conditional_box, state_box


def state_pair(m: Moment) -> tuple[Figure, Figure]:
    return phase_space.state_pair(m.run, m.time, m.mode, m.window, m.conditional)


def q_function(m: Moment, ellipse: bool = False) -> Figure:
    return phase_space.q_function(m.run.effect(m.time), m.run.initial, m.mode, m.initial_window, ellipse)


def photon_numbers(m: Moment) -> Figure:
    levels = m.results.keep(("levels", m.mode), lambda: curves.levels_for(conditional_box(m.run, m.mode)))
    # One axis serves the whole run, unless that would coarse-grain a state that is small enough to be shown exactly.
    if levels > curves.MAX_LEVELS and (needed := curves.levels_for(state_box(m.conditional))) <= curves.MAX_LEVELS:
        levels = needed
    return curves.photon_numbers(m.conditional, levels=levels)


def state_readouts(m: Moment) -> Readouts:
    state = m.conditional
    readouts = [
        ("purity", number(state.purity), "Tr ρ² of the conditional state: 1 if it is pure."),
        ("negativity", number(state.negativity), "∫|W| − 1: zero unless the Wigner function goes negative."),
        ("⟨n⟩", number(state.mean_photons), "The mean photon number of the conditional state."),
    ]
    if m.run.initial.modes == 2 and m.run.initial.is_gaussian:
        entanglement = number(m.joint.log_negativity)
        readouts.append(("log. negativity", entanglement, "The entanglement of the two modes: zero if separable."))
    return readouts


_LAYOUT = Layout(
    (Drawing(state_pair, "phase space", count=2), Drawing(q_function, "phase space")),
    state_readouts,
    (
        Drawing(lambda m: curves.record(m.run), "cursor"),
        Drawing(lambda m: curves.quadratures(m.run, m.mode), "cursor"),
        Drawing(photon_numbers, "time"),
    ),
)
TAB = Tab("Trajectory", lambda m: _LAYOUT)
