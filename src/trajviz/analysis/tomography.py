"""Maximum-likelihood state tomography with the exact effect of every record or quadrature."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trajviz.analysis import effect_matrices, tomography_notes
from trajviz.analysis.effect_matrices import Outcomes, Pair
from trajviz.analysis.likeliest_state import flatten, maximise
from trajviz.analysis.progress import Progress, part, reporter
from trajviz.engine import arguments
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import Array, frozen
from trajviz.io.number_files import ELEMENTS_FORMAT
from trajviz.io.table import table_csv
from trajviz.physics import checks
from trajviz.physics.fock_import import from_density_matrix
from trajviz.physics.quadratures import Quadratures
from trajviz.physics.state import State

__all__ = ["Reconstruction", "ReconstructionWarning", "reconstruct"]

Data = Iterable[Pair] | Quadratures | Iterable[Quadratures]

MAX_CUTOFF = 48
# records × cutoff², which sets the memory.
MAX_ELEMENTS = 150_000_000
TOLERANCE = 0.01
# Two, because a state of definite parity leaves every other level empty.
_SPARE_LEVELS = 2


class ReconstructionWarning(UserWarning):
    """The records or the cut-off cannot give the state. Each of a reconstruction's `notes` is raised as one.

    Examples
    --------
    >>> reconstruct(Quadratures(0, [0.3, -0.8]), cutoff=2)  # doctest: +SKIP
    ReconstructionWarning: The settings cannot determine the state: they measure 1 distinct quadrature, ...
    >>> issubclass(ReconstructionWarning, UserWarning)
    True
    """


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction:
    """The most likely state, and how far to trust it.

    `trajviz.reconstruct` makes one.

    Attributes
    ----------
    rho : array, shape (cutoff, cutoff)
        ⟨m|ρ|n⟩ in the Fock basis.
    count : int
        The number of records or of quadratures.
    gap : float
        No state within the cut-off has a log-likelihood higher by more than this.
    converged : bool
        Whether the gap is within the tolerance.
    undetermined : int
        How many of the cutoff² − 1 real parameters of ρ the settings are blind to, however many records are taken.
    notes : tuple of str
        Reasons to distrust the state.
    resampled : array, shape (resamples, cutoff, cutoff)
        The estimates from the bootstrap.

    Examples
    --------
    >>> phase, x = np.linspace(0, np.pi, 1000), np.random.default_rng(1).normal(0, 0.5**0.5, 1000)  # synthetic vacuum
    >>> found = reconstruct(Quadratures(phase, x), cutoff=2)
    >>> found.rho.shape, found.count, found.converged, found.notes
    ((2, 2), 1000, True, ())
    """

    rho: Array
    count: int
    gap: float
    converged: bool
    undetermined: int
    notes: tuple[str, ...]
    resampled: Array

    @cached_property
    def state(self) -> State:
        """ρ as a `State`, for its Wigner function and every other read-out."""
        return from_density_matrix(self.rho)

    @property
    def rho_error(self) -> Array:
        """The standard errors of Re ρ, plus i times those of Im ρ, from the bootstrap. Shape (cutoff, cutoff)."""
        samples = self._samples()
        return samples.real.std(axis=0, ddof=1) + 1j * samples.imag.std(axis=0, ddof=1)

    def error(self, read: Callable[[State], ArrayLike]) -> Array:
        """The bootstrap's standard error of any read-out.

        Parameters
        ----------
        read : function
            From a `State` to a number or an array.

        Returns
        -------
        array
            In the shape and the unit of what `read` returns.

        Examples
        --------
        >>> phase, x = np.linspace(0, np.pi, 1000), np.random.default_rng(1).normal(0, 0.5**0.5, 1000)  # the vacuum
        >>> found = reconstruct(Quadratures(phase, x), cutoff=2, resamples=5, seed=1)
        >>> bool(found.error(lambda state: state.purity) < 0.1)
        True
        """
        return np.std([np.asarray(read(from_density_matrix(rho))) for rho in self._samples()], axis=0, ddof=1)

    def fidelity(self, state: State) -> float:
        """The fidelity (Tr √(√ρ σ √ρ))² with another state σ.

        Parameters
        ----------
        state : State
            σ, of one mode. Its weight beyond the cut-off counts as lost.

        Returns
        -------
        float
            From 0 to 1.

        Examples
        --------
        >>> import trajviz as tv
        >>> phase, x = np.linspace(0, np.pi, 1000), np.random.default_rng(1).normal(0, 0.5**0.5, 1000)  # the vacuum
        >>> round(reconstruct(Quadratures(phase, x), cutoff=2).fidelity(tv.fock(0)), 1)
        1.0
        """
        return fidelity(self.rho, truncated(state, len(self.rho)))

    def to_csv(self) -> bytes:
        """A table with one row for each element ⟨m|ρ|n⟩.

        Returns
        -------
        bytes
            UTF-8 CSV with the columns m, n, real and imag, and with their errors if there was a bootstrap.

        Examples
        --------
        >>> phase, x = np.linspace(0, np.pi, 1000), np.random.default_rng(1).normal(0, 0.5**0.5, 1000)  # the vacuum
        >>> reconstruct(Quadratures(phase, x), cutoff=2).to_csv().splitlines()[2]
        b'm,n,real,imag'
        """
        m, n = np.indices(self.rho.shape).reshape(2, -1)
        columns = {"m": m, "n": n, "real": self.rho.real.ravel(), "imag": self.rho.imag.ravel()}
        if len(self.resampled):
            columns |= {"real_error": self.rho_error.real.ravel(), "imag_error": self.rho_error.imag.ravel()}
        return table_csv(columns, [ELEMENTS_FORMAT, repr(self)])

    def _samples(self) -> Array:
        if not len(self.resampled):
            raise ValueError("error bars need resamples in reconstruct, such as resamples=50, got 0")
        return self.resampled

    def __repr__(self) -> str:
        summary = f"{self.count:,} records, cut-off {len(self.rho)}, likelihood gap {self.gap:.2g}"
        return " ".join([f"Reconstruction({summary})", *self.notes])


def truncated(state: State, cutoff: int) -> Array:
    """A state's exact elements below the cut-off."""
    arguments.check_state(state, 1)
    return state.internal_elements(cutoff)


