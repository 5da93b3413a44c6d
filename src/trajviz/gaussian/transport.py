"""Exact draws from a source seen through Gaussian noise, by the inverse of its distribution function.

Each one-dimensional density is a sum of Gaussians times waves or polynomials, so both it and its Fourier transform
fall below rounding at known distances. Equally spaced samples then determine it, and its integral, to rounding.
"""

import math
from functools import cache, lru_cache

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr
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
        reflectors, factors, _, _ = dgeqrf((_mixing(W.shape[1]) @ W.T).T, overwrite_a=1)
        U = dorgqr(reflectors[:, : len(factors)], factors, overwrite_a=1)[0]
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
        if s.dot(s) < _TOLERANCE**2:
            continue
        centres = source.points @ s[: source.split]
        low = centres.real.min() - source.radius
        width = centres.real.max() + source.radius - low
        count = math.ceil(width * (np.abs(centres.imag).max() + source.radius) / math.pi)
        count += -count % (1 << (count.bit_length() - 3))  # a length with small factors, for the FFT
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
    spectrum = np.fft.rfft(samples)[:, :-1]
    k = np.arange(spectrum.shape[1])
    # The distribution function is x/2π + Re Σ series[0, k] (exp(ikx) − 1). Rows 1 and 2 give its two derivatives.
    series = spectrum[:, None] / (math.pi * spectrum[:, None, :1].real) * _derivatives(len(k))
    targets = np.minimum(np.maximum(quantiles, 10 * _TOLERANCE), 1 - 10 * _TOLERANCE) + series[:, 0].real.sum(axis=1)
    low, high, x = _bracket(series[:, 0], targets)
    third = np.abs(series[:, 2]) @ k
    result, active = np.empty(len(x)), np.arange(len(x))
    for _ in range(60):
        phases = np.exp(1j * x[:, None]).repeat(len(k), axis=1)
        phases[:, 0] = 1
        phases.cumprod(axis=1, out=phases)
        sums = phases @ series[0].T if len(series) == 1 else (series[active] @ phases[..., None])[..., 0]
        error, density, slope = sums.real.T
        error, density = error + x / (2 * math.pi) - targets, np.maximum(density, 1e-50)
        # Halley's step, whose error is cubic. Beside a node it may leave the bracket, and bisection takes over.
        move, bend = error / density, slope / density
        guess = x - move / np.maximum(1 - 0.5 * move * bend, 0.5)
        left = np.abs(move) ** 3 * (third[active % len(third)] + slope * bend)
        result[active] = np.where(left < _TOLERANCE, guess, x)
        going = np.minimum(left, np.abs(error)) >= _TOLERANCE
        if not going.any():
            break
        low, high = np.where(error < 0, x, low), np.where(error < 0, high, x)
        x = np.where((guess > low) & (guess < high), guess, 0.5 * (low + high))[going]
        active, low, high, targets = active[going], low[going], high[going], targets[going]
    return result


@lru_cache(maxsize=32)
def _derivatives(count: int) -> Array:
    """What integration, nothing and differentiation do to a real Fourier series. The mean is integrated apart."""
    ik = 1j * np.arange(count)
    factors = np.array([1 / (ik + (ik == 0)), np.ones(count), ik])
    factors[:, 0] = 0, 0.5, 0
    return factors


def _bracket(integral: Array, targets: Array) -> tuple[Array, Array, Array]:
    """The ends of the cell that holds each root, and a first guess. One table for all can afford finer cells."""
    count = integral.shape[1] * (32 if len(integral) == 1 and integral.size < 1000 else 4)
    table = np.zeros((len(integral), count + 1))
    np.fft.irfft(integral, count, norm="forward", out=table[:, :-1])
    table[:, -1] = table[:, 0]
    table += np.arange(count + 1) * (2 / count)
    table *= 0.5
    inner = table[:, 1:-1]
    cell = inner[0].searchsorted(targets) if len(table) == 1 else (inner < targets[:, None]).sum(axis=1)
    rows = np.arange(len(targets)) % len(table)
    before, step = table[rows, cell], 2 * math.pi / count
    share = (targets - before) / np.maximum(table[rows, cell + 1] - before, _TOLERANCE)
    return step * cell, step * (cell + 1), step * (cell + share)
