"""A state's matrix elements in the Fock basis, for display and export only."""

import hashlib
import math
import warnings
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from trajviz.gaussian.hermite import hermite_functions
from trajviz.gaussian.kernel import Kernel, Shadowed
from trajviz.gaussian.linalg import Array, identity
from trajviz.gaussian.output_table import output_table, work
from trajviz.gaussian.source import Source
from trajviz.gaussian.whitened import whitened
from trajviz.physics import checks, phase_space, scalars

if TYPE_CHECKING:
    import qutip

MAX_DIMENSION = 2500
_MAX_TABLE = 60_000_000
_MAX_WORK = 2e9
# The recurrence in α and α* serves one mode this far, when its features are too fine for a grid.
_STABLE_LEVELS = 20
# For each large exported matrix that is still in use: its fingerprint, and the state that it came from.
_EXPORTED: dict[int, tuple[tuple[object, ...], Kernel, Source]] = {}


class TruncationWarning(UserWarning):
    """A Fock cut-off leaves out more than 10⁻⁶ of a state's weight, or leaves a Hamiltonian's form in doubt.

    Examples
    --------
    >>> import warnings
    >>> warnings.filterwarnings("error", category=TruncationWarning)  # doctest: +SKIP
    """


def as_qobj(matrix: Array, dimensions: Sequence[int]) -> "qutip.Qobj":
    import qutip

    size = math.prod(dimensions)
    return qutip.Qobj(matrix.reshape(size, size), dims=[list(dimensions)] * 2, isherm=True)


def to_qutip(source: Source, kernel: Kernel, cutoff: int | Sequence[int] | None) -> "qutip.Qobj":
    """The density matrix, with a warning if the cut-off loses weight."""
    matrix, dimensions = elements(source, kernel, cutoff)
    lost = 1 - np.trace(matrix).real
    if lost > 1e-6:
        message = f"a cut-off of {cutoff} loses {lost:.3g} of the state's weight; raise it, or pass None"
        warnings.warn(message, TruncationWarning, stacklevel=3)
    result = as_qobj(matrix, dimensions)
    if lost <= 1e-6 and len(matrix) > (256 if len(dimensions) == 1 else 12):
        _EXPORTED[id(result)] = (_fingerprint(matrix, dimensions), kernel, source)
        weakref.finalize(result, _EXPORTED.pop, id(result))
    return result


def _fingerprint(matrix: Array, shape: Sequence[int]) -> tuple[object, ...]:
    return *shape, hashlib.sha256(np.ascontiguousarray(matrix).data).digest()


def origin(matrix: Array, shape: Sequence[int]) -> tuple[Kernel, Source] | None:
    """The state from which `to_qutip` made exactly this matrix, for one too large to be read back as a table."""
    wanted = _fingerprint(matrix, shape)
    return next(((kernel, source) for found, kernel, source in list(_EXPORTED.values()) if found == wanted), None)


def _each_mode(kernel: Kernel) -> list[Kernel]:
    return [kernel.mapped(rows) for rows in identity(len(kernel.r)).reshape(-1, 2, len(kernel.r))]


def dimensions(source: Source, kernel: Kernel) -> tuple[int, ...]:
    """The cut-offs that lose less than 10⁻¹⁰ of the weight."""
    modes = _each_mode(kernel)
    return tuple(len(_whole_mode(source, mode, 1e-10 / len(modes))) for mode in modes)


def elements(source: Source, kernel: Kernel, cutoff: int | Sequence[int] | None) -> tuple[Array, tuple[int, ...]]:
    """The density matrix, and the dimension of each mode."""
    modes = len(kernel.r) // 2
    if modes == 1:
        size = None if cutoff is None else checks.cutoffs(cutoff, 1, MAX_DIMENSION)[0]
        matrix = _one_mode(source, kernel, size) if size else _whole_mode(source, kernel, 1e-10)
        return matrix, (len(matrix),)
    shape = dimensions(source, kernel) if cutoff is None else checks.cutoffs(cutoff, modes, MAX_DIMENSION)
    if math.prod(shape) > MAX_DIMENSION:
        raise ValueError(f"cutoff must be given: the state needs {list(shape)}, over {MAX_DIMENSION:,} in all")
    return _several_modes(source, kernel, shape), shape


def _whole_mode(source: Source, kernel: Kernel, tolerance: float) -> Array:
    """The smallest density matrix of one mode that loses less than `tolerance`."""
    photons = float(scalars.mean_photons(*scalars.moments(source, kernel))) + 0.5
    dimension = int(photons + 8 * math.sqrt(photons)) + 16
    while photons < MAX_DIMENSION:
        dimension = min(dimension, MAX_DIMENSION)
        matrix = _one_mode(source, kernel, dimension)
        lost = 1 - np.cumsum(matrix.diagonal().real)
        if lost[-1] < tolerance:
            size = max(int(np.argmax(lost < tolerance)) + 1, 2)
            return matrix[:size, :size]
        if dimension == MAX_DIMENSION:
            break
        dimension *= 2
    raise ValueError(f"cutoff must be given: with ⟨n⟩ = {photons:.4g} the state needs more than {MAX_DIMENSION:,}")


