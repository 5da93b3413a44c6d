"""The matrices of a system to and from QuTiP operators."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import qutip

from trajviz.gaussian.linalg import Array


def _quadratures(dimensions: Sequence[int]) -> list[qutip.Qobj]:
    operators = []
    for k in range(len(dimensions)):
        a = qutip.tensor([(qutip.destroy if j == k else qutip.qeye)(d) for j, d in enumerate(dimensions)]).to("csr")
        operators += [(a + a.dag()) / math.sqrt(2), 1j * (a.dag() - a) / math.sqrt(2)]
    return operators


def _linear(row: Array, x: list[qutip.Qobj]) -> qutip.Qobj:
    return sum((complex(value) * operator for value, operator in zip(row, x, strict=True) if value), 0 * x[0])


def _hamiltonian(G: Array, drive: Array, x: list[qutip.Qobj]) -> qutip.Qobj:
    return sum((0.5 * operator * _linear(row, x) for row, operator in zip(G, x, strict=True)), _linear(drive, x))


def build_operators(
    G: Array, drive: Array, rows: Array, constants: Array, dimensions: tuple[int, ...]
) -> tuple[qutip.Qobj, list[qutip.Qobj]]:
    """The Hamiltonian, and the operator row·x + constant for each row."""
    x = _quadratures(dimensions)
    return _hamiltonian(G, drive, x), [_linear(row, x) + complex(c) for row, c in zip(rows, constants, strict=True)]


class _Reader:
    """Reads coefficients off the lowest matrix elements, and checks that they give back the whole operator."""

    def __init__(self, name: str, operator: qutip.Qobj) -> None:
        self.dimensions = tuple(operator.dims[0])
        if min(self.dimensions) < 3:
            raise ValueError(f"{name} must act on oscillators of at least 3 levels, got {list(self.dimensions)}")
        self.modes = len(self.dimensions)
        self.x = _quadratures(self.dimensions)
        self.steps = [math.prod(self.dimensions[k + 1 :]) for k in range(self.modes)]

    def _elements(self, name: str, operator: qutip.Qobj) -> Any:
        if operator.dims != self.x[0].dims:
            raise ValueError(f"{name} must have the dims {self.x[0].dims} of the others, got {operator.dims}")
        matrix = operator.to("csr").data.as_scipy()
        if not np.isfinite(matrix.data).all():
            raise ValueError(f"{name} must be finite, got {matrix.data[~np.isfinite(matrix.data)][0]}")
        return matrix

    def _row(self, matrix: Any) -> Array:
        down, up = np.array([(matrix[0, step], matrix[step, 0]) for step in self.steps]).T
        return np.stack([down + up, 1j * (down - up)], axis=1).ravel() / math.sqrt(2)

    def _compare(self, name: str, need: str, matrix: Any, rebuilt: qutip.Qobj, edge: int) -> None:
        # Truncation makes the top level of a product such as a·a† depend on the order of its factors.
        levels = np.indices(self.dimensions).reshape(self.modes, -1).T
        inside = (levels < np.maximum(np.array(self.dimensions) - edge, 3)).all(axis=1)
        gap = (matrix - rebuilt.to("csr").data.as_scipy()).tocoo()
        size = np.abs(gap.data) * (inside[gap.row] & inside[gap.col])
        if size.max(initial=0) > 1e-13 * max(self.dimensions) * abs(matrix).max():
            k = int(np.flatnonzero(size > 1e-6 * size.max())[0])
            bra, ket = (",".join(map(str, levels[index[k]])) for index in (gap.row, gap.col))
            raise ValueError(
                f"{name} must be {need} in the a and a† of each mode, but its element ⟨{bra}|{name}|{ket}⟩ is off by "
                f"{size[k]:.3g}. A non-linear term, such as Kerr's, has no exact Gaussian solution"
            )

    def linear(self, name: str, operator: qutip.Qobj) -> tuple[Array, complex]:
        matrix = self._elements(name, operator)
        row, constant = self._row(matrix), complex(matrix[0, 0])
        self._compare(name, "linear", matrix, _linear(row, self.x) + constant, 0)
        return row, constant

    def quadratic(self, operator: qutip.Qobj) -> tuple[Array, Array]:
        matrix = self._elements("H", operator)
        if (gap := abs(matrix - matrix.conj().T).max()) > 1e-12 * abs(matrix).max():
            raise ValueError(f"H must be Hermitian, got entries that differ from their mirror images by {gap:.3g}")
        G = np.empty((2 * self.modes, 2 * self.modes))
        for (j, left), (k, right) in itertools.product(enumerate(self.steps), repeat=2):
            hop = matrix[left, right] - (j == k) * matrix[0, 0]
            pair = matrix[left + right, 0] * (math.sqrt(2) if j == k else 1)
            block = [[(hop + pair).real, (pair - hop).imag], [(pair + hop).imag, (hop - pair).real]]
            G[2 * j : 2 * j + 2, 2 * k : 2 * k + 2] = block
        G, drive = 0.5 * (G + G.T), self._row(matrix).real
        rebuilt = _hamiltonian(G, drive, self.x) + complex(matrix[0, 0] - np.trace(G) / 4)
        self._compare("H", "at most quadratic", matrix, rebuilt, 1)
        return G, drive


def _named(name: str, operators: Any) -> dict[str, Any]:
    listed = operators if isinstance(operators, list | tuple) else [] if operators is None else [operators]
    return {f"{name}[{k}]": operator for k, operator in enumerate(listed)}


def read_rows(H: Any, sc_ops: Any, c_ops: Any, counted: Any) -> tuple[Array, Array, Any, Any, Any]:
    """G, the drive, and the rows (v, β) of each list of operators v·x + β."""
    lists = _named("sc_ops", sc_ops), _named("c_ops", c_ops), _named("counted", counted)
    jumps = lists[0] | lists[1] | lists[2]
    everything = jumps if H is None else {"H": H} | jumps
    if not everything:
        raise ValueError("H, sc_ops and c_ops must hold at least one operator, got none")
    for name, operator in everything.items():
        if not isinstance(operator, qutip.Qobj) or not operator.isoper:
            kind = getattr(operator, "type", type(operator).__name__)
            raise ValueError(f"{name} must be a constant QuTiP operator, got {kind}; a Schedule varies with time")
    reader = _Reader(*next(iter(everything.items())))
    size = 2 * reader.modes
    G, drive = (np.zeros((size, size)), np.zeros(size)) if H is None else reader.quadratic(H)
    seen, unseen, clicking = ([np.append(*reader.linear(*item)) for item in named.items()] for named in lists)
    return G, drive, seen, unseen, clicking
