"""Statistical mixtures of states."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.kernel import Kernel, compose
from trajviz.gaussian.linalg import Array, identity, inverse
from trajviz.gaussian.source import Source
from trajviz.gaussian.whitened import unshadowed, whitened
from trajviz.physics import checks, fock_export
from trajviz.physics.fock_tables import MAX_DIMENSION, MAX_PAIR_DIMENSION, check_dimensions, from_table
from trajviz.physics.state import State
from trajviz.physics.states import MAX_COMPONENTS
from trajviz.physics.superpositions import MAX_AMPLITUDE

# Fock elements below this are left out of a mixture.
_FLOOR = 1e-12


def mixture(weights: ArrayLike, states: Sequence[State]) -> State:
    """The state that is `states[k]` with the probability `weights[k]`.

        ρ = Σ weights[k] ρₖ / Σ weights[k]

    Coherent states and their superpositions mix exactly, and so do any that have since gone through the same
    evolution. Other states are added as Fock tables about their common centre, to 10⁻¹², within the limits on tables.

    Parameters
    ----------
    weights : array, shape (count,)
        Numbers of at least 0. They are scaled to a sum of 1.
    states : sequence of State
        All with the same number of modes.

    Returns
    -------
    State

    Examples
    --------
    >>> import trajviz as tv
    >>> mixture([1, 1], [tv.coherent(20), tv.coherent(-20)])
    State(1 mode, ⟨n⟩ = 400, purity 0.5)
    >>> mixture([0.3, 0.7], [tv.fock(0), tv.fock(1)])
    State(1 mode, ⟨n⟩ = 0.7, purity 0.58)
    """
    if not isinstance(states, Sequence) or not states:
        raise ValueError(f"states must be a list of at least one state, got {states!r}")
    shares = checks.array("weights", weights)
    if shares.shape != (len(states),) or shares.min() < 0 or not shares.any():
        raise ValueError(f"weights must be {len(states)} numbers of at least 0, not all zero, got {weights!r}")
    for k, state in enumerate(states):
        checks.instance(f"states[{k}]", state, State)
        if state.modes != states[0].modes:
            raise ValueError(f"states[{k}] must have as many modes as states[0] ({states[0].modes}), got {state.modes}")
    shares = shares / shares.max()
    shares, parts = shares[shares > 0] / shares.sum(), [states[k] for k in np.flatnonzero(shares).tolist()]
    if len(parts) == 1:
        return parts[0]
    centre, P = shares @ [part.mean for part in parts], parts[0].internal_kernel.P
    widths = np.sqrt(np.abs(P.diagonal() + 0.5))
    alike = all((np.abs(part.internal_kernel.P - P) <= 1e-13 * np.outer(widths, widths)).all() for part in parts)
    if alike and not any(part.internal_source.polynomial for part in parts):
        return _of_points(shares, parts, centre)
    return _of_tables(shares, parts, centre * (centre @ centre > 50))


def _of_points(shares: Array, parts: list[State], centre: Array) -> State:
    """States that are sums of copies of one Gaussian: each copy's centre is a point of the mixture."""
    count = sum(len(part.internal_source.points) for part in parts)
    if count > MAX_COMPONENTS**2 // 2:
        raise ValueError(f"states must have at most {MAX_COMPONENTS**2 // 2:,} terms |α⟩⟨β| in all, got {count:,}")
    all_logs, all_points = [], []
    for share, part in zip(shares, parts, strict=True):
        P, E, J, r, l, c = unshadowed(part.internal_normalised)
        all_logs.append(part.internal_source.terms(J, l)[0] + c + math.log(share) + 0j)
        all_points.append(part.internal_source.points @ E.T + (r - centre))
    # In the frame where that Gaussian is the vacuum's, the points are those of a state.
    frame = whitened(parts[0].internal_kernel, 0.5, placed=False).Z / math.sqrt(2) if P.any() else identity(len(P))
    logs, points = np.concatenate(all_logs), np.concatenate(all_points) @ frame.T
    # A real point is its own conjugate, so only the real part of its weight counts.
    real = ~points.imag.any(axis=1)
    logs[real] = logs[real].real + np.log(np.cos(logs[real].imag) + 0j)
    if (reach := np.abs(points.real).max() / math.sqrt(2)) > 2 * MAX_AMPLITUDE:
        raise ValueError(f"states must lie within an amplitude of {2 * MAX_AMPLITUDE:g} of their mean, got {reach:.4g}")
    return State(Kernel.affine(inverse(frame), centre, P), Source(logs, points))


def _of_tables(shares: Array, parts: list[State], centre: Array) -> State:
    one = identity(len(centre))
    tables = [
        _table(part.internal_source, compose(Kernel.affine(one, -centre), part.internal_normalised)) for part in parts
    ]
    total = np.zeros(np.max([table.shape for table in tables], axis=0), dtype=complex)
    for share, table in zip(shares, tables, strict=True):
        total[tuple(map(slice, table.shape))] += share * table
    state = from_table("states", total, 0.0)
    return State(compose(Kernel.affine(one, centre), state.internal_kernel), state.internal_source)


def _table(source: Source, kernel: Kernel) -> Array:
    """The elements above the floor. Those off the diagonal fall only as the root of the weight, so it looks further."""
    try:
        needed = np.array(fock_export.dimensions(source, kernel))
    except ValueError:
        most = MAX_DIMENSION if len(kernel.r) == 2 else MAX_PAIR_DIMENSION
        raise ValueError(f"states of unlike widths must fit in {most} Fock levels about their mean, got more") from None
    check_dimensions("states", np.where(needed > 2, needed, 1).tolist())
    shape = tuple(np.where(needed > 2, 2.5 * needed + 4, 4).astype(int).tolist())
    while math.prod(shape) > fock_export.MAX_DIMENSION:
        shape = tuple(size - (size == max(shape)) for size in shape)
    table = fock_export.elements(source, kernel, shape)[0].reshape(shape * 2)
    table = np.where(np.abs(table) > 1e-2 * _FLOOR, table, 0)
    sizes = np.abs(table).max(axis=tuple(range(len(shape), table.ndim)))
    return table[tuple(slice(top + 1) for top in np.argwhere(sizes > _FLOOR).max(axis=0)) * 2]
