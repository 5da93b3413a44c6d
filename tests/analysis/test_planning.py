import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfc

import trajviz as tv
from trajviz.analysis.quantities import QUANTITIES

rates = st.floats(0.05, 4)
scenarios = st.builds(
    tv.Scenario,
    model=st.sampled_from(["homodyne", "heterodyne", "optomechanics"]),
    gamma=rates,
    K=st.floats(0, 3),
    K_th=st.floats(0, 3),
    eta=st.floats(0.05, 1),
    phi=st.floats(-3, 3),
    chi=rates,
    theta=st.floats(-3, 3),
    mu=rates,
    duration=st.floats(0.05, 3),
    state=st.just("vacuum"),
)
quick = settings(derandomize=True, max_examples=30, deadline=None)
SQUEEZED = tv.Scenario(model="optomechanics", K_th=0.1, eta=0.8, chi=1.5, theta=0.7, mu=0.3, alpha=1.5, duration=0.12)


def value(scenario, quantity, **options):
    return float(tv.sweep(scenario, quantity, **options).values)


@quick
@given(scenarios)
def test_retrodicted_variances_are_the_engines(scenario):
    measurement = tv.povm(scenario.system, scenario.duration)
    found = [value(scenario, f"variance_{name}") for name in ("best", "worst", "x", "p")]
    assert found[:2] == pytest.approx(measurement.axes[0], rel=1e-8)
    if scenario.model != "homodyne" or not 0 < abs(scenario.phi) < 1e-6:
        assert found[2:] == pytest.approx([measurement.variance(0), measurement.variance(math.pi / 2)], rel=1e-8)


@quick
@given(scenarios)
def test_the_steady_state_is_where_a_long_run_ends(scenario):
    late = tv.Record(np.zeros((4000, scenario.system.channels)), 0.002 / max(scenario.gamma, scenario.chi, scenario.mu))
    # Each run starts from the prediction, so that it must neither drift nor be slow to arrive.
    variance, purity = value(scenario, "steady_variance"), value(scenario, "steady_purity")
    axes = tv.povm(scenario.system, 1).axes[1][::-1]
    covariance = axes.T @ np.diag([variance, 0.25 / purity**2 / variance]) @ axes
    end = tv.condition(scenario.system, tv.gaussian_state([0, 0], covariance), late).state()
    assert np.linalg.eigvalsh(end.covariance)[0] == pytest.approx(variance, rel=1e-3)
    assert end.purity == pytest.approx(purity, rel=1e-3)


@pytest.mark.parametrize("quantity", [name for name in QUANTITIES if name != "steady_entanglement"])
@pytest.mark.parametrize("model", ["homodyne", "heterodyne", "optomechanics"])
def test_the_ends_of_every_range_give_no_nan(model, quantity):
    for rest in ({"chi": 0, "mu": 0}, {"chi": 1, "mu": 0}, {"chi": 30, "mu": 100, "K": 100, "duration": 100}):
        result = tv.sweep(tv.Scenario(model=model, **rest), quantity, {"gamma": [0, 1, 1e9], "eta": [0, 1]})
        assert result.values.shape == (3, 2)
        assert (result.values >= (-math.inf if quantity == "steady_squeezing" else 0)).all()


@pytest.mark.parametrize(
    "scenario",
    [
        SQUEEZED,
        tv.Scenario(K=0.3, eta=0.7, phi=0.4, alpha=1.5, duration=0.3),
        tv.Scenario(model="heterodyne", K=0.2, eta=0.9, state="fock", n=2, duration=0.3),
    ],
)
def test_mean_negativity_is_the_average_over_simulated_records(scenario):
    states = tv.final_states(scenario.system, scenario.initial, scenario.duration, count=300, seed=1)
    samples = np.array([state.negativity for state in states])
    error = samples.std() / math.sqrt(len(samples))
    assert error < 0.05 * samples.mean()
    assert abs(value(scenario, "negativity") - samples.mean()) < 3 * error + 0.005 * samples.mean()


def test_negativity_of_a_photon_lasts_as_its_closed_form_says():
    # With no detector the state is s|1⟩⟨1| + (1 − s)|0⟩⟨0| with s = exp(−γt), whose negativity is 4s·exp(1/2s − 1) − 2.
    scenario = tv.Scenario(gamma=2, eta=0, state="fock", n=1)
    s = math.exp(-2 * value(scenario, "negativity_time", fraction=0.25))
    assert 4 * s * math.exp(0.5 / s - 1) - 2 == pytest.approx(0.25 * (4 * math.exp(-0.5) - 2), rel=0.005)
    assert value(scenario.replace(K=3), "negativity_time", fraction=0) == pytest.approx(math.log(8 / 7) / 2, rel=1e-9)


def test_every_record_loses_its_negativity_at_the_same_time():
    scenario = SQUEEZED.replace(state="fock", n=1)
    end, x = value(scenario, "negativity_time", fraction=0), np.linspace(-6, 6, 601)
    for seed in range(3):
        run = tv.simulate(scenario.system, scenario.initial, 2 * end, 200, seed)
        assert run.state(0.97 * end).wigner(x, x).min() < -1e-8
        assert run.state(1.03 * end).wigner(x, x).min() > -1e-15


