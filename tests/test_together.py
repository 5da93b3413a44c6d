"""Features where they meet: constants, schedules, counters, feedback, mixtures, files and laboratory scales."""

import pickle
import runpy

import numpy as np
import pytest
import qutip
from numpy.testing import assert_allclose

import trajviz as tv
from trajviz.plots import hindsight

PULL = np.array([[0, -1.0], [1, 0]])
SHIFTED = tv.Model(
    ["a"],
    "lambda*a†*a + n*x(a)",
    c_ops=["sqrt(0.3)*(a + 0.5j)", "sqrt(K)*a†"],
    sc_ops=["sqrt(κ)*a + b"],
    parameters={"lambda": 0.4, "n": 0.3, "K": 0.1, "κ": 1, "b": 1.5},
)
PAIR = tv.Model(["a", "b"], "g*(a†*b + h.c.)", counted=["a + beta", "b/2"], parameters={"g": 0.4, "beta": 0.5})
HOT = tv.Model(
    ["a"],
    "w*a†*a",
    c_ops=["sqrt(gamma*(K + 1))*a", "sqrt(gamma*K)*a†"],
    sc_ops=["sqrt(mu)*(a + a†)"],
    parameters={"w": 1e6, "gamma": 1e-4, "K": 1e8, "mu": 1e4},
)
MIXTURE = tv.mixture([0.3, 0.7], [tv.cat(1), tv.coherent(1j)])


def split(system):
    return tv.Schedule([(system, 0.33), (system, 0.67)])


@pytest.mark.parametrize("state", [tv.squeezed(0.3, 1, 0.5), MIXTURE], ids=["Gaussian", "mixture"])
@pytest.mark.parametrize(
    "wrap",
    [lambda s: s, split, lambda s: tv.Feedback(s, PULL), lambda s: tv.Feedback(split(s), PULL)],
    ids=["plain", "schedule", "loop", "both"],
)
def test_a_constant_in_a_channel_only_shifts_the_record(wrap, state):
    system = SHIFTED.system()
    run = pickle.loads(pickle.dumps(tv.simulate(wrap(system), state, 1, 20, seed=1)))
    bare = tv.System(system.G, system.C, system.M, system.drive)
    other = tv.condition(wrap(bare), state, tv.Record(run.record.y - 3, run.record.dt))
    for name in ["mean", "innovations", "retrodicted_mean", "drive", *["smoothed_mean"] * state.is_gaussian]:
        assert_allclose(getattr(run, name), getattr(other, name), atol=1e-8)
    assert_allclose(run.past_marginal(0.5, [0, 1]), other.past_marginal(0.5, [0, 1]), atol=1e-9)
    assert run.effect().log_likelihood(state) == pytest.approx(other.log_likelihood)


def test_a_mixture_is_counted_through_a_schedule_with_constants():
    a = qutip.destroy(18)
    H, unseen, counted = 0.4 * a.dag() * a, 0.5 * (a + 0.5j), a + 0.7
    silent = qutip.liouvillian(H, [unseen, counted]) - qutip.sprepost(counted, counted.dag())
    expected = qutip.vector_to_operator(silent.expm() * qutip.operator_to_vector(MIXTURE.to_qutip(18))).tr()
    system = split(tv.System.from_qutip(H, c_ops=[unseen], counted=[counted]))
    assert tv.count_distribution(system, MIXTURE)[0] == pytest.approx(expected, rel=1e-8)
    assert tv.condition(system, MIXTURE, tv.Clicks([], 1)).log_likelihood == pytest.approx(np.log(expected.real))


@pytest.mark.parametrize("state", [tv.thermal(1e8), tv.coherent(3e4)], ids=["hot", "ring-down"])
def test_smoothing_under_feedback_is_the_same_in_any_unit_of_time(state):
    fast = tv.simulate(tv.Feedback(HOT.system(), 1e5 * PULL), state, 1e-4, 500, seed=1)
    slow = tv.simulate(tv.Feedback(HOT.system(w=1, gamma=1e-10, mu=1e-2), 0.1 * PULL), state, 100, 500, seed=1)
    assert_allclose(fast.smoothed_mean, slow.smoothed_mean, atol=1e-6)


