"""Maximum-likelihood state tomography with the exact effect of every record."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from trajviz.analysis import effect_matrices
from trajviz.analysis.effect_matrices import Outcomes, Pair
from trajviz.analysis.likeliest_state import Optimum, flatten, information, maximise
from trajviz.analysis.progress import Progress, part, reporter
from trajviz.engine import arguments
from trajviz.gaussian.linalg import Array
from trajviz.io.number_files import ELEMENTS_FORMAT
from trajviz.io.table import table_csv
from trajviz.physics import checks
from trajviz.physics.fock_export import TruncationWarning
from trajviz.physics.state import State, frozen
from trajviz.physics.states import from_density_matrix

__all__ = ["Reconstruction", "ReconstructionWarning", "reconstruct"]

MAX_CUTOFF = 48
# records × cutoff², which sets the memory.
MAX_ELEMENTS = 150_000_000
TOLERANCE = 0.01
# Two, because a state of definite parity leaves every other level empty.
_SPARE_LEVELS = 2


class ReconstructionWarning(UserWarning):
    """The records or the cut-off cannot give the state."""


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction:
    """The most likely state, and how far to trust it.

    Attributes
    ----------
    rho : array, shape (cutoff, cutoff)
    count : int
        The number of records.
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
        return from_density_matrix(self.rho)

    @property
    def rho_error(self) -> Array:
        """The bootstrap's standard errors of ρ: those of its real part, plus i times those of its imaginary part."""
        samples = self._samples()
        return samples.real.std(axis=0, ddof=1) + 1j * samples.imag.std(axis=0, ddof=1)

    def error(self, read: Callable[[State], ArrayLike]) -> Array:
        """The bootstrap's standard error of any read-out, such as `lambda state: state.purity`."""
        return np.std([np.asarray(read(from_density_matrix(rho))) for rho in self._samples()], axis=0, ddof=1)

    def fidelity(self, state: State) -> float:
        """(Tr √(√ρ σ √ρ))² with another state σ. Weight of σ beyond the cut-off counts as lost."""
        return fidelity(self.rho, truncated(state, len(self.rho)))

    def to_csv(self) -> bytes:
        """One row for each element ⟨m|ρ|n⟩, with its error bars if there are any."""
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
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TruncationWarning)
        return state.to_qutip(cutoff).full()


def fidelity(rho: Array, sigma: Array) -> float:
    roots = [vectors * np.sqrt(values.clip(min=0)) for values, vectors in map(np.linalg.eigh, (rho, sigma))]
    return min(float(np.linalg.norm(roots[0].conj().T @ roots[1], "nuc")) ** 2, 1.0)


