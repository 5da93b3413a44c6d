import io
import math
from urllib.parse import urlsplit

import numpy as np
import pytest
from browser.driving import assert_wigner
from PIL import Image

import trajviz as tv
from trajviz.scenario.formats import from_query

CONDITIONAL = "Conditional state"


def cat_run(eta, seed=1):
    return tv.simulate(tv.homodyne(1, 0.02, eta), tv.cat(2 * np.exp(1.2j)), 2, 1000, seed)


CAT = "/homodyne?alpha=2&alpha_angle=1.2&seed=1"


def test_drag_the_efficiency_then_play_the_time(visit):
    tab = visit(CAT)
    assert_wigner(tab.image(CONDITIONAL), cat_run(0.9).state(0.3))

    tab.drag("eta", 0.3)
    eta = float(tab.value("eta"))
    assert eta == pytest.approx(0.3, abs=0.02)
    run = cat_run(eta)
    assert_wigner(tab.image(CONDITIONAL), run.state(0.3))
    assert_wigner(tab.image("Unconditional state"), tv.evolve(run.system, run.initial, 0.3))

    tab.page.get_by_role("button", name="Play").click()
    tab.page.wait_for_function("trajviz.views('TimeBar')[0].model.data.reading.time > 0.4")
    tab.press("Pause")
    scenario, _ = from_query(urlsplit(tab.address()).query, tv.Scenario())
    assert (scenario.eta, scenario.seed) == (eta, 1)
    state = run.state(scenario.time)
    assert_wigner(tab.image(CONDITIONAL), state)
    assert tab.readouts() == {
        "purity": f"{state.purity:.2f}",
        "negativity": f"{state.negativity:.2f}",
        "⟨n⟩": f"{state.mean_photons:.2f}",
    }
    x, p, q = tab.image("What the record says")
    np.testing.assert_allclose(q, run.effect(scenario.time).q_function(x, p), atol=0.002)

    tab.press("New record")
    assert_wigner(tab.image(CONDITIONAL), cat_run(eta, int(tab.value("seed"))).state(scenario.time))
    assert tab.value("seed") != "1"


def test_the_canvas_shows_the_state_where_the_axes_say_and_zoom_recomputes_it(visit):
    tab = visit("/homodyne?state=coherent&alpha=2&alpha_angle=0.6&time=0")

    def darkest():
        pixels = np.array(Image.open(io.BytesIO(tab.canvas("Unconditional state").screenshot())).convert("RGB"), float)
        assert abs(pixels.shape[0] - pixels.shape[1]) <= 1
        rows, columns = np.nonzero(pixels[..., 0] < 20)
        left, right, bottom, top = tab.picture("Unconditional state")["limits"]
        return left + (right - left) * columns.mean() / len(pixels), top - (top - bottom) * rows.mean() / len(pixels)

    centre = 2 * math.sqrt(2) * np.array([math.cos(0.6), math.sin(0.6)])
    np.testing.assert_allclose(darkest(), centre, atol=0.08)
    wide = tab.picture(CONDITIONAL)["limits"]

    box = tab.canvas(CONDITIONAL).bounding_box()
    tab.page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 0.4 * box["height"])
    tab.page.keyboard.down("Control")
    tab.page.mouse.wheel(0, -100)
    tab.page.keyboard.up("Control")
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.5 * box["height"], steps=3)
    tab.page.mouse.up()
    tab.settle()
    close = tab.picture(CONDITIONAL)["limits"]
    assert close[1] - close[0] < 0.8 * (wide[1] - wide[0])
    tab.type("eta", 0.5)
    assert tab.layers("Unconditional state")[0]["extent"] == close
    np.testing.assert_allclose(darkest(), centre, atol=0.08)
    tab.press("Fit the picture")
    assert tab.picture(CONDITIONAL)["limits"] == wide


def test_mistakes_are_explained_as_text_and_cost_nothing(visit):
    tab = visit(f"{CAT}&gamma=-1&state=<img src=x>&theme=pink")
    notices = tab.page.get_by_role("status").inner_text()
    assert all(part in notices for part in ("link's gamma", "'<img src=x>'", "link's theme"))
    tab.press("Dismiss")
    assert not tab.page.get_by_role("status").is_visible()

    for typed, message in (("1.5", "must lie in [0, 1], got 1.5"), ("<b>", "must be a number, got '<b>'")):
        tab.type("eta", typed)
        assert (message in tab.error("eta"), tab.value("eta")) == (True, typed)
        assert_wigner(tab.image(CONDITIONAL), cat_run(0.9).state(0.3))
    tab.type("eta", "0.4")
    assert not tab.error("eta")
    assert_wigner(tab.image(CONDITIONAL), cat_run(0.4).state(0.3))


def test_a_link_restores_an_uploaded_state_in_a_tab_of_its_own(visit):
    tab = visit("/homodyne?time=0")
    tab.choose("state", "Fock superposition")
    tab.type("amplitudes", "1, 0, 1i")
    assert_wigner(tab.image(CONDITIONAL), tv.fock_superposition([1, 0, 1j]))

    root = np.random.default_rng(1).normal(size=(60, 2)).view(complex) * 0.8 ** np.arange(60)[:, None]
    rho = root @ root.conj().T / np.vdot(root, root).real
    np.save(file := io.BytesIO(), rho)
    tab.choose("state", "Density matrix from a file")
    tab.upload("rho", "rho.npy", file.getvalue())
    tab.press("Heterodyne")
    tab.type("time", 0.1)
    tab.press("Switch to the dark theme")
    expected = tv.simulate(tv.heterodyne(1, 0.02, 0.9), tv.from_density_matrix(rho), 2, 1000, 8).state(0.1)
    assert_wigner(tab.image(CONDITIONAL), expected)

    other = visit(tab.address())
    assert other.picture(CONDITIONAL) == tab.picture(CONDITIONAL)
    other.type("eta", 0)
    assert other.picture(CONDITIONAL) != tab.picture(CONDITIONAL)
    assert_wigner(tab.image(CONDITIONAL), expected)


def test_an_ensemble_can_be_cancelled_and_follows_the_controls(visit):
    tab = visit("/homodyne?tab=ensemble&state=gkp&delta=0.2&duration=0.05&time=0")
    assert tab.text("Average state")["caption"] == "The mean of 200 runs."
    runs = tab.field("runs").locator("input[type=text]")
    runs.fill("5000")
    runs.press("Enter")
    tab.press("Cancel")
    assert "Cancelled" in tab.text("Average state")["error"]
    assert tab.text("Average state")["caption"] == "The mean of 200 runs."

    tab.type("runs", 1)
    tab.choose("state", "Fock")
    assert "error" not in tab.text("Average state")
    run = tv.simulate(tv.homodyne(1, 0.02, 0.9), tv.fock(3), 0.05, 200, 8)
    assert_wigner(tab.image("Average state"), run.state())
