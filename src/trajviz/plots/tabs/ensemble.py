"""Many runs of the same experiment."""

import numpy as np

from trajviz.analysis.progress import Progress
from trajviz.engine.counting.run import ClickEnsemble, ClickStates
from trajviz.engine.counting.statistics import count_distribution
from trajviz.engine.ensemble import ensemble
from trajviz.engine.povm import povm
from trajviz.engine.run import Run
from trajviz.engine.trajectory import evolve
from trajviz.physics.display import named
from trajviz.physics.feedback import Feedback
from trajviz.physics.scalars import mean_photons
from trajviz.plots import clicks, ensembles, measurement
from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Screen
from trajviz.plots.tabs.tab import SlowTab
from trajviz.plots.window import Window, quadratures_of

RUNS = 200
# Any number of steps is exact, and the fan cannot show more than these.
MAX_STEPS = 200


def figures(
    run: Run, duration: float, count: int, seed: int, mode: int, zoom: Window | None, progress: Progress
) -> list[Figure]:
    """The six figures, for `count` runs with the system and initial state of `run`."""
    system, state = run.system, run.initial
    bins = run.record.steps if system.channels else len(run.times) - 1
    steps = min(max(round(bins * duration / run.record.duration), 1), MAX_STEPS)
    runs = ensemble(system, state, duration, steps, count, seed, lambda done, total: progress(done, 4 * total))
    if isinstance(runs, ClickEnsemble):
        return _counted(runs, mode, zoom, progress)
    states = runs.states()
    average, target, distance = ensembles.averaging(
        states, evolve(system, state, duration), mode, zoom, lambda done, total: progress(total + 3 * done, 4 * total)
    )
    histogram = measurement.outcome_density(povm(system, duration, steps), state, runs.d, mode)
    # A run's mean at every step costs far more than its final state, so the fan draws its few runs again.
    few = ensemble(system, state, duration, steps, min(count, ensembles.FAN_RUNS), seed, lambda *_: progress(1, 1))
    return [ensembles.mosaic(states, mode), average, target, ensembles.fan(few, mode), histogram, distance]


def _counted(runs: ClickEnsemble, mode: int, zoom: Window | None, progress: Progress) -> list[Figure]:
    """The same for clicks, whose runs share no kernel and are followed one by one."""
    system, state, duration = runs.system, runs.initial, runs.times[-1]
    finals, photons, rows = [], [], quadratures_of(mode, system.modes)
    for done, run in enumerate(runs):
        progress(len(runs) + 2 * done, 4 * len(runs))
        finals.append(run.state())
        if done < ensembles.FAN_RUNS:
            photons.append(mean_photons(run.mean[:, rows], run.covariance[:, rows, rows]))
    states = ClickStates(finals, system.modes)
    average, target, distance = ensembles.averaging(
        states, evolve(system, state, duration), mode, zoom, lambda done, total: progress(3 * total + done, 4 * total)
    )
    counts = np.array([len(record) for record in runs.records])
    histogram = clicks.count_distribution(count_distribution(system, state, duration), counts)
    fan = ensembles.fan_of(runs.times, np.array(photons), f"⟨{named('n', mode, system.modes)}⟩")
    return [ensembles.mosaic(states, mode), average, target, fan, histogram, distance]


def _screen(m: Moment, progress: Progress) -> Screen:
    drawn = figures(m.run, m.run.record.duration, RUNS, m.scenario.seed, m.mode, m.zoom, progress)
    return Screen([drawn[:3], drawn[3:]], None)


TAB = SlowTab("Ensemble", _screen, lambda m: not isinstance(m.run.system, Feedback))