def reconstruct(
    pairs: Iterable[Pair],
    cutoff: int = 12,
    *,
    resamples: int = 0,
    seed: arguments.Seed = None,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> Reconstruction:
    """Find the initial state of one mode that makes the records most likely.

    Each of the result's `notes` is also given as a `ReconstructionWarning`.

    Parameters
    ----------
    pairs : list of (system, record)
        Every record starts from the same state. Systems, lengths and sample intervals may all differ.
    cutoff : int
        The number of Fock states, from 2 to 48.
    resamples, seed : int
        The size of the bootstrap that gives error bars, and its seed. Each resample is one more reconstruction.
    tolerance : float
        The search ends when no state can have a log-likelihood higher by more than this.

    Examples
    --------
    >>> import trajviz as tv
    >>> system = tv.heterodyne(eta=0.9)
    >>> records = tv.ensemble(system, tv.fock(1), duration=6, steps=20, count=2000, seed=1).records
    >>> reconstruct([(system, record) for record in records], cutoff=4).fidelity(tv.fock(1)) > 0.95
    True
    """
    result = reconstruct_quietly(pairs, cutoff, resamples, seed, tolerance, reporter(progress))
    for note in result.notes:
        warnings.warn(note, ReconstructionWarning, stacklevel=2)
    return result


def reconstruct_quietly(
    pairs: Iterable[Pair], cutoff: int, resamples: int, seed: arguments.Seed, tolerance: float, progress: Progress
) -> Reconstruction:
    """`reconstruct` for a caller that shows the notes itself."""
    given = effect_matrices.checked_pairs(pairs)
    cutoff, resamples = check_sizes(len(given), cutoff, resamples)
    tolerance, rng = checks.real("tolerance", tolerance, 1e-6, 1e3), np.random.default_rng(arguments.check_seed(seed))
    groups = effect_matrices.outcomes(given, part(progress, 0, 0.1))
    return estimate(groups, cutoff, resamples, rng, tolerance, part(progress, 0.1, 1))


def check_sizes(count: int, cutoff: int, resamples: int) -> tuple[int, int]:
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
    undetermined, notes = _blind_spots(groups, cutoff)
    notes = (notes or _weak_spots(effects, best)) + _truncation(best, roomier)
    if best.gap > tolerance:
        notes.append(f"The search stopped at a likelihood gap of {best.gap:.3g}, above the tolerance {tolerance:g}.")
    converged = best.gap <= tolerance
    return Reconstruction(frozen(best.rho), count, best.gap, converged, undetermined, tuple(notes), frozen(resampled))


def _blind_spots(groups: list[Outcomes], cutoff: int) -> tuple[int, list[str]]:
    """m distinct quadratures leave (cutoff − m)² parameters open. A measurement of both x and p leaves none."""
    if any(group.measurement.rank == 2 for group in groups):
        return 0, []
    lines = [np.angle(g.measurement.directions[0, 0]) + g.angles for g in groups if g.measurement.rank]
    if not lines:
        return cutoff**2 - 1, ["The settings cannot determine the state: they measure nothing."]
    angles = np.sort(np.concatenate(lines) % math.pi)
    distinct = max(int(np.count_nonzero(np.diff(angles, append=angles[0] + math.pi) > 1e-9)), 1)
    if distinct >= cutoff:
        return 0, []
    open_ = (cutoff - distinct) ** 2
    return open_, [
        f"The settings cannot determine the state: they measure {distinct} distinct quadrature{'s' * (distinct > 1)}, "
        f"and cut-off {cutoff} needs {cutoff}. They are blind to {open_} of its {cutoff**2 - 1} parameters. "
        "Spread more phases over [0, π)."
    ]


def _weak_spots(effects: Array, best: Optimum) -> list[str]:
    """Count the directions in which the likelihood's curvature leaves an error bar wider than the set of states."""
    size = len(best.rho)
    curvature = information(effects, 1 / (effects @ flatten(best.rho)))
    traceless = np.eye(size**2) - np.outer(*[np.eye(size).ravel()] * 2) / size
    weak = int(np.count_nonzero(np.linalg.eigvalsh(traceless @ curvature @ traceless) < 1)) - 1
    if 2 * weak <= size**2 - 1:
        return []
    return [
        f"The records say almost nothing about {weak} of the state's {size**2 - 1} parameters, which only positivity "
        "holds in place. Take more records, with less noise or a wider spread of phases, or lower the cut-off."
    ]


def _truncation(best: Optimum, roomier: Optimum) -> list[str]:
    """A likelihood-ratio test against a larger cut-off. Positivity makes false alarms rarer than its nominal 1 %."""
    from scipy.special import chdtri

    cutoff, gain = len(best.rho), roomier.log_likelihood - best.log_likelihood - best.gap
    if 2 * gain < chdtri(roomier.rho.size - best.rho.size, 0.01):
        return []
    beyond = roomier.rho.diagonal()[cutoff:].real.sum()
    return [
        f"The cut-off {cutoff} is too small, or the model or the calibration is wrong: {_SPARE_LEVELS} more levels "
        f"take {beyond:.1%} of the weight and raise the log-likelihood by {gain:.0f}."
    ]
