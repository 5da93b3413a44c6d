import numpy as np
import pytest

import trajviz as tv
from trajviz.plots import ensembles
from trajviz.plots.window import Window

SYSTEM, STATE = tv.homodyne(eta=0.9), tv.cat(2)
RUNS = tv.ensemble(SYSTEM, STATE, 0.5, 20, 300, 1)


def test_the_average_approaches_the_unconditional_state():
    window = Window(5)
    average, exact, convergence = ensembles.averaging(RUNS.states(), tv.evolve(SYSTEM, STATE, 0.5), 0, window)
    x, p = window.centres(*average.image.values.shape[::-1])
    np.testing.assert_allclose(
        average.image.values, np.mean([run.state().wigner(x, p) for run in RUNS], axis=0), atol=1e-12
    )
    distance = convergence.layers[1]
    assert distance.x[-1] == 300
    assert distance.y[-1] == pytest.approx(np.abs(average.image.values - exact.image.values).mean() * 100)
    assert distance.y[-1] < distance.y[0] / 5


def test_the_mosaic_reads_from_the_top_left():
    values = ensembles.mosaic(RUNS.states(), window=Window(5)).image.values
    x, p = Window(5).centres(96, 96)
    np.testing.assert_allclose(values[-96:, 96:192], RUNS[1].state().wigner(x, p), atol=1e-12)
    np.testing.assert_allclose(values[:96, :96], RUNS[12].state().wigner(x, p), atol=1e-12)


def test_the_fan_holds_each_runs_mean():
    curves = ensembles.fan(RUNS).layers[0].y.reshape(ensembles.FAN_RUNS, -1)
    np.testing.assert_allclose(curves[5, :-1], RUNS[5].mean[:, 0], atol=1e-12)