def test_negativity_may_last_for_ever_or_never_begin():
    assert value(tv.Scenario(eta=1), "negativity_time", fraction=0) == math.inf
    assert value(tv.Scenario(gamma=0), "negativity_time") == math.inf
    assert value(tv.Scenario(state="squeezed"), "negativity_time") == 0


@quick
@given(scenarios, st.floats(0, 3), st.floats(-3, 3))
def test_two_coherent_states_have_the_error_of_two_gaussians(scenario, size, angle):
    scenario = scenario.replace(state="coherent", alpha=size, alpha_angle=angle)
    shift = scenario.initial.mean
    distance = math.sqrt(abs(shift @ tv.povm(scenario.system, scenario.duration).precision @ shift))
    assert value(scenario, "error") == pytest.approx(erfc(distance / math.sqrt(8)) / 2, rel=1e-4)


@pytest.mark.parametrize(
    "scenario", [SQUEEZED.replace(mu=3, duration=2, alpha=0.8), tv.Scenario(phi=0.2, alpha=1.5, eta=0.95)]
)
def test_the_error_is_that_of_choosing_the_likelier_state_from_whole_records(scenario):
    odd = scenario.replace(cat_phase=math.pi).initial
    wrong = []
    for true, false in ((scenario.initial, odd), (odd, scenario.initial)):
        runs = tv.ensemble(scenario.system, true, scenario.duration, steps=100, count=4000, seed=1)
        measurement = tv.povm(scenario.system, scenario.duration, 100)
        wrong.append(np.mean(measurement.density(false, runs.d) > measurement.density(true, runs.d)))
    assert np.mean(wrong) < 0.47
    assert value(scenario, "error", other=odd) == pytest.approx(np.mean(wrong), abs=3 * 0.5 / math.sqrt(8000))


@pytest.mark.parametrize(
    ("setting", "quantity", "target"),
    [
        ("eta", "variance_best", 9),
        ("duration", "variance_x", 6),
        ("eta", "steady_purity", 0.3),
        ("eta", "negativity_time", 0.212),
        ("duration", "error", 0.4),
    ],
)
def test_the_least_setting_reaches_the_target_and_a_smaller_one_does_not(setting, quantity, target):
    scenario = SQUEEZED.replace(duration=1)
    least = tv.least(scenario, setting, quantity, target).value
    below, at = tv.sweep(scenario, quantity, {setting: [0.99 * least, least]}).values
    sign = -1 if QUANTITIES[quantity].higher_is_better else 1
    assert sign * below > sign * target >= sign * at * (1 - sign * 1e-4)


def test_the_inverse_questions_have_their_closed_forms_and_their_ends():
    scenario = tv.Scenario(gamma=3e6, K=1, eta=0.8, duration=1)
    assert tv.least(scenario, "duration", "variance_best", 2).value == pytest.approx(-math.log(0.375) / 3e6, rel=1e-10)
    none = tv.least(scenario, "duration", "variance_best", 0.8)
    assert (none.value, none.best) == (None, pytest.approx(0.875))
    assert tv.least(scenario, "eta", "variance_p", 1e9).value is None
    assert tv.least(scenario, "eta", "steady_variance", 2).value == 0


def test_a_sweep_reloads_from_its_csv(tmp_path):
    result = tv.sweep(SQUEEZED, "variance_x", {"eta": [0, 1 / 3], "mu": [0.1, 1, 7]})
    result.write(tmp_path / "sweep.csv")
    lines = (tmp_path / "sweep.csv").read_text().splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    assert lines[0] == "# trajviz sweep version 1"
    assert len(rows) == 6
    for row in rows:
        assert float(row["variance_x"]) == value(SQUEEZED.replace(eta=row["eta"], mu=row["mu"]), "variance_x")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tv.sweep(tv.Scenario(), "size"), "quantity must be one of"),
        (lambda: tv.sweep(tv.Scenario(), "error", {"chi": [1]}), "swept setting of homodyne"),
        (lambda: tv.sweep(tv.Scenario(), "error", {"eta": [0, 1.2]}), r"eta must lie in \[0, 1\], got 1.2"),
        (lambda: tv.sweep(tv.Scenario(), "error", {"eta": [0], "K": [0], "phi": [0]}), "at most two"),
        (lambda: tv.sweep(tv.Scenario(), "error", {"eta": np.zeros(3000), "K": np.zeros(3000)}), "points"),
        (lambda: tv.sweep(tv.Scenario(), "error", conditional=False), "needs a steady quantity"),
        (lambda: tv.sweep(tv.Scenario(), "error", mode=1), r"mode must lie in \[0, 0\]"),
        (lambda: tv.sweep(tv.Scenario(), "steady_entanglement"), "at least two modes"),
        (lambda: tv.least(tv.Scenario(), "K", "error", 0.1, within=(2, 1)), "rising pair"),
        (lambda: tv.sweep(tv.homodyne(), "error"), "Scenario"),
        (lambda: tv.least(tv.Scenario(), "duration", "steady_purity", 0.5), "improve with time"),
        (lambda: tv.least(tv.Scenario(), "eta", "error", -1), "target must be positive"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
