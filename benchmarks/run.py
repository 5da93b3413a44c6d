"""trajviz against QuTiP and dynamiqs, and against its own size: python benchmarks/run.py [SECTION ...]

Every repeat builds the system and the state afresh. Peers are warmed up, get their operators ready made, and store
only the states needed. The figures of docs/performance.md are this script's output.
"""

import argparse
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version

import accuracy
import browser
import classroom
import control
import counting
import lab
import likelihood
import links
import models
import network
import numpy as np
import peers
import planning
import qutip
import several_modes
from timing import duration, in_turn, megabytes, seconds, table

import trajviz as tv

HOMODYNE = partial(tv.homodyne, gamma=1, K=0.2, eta=0.8)
OPTOMECHANICS = partial(tv.optomechanics, gamma=1, K_th=0.5, eta=0.8, chi=0.6, theta=0, mu=1)


def slider_move(system: Callable[[], tv.System], state: Callable[[], tv.State], x: np.ndarray) -> np.ndarray:
    return tv.simulate(system(), state(), duration=2, steps=1000, seed=1).state(0.2).wigner(x, x)


def moves() -> None:
    dense = qutip.rand_dm(30, density=1, seed=1)
    cases = [
        ("cat, α = 3i", HOMODYNE, partial(tv.cat, 3j), peers.cat(3j, 36), 7),
        ("Fock 10", HOMODYNE, partial(tv.fock, 10), qutip.fock_dm(26, 10), 7),
        ("cat, α = 8i", HOMODYNE, partial(tv.cat, 8j), peers.cat(8j, 125), 15),
        ("optomechanics, cat, α = 3i", OPTOMECHANICS, partial(tv.cat, 3j), peers.cat(3j, 50), 8),
        ("the same at θ = 1", partial(OPTOMECHANICS, theta=1), partial(tv.cat, 3j), peers.cat(3j, 50), 8),
        ("dense, dimension 30", HOMODYNE, partial(tv.from_qutip, dense), qutip.Qobj(np.pad(dense.full(), (0, 10))), 10),
        (
            "the same at φ = 1",
            partial(HOMODYNE, phi=1),
            partial(tv.from_qutip, dense),
            qutip.Qobj(np.pad(dense.full(), (0, 10))),
            10,
        ),
    ]

    def rows() -> Iterator[list]:
        for name, system, state, rho, reach in cases:
            x = np.linspace(-reach, reach, 161)
            # A setting that diverges does not do the work.
            with np.errstate(all="ignore"):
                settings = peers.slider_moves(system(), rho, x)
                works = {label: work for label, work in settings if np.abs(work()).max() < 1.05 / np.pi}
            trials = {label: seconds(work, 0.3, 1) for label, work in works.items()}
            ranking = sorted(trials, key=trials.__getitem__)
            fastest, best_rouchon = ranking[0], next(label for label in ranking if label.startswith("QuTiP rouchon"))
            ours, rouchon, peer = in_turn([partial(slider_move, system, state, x), works[best_rouchon], works[fastest]])
            yield [
                name,
                rho.shape[0],
                duration(ours),
                duration(rouchon),
                f"{rouchon / ours:.0f}×",
                f"{duration(peer)} ({fastest})",
                f"{peer / ours:.0f}×",
            ]

    table(
        "One slider move",
        ["State", "Peer's cut-off", "trajviz", "QuTiP rouchon", "Ratio", "Fastest peer", "Ratio"],
        rows(),
    )


def ensembles() -> None:
    def draw(steps: int, count: int) -> np.ndarray:
        return tv.ensemble(HOMODYNE(), tv.cat(3j), 2, steps, count, seed=1, progress=False).states().mean

    H, sc_ops, c_ops = peers.operators(HOMODYNE(), 36)

    def peer(method: str, count: int) -> float:
        options = peers.qutip_options(method, 0.002, store_states=False, map="parallel", num_cpus=os.cpu_count())
        start = time.perf_counter()
        qutip.smesolve(H, peers.cat(3j, 36), [0, 2], c_ops, sc_ops, e_ops=sc_ops, ntraj=count, seeds=1, options=options)
        return time.perf_counter() - start

    method = min(peers.QUTIP_METHODS[:3], key=lambda method: peer(method, 100))
    theirs, ours = peer(method, 1000), seconds(partial(draw, 1000, 1000))
    rows = [
        [
            "1000 runs of 1000 steps",
            duration(ours),
            f"{duration(theirs)} ({method}, {os.cpu_count()} processes)",
            f"{theirs / ours:.0f}×",
        ],
        ["10,000 runs of 200 steps", duration(seconds(partial(draw, 200, 10_000))), "", ""],
    ]
    for T in (2, 2e5):
        direct = partial(tv.final_states, HOMODYNE(), tv.cat(3j), T, 10_000, 1)
        rows.append([f"10,000 final states without records, γT = {T:g}", duration(seconds(direct)), "", ""])
    table("Ensembles of a cat, α = 3i", ["Work", "trajviz", "QuTiP", "Ratio"], rows)


