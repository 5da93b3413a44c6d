"""From a file of synthetic quadratures to the state."""

import numpy as np
from browser.driving import assert_wigner
from reference.homodyne_samples import samples

import trajviz as tv


def test_uploaded_quadratures_give_the_state_before_the_loss(visit):
    phase, x = samples(np.array([[0.5, -0.5j], [0.5j, 0.5]]), 0.7, 6000)
    rows = [f"{value:.5f};{-angle:.2f}".replace(".", ",") for angle, value in zip(np.degrees(phase), x, strict=True)]
    tab = visit("/lab?v=1&model=homodyne&steps=20&tab=reconstruct")
    tab.press("Quadratures")
    tab.type("cutoff", 2)
    tab.type("efficiency", 0.7)
    tab.choose("phase_sign", "x cos φ − p sin φ")
    tab.upload("quadratures", "<b>pairs.csv", "\r\n".join(["x;Phase (°)", *rows]).encode("cp1252"))
    assert tab.field("read").inner_text().startswith("<b>pairs.csv: phases from −5.76")
    found = tv.reconstruct(tv.Quadratures(phase, x, eta=0.7), cutoff=2)
    assert found.fidelity(tv.fock_superposition([1, 1j])) > 0.95
    assert_wigner(tab.image("Reconstructed state"), found.state)
    assert "6,000 quadratures" in tab.text("Reconstructed state")["caption"]
