"""A kernel in the coordinates where its Gaussian has unit covariance. Densities are found, and errors judged, there."""

from typing import Any, NamedTuple

import numpy as np

from trajviz.gaussian.digits import like, many_digits, rounded, widened
from trajviz.gaussian.kernel import Kernel, Shadowed
from trajviz.gaussian.linalg import EPS, MAX_DOUBT, Array, Outgrown, apply, cholesky_pair, identity, strain
from trajviz.gaussian.source import Source

AMPLIFIED = "rounding in the settings is amplified beyond its width"
_NARROW = "its narrowest width is lost in rounding"


class Whitened(NamedTuple):
    """An input w, weighted as in a kernel, leaves the density det Z · exp(−|Z(x − r) − Fw|²/2)/√(2π)ⁿ.

    Z is lower triangular.
    """

    Z: Array
    F: Array
    J: Array
    r: Array
    l: Array
    c: Any

    def given(self, first: Array) -> "Whitened":
        """The density of the later outputs where the first ones have these values. It is not normalised again."""
        n, (Z, F, J, r, l, c) = len(first), self
        z = Z[:, :n] @ (first - r[:n])
        c = c + np.log(Z.diagonal()[:n] / np.sqrt(2 * np.pi)).sum() - 0.5 * z[:n] @ z[:n]
        centre = r[n:] - np.linalg.solve(Z[n:, n:], z[n:])
        return Whitened(Z[n:, n:], F[n:], J + F[:n].T @ F[:n], centre, l + z[:n] @ F[:n], c)


@np.errstate(all="ignore")
def whitened(kernel: Kernel, added: Array | float, source: Source | None = None, placed: bool = True) -> Whitened:
    """A kernel, or a stack, with `added` to P or to its diagonal. Refuses one whose narrowest width is in doubt.

    The finer the fringes of the `source`, the less doubt is allowed. A read-out that needs no mean is not `placed`.
    """
    P, E = (kernel.copies[0] if isinstance(kernel, Shadowed) else kernel)[:2]
    floor = added if np.ndim(added) == 2 else added * identity(P.shape[-1])
    if P.dtype == object:
        with many_digits():
            exact = cholesky_pair(P + widened(floor))[1]
            Z, F = np.tril(rounded(exact)), rounded(exact @ E)
        doubt = np.zeros(())
    else:
        Z = cholesky_pair(P + floor)[1]
        F, doubt = Z @ E, EPS * strain(P, Z).max(axis=-1, initial=0)
    if isinstance(kernel, Shadowed):
        doubt = np.maximum(doubt, _doubt(kernel, Z, placed))
    if not doubt.max() < 1e-13:
        _require(doubt * (_fineness(source, kernel, F) if source else 1), _NARROW)
    if placed:
        _require(EPS * apply(np.abs(Z), np.abs(kernel.r)), "its width is lost in rounding beside its mean")
    return Whitened(Z, F, *kernel[2:])


def _fineness(source: Source, kernel: Kernel, F: Array) -> Array:
    """By how much the fringes that survive magnify an error of the widths: about their squared wavenumber."""
    waves = ((source.points.imag @ F[..., : source.split].mT) ** 2).sum(axis=-1)
    heights = source.terms(kernel.J, kernel.l)[0].real + 0.5 * waves
    waves = (waves * np.exp(heights - heights.max(axis=-1, keepdims=True))).max(axis=-1)
    degree = source.polynomial.degree if source.polynomial else 0
    return np.maximum(1, waves / 4 + degree / 8 * (F[..., source.split :] ** 2).sum(axis=(-2, -1)))


def _require(doubt: Array, cause: str) -> None:
    if not doubt.max(initial=0) < MAX_DOUBT:
        raise Outgrown(cause)


def _largest(A: Array, axes: int) -> Array:
    return np.abs(A).max(axis=tuple(range(-axes, 0)), initial=0)


def _doubt(kernel: Shadowed, Z: Array, placed: bool) -> Array:
    """How far the shadows' Gaussians lie from the kernel's, in the units of Z."""
    parts = []
    for P, E, _, r, _, _ in kernel.errors:
        parts += [_largest(Z @ P @ Z.mT, 2), _largest(Z @ E, 2), _largest(apply(Z, r), 1) * placed]
    return np.max(parts, axis=0)


@np.errstate(all="ignore")
def settled(kernel: Kernel) -> Kernel:
    """Refuse a kernel whose very entries are in doubt. Its narrowest width is judged by the read-outs that need it."""
    if not isinstance(kernel, Shadowed):
        return kernel
    if not all(np.isfinite(part).all() for part in kernel):
        raise Outgrown("its moments overflow")
    if n := kernel.P.shape[-1]:
        widths = np.sqrt(np.abs(covariance(kernel).diagonal(axis1=-2, axis2=-1)))
        _require(_doubt(kernel, identity(n) / np.maximum(widths, 0.5)[..., None], False), AMPLIFIED)
        for error in kernel.errors:
            _require(np.abs(error.r) / (1 + widths + _largest(kernel.r, 1)[..., None]), AMPLIFIED)
    for error in kernel.errors:
        for k in (2, 4, 5):
            _require(np.abs(error[k]) / (1 + np.abs(kernel[k]).max(initial=0)), AMPLIFIED)
    return kernel


@np.errstate(all="ignore")
def unshadowed(kernel: Kernel) -> Kernel:
    """A kernel's doubles alone. Refused if `whitened` would then accept a width that the shadows doubt."""
    if isinstance(kernel, Shadowed):
        Z = cholesky_pair(settled(kernel).P + 0.5 * identity(len(kernel.P)))[1]
        if EPS * strain(kernel.P, Z).max() < MAX_DOUBT:
            _require(_doubt(kernel, Z, False), AMPLIFIED)
    return Kernel(*kernel)


def covariance(kernel: Kernel) -> Array:
    """P + ½, with the digits of a narrow width that P alone has lost."""
    half = 0.5 * identity(kernel.P.shape[-1])
    if not isinstance(kernel, Shadowed):
        return kernel.P + half
    with many_digits():
        return rounded(kernel.copies[0].P + like(half, kernel.copies[0].P))
