"""Adaptive measurement: the run so far chooses the next settings."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from trajviz.engine import arguments
from trajviz.engine.effect import Effect
from trajviz.engine.propagator import Propagator, check_size, single
from trajviz.engine.run import Run, draw
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, chunks, frozen, identity
from trajviz.physics import checks
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

MAX_DECISIONS = 10_000


class _Leg(NamedTuple):
    """The bins between two decisions, and the state and the kernel that they start from."""

    system: System
    part: slice
    state: State
    total: Kernel


class _Log:
    """The legs of a growing run. An array along the run is worked out once for each leg, when it is first read."""

    def __init__(self, y: Array, dt: float, every: int) -> None:
        self.y, self.dt, self.every = y, dt, every
        self.legs: list[_Leg] = []
        self._arrays: dict[str, tuple[Array, int]] = {}
        self._latest: tuple[int, Run] | None = None

    def run(self, k: int) -> Run:
        """Leg k as a run of its own."""
        if self._latest is None or self._latest[0] != k:
            leg = self.legs[k]
            self._latest = k, Run(leg.system, leg.state, Record(self.y[leg.part], self.dt))
        return self._latest[1]

    def read(self, name: str, legs: int) -> Array:
        array, done = self._arrays.get(name, (np.empty(0), 0))
        for k in range(done, legs):
            values, part = getattr(self.run(k), name), self.legs[k].part
            extra = len(values) - (part.stop - part.start)
            if not k:
                array = np.empty((len(self.y) + extra, *values.shape[1:]))
                array[:extra] = values[:extra]
            array[part.start + extra : part.stop + extra] = values[extra:] + (name == "times") * part.start * self.dt
        self._arrays[name] = array, max(done, legs)
        return frozen(array[: len(array) - len(self.y) + self.legs[legs - 1].part.stop])


def _logged(name: str) -> Any:
    return property(lambda run: run.internal_log.read(name, run.internal_legs), doc=getattr(Run, name).__doc__)


class _RunSoFar(Run):
    """What a policy sees. Nothing that looks forward in time costs more as the run grows."""

    def __init__(self, log: _Log, seed: int) -> None:
        self.internal_log, self.internal_legs = log, len(log.legs)
        self.initial, self.seed = log.legs[0].state, seed
        # Record's constructor would copy the whole record at each decision.
        self.record = object.__new__(Record)
        vars(self.record).update(y=frozen(log.y[: log.legs[-1].part.stop]), dt=log.dt)

    times, mean, covariance = _logged("times"), _logged("mean"), _logged("covariance")
    expected_y, innovations = _logged("expected_y"), _logged("innovations")
    mean_photons, purity, parity = _logged("mean_photons"), _logged("purity"), _logged("parity")

    @cached_property
    def system(self) -> Schedule:  # type: ignore[override]
        legs, dt = self.internal_log.legs[: self.internal_legs], self.record.dt
        return Schedule.internal_unchecked([(leg.system, (leg.part.stop - leg.part.start) * dt) for leg in legs])

    def _leg(self, t: float | None) -> tuple[int, int]:
        """The leg in which a time falls, and the edge within it. The end of the run is left to the caller."""
        k = arguments.edge(t, self.record.dt, self.record.steps)
        return (-1, 0) if k == self.record.steps else divmod(k, self.internal_log.every)

    def state(self, t: float | None = None) -> State:
        k, edge = self._leg(t)
        return self.internal_final if k < 0 else self.internal_log.run(k).state(edge * self.record.dt)

    def effect(self, t: float | None = None) -> Effect:
        k, edge = self._leg(t)
        if k < 0:
            return self.internal_final_effect
        total = _extended(self.internal_log, self.internal_log.legs[k], edge)
        return Effect(total.J, total.l, total.c)


def _extended(log: _Log, leg: _Leg, steps: int) -> Kernel:
    """The kernel of the whole record up to this many bins into a leg."""
    if not steps:
        return leg.total
    piece = Propagator(leg.system, log.dt, steps)
    return compose(single(piece.at(piece.follow(log.y[None, leg.part][:, :steps]), steps)), leg.total)


def simulate_adaptive(
    system: System,
    state: State,
    duration: float,
    steps: int,
    policy: Callable[[Run], System],
    every: int = 1,
    seed: arguments.Seed = None,
) -> Run:
    """Simulate a run whose settings are chosen, again and again, from the record so far.

    For a drive that is linear in the conditional mean, `Feedback` gives the same run and is far faster.

    Parameters
    ----------
    system : System
        The settings of the first `every` bins.
    state : State
    duration : float
        In the system's unit of time.
    steps : int
        The number of bins.
    policy : function
        It takes the `Run` so far, and returns the `System` for the next `every` bins. The run's states, effects,
        record and arrays such as `mean` cost the same however long it has grown. Smoothing and retrodiction do not.
    every : int
        The number of bins between decisions, of which there may be 10,000.
    seed : int, SeedSequence or Generator, optional

    Returns
    -------
    Run
        Its `system` is the `Schedule` that was followed.

    Examples
    --------
    >>> import trajviz as tv
    >>> def push_back(run):
    ...     x, p = run.mean[-1]
    ...     return tv.System(base.G, base.C, base.M, drive=[0, -5 * x])
    >>> base = tv.homodyne(eta=0.9)
    >>> run = simulate_adaptive(base, tv.coherent(3), 2, 40, push_back, seed=1)
    >>> bool(abs(run.state().mean[0]) < 0.01)
    True
    """
    checks.instance("system", system, System)
    arguments.check_measured(system)
    arguments.check_state(state, system.modes)
    duration, steps = arguments.check_duration(system, duration), arguments.check_steps(steps)
    check_size(system, steps)
    every = checks.integer("every", every, -(-steps // MAX_DECISIONS), steps)
    if not callable(policy):
        raise ValueError(f"policy must be a function from a run to a system, got {policy!r}")
    seed = arguments.check_seed(seed)
    rng, log = np.random.default_rng(seed), _Log(np.empty((steps, system.channels)), duration / steps, every)
    chosen, current, total = system, state, Kernel.affine(identity(2 * system.modes))
    for part in chunks(steps, every):
        length = part.stop - part.start
        log.y[part] = draw(Propagator(chosen, log.dt, length, current.internal_kernel), current, rng, 1)[1][0]
        log.legs.append(_Leg(chosen, part, current, total))
        total = _extended(log, log.legs[-1], length)
        current = State(compose(total, state.internal_kernel), state.internal_source)
        so_far = _RunSoFar(log, seed)
        run = so_far if part.stop < steps else Run(so_far.system, state, so_far.record, seed)
        run.internal_final, run.internal_final_effect = current, Effect(total.J, total.l, total.c)
        if part.stop < steps:
            chosen = policy(run)
            if not isinstance(chosen, System) or (chosen.modes, chosen.channels) != (system.modes, system.channels):
                raise ValueError(f"policy must return a System with the modes and channels of {system}, got {chosen!r}")
    return run
