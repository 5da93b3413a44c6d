"""Sweeps and inverse questions for any model: without closed forms, with several modes, and with feedback."""

import math

import numpy as np
import pytest
import qutip
from hypothesis import given
from reference.synthetic import assert_close, quick, seeds
from scipy.optimize import brentq

import trajviz as tv
from trajviz.analysis.planning import swept
from trajviz.analysis.quantities import applicable
from trajviz.analysis.question import Question

PUMPED = tv.Model(
    ["a"],
    "delta*a†*a + 1j*chi/4*(a**2 - a†**2)",
    ["sqrt(kappa*(1 - eta))*a"],
    ["sqrt(kappa*eta)*exp(-1j*phi)*a"],
    {"delta": 0, "chi": 0.5, "kappa": 1, "phi": 0, "eta": 0.8},
)
PAIR = tv.Model(
    ["a", "b"],
    "g*(a†*b + a*b†) + s*(a*b + a†*b†)",
    ["sqrt(gamma*(K + 1))*b", "sqrt(gamma*K)*b†", "sqrt(1 - eta)*a"],
    ["sqrt(eta)*exp(-1j*phi)*a"],
    {"g": 0.6, "s": 0.1, "gamma": 0.2, "K": 0.1, "eta": 0.8, "phi": 0.3},
)
COUNTED = tv.Model(["a"], "f*x(a)", counted=["a"], parameters={"f": 1})


def value(scenario, quantity, **options):
    return float(tv.sweep(scenario, quantity, **options).values)


def without_forms(scenario):
    model = scenario.definition
    copy = tv.Model.from_function(model.system, model.parameters)
    return tv.Scenario(**scenario.settings() | {"model": copy})


@quick(6)
@given(seeds)
def test_the_engine_gives_what_the_closed_forms_do(seed):
    rng = np.random.default_rng(seed)
    model = tv.Scenario(model=["homodyne", "heterodyne", "optomechanics"][seed % 3]).definition
    values = {name: rng.uniform(0.1, 1) * (1 if name == "eta" else 2) for name in model.parameters}
    state = str(rng.choice(["cat", "fock"]))
    scenario = tv.Scenario(model=model, state=state, alpha=1.5, alpha_angle=0.4, n=2, duration=0.08, **values)
    axes = {"eta": [0, scenario.eta, 1]}
    for quantity in applicable(scenario):
        closed, general = (tv.sweep(each, quantity, axes) for each in (scenario, without_forms(scenario)))
        assert (closed.unstable == general.unstable).all()
        tolerance = {"negativity_time": 5e-3, "negativity": 5e-3, "error": 1e-5}.get(quantity, 1e-8)
        stable = ~closed.unstable
        assert general.values[stable] == pytest.approx(closed.values[stable], rel=tolerance, abs=1e-9), quantity
    ends = (tv.sweep(each, "negativity_time", axes, fraction=0) for each in (scenario, without_forms(scenario)))
    assert next(ends).values == pytest.approx(next(ends).values, rel=1e-8)


@pytest.mark.parametrize(
    ("settings", "axes"),
    [
        ({}, {"eta": np.linspace(0, 1, 6), "phi": [0, 0.7]}),
        ({"alpha": 8}, {"eta": [0.5, 0.999, 1], "K": [0, 1e4]}),
        ({"model": "optomechanics", "state": "fock", "mu": 0.01}, {"chi": [0, 1, 3, 30], "gamma": [0, 1]}),
    ],
)
def test_a_tabulated_lifetime_leaves_that_fraction_of_the_negativity(settings, axes):
    scenario = tv.Scenario(**settings)
    times = tv.sweep(scenario, "negativity_time", axes, fraction=0.3).values
    for index, t in np.ndenumerate(times):
        point = scenario.replace(**{name: line[k] for (name, line), k in zip(axes.items(), index, strict=True)})
        left = value(point.replace(duration=min(t, 1e3)), "negativity") / scenario.initial.negativity
        assert left > 0.3 if t == math.inf else left == pytest.approx(0.3, rel=0.01)
        assert value(point, "negativity_time", fraction=0.3) == pytest.approx(t, rel=1e-3)


def test_a_parametric_oscillator_against_its_textbook_moments():
    chi = np.array([0, 0.5, 0.9, 1, 2])
    below = chi[:3]
    x, p = 0.5 / (1 + below), 0.5 / (1 - below)
    expected = {"variance": x, "variance_x": x, "variance_p": p, "photons": (x + p - 1) / 2}
    expected |= {"occupation": np.sqrt(x * p) - 0.5, "purity": np.sqrt(1 - below**2)}
    for name, values in (expected | {"squeezing": 10 * np.log10(1 + below)}).items():
        found = tv.sweep(PUMPED, f"steady_{name}", {"χ": chi}, conditional=False)
        assert_close(found.values[:3], values)
        assert found.unstable.tolist() == [False, False, False, True, True]
        assert (found.values[3:] == {"purity": 0, "squeezing": -math.inf}.get(name, math.inf)).all()
    assert b"# unconditional\n# no steady state at 2 of 5 points\n" in found.to_csv().replace(b"\r", b"")
    # A record of the amplified quadrature holds it in check.
    assert not tv.sweep(tv.Scenario(model=PUMPED, phi=math.pi / 2), "steady_purity", {"chi": chi}).unstable.any()


