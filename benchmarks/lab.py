"""A sweep, a reconstruction and the reading of a large file, on synthetic data."""

import io
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from timing import duration, seconds, table

import trajviz as tv

Row = list[str]


def _row(label: str, own: float, peer: str, theirs: float) -> Row:
    return [label, duration(own), f"{duration(theirs)} ({peer})", f"{float(f'{theirs / own:.2g}'):g}×"]


def _sweeps() -> Iterator[Row]:
    scenario = tv.Scenario(model="optomechanics", K_th=0.5, chi=0.6)
    axes = {"eta": np.linspace(0.02, 1, 50), "mu": np.geomspace(0.01, 100, 50)}
    points = [scenario.replace(eta=eta, mu=mu).system for eta in axes["eta"] for mu in axes["mu"]]
    engine = seconds(lambda: [tv.povm(system, scenario.duration).axes for system in points], least=1)
    for quantity in ("variance_best", "error", "negativity_time"):
        own = seconds(partial(tv.sweep, scenario, quantity, axes), least=1)
        yield _row(f"50 × 50 sweep of {quantity}", own, "tv.povm at each point", engine)


def _reconstructions() -> Iterator[Row]:
    state, count = tv.cat(1.3), 20_000
    for phases in (20, count):
        systems = [tv.homodyne(eta=0.8, phi=math.pi * k / phases) for k in range(phases)]
        # A Fock state looks the same at every phase, so one ensemble serves when each record has its own.
        if phases == count:
            pairs = list(zip(systems, tv.ensemble(systems[0], tv.fock(2), 4, 100, count, seed=1).records, strict=True))
        else:
            runs = [tv.ensemble(system, state, 4, 100, count // phases, seed=k) for k, system in enumerate(systems)]
            pairs = [(run.system, record) for run in runs for record in run.records]
        singly = 100 * seconds(
            lambda pairs=pairs: [tv.effect(*pair).to_qutip(12, scaled=True) for pair in pairs[::100]]
        )
        own = seconds(partial(tv.reconstruct, pairs, 12))
        yield _row(f"20,000 records at {phases:,} phases, cut-off 12", own, "their effects alone, one by one", singly)


def _reading() -> Iterator[Row]:
    rows = np.column_stack([np.arange(10**6) * 2e-6, np.random.default_rng(1).normal(size=(10**6, 2))])
    file = io.BytesIO()
    np.savetxt(file, rows, fmt="%.6f", delimiter=",", header="Time (s),CH1 (V),CH2 (V)")
    data = file.getvalue()
    plain = seconds(lambda: np.loadtxt(io.BytesIO(data), delimiter=","))
    yield _row("a million rows of CSV", seconds(lambda: tv.read_record(data)), "numpy.loadtxt", plain)


def main() -> None:
    table("The lab", ["Work", "trajviz", "For comparison", "Ratio"], (*_sweeps(), *_reconstructions(), *_reading()))
