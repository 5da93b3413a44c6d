"""Quasi-probability densities. Adding ½ to a kernel's covariance gives the Wigner function, and adding 1 Husimi's."""

import math

import numpy as np

from trajviz.gaussian import density
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, chunks, identity
from trajviz.gaussian.source import Source
from trajviz.gaussian.whitened import Whitened, covariance, whitened


def on_grid(source: Source, view: Whitened, x: Array, p: Array) -> Array:
    """The density of two outputs, indexed [ip, ix]."""
    # Each part of a polynomial's grid may pay again for its Gauss nodes.
    points = max(1 << 19, 16 * source.polynomial.degree**2 if source.polynomial else 0)
    parts = [density.on_grid(source, view, x, p[rows]) for rows in chunks(len(p), points // len(x))]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def on_line(source: Source, kernel: Kernel, added: float, x: Array) -> Array:
    """The density of a kernel's one output."""
    view = whitened(kernel, added, source)
    z = view.Z[0, 0]
    top, values = density.on_line(source, kernel.J, kernel.l[None], view.F[0], z * (x - kernel.r[0]))
    return np.maximum(values[0], 0) * math.exp(top[0] + kernel.c) * z / math.sqrt(2 * math.pi)


def source_axes(kernel: Kernel) -> Array:
    """A matrix along whose principal axes a polynomial's two recurrences separate, if they do along any."""
    return kernel.E @ (identity(len(kernel.J)) + kernel.J) @ kernel.E.T


def wavenumbers(source: Source, kernel: Kernel, level: float) -> Array:
    """How far along each axis the Fourier transform of the Wigner function stays above `level`."""
    Z, F, *_ = whitened(kernel, 0.5, placed=False)
    heights, centres = density.peaks(source, kernel.J, kernel.l, F)
    lengths = np.linalg.norm(Z, axis=0)
    if source.polynomial is None:
        excess = heights.real + kernel.c - math.log(level)
        seen = excess >= min(0, excess.max())
        radii = np.sqrt(2 * np.maximum(excess[seen], -math.log(level) / 4))
        return (np.abs(centres.imag[seen] @ Z) + radii[:, None] * lengths).max(axis=0)
    # Search around each distinct wave vector, as far out as a polynomial of this degree can reach.
    radii = np.linspace(0, source.radius, 49)
    angles = np.arange(16) * (math.pi / 8)
    disc = (radii[:, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)).reshape(-1, 2)
    k = (disc - np.unique(centres.imag.round(1), axis=0)[:, None]).reshape(-1, 2)
    exponents, rest = source.terms(kernel.J, kernel.l + 1j * k @ F)
    n = source.split
    jet = source.polynomial.jet(kernel.J[n:, n:], rest.reshape(-1, source.polynomial.size), 0)
    with np.errstate(divide="ignore"):
        logs = (exponents.real + (jet.log_scale + np.log(np.abs(jet.value))).reshape(exponents.shape)).max(axis=1)
    seen = logs + kernel.c - 0.5 * (k * k).sum(axis=1) > math.log(level)
    return np.abs(k[seen] @ Z).max(axis=0, initial=0) + radii[1] * lengths


def support(source: Source, kernel: Kernel, margin: float) -> tuple[Array, Array, Array]:
    """Along each axis: the ends of the Wigner function, and its largest wavenumber, `margin` deviations inside."""
    Z, F, *_ = whitened(kernel, 0.5)
    heights, centres = density.peaks(source, kernel.J, kernel.l, F)
    seen = heights.real + kernel.c > -40 if source.polynomial is None else slice(None)
    means = (source.points[seen] @ kernel.E[:, : source.split].T).real + kernel.r
    radius = source.radius - margin
    spread = radius * np.sqrt(covariance(kernel).diagonal())
    waves = np.abs(centres.imag[seen] @ Z).max(axis=0) + radius * np.linalg.norm(Z, axis=0)
    return means.min(axis=0) - spread, means.max(axis=0) + spread, waves
