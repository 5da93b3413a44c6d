"""Records, outcomes and final states come from their true distributions."""

import numpy as np
import pytest
from reference import synthetic
from reference.synthetic import assert_close, assert_same_state
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import trajviz as tv

STATES = synthetic.one_mode_states()
HARD = {"cat 30": tv.cat(30j), "cat 30 along": tv.cat(30), "fock 200": tv.fock(200), "gkp": tv.gkp(0.3)}
TWO_CHANNELS = tv.optomechanics(1, 0.3, 0.8, 0.7, 1, 1.5)


@pytest.mark.parametrize("name", STATES | HARD)
def test_one_bin_keeps_the_quantile_of_its_noise(name):
    """A deterministic test of exactness: the draw sits at the same quantile of p(y) as its normal number."""
    state, system, dt = (STATES | HARD)[name], tv.homodyne(1, 0, 1, 0.02), 2.5
    povm = tv.povm(system, dt, 1)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    for seed in range(3):
        d = povm.outcomes(tv.simulate(system, state, dt, 1, seed).record.y[None])[0]
        edges = np.linspace(-70, (povm.directions[0].conj() @ d).real, 1500)
        h = edges[1] - edges[0]
        density = povm.marginal(state, (edges[:-1, None] + h * (nodes + 1) / 2).ravel()).reshape(-1, 12)
        assert_close(density.sum(0) @ weights * h / 2, stats.norm.cdf(np.random.default_rng(seed).standard_normal()))


@pytest.mark.parametrize("steps", [1, 7])
@pytest.mark.parametrize("name", STATES)
def test_the_average_conditional_state_is_the_unconditional_one(name, steps):
    runs = tv.ensemble(TWO_CHANNELS, STATES[name], 0.4, steps, 3000, seed=1)
    assert_unbiased(runs.states(), tv.evolve(TWO_CHANNELS, STATES[name], 0.4))


def assert_unbiased(states, expected):
    def within_error(samples, value):
        assert (np.abs(samples.mean(0) - value) <= 4.5 * samples.std(0) / np.sqrt(len(samples)) + 1e-10).all()

    within_error(states.mean, expected.mean)
    centred = states.mean - expected.mean
    within_error(states.covariance + centred[:, :, None] * centred[:, None], expected.covariance)
    x = np.array([-1.0, 0.2])
    within_error(np.array([state.wigner(x, x) for state in states[:400].mode(0)]), expected.mode(0).wigner(x, x))


@pytest.mark.parametrize("eta", [0, 0.3, 0.7, 1])
def test_the_average_does_not_depend_on_the_efficiency(eta):
    states = tv.ensemble(tv.homodyne(1, 0.2, eta), tv.cat(2j), 0.3, 20, 3000, seed=2).states()
    assert_unbiased(states, tv.evolve(tv.homodyne(1, 0.2, 0.5), tv.cat(2j), 0.3))


@pytest.mark.parametrize(
    "state",
    [
        tv.cat([1, 1.5j], 1),
        tv.tensor(tv.fock(1), tv.cat(1.5)),
        tv.tensor(tv.fock(2), tv.fock(1)),
        tv.two_mode_squeezed(1),
    ],
    ids=["entangled cat", "fock and cat", "two focks", "two-mode squeezed"],
)
def test_two_modes_with_three_channels(state):
    system = synthetic.system(np.random.default_rng(3), 2, 3)
    assert_unbiased(tv.ensemble(system, state, 1, 4, 1000, seed=1).states(), tv.evolve(system, state, 1))
    assert_unbiased(tv.final_states(system, state, 1, 1000, seed=1), tv.evolve(system, state, 1))


@pytest.mark.parametrize("name", ["cat", "fock", "squeezed", "evolved"])
def test_records_follow_their_likelihood(name):
    """Each coordinate of d, and the innovations, against their exact laws."""
    runs = tv.ensemble(TWO_CHANNELS, STATES[name], 1, 5, 4000, seed=3)
    povm, grid = tv.povm(TWO_CHANNELS, 1, 5), np.linspace(-12, 12, 4001)
    for d in (runs.d, povm.sample(STATES[name], 4000, seed=4)):
        for direction in (1, 1j, 0.6 - 0.8j):
            cdf = cumulative_trapezoid(povm.marginal(STATES[name], grid, direction), grid, initial=0)
            assert stats.kstest(np.interp((np.conj(direction) * d[:, 0]).real, grid, cdf), "uniform").pvalue > 1e-3
    innovations = np.array([run.innovations.ravel() for run in runs[:800]])
    assert_close(innovations.T @ innovations / 800, np.eye(10), 0.18)


