import base64
import dataclasses

import numpy as np
import pytest

import trajviz as tv
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.dashboard import open_dashboard
from trajviz.dashboards.pages.setting_fields import field_for
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.fields import Heading, Note, Slider
from trajviz.models.kinds import STATES
from trajviz.models.library import MODELS
from trajviz.scenario.examples import CATALOGUES


def opened(app, **arguments):
    page = open_dashboard(Visit(app, arguments))
    page.store.change(steps=50)
    return page


def check_every_view(page):
    for index, view in enumerate(page.views):
        if not view.applies:
            continue
        page.select(index)
        if view.title == "Ensemble":
            view.form.receive({"runs": 3})
            assert not view.job.error
        cards = view.reveal().select(Card)
        assert [card.text.get("error") for card in cards] == [None] * len(cards)
        for figure in view.figures.values():
            assert figure.caption
            assert np.isfinite([figure.x.low, figure.x.high, figure.y.low, figure.y.high]).all()
            assert figure.image is None or np.isfinite(figure.image.values).all()
        assert len(view.figures) == len(cards) >= (2 if view.title == "Spectrum" else 4)
    page.select(0)


@pytest.mark.parametrize("app", CATALOGUES)
def test_every_named_scenario_draws_every_view(app):
    page = opened(app)
    for name, scenario in CATALOGUES[app].scenarios.items():
        page.controls.form.receive({"scenario": name})
        assert (page.store.scenario, page.controls.form.values["scenario"]) == (scenario, name)
        check_every_view(page)


@pytest.mark.parametrize("app", ["homodyne", "optomechanics"])
def test_every_view_survives_both_ends_of_every_system_slider(app):
    page = opened(app)
    start = page.store.scenario
    for field in (field_for(start, name) for name in (*MODELS[app].parameters, "duration")):
        for value in (0 if field.zero else field.low, field.high):
            page.store.load(start)
            page.controls.form.receive({field.name: value})
            assert all("outgrows" in message for message in page.store.errors.values())
            check_every_view(page)


def test_every_state_draws_at_both_ends_of_its_sliders():
    page = opened("custom", model="custom")
    start = page.store.scenario
    for name, kind in STATES.items():
        fields = [field_for(start, setting) for setting in kind.settings]
        sliders = [field for field in fields if isinstance(field, Slider) and not field.angle]
        for end in ("low", "high"):
            page.store.load(start.replace(state=name, **{field.name: getattr(field, end) for field in sliders}))
            assert not any(card.text.get("error") for card in page.view.reveal().select(Card))
            assert {*kind.settings} <= {spec["name"] for spec in page.controls.form.specs}


@pytest.mark.parametrize("app", CATALOGUES)
def test_every_control_has_a_tooltip(app):
    plain = {kind.__name__.lower() for kind in (Heading, Note)}
    assert all(spec["tooltip"] for spec in opened(app).controls.form.specs if spec["kind"] not in plain)
    assert all(field_for(tv.Scenario(), name).tooltip for kind in STATES.values() for name in kind.settings)


def test_hidden_tabs_compute_nothing_and_catch_up_when_shown():
    page = opened("homodyne")
    assert [bool(view.figures) for view in page.views] == [True] + [False] * (len(page.views) - 1)
    before = page.view.figures
    page.select(2)
    page.store.change(eta=0.2)
    assert page.views[0].figures["Record"].layers is before["Record"].layers
    page.select(0)
    assert page.view.figures["Record"].layers is not before["Record"].layers


def test_moving_the_time_only_moves_the_cursor_of_the_curves():
    page = opened("homodyne")
    before = page.view.figures
    page.store.change(time=1.01)
    after = page.view.figures
    assert (after["Record"].layers is before["Record"].layers, after["Record"].cursor) == (True, 1)
    assert after["Conditional state"].x == before["Conditional state"].x
    assert after["Conditional state"].layers != before["Conditional state"].layers


