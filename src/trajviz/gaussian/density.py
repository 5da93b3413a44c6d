"""A source seen through a Gaussian window: the functional applied to g(w) · exp(−|y − Fw|²/2), as y varies."""

import math

import numpy as np

from trajviz.gaussian import resample
from trajviz.gaussian.linalg import Array, chunks, identity, inverse
from trajviz.gaussian.polynomial import NOTHING, Polynomial
from trajviz.gaussian.source import NEGLIGIBLE, Source, bounded_exp
from trajviz.gaussian.whitened import Whitened


def peaks(source: Source, J: Array, l: Array, F: Array) -> tuple[Array, Array]:
    """Each point's term as exp(height) · exp(−|y − Re μ|²/2 + i y·Im μ): the complex heights, and the centres μ."""
    centres = source.points @ F[:, : source.split].T
    lift = (centres.imag * (0.5 * centres.imag - 1j * centres.real)).sum(axis=1)
    return source.terms(J, l)[0] + lift, centres


def on_line(source: Source, J: Array, l: Array, f: Array, y: Array) -> tuple[Array, Array]:
    """One output y with F = f, for a stack of vectors l. Returns (log scale, values), indexed [l] and [l, y]."""
    if source.polynomial:
        shifted = (l[:, None] + y[:, None] * f).reshape(-1, len(f))
        jet = source.jet(J + f[:, None] * f, shifted, 0)
        with np.errstate(divide="ignore"):
            logs = (jet.log_scale + np.log(np.abs(jet.value))).reshape(len(l), -1) - 0.5 * y * y
        top = np.maximum(logs.max(axis=1), -1e300)
        return top, np.sign(jet.value).reshape(logs.shape) * np.exp(logs - top[:, None])
    heights, centres = peaks(source, J, l, f[None])
    top = heights.real.max(axis=1)
    weights = np.exp(heights - top[:, None])
    values = np.zeros((len(l), len(y)))
    for part in chunks(len(centres), (1 << 20) // len(y)):
        shapes = np.exp(1j * centres[part].imag * y - 0.5 * (y - centres[part].real) ** 2)
        values += weights[:, part].real @ shapes.real - weights[:, part].imag @ shapes.imag
    return top, values


def on_grid(source: Source, view: Whitened, x: Array, y: Array) -> Array:
    """The density of two outputs, indexed [y, x]."""
    Z, F = view.Z, view.F
    x, y = x - view.r[0], y - view.r[1]
    log_norm = view.c + math.log(Z[0, 0]) + math.log(Z[1, 1]) - math.log(2 * math.pi)
    upright = abs(Z[1, 0]) <= 1e-15 * Z[0, 0]
    if source.polynomial:
        n, J, M = source.split, view.J + F.T @ F, F.T @ Z
        few = not n and 2 * (source.polynomial.degree + 1) ** 2 < len(x) * len(y)
        if few and not source.polynomial.separates(J, M, x, y):
            return resample.sheared(_expanded(source.polynomial, J, view.l, F, log_norm), Z, x, y)
        exponents, rest = source.terms(J, view.l)
        total = NOTHING
        for exponent, l, slope in zip(exponents + log_norm, rest, source.points @ M[:n], strict=True):
            log_x, log_y, value = source.polynomial.lattice(J[n:, n:], l, M[n:], x, y)
            along_x, along_y = exponent + slope[0] * x, slope[1] * y[:, None]
            if n:
                value = value * np.exp(1j * along_x.imag) * np.exp(1j * along_y.imag)
            log_x, log_y, value = log_x + along_x.real, log_y + along_y.real, value.real
            if upright and log_y.shape[1] == 1:
                log_x, log_y = log_x - 0.5 * (Z[0, 0] * x) ** 2, log_y - 0.5 * (Z[1, 1] * y[:, None]) ** 2
                value *= _floored_exp(log_x - log_x.max())
                value *= _floored_exp(log_y + log_x.max())
            else:
                value *= bounded_exp(_log_window(Z, x, y) + log_x + log_y)
            total = total + value if total.size else value
        return total
    heights, centres = peaks(source, view.J, view.l, F)
    heights = heights + log_norm
    keep = heights.real > heights.real.max() - NEGLIGIBLE
    heights, waves, centres = heights[keep, None], centres[keep].imag @ Z, centres[keep].real @ inverse(Z).T
    along_x, along_y = heights + 1j * waves[:, :1] * x, 1j * waves[:, 1:] * y
    x, y = x - centres[:, :1], y - centres[:, 1:]
    if upright:
        along_x, along_y = along_x - 0.5 * (Z[0, 0] * x) ** 2, along_y - 0.5 * (Z[1, 1] * y) ** 2
        return _real_outer(_floored_exp(along_y), _floored_exp(along_x))
    total = np.zeros((y.shape[1], x.shape[1]))
    for k in range(len(heights)):
        phases = _real_outer(np.exp(along_y[k : k + 1]), np.exp(along_x[k : k + 1]))
        total += np.exp(np.maximum(_log_window(Z, x[k], y[k]), -400.0)) * phases
    return total


def _expanded(polynomial: Polynomial, J: Array, l: Array, F: Array, log_norm: float) -> Array:
    """A polynomial's density among the Hermite functions. It is sampled along its own axes, if it separates on them."""
    nodes, ((a, b), (_, d)) = resample.nodes(polynomial.degree), (F @ J @ F.T).tolist()
    angle = 0.5 * math.atan2(2 * b, a - d)
    M = F.T @ np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    turn = 10 < polynomial.degree <= resample.MAX_TURNED and polynomial.separates(J, M, nodes, nodes)
    log_x, log_y, value = polynomial.lattice(J, l, M if turn else F.T, nodes, nodes)
    C = resample.expanded(value.real * bounded_exp(_log_window(identity(2), nodes, nodes) + log_norm + log_x + log_y))
    return resample.turned(C, angle) if turn else C


def _floored_exp(exponent: Array) -> Array:
    """exp, with zero for values so small that their products would be subnormal, and slow."""
    return np.exp(exponent) * (exponent.real > -340)


def _real_outer(left: Array, right: Array) -> Array:
    return np.concatenate([left.real, -left.imag]).T @ np.concatenate([right.real, right.imag])


def _log_window(Z: Array, x: Array, y: Array) -> Array:
    result = Z[1, 0] * x + Z[1, 1] * y[:, None]
    result *= result
    result += (Z[0, 0] * x) ** 2
    result *= -0.5
    return result
