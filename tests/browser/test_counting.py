import numpy as np
import pytest
from browser.driving import assert_wigner

import trajviz as tv

CONDITIONAL = "Conditional state"
CAT = tv.Scenario(model="counting", eta=1, alpha=2, seed=2)


def at_origin(tab):
    """W(0, 0) as it reached the page, from −1 to 1."""
    x, p, shares = tab.image(CONDITIONAL)
    return 2 * shares[np.abs(p).argmin(), np.abs(x).argmin()] - 1


def test_stepping_over_a_click_flips_the_fringes(visit):
    tab = visit("/homodyne?K=0&eta=1&alpha=2&alpha_angle=pi/2&seed=2&time=0")
    tab.press("Counting")
    run = CAT.simulate()
    assert tab.layers("Clicks")[2]["x"][::3] == pytest.approx(run.record.times, abs=1e-3)

    tab.press("Next click")
    assert (tab.readouts()["clicks"], at_origin(tab) > 0.8) == ("0", True)
    tab.press("Next click")
    assert (tab.readouts()["clicks"], at_origin(tab) < -0.8) == ("1", True)
    after = run.times[np.searchsorted(run.times, run.record.times[0])]
    assert_wigner(tab.image(CONDITIONAL), run.state(after))
    assert at_origin(visit(tab.address())) < -0.8

    tab.type("beta", 6)
    assert "Clicks as a current" in tab.titles()
    tab.open_tab("Unravellings")
    assert {"Photon counting", "Homodyne detection", "Heterodyne detection", "Their common average"} <= {*tab.titles()}


def test_the_player_steps_over_a_click(context, tmp_path):
    tv.render(CAT, tmp_path / "player.html", frames=3)
    page = context.new_page()
    page.goto((tmp_path / "player.html").as_uri())
    for parity in ("1.00", "−1.00"):
        page.get_by_role("button", name="Next click").click()
        page.wait_for_selector(f'dt:text-is("parity") + dd:text-is("{parity}")')
    page.close()
