"""A linear system under diffusive measurement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.linalg import Array, symmetric
from trajviz.physics import checks
from trajviz.physics.display import count, table

if TYPE_CHECKING:
    import qutip

MAX_MODES = 32
MAX_CHANNELS = 128
MAX_ENTRY = 1e40


@cache
def symplectic_form(modes: int) -> Array:
    """Ω in [x_j, x_k] = iΩ_jk."""
    omega = np.kron(np.eye(modes), [[0.0, 1.0], [-1.0, 0.0]])
    omega.flags.writeable = False
    return omega


def _matrix(name: str, value: ArrayLike, dtype: type) -> Array:
    matrix = checks.array(name, value, dtype)
    if np.abs(matrix).max(initial=0) > MAX_ENTRY:
        raise ValueError(f"{name} must have entries of at most {MAX_ENTRY:g}, got {np.abs(matrix).max():g}")
    return matrix


def _hamiltonian(name: str, value: ArrayLike, dtype: type) -> Array:
    G = _matrix(name, value, dtype)
    if G.ndim != 2 or G.shape[0] != G.shape[1] or len(G) % 2 or not 1 <= len(G) // 2 <= MAX_MODES:
        raise ValueError(f"{name} must have shape (2N, 2N) for N from 1 to {MAX_MODES} modes, got {G.shape}")
    gap = np.abs(G - G.conj().T)
    if gap.max() > 1e-12 * np.abs(G).max():
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        kind = "symmetric" if dtype is float else "Hermitian"
        raise ValueError(
            f"{name} must be {kind}, got {name}[{i}, {j}] = {G[i, j]:g} and {name}[{j}, {i}] = {G[j, i]:g}"
        )
    return G


def _lindblad(name: str, value: ArrayLike, size: int) -> Array:
    C = _matrix(name, value, complex)
    if C.shape == (0,):
        C = C.reshape(0, size)
    if C.ndim != 2 or C.shape[1] != size:
        raise ValueError(f"{name} must have one row for each Lindblad operator and {size} columns, got shape {C.shape}")
    return C


@dataclass(frozen=True, init=False, eq=False, repr=False)
class System:
    """dρ = −i[H, ρ]dt + 𝒟[c]ρ dt + dw·ℋ[M†c]ρ, with H = x·Gx/2 + drive·x and c = Cx.

    Parameters
    ----------
    G : array, shape (2N, 2N)
        Real and symmetric, in the order x = (x₁, p₁, x₂, p₂, …).
    C : array, shape (L, 2N)
        One row for each Lindblad operator.
    M : array, shape (L, channels), or None
        The eigenvalues of MM† are the efficiencies, and lie in [0, 1]. None records nothing.
    drive : array, shape (2N,), optional

    Examples
    --------
    >>> System([[0.5, 0], [0, 0.5]], [[0.7, 0.7j]], [[0.9]], drive=[0.8, 0])
    System(1 mode, 1 Lindblad operator, 1 channel, efficiency 0.81, driven)
    """

    G: Array
    C: Array
    M: Array
    drive: Array

    def __init__(self, G: ArrayLike, C: ArrayLike, M: ArrayLike | None, drive: ArrayLike | None = None) -> None:
        G = symmetric(_hamiltonian("G", G, float))
        C = _lindblad("C", C, len(G))
        M = np.zeros((len(C), 0), dtype=complex) if M is None else _matrix("M", M, complex)
        if M.ndim != 2 or len(M) != len(C) or M.shape[1] > MAX_CHANNELS:
            raise ValueError(
                f"M must have one row for each Lindblad operator ({len(C)}) and one column for each channel "
                f"(at most {MAX_CHANNELS}), got shape {M.shape}"
            )
        drive = np.zeros(len(G)) if drive is None else _matrix("drive", drive, float)
        if drive.shape != (len(G),):
            raise ValueError(f"drive must have shape ({len(G)},), got {drive.shape}")
        for name, value in (("G", G), ("C", C), ("M", M), ("drive", drive)):
            value.flags.writeable = False
            object.__setattr__(self, name, value)
        # The sum of the eigenvalues is cheaper than the largest, and usually settles it.
        if np.vdot(M, M).real > 1 and (best := self._efficiency()) > 1 + 1e-12:
            raise ValueError(f"M must be at most fully efficient, with eigenvalues of MM† in [0, 1], got {best:.13g}")

    @classmethod
    def from_ladder(cls, F: ArrayLike, Z: ArrayLike, M: ArrayLike | None, drive: ArrayLike | None = None) -> "System":
        """The paper's {F, Z, M} form: H = b†Fb/2 + drive·x and c = Zb, with b = (a₁, a₁†, a₂, a₂†, …).

        >>> System.from_ladder([[2, 0], [0, 2]], [[1, 0]], [[1]]).G.round(12).tolist()
        [[2.0, 0.0], [0.0, 2.0]]
        """
        F = _hamiltonian("F", F, complex)
        X = np.kron(np.eye(len(F) // 2), [[1, 1], [-1j, 1j]]) / math.sqrt(2)
        # The imaginary part of XFX† is antisymmetric, so it only adds a constant to H.
        return cls(symmetric((X @ F @ X.conj().T).real), _lindblad("Z", Z, len(F)) @ X.conj().T, M, drive)

    @classmethod
    def from_qutip(cls, H: "qutip.Qobj | None", sc_ops: Any, c_ops: Any = (), *, heterodyne: bool = False) -> "System":
        """Read the matrices off the operators that `qutip.smesolve` takes. A non-linear term is refused by name."""
        from trajviz.physics.qutip_systems import read_matrices

        return cls(*read_matrices(H, sc_ops, c_ops, heterodyne))

    def to_qutip(self, cutoff: int | Sequence[int]) -> "tuple[qutip.Qobj, list[qutip.Qobj], list[qutip.Qobj]]":
        """(H, sc_ops, c_ops) for `qutip.smesolve` with heterodyne=False: one of sc_ops for each channel."""
        from trajviz.physics.qutip_systems import build_operators

        return build_operators(self.G, self.C, self.M, self.drive, checks.cutoffs(cutoff, self.modes, 1 << 20))

    @property
    def modes(self) -> int:
        return len(self.G) // 2

    @property
    def channels(self) -> int:
        return self.M.shape[1]

    def _efficiency(self) -> float:
        return float(np.linalg.svd(self.M, compute_uv=False).max(initial=0) ** 2)

    def __eq__(self, other: object) -> bool:
        names = ("G", "C", "M", "drive")
        return isinstance(other, System) and all(np.array_equal(getattr(self, n), getattr(other, n)) for n in names)

    def __hash__(self) -> int:
        # Adding zero makes −0.0 and 0.0, which are equal, the same bytes.
        return hash(tuple((array + 0.0).tobytes() for array in (self.G, self.C, self.M, self.drive)))

    def __repr__(self) -> str:
        parts = [count(self.modes, "mode"), count(len(self.C), "Lindblad operator"), count(self.channels, "channel")]
        parts += [f"efficiency {self._efficiency():.3g}"] * (self.channels > 0) + ["driven"] * bool(self.drive.any())
        return f"System({', '.join(parts)})"

    def _repr_html_(self) -> str:
        return table(repr(self), {"G": self.G, "C": self.C, "M": self.M, "drive": self.drive})
