import numpy as np
import pytest
from scipy.stats import poisson

import trajviz as tv
from trajviz.plots import curves


@pytest.mark.parametrize("steps", [1, 7, 1000, 100_003])
def test_smoothing_keeps_each_channels_level(steps):
    record = tv.Record(np.tile([2.0, -3.0], (steps, 1)), 1 / steps)
    first, _, second, _ = curves.record(tv.condition(tv.heterodyne(), tv.coherent(0), record)).layers
    assert len(first.x) <= 400
    np.testing.assert_allclose([first.y, -second.y / 1.5], 2)


def test_a_coherent_state_decays_within_the_vacuums_spread():
    run = tv.simulate(tv.homodyne(gamma=2), tv.coherent(3), 1, 50, 1)
    _, spread, mean, _ = curves.quadratures(run).layers
    np.testing.assert_allclose(mean.y, 3 * np.sqrt(2) * np.exp(-mean.x))
    np.testing.assert_allclose(spread.y[:51], mean.y - np.sqrt(0.5))


def test_photon_numbers_are_poissonian_and_own_up_to_a_missing_tail():
    figure = curves.photon_numbers(tv.coherent(3), levels=10)
    np.testing.assert_allclose(figure.layers[0].y[1::4], poisson.pmf(np.arange(10), 9), atol=1e-10)
    assert figure.note == "41% lies above n = 9"


def test_large_photon_numbers_are_coarse_grained_without_ripples():
    figure = curves.photon_numbers(tv.cat(30j))
    (bars,) = figure.layers
    numbers, heights = bars.x.reshape(-1, 4).mean(axis=1), bars.y[1::4]
    assert figure.note == "Coarse-grained"
    assert numbers @ heights / heights.sum() == pytest.approx(900, rel=0.01)
    assert np.count_nonzero(np.diff(np.sign(np.diff(heights[heights > 1e-5])))) == 1
