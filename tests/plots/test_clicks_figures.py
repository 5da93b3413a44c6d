"""What pages and exports show of photon counting."""

import numpy as np
import pytest

import trajviz as tv
from trajviz.plots import clicks
from trajviz.plots.moment import Moment
from trajviz.plots.tabs import FIRST, TABS
from trajviz.scenario.formats import from_query, to_query

CAT = tv.Scenario(model="counting", eta=1, alpha=2, seed=2, steps=200, time=0.5)


def figures(tab, moment):
    return {figure.title: figure for figure in tab.screen(moment, lambda *_: None).figures}


def test_the_parity_jumps_at_each_click_of_the_row():
    run = CAT.simulate()
    parity, _, row = clicks.clicks(run).layers
    assert row.x[::3].tolist() == run.record.times.tolist()
    assert np.abs(parity.y) == pytest.approx(1)
    assert parity.x[1:][np.diff(np.sign(parity.y)) != 0].tolist() == run.record.times.tolist()


def test_the_stops_enclose_each_click():
    moment = Moment.of(CAT)
    for t in moment.run.record.times:
        k = np.searchsorted(moment.stops, t)
        assert moment.stops[k] - moment.stops[k - 1] == pytest.approx(0.01)


def test_a_strong_oscillator_makes_a_homodyne_current():
    assert "Clicks as a current" not in figures(FIRST, Moment.of(CAT))
    assert "Clicks as a current" in figures(FIRST, Moment.of(CAT.replace(beta=5)))
    run = tv.simulate(tv.photon_counting(beta=60), tv.coherent(5), 2, seed=1)
    rate, signal = clicks.current(run).layers
    inside = slice(40, -40)
    assert signal.y[inside] == pytest.approx(10 * np.exp(-signal.x[inside] / 2), rel=0.01)
    # The mean of unit white noise over the time 2 has the deviation 0.7.
    assert abs((rate.y - signal.y).mean()) < 2 < 0.5 * signal.y.mean()


def test_the_unravellings_are_the_three_runs_and_their_average():
    moment = Moment.of(CAT.replace(model="heterodyne"))
    drawn = figures(TABS["unravellings"], moment)
    states = {"Their common average": moment.unconditional}
    for title, model in [("Photon counting", "counting"), ("Homodyne detection", "homodyne")]:
        states[title] = CAT.replace(model=model).simulate().state(0.5)
    for title, state in states.items():
        image = drawn[title].image
        x, p = tv.plots.Window(image.extent[1]).centres(*image.values.shape[::-1])
        assert image.values == pytest.approx(state.wigner(x, p))


def test_tabs_without_a_meaning_for_clicks_are_hidden():
    assert [name for name, tab in TABS.items() if tab.applies(Moment.of(CAT))] == [
        "trajectory",
        "unravellings",
        "ensemble",
    ]


@pytest.mark.parametrize("settings", [{"alpha": 100}, {"state": "fock", "n": 200}])
def test_a_page_refuses_long_work(settings):
    with pytest.raises(ValueError, match="too many clicks or photons for a page"):
        Moment.of(CAT.replace(**settings))


def test_links_and_exports(tmp_path):
    scenario = CAT.replace(beta=0.5, dark_rate=0.1)
    assert from_query(to_query(scenario), tv.Scenario()) == (scenario, [])
    for ending in ("csv", "npz"):
        tv.render(scenario, tmp_path / f"record.{ending}")
        assert tv.read_clicks(tmp_path / f"record.{ending}") == scenario.simulate().record
    tv.render(scenario.simulate(), tmp_path / "clicks.svg", figures=["Clicks"])
    assert "parity" in (tmp_path / "clicks.svg").read_text(encoding="utf-8")
