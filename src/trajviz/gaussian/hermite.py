"""Hermite recurrences: the Taylor coefficients of Gaussians, each scaled by √(j!)."""

import math
from collections.abc import Iterator
from contextlib import nullcontext
from functools import lru_cache

import numpy as np
from scipy.special import roots_hermitenorm

from trajviz.gaussian.linalg import Array, unbuffered


@lru_cache(maxsize=64)
def _roots(degree: int, axes: int) -> tuple[Array, Array]:
    """1/√j from j = 1, and √((j − 1)/j) from j = 2."""
    roots = np.sqrt(np.arange(1, degree + 1)).reshape(-1, *[1] * axes)
    return 1 / roots, roots[:-1] / roots[1:]


def hermite(q: Array, a: Array | float, first: Array | float, degree: int) -> Array:
    """h[0] … h[degree] in first·exp(a t²/2 + q t) = Σ h[j] tʲ/√(j!)."""
    # Row j + 1 first holds its own coefficient q/√(j + 1), so that each step is three operations.
    inverse, ratios = _roots(degree, q.ndim)
    h = np.empty((degree + 1, *q.shape), dtype=q.dtype)
    h[0] = first
    rows = list(h)
    # Spelling out a short row of weights is faster than broadcasting it at every step.
    weights = ratios * (a + np.zeros(q.shape) if q.size < 1000 else a)
    with unbuffered() if q.size >= 1000 and q.shape[-1] >= 64 else nullcontext():
        np.multiply(q, inverse, out=h[1:])
        if degree:
            rows[1] *= rows[0]
        for older, old, row, weight in zip(rows, rows[1:], rows[2:], weights, strict=False):
            row *= old
            row += weight * older
    return h


def growth(size: Array, degree: int) -> Array:
    """An estimate of log max |h[j]/h[0]| for |q| = size and |a| ≤ 1, good enough to keep clear of overflow."""
    return degree * np.arcsinh(size / math.sqrt(max(degree, 1)))


def scaled_hermite(q: Array, a: Array | float, degree: int) -> tuple[Array, Array]:
    """The table of `hermite` as (log scale, h), where each point's largest entry is one."""
    log_first = np.minimum(0.5 * growth(np.abs(q), degree), 700.0)
    with np.errstate(over="ignore", invalid="ignore"):
        h = hermite(q, a, np.exp(-log_first), degree)
        top = np.abs(h).max(axis=0)
        h /= top
    lost = ~np.isfinite(top)
    if lost.any():  # so far out that any Gaussian factor beside it has long been zero
        h[:, lost], top[lost] = 0, 1
    return log_first + np.log(top), h


def hermite_functions(x: Array, count: int) -> Array:
    """The first `count` orthonormal Hermite functions, one a row."""
    h = np.empty((count, len(x)))
    log_scale = -0.5 * x**2 - 0.25 * math.log(math.pi)
    previous, current = np.zeros_like(x), np.ones_like(x)
    scale = np.exp(log_scale)
    for j in range(count):
        h[j] = current * scale
        previous, current = current, (math.sqrt(2) * x * current - math.sqrt(j) * previous) / math.sqrt(j + 1)
        if j % 32 == 31:
            top = np.hypot(previous, current)
            previous, current, log_scale = previous / top, current / top, log_scale + np.log(top)
            scale = np.exp(log_scale)
    return h


def reach(degree: int) -> float:
    """The distance beyond which the Hermite functions up to this degree, and their transforms, are below rounding."""
    turning = math.sqrt(2 * degree + 1)
    return turning + min(7.7, 11.5 / turning ** (1 / 3))


@lru_cache(maxsize=16)
def normal_quadrature(count: int) -> tuple[Array, Array]:
    """Gauss nodes and log weights for the standard normal density. SciPy's own weights underflow past 370 nodes."""
    nodes = roots_hermitenorm(count)[0]
    log_scale, h = scaled_hermite(nodes, -1.0, count - 1)
    return nodes, -2 * log_scale - np.log((h * h).sum(axis=0))


