import numpy as np
import pytest
from reference.synthetic import assert_close, assert_same_state

import trajviz as tv
from trajviz.engine import adaptive
from trajviz.physics.feedback import damped

SYSTEM, CAT = tv.homodyne(eta=0.8), tv.cat(1.5)
ARRAYS = ("times", "mean", "covariance", "expected_y", "innovations", "mean_photons", "purity", "parity")


def test_steps_that_are_whole_but_for_rounding():
    assert tv.simulate(SYSTEM, CAT, 0.7, steps=0.7 / 0.001).record.steps == 700
    assert tv.ensemble(SYSTEM, CAT, 0.3, steps=0.3 / 0.1, count=0.7 / 0.1).y.shape == (7, 3, 1)
    with pytest.raises(ValueError, match="steps must be an integer"):
        tv.simulate(SYSTEM, CAT, 0.7, steps=699.99)


@pytest.mark.parametrize(
    "make",
    [
        np.random.SeedSequence,
        lambda n: np.random.SeedSequence(n).spawn(2)[1],
        lambda n: np.random.SeedSequence([n, 1]),
        np.random.default_rng,
        np.random.PCG64,
        np.random.RandomState,
    ],
)
def test_numpys_seeds_can_be_replayed(make):
    run, same, other = (tv.simulate(SYSTEM, CAT, 1, 10, make(n)) for n in (1, 1, 2))
    assert np.array_equal(run.record.y, same.record.y)
    assert np.array_equal(run.record.y, tv.simulate(SYSTEM, CAT, 1, 10, run.seed).record.y)
    assert not np.allclose(run.record.y, other.record.y)


def test_a_seed_sequence_is_its_integer_and_its_children_differ():
    parent = np.random.SeedSequence(7)
    seeds = [tv.final_states(SYSTEM, CAT, 1, seed=seed).mean[0, 0] for seed in (7, parent, *parent.spawn(2))]
    assert seeds[0] == seeds[1]
    assert len(set(seeds)) == 3


@pytest.mark.parametrize("system", [SYSTEM, damped(SYSTEM, 1)])
def test_a_mask_or_a_list_picks_a_smaller_ensemble(system):
    runs = tv.ensemble(system, CAT, 1, 10, 20, seed=1)
    mask = runs.mean[:, -1, 0] > 0
    for index in mask, mask.tolist(), np.flatnonzero(mask), [-1, 3, 3]:
        assert_close(runs[index].mean, runs.mean[index])
        assert_close(runs[index].log_likelihood, runs.log_likelihood[index])
        assert_close(runs[index][1].mean, runs.mean[index][1])
    assert_close(runs[np.int64(2)].mean, runs[2:3][0].mean)
    assert list(runs[mask & ~mask]) == list(runs[[]]) == []
    with pytest.raises(ValueError, match="at least one run"):
        runs[[]].states()
    for index in mask[1:], [20], [0.5], 20, [[1]]:
        with pytest.raises(IndexError):
            runs[index]


def test_scalars_along_a_run_are_those_of_its_states():
    run = tv.simulate(SYSTEM, CAT, 1, 4, seed=1)
    for name in "mean_photons", "purity", "parity":
        assert_close(getattr(run, name), [getattr(run.state(t), name) for t in run.times])


def test_a_policy_sees_the_run_that_conditioning_gives():
    seen = []

    def policy(run):
        seen.append((run, run.mean))
        return tv.homodyne(eta=0.8, phi=run.mean[-1, 0])

    tv.simulate_adaptive(SYSTEM, CAT, 1.1, 11, policy, every=3, seed=1)
    for run, mean in reversed(seen):
        whole = tv.condition(run.system, CAT, run.record)
        assert_close(mean, whole.mean)
        for name in (*ARRAYS, "log_likelihood", "retrodicted_mean"):
            assert_close(getattr(run, name), getattr(whole, name), 1e-8)
        for t in run.times:
            assert_same_state(run.state(t), whole.state(t))
            assert_close(run.effect(t).d, whole.effect(t).d)


def test_a_policy_that_reads_the_arrays_propagates_each_bin_a_fixed_number_of_times(monkeypatch):
    bins, build = [], adaptive.Propagator.__init__

    def counted(self, system, dt, steps, *start):
        bins.append(steps)
        build(self, system, dt, steps, *start)

    def policy(run):
        assert all(len(getattr(run, name)) >= run.record.steps for name in ARRAYS)
        return SYSTEM

    monkeypatch.setattr(adaptive.Propagator, "__init__", counted)
    tv.simulate_adaptive(SYSTEM, CAT, 1, 40, policy, seed=1)
    assert sum(bins) <= 3 * 40
