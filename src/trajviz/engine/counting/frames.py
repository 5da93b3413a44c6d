"""A state as a polynomial on a Gaussian, in the frame where that is as well conditioned as a Fock table.

The Gaussian is what silence makes of the vacuum. It is a thermal state in some squeezed and displaced basis, and the
state is Σ T[m, n] a†ᵐ ρ_thermal aⁿ in that basis, scaled so that its trace is the table's. As a kernel that is an ideal
amplifier acting on the table T. A click raises the degree by 2 at most, and silence keeps it.

Every table has a shadow: a copy that is disturbed in its last digit and cut off sooner. Their difference is the error.
"""

import math
from functools import cache, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from trajviz.engine.counting.silence import Silence, cleaned, require_resolved
from trajviz.gaussian import tables
from trajviz.gaussian.isotropic import isotropic
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import EPS, Array, chunks, identity, inverse
from trajviz.gaussian.polynomial import complex_basis
from trajviz.gaussian.source import Source
from trajviz.gaussian.tensor import outer
from trajviz.gaussian.whitened import unshadowed
from trajviz.physics.fock_tables import table_source
from trajviz.physics.state import State
from trajviz.physics.system import symplectic_form

MAX_TABLE_MODES = 16
basis = cache(complex_basis)


@lru_cache(maxsize=64)
def _jitter(shape: tuple[int, ...]) -> Array:
    """Factors that change the last digits. An irrational step spreads them evenly, and alike in every run."""
    return 1 + 8 * EPS * (np.arange(math.prod(shape)).reshape(shape) ** 2 * math.sqrt(0.5) % 1 - 0.5)


def disturbed(T: Array, floor: float) -> Array:
    """Disturb the second copy, in place, and take from it what a cut-off 100 times coarser would."""
    shadow = T[1]
    shadow *= _jitter(shadow.shape)
    for axis, size in enumerate(tables.extent(np.abs(T[0]), 100 * floor)):
        shadow[(slice(None),) * axis + (slice(size, None),)] = 0
    return T


def _padded(T: Array, modes: int) -> Array:
    """Copies of a table with more modes, which are empty."""
    have = (T.ndim - 1) // 2
    empty = (1,) * (modes - have)
    return T.reshape(len(T), *T.shape[1 : have + 1], *empty, *T.shape[have + 1 :], *empty)


def _coherent_table(source: Source, floor: float) -> Array:
    """The Fock table of a source's points."""
    source = source.unfolded()
    modes = source.split // 2
    amplitudes = source.points @ basis(modes).conj()
    weights = np.exp(
        source.log_weights - 0.5 * (source.points**2).sum(axis=1) + 0.5 * (abs(amplitudes) ** 2).sum(axis=1)
    )
    n = np.arange(1.0, tables.MAX_POWERS + 1)
    shape = []
    for size in np.abs(amplitudes).max(axis=0):
        with np.errstate(divide="ignore"):
            logs = np.cumsum(np.log(size / np.sqrt(n))) - 0.5 * size**2
        shape.append(1 + int(((logs > math.log(floor) - 2) | (n < size**2)).sum()))
    tables.require_size(tuple(shape))
    total = np.zeros((2, math.prod(shape[:modes]), math.prod(shape[modes:])), dtype=complex)
    for rows in chunks(len(weights), (1 << 20) // total.shape[1]):
        powers = [
            np.cumprod(np.hstack([np.exp(-0.5 * abs(z) ** 2), z / np.sqrt(n[: size - 1])]), axis=1)
            for z, size in zip(amplitudes[rows].T[..., None], shape, strict=True)
        ]
        ket, bra = (
            reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), side)
            for side in (powers[:modes], powers[modes:])
        )
        ket = ket * weights[rows, None]
        total += [ket.T @ bra, abs(ket).T @ abs(bra)]
    return cleaned(total[0], 4 * total[1].real).reshape(shape)


def first_table(state: State, floor: float) -> tuple[Array, Kernel]:
    """Two copies of a state's source as a table, and the kernel that acts on it."""
    source = state.internal_source
    try:
        parts = [_coherent_table(source, floor)] if source.split else []
        parts += [source.polynomial.table] if source.polynomial else []
        tables.require_size(sum((part.shape for part in parts), ()))
    except tables.TooLarge:
        if state.modes > 1 or state.mean_photons > tables.MAX_POWERS / 2:
            raise
        # A source can be far larger than the state that its kernel makes of it, as in a grid state.
        table = state.internal_elements(tables.MAX_POWERS - 8)
        if np.abs(table[-8:]).max() > 1e-11:
            raise
        copies = np.array([table * (np.abs(table) > noise) for noise in (1e-15, 1e-14)])
        return copies, Kernel.affine(identity(2))
    copies = np.array([reduce(outer, parts, np.ones(()))] * 2, dtype=complex)
    return disturbed(copies, floor) if parts else copies, unshadowed(state.internal_normalised)


def _root(matrix: Array, power: float = 0.5) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**power) @ vectors.T


