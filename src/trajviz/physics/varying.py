"""Coefficients that vary with time, cut into pieces that are short enough for a tolerance.

Each piece holds the coefficients' mean, which is exact to second order in its length. Jumps are found, and become
boundaries. The pieces are shortened where the coefficients change most, until halving them all changes the master
equation's map by less than the tolerance, at the middle and at the end of each.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trajviz.gaussian.linalg import Array, Outgrown, chunks
from trajviz.physics.system import System, symplectic_form

# For each of some times: the rows (G, drive) of the Hamiltonian, and below them the rows (v, β) of operators v·x + β.
Sampler = Callable[[Array], Array]

_FIRST_CUTS = 512
# Boole's rule, with its ends moved just inside so that a jump on a boundary belongs to neither side.
_NODES = np.array([1e-7, 0.25, 0.5, 0.75, 1 - 1e-7])
_WEIGHTS = np.array([7, 32, 12, 32, 7]) / 90


class Roles(NamedTuple):
    """How many of the operators are monitored, which come first, and counted, which come last."""

    monitored: int
    counted: int
    heterodyne: bool


class Ramp(System):
    """A piece whose monitored operators change along it. As a system, it has their mean.

    A bin's record weights the operator of that very bin, so the mean would not do for bins shorter than the piece.
    """

    internal_line: tuple[Array, Array, Roles]

    def internal_at(self, place: float) -> System:
        """The system at this share of the way through the piece."""
        mean, rise, roles = self.internal_line
        return _system(System, mean + (place - 0.5) * rise, roles)


def _system(kind: type[System], table: Array, roles: Roles) -> System:
    n = table.shape[1] - 1
    seen, unseen, clicking = np.split(table[n:], [roles.monitored, len(table) - n - roles.counted])
    return kind.internal_from_rows(table[:n, :n].real, table[:n, n].real, seen, unseen, clicking, roles.heterodyne)


class _Cells(NamedTuple):
    """For each interval: the coefficients' mean, their rise from end to end, and their change over each quarter."""

    mean: Array
    rise: Array
    changes: Array


def _size(difference: Array, mean: Array) -> Array:
    """The change of rates that a change of the coefficients makes."""
    n, sizes = mean.shape[-1] - 1, np.abs(difference).max(axis=-1)
    sizes[..., n:] *= np.abs(mean[..., n:, :]).max(axis=-1) + sizes[..., n:]
    return sizes.max(axis=-1)


def _cells(sample: Sampler, edges: Array) -> _Cells:
    parts = []
    for part in chunks(len(edges) - 1, 4096):
        times = edges[:-1][part, None] + np.diff(edges)[part, None] * _NODES
        values = sample(times.ravel())
        values = values.reshape(*times.shape, *values.shape[1:])
        mean = values[:, 2] + np.tensordot(values - values[:, 2:3], _WEIGHTS, (1, 0))
        parts.append((mean, values[:, -1] - values[:, 0], _size(np.diff(values, axis=1), mean[:, None])))
    return _Cells(*map(np.concatenate, zip(*parts, strict=True)))


def _jumps(sample: Sampler, edges: Array, cells: _Cells) -> Array:
    """The times of jumps, by bisection of each quarter that holds nearly all of its interval's change."""
    top = cells.changes.max(axis=1)
    (found,) = np.nonzero((top > 0.9 * cells.changes.sum(axis=1)) & (top > 1e-9 * top.max()))
    if not len(found):
        return np.zeros(0)
    quarter, mean = cells.changes[found].argmax(axis=1), cells.mean[found]
    low, high = (edges[found] + np.diff(edges)[found] * _NODES[quarter + k] for k in (0, 1))
    before, after = sample(low), sample(high)
    for _ in range(44):
        middle = sample(t := (low + high) / 2)
        early = _size(middle - before, mean) > _size(after - middle, mean)
        low, high = np.where(early, low, t), np.where(early, t, high)
        before[~early], after[early] = middle[~early], middle[early]
    return high[_size(after - before, mean) > 0.5 * top[found]]


def _then(first: tuple[Array, Array], second: tuple[Array, Array]) -> tuple[Array, Array]:
    return second[0] @ first[0], second[0] @ first[1] @ second[0].mT + second[1]


