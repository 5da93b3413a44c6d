import re
from urllib.parse import urlsplit

import numpy as np
import pytest

import trajviz as tv
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.lessons import open_lessons
from trajviz.dashboards.pages.setting_fields import field_for
from trajviz.dashboards.widgets.card import Card
from trajviz.lessons import exhibits
from trajviz.lessons.course import FOLDER_VARIABLE, SHIPPED, read_course
from trajviz.lessons.lesson import Exhibit
from trajviz.plots.moment import Moment
from trajviz.scenario.formats import from_query


def opened(name, answer=None):
    page = open_lessons(Visit("lessons", {"lesson": name}))
    if answer is not None:
        page.sheet.receive({"answer": answer, "commit": True})
    return page


def card_errors(page):
    return [error for card in page.board.reveal().select(Card) if (error := card.text.get("error"))]


@pytest.mark.parametrize("name", read_course(SHIPPED).lessons)
def test_every_lesson_draws_at_both_ends_of_its_controls(name):
    page = opened(name, 0)
    assert len(page.board.figures) >= 4
    assert card_errors(page) == []
    for field in (
        field_for(page.store.settings, key) for key in page.lesson.controls if key not in ("time", "new_record")
    ):
        start = getattr(page.store.settings, field.name)
        for value in (0 if field.zero else field.low, field.high, start):
            page.sheet.receive({field.name: value})
            errors = [*page.sheet.errors.values(), *card_errors(page)]
            assert [text for text in errors if not re.search("outgrows|needs a record that says", text)] == []
    page.sheet.receive({"explain": True})
    assert "equation" in [spec["kind"] for spec in page.sheet.specs]


@pytest.mark.parametrize("show", exhibits.FIGURES)
def test_every_figure_of_the_catalogue_draws(show):
    state = "coherent" if show == "estimate_ellipses" else "cat"
    scenario = tv.Scenario(model="optomechanics", chi=0.5, state=state, alpha=1, steps=20, time=0.5)
    figure = exhibits.draw(Exhibit(show, "Mine", "", {}, ("purity",)), Moment.of(scenario))
    assert (figure.title, figure.note[:6], bool(figure.layers)) == ("Mine", "purity", True)


def test_nothing_is_given_away_before_the_prediction():
    page = opened("cat")
    page.sheet.receive({"commit": True, "step": 2, "explain": True})
    assert "Choose an answer first" in page.sheet.errors["commit"]
    assert list(page.board.figures) == ["Initial state"]
    page.sheet.receive({"answer": 2, "commit": True})
    page.sheet.receive({"step": 0})
    page.sheet.receive({"answer": 1})
    assert page.progress.answer == 2


def test_the_games_odds_are_bayes_rule_and_a_round_counts_once():
    page = opened("game", 1)
    assert "Odds" not in page.board.figures
    run = page.store.run
    page.sheet.receive({"guess0": True})
    page.sheet.receive({"guess1": True})
    (played,) = page.progress.game.rounds
    states = tv.coherent(0), tv.coherent(1.5), tv.fock(1)
    logs = np.array([tv.condition(run.system, state, run.record).log_likelihood for state in states])
    weights = np.exp(logs - logs.max())
    np.testing.assert_allclose(list(played.odds.values()), weights / weights.sum(), atol=1e-9)
    assert run.initial.mean_photons == pytest.approx(states[list(played.odds).index(played.hidden)].mean_photons)
    assert (played.guess, page.sheet.values["yours"]) == ("Vacuum", f"{played.hidden == 'Vacuum':d} of 1")
    assert "Odds" in page.board.figures


def test_a_folder_without_a_sound_lesson_falls_back_with_a_notice(tmp_path, monkeypatch):
    (tmp_path / "mine.toml").write_text("[")
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    page = opened("nowhere")
    assert page.chosen == "one-record"
    assert [
        part in notice for part, notice in zip(("mine.toml", "built-in", "nowhere"), page.store.notices, strict=True)
    ] == [True] * 3


def test_the_link_to_the_dashboard_keeps_long_settings_out_of_the_request():
    page = opened("one-record", answer=0)
    page.store.change(state="density_matrix", rho=np.eye(30) / 30)
    page.sheet.receive({"explain": True})
    link = urlsplit(page.sheet.values["dashboard"])
    assert (link.path, link.fragment[:4]) == ("./homodyne", "rho=")
    assert from_query(f"{link.query}&{link.fragment}", tv.Scenario()) == (page.store.scenario, [])