def _amplifier(P: Array) -> Array:
    """E of the ideal amplifier, followed by squeezing, that turns the vacuum into the Gaussian P."""
    if not P.any():
        return identity(len(P))
    require_resolved(P)
    V = P + 0.5 * identity(len(P))
    if len(P) == 2:
        (a, b), (_, d) = V.tolist()
        nu = math.sqrt(a * d - b * b)
        return (V + nu * identity(2)) * math.sqrt((nu + 0.5) / (nu * (a + d + 2 * nu)))
    half = _root(V)
    K = half @ symplectic_form(len(P) // 2) @ half
    S = _root(half @ _root(K.T @ K, -0.5) @ half)
    undo = inverse(S)
    return S @ _root(undo @ V @ undo + 0.5 * identity(len(P)))


class Framed(NamedTuple):
    """A table with its shadow, and the kernel with no weight that acts on it."""

    table: Array
    kernel: Kernel

    @classmethod
    def of(cls, T: Array, kernel: Kernel, floor: float, slack: float = EPS) -> "Framed":
        """Any kernel on a table, times exp(−kernel.c), in its frame. `slack` is the kernel's own rounding error."""
        P, E, J, r, l, _ = kernel
        modes, have = len(P) // 2, (T.ndim - 1) // 2
        if (size := max(modes, have)) > MAX_TABLE_MODES:
            raise tables.TooLarge
        frame, U, V = _amplifier(P), basis(have), basis(modes)
        X = inverse(frame) @ E
        A = cleaned(U.T @ (identity(len(J)) - J - X.T @ X) @ U, 4.0)
        for i in range(have):
            # Where the noise is a small difference, the shadow gets that difference's error.
            if 0 < abs(A[i, have + i]) < 1e10 * slack:
                nudge = np.zeros_like(A)
                nudge[i, have + i] = slack
                T = np.concatenate([T[:1], tables.smoothed(T[1:], nudge, 0 * l)])
        T = tables.smoothed(T, A, l @ U)
        M: Array = np.zeros((2, size, 2, size), dtype=complex)
        M[:, :have, :, :modes] = (U.T @ X.T @ V.conj()).reshape(2, have, 2, modes)
        T = _padded(T, size)
        if size > 1:
            # Any passive turn of the frame will do. This one spreads the fullest modes over the fewest new ones.
            order = np.argsort([-n for n in T.shape[1 : size + 1]], kind="stable")
            T, M = T.transpose(0, *order + 1, *order + size + 1), M[:, order]
            Q = np.linalg.qr(M[0, :, 0, :modes].conj().T, mode="complete")[0]
            M[:, :, 0, :modes], M[:, :, 1, :modes] = M[:, :, 0, :modes] @ Q, M[:, :, 1, :modes] @ Q.conj()
            frame = frame @ (V[:, :modes].conj() @ Q @ V[:, :modes].T).real * 2
        M = M.reshape(2 * size, 2 * size)
        T = tables.substituted(T, cleaned(M, 2 * np.abs(M).max(axis=1, keepdims=True)), floor)
        T = T[(slice(None), *([slice(None)] * modes + [0] * (size - modes)) * 2)]
        return cls(T, Kernel.affine(frame, r, P))

    def clicked(self, piece: Silence, detector: int) -> "Framed":
        """The state after a click, times the click's rate."""
        (P, E, _, r, _, _), T = self.kernel, self.table
        v, s, beta, U = piece.v[detector], piece.s[detector], piece.beta[detector], basis(len(self.kernel.P) // 2)
        sigma = inverse(E) @ cleaned(P @ v + s, np.abs(P) @ np.abs(v) + np.abs(s))
        constant = complex(cleaned(beta + v @ r, abs(beta) + np.abs(v) @ np.abs(r)))
        lower, lift = (v @ E - sigma) @ U, sigma @ U.conj()
        lower, lift = cleaned(lower, np.abs(v @ E).max()), cleaned(lift, np.abs(sigma).max())
        return self._replace(table=jumped(T, constant, lower, lift, piece.dark[detector]))

    def traces(self) -> Array:
        """The trace of each copy."""
        T, modes = self.table, len(self.kernel.P) // 2
        sizes = tuple(map(min, T.shape[1 : modes + 1], T.shape[modes + 1 :]))
        return np.einsum("cii->c", T[(slice(None), *map(slice, sizes * 2))].reshape(2, math.prod(sizes), -1)).real

    def source(self) -> tuple[Source, Kernel]:
        """The same state as the read-outs take it: a Hermitian table, without its empty modes."""
        T, modes = self.table[0], len(self.kernel.P) // 2
        used = tables.extent(np.abs(T), 1e-17)
        sizes = tuple(map(max, used[:modes], used[modes:]))
        table = np.zeros(sizes * 2, dtype=complex)
        table[tuple(map(slice, used))] = T[tuple(map(slice, used))]
        matrix = table.reshape(math.prod(sizes), -1)
        table = (0.5 * (matrix + matrix.conj().T)).reshape(table.shape).squeeze()
        P, E, _, r, _, _ = self.kernel
        source = Source.of(isotropic(table)) if table.ndim == 2 else table_source("the state after a click", table)
        return source, Kernel.affine(E[:, np.repeat(sizes, 2) > 1], r, P)


def jumped(T: Array, constant: complex, lower: Array, lift: Array, dark: float) -> Array:
    """An operator linear in ∂ and λ from the left, its conjugate from the right, and the dark counts."""
    mirror = np.arange(len(lower)) - len(lower) // 2
    result = tables.linear(T, constant, lower, lift)
    result[1] *= _jitter(result.shape[1:])
    result = tables.linear(result, constant.conjugate(), lower[mirror].conj(), lift[mirror].conj())
    if dark:
        result[tuple(map(slice, T.shape))] += dark * T
    return result
