"""Gaussian states, Fock states, and products of states."""

import math
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from trajviz.gaussian.digits import like
from trajviz.gaussian.kernel import Kernel, each, shadowed
from trajviz.gaussian.linalg import Array, identity, symmetric
from trajviz.gaussian.source import Source, input_order, point_product
from trajviz.gaussian.tensor import outer
from trajviz.physics import checks, fock_tables
from trajviz.physics.state import State
from trajviz.physics.system import MAX_MODES, symplectic_form

MAX_DISPLACEMENT = 1e6
MAX_SQUEEZING = 20.0
MAX_COMPONENTS = 256


def quadratures(alpha: ArrayLike) -> Array:
    """(x₁, p₁, x₂, …) = √2 (Re α₁, Im α₁, Re α₂, …), along the last axis."""
    return math.sqrt(2) * np.array(alpha, dtype=complex, ndmin=1, order="C").view(float)


def _gaussian(mean: Array, P: Array) -> State:
    return State(Kernel.affine(np.zeros((len(mean), 0)), mean, P), Source.of())


def coherent(alpha: complex) -> State:
    """The coherent state |α⟩, centred on x + ip = √2 α.

    Parameters
    ----------
    alpha : complex
        The amplitude, of modulus at most 10⁶.

    Returns
    -------
    State

    Examples
    --------
    >>> coherent(2)
    State(1 mode, ⟨n⟩ = 4, purity 1)
    """
    return _gaussian(quadratures(checks.amplitude("alpha", alpha, MAX_DISPLACEMENT)), np.zeros((2, 2)))


def thermal(nbar: float) -> State:
    """The thermal state with ⟨n⟩ = nbar.

        ρ = Σ nbarⁿ/(1 + nbar)ⁿ⁺¹ |n⟩⟨n|

    Parameters
    ----------
    nbar : float
        The mean number of photons, from 0 to 10¹².

    Returns
    -------
    State

    Examples
    --------
    >>> thermal(2)
    State(1 mode, ⟨n⟩ = 2, purity 0.2)
    """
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
    """displace(α) squeeze(r e^(i·angle)) |0⟩, as in QuTiP. At angle 0, x has the variance e^(−2r)/2.

    Parameters
    ----------
    r : float
        The squeezing parameter, from −20 to 20. Off the axes, read-outs of the narrow width are refused beyond
        about 11.
    angle : float
        The phase of the squeezing, in radians. The squeezed quadrature lies at half this angle.
    alpha : complex
        The amplitude, of modulus at most 10⁶.

    Returns
    -------
    State

    Examples
    --------
    >>> squeezed(math.log(2)).covariance.round(9).tolist()
    [[0.125, 0.0], [0.0, 2.0]]
    """
    return _squeezed(r, angle, identity(1), quadratures(checks.amplitude("alpha", alpha, MAX_DISPLACEMENT)))


def two_mode_squeezed(r: float, angle: float = 0.0) -> State:
    """exp(z* a₁a₂ − z a₁†a₂†) |0, 0⟩ with z = r e^(i·angle). At angle 0, x₁ + x₂ and p₁ − p₂ are squeezed.

    Parameters
    ----------
    r : float
        The squeezing parameter, from −20 to 20. Read-outs of the narrow widths are refused beyond about 11.
    angle : float
        The phase of the squeezing, in radians.

    Returns
    -------
    State

    Examples
    --------
    >>> round(two_mode_squeezed(0.5).log_negativity, 4)
    1.4427
    """
    return _squeezed(r, angle, np.array([[1, 1], [1, -1]]) / math.sqrt(2), np.zeros(4))


def gaussian_state(mean: ArrayLike, covariance: ArrayLike) -> State:
    """The Gaussian state of any number of modes with this mean and covariance. The vacuum has covariance ½.

    Parameters
    ----------
    mean : array, shape (2N,)
        ⟨x₁⟩, ⟨p₁⟩, ⟨x₂⟩, …
    covariance : array, shape (2N, 2N)
        Symmetric, with V + iΩ/2 ≥ 0.

    Returns
    -------
    State

    Examples
    --------
    >>> gaussian_state([2, 0], [[1, 0], [0, 1]])
    State(1 mode, ⟨n⟩ = 2.5, purity 0.5)
    """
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

    Parameters
    ----------
    n : int
        The number of photons, from 0 to 500.

    Returns
    -------
    State

    Examples
    --------
    >>> fock(3)
    State(1 mode, ⟨n⟩ = 3, purity 1)
    """
    return fock_tables.level(n)


def fock_superposition(amplitudes: ArrayLike) -> State:
    """Σ amplitudes[n] |n⟩, normalised.

    Parameters
    ----------
    amplitudes : array of complex, shape (d,)
        The amplitudes of |0⟩ … |d − 1⟩, with d at most 256.

    Returns
    -------
    State

    Examples
    --------
    >>> fock_superposition([1, 0, 1j])
    State(1 mode, ⟨n⟩ = 1, purity 1)
    """
    ket = checks.array("amplitudes", amplitudes, complex)
    if ket.ndim != 1:
        raise ValueError(f"amplitudes must be a 1-D array, got shape {ket.shape}")
    return fock_tables.from_ket("amplitudes", ket)


def tensor(*states: State) -> State:
    """The product state, with the modes in the order given. One list of states works too.

    Parameters
    ----------
    *states : State
        At most 32 modes in all. Fock states in several modes may hold 12 photons together.

    Returns
    -------
    State

    Examples
    --------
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
        fock_tables.check_dimensions("states", [size for table in tables for size in table.shape[: table.ndim // 2]])
        polynomials = [fock_tables.polynomial("states", reduce(outer, tables))]
    points = reduce(point_product, sources)
    order = input_order(sources)

    def side_by_side(*kernels: Kernel) -> Kernel:
        P, E, J, r, l, _ = zip(*kernels, strict=True)
        matrices = block_diag(*P), block_diag(*E)[:, order], block_diag(*J)[np.ix_(order, order)]
        return Kernel(*matrices, np.concatenate(r), np.concatenate(l)[order], 0.0)

    kernel = each(side_by_side, *(state.internal_kernel for state in states))
    return State(kernel, Source(points.log_weights, points.points, polynomials[0] if polynomials else None))
