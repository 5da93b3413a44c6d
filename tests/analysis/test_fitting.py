import math

import numpy as np
import pytest
from scipy import stats

import trajviz as tv

TRUTH = tv.Scenario(model="optomechanics", K_th=4, eta=0.5, state="thermal", nbar=5, duration=150, steps=600)


def test_error_bars_cover_the_truth_as_often_as_they_should():
    pulls = []
    for record in tv.ensemble(TRUTH.system, TRUTH.initial, 600, 1200, count=80, seed=1).records:
        result = tv.fit(TRUTH, record, ["gamma", "K_th"])
        pulls.append([(result.values[name] - getattr(TRUTH, name)) / result.errors[name] for name in result.values])
    for width in (1, 2):
        low, high = stats.binom.interval(0.99, 80, math.erf(width / math.sqrt(2)))
        assert all(low <= hits <= high for hits in (np.abs(pulls) < width).sum(axis=0))
    assert np.std(pulls, axis=0) == pytest.approx(1, abs=0.2)


def test_an_amplitude_has_the_estimate_and_the_error_of_the_closed_form():
    truth = tv.Scenario(K=0.5, eta=0.7, state="coherent", alpha=2, alpha_angle=0)
    runs = tv.ensemble(truth.system, truth.initial, 2, 200, count=50, seed=1)
    result = tv.fit(truth.replace(alpha=9), runs.records, "alpha")
    centres = [tv.closed_forms.homodyne_mean(1, 0.5, 0.7, record) for record in runs.records]
    variance = tv.closed_forms.homodyne_variance(1, 0.5, 0.7, 2) + 0.5
    assert result.values["alpha"] == pytest.approx(np.mean(centres) / math.sqrt(2), abs=1e-3)
    assert result.errors["alpha"] == pytest.approx(math.sqrt(variance / 100), rel=1e-3)
    expected = sum(tv.condition(truth.system, result.scenario.initial, r).log_likelihood for r in runs.records)
    assert (result.log_likelihood, result.notes) == (pytest.approx(expected), ())


@pytest.mark.parametrize("factor", [0.1, 10])
def test_a_start_that_is_far_off_finds_the_same_maximum_in_laboratory_units(factor):
    truth = tv.units.khademi_2025().replace(duration=0.1, steps=4000)
    record = truth.simulate().record
    near = tv.fit(truth, record, ["gamma", "eta"])
    far = tv.fit(truth.replace(gamma=truth.gamma * factor, eta=min(1, 0.38 * factor)), record, ["gamma", "eta"])
    for name, error in near.errors.items():
        assert abs(far.values[name] - near.values[name]) < 0.05 * error
        assert abs(far.values[name] - getattr(truth, name)) < 3 * error < getattr(truth, name)


def test_what_the_records_cannot_tell_is_said():
    truth = tv.Scenario(state="coherent", alpha=3, alpha_angle=0, eta=0.5, duration=4, steps=100)
    records = tv.ensemble(truth.system, truth.initial, 4, 100, count=100, seed=1).records
    result = tv.fit(truth, records, ["eta", "alpha", "gamma"])  # Only √η·α shows in the record.
    assert result.errors["eta"] == result.errors["alpha"] == math.inf
    assert abs(result.values["gamma"] - 1) < 3 * result.errors["gamma"] < 0.3
    assert "do not determine eta" in str(result)
    assert tv.fit(TRUTH, TRUTH.simulate().record, "theta").errors == {"theta": math.inf}


def test_a_value_at_the_end_of_its_range_is_flagged():
    result = tv.fit(TRUTH, TRUTH.replace(eta=1, K_th=8).simulate().record, "eta")
    assert result.values["eta"] == 1
    assert "end of its range" in result.notes[0]


@pytest.mark.parametrize(
    ("records", "names", "message"),
    [
        ([], "eta", "at least one record"),
        (tv.Record([1.0], 1), "eta", "channels"),
        (TRUTH.simulate().record, "phi", "must be one of gamma"),
        (TRUTH.simulate().record, ["eta", "eta"], "different"),
    ],
)
def test_refusals(records, names, message):
    with pytest.raises(ValueError, match=message):
        tv.fit(TRUTH, records, names)
