import math

import mpmath
import numpy as np
import pytest
import qutip
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from reference import synthetic
from reference.synthetic import assert_close, quick

import trajviz as tv
from trajviz.engine.steady import steady_states
from trajviz.physics.system import symplectic_form
from trajviz.physics.twin import twin

FREE_MASS = tv.System([[0, 0], [0, 1]], [[1, 0]], [[1]])


def oscillator(omega, gamma, K, mu, eta=1.0):
    """A damped oscillator whose position is measured."""
    C = [math.sqrt(gamma / 2) * np.array([1, 1j]), *(math.sqrt(gamma * K) * np.eye(2)), [math.sqrt(mu), 0]]
    return tv.System(omega * np.eye(2), C, [[0], [0], [0], [math.sqrt(eta)]])


@mpmath.workdps(80)
def exact_conditional(system):
    """The stable subspace of the Hamiltonian matrix, in 80 digits."""
    model = twin(system, np.vectorize(mpmath.mpf, otypes=[object]))
    A, Q, J = model.A - model.N @ model.H, model.Q - model.N @ model.N.T, model.H.T @ model.H
    rates, vectors = mpmath.eig(mpmath.matrix(np.block([[A, Q], [J, -A.T]]).tolist()))
    U = np.array(vectors.tolist())[:, [rate.real > 0 for rate in rates]]
    V = mpmath.matrix(U[: len(A)].tolist()) * mpmath.matrix(U[len(A) :].tolist()) ** -1
    return np.array(V.tolist(), dtype=complex).real


def test_the_unconditional_state_is_qutips():
    a = qutip.destroy(40)
    H, sc_ops, c_ops = (
        0.4 * a.dag() * a + 0.1j * (a**2 - a.dag() ** 2) + 0.3 * (a + a.dag()),
        [0.8 * a],
        [0.2 * a.dag()],
    )
    found = tv.steady_state(tv.System.from_qutip(H, sc_ops, c_ops)).to_qutip(40)
    assert_close(found.full(), qutip.steadystate(H, sc_ops + c_ops).full(), 1e-8)


@quick(20)
@given(st.integers(0, 1000), st.integers(1, 3), st.integers(1, 3))
def test_the_conditional_covariance_solves_the_riccati_equation(seed, modes, channels):
    system = synthetic.system(np.random.default_rng(seed), modes, channels)
    model = twin(system)
    expected = scipy.linalg.solve_continuous_are(model.A.T, model.H.T, model.Q, np.eye(channels), s=model.N)
    assert_close(tv.steady_state(system, conditional=True).covariance, expected, 1e-8)


def test_a_long_run_ends_in_the_conditional_state():
    system = oscillator(2, 0.3, 4, 1.5, eta=0.6)
    run = tv.simulate(system, tv.cat(2), 40, 40_000, seed=1)
    assert_close(run.state().covariance, tv.steady_state(system, conditional=True).covariance, 1e-5)


@pytest.mark.parametrize(
    "system",
    [
        oscillator(1e6, 1e-4, 1e8, 1e5, 0.3),
        oscillator(1e6, 1e-4, 1e8, 1e-4),
        oscillator(1e6, 1e-4, 0, 1e-4),
        oscillator(1e-4, 1e-4, 1e8, 1e6),
        oscillator(1e15, 1e5, 1e10, 1e14),
        tv.homodyne(1e-4, 1e8, 1, 0.7),
        tv.heterodyne(1e6, 1e8, 0.999),
        tv.optomechanics(1e-4, 1e8, 0.5, 1e6, 0.7, 1e6),
        tv.optomechanics(1e-4, 0, 1, 0, 0, 1e6),
        FREE_MASS,
    ],
)
def test_hot_baths_and_rates_far_apart(system):
    expected = exact_conditional(system)
    widths = np.sqrt(expected.diagonal())
    assert np.abs((tv.steady_state(system, True).covariance - expected) / np.outer(widths, widths)).max() < 1e-9


