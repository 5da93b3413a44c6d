"""The ways to one run, drawn or given, and to the average over all of them."""

from trajviz.engine import arguments
from trajviz.engine.instrument import unconditional
from trajviz.engine.kinds import kind_of
from trajviz.engine.run import Run
from trajviz.physics import checks
from trajviz.physics.feedback import Feedback
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System


def simulate(
    system: System | Schedule | Feedback,
    state: State,
    duration: float | None = None,
    steps: int = 1000,
    seed: arguments.Seed = None,
) -> Run:
    """Draw a record from its true distribution, and condition the state on it.

        dρ = −i[H, ρ]dt + 𝒟[c]ρ dt + dw·ℋ[M†c]ρ        y dt = ⟨M†c + h.c.⟩dt + dw

    The result is exact for any number of steps: they only set how finely the current is recorded. With the seed fixed,
    the record changes continuously with the system and the state.

    Parameters
    ----------
    system : System, Schedule or Feedback
        Feedback holds its drive over each bin. A loop that makes the mean grow gives a `RuntimeWarning`.
    state : State
        The initial state, with as many modes as the system.
    duration : float
        In the unit of time that the system's rates use. A schedule needs none.
    steps : int
        The number of bins in the record. For a system that counts photons it only sets `run.times`.
    seed : int, SeedSequence or Generator, optional
        By default a fresh one. The result keeps an integer that replays it.

    Returns
    -------
    Run

    Examples
    --------
    >>> import trajviz as tv
    >>> run = simulate(tv.homodyne(gamma=1, K=0.2, eta=0.8), tv.cat(3j), duration=2, steps=1000, seed=1)
    >>> run.record.y.shape, run.mean.shape
    ((1000, 1), (1001, 2))
    """
    kind = kind_of(system)
    arguments.check_state(state, system.modes)
    duration, steps = arguments.check_duration(system, duration), arguments.check_steps(steps)
    return kind.run.internal_draw(system, state, duration, steps, arguments.check_seed(seed))


def condition(system: System | Schedule | Feedback, state: State, record: Record) -> Run:
    """Condition a state on a given record, such as a measured one.

    Parameters
    ----------
    system : System, Schedule or Feedback
        For feedback, the drives that it applied are worked out from the record.
    state : State
        The state at the start of the record.
    record : Record or Clicks
        With one channel for each of the system's, calibrated so that its noise has the variance 1/dt.

    Returns
    -------
    Run

    Examples
    --------
    >>> import trajviz as tv
    >>> run = condition(tv.homodyne(), tv.fock(1), tv.Record([0.4, -1.1], dt=0.1))
    >>> round(run.log_likelihood, 6)
    -4.404073
    """
    kind = kind_of(system)
    arguments.check_state(state, system.modes)
    return kind.run.internal_follow(system, state, record)


def evolve(system: System | Schedule, state: State, duration: float | None = None) -> State:
    """The unconditional state, which is the average over all records. It solves the master equation

        dρ/dt = −i[H, ρ] + 𝒟[c]ρ

    Parameters
    ----------
    system : System or Schedule
        It need not record anything. For the average under feedback, see `ensemble` and `steady_state`.
    state : State
        The initial state.
    duration : float
        In the unit of time that the system's rates use. A schedule needs none.

    Returns
    -------
    State

    Examples
    --------
    >>> import trajviz as tv
    >>> evolve(tv.homodyne(gamma=1), tv.fock(1), duration=0.1)
    State(1 mode, ⟨n⟩ = 0.9048, purity 0.8278)
    """
    arguments.check_open(system)
    arguments.check_state(state, system.modes)
    if duration is not None and checks.real("duration", duration, 0) == 0:
        return state
    kernel = unconditional(system, arguments.check_duration(system, duration), state.internal_kernel)
    return State(kernel, state.internal_source)
