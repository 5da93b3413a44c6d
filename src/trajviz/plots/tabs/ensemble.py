"""Many runs of the same experiment."""

from trajviz.analysis.progress import Progress
from trajviz.engine.ensemble import ensemble
from trajviz.engine.povm import povm
from trajviz.engine.trajectory import Run, evolve
from trajviz.physics.feedback import Feedback
from trajviz.plots import ensembles, measurement
from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment
from trajviz.plots.tabs.screen import Screen
from trajviz.plots.tabs.tab import SlowTab
from trajviz.plots.window import Window

RUNS = 200
# Any number of steps is exact, and the fan cannot show more than these.
MAX_STEPS = 200


def figures(
    run: Run, duration: float, count: int, seed: int, mode: int, zoom: Window | None, progress: Progress
) -> list[Figure]:
    """The six figures, for `count` runs with the system and initial state of `run`."""
    steps = min(max(round(duration / run.record.dt), 1), MAX_STEPS)
    system, state = run.system, run.initial
    runs = ensemble(system, state, duration, steps, count, seed, lambda done, total: progress(done, 4 * total))
    states = runs.states()
    average, target, distance = ensembles.averaging(
        states, evolve(system, state, duration), mode, zoom, lambda done, total: progress(total + 3 * done, 4 * total)
    )
    histogram = measurement.outcome_density(povm(system, duration, steps), state, runs.d, mode)
    # A run's mean at every step costs far more than its final state, so the fan draws its few runs again.
    few = ensemble(system, state, duration, steps, min(count, ensembles.FAN_RUNS), seed, lambda *_: progress(1, 1))
    return [ensembles.mosaic(states, mode), average, target, ensembles.fan(few, mode), histogram, distance]


def _screen(m: Moment, progress: Progress) -> Screen:
    drawn = figures(m.run, m.run.record.duration, RUNS, m.scenario.seed, m.mode, m.zoom, progress)
    return Screen([drawn[:3], drawn[3:]], None)


TAB = SlowTab("Ensemble", _screen, lambda m: not isinstance(m.run.system, Feedback))
