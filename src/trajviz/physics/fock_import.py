"""States from kets and density matrices in the Fock basis.

One that is too large as a table is taken apart into factors, and each factor is tried as a Gaussian state and as a few
coherent states. A guess is accepted only if its own Fock elements are those that were given.
"""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from trajviz.gaussian.linalg import Array, identity
from trajviz.gaussian.polynomial import complex_basis
from trajviz.physics import checks, fock_export
from trajviz.physics.fock_tables import MAX_DIMENSION, BeyondLimits, from_ket, from_table, normalised, occupied
from trajviz.physics.state import State
from trajviz.physics.states import gaussian_state, tensor
from trajviz.physics.superpositions import coherent_superposition
from trajviz.physics.system import MAX_MODES, symplectic_form

if TYPE_CHECKING:
    import qutip

# How far an element may lie from that of a true state.
TOLERANCE = 1e-6
_MOST_COMPONENTS = 8


def from_density_matrix(matrix: ArrayLike, dims: Sequence[int] | None = None) -> State:
    """The state with this density matrix, or this ket, in the Fock basis.

    A table holds 256 levels of one mode, or a few photons in several. A larger state is taken if it is, to 10⁻⁶ in
    each element, a product of Gaussian states, superpositions of up to 8 coherent states, and tables within the limits.

    Parameters
    ----------
    matrix : array, shape (d, d) or (d,)
        A ket is normalised. A matrix must be Hermitian and positive with trace 1, to 10⁻⁶.
    dims : sequence of int, optional
        The dimension of each mode, with the product d. By default there is one mode.

    Returns
    -------
    State

    Examples
    --------
    >>> from_density_matrix([[0.25, 0], [0, 0.75]])
    State(1 mode, ⟨n⟩ = 0.75, purity 0.625)
    """
    return _from_array("matrix", checks.array("matrix", matrix, complex), dims)


def from_qutip(state: "qutip.Qobj") -> State:
    """The state of a QuTiP ket or density matrix, within the limits of `from_density_matrix`.

    A result of `State.to_qutip` that is beyond them gives back the state that it was made from.

    Parameters
    ----------
    state : qutip.Qobj
        A ket or a density matrix of one or more modes.

    Returns
    -------
    State

    Examples
    --------
    >>> import qutip
    >>> from_qutip(qutip.coherent(30, 1) & qutip.coherent(30, 1))
    State(2 modes, ⟨n⟩ = 2, purity 1)
    """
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
        table = normalised(name, array).reshape(shape)
    elif (gap := np.abs(array - array.conj().T).max()) > TOLERANCE:
        raise ValueError(f"{name} must be Hermitian, got entries that differ from their mirror images by {gap:.3g}")
    elif abs((trace := np.trace(array).real) - 1) > TOLERANCE:
        raise ValueError(f"{name} must have trace 1, got {trace:.9g}")
    else:
        table = ((array + array.conj().T) / (2 * trace)).reshape(shape * 2)
    try:
        return _as_table(name, table, len(shape))
    except BeyondLimits:
        if origin := fock_export.origin(array, shape):
            return State(*origin)
        factors = _factors(table, list(range(len(shape))))
        states = [_recognised(part, len(modes)) for part, modes in factors]
        if len(factors) == 1 and not states[0]:
            raise
    try:
        whole = tensor(
            *(state or _as_table(name, T, len(modes)) for state, (T, modes) in zip(states, factors, strict=True))
        )
    except BeyondLimits as error:
        raise ValueError(
            f"{name} is a product, but some factors are over {TOLERANCE:g} from any Gaussian state or cat, "
            f"perhaps by their cut-off, and {error}. trajviz.tensor joins states that have no cut-off"
        ) from None
    return whole.mode(np.argsort([k for _, modes in factors for k in modes]).tolist())


def _as_table(name: str, table: Array, modes: int) -> State:
    return from_ket(name, table) if table.ndim == modes else from_table(name, table)


