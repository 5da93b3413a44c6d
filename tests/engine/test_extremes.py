"""The ends of the stated ranges, against closed forms."""

import numpy as np
import pytest
from reference import bargmann, synthetic
from reference.synthetic import assert_close, assert_same_state
from scipy.stats import binom, norm

import trajviz as tv
from trajviz import closed_forms

STATES = {
    "cat 30": tv.cat(30j),
    "cat 30 along": tv.cat(30, np.pi),
    "fock 200": tv.fock(200),
    "dense 100": tv.from_qutip(synthetic.density_matrix(np.random.default_rng(0), 100)),
    "tiny odd cat": tv.cat(1e-12, np.pi),
}
SETTINGS = [
    (1e-6, 0, 1, 1),
    (1e-6, 1e7, 0.7, 50),
    (0.05, 0, 1, 200),
    (0.3, 0.2, 0.6, 1),
    (2, 1e7, 1, 50),
    (2, 3, 0, 5),
    (1e5, 0, 1, 1),
    (1e5, 1e7, 0.9, 300),
]


@pytest.mark.parametrize("name", STATES)
@pytest.mark.parametrize(("T", "K", "eta", "steps"), SETTINGS)
def test_finite_normalised_and_consistent(name, T, K, eta, steps):
    system = tv.homodyne(1, K, eta)
    run = tv.simulate(system, STATES[name], T, steps, seed=3)
    final = run.state()
    width = np.sqrt(final.covariance.diagonal())
    x, p = (
        final.mean[i] + min(18 * width[i], width[i] * 3 + 70 + 9 * K**0.5) * np.linspace(-1, 1, n)
        for i, n in enumerate((2401, 2403))
    )
    W = final.wigner(x, p) * (x[1] - x[0]) * (p[1] - p[0])
    assert_close(W.sum(), 1)
    assert_close([W.sum(0) @ x / width[0], W.sum(1) @ p / width[1]], final.mean / width)
    assert_close(W.sum(0) @ (x - final.mean[0]) ** 2 / width[0] ** 2, 1, 1e-9)
    assert_close(W.sum(0), final.marginal(x) * (x[1] - x[0]))
    assert 0 < final.purity < 1 + 1e-10
    assert_close(run.mean[-1] / width, final.mean / width)
    assert np.isfinite(run.covariance).all()
    # At η = 1, rounding η alone moves the result by K × 10⁻¹⁶.
    tolerance = 1e-10 + 1e-14 * K * (eta == 1) * steps
    assert_close(tv.effect(system, run.record, "adjoint").log_likelihood(STATES[name]), run.log_likelihood, tolerance)


def test_fock_200_decays_binomially():
    photons = tv.evolve(tv.homodyne(), tv.fock(200), 0.3).to_qutip(201).diag()
    assert_close(photons, binom.pmf(np.arange(201), 200, np.exp(-0.3)), 1e-12)


def test_a_cat_of_30_loses_its_fringes_at_the_known_rate():
    t = 1e-3
    origin = tv.evolve(tv.homodyne(), tv.cat(30), t).wigner([0], [0])
    assert_close(origin, np.exp(2 * 900 * np.expm1(-t)) / np.pi, 1e-12)


def test_a_vanishing_odd_cat_is_one_photon():
    for alpha in (1e-7, 1e-12j, 1e-200):
        assert_same_state(tv.cat(alpha, np.pi), tv.fock(1))


@pytest.mark.parametrize("T", [1e-6, 1, 100, 500, 1e5])
@pytest.mark.parametrize("K", [0, 0.3, 1e7])
@pytest.mark.parametrize("method", ["thermo", "adjoint"])
def test_one_long_bin(T, K, method):
    h = -2 * np.expm1(-T / 2) * np.sqrt(2 * 0.8 / (2 * K + 1))
    effect = tv.effect(tv.homodyne(1, K, 0.8), tv.Record([0.1], T), method)
    np.testing.assert_allclose(effect.L, -(h**2) / (4 * (T - K * h**2)), rtol=1e-10)


@pytest.mark.parametrize("phi", [0, 0.7])
def test_a_hot_bath_keeps_every_digit(phi):
    K, t = 1e7, 0.7
    state = tv.evolve(tv.homodyne(1, K, 0.5, phi), tv.coherent(3), t)
    variance = 0.5 - K * np.expm1(-t)
    assert_close(state.mean, [3 * np.sqrt(2) * np.exp(-t / 2), 0], 1e-13)
    assert_close(state.covariance / variance, np.eye(2), 1e-14)
    assert_close(state.wigner(state.mean[0], 0) * 2 * np.pi * variance, 1, 1e-13)


def test_folding_the_trace_in_is_what_saves_a_hot_bath():
    """The paper's own ordering finds L″ ~ 1/K as a difference from ½."""
    K, T = 1e7, 1e-3
    system, record = tv.homodyne(1, K, 0.8), tv.Record([0.0], T)
    h = -2 * np.expm1(-T / 2) * np.sqrt(1.6 / (2 * K + 1))
    exact = -(h**2) / (4 * (T - K * h**2))
    assert abs(tv.effect(system, record).L_breve.item() / exact - 1) < 1e-14
    assert abs(bargmann.effect(system, record)[1].item() / exact - 1) > 1e-8


