"""The effect of a list of clicks. Its Q-function is a Gaussian times a polynomial, and the likelihood of each |α⟩."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trajviz.engine import arguments
from trajviz.engine.counting import ways
from trajviz.engine.counting.chain import Unresolved
from trajviz.engine.counting.frames import basis, disturbed, jumped
from trajviz.engine.counting.polynomials import FLOORS, MAX_CLICKS, TOLERANCE
from trajviz.engine.counting.silence import Silence, cleaned
from trajviz.engine.counting.watch import Watch
from trajviz.gaussian import tables
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, chunks, identity, inverse, principal_axes
from trajviz.physics import checks
from trajviz.physics.clicks import Clicks
from trajviz.physics.display import count
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

# Clicks times grid points.
MAX_FACTORS = 2_000_000_000


class _Backward(NamedTuple):
    """The Gaussian `weight`, times a polynomial in the variables that make it round and centred."""

    table: Array
    weight: Kernel
    centre: Array
    whitening: Array

    @classmethod
    def of(cls, table: Array, weight: Kernel) -> "_Backward":
        # A direction that nothing has measured yet gets a finite width.
        values, vectors = np.linalg.eigh(weight.J + 0.01 * identity(len(weight.J)))
        return cls(table, weight, (vectors / values) @ vectors.T @ weight.l, (vectors * np.sqrt(values)) @ vectors.T)

    def before(self, kernel: Kernel, floor: float) -> "_Backward":
        """The effect of a kernel, and then of this."""
        (P, E, _, r, _, _), U = kernel, basis(len(kernel.P) // 2)
        new = _Backward.of(self.table, compose(self.weight, kernel))
        gamma, W = inverse(identity(len(P)) + P @ self.weight.J), U.T @ self.whitening
        A, M = W @ gamma @ P @ W.T, W @ gamma @ E @ inverse(new.whitening) @ U.conj()
        shift = W @ (gamma @ (E @ new.centre + r + P @ self.weight.l) - self.centre)
        T = tables.smoothed(self.table, cleaned(A, np.abs(A).max()), shift)
        return new._replace(table=tables.substituted(T, cleaned(M, 2 * np.abs(M).max()), floor))

    def clicked(self, piece: Silence, detector: int) -> "_Backward":
        """The effect of a click, and then of this."""
        v, s, U = piece.v[detector], piece.s[detector], basis(len(self.centre) // 2)
        slope = v - self.weight.J @ s
        constant = complex(piece.beta[detector] + slope @ self.centre + s @ self.weight.l)
        lower, lift = (
            cleaned(x, np.abs(x).max()) for x in (s @ self.whitening @ U, slope @ inverse(self.whitening) @ U.conj())
        )
        return self._replace(table=jumped(self.table, constant, lower, lift, piece.dark[detector]))

    def scaled(self, index: int, floor: float) -> "_Backward":
        """With its size moved into the weight. Refuses a table that its shadow has left."""
        size = float(np.abs(self.table[0]).max())
        if not (size > 1e-280 and np.abs(self.table[0] - self.table[1]).max() < TOLERANCE * size):
            raise Unresolved(index, True)
        weight = self.weight._replace(c=self.weight.c + math.log(size))
        return self._replace(table=disturbed(tables.trimmed(self.table / size, floor), floor), weight=weight)


class ClickEffect:
    """What a list of clicks says about the initial state: the operator W with p(clicks | ρ) = Tr[Wρ].

    `trajviz.effect` and `Run.effect` make one.

    Attributes
    ----------
    system : System or Schedule
    record : Clicks

    Examples
    --------
    >>> import trajviz as tv
    >>> effect = tv.effect(tv.photon_counting(), tv.Clicks([0.5], duration=40))
    >>> effect.q_function([0, 2**0.5], [0]).round(6).tolist()
    [[0.0, 1.0]]
    """

    def __init__(self, system: System | Schedule, record: Clicks) -> None:
        ways.check_clicks(system, record)
        self.system, self.record = system, record
        self._watch, self._mode = Watch(system, record.duration), None if system.modes > 1 else 0

    @property
    def modes(self) -> int:
        """The number of modes that it acts on."""
        return self.system.modes if self._mode is None else 1

    def mode(self, k: int) -> "ClickEffect":
        """The effect on one mode when the others start in the vacuum.

        Parameters
        ----------
        k : int
            The mode, counted from 0.

        Returns
        -------
        ClickEffect

        Examples
        --------
        >>> import trajviz as tv
        >>> tv.effect(tv.photon_counting(), tv.Clicks([], duration=1)).mode(0)
        ClickEffect(1 mode, 0 clicks, duration 1)
        """
        k = checks.integer("k", k, 0, self.modes - 1)
        if self._mode is not None:
            return self
        reduced = ClickEffect(self.system, self.record)
        reduced._mode = k
        return reduced

    @cached_property
    def _place(self) -> Array:
        """The matrix from this effect's quadratures to the system's."""
        whole = identity(2 * self.system.modes)
        return whole if self._mode is None else whole[:, 2 * self._mode : 2 * self._mode + 2]

    def log_likelihood(self, state: State) -> float:
        """log Tr[Wρ]: the logarithm of the density of the click times for this initial state.

        Parameters
        ----------
        state : State
            Of as many modes as the effect.

        Returns
        -------
        float

        Examples
        --------
        >>> import trajviz as tv
        >>> round(tv.effect(tv.photon_counting(), tv.Clicks([0.5], duration=2)).log_likelihood(tv.fock(1)), 9)
        -0.5
        """
        arguments.check_state(state, self.modes)
        placed = State(state.internal_kernel.mapped(self._place), state.internal_source)
        return ways.follow(self._watch, placed, self.record).log_likelihood

    @cached_property
    def _backward(self) -> _Backward:
        """The polynomial, by going through the clicks from the last to the first."""
        watch, clicks, size = self._watch, self.record, 2 * self.system.modes
        if len(clicks) > MAX_CLICKS:
            raise ValueError(f"the effect of this system must have at most {MAX_CLICKS:,} clicks, got {len(clicks):,}")
        edges, one = [0.0, *clicks.times.tolist(), clicks.duration], Kernel.affine(identity(size))
        for floor in FLOORS:
            now = _Backward.of(np.ones((2, *[1] * size), dtype=complex), Kernel.weight(0 * one.J, one.l))
            try:
                for k in reversed(range(len(clicks))):
                    watch.spend_on(now.table)
                    now = now.before(watch.step(one, edges[k + 1], edges[k + 2]), floor)
                    now = now.clicked(watch.pieces[watch.index(edges[k + 1])], clicks.detectors[k]).scaled(k, floor)
                watch.spend_on(now.table)
                only = Kernel.affine(self._place @ self._place.T)
                return now.before(watch.step(only, 0.0, edges[1]), floor).scaled(0, floor)
            except Unresolved as error:
                lost = error
            except tables.TooLarge:
                raise ways.too_large() from None
        raise ways.impossible(clicks, lost) if len(clicks) else ways.too_large()

    @cached_property
    def _silence(self) -> Kernel:
        return self._watch.step(Kernel.affine(self._place), 0.0, self.record.duration)

    @cached_property
    def _amplitudes(self) -> tuple[Array, ...]:
        """In a passive system each click has the rate |v·w + β|² + dark for the coherent state w: v, β and dark."""
        watch, clicks = self._watch, self.record
        kernels = watch.onward(Kernel.affine(self._place), 0.0, clicks.times)
        v, beta, dark = watch.counters(clicks.times, clicks.detectors)
        return np.einsum("ti,tij->tj", v, kernels.E), beta + (v * kernels.r).sum(axis=1), dark

    @np.errstate(divide="ignore")
    def internal_log_q(self, w: Array, budget: float = math.inf) -> Array:
        """log ⟨α|W|α⟩ of one mode, at the rows (x, p) of w. The budget is that of `Watch.spend`."""
        self._watch.budget = budget
        _, _, J, _, l, c = self._silence
        total = w @ l - 0.5 * ((w @ J) * w).sum(axis=1)
        if not len(self.record):
            return total + c
        if self._watch.passive:
            if len(w) * len(self.record) > MAX_FACTORS:
                raise ValueError(f"x and p must span at most {MAX_FACTORS // len(self.record):,} points here")
            for rows in chunks(len(self.record), (1 << 16) // len(w)):
                v, beta, dark = (part[rows] for part in self._amplitudes)
                total += np.log((w @ v.real.T + beta.real) ** 2 + (w @ v.imag.T + beta.imag) ** 2 + dark).sum(axis=1)
            return total + c
        table, weight, centre, whitening = self._backward
        modes = self.system.modes
        T = table[(0, *[slice(None) if i % modes == self._mode else 0 for i in range(2 * modes)])]
        xi = (w - centre @ self._place) @ (self._place.T @ whitening @ self._place)
        z, roots = (xi[:, :1] - 1j * xi[:, 1:]) / math.sqrt(2), np.sqrt(np.arange(1, max(T.shape)))
        for rows in chunks(len(w), (1 << 18) // max(T.shape)):
            # The size of the largest power is taken out, which keeps far points in range.
            size = np.log(np.maximum(np.abs(z[rows]) / roots, 1)).sum(axis=1, keepdims=True)
            powers = np.cumprod(np.hstack([np.exp(-np.minimum(size, 700)), z[rows] / roots]), axis=1)
            value = ((powers[:, : len(T)] @ T) * powers[:, : T.shape[1]].conj()).sum(axis=1).real
            total[rows] += np.log(np.maximum(value, 0)) + 2 * np.minimum(size[:, 0], 700)
        return total + weight.c

    @cached_property
    def _log_peak(self) -> float:
        """The largest value, from a grid over all that the Gaussian leaves room for, and finer ones around its best."""
        values, rows = principal_axes(self._silence.J)
        axes = rows * np.divide(1, np.sqrt(values), out=np.zeros(2), where=values > 0)[:, None]
        best, reach = axes.T @ axes @ self._silence.l, 2 * math.sqrt(len(self.record)) + 1
        for points in (41, *[9] * 12):
            line = np.linspace(-reach, reach, points)
            w = best + np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2) @ axes
            logs = self.internal_log_q(w)
            best, reach = w[logs.argmax()], 1.5 * (line[1] - line[0])
        if not np.isfinite(logs.max()):
            raise ValueError("record must be possible for some state of this mode, got clicks that none can make")
        return float(logs.max())

    def q_function(self, x: ArrayLike, p: ArrayLike) -> Array:
        """⟨α|W|α⟩ at α = (x + ip)/√2: the likelihood of each coherent state, scaled to a maximum of 1 over the plane.

        Parameters
        ----------
        x, p : array, shape (nx,) and (np,)
            The axes of the grid.

        Returns
        -------
        array, shape (np, nx)

        Examples
        --------
        >>> import trajviz as tv
        >>> tv.effect(tv.photon_counting(), tv.Clicks([], duration=40)).q_function([0, 2], [0]).round(4).tolist()
        [[1.0, 0.1353]]
        """
        if self._mode is None:
            raise ValueError(f"q_function needs one mode, got {self.modes}: take effect.mode(k) first")
        x, p = checks.grid(x, p)
        logs = self.internal_log_q(np.stack(np.meshgrid(x, p), axis=-1).reshape(-1, 2))
        return np.exp(logs - self._log_peak).reshape(len(p), len(x))

    def __repr__(self) -> str:
        sizes = f"{count(self.modes, 'mode')}, {count(len(self.record), 'click')}"
        return f"ClickEffect({sizes}, duration {self.record.duration:g})"
