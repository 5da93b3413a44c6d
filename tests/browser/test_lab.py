"""From an instrument's file to the state, with synthetic volts."""

import math

import numpy as np
import pytest
from browser.driving import assert_wigner

import trajviz as tv

SCENARIO = tv.units.scenario(
    "homodyne", gamma_hz=1e5, K=0.02, eta=0.9, alpha=1.5, duration=2e-6, steps=400, seed=3, time=2e-7
)
LINK = f"/lab?v=1&model=homodyne&gamma={SCENARIO.gamma}&K=0.02&alpha=1.5&duration=2e-6&time=2e-7&tab=read"
GAIN, OFFSET = 4e5, 0.125


def oscilloscope(y):
    """As a German spreadsheet saves it: a preamble, a row of units, semicolons, decimal commas and cp1252."""
    rows = [f"{0.005 * k - 1:.3f};{OFFSET + value / GAIN:.7f}".replace(".", ",") for k, value in enumerate(y)]
    return "\r\n".join(["Gerät;Oszilloskop", "", "Zeit;Kanal A", "(µs);(V)", *rows, ""]).encode("cp1252")


def test_an_instruments_file_is_calibrated_and_gives_the_known_state(visit):
    run, tab = SCENARIO.simulate(), visit(LINK)
    known, data = run.state(SCENARIO.time), oscilloscope(run.record.y[:, 0])
    tab.upload("records", "<b>scope.csv", data)
    assert tab.field("source").inner_text().startswith("<b>scope.csv: 400 steps of 5 ns, 1 channel")
    assert "check the gain" in tab.error("verdict")

    shot_noise = np.random.default_rng(1).normal(size=50_000) / math.sqrt(run.record.dt)
    tab.upload("shot_noise", "dark.csv", oscilloscope(shot_noise))
    gain, offset = tab.field("calibration").locator("input").all()
    assert (float(gain.input_value()), float(offset.input_value())) == pytest.approx((GAIN, OFFSET), rel=0.01)
    assert "the model fits" in tab.field("verdict").inner_text()
    assert_wigner(tab.image("Conditional state"), known, 0.02)

    for cell, value in ((gain, GAIN), (offset, OFFSET)):
        cell.fill(str(value))
        cell.press("Enter")
        tab.settle()
    assert_wigner(tab.image("Conditional state"), known)

    before, lines = tab.picture("Conditional state"), data.split(b"\r\n")
    tab.upload("records", "broken.csv", b"\r\n".join(lines[:100] + lines[110:]))
    assert all(part in tab.error("records") for part in ("broken.csv", "Line 101", "gap", "last_line"))
    assert (tab.picture("Conditional state"), float(gain.input_value())) == (before, GAIN)
    with tab.page.expect_download() as event:
        tab.press("CSV")
    np.testing.assert_allclose(tv.read_record(event.value.path()).y, run.record.y, atol=1e-7 * GAIN)
    tab.open_tab("Trajectory")
    assert_wigner(tab.image("Conditional state"), known)


def test_a_click_on_the_map_adopts_its_settings_and_tomography_follows(visit):
    tab, title = visit("/lab"), "Retrodicted variance, best axis"
    (left, right, bottom, top), box = tab.picture(title)["limits"], tab.canvas(title).bounding_box()
    tab.page.mouse.click(box["x"] + 0.9 * box["width"], box["y"] + 0.4 * box["height"])
    tab.settle()
    assert float(tab.value("eta")) == pytest.approx(left + 0.9 * (right - left), abs=0.01)
    assert float(tab.value("duration")) == pytest.approx(bottom * (top / bottom) ** 0.6, rel=0.05)

    tab.open_tab("Reconstruct")
    assert_wigner(tab.image("Reconstructed state"), tv.fock(1), 0.06)
