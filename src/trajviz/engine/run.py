"""One run: a record, and the state that it leaves at every time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trajviz.engine import arguments, likelihood, past
from trajviz.engine.effect import Effect, EffectBase
from trajviz.engine.history import EffectHistory, effect_history
from trajviz.engine.instrument import require_finite
from trajviz.engine.propagator import Paths, Propagator, single
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, apply, cholesky_pair, frozen, identity, symmetric, times
from trajviz.gaussian.source import explained_precision
from trajviz.gaussian.transport import redraw
from trajviz.physics import checks, scalars
from trajviz.physics.display import count, table
from trajviz.physics.feedback import without_feedback
from trajviz.physics.record import Record
from trajviz.physics.state import State


class Run:
    """A record, and what it says about the system at every time. `simulate` and `condition` return one.

    Each result is computed on first use, and its arrays are read-only. A time goes to the nearest bin edge.

    Attributes
    ----------
    system : System, Schedule or Feedback
    initial : State
    record : Record or Clicks
        With the two above, what `condition` needs to replay the run.
    seed : int or None
        What `simulate` needs to draw the record again.

    Examples
    --------
    >>> import trajviz as tv
    >>> run = tv.simulate(tv.homodyne(eta=0.8), tv.cat(2), duration=2, steps=100, seed=1)
    >>> run
    Run(1 mode, 100 steps, duration 2, seed 1)
    >>> run.mean.shape, run.covariance.shape
    ((101, 2), (101, 2, 2))
    """

    def __init__(self, system: Any, initial: State, record: Record, seed: int | None = None) -> None:
        self.system, self.initial, self.record, self.seed = system, initial, record, seed

    @staticmethod
    def internal_propagate(system: Any, state: State, dt: float, steps: int) -> Propagator:
        """The propagator that this kind of run uses."""
        return Propagator(system, dt, steps, state.internal_kernel)

    @classmethod
    def internal_draw(cls, system: Any, state: State, duration: float, steps: int, seed: int) -> "Run":
        """The work of `simulate`, on checked arguments."""
        propagator = cls.internal_propagate(system, state, duration / steps, steps)
        paths, y = draw(propagator, state, np.random.default_rng(seed), 1)
        run = cls(system, state, Record(y[0], propagator.dt), seed)
        run.internal_propagator, run.internal_paths = propagator, paths
        return run

    @classmethod
    def internal_follow(cls, system: Any, state: State, record: Any) -> "Run":
        """The work of `condition`. Each kind of run checks its own kind of record."""
        arguments.check_record(system, record)
        run = cls(system, state, record)
        if likelihood.worth_folding(system, record.steps):
            run.internal_final = likelihood.folded_state(system, state, record)
        else:
            require_finite(run.internal_paths.r)
        return run

    @cached_property
    def internal_propagator(self) -> Propagator:
        return self.internal_propagate(self.system, self.initial, self.record.dt, self.record.steps)

    @cached_property
    def internal_paths(self) -> Paths:
        return self.internal_propagator.follow(self.record.y[None])

    @cached_property
    def internal_pushes(self) -> Array:
        """What feedback adds to (x, ∫y dt) in each bin."""
        return np.zeros(2 * self.system.modes + self.system.channels)

    @cached_property
    def times(self) -> Array:
        """The bin edges, with shape (steps + 1,), in the system's unit of time."""
        return frozen(self.record.times)

    def _edge(self, t: float | None) -> int:
        return arguments.edge(t, self.record.dt, self.record.steps)

    def _state(self, k: int) -> State:
        if not k:
            return self.initial
        return State(single(self.internal_propagator.at(self.internal_paths, k)), self.initial.internal_source)

    @cached_property
    def internal_final(self) -> State:
        return self._state(self.record.steps)

    def state(self, t: float | None = None) -> State:
        """The conditional state, given the record up to t.

        Parameters
        ----------
        t : float, optional
            By default the end.

        Returns
        -------
        State

        Examples
        --------
        >>> import trajviz as tv
        >>> tv.simulate(tv.homodyne(), tv.coherent(2), duration=2).state(1)
        State(1 mode, ⟨n⟩ = 1.472, purity 1)
        """
        k = self._edge(t)
        return self.internal_final if k == self.record.steps else self._state(k)

    @cached_property
    def internal_history(self) -> EffectHistory:
        return effect_history(self.system, self.record)

    @cached_property
    def internal_final_effect(self) -> Effect:
        return self.internal_history[-1]

    def effect(self, t: float | None = None) -> Effect:
        """What the record up to t says about the initial state: the operator W in

            p(record | ρ) = Tr[Wρ]

        Under feedback, the drives that were applied count as known.

        Parameters
        ----------
        t : float, optional
            By default the end.

        Returns
        -------
        Effect

        Examples
        --------
        >>> import trajviz as tv
        >>> run = tv.simulate(tv.homodyne(eta=0.5), tv.coherent(2), duration=10)
        >>> run.effect().covariance.round(3).tolist()
        [[1.0, 0.0], [0.0, inf]]
        """
        return self.internal_final_effect if t is None else self.internal_history.at(t)

    @cached_property
    def log_likelihood(self) -> float:
        """The logarithm of the joint probability density of `record.y`."""
        final, initial = self.internal_final, self.initial
        gained = final.internal_kernel.c - initial.internal_kernel.c
        return float(gained - final.internal_normalised.c + initial.internal_normalised.c)

    @cached_property
    def _source_moments(self) -> tuple[Array, Array]:
        with explained_precision():
            return self.initial.internal_source.moments(
                self.internal_propagator.J, self.internal_propagator.linear_terms(self.internal_paths)[0]
            )

    @cached_property
    def mean(self) -> Array:
        """The conditional mean of (x₁, p₁, …) at each time, with shape (steps + 1, 2N)."""
        return frozen(self.internal_paths.r[0] + apply(self.internal_propagator.E, self._source_moments[0]))

    @cached_property
    def covariance(self) -> Array:
        """The conditional covariance at each time, with shape (steps + 1, 2N, 2N). The vacuum has ½."""
        P, E = self.internal_propagator.P, self.internal_propagator.E
        return frozen(symmetric(P + times(times(E, self._source_moments[1]), E.mT)) + 0.5 * identity(P.shape[-1]))

    @cached_property
    def mean_photons(self) -> Array:
        """The conditional ⟨n⟩ at each time, summed over the modes, with shape (steps + 1,)."""
        return frozen(scalars.mean_photons(self.mean, self.covariance))

    @cached_property
    def purity(self) -> Array:
        """Tr ρ² at each time, with shape (steps + 1,)."""
        return frozen(scalars.purity(self.initial.internal_source, self.internal_propagator.every(self.internal_paths)))

    @cached_property
    def parity(self) -> Array:
        """⟨(−1)ⁿ⟩ at each time, with shape (steps + 1,)."""
        return frozen(scalars.parity(self.initial.internal_source, self.internal_propagator.every(self.internal_paths)))

    @cached_property
    def drive(self) -> Array:
        """The drive that feedback adds in each bin, a rate with shape (steps, 2N). It is zero without feedback."""
        return frozen(np.zeros((len(self.times) - 1, 2 * self.system.modes)))

    @cached_property
    def expected_y(self) -> Array:
        """The mean of y in each bin, given the record before it, with shape (steps, channels), in 1/√time."""
        free = apply(self.internal_propagator.H, self.mean[:-1]) + self.internal_propagator.v
        return frozen((free + self.internal_pushes[..., 2 * self.system.modes :]) / self.record.dt)

    @cached_property
    def innovations(self) -> Array:
        """y − expected_y, whitened, with shape (steps, channels): white noise of variance 1 if the model is right."""
        W, (mean, covariance) = self.internal_propagator.W, self._source_moments
        Z = cholesky_pair(identity(W.shape[1]) + W @ covariance[:-1] @ W.mT)[1]
        return frozen(apply(Z, self.internal_paths.nu[0] - apply(W, mean[:-1])))

    @cached_property
    def internal_later(self) -> past.Later:
        require_finite(self.internal_paths.r)
        return past.later_effects(without_feedback(self.system), self.record, self.internal_pushes)

    @cached_property
    def internal_retrodicted(self) -> EffectBase:
        return EffectBase(*self.internal_later, 0.0)

    @cached_property
    def retrodicted_mean(self) -> Array:
        """The estimate from the record after each time alone, with shape (steps + 1, 2N). It is 0 where unmeasured."""
        return frozen(self.internal_retrodicted.mean)

    @cached_property
    def retrodicted_covariance(self) -> Array:
        """The Wigner covariance of that later record's effect, with shape (steps + 1, 2N, 2N), inf where unmeasured."""
        V, diagonal = self.internal_retrodicted.wigner_covariance, np.arange(2 * self.system.modes)
        V[:, diagonal, diagonal] = np.maximum(V[:, diagonal, diagonal], 0)
        return frozen(V)

    def past_marginal(self, t: float | None, x: ArrayLike, angle: float = 0.0, mode: int = 0) -> Array:
        """What a projective measurement of a quadrature at t would have shown, given the whole record.

            P(x) ∝ Tr[Πₓ ρ(t) Πₓ W(t)]

        Here ρ(t) is the conditional state, which may be of any kind, and W(t) is the effect of the record after t.

        Parameters
        ----------
        t : float
        x : array, shape (points,)
            Values of x cos(angle) + p sin(angle).
        angle : float
            In radians.
        mode : int
            The mode that is measured, counted from 0.

        Returns
        -------
        array, shape (points,)
            A probability density. At the end of the record it is `run.state().marginal(x, angle)`.

        Examples
        --------
        The later record tells which half of a cat was there from the start.

        >>> import trajviz as tv
        >>> run = tv.simulate(tv.homodyne(eta=0.5), tv.cat(2), duration=3, seed=1)
        >>> (run.past_marginal(0, [-2.8, 2.8]) > 0.01).tolist()
        [True, False]
        """
        return self.internal_past(t, angle, mode).marginal(x, angle)

    def internal_past(self, t: float | None, angle: float, mode: int) -> State:
        """Something whose marginal at this angle, with its mean and variance, is that of `past_marginal`."""
        later, k = self.internal_later, self._edge(t)
        angle, mode = checks.real("angle", angle), checks.integer("mode", mode, 0, self.system.modes - 1)
        return past.weighted(self.state(t), later.J[k], later.l[k], angle, mode)

    @cached_property
    def _smoothed(self) -> tuple[Array, Array]:
        later = self.internal_later
        if not self.initial.is_gaussian:
            raise ValueError(
                "smoothing needs a Gaussian initial state from coherent, squeezed, thermal or gaussian_state: "
                "run.past_marginal(t, x) takes any state"
            )
        return past.smooth(without_feedback(self.system), self.record.dt, self.mean, self.internal_propagator.P, later)

    @cached_property
    def smoothed_mean(self) -> Array:
        """The mean of `smoothed(t)` at each time, with shape (steps + 1, 2N)."""
        return frozen(self._smoothed[0])

    @cached_property
    def smoothed_covariance(self) -> Array:
        """The covariance of `smoothed(t)` at each time, with shape (steps + 1, 2N, 2N)."""
        return frozen(self._smoothed[1] + 0.5 * identity(2 * self.system.modes))

    def smoothed(self, t: float | None = None) -> State:
        """The smoothed state of a Gaussian run: the best estimate, from the whole record, of the true state at t.

            V_S = [(V_F − V_T)⁻¹ + (V_R + V_T)⁻¹]⁻¹ + V_T

        V_F is `covariance` and V_R is `retrodicted_covariance`. The true state, of covariance V_T, is that of an
        observer who starts from the same state and also heterodynes all that goes unobserved. So the smoothed state is
        the conditional one at both ends of the record, and throughout if everything or nothing is observed.

        Parameters
        ----------
        t : float, optional
            By default the end.

        Returns
        -------
        State

        Examples
        --------
        >>> import trajviz as tv
        >>> run = tv.simulate(tv.optomechanics(K_th=30, eta=0.4, mu=4), tv.thermal(34), duration=2, seed=1)
        >>> round(run.state(1).purity, 2), round(run.smoothed(1).purity, 2)
        (0.22, 0.31)
        """
        (mean, P), k = self._smoothed, self._edge(t)
        return State(Kernel.affine(np.zeros((len(P[k]), 0)), mean[k].copy(), P[k].copy()), self.initial.internal_source)

    def __repr__(self) -> str:
        sizes = f"{count(self.system.modes, 'mode')}, {count(self.record.steps, 'step')}"
        return f"Run({sizes}, duration {self.record.duration:g}{f', seed {self.seed}' * (self.seed is not None)})"

    def _repr_html_(self) -> str:
        parts = {"system": self.system, "record": self.record, "initial": self.initial, "final": self.state()}
        return table(repr(self), {k: repr(v) for k, v in parts.items()} | {"log-likelihood": self.log_likelihood})


def draw(propagator: Propagator, state: State, rng: np.random.Generator, runs: int) -> tuple[Paths, Array]:
    """Records from their true distribution: white innovations, redrawn along the few directions that see the state."""
    nu = rng.standard_normal((runs, len(propagator.design)))
    redraw(state.internal_source, propagator.start.J, propagator.start.l, propagator.design, nu)
    return propagator.generate(nu.reshape(runs, propagator.steps, -1))