def splitter(dimension: int) -> Iterator[tuple[Array, Array]]:
    """For each degree s of `splitter_blocks`: the indices m with m, s − m < dimension, and the matrix B[m, j]."""
    for degrees, rows, block in splitter_blocks(dimension):
        for s, B in enumerate(block, degrees.start):
            m = np.arange(max(0, s - dimension + 1), min(s + 1, dimension))
            yield m, B[m[0] - rows.start : m[-1] + 1 - rows.start, : s + 1]


def splitter_blocks(dimension: int) -> list[tuple[slice, slice, Array]]:
    """Ranges of s and of m that cover m, s − m < dimension, and for each the block B[s, m, j] in

    (α + β)ʲ (α − β)ᵏ / √(2ˢ j! k!) = Σ B[s, m, j] αᵐ βⁿ / √(m! n!),    j + k = m + n = s.
    """
    # Dimensions of about one size share their tables.
    unit = 1 << max(4, dimension.bit_length() - 3)
    blocks, count = [], 2 * dimension - 1
    for start, first, B in _splitter(dimension + -dimension % unit):
        if start < count:
            stop = min(start + len(B), count)
            low, high = max(0, start - dimension + 1), min(stop, dimension)
            blocks.append((slice(start, stop), slice(low, high), B[: stop - start, low - first : high - first, :stop]))
    return blocks


@lru_cache(maxsize=8)
def _splitter(dimension: int) -> list[tuple[int, int, Array]]:
    """The first s, the first m and the block, for 16 degrees at a time. Two-term recurrences would be unstable."""
    blocks, m, rows = [], np.zeros(1, dtype=int), np.ones((1, 1))
    for s in range(2 * dimension - 1):
        if s:
            B = np.zeros((s + 2, s + 2))
            B[m + 1, 1:-1] = rows
            m, j = np.arange(max(0, s - dimension + 1), min(s, dimension - 1) + 1), np.arange(s + 1)
            fewer, same = np.sqrt(m)[:, None] * B[m], np.sqrt(s - m)[:, None] * B[m + 1]
            rows = (np.sqrt(j) * (fewer + same)[:, :-1] + np.sqrt(s - j) * (fewer - same)[:, 1:]) / (s * math.sqrt(2))
        if s % 16 == 0:
            blocks.append((s, int(m[0]), np.zeros((16, min(s + 16, dimension) - m[0], s + 16))))
        start, first, block = blocks[-1]
        block[s - start, m - first, : s + 1] = rows
    return blocks


def taylor(A: Array, q: Array, shape: tuple[int, ...]) -> Array:
    """G[k] in exp(t·At/2 + q·t) = Σ G[k] tᵏ/√(k!), for several variables. Accurate at low degree only.

    A and q may be stacks, whose axis then comes first in G too.
    """
    if q.ndim == 1:
        return taylor(A[None], q[None], shape)[0]
    G: Array = np.ones(len(q), dtype=complex)
    for i in reversed(range(len(shape))):
        rows = np.zeros((shape[i], *G.shape), dtype=complex)
        rows[0] = G
        each = (-1, *[1] * (G.ndim - 1))
        for k in range(shape[i] - 1):
            row = q[:, i].reshape(each) * rows[k] + (math.sqrt(k) * A[:, i, i]).reshape(each) * rows[k - 1]
            for axis, size in enumerate(shape[i + 1 :]):
                if size > 1 and (a := A[:, i, i + 1 + axis]).any():
                    before = (slice(None),) * (axis + 1)
                    weights = a.reshape(each) * np.sqrt(np.arange(1, size)).reshape(each[: G.ndim - axis - 1])
                    row[(*before, slice(1, None))] += weights * rows[k][(*before, slice(-1))]
            rows[k + 1] = row / math.sqrt(k + 1)
        G = rows.swapaxes(0, 1)
    return G
