"""Fits of typed models in laboratory units. All records are synthetic."""

import math

import numpy as np
import pytest
from scipy import stats

import trajviz as tv

DT = 4e-7
TRUTH = {"f_x": 150e3, "gamma_x": 5e3, "mu_x": 8e-4, "f_y": 166e3, "gamma_y": 6e3, "mu_y": 1e-4}
PARTICLE = tv.Model(
    modes=["x", "y"],
    H="2*pi*f_x*x†*x + 2*pi*f_y*y†*y",
    c_ops=[c for m in "xy" for c in (f"sqrt(gamma_{m}*(K + 1))*{m}", f"sqrt(gamma_{m}*K)*{m}†")],
    sc_ops=["sqrt(mu_x)*(x + x†) + sqrt(mu_y)*(y + y†)"],
    parameters=TRUTH | {"K": 1e8},
)
ROTATING = tv.Model(
    modes=["a"],
    H="delta*a†*a + F*p(a)",
    c_ops=["sqrt(gamma*(K + 1))*a", "sqrt(gamma*K)*a†"],
    sc_ops=["sqrt(mu)*x(a)", "sqrt(mu)*p(a)"],
    parameters={"delta": 0, "F": 0, "gamma": 1e3, "K": 1e7, "mu": 1e-4},
)


def stationary(system, duration, steps, seed=1):
    return tv.simulate(system, tv.steady_state(system), duration, steps, seed).record


def assert_finds(found, truth, width=3.5):
    assert {name: (found.values[name] - value) / found.errors[name] for name, value in truth.items()} == pytest.approx(
        dict.fromkeys(truth, 0), abs=width
    )
    assert all(found.errors[name] < math.inf for name in truth)


@pytest.fixture(scope="module")
def particle():
    return stationary(PARTICLE.system(), 100_000 * DT, 100_000)


def test_volts_are_fitted_from_linewidths_away_without_any_scaling(particle):
    volts = particle.calibrate(1 / 3e4, -0.5 * 3e4)
    starts = {"f_x": 146e3, "gamma_x": 2e3, "mu_x": 1e-4, "f_y": 171e3, "gamma_y": 1e4, "mu_y": 1e-4}
    found = tv.fit(PARTICLE, volts, starts | {"gain": 1, "offset": 0})
    assert_finds(found, TRUTH | {"gain": 3e4, "offset": 0.5})
    assert found.errors["gain"] == pytest.approx(3e4 / math.sqrt(2 * volts.steps), rel=0.1)
    assert (found.notes, found.scenario.f_x) == ((), found.values["f_x"])
    run = tv.condition(found.system, tv.steady_state(found.system), volts.calibrate(*found.calibration))
    assert found.log_likelihood == pytest.approx(run.log_likelihood + volts.steps * math.log(found.values["gain"]))
    assert tv.check_model(run).passed


def test_bands_leave_out_a_spur_and_a_drift(particle):
    t = particle.times[1:, None]
    spoilt = tv.Record(particle.y + 2e4 * np.sin(math.tau * 158_012 * t) + 1e6 * t, DT)
    assert "times the model's power" in str(tv.fit(PARTICLE, spoilt, ["gamma_x", "gamma_y"]))
    found = tv.fit(PARTICLE, spoilt, list(TRUTH), bands=[(130e3, 156e3), (160e3, 190e3)])
    assert_finds(found, TRUTH)
    assert found.notes == ()


@pytest.mark.parametrize("bands", [None, [(300, 5e3)]])
def test_error_bars_cover_the_truth(bands):
    truth, count = {"delta": 9e3, "mu": 2e-4}, 25
    system = ROTATING.system(**truth)
    records = tv.ensemble(system, tv.steady_state(system), 0.1, 1000, count, seed=1).records
    fits = [tv.fit(ROTATING, record, {"delta": 7e3, "mu": 1e-4}, bands=bands) for record in records]
    pulls = np.array([[(f.values[name] - value) / f.errors[name] for name, value in truth.items()] for f in fits])
    for width in (1, 2):
        low, high = stats.binom.interval(0.99, pulls.size, math.erf(width / math.sqrt(2)))
        assert low <= (np.abs(pulls) < width).sum() <= high
    assert pulls.std() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("state", [None, tv.coherent(2e4)])
def test_a_start_at_zero_finds_its_own_scale_and_sign(state):
    truth = {"delta": -6e3, "F": 3e7}
    system = ROTATING.system(**truth)
    record = tv.simulate(system, state or tv.steady_state(system), 0.02, 2000, seed=1).record
    assert_finds(tv.fit(ROTATING, record, list(truth), state=state), truth)


@pytest.mark.parametrize("bands", [None, [(0, math.inf)]])
def test_parameters_that_show_only_together_are_named(bands):
    found = tv.fit(
        ROTATING, stationary(ROTATING.system(), 0.5, 5000), {"K": 3e6, "mu": 1e-4, "gamma": 500}, bands=bands
    )
    assert (found.inseparable, found.errors["K"], found.errors["mu"]) == ((("K", "mu"),), math.inf, math.inf)
    assert found.notes == (
        "The records do not determine K and mu separately: they show a combination. Fix one of them.",
    )
    assert found.values["K"] * found.values["mu"] == pytest.approx(1e3, rel=0.25)
    assert_finds(found, {"gamma": 1e3})


def test_a_narrow_valley_with_a_lowest_point_keeps_its_error_bars():
    """In a ring-down, the signal fixes α·gain to 1e-4, and only the noise fixes the gain."""
    truth = tv.Scenario(model=ROTATING, gamma=0.25, K=4e6, mu=1e-2, state="coherent", alpha=3e5, duration=30, steps=100)
    found = tv.fit(truth.replace(alpha=3e4), truth.simulate().record.calibrate(1e-7), ["alpha", "gain", "gamma"])
    assert_finds(found, {"alpha": 3e5, "gain": 1e7, "gamma": 0.25})
    assert (found.errors["gain"] / found.values["gain"], found.notes) == (pytest.approx(400**-0.5, rel=0.05), ())