def test_a_million_steps():
    run = tv.simulate(tv.homodyne(1, 0.2, 0.8), tv.cat(3j), 2, 1_000_000, seed=1)
    effect = tv.effect(run.system, run.record)
    assert_close(effect.L, closed_forms.homodyne_L(1, 0.2, 0.8, 2))
    assert_close(effect.d, closed_forms.homodyne_d(1, 0.2, 0.8, run.record))
    assert_close(run.record.y.var() * run.record.dt, 1, 0.006)
    x = np.linspace(-9, 9, 181)
    assert_close(run.state().wigner(x, x).sum() * 0.01, 1)
    assert_close(run.mean[-1], run.state().mean)


def test_nothing_happens_without_decay():
    run = tv.simulate(tv.homodyne(0, 5, 1), tv.fock(3), 10, 20, seed=1)
    assert_same_state(run.state(), tv.fock(3))
    assert_close(run.log_likelihood, norm.logpdf(run.record.y, scale=np.sqrt(2)).sum())


def test_laboratory_units_give_the_same_run():
    slow = tv.simulate(tv.optomechanics(1, 3, 0.6, 0.5, 1, 2), tv.cat(2), 2, 100, seed=4)
    for rate in (1e-9, 1e10):
        system = tv.optomechanics(rate, 3, 0.6, 0.5 * rate, 1, 2 * rate)
        fast = tv.simulate(system, tv.cat(2), 2 / rate, 100, seed=4)
        assert_close(fast.record.y / np.sqrt(rate), slow.record.y)
        assert_same_state(fast.state(), slow.state())


def test_fast_rotation_keeps_the_exact_phase():
    base = tv.homodyne(1, 0, 0.9)
    run = tv.simulate(tv.System(50 * np.eye(2), base.C, base.M), tv.coherent(2), 2, 5, seed=1)
    alpha = 2 * np.exp((-50j - 0.5) * run.times)
    assert_close(run.mean, np.sqrt(2) * np.stack([alpha.real, alpha.imag], axis=1), 1e-12)


def test_a_very_unlikely_record_has_a_likelihood():
    system, record = tv.heterodyne(), tv.Record(np.zeros((4000, 2)) + 0.01, 0.01)
    gap = tv.condition(system, tv.fock(200), record).log_likelihood - tv.effect(system, record).log_likelihood(
        tv.fock(0)
    )
    assert -3000 < gap < -800


def test_amplification_works_until_it_is_refused():
    system = tv.optomechanics(1, 0, 0.8, chi=3, theta=1)
    run = tv.simulate(system, tv.cat(2), 15, 300, seed=1)
    assert np.abs(run.mean[-1]).max() > 1e5
    assert_close(run.state().covariance, tv.simulate(system, tv.fock(0), 15, 300, seed=2).state().covariance)
    assert_close(tv.evolve(tv.optomechanics(1, 0, 0, 3, 0, 0), tv.fock(0), 100).covariance[1, 1] / np.exp(200), 0.75)
    for attempt in (
        lambda: tv.simulate(system, tv.cat(2), 100, 1000, seed=1),
        lambda: tv.simulate(system, tv.cat(2), 1e4, 10_000, seed=1),
        lambda: tv.simulate(system, tv.cat(2), 100, 1, seed=1),
        lambda: tv.effect(system, tv.Record([[0, 0]], 100), "adjoint"),
        lambda: tv.evolve(system, tv.cat(2), 1000),
        lambda: tv.evolve(system, tv.cat(2), 30).wigner([0], [0]),
        lambda: tv.final_states(system, tv.cat(2), 1000),
    ):
        with pytest.raises(ValueError, match="outgrows floating point"):
            attempt()


def test_twenty_modes():
    """A beam splitter network turns a cat in one mode into an entangled cat, and equal decay commutes with it."""
    rng = np.random.default_rng(0)
    u = np.linalg.qr(synthetic.complex_normal(rng, 20, 20))[0][:, 0]
    C = np.kron(np.eye(20), [1, 1j]) / np.sqrt(2)
    system = tv.System(np.zeros((40, 40)), C, np.sqrt(0.8) * u[:, None])
    many = tv.simulate(system, tv.cat(3j * u, 1), 0.3, 30, seed=5)
    one = tv.simulate(tv.homodyne(1, 0, 0.8), tv.cat(3j, 1), 0.3, 30, seed=5)
    assert_close(many.record.y, one.record.y, 1e-9)
    assert_close(many.state().purity, one.state().purity)
    assert_close(many.state().mean_photons, one.state().mean_photons)
    assert_close(tv.effect(system, many.record, "adjoint").log_likelihood(many.initial), one.log_likelihood)


@pytest.mark.parametrize("angle", [0, 0.4])
def test_an_unmeasured_quadrature_that_grows_never_spoils_the_measured_one(angle):
    """Only x is measured, while p is amplified. Along the axes that stays exact; at an angle it must be refused."""

    def system(angle):
        base = tv.homodyne(1, 0, 0.8, angle)
        return tv.System(tv.optomechanics(chi=3, theta=2 * angle).G, base.C, base.M)

    refused = 0
    for steps in range(60, 400, 20):
        record = synthetic.record(np.random.default_rng(0), steps, 1, 0.1)
        for method in ("thermo", "adjoint"):
            expected = tv.effect(system(0), record, method).log_likelihood(tv.fock(1))
            try:
                found = tv.effect(system(angle), record, method).log_likelihood(tv.fock(1))
            except ValueError as error:
                refused += "outgrows floating point" in str(error)
            else:
                assert_close(found, expected, 1e-6)
    assert (refused > 20) if angle else (refused == 0)
