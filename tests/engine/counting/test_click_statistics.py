"""Drawn clicks, their distributions and their effects."""

import math

import numpy as np
import pytest
import qutip
from reference import brute_force, jumps
from scipy import stats

import trajviz as tv

a = qutip.destroy(5)
first, second = a & qutip.qeye(5), qutip.qeye(5) & a
WARM = tv.photon_counting(K=0.3, eta=0.8, beta=0.5j, dark_rate=0.1)
TWO = tv.System.from_qutip(
    0.3 * a.dag() * a + 0.1j * (a**2 - a.dag() ** 2) + 0.2 * (a + a.dag()),
    c_ops=[0.4 * a],
    counted=[0.9 * a + 0.3j, 0.3 * a + 0.2 * a.dag()],
)
PASSIVE = tv.System.from_qutip(2 * a.dag() * a + 0.5 * (a + a.dag()), counted=[0.6 * a + 0.5, 0.8 * a])
STEPPED = tv.Schedule([(tv.photon_counting(eta=0.5), 0.3), (PASSIVE, 0.4), (tv.photon_counting(beta=1), 0.3)])
X = np.linspace(-4, 4, 9)


@pytest.mark.parametrize(
    ("system", "state"), [(tv.photon_counting(beta=1), tv.cat(2)), (STEPPED, tv.cat(2j)), (TWO, tv.fock(3))]
)
def test_each_waiting_time_is_the_quantile_of_its_uniform_number(system, state):
    clicks = tv.simulate(system, state, 1, seed=5).record
    assert len(clicks) > 1
    levels = np.log1p(-np.random.default_rng([0, 5]).random((2, 32))[0])
    for k, t in enumerate(clicks.times):
        logs = [
            tv.condition(system, state, tv.Clicks(clicks.times[:k], end, clicks.detectors[:k])).log_likelihood
            for end in (clicks.times[k - 1] if k else 1e-30, t)
        ]
        assert logs[1] - logs[0] == pytest.approx(levels[k], abs=1e-10)


@pytest.mark.parametrize(("system", "state", "count"), [(PASSIVE, tv.cat(1.5), 1000), (TWO, tv.fock(1), 150)])
def test_the_average_of_runs_converges_on_the_master_equation(system, state, count):
    runs = tv.ensemble(system, state, 1, 2, count, seed=2)
    exact = tv.evolve(system, state, 1).wigner(X, X)
    wigners = np.array([final.wigner(X, X) for final in runs.states()])
    assert (np.abs(wigners.mean(axis=0) - exact) < 4.5 * wigners.std(axis=0) / math.sqrt(count) + 1e-4).all()
    assert np.abs(wigners - exact).max(axis=(1, 2)).mean() > 5 * np.abs(wigners.mean(axis=0) - exact).max()
    for detector in (0, 1):
        P = tv.count_distribution(system, state, 1, detector=detector)
        counts, k = np.array([(record.detectors == detector).sum() for record in runs.records]), np.arange(len(P))
        assert abs(counts.mean() - P @ k) < 4 * math.sqrt((P @ k**2 - (P @ k) ** 2) / count)


def test_an_ensemble_starts_with_the_run_of_simulate_and_does_not_depend_on_its_size():
    few, many = (tv.ensemble(WARM, tv.fock(2), 1, 10, count, seed=4) for count in (2, 4))
    assert few.records == many.records[:2]
    assert few[0].record == tv.simulate(WARM, tv.fock(2), 1, seed=4).record
    assert many.mean.shape == (4, 11, 2)
    assert many.mean[3, -1] == pytest.approx(many.states().mean[3])
    assert many.log_likelihood[1] == pytest.approx(tv.condition(WARM, tv.fock(2), many.records[1]).log_likelihood)
    assert len(many[np.array([True, False, True, True])]) == len(many.states(0.5)[1:].mode(0)) == 3


