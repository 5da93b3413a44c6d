import numpy as np
import pytest
from reference import synthetic
from reference.synthetic import assert_close

import trajviz as tv
from trajviz.export.code import python_code
from trajviz.export.scene import Scene
from trajviz.models.library import MODELS
from trajviz.physics.feedback import damped
from trajviz.plots import feedback, hindsight
from trajviz.plots.description import Line
from trajviz.plots.moment import Moment
from trajviz.plots.tabs import TABS
from trajviz.plots.tabs.tab import Drawn, Tab
from trajviz.scenario.opening import opening

HOT = tv.optomechanics(gamma=1, K_th=8, eta=0.5, mu=2)


def lines(figure):
    return {layer.label: layer for layer in figure.legend}


def test_the_three_estimates_are_the_runs():
    run = tv.simulate(HOT, tv.thermal(10), 2, 100, seed=1)
    curves, shapes = lines(hindsight.estimates(run)), lines(hindsight.estimate_ellipses(run, 1))
    for name, prefix in ("filtered", ""), ("retrodicted", "retrodicted_"), ("smoothed", "smoothed_"):
        mean, V = getattr(run, f"{prefix}mean"), getattr(run, f"{prefix}covariance")
        assert_close(curves[name].y[:60], mean[:60, 0])
        offsets = np.column_stack([shapes[name].x, shapes[name].y]) + run.mean[50] - mean[50]
        assert_close(np.vecdot(offsets, offsets @ np.linalg.inv(V[50])), 1)


def test_one_of_several_modes_is_retrodicted_with_the_others_unknown():
    run = tv.simulate(synthetic.system(np.random.default_rng(0), 2, 3), tv.two_mode_squeezed(1), 3, 30, seed=1)
    shown = hindsight.retrodiction(run, 1, np.arange(10))
    assert_close(shown.mean, run.retrodicted_mean[:10, 2:], 1e-7)
    assert_close(shown.wigner_covariance, run.retrodicted_covariance[:10, 2:, 2:], 1e-7)


def test_a_cat_shows_its_past_marginal_along_the_measured_quadrature():
    run = tv.simulate(tv.homodyne(eta=0.6, phi=0.7), tv.cat(2), 2, 100, seed=1)
    figure = hindsight.past_marginal(run, 0.2)
    assert figure.x.label == "x at 40°"
    both = lines(figure)["both"]
    assert_close(both.y, run.past_marginal(0.2, both.x, 0.7), 2e-3)
    mean = np.trapezoid(both.x * run.past_marginal(0, both.x, 0.7), both.x)
    assert lines(hindsight.estimates(run))["both"].y[0] == pytest.approx(mean, abs=1e-3)


def test_the_curve_against_the_gain_has_a_gap_where_the_loop_is_unstable():
    system = tv.optomechanics(chi=3)
    figure = feedback.occupation_against_gain(damped(system, 0.5))
    curve = lines(figure)["steady state"]
    assert figure.note == "Unstable at this gain"
    assert np.array_equal(np.isnan(curve.y), curve.x <= 1)
    assert curve.y[-1] == pytest.approx(tv.steady_state(damped(system, curve.x[-1])).mean_photons)


SCENARIOS = {
    **{name: opening(name, steps=60) for name, model in MODELS.items() if not opening(name).system.detectors},
    "blind": tv.Scenario(eta=0, steps=20),
    "one step": tv.Scenario(state="coherent", steps=1, duration=0.1),
    "hot": tv.Scenario(model="optomechanics", K_th=1e8, state="thermal", nbar=1e8, steps=50),
    "tamed": tv.Scenario(model="optomechanics", chi=30, state="vacuum", feedback=40, steps=300),
    "Fock": tv.Scenario(state="fock", n=5, eta=1, phi=1, steps=40),
}
# These settle in a coherent state, or record nothing of it: their spectrum is shot noise alone.
FLAT = {"homodyne", "heterodyne", "custom", "driven_cavity", "finite_bandwidth", "blind", "one step", "Fock"}


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_tab_draws_under_feedback(name):
    scenario = SCENARIOS[name]
    if "feedback" in scenario.variables() and not scenario.feedback:
        scenario = scenario.replace(feedback=1)
    moment = Moment.of(scenario)
    tabs = {name: tab for name, tab in TABS.items() if tab.applies(moment)}
    assert list(tabs) == ["trajectory", "measurement", *["spectrum"] * (name not in FLAT), "feedback"]
    for tab in tabs.values():
        assert isinstance(tab, Tab)
        layout = tab.layout(moment)
        for now in moment.at(0), moment.at(scenario.duration):
            assert layout.readouts(now) or tab.title == "Spectrum"
            for drawn in map(Drawn, (*layout.top, *layout.bottom)):
                drawn.update(now)
                assert not drawn.error
                for figure in drawn.figures:
                    assert np.isfinite([figure.x.low, figure.x.high, figure.y.low, figure.y.high]).all()
                    assert not any(np.isinf(layer.y).any() for layer in figure.layers if isinstance(layer, Line))


@pytest.mark.parametrize("scenario", [tv.Scenario(feedback=2, steps=20), opening("magrini_2021", steps=60)])
def test_exports_keep_the_loop(scenario, tmp_path):
    names = {}
    exec(python_code(Scene.of(scenario)).split("tv.plots")[0].rpartition("\n")[0], names)
    assert_close(names["run"].drive / 1e6, scenario.simulate().drive / 1e6)
    assert names["run"].drive.any()
    tv.render(scenario, tmp_path / "cloud.svg", tab="feedback")
    assert "Cloud of runs" in (tmp_path / "cloud.svg").read_text()
