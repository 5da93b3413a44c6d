import math

import numpy as np
import pytest

import trajviz as tv
from trajviz.plots import spectra
from trajviz.plots.lab_read import trace


def test_a_narrow_resonance_is_drawn_at_its_full_height():
    system = tv.System(1e7 * np.eye(2), [[0.3, 0.3j], [1, 0]], [[0], [1]])
    line = spectra.spectrum(system).layers[-1]
    assert line.y.max() == pytest.approx(tv.spectrum(system, [1e7 / math.tau]).item(), rel=1e-6)


def test_thinning_keeps_the_power_and_a_glitch():
    y = np.random.default_rng(1).normal(size=300_000) * 1e3
    y[123_457] = 9e3
    f, density = spectra.for_display(*tv.Record(y, 1e-6).spectrum())
    assert len(f) < 1000
    assert np.trapezoid(density[:, 0], f) == pytest.approx(y.var() / 2, rel=0.02)
    assert trace(tv.Record(y, 1e-6), "").layers[0].y.max() == 9e3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "neither"),
        ((tv.heterodyne(), tv.Record(np.ones(9), 1)), "as many channels"),
        ((tv.homodyne(), None, [(3, 1)]), "bands"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        spectra.spectrum(*arguments)