@pytest.mark.parametrize(
    "scenario",
    [
        tv.Scenario(model=SHIFTED, state="fock", steps=20, **{"state.n": 2, "model.n": 0.7}),
        tv.Scenario(model=SHIFTED, state="steady", feedback=2, steps=20),
        tv.Scenario(model=PAIR, state="entangled_cat", alpha=1, mode=1, steps=20),
        tv.Scenario(model=HOT, state="coherent", alpha=3e4, feedback=1e4, duration=1e-5, steps=50),
    ],
    ids=["clashing names", "steady loop", "two counters", "laboratory"],
)
def test_a_scenario_comes_back_from_its_file_and_its_code(scenario, tmp_path):
    for name in ("saved.json", "saved.py"):
        tv.render(scenario, tmp_path / name)
    assert tv.read_scenario(tmp_path / "saved.json") == scenario == pickle.loads(pickle.dumps(scenario))
    assert_allclose(runpy.run_path(str(tmp_path / "saved.py"))["run"].mean, scenario.simulate().mean, atol=1e-12)


def test_the_spectrum_inside_a_loop_is_squashed_as_its_closed_form_says():
    gamma, K, mu, g = 1.0, 8.0, 2.0, 30.0
    plant, f = tv.optomechanics(gamma, K, 1, mu=mu), np.array([0, 0.3, 5, 100])
    # The open record has a pole at γ/2 and a zero at the filter's rate. The loop adds its gain to both.
    zero = gamma / 2 * np.sqrt(tv.spectrum(plant, [0])[0, 0])
    expected = ((zero + g) ** 2 + (2 * np.pi * f) ** 2) / ((gamma / 2 + g) ** 2 + (2 * np.pi * f) ** 2)
    assert_allclose(tv.spectrum(tv.Feedback(plant, g * PULL), f)[:, 0], expected, rtol=1e-9)
    assert_allclose(tv.spectrum(tv.Feedback(plant, g * PULL), f, dt=1e-6)[:, 0], expected, rtol=1e-4)


@pytest.mark.parametrize("dt", [None, 1e-6])
def test_a_loop_without_gain_has_the_open_spectrum_at_laboratory_scales(dt):
    system, f = HOT.system(gamma=1e3, mu=1e-3), np.linspace(1e5, 2e5, 21)
    assert_allclose(tv.spectrum(tv.Feedback(system, 0 * PULL), f, dt), tv.spectrum(system, f, dt), rtol=1e-7)


def test_a_loop_around_an_unstable_system_has_the_spectrum_of_its_coarse_record():
    loop = tv.Feedback(tv.optomechanics(K_th=2, chi=2), 4 * PULL)
    record = tv.simulate(loop, tv.steady_state(loop), 1e4, 50_000, seed=1).record
    f, density = record.spectrum(0.1)
    assert_allclose(density[2:-1], tv.spectrum(loop, f[2:-1], record.dt), rtol=0.15)
    assert not np.allclose(density[2:-1], tv.spectrum(loop, f[2:-1]), rtol=0.3)
    with pytest.raises(ValueError, match="held for bins of 1"):
        tv.spectrum(loop, f, dt=1)
    with pytest.raises(ValueError, match="feedback loop is unstable"):
        tv.spectrum(tv.Feedback(loop.system, 0.1 * PULL), f)


def test_bands_fit_the_gain_of_a_loop():
    truth = tv.Scenario(model="optomechanics", K_th=8, feedback=3, state="steady", duration=500, steps=10_000)
    found = tv.fit(truth, truth.simulate().record, {"feedback": 1}, bands=[(0.05, 3)])
    assert abs(found.values["feedback"] - 3) < 3 * found.errors["feedback"] < 0.6


