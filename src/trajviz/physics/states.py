"""Gaussian states, Fock states, and products of states."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from trajviz.gaussian.digits import like
from trajviz.gaussian.kernel import Kernel, each, shadowed
from trajviz.gaussian.linalg import Array, identity, symmetric
from trajviz.gaussian.planar import Level, Matrix
from trajviz.gaussian.polynomial import Polynomial
from trajviz.gaussian.source import Source
from trajviz.gaussian.tensor import Tensor, outer
from trajviz.physics import checks
from trajviz.physics.state import State
from trajviz.physics.system import MAX_MODES, symplectic_form

if TYPE_CHECKING:
    import qutip

MAX_DISPLACEMENT = 1e6
MAX_SQUEEZING = 20.0
MAX_FOCK = 500
MAX_DIMENSION = 256
MAX_PAIR_DIMENSION = 625
MAX_COMPONENTS = 256
MAX_FOCK_MODES = 4
MAX_JOINT_PHOTONS = 12


def quadratures(alpha: ArrayLike) -> Array:
    """(x₁, p₁, x₂, …) = √2 (Re α₁, Im α₁, Re α₂, …), along the last axis."""
    return math.sqrt(2) * np.array(alpha, dtype=complex, ndmin=1, order="C").view(float)


def _gaussian(mean: Array, P: Array) -> State:
    return State(Kernel.affine(np.zeros((len(mean), 0)), mean, P), Source.of())


def coherent(alpha: complex) -> State:
    """The coherent state |α⟩, centred on x + ip = √2 α.

    >>> coherent(2)
    State(1 mode, ⟨n⟩ = 4, purity 1)
    """
    return _gaussian(quadratures(checks.amplitude("alpha", alpha, MAX_DISPLACEMENT)), np.zeros((2, 2)))


def thermal(nbar: float) -> State:
    """The thermal state with ⟨n⟩ = nbar."""
    return _gaussian(np.zeros(2), checks.real("nbar", nbar, 0, MAX_DISPLACEMENT**2) * identity(2))


def _squeezed(r: float, angle: float, mixing: Array, mean: Array) -> State:
    """Modes squeezed by r and −r at this angle, which the orthogonal matrix `mixing` then combines."""
    r, angle = checks.real("r", r, -MAX_SQUEEZING, MAX_SQUEEZING), checks.real("angle", angle)
    cos, sin, n = math.cos(angle / 2), math.sin(angle / 2), len(mean)
    upright = Kernel.affine(np.diag(np.exp([-r, r, r, -r][:n])))

    def of_vacuum(kernel: Kernel) -> Kernel:
        return Kernel.affine(np.zeros((n, 0)), P=(kernel.E @ kernel.E - like(identity(n), kernel.E)) / 2)

    upright = each(of_vacuum, shadowed(upright) if abs(r) > 4 else upright)
    return State(upright.mapped(np.kron(mixing, [[cos, -sin], [sin, cos]]))._replace(r=mean), Source.of())


def squeezed(r: float, angle: float = 0.0, alpha: complex = 0) -> State:
    """displace(α) squeeze(r e^(i·angle)) |0⟩, as in QuTiP. At angle 0, x has the variance e^(−2r)/2."""
    return _squeezed(r, angle, identity(1), quadratures(checks.amplitude("alpha", alpha, MAX_DISPLACEMENT)))


def two_mode_squeezed(r: float, angle: float = 0.0) -> State:
    """exp(z* a₁a₂ − z a₁†a₂†) |0, 0⟩ with z = r e^(i·angle). At angle 0, x₁ + x₂ and p₁ − p₂ are squeezed.

    >>> round(two_mode_squeezed(0.5).log_negativity, 4)
    1.4427
    """
    return _squeezed(r, angle, np.array([[1, 1], [1, -1]]) / math.sqrt(2), np.zeros(4))


def gaussian_state(mean: ArrayLike, covariance: ArrayLike) -> State:
    """The Gaussian state of any number of modes with this mean and covariance. The vacuum has covariance ½."""
    r, V = checks.array("mean", mean), checks.array("covariance", covariance)
    if r.ndim != 1 or len(r) % 2 or not 1 <= len(r) // 2 <= MAX_MODES:
        raise ValueError(f"mean must have shape (2N,) for N from 1 to {MAX_MODES} modes, got {r.shape}")
    if V.shape != (len(r), len(r)):
        raise ValueError(f"covariance must have shape {(len(r), len(r))}, got {V.shape}")
    checks.real("the largest entry of mean", np.abs(r).max(), 0, 2 * MAX_DISPLACEMENT)
    scale = checks.real("the largest entry of covariance", np.abs(V).max(), 0, 2 * MAX_DISPLACEMENT**2)
    if (gap := np.abs(V - V.T).max()) > 1e-12 * scale:
        raise ValueError(f"covariance must be symmetric, got entries that differ by {gap:g}")
    lowest = np.linalg.eigvalsh(V + 0.5j * symplectic_form(len(r) // 2))[0]
    if lowest < -1e-10 - 1e-14 * scale:
        raise ValueError(f"covariance must obey the uncertainty relation V + iΩ/2 ≥ 0, got an eigenvalue {lowest:.3g}")
    return _gaussian(r, symmetric(V) - 0.5 * identity(len(r)))


def fock(n: int) -> State:
    """The number state |n⟩.

    >>> fock(3)
    State(1 mode, ⟨n⟩ = 3, purity 1)
    """
    n = checks.integer("n", n, 0, MAX_FOCK)
    return State(Kernel.affine(identity(2)), Source.of(Level(n))) if n else coherent(0)


def normalised(name: str, ket: Array) -> Array:
    """A vector scaled to length one."""
    if not ket.any():
        raise ValueError(f"{name} must give a state of non-zero norm, got zero")
    ket = ket / np.abs(ket).max()
    return ket / np.linalg.norm(ket)


def fock_superposition(amplitudes: ArrayLike) -> State:
    """Σ amplitudes[n] |n⟩, normalised."""
    ket = checks.array("amplitudes", amplitudes, complex)
    if ket.ndim != 1:
        raise ValueError(f"amplitudes must be a 1-D array, got shape {ket.shape}")
    return _from_ket("amplitudes", ket)


def _occupied(sizes: Array) -> tuple[slice, ...]:
    """The smallest box that holds every populated level. In a space past the limit, rounding noise does not count."""
    populated = sizes > (1e-15 if sizes.size > MAX_DIMENSION else 0)
    return tuple(slice(int(top) + 1) for top in np.argwhere(populated).max(axis=0))


def _from_ket(name: str, ket: Array) -> State:
    ket = normalised(name, ket)
    ket = ket[_occupied(np.abs(ket))]
    if ket.ndim == 1 and np.count_nonzero(ket) == 1:
        return fock(len(ket) - 1)
    _check_dimensions(name, ket.shape)
    return _from_table(name, np.multiply.outer(ket, ket.conj()))


def _check_dimensions(name: str, dimensions: Sequence[int]) -> None:
    modes = sum(size > 1 for size in dimensions)
    limit = MAX_PAIR_DIMENSION if modes == 2 else MAX_DIMENSION
    if math.prod(dimensions) > limit or modes > MAX_FOCK_MODES:
        raise ValueError(
            f"{name} must occupy at most {limit} Fock levels in all, in at most {MAX_FOCK_MODES} modes, "
            f"got dimensions {list(dimensions)}"
        )


def _polynomial(name: str, table: Array) -> Polynomial:
    if table.ndim == 2:
        return Level(len(table) - 1) if np.count_nonzero(table) == 1 else Matrix(table)
    dimensions = table.shape[: table.ndim // 2]
    populations = table.reshape(math.prod(dimensions), -1).diagonal().real
    # Rounding errors grow about threefold with each photon, so a thin tail of high levels does no harm.
    photons = math.log(np.abs(populations) @ 3.0 ** np.indices(dimensions).sum(axis=0).ravel(), 3)
    if photons > MAX_JOINT_PHOTONS + 1e-9:
        raise ValueError(
            f"{name} must hold at most {MAX_JOINT_PHOTONS} photons in Fock states of several modes "
            f"(as log₃⟨3ⁿ⟩), got {photons:.3g}"
        )
    return Tensor(table)


def table_source(name: str, table: Array) -> Source:
    """The source of a Hermitian table, which need not be positive, within the limits of its read-outs."""
    return Source.of(_polynomial(name, table) if table.ndim else None)


def _from_table(name: str, table: Array) -> State:
    """The state of a checked density matrix with axes (m₁, m₂, …, n₁, n₂, …). Empty modes need no polynomial."""
    modes = table.ndim // 2
    excited = np.repeat(np.array(table.shape[:modes]) > 1, 2)
    polynomial = _polynomial(name, table.squeeze()) if excited.any() else None
    return State(Kernel.affine(identity(2 * modes)[:, excited]), Source.of(polynomial))


def from_density_matrix(matrix: ArrayLike, dims: Sequence[int] | None = None) -> State:
    """The state with this density matrix, or this ket, in the Fock basis. `dims` gives the dimension of each mode.

    A ket is normalised. A matrix must be Hermitian and positive with trace 1, to 10⁻⁶.
    """
    return _from_array("matrix", checks.array("matrix", matrix, complex), dims)


def from_qutip(state: "qutip.Qobj") -> State:
    """The state of a QuTiP ket or density matrix of one or more modes, checked as in `from_density_matrix`."""
    if not (getattr(state, "isket", False) or getattr(state, "isoper", False)):
        raise ValueError(f"state must be a QuTiP ket or density matrix, got {getattr(state, 'type', type(state))}")
    if state.isoper and state.shape[0] > 16 * MAX_DIMENSION:
        raise ValueError(f"state must have a dimension of at most {16 * MAX_DIMENSION:,}, got {state.shape[0]:,}")
    return _from_array("state", checks.array("state", state.full(), complex), state.dims[0])


def _from_array(name: str, array: Array, dims: Sequence[int] | None) -> State:
    if array.ndim == 2 and array.shape[1] == 1 and len(array) > 1:
        array = array[:, 0]
    if array.ndim not in (1, 2) or len(set(array.shape)) != 1 or not array.size:
        raise ValueError(f"{name} must be a ket or a square matrix, got shape {array.shape}")
    shape = (len(array),) if dims is None else tuple(checks.integer("dims", d, 1, len(array)) for d in np.ravel(dims))
    if math.prod(shape) != len(array) or not 1 <= len(shape) <= MAX_MODES:
        raise ValueError(f"dims must be 1 to {MAX_MODES} dimensions with the product {len(array)}, got {dims}")
    if array.ndim == 1:
        return _from_ket(name, array.reshape(shape))
    if (gap := np.abs(array - array.conj().T).max()) > 1e-6:
        raise ValueError(f"{name} must be Hermitian, got entries that differ from their mirror images by {gap:.3g}")
    if abs((trace := np.trace(array).real) - 1) > 1e-6:
        raise ValueError(f"{name} must have trace 1, got {trace:.9g}")
    array = (array + array.conj().T) / (2 * trace)
    table = array.reshape(shape * 2)[_occupied(np.abs(array).max(axis=1).reshape(shape)) * 2]
    if len(shape) == 1 and np.count_nonzero(table) == 1:
        return fock(len(table) - 1)
    _check_dimensions(name, table.shape[: len(shape)])
    if (lowest := np.linalg.eigvalsh(table.reshape(math.isqrt(table.size), -1))[0]) < -1e-6:
        raise ValueError(f"{name} must be positive, got an eigenvalue {lowest:.3g}")
    return _from_table(name, table)


def tensor(*states: State) -> State:
    """The product state, with the modes in the order given. One list of states works too.

    >>> tensor(fock(1), coherent(1j))
    State(2 modes, ⟨n⟩ = 2, purity 1)
    """
    if len(states) == 1 and isinstance(states[0], list | tuple):
        states = tuple(states[0])
    for k, state in enumerate(states):
        checks.instance(f"states[{k}]", state, State)
    if not 1 <= (modes := sum(state.modes for state in states)) <= MAX_MODES:
        raise ValueError(f"states must have 1 to {MAX_MODES} modes in all, got {modes}")
    sources = [state.internal_source for state in states]
    components = math.prod(math.isqrt(len(source.unfolded().points)) for source in sources)
    if components > MAX_COMPONENTS:
        raise ValueError(f"states must multiply out to at most {MAX_COMPONENTS} coherent states, got {components:,}")
    polynomials = [source.polynomial for source in sources if source.polynomial]
    if len(polynomials) > 1:
        tables = [polynomial.table for polynomial in polynomials]
        _check_dimensions("states", [size for table in tables for size in table.shape[: table.ndim // 2]])
        polynomials = [_polynomial("states", reduce(outer, tables))]
    points = reduce(_point_product, sources)
    # A source takes the variables of its points first.
    order = np.argsort(np.concatenate([np.arange(s.size) >= s.split for s in sources]), kind="stable")

    def side_by_side(*kernels: Kernel) -> Kernel:
        P, E, J, r, l, _ = zip(*kernels, strict=True)
        matrices = block_diag(*P), block_diag(*E)[:, order], block_diag(*J)[np.ix_(order, order)]
        return Kernel(*matrices, np.concatenate(r), np.concatenate(l)[order], 0.0)

    kernel = each(side_by_side, *(state.internal_kernel for state in states))
    return State(kernel, Source(points.log_weights, points.points, polynomials[0] if polynomials else None))


def _point_product(first: Source, second: Source) -> Source:
    """Every pair of points. A complex point of `first` pairs with both a point of `second` and its conjugate."""
    whole = second.unfolded()
    partners = [whole if point.imag.any() else second for point in first.points]
    logs = [log + partner.log_weights for log, partner in zip(first.log_weights, partners, strict=True)]
    left = np.repeat(first.points, [len(partner.points) for partner in partners], axis=0)
    return Source(np.concatenate(logs), np.hstack([left, np.concatenate([partner.points for partner in partners])]))
