"""Read-outs that need no grid: for one kernel, or for a stack whose every part has a leading axis of time."""

import math

import numpy as np

from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import EPS, MAX_ERROR, Array, apply, log_diagonal, symmetric
from trajviz.gaussian.overlap import self_overlap
from trajviz.gaussian.source import Source, explained_precision
from trajviz.gaussian.whitened import Whitened, covariance, settled, whitened


def moments(source: Source, kernel: Kernel) -> tuple[Array, Array]:
    """The mean and the covariance, for one kernel."""
    _, E, J, r, l, _ = settled(kernel)
    with explained_precision():
        mean, spread = source.moments(J, l)
    return r + E @ mean, symmetric(covariance(kernel) + E @ spread @ E.T)


def mean_photons(mean: Array, V: Array) -> Array:
    """⟨n⟩, summed over the modes, from the mean and the covariance."""
    total = V.trace(axis1=-2, axis2=-1) + np.vecdot(mean, mean)
    return np.maximum(total / 2 - mean.shape[-1] / 4, 0.0)


def _stack(source: Source, kernel: Kernel, placed: bool) -> Whitened:
    """The Wigner functions as a stack, each with the constant that makes its trace one."""
    parts = whitened(settled(kernel), 0.5, source, placed)[:5]
    Z, F, J, r, l = parts if kernel.P.ndim > 2 else (part[None] for part in parts)
    with explained_precision():
        return Whitened(Z, F, J, r, l, -source.log_mass(J if len(J) > 1 else J[0], l))


def purity(source: Source, kernel: Kernel) -> Array:
    """Tr ρ²."""
    Z, F, J, _, l, c = _stack(source, kernel, False)
    if source.split:
        trace = source.jet(J, l, 1)
        if EPS * (cancellation := (trace.bound / trace.value).max()) ** 2 > MAX_ERROR:
            raise ValueError(f"purity is lost in rounding: the state's components cancel to {1 / cancellation:.0e}")
    volume = np.exp(log_diagonal(Z) - Z.shape[-1] * math.log(2) / 2)
    return np.minimum(volume * self_overlap(source, J, l, c, F / math.sqrt(2)), 1).reshape(kernel.r.shape[:-1])


def parity(source: Source, kernel: Kernel) -> Array:
    """⟨(−1)ⁿ⟩ = πᴺ W(0)."""
    Z, F, J, r, l, c = _stack(source, kernel, True)
    z = apply(Z, r)
    jet = source.jet(J + F.mT @ F, l - apply(F.mT, z), 0)
    log = jet.log_scale + c - 0.5 * np.vecdot(z, z) + log_diagonal(Z) - Z.shape[-1] * math.log(2) / 2
    with np.errstate(divide="ignore"):
        return (np.sign(jet.value) * np.exp(np.minimum(log + np.log(np.abs(jet.value)), 0))).reshape(
            kernel.r.shape[:-1]
        )