def test_two_modes_against_qutips_steady_state():
    pair = tv.Scenario(model=PAIR, K=0.001, s=0.03)
    H, sc_ops, c_ops = pair.system.to_qutip(8)
    rho = qutip.steadystate(H, sc_ops + c_ops)
    for mode in (0, 1):
        part, options = rho.ptrace(mode), {"mode": mode, "conditional": False}
        assert value(pair, "steady_photons", **options) == pytest.approx(qutip.expect(qutip.num(8), part), rel=1e-4)
        assert value(pair, "steady_purity", **options) == pytest.approx(part.purity(), rel=1e-4)
        entanglement = math.log2(qutip.partial_transpose(rho, [0, 1]).norm())
        assert value(pair, "steady_entanglement", **options) == pytest.approx(entanglement, rel=1e-3)
    assert value(pair, "steady_entanglement") == pytest.approx(tv.steady_state(pair.system, True).log_negativity)
    assert value(pair, "steady_entanglement") > entanglement > 0


def test_the_gain_is_a_parameter_like_any_other():
    scenario, gains = tv.Scenario(model="optomechanics", K_th=10, mu=5, eta=0.6), np.array([0, 1, 30, 1e6])
    # Each quadrature's mean diffuses at h²V² and decays at γ/2 + g.
    V = value(scenario, "steady_variance")
    found = tv.sweep(scenario, "steady_photons", {"feedback": gains}, conditional=False).values
    assert_close(found, V - 0.5 + 4 * 5 * 0.6 * V**2 / (1 + 2 * gains), 1e-9)
    need = tv.least(scenario, "feedback", "steady_occupation", 1, conditional=False)
    assert need.value == pytest.approx((12 * V**2 / (1.5 - V) - 1) / 2, rel=1e-9)
    assert tv.least(scenario, "feedback", "steady_occupation", V - 0.51, conditional=False).value is None


@pytest.mark.parametrize("mode", [0, 1])
def test_a_state_that_moves_between_modes_against_simulated_records(mode):
    scenario = tv.Scenario(
        model=PAIR, g=2, s=0.05, gamma=0.05, state="fock", n=1, state_mode=1, duration=0.7 - mode / 2
    )
    states = tv.final_states(scenario.system, scenario.initial, scenario.duration, count=300, seed=1).mode(mode)
    samples = np.array([state.negativity for state in states])
    error = samples.std() / math.sqrt(len(samples))
    assert error < 0.05 * samples.mean()
    assert abs(value(scenario, "negativity", mode=mode) - samples.mean()) < 3 * error + 0.005 * samples.mean()
    effect = tv.simulate(scenario.system, scenario.initial, scenario.duration, 2000, 1).effect().mode(mode)
    assert value(scenario, "variance_best", mode=mode) == pytest.approx(effect.axes[0][0], rel=1e-5)


def test_a_swap_ends_the_negativity_the_first_time():
    swap = tv.Model(["a", "b"], "g*(a†*b + a*b†)", parameters={"g": 3})
    # The photon is still there with the probability cos²(gt), and the negativity ends at a half.
    scenario = tv.Scenario(model=swap, state="fock", n=1)
    assert value(scenario, "negativity_time", fraction=0) == pytest.approx(math.pi / 12, rel=1e-9)
    assert value(scenario, "negativity_time", mode=1) == 0
    assert value(scenario, "variance_best") == math.inf
    assert value(scenario.replace(g=0), "negativity_time") == math.inf


def test_strong_amplification_may_keep_the_negativity_for_ever():
    scenario = tv.Scenario(model="optomechanics", gamma=0.01, chi=30, theta=0.7, mu=0, state="fock", n=1)
    assert value(scenario, "negativity_time") == pytest.approx(value(without_forms(scenario), "negativity_time"), 5e-3)
    with pytest.raises(ValueError, match="outgrows floating point"):
        value(without_forms(scenario.replace(gamma=1e-9)), "negativity_time")
    lossless = scenario.replace(gamma=0)
    assert value(lossless, "negativity_time") == value(without_forms(lossless), "negativity_time") == math.inf


