"""The density matrix that maximises Σ log Tr[Wρ], by a primal-dual interior-point method.

It minimises f = n Tr ρ − Σ log Tr[Wρ] over ρ ⪰ 0, whose minimum has unit trace by itself. The gradient of f is n − R,
with R = Σ W/Tr[Wρ]. By concavity no state has a log-likelihood more than λ_max(R) − n above that of a normalised ρ, so
that gap certifies the result, whatever the path to it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigvalsh

from trajviz.analysis.progress import Progress
from trajviz.gaussian.linalg import Array, chunks

_MAX_ITERATIONS = 150


class Optimum(NamedTuple):
    rho: Array
    log_likelihood: float
    gap: float


def flatten(matrices: Array) -> Array:
    """Hermitian matrices as real vectors, whose dot product is Tr[AB]."""
    return (matrices.real + matrices.imag).reshape(*matrices.shape[:-2], -1)


def unflatten(vector: Array) -> Array:
    square = vector.reshape(math.isqrt(len(vector)), -1)
    return ((1 + 1j) * square + (1 - 1j) * square.T) / 2


def information(effects: Array, scale: Array) -> Array:
    """Σ scale² W ⊗ W, a block at a time so that the effects are never copied whole."""
    total = np.zeros((effects.shape[1],) * 2)
    for part in chunks(len(effects), 2048):
        block = effects[part] * scale[part, None]
        total += block.T @ block
    return total


def maximise(effects: Array, weights: Array, tolerance: float, progress: Progress) -> Optimum:
    """`effects` are flattened, and each counts `weights` times. Stops once the gap is below `tolerance`."""
    n, size = float(weights.sum()), math.isqrt(effects.shape[1])
    one = np.eye(size, dtype=complex)
    rho, Z = one / size, n * one
    best = Optimum(rho, -math.inf, math.inf)
    for _ in range(_MAX_ITERATIONS):
        p, trace = effects @ flatten(rho), rho.trace().real
        R = unflatten((weights / p) @ effects)
        if (gap := max(trace * np.linalg.eigvalsh(R)[-1] - n, 0.0)) < best.gap:
            best = Optimum(rho / trace, float(weights @ np.log(p / trace)), float(gap))
        if gap <= tolerance:
            break
        progress(max(math.log(n * size / best.gap), 0), math.log(n * size / tolerance))
        try:
            rho, Z = _step(effects, weights, p, n * one - R, rho, Z, tolerance)
        except np.linalg.LinAlgError:  # Rounding has caught up with the tolerance.
            break
    return best


def _step(
    effects: Array, weights: Array, p: Array, gradient: Array, rho: Array, Z: Array, tolerance: float
) -> tuple[Array, Array]:
    """One Newton step towards ρZ = μ and Z = gradient, with the Nesterov–Todd scaling SρS = Z."""
    size, root = len(rho), np.linalg.cholesky(rho)
    inverse_root = np.linalg.inv(root)
    values, vectors = np.linalg.eigh(root.conj().T @ Z @ root)
    if not values[0] > 0:
        raise np.linalg.LinAlgError
    half = inverse_root.conj().T @ vectors * values**0.25
    S, inverse = half @ half.conj().T, inverse_root.conj().T @ inverse_root
    barrier = np.einsum("ik,lj->ijkl", S, S).real + np.einsum("il,kj->ijkl", S, S).imag
    factor = cho_factor(information(effects, np.sqrt(weights) / p) + barrier.reshape(size**2, -1), check_finite=False)

    def direction(mu: float) -> tuple[Array, Array, float, float]:
        move = unflatten(cho_solve(factor, flatten(mu * inverse - gradient), check_finite=False))
        dual = mu * inverse - Z - S @ move @ S
        dual = (dual + dual.conj().T) / 2
        return move, dual, _reach(rho, move), _reach(Z, dual)

    # Mehrotra's rule: the further a step to μ = 0 would get, the lower the next μ.
    move, dual, length, dual_length = direction(0.0)
    shrink = np.vdot(rho + length * move, Z + dual_length * dual).real / values.sum()
    mu = max(min(max(shrink**2, 0.02), 0.8) * values.mean(), 0.02 * tolerance / size)
    move, dual, length, dual_length = direction(mu)
    change, growth = effects @ flatten(move) / p, eigvalsh(move, rho)
    linear = weights.sum() * move.trace().real
    for _ in range(30):
        if length * linear <= weights @ np.log1p(length * change) + mu * np.log1p(length * growth).sum():
            break
        length /= 2
    return rho + length * move, Z + dual_length * dual


def _reach(matrix: Array, move: Array) -> float:
    """The longest step, up to 1, that stays well inside the positive matrices."""
    return float(0.9 / max(-eigvalsh(move, matrix)[0], 0.9))
