"""A kernel seen in the coordinates where its Gaussian has unit covariance. Every density is computed in them."""

from typing import Any, NamedTuple

import numpy as np

from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import EPS, MAX_ERROR, Array, Outgrown, apply, cholesky_pair, identity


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
def whitened(kernel: Kernel, added: Array | float, placed: bool = True) -> Whitened:
    """A kernel, or a stack, with `added` on the diagonal of P. Refuses one whose narrowest width is lost in rounding.

    A read-out that does not depend on the mean is not `placed`.
    """
    P = kernel.P
    Z = cholesky_pair(P + added * identity(P.shape[-1]))[1]
    if not EPS * apply(Z * Z, np.abs(P.diagonal(axis1=-2, axis2=-1)) + 0.5).max() < 100 * MAX_ERROR:
        raise Outgrown("its narrowest width is lost in rounding")
    if placed and not EPS * apply(np.abs(Z), np.abs(kernel.r)).max() < 100 * MAX_ERROR:
        raise Outgrown("its width is lost in rounding beside its mean")
    return Whitened(Z, Z @ kernel.E, *kernel[2:])