@pytest.mark.parametrize("K", [0, 0.1])
def test_a_fixed_seed_moves_the_clicks_smoothly(K):
    times = [
        tv.simulate(tv.photon_counting(K=K, eta=eta), tv.cat(2), 2, seed=1).record.times[:2]
        for eta in (0.8, 0.801, 0.802)
    ]
    steps = np.diff(times, axis=0)
    assert steps[0] == pytest.approx(steps[1], rel=0.02)
    assert 0 < np.abs(steps).max() < 0.01


@pytest.mark.parametrize("duration", [1e-9, 1e7])
def test_extreme_durations(duration):
    for state in (tv.cat(3), tv.fock(3)):
        run = tv.simulate(tv.photon_counting(), state, duration, seed=1)
        assert run.state().mean_photons == pytest.approx(state.mean_photons * (duration < 1), abs=1e-6)


@pytest.mark.parametrize("heating", [0, 0.3])
def test_the_laboratory_frame_gives_the_clicks_of_the_rotating_one(heating):
    slow, fast = (
        tv.simulate(
            tv.System.from_qutip(omega * a.dag() * a, c_ops=[heating * a.dag()], counted=[a]), tv.cat(1.5), 2, seed=2
        )
        for omega in (0, 1e8)
    )
    assert fast.record.times == pytest.approx(slow.record.times, abs=1e-6)
    assert fast.log_likelihood == pytest.approx(slow.log_likelihood, abs=1e-6)


def test_too_many_clicks_are_refused_early():
    for state in (tv.cat(2), tv.fock(1)):
        with pytest.raises(ValueError, match=r"at most .* clicks, got a mean of about 100,0"):
            tv.simulate(tv.photon_counting(beta=1e4), state, 1, seed=1)


def test_mcsolve_is_replayed():
    big = qutip.destroy(30)
    H, counted = 0.1j * (big**2 - big.dag() ** 2), [0.8 * big, 0.6 * big + 0.5]
    options = {
        "keep_runs_results": True,
        "progress_bar": False,
        "norm_tol": 1e-9,
        "norm_t_tol": 1e-11,
        "norm_steps": 50,
    }
    result = qutip.mcsolve(
        H, qutip.basis(30, 4), [0, 1], counted, ntraj=1, seeds=1, options=options | {"atol": 1e-12, "rtol": 1e-10}
    )
    clicks = tv.Clicks(result.col_times[0], 1, result.col_which[0])
    state = tv.condition(tv.System.from_qutip(H, counted=counted), tv.fock(4), clicks).state()
    assert len(clicks) > 1
    assert np.abs(state.internal_elements(30) - qutip.ket2dm(result.runs_states[0][-1]).full()).max() < 1e-6


@pytest.mark.parametrize("detector", [None, 1])
def test_count_distribution_matches_the_brute_force(detector):
    ket = qutip.Qobj([1, 1j, 0, 1]).unit()
    for state, rho in [
        (tv.from_qutip(ket), brute_force.padded(ket, 30)),
        (tv.coherent(1j), brute_force.coherent(30, 1j)),
    ]:
        P = tv.count_distribution(TWO, state, 0.7, detector=detector)
        assert P[:6] == pytest.approx(jumps.count_distribution(TWO, rho, 0.7, 6, detector), abs=1e-11)


def test_count_distribution_in_closed_forms():
    counter = tv.photon_counting(eta=0.7)
    share = 0.7 * -math.expm1(-1)
    for state, law in [
        (tv.fock(200), stats.binom(200, share)),
        (tv.coherent(100), stats.poisson(1e4 * share)),
        (tv.thermal(20), stats.nbinom(1, 1 / (1 + 20 * share))),
    ]:
        P = tv.count_distribution(counter, state, 1)
        assert pytest.approx(law.pmf(np.arange(len(P))), abs=1e-11) == P
        assert law.sf(len(P) - 1) < 1e-9
    assert tv.count_distribution(tv.photon_counting(), tv.cat(3), 50)[1::2].max() < 1e-13
    # A strong local oscillator on a high Fock state, where the plain recurrence fails.
    P = tv.count_distribution(tv.photon_counting(beta=5), tv.fock(60), 1)
    assert P @ np.arange(len(P)) == pytest.approx(25 + 60 * -math.expm1(-1), rel=1e-9)


