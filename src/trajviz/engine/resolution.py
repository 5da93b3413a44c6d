"""Gaussians over the initial phase space, which may be flat along directions that a measurement does not see."""

import math

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import Array, apply, frozen, identity, principal_axes
from trajviz.physics import checks
from trajviz.physics.display import text

# A unit vector counts as measured when less than this of its squared length lies along unmeasured directions.
_LEAK = 1e-14


class Resolution:
    """The widths of exp(−q·precision·q/2), with q = (x₁, p₁, …). A history has a leading axis of time."""

    def __init__(self, precision: Array) -> None:
        self.precision = frozen(precision)

    @property
    def modes(self) -> int:
        """The number of modes, N."""
        return self.precision.shape[-1] // 2

    @cached_property
    def _principal(self) -> tuple[Array, Array]:
        return principal_axes(self.precision)

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """The pseudo-inverse of the precision, and the projector on the unmeasured directions."""
        values, rows = self._principal
        inverse = np.divide(1, values, out=np.zeros_like(values), where=values > 0)
        return rows.mT @ (inverse[..., None] * rows), rows.mT @ ((values == 0)[..., None] * rows)

    @property
    def axes(self) -> tuple[Array, Array]:
        """The 2N principal variances, ascending and infinite where unmeasured, and their directions as rows."""
        values, rows = self._principal
        return np.divide(1, values, out=np.full_like(values, np.inf), where=values > 0), rows.copy()

    @property
    def covariance(self) -> Array:
        """The covariance matrix, with shape (2N, 2N). An entry that an unmeasured direction enters is infinite."""
        finite, blind = self._parts
        seen = blind.diagonal(axis1=-2, axis2=-1) < _LEAK
        infinite = (np.abs(blind) > _LEAK) & ~seen[..., None] & ~seen[..., None, :]
        return np.where(infinite, np.copysign(np.inf, blind), finite)

    def variance(self, angle: float = 0.0, mode: int = 0) -> Array:
        """The variance of x cos(angle) + p sin(angle) of one mode, with all else unknown. Infinite if unmeasured.

        Parameters
        ----------
        angle : float
            In radians.
        mode : int
            Counted from 0.

        Returns
        -------
        float, or one for each time of a history
        """
        angle, k = checks.real("angle", angle), 2 * checks.integer("mode", mode, 0, self.modes - 1)
        u = np.array([math.cos(angle), math.sin(angle)])
        finite, blind = (part[..., k : k + 2, k : k + 2] @ u @ u for part in self._parts)
        return np.where(blind > _LEAK, np.inf, finite)[()]

    def _centre(self, linear: Array) -> Array:
        return apply(self._parts[0], linear)

    def _shape(self, name: str, linear: Array, x: ArrayLike, p: ArrayLike) -> Array:
        """The Gaussian of one mode on a grid, with a peak of one."""
        if self.modes != 1:
            raise ValueError(f"{name} needs one mode, got {self.modes}: take effect.mode(k) first")
        x, p = checks.grid(x, p)
        centre, (values, rows) = self._centre(linear), self._principal
        exponent = np.zeros((len(p), len(x)))
        for along_x, along_p in np.sqrt(values / 2)[:, None] * rows:
            exponent -= (along_x * (x - centre[0]) + along_p * (p - centre[1])[:, None]) ** 2
        return np.exp(exponent)


class EffectShape(Resolution):
    """The part of an effect that does not depend on the record. Its variances are those of the Q-function."""

    @property
    def L(self) -> Array:
        """The paper's L″, with shape (N, N), in ⟨α|W|α⟩ ∝ exp(2 Re α†Lα* + 2 α†L̆α + 2 Re α†d)."""
        xx, xp, px, pp = self._blocks()
        return -0.25 * (xx - pp + 1j * (xp + px))

    @property
    def L_breve(self) -> Array:
        """The paper's L̆″, with shape (N, N)."""
        xx, xp, px, pp = self._blocks()
        return -0.25 * (xx + pp + 1j * (px - xp))

    def _blocks(self) -> list[Array]:
        return [self.precision[..., i::2, j::2] for i in (0, 1) for j in (0, 1)]

    @property
    def wigner_covariance(self) -> Array:
        """The covariance of the effect's Wigner function, with shape (2N, 2N): ½ less than its Q-function's."""
        return self.covariance - 0.5 * identity(2 * self.modes)


def amplitudes(linear: Array) -> Array:
    """d from the linear term: linear·q = 2 Re α†d."""
    return (linear[..., ::2] + 1j * linear[..., 1::2]) / math.sqrt(2)


class Posterior(Resolution):
    """The distribution of a coherent state's centre (x, p) = √2 (Re α, Im α), from `Effect.posterior`.

    Attributes
    ----------
    precision : array, shape (2N, 2N)
        The inverse of the covariance.

    Examples
    --------
    >>> import trajviz as tv
    >>> effect = tv.effect(tv.heterodyne(), tv.Record([[1.0, 0.0]], dt=1))
    >>> effect.posterior(covariance=1).mean.round(3).tolist()
    [0.486, 0.0]
    """

    def __init__(self, precision: Array, linear: Array) -> None:
        super().__init__(precision)
        self._linear = linear

    @property
    def mean(self) -> Array:
        """The most likely centre, with shape (2N,). Under a flat prior it is 0 along unmeasured directions."""
        return self._centre(self._linear)

    def density(self, x: ArrayLike, p: ArrayLike) -> Array:
        """The density of one mode, indexed [ip, ix]. If it is flat along a direction, it is normalised across it.

        Parameters
        ----------
        x, p : array, shapes (nx,) and (np,)
            The quadratures along the two axes of the grid.

        Returns
        -------
        array, shape (np, nx)
        """
        values = self._principal[0]
        return self._shape("density", self._linear, x, p) * np.prod(np.sqrt(values[values > 0] / (2 * math.pi)))

    def __repr__(self) -> str:
        return f"Posterior(mean {text(self.mean)}, principal variances {text(self.axes[0])})"
