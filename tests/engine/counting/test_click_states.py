"""States and likelihoods after clicks, against the Fock-space brute force and closed forms."""

import contextlib
import math

import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import brute_force, jumps
from scipy.sparse import diags
from scipy.sparse.linalg import expm_multiply

import trajviz as tv
from trajviz.engine.counting import polynomials

a = qutip.destroy(5)
first, second = a & qutip.qeye(5), qutip.qeye(5) & a


def oscillator(chi=0.6, delta=0.3, beta=0.0):
    H = delta * a.dag() * a + 0.25j * chi * (a**2 - a.dag() ** 2)
    return tv.System.from_qutip(H, c_ops=[0.4 * a], counted=[0.9 * a + beta])


def cat(size, alpha, sign=1):
    return (brute_force.coherent(size, alpha) + sign * brute_force.coherent(size, -alpha)).unit()


def agree(system, state, rho, clicks, tolerance=1e-10):
    run, (expected, log) = tv.condition(system, state, clicks), jumps.condition(system, rho, clicks)
    assert run.log_likelihood == pytest.approx(log, abs=tolerance)
    mean, covariance = brute_force.moments(expected)
    assert np.abs(run.mean[-1] - mean).max() < 10 * tolerance
    assert np.abs(run.covariance[-1] - covariance).max() < 100 * tolerance
    sizes = [min(size, 7) for size in rho.dims[0]] if state.modes > 1 else rho.dims[0]
    corner = expected.full().reshape(rho.dims[0] * 2)[tuple(map(slice, sizes * 2))]
    assert np.abs(run.state().internal_elements(sizes).ravel() - corner.ravel()).max() < tolerance
    return run


DENSE = qutip.rand_dm(6, seed=1)
STATES = {
    "fock": (tv.fock(4), qutip.basis(50, 4)),
    "cat": (tv.cat(1.5 + 0.5j), cat(50, 1.5 + 0.5j)),
    "squeezed": (
        tv.squeezed(0.3, 1, 0.8j),
        qutip.displace(50, 0.8j) * qutip.squeeze(50, 0.3 * np.exp(1j)) * qutip.basis(50),
    ),
    "dense": (tv.from_qutip(DENSE), brute_force.padded(DENSE, 50)),
}
SYSTEMS = {
    "ideal": tv.photon_counting(),
    "lossy": tv.photon_counting(eta=0.6, beta=0.7 - 0.4j, dark_rate=0.3),
    "warm": tv.photon_counting(K=0.3, eta=0.8, beta=0.5j),
    "squeezing": oscillator(0.4, beta=0.2),
}


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("system", SYSTEMS)
def test_any_state_under_any_counter(system, state):
    agree(SYSTEMS[system], *STATES[state], tv.Clicks([0.1, 0.35, 0.6], 0.8))


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_random_operators_with_constants(seed):
    rng = np.random.default_rng(seed)
    G, C = 0.2 * rng.normal(size=(2, 2)), 0.2 * rng.normal(size=(3, 2, 2)) @ [1, 1j] + [0.4, 0.4j]
    system = tv.System(
        G + G.T, C, None, rng.normal(size=2) / 2, beta=rng.normal(size=(2, 2)) @ [1, 1j], dark_rate=[0, 0.2]
    )
    clicks = tv.Clicks(rng.uniform(0, 0.4, 4), 0.4, rng.integers(2, size=4))
    agree(
        system, tv.fock_superposition([1, 1j, 1]), brute_force.padded(qutip.Qobj([1, 1j, 1]).unit(), 50), clicks, 1e-9
    )


@pytest.mark.parametrize(
    ("system", "duration", "size"),
    [
        (oscillator(0.4, beta=1), 30, 20),
        (tv.photon_counting(K=0.5, eta=0.8), 80, 24),
        (tv.photon_counting(K=0.2, beta=4), 3, 36),
    ],
)
def test_after_thirty_clicks(system, duration, size):
    drawn = tv.simulate(system, tv.fock(1), duration * 2, seed=3).record
    clicks = drawn.between(0, drawn.times[30] + 1e-3)
    # Long silences are cut short: they cost the brute force much, and test nothing more.
    clicks = tv.Clicks(times := np.cumsum(np.minimum(np.diff(clicks.times, prepend=0), 0.4)), times[-1] + 0.1)
    agree(system, tv.fock(1), qutip.basis(size + 30, 1), clicks, 1e-9)


