import math

import numpy as np
import pytest
from scipy import signal

import trajviz as tv

DT = 1e-6


def shot_noise(steps, seed=1):
    return np.random.default_rng(seed).normal(size=steps) / math.sqrt(DT)


def centres(record):
    return record.times[:-1] + record.dt / 2


def test_slices_crops_and_channels_keep_the_right_numbers():
    record = tv.Record(np.arange(30).reshape(10, 3), 0.1)
    assert record[2:5] == record.between(0.2, 0.5) == record.between(0.16, 0.54) == tv.Record(record.y[2:5], 0.1)
    assert record[:] == record.between(0, record.duration) == record
    assert record[-2:].channel([2, 0]).y.tolist() == [[26, 24], [29, 27]]


@pytest.mark.parametrize("steps", [4, 63, 1001, 40_000])
def test_the_spectrum_holds_the_variance(steps):
    y = np.sqrt(2) * np.cos(np.pi / 2 * np.arange(steps) + 0.3)
    f, density = tv.Record(y + 7, DT).spectrum()
    assert f[density.argmax()] == pytest.approx(0.25 / DT, abs=f[1])
    assert 2 * np.trapezoid(density[:, 0], f) == pytest.approx(1, rel=0.3 if steps < 10 else 0.01)


def test_demodulation_keeps_the_noise_white_and_the_neighbours_out():
    t = (np.arange(400_003) + 0.5) * DT
    wanted = math.sqrt(2) * 300 * np.cos(math.tau * (150e3 + 500) * t - 0.4)
    clean = tv.Record(wanted + 3e4 * np.cos(math.tau * 166e3 * t) + 1e6, DT).demodulate(150e3, 20e3)
    assert clean.duration == pytest.approx(400_003 * DT)
    # A mode above the carrier turns clockwise, as x + ip does.
    expected = 300 * np.exp(-1j * (math.tau * 500 * centres(clean) - 0.4))
    assert (clean.y @ [1, 1j])[100:-100] == pytest.approx(expected[100:-100], abs=1)
    noise = tv.Record(shot_noise(len(t)), DT).demodulate(150e3, 20e3)
    assert tv.check_model(tv.condition(tv.heterodyne(), tv.coherent(0), noise)).passed


def test_a_demodulated_mode_is_the_model_of_the_rotating_frame():
    omega, gamma, K, mu = math.tau * 1e5, 500.0, 20, 40.0
    a = np.array([1, 1j]) / math.sqrt(2)
    C = [math.sqrt(gamma * (K + 1)) * a, math.sqrt(gamma * K) * a.conj(), [math.sqrt(2 * mu), 0]]
    record = tv.simulate(tv.System(omega * np.eye(2), C, [[0], [0], [1]]), tv.coherent(300), 0.2, 200_000, 1).record
    slow = record.demodulate(1e5, 2e4).between(0, 0.19)
    rotating = tv.optomechanics(gamma, K, eta=np.sinc(0.1) ** 2, mu=mu)
    assert tv.check_model(tv.condition(rotating, tv.coherent(300), slow)).passed
    assert not tv.check_model(tv.condition(rotating, tv.coherent(300j), slow)).passed


@pytest.mark.parametrize(
    "response", [([1], [1]), ([0.05], [1, -0.95]), ([1, 0.6], [1, -1.2, 0.7]), ([0.1, 0.05], np.poly([0.8] * 3))]
)
def test_whitening_recovers_the_current_before_the_detector(response):
    current = shot_noise(20_000, 2) + 3e3 * np.sin(np.arange(20_000) / 3)
    volts, noise = (0.3 + 1e-5 * signal.lfilter(*response, y) for y in (current, shot_noise(300_000)))
    white = tv.Record(volts, DT).whiten(tv.Record(noise, DT))
    assert np.std((white.y[:, 0] - current)[50:]) < 0.03 / math.sqrt(DT)


def test_a_whitened_record_is_white_from_its_first_step():
    volts = tv.Record(signal.lfilter([1], [1, -1.8, 0.9], shot_noise(30_000)), DT)
    starts = [volts[k : k + 3].whiten(volts[:5000]).y[:, 0] for k in range(5000, 30_000, 170)]
    assert np.cov(np.transpose(starts)) * DT == pytest.approx(np.eye(3), abs=0.3)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda r: r[::2], "rebin"),
        (lambda r: r[3], "slice"),
        (lambda r: r[50:50], "keep one"),
        (lambda r: r[0.5:], "integer"),
        (lambda r: r.between(0, 1), "within"),
        (lambda r: r.between(2e-5, 1e-5), "forwards"),
        (lambda r: r.between(1e-5, 1.01e-5), "keep a bin"),
        (lambda r: r.channel(1), "channel must lie"),
        (lambda r: r.channel([0, 0]), "different"),
        (lambda r: r[:3].spectrum(), "at least 4"),
        (lambda r: r.spectrum(1), "resolution_hz"),
        (lambda r: r.calibrate(1e200).spectrum(), "squared"),
        (lambda r: r.demodulate(4.9e5, 1e5), "half the sampling rate"),
        (lambda r: r.demodulate(1e4, 1e5), "between 0"),
        (lambda r: r.demodulate(1e5, 1), "1/duration"),
        (lambda r: r.whiten(r.rebin(2)), "the dt and the channels"),
        (lambda r: r.whiten(tv.Record(np.ones(100), DT)), "fluctuate"),
        (lambda r: r.whiten(r[:10]), "at least 30"),
    ],
)
def test_refusals(act, message):
    with pytest.raises(ValueError, match=message):
        act(tv.Record(shot_noise(100), DT))
