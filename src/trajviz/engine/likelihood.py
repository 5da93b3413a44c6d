"""The kernel of a whole record, with no matrix for each step.

A stretch of bins acts on an input w as

    z = Rw + white noise        output = Ew + u + noise of covariance P,

where z and u are linear in the record and have at most 2N entries each. This is its kernel in square-root form, with
J = RᵀR and l = Rᵀz. The rest of the record is white noise that says nothing of w, and only adds its squares to the
likelihood. Two stretches join into one of the same form by one matrix, which all stretches of equal length share. So a
record folds in half again and again, at one matrix product for each fold. Nothing has to settle, and nothing is
approximated.
"""

import math
from typing import NamedTuple

import numpy as np

from trajviz.engine.instrument import bins, outcome, require_finite
from trajviz.engine.propagator import MAX_WORK, Propagator, single
from trajviz.gaussian.kernel import Kernel, Shadowed
from trajviz.gaussian.linalg import (
    EPS,
    MAX_ERROR,
    Array,
    Outgrown,
    cholesky_pair,
    chunks,
    identity,
    log_diagonal,
    strained,
    symmetric,
)
from trajviz.gaussian.source import explained_precision
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

# The first folds are multiplied out into one matrix, for a block of at least this many numbers of the record.
_BLOCK = 32
# This many numbers stay in the processor's cache.
_CACHE = 1 << 16


def worth_folding(system: System | Schedule, steps: int) -> bool:
    """Whether a record is so long that folding it costs less than a matrix for each step."""
    pieces = len(system.pieces) if isinstance(system, Schedule) else 1
    return steps * system.modes**2 > 20_000 * pieces


class _Stretch(NamedTuple):
    """The matrices of a stretch, and the logarithm of its density's normalisation."""

    R: Array
    E: Array
    P: Array
    log_norm: float


def _join(first: _Stretch, second: _Stretch) -> tuple[_Stretch, Array, Array]:
    """Both as one stretch, and the matrices that take the row (z₁, u₁, z₂, u₂) to its (z, u) and to white noise."""
    (k, inputs), (j, n) = first.R.shape, second.R.shape
    seen = second.R @ first.P
    Z = cholesky_pair(seen @ second.R.T + identity(j))[1]
    W, gain = Z @ second.R, (Z @ seen).T
    if not np.abs(first.P).max() < 1e7:
        require_finite(first.P, Z)
        leak = np.abs(Z) @ np.abs(second.R) @ np.sqrt(np.abs(first.P.diagonal()))
        if not EPS * (leak @ leak) < MAX_ERROR:
            raise Outgrown("its measured width is lost in rounding beside the others")
    Q, R = np.linalg.qr(np.concatenate([first.R, W @ first.E]), mode="complete")
    # The second stretch's innovations are ν = Z z₂ − W u₁, and they move the state between the two by gain·ν.
    onward, kick = second.E - second.E @ gain @ W, second.E @ gain @ Z
    rotated = np.concatenate([Q[:k], -W.T @ Q[k:], Z.T @ Q[k:], np.zeros((n, k + j))])
    moved = np.concatenate([np.zeros((k, n)), onward.T, kick.T, identity(n)])
    P = symmetric(second.P + second.E @ (first.P - gain @ gain.T) @ second.E.T)
    both = _Stretch(R[:inputs], onward @ first.E, P, first.log_norm + second.log_norm + float(log_diagonal(Z)))
    return both, np.concatenate([rotated[:, :inputs], moved], axis=1), rotated[:, inputs:]


def _squares(noise: Array) -> Array:
    """The sum of the squares for each run."""
    rows = noise.reshape(len(noise), -1)
    return np.vecdot(rows, rows)


def _twice(matrix: Array) -> tuple[Array, Array]:
    """A matrix that acts on (y, 1), as it acts on each half of (y₁, y₂, 1)."""
    blank = np.zeros_like(matrix[:-1])
    return np.concatenate([matrix[:-1], blank, matrix[-1:]]), np.concatenate([blank, matrix])


