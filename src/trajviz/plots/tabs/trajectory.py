"""The first screen: one run, with and without its record."""

import numpy as np

from trajviz.engine.counting.run import ClickRun
from trajviz.plots import clicks, curves, phase_space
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
    if m.run.initial.modes == 2 and m.joint.is_gaussian:
        entanglement = number(m.joint.log_negativity)
        readouts.append(("log. negativity", entanglement, "The entanglement of the two modes: zero if separable."))
    return readouts


def _click_readouts(m: Moment) -> Readouts:
    clicked = str(np.searchsorted(m.run.record.times, m.time, side="right"))
    return [
        ("clicks", clicked, "How many clicks there have been so far."),
        ("parity", number(m.conditional.parity), "πW(0, 0): +1 if the photon number is even, and −1 if it is odd."),
        *state_readouts(m),
    ]


_STATES = (Drawing(state_pair, "phase space", count=2), Drawing(q_function, "phase space"))
_CURVES = (
    Drawing(lambda m: curves.record(m.run, m.mode), "cursor"),
    Drawing(lambda m: curves.quadratures(m.run, m.mode), "cursor"),
)
_NUMBERS = Drawing(photon_numbers, "time")
_CURRENT = Drawing(lambda m: clicks.current(m.run), "cursor")  # type: ignore[arg-type]


def _layout(m: Moment) -> Layout:
    if not isinstance(m.run, ClickRun):
        return Layout(_STATES, state_readouts, (*_CURVES, _NUMBERS))
    return Layout(_STATES, _click_readouts, (*_CURVES, _CURRENT if clicks.oscillator(m.run) else _NUMBERS))


TAB = Tab("Trajectory", _layout)
