"""The matrices of a system to and from QuTiP's operators, in all the forms that its solvers take."""

import reprlib
from collections.abc import Callable, Mapping
from operator import mul
from typing import Any

import numpy as np
import qutip
from scipy import linalg, sparse

from trajviz.gaussian.linalg import Array
from trajviz.physics import liouvillians
from trajviz.physics.fock_operators import ROUNDING, Matrix, Space, in_quadratures, mirrored

Reader = Callable[[Array], list[Array]]


def build_operators(
    G: Array, drive: Array, rows: Array, constants: Array, dimensions: tuple[int, ...]
) -> tuple[qutip.Qobj, list[qutip.Qobj]]:
    """The Hamiltonian, and the operator row·x + constant for each row."""
    space = Space(dimensions)

    def linear(row: Array, constant: complex = 0) -> Matrix:
        return space.operator(np.append(row, constant))

    H = sum((0.5 * linear(unit) @ linear(row) for unit, row in zip(np.eye(len(G)), G, strict=True)), linear(drive))
    matrices = [H, *map(linear, rows, constants)]
    first, *rest = (qutip.Qobj(sparse.csr_matrix(matrix), dims=[list(dimensions)] * 2) for matrix in matrices)
    return first, rest


def _listed(name: str, operators: Any) -> dict[str, Any]:
    listed = operators if isinstance(operators, list | tuple) else [] if operators is None else [operators]
    return {f"{name}[{k}]": operator for k, operator in enumerate(listed)}


def _evolving(name: str, given: Any, args: Mapping[str, Any] | None, tlist: Array | None) -> qutip.QobjEvo:
    try:
        # Compression would merge terms that are small enough to look equal.
        operator = qutip.QobjEvo(given, args=dict(args or {}), tlist=tlist, compress=False)
    except Exception as error:  # a string coefficient fails with a bare Exception
        raise ValueError(
            f"{name} must be a QuTiP operator, or a list that QobjEvo takes, got {reprlib.repr(given)}: "
            f"{error.__cause__ or error}"
        ) from error
    if "feedback" in repr(operator):
        raise ValueError(
            f"{name} must not depend on the state or the noise, got QuTiP's feedback: "
            "see trajviz.Feedback and trajviz.simulate_adaptive"
        )
    watched = name.startswith(("sc_ops", "counted"))
    if operator.issuper and (watched or operator.superrep != "super"):
        raise ValueError(f"{name} must be an operator, got a superoperator. Only H and c_ops take a Liouvillian")
    if not operator.issuper and operator.dims[0] != operator.dims[1]:
        raise ValueError(f"{name} must be a QuTiP operator, got {operator.type} with the dims {operator.dims}")
    return operator


def _sampled(name: str, function: Callable[[float], Any], times: Array) -> list[Any]:
    results = []
    for t in times.tolist():
        try:
            results.append(function(t))
        except (ArithmeticError, TypeError) as error:
            raise ValueError(f"{name} must be defined at all times, but fails at t = {t:g}: {error}") from error
    return results


def _matrix(name: str, operator: qutip.Qobj) -> Matrix:
    matrix = sparse.csr_array(operator.to("csr").data_as("csr_matrix"))
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must be finite, got {matrix.data[~np.isfinite(matrix.data)][0]}")
    return matrix


def _plain_terms(name: str, space: Space, terms: list[Matrix]) -> Reader:
    """From the weights of some operators to what their sum adds."""
    size = len(space.b)
    S, slack, rows = *np.zeros((2, len(terms), size, size)), np.zeros((len(terms), 0, size))
    if name == "H":
        S, slack = map(np.array, zip(*(space.quadratic(name, term) for term in terms), strict=True))
    else:
        rows = np.array([[space.linear(name, term)] for term in terms])
    return lambda weights: [
        np.tensordot(*pair, 1) for pair in ((weights, S), (np.abs(weights), slack), (weights, rows))
    ]


def _liouvillian_terms(name: str, space: Space, terms: list[Matrix]) -> Reader:
    """The same for superoperators. Only sums have Lindblad's form, so check those that span all the others."""
    S, rates = map(np.array, zip(*(liouvillians.coefficients(space, term) for term in terms), strict=True))

    def read(weights: Array) -> list[Array]:
        parts = np.concatenate([weights.real, weights.imag], axis=1)
        R, order = linalg.qr((parts / (np.abs(parts).max(axis=0) + 1e-300)).T, mode="r", pivoting=True)
        spanning = weights[order[: max(1, np.count_nonzero(np.abs(R.diagonal()) > 1e-13))]]
        slack = sum(liouvillians.check(name, space, sum(map(mul, terms, row))) for row in spanning)
        rows = liouvillians.operators(name, np.tensordot(weights, rates, 1))
        return [np.tensordot(weights, S, 1), np.broadcast_to(slack, (len(weights), *S.shape[1:])), rows]

    return read


