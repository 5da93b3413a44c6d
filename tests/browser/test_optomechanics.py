import math

import numpy as np

import trajviz as tv

SLIDERS = {"gamma": 0.45, "K_th": 0.3, "eta": 0.7, "chi": 0.55, "theta": 0.7, "mu": 0.5}


def test_every_picture_follows_every_slider(visit):
    tab = visit("/optomechanics?gamma=0.2&K_th=0&eta=0.95&chi=0.1&mu=0.4&state=fock&n=2&seed=1&time=0.2&steps=200")
    settings = {"gamma": 0.2, "K_th": 0, "eta": 0.95, "chi": 0.1, "theta": 0, "mu": 0.4}
    for name, share in SLIDERS.items():
        tab.open_tab("Trajectory")
        tab.drag(name, share)
        shown = tab.value(name)
        value = float(shown.removesuffix("π")) * (math.pi if "π" in shown else 1)
        assert value != settings[name]
        settings[name] = value
        run = tv.simulate(tv.optomechanics(**settings), tv.fock(2), 2, 200, 1)

        x, p, shares = tab.image("Conditional state")
        wigner = run.state(0.2).wigner(x, p)
        np.testing.assert_allclose((2 * shares - 1) * min(1 / math.pi, 2.5 * np.abs(wigner).max()), wigner, atol=0.002)
        x, p, q = tab.image("What the record says")
        np.testing.assert_allclose(q, run.effect(0.2).q_function(x, p), atol=0.002)
        assert len(tab.layers("Record")) == 4

        tab.open_tab("Two routes")
        for title in ("Thermo-entangled route", "Adjoint route"):
            x, p, q = tab.image(title)
            np.testing.assert_allclose(q, run.effect(0.2).q_function(x, p), atol=0.002)
        assert float(tab.readouts()["largest disagreement"].replace("−", "-")) < 1e-10

    tab.open_tab("Measurement")
    np.testing.assert_allclose(sorted(tab.layers("Squeezing")[-1]["y"]), run.effect().axes[0], rtol=1e-3)
