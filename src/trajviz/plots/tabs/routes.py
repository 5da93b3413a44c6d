"""Two derivations of the same effect, compared as they run."""

import math

import numpy as np

from trajviz.physics.feedback import Feedback
from trajviz.physics.record import Record
from trajviz.plots import phase_space, routes
from trajviz.plots.description import Array, Figure
from trajviz.plots.moment import Moment
from trajviz.plots.phase_space import retitled
from trajviz.plots.tabs.screen import Readouts
from trajviz.plots.tabs.tab import Drawing, Layout, Tab


def q_functions(m: Moment) -> list[Figure]:
    thermo, adjoint = (m.results.history(method).at(m.time) for method in ("thermo", "adjoint"))
    first, second = (phase_space.q_function(e, None, m.mode, m.initial_window, True) for e in (thermo, adjoint))
    return [
        retitled(first, "Thermo-entangled route", "Evolves an operator forwards."),
        retitled(second, "Adjoint route", "Filters the record backwards."),
        routes.route_difference(thermo, adjoint, m.mode, m.initial_window),
    ]


def _mean_form(m: Moment) -> routes.ClosedForm | None:
    """The closed form of the centre of the effect along an angle."""
    forms, values, record = m.forms, m.scenario.values, m.run.record
    if not forms or not (centre := forms.effect_mean):
        return None

    def mean(angle: float, steps: Array) -> Array:
        centres = [centre(values, Record(record.y[:count], record.dt)) for count in steps]
        return math.cos(angle - forms.frame(values)) * np.array(centres)

    return mean


def _variance_form(m: Moment) -> routes.ClosedForm | None:
    """That of the Q-function's variance along whichever of its axes is nearer to an angle."""
    values = m.scenario.values
    if not (forms := m.forms):
        return None

    def variance(angle: float, steps: Array) -> Array:
        pair = forms.retrodicted_variances({**values, "duration": steps * m.run.record.dt})
        return pair[..., int(math.cos(angle - forms.frame(values)) ** 2 < 0.5)]

    return variance


def moments(m: Moment) -> list[Figure]:
    histories = m.results.history("thermo"), m.results.history("adjoint")
    mean, variance = _mean_form(m), _variance_form(m)
    return [routes.route_means(*histories, m.mode, mean), routes.route_variances(*histories, m.mode, variance)]


def disagreement(m: Moment) -> float:
    return m.results.keep("gap", lambda: routes.disagreement(m.results.history("thermo"), m.results.history("adjoint")))


def _state(m: Moment) -> Figure:
    return retitled(phase_space.wigner(m.joint, m.mode, m.window), "Final state", "Only the first route gives this.")


def _readouts(m: Moment) -> Readouts:
    gap, timing = disagreement(m), "The time that this route took to give the effect at every step."
    return [
        ("largest disagreement", f"{gap:.0e}".replace("-", "−") if gap else "0", "In L, L̆ and d, at any step."),
        ("thermo", f"{1e3 * m.results.seconds('thermo'):.1f} ms", timing),
        ("adjoint", f"{1e3 * m.results.seconds('adjoint'):.1f} ms", timing),
    ]


_LAYOUT = Layout(
    (Drawing(q_functions, "phase space", count=3), Drawing(_state, "phase space")),
    _readouts,
    (Drawing(moments, "cursor", count=2),),
)
TAB = Tab(
    "Two routes", lambda m: _LAYOUT, lambda m: not isinstance(m.run.system, Feedback) and m.run.system.channels > 0
)
