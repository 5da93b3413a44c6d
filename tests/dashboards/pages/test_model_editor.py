import pytest

import trajviz as tv
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.dashboard import open_dashboard
from trajviz.dashboards.pages.model_editor import ModelEditor
from trajviz.dashboards.store import Store


def custom(**arguments):
    page = open_dashboard(Visit(app="custom", arguments=arguments))
    return page, page.controls.form


def sliders(form):
    return [spec["name"] for spec in form.specs if spec["kind"] == "slider"]


def test_each_new_name_gets_a_slider_and_the_old_ones_keep_their_values():
    page, form = custom()
    form.receive({"kappa": 2})
    form.receive({"text.H": "w*a†*a + (chi*exp(1j*theta)*a^2 + h.c.)/9"})
    assert sliders(form)[:6] == ["kappa", "eta", "phi", "w", "chi", "theta"]
    assert dict(page.store.settings.values) == {"kappa": 2, "eta": 0.9, "phi": 0, "w": 2, "chi": 2, "theta": 0}
    form.receive({"text.H": "δ*a†*a"})
    assert (form.values["model.delta"], page.store.settings.parameter("delta").label) == (3, "Detuning")


def test_refused_text_stays_with_its_error_until_the_whole_makes_a_model():
    page, form = custom()
    run = page.run
    form.receive({"text.H": "g*(a†*b + h.c.) + b†*b"})
    assert "b is not among the modes" in form.errors["text.H"]
    form.receive({"text.c_ops": "a\n\nb*b"})
    form.receive({"text.modes": "a b"})
    assert (list(form.errors), page.run, form.values["text.modes"]) == (["text.c_ops"], run, "a b")
    form.receive({"text.c_ops": "a\nsqrt(1 - u - w)*b"})
    assert (form.errors, page.run.system.modes) == ({}, 2)
    form.receive({"state": "entangled_cat", "text.H": "a**3"})
    form.receive({"scenario": "A parametric oscillator"})
    assert (form.errors, form.values["text.modes"]) == ({}, "a")


def test_a_slider_that_makes_a_root_negative_keeps_the_picture():
    page, form = custom()
    form.receive({"text.c_ops": "sqrt(loss)*a"})
    run = page.run
    form.receive({"loss": -1})
    assert ("root of a negative number" in form.errors["loss"], page.run) == (True, run)


def test_a_mode_can_be_taken_away_from_under_an_entangled_state():
    page, form = custom(model="driven_cavity")
    form.receive({"text.modes": "a, b", "state": "two_mode_squeezed", "mode": 1})
    form.receive({"text.modes": "a"})
    assert (form.errors, page.store.settings.state, page.store.mode) == ({}, "cat", 0)


def test_matrices_start_from_the_system_on_show_and_the_text_comes_back():
    page, form = custom()
    form.receive({"text.H": "0.5*x(a)", "kappa": 2})
    scenario = page.store.scenario
    form.receive({"text.form": False})
    assert (page.store.settings.model, page.run.system) == ("custom", scenario.system)
    form.receive({"text.form": True})
    assert page.store.scenario == scenario
    form.receive({"text.sc_ops": "a + 1"})
    form.receive({"text.form": False})
    assert "Keep this as text" in form.errors["text.form"]


@pytest.mark.parametrize("name", ["scenario", "new_record", "rho", "drive", "modes", "seed", "mode", "feedback"])
def test_a_parameter_may_be_named_like_a_control(name):
    page, form = custom()
    form.receive({"text.H": f"{name}*a†*a"})
    form.receive({sliders(form)[3]: 1.25})
    assert (form.errors, page.run.system.G[0, 0], page.run.seed) == ({}, 1.25, 1)


def test_links_of_the_first_version_open_on_the_matrices():
    assert custom()[0].store.settings.definition.text
    assert custom(tab="ensemble")[0].store.settings.definition.text
    old = custom(seed="3", M="0.5")[0].store.settings
    assert (old.model, old.C, old.M, old.seed, old.duration) == ("custom", ((0, 0, 1.2, 1.2j),), ((0.5,),), 3, 4)


def test_a_dashboard_of_a_model_has_its_sliders():
    model = tv.Model.from_function(lambda loss: tv.homodyne(eta=1 - loss), {"loss": tv.Parameter(0.2, 0, 1)})
    board = tv.dashboard(model, tv.fock(1), steps=20)
    board.controls.form.receive({"loss": 0.5})
    assert board.run.record == tv.simulate(tv.homodyne(eta=0.5), tv.fock(1), 2, 20, 1).record
    assert "model" not in tv.dashboard(model).address


def test_the_editor_chooses_and_edits_for_another_page():
    store = Store(tv.Scenario(eta=0.3))
    form = ModelEditor(store).form
    form.receive({"model": "heterodyne"})
    assert store.settings == tv.Scenario(model="heterodyne", eta=0.3)
    form.receive({"model": "levitated_particle", "text.open": True, "text.H": "2*Omega*b†*b"})
    assert (store.run.system.G[0, 0], form.values["model"]) == (12, None)
