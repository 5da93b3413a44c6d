"""The record as one measurement of the initial state."""

import numpy as np

from trajviz.plots import measurement
from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Readouts, number
from trajviz.plots.tabs.tab import Drawing, Layout, Tab
from trajviz.plots.tabs.trajectory import q_function


def _density(m: Moment) -> Figure:
    return measurement.outcome_density(m.results.povm, m.run.initial, m.results.history().d[-1], m.mode)


def _squeezing(m: Moment) -> Figure:
    s = m.scenario
    return measurement.squeezing_gain(s.gamma, s.K_th, s.eta, s.chi, s.mu, m.run.record.duration)


def _readouts(m: Moment) -> Readouts:
    effect = m.run.effect(m.time)
    d = complex(np.round(effect.d[m.mode], 12))
    best, worst = effect.mode(m.mode).axes[0]
    return [
        ("Re d", number(d.real), "All that the record so far says about the state is in d."),
        ("Im d", number(d.imag), "All that the record so far says about the state is in d."),
        ("least σ²", number(best), "The Q-function's variance along its narrow axis."),
        ("greatest σ²", number(worst), "The Q-function's variance along its wide axis: ∞ if unmeasured."),
    ]


_Q_FUNCTION = Drawing(lambda m: q_function(m, ellipse=True), "phase space")
_VARIANCES = Drawing(lambda m: measurement.retrodicted_variances(m.results.history(), m.mode), "cursor")
_WEIGHTS = Drawing(lambda m: measurement.record_weights(m.results.povm, m.mode), "cursor")
_ODDS = Drawing(lambda m: measurement.candidate_odds(m.results.history(), measurement.rivals(m.run.initial)), "cursor")


def _layout(m: Moment) -> Layout:
    if m.model == "optomechanics":
        return Layout((_Q_FUNCTION, _VARIANCES, Drawing(_squeezing)), _readouts, (_WEIGHTS, Drawing(_density), _ODDS))
    return Layout((_Q_FUNCTION, _VARIANCES, _ODDS), _readouts, (_WEIGHTS, Drawing(_density)))


TAB = Tab("Measurement", _layout)
