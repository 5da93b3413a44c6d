"""The effect by the adjoint equation: a backward information filter on the Wigner function's classical model,

    dx = (Ax + f)dt + dξ,    y dt = (2Bx + offset)dt + dw,    Cov dξ = E dt,    Cov(dξ, dw) = −Sᵀdt.

This module uses nothing from `trajviz.gaussian` or from the rest of the engine, so that its agreement with the
thermo-entangled route is evidence. It carries the Q-function's (Λ, z), because the Wigner function's overflow for a
perfect measurement. A `Block` is the map of (Λ, z) backwards over some bins, and neighbouring blocks merge, which
replaces the loop over steps.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from trajviz.physics.record import Record
from trajviz.physics.schedule import Piece, Schedule, stretches
from trajviz.physics.system import System

Array = NDArray[Any]
Transition = tuple[Array, Array]

_OUTGROWN = "the state outgrows floating point: choose a shorter duration, or more steps"


class Block(NamedTuple):
    """Given q at its start: the likelihood exp(−q·Λq/2 + z·q + log), and q at its end, of mean Aq + b and covariance C.

    Vectors are columns. Every field has a leading axis over blocks, of length 1 where they all share it.
    """

    A: Array
    b: Array
    C: Array
    Lambda: Array
    z: Array
    log: Array

    def take(self, part: slice) -> "Block":
        return Block(*(field if len(field) == 1 else field[part] for field in self))


def _inverse(matrix: Array, terms: Array) -> Array:
    """The inverse of a matrix that was summed from terms of this size, unless their rounding shows in it."""
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(_OUTGROWN) from None
    if not (np.abs(inverse) @ np.abs(terms)).max() < 5e8:
        raise ValueError(_OUTGROWN)
    return inverse


def _then(first: Transition, second: Transition) -> Transition:
    return second[0] @ first[0], second[0] @ first[1] @ second[0].T + second[1]


def _discretise(system: System, duration: float, channels: int) -> Transition:
    """Van Loan's exact transition matrix and noise of (x, ∫y dt, 1)."""
    n, m = 2 * system.modes, system.channels
    omega = np.kron(np.eye(system.modes), [[0, 1], [-1, 0]])
    jumps, measured = system.C.conj().T @ system.C, system.M.conj().T @ system.C
    size = n + channels + 1
    drift, noise = np.zeros((2, size, size))
    drift[:n, :n] = omega @ (system.G + jumps.imag)
    drift[n : n + m, :n] = 2 * measured.real
    noise[:n, :n] = omega @ jumps.real @ omega.T
    noise[n : n + m, :n] = -measured.imag @ omega.T
    noise[:n, n:] = noise[n:, :n].T
    noise[n:-1, n:-1] = np.eye(channels)
    span = duration * (np.linalg.norm(drift[:n]) + np.linalg.norm(drift[n:]) ** 2)
    if span > 1e12:
        raise ValueError(f"the system's fastest rate times the duration of a bin must be at most 1e+12, got {span:.3g}")
    doublings = math.ceil(math.log2(max(span, 1)))
    h = duration / 2**doublings
    drift[:n, -1] = omega @ system.drive
    # In these units every entry of the exponent is at most about 1.
    unit = np.concatenate([np.ones(n), np.full(channels, math.sqrt(h)), [1 / (1 + h * np.abs(drift[:, -1]).max())]])
    drift, noise = h * drift * unit / unit[:, None], h * noise / np.outer(unit, unit)
    strength = np.abs(noise).max()
    flow = expm(np.block([[-drift, noise / strength], [np.zeros_like(drift), drift.T]]))
    F = flow[size:, size:].T
    step = (F * unit[:, None] / unit, strength * F @ flow[:size, size:] * np.outer(unit, unit))
    step[0][:, n:-1], step[0][-1] = np.eye(size)[:, n:-1], np.eye(size)[-1]
    step[0][n : n + m, -1] += h * system.offset
    for _ in range(doublings):
        step = _then(step, step)
    return step


