"""Slow work holds up nobody else, with Panel's internals as expected or not, and processes share a port."""

import os

import pytest
from browser.driving import Server, Tab, assert_wigner
from playwright.sync_api import expect

import trajviz as tv

# A run with the seed 77 takes for as long as the file "gate" exists.
APP = """
import sys, time
from pathlib import Path
from panel.custom import JSComponent

if "trajviz" not in sys.modules:
    if {stock}:
        update = JSComponent._update_model
        JSComponent._update_model = lambda *arguments: update(*arguments)
    from trajviz.dashboards import store
    from trajviz.dashboards.widgets.component import Component

    def gated(scenario, given, compute=store.results_of, gate=Path(__file__).with_name("gate"), sleep=time.sleep):
        while scenario.seed == 77 and gate.exists():
            sleep(0.01)
        return compute(scenario, given)

    store.results_of = gated
    assert any(base.__name__ == "Shortcuts" for base in Component.__mro__) != {stock}

from trajviz.dashboards.visit import open_app

open_app("homodyne").servable()
"""
# The page's size, and the number of animations that fade it.
SEEN = """(page) => [page.offsetWidth, page.offsetHeight, page.getRootNode().host.getAnimations().length]"""


class Impatient(Tab):
    def __init__(self, context, url):
        self.ready = lambda: None
        super().__init__(context, url)
        del self.ready


@pytest.mark.parametrize("stock", [False, True], ids=["shortcuts", "stock"])
def test_a_slow_link_or_move_shows_that_it_runs_while_others_are_served(context, tmp_path, stock):
    (tmp_path / "slow.py").write_text(APP.format(stock=stock))
    (tmp_path / "gate").touch()
    server = Server.panel(tmp_path / "log", tmp_path / "slow.py")
    try:
        linked = Impatient(context, f"{server.url}/slow?seed=77&steps=50")
        expect(linked.page.get_by_text("Computing the pictures")).to_be_visible(timeout=60_000)
        other = Tab(context, f"{server.url}/slow/?steps=50")
        other.type("eta", 0.3)
        seed = other.field("seed").locator("input[type=text]")
        seed.fill("77")
        seed.press("Enter")
        expect(other.page.locator(".busy.waiting")).to_be_attached(timeout=30_000)
        expect(other.page.locator(".connection")).to_be_hidden()

        (tmp_path / "gate").unlink()
        linked.ready()
        assert linked.page.locator(".standalone").evaluate(SEEN) == [1440, 900, 0]
        other.settle()
        for tab in (linked, other):
            query = tab.address().partition("?")[2]
            scenario = tv.Scenario(**dict(part.split("=") for part in query.split("&") if part[:2] != "v="))
            assert (scenario.seed, scenario.eta == 0.3) == (77, tab is other)
            assert_wigner(tab.image("Conditional state"), scenario.simulate().state(scenario.time))
            assert tab.problems == []
            tab.page.close()
        assert server.complaints() == []
    finally:
        server.stop()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs several processes")
def test_several_processes_serve_pages(context, tmp_path):
    server = Server.trajviz(tmp_path / "log", "--num-procs", 2)
    try:
        for eta, tab in zip((0.3, 0.6), [Tab(context, f"{server.url}/homodyne?steps=50") for _ in "ab"], strict=True):
            tab.type("eta", eta)
            assert f"eta={eta}" in tab.address()
            assert tab.problems == []
            tab.page.close()
        assert server.complaints() == []
    finally:
        server.stop()
