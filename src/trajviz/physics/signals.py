"""Signal processing on samples indexed [step, channel]. Each filter leaves white noise white."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy import linalg

from trajviz.gaussian.linalg import Array

_MAX_ORDER = 1024


def usual_segment(steps: int) -> int:
    """A power of two that leaves about fifteen overlapping segments or more, where there are enough steps."""
    return min(steps, 1 << min(max(steps // 8, 64).bit_length() - 1, 18))


def power_density(y: Array, dt: float, segment: int) -> tuple[Array, Array]:
    """Welch's two-sided density at f ≥ 0, without the mean."""
    from scipy.signal import welch

    f, density = welch(y - y.mean(axis=0), 1 / dt, nperseg=segment, detrend=False, axis=0)
    density[1 : (segment + 1) // 2] /= 2
    return f, density


def baseband(y: Array, cycles_per_step: float, steps: int) -> Array:
    """Mix each channel with √2 cos and √2 sin, and resample to fewer steps over the same time.

    The filter cuts off the cosine transform, which mirrors the two ends instead of joining them, and whose samples lie
    at the centres of the new bins. The cut is softened by rotating the terms beyond it into their aliases, so that the
    filter rings only briefly and stays orthogonal.
    """
    from scipy.fft import dct, idct

    room = 2 * len(y) * min(cycles_per_step, 0.5 - cycles_per_step) - steps
    reach = np.arange(1, int(min(steps / 10, room)))
    angle = math.pi / 4 * (1 - np.sin(math.pi / 2 * reach / (len(reach) + 1)))
    phase, slow = math.tau * cycles_per_step * (np.arange(len(y)) + 0.5), []
    for column, wave in itertools.product(y.T, (np.cos, np.sin)):
        terms = dct((column - column.mean()) * wave(phase), norm="ortho")
        terms[steps - reach] = np.cos(angle) * terms[steps - reach] - np.sin(angle) * terms[steps + reach]
        slow.append(idct(terms[:steps], norm="ortho"))
    return np.transpose(slow) * math.sqrt(2 * steps / len(y))


def whitening(noise: Array) -> Callable[[Array], Array]:
    """For one channel, the causal filter that gives `noise` unit variance and no correlations.

    That is the error of the best linear prediction from earlier samples, of the order that Akaike's criterion picks.
    """
    from scipy.fft import irfft, next_fast_len, rfft
    from scipy.signal import oaconvolve
    from scipy.signal.windows import tukey

    mean, scale, longest = noise.mean(), np.ptp(noise), min(len(noise) // 20, _MAX_ORDER)
    # The taper keeps the pass band from leaking into frequencies that the detector suppresses.
    taper, size = tukey(len(noise), 0.1), next_fast_len(len(noise) + longest + 1, real=True)
    lags = irfft(np.abs(rfft((noise - mean) / scale * taper, size)) ** 2, size)[: longest + 1] / (taper @ taper)
    lags[0] *= 1 + 1e-13

    def predictor(order: int) -> Array:
        """The filter's taps. The first is the inverse of the deviation that the prediction leaves."""
        taps = linalg.solve_toeplitz(lags[: order + 1], np.eye(1, order + 1)[0])
        return taps / math.sqrt(taps[0])

    orders = {0, *np.geomspace(1, longest, 24).round().astype(int).tolist()}
    taps = max(map(predictor, orders), key=lambda taps: len(noise) * math.log(taps[0]) - 1.1 * len(taps))
    root = linalg.cholesky(linalg.toeplitz(lags[: len(taps)]), lower=True)

    def whitened(values: Array) -> Array:
        centred, head = (values - mean) / scale, min(len(taps), len(values))
        result: Array = oaconvolve(centred, taps)[: len(values)]
        # The first samples are predicted from the few before them.
        result[:head] = linalg.solve_triangular(root[:head, :head], centred[:head], lower=True)
        return result

    return whitened


def colour(noise: Array, dt: float) -> str:
    """Describe the band whose power departs most clearly from a flat spectrum, or return "" if none does."""
    from scipy.special import betainc

    power = np.abs(np.fft.rfft(noise)[1 : (len(noise) + 1) // 2]) ** 2
    if not power.sum() > 1e-12 * len(noise) * (noise @ noise):
        return "it only alternates from one step to the next"
    # Even bands show a detector's roll-off, and octaves towards zero show drift and hum.
    octaves = len(power) >> np.arange(4, 25)
    edges = np.unique(np.concatenate([np.linspace(0, len(power), 9).astype(int), octaves]))
    widths = np.diff(edges)
    share = np.add.reduceat(power / power.sum(), edges[:-1]).clip(0, 1)
    # For white Gaussian noise a band's share of the power follows a beta distribution.
    below = betainc(widths, len(power) - widths, share)
    ratio = share * len(power) / widths
    visible = (np.minimum(below, 1 - below) < 1e-6) & (np.abs(ratio - 1) > 0.1)
    if not visible.any():
        return ""
    band = np.argmax(visible * np.abs(ratio - 1) * np.sqrt(widths))
    low, high = edges[band : band + 2] / (len(noise) * dt)
    return f"at frequencies from {low:.3g} to {high:.3g} its power is {ratio[band]:.2g} times the average"
