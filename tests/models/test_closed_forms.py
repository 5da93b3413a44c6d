"""The engine converges to the paper's closed forms as dt²."""

import numpy as np
import pytest
from reference.synthetic import assert_close

import trajviz as tv
from trajviz import closed_forms as paper


def smooth_record(duration, steps, channels):
    """Bin averages of the synthetic currents cos(t) and cos(2t)."""
    t, k = np.linspace(0, duration, steps + 1)[:, None], np.arange(1, channels + 1)
    return tv.Record(np.diff(np.sin(k * t) / k, axis=0) * steps / duration, duration / steps)


def assert_second_order(error, steps):
    coarse, fine = np.abs(error(steps)), np.abs(error(2 * steps))
    np.testing.assert_allclose(coarse / fine, 4, rtol=0.02)
    assert np.max(fine) < 1e-4


@pytest.mark.parametrize("method", ["thermo", "adjoint"])
def test_homodyne(method):
    def error(steps):
        record = smooth_record(2, steps, 1)
        effect, settings = tv.effect(tv.homodyne(1.3, 0.4, 0.8), record, method), (1.3, 0.4, 0.8)
        return [
            effect.L.item() - paper.homodyne_L(*settings, 2),
            effect.L_breve.item() - paper.homodyne_L(*settings, 2),
            effect.d.item() - paper.homodyne_d(*settings, record),
            effect.wigner_covariance[0, 0] - paper.homodyne_variance(*settings, 2),
            effect.mean[0] - paper.homodyne_mean(*settings, record),
        ]

    assert_second_order(error, 100)


@pytest.mark.parametrize("method", ["thermo", "adjoint"])
@pytest.mark.parametrize("chi", [0.6, 1.4, 3])
def test_optomechanics(method, chi):
    """χ = 1.4 is 2γK, where the printed d is 0/0."""
    settings = (1, 0.5, 0.8, chi, 1)

    def error(steps):
        record = smooth_record(12, steps, 2)
        effect = tv.effect(tv.optomechanics(1, 0.5, 0.8, chi, 0, 1), record, method)
        d = effect.d.item() - paper.optomechanics_d(*settings, record)
        return [*(effect.covariance.diagonal() - paper.optomechanics_variances(*settings, 12)), d.real, d.imag]

    assert_second_order(error, 2400)


@pytest.mark.parametrize("t", [1e-6, 0.7, 1e5])
@pytest.mark.parametrize("K", [0, 0.4, 1e7])
def test_a_continuous_record_is_the_closed_form(t, K):
    found = [
        tv.povm(tv.homodyne(2, K, 0.7, 1), t).variance(1) - 0.5,
        tv.povm(tv.heterodyne(2, K, 0.7), t).variance(0.3) - 0.5,
        *(tv.povm(tv.optomechanics(2, K, 0.7, 3, 1, 0.5), t).variance(angle) for angle in (0.5, 0.5 + np.pi / 2)),
    ]
    expected = [paper.homodyne_variance(2, K, 0.7, t), paper.heterodyne_variance(2, K, 0.7, t)]
    np.testing.assert_allclose(found, [*expected, *paper.optomechanics_variances(2, K, 0.7, 3, 0.5, t)], rtol=1e-10)


def test_the_optomechanical_l_breve_is_negative():
    povm = tv.povm(tv.optomechanics(1, 0.5, 0.8, 0.6, 0, 1), 0.9)
    assert_close([povm.L.item(), povm.L_breve.item()], paper.optomechanics_L(1, 0.5, 0.8, 0.6, 1, 0.9))
    assert povm.L_breve.real.item() < 0


def test_squeezing_goes_from_the_heterodyne_limit_to_the_homodyne_one():
    amplified = paper.optomechanics_variances(0, 0, 1, [0, 1, 1e9], 1, 100)[1]
    assert_close(amplified[[0, 2]], [1, 0.5], 1e-8)
    assert 0.5 < amplified[1] < 1


def test_lost_light_heats():
    strength, K = paper.optomechanics_effective(2, 0.5, 0.6, 3)
    lossy, ideal = tv.optomechanics(2, 0.5, 0.6, 1, 0, 3), tv.optomechanics(2, K, 1, 1, 0, strength)
    assert_close(tv.povm(lossy, 1).precision, tv.povm(ideal, 1).precision)


def test_no_measurement_is_an_infinite_variance():
    assert np.isinf(paper.homodyne_variance([0, 1, 1], 0, [1, 0, 1], [1, 1, 0])).all()
    assert np.isinf(paper.optomechanics_variances([1, 1, 0], 0, [0, 1, 1], [1, 1, 0], [1, 1, 0], [1, 0, 1])).all()
    with pytest.raises(ValueError, match=r"eta must lie in \[0, 1\], got 1.2"):
        paper.homodyne_L(1, 0, [0.5, 1.2], 1)