@pytest.mark.parametrize("K", [1e-4, 1, 1e8])
def test_a_slow_bath_beside_a_fast_rotation(K):
    assert_close(steady_states([oscillator(1e6, 1e-4, K, 0)]).excess[0] / K, np.eye(2), 1e-9)


def test_a_batch_marks_the_systems_that_have_none():
    systems = [tv.optomechanics(chi=chi, theta=0.3) for chi in (0.5, 1, 2, 0.9)]
    found = steady_states(systems)
    assert found.exists.tolist() == [True, False, False, True]
    assert_close(found.covariance[3], tv.evolve(systems[3], tv.coherent(0), 1000).covariance)
    assert steady_states(systems, conditional=True).exists.all()


@pytest.mark.parametrize(
    ("system", "conditional", "message"),
    [
        (tv.optomechanics(chi=3), False, "p grows at the rate 1. The record holds it"),
        (tv.optomechanics(chi=1), False, "p is not damped"),
        (tv.optomechanics(chi=3, theta=0.7, mu=0), True, "0.34 x − 0.94 p grows at the rate 1, and is unobserved"),
        (tv.System(np.zeros((2, 2)), [[0.6, 0.8]], [[1]]), True, "0.80 x − 0.60 p is not damped, and is unobserved"),
        (tv.System(np.eye(4), [[1, 0, 0, 0]], [[1]]), True, "oscillation of x₂, p₂ at the angular frequency 1 is not"),
        (tv.System([[0, 0], [0, 1]], [[0, 1]], [[1]]), True, "x is not damped, and is unobserved"),
        (tv.Feedback(tv.optomechanics(), [[0, 2], [0, 0]]), False, "loop is unstable, as p grows at the rate 1.5"),
        (tv.Schedule([(tv.homodyne(), 1)]), False, "must be constant"),
        (tv.System(np.zeros((2, 2)), [[1, 1j]], None, beta=[0]), True, "clicks"),
        (tv.fock(1), False, "must be a trajviz.System or trajviz.Feedback"),
        (tv.homodyne(), "yes", "conditional must be"),
    ],
)
def test_a_refusal_names_the_direction(system, conditional, message):
    with pytest.raises(ValueError, match=message):
        tv.steady_state(system, conditional)


def test_a_growing_quadrature_that_only_rounding_shows_is_unobserved():
    watched = tv.homodyne(phi=math.pi)
    with pytest.raises(ValueError, match="p grows at the rate 1, and is unobserved"):
        tv.steady_state(tv.System(tv.optomechanics(chi=3).G, watched.C, watched.M), conditional=True)


@quick(15)
@given(st.integers(0, 1000), st.integers(1, 2), st.booleans())
def test_the_optimal_gain_is_scipys_and_no_neighbour_costs_less(seed, modes, forces_only):
    rng, n = np.random.default_rng(seed), 2 * modes
    system = synthetic.system(rng, modes, 2, driven=False)
    cost, effort = (root @ root.T + 0.1 * np.eye(n) for root in rng.standard_normal((2, n, n)))
    used = np.arange(0, n, 1 + forces_only)
    loop = tv.Feedback.optimal(system, cost, effort, [f"p{k + 1}" for k in range(modes)] if forces_only else None)
    B, R = symplectic_form(modes)[:, used], effort[np.ix_(used, used)]
    X = scipy.linalg.solve_continuous_are(twin(system).A, B, cost, R)
    assert_close(loop.gain[used], np.linalg.solve(R, B.T @ X), 1e-8)
    assert loop.is_stable
    assert not np.delete(loop.gain, used, axis=0).any()

    def price(gain):
        total, V = (tv.steady_state(tv.Feedback(system, gain), c).covariance for c in (False, True))
        return np.trace(cost @ total) + np.trace(effort @ gain @ (total - V) @ gain.T)

    nudge = np.zeros((n, n))
    nudge[used] = 1e-3 * rng.standard_normal((len(used), n))
    assert price(loop.gain) < min(price(loop.gain + nudge), price(loop.gain - nudge))


