"""Error against time for each peer's methods, as one plot.

The task is a cat of amplitude 3i under homodyne detection for T = 0.2, and its Wigner function. The error is the
largest difference from the exact Wigner function for the same record. QuTiP's Euler, Milstein and Platen methods
replay trajviz's record. The other methods cannot take one, so trajviz replays theirs. trajviz's own error is
measured against the tests' Fock-space brute force.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import peers
import qutip
from matplotlib.figure import Figure
from timing import duration, seconds, table

import trajviz as tv

ROOT = Path(__file__).parents[1]
SYSTEM, T, CUTOFF = tv.homodyne(1, 0.2, 0.8), 0.2, 50
X = np.linspace(-7, 7, 161)
SEEDS = range(5)

# A solver takes a seed and returns the record that it used and the Wigner function.
Solver = Callable[[int], tuple[np.ndarray, np.ndarray]]


def _ours(steps: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    run = tv.simulate(SYSTEM, tv.cat(3j), T, steps, seed)
    return run.record.y, run.state().wigner(X, X)


def _qutip(method: str, steps: int) -> Solver:
    H, sc_ops, c_ops = peers.operators(SYSTEM, CUTOFF)
    rho, times = peers.cat(3j, CUTOFF), np.linspace(0, T, steps + 1)
    options = peers.qutip_options(method, T / steps, store_states=False, store_final_state=True)
    if method == "rouchon":
        options["store_measurement"] = "start"
    solver = qutip.SMESolver(H, sc_ops, False, c_ops=c_ops, options=options)
    records = [_ours(steps, seed)[0] for seed in SEEDS]

    def solve(seed: int) -> tuple[np.ndarray, np.ndarray]:
        if method == "rouchon":
            result = solver.run(rho, times, ntraj=1, seeds=seed)
            return np.real(result.measurement[0][0]), qutip.wigner(result.final_state, X, X)
        result = solver.run_from_experiment(rho, times, records[seed].T.copy(), measurement=True)
        return records[seed], qutip.wigner(result.final_state, X, X)

    return solve


def _dynamiqs(method: str, steps: int) -> Solver:
    import dynamiqs as dq

    dq.set_precision("single")
    times = np.linspace(0, T, steps + 1)
    move = peers.dynamiqs_move(SYSTEM, peers.cat(3j, CUTOFF), method, T / steps, times, "dia", X, final=True)
    return lambda seed: tuple(np.asarray(part, dtype=float) for part in move(seed))


def _exact(y: np.ndarray) -> np.ndarray:
    return tv.condition(SYSTEM, tv.cat(3j), tv.Record(y, T / len(y))).state().wigner(X, X)


def _brute_force(y: np.ndarray) -> np.ndarray:
    sys.path.insert(0, str(ROOT / "tests"))
    from reference import brute_force

    return qutip.wigner(brute_force.condition([[(SYSTEM, T / len(y))]] * len(y), peers.cat(3j, 64), y)[0], X, X)


def _curves() -> Iterator[tuple[str, list[tuple[int, float, float]]]]:
    def point(steps: int, solve: Solver, exact: Callable, seeds: range) -> tuple[int, float, float]:
        errors = [np.abs(W - exact(y)).max() for y, W in map(solve, seeds)]
        return steps, seconds(partial(solve, 0), 0.2), float(np.median(errors))

    yield "trajviz", [point(steps, partial(_ours, steps), _brute_force, SEEDS[:1]) for steps in (30, 100, 300)]
    makers = {f"QuTiP {method}": partial(_qutip, method) for method in peers.QUTIP_METHODS}
    if peers.HAS_DYNAMIQS:
        makers |= {f"dynamiqs {method}": partial(_dynamiqs, method) for method in peers.DYNAMIQS_METHODS}
    for name, make in makers.items():
        yield name, [point(steps, make(steps), _exact, SEEDS) for steps in (30, 100, 300, 1000, 3000)]


def main() -> None:
    curves = dict(_curves())
    rows = (
        [name, *(f"{e:.0e} in {duration(t)} ({n} steps)" for n, t, e in (c[0], c[-1]))] for name, c in curves.items()
    )
    table("Error against time", ["Solver", "Fewest steps", "Most steps"], rows)
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        _, times, errors = np.array(points).T
        style = {"color": "black", "marker": "*", "markersize": 11} if name == "trajviz" else {"marker": "o"}
        axes.loglog(times * 1e3, errors, label=name, linestyle="--" if "dynamiqs" in name else "-", **style)
    axes.set(
        xlabel="time (ms)", ylabel="largest error of the Wigner function", title="A cat, α = 3i, measured for γT = 0.2"
    )
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(ROOT / "docs/error-against-time.png", dpi=130)
