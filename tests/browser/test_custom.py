import numpy as np
from browser.driving import assert_wigner

import trajviz as tv


def edit(tab, cell, value):
    tab.page.get_by_label(cell, exact=True).fill(value)
    tab.page.keyboard.press("Enter")
    tab.settle()


def test_a_cat_in_one_of_two_modes_runs_live_with_both_routes_agreeing(visit):
    tab = visit("/custom?alpha=2&alpha_angle=1")
    before = tab.picture("Conditional state")
    edit(tab, "G x₁ x₂", "0.4")
    assert "G must be symmetric" in tab.error("G")
    assert tab.picture("Conditional state") == before
    edit(tab, "G x₂ x₁", "0.4")
    edit(tab, "M c y", "1.1")
    assert (tab.error("G"), "at most fully efficient" in tab.error("M")) == ("", True)
    edit(tab, "M c y", "0.9i")
    tab.choose("mode", "Mode 2")

    G = [[0, 0, 0.4, -0.6], [0, 0, 0.6, 0], [0.4, 0.6, 0, 0], [-0.6, 0, 0, 0]]
    state = tv.tensor(tv.cat(2 * np.exp(1j)), tv.coherent(0))
    run = tv.simulate(tv.System(G, [[0, 0, 1.2, 1.2j]], [[0.9j]]), state, 4, 500, 1)
    assert_wigner(tab.image("Conditional state"), run.state(0.8).mode(1), 0.002)

    tab.open_tab("Two routes")
    x, p, q = tab.image("Adjoint route")
    np.testing.assert_allclose(q, run.effect(0.8).mode(1).q_function(x, p), atol=0.002)
    assert float(tab.readouts()["largest disagreement"].replace("−", "-")) < 1e-10

    tab.open_tab("Trajectory")
    tab.choose("scenario", "Entanglement by a joint measurement")
    assert float(tab.readouts()["log. negativity"]) > 0.5
