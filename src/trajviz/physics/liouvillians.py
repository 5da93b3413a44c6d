"""A Liouvillian of linear Lindblad form, as a sparse matrix on stacked columns, and its coefficients read back.

    𝓛ρ = −i[H, ρ] + Σ rates[μ, ν] (b_μ ρ b_ν† − {b_ν† b_μ, ρ}/2),    b = (a₁, a₁†, a₂, a₂†, …)

Only the jump term changes both sides of ρ at once, which gives the rates. What it leaves on the left side is H.
"""

import numpy as np
from scipy import sparse

from trajviz.gaussian.linalg import Array
from trajviz.physics.fock_operators import ROUNDING, Matrix, Space, mirrored, tidied


def _mixed(space: Space, rates: Array) -> list[tuple[Matrix, Matrix]]:
    """Each b_ν with Σ rates[μ, ν] b_μ."""
    sums = [sum(rate * b for rate, b in zip(column, space.b, strict=False)) for column in rates.T]
    return list(zip(space.b, sums, strict=False))


def _jumps(space: Space, rates: Array) -> Matrix:
    return sum(sparse.kron(b, left, format="csr") for b, left in _mixed(space, rates))


def _sides(space: Space, left: Matrix, right: Matrix) -> Matrix:
    """ρ → left·ρ + ρ·right."""
    return sparse.kron(space.b[-1], left, format="csr") + sparse.kron(right.T, space.b[-1], format="csr")


def _parts(space: Space, matrix: Matrix) -> tuple[Array, Matrix, Matrix]:
    """The rates, the sum of c†c, and H less its first element."""
    after = np.ravel([[0, step] for step in space.steps])
    before = mirrored(np.append(after, 0))[:-1]
    rates = matrix[np.add.outer(after, space.size * after).ravel(), np.add.outer(before, space.size * before).ravel()]
    rates = np.reshape(rates, (len(after),) * 2)
    decay: Matrix = sum(b.T @ left for b, left in _mixed(space, rates))
    return rates, decay, 1j * (matrix[: space.size, : space.size] + (decay + decay[0, 0] * space.b[-1]) / 2)


def _sizes(rates: Array) -> Array:
    """For each of b, the root of the whole rate of its mode."""
    own = np.abs(rates.diagonal(axis1=-2, axis2=-1))
    return np.repeat(np.sqrt(own[..., 0::2] + own[..., 1::2]), 2, axis=-1)


def coefficients(space: Space, matrix: Matrix) -> tuple[Array, Array]:
    """The Hamiltonian's S and the rates that the lowest elements imply. Both are linear in the matrix."""
    rates, _, H = _parts(space, matrix)
    return space.unchecked(H), rates


def check(name: str, space: Space, matrix: Matrix) -> Array:
    """Refuse a matrix that `coefficients` does not describe, or return the rounding that S may hold."""
    rates, decay, H = _parts(space, matrix)
    scale = np.outer(_sizes(rates), _sizes(rates))
    # The diagonal holds only differences of energies, which keep the rounding of the zero-point energy.
    hidden = np.pad(scale, (0, 1))
    hidden[-1, -1] = scale.max() + np.abs(H[:, [0, *space.steps]].toarray()).max()
    hidden[:-1, :-1] += hidden[-1, -1] * np.kron(np.eye(space.modes), [[0, 1], [1, 0]])
    slack = space.quadratic(f"the Hamiltonian of {name}", H, hidden)[1]
    rebuilt = _jumps(space, rates) + _sides(space, -1j * H - decay / 2, 1j * H.conj().T - decay / 2)
    allowed = 2 * _sides(space, space.blur(slack), space.blur(slack)) + _jumps(space, ROUNDING * scale + tidied(rates))
    gap = (abs(matrix - rebuilt) - allowed).tocoo()
    if (wrong := np.flatnonzero(gap.data > 0)).size:
        (n, m), (j, i) = (map(space.ket, divmod(index[wrong[0]], space.size)) for index in (gap.row, gap.col))
        raise ValueError(
            f"{name} must be a Liouvillian whose Lindblad operators are linear in a and a†, but the element that "
            f"takes |{i}⟩⟨{j}| to |{m}⟩⟨{n}| is off by {gap.data[wrong[0]]:.3g}"
        )
    return slack


def operators(name: str, rates: Array) -> Array:
    """For a stack of rates: 2N Lindblad operators v·b each, which vary continuously with them."""
    sizes = _sizes(rates)[:, None]
    units = np.where(sizes > 0, sizes, 1)
    scaled = rates / (units * units.mT)
    values, vectors = np.linalg.eigh(scaled)
    if values.min() < -rates.shape[-1] * ROUNDING or np.abs(scaled - scaled.conj().mT).max() > ROUNDING:
        raise ValueError(f"{name} must have Lindblad's form, with rates of at least 0, got a negative or complex one")
    roots = np.sqrt(np.where(values > ROUNDING, values, 0))[:, None]
    return np.pad((vectors.conj() * roots) @ vectors.mT * sizes, ((0, 0), (0, 0), (0, 1)))