def test_a_sum_is_as_inseparable_as_a_product():
    model = tv.Model(["a"], "(F + G)*p(a)", [], ["a"], {"F": 3, "G": 1})
    assert tv.fit(model, stationary(model.system(), 100, 200), ["F", "G"]).errors == {"F": math.inf, "G": math.inf}


def test_each_channel_can_have_its_own_calibration():
    stored = stationary(ROTATING.system(mu=3e-4), 0.2, 4000).calibrate([0.01, 0.02], [-300, 0])
    found = tv.fit(ROTATING, stored, ["gain_0", "gain_1", "offset_0"], fixed={"mu": 3e-4})
    assert_finds(found, {"gain_0": 100, "gain_1": 50, "offset_0": 3})


def test_a_model_keeps_its_own_gain_and_a_bare_efficiency_its_bounds():
    model = tv.Model(
        ["a"], "", ["sqrt(1 - eta)*a", "sqrt(gain)*a†"], ["sqrt(eta)*a"], parameters={"eta": 0.5, "gain": 0.3}
    )
    record = stationary(model.system(eta=1, gain=0.6), 3000, 6000)
    assert_finds(tv.fit(model, record, "gain", fixed={"eta": 1}), {"gain": 0.6})
    found = tv.fit(model, record, "eta", fixed={"gain": 0.5})
    assert (found.values, "end of its range" in found.notes[0]) == ({"eta": 1}, True)


def test_a_schedule_from_a_function_is_fitted_from_its_state():
    def build(gamma):
        return tv.Schedule([(tv.homodyne(gamma), 1), (tv.homodyne(gamma, phi=1), 2)])

    model, state = tv.Model.from_function(build, {"gamma": 1}), tv.cat(30 + 10j)
    assert_finds(
        tv.fit(model, tv.simulate(build(2), state, steps=300, seed=1).record, "gamma", state=state), {"gamma": 2}
    )


def test_a_closed_loop_is_fitted_through_its_own_runs():
    truth = tv.Scenario(model="optomechanics", K_th=5, feedback=2, state="steady", duration=200, steps=2000)
    assert_finds(tv.fit(truth.replace(K_th=1), truth.simulate().record, "K_th"), {"K_th": 5})
    pulsed = tv.Model.from_function(lambda K: tv.Schedule([(tv.optomechanics(K_th=K), 200)]), {"K": 5})
    with pytest.raises(ValueError, match="constant system"):
        tv.fit(pulsed, truth.simulate().record, "K", bands=[(0, 1)])


def test_the_clicks_of_a_driven_cavity_give_the_rate_of_a_poisson_process():
    model = tv.Model(["a"], "F*p(a)", counted=["a"], parameters={"F": 1})
    system = model.system(F=1.5)
    clicks = [stationary(system, 10, 10, seed) for seed in (1, 2)]
    found, count = tv.fit(model, clicks, "F"), sum(map(len, clicks))
    assert 2 * found.values["F"] ** 2 == pytest.approx(count / 20, rel=1e-3)
    assert found.errors["F"] == pytest.approx(found.values["F"] / (2 * math.sqrt(count)), rel=0.01)
    for records, more, message in ((clicks, {"bands": [(0, 1)]}, "currents"), (tv.Record([1], 1), {}, "Clicks")):
        with pytest.raises(ValueError, match=message):
            tv.fit(model, records, "F", **more)


def test_a_peak_that_is_only_noise_and_a_missing_calibration_are_doubted():
    noise = tv.Record(np.random.default_rng(1).normal(size=(4000, 2)) * 100, 1e-4)
    faint = tv.Scenario(model=ROTATING, gamma=30, mu=2e-7, state="steady")
    assert "delta is far from Gaussian" in str(tv.fit(faint, noise, {"delta": 9e3}))
    assert "calibrate it" in str(tv.fit(faint, noise.calibrate(1e-3), "mu"))


def test_doubts_about_the_start_and_the_resolution():
    record = stationary(ROTATING.system(mu=1), 2e-3, 2000)
    assert "steady state" in str(tv.fit(ROTATING, record, {"mu": 1}, state=tv.coherent(0)))
    assert "too short" in str(tv.fit(ROTATING, record, {"mu": 1}, bands=[(0, 1e5)]))


@pytest.mark.parametrize(
    ("settings", "more", "message"),
    [
        ("mu", {"bands": [(2, 1)]}, "0 ≤ f0 < f1"),
        ("mu", {"bands": []}, "one or more pairs"),
        ("mu", {"bands": [(1e9, 2e9)]}, "hold a frequency"),
        ("mu", {"bands": [(0, 1e9)], "state": tv.fock(1)}, "stationary"),
        ("mu", {"state": "vacuum"}, "steady"),
        ("mu", {"state": tv.two_mode_squeezed(1)}, "as many modes"),
        ("mu", {"fixed": {"mu": 1}}, "fitted or fixed"),
        ("mu", {"fixed": {"nu": 1}}, "nu"),
        ("mu", {"fixed": {"gamma": 0}}, "state="),
        ({"gain": 0}, {}, "gain must not be zero"),
        ({"mu": math.nan}, {}, "finite"),
        ({"nu": 1}, {}, "must be one of delta"),
    ],
)
def test_refusals(settings, more, message):
    with pytest.raises(ValueError, match=message):
        tv.fit(ROTATING, stationary(ROTATING.system(), 0.01, 100), settings, **more)
