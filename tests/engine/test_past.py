import math

import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from reference import brute_force, synthetic
from reference.synthetic import assert_close, assert_same_state, quick
from scipy.special import eval_hermite, factorial

import trajviz as tv
from trajviz.engine.past import fully_watched, weighted
from trajviz.physics.feedback import damped


def fock_effect(system, record, dims):
    return tv.effect(system, record).to_qutip(dims, scaled=True).full()


def well_watched(modes, seed):
    """Any Hamiltonian, with most of the decay recorded, so that the effect fits in a small Fock space."""
    G = 0.2 * np.random.default_rng(seed).standard_normal((2 * modes, 2 * modes))
    C, M = np.kron(np.eye(modes), [0.7, 0.7j]), np.kron(np.eye(modes), [0.75, 0.6j])
    return tv.System(G + G.T, C, M, np.full(2 * modes, 0.1))


def wave_functions(x, angle, size):
    """⟨n|x⟩ for the eigenstates of x cos(angle) + p sin(angle), indexed [point, n]."""
    n = np.arange(size)
    norms = np.sqrt(2.0**n * factorial(n) * math.sqrt(math.pi))
    return eval_hermite(n, x[:, None]) * np.exp(-(x[:, None] ** 2) / 2 + 1j * angle * n) / norms


def normalised(values, x):
    return values / np.trapezoid(values, x)


@pytest.mark.parametrize("name", ["squeezed", "fock", "cat", "dense"])
def test_the_past_marginal_is_a_projection_between_the_state_and_the_effect(name):
    system, x = well_watched(1, 1), np.linspace(-7, 7, 141)
    run = tv.simulate(system, synthetic.one_mode_states()[name], 3, 15, seed=3)
    rho, W = run.state(0.4).to_qutip(70).full(), fock_effect(system, run.record[2:], 70)
    kets = wave_functions(x, 0.7, 70)
    before, after = (np.einsum("xi,ij,xj->x", kets.conj(), operator, kets).real for operator in (rho, W))
    assert_close(run.past_marginal(0.4, x, 0.7), normalised(before * after, x), 1e-7)


def test_the_past_marginal_of_one_of_two_modes_keeps_their_correlation():
    system, x = well_watched(2, 2), np.linspace(-5, 5, 81)
    run = tv.simulate(system, tv.tensor(tv.fock(1), tv.coherent(0.3)), 4, 8, seed=3)
    shape, kets = (20,) * 4, wave_functions(x, 0.4, 20)
    rho = run.state(0.5).to_qutip(20).full().reshape(shape)
    W = fock_effect(system, run.record[1:], 20).reshape(shape)
    before, after = (np.einsum("xi,aibj,xj->xab", kets.conj(), operator, kets) for operator in (rho, W))
    expected = normalised(np.einsum("xab,xba->x", before, after).real, x)
    assert_close(run.past_marginal(0.5, x, 0.4, mode=1), expected, 1e-4)


def test_the_past_marginal_weighs_each_outcome_by_the_likelihood_of_what_followed():
    """For a quadrature that nothing disturbs, the brute force can start from narrow packets."""
    system, x = tv.System(np.zeros((2, 2)), [[0.6, 0]], [[0.8]]), np.linspace(-6, 6, 121)
    run = tv.simulate(system, tv.fock(2), 1, 2, seed=1)
    rho = brute_force.condition([[(system, 0.5)]] * 2, qutip.fock(60, 2), run.record.y)[0].full()
    kets = wave_functions(x, 0, 60)
    for t in run.times:
        assert_close(run.past_marginal(t, x), np.einsum("xi,ij,xj->x", kets.conj(), rho, kets).real, 1e-7)


@pytest.mark.parametrize("phi", [0, 0.7, math.pi / 2])
def test_homodyning_tells_the_past_of_its_own_quadrature_only(phi):
    run, x = tv.simulate(tv.homodyne(eta=0.6, phi=phi), tv.coherent(0), 3, 3000, seed=1), np.linspace(-6, 6, 601)
    later = 1 / (2 * 0.6 * -math.expm1(-2)) - 0.5
    density = run.past_marginal(1, x, phi)
    variance = np.trapezoid(density * x**2, x) - np.trapezoid(density * x, x) ** 2
    assert variance == pytest.approx(1 / (2 + 1 / later), rel=1e-6)
    assert_close(run.past_marginal(1, x, phi + 0.3), run.state(1).marginal(x, phi + 0.3))
    assert_close(run.past_marginal(3, x, phi), run.state().marginal(x, phi))


def test_a_past_too_sharp_to_resolve_is_refused():
    with pytest.raises(ValueError, match="lost in rounding"):
        weighted(tv.fock(1), np.diag([2 - 1e-12, 0]), np.ones(2), 0, 0)