@pytest.mark.parametrize(
    ("app", "settings"),
    [("homodyne", {"phi": -2}), ("homodyne", {"model": "heterodyne"}), ("optomechanics", {"theta": 2, "chi": 1})],
)
def test_both_routes_lie_on_the_closed_forms(app, settings):
    page = opened(app, tab="two-routes")
    page.store.change(steps=2000, **settings)
    layers = page.view.figures["Variances"].layers
    for closed, thermo in zip(layers[1::5], layers[2::5], strict=True):
        np.testing.assert_allclose(closed.y, thermo.y, rtol=1e-4)
    if "phi" in settings:
        closed, _, adjoint = page.view.figures["Means"].layers
        np.testing.assert_allclose(closed.y, adjoint.y, rtol=1e-4)


def test_the_optomechanical_sidebar_shows_the_effective_parameters():
    page = opened("optomechanics")
    page.store.change(gamma=2, K_th=1, eta=0.75, mu=4)
    assert [page.controls.form.values[name] for name in ("mu_effective", "K_effective")] == ["3", "1.5"]


def test_resizing_a_custom_system_keeps_its_entries():
    page = opened("custom", model="custom")
    old = page.run.system
    page.controls.form.receive({"modes": 3, "channels": 2})
    np.testing.assert_array_equal(page.run.system.G, np.pad(old.G, (0, 2)))
    np.testing.assert_array_equal(page.run.system.M, [[old.M[0, 0], 0]])
    page.store.change(state="entangled_cat", mode=2)
    page.controls.form.receive({"modes": 1})
    assert (page.run.initial.modes, page.store.mode, page.controls.form.errors) == (1, 0, {})


def test_a_bad_upload_keeps_the_state():
    page = opened("homodyne", state="density_matrix")
    run, data = page.run, b"1,0\n0,-0.5"
    page.controls.form.receive({"rho": [{"name": "a", "size": len(data), "data": base64.b64encode(data)}]})
    assert page.run is run
    assert "must" in page.controls.form.errors["rho"]


@pytest.mark.parametrize(
    ("system", "state", "options"),
    [
        (tv.Schedule([(tv.optomechanics(chi=2), 0.5), (tv.optomechanics(), 0.5)]), tv.fock(2), {"steps": 20}),
        (tv.homodyne(), tv.cat(2), {"record": tv.Record(np.linspace(-1, 1, 30), 0.2)}),
        (tv.System(np.eye(16), np.eye(16)[:5], np.eye(5)), tv.cat([1] * 8), {"steps": 1}),
    ],
)
def test_objects_from_python_get_every_view(system, state, options):
    board = tv.dashboard(system, state, **options)
    board.store.change(mode=state.modes - 1)
    check_every_view(board)
    assert board.run.system is system
    assert board.run.initial is state
    assert 0 <= board.time <= board.run.record.duration


def test_a_scenario_from_python_brings_the_sliders_of_its_model():
    state = tv.gkp(0.5)
    board = tv.dashboard(tv.Scenario(model="optomechanics", mu=2, time=0.5), state, steps=20)
    board.controls.form.receive({"chi": 0.7})
    assert board.run.record == tv.simulate(tv.optomechanics(eta=0.9, chi=0.7, mu=2), state, 2, 20, seed=1).record
    assert board.time == 0.5


def test_a_state_that_does_not_fit_the_system_is_refused():
    with pytest.raises(ValueError, match="mode"):
        tv.dashboard(tv.homodyne(), tv.two_mode_squeezed(1))


def test_links_stay_on_the_one_path_when_an_app_is_served_alone():
    visit = Visit("custom", route="homodyne", served=True)
    assert {link["href"][:5] for link in visit.links()} == {"?app="}
    assert visit.address_parts() == ["app=custom"]
    assert dataclasses.replace(visit, route=None).links()[0]["href"] == "./homodyne"
