"""States from tables of Fock elements, with axes (m₁, m₂, …, n₁, n₂, …), and the limits on such tables."""

import math
from collections.abc import Sequence

import numpy as np

from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, identity
from trajviz.gaussian.planar import Level, Matrix
from trajviz.gaussian.polynomial import Polynomial
from trajviz.gaussian.source import Source
from trajviz.gaussian.tensor import Tensor
from trajviz.physics import checks
from trajviz.physics.state import State

MAX_FOCK = 500
MAX_DIMENSION = 256
MAX_PAIR_DIMENSION = 625
MAX_FOCK_MODES = 4
MAX_JOINT_PHOTONS = 12


class BeyondLimits(ValueError):
    """A state that is too large as a table. It may fit in another form."""


def normalised(name: str, ket: Array) -> Array:
    """A vector scaled to length one."""
    if not ket.any():
        raise ValueError(f"{name} must give a state of non-zero norm, got zero")
    ket = ket / np.abs(ket).max()
    return ket / np.linalg.norm(ket)


def level(n: int) -> State:
    """The number state, which needs no table."""
    n = checks.integer("n", n, 0, MAX_FOCK)
    return State(Kernel.affine(identity(2)[:, : 2 * bool(n)]), Source.of(Level(n) if n else None))


def occupied(sizes: Array, floor: float | None = None) -> tuple[slice, ...]:
    """The smallest box that holds every populated level. In a space past the limit, rounding noise does not count."""
    populated = sizes > (1e-15 * (sizes.size > MAX_DIMENSION) if floor is None else floor)
    return tuple(slice(int(top) + 1) for top in np.argwhere(populated).max(axis=0))


def check_dimensions(name: str, dimensions: Sequence[int]) -> None:
    """Refuse a table with too many levels."""
    modes = sum(size > 1 for size in dimensions)
    limit = MAX_PAIR_DIMENSION if modes == 2 else MAX_DIMENSION
    if math.prod(dimensions) > limit or modes > MAX_FOCK_MODES:
        raise BeyondLimits(
            f"{name} must occupy at most {limit} Fock levels in all, in at most {MAX_FOCK_MODES} modes, "
            f"got dimensions {list(dimensions)}"
        )


def polynomial(name: str, table: Array) -> Polynomial:
    """The functional of a Hermitian table."""
    if table.ndim == 2:
        return Level(len(table) - 1) if np.count_nonzero(table) == 1 else Matrix(table)
    dimensions = table.shape[: table.ndim // 2]
    populations = table.reshape(math.prod(dimensions), -1).diagonal().real
    # Rounding errors grow about threefold with each photon, so a thin tail of high levels does no harm.
    photons = math.log(np.abs(populations) @ 3.0 ** np.indices(dimensions).sum(axis=0).ravel(), 3)
    if photons > MAX_JOINT_PHOTONS + 1e-9:
        raise BeyondLimits(
            f"{name} must hold at most {MAX_JOINT_PHOTONS} photons in Fock states of several modes "
            f"(as log₃⟨3ⁿ⟩), got {photons:.3g}"
        )
    return Tensor(table)


def table_source(name: str, table: Array) -> Source:
    """The source of a Hermitian table, which need not be positive, within the limits of its read-outs."""
    return Source.of(polynomial(name, table) if table.ndim else None)


def _state(name: str, table: Array) -> State:
    """Empty modes need no polynomial."""
    modes = table.ndim // 2
    excited = np.repeat(np.array(table.shape[:modes]) > 1, 2)
    return State(Kernel.affine(identity(2 * modes)[:, excited]), table_source(name, table.squeeze()))


def from_ket(name: str, ket: Array) -> State:
    """The state of a ket with one axis for each mode, normalised."""
    ket = normalised(name, ket)
    ket = ket[occupied(np.abs(ket))]
    if ket.ndim == 1 and np.count_nonzero(ket) == 1:
        return level(len(ket) - 1)
    check_dimensions(name, ket.shape)
    return _state(name, np.multiply.outer(ket, ket.conj()))


def from_table(name: str, table: Array, floor: float | None = None) -> State:
    """The state of a Hermitian table of trace one, without the top levels whose elements lie below `floor`."""
    modes = table.ndim // 2
    table = table[occupied(np.abs(table).max(axis=tuple(range(modes, 2 * modes))), floor) * 2]
    if modes == 1 and np.count_nonzero(table) == 1:
        return level(len(table) - 1)
    check_dimensions(name, table.shape[:modes])
    if (lowest := np.linalg.eigvalsh(table.reshape(math.isqrt(table.size), -1))[0]) < -1e-6:
        raise ValueError(f"{name} must be positive, got an eigenvalue {lowest:.3g}")
    return _state(name, table)