@quick(10)
@given(st.integers(0, 1000), st.integers(1, 2))
def test_smoothing_follows_the_formulas_of_laverick_chantasri_and_wiseman(seed, modes):
    rng = np.random.default_rng(seed)
    first, second = (synthetic.system(rng, modes, channels) for channels in (1, 2 * modes))
    schedule, state = tv.Schedule([(first, 0.55), (second, 1.45)]), tv.tensor(*[tv.thermal(1)] * modes)
    run = tv.simulate(schedule, state, steps=20, seed=seed)
    for k, rest in (3, tv.Schedule([(first, 0.25), (second, 1.45)])), (9, second):
        later = tv.effect(rest, run.record[k:], method="adjoint")
        x_R, V_R, x_F, V_F = later.mean, later.wigner_covariance, run.mean[k], run.covariance[k]
        V_T = tv.simulate(fully_watched(schedule, 2 * modes), state, steps=20).covariance[k]
        forward, backward = np.linalg.inv(V_F - V_T), np.linalg.inv(V_R + V_T)
        V_S = np.linalg.inv(forward + backward)
        np.testing.assert_allclose(run.retrodicted_covariance[k], V_R, rtol=1e-7)
        np.testing.assert_allclose(run.retrodicted_mean[k], x_R, rtol=1e-7)
        assert_close(run.smoothed(k / 10).covariance, V_S + V_T, 1e-7)
        assert_close(run.smoothed(k / 10).mean, V_S @ (forward @ x_F + backward @ x_R), 1e-7)


def test_simulated_errors_have_the_predicted_variances():
    """The true observer homodynes at η = 0.3 and heterodynes the rest. Ours sees only the first channel."""
    G, a, shares = [[1.5, 0], [0, 1.5]], np.array([1, 1j]) / math.sqrt(2), np.sqrt([0.3, 0.35, 0.5])
    C = [math.sqrt(3) * a, math.sqrt(2) * a.conj()]
    seen = tv.System(G, C, [[shares[0]], [0]])
    whole = tv.System(G, C, [[shares[0], shares[1], 1j * shares[1], 0, 0], [0, 0, 0, shares[2], 1j * shares[2]]])
    true = tv.simulate(whole, tv.thermal(1), 10_000, 200_000, seed=1)
    run = tv.condition(seen, true.initial, true.record.channel(0))
    k, middle = 100_000, slice(400, -400)
    V_T, V_F, V_S, V_R = (
        true.covariance[k],
        run.covariance[k],
        run.smoothed_covariance[k],
        run.retrodicted_covariance[k],
    )
    assert np.trace(V_S - V_T) < 0.9 * np.trace(V_F - V_T)
    for errors, predicted in (
        (run.mean - true.mean, V_F - V_T),
        (run.smoothed_mean - true.mean, V_S - V_T),
        (run.retrodicted_mean - true.mean, V_R + V_T),
        (run.retrodicted_mean - run.mean, V_R + V_F),
    ):
        assert_close(np.cov(errors[middle].T) / predicted[0, 0], predicted / predicted[0, 0], 0.04)


@pytest.mark.parametrize("make", [tv.homodyne, tv.heterodyne])
@pytest.mark.parametrize("eta", [0, 1])
def test_smoothing_adds_nothing_when_all_or_nothing_is_observed(make, eta):
    run = tv.simulate(make(eta=eta), tv.gaussian_state([1, 2], [[3, 1], [1, 2]]), 30, 300, seed=1)
    assert_close(run.smoothed_mean, run.mean)
    assert_close(run.smoothed_covariance, run.covariance)
    assert np.isinf(run.retrodicted_covariance[0, 0, 0]) == (eta == 0)


@pytest.mark.parametrize("system", [tv.optomechanics(K_th=1e8, eta=0.3), damped(tv.optomechanics(chi=4, eta=0.5), 3)])
def test_smoothing_at_both_ends_and_between(system):
    run = tv.simulate(system, tv.thermal(5), 50, 50_000, seed=1)
    assert_same_state(run.smoothed(0), run.initial)
    assert_close(run.smoothed().covariance / run.covariance[-1, 0, 0], run.covariance[-1] / run.covariance[-1, 0, 0])
    assert_close(run.smoothed_mean[-1], run.mean[-1])
    assert run.state(25).purity < run.smoothed(25).purity < 1


def test_khademi_et_al():
    """Their variances have the vacuum at 1."""
    lab = tv.units.khademi_2025()
    run, k = tv.simulate(lab.system, lab.initial, 0.02, 20_000, seed=1), 10_000
    for V, reported in (run.covariance, 4.680), (run.retrodicted_covariance, 4.988), (run.smoothed_covariance, 3.279):
        assert_close(2 * V[k], reported * np.eye(2), 5e-4)
    assert_close(2 * tv.steady_state(lab.system, conditional=True).covariance, 4.680 * np.eye(2), 5e-4)


def test_bad_questions_about_the_past():
    run = tv.simulate(tv.homodyne(), tv.cat(1), 1, 10)
    for call, message in (
        (lambda: run.smoothed(0.5), "past_marginal"),
        (lambda: run.smoothed_mean, "past_marginal"),
        (lambda: run.past_marginal(2, [0]), "t must lie"),
        (lambda: run.past_marginal(0, [0], mode=1), "mode must lie"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
