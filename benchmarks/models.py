"""Typed models beside the presets and beside QuTiP: python benchmarks/run.py models"""

import itertools
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import qutip
from timing import duration, in_turn, table

import trajviz as tv
from trajviz.models.plain import from_plain, to_plain

WARM = "((K + 1)*exp(-1j*phi)*a - K*exp(1j*phi)*a†)/sqrt(2*K + 1)"
COPIES = {
    "homodyne": tv.Model(
        ["a"],
        c_ops=[f"sqrt(gamma*(1 - eta))*{WARM}", "sqrt(gamma*K*(K + 1)/(2*K + 1))*(exp(-1j*phi)*a + h.c.)"],
        sc_ops=[f"sqrt(gamma*eta)*{WARM}"],
        parameters={"gamma": 1, "K": 0.2, "eta": 0.8, "phi": 0},
    ),
    "optomechanics": tv.Model(
        ["a"],
        "1j*chi/4*(exp(-1j*theta)*a**2 - h.c.)",
        c_ops=["sqrt(gamma*(K_th + 1) + mu*(1 - eta))*a", "sqrt(gamma*K_th + mu*(1 - eta))*a†"],
        sc_ops=["sqrt(mu*eta)*x(a)", "sqrt(mu*eta)*p(a)"],
        parameters={"gamma": 1, "K_th": 0.5, "eta": 0.8, "chi": 0.6, "theta": 0, "mu": 1},
    ),
}
X = np.linspace(-7, 7, 161)


def mover(scenario: tv.Scenario) -> Callable[[], np.ndarray]:
    """One slider move: a new efficiency, its run, and a Wigner function."""
    values = itertools.cycle(np.linspace(0.5, 0.9, 97).tolist())
    return lambda: scenario.replace(eta=next(values)).simulate().state(0.2).wigner(X, X)


def through_qutip() -> tv.System:
    """The library's cavity optomechanics from QuTiP's operators, at the least cut-off that holds it."""
    a, b = qutip.destroy(4) & qutip.qeye(4), qutip.qeye(4) & qutip.destroy(4)
    H = 5 * a.dag() * a + 5 * b.dag() * b + 0.5 * (a + a.dag()) * (b + b.dag())
    return tv.System.from_qutip(H, [-1j * 1.6**0.5 * a], [0.4**0.5 * a, 0.05**0.5 * b, 0.2 * b.dag()])


def building() -> None:
    model = tv.models.cavity_optomechanics
    system = model.system()
    works = {
        "`model.system(**values)`": partial(model.system, **model.defaults),
        "`tv.System` from ready matrices": partial(tv.System, system.G, system.C, system.M),
        "`tv.System.from_qutip`, with making the operators": through_qutip,
        "`tv.Model`, which reads the text once": partial(from_plain, to_plain(model)),
    }
    times = in_turn(list(works.values()), 5)
    rows = ([name, duration(time), f"{time / times[0]:.2f}"] for name, time in zip(works, times, strict=True))
    table("A system of two modes and eight parameters", ["Call", "Time", "Over the first"], rows)


def moves() -> None:
    def rows() -> Iterator[list]:
        for name, typed in COPIES.items():
            works = [mover(tv.Scenario(model=model, alpha=3, **typed.defaults)) for model in (name, typed)]
            np.testing.assert_allclose(works[0](), works[1](), atol=1e-10)
            preset, copy = in_turn(works)
            yield [name, duration(preset), duration(copy), f"{copy / preset:.2f}"]

    table("One slider move on a typed copy of a preset", ["Model", "Preset", "Typed", "Ratio"], rows())


_ALONE = """
import sys, time, timeit
sys.path.insert(0, sys.argv[1])
import numpy as np, trajviz as tv
x, s = np.linspace(-7, 7, 161), tv.Scenario(model=sys.argv[2], K=0.2, K_th=0.5, chi=0.6, alpha=3)
works = lambda: s.replace(eta=0.7), lambda: s.replace(eta=0.7).simulate().state(0.2).wigner(x, x)
print(*(min(timeit.repeat(work, timer=time.process_time, number=10, repeat=20)) / 10 for work in works))
"""


def against(checkout: str) -> None:
    """The presets' CPU time here and in another checkout: python benchmarks/models.py CHECKOUT"""

    def rows() -> Iterator[list]:
        for name in COPIES:
            commands = [
                [sys.executable, "-c", _ALONE, f"{root}/src", name] for root in (checkout, Path(__file__).parents[1])
            ]
            rounds = [[subprocess.check_output(command).split() for command in commands] for _ in range(3)]
            for work, (other, here) in zip(
                ("new scenario", "slider move"), np.array(rounds, float).min(0).T, strict=True
            ):
                yield [f"{name}, {work}", duration(other), duration(here), f"{here / other:.2f}"]

    table("The presets beside another checkout", ["Work", "Other", "Here", "Ratio"], rows())


def main() -> None:
    building()
    moves()


if __name__ == "__main__":
    against(sys.argv[1])
