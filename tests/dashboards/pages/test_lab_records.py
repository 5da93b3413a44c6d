"""The lab's Read, Fit and Check tabs without a browser. All records are synthetic."""

import math
from urllib.parse import parse_qsl

import numpy as np
import pytest
from scipy.signal import lfilter

import trajviz as tv
from trajviz.dashboards.arrival import Visit
from trajviz.dashboards.pages.lab import bench
from trajviz.dashboards.pages.lab.app import Lab
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.fields import File
from trajviz.io.records import record_bytes
from trajviz.models.library import MODELS
from trajviz.scenario.formats import query_parts
from trajviz.scenario.opening import opening

OMEGA = math.tau * 62e3
PARTICLE = tv.Model(
    ["a"],
    "omega*a†*a",
    ["sqrt(gamma*(K + 1))*a", "sqrt(gamma*K)*a†"],
    ["sqrt(mu)*x(a)"],
    {"omega": OMEGA, "gamma": 6e3, "K": 1e8, "mu": 1e-3},
)
TRUTH = tv.Scenario(model=PARTICLE, state="steady", duration=1e-3)
RECORD = tv.simulate(TRUTH.system, TRUTH.initial, 0.05, 50_000, seed=1).record


def opened(scenario, tab, *records):
    arguments = dict(parse_qsl("&".join(query_parts(scenario))))
    page = Lab(Visit("lab", arguments | {"tab": tab}, served=True))
    assert page.store.notices == []
    if records:
        page.intake.take([File(f"{k}.npz", record_bytes(record, "npz")) for k, record in enumerate(records)])
    return page


def show(page, title):
    page.select([view.title for view in page.views].index(title))
    return page.view


def curve(view, label):
    return next(layer for layer in view.figures["Spectrum"].layers if layer.label == label)


def peak(line):
    return line.x[line.y.argmax()]


@pytest.mark.parametrize("name", MODELS)
def test_every_model_opens_every_tab_that_applies(name):
    page = opened(opening(name), "read")
    for title in ("Read", "Fit", "Check"):
        view = show(page, title)
        assert (view.title == title) == bool(page.store.settings.system.channels)
        if view.title == title:
            assert [card.text.get("error", "") for card in view.reveal().select(Card)] == [""] * len(view.figures)


def test_the_spectrum_shows_at_once_whatever_the_model_and_its_curve_follows_a_slider():
    page = opened(tv.Scenario(model="heterodyne"), "read", RECORD.calibrate(1e-5))
    assert (page.bench.in_use, peak(curve(page.view, "y"))) == (None, pytest.approx(62e3, rel=0.02))
    assert "channels" in page.view.figures["Spectrum"].note
    page.bench.load(TRUTH)
    assert "calibrate" in page.view.figures["Spectrum"].note
    page.intake.calibration.form.receive({"floor": True})
    assert np.median(curve(page.view, "y").y[-100:]) == pytest.approx(1, abs=0.1)
    page.sidebar.system.receive({"omega": 80e3})
    assert peak(curve(page.view, "model")) == pytest.approx(80e3, rel=1e-3)
    assert "internal_paths" not in vars(page.store.run)
    page.view.reveal().select(Card)[0].receive({"zoom": [60e3, 64e3, 1, 10]})
    assert np.diff(curve(page.view, "y").x).max() == pytest.approx(RECORD.spectrum()[0][1])


