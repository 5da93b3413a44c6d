import dataclasses

import numpy as np
import pytest

import trajviz as tv
from trajviz.plots.moment import Moment
from trajviz.plots.tabs import TABS
from trajviz.plots.tabs.tab import Tab

PLAIN = tv.Scenario(model="optomechanics", state="coherent", alpha=1, chi=0, steps=100, duration=1, time=0.6)


def figures(tab, scenario, pinned=None):
    moment = dataclasses.replace(Moment.of(scenario), pinned=pinned and Moment.of(pinned))
    return {figure.title: figure for figure in tab.screen(moment, print).figures}


def test_a_ghost_has_the_curves_of_the_pinned_run_inside_the_axes():
    tab = TABS["trajectory"]
    strong = PLAIN.replace(chi=4)
    old, new = figures(tab, strong)["Quadratures"], figures(tab, PLAIN)["Quadratures"]
    both = figures(tab, PLAIN, strong)["Quadratures"]
    for layer, source in zip(both.layers, new.layers + old.layers, strict=True):
        np.testing.assert_array_equal(layer.y, source.y)
    assert both.y.high == old.y.high > new.y.high
    assert len(both.legend) == len(new.legend)


def test_the_window_holds_both_runs():
    far = PLAIN.replace(alpha=9)
    left, right, bottom, top = dataclasses.replace(Moment.of(PLAIN), pinned=Moment.of(far)).window.extent
    for scenario in (PLAIN, far):
        x, p = Moment.of(scenario).conditional.mean
        assert left < x < right
        assert bottom < p < top


@pytest.mark.parametrize("tab", [tab for tab in TABS.values() if isinstance(tab, Tab)], ids=lambda tab: tab.title)
@pytest.mark.parametrize("pinned", [tv.Scenario(steps=20, duration=0.1), tv.Scenario(model="custom", steps=20)])
def test_a_ghost_of_another_system_and_duration_takes_nothing_away(tab, pinned):
    if tab.applies(Moment.of(PLAIN)):
        alone, both = figures(tab, PLAIN), figures(tab, PLAIN, pinned)
        assert [(title, f.note) for title, f in both.items()] == [(title, f.note) for title, f in alone.items()]
        assert sum(len(f.layers) for f in both.values()) >= sum(len(f.layers) for f in alone.values())