def test_a_mode_pumped_to_many_photons():
    # A counter that knows no phase moves the populations alone, as a process of births and deaths.
    K, eta, n = 25, 0.1, np.arange(420.0)
    run = tv.simulate(tv.photon_counting(K=K, eta=eta), tv.fock(20), 0.6, 1, seed=1)
    silent = diags([K * n[1:], -(K + 1) * n - K * (n + 1), (1 - eta) * (K + 1) * n[1:]], [-1, 0, 1]).tocsr()
    populations, waits = (n == 20) * 1.0, np.diff([0, *run.record.times, 0.6])
    for wait in waits[:-1]:
        populations = eta * (K + 1) * np.roll(n * expm_multiply(silent * wait, populations), -1)
    populations = expm_multiply(silent * waits[-1], populations)
    assert len(run.record) >= 30
    assert run.log_likelihood == pytest.approx(math.log(populations.sum()), abs=1e-10)
    assert run.state().mean_photons == pytest.approx(n @ populations / populations.sum(), abs=1e-9)


def test_a_heralded_state_of_two_modes():
    H = 0.15 * (first * second + first.dag() * second.dag()) + 0.1 * (first.dag() * second + first * second.dag())
    system = tv.System.from_qutip(H, c_ops=[0.2 * second, 0.05 * second.dag()], counted=[first, 0.05 * second + 0.2])
    vacuum = tv.tensor(tv.fock(0), tv.fock(0))
    run = agree(system, vacuum, qutip.basis([12, 13], [0, 0]), tv.Clicks([0.6, 0.8], 1, [1, 0]), 1e-9)
    assert run.state().mode(1).wigner([0], [0])[0, 0] < -0.1