def _maps(tables: Array, lengths: Array) -> tuple[Array, Array]:
    """The flow of (x, 1) and the covariance that the vacuum reaches, at the end of each piece."""
    n = tables.shape[-1] - 1
    omega, B = symplectic_form(n // 2), tables[:, n:].conj().mT @ tables[:, n:]
    A, Q = np.zeros((2, len(tables), n + 1, n + 1))
    A[:, :n], Q[:, :n, :n] = omega @ (tables[:, :n].real + B[:, :n].imag), omega @ B[:, :n, :n].real @ omega.T
    halvings = max(0, np.frexp(8 * n * (np.abs(A[:, :, :n]).max(axis=(1, 2)) * lengths).max())[1])
    A, Q = (np.ldexp(each * lengths[:, None, None], -halvings) for each in (A, Q))
    F, V = np.eye(n + 1) + A, Q
    for order in range(12, 1, -1):
        F, V = np.eye(n + 1) + A @ F / (order - 1), Q + (A @ V + V @ A.mT) / order
    for _ in range(halvings):
        F, V = _then((F, V), (F, V))
    for reach in 2 ** np.arange((len(F) - 1).bit_length()):
        F[reach:], V[reach:] = _then((F[:-reach], V[:-reach]), (F[reach:], V[reach:]))
    return F, V[:, :n, :n] + 0.5 * F[:, :n, :n] @ F[:, :n, :n].mT


@np.errstate(all="ignore")
def _error(edges: Array, whole: _Cells, halves: _Cells) -> float:
    """The largest change that halving makes to a mean or a covariance, relative to its size or else the vacuum's."""
    lengths = np.repeat(np.diff(edges) / 2, 2)
    (F, V), (fine_F, fine_V) = _maps(np.repeat(whole.mean, 2, axis=0), lengths), _maps(halves.mean, lengths)
    pairs = ((F[..., :-1], fine_F[..., :-1]), (F[..., -1:], fine_F[..., -1:]), (V, fine_V))
    errors = [np.abs(a - b).max(axis=(1, 2)) / np.maximum(np.abs(b).max(axis=(1, 2)), 0.5) for a, b in pairs]
    if not np.isfinite(errors).all():
        raise Outgrown("its moments overflow")
    # The finer pieces keep a quarter of the error.
    return 4 / 3 * float(np.max(errors))


def _split(edges: Array, parts: Array) -> Array:
    return np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), edges)


def pieces(sample: Sampler, roles: Roles, marks: Array, tolerance: float, most: int) -> list[tuple[System, float]]:
    """At most `most` pairs (system, duration) from time 0 to the last of `marks`, which are all boundaries."""
    edges = _split(np.append(0, marks), np.ceil(np.diff(marks, prepend=0) * (_FIRST_CUTS / marks[-1])).astype(int))
    for _ in range(40):
        if len(edges) > most + 1:
            break
        cells = _cells(sample, edges)
        if len(more := np.union1d(edges, _jumps(sample, edges, cells))) > len(edges):
            edges, cells = more, _cells(sample, more)
        error = _error(edges, cells, _cells(sample, _split(edges, np.full(len(edges) - 1, 2))))
        if error <= tolerance / 2:
            return _merged(cells, edges, roles)
        local = np.diff(edges) * cells.changes.sum(axis=1)
        # A piece's error is about its length times `local`, and the sum is least when `local` is the same in all.
        goal = (local @ np.diff(edges) / edges[-1]) * max(0.3 * tolerance / error, 1e-3)
        edges = _split(edges, np.clip(np.ceil(np.sqrt(local / (goal or 1))), 1, 64).astype(int))
    raise ValueError(
        f"tolerance must be within reach of {most:,} pieces, got {tolerance:g}: choose a larger one or a shorter "
        "duration, or move a fast oscillation into the frame"
    )


def _merged(cells: _Cells, edges: Array, roles: Roles) -> list[tuple[System, float]]:
    """The systems, with equal neighbours as one."""
    n = cells.mean.shape[-1] - 1
    ramps = np.count_nonzero(cells.rise[:, n : n + roles.monitored], axis=(1, 2)) > 0
    starts = np.flatnonzero(np.append(True, np.diff(cells.mean, axis=0).any(axis=(1, 2)) | ramps[1:] | ramps[:-1]))
    result = []
    for k, length in zip(starts, np.diff(edges[[*starts, -1]]).tolist(), strict=True):
        result.append((system := _system(Ramp if ramps[k] else System, cells.mean[k], roles), length))
        if ramps[k]:
            object.__setattr__(system, "internal_line", (cells.mean[k], cells.rise[k], roles))
    return result
