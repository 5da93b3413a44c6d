"""Settings that change with time, by plan or by feedback."""

import numpy as np
from hypothesis import given
from reference import synthetic
from reference.synthetic import assert_close, assert_same_state, quick, seeds

import trajviz as tv


@quick(20)
@given(seeds)
def test_cutting_a_system_into_pieces_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    system, lengths = synthetic.system(rng, 1, 2), rng.dirichlet(np.ones(rng.integers(1, 12)))
    schedule, steps = tv.Schedule((system, length) for length in lengths), rng.integers(1, 12)
    whole, cut = (
        tv.simulate(system, tv.cat(1), 1, steps, seed),
        tv.simulate(schedule, tv.cat(1), steps=steps, seed=seed),
    )
    assert_close(cut.record.y, whole.record.y, 1e-9)
    assert_same_state(cut.state(), whole.state())
    assert_same_state(tv.evolve(schedule, tv.cat(1), 0.6), tv.evolve(system, tv.cat(1), 0.6))
    assert_close(tv.povm(schedule).precision, tv.povm(system, 1).precision)


def test_a_pulse_of_squeezing_then_a_measurement():
    pulse = tv.System(tv.optomechanics(chi=2).G, [], None)
    run = tv.simulate(
        tv.Schedule([(pulse, 0.5), (tv.homodyne(phi=np.pi / 2, eta=0.5), 30)]), tv.fock(0), steps=61, seed=1
    )
    assert_same_state(run.state(0.5), tv.squeezed(0.5))
    plain = tv.povm(tv.homodyne(eta=0.5), 30, 60).wigner_covariance[0, 0]
    assert_close(run.effect().wigner_covariance[1, 1], plain * np.exp(-1))


def test_a_swept_phase_in_a_thousand_pieces_is_heterodyne_detection():
    schedule = tv.Schedule([(tv.homodyne(1, 0, 0.8, k * np.pi / 2), 0.002) for k in range(1000)])
    run = tv.simulate(schedule, tv.cat(2), steps=1000, seed=1)
    assert_close(run.effect().precision, tv.povm(tv.heterodyne(1, 0, 0.8), 2).precision, 2e-3)
    assert_close(run.effect().d, tv.effect(schedule, run.record, "adjoint").d)


def test_an_adaptive_run_is_the_run_of_the_schedule_that_it_chose():
    seen = []

    def policy(run):
        seen.append(run.record.steps)
        return tv.homodyne(1, 0.1, 0.9, np.angle(run.effect().d[0]) + run.state().mean[0])

    run = tv.simulate_adaptive(tv.homodyne(1, 0.1, 0.9), tv.cat(1 + 1j), 1, 20, policy, every=3, seed=1)
    assert seen == [3, 6, 9, 12, 15, 18]
    replay = tv.condition(run.system, run.initial, run.record)
    assert_same_state(run.state(), replay.state())
    assert_close(run.effect().log_likelihood(run.initial), replay.log_likelihood)
    assert_close(run.mean, replay.mean)


def test_adaptive_homodyne_detection_finds_a_phase_better_than_heterodyne():
    """Holding the local oscillator across the running estimate halves heterodyne's variance of 1/2|α|²."""

    def across(run):
        prior = run.effect().posterior(covariance=25).mean
        return tv.homodyne(phi=np.arctan2(prior[1], prior[0]) + np.pi / 2)

    phases = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    q = 5 * np.sqrt(2) * np.array([np.cos(phases), np.sin(phases)])

    def information(effect):
        best = q[:, np.argmax(effect.linear @ q - 0.5 * np.sum(q * (effect.precision @ q), axis=0))]
        tangent = np.array([-best[1], best[0]])
        return tangent @ effect.precision @ tangent

    runs = [tv.simulate_adaptive(tv.homodyne(), tv.coherent(5j), 5, 100, across, seed=seed) for seed in range(4)]
    heterodyne = information(tv.simulate(tv.heterodyne(), tv.coherent(5j), 5, 100, seed=1).effect())
    assert 1.6 < np.mean([information(run.effect()) for run in runs]) / heterodyne < 2
