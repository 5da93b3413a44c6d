"""Time a sweep, a reconstruction and the reading of a large file, on synthetic data: python benchmarks/lab.py."""

import io
import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import trajviz as tv


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median time of a call."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def report(label: str, own: float, peer: str, theirs: float) -> None:
    print(f"{label:<58}{own:9.4f} s   {own / theirs:8.3g} × {peer} ({theirs:.3g} s)", flush=True)


def sweeps() -> None:
    scenario = tv.Scenario(model="optomechanics", K_th=0.5, chi=0.6)
    axes = {"eta": np.linspace(0.02, 1, 50), "mu": np.geomspace(0.01, 100, 50)}
    points = [scenario.replace(eta=eta, mu=mu).system for eta in axes["eta"] for mu in axes["mu"]]
    engine = seconds(lambda: [tv.povm(system, scenario.duration).axes for system in points], 1)
    for quantity, repeats in (("variance_best", 3), ("error", 1), ("negativity_time", 1)):
        own = seconds(partial(tv.sweep, scenario, quantity, axes), repeats)
        report(f"50 × 50 sweep of {quantity}", own, "tv.povm at each point", engine)


def reconstructions() -> None:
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
        report(f"20,000 records at {phases:,} phases, cut-off 12", own, "their effects alone, one by one", singly)


def reading() -> None:
    rows = np.column_stack([np.arange(10**6) * 2e-6, np.random.default_rng(1).normal(size=(10**6, 2))])
    file = io.BytesIO()
    np.savetxt(file, rows, fmt="%.6f", delimiter=",", header="Time (s),CH1 (V),CH2 (V)")
    data = file.getvalue()
    plain = seconds(lambda: np.loadtxt(io.BytesIO(data), delimiter=","))
    report("a million rows of CSV", seconds(lambda: tv.read_record(data)), "numpy.loadtxt", plain)


if __name__ == "__main__":
    sweeps()
    reconstructions()
    reading()
