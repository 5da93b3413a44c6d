"""Enlarging a card, reading values off it, moving it without a mouse, and comparing with a pinned run."""

import math
import re

import numpy as np
import pytest
from browser.driving import Tab

import trajviz as tv

CONDITIONAL = "Conditional state"
COHERENT = "/homodyne?state=coherent&alpha=1&alpha_angle=0&K=0&gamma=1&time=0&steps=200"


def card(tab, title):
    return tab.page.locator(f'section[data-title="{title}"]:visible')


def numbers(tab, title, relation):
    """The numbers written on a card for the place pointed at, once the text holds the relation."""
    text = card(tab, title).locator(".pointer", has_text=relation).text_content()
    return [float(found) for found in re.findall(r"-?\d[\d.]*(?:e-?\d+)?", text.replace("−", "-"))]


def test_a_card_fills_the_window_while_the_controls_stay_in_reach(visit):
    tab = visit(COHERENT)
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    titles = tab.titles()
    for title in (CONDITIONAL, titles[-1]):
        card(tab, title).get_by_role("button", name="Enlarge").click()
        tab.settle()
        assert tab.titles() == [title]
        box, label = card(tab, title).bounding_box(), card(tab, title).locator(".axis span").first
        assert box["width"] > 950
        assert box["height"] > 600
        assert float(label.evaluate("(label) => getComputedStyle(label).fontSize")[:-2]) > 18
        for control in (tab.page.get_by_role("slider", name="Time", exact=True), tab.field("eta")):
            assert 0 < control.bounding_box()["y"] < 700
        before = tab.picture(title)
        tab.type("time", 0.1 + titles.index(title) / 10)
        assert tab.picture(title) != before
        tab.page.keyboard.press("Escape")
        tab.settle()
        assert tab.titles() == titles


def test_pointing_shows_the_value_there(visit):
    tab = visit(COHERENT)
    tab.canvas(CONDITIONAL).hover(position={"x": 0.6 * tab.canvas(CONDITIONAL).bounding_box()["width"], "y": 150})
    value, x, p = numbers(tab, CONDITIONAL, "=")
    assert value == pytest.approx(math.exp(-((x - math.sqrt(2)) ** 2) - p**2) / math.pi, rel=0.03)
    photons = tab.titles()[-1]
    tab.canvas(photons).hover(position={"x": 0.2 * tab.canvas(photons).bounding_box()["width"], "y": 30})
    chance, n = numbers(tab, photons, "at")
    assert chance == pytest.approx(1 / math.e / math.factorial(int(n)), rel=1e-3)


def test_the_keyboard_pans_zooms_and_picks(visit):
    tab = visit(COHERENT)
    frame, (left, right, bottom, top) = card(tab, CONDITIONAL).locator(".frame"), tab.picture(CONDITIONAL)["limits"]
    for key in ("+", "Shift+ArrowRight"):
        frame.press(key)
        tab.settle()
    expected = [left / 2 + 0.1 * right, right / 2 + 0.1 * right, bottom / 2, top / 2]
    np.testing.assert_allclose(tab.picture("Unconditional state")["limits"], expected)
    frame.press("0")
    tab.settle()
    assert tab.picture(CONDITIONAL)["limits"] == [left, right, bottom, top]

    lab = visit("/lab")
    before, frame = lab.address(), lab.page.locator(".frame.tappable:visible").first
    for key in ("ArrowUp", "ArrowRight", "Enter"):
        frame.press(key)
    lab.settle()
    assert lab.address() != before


def test_a_touch_shows_the_value_and_a_pinch_zooms(chromium, server):
    context = chromium.new_context(has_touch=True, viewport={"width": 1280, "height": 720})
    try:
        tab = Tab(context, server.url + COHERENT)
        box, wide = tab.canvas(CONDITIONAL).bounding_box(), tab.picture(CONDITIONAL)["limits"]
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        tab.page.touchscreen.tap(x, y)
        assert numbers(tab, CONDITIONAL, "=")[0] == pytest.approx(math.exp(-2) / math.pi, rel=0.2)
        screen = context.new_cdp_session(tab.page)
        for kind, reach in (("touchStart", 30), ("touchMove", 50), ("touchMove", 60), ("touchEnd", 0)):
            fingers = [{"x": x + side * reach, "y": y, "id": 1 + side} for side in (-1, 1) if reach]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
            tab.settle()
        close = tab.picture(CONDITIONAL)["limits"]
        assert close[1] - close[0] == pytest.approx((wide[1] - wide[0]) / 2, rel=0.02)
        assert tab.problems == []
    finally:
        context.close()


def test_a_pinned_run_stays_as_a_ghost_while_a_slider_moves(visit):
    tab = visit(COHERENT)
    plain = len(tab.layers(CONDITIONAL))
    tab.press("Pin this run")
    tab.type("alpha", 2)
    outline = tab.layers(CONDITIONAL)[plain]
    heights = [tv.coherent(1).wigner(x, p).item() for x, p in zip(outline["x"], outline["y"], strict=True)]
    np.testing.assert_allclose(heights, 0.32 / math.pi, rtol=0.02)
    tab.press("Pin this run")
    assert len(tab.layers(CONDITIONAL)) == plain