def fidelity(rho: Array, sigma: Array) -> float:
    """(Tr √(√ρ σ √ρ))² of two matrices."""
    roots = [vectors * np.sqrt(values.clip(min=0)) for values, vectors in map(np.linalg.eigh, (rho, sigma))]
    return min(float(np.linalg.norm(roots[0].conj().T @ roots[1], "nuc")) ** 2, 1.0)


def reconstruct(
    pairs: Data,
    cutoff: int = 12,
    *,
    resamples: int = 0,
    seed: arguments.Seed = None,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
    mode: int | None = None,
) -> Reconstruction:
    """Find the state of one mode that makes the records, or the quadratures, most likely.

    With W the exact effect of each, loss and noise included, it is the ρ that maximises

        Σ log Tr[Wρ].

    Each of the result's `notes` is also given as a `ReconstructionWarning`.

    Parameters
    ----------
    pairs : list of (system, record), or Quadratures, or a list of Quadratures
        All start from the same state. Systems, lengths, sample intervals and efficiencies may differ.
    cutoff : int
        The number of Fock states, from 2 to 48.
    resamples : int
        The size of the bootstrap that gives error bars. Each resample is one more reconstruction.
    seed : int, optional
        The bootstrap's seed.
    tolerance : float
        The search ends when no state can have a log-likelihood higher by more than this.
    progress : function, optional
        Called as progress(done, total). It may raise to cancel.
    mode : int, optional
        For systems of several modes: the one to reconstruct, from 0. The others are known to start in the vacuum.

    Returns
    -------
    Reconstruction

    Examples
    --------
    >>> import trajviz as tv
    >>> system = tv.heterodyne(eta=0.9)
    >>> records = tv.ensemble(system, tv.fock(1), duration=6, steps=20, count=2000, seed=1).records
    >>> reconstruct([(system, record) for record in records], cutoff=4).fidelity(tv.fock(1)) > 0.95
    True
    """
    result = reconstruct_quietly(pairs, cutoff, resamples, seed, tolerance, reporter(progress), mode)
    for note in result.notes:
        warnings.warn(note, ReconstructionWarning, stacklevel=2)
    return result


