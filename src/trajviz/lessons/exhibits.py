"""The figures that a lesson can name. docs/lessons.md lists them."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from trajviz.analysis.verification import verify
from trajviz.engine.ensemble import ensemble
from trajviz.engine.runs import Ensemble
from trajviz.lessons.lesson import Exhibit
from trajviz.lessons.quantities import QUANTITIES, TOMOGRAPHY_RECORDS, reconstruction
from trajviz.plots import curves, ensembles, feedback, hindsight, lesson_figures, measurement, phase_space, verification
from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment
from trajviz.plots.phase_space import retitled
from trajviz.plots.tabs import feedback as feedback_tab
from trajviz.plots.tabs import routes
from trajviz.plots.tabs.measurement import squeezing
from trajviz.plots.window import Window

RUNS = 100
_CURVE_POINTS = 31


def draw(exhibit: Exhibit, shown: Moment) -> Figure:
    """The exhibit for the run on show. Its variations share its window, so that they can be compared."""
    moment, show, quantities = shown.varied(exhibit.changes), exhibit.show, exhibit.quantities
    keep = moment.results.keep
    if show in _OF_STATE:
        figure = _OF_STATE[show](moment, shown.window)
    elif show in _OF_START:
        figure = _OF_START[show](moment, shown.initial_window)
    elif show in _OF_TIME:
        figure = _OF_TIME[show](moment)
    elif show == "curves":
        figure = keep((quantities, moment.mode), lambda: _curves(moment, quantities))
    else:
        figure = keep((show, moment.mode), lambda: (_AGAINST_TIME | _OF_RUN)[show](moment))
    readouts = [QUANTITIES[name].readout(moment) for name in quantities]
    return dataclasses.replace(
        figure,
        title=exhibit.title or figure.title,
        caption=exhibit.caption or figure.caption,
        note=" · ".join(filter(None, [*readouts, figure.note])),
        cursor=moment.time if show in (*_AGAINST_TIME, "curves") else None,
    )


@functools.lru_cache(maxsize=1)
def _pair(moment: Moment, window: Window) -> tuple[Figure, Figure]:
    """Lessons mostly show both, one after the other."""
    return phase_space.state_pair(moment.run, moment.time, moment.mode, window, moment.conditional)


def _runs(moment: Moment) -> Ensemble:
    s = moment.scenario
    return moment.results.keep("runs", lambda: ensemble(s.dynamics, s.initial, s.duration, s.steps, RUNS, s.seed))


def _tomography(moment: Moment, window: Window) -> Figure:
    figure = phase_space.wigner(reconstruction(moment.scenario).state, 0, window)
    return retitled(figure, "Tomography", f"From {TOMOGRAPHY_RECORDS:,} synthetic records.")


def _curves(moment: Moment, names: tuple[str, ...]) -> Figure:
    moments = [moment.at(t) for t in np.linspace(0, moment.run.times[-1], min(_CURVE_POINTS, len(moment.run.times)))]
    labels = {name: QUANTITIES[name].label + ", unread" * name.startswith("unconditional") for name in names}
    values = {label: np.array([QUANTITIES[name].compute(m) for m in moments]) for name, label in labels.items()}
    return lesson_figures.against_time(np.array([m.time for m in moments]), values)


def _outcome_density(moment: Moment) -> Figure:
    return measurement.outcome_density(moment.results.povm, moment.run.initial, moment.run.effect().d, moment.mode)


def _route(index: int, caption: str = "") -> Callable[[Moment, Window], Figure]:
    def route(moment: Moment, window: Window) -> Figure:
        figure = _routes(moment, window)[index]
        return retitled(figure, figure.title, caption or figure.caption)

    return route


@functools.lru_cache(maxsize=1)
def _routes(moment: Moment, window: Window) -> list[Figure]:
    return routes.q_functions(dataclasses.replace(moment, zoom=window))


_OF_STATE: dict[str, Callable[[Moment, Window], Figure]] = {
    "conditional_state": lambda m, window: _pair(m, window)[0],
    "unconditional_state": lambda m, window: _pair(m, window)[1],
    "average_state": lambda m, window: ensembles.average_state(
        _runs(m).states(m.time).mode(m.mode), m.unconditional, 0, window
    ),
}
# These are about the initial state, which an amplified run would shrink to a dot in its own window.
_OF_START: dict[str, Callable[[Moment, Window], Figure]] = {
    "initial_state": lambda m, window: retitled(
        phase_space.wigner(m.run.initial, m.mode, window), "Initial state", "Its Wigner function, with the marginals."
    ),
    "q_function": lambda m, window: phase_space.q_function(m.run.effect(m.time), m.run.initial, m.mode, window, True),
    "thermo_route": _route(0, "An operator, evolved forwards."),
    "adjoint_route": _route(1, "A classical filter, run backwards."),
    "route_difference": _route(2),
    "tomography": _tomography,
}
_OF_TIME: dict[str, Callable[[Moment], Figure]] = {
    "estimate_ellipses": lambda m: hindsight.estimate_ellipses(m.run, m.time, m.mode),
    "past_marginal": lambda m: hindsight.past_marginal(m.run, m.time, None, m.mode),
    "cloud": feedback_tab.cloud,
    "mosaic": lambda m: ensembles.mosaic(_runs(m).states(m.time), m.mode, Window.around(m.results.box(m.mode))),
    "photon_numbers": lambda m: curves.photon_numbers(m.conditional, levels=curves.levels_for(m.results.box(m.mode))),
}
_AGAINST_TIME: dict[str, Callable[[Moment], Figure]] = {
    "estimates": lambda m: hindsight.estimates(m.run, None, m.mode),
    "occupation": feedback_tab.cooling,
    "record": lambda m: curves.record(m.run, m.mode),
    "quadratures": lambda m: curves.quadratures(m.run, m.mode),
    "fan": lambda m: ensembles.fan(_runs(m), m.mode),
    "record_weights": lambda m: measurement.record_weights(m.results.povm, m.mode),
    "retrodicted_variances": lambda m: measurement.retrodicted_variances(m.results.history(), m.mode),
    "route_means": lambda m: routes.moments(m)[0],
    "route_variances": lambda m: routes.moments(m)[1],
}
_OF_RUN: dict[str, Callable[[Moment], Figure]] = {
    "differences": lambda m: verification.differences(verify(m.run)),
    "occupation_against_gain": lambda m: feedback.occupation_against_gain(m.run.system, m.mode),
    "outcome_density": _outcome_density,
    "squeezing_gain": squeezing,
}
IN_PHASE_SPACE = (*_OF_STATE, *_OF_START)
FIGURES = (*IN_PHASE_SPACE, *_OF_TIME, *_AGAINST_TIME, "curves", *_OF_RUN)
