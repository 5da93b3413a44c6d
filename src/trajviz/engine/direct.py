"""Many conditional states at one time, and drawing them without records."""

from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from trajviz.engine import arguments
from trajviz.engine.instrument import conditional, unconditional
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import EPS, Array, frozen, identity, inverse, principal_axes, symmetric
from trajviz.gaussian.source import Source, explained_precision
from trajviz.gaussian.transport import redraw
from trajviz.gaussian.whitened import settled, unshadowed, whitened
from trajviz.physics import checks
from trajviz.physics.display import count
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State, mode_rows
from trajviz.physics.system import System


class States(Sequence[State]):
    """A sequence of conditional states that differ only in their records. `trajviz.final_states` makes one.

    Examples
    --------
    >>> import trajviz as tv
    >>> states = tv.final_states(tv.homodyne(), tv.fock(1), duration=1, count=3, seed=1)
    >>> states, states[0].modes
    (States(3 states of 1 mode), 1)
    """

    def __init__(self, kernel: Kernel, source: Source) -> None:
        self._kernel, self._source = kernel._replace(c=0.0), source

    def __len__(self) -> int:
        return len(self._kernel.r)

    @overload
    def __getitem__(self, index: int) -> State: ...
    @overload
    def __getitem__(self, index: slice) -> "States": ...
    def __getitem__(self, index: int | slice) -> "State | States":
        kernel = self._kernel._replace(r=self._kernel.r[index], l=self._kernel.l[index])
        return State(kernel, self._source) if kernel.r.ndim == 1 else States(kernel, self._source)

    @property
    def modes(self) -> int:
        """The number of modes of each state, N."""
        return len(self._kernel.P) // 2

    def mode(self, k: int | Sequence[int]) -> "States":
        """The reduced states of one mode, or of several in the order given.

        Parameters
        ----------
        k : int or sequence of int
            The modes to keep, counted from 0.

        Returns
        -------
        States
        """
        return States(self._kernel.mapped(mode_rows(k, self.modes)), self._source)

    def _require_some(self) -> None:
        if not len(self):
            raise ValueError("states must hold at least one state, got an empty slice")

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        self._require_some()
        with explained_precision():
            return self._source.moments(self._kernel.J, self._kernel.l)

    @cached_property
    def mean(self) -> Array:
        """Each state's mean, with shape (count, 2N)."""
        return frozen(self._kernel.r + self._moments[0] @ self._kernel.E.T)

    @cached_property
    def covariance(self) -> Array:
        """Each state's covariance, with shape (count, 2N, 2N)."""
        P, E = self._kernel.P, self._kernel.E
        return frozen(symmetric(P + E @ self._moments[1] @ E.T) + 0.5 * identity(len(P)))

    def average_wigner(self, x: ArrayLike, p: ArrayLike, blur: ArrayLike = 0.0) -> Array:
        """The mean of the states' Wigner functions, which approaches that of `trajviz.evolve`.

        Parameters
        ----------
        x, p : array, shapes (nx,) and (np,)
            The quadratures along the two axes of the grid.
        blur : float, or one each for x and p
            As in `State.wigner`.

        Returns
        -------
        array, shape (np, nx)
        """
        self._require_some()
        return sum((state.wigner(x, p, blur) for state in self), np.zeros(())) / len(self)

    def __repr__(self) -> str:
        return f"States({count(len(self), 'state')} of {count(self.modes, 'mode')})"


def _unexplained(average: Kernel, seen: Kernel, gain: Array) -> Array:
    """A square root of the covariance of r that is left once ξ is known."""
    widths = np.linalg.eigvalsh(average.P) + 0.5
    if widths[-1] < 1e7 * widths[0]:
        frame, rest, scale = identity(len(gain)), average.P - seen.P - gain @ gain.T, np.abs(average.P).max()
    else:  # the narrow direction survives the difference only in units of the widths
        Z, inner = (whitened(kernel, 0.5, placed=False).Z for kernel in (average, seen))
        known = Z @ np.hstack([inverse(inner), gain])
        frame, rest, scale = inverse(Z), identity(len(Z)) - known @ known.T, 1.0
    variances, vectors = np.linalg.eigh(rest)
    return frame @ (vectors * np.sqrt(np.where(variances > 16 * EPS * scale, variances, 0)))


def final_states(
    system: System | Schedule,
    state: State,
    duration: float | None = None,
    count: int = 1,
    seed: arguments.Seed = None,
    steps: int | None = None,
) -> States:
    """Draw the states that records of this duration leave, in `steps` bins or, by default, continuous.

    A final state depends on its record through the vectors r and l alone. Their joint distribution follows from the
    conditional and the unconditional kernel, so no record is made and the cost hardly depends on the duration.

    Parameters
    ----------
    system : System or Schedule
        With at least one channel.
    state : State
        The initial state.
    duration : float, optional
        In the system's unit of time. A schedule's own serves by default.
    count : int
        The number of states, at most 10⁷.
    seed : int, numpy.random.Generator or SeedSequence, optional
    steps : int, optional
        The number of bins. By default the record is continuous.

    Returns
    -------
    States

    Examples
    --------
    >>> import trajviz as tv
    >>> final_states(tv.homodyne(K=0.2, eta=0.8), tv.cat(2), duration=1e4, count=500, seed=1).mean.shape
    (500, 2)
    """
    arguments.check_measured(system)
    arguments.check_state(state, system.modes)
    duration, count = arguments.check_duration(system, duration), checks.integer("count", count, 1, arguments.MAX_COUNT)
    steps = None if steps is None else checks.integer("steps", steps, 1, 10**9)
    rng = np.random.default_rng(arguments.check_seed(seed))
    start = state.internal_kernel
    unweighted = start._replace(J=np.zeros_like(start.J), l=np.zeros_like(start.l), c=0.0)
    seen = settled(conditional(system, duration, steps, unweighted))
    average = settled(unconditional(system, duration, unweighted))
    # l gains Sᵀξ with ξ = Sw + noise. Averaging over records restores the unconditional kernel, which fixes how r
    # correlates with ξ and what variance it has besides.
    values, rows = principal_axes(seen.J)
    roots, rows = np.sqrt(values[values > 0]), rows[values > 0]
    gain = (average.E - seen.E) @ rows.T / roots
    spread = _unexplained(average, seen, gain)
    xi, rest = np.split(rng.standard_normal((count, len(roots) + len(spread))), [len(roots)], axis=1)
    redraw(state.internal_source, start.J, start.l, roots[:, None] * rows, xi)
    r, l = average.r + xi @ gain.T + rest @ spread.T, start.l + (xi * roots) @ rows
    seen = unshadowed(seen)
    return States(Kernel(seen.P, seen.E, start.J + seen.J, r, l, 0.0), state.internal_source)
