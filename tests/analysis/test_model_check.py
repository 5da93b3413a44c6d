import numpy as np
import pytest
from scipy import signal, stats

import trajviz as tv
from trajviz.analysis.model_check import innovations_of

SYSTEM, STATE = tv.optomechanics(K_th=2, eta=0.7), tv.thermal(3)
RECORD = tv.simulate(SYSTEM, STATE, duration=100, steps=5000, seed=1).record


@pytest.mark.parametrize(("system", "state"), [(SYSTEM, STATE), (tv.homodyne(eta=0.9), tv.cat(2))])
def test_a_right_model_fails_about_as_often_as_the_level_says(system, state):
    runs = tv.ensemble(system, state, duration=4, steps=200, count=800, seed=2)
    checks = [tv.check_model(run, level=0.1) for run in runs]
    alarms = sum(not check.passed for check in checks)
    assert stats.binom.ppf(0.001, 800, 0.08) <= alarms <= stats.binom.ppf(0.999, 800, 0.1)
    inside = [(check.low < check.spectrum.T) & (check.high > check.spectrum.T) for check in checks]
    assert np.mean(inside) == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda y: 1.1 * y, "variance 1.2"),
        (lambda y: y + np.array([0, 4]), "channel 1 have the mean"),
        (lambda y: signal.lfilter([0.8], [1, -0.2], y, axis=0), "not white"),
        (lambda y: y + 1.2 * np.cos(2 * np.pi * 13 * (RECORD.times[:-1, None] + 0.01)), "line at the frequency 13"),
        (lambda y: y @ [[1, 0.05], [0.05, 1]], "channels 0 and 1"),
        (np.zeros_like, "variance 0"),
    ],
)
def test_each_fault_of_the_apparatus_is_named(spoil, message):
    assert tv.check_model(tv.condition(SYSTEM, STATE, RECORD)).passed
    assert message in str(tv.check_model(tv.condition(SYSTEM, STATE, tv.Record(spoil(RECORD.y), RECORD.dt))))


def test_a_wrong_rate_colours_the_low_frequencies():
    check = tv.check_model(tv.condition(tv.optomechanics(gamma=8, K_th=0.25, eta=0.7), STATE, RECORD))
    assert "not white" in str(check)
    assert (check.spectrum[0] > check.high[0]).all()


def test_a_short_record_is_refused():
    with pytest.raises(ValueError, match="at least 16 steps, got 15"):
        tv.check_model(tv.simulate(SYSTEM, STATE, 1, 15, seed=1))
    assert tv.check_model(tv.simulate(SYSTEM, STATE, 1, 16, seed=1)).passed


def test_a_long_records_innovations_are_the_same_in_pieces():
    state = tv.tensor(tv.cat(2), *[tv.thermal(1)] * 3)
    system = tv.System(np.eye(8), np.kron(np.eye(4), [[0.1, 0.1j]]), np.full((4, 1), 0.4))
    run = tv.simulate(system, state, 30, 26_000, seed=1)
    np.testing.assert_allclose(innovations_of(run), run.innovations, atol=1e-9)
