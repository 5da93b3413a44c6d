"""A linear system, and how it is watched: by diffusive channels or by photon counters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.linalg import EPS, Array, frozen, symmetric
from trajviz.physics import checks
from trajviz.physics.display import count, table, watched

if TYPE_CHECKING:
    import qutip

MAX_MODES = 32
MAX_CHANNELS = 128
MAX_ENTRY = 1e40

_ARRAYS = ("G", "C", "M", "drive", "offset", "beta", "dark_rate")


@cache
def symplectic_form(modes: int) -> Array:
    """Ω in [x_j, x_k] = iΩ_jk, read-only and of shape (2·modes, 2·modes)."""
    return frozen(np.kron(np.eye(modes), [[0.0, 1.0], [-1.0, 0.0]]))


def _matrix(name: str, value: ArrayLike, dtype: type) -> Array:
    matrix = checks.array(name, value, dtype)
    if np.abs(matrix).max(initial=0) > MAX_ENTRY:
        raise ValueError(f"{name} must have entries of at most {MAX_ENTRY:g}, got {np.abs(matrix).max():g}")
    return matrix


def _allowed_gap(size: Array) -> Array:
    """How far an entry may be from its mirror image: little on its own scale, or the rounding of its neighbours."""
    size = np.maximum(size, size.T)
    reach = ((size > 0) * size.max(axis=1)).max(axis=1)
    return np.maximum(32 * EPS * np.maximum.outer(reach, reach), np.minimum(1e-6 * size, 1e-12 * size.max()))


def _hamiltonian(name: str, value: ArrayLike, dtype: type) -> Array:
    G = _matrix(name, value, dtype)
    if G.ndim != 2 or G.shape[0] != G.shape[1] or len(G) % 2 or not 1 <= len(G) // 2 <= MAX_MODES:
        raise ValueError(f"{name} must have shape (2N, 2N) for N from 1 to {MAX_MODES} modes, got {G.shape}")
    if (gap := np.abs(G - G.conj().T)).any() and (wrong := gap > _allowed_gap(np.abs(G))).any():
        i, j = np.unravel_index((gap * wrong).argmax(), gap.shape)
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


def _vector(name: str, value: ArrayLike | None, size: int) -> Array:
    vector = np.zeros(size) if value is None else _matrix(name, value, float)
    if vector.shape != (size,):
        raise ValueError(f"{name} must have shape ({size},), got {vector.shape}")
    return vector


def _counters(beta: ArrayLike | None, dark_rate: ArrayLike | None, rows: int, channels: int) -> tuple[Array, Array]:
    constants = np.zeros(0, dtype=complex) if beta is None else _matrix("beta", beta, complex)
    if constants.ndim != 1 or len(constants) > min(rows, MAX_CHANNELS):
        raise ValueError(
            f"beta must list one number for each counted row of C (at most {min(rows, MAX_CHANNELS)}), "
            f"got shape {constants.shape}"
        )
    if len(constants) and channels:
        raise ValueError(
            f"a system may have photon counters or diffusive channels, but not both, got "
            f"{count(len(constants), 'counter')} and {count(channels, 'channel')}: leave one kind unobserved"
        )
    rates = _vector("dark_rate", dark_rate, len(constants))
    if len(rates) and rates.min() < 0:
        raise ValueError(f"dark_rate must be at least 0, got {rates.min():g}")
    return constants, rates


@dataclass(frozen=True, init=False, eq=False, repr=False)
class System:
    """dρ = −i[H, ρ]dt + 𝒟[c]ρ dt + dw·ℋ[M†c]ρ, with H = x·Gx/2 + drive·x and c = Cx.

    G, C and the drive are the whole master equation. The other arguments only say how it is watched: by channels that
    record y dt = (⟨M†c + h.c.⟩ + offset)dt + dw, or by counters that click at the rate ⟨(c + β)†(c + β)⟩ + dark_rate.
    Each argument is kept as a read-only array of the same name.

    Parameters
    ----------
    G : array, shape (2N, 2N)
        Real and symmetric, in the order x = (x₁, p₁, x₂, p₂, …), in radians per unit time.
    C : array, shape (L, 2N)
        One row for each Lindblad operator, in 1/√time.
    M : array, shape (L, channels), or None
        The eigenvalues of MM† are the efficiencies, and lie in [0, 1]. None records no current.
    drive : array, shape (2N,), optional
        In radians per unit time.
    offset : array, shape (channels,), optional
        A constant in each channel's record, in 1/√time.
    beta : array, shape (detectors,), optional
        Counts the last `detectors` rows of C, each mixed with a local oscillator of this amplitude, in 1/√time.
    dark_rate : array, shape (detectors,), optional
        Each counter's clicks per unit time that have nothing to do with the state.

    Examples
    --------
    >>> System([[0.5, 0], [0, 0.5]], [[0.7, 0.7j]], [[0.9]], drive=[0.8, 0])
    System(1 mode, 1 Lindblad operator, 1 channel, efficiency 0.81, driven)
    >>> System([[0.5, 0], [0, 0.5]], [[0.7, 0.7j]], None, beta=[0])
    System(1 mode, 1 Lindblad operator, 1 photon counter)
    """

    G: Array
    C: Array
    M: Array
    drive: Array
    offset: Array
    beta: Array
    dark_rate: Array

    def __init__(
        self,
        G: ArrayLike,
        C: ArrayLike,
        M: ArrayLike | None,
        drive: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        beta: ArrayLike | None = None,
        dark_rate: ArrayLike | None = None,
    ) -> None:
        G = symmetric(_hamiltonian("G", G, float))
        C = _lindblad("C", C, len(G))
        M = np.zeros((len(C), 0), dtype=complex) if M is None else _matrix("M", M, complex)
        if M.ndim != 2 or len(M) != len(C) or M.shape[1] > MAX_CHANNELS:
            raise ValueError(
                f"M must have one row for each Lindblad operator ({len(C)}) and one column for each channel "
                f"(at most {MAX_CHANNELS}), got shape {M.shape}"
            )
        drive, offset = _vector("drive", drive, len(G)), _vector("offset", offset, M.shape[1])
        arrays = (G, C, M, drive, offset, *_counters(beta, dark_rate, *M.shape))
        for name, value in zip(_ARRAYS, arrays, strict=True):
            object.__setattr__(self, name, frozen(value))
        # The sum of the eigenvalues is cheaper than the largest, and usually settles it.
        if np.vdot(M, M).real > 1 and (best := self._efficiency()) > 1 + 1e-12:
            raise ValueError(f"M must be at most fully efficient, with eigenvalues of MM† in [0, 1], got {best:.13g}")

    @classmethod
    def internal_from_rows(
        cls, G: Array, drive: Array, sc_ops: ArrayLike, c_ops: ArrayLike, counted: ArrayLike, heterodyne: bool = False
    ) -> "System":
        """The system of QuTiP's lists of operators, where an operator v·x + β is the row (v, β), of length 2N + 1."""
        lists = {"sc_ops": sc_ops, "c_ops": c_ops, "counted": counted}
        seen, unseen, clicking = (_lindblad(name, rows, len(G) + 1) for name, rows in lists.items())
        rows = np.concatenate([seen, unseen, clicking])
        C, constants = rows[:, :-1], rows[:, -1]
        M = np.eye(len(rows), len(seen), dtype=complex)
        M = np.kron(M, [[1, 1j]]) / math.sqrt(2) if heterodyne else M
        # 𝒟[c + β] is 𝒟[c] with the Hamiltonian i(β*c − βc†)/2, and ℋ[c + β] is ℋ[c].
        drive = drive - (constants.conj() @ C).imag
        return cls(G, C, M, drive, offset=2 * (constants @ M.conj()).real, beta=clicking[:, -1])

    @classmethod
    def from_ladder(cls, F: ArrayLike, Z: ArrayLike, M: ArrayLike | None, drive: ArrayLike | None = None) -> "System":
        """H = b†Fb/2 + drive·x and c = Zb, with b = (a₁, a₁†, a₂, a₂†, …): the paper's {F, Z, M} form.

        Parameters
        ----------
        F : array, shape (2N, 2N)
            Hermitian, in radians per unit time.
        Z : array, shape (L, 2N)
            One row for each Lindblad operator, in 1/√time.
        M, drive
            As in `System`.

        Returns
        -------
        System

        Examples
        --------
        >>> System.from_ladder([[2, 0], [0, 2]], [[1, 0]], [[1]]).G.round(12).tolist()
        [[2.0, 0.0], [0.0, 2.0]]
        """
        F = _hamiltonian("F", F, complex)
        X = np.kron(np.eye(len(F) // 2), [[1, 1], [-1j, 1j]]) / math.sqrt(2)
        # The imaginary part of XFX† is antisymmetric, so it only adds a constant to H.
        return cls(symmetric((X @ F @ X.conj().T).real), _lindblad("Z", Z, len(F)) @ X.conj().T, M, drive)

    @classmethod
    def from_qutip(
        cls, H: Any, sc_ops: Any = (), c_ops: Any = (), *, heterodyne: bool = False, counted: Any = ()
    ) -> "System":
        """Read the matrices off the operators that `qutip.smesolve` takes. A non-linear term is refused by name.

        Parameters
        ----------
        H : Qobj, constant QobjEvo, list of them, or None
            A Hamiltonian that is at most quadratic in a and a†, or a Liouvillian, whose dissipators go unobserved.
        sc_ops, c_ops : list of Qobj
            The monitored and the unobserved Lindblad operators: linear in a and a†, with or without a constant.
        heterodyne : bool
            Whether each of sc_ops gives two channels, not one.
        counted : list of Qobj
            More Lindblad operators, each with a photon counter. They cannot go with sc_ops.

        Returns
        -------
        System

        Examples
        --------
        >>> import qutip
        >>> a = qutip.destroy(6)
        >>> System.from_qutip(a.dag() * a, [a + 1.5]).offset.tolist()
        [3.0]
        >>> System.from_qutip(a.dag() * a, counted=[a])
        System(1 mode, 1 Lindblad operator, 1 photon counter)
        """
        from trajviz.physics.qutip_systems import Operators

        operators = Operators(H, sc_ops, c_ops, counted)
        if operators.varying:
            raise ValueError(
                f"{operators.varying[0]} must be a constant QuTiP operator, got one that varies with time: "
                "use Schedule.from_qutip"
            )
        (hamiltonian,), (rows,) = operators.at(np.zeros(1))
        seen, unseen, clicking = np.split(rows, [operators.monitored, len(rows) - operators.counted])
        unseen = unseen[unseen.any(axis=1)]
        return cls.internal_from_rows(hamiltonian[:, :-1], hamiltonian[:, -1], seen, unseen, clicking, heterodyne)

    def to_qutip(self, cutoff: int | Sequence[int]) -> "tuple[qutip.Qobj, list[qutip.Qobj], list[qutip.Qobj]]":
        """The operators for `qutip.smesolve` with heterodyne=False, or for `qutip.mcsolve`.

        Parameters
        ----------
        cutoff : int, or one for each mode
            The number of Fock states.

        Returns
        -------
        H : Qobj
        sc_ops : list of Qobj
            One for each channel.
        c_ops : list of Qobj
            The counted operators, in the order of their detectors, and then the unobserved ones. Dark counts leave the
            state alone, and have no operator.

        Examples
        --------
        >>> H, sc_ops, c_ops = System([[0.5, 0], [0, 0.5]], [[0.7, 0.7j]], [[0.9]]).to_qutip(8)
        >>> H.shape, len(sc_ops), len(c_ops)
        ((8, 8), 1, 1)
        """
        from trajviz.physics.qutip_systems import build_operators

        dimensions = checks.cutoffs(cutoff, self.modes, 1 << 20)
        rest = len(self.C) - self.detectors
        C, M = self.C[:rest], self.M[:rest]
        losses, vectors = np.linalg.eigh(np.eye(rest) - M @ M.conj().T)
        unseen = (vectors * np.sqrt(np.where(losses > 1e-15, losses, 0))).conj().T @ C
        rows = np.concatenate([M.conj().T @ C, self.counted, unseen[unseen.any(axis=1)]])
        constants = np.concatenate([self.offset / 2, self.beta, np.zeros(unseen.any(axis=1).sum())])
        H, operators = build_operators(self.G, self.drive + (constants.conj() @ rows).imag, rows, constants, dimensions)
        return H, operators[: self.channels], operators[self.channels :]

    @property
    def modes(self) -> int:
        """The number N of bosonic modes."""
        return len(self.G) // 2

    @property
    def channels(self) -> int:
        """The number of diffusive currents, which are the columns of a record."""
        return self.M.shape[1]

    @property
    def detectors(self) -> int:
        """The number of photon counters."""
        return len(self.beta)

    @property
    def counted(self) -> Array:
        """The rows v of the counted operators v·x + β, with shape (detectors, 2N), in 1/√time."""
        return self.C[len(self.C) - self.detectors :]

    def _efficiency(self) -> float:
        return float(np.linalg.svd(self.M, compute_uv=False).max(initial=0) ** 2)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and all(np.array_equal(getattr(self, n), getattr(other, n)) for n in _ARRAYS)

    def __hash__(self) -> int:
        # Adding zero makes −0.0 and 0.0, which are equal, the same bytes.
        return hash(tuple((getattr(self, name) + 0.0).tobytes() for name in _ARRAYS))

    def __repr__(self) -> str:
        parts = [
            count(self.modes, "mode"),
            count(len(self.C), "Lindblad operator"),
            watched(self.channels, self.detectors),
        ]
        parts += [f"efficiency {self._efficiency():.3g}"] * (self.channels > 0) + ["driven"] * bool(self.drive.any())
        return f"System({', '.join(parts)})"

    def _repr_html_(self) -> str:
        extras = ["offset"] * bool(self.offset.any()) + ["beta", "dark_rate"] * bool(self.detectors)
        return table(repr(self), {name: getattr(self, name) for name in ("G", "C", "M", "drive", *extras)})
