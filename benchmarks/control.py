"""Feedback against the open loop, smoothing against filtering, steady states against SciPy, and adaptive runs."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.linalg
from timing import duration, in_turn, table

import trajviz as tv
from trajviz.engine.steady import steady_states
from trajviz.physics.twin import twin

SYSTEM = tv.optomechanics(gamma=1, K_th=10, eta=0.5, chi=0.5, mu=2)
LOOP = tv.Feedback.optimal(SYSTEM, effort=0.1)


def feedback() -> Iterator[list]:
    def run(system: tv.System | tv.Feedback, state: tv.State, steps: int) -> np.ndarray:
        return tv.simulate(system, state, 10, steps, seed=1).record.y

    def many(system: tv.System | tv.Feedback) -> np.ndarray:
        return tv.ensemble(system, tv.thermal(10), 10, 1000, 1000, seed=1, progress=False).y

    cases = {
        "a thermal state, 1,000,000 steps": partial(run, state=tv.thermal(10), steps=10**6),
        "a thermal state, 1,000 steps": partial(run, state=tv.thermal(10), steps=1000),
        "1,000 runs of 1,000 steps": many,
        "a cat, 100,000 steps": partial(run, state=tv.cat(2), steps=10**5),
        "Fock 10, 10,000 steps": partial(run, state=tv.fock(10), steps=10**4),
    }
    for name, work in cases.items():
        plain, closed = in_turn([partial(work, SYSTEM), partial(work, LOOP)], 3)
        yield [name, duration(plain), duration(closed), f"{closed / plain:.2f}"]


def smoothing() -> Iterator[list]:
    def read(record: tv.Record, name: str) -> np.ndarray:
        return getattr(tv.condition(SYSTEM, tv.thermal(10), record), name)

    for steps in 10**4, 10**5, 10**6:
        record = tv.simulate(SYSTEM, tv.thermal(10), steps / 100, steps, seed=1).record
        filtered, smoothed = in_turn([partial(read, record, name) for name in ("mean", "smoothed_mean")], 2)
        yield [f"{steps:,}", duration(filtered), duration(smoothed), f"{smoothed / filtered:.1f}"]


def steady() -> Iterator[list]:
    def peer(systems: list[tv.System]) -> list[np.ndarray]:
        return [scipy.linalg.solve_continuous_are(m.A.T, m.H.T, m.Q, np.eye(2), s=m.N) for m in map(twin, systems)]

    for count in 1, 1000:
        systems = [tv.optomechanics(K_th=K, chi=0.5) for K in np.geomspace(1, 1e8, count)]
        ours, theirs = in_turn([partial(steady_states, systems, True), partial(peer, systems)], 3)
        yield [f"{count:,}", duration(ours), duration(theirs), f"{theirs / ours:.1f}×"]


def adaptive() -> Iterator[list]:
    def run(steps: int) -> tv.Run:
        return tv.simulate_adaptive(tv.homodyne(), tv.cat(2), 2, steps, lambda run: tv.homodyne(phi=run.mean[-1, 0]))

    for steps in 100, 1000:
        yield [f"{steps:,}", duration(in_turn([partial(run, steps)], 1)[0] / steps)]


def main() -> None:
    table("Feedback", ["Work", "Open loop", "Closed loop", "Closed / open"], feedback())
    table("Smoothing a whole run", ["Steps", "Filtered", "Smoothed", "Smoothed / filtered"], smoothing())
    table("Conditional steady states", ["Systems", "trajviz", "SciPy's Riccati solver", "Ratio"], steady())
    table("An adaptive policy that reads run.mean", ["Decisions", "Time for each"], adaptive())
