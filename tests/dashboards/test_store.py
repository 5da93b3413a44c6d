import numpy as np
import pytest

import trajviz as tv
from trajviz.dashboards.store import Store
from trajviz.scenario.scenario import Scenario

UNSTABLE = Scenario(model="optomechanics", steps=100)


def test_only_a_change_to_the_run_simulates_again():
    store = Store(Scenario(steps=100))
    run = store.run
    store.change(time=1, n=9, chi=3)
    assert store.run is run
    store.change(eta=0.5)
    assert store.run.record == tv.simulate(tv.homodyne(eta=0.5), tv.cat(2.2 * np.exp(0.5j * np.pi)), 2, 100, 1).record
    assert store.scenario == Scenario(steps=100, time=1, n=9, chi=3, eta=0.5)


def test_watchers_hear_of_a_change_once():
    store, heard = Store(Scenario(steps=10, time=2)), []
    store.watch(lambda: heard.append((store.time, store.run.record.duration)))
    store.change(duration=1)
    assert heard == [(1, 1)]


@pytest.mark.parametrize("settings", [{"eta": 2}, {"chi": 900}, {"time": 5}, {"mode": 1}, {"eta": 0.1, "steps": 0}])
def test_a_refused_change_leaves_everything_as_it_was(settings):
    store = Store(UNSTABLE)
    run = store.run
    with pytest.raises(ValueError, match=r"must|outgrows"):
        store.change(**settings)
    assert (store.run, store.scenario) == (run, UNSTABLE)


def test_a_refused_value_takes_effect_once_the_others_allow_it():
    store = Store(UNSTABLE)
    store.attempt(chi=900)
    assert "outgrows" in store.errors["chi"]
    store.attempt(eta=0.5)
    assert (list(store.errors), store.settings.eta, store.settings.chi) == (["chi"], 0.5, 0)
    store.attempt(duration=0.001)
    assert (store.errors, store.settings.chi) == ({}, 900)


def test_a_link_that_cannot_be_run_falls_back_with_a_notice():
    store = Store(UNSTABLE)
    store.load_query("chi=900&eta=0.5", UNSTABLE, ["optomechanics"])
    assert store.scenario == UNSTABLE.replace(eta=0.5)
    assert "chi" in store.notices[0]


def test_a_given_record_is_conditioned_on_until_it_is_taken_back():
    store, record = Store(Scenario(steps=10, time=2)), tv.Record(np.ones(50), 0.1)
    store.give(record=record)
    store.change(eta=0.3, time=4)
    assert store.run.log_likelihood == tv.condition(tv.homodyne(eta=0.3), store.settings.initial, record).log_likelihood
    with pytest.raises(ValueError, match="channel"):
        store.change(model="heterodyne")
    store.give(record=None)
    assert (store.run.record.steps, store.time) == (10, 2)


def test_zoom_outlasts_changes_but_not_another_scenario():
    store = Store(Scenario(steps=10))
    store.zoom_to((0, 2, -3, -1))
    store.change(eta=0.1, time=1)
    assert store.moment.window.extent == store.moment.initial_window.extent == (0, 2, -3, -1)
    store.load(Scenario(steps=20))
    assert store.moment.window.half_width > 5
