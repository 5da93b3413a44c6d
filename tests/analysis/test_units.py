import math

import pytest
from scipy import constants

import trajviz as tv


def test_the_published_experiment_reaches_its_conditional_variance():
    scenario = tv.units.khademi_2025()
    assert (scenario.gamma / math.tau, scenario.K_th, scenario.mu / math.tau) == pytest.approx((85, 33.15, 363.4), 1e-4)
    assert 2 * tv.sweep(scenario, "steady_variance").values == pytest.approx(4.68, abs=0.005)
    assert 2 * scenario.simulate().covariance[-1].diagonal() == pytest.approx(4.68, abs=0.005)


@pytest.mark.parametrize(("kelvin", "hz"), [(0.02, 5e9), (300, 1e6), (4, 2e11)])
def test_occupation_and_temperature_are_inverse_and_follow_planck(kelvin, hz):
    K = tv.units.occupation(kelvin, hz)
    assert pytest.approx(1 / math.tanh(constants.h * hz / (2 * constants.k * kelvin)), rel=1e-12) == 2 * K + 1
    assert tv.units.temperature(K, hz) == pytest.approx(kelvin, rel=1e-12)


def test_a_cold_bath_is_empty():
    assert tv.units.occupation(0, 1e6) == tv.units.occupation(0.01, 2e14) == tv.units.temperature(0, 1e6) == 0


def test_the_bath_goes_to_the_models_own_setting():
    bath = {"kelvin": 0.1, "frequency_hz": 5e9}
    assert tv.units.scenario("homodyne", **bath).K == tv.units.scenario("optomechanics", **bath).K_th > 0


@pytest.mark.parametrize(
    "settings", [{"gamma": 1, "gamma_hz": 1}, {"kelvin": 1}, {"kelvin": 1, "frequency_hz": 9e9, "K": 0}]
)
def test_a_setting_given_twice_or_by_half_is_refused(settings):
    with pytest.raises(ValueError, match="given"):
        tv.units.scenario("homodyne", **settings)
