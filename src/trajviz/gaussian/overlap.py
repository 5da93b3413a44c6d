"""Two sources at once, coupled by a Gaussian."""

import numpy as np

from trajviz.gaussian.linalg import Array, chunks
from trajviz.gaussian.source import NEGLIGIBLE, Source


def self_overlap(source: Source, J: Array, l: Array, c: Array, F: Array) -> Array:
    """Two copies of the weighted source, applied to exp(−|F(w − w′)|²/2), for a stack of each argument."""
    whole = source.unfolded()
    if source.polynomial:
        logs = source.polynomial.squares(J, l, F.mT @ F) if len(l) > 1 and not source.split else None
        if logs is not None:
            return np.exp(logs + 2 * c)
        return np.array([_of_polynomials(source, whole, *each) for each in zip(J, l, c, F, strict=True)])
    parts = chunks(len(l), (1 << 16) // (len(source.points) * len(whole.points)))
    return np.concatenate([_of_points(source, whole, J[part], l[part], c[part], F[part]) for part in parts])


def _of_polynomials(source: Source, whole: Source, J: Array, l: Array, c: float, F: Array) -> float:
    assert source.polynomial
    n, total = source.split, 0.0
    B = F[:, n:].T @ F[:, n:]
    for exponent, rest, u in zip(*source.terms(J, l), source.points, strict=True):
        for other, other_rest, v in zip(*whole.terms(J, l), whole.points, strict=True):
            gap = F[:, :n] @ (u - v)
            shift = gap @ F[:, n:]
            log_scale, value = source.polynomial.overlap(J[n:, n:], rest - shift, other_rest + shift, B)
            if value:
                total += np.exp(exponent + other - 0.5 * gap @ gap + log_scale + np.log(value) + 2 * c).real
    return total


def _of_points(source: Source, whole: Source, J: Array, l: Array, c: Array, F: Array) -> Array:
    sides = []
    for side in (source, whole):
        centres = side.points @ F.mT
        exponents = side.terms(J, l)[0] + c[:, None]
        keep = (exponents.real + (centres.imag**2).sum(axis=2) > -NEGLIGIBLE).any(axis=0)
        sides.append(((exponents - 0.5 * (centres**2).sum(axis=2))[:, keep], centres[:, keep]))
    (left, u), (right, v) = sides
    total = np.zeros(len(l))
    for part in chunks(left.shape[1], (1 << 20) // right.size):
        exponents = left[:, part, None] + right[:, None] + u[:, part] @ v.mT
        seen = exponents.real > -NEGLIGIBLE
        total += np.bincount(np.nonzero(seen)[0], np.exp(exponents[seen]).real, len(l))
    return total
