"""The conditional mean of two coupled modes at each of 1000 steps, from Fock-space states, against QuTiP."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
import peers
import qutip
from timing import duration, in_turn, seconds, table

import trajviz as tv


def system() -> tv.System:
    """Two modes joined by a beam splitter. The second decays, and all of its output is homodyned."""
    return tv.System(np.kron([[0, 1], [1, 0]], np.eye(2)), np.array([[0, 0, 1, 1j]]) / np.sqrt(2), [[1]])


def random_state(size: int, rank: int) -> qutip.Qobj:
    """A synthetic state with every element filled, and populations that fall fourfold with each photon."""
    rng, envelope = np.random.default_rng(1), 0.5 ** np.indices((size, size)).sum(axis=0).reshape(-1, 1)
    root = envelope * (rng.standard_normal((size**2, rank)) + 1j * rng.standard_normal((size**2, rank)))
    if rank == 1:
        return qutip.Qobj(root, dims=[[size, size], [1, 1]]).unit()
    return qutip.Qobj(root @ root.conj().T, dims=[[size, size]] * 2).unit()


def ours(state: qutip.Qobj) -> np.ndarray:
    return tv.simulate(system(), tv.from_qutip(state), duration=2, steps=1000, seed=1).mean


def theirs(state: qutip.Qobj, steps: int = 1000) -> Iterator[tuple[str, peers.Work]]:
    """QuTiP keeps the state's own cut-off, and gives ⟨a⟩ of each mode."""
    size, times = state.dims[0][0], 0.002 * np.arange(steps + 1)
    solver = qutip.ssesolve if state.isket else qutip.smesolve
    methods = ("euler", "rouchon", "platen") if state.isket else ("euler", "rouchon")
    for method, layout in itertools.product(methods, ("dia", "csr")):
        H, sc_ops, _ = peers.operators(system(), size, layout)
        lowering = [
            a.to(layout) for a in (qutip.destroy(size) & qutip.qeye(size), qutip.qeye(size) & qutip.destroy(size))
        ]
        options = peers.qutip_options(method, 0.002, store_states=False)
        work = partial(solver, H, state, times, sc_ops=sc_ops, e_ops=lowering, ntraj=1, seeds=1, options=options)
        yield f"{solver.__name__} {method}, {layout}", work


def main() -> None:
    cases = {
        "\\|3, 3⟩": qutip.basis([7, 7], [3, 3]),
        "dense, 10 × 10": random_state(10, 100),
        "ket, 15 × 15": random_state(15, 1),
        "the same as a density matrix": random_state(15, 1).proj(),
    }

    def row(name: str) -> list:
        trials = {label: seconds(work, 0, 1) for label, work in theirs(cases[name], 100)}
        fastest = min(trials, key=trials.__getitem__)
        mine, peer = in_turn([partial(ours, cases[name]), dict(theirs(cases[name]))[fastest]], rounds=3)
        return [name, duration(mine), f"{duration(peer)} ({fastest})", f"{peer / mine:.2g}×"]

    table("The mean of two coupled modes at 1000 steps", ["State", "trajviz", "Fastest peer", "Ratio"], map(row, cases))
