"""The Taylor table of a kernel's output density, in several complex variables."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from trajviz.gaussian.hermite import taylor
from trajviz.gaussian.linalg import Array, chunks, identity
from trajviz.gaussian.polynomial import complex_basis
from trajviz.gaussian.source import Source
from trajviz.gaussian.tables import smoothed
from trajviz.gaussian.whitened import Whitened

# The entries of all the tables that are kept at once.
_ROOM = 1 << 24


def work(source: Source, entries: int) -> float:
    """About how many operations on single entries a table of this size takes."""
    side = math.isqrt(source.polynomial.table.size) if source.polynomial else 1
    return len(source.points) * entries * side * (1 + math.ceil(side * entries / _ROOM))


def output_table(source: Source, view: Whitened, shape: tuple[int, ...]) -> Array:
    """The Taylor table, in (α, α*), of exp(|α|²) (2π)^pairs times the output density."""
    Z, F = view.Z, view.F
    n, outputs, z = source.split, len(Z), Z @ view.r
    J, l, cross = view.J + F.T @ F, view.l - F.T @ z, Z.T @ F
    U, V = complex_basis(outputs // 2), complex_basis((source.size - n) // 2)
    A, B = U.T @ (identity(outputs) - Z.T @ Z) @ U, V.T @ (identity(len(V)) - J[n:, n:]) @ V
    log_norm = view.c + np.log(np.diag(Z)).sum() - 0.5 * z @ z
    total = np.zeros(shape, dtype=complex)
    for exponent, rest, u in zip(*source.terms(J, l), source.points, strict=True):
        G = taylor(A, (Z.T @ z + cross[:, :n] @ u) @ U, shape)
        if source.polynomial:
            G = _times(smoothed(source.polynomial.table[None], B, rest @ V)[0], V.T @ cross[:, n:].T @ U, G)
        total += np.exp(exponent + log_norm) * G
    return 0.5 * (total + np.moveaxis(total.conj(), range(outputs // 2), range(outputs // 2, outputs)))


def _times(T: Array, C: Array, G: Array) -> Array:
    """The table G times Σ T[k] (Cα)ᵏ/√(k!): a matrix product for half of k, and Horner's rule for the rest."""
    half = T.ndim // 2
    products, T = _monomials(G, C[half:], T.shape[half:]), T.reshape(*T.shape[:half], -1)
    total = np.zeros_like(G)
    for part in chunks(T.shape[-1], _ROOM // G.size):
        total += _horner(T[..., part], C, np.array(list(itertools.islice(products, part.stop - part.start))))
    return total


def _raised(G: Array, row: Array) -> Array:
    """A table times row·α."""
    result = np.zeros_like(G)
    for axis in np.flatnonzero(row):
        roots = row[axis] * np.sqrt(np.arange(1, G.shape[axis]))
        np.moveaxis(result, axis, -1)[..., 1:] += roots * np.moveaxis(G, axis, -1)[..., :-1]
    return result


def _monomials(G: Array, C: Array, shape: tuple[int, ...]) -> Iterator[Array]:
    for k in range(shape[0]):
        G = _raised(G, C[0] / math.sqrt(k)) if k else G
        yield from _monomials(G, C[1:], shape[1:]) if shape[1:] else [G]


def _horner(T: Array, C: Array, products: Array) -> Array:
    if T.ndim == 2:
        groups = (np.tensordot(T[::-1][part], products, 1) for part in chunks(len(T), _ROOM // products[0].size))
        terms: Iterator[Array] = itertools.chain.from_iterable(groups)
    else:
        terms = (_horner(part, C[1:], products) for part in T[::-1])
    total = next(terms)
    for k, term in zip(range(len(T) - 1, 0, -1), terms, strict=True):
        total = _raised(total, C[0] / math.sqrt(k)) + term
    return total