def test_count_distribution_of_two_modes_and_of_a_schedule():
    system = tv.System.from_qutip(
        first.dag() * second + first * second.dag(), c_ops=[0.5 * first], counted=[second + 0.3]
    )
    P = tv.count_distribution(system, tv.tensor(tv.fock(1), tv.fock(1)), 0.8)
    assert P[:4] == pytest.approx(jumps.count_distribution(system, qutip.basis([8, 8], [1, 1]), 0.8, 4), abs=1e-9)
    silent = tv.condition(STEPPED, tv.cat(1), tv.Clicks([], 1)).log_likelihood
    assert tv.count_distribution(STEPPED, tv.cat(1))[0] == pytest.approx(math.exp(silent), abs=1e-12)


def test_g2_matches_the_quantum_regression_theorem():
    from scipy.sparse.linalg import expm_multiply

    L, (one, two) = jumps.generators(TWO, [30])
    rho = tv.steady_state(TWO).internal_elements(30).ravel(order="F")
    for tau, early, late in [(0.0, one, two), (0.7, one, two), (-0.7, two, one)]:
        joint, rates = (
            (late @ expm_multiply(L * abs(tau), early @ rho))[::31].sum(),
            [(J @ rho)[::31].sum() for J in (one, two)],
        )
        assert tv.g2(TWO, tau, (0, 1)) == pytest.approx((joint / math.prod(rates)).real, rel=1e-8)
    with pytest.raises(ValueError, match="must click in the steady state"):
        tv.g2(tv.photon_counting(), 0)
    with pytest.raises(ValueError, match="must have a photon counter"):
        tv.g2(tv.homodyne(), 0)


@pytest.mark.parametrize("system", [WARM, TWO, PASSIVE, STEPPED, tv.photon_counting(K=0.1, beta=5)])
def test_the_q_function_is_the_likelihood_of_coherent_states(system):
    clicks = tv.simulate(system, tv.cat(1.5), 1, seed=5).record
    effect, x, p = tv.effect(system, clicks), [-1.0, 2.0], [0.5]
    logs = [tv.condition(system, tv.coherent((u + 0.5j) / math.sqrt(2)), clicks).log_likelihood for u in x]
    assert effect.internal_log_q(np.array([[u, 0.5] for u in x])) == pytest.approx(logs, abs=1e-8)
    assert np.log(effect.q_function(x, p)[0]) @ [1, -1] == pytest.approx(logs[0] - logs[1], abs=1e-8)
    assert 0.95 < effect.q_function(*[np.linspace(-12, 12, 97)] * 2).max() <= 1 + 1e-9


@pytest.mark.parametrize("coupling", [first.dag() * second, first * second])
def test_the_effect_on_one_of_two_modes(coupling):
    system = tv.System.from_qutip(0.3 * (coupling + coupling.dag()), counted=[first + 0.1])
    run = tv.condition(system, tv.tensor(tv.fock(0), tv.coherent(1j)), tv.Clicks([0.4, 0.7], 1))
    effect = run.effect().mode(1)
    assert effect.internal_log_q(np.array([[0, math.sqrt(2)]]))[0] == pytest.approx(run.log_likelihood, abs=1e-9)
    assert effect.log_likelihood(tv.coherent(1j)) == pytest.approx(run.log_likelihood, abs=1e-9)
    assert run.effect(0).mode(0).q_function([0, 3], [0]).tolist() == [[1, 1]]
    with pytest.raises(ValueError, match=r"take effect\.mode"):
        run.effect().q_function([0], [0])


def test_a_fit_of_clicks_finds_the_rate_of_a_driven_cavity():
    model = tv.Model(["a"], "F*p(a)", counted=["sqrt(kappa)*a"], parameters={"F": 6, "kappa": 2})
    clicks = tv.ensemble(model.system(), tv.fock(0), 3, count=20, seed=1).records
    found = tv.fit(model, clicks, {"F": 4, "kappa": 1}, state=tv.fock(0))
    for name, truth in model.defaults.items():
        assert abs(found.values[name] - truth) < 3 * found.errors[name] < truth
