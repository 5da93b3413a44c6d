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


def write(tab, part, text):
    box = tab.field(f"text.{part}").locator("textarea")
    box.fill(text)
    box.blur()
    tab.settle()


def test_a_typed_model_of_two_modes_gets_sliders_and_comes_back_from_its_link(visit):
    tab = visit("/custom")
    write(tab, "modes", "a, b")
    before = tab.picture("Conditional state")
    write(tab, "H", "J*a†*b")
    assert "H must be Hermitian" in tab.error("text.H")
    assert tab.picture("Conditional state") == before
    write(tab, "H", "J*(a†*b + h.c.)")
    write(tab, "sc_ops", "sqrt(Gamma)*b")
    assert tab.error("text.H") == ""
    tab.drag("J", 0.9)
    J, Gamma = (float(tab.value(name)) for name in ("J", "Gamma"))
    assert J > 1

    loss = np.sqrt(0.5 * 0.1 / 2)
    C = [[0, 0, np.sqrt(Gamma / 2), 1j * np.sqrt(Gamma / 2)], [loss, 1j * loss, 0, 0]]
    system = tv.System(J * np.kron([[0, 1], [1, 0]], np.eye(2)), C, [[1], [0]])
    state = tv.simulate(system, tv.tensor(tv.cat(1.5j), tv.coherent(0)), 4, 500, 1).state(0.4).mode(0)
    assert_wigner(tab.image("Conditional state"), state, 0.002)

    tab.address()
    again = visit(tab.page.evaluate("location.href"))
    assert again.field("text.H").locator("textarea").input_value() == "J*(a†*b + h.c.)"
    assert float(again.value("J")) == J
    assert_wigner(again.image("Conditional state"), state, 0.002)


def test_a_slider_moves_its_ends_to_hold_a_laboratorys_value(visit):
    tab = visit("/custom?model=levitated_particle&n_th=1e8&Omega=4e5&gamma=1e-4&duration=1e-4&time=0")
    for name, low, high in (("n_th", 1e8, 1e10), ("Omega", 4e5, 1e6), ("gamma", 1e-4, 1e-2)):
        tab.drag(name, 0.75)
        assert low < float(tab.value(name)) < high
