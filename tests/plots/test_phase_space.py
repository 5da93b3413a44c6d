import math

import numpy as np
import pytest
import qutip

import trajviz as tv
from trajviz.plots import phase_space
from trajviz.plots.window import Window, run_box

RUN = tv.simulate(tv.homodyne(1, 0.1, 0.8), tv.cat(1 + 2j), 2, 100, 1)


def pixels(image):
    left, right, bottom, top = image.extent
    rows, columns = image.values.shape
    return np.linspace(left, right, 2 * columns + 1)[1::2], np.linspace(bottom, top, 2 * rows + 1)[1::2]


def test_each_pixel_holds_the_wigner_function_at_its_centre():
    ket = (qutip.coherent(40, 2 + 1j) + qutip.basis(40, 1)).unit()
    image = phase_space.wigner(tv.from_qutip(ket), window=Window(4, 1, -0.5)).image
    np.testing.assert_allclose(image.values, qutip.wigner(ket, *pixels(image)), atol=1e-9)


def test_both_states_share_axes_and_a_colour_scale_centred_on_zero():
    seen, unseen = phase_space.conditional_state(RUN, 0.4), phase_space.unconditional_state(RUN, 0.4)
    assert (seen.x, seen.y) == (unseen.x, unseen.y) == (phase_space.conditional_state(RUN, 2).x, seen.y)
    assert seen.image.span == unseen.image.span == (-1 / math.pi, 1 / math.pi)
    np.testing.assert_allclose(seen.image.values, RUN.state(0.4).wigner(*pixels(seen.image)), atol=1e-12)
    expected = tv.evolve(RUN.system, RUN.initial, 0.4).wigner(*pixels(unseen.image))
    np.testing.assert_allclose(unseen.image.values, expected, atol=1e-12)
    np.testing.assert_allclose([seen.layers[-1].x[0], seen.layers[-1].y[0]], RUN.state(0.4).mean)


@pytest.mark.parametrize("size", [3, 8, 12, 17, 30, 100])
def test_fringes_are_resolved_or_averaged_but_never_aliased(size):
    figure = phase_space.wigner(tv.cat(size * 1j))
    x, p = pixels(figure.image)
    middle = figure.image.values[np.abs(p).argmin()]
    if figure.note:
        # Whatever survives the average must be a fringe that the grid can hold.
        assert 2 * math.sqrt(2) * size * (x[1] - x[0]) < math.pi or np.abs(middle).max() < 0.01 / math.pi
    else:
        spectrum = np.abs(np.fft.rfft(middle, 4096))
        assert 2 * math.pi * np.fft.rfftfreq(4096, x[1] - x[0])[spectrum.argmax()] == pytest.approx(
            2.83 * size, rel=0.02
        )
    assert figure.image.values.sum() * (x[1] - x[0]) * (p[1] - p[0]) == pytest.approx(1, abs=0.01)


def test_zooming_in_brings_averaged_fringes_back():
    assert "averaged" in phase_space.wigner(tv.cat(30j)).note
    close = phase_space.wigner(tv.cat(30j), window=Window(1))
    assert not close.note
    assert close.image.values.min() < -0.3


@pytest.mark.parametrize("state", [tv.coherent(40), tv.fock(30), tv.squeezed(1.5), tv.thermal(1e4), tv.gkp(0.3)])
def test_the_window_holds_the_state_throughout(state):
    run = tv.simulate(tv.heterodyne(1, 0.5, 0.9), state, 1, 50, 2)
    window = Window.around(run_box(run))
    for t in (0, 0.3, 1):
        image = phase_space.conditional_state(run, t, window=window).image
        assert image.values.mean() * (2 * window.half_width) ** 2 == pytest.approx(1, abs=0.01)


def test_the_ellipse_is_the_one_sigma_contour():
    run = tv.simulate(tv.optomechanics(chi=0.8, theta=1), tv.coherent(1), 1, 50, 1)
    ellipse = phase_space.q_function(run.effect(), ellipse=True).layers[-1]
    np.testing.assert_allclose(run.effect().q_function(ellipse.x, ellipse.y).diagonal(), math.exp(-0.5))


def test_the_outline_rings_the_initial_state():
    outline = phase_space.q_function(RUN.effect(), tv.coherent(2)).layers[1]
    np.testing.assert_allclose(
        np.hypot(outline.x - 2 * math.sqrt(2), outline.y), math.sqrt(-2 * math.log(0.3)), rtol=0.01
    )


def test_a_q_function_narrower_than_a_pixel_stays_visible():
    figure = phase_space.q_function(RUN.effect(), window=Window(1000))
    assert "Widened" in figure.note
    assert figure.image.values.max() > 0.8
