"""Acting on the record: a drive that follows the conditional mean."""

from functools import partial

import numpy as np

from trajviz.engine.ensemble import ensemble
from trajviz.engine.steady import steady_states
from trajviz.physics.feedback import Feedback, without_feedback
from trajviz.physics.system import System
from trajviz.plots import feedback
from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Readouts, number
from trajviz.plots.tabs.tab import Drawing, Layout, Tab

_RUNS = 150
# The numbers in all the means of the cloud, if the state is Gaussian. Any other costs more for each.
_WORK = 400_000
_MOST_STEPS = 20_000


def _spread(m: Moment) -> feedback.Spread:
    """Runs like the one on show, as many as are quick to draw."""
    run = m.run
    steps = min(run.record.steps, _MOST_STEPS)
    count = int(np.clip(_WORK / (2 * run.initial.modes * steps * (1 if run.initial.is_gaussian else 10)), 8, _RUNS))
    draw = partial(ensemble, run.system, run.initial, run.record.duration, steps, count, m.scenario.seed, False)
    return m.results.keep(("spread", m.mode), lambda: feedback.Spread.of(draw(), m.mode))


def cloud(m: Moment) -> Figure:
    return feedback.cloud_figure(_spread(m), m.time, (m.zoom or _spread(m).window()).axes(m.mode, m.run.initial.modes))


def cooling(m: Moment) -> Figure:
    return feedback.cooling(_spread(m))


def steady_occupation(m: Moment, conditional: bool = False) -> float:
    """The steady ⟨n⟩ of the mode on show or, if `conditional`, the least that feedback can make it."""
    found = m.results.keep(("steady", conditional), lambda: steady_states([m.run.system], conditional))
    return float(feedback.steady_occupations(found, m.mode, centred=conditional)[0])


def _is_constant(m: Moment) -> bool:
    return isinstance(without_feedback(m.run.system), System)


def _readouts(m: Moment) -> Readouts:
    now = float(_spread(m).occupations(_spread(m).edge(m.time))[0])
    readouts = [("average ⟨n⟩", number(now), "The occupation at this time, averaged over the cloud's runs.")]
    if _is_constant(m):
        readouts += [
            ("steady ⟨n⟩", number(steady_occupation(m)), "Where it settles at this gain: ∞ if the loop is unstable."),
            ("limit", number(steady_occupation(m, True)), "That of the conditional state, which no feedback can beat."),
        ]
    return readouts


_CLOUD, _COOLING = Drawing(cloud, "phase space"), Drawing(cooling, "cursor")
_GAINS = Drawing(lambda m: feedback.occupation_against_gain(m.run.system, m.mode))
_DRIVES = Drawing(lambda m: feedback.drives(m.run, m.mode), "cursor")


def _layout(m: Moment) -> Layout:
    if _is_constant(m):
        return Layout((_CLOUD, _GAINS), _readouts, (_COOLING, _DRIVES))
    return Layout((_CLOUD, _COOLING), _readouts, (_DRIVES,))


def has_own_gain(m: Moment) -> bool:
    """Whether the scenario's setting `feedback` can close a loop around the run on show."""
    return not m.given.keys() & {"system", "record"} and "feedback" in m.scenario.variables()


TAB = Tab("Feedback", _layout, lambda m: isinstance(m.run.system, Feedback) or has_own_gain(m))
