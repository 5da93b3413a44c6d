"""Coefficients that vary with time are followed to the tolerance."""

import numpy as np
import pytest
import qutip
from reference import brute_force
from reference.synthetic import assert_close, assert_same_state
from scipy.integrate import quad

import trajviz as tv

# QuTiP says so once if it has no compiler for strings.
pytestmark = pytest.mark.filterwarnings("ignore:`cython`")

a = qutip.destroy(30)
n, x = a.dag() * a, a + a.dag()
TIGHT = {"atol": 1e-12, "rtol": 1e-11, "nsteps": 10**6}


def ramp(t, w):
    return w * t


def qutips_own_models():
    """The linear models of QuTiP's tests/solver/test_stochastic.py, as (H, sc_ops, c_ops), on 4 levels or more."""

    def models(N):
        a = qutip.destroy(N)
        n = a.dag() * a
        return {
            "no sc_ops": (n, [], [a]),
            "simple": (n, [0.5 * a], [a]),
            "H td": ([[n, ramp]], [0.5 * qutip.QobjEvo(a)], [a]),
            "c_ops td": ([n], [[0.5 * a, ramp]], [a]),
            "measurements": (qutip.num(N), [a], []),
            "m_ops": (qutip.num(N), [a, qutip.qeye(N)], []),
            "from experiment": (qutip.num(N), [a, a.dag() * 0.1], []),
        }

    return [pytest.param(small, models(16)[name], id=name) for name, small in models(4).items()]


@pytest.mark.parametrize("heterodyne", [False, True])
@pytest.mark.parametrize(("small", "large"), qutips_own_models())
def test_qutips_own_models(small, large, heterodyne):
    schedule = tv.Schedule.from_qutip(*small, 0.1, {"w": 2}, heterodyne=heterodyne)
    (H, sc_ops, c_ops), ket = large, brute_force.coherent(16, 0.5)
    assert schedule.channels == len(sc_ops) * (1 + heterodyne)
    rho = qutip.mesolve(H, ket, [0, 0.1], sc_ops + c_ops, args={"w": 2}, options=TIGHT).final_state
    assert_close(tv.evolve(schedule, tv.coherent(0.5)).to_qutip(16).full(), rho.full(), 1e-6)
    if sc_ops:
        options = {"dt": 2e-4, "method": "milstein", "store_measurement": "start", "progress_bar": ""}
        ket, times = qutip.basis(16, 2), np.linspace(0, 0.1, 501)
        result = qutip.smesolve(
            H, ket, times, c_ops, sc_ops, heterodyne, args={"w": 2}, ntraj=1, seeds=1, options=options
        )
        y = np.reshape(result.measurement[0], (-1, 500)).T.real / np.sqrt(1 + heterodyne)
        found = tv.condition(schedule, tv.fock(2), tv.Record(y, 2e-4)).state().to_qutip(16)
        assert_close(found.full(), result.states[-1].full(), 2e-3)


def test_qutips_own_model_of_two_levels():
    H, jump, ket = qutip.qeye([2, 2]), qutip.destroy(2) & qutip.qeye(2), qutip.basis([2, 2], [1, 1])
    found = tv.evolve(tv.System.from_qutip(H, [jump], heterodyne=True), tv.tensor(tv.fock(1), tv.fock(1)), 1)
    assert_close(
        found.to_qutip(2).full(), qutip.mesolve(H, ket, [0, 1], [jump], options=TIGHT).final_state.full(), 1e-9
    )