def _one_mode(source: Source, kernel: Kernel, dimension: int) -> Array:
    """The density matrix, found in the frame where the Wigner function is fastest to evaluate, and turned back."""
    (a, b), (_, d) = kernel.P + phase_space.source_axes(kernel)
    angle = 0.5 * math.atan2(2 * b * math.copysign(1, a - d), abs(a - d)) if abs(b) > 1e-15 * (a + d) else 0.0
    cos, sin = math.cos(angle), math.sin(angle)
    turned = kernel.mapped(np.array([[cos, sin], [-sin, cos]]))
    if not isinstance(turned, Shadowed) and abs(turned.P[0, 1]) < 1e-14 * (1 + abs(np.trace(turned.P))):
        turned = turned._replace(P=np.diag(turned.P.diagonal()))
    phases = np.exp(1j * angle * np.arange(dimension))
    return phases[:, None] * _from_wigner(source, turned, dimension) * phases.conj()


def _from_wigner(source: Source, kernel: Kernel, dimension: int) -> Array:
    """⟨m|ρ|n⟩ = ∫∫ ψ_m(x) ρ(x, x′) ψ_n(x′), with ρ(x, x′) = ∫ W((x + x′)/2, p) exp(ip(x − x′)) dp.

    Every integrand is band-limited to rounding, so equally spaced sums are exact. Only the part of W under the
    basis matters, which bounds the work for hot states, and only the part of the basis under W.
    """
    reach = math.sqrt(2 * dimension) + 6.5
    low, high, waves = phase_space.support(source, kernel, 0.5)
    p_low, p_high = max(low[1], -reach), min(high[1], reach)
    # ρ(x, x′) is bounded by the root of the density of x, which is √2 times as wide.
    x_spare = 0.42 * (source.radius - 0.5) * math.sqrt(kernel.P[0, 0] + 0.5)
    x_low, x_high = max(low[0] - x_spare, -reach), min(high[0] + x_spare, reach)
    if p_low >= p_high or x_low >= x_high:
        return np.zeros((dimension, dimension), dtype=complex)
    # ρ(x, x′) vanishes where |x − x′| passes the largest wavenumber of W along p, unless W is cut off in p.
    widest = min(x_high - x_low, waves[1])
    if (p_low, p_high) != (low[1], high[1]):
        x_low, x_high, widest = -reach, reach, 2 * reach
    dx = 2 * math.pi / (reach + max(-p_low, p_high) + waves[0] / 2)
    dp = 2 * math.pi / (widest + waves[1])
    nx, np_ = math.ceil((x_high - x_low) / dx) + 1, math.ceil((p_high - p_low) / dp) + 1
    if nx * (2 * np_ + nx) > _MAX_TABLE:
        if dimension <= _STABLE_LEVELS:
            return output_table(source, whitened(kernel, 1.0, source), (dimension, dimension)).T
        raise ValueError(
            f"cutoff must be at most {_STABLE_LEVELS} for a state with such fine features, got {dimension}"
        )
    p = p_low + dp * np.arange(np_)
    W = phase_space.on_grid(source, whitened(kernel, 0.5, source), x_low + 0.5 * dx * np.arange(2 * nx - 1), p)
    gaps = np.arange(min(nx, int(widest / dx) + 1))
    phases = np.outer(gaps * dx, p)
    lower = np.zeros((nx, nx), dtype=complex)
    for parity in (0, 1):
        part = phases[parity::2]
        middle = np.ascontiguousarray(W[:, parity::2])
        transform = np.cos(part) @ middle + 1j * (np.sin(part) @ middle)
        for gap, row in zip(gaps[parity::2], transform, strict=True):
            lower.reshape(-1)[gap * nx :: nx + 1] = row[gap // 2 : gap // 2 + nx - gap] / (1 + (gap == 0))
    psi = hermite_functions(x_low + dx * np.arange(nx), dimension)
    half = psi @ lower.real.copy() @ psi.T + 1j * (psi @ lower.imag.copy() @ psi.T)
    return (half + half.conj().T) * (dx * dx * dp)


def _several_modes(source: Source, kernel: Kernel, dimensions: tuple[int, ...]) -> Array:
    size = math.prod(dimensions)
    if work(source, size**2) > _MAX_WORK:
        raise ValueError(f"cutoff must be smaller for this state of several modes, got {list(dimensions)}")
    table = output_table(source, whitened(kernel, 1.0, source), dimensions * 2)
    matrix = table.reshape(size, size).T
    # The recurrence in several variables is unstable at high degree. The stable one-mode route shows when.
    populations = matrix.diagonal().real.reshape(dimensions)
    for k, mode in enumerate(_each_mode(kernel)):
        found = np.moveaxis(populations, k, 0).reshape(dimensions[k], -1).sum(axis=1)
        if not (found < _one_mode(source, mode, dimensions[k]).diagonal().real + 1e-9).all() or found.min() < -1e-9:
            raise ValueError(f"cutoff must be smaller to export several modes accurately, got {list(dimensions)}")
    return matrix