def test_optimal_gains_in_laboratory_units():
    loop = tv.Feedback.optimal(oscillator(1e6, 1e-9, 1e8, 1e5), effort=1e-2, push="p")
    assert loop.gain[0, 1] == pytest.approx(-math.sqrt(2 / 1e-2), rel=1e-8)


def test_a_growing_motion_that_costs_nothing_is_still_tamed():
    loop = tv.Feedback.optimal(tv.optomechanics(chi=3), cost=0, push=1)
    assert_close(loop.gain, [[0, -2], [0, 0]], 1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tv.Feedback.optimal(tv.optomechanics(chi=3), push="x"), "p grows at the rate 1, and push does not"),
        (lambda: tv.Feedback.optimal(FREE_MASS, cost=[[0, 0], [0, 1]]), "x is not damped, and costs nothing"),
        (lambda: tv.Feedback.optimal(FREE_MASS, effort=0), "effort must be positive"),
        (lambda: tv.Feedback.optimal(FREE_MASS, cost=-1), "cost must be symmetric with no negative"),
        (lambda: tv.Feedback.optimal(FREE_MASS, cost=[1, 2, 3]), "cost must be a number or have shape"),
        (lambda: tv.Feedback.optimal(FREE_MASS, push="p2"), "push must name quadratures among x, p"),
        (lambda: tv.Feedback.optimal(FREE_MASS, push=[]), "at least one"),
        (lambda: tv.Feedback(FREE_MASS, 2), r"gain must have shape \(2, 2\)"),
        (lambda: tv.Feedback(FREE_MASS, [[np.nan, 0], [0, 0]]), "finite"),
        (lambda: tv.Feedback(tv.System(np.eye(2), [], None), np.eye(2)), "at least one channel"),
        (lambda: tv.Feedback(tv.System(np.eye(2), [[1, 1j]], None, beta=[0]), np.eye(2)), "photon counters"),
    ],
)
def test_a_loop_that_cannot_be_made_says_why(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_magrini_et_al():
    """They report a conditional σ_z of 1.3 zero-point units, and measured 0.56 phonons."""
    loop = tv.models.magrini_2021.system()
    V = tv.steady_state(loop, conditional=True).covariance
    assert math.sqrt(2 * V[0, 0]) == pytest.approx(1.295, abs=5e-4)
    assert math.sqrt(np.linalg.det(V)) - 0.5 == pytest.approx(0.357, abs=5e-4)
    efforts = [1e-8, 1e-10, 1e-12, 1e-14]
    cooled = [tv.steady_state(tv.Feedback.optimal(loop.system, 1, e, "p")).mean_photons for e in efforts]
    assert cooled == sorted(cooled, reverse=True)
    assert cooled[-1] > 0.357


def cavity_and_mirror(rng):
    """Linearised optomechanics, with each rate anywhere in many decades."""
    Omega, kappa, g, gamma, K = 10 ** rng.uniform([3, 2, -2, -4, 0], [7, 8, 4, 1, 8])
    G = np.diag([*[Omega * rng.uniform(-1.5, 1.5)] * 2, Omega, Omega])
    G[0, 2] = G[2, 0] = g
    decay = np.sqrt([[kappa / 2], [gamma / 2]]) * np.kron(np.eye(2), [1, 1j])
    M = np.eye(4, 1) * rng.uniform(0.1, 1) * np.exp(1j * rng.uniform(0, 6))
    return tv.System(G, [*decay, *(math.sqrt(gamma * K) * np.eye(4)[2:])], M)


@quick(8)
@given(st.integers(0, 1000))
def test_two_modes_with_rates_in_any_decades(seed):
    system = cavity_and_mirror(np.random.default_rng(seed))
    expected = exact_conditional(system)
    widths = np.sqrt(expected.diagonal())
    assert np.abs((tv.steady_state(system, True).covariance - expected) / np.outer(widths, widths)).max() < 1e-7