def _reader(name: str, space: Space, operator: qutip.QobjEvo) -> Reader:
    """From times to what an operator adds at each: to the Hamiltonian's S, to its rounding, and to the rows v."""
    kind = _liouvillian_terms if operator.issuper else _plain_terms
    terms = [term if isinstance(term, list) else [term, None] for term in operator.to_list()]

    def as_a_whole(times: Array) -> list[Array]:
        found = _sampled(name, lambda t: kind(name, space, [_matrix(name, operator(t))])(np.ones((1, 1))), times)
        return [np.concatenate(parts) for parts in zip(*found, strict=True)]

    if not all(isinstance(term, qutip.Qobj) for term, _ in terms):
        return as_a_whole
    read = kind(name, space, [_matrix(name, term) for term, _ in terms])

    def by_terms(times: Array) -> list[Array]:
        weights = np.array([np.ones(len(times)) if f is None else _sampled(name, f, times) for _, f in terms]).T
        if (wrong := ~np.isfinite(weights).all(axis=1)).any():
            raise ValueError(f"{name} must have finite coefficients, got one that is not at t = {times[wrong][0]:g}")
        return read(weights)

    return by_terms


class Operators:
    """What a solver of QuTiP's is given. `at` turns it into matrices."""

    def __init__(
        self,
        H: Any,
        sc_ops: Any,
        c_ops: Any,
        counted: Any,
        args: Mapping[str, Any] | None = None,
        tlist: Array | None = None,
    ) -> None:
        lists = _listed("sc_ops", sc_ops), _listed("c_ops", c_ops), _listed("counted", counted)
        given = ({} if H is None or (isinstance(H, list) and not H) else {"H": H}) | lists[0] | lists[1] | lists[2]
        if not given:
            raise ValueError("H, sc_ops and c_ops must hold at least one operator, got none")
        self.monitored, self.counted = len(lists[0]), len(lists[2])
        evolving = {name: _evolving(name, operator, args, tlist) for name, operator in given.items()}
        dims = {name: each.dims[0] if each.issuper else each.dims for name, each in evolving.items()}
        first = next(iter(dims))
        for name in dims:
            if dims[name] != dims[first]:
                raise ValueError(f"{name} must have the dims {dims[first]} of the others, got {dims[name]}")
        if min(dims[first][0]) < 2:
            raise ValueError(f"{first} must act on oscillators of at least 2 levels, got {dims[first][0]}")
        self._space = Space(dims[first][0])
        # The rows of a Liouvillian in H must come after the monitored ones.
        names = sorted(evolving, key=lambda name: not name.startswith("sc_ops"))
        self._readers = [_reader(name, self._space, evolving[name]) for name in names]
        self.varying = [name for name in given if not evolving[name].isconstant]

    def at(self, times: Array) -> tuple[Array, Array]:
        """For each time: the rows (G, drive) of the Hamiltonian, and the rows (v, β) of the operators v·x + β.

        The monitored operators come first, and the counted ones last.
        """
        S, slack, rows = zip(*(reader(times) for reader in self._readers), strict=True)
        total, jumps = np.sum(S, axis=0), np.concatenate(rows, axis=1)
        gap = np.abs(total - mirrored(mirrored(total).mT).conj())
        if (wrong := gap > sum(slack) + 1e-11 * np.abs(total)).any():
            when = f" at t = {times[wrong.any(axis=(1, 2))][0]:g}" * bool(self.varying)
            raise ValueError(
                f"H must be Hermitian, got a term that differs from its conjugate by {gap[wrong][0]:.3g}{when}"
            )
        self._check_two_levels(total, jumps)
        quadratic = in_quadratures(in_quadratures(total).mT).real
        return (0.5 * (quadratic + quadratic.mT))[:, :-1], in_quadratures(jumps)

    def _check_two_levels(self, S: Array, rows: Array) -> None:
        """Two levels are an oscillator's lowest two only while nothing can take it to the third."""
        for k in np.flatnonzero(np.array(self._space.dimensions) == 2):
            others = np.abs(np.delete(rows, 2 * k, axis=-1)).max(axis=-1)
            mixed = np.minimum(np.abs(rows[..., 2 * k]), others) > ROUNDING * np.abs(rows).max(axis=-1)
            if np.delete(S[:, 2 * k], 2 * k + 1, axis=-1).any() or rows[..., 2 * k + 1].any() or mixed.any():
                raise ValueError(
                    f"the operators must act on oscillators of at least 3 levels, got {list(self._space.dimensions)}. "
                    f"Mode {k} is a qubit, which is exact only if it does nothing but turn and decay by itself"
                )
