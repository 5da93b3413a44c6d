"""The fidelity of two states, each a source with its normalised kernel."""

import math

import numpy as np
from scipy.linalg import block_diag

from trajviz.gaussian import density
from trajviz.gaussian.hermite import normal_quadrature
from trajviz.gaussian.kernel import Kernel, compose, each
from trajviz.gaussian.linalg import EPS, MAX_DOUBT, Array, Outgrown, identity, inverse, log_diagonal, strain
from trajviz.gaussian.source import Source, input_order, point_product
from trajviz.gaussian.tensor import Tensor, outer
from trajviz.gaussian.whitened import covariance, whitened
from trajviz.physics import fock_export, scalars
from trajviz.physics.system import symplectic_form

Pair = tuple[Source, Kernel]


def fidelity(one: Pair, other: Pair) -> float:
    """(Tr √(√ρ σ √ρ))². It is Tr ρσ if either state is pure, and has a closed form if both are Gaussian."""
    both = sorted([one, other], key=lambda pair: (len(pair[0].points), pair[0].size))
    source = _product(one[0], other[0])
    planar = len(one[1].r) == 2 and not one[0].split and not other[0].split
    if (source or planar) and any(_is_pure(*pair) for pair in both):
        value = _overlap(source, one, other) if source else _planar_overlap(one, other)
    elif source and not source.size:
        value = _overlap(source, one, other) * _gaussian_factor(one[1], other[1])
    else:
        value = _in_fock_basis(one, other)
    return min(max(value, 0.0), 1.0)


def _is_pure(source: Source, kernel: Kernel) -> bool:
    """Whether rounding alone explains what the purity lacks."""
    rounding = 10 * EPS * strain(kernel.P, whitened(kernel, 0.5, placed=False).Z).max()
    return bool(1 - scalars.purity(source, kernel) < 1e-10 + min(rounding, 1e-7))


def _product(first: Source, second: Source) -> Source | None:
    """Two sources side by side, unless that is too large or too ill conditioned."""
    polynomials = [source.polynomial for source in (first, second) if source.polynomial]
    terms = 2 * len(first.points) * len(second.points)
    if len(polynomials) == 2:
        a, b = polynomials
        if a.degree + b.degree > 24 or terms * a.table.size * b.table.size > 1e6:
            return None
        polynomials = [Tensor(outer(a.table, b.table))]
    if terms > 2e6:
        return None
    points = point_product(first, second)
    return Source(points.log_weights, points.points, *polynomials)


def _overlap(source: Source, one: Pair, other: Pair) -> float:
    """Tr ρσ = (2π)ᴺ times the density at zero of the difference of two points, one drawn from each Wigner function."""
    order = input_order([one[0], other[0]])

    def difference(a: Kernel, b: Kernel) -> Kernel:
        E, J = np.hstack([a.E, -b.E])[:, order], block_diag(a.J, b.J)[np.ix_(order, order)]
        return Kernel(a.P + b.P, E, J, a.r - b.r, np.concatenate([a.l, b.l])[order], a.c + b.c)

    Z, F, J, r, l, c = whitened(each(difference, one[1], other[1]), 1.0, source)
    z = Z @ r
    jet = source.jet(J + F.T @ F, (l - z @ F)[None], 0)
    if not jet.value[0] > 0:
        return 0.0
    return math.exp(min(math.log(jet.value[0]) + jet.log_scale[0] + c - 0.5 * z @ z + log_diagonal(Z), 0))


def _planar_overlap(one: Pair, other: Pair) -> float:
    """Tr ρσ = 2π ∫W₁W₂ for polynomials of one mode, by Gauss quadrature on the product of their Gaussians."""
    views = [whitened(kernel, 0.5) for _, kernel in (one, other)]
    Q, A = np.linalg.qr(np.vstack([view.Z for view in views]))
    centre = Q.T @ np.concatenate([view.Z @ view.r for view in views])
    degree = sum(source.polynomial.degree for source, _ in (one, other) if source.polynomial)
    nodes, log_weights = normal_quadrature(degree // 2 + 1)
    weights, (x, p) = np.exp(log_weights + nodes**2 / 2), nodes + centre[:, None]
    W = [
        density.on_grid(source, whitened(kernel.mapped(A), A @ A.T / 2, source), x, p)
        for source, kernel in (one, other)
    ]
    return float(4 * math.pi**2 * abs(A[0, 0] * A[1, 1]) * weights @ (W[0] * W[1]) @ weights)


def _gaussian_factor(one: Kernel, other: Kernel) -> float:
    """The fidelity of two Gaussian states over their overlap: Π (w + √(w² − 1)), with one w for each mode."""
    U, V, omega = covariance(one), covariance(other), symplectic_form(len(one.r) // 2)
    undo = inverse(U + V)
    w = np.sort(np.abs(np.linalg.eigvals(2 * undo @ (omega / 4 + V @ omega @ U))))[::2]
    error = 8 * EPS * (np.abs(undo) @ np.abs(V) @ np.abs(omega) @ np.abs(U)).max()
    roots = np.sqrt(np.where(w > 1 + error, w * w - 1, 0))
    if not (error / np.sqrt(roots**2 + error)).max() < MAX_DOUBT:
        raise Outgrown("its narrowest width is lost in rounding")
    return float(np.prod(np.maximum(w, 1) + roots))


def _in_fock_basis(one: Pair, other: Pair) -> float:
    """From the matrices, after the displacement and the squeezing of each mode that make the two states smallest."""
    means, covariances = zip(*(scalars.moments(*pair) for pair in (one, other)), strict=True)
    V = covariances[0] + covariances[1] + np.outer(means[0] - means[1], means[0] - means[1]) / 2
    S = block_diag(*(_rounding(V[k : k + 2, k : k + 2]) for k in range(0, len(V), 2)))
    centre = (means[0] + means[1]) / 2
    move = Kernel.affine(S, -S @ centre * (centre @ centre > 8), (S @ S.T - identity(len(S))) / 2)
    pairs = [(source, compose(move, kernel)) for source, kernel in (one, other)]
    try:
        shape = np.max([fock_export.dimensions(*pair) for pair in pairs], axis=0).tolist()
        first, second = (_root(fock_export.elements(*pair, shape)[0]) for pair in pairs)
    except ValueError as error:
        most = f"{fock_export.MAX_DIMENSION:,} Fock levels"
        raise ValueError(f"the fidelity of two such states needs their matrices, of at most {most}: {error}") from None
    return float(np.linalg.svd(first.conj().T @ second, compute_uv=False).sum() ** 2)


def _rounding(V: Array) -> Array:
    """The squeezing that makes a covariance round, if it is far from that."""
    values, vectors = np.linalg.eigh(V)
    if values[1] < 6 * values[0]:
        return identity(2)
    return (vectors * (values[::-1] / values) ** 0.25) @ vectors.T


def _root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.abs(values)))[:, values > 1e-15]
