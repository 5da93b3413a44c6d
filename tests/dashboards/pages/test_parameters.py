"""A dashboard inside a user's own Panel app."""

import panel as pn
import pytest

import trajviz as tv
from trajviz.dashboards.widgets.card import Card

CAVITY = tv.Model(
    ["a"],
    H="(delta + view + time)*a†*a",
    sc_ops=["sqrt(eta)*a"],
    parameters={"delta": 0.5, "view": 0, "time": 0, "eta": tv.Parameter(0.8, low=0, high=1)},
)


def test_a_stock_widget_and_the_sidebar_move_each_other():
    board = tv.dashboard(tv.Scenario(steps=20))
    slider = pn.widgets.FloatSlider.from_param(board.param.eta)
    assert (slider.start, slider.end, slider.value) == (0, 1, board.store.settings.eta)
    slider.value = 0.25
    assert board.run.system == tv.Scenario(eta=0.25).system
    assert board.controls.form.values["eta"] == 0.25
    board.controls.form.receive({"eta": 0.75})
    assert (slider.value, board.eta) == (0.75, 0.75)


def test_a_typed_models_parameters_keep_their_names_where_they_can():
    board = tv.dashboard(CAVITY, steps=20)
    board.param.update(delta=1, model_view=2, model_time=3)
    assert board.run.system == CAVITY.system(delta=1, view=2, time=3)
    board.controls.form.receive({"state": "gkp"})
    board.state_delta = 0.4
    assert (board.store.settings.values["delta"], getattr(board.store.settings, "state.delta")) == (1, 0.4)
    assert board.param.alpha.precedence == -1
    assert "delta" not in tv.dashboard(tv.Scenario(steps=20)).param


def test_only_what_shapes_the_run_is_a_parameter():
    record = tv.Scenario(steps=20).simulate().record
    assert set(tv.dashboard(tv.homodyne(), tv.fock(1), record=record).param) == {"name", "time"}
    assert "alpha" not in tv.dashboard(CAVITY, tv.fock(1), steps=20).param


def test_the_time_follows_a_reference_and_reads_as_the_edge_on_show():
    board, slider = tv.dashboard(tv.Scenario(steps=20)), pn.widgets.FloatSlider(end=2)
    board.time = slider
    for value, edge in ((0.33, 0.3), (1.27, 1.3)):
        slider.value = value
        assert board.time == pytest.approx(edge)
    board.duration = 1
    assert (board.param.time.bounds, board.time) == ((0, 1), 1)
    board.param.update(duration=0.5, steps=10)
    assert board.run.times[-1] == board.time == 0.5


def test_a_refused_value_raises_and_changes_nothing():
    model = tv.Model(["a"], sc_ops=["sqrt(rate)*a/size"], parameters={"rate": 1, "size": 1})
    board = tv.dashboard(model, tv.fock(1), steps=20)
    run = board.run
    with pytest.raises(ValueError, match="zero"):
        board.size = 0
    assert (board.size, board.run) == (1, run)
    board.size = 2
    assert board.run.system == model.system(size=2)


def test_views_placed_alone_follow_the_dashboard_whatever_tab_it_shows():
    board = tv.dashboard(tv.Scenario(steps=20, time=1))
    layout = pn.Column(board.pane("measurement"), board.views[2], board.pane("controls", width=280))
    board.select(0)
    before = [card.picture for card in layout.select(Card)]
    board.param.update(eta=0.3)
    for pane in layout[:2]:
        assert any(card.picture not in before for card in pane.select(Card))
    board.store.theme = "dark"
    assert {pane.styles["color-scheme"] for pane in layout} == {"dark"}
    with pytest.raises(ValueError, match=r"controls.*trajectory"):
        board.pane("nothing")