def test_the_steps_follow_one_another_and_a_bad_one_changes_nothing():
    rng = np.random.default_rng(1)
    slow, noise = (tv.Record(0.5 + lfilter([1e-5], [1, -0.6], y, axis=0), 1e-6) for y in (
        np.c_[rng.normal(size=RECORD.steps), RECORD.y], rng.normal(size=(RECORD.steps, 2)) * 1e3,
    ))  # fmt: skip
    page = opened(TRUTH, "read", slow)
    page.intake.take([File("vacuum.npz", record_bytes(noise, "npz"))], shot_noise=True)
    assert "not white" in page.intake.calibration.form.errors["shot_note"]
    page.intake.steps.receive({"channels": "1", "whiten": True, "crop": "0.01, 0.04"})
    page.view.reveal().select(Card)[1].receive({"span": [0.01, 0.05]})
    assert np.std(page.store.run.record.y - RECORD.between(0.02, 0.04).y) < 50
    before = page.store.run
    page.intake.steps.receive({"demodulate": "1e6, 1e4"})
    assert (page.store.run, "half the sampling rate" in page.intake.steps.errors["demodulate"]) == (before, True)
    page.intake.steps.receive({"demodulate": "62e3, 2e4"})
    page.bench.load(tv.Scenario(model="optomechanics", gamma=6e3, K_th=1e8, mu=5e-4, eta=1, state="steady"))
    assert (page.store.run.record.y.shape, page.intake.steps.errors) == ((400, 2), {})
    assert "model fits" in page.view.verdict.values["verdict"]


def test_bands_and_a_gain_are_fitted_and_go_on_to_a_plan_and_a_dashboard():
    page = opened(TRUTH.replace(omega=OMEGA * 1.05, duration=2), "fit", RECORD.calibrate(1e-4))
    view = page.view
    for span in ([50e3, 63e3], [3e5, 4e5], [61e3, 75e3]):
        view.reveal().select(Card)[0].receive({"span": span})
    assert view.bands == [(50e3, 75e3), (3e5, 4e5)]
    view.choices.receive({"free_omega": True, "free_gain": True})
    view.start.receive({"fit": True})
    assert peak(curve(view, "model")) == pytest.approx(62e3, abs=150)
    address = view.link.address
    page.views[0]._choices.update(up="")  # A curve is quicker than a map.
    view.actions.receive({"plan": True})
    assert (page.view.title, page.store.settings.omega) == ("Plan", pytest.approx(OMEGA, abs=1e3))
    assert (page.bench.in_use.gain[0], page.store.settings.duration) == (pytest.approx(1e4, rel=0.02), 1e-3)
    assert address == f"./custom?{'&'.join(query_parts(page.store.scenario))}"
    assert "doubts" not in [spec["name"] for spec in show(page, "Fit").outcome.specs]
    page.sidebar.system.receive({"gamma": 2e3})
    assert ("fit again" in view.outcome.errors["doubts"], view.link.address) == (True, "")


def test_a_fit_mends_what_the_check_and_retrodiction_reject():
    page = opened(TRUTH.replace(mu=2e-4), "check-and-fit", RECORD.calibrate(1, -300))
    assert page.view.title == "Fit"
    check = show(page, "Check")
    assert "does not fit" in check.verdict.errors["verdict"]
    assert "does not bear out" in check.retrodiction.errors["retrodiction"]
    view = show(page, "Fit")
    view.choices.receive({"free_mu": True, "free_offset": True})
    view.start.receive({"fit": True})
    view.actions.receive({"adopt": True})
    show(page, "Check")
    assert "model fits" in check.verdict.values["verdict"]
    assert "bears out" in check.retrodiction.values["retrodiction"]


def test_a_record_too_long_to_follow_is_announced_and_still_checked_whole(monkeypatch):
    monkeypatch.setattr(bench, "_FOLLOWED_WORK", 9 * 10_000)
    page = opened(TRUTH, "check", tv.Record(RECORD.y * np.where(RECORD.times[1:, None] > 0.04, 2, 1), RECORD.dt))
    assert page.store.run.record == RECORD[:10_000]
    assert "rebin by 5" in page.store.notices[0]
    assert "does not fit" in page.view.verdict.errors["verdict"]
    page.intake.steps.receive({"crop": "0, 0.04"})
    assert "model fits" in page.view.verdict.values["verdict"]
    page.intake.steps.receive({"crop": "", "rebin": 5})
    assert (page.store.run.record.duration, page.store.notices) == (pytest.approx(0.05), [])
