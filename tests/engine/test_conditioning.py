"""Conditional states against the Fock-space brute force and the stored cases."""

import json
from pathlib import Path

import numpy as np
import pytest
import qutip
from hypothesis import given
from reference import brute_force, synthetic
from reference.brute_force import coherent, padded
from reference.synthetic import assert_close, assert_same_state, quick, seeds

import trajviz as tv

STORED = json.loads(Path(brute_force.__file__).with_name("cases.json").read_text())
X, P = np.array(STORED["x"]), np.array(STORED["p"])


@pytest.mark.parametrize("case", STORED["cases"], ids=lambda case: case["system"][3:13] + case["state"][2:9])
def test_stored_cases(case):
    system, state, record = eval(case["system"]), eval(case["state"]), tv.Record(case["y"], case["dt"])
    run = tv.condition(system, state, record)
    final = run.state()
    found = {
        "log_likelihood": run.log_likelihood,
        "mean": final.mean,
        "covariance": final.covariance,
        "purity": final.purity,
        "wigner": final.mode(0).wigner(X, P),
        "husimi": final.mode(0).husimi(X, P),
        "photons": final.mode(0).to_qutip(40).diag()[:5],
    }
    for name, value in found.items():
        assert_close(value, case[name])
    for method in ("thermo", "adjoint"):
        assert_close(tv.effect(system, record, method).log_likelihood(state), case["log_likelihood"])


def check(system, state, rho, record, bins=None, nodes=24):
    expected, log_likelihood = brute_force.condition(
        bins or [[(system, record.dt)]] * record.steps, rho, record.y, nodes
    )
    run = tv.condition(system, state, record)
    final = run.state()
    mean, covariance = brute_force.moments(expected)
    assert_close(run.log_likelihood, log_likelihood)
    for found in (final.mean, run.mean[-1]):
        assert_close(found, mean)
    for found in (final.covariance, run.covariance[-1]):
        assert_close(found, covariance)
    assert_close(final.purity, (expected * expected).tr().real)
    for k in range(system.modes):
        reduced = expected.ptrace(k)
        assert_close(final.mode(k).wigner(X, P), qutip.wigner(reduced, X, P))
        assert_close(final.mode(k).purity, (reduced * reduced).tr().real)
    return final, expected


def one_mode_pairs(n):
    rng = np.random.default_rng(3)
    dense = synthetic.density_matrix(rng, 7)
    squeezed = qutip.displace(2 * n, 0.4j) * qutip.squeeze(2 * n, 0.25 * np.exp(2j)) * qutip.basis(2 * n, 0)
    return {
        "coherent": (tv.coherent(1 + 0.3j), coherent(n, 1 + 0.3j)),
        "squeezed": (tv.squeezed(0.25, 2, 0.4j), qutip.Qobj(squeezed.full()[:n])),
        "thermal": (tv.thermal(0.4), qutip.thermal_dm(n, 0.4, "analytic")),
        "fock": (tv.fock(5), qutip.basis(n, 5)),
        "cat": (tv.cat(1.5j + 0.5, 2), (coherent(n, 1.5j + 0.5) + np.exp(2j) * coherent(n, -1.5j - 0.5)).unit()),
        "small odd cat": (tv.cat(0.004j, np.pi), (coherent(n, 0.004j) - coherent(n, -0.004j)).unit()),
        "small displaced cat": (
            tv.coherent_superposition([1, -1], [1 + 0.002j, 1.001]),
            (coherent(n, 1 + 0.002j) - coherent(n, 1.001)).unit(),
        ),
        "three coherent": (
            tv.coherent_superposition([1, 2j, -1], [1, 1j, -1 + 0.5j]),
            (coherent(n, 1) + 2j * coherent(n, 1j) - coherent(n, -1 + 0.5j)).unit(),
        ),
        "dense": (tv.from_qutip(dense), padded(dense, n)),
    }


PAIRS = one_mode_pairs(36)


@pytest.mark.parametrize("name", PAIRS)
@quick(2)
@given(seeds)
def test_any_state_under_a_random_system(name, seed):
    rng = np.random.default_rng(seed)
    # A strong measurement needs more than the usual nodes before the brute force itself is good to 1e-10.
    final, expected = check(synthetic.system(rng, 1, 1), *PAIRS[name], synthetic.record(rng, 2, 1, 0.05), nodes=40)
    assert_close(final.to_qutip(36).full(), expected.full())
    assert_close(final.husimi(X, P), qutip.qfunc(expected, X, P))


@pytest.mark.parametrize(
    "system",
    [tv.homodyne(1, 0.3, 0), tv.homodyne(1, 0, 1, 2), tv.homodyne(1, 0.4, 1), tv.homodyne(0, 1, 1)],
    ids=["eta 0", "eta 1", "eta 1 warm", "gamma 0"],
)
def test_ends_of_the_ranges(system):
    check(system, *PAIRS["cat"], tv.Record([3.0, -1.0], 0.05))


def test_two_channels_with_more_squeezing_than_damping():
    system = tv.optomechanics(1, 0.2, 0.9, chi=2.5, theta=2, mu=0.6)
    check(system, tv.fock(2), qutip.basis(18, 2), tv.Record([[4.0, -7.0]], 0.02), nodes=18)


