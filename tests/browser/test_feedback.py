import numpy as np
import pytest

import trajviz as tv
from trajviz.physics.feedback import damped

HOT = "/optomechanics?gamma=1&K_th=8&eta=0.5&chi=0&mu=2&state=thermal&nbar=10&duration=2&steps=200&seed=1&time=2"


def test_raising_the_gain_lowers_the_occupation(visit):
    tab, seen = visit(f"{HOT}&tab=feedback"), []
    for gain in 0, 2, 20:
        tab.type("loop", gain)
        steady = tv.steady_state(damped(tv.optomechanics(1, 8, 0.5, mu=2), gain)).mean_photons
        readouts = tab.readouts()
        assert float(readouts["steady ⟨n⟩"]) == pytest.approx(steady, abs=0.006)
        assert float(readouts["average ⟨n⟩"]) == pytest.approx(steady, rel=0.25)
        *_, conditional, mixture = tab.layers("Cloud of runs")
        seen.append((float(readouts["average ⟨n⟩"]), np.ptp(mixture["x"]) / np.ptp(conditional["x"])))
    assert (np.diff(seen, axis=0) < 0).all()
    assert seen[-1][1] < 1.1
    assert visit(tab.address()).readouts() == readouts

    tab.page.bring_to_front()
    tab.open_tab("Measurement")
    assert {"Hindsight", "Three estimates"} <= set(tab.titles())
    assert not any(tab.text(title).get("error") for title in tab.titles())