KNOTS = np.linspace(0, 1, 21)
FORMS = {
    "string": ([n, [x, "0.5 * cos(w * t)"]], [0.7 * a]),
    "conjugates": ([[a * a, "0.2 * exp(1j * w * t)"], [a.dag() ** 2, "0.2 * exp(-1j * w * t)"]], [a]),
    "array": ([n, [x, np.sin(4 * KNOTS)]], [[a, 1 + KNOTS**2]]),
    "root": (n, [[a, lambda t: t**0.5], [a.dag(), lambda t: 0.2]]),
    "constant in a jump": (n, [[a, [qutip.qeye(30), lambda t: np.exp(2j * t)]]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_against_mesolve_at_all_times(form):
    (H, c_ops), times, args = FORMS[form], [0, 0.2137, 0.6, 1], {"w": 3}
    schedule = tv.Schedule.from_qutip(H, [], c_ops, args=args, tlist=KNOTS, tolerance=1e-5)
    H, *c_ops = (qutip.QobjEvo(op, args=args, tlist=KNOTS) for op in [H, *c_ops])
    states = qutip.mesolve(H, brute_force.coherent(30, 0.5j), times, c_ops, options=TIGHT).states
    for t, rho in zip(times[1:], states[1:], strict=True):
        found, (mean, covariance) = tv.evolve(schedule, tv.coherent(0.5j), t), brute_force.moments(rho)
        assert_close(np.append(found.mean, found.covariance), np.append(mean, covariance), 1e-5)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6])
def test_the_tolerance_holds_for_a_resonant_drive(tolerance):
    schedule = tv.Schedule.from_qutip([8 * n, [x, lambda t: np.cos(8 * t)]], [], [a], 1.5, tolerance=tolerance)
    for t in (0.4321, 1.5):
        alpha = -1j * quad(lambda s, t: np.exp((0.5 + 8j) * (s - t)) * np.cos(8 * s), 0, t, (t,), complex_func=True)[0]
        assert_close(
            tv.evolve(schedule, tv.coherent(0), t).mean, np.sqrt(2) * np.array([alpha.real, alpha.imag]), tolerance
        )


@pytest.mark.parametrize("steps", [7, 2500])
def test_a_turning_local_oscillator_is_a_detuning(steps):
    """Also in bins that are shorter than the pieces."""
    schedule = tv.Schedule.from_qutip(None, [[a, lambda t: np.exp(-2j * t)]], duration=0.5)
    assert 7 < len(schedule.pieces) < 1250
    detuned = tv.simulate(tv.System.from_qutip(2 * n, [a]), tv.cat(1.5), 0.5, steps, seed=1)
    run = tv.condition(schedule, tv.cat(1.5), detuned.record)
    assert_same_state(tv.evolve(tv.System.from_qutip(2 * n), run.state(), 0.5), detuned.state(), 1e-6)
    assert run.log_likelihood == pytest.approx(detuned.log_likelihood, abs=1e-6)


def test_jumps_become_boundaries():
    gate = [a, lambda t: 1.0 * (0.123 < t < np.pi / 4)]
    schedule = tv.Schedule.from_qutip(n, counted=[gate], duration=1)
    assert_close([length for _, length in schedule.pieces], np.diff([0, 0.123, np.pi / 4, 1]), 1e-14)
    assert schedule.detectors == 1


def test_a_jump_in_a_smooth_drive_and_a_marked_short_pulse():
    def force(t):
        return np.sin(t) + 3 * (t > 1 / 3) + 1e6 * (0.7001 < t < 0.700101)

    schedule = tv.Schedule.from_qutip([[x, force]], duration=1, tlist=[0.7001, 0.700101])
    assert_close(tv.evolve(schedule, tv.coherent(0)).mean, [0, -np.sqrt(2) * (1 - np.cos(1) + 2 + 1)], 1e-8)


def test_a_function_that_returns_the_operator():
    b = qutip.position(4)
    schedule = tv.Schedule.from_qutip(lambda t: b * t, duration=1, tolerance=1e-3)
    assert_close(tv.evolve(schedule, tv.coherent(0)).mean, [0, -0.5])


def test_a_liouvillian_that_varies():
    b = qutip.destroy(4)
    H, c_ops = qutip.QobjEvo([b + b.dag(), lambda t: np.cos(t)]), [qutip.QobjEvo([b, lambda t: t])]
    found = tv.evolve(tv.Schedule.from_qutip(qutip.liouvillian(H, c_ops), duration=1), tv.fock(1))
    assert_same_state(found, tv.evolve(tv.Schedule.from_qutip(H, [], c_ops, 1), tv.fock(1)), 1e-6)


@pytest.mark.parametrize(
    ("H", "options", "message"),
    [
        ([[a, np.sin]], {}, "H must be Hermitian.* at t = "),
        ([[n * n, np.sin]], {}, "H must be at most quadratic"),
        ([[x, "cos(w * t)"]], {}, "H must be a QuTiP operator.*name 'w' is not defined"),
        ([[x, np.ones(5)]], {}, "H must be a QuTiP operator.*tlist"),
        ([[x, lambda t: np.nan if t > 0.5 else 0.0]], {}, "finite coefficients.*t = 0.5"),
        ([[x, lambda t: 1 / (t < 0.5)]], {}, "H must be defined at all times"),
        ([[x, lambda t, A: A]], {"args": {"A": qutip.SMESolver.ExpectFeedback(n, default=0.0)}}, "must not depend"),
        ([[x, np.sin]], {"duration": None}, "duration must be a real number"),
        ([[x, np.sin]], {"tolerance": 0}, "tolerance must lie in"),
        ([n, [x, lambda t: np.sin(300 * t)]], {"tolerance": 1e-12}, "within reach of 100,000 pieces"),
    ],
)
def test_refusals(H, options, message):
    with pytest.raises(ValueError, match=message):
        tv.Schedule.from_qutip(H, **{"duration": 1} | options)