def test_the_least_value_where_more_is_not_always_better():
    scenario = tv.Scenario(model=PAIR, s=0, K=5, gamma=0.01)

    def occupation(g):
        """Sideband cooling mixes the two baths."""
        return 5 * (0.01 * 1.01 + 4 * g**2 * 0.01) / (1.01 * (0.01 + 4 * g**2))

    need = tv.least(scenario, "g", "steady_photons", 1, mode=1, conditional=False)
    assert need.value == pytest.approx(brentq(lambda g: occupation(g) - 1, 0, 1, xtol=1e-14), rel=1e-9)
    # Squeezing grows with the pump until it is unstable, and a detuning has its best value inside the range.
    assert tv.least(PUMPED, "chi", "steady_squeezing", 2.5, conditional=False).value == pytest.approx(10**0.25 - 1)
    options = {"conditional": False, "within": (-3.03, 2)}
    narrow = tv.least(tv.Scenario(model=PUMPED, delta=1), "delta", "steady_variance_x", 0.3333334, **options)
    assert abs(narrow.value) < 1e-3
    assert narrow.best == pytest.approx(1 / 3, rel=1e-7)


def test_a_whole_number_and_a_schedule():
    def pulses(count, rate):
        return tv.Schedule([(tv.homodyne(gamma=rate), 0.1)] * count + [(tv.homodyne(gamma=0), 2 - 0.1 * count)])

    model = tv.Model.from_function(pulses, {"count": tv.Parameter(2, 1, 19, integer=True), "rate": 1})
    found = tv.sweep(model, "variance_x", {"count": [1, 5]})
    assert_close(found.values, 0.5 / -np.expm1([-0.1, -0.5]))
    assert b"count=2" in found.to_csv()
    assert tv.least(model, "count", "variance_x", 1).value == 7
    assert tv.least(model, "duration", "variance_x", 5).value == pytest.approx(-math.log(0.9))
    with pytest.raises(ValueError, match="count must be an integer"):
        tv.sweep(model, "variance_x", {"count": [1, 1.5, 2]})


def test_a_refused_point_is_named_or_left_blank():
    with pytest.raises(ValueError, match=r"\(at eta = 1.5\)"):
        tv.sweep(PUMPED, "steady_purity", {"eta": [0.5, 1.5]})
    for quantity in ("steady_purity", "variance_best", "error"):
        found, why = swept(Question(PUMPED), quantity, {"eta": [0.5, 1.5]}, lambda done, total: None, lenient=True)
        assert np.isnan(found.values).tolist() == [False, True]
        assert why
        assert not found.unstable.any()


def test_counters_have_unconditional_steady_quantities_only():
    assert value(COUNTED, "steady_photons", conditional=False) == pytest.approx(2)
    for quantity in ("steady_photons", "variance_best", "negativity", "negativity_time", "error"):
        with pytest.raises(ValueError, match="needs a recorded current"):
            tv.sweep(COUNTED, quantity)


def test_a_rehearsal_of_any_model():
    typed = tv.Model(["a"], sc_ops=["exp(-1j*phi)*a"], parameters={"phi": 0})
    settings = {"state": "fock", "n": 1, "steps": 50}
    scenarios = tv.Scenario(model=typed, **settings), tv.Scenario(eta=1, **settings)
    one, other = (tv.rehearse(scenario, 300, 3, repeats=1).fidelity for scenario in scenarios)
    assert_close(one, other, 1e-4)
    varied = tv.rehearse(scenarios[0], 300, 3, repeats=1, vary={"phi": np.arange(3) * math.pi / 3})
    assert_close(varied.fidelity, one, 1e-4)


def test_a_rehearsal_of_one_mode_read_through_another():
    scenario = tv.Scenario(model=PAIR, s=0, gamma=0.01, state="fock", n=1, duration=12, steps=100)
    assert tv.rehearse(scenario, 3000, 3, repeats=1, mode=1).fidelity[0, -1] > 0.95
    with pytest.raises(ValueError, match="vacuum in the others"):
        tv.rehearse(scenario.replace(state="entangled_cat"), 100)


@pytest.mark.parametrize("eta", [0.5, 1])
def test_under_strong_gain_a_point_is_right_or_refused(eta):
    closed = tv.Scenario(model="optomechanics", gamma=0.01, chi=3, theta=0.7, eta=eta, state="fock", n=1)
    axes = {"mu": [0, 1e-9, 1e-3], "duration": [1, 4, 8, 30]}
    for quantity in ("variance_best", "variance_worst", "negativity"):
        expected = tv.sweep(closed, quantity, axes).values
        found, _ = swept(Question(without_forms(closed)), quantity, axes, lambda done, total: None, lenient=True)
        answered = ~np.isnan(found.values)
        assert answered[:, :2].all()
        assert found.values[answered] == pytest.approx(
            expected[answered], rel=5e-3 if quantity[0] == "n" else 1e-6, abs=1e-9
        )
