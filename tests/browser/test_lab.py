"""From an instrument's file to the state, with synthetic volts."""

import math

import numpy as np
import pytest
from browser.driving import assert_wigner

import trajviz as tv
from trajviz.scenario.formats import query_parts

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
    tab.upload("shot_noise", "vacuum.csv", oscilloscope(shot_noise))
    gain, offset = tab.field("calibration").locator("input").all()
    assert (float(gain.input_value()), float(offset.input_value())) == pytest.approx((GAIN, OFFSET), rel=0.01)
    assert "the model fits" in tab.field("verdict").inner_text()

    for cell, value in ((gain, GAIN), (offset, OFFSET)):
        cell.fill(str(value))
        cell.press("Enter")
        tab.settle()

    before, lines = tab.picture("Spectrum"), data.split(b"\r\n")
    tab.upload("records", "broken.csv", b"\r\n".join(lines[:100] + lines[110:]))
    assert all(part in tab.error("records") for part in ("broken.csv", "Line 101", "gap", "last_line"))
    assert (tab.picture("Spectrum"), float(gain.input_value())) == (before, GAIN)
    with tab.page.expect_download() as event:
        tab.press("CSV")
    np.testing.assert_allclose(tv.read_record(event.value.path()).y, run.record.y, atol=1e-7 * GAIN)
    tab.open_tab("Trajectory")
    assert_wigner(tab.image("Conditional state"), known)


def drag_over(tab, low, high):
    (left, right, _, _), box = tab.picture("Spectrum")["limits"], tab.canvas("Spectrum").bounding_box()
    for f, act in ((low, tab.page.mouse.down), (high, tab.page.mouse.up)):
        x = box["x"] + box["width"] * math.log(f / left) / math.log(right / left)
        tab.page.mouse.move(x, box["y"] + box["height"] / 2, steps=4)
        act()
    tab.settle()


def peak(tab, layer):
    line = tab.layers("Spectrum")[layer]
    return line["x"][line["y"].argmax()]


def test_a_trace_in_volts_goes_through_its_spectrum_and_bands_to_a_fit_and_a_plan(visit):
    values = {"omega": math.tau * 62e3, "gamma": 6e3, "K": 1e8, "mu": 1e-3}
    model = tv.Model(["a"], "omega*a†*a", ["sqrt(gamma*(K + 1))*a", "sqrt(gamma*K)*a†"], ["sqrt(mu)*x(a)"], values)
    truth = tv.Scenario(model=model, state="steady", duration=1e-3)
    record = tv.simulate(truth.system, truth.initial, 0.05, 50_000, seed=1).record
    t = record.times[:-1]
    volts = OFFSET + record.y[:, 0] / GAIN + 0.05 * np.sin(math.tau * 5e3 * t)  # With a strong spur.
    data = "\n".join(["Time (s),CH1 (V)", *(f"{a:.6f},{b:.6f}" for a, b in zip(t, volts, strict=True))]).encode()

    tab = visit(f"/lab?tab=read&{'&'.join(query_parts(truth.replace(omega=math.tau * 50e3, gamma=3e3)))}")
    tab.upload("records", "scope.csv", data)
    assert (tab.titles()[0], peak(tab, -2)) == ("Spectrum", pytest.approx(5e3, rel=0.05))
    tab.press("Take the floor as shot noise")
    tab.type("omega", 65e3)
    assert peak(tab, -1) == pytest.approx(65e3, rel=1e-3)

    tab.open_tab("Fit")
    drag_over(tab, 40e3, 150e3)
    assert [float(edge) for edge in tab.value("bands").split(":")] == pytest.approx([40e3, 150e3], rel=0.02)
    for name in ("omega", "gamma", "mu", "gain"):
        tab.choose(f"free_{name}", "fit")
    tab.press("Fit")
    assert peak(tab, -1) == pytest.approx(62e3, abs=150)
    address = tab.page.get_by_role("link", name="Open in a dashboard").evaluate("(link) => link.href")
    tab.press("Plan with them")
    assert float(tab.value("gamma")) == pytest.approx(6e3 / math.tau, rel=0.25)
    assert [tab.text(title).get("error", "") for title in tab.titles()] == ["", "", ""]
    assert "tab=" not in tab.address()
    assert float(visit(address).value("omega")) == pytest.approx(values["omega"], abs=1e3)


def test_a_click_on_the_map_adopts_its_settings_and_tomography_follows(visit):
    tab, title = visit("/lab"), "Retrodicted variance, best axis"
    (left, right, bottom, top), box = tab.picture(title)["limits"], tab.canvas(title).bounding_box()
    tab.page.mouse.click(box["x"] + 0.9 * box["width"], box["y"] + 0.4 * box["height"])
    tab.settle()
    assert float(tab.value("eta")) == pytest.approx(left + 0.9 * (right - left), abs=0.01)
    assert float(tab.value("duration")) == pytest.approx(bottom * (top / bottom) ** 0.6, rel=0.05)

    tab.open_tab("Reconstruct")
    assert_wigner(tab.image("Reconstructed state"), tv.fock(1), 0.06)