def test_thirty_clicks_on_two_entangled_modes():
    pairs = tv.System.from_qutip(0.06 * (first * second + first.dag() * second.dag()), c_ops=[first, second])
    system = tv.System(pairs.G, pairs.C, None, beta=[3, 3j])
    clicks = tv.Clicks(np.linspace(0.03, 1.5, 30), 1.6, np.arange(30) % 3 // 2)
    agree(system, tv.tensor(tv.fock(0), tv.fock(0)), qutip.basis([9, 9], [0, 0]), clicks, 1e-9)


def test_two_photons_on_a_beam_splitter_leave_together():
    system = tv.System.from_qutip(None, counted=[(first + second) / math.sqrt(2), (first - second) / math.sqrt(2)])
    state = tv.tensor(tv.fock(1), tv.fock(1))
    agree(system, state, qutip.basis([4, 4], [1, 1]), tv.Clicks([0.2], 0.5, [1]))
    with pytest.raises(ValueError, match=r"click 2, of detector 1 at t = 0\.7, cannot happen"):
        tv.condition(system, state, tv.Clicks([0.2, 0.7], 1, [0, 1]))


def test_a_cat_beside_a_fock_state_under_a_beam_splitter():
    system = tv.System.from_qutip(first.dag() * second + first * second.dag(), c_ops=[0.5 * first], counted=[second])
    rho = cat(12, 0.4) & qutip.basis(12, 1)
    agree(system, tv.tensor(tv.cat(0.4), tv.fock(1)), rho, tv.Clicks([0.2, 0.3], 0.5), 1e-8)


@pytest.mark.parametrize("middle", [tv.photon_counting(beta=1j), oscillator(), tv.System(np.eye(2), [], None, [1, 0])])
def test_a_schedule(middle):
    schedule = tv.Schedule([(tv.photon_counting(eta=0.5), 0.3), (middle, 0.2), (tv.photon_counting(beta=0.5), 0.4)])
    agree(schedule, *STATES["cat"], tv.Clicks([0.1, 0.5, 0.7] + [0.4] * middle.detectors, 0.9))


def test_a_run_goes_on_from_the_state_that_another_left():
    system, clicks = SYSTEMS["warm"], tv.Clicks([0.1, 0.35, 0.6], 0.8)
    early = tv.condition(SYSTEMS["ideal"], tv.cat(1.2), clicks)
    rho = jumps.condition(SYSTEMS["ideal"], cat(40, 1.2), clicks)[0]
    late = agree(system, early.state(), rho, clicks)
    agree(system, late.state(), jumps.condition(system, rho, clicks)[0], clicks)


@pytest.mark.parametrize("alpha", [1e-4, 0.5, 8, 300])
def test_each_click_flips_a_cats_parity(alpha):
    clicks = tv.Clicks([1e-6, 0.4, 0.4], 1)
    run = tv.condition(tv.photon_counting(), tv.cat(alpha), clicks) if alpha > 0.1 else None
    run = run or tv.condition(tv.photon_counting(), tv.cat(alpha), clicks.between(0, 0.2))
    for t, sign in [(0, 1), (1e-6, -1), (0.1, -1)]:
        assert run.state(t).parity == pytest.approx(sign, abs=1e-9)
    assert run.parity[-1] == pytest.approx(-1, abs=1e-9)
    assert run.purity[[0, 500, -1]] == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("duration", [1, 25, 400])
def test_a_silence_of_any_length_keeps_a_photon(duration):
    run = tv.condition(tv.photon_counting(), tv.fock(3), tv.Clicks([], duration))
    assert run.log_likelihood == pytest.approx(-3 * duration, rel=1e-12)
    assert run.state().mean_photons == pytest.approx(3)


def test_an_odd_cat_that_stays_silent_becomes_one_photon():
    run = tv.condition(tv.photon_counting(), tv.cat(2, math.pi), tv.Clicks([], 40))
    assert run.log_likelihood == pytest.approx(math.log(4 / math.sinh(4)) - 40, abs=1e-10)
    assert run.state().mean_photons == pytest.approx(1, abs=1e-10)


def test_a_record_that_leans_on_the_far_tail():
    # After two lifetimes at half efficiency, twelve silent photons of 12 have a weight far below rounding.
    times = 6 + 1e-3 * np.arange(12)
    run = tv.condition(tv.photon_counting(eta=0.5), tv.fock(12), tv.Clicks(times, 7))
    assert run.log_likelihood == pytest.approx(math.lgamma(13) + 12 * math.log(0.5) - times.sum(), abs=1e-9)


def test_states_between_kept_tables_are_found_again(monkeypatch):
    system, state = SYSTEMS["warm"], tv.fock(2)
    whole = tv.simulate(system, state, 25, 50, seed=1)
    monkeypatch.setattr(polynomials, "_KEPT_BYTES", 20_000)
    assert len(whole.record) > 8
    assert tv.simulate(system, state, 25, 50, seed=1).covariance == pytest.approx(whole.covariance, abs=1e-12)


@pytest.mark.parametrize(
    ("system", "state", "clicks", "message"),
    [
        (tv.photon_counting(), tv.fock(1), [0.2, 0.5], r"click 2, of detector 0 at t = 0\.5, cannot happen"),
        (tv.photon_counting(), tv.fock(0), [0.2], "click 1,"),
        (tv.photon_counting(eta=0), tv.cat(20), [0.2], "click 1,"),
        (tv.photon_counting(beta=-2), tv.coherent(2), [0.0], "click 1,"),
        (tv.photon_counting(K=1), tv.cat(20), [0.2], "must fit 288 Fock levels"),
        (tv.photon_counting(), tv.fock(400), [], "must fit 288 Fock levels"),
        (tv.photon_counting(K=1), tv.fock(1), np.linspace(0, 1, 100_001), "at most 100,000 clicks"),
    ],
)
def test_refusals(system, state, clicks, message):
    with pytest.raises(ValueError, match=message):
        tv.condition(system, state, tv.Clicks(clicks, 1))


@pytest.mark.parametrize("r", [3, 5, 7, 9, 11])
def test_gain_that_is_undone_is_right_or_refused(r):
    G, C = tv.optomechanics(chi=2, theta=0.7).G, tv.photon_counting(1e-30).C
    there_and_back = tv.Schedule([(tv.System(sign * G, C, None, beta=[0]), r) for sign in (1, -1)])
    with pytest.raises(ValueError, match="outgrows") if r > 4 else contextlib.nullcontext():
        assert tv.condition(there_and_back, tv.fock(1), tv.Clicks([], 2 * r)).state().mean_photons == pytest.approx(
            1, abs=1e-9
        )


def test_a_grid_state():
    state = tv.gkp(0.5)
    agree(SYSTEMS["lossy"], state, state.to_qutip(100), tv.Clicks([0.02, 0.05], 0.06), 1e-9)


def test_records_of_the_wrong_kind():
    counter, state = tv.photon_counting(), tv.fock(1)
    with pytest.raises(ValueError, match=r"must be a trajviz\.Clicks"):
        tv.condition(counter, state, tv.Record([1.0], 1))
    with pytest.raises(ValueError, match=r"must be a trajviz\.Record"):
        tv.condition(tv.homodyne(), state, tv.Clicks([], 1))
    with pytest.raises(ValueError, match="got a click of detector 1"):
        tv.condition(counter, state, tv.Clicks([0.5], 1, [1]))
    run = tv.simulate(counter, state, 1, seed=0)
    for name in ("expected_y", "innovations", "smoothed_mean", "retrodicted_mean"):
        with pytest.raises(ValueError, match="diffusive record"):
            getattr(run, name)
    for call in (lambda: tv.povm(counter, 1), lambda: tv.final_states(counter, state, 1)):
        with pytest.raises(ValueError, match="got a photon counter"):
            call()