def chain(modes: int) -> tv.System:
    """Coupled, decaying modes, with the last one homodyned."""
    G = np.kron(np.eye(modes, k=1) + np.eye(modes, k=-1), np.eye(2))
    return tv.System(G, np.kron(np.eye(modes), [1, 1j]) / np.sqrt(2), 0.9 * np.eye(modes)[:, -1:])


def growth() -> None:
    x = np.linspace(-7, 7, 161)

    def work(system: Callable, state: Callable, steps: int = 1000) -> Callable:
        return lambda: tv.simulate(system(), state(), 2, steps, seed=1).state(0.2).mode(0).wigner(x, x)

    cases = {f"{steps:,} steps": work(HOMODYNE, partial(tv.cat, 3j), steps) for steps in (10**4, 10**5, 10**6, 10**7)}
    cases |= {f"cat, α = {size}i": work(HOMODYNE, partial(tv.cat, size * 1j)) for size in (1, 10, 30, 300)}
    cases |= {f"Fock {n}": work(HOMODYNE, partial(tv.fock, n)) for n in (1, 50, 200, 500)}
    cases |= {f"cat in {n} modes": work(partial(chain, n), partial(tv.cat, np.full(n, 1j))) for n in (2, 5, 10, 20)}
    rows = ([name, duration(seconds(case, 0.5)), f"{megabytes(case):.1f}"] for name, case in cases.items())
    table("Growth of one slider move", ["Changed", "Time", "Peak MB"], rows)


def routes() -> None:
    record = tv.Record(np.random.default_rng(1).standard_normal(1000) / np.sqrt(0.002), 0.002)

    def row(modes: int) -> list:
        calls = [
            partial(f, chain(modes), record, m) for f in (tv.effect, tv.effect_history) for m in ("thermo", "adjoint")
        ]
        gap = max(np.abs(getattr(calls[2](), name) - getattr(calls[3](), name)).max() for name in ("L", "L_breve", "d"))
        return [modes, *(duration(seconds(call, 0.5)) for call in calls), f"{gap:.0e}"]

    header = ["Modes", "Effect, thermo", "Effect, adjoint", "History, thermo", "History, adjoint", "Largest difference"]
    table("The two routes, over 1000 steps", header, map(row, (1, 2, 5, 10, 20)))


def imports() -> None:
    statements = [f"import {names}" for names in ("numpy, scipy.linalg, scipy.special", "trajviz", "qutip")]
    times = in_turn([partial(subprocess.run, [sys.executable, "-c", each], check=True) for each in statements])
    table("Starting Python", ["Statement", "Time"], zip(statements, map(duration, times), strict=True))


# QuTiP forks for ensembles, which is unsafe once JAX has started its threads.
SECTIONS = {
    "ensembles": ensembles,
    "moves": moves,
    "several_modes": several_modes.main,
    "counting": counting.main,
    "accuracy": accuracy.main,
    "growth": growth,
    "routes": routes,
    "control": control.main,
    "lab": lab.main,
    "planning": planning.main,
    "likelihood": likelihood.main,
    "models": models.main,
    "imports": imports,
    "browser": browser.main,
    "network": network.main,
    "classroom": classroom.main,
    "throttled": classroom.throttled,
    "links": links.main,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; by default all")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    libraries = ["numpy", "scipy", "qutip"] + ["dynamiqs", "jax"] * peers.HAS_DYNAMIQS
    versions = ", ".join(f"{name} {version(name)}" for name in libraries)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}")
    for name, section in SECTIONS.items():
        if name in chosen:
            section()


if __name__ == "__main__":
    main()