def test_perfect_homodyne_detection_samples_the_wave_function():
    d = tv.povm(tv.homodyne(), 60).sample(tv.fock(1), 20_000, seed=1)
    x = d[:, 0].real / np.sqrt(2)
    assert stats.kstest(2 * x**2, stats.chi2(3).cdf).pvalue > 1e-3


def test_perfect_heterodyne_detection_samples_the_husimi_function():
    d = tv.povm(tv.heterodyne(), 60).sample(tv.fock(6), 10_000, seed=1)[:, 0]
    assert stats.kstest(np.abs(d) ** 2, stats.gamma(7).cdf).pvalue > 1e-3
    assert stats.kstest(np.angle(d), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3


@pytest.mark.parametrize("steps", [None, 3])
@pytest.mark.parametrize("name", ["cat", "fock", "evolved", "thermal"])
def test_final_states_without_records(name, steps):
    system = synthetic.system(np.random.default_rng(6), 1, 2)
    direct = tv.final_states(system, STATES[name], 0.6, 3000, seed=1, steps=steps)
    assert_unbiased(direct, tv.evolve(system, STATES[name], 0.6))
    recorded = tv.ensemble(system, STATES[name], 0.6, steps or 100, 3000, seed=2).states()
    for k in range(2):
        assert stats.ks_2samp(direct.mean[:, k], recorded.mean[:, k]).pvalue > 1e-3


@pytest.mark.parametrize("dt", [1e-4, 0.05])
def test_noise_has_variance_one_over_dt(dt):
    y = tv.simulate(tv.heterodyne(), tv.coherent(0), 40_000 * dt, 40_000, seed=1).record.y
    assert_close(np.cov(y.T) * dt, np.eye(2), 0.025)


def test_the_mean_current():
    run = tv.simulate(tv.homodyne(2, 0, 0.5), tv.coherent(3), 1, 4, seed=1)
    assert_close(run.expected_y[:, 0], -np.diff(6 * np.exp(-run.times)) / 0.25)
    assert_close(run.innovations, (run.record.y - run.expected_y) * 0.5)


def test_a_seed_replays_a_run():
    arguments = (TWO_CHANNELS, tv.cat(2), 1, 30)
    run = tv.simulate(*arguments)
    assert tv.simulate(*arguments, seed=run.seed).record == run.record != tv.simulate(*arguments).record
    assert_same_state(tv.condition(run.system, run.initial, run.record).state(), run.state())


@pytest.mark.parametrize("state", [tv.cat(3j), tv.cat(2), tv.fock(3)])
def test_a_record_morphs_as_a_slider_moves(state):
    for systems in (
        [tv.homodyne(1, 0.2, eta) for eta in (0, 1e-14)],
        [tv.homodyne(1, 0.2, 0.8, phi) for phi in (np.pi / 2 - 1e-7, np.pi / 2, np.pi / 2 + 1e-7)],
        [tv.optomechanics(chi=chi, theta=2) for chi in (0, 1e-7)],
    ):
        records = [tv.simulate(system, state, 2, 100, seed=1).record.y for system in systems]
        assert np.ptp(records, axis=0).max() < 1e-4


def test_an_ensemble_is_a_sequence_of_runs():
    calls = []
    runs = tv.ensemble(TWO_CHANNELS, tv.cat(2), 1, 400, 700, seed=5, progress=lambda *done: calls.append(done))
    assert len(calls) > 1
    assert calls[-1] == (700, 700)
    assert_close(runs.y[0], tv.simulate(TWO_CHANNELS, tv.cat(2), 1, 400, seed=5).record.y, 1e-9)
    assert_close(runs.y[:3], tv.ensemble(TWO_CHANNELS, tv.cat(2), 1, 400, 3, seed=5).y, 1e-9)
    run = tv.condition(TWO_CHANNELS, tv.cat(2), runs.records[-1])
    assert_close(runs.mean[-1], run.mean)
    assert_close(runs.log_likelihood[-1], run.log_likelihood)
    assert_close(runs.d[-1], run.effect().d)
    assert_same_state(runs[-1].state(0.5), run.state(0.5))
    assert_same_state(runs.states(0.5)[-1], run.state(0.5))
    pair = runs.states()[:2]
    assert_close(pair.average_wigner([0], [1]), (pair[0].wigner([0], [1]) + pair[1].wigner([0], [1])) / 2)
