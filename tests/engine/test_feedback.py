import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import brute_force, synthetic
from reference.synthetic import assert_close, assert_same_state, quick

import trajviz as tv
from trajviz.physics.feedback import damped

GAIN = np.array([[0.3, -1.2], [0.8, 0.1]])


def driven(system, drive):
    return tv.System(system.G, system.C, system.M, system.drive + drive, offset=system.offset)


def as_schedule(run):
    """The open loop with the drives that a run applied."""
    return tv.Schedule([(driven(run.system.system, drive), run.record.dt) for drive in run.drive])


def test_a_loop_agrees_with_a_brute_force_that_pushes_by_its_own_mean():
    system = synthetic.system(np.random.default_rng(3), 1, 1, scale=0.3)
    state = tv.fock_superposition([1, 1j, 0.5])
    run = tv.simulate(tv.Feedback(system, GAIN), state, 0.6, 3, seed=2)
    rho, total = state.to_qutip(30), 0
    for y in run.record.y:
        pushed = driven(system, -GAIN @ brute_force.moments(rho)[0])
        rho, gained = brute_force.condition([[(pushed, 0.2)]], rho, [y])
        total += gained
    assert_close(run.state().to_qutip(30).full(), rho.full(), 1e-8)
    assert run.log_likelihood == pytest.approx(total, abs=1e-8)


@quick(12)
@given(st.integers(0, 1000), st.sampled_from(list(synthetic.one_mode_states())), st.booleans())
def test_a_loop_is_the_open_loop_with_its_drives(seed, name, pair):
    rng, state = np.random.default_rng(seed), synthetic.one_mode_states()[name]
    state = tv.tensor(state, tv.thermal(0.5)) if pair else state
    plain, n = synthetic.system(rng, state.modes, 2), 2 * state.modes
    system = tv.System(plain.G, plain.C, plain.M, plain.drive, offset=[0.4, -1])
    loop = tv.Feedback(system, damped(system, 2).gain + 0.3 * rng.standard_normal((n, n)))
    run = tv.simulate(loop, state, 1, 12, seed)
    assert_close(run.drive, -run.mean[:-1] @ loop.gain.T)
    for other in tv.condition(as_schedule(run), state, run.record), tv.condition(loop, state, run.record):
        assert_same_state(run.state(0.5), other.state(0.5), 1e-8)
        for part in "mean", "covariance", "expected_y", "innovations", "log_likelihood", "purity", "retrodicted_mean":
            assert_close(getattr(run, part), getattr(other, part), 1e-7)
        assert_close(run.effect(0.5).d, other.effect(0.5).d, 1e-8)
        assert run.effect().log_likelihood(state) == pytest.approx(other.log_likelihood, abs=1e-8)


def test_no_gain_gives_the_open_loops_record():
    system = tv.homodyne(eta=0.7)
    records = [tv.simulate(each, tv.cat(2), 2, 50, 5).record.y for each in (system, damped(system, 0))]
    assert_close(*records)


def test_a_loop_around_a_schedule():
    first, second = tv.homodyne(eta=0.7), tv.optomechanics(chi=0.5)
    run = tv.simulate(tv.Feedback(tv.Schedule([(first, 0.25), (second, 0.75)]), GAIN), tv.cat(1), steps=2, seed=1)
    f, g = run.drive
    known = tv.Schedule([(driven(first, f), 0.25), (driven(second, f), 0.25), (driven(second, g), 0.5)])
    assert_same_state(run.state(), tv.condition(known, tv.cat(1), run.record).state())


@pytest.mark.parametrize("state", [tv.thermal(3), tv.cat(2)])
def test_the_cloud_of_an_ensemble_settles_to_the_steady_state(state):
    plain = tv.optomechanics(K_th=2, chi=1.6, theta=0.5, eta=0.6)
    loop = tv.Feedback(driven(plain, [1, 0.5]), [[0.2, -2], [1.5, 0]])
    runs, steady = tv.ensemble(loop, state, 5, 250, 1500, seed=1), tv.steady_state(loop)
    final = runs.states()
    assert_close(runs[0].record.y, tv.simulate(loop, state, 5, 250, seed=1).record.y)
    assert_close(runs[-1].mean, runs.mean[-1])
    assert_close(final.mean.mean(axis=0), steady.mean, 0.1)
    assert_close(np.cov(final.mean.T) + final.covariance.mean(axis=0), steady.covariance, 0.12)


def test_a_long_run_has_the_predicted_variance_though_the_open_loop_would_overflow():
    loop = tv.Feedback.optimal(tv.optomechanics(chi=5, theta=1, K_th=3, eta=0.5), effort=0.1)
    run = tv.simulate(loop, tv.coherent(0), 2000, 400_000, seed=1)
    steady = tv.steady_state(loop).covariance
    assert_close((np.cov(run.mean.T) + run.covariance[-1]) / steady[1, 1], steady / steady[1, 1], 0.03)
    assert_close(tv.condition(loop, run.initial, run.record).mean, run.mean, 1e-9)


def test_an_unstable_loop_is_reported():
    loop = damped(tv.optomechanics(), -2)
    assert not loop.is_stable
    with pytest.warns(RuntimeWarning, match="loop is unstable"):
        tv.simulate(loop, tv.coherent(1), 2)
    with pytest.warns(RuntimeWarning, match="loop is unstable"):
        tv.ensemble(loop, tv.coherent(1), 2, count=2)
    with pytest.raises(ValueError, match=r"loop is unstable.*outgrows"):
        tv.simulate(loop, tv.coherent(1), 100)
    with pytest.raises(ValueError, match=r"steps must be more.*held for bins of 0.1"):
        tv.simulate(damped(tv.optomechanics(), 30), tv.coherent(1), 2, 20)


def test_a_controller_that_is_unstable_by_itself_runs_but_cannot_be_replayed():
    loop = tv.Feedback.optimal(tv.System([[-1, 0], [0, 1]], np.eye(2), [[1], [0]]), push="x")
    runs = tv.ensemble(loop, tv.coherent(0), 100, 5000, 20, seed=1)
    assert runs.mean[:, 500:, 0].var() + runs[0].covariance[-1, 0, 0] == pytest.approx(
        tv.steady_state(loop).covariance[0, 0], rel=0.2
    )
    with pytest.raises(ValueError, match="controller is unstable"):
        tv.condition(loop, runs.initial, runs[0].record)


def test_what_needs_fixed_settings_refuses_a_loop():
    loop, state = damped(tv.homodyne(), 1), tv.coherent(1)
    runs = tv.ensemble(loop, state, 1, 5, 2)
    for call in (
        lambda: tv.evolve(loop, state, 1),
        lambda: tv.effect(loop, runs[0].record),
        lambda: tv.povm(loop, 1),
        lambda: tv.final_states(loop, state, 1),
        lambda: runs.d,
    ):
        with pytest.raises(ValueError, match="fixed in advance"):
            call()