def _fold(joint: Kernel, dt: float, y: Array) -> tuple[list[tuple[_Stretch, Array]], Array]:
    """Fold equal bins into one stretch for each binary digit of their number.

    Returns the stretches in order of time, each with its (z, u) for every run, and the squares of the white noise.
    """
    (runs, count, m), n = y.shape, joint.E.shape[1]
    Z, (P, E, *_) = cholesky_pair(joint.P[n:, n:])[1], outcome(joint)
    stretch = _Stretch(Z @ joint.E[n:], E, P, float(log_diagonal(Z)) + m * (math.log(dt) - math.log(2 * math.pi) / 2))
    to_vectors = np.concatenate([Z.T, Z.T @ Z @ joint.P[n:, :n]], axis=1)
    # What takes (y, 1) of one block to its (z, u), and to its white noise.
    vectors = np.vstack([dt * to_vectors, np.concatenate([np.zeros(m), joint.r[:n]]) - joint.r[n:] @ to_vectors])
    white, rest = np.zeros((m + 1, 0)), y.reshape(runs, -1)
    parts, squares = [], np.zeros(runs)
    while count > 1 and len(vectors) <= max(_BLOCK, 4 * n):
        if count % 2:
            rest, last = np.split(rest, [1 - len(vectors)], axis=1)
            parts.append((stretch, last @ vectors[:-1] + vectors[-1]))
            squares += _squares(last @ white[:-1] + white[-1])
        stretch, keep, drop = _join(stretch, stretch)
        pair = np.concatenate(_twice(vectors), axis=1)
        vectors, white, count = pair @ keep, np.concatenate([*_twice(white), pair @ drop], axis=1), count // 2
    blocks, folded = rest.reshape(runs, count, -1), np.empty((runs, count, vectors.shape[1]))
    for some in chunks(runs, _CACHE // rest.shape[1]):
        for part in chunks(count, _CACHE // len(vectors)):
            block = blocks[some, part]
            flat = block.reshape(-1, block.shape[-1])
            folded[some, part] = (flat @ vectors[:-1] + vectors[-1]).reshape(*block.shape[:2], -1)
            squares[some] += _squares((flat @ white[:-1] + white[-1]).reshape(len(block), -1))
    while count > 1:
        if count % 2:
            parts.append((stretch, folded[:, -1].copy()))
        stretch, keep, drop = _join(stretch, stretch)
        count //= 2
        pairs = folded[:, : 2 * count].reshape(runs * count, -1)
        folded = (pairs @ keep).reshape(runs, count, -1)
        squares += _squares((pairs @ drop).reshape(runs, -1))
    return [(stretch, folded[:, 0]), *reversed(parts)], squares


@np.errstate(all="ignore")
def record_kernel(system: System | Schedule, dt: float, y: Array, start: Kernel) -> Kernel:
    """The kernel of whole records applied after `start`.

    y is indexed [run, step, channel], and the result's r, l and c have one entry for each run.
    """
    runs, steps, channels = y.shape
    whole = _Stretch(np.zeros((0, len(start.l))), start.E, start.P, 0.0)
    vectors, squares, done = np.tile(start.r, (runs, 1)), np.zeros(runs), 0
    for joint, count in bins(system, dt, steps, channels):
        parts, more = _fold(joint, dt, y[:, done : done + count])
        squares, done = squares + more, done + count
        for stretch, own in parts:
            whole, keep, drop = _join(whole, stretch)
            pair = np.concatenate([vectors, own], axis=1)
            vectors, squares = pair @ keep, squares + _squares(pair @ drop)
            if not EPS * np.abs(vectors[:, len(whole.R) :]).max() * np.abs(joint.E[-channels:]).max() < 1e-5 * dt**0.5:
                require_finite(vectors)
                raise Outgrown("the record's noise is lost beside its mean")
    R, (z, r) = whole.R, np.split(vectors, [len(whole.R)], axis=1)
    squares += _squares(z)
    require_finite(whole.P, whole.E, R)
    if not squares.max() < 1e18:
        raise ValueError(
            f"record must lie within 1e9 deviations of its prediction, got {math.sqrt(squares.max()):.3g}: "
            "check the calibration of y and the unit of dt"
        )
    return Kernel(whole.P, whole.E, start.J + R.T @ R, r, start.l + z @ R, start.c + whole.log_norm - squares / 2)


def _kernel(system: System | Schedule, dt: float, y: Array, start: Kernel) -> Kernel:
    """By folding, unless the records are short, or the state is so wide and narrow that it needs more digits."""
    runs, steps, channels = y.shape
    affordable = steps * max(2 * system.modes + channels, runs) * (2 * system.modes + channels) <= MAX_WORK
    if worth_folding(system, runs * steps) and not (affordable and isinstance(start, Shadowed)):
        try:
            kernel = record_kernel(system, dt, y, start)
            if not (affordable and (strained(kernel.P) or strained(start.P))):
                return kernel
        except Outgrown:
            if not affordable:
                raise
    propagator = Propagator(system, dt, steps, start)
    return propagator.at(propagator.follow(y), steps)


def folded_state(system: System | Schedule, state: State, record: Record) -> State:
    """The conditional state at the end of a record."""
    return State(single(_kernel(system, record.dt, record.y[None], state.internal_kernel)), state.internal_source)


def log_likelihoods(system: System | Schedule, state: State, dt: float, y: Array) -> Array:
    """The logarithm of the probability density of each record in y, which is indexed [run, step, channel]."""
    kernel = _kernel(system, dt, y, state.internal_normalised)
    with explained_precision():
        return kernel.c + state.internal_source.log_mass(kernel.J, kernel.l)