def test_a_fit_takes_a_greek_letter_by_its_name():
    record = tv.simulate(SHIFTED.system(), tv.coherent(3), 2, 50, seed=1).record
    named, greek = (tv.fit(SHIFTED, record, [name], state=tv.coherent(3)) for name in ("kappa", "κ"))
    assert named.values["kappa"] == greek.values["κ"] == named.scenario.kappa


def test_a_sweep_from_the_steady_state_takes_that_of_each_point():
    scenario = tv.Scenario(model="driven_cavity", state="steady")
    each = [tv.sweep(scenario.replace(epsilon=epsilon), "error").values for epsilon in (0, 5)]
    assert_allclose(tv.sweep(scenario, "error", {"epsilon": [0, 5]}).values, each)
    assert each[0] == pytest.approx(0.5, abs=1e-3)

    pumped = tv.Scenario(model="parametric_oscillator", state="steady")
    assert tv.sweep(pumped, "steady_photons", {"chi": [0, 3]}, conditional=False).unstable.tolist() == [False, True]
    assert np.isfinite(tv.sweep(pumped, "variance_best", {"chi": [0, 3]}).values).all()
    with pytest.raises(ValueError, match="vacuum in the others, got steady"):
        tv.sweep(tv.Scenario(model="cavity_optomechanics", state="steady"), "error")


def test_what_does_not_go_together_is_refused_by_name():
    counter = tv.photon_counting(K=0.2)
    with pytest.raises(ValueError, match="photon counter"):
        hindsight.estimate_ellipses(tv.simulate(counter, tv.coherent(1), 1, 10, seed=1))
    with pytest.raises(ValueError, match=r"photon counter.*g2"):
        tv.spectrum(counter, [1])
    with pytest.raises(ValueError, match=r"model\.system\(\)"):
        tv.simulate(SHIFTED, MIXTURE, 1)


def test_a_record_spans_a_schedule_whose_length_is_a_parameter():
    def pulse(wait):
        return tv.Schedule([(tv.optomechanics(chi=2, mu=0), wait), (tv.optomechanics(), 2)])

    model = tv.Model.from_function(pulse, {"wait": 0.5})
    whole = tv.Scenario(model=model, time=2.5)
    assert [whole.replace(wait=wait).simulate().record.duration for wait in (0.25, 3)] == [2.25, 5]
    assert [whole.replace(duration=2.4).replace(wait=wait).duration for wait in (0.25, 3)] == [2.25, 2.4]
    expected = [tv.povm(pulse(wait)).axes[0].min() for wait in (0.25, 3)]
    assert_allclose(tv.sweep(model, "variance_best", {"wait": [0.25, 3]}).values, expected)


def test_a_fitted_model_gives_a_scenario_on_its_own_time_scale():
    system = HOT.system(gamma=1e4, mu=1e-3)
    record = tv.simulate(system, tv.steady_state(system), 1e-3, 1000, seed=1).record
    assert 1e-5 <= tv.fit(HOT, record, {"gamma": 1e4}, fixed={"mu": 1e-3}).scenario.duration < 1e-4


def test_three_levels_take_squared_quadratures_and_no_kerr_term():
    a, x, p = qutip.destroy(3), qutip.position(3), qutip.momentum(3)
    assert_allclose(tv.System.from_qutip(2 * x**2 + p**2 / 2, [a]).G, np.diag([4, 1]), atol=1e-14)
    pair = tv.models.cavity_optomechanics.system()
    assert_allclose(tv.System.from_qutip(*pair.to_qutip(3)).G, pair.G, atol=1e-13)
    for kerr, constant in (-0.75, 0), (-0.1, 0.15), (1e-9, 0.5):
        with pytest.raises(ValueError, match="Kerr"):
            tv.System.from_qutip(a.dag() * a + kerr * a.dag() ** 2 * a**2 + constant, [a])
