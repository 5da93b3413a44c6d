"""The effect of a record: the operator W with p(record | ρ) = Tr[Wρ] for every initial state."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from trajviz.engine import arguments
from trajviz.engine.resolution import EffectShape, Posterior, amplitudes
from trajviz.gaussian import planar
from trajviz.gaussian.hermite import taylor
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, frozen, identity
from trajviz.gaussian.polynomial import complex_basis
from trajviz.gaussian.source import explained_precision
from trajviz.gaussian.whitened import settled
from trajviz.physics import checks
from trajviz.physics.display import count, table, text
from trajviz.physics.fock_export import MAX_DIMENSION, as_qobj
from trajviz.physics.state import State

if TYPE_CHECKING:
    import qutip

MAX_CUTOFF = 256
MAX_JOINT_CUTOFF = 40


class EffectBase(EffectShape):
    """⟨α|W|α⟩ = exp(−q·precision·q/2 + linear·q + constant), at q = √2 (Re α₁, Im α₁, …)."""

    def __init__(self, precision: Array, linear: Array, constant: Any) -> None:
        super().__init__(precision)
        self.linear, self._constant = frozen(linear), constant

    @property
    def d(self) -> Array:
        """The paper's d, with shape (N,): all that the record says about the initial state."""
        return amplitudes(self.linear)

    @property
    def mean(self) -> Array:
        """The centre of the Q-function, with shape (2N,). It is 0 along unmeasured directions: see `axes`."""
        return self._centre(self.linear)

    def _log_likelihood(self, state: State, name: str = "state") -> Array:
        arguments.check_state(state, self.modes, name)
        joint = compose(Kernel.weight(self.precision, self.linear, self._constant), state.internal_normalised)
        settled(joint)
        with explained_precision():
            return joint.c + state.internal_source.log_mass(joint.J, joint.l)

    def _of_mode(self, k: int) -> tuple[Array, Array, Any]:
        k = 2 * checks.integer("k", k, 0, self.modes - 1)
        return self.precision[..., k : k + 2, k : k + 2], self.linear[..., k : k + 2], self._constant


class Effect(EffectBase):
    """What a record says about the initial state. `trajviz.effect` makes one.

        ⟨α|W|α⟩ ∝ exp(−q·precision·q/2 + linear·q),    q = √2 (Re α₁, Im α₁, …)

    Attributes
    ----------
    precision : array, shape (2N, 2N)
    linear : array, shape (2N,)

    Examples
    --------
    >>> import trajviz as tv
    >>> effect = tv.effect(tv.heterodyne(), tv.Record([[1.0, 0.0]], dt=1))
    >>> effect.mean.round(3).tolist()
    [1.271, 0.0]
    """

    def mode(self, k: int) -> "Effect":
        """The effect on mode k when the other modes start in the vacuum.

        Parameters
        ----------
        k : int
            Counted from 0.

        Returns
        -------
        Effect
        """
        return Effect(*self._of_mode(k))

    def q_function(self, x: ArrayLike, p: ArrayLike) -> Array:
        """⟨α|W|α⟩ at α = (x + ip)/√2, indexed [ip, ix] and scaled to a maximum of 1 over the plane.

        Parameters
        ----------
        x, p : array, shapes (nx,) and (np,)
            The quadratures along the two axes of the grid.

        Returns
        -------
        array, shape (np, nx)
        """
        return self._shape("q_function", self.linear, x, p)

    def log_likelihood(self, state: State) -> float:
        """log Tr[Wρ]: the log-likelihood of the record for this initial state.

        Parameters
        ----------
        state : State
            The initial state.

        Returns
        -------
        float
            The logarithm of the joint density of the record's y.
        """
        return float(self._log_likelihood(state))

    def posterior(self, mean: ArrayLike | None = None, covariance: ArrayLike | None = None) -> Posterior:
        """Retrodict the centre (x₁, p₁, …) of a coherent state, from a Gaussian prior or, by default, a flat one.

        Parameters
        ----------
        mean : array, shape (2N,), optional
            The prior's centre, by default 0.
        covariance : float or array of shape (2N, 2N), optional
            The prior's covariance. One number is the variance of every quadrature.

        Returns
        -------
        Posterior
        """
        if covariance is None:
            if mean is not None:
                raise ValueError("covariance must be given with the mean of a Gaussian prior, got None")
            return Posterior(self.precision, self.linear)
        n = 2 * self.modes
        centre, V = np.zeros(n) if mean is None else checks.array("mean", mean), checks.array("covariance", covariance)
        V = V * identity(n) if V.ndim == 0 else V
        if centre.shape != (n,) or V.shape != (n, n):
            raise ValueError(f"mean and covariance must have shapes {(n,)} and {(n, n)}, got {centre.shape}, {V.shape}")
        if np.abs(V - V.T).max() > 1e-12 * np.abs(V).max() or np.linalg.eigvalsh(V)[0] <= 0:
            raise ValueError(f"covariance must be symmetric and positive definite, got {text(V)}")
        prior = np.linalg.inv(V)
        return Posterior(self.precision + prior, self.linear + prior @ centre)

    def to_qutip(self, cutoff: int | Sequence[int], *, scaled: bool = False) -> "qutip.Qobj":
        """W on the first `cutoff` Fock states of each mode, so that Tr[Wρ] is the likelihood.

        Parameters
        ----------
        cutoff : int, or one for each mode
            At most 256, or 40 for each of several modes.
        scaled : bool
            Give W the scale of `q_function`. The likelihood of a long record is beyond floating point.

        Returns
        -------
        qutip.Qobj
        """
        dimensions = checks.cutoffs(cutoff, self.modes, MAX_CUTOFF if self.modes == 1 else MAX_DIMENSION)
        if self.modes == 1:
            log_scales, tables = planar.coefficients(self.precision, self.linear[None], dimensions[0])
            log_scale, G = log_scales[0], tables[0]
        else:
            checks.integer("the cutoff of each of several modes", max(dimensions), 1, MAX_JOINT_CUTOFF)
            U, log_scale = complex_basis(self.modes), 0.0
            G = taylor(U.T @ (identity(len(U)) - self.precision) @ U, self.linear @ U, dimensions * 2)
        top = max(np.abs(G).max(), 1e-300)
        log_scale += math.log(top) + (-0.5 * self.linear @ self.mean if scaled else self._constant)
        if not scaled and not abs(log_scale) < 690:
            raise ValueError(f"W is of the order exp({log_scale:.0f}), beyond floating point: pass scaled=True")
        return as_qobj((G.reshape(math.prod(dimensions), -1).T / top) * math.exp(log_scale), dimensions)

    def __repr__(self) -> str:
        return f"Effect({count(self.modes, 'mode')}, d = {text(self.d)}, principal variances {text(self.axes[0])})"

    def _repr_html_(self) -> str:
        variances, directions = self.axes
        rows = {"L": self.L, "L̆": self.L_breve, "d": self.d, "mean": self.mean, "principal Q variances": variances}
        return table(f"Effect on {count(self.modes, 'mode')}", rows | {"their directions": directions.round(12)})
