"""Tables of one mode that meet round, centred Gaussians, as under a counter that knows no phase.

Such a Gaussian has the coefficients xⁿ on its diagonal and no others, so a jet takes three diagonals of the table.
"""

import numpy as np

from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import Array
from trajviz.gaussian.planar import Level, Matrix, Planar
from trajviz.gaussian.polynomial import NOTHING, Jet


class _Isotropic(Planar):
    @cached_property
    def _diagonals(self) -> Array:
        """For each n: what multiplies xⁿ in the value, the gradient and the Hessian."""
        T = self.table
        n, rows = np.arange(1, len(T)), np.zeros((4, len(T)), dtype=complex)
        rows[0], rows[1, :-1] = T.diagonal(), T.diagonal(-1) * np.sqrt(2 * n)
        rows[2, :-1], rows[3, :-2] = T.diagonal()[1:] * n, T.diagonal(-2) * np.sqrt(n[1:] * n[:-1])
        value, slope, even, odd = rows
        return np.array([value, slope, -1j * slope, even + odd, -1j * odd, -1j * odd, even - odd]).real.T

    def jet(self, J: Array, l: Array, order: int) -> Jet:
        a, b, _, d = J.reshape(-1, 4).T
        if l.any() or not (np.abs(a - d) + np.abs(b)).max() < 1e-14:
            return super().jet(J, l, order)
        powers = np.vander(np.ones(len(l)) - a, len(self._diagonals), increasing=True)
        sums = powers @ self._diagonals
        bound = np.abs(powers) @ np.abs(self._diagonals[:, 0]) if order else NOTHING
        return Jet(np.zeros(len(l)), sums[:, 0], bound, sums[:, 1:3], sums[:, 3:].reshape(-1, 2, 2))


class _IsotropicMatrix(_Isotropic, Matrix):
    pass


class _IsotropicLevel(_Isotropic, Level):
    pass


def isotropic(table: Array) -> Planar:
    """A Hermitian table of trace 1 as a polynomial, with the short cut."""
    return _IsotropicLevel(len(table) - 1) if np.count_nonzero(table) == 1 else _IsotropicMatrix(table)
