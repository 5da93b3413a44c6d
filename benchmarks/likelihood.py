"""The likelihood and the fit of a long synthetic record of three thermal modes, beside celerite2 and statsmodels."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import linalg
from timing import duration, in_turn, megabytes, table

import trajviz as tv
from trajviz.physics.twin import twin

DT, STEPS, K = 4e-7, 250_000, 1e8
MODES = {"z": (62e3, 6300, 3e-3), "x": (150e3, 4800, 8e-4), "y": (166e3, 6000, 2e-4)}
TRUTH = {
    f"{name}_{mode}": value
    for mode, (f, gamma, mu) in MODES.items()
    for name, value in (("f", f), ("gamma", gamma), ("mu", mu))
}
MODEL = tv.Model(
    modes=list(MODES),
    H=" + ".join(f"2*pi*f_{m}*{m}†*{m}" for m in MODES),
    c_ops=[c for m in MODES for c in (f"sqrt(gamma_{m}*(K + 1))*{m}", f"sqrt(gamma_{m}*K)*{m}†")],
    sc_ops=[" + ".join(f"sqrt(mu_{m})*({m} + {m}†)" for m in MODES)],
    parameters=TRUTH | {"K": K},
)


def _trajviz(record: tv.Record) -> float:
    system = MODEL.system()
    return tv.condition(system, tv.steady_state(system), record).log_likelihood


def _discrete() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The flow and the noise of the quadratures and the bin's mean current, by Van Loan's method, and their start."""
    A, Q, H, N = twin(MODEL.system())[:4]
    drift = np.block([[A, np.zeros((6, 1))], [H, np.zeros((1, 1))]])
    flow = linalg.expm(DT * np.block([[-drift, np.block([[Q, N], [N.T, np.eye(1)]]) / K], [0 * drift, drift.T]]))
    step, units = flow[7:, 7:].T, np.append(np.ones(6), 1 / DT)
    noise = K * step @ flow[:7, 7:] * np.outer(units, units)
    step = step * units[:, None] * (np.arange(7) < 6)
    return step, noise, step[:, :6] @ linalg.solve_continuous_lyapunov(A, -Q) @ step[:, :6].T + noise


def _celerite2(record: tv.Record) -> Callable[[], float]:
    """The same covariance as three complex terms: a bin's average scales each, and adds a little white noise."""
    from celerite2 import GaussianProcess, terms

    t, y = record.times[:-1], record.y[:, 0].copy()

    def work() -> float:
        parts, white = [], 1 / DT
        for f, gamma, mu in MODES.values():
            z, size = complex(gamma / 2, math.tau * f) * DT, 8 * mu * (K + 0.5)
            weight = size * 2 * (np.cosh(z) - 1) / z**2
            white += (size * 2 * (z - 1 + np.exp(-z)) / z**2 - weight).real
            parts.append(terms.ComplexTerm(a=weight.real, b=weight.imag, c=gamma / 2, d=math.tau * f))
        return float(GaussianProcess(terms.TermSum(*parts), t=t, diag=np.full(len(t), white)).log_likelihood(y))

    return work


def _statsmodels(record: tv.Record) -> Callable[[], float]:
    """Its Kalman filter, set to keep nothing but the likelihood."""
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    (step, noise, start), y = _discrete(), record.y.copy()

    def work() -> float:
        model = KalmanFilter(1, 7, design=np.eye(1, 7, 6), transition=step, selection=np.eye(7), state_cov=noise)
        model.bind(y)
        model.initialize_known(np.zeros(7), start)
        return float(model.loglike())

    return work


def _likelihoods(record: tv.Record) -> Iterator[list[str]]:
    peers = {"celerite2": _celerite2, "statsmodels": _statsmodels}
    works = {"trajviz": partial(_trajviz, record)} | {k: make(record) for k, make in peers.items() if find_spec(k)}
    times, own = in_turn(list(works.values()), rounds=5), _trajviz(record)
    for (name, work), took in zip(works.items(), times, strict=True):
        yield [name, duration(took), f"{took / times[0]:.1f}×", f"{megabytes(work):.1f} MB", f"{work() - own:.1e}"]


def _lengths(record: tv.Record) -> Iterator[list[str]]:
    for copies in (1, 4, 40):
        long = tv.Record(np.tile(record.y, (copies, 1)), DT)
        work = partial(_trajviz, long)
        yield [f"{long.steps:,}", duration(in_turn([work], 3)[0]), f"{1e6 * megabytes(work) / long.y.nbytes:.2f}"]


def _fits(record: tv.Record) -> Iterator[list[str]]:
    starts = {name: value + 2500 if name[0] == "f" else value / 2 for name, value in TRUTH.items()}
    for label, bands in (("the whole record", None), ("bands around the peaks", [(54e3, 70e3), (142e3, 174e3)])):
        start = time.perf_counter()
        found = tv.fit(MODEL, record, starts, bands=bands)
        worst = max(abs(found.values[name] - value) / found.errors[name] for name, value in TRUTH.items())
        yield [label, duration(time.perf_counter() - start), f"{worst:.1f}"]


def main() -> None:
    system = MODEL.system()
    record = tv.simulate(system, tv.steady_state(system), STEPS * DT, STEPS, seed=1).record
    header = ["Library", "Time", "Over trajviz's", "Peak memory", "log L less trajviz's"]
    table("The likelihood of three modes on 250,000 samples", header, _likelihoods(record))
    table("Longer records", ["Samples", "Time", "Peak memory over the record's"], _lengths(record))
    header = ["Fitted to", "Time", "Largest deviation, in error bars"]
    table("Nine parameters, from 2.5 kHz off and half the rates", header, _fits(record))
