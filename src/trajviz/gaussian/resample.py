"""A polynomial times exp(−|ξ|²/2), known at a few nodes, on any sheared lattice.

Such a function is a finite sum of Hermite functions, which Gauss nodes determine. Each is its own Fourier transform,
so the sum is also a short Fourier series, and in that a shear is a phase.
"""

import math
from functools import lru_cache

import numpy as np

from trajviz.gaussian.hermite import hermite_functions, normal_quadrature, reach, splitter_blocks
from trajviz.gaussian.linalg import Array

# Beyond this degree the tables that `turned` needs grow too large.
MAX_TURNED = 127
_POWERS_OF_I = np.array([1, 1j, -1, -1j])


def nodes(degree: int) -> Array:
    """Where, along each axis, `expanded` needs the function."""
    return normal_quadrature(degree + 1)[0] / math.sqrt(2)


@lru_cache(maxsize=8)
def _basis(degree: int) -> Array:
    """The matrix from values at the nodes to the coefficients of the Hermite functions."""
    functions = hermite_functions(nodes(degree), degree + 1)
    return functions / (functions * functions).sum(axis=0)


@lru_cache(maxsize=8)
def _series(degree: int) -> tuple[float, Array]:
    """The step ω, and the matrix from those coefficients to the a[m] in Re Σ a[m] exp(imωξ)."""
    step = math.pi / reach(degree)
    waves = hermite_functions(np.arange(0, reach(degree), step), degree + 1) * (step * math.sqrt(2 / math.pi))
    waves[:, 0] /= 2
    return step, waves * _POWERS_OF_I[-np.arange(degree + 1) % 4, None]


def _waves(angles: Array, count: int) -> Array:
    """exp(im·angle) for m from 0, one row for each angle."""
    waves, done = np.empty((count, len(angles)), dtype=complex), 1
    waves[0], factor = 1, np.exp(1j * angles)
    while done < count:
        np.multiply(waves[: min(done, count - done)], factor, out=waves[done : 2 * done])
        factor, done = factor * factor, 2 * done
    return waves.T.copy()


def expanded(values: Array) -> Array:
    """The coefficients C[k, j] of ψ_k(ξ₂) ψ_j(ξ₁), from the values at the nodes, indexed [ξ₂, ξ₁]."""
    basis = _basis(len(values) - 1)
    return basis @ values @ basis.T


def turned(C: Array, angle: float) -> Array:
    """The coefficients of a function once it is turned by this angle. Among circular functions that is a phase."""
    count, index = len(C), np.arange(len(C))
    s, j = np.nonzero(index[:, None] >= index)
    rows, powers, result = np.zeros((count, count, 1), dtype=complex), _POWERS_OF_I[j % 4], np.zeros_like(C)
    rows[s, j, 0] = C[s - j, j] * powers
    phases = np.outer(np.exp(1j * angle * index), np.exp(-2j * angle * index))[..., None]
    for degrees, _, block in splitter_blocks(count):
        if degrees.start < count:
            B = block[: count - degrees.start, :, :count]
            part = rows[degrees, : B.shape[1]]
            circular = (B @ part.view(float)).view(complex) * phases[degrees, : B.shape[1]]
            part[...] = (B.mT @ circular.view(float)).view(complex)
    result[s - j, j] = (rows[s, j, 0] * powers.conj()).real
    return result


def sheared(C: Array, Z: Array, x: Array, y: Array) -> Array:
    """The function with these coefficients at ξ = Z (x[i], y[j]), indexed [j, i]. Z is lower triangular."""
    degree = len(C) - 1
    step, series = _series(degree)
    first, shear, second = Z[0, 0] * x, Z[1, 0] * x, Z[1, 1] * y
    count, pairs = series.shape[1], series.view(float)
    columns = _waves(-step * first, count).view(float) @ pairs.T @ C.T
    columns[np.abs(first) > reach(degree)] = 0
    coefficients = (columns @ pairs).view(complex) * _waves(step * shear, count)
    result = _waves(-step * second, count).view(float) @ coefficients.view(float).T
    if np.abs(second).max() + np.abs(shear).max() > reach(degree):
        result[np.abs(second[:, None] + shear) > reach(degree)] = 0
    return result
