import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trajviz.physics.record import Record


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(1, 9), st.integers(1, 9))
def test_rebinning_keeps_the_integrated_current_at_the_edges_that_remain(steps, factor):
    fine = Record(noise(0, steps * factor, 2), 0.1)
    coarse = fine.rebin(factor)
    assert coarse.duration == pytest.approx(fine.duration)
    expected = (fine.y.cumsum(axis=0) * fine.dt)[factor - 1 :: factor]
    np.testing.assert_allclose(coarse.y.cumsum(axis=0) * coarse.dt, expected, atol=1e-14)


def test_a_remainder_is_dropped_only_on_request():
    record = Record([1, 3, 5, 7, 9], 1)
    with pytest.raises(ValueError, match="drop_remainder=True to leave out the last 1"):
        record.rebin(2)
    assert record.rebin(2, drop_remainder=True) == Record([2, 6], 2)


def test_the_offset_comes_off_before_the_gain_multiplies():
    assert Record([[1, 2], [3, 4]], 1).calibrate([10, -1], offset=1) == Record([[0, -1], [20, -3]], 1)


def test_shot_noise_gets_zero_mean_and_variance_one_over_dt():
    shot = Record([0.3, -2] + [0.01, 5] * noise(1, 5000, 2), 2e-6)
    y = shot.calibrate(*shot.shot_noise_calibration()).y
    np.testing.assert_allclose(y.mean(axis=0), 0, atol=1e-9)
    np.testing.assert_allclose(y.var(axis=0, ddof=1), 5e5)


@pytest.mark.parametrize("dt", [1e-6, 1e-4])
def test_the_gain_does_not_depend_on_the_rate_of_the_shot_noise(dt):
    gain, _ = Record(noise(2, 50_000) / np.sqrt(dt) / 300, dt).shot_noise_calibration()
    assert gain == pytest.approx([300], rel=4 / np.sqrt(2 * 50_000))


def test_white_noise_raises_no_false_alarm():
    gain, _ = Record(noise(3, 400, 300), 1).shot_noise_calibration()
    assert gain.std() == pytest.approx(1 / np.sqrt(2 * 400), rel=0.2)


@pytest.mark.parametrize(
    "y",
    [
        np.convolve(noise(4, 4000), [1, 0.5]),
        noise(4, 4000) + np.linspace(0, 1, 4000),
        noise(4, 4000) + np.sin(np.arange(4000)),
        np.tile([1, -1], 200),
    ],
    ids=["slow detector", "drift", "hum", "alternating"],
)
def test_coloured_shot_noise_warns(y):
    with pytest.warns(UserWarning, match="channel 0 is not white"):
        Record(y, 1).shot_noise_calibration()


def test_short_shot_noise_warns_of_its_precision():
    with pytest.warns(UserWarning, match="only 10%"):
        Record(noise(5, 50), 1).shot_noise_calibration()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.rebin(0), "factor must lie"),
        (lambda r: r.rebin(41), "factor must lie"),
        (lambda r: r.rebin(2.5), "factor must be an integer"),
        (lambda r: r.calibrate([1, 0]), "gain must not be zero"),
        (lambda r: r.calibrate(1, [1, 2, 3]), "offset must be one number or one per channel"),
        (lambda r: r.calibrate(1e308, -10), "must be finite"),
        (lambda r: r.shot_noise_calibration(), "constant 0.1 in channel 1"),
        (lambda r: r.rebin(2).shot_noise_calibration(), "at least 30 steps"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(Record(noise(6, 40, 2) * [1, 0] + 0.1, 1))
