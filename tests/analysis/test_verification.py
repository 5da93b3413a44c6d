import numpy as np
import pytest
from reference import synthetic

import trajviz as tv
from trajviz.physics.feedback import damped
from trajviz.plots.verification import differences


@pytest.mark.parametrize(
    ("system", "state"),
    [
        (tv.System(3 * np.eye(2), [[1, 0], [0.3, 0.3j]], [[0.7], [0]]), tv.thermal(20)),
        (tv.homodyne(K=0.3, eta=0.6, phi=0.7), tv.cat(2)),
        (damped(tv.optomechanics(chi=2, eta=0.5), 2), tv.coherent(1)),
        (synthetic.system(np.random.default_rng(0), 2, 2), tv.two_mode_squeezed(0.5)),
    ],
)
def test_a_right_model_scatters_as_its_error_says(system, state):
    runs = tv.ensemble(system, state, 30, 150, 100, seed=1)
    each = [tv.verify(run) for run in runs]
    scores = np.array([(found.measured - found.predicted) / found.error for found in each])
    assert np.abs(scores.mean(axis=0)).max() < 0.35
    assert np.abs(scores.std(axis=0) - 1).max() < 0.3
    assert sum(not found.passed for found in each) <= 4
    pooled = tv.verify(runs[:25])
    assert pooled.passed
    assert pooled.error == pytest.approx(each[0].error / 5, rel=0.1)


def test_khademi_et_als_variances_add_up_and_a_wrong_efficiency_shows():
    lab = tv.units.khademi_2025()
    run = tv.simulate(lab.system, lab.initial, 1, 100_000, seed=1)
    found = tv.verify(run)
    assert found.names == ("x", "p")
    assert 2 * found.measured == pytest.approx([4.680 + 4.988] * 2, rel=0.06)
    assert str(found).startswith("Retrodiction bears out")
    assert not tv.verify(tv.condition(lab.replace(eta=0.25).system, lab.initial, run.record)).passed
    assert [line.label[:2] for line in differences(found).legend] == ["x:", "p:"]


def test_what_cannot_be_verified():
    for runs, message in (
        (tv.simulate(tv.homodyne(eta=0), tv.fock(1), 1, 20), "says something"),
        ([], "must be a trajviz.Run"),
        (tv.Record([1, 2], 1), "must be a trajviz.Run"),
    ):
        with pytest.raises(ValueError, match=message):
            tv.verify(runs)
