"""Exact draws from a source seen through Gaussian noise, by the inverse of its distribution function.

Each one-dimensional density is a sum of Gaussians times waves or polynomials, so both it and its Fourier transform
fall below rounding at known distances. Equally spaced samples then determine it, and its integral, to rounding.
"""

import math
from functools import cache

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import ndtr

from trajviz.gaussian.density import on_line
from trajviz.gaussian.linalg import Array, chunks
from trajviz.gaussian.source import Source

_TOLERANCE = 1e-13


def redraw(source: Source, J: Array, l: Array, W: Array, normal: Array) -> None:
    """Turn rows of standard normal numbers, in place, into draws of Ww + standard normal noise.

    Only their projection on the columns of W has to change.
    """
    if W.size:
        U = np.linalg.qr(W @ _mixing(W.shape[1]))[0]
        projection = normal @ U
        normal += (_transport(source, J, l, U.T @ W, projection) - projection) @ U.T


@cache
def _mixing(size: int) -> Array:
    """A fixed rotation in general position. A column of W that vanishes by symmetry would leave U to rounding noise."""
    return np.linalg.qr(np.random.default_rng(0).standard_normal((size, size)))[0]


def _transport(source: Source, J: Array, l: Array, S: Array, normal: Array) -> Array:
    """Turn rows of standard normal numbers into draws of ξ = Sw + standard normal noise, w from the weighted source.

    Each coordinate keeps its quantile, given those before it, so the draws are continuous in every argument.
    """
    draws = normal.copy()
    l = l[None]
    for j, s in enumerate(S):
        if np.abs(s).max(initial=0) < _TOLERANCE:
            continue
        centres = source.points @ s[: source.split]
        low, width = centres.real.min() - source.radius, np.ptp(centres.real) + 2 * source.radius
        count = 2 * next_fast_len(math.ceil(width * (np.abs(centres.imag).max() + source.radius) / (2 * math.pi)))
        grid = low + width / count * np.arange(count)
        quantiles = ndtr(normal[:, j])
        shared = on_line(source, J, l, s, grid)[1] if len(l) == 1 else None
        for part in chunks(len(normal), (1 << 17) // count):
            samples = on_line(source, J, l[part], s, grid)[1] if shared is None else shared
            draws[part, j] = low + width / (2 * math.pi) * periodic_quantile(samples, quantiles[part])
        J, l = J + s[:, None] * s, l + draws[:, j, None] * s
    return draws


def periodic_quantile(samples: Array, quantiles: Array) -> Array:
    """Where on [0, 2π] a band-limited density reaches each quantile. `samples` has one row, or one for each."""
    count = 2 * samples.shape[1]
    spectrum = np.fft.rfft(samples)[:, :-1]
    k = np.arange(1, spectrum.shape[1])
    waves = spectrum[:, 1:] / (math.pi * spectrum[:, :1].real)
    # The distribution function is x/2π + Re Σ integral[k] (exp(ikx) − 1).
    integral = waves / (1j * k)
    targets = np.clip(quantiles, 10 * _TOLERANCE, 1 - 10 * _TOLERANCE) + integral.real.sum(axis=1)
    padded = np.concatenate([np.zeros((len(waves), 1)), integral], axis=1)
    table = np.fft.irfft(padded, count) * (count / 2) + np.arange(count) / count
    table = np.concatenate([table, table[:, :1] + 1], axis=1)
    upper = np.clip((table < targets[:, None]).sum(axis=1), 1, count)
    rows = np.arange(len(targets)) % len(waves)
    before, after = table[rows, upper - 1], table[rows, upper]
    step = 2 * math.pi / count
    low, high = step * (upper - 1), step * upper
    x = low + step * np.clip((targets - before) / np.maximum(after - before, 1e-300), 0, 1)
    series = np.stack([integral, waves, waves * (1j * k)], axis=2)
    result, active = x.copy(), np.arange(len(x))
    for _ in range(60):
        phases = np.cumprod(np.broadcast_to(np.exp(1j * x)[:, None], (len(x), len(k))), axis=1)
        sums = phases @ series[0] if len(series) == 1 else (phases[:, None] @ series[active])[:, 0]
        error, density, slope = sums.real.T
        error, density = error + x / (2 * math.pi) - targets, np.maximum(density + 1 / (2 * math.pi), 1e-100)
        low, high = np.where(error < 0, x, low), np.where(error < 0, high, x)
        # Halley's step, or bisection where it leaves the bracket, as it may beside a node.
        move = error / density
        guess = x - move / np.maximum(1 - 0.5 * move * slope / density, 0.5)
        inside = (guess >= low) & (guess <= high)
        result[active] = np.where(inside, guess, x)
        going = (np.abs(error) > _TOLERANCE) & ~(inside & (np.abs(move) < 1e-6 * step) & (density * step > 1e-4))
        if not going.any():
            break
        x = np.where(inside, guess, 0.5 * (low + high))[going]
        active, low, high, targets = active[going], low[going], high[going], targets[going]
    return result
