"""The part of a run that does not depend on its record: in doubles, or else for each copy of shadowed kernels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trajviz.engine.instrument import outcome
from trajviz.gaussian.digits import many_digits, rounded, widened
from trajviz.gaussian.kernel import MAX_PRODUCTS, Kernel, Shadowed, shadowed
from trajviz.gaussian.linalg import (
    Array,
    Outgrown,
    cholesky_pair,
    empty_stack,
    strained,
    times,
)
from trajviz.gaussian.scan import orbit
from trajviz.physics.schedule import Schedule
from trajviz.physics.system import System


class Matrices(NamedTuple):
    """All that does not depend on the record: [P | E] at each edge, and the terms of each bin."""

    PE: Array
    flow: Array
    offset: Array
    root: Array
    Z: Array
    gain: Array
    W: Array


def _matrices(start: Kernel, joints: Sequence[Kernel], counts: Sequence[int]) -> Matrices:
    """In floats or in decimals, as the kernels are."""
    n = len(start.P)
    PE = empty_stack(sum(counts) + 1, n, n + len(start.l), start.P.dtype)
    PE[0, :, :n], PE[0, :, n:] = start.P, start.E
    done = 0
    for joint, count in zip(joints, counts, strict=True):
        orbit(outcome(joint), PE[done : done + count + 1])
        done += count
    noise, flow, offset = joints[0].P, joints[0].E, joints[0].r
    if len(joints) > 1:
        noise, flow, offset = (np.repeat([getattr(j, name) for j in joints], counts, axis=0) for name in "PEr")
    seen = times(flow[..., n:, :], PE[:-1])
    spread = times(seen[..., :n], flow.mT) + noise[..., n:, :]
    root, Z = cholesky_pair(spread[..., n:])
    whiten = np.multiply if Z.shape[-1] == 1 else times
    return Matrices(PE, flow, offset, root, Z, whiten(Z, spread[..., :n]).mT, whiten(Z, seen[..., n:]))


def in_doubles(start: Kernel, joints: Sequence[Kernel], counts: Sequence[int]) -> Matrices | None:
    """The matrices, unless the state grows too wide and narrow for doubles on the way."""
    if any(isinstance(kernel, Shadowed) for kernel in (start, *joints)):
        return None
    try:
        found = _matrices(start, joints, counts)
    except Outgrown:
        return None
    # An entry that is not finite fails the first test, and rounding may be its cause.
    top = found.PE.max()
    return found if top < 200 or (top < math.inf and not strained(found.PE[..., : len(start.P)])) else None


def shadowed_copies(
    system: System | Schedule, start: Kernel, joints: Sequence[Kernel], counts: Sequence[int]
) -> list[Matrices]:
    """The matrices of each copy of the shadowed kernels: in decimals, if the run is short enough."""
    n = len(start.P)
    convert = widened if sum(counts) * n**2 * (n + system.channels) <= MAX_PRODUCTS else rounded
    result = []
    with many_digits():
        for copy in zip(*(shadowed(kernel).copies for kernel in (start, *joints)), strict=True):
            first, *rest = (Kernel(*map(convert, kernel)) for kernel in copy)
            PE, *terms = _matrices(first, rest, counts)
            result.append(Matrices(PE, *map(rounded, terms)))
    return result
