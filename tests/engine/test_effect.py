"""The effect by both routes, the normalised POVM and retrodiction."""

import numpy as np
import pytest
import qutip
from hypothesis import given, strategies
from reference import bargmann, synthetic
from reference.synthetic import assert_close, quick, seeds
from scipy.stats import multivariate_normal

import trajviz as tv

SIZES = strategies.tuples(seeds, strategies.integers(1, 4), strategies.integers(1, 3), strategies.integers(1, 40))


def assert_routes_agree(system, record):
    vacuum = tv.tensor([tv.fock(0)] * system.modes)
    for function in (tv.effect, tv.effect_history):
        thermo, adjoint = (function(system, record, method) for method in ("thermo", "adjoint"))
        for name in ("L", "L_breve", "d"):
            assert_close(getattr(thermo, name), getattr(adjoint, name))
        assert_close(thermo.log_likelihood(vacuum), adjoint.log_likelihood(vacuum))


@quick(30)
@given(SIZES)
def test_the_routes_agree_on_random_systems(sizes):
    seed, modes, channels, steps = sizes
    rng = np.random.default_rng(seed)
    assert_routes_agree(synthetic.system(rng, modes, channels), synthetic.record(rng, steps, channels, 0.1))


@pytest.mark.parametrize(
    ("system", "steps", "dt"),
    [
        (tv.homodyne(1, 0.5, 0), 20, 0.1),
        (tv.homodyne(1, 0, 1, 0.3), 5000, 2.0),
        (tv.heterodyne(1, 0, 1), 1000, 10.0),
        (tv.homodyne(1, 0, 1), 1, 1e4),
        (tv.optomechanics(1, 0.3, 0.8, 0.6, 1, 2), 1, 300.0),
        (tv.optomechanics(1, 0.3, 0.8, 4, 1, 2), 1000, 0.1),
        (
            tv.Schedule([(tv.optomechanics(chi=3, mu=0), 0.33), (tv.homodyne(phi=1), 0.5), (tv.heterodyne(), 2)]),
            25,
            0.1,
        ),
    ],
)
def test_the_routes_agree_at_the_extremes(system, steps, dt):
    assert_routes_agree(system, synthetic.record(np.random.default_rng(1), steps, system.channels, dt))


@quick(15)
@given(SIZES)
def test_the_engine_equals_the_papers_plain_kernel(sizes):
    seed, modes, channels, steps = sizes
    rng = np.random.default_rng(seed)
    system, record = synthetic.system(rng, modes, channels, driven=False), synthetic.record(rng, steps, channels, 0.1)
    effect = tv.effect(system, record)
    found = (effect.L, effect.L_breve, effect.d, effect.log_likelihood(tv.tensor([tv.fock(0)] * modes)))
    for value, plain in zip(found, bargmann.effect(system, record), strict=True):
        assert_close(value, plain)


@pytest.mark.parametrize("method", ["thermo", "adjoint"])
def test_the_history_holds_the_effect_of_every_prefix(method):
    rng = np.random.default_rng(2)
    system, record = synthetic.system(rng, 1, 2), synthetic.record(rng, 11, 2, 0.1)
    history, state = tv.effect_history(system, record, method), tv.cat(1 + 1j)
    assert not history[0].precision.any()
    for k in range(1, 12):
        prefix = tv.Record(record.y[:k], 0.1)
        effect = tv.effect(system, prefix, method)
        assert_close(history.at(0.1 * k).precision, effect.precision)
        assert_close(history.mean[k], effect.mean)
        assert_close(history.variance(0.3)[k] / effect.variance(0.3), 1)
        assert_close(history.log_likelihood(state)[k], tv.condition(system, state, prefix).log_likelihood)


def test_the_q_function_is_the_likelihood_of_coherent_states():
    rng = np.random.default_rng(3)
    system, record = synthetic.system(rng, 1, 2), synthetic.record(rng, 8, 2, 0.2)
    effect = tv.effect(system, record)
    x, p = np.array([-1, 0.5, 2]), np.array([0.3, 1.0])

    def log_likelihood(x, p):
        return tv.condition(system, tv.coherent((x + 1j * p) / np.sqrt(2)), record).log_likelihood

    expected = np.vectorize(log_likelihood)(x, p[:, None])
    assert_close(effect.q_function(x, p), np.exp(expected - log_likelihood(*effect.mean)))
    a = (x + 1j * p[:, None]).conj() / np.sqrt(2)
    exponent = 2 * (effect.L[0, 0] * a**2 + effect.L_breve[0, 0] * abs(a) ** 2 + a * effect.d[0]).real
    assert_close(exponent, expected - log_likelihood(0, 0))
    assert_close(effect.wigner_covariance, effect.covariance - np.eye(2) / 2)


@pytest.mark.parametrize("method", ["thermo", "adjoint"])
def test_homodyne_detection_says_nothing_about_p(method):
    record = synthetic.record(np.random.default_rng(0), 2000, 1, 0.001)
    effect = tv.effect(tv.homodyne(1, 0.2, 0.8), record, method)
    assert np.isinf(effect.covariance).tolist() == [[False, False], [False, True]]
    assert effect.variance(np.pi / 2) == np.inf
    assert effect.mean[1] == 0
    assert_close(effect.q_function(effect.mean[0], [-50, 0, 50]), 1)
    turned = tv.effect(tv.homodyne(1, 0.2, 0.8, 0.6), record, method)
    assert np.isinf(turned.covariance).all()
    assert_close(turned.variance(0.6), effect.variance())
    assert_close(turned.axes[0], [effect.variance(), np.inf])
    assert_close(turned.axes[1][0], [np.cos(0.6), np.sin(0.6)])
    assert np.isinf(tv.effect(tv.homodyne(eta=0), record, method).axes[0]).all()


