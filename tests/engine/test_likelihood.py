import math
import tracemalloc

import numpy as np
import pytest
from scipy import linalg, stats

import trajviz as tv
from trajviz.engine.likelihood import log_likelihoods, record_kernel
from trajviz.engine.propagator import Propagator


def random_system(rng, modes, channels):
    G = rng.normal(size=(2 * modes, 2 * modes)) * 0.2
    C = np.kron(np.eye(modes), [[1, 1j]]) + 0.2 * rng.normal(size=(modes, 2 * modes))
    C = np.vstack([C, 0.3 * rng.normal(size=(channels, 2 * modes))])
    M = np.linalg.qr(rng.normal(size=(len(C), channels)) + 1j * rng.normal(size=(len(C), channels)))[0]
    return tv.System(G + G.T + 2 * np.eye(2 * modes), C, 0.9 * M, drive=rng.normal(size=2 * modes))


def assert_equals_the_step_by_step_kernel(system, state, duration, steps, runs=2, tolerance=1e-9):
    y = np.array([tv.simulate(system, state, duration, steps, seed).record.y for seed in range(runs)])
    slow = Propagator(system, duration / steps, steps, state.internal_kernel)
    fast = record_kernel(system, duration / steps, y, state.internal_kernel)
    for got, expected in zip(fast, slow.at(slow.follow(y), steps), strict=True):
        assert got == pytest.approx(expected, abs=tolerance * (1 + np.abs(expected).max(initial=0)))


@pytest.mark.parametrize("steps", [1, 2, 3, 31, 32, 33, 64, 255, 1000, 4099])
def test_any_length_state_and_system(steps):
    rng = np.random.default_rng(steps)
    for state in (tv.cat(2j), tv.fock(3), tv.thermal(2), tv.tensor(tv.cat(1), tv.squeezed(0.5), tv.fock(1))):
        system = random_system(rng, state.modes, int(rng.integers(1, 5)))
        assert_equals_the_step_by_step_kernel(system, state, 3, steps)


@pytest.mark.parametrize(
    ("system", "state", "duration"),
    [
        (tv.Schedule([(tv.homodyne(), 0.3337), (tv.heterodyne(K=1), 1), (tv.homodyne(phi=1), 0.7)]), tv.cat(2), 2),
        (tv.System(np.zeros((2, 2)), [[1, 0]], [[1]]), tv.fock(2), 1e3),  # Its variances never settle.
        (tv.optomechanics(chi=3), tv.cat(1), 10),
        (tv.homodyne(eta=0), tv.fock(1), 1),
        (tv.homodyne(K=1e8, eta=0.5), tv.thermal(1e8), 1e3),
        (tv.heterodyne(gamma=0.25), tv.coherent(3e4), 30),
        (tv.homodyne(gamma=1e9), tv.squeezed(4), 1e-8),
    ],
)
def test_hard_cases(system, state, duration):
    assert_equals_the_step_by_step_kernel(system, state, duration, 3001)


def test_many_records_at_once():
    assert_equals_the_step_by_step_kernel(tv.heterodyne(K=1), tv.cat(1), 2, 701, runs=60)


def test_a_thermal_record_has_the_density_of_its_closed_form_covariance():
    gamma, K, mu, eta, dt, steps = 0.7, 3, 2, 0.6, 0.1, 203
    variance, decay = K + mu / gamma + 0.5, gamma * dt / 2
    column = 2 * (math.cosh(decay) - 1) / decay**2 * np.exp(-decay * np.arange(steps))
    column[0] = 2 * (decay + math.expm1(-decay)) / decay**2
    covariance = 4 * mu * eta * variance * linalg.toeplitz(column) + np.eye(steps) / dt
    y = np.random.default_rng(1).normal(size=(100, steps, 2)) * 5
    got = log_likelihoods(tv.optomechanics(gamma, K, eta, mu=mu), tv.thermal(variance - 0.5), dt, y)
    assert got[0] == pytest.approx(stats.multivariate_normal(cov=covariance).logpdf(y[0].T).sum(), abs=1e-9)


def test_what_floating_point_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="check the calibration"):
        log_likelihoods(tv.homodyne(), tv.coherent(0), 1e-3, np.full((1, 30_000, 1), 1e12))
    with pytest.raises(ValueError, match="outgrows floating point"):
        log_likelihoods(tv.optomechanics(chi=9, eta=0), tv.coherent(0), 0.1, np.zeros((1, 30_000, 2)))


def test_a_long_record_is_conditioned_on_in_little_memory():
    system = random_system(np.random.default_rng(1), 3, 1)
    state = tv.tensor(tv.cat(1), tv.thermal(1), tv.fock(1))
    record = tv.Record(np.random.default_rng(1).normal(size=5_000_000) * 10, 0.01)
    tracemalloc.start()
    whole = tv.condition(system, state, record).log_likelihood
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * record.y.nbytes
    start = tv.condition(system, state, record[:777])
    rest = tv.condition(system, start.state(), record[777:])
    assert whole == pytest.approx(start.log_likelihood + rest.log_likelihood, rel=1e-12)


def test_a_long_record_keeps_the_digits_of_a_state_that_is_far_wider_than_narrow():
    run = tv.simulate(tv.optomechanics(chi=9, theta=1, eta=1e-9), tv.coherent(1), 4, 20_100, seed=1)
    again = tv.condition(run.system, run.initial, run.record)
    assert again.state().purity == pytest.approx(run.state().purity, rel=1e-10, abs=0)
