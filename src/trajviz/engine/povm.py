"""The normalised POVM W_d, whose outcome d sums up a whole record.

For a coherent state centred on q, the linear term l = √2 (Re d, Im d) is normal with mean Jq and covariance J, where J
is the effect's precision. That density, as a function of q, is the Q-function of W_d.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from trajviz.engine import arguments
from trajviz.engine.effect import MAX_CUTOFF, Effect
from trajviz.engine.instrument import conditional
from trajviz.engine.propagator import Propagator
from trajviz.engine.resolution import EffectShape, amplitudes
from trajviz.gaussian import planar
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, frozen, inverse
from trajviz.gaussian.transport import redraw
from trajviz.gaussian.whitened import settled, whitened
from trajviz.physics import checks, phase_space
from trajviz.physics.display import count, text
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.states import quadratures
from trajviz.physics.system import System


class POVM(EffectShape):
    """The measurement that a system makes in a given time. `trajviz.povm` makes one.

        ∫ W_d dd = 1,    p(d | ρ) = Tr[W_d ρ]

    Attributes
    ----------
    system, duration, steps
        As given to `povm`.
    precision : array, shape (2N, 2N)
        That of every W_d's Q-function.

    Examples
    --------
    >>> import trajviz as tv
    >>> measurement = tv.povm(tv.heterodyne(), duration=50)
    >>> round(float(measurement.density(tv.fock(0), 0)) * math.pi, 9)
    1.0
    """

    def __init__(self, system: System | Schedule, duration: float, steps: int | None) -> None:
        super().__init__(settled(conditional(system, duration, steps)).J)
        self.system, self.duration, self.steps = system, duration, steps

    @cached_property
    def _measured(self) -> tuple[Array, Array]:
        values, rows = self._principal
        return np.sqrt(values[values > 0]), rows[values > 0]

    @property
    def rank(self) -> int:
        """The number of real directions in which d varies: 1 for homodyne detection, and 0 at η = 0."""
        return len(self._measured[0])

    @property
    def directions(self) -> Array:
        """Those directions, with shape (rank, N). The coordinates Re(conj(direction)·d) are orthonormal."""
        return amplitudes(self._measured[1]) * math.sqrt(2)

    def _linear(self, d: ArrayLike) -> tuple[Array, Array]:
        """The linear term of each W_d, and the logarithm of ⟨0|W_d|0⟩."""
        values = checks.array("d", d, complex)
        if self.modes == 1 and values.shape[-1:] != (1,):
            values = values[..., None]
        if values.shape[-1:] != (self.modes,) or not values.size:
            raise ValueError(f"d must have shape (…, {self.modes}), got {values.shape}")
        l, (roots, rows) = quadratures(values), self._measured
        along = l @ rows.T
        outside = np.abs(l - along @ rows).max(axis=-1)
        if (outside > 1e-5 * (np.abs(l).max(axis=-1) + roots.max(initial=0))).any():
            raise ValueError(
                f"d must lie along the measured directions {text(self.directions)}, "
                f"got a part of {outside.max() / math.sqrt(2):.3g} outside them"
            )
        return along @ rows, (-0.5 * (along / roots) ** 2 - np.log(math.sqrt(math.pi) * roots)).sum(axis=-1)

    def effect(self, d: ArrayLike) -> Effect:
        """W_d, normalised so that its integral over the coordinates along `directions` is the identity.

        Parameters
        ----------
        d : array of complex, shape (N,)
            One outcome. A number serves for one mode.

        Returns
        -------
        Effect
        """
        l, constant = self._linear(d)
        if l.ndim != 1:
            raise ValueError(f"d must be one outcome, got shape {np.shape(d)}")
        return Effect(self.precision, l, float(constant))

    def density(self, state: State, d: ArrayLike) -> Array:
        """Tr[W_d ρ], the density of the coordinates of d along `directions`.

        Parameters
        ----------
        state : State
            The initial state.
        d : array of complex, shape (…, N)
            The last axis may be left out for one mode.

        Returns
        -------
        array, shape (…)
        """
        arguments.check_state(state, self.modes)
        l, constant = self._linear(d)
        joint = compose(
            Kernel.weight(self.precision, l.reshape(-1, 2 * self.modes), constant.ravel()), state.internal_normalised
        )
        jet = state.internal_source.jet(settled(joint).J, joint.l, 0)
        with np.errstate(divide="ignore"):
            return np.exp(np.log(np.maximum(jet.value, 0)) + jet.log_scale + joint.c).reshape(l.shape[:-1])[()]

    def marginal(self, state: State, values: ArrayLike, direction: ArrayLike | None = None) -> Array:
        """The density of Re(conj(direction)·d), by default along the best measured direction.

        Parameters
        ----------
        state : State
            The initial state.
        values : array, shape (count,)
        direction : array of complex, shape (N,), optional

        Returns
        -------
        array, shape (count,)
        """
        arguments.check_state(state, self.modes)
        if not self.rank:
            raise ValueError("d has no density: the system measures nothing, so it is always zero")
        u = quadratures(self.directions[0] if direction is None else checks.array("direction", direction, complex)) / 2
        if u.shape != (2 * self.modes,) or not np.abs(self._measured[1] @ u).max() > 1e-7 * np.abs(u).max():
            raise ValueError(f"direction must be {self.modes} numbers along which d varies, got {direction!r}")
        width = math.sqrt(u @ self.precision @ u)
        kernel = state.internal_normalised.mapped((self.precision @ u / width)[None])
        return phase_space.on_line(state.internal_source, kernel, 1.0, checks.axis("values", values) / width) / width

    def sample(self, state: State, count: int, seed: arguments.Seed = None) -> Array:
        """Exact draws of d. No record is made, so the duration costs nothing.

        Parameters
        ----------
        state : State
            The initial state.
        count : int
            The number of draws, at most 10⁷.
        seed : int, numpy.random.Generator or SeedSequence, optional

        Returns
        -------
        array of complex, shape (count, N)
        """
        arguments.check_state(state, self.modes)
        count = checks.integer("count", count, 1, arguments.MAX_COUNT)
        draws = np.random.default_rng(arguments.check_seed(seed)).standard_normal((count, self.rank))
        roots, rows = self._measured
        S = roots[:, None] * rows
        Z, F, J, r, l, _ = whitened(settled(state.internal_kernel).mapped(S), 1.0, placed=False)
        redraw(state.internal_source, J, l, F, draws)
        return amplitudes((r + draws @ inverse(Z).T) @ S)

    @cached_property
    def _filter(self) -> tuple[Array, Array]:
        if self.steps is None:
            raise ValueError("steps must be given for the weights of a record's bins, got None")
        propagator = Propagator(self.system, self.duration / self.steps, self.steps)
        silence = propagator.follow(np.zeros((1, self.steps, self.system.channels)))
        return frozen(amplitudes(propagator.weights())), frozen(amplitudes(propagator.at(silence, self.steps).l[0]))

    @property
    def weights(self) -> Array:
        """The weight of each bin in d = Σ weights·y·dt + offset, with shape (steps, channels, N)."""
        return self._filter[0]

    @property
    def offset(self) -> Array:
        """The d of a record of zeros, with shape (N,). A drive or a constant in a monitored operator moves it."""
        return self._filter[1]

    def outcomes(self, y: ArrayLike) -> Array:
        """The outcome d of each of a stack of records.

        Parameters
        ----------
        y : array, shape (count, steps, channels)
            The records, in the unit 1/√time.

        Returns
        -------
        array of complex, shape (count, N)
        """
        return self.internal_outcomes(checks.array("y", y))

    def internal_outcomes(self, y: Array) -> Array:
        weights = self.weights
        if y.ndim != 3 or y.shape[1:] != weights.shape[:2]:
            raise ValueError(f"y must have shape (count, {weights.shape[0]}, {weights.shape[1]}), got {y.shape}")
        flat = np.ascontiguousarray(weights).reshape(-1, self.modes).view(float)
        return (y.reshape(len(y), len(flat)) @ flat).view(complex) * (self.duration / len(weights)) + self.offset

    def matrices(self, d: ArrayLike, cutoff: int) -> Array:
        """The Fock matrices of W_d for one mode, each scaled to a largest element of 1.

        Parameters
        ----------
        d : array of complex, shape (count,)
        cutoff : int
            The dimension, at most 256.

        Returns
        -------
        array of complex, shape (count, cutoff, cutoff)
        """
        if self.modes != 1:
            raise ValueError(f"matrices needs a system of one mode, got {self.modes}")
        l, cutoff = self._linear(d)[0].reshape(-1, 2), checks.integer("cutoff", cutoff, 1, MAX_CUTOFF)
        if len(l) * cutoff**2 > 2e8:
            raise ValueError(f"count × cutoff² must be at most 2e8, got {len(l):,} × {cutoff}²")
        G = planar.coefficients(self.precision, l, cutoff)[1]
        top = np.einsum("bii->bi", G).real.max(axis=1)
        if not (top > 1e-290).all():
            raise ValueError(f"d must be within reach of the first {cutoff} Fock states, got {np.abs(d).max():.3g}")
        return G.mT / top[:, None, None]

    def __repr__(self) -> str:
        return f"POVM({count(self.modes, 'mode')}, rank {self.rank}, principal variances {text(self.axes[0])})"


def povm(system: System | Schedule, duration: float | None = None, steps: int | None = None) -> POVM:
    """The POVM of a record of this duration, in `steps` bins or, by default, continuous.

    Parameters
    ----------
    system : System or Schedule
        With at least one channel.
    duration : float, optional
        In the system's unit of time. A schedule's own serves by default.
    steps : int, optional
        The number of bins. By default the record is continuous.

    Returns
    -------
    POVM

    Examples
    --------
    >>> import trajviz as tv
    >>> povm(tv.heterodyne(eta=0.5), duration=50)
    POVM(1 mode, rank 2, principal variances [2, 2])
    """
    arguments.check_measured(system)
    steps = None if steps is None else checks.integer("steps", steps, 1, 10**9)
    return POVM(system, arguments.check_duration(system, duration), steps)
