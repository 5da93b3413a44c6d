import numpy as np
import pytest

import trajviz as tv
from trajviz.plots import measurement
from trajviz.plots.squeezing import squeezing_gain


def labelled(figure):
    return {layer.label: layer for layer in figure.legend}


def test_homodyne_weights_decay_at_half_the_damping_rate():
    (weight,) = measurement.record_weights(tv.povm(tv.homodyne(2, 0, 0.5), 3, 600)).layers
    np.testing.assert_allclose(weight.y, np.exp(-weight.x), rtol=1e-4)


@pytest.mark.parametrize(
    ("system", "means"),
    [
        (tv.homodyne(), [2]),
        (tv.homodyne(phi=np.pi / 2), [1]),
        (tv.homodyne(phi=0.3), [2.206]),
        (tv.heterodyne(), [1, 0.5]),
    ],
)
def test_the_density_of_d_is_normalised_and_centred_on_the_amplitude(system, means):
    figure = measurement.outcome_density(tv.povm(system, 40), tv.coherent(1 + 0.5j))
    assert [np.trapezoid(line.y, line.x) for line in figure.legend] == pytest.approx([1] * len(means), abs=0.01)
    assert [np.trapezoid(line.x * line.y, line.x) for line in figure.legend] == pytest.approx(means, abs=0.03)


def test_variances_reach_the_ideal_limits():
    for system, name, limit in ((tv.homodyne(), "x", "homodyne"), (tv.heterodyne(), "p", "heterodyne")):
        history = tv.effect_history(system, tv.simulate(system, tv.fock(1), 15, 3000, 1).record)
        lines = labelled(measurement.retrodicted_variances(history))
        assert lines[name].y[-1] == pytest.approx(lines[f"{limit} limit"].y[0], abs=1e-4)


def test_a_good_measurement_picks_the_actual_state():
    run = tv.simulate(tv.heterodyne(), tv.coherent(5), 5, 200, 1)
    odds = measurement.candidate_odds(tv.effect_history(run.system, run.record), measurement.rivals(run.initial))
    assert odds.layers[0].y[0] == pytest.approx(0.25)
    assert labelled(odds)["actual"].y[-1] > 0.9


@pytest.mark.parametrize(
    ("state", "absent"), [(tv.fock(2), "turned by 90°"), (tv.thermal(1), "thermal"), (tv.coherent(0), "vacuum")]
)
def test_a_state_is_not_its_own_rival(state, absent):
    assert absent not in measurement.rivals(state)
    assert len(measurement.rivals(state)) > 1


def test_squeezing_takes_the_amplified_variance_from_one_limit_towards_the_other():
    figure = squeezing_gain(0.001, 0, 1, 2, 1, 10)
    amplified = labelled(figure)["amplified"].y
    assert amplified[0] == pytest.approx(1, abs=0.01)
    assert 0.5 < amplified[-1] < 0.56
    engine = tv.povm(tv.optomechanics(0.001, 0, 1, 2, 0, 1), 10)
    np.testing.assert_allclose(figure.layers[-1].y, [engine.variance(0), engine.variance(np.pi / 2)])


def test_without_efficiency_the_figures_say_so():
    run = tv.simulate(tv.homodyne(eta=0), tv.cat(2), 1, 20, 1)
    povm, history = tv.povm(run.system, 1, 20), tv.effect_history(run.system, run.record)
    figures = measurement.record_weights(povm), measurement.outcome_density(povm, run.initial)
    assert {figure.note for figure in (*figures, measurement.retrodicted_variances(history))} == {
        measurement.NOTHING_MEASURED
    }
