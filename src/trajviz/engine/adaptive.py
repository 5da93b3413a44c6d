"""Adaptive measurement and feedback: the run so far chooses the next settings."""

from collections.abc import Callable

import numpy as np

from trajviz.engine import arguments
from trajviz.engine.effect import Effect
from trajviz.engine.propagator import Propagator, check_size, single
from trajviz.engine.run import Run, draw
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import chunks, identity
from trajviz.physics import checks
from trajviz.physics.record import Record
from trajviz.physics.schedule import Piece, Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

MAX_DECISIONS = 10_000


def simulate_adaptive(
    system: System,
    state: State,
    duration: float,
    steps: int,
    policy: Callable[[Run], System],
    every: int = 1,
    seed: arguments.Seed = None,
) -> Run:
    """Simulate `every` bins with `system`, and each further `every` with the system that `policy(run so far)` returns.

    Within the policy, `run.state()` and `run.effect()` cost the same however long the run has grown. The result's
    `system` is the `Schedule` that was followed.

    >>> import trajviz as tv
    >>> def push_back(run):
    ...     x, p = run.state().mean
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
    seed, dt = arguments.check_seed(seed), duration / steps
    rng, y = np.random.default_rng(seed), np.empty((steps, system.channels))
    pieces: list[Piece] = []
    chosen, current, total = system, state, Kernel.affine(identity(2 * system.modes))
    for part in chunks(steps, every):
        length = part.stop - part.start
        y[part] = draw(Propagator(chosen, dt, length, current.internal_kernel), current, rng, 1)[1][0]
        piece = Propagator(chosen, dt, length)
        total = compose(single(piece.at(piece.follow(y[None, part]), length)), total)
        current = State(compose(total, state.internal_kernel), state.internal_source)
        pieces.append((chosen, length * dt))
        run = Run(Schedule.internal_unchecked(pieces), state, Record(y[: part.stop], dt), seed)
        run.internal_final, run.internal_final_effect = current, Effect(total.J, total.l, total.c)
        if part.stop < steps:
            chosen = policy(run)
            if not isinstance(chosen, System) or (chosen.modes, chosen.channels) != (system.modes, system.channels):
                raise ValueError(f"policy must return a System with the modes and channels of {system}, got {chosen!r}")
    return run