def reconstruct_quietly(
    pairs: Data,
    cutoff: int,
    resamples: int,
    seed: arguments.Seed,
    tolerance: float,
    progress: Progress,
    mode: int | None = None,
) -> Reconstruction:
    """`reconstruct` for a caller that shows the notes itself."""
    given: Any = [pairs] if isinstance(pairs, Quadratures) else list(pairs) if isinstance(pairs, Iterable) else pairs
    sampled = isinstance(given, list) and given and all(isinstance(each, Quadratures) for each in given)
    given = given if sampled else effect_matrices.checked_pairs(given, mode)
    cutoff, resamples = check_sizes(sum(map(len, given)) if sampled else len(given), cutoff, resamples)
    tolerance, rng = checks.real("tolerance", tolerance, 1e-6, 1e3), np.random.default_rng(arguments.check_seed(seed))
    if not sampled:
        groups = effect_matrices.outcomes(given, part(progress, 0, 0.1), int(mode or 0))
        return estimate(groups, cutoff, resamples, rng, tolerance, part(progress, 0.1, 1))
    checks.integer("mode", mode or 0, 0, 0)
    # The highest Fock state ends at √(2·cutoff), and the vacuum's tail has nothing left ten units further out.
    if (furthest := max(np.abs(data.x).max() for data in given)) > math.sqrt(2 * cutoff) + 10:
        raise ValueError(
            f"A quadrature reaches {furthest:.3g} where the vacuum's variance is ½, which no state within cut-off "
            f"{cutoff} gives. Leave out such samples, or pass the right vacuum_variance or a larger cutoff."
        )
    result = estimate(list(map(effect_matrices.of_quadratures, given)), cutoff, resamples, rng, tolerance, progress)
    return replace(result, notes=(*result.notes, *tomography_notes.miscalibration(given, result.rho)))


def check_sizes(count: int, cutoff: int, resamples: int) -> tuple[int, int]:
    """Return the checked cut-off and resamples, or refuse more outcomes than fit in memory."""
    cutoff, resamples = (
        checks.integer("cutoff", cutoff, 2, MAX_CUTOFF),
        checks.integer("resamples", resamples, 0, 10_000),
    )
    if resamples == 1:
        raise ValueError("resamples must be 0 or at least 2, got 1")
    if count > (most := MAX_ELEMENTS // (cutoff + _SPARE_LEVELS) ** 2):
        raise ValueError(f"the records must number at most {most:,} at cutoff {cutoff}, got {count:,}")
    return cutoff, resamples


def stacked(groups: list[Outcomes], cutoff: int, progress: Progress) -> Array:
    """Every effect, flattened, with a trace of one."""
    effects, done = np.empty((sum(len(group.d) for group in groups), cutoff**2)), 0
    for block in (block for group in groups for block in group.matrices(cutoff)):
        effects[done : done + len(block)] = flatten(block / np.trace(block, axis1=1, axis2=2).real[:, None, None])
        done += len(block)
        progress(done, len(effects))
    return effects


def estimate(
    groups: list[Outcomes], cutoff: int, resamples: int, rng: np.random.Generator, tolerance: float, progress: Progress
) -> Reconstruction:
    """The reconstruction from outcomes, with its diagnosis and its bootstrap."""
    stages = np.cumsum([0, 0.5, 2, 1, *[0.6] * resamples])
    reports = (part(progress, *stages[k : k + 2] / stages[-1]) for k in range(len(stages) - 1))
    size = cutoff + _SPARE_LEVELS
    effects = stacked(groups, size, next(reports))
    count, ones = len(effects), np.ones(len(effects))
    roomier = maximise(effects, ones, 0.5, next(reports))
    effects = effects.reshape(count, size, size)[:, :cutoff, :cutoff].reshape(count, -1)
    best = maximise(effects, ones, tolerance, next(reports))
    resampled = np.empty((resamples, cutoff, cutoff), dtype=complex)
    for k, report in enumerate(reports):
        chosen, weights = np.unique(rng.integers(count, size=count), return_counts=True)
        resampled[k] = maximise(effects[chosen], weights.astype(float), max(tolerance, 0.1), report).rho
    undetermined, notes = tomography_notes.blind_spots(groups, cutoff)
    notes = (notes or tomography_notes.weak_spots(effects, best)) + tomography_notes.truncation(best, roomier)
    if best.gap > tolerance:
        notes.append(f"The search stopped at a likelihood gap of {best.gap:.3g}, above the tolerance {tolerance:g}.")
    converged = best.gap <= tolerance
    return Reconstruction(frozen(best.rho), count, best.gap, converged, undetermined, tuple(notes), frozen(resampled))