def _bins(pieces: tuple[Piece, ...], y: Array, dt: float) -> Block:
    """One block for each bin of a stretch."""
    n, m = 2 * pieces[0][0].modes, y.shape[1]
    # A coherent state centred on q has the Wigner covariance ½.
    total = (np.eye(n + m + 1), np.diag([0.5] * n + [0.0] * (m + 1)))
    for system, duration in pieces:
        total = _then(total, _discretise(system, duration, m))
    F, V = total[0][:-1], total[1][:-1, :-1]
    if not np.isfinite(V).all():
        raise ValueError(_OUTGROWN)
    information = _inverse(V[n:, n:], V[n:, n:])
    gain, H = V[:n, n:] @ information, F[n:, :n]
    C = V[:n, :n] - gain @ V[n:, :n] - 0.5 * np.eye(n)
    if not np.abs(V[:n, :n]).max() < 4e7 * (1 + np.abs(C).max()):
        raise ValueError(_OUTGROWN)
    residual = (y * dt - F[n:, -1])[..., None]
    weighted = information @ residual
    log = 0.5 * (np.linalg.slogdet(information * dt**2 / (2 * math.pi))[1] - residual.mT @ weighted)
    A, Lambda = F[:n, :n] - gain @ H, H.T @ information @ H
    return Block(A[None], F[:n, -1:] + gain @ residual, C[None], Lambda[None], H.T @ weighted, log)


def _merge(early: Block, late: Block) -> Block:
    """Pull the later block's likelihood back through the earlier one."""
    damping = _inverse(np.eye(early.A.shape[-1]) + late.Lambda @ early.C, np.abs(late.Lambda) @ np.abs(early.C))
    pull = damping @ (late.z - late.Lambda @ early.b)
    middle = early.b + early.C @ pull
    onward = late.A @ damping.mT
    gained = early.b.mT @ pull + late.z.mT @ middle + np.linalg.slogdet(damping)[1][:, None, None]
    return Block(
        A=onward @ early.A,
        b=late.A @ middle + late.b,
        C=onward @ early.C @ late.A.mT + late.C,
        Lambda=early.Lambda + early.A.mT @ damping @ late.Lambda @ early.A,
        z=early.z + early.A.mT @ pull,
        log=early.log + late.log + 0.5 * gained,
    )


def _stretches(system: System | Schedule, record: Record) -> list[Block]:
    blocks, done = [], 0
    for pieces, steps in stretches(system, record.dt, record.steps):
        blocks.append(_bins(pieces, record.y[done : done + steps], record.dt))
        done += steps
    return blocks


def _nothing(n: int) -> Block:
    """No bins at all: the effect is the identity, with Λ = 0 and z = 0."""
    matrix, column = np.zeros((1, n, n)), np.zeros((1, n, 1))
    return Block(np.eye(n)[None], column, matrix, matrix, column, np.zeros((1, 1, 1)))


def _result(block: Block) -> tuple[Array, Array, Array]:
    if not all(np.isfinite(field).all() for field in block):
        raise ValueError(_OUTGROWN)
    return 0.5 * (block.Lambda + block.Lambda.mT), block.z[..., 0], block.log[:, 0, 0]


@np.errstate(all="ignore")
def whole_record(system: System | Schedule, record: Record) -> tuple[Array, Array, float]:
    """Run the filter from the end of the record to its start, in blocks that double in length."""
    tail = _nothing(2 * system.modes)
    for blocks in reversed(_stretches(system, record)):
        while True:
            count = len(blocks.z)
            if count % 2:
                tail = _merge(blocks.take(slice(-1, None)), tail)
            if count == 1:
                break
            blocks = _merge(blocks.take(slice(0, count - 1, 2)), blocks.take(slice(1, count, 2)))
    Lambda, z, log = _result(tail)
    return Lambda[0], z[0], float(log[0])


def _prefixes(blocks: Block) -> Block:
    count = len(blocks.z)
    if count == 1:
        return blocks
    pairs = _prefixes(_merge(blocks.take(slice(0, count - 1, 2)), blocks.take(slice(1, count, 2))))
    result = Block(*(np.empty((count, *field.shape[1:])) for field in blocks))
    rest = _merge(pairs.take(slice((count - 1) // 2)), blocks.take(slice(2, None, 2))) if count > 2 else pairs
    for whole, first, odd, even in zip(result, blocks, pairs, rest, strict=True):
        whole[0], whole[1::2], whole[2::2] = first[0], odd, even
    return result


@np.errstate(all="ignore")
def every_prefix(system: System | Schedule, record: Record) -> tuple[Array, Array, Array]:
    """The backward filters of the first 0, 1, … steps bins, which share their blocks."""
    parts = [_nothing(2 * system.modes)]
    for blocks in _stretches(system, record):
        parts.append(
            _prefixes(blocks) if len(parts) == 1 else _merge(parts[-1].take(slice(-1, None)), _prefixes(blocks))
        )
    return _result(Block(*map(np.concatenate, zip(*parts, strict=True))))
