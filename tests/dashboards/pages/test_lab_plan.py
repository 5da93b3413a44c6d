"""The lab's Plan tab without a browser."""

import math

import numpy as np
import pytest

import trajviz as tv
from trajviz.analysis.quantities import QUANTITIES, applicable
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.lab.app import Lab
from trajviz.models.library import MODELS
from trajviz.scenario.opening import opening

TYPED = tv.Model(
    ["a"],
    "delta*a†*a + 1j*chi/4*(a**2 - a†**2)",
    ["sqrt(kappa*(1 - eta))*a"],
    ["sqrt(kappa*eta)*a"],
    {"delta": 0, "chi": 0.5, "kappa": 1, "eta": 0.8},
)


def opened(scenario=None, up="", **arguments):
    page = Lab(Visit("lab", arguments))
    page.view.axes.receive({"up": up})
    if scenario:
        page.bench.load(scenario)
    return page


def first(view):
    return next(iter(view.figures.values()))


@pytest.mark.parametrize("quantity", applicable(tv.Scenario()))
def test_a_proposed_target_is_reached_by_adopting_the_least_efficiency(quantity):
    page = opened(duration="5e-5")
    page.view.question.receive({"quantity": quantity})
    target, sign = page.view.result.target, 1 if QUANTITIES[quantity].higher_is_better else -1
    assert page.view.result.needs["eta"].value <= 0.7
    page.view.goal.receive({"need_eta": True})
    assert sign * (tv.sweep(page.store.scenario, quantity).values - target) >= 0


def test_a_click_adopts_a_point_in_the_units_on_show():
    page = opened(up="duration")
    page.view.axes.receive({"across": "mu"})
    page.view.pictures[0].receive({"tap": [50.0, 2e-4]})
    assert (page.store.settings.mu, page.store.settings.duration) == (pytest.approx(math.tau * 50), 2e-4)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_of_the_library_has_a_plan(name):
    view = opened(opening(name)).view
    assert (view.job.error, view.result.plan.scenario.model) == ("", name)
    assert not np.isnan(view.result.whole.values).any()
    assert np.isfinite(view.result.whole.values).any() or "Unstable throughout" in first(view).note


def test_unstable_and_refused_points_are_blank_and_say_why():
    view = opened(tv.Scenario(model=TYPED)).view
    view.question.receive({"quantity": "steady_squeezing"})
    view.question.receive({"conditional": False})
    view.axes.receive({"across": "chi"})
    ((chi,), figure) = view.result.whole.axes.values(), first(view)
    assert (np.isnan(figure.layers[1].y) == (np.abs(chi) >= 1)).all()
    assert figure.legend[0].label == "unstable"
    view.axes.receive({"across": "eta"})
    view.axes.receive({"ranges": [["0.5", "1.5"]]})
    assert first(view).note.startswith("No value where")
    assert "sqrt" in first(view).note


def test_the_gain_that_cools_to_a_target_is_adopted():
    page = opened(tv.Scenario(model="optomechanics", K_th=10, mu=5, eta=1))
    page.view.question.receive({"quantity": "steady_photons"})
    page.view.question.receive({"conditional": False})
    page.view.axes.receive({"across": "feedback"})
    page.view.axes.receive({"ranges": [["0", "10"]]})
    page.view.goal.receive({"target": "1"})
    page.view.goal.receive({"need_feedback": True})
    assert 0.99 < tv.steady_state(page.store.scenario.dynamics).mean_photons <= 1


def test_a_quantity_of_several_modes_takes_the_chosen_one():
    page = opened(opening("cavity_optomechanics"))
    page.view.question.receive({"quantity": "steady_photons"})
    page.view.question.receive({"conditional": False})
    for mode in (0, 1):
        page.view.question.receive({"mode": mode})
        assert page.view.result.now == pytest.approx(
            tv.steady_state(page.store.scenario.system).mode(mode).mean_photons
        )
        assert first(page.view).title.endswith(f"mode {'ab'[mode]}")
