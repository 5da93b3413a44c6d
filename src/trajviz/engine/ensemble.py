"""Drawing many runs at once."""

from collections.abc import Callable

from trajviz.engine import arguments
from trajviz.engine.kinds import kind_of
from trajviz.engine.runs import Ensemble
from trajviz.physics import checks
from trajviz.physics.feedback import Feedback
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

Progress = Callable[[int, int], object]


def ensemble(
    system: System | Schedule | Feedback,
    state: State,
    duration: float | None = None,
    steps: int = 200,
    count: int = 1000,
    seed: arguments.Seed = None,
    progress: Progress | bool | None = None,
) -> Ensemble:
    """Draw many runs at once. The first runs do not depend on `count`, and the very first is that of `simulate`.

    Parameters
    ----------
    system : System, Schedule or Feedback
    state : State
        The initial state of every run.
    duration : float
        In the unit of time that the system's rates use. A schedule needs none.
    steps : int
        The number of bins in each record.
    count : int
        The number of runs.
    seed : int, SeedSequence or Generator, optional
        By default a fresh one. The result keeps an integer that replays it.
    progress : bool or function, optional
        By default a bar appears once the work has taken two seconds, and False hides it. A function is called instead
        as progress(done, total), and may raise to cancel.

    Returns
    -------
    Ensemble

    Examples
    --------
    >>> import trajviz as tv
    >>> ensemble(tv.homodyne(eta=0.8), tv.cat(2), duration=2, steps=50, count=300, seed=1).y.shape
    (300, 50, 1)
    """
    from tqdm import tqdm

    kind = kind_of(system)
    arguments.check_state(state, system.modes)
    duration, steps = arguments.check_duration(system, duration), arguments.check_steps(steps)
    count, seed = checks.integer("count", count, 1, arguments.MAX_COUNT), arguments.check_seed(seed)
    with tqdm(total=count, unit="run", delay=2, leave=False, disable=progress not in (None, True)) as bar:

        def report(done: int) -> None:
            bar.update(done - bar.n)
            if callable(progress):
                progress(done, count)

        return kind.ensemble.internal_draw(system, state, duration, steps, count, seed, report)
