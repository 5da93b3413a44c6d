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


def test_the_levitated_particle_has_its_published_width_and_bounds_the_measured_occupation():
    particle = tv.units.magrini_2021()
    width, occupation = (float(tv.sweep(particle, f"steady_{name}").values) for name in ("variance_x", "occupation"))
    assert (math.sqrt(2 * width), occupation) == pytest.approx((1.295, 0.357), abs=5e-4)
    # An undamped oscillator whose position is measured has V_x = 1/√(2η(ξ + 1)) and det V = 1/4η.
    xi = math.hypot(1, 4 * math.sqrt(0.34) * 19.4 / 104)
    assert (width, occupation) == pytest.approx((1 / math.sqrt(0.68 * (xi + 1)), 0.5 / math.sqrt(0.34) - 0.5), rel=1e-9)
    cooled = tv.sweep(particle, "steady_occupation", {"gain": [0, 1e5, 1e6, 1e7]}, conditional=False)
    assert cooled.unstable.tolist() == [True, False, False, False]
    assert (cooled.values > occupation).all()


def test_any_models_rates_may_be_in_hertz():
    model = tv.Model(
        ["a"], "delta*a†*a + 2*pi*f_hz*x(a)", ["sqrt(kappa)*a"], parameters={"delta": 0, "f_hz": 1, "kappa": 1}
    )
    found = tv.units.scenario(model, delta_hz=-2, f_hz=3, κ_hz=1, state="gkp")
    assert found.values == {"delta": -2 * math.tau, "f_hz": 3, "kappa": math.tau}
    warm = tv.units.scenario("cavity_optomechanics", kelvin=0.02, frequency_hz=1e6, feedback_hz=1)
    assert (warm.n_th, warm.feedback) == (tv.units.occupation(0.02, 1e6), math.tau)
    with pytest.raises(ValueError, match="names its bath"):
        tv.units.scenario(model, kelvin=1, frequency_hz=1e6)
    with pytest.raises(ValueError, match="no setting 'eta_hz'"):
        tv.units.scenario("homodyne", eta_hz=0.1)
