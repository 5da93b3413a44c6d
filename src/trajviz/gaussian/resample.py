"""A polynomial times exp(−|ξ|²/2), known at a few nodes, on any sheared lattice.

Such a function is a finite sum of Hermite functions, which Gauss nodes determine. Each is its own Fourier transform,
so the sum is also a short Fourier series, and in that a shear is a phase.
"""

import math
from functools import lru_cache

import numpy as np

from trajviz.gaussian.hermite import hermite_functions, normal_quadrature, reach
from trajviz.gaussian.linalg import Array


def nodes(degree: int) -> Array:
    """Where, along each axis, `sheared` needs the function."""
    return normal_quadrature(degree + 1)[0] / math.sqrt(2)


@lru_cache(maxsize=8)
def _series(degree: int) -> tuple[float, Array]:
    """The step ω, and the matrix from values at the nodes to the coefficients a[m] of Re Σ a[m] exp(imωξ)."""
    step = math.pi / reach(degree)
    basis = hermite_functions(nodes(degree), degree + 1)
    waves = hermite_functions(np.arange(0, reach(degree), step), degree + 1) * (step * math.sqrt(2 / math.pi))
    waves[:, 0] /= 2
    phases = np.array([1, -1j, -1, 1j])[np.arange(degree + 1) % 4, None]
    return step, (basis / (basis * basis).sum(axis=0)).T @ (waves * phases)


def _waves(angles: Array, count: int) -> Array:
    """exp(im·angle) for m from 0, one row for each angle."""
    waves = np.exp(1j * angles)[:, None].repeat(count, axis=1)
    waves[:, 0] = 1
    return waves.cumprod(axis=1, out=waves)


def sheared(values: Array, Z: Array, x: Array, y: Array) -> Array:
    """The function at ξ = Z (x[i], y[j]), indexed [j, i], from its `values` indexed [ξ₂, ξ₁]. Z is lower triangular."""
    degree = len(values) - 1
    step, series = _series(degree)
    first, shear, second = Z[0, 0] * x, Z[1, 0] * x, Z[1, 1] * y
    count, pairs = series.shape[1], series.view(float)
    columns = _waves(-step * first, count).view(float) @ pairs.T @ values.T
    columns[np.abs(first) > reach(degree)] = 0
    coefficients = (columns @ pairs).view(complex) * _waves(step * shear, count)
    result = _waves(-step * second, count).view(float) @ coefficients.view(float).T
    result[np.abs(second[:, None] + shear) > reach(degree)] = 0
    return result