def test_fock_200():
    check(tv.homodyne(1, 0.1, 0.8, 0.4), tv.fock(200), qutip.basis(216, 200), tv.Record([50.0], 5e-4), nodes=20)


def test_dense_matrix_of_dimension_100():
    rho = synthetic.density_matrix(np.random.default_rng(0), 100)
    check(tv.homodyne(1, 0.1, 0.8, 0.4), tv.from_qutip(rho), padded(rho, 114), tv.Record([30.0, -9.0], 1e-3), nodes=20)


def two_mode_pairs(n):
    def ket(*alphas):
        return qutip.tensor(*[coherent(n, alpha) for alpha in alphas])

    def cat(alpha, sign):
        return (coherent(n, alpha) + sign * coherent(n, -alpha)).unit()

    dense = synthetic.density_matrix(np.random.default_rng(1), 3, 2)
    embed = qutip.tensor(qutip.Qobj(np.eye(n, 3)), qutip.Qobj(np.eye(n, 2)))
    twins = sum((-np.exp(1j) * np.tanh(0.2)) ** k * qutip.basis([n, n], [k, k]) for k in range(n)).unit()
    return {
        "fock and cat": (tv.tensor(tv.fock(2), tv.cat(0.3j, np.pi)), qutip.tensor(qutip.basis(n, 2), cat(0.3j, -1))),
        "two cats": (tv.tensor(tv.cat(0.35), tv.cat(0.3j, np.pi / 2)), qutip.tensor(cat(0.35, 1), cat(0.3j, 1j))),
        "two focks": (tv.tensor(tv.fock(1), tv.fock(2)), qutip.basis([n, n], [1, 2])),
        "entangled cat": (tv.cat([0.35, 0.4j], np.pi), (ket(0.35, 0.4j) - ket(-0.35, -0.4j)).unit()),
        "entangled trio": (
            tv.coherent_superposition([1, 1j, 1], [[0.35, 0], [0, 0.4j], [-0.3, 0.2]]),
            (ket(0.35, 0) + 1j * ket(0, 0.4j) + ket(-0.3, 0.2)).unit(),
        ),
        "two-mode squeezed": (tv.two_mode_squeezed(0.2, 1), twins),
        "dense": (tv.from_qutip(dense), embed * dense * embed.dag()),
    }


TWO_MODES = two_mode_pairs(14)


@pytest.mark.parametrize("name", TWO_MODES)
def test_two_modes(name):
    rng = np.random.default_rng(5)
    system, record = synthetic.system(rng, 2, 1, scale=0.4), synthetic.record(rng, 1, 1, 0.03)
    final, expected = check(system, *TWO_MODES[name], record, nodes=14)
    box = (slice(8),) * 4
    with pytest.warns(tv.TruncationWarning):
        final.to_qutip([2, 3])
    assert_close(final.to_qutip(10).full().reshape([10] * 4)[box], expected.full().reshape([14] * 4)[box])


def test_schedule_boundaries_inside_bins_are_exact():
    rng = np.random.default_rng(2)
    a, b = synthetic.system(rng, 1, 1), synthetic.system(rng, 1, 1)
    pulse = tv.System([[0, 1], [1, 0]], [], None)
    schedule = tv.Schedule([(a, 0.07), (pulse, 0.01), (b, 0.09), (a, 1)])
    bins = [[(a, 0.05)], [(a, 0.02), (pulse, 0.01), (b, 0.02)], [(b, 0.05)], [(b, 0.02), (a, 0.03)]]
    check(schedule, *PAIRS["cat"], synthetic.record(rng, 4, 1, 0.05), bins)


@pytest.mark.parametrize(("name", "state"), synthetic.one_mode_states().items())
def test_an_evolved_state_starts_another_run(name, state):
    rng = np.random.default_rng(4)
    system = synthetic.system(rng, 1, 2)
    run = tv.simulate(system, state, 1, 50, seed=2)
    first = tv.condition(system, state, tv.Record(run.record.y[:13], 0.02))
    second = tv.condition(system, first.state(), tv.Record(run.record.y[13:], 0.02))
    assert_same_state(first.state(), run.state(0.262))
    assert_same_state(second.state(), run.state())
    assert_close(first.log_likelihood + second.log_likelihood, run.log_likelihood)
    assert_close(run.mean[[0, 13]], [state.mean, first.state().mean])
    assert_close(run.covariance[[0, 13]], [state.covariance, first.state().covariance])


@pytest.mark.parametrize("name", ["cat", "dense"])
def test_evolve_solves_the_master_equation(name):
    system = synthetic.system(np.random.default_rng(8), 1, 1, scale=0.3)
    blind = tv.System(system.G, system.C, 0 * system.M, system.drive)
    expected = brute_force.condition([[(blind, 0.4)]], one_mode_pairs(56)[name][1], [0.0], nodes=1)[0]
    assert_close(tv.evolve(system, PAIRS[name][0], 0.4).to_qutip(56).full(), expected.full())