def _factors(table: Array, modes: list[int]) -> list[tuple[Array, list[int]]]:
    """The factors of a ket or a density matrix, each with its modes. It splits off one mode, or the first few."""
    n = len(modes)
    sides = range(0, table.ndim, n)
    for first in [[k] for k in range(n) if n > 1] + [list(range(k)) for k in range(2, n - 1)]:
        groups = first, [k for k in range(n) if k not in first]
        axes = [[side + k for side in sides for k in group] for group in groups]
        shapes = [[table.shape[axis] for axis in each] for each in axes]
        matrix = table.transpose(axes[0] + axes[1]).reshape(math.prod(shapes[0]), -1)
        i, j = np.unravel_index(np.abs(matrix).argmax(), matrix.shape)
        if np.abs(np.outer(matrix[:, j], matrix[i] / matrix[i, j]) - matrix).max() < 1e-12:
            found = []
            for part, shape, group in zip((matrix[:, j], matrix[i]), shapes, groups, strict=True):
                norm = np.linalg.norm(part) if len(sides) == 1 else part[:: math.isqrt(len(part)) + 1].sum()
                found += _factors(part.reshape(shape) / norm, [modes[k] for k in group])
            return found
    return [(table, modes)]


def _recognised(table: Array, modes: int) -> State | None:
    """A Gaussian state or a few coherent states with these elements, if there are any."""
    if table.ndim == modes:
        table = table[occupied(np.abs(table), 1e-3 * TOLERANCE)]
        if table.size > fock_export.MAX_DIMENSION:
            return None
        table = np.multiply.outer(table, table.conj())
    if table.size > fock_export.MAX_DIMENSION**2:
        return None
    matrix = table.reshape(math.isqrt(table.size), -1)
    try:
        for guess in _guesses(table, matrix):
            plausible = abs(guess.purity / np.vdot(matrix, matrix).real - 1) < 1e-3
            if plausible and np.abs(guess.internal_elements(table.shape[:modes]) - matrix).max() < TOLERANCE:
                return guess
    except ValueError:  # a guess beyond the limits of states, or of their export
        pass
    return None


def _guesses(table: Array, matrix: Array) -> Iterator[State]:
    if table.ndim == 2 and abs(np.vdot(matrix, matrix) - 1) < 10 * TOLERANCE:
        ket = matrix[:, matrix.diagonal().real.argmax()]
        yield from _coherent_states(ket / np.linalg.norm(ket))
    yield _with_moments(table)


def _lowered(table: Array, axis: int) -> Array:
    result = np.zeros_like(table)
    np.moveaxis(result, axis, -1)[..., :-1] = np.moveaxis(table, axis, -1)[..., 1:] * np.sqrt(
        range(1, table.shape[axis])
    )
    return result


def _with_moments(table: Array) -> State:
    """The Gaussian state with the table's moments. A lowered index is a from the left, or a† from the right."""
    n, U, step = table.ndim, complex_basis(table.ndim // 2), math.isqrt(table.size) + 1
    first, second = np.empty(n, dtype=complex), np.empty((n, n), dtype=complex)
    for i in range(n):
        once = _lowered(table, i)
        first[i] = once.ravel()[::step].sum()
        second[i, i:] = second[i:, i] = [_lowered(once, j).ravel()[::step].sum() for j in range(i, n)]
    mean = (U @ first).real
    V = (U @ second @ U.T).real - np.outer(mean, mean) + 0.5 * identity(n)
    # A cut-off can leave a pure state just short of the uncertainty relation.
    lowest = np.linalg.eigvalsh(V + 0.5j * symplectic_form(n // 2))[0]
    return gaussian_state(mean, V - min(lowest, 0) * identity(n))


def _coherent_states(ket: Array) -> Iterator[State]:
    """Prony's method: the polynomial in a that annihilates a sum of coherent states has their α as its roots."""
    n, scale = np.arange(len(ket)), math.sqrt(1 + np.abs(ket) ** 2 @ np.arange(len(ket)))
    powers = [ket]
    for k in range(1, min(_MOST_COMPONENTS, len(ket) // 3) + 1):
        powers.append(_lowered(powers[-1], 0) / scale)
        known = np.array(powers).T[: -k - 1]
        alphas = scale * np.roots(np.append(1, -np.linalg.lstsq(known[:, :-1], known[:, -1])[0][::-1]))
        kets = np.exp(np.outer(n, np.log(alphas + 1e-300j)) - 0.5 * (gammaln(n + 1)[:, None] + np.abs(alphas) ** 2))
        amplitudes = np.linalg.lstsq(kets, ket)[0]
        if np.abs(kets @ amplitudes - ket).max() < 3 * TOLERANCE and np.abs(amplitudes).sum() < 30:
            yield coherent_superposition(amplitudes, alphas)
