"""The two sheets, without a browser."""

import base64
import io

import numpy as np
import pytest

import trajviz as tv
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.dashboard import open_dashboard
from trajviz.dashboards.pages.sharing import ExportSheet, ShareSheet
from trajviz.dashboards.widgets.form import Form
from trajviz.physics import checks
from trajviz.plots import phase_space
from trajviz.scenario.formats import to_json


@pytest.fixture
def saved(monkeypatch):
    files = {}
    monkeypatch.setattr(Form, "download", lambda form, name, data: files.update({name: data}))
    return files


@pytest.fixture
def page():
    return open_dashboard(Visit("homodyne", {"steps": "4", "time": "0.5"}, served=True))


def opened(sheet):
    sheet.open()
    return sheet


def upload(sheet, data):
    sheet.files.receive({"load": [{"name": "a.json", "size": len(data), "data": base64.b64encode(data)}]})


def test_a_loaded_scenario_is_shown_and_shared(page):
    sheet, scenario = opened(ShareSheet(page)), tv.Scenario(state="fock", n=5, time=1.25, steps=8)
    upload(sheet, to_json(scenario).encode())
    assert page.store.scenario == scenario
    assert "n=5" in sheet.text.values["link"]
    assert "tv.fock(5)" in sheet.text.values["code"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"t,y\n0,1\n", "must be JSON"),
        (to_json(tv.Scenario(model="optomechanics")).encode(), "Load it in the Optomechanics dashboard"),
        (b'{"format": "trajviz scenario", "version": 1, "eta": 2}', "eta must lie in"),
    ],
)
def test_a_file_that_cannot_be_loaded_changes_nothing(page, data, message):
    sheet, before = opened(ShareSheet(page)), page.store.scenario
    upload(sheet, data)
    assert message in sheet.files.errors["load"]
    assert page.store.scenario == before


def test_python_objects_are_exported_but_not_shared(saved):
    board = tv.dashboard(tv.heterodyne(), tv.fock(1), steps=3)
    share = opened(ShareSheet(board))
    assert [spec["kind"] for spec in share.text.specs + share.files.specs] == ["note"]
    opened(ExportSheet(board)).tables.receive({"csv": True})
    assert tv.read_record(saved["trajviz-record.csv"]) == board.run.record


def test_the_chosen_figure_is_saved_with_the_zoom_on_show(page, saved):
    page.store.zoom_to((0, 2, -1, 1))
    sheet = opened(ExportSheet(page))
    sheet.choices.receive({"figure": "Unconditional state"})
    sheet.data.receive({"data": "figures"})
    sheet.tables.receive({"npz": True})
    with np.load(io.BytesIO(saved["trajviz-unconditional-state.npz"])) as arrays:
        x, p, values = (arrays[f"unconditional-state/W/{key}"] for key in ("x", "y", "values"))
    assert 0 < x[0] < 0.01
    np.testing.assert_allclose(values, tv.evolve(page.run.system, page.run.initial, 0.5).wigner(x, p), atol=1e-12)


def test_a_tab_that_cannot_play_offers_the_trajectory_and_waits_for_its_job(page, saved):
    page.select([view.title for view in page.views].index("Ensemble"))
    sheet = opened(ExportSheet(page))
    sheet.choices.receive({"figure": "Average state"})
    sheet.animations.receive({"html": True})
    page.view.job.running = True
    sheet.stills.receive({"png": True})
    assert list(saved) == ["trajviz-trajectory.html"]
    assert "still being computed" in sheet.job.error


def test_a_stale_picture_is_left_blank_with_its_reason(page, monkeypatch):
    monkeypatch.setattr(phase_space, "q_function", lambda *_: checks.real("width", -1, 0))
    page.store.change(eta=0.5)
    first, _, stale, *_ = page.view.screen().figures
    assert stale.layers == ()
    assert stale.note.startswith("width must")
    assert first.image is not None