@pytest.mark.parametrize("dims", [(30,), (3, 4)])
def test_the_operator_gives_the_likelihood(dims):
    rng = np.random.default_rng(4)
    system, record = synthetic.system(rng, len(dims), 2), synthetic.record(rng, 3, 2, 0.3)
    rho = synthetic.density_matrix(rng, *dims)
    W = tv.effect(system, record).to_qutip(dims)
    assert_close(np.log(qutip.expect(W, rho)), tv.condition(system, tv.from_qutip(rho), record).log_likelihood)


def test_a_long_records_operator_must_be_scaled():
    effect = tv.simulate(tv.heterodyne(), tv.coherent(1), 3, 1000, seed=1).effect()
    with pytest.raises(ValueError, match="scaled=True"):
        effect.to_qutip(20)
    assert_close(effect.to_qutip(20, scaled=True)[0, 0], effect.q_function(0, 0))


@pytest.mark.parametrize("system", [tv.homodyne(1, 0.2, 0.9, 0.7), tv.optomechanics(1, 0.2, 0.9, 0.8, 1, 2)])
def test_the_povm_integrates_to_the_identity(system):
    povm = tv.povm(system, 1.5, 10)
    axes = [np.linspace(-9, 9, 45) / np.sqrt(v) for v in povm.axes[0][: povm.rank]]
    d = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, povm.rank) @ povm.directions
    cell = np.prod([axis[1] - axis[0] for axis in axes])
    operators = np.array([povm.effect(outcome).to_qutip(5).full() for outcome in d])
    assert_close(operators.sum(0) * cell, np.eye(5))
    rho = synthetic.density_matrix(np.random.default_rng(1), 5)
    assert_close(povm.density(tv.from_qutip(rho), d), np.einsum("bij,ji->b", operators, rho.full()).real)
    assert_close(povm.matrices(d, 5), operators / np.abs(operators).max(axis=(1, 2), keepdims=True))


def test_d_is_sufficient_and_linear_in_the_record():
    rng = np.random.default_rng(5)
    system = tv.Schedule([(synthetic.system(rng, 2, 2), 0.43), (synthetic.system(rng, 2, 2), 0.57)])
    record, povm = synthetic.record(rng, 10, 2, 0.1), tv.povm(system, steps=10)
    effect = tv.effect(system, record, "adjoint")
    assert_close(np.einsum("tcn,tc->n", povm.weights, record.y) * 0.1 + povm.offset, effect.d)
    assert_close(povm.precision, effect.precision)
    one, other = tv.cat([1, 1j]), tv.tensor(tv.fock(1), tv.thermal(1))
    ratio = povm.density(one, effect.d) / povm.density(other, effect.d)
    assert_close(np.log(ratio), effect.log_likelihood(one) - effect.log_likelihood(other))


def test_a_blind_povm():
    povm = tv.povm(tv.homodyne(eta=0), 1)
    assert povm.rank == 0
    assert not povm.sample(tv.cat(2), 3, seed=1).any()
    assert_close(povm.effect(0).to_qutip(4).full(), np.eye(4))


def test_the_posterior_over_amplitudes_is_bayes_rule():
    effect = tv.simulate(tv.homodyne(1, 0.2, 0.8, 0.5), tv.coherent(1), 2, 20, seed=1).effect()
    x, p = np.linspace(-12, 12, 121), np.linspace(-12, 12, 101)
    mean, covariance = [0.5, -1], [[2, 0.4], [0.4, 1]]
    product = effect.q_function(x, p) * multivariate_normal(mean, covariance).pdf(np.stack(np.meshgrid(x, p), axis=-1))
    assert_close(effect.posterior(mean, covariance).density(x, p), product / (product.sum() * 0.2 * 0.24))
    flat = effect.posterior()
    assert_close(flat.mean, effect.mean)
    assert_close(flat.density(*flat.mean), 1 / np.sqrt(2 * np.pi * effect.variance(0.5)))


def test_the_odds_of_candidates_are_bayes_rule():
    candidates, prior = [tv.cat(2), tv.fock(4), tv.coherent(2)], np.array([0.2, 0.5, 0.3])
    run = tv.simulate(tv.heterodyne(1, 0.1, 0.9), candidates[1], 3, 30, seed=2)
    odds = tv.effect_history(run.system, run.record).posterior(candidates, prior)
    joint = prior * np.exp([tv.condition(run.system, state, run.record).log_likelihood for state in candidates])
    assert_close(odds[[0, -1]], [prior, joint / joint.sum()])


def test_clicks_have_no_adjoint_route():
    with pytest.raises(ValueError, match="photon counters, must be one of thermo, got 'adjoint'"):
        tv.effect(tv.photon_counting(), tv.Clicks([0.5], 1), "adjoint")
