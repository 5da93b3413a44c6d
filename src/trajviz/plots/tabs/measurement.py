"""The record as one measurement: of the initial state, and of the state at any time within it."""

import numpy as np

from trajviz.physics.feedback import Feedback
from trajviz.plots import hindsight, measurement
from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment
from trajviz.plots.squeezing import gain_figure
from trajviz.plots.tabs.screen import Readouts, number
from trajviz.plots.tabs.tab import Drawing, Layout, Tab
from trajviz.plots.tabs.trajectory import q_function


def _density(m: Moment) -> Figure:
    return measurement.outcome_density(m.results.povm, m.run.initial, m.results.history().d[-1], m.mode)


def _squeezes(m: Moment) -> bool:
    return bool(m.forms and m.definition.internal_traits.squeezing)


def squeezing(m: Moment) -> Figure:
    """The effect's variances against the model's squeezing rate."""
    if not _squeezes(m):
        raise ValueError("squeezing_gain needs a model with a squeezing rate and closed forms, and no feedback")
    return gain_figure(m.definition.internal_traits, m.scenario.values, m.run.record.duration)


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


def _odds(m: Moment) -> Figure:
    return measurement.candidate_odds(m.results.history(), measurement.rivals(m.run.initial))


def past(m: Moment) -> Figure:
    """The estimates at the time on show: as ellipses if the state is Gaussian, and otherwise as densities."""
    if m.run.initial.is_gaussian:
        return hindsight.estimate_ellipses(m.run, m.time, m.mode)
    return hindsight.past_marginal(m.run, m.time, None, m.mode)


_Q_FUNCTION = Drawing(lambda m: q_function(m, ellipse=True), "phase space")
_VARIANCES = Drawing(lambda m: measurement.retrodicted_variances(m.results.history(), m.mode), "cursor")
_WEIGHTS = Drawing(lambda m: measurement.record_weights(m.results.povm, m.mode), "cursor")
_ESTIMATES = Drawing(lambda m: hindsight.estimates(m.run, None, m.mode), "cursor")
_PAST, _DENSITY, _ODDS = Drawing(past, "time"), Drawing(_density), Drawing(_odds, "cursor")


def _layout(m: Moment) -> Layout:
    # Under feedback, d has no distribution that is known in advance.
    if isinstance(m.run.system, Feedback):
        return Layout((_Q_FUNCTION, _PAST, _VARIANCES), _readouts, (_ESTIMATES, _ODDS))
    gain = [Drawing(squeezing)] * _squeezes(m)
    return Layout((_Q_FUNCTION, _PAST, _VARIANCES, *gain), _readouts, (_ESTIMATES, _WEIGHTS, _DENSITY, _ODDS))


TAB = Tab("Measurement", _layout, lambda m: m.run.system.channels > 0)
