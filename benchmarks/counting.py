"""One run of photon counting and its Wigner function, against QuTiP's mcsolve and dynamiqs's jssesolve.

The peers evolve a ket, so in the warm bath they also resolve the jumps that no counter sees, which is less work than
the mixed state that the clicks leave. Each time is a mean over the same few seeds.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import peers
import qutip
from timing import duration, in_turn, seconds, table

import trajviz as tv
from trajviz.models.kinds import STATES
from trajviz.plots.moment import Moment
from trajviz.plots.tabs import FIRST

SEEDS = range(3)
_REPEAT = itertools.count(1)


class Case(NamedTuple):
    """`rate` names the scenario's decay rate, and `reach` is half the width of the grid."""

    scenario: tv.Scenario
    rate: str
    ket: qutip.Qobj
    reach: float

    def fresh(self) -> dict[str, float]:
        """A rate that no earlier repeat had, as under a slider, so that nothing is found in a cache."""
        return {self.rate: 1 + 1e-12 * next(_REPEAT)}


def ours(case: Case, x: np.ndarray, seed: int) -> np.ndarray:
    scenario = case.scenario
    system = scenario.definition.system(**{**scenario.values, **case.fresh()})
    kind = STATES[scenario.state]
    state = kind.build(*(getattr(scenario, name) for name in kind.settings))
    return tv.simulate(system, state, scenario.duration, seed=seed).state().wigner(x, x)


def page(case: Case, seed: int) -> Any:
    """Every figure and read-out of the first tab."""
    return FIRST.screen(Moment.of(case.scenario.replace(seed=seed, **case.fresh())), lambda *_: None)


def mcsolve(case: Case, x: np.ndarray) -> Iterator[tuple[str, Callable[[int], Any]]]:
    for method, layout in itertools.product(("vern7", "diag"), ("dia", "dense")):
        H, _, c_ops = peers.operators(case.scenario.system, case.ket.shape[0], layout)

        def run(seed: int, H: qutip.Qobj = H, c_ops: list = c_ops, method: str = method) -> np.ndarray:
            options = {"method": method, "progress_bar": "", "keep_runs_results": True}
            result = qutip.mcsolve(
                H, case.ket, [0, case.scenario.duration], c_ops, ntraj=1, seeds=seed, options=options
            )
            return qutip.wigner(result.runs_states[0][-1], x, x)

        yield f"{method}, {layout}", run


def jssesolve(case: Case, x: np.ndarray) -> Iterator[tuple[str, Callable[[int], Any]]]:
    """Compiled beforehand, in double precision, with click times good to 10⁻³."""
    import dynamiqs as dq
    import jax

    dq.set_precision("double")
    H, _, c_ops = case.scenario.system.to_qutip(case.ket.shape[0])
    H, *jumps = (dq.asqarray(op.full(), layout=dq.dia) for op in (H, *c_ops))
    ket, alpha, times = dq.asqarray(case.ket.full()), x / np.sqrt(2), (0.0, float(case.scenario.duration))

    @jax.jit
    def run(seed: int) -> Any:
        keys = jax.random.split(jax.random.key(seed), 1)
        result = dq.jssesolve(H, jumps, ket, times, keys, method=dq.method.EulerJump(dt=1e-3), nmaxclick=200)
        return dq.wigner(result.states[0, -1], xvec=alpha, yvec=alpha)[2] / 2

    yield "EulerJump", lambda seed: np.asarray(run(seed))


def _cat(alpha: float, cutoff: int) -> qutip.Qobj:
    return sum(qutip.coherent(cutoff, side, method="analytic") for side in (alpha, -alpha)).unit()


def _every_seed(run: Callable[[int], Any]) -> peers.Work:
    return lambda: [run(seed) for seed in SEEDS]


def main() -> None:
    counter = partial(tv.Scenario, model="counting", eta=1, alpha_angle=0, time=2)
    pumped = tv.Scenario(model="heralded_kitten", eta=1, state="vacuum", duration=20, time=20)
    cases = {
        "cat, α = 3": Case(counter(alpha=3), "gamma", _cat(3, 36), 7),
        "cat, α = 8": Case(counter(alpha=8), "gamma", _cat(8, 125), 15),
        "Fock 10": Case(counter(state="fock", n=10), "gamma", qutip.basis(11, 10), 7),
        "cat, α = 3, K = 0.2": Case(counter(alpha=3, K=0.2), "gamma", _cat(3, 40), 7),
        "parametric oscillator, χ = 0.7κ, κT = 20": Case(pumped, "kappa", qutip.basis(40, 0), 7),
    }

    def row(name: str) -> list:
        case, cells = cases[name], []
        x = np.linspace(-case.reach, case.reach, 161)
        works = [_every_seed(partial(ours, case, x)), _every_seed(partial(page, case))]
        for peer in [mcsolve] + [jssesolve] * peers.HAS_DYNAMIQS:
            runs = dict(peer(case, x))
            trials = {label: seconds(partial(run, 0), 0, 1) for label, run in runs.items()} if len(runs) > 1 else runs
            cells.append(min(trials, key=trials.__getitem__))
            works.append(_every_seed(runs[cells[-1]]))
        mine, move, *theirs = (time / len(SEEDS) for time in in_turn(works, rounds=2 if case.reach < 10 else 1))
        against = [
            (f"{duration(time)} ({label})", f"{time / mine:.3g}×") for time, label in zip(theirs, cells, strict=True)
        ]
        return [name, case.ket.shape[0], duration(mine), *itertools.chain(*against), duration(move)]

    names = ["mcsolve", "Ratio"] + ["dynamiqs", "Ratio"] * peers.HAS_DYNAMIQS
    header = ["Case", "Peers' cut-off", "trajviz", *names, "All of a page's figures"]
    table("One run of photon counting to γT = 2, and a 161 × 161 Wigner function", header, map(row, cases))
