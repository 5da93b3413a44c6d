"""Trees to polynomials in the modes' operators, and those to the matrices of a system."""

import difflib
import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from trajviz.gaussian.linalg import Array
from trajviz.models.names import spelled
from trajviz.models.syntax import FUNCTIONS, Node, Place
from trajviz.models.tape import Tape
from trajviz.physics.system import System

# A factor is a mode's number with "a", "a†", "x" or "p". Keeping all four as they were typed spares
# 1e6*x(a)**2 + 1e-4*p(a)**2 a cancellation. A polynomial maps each product of factors to its coefficient's slot.
Factor = tuple[int, str]
Polynomial = dict[tuple[Factor, ...], int]

OPERATOR_LISTS = ("sc_ops", "c_ops", "counted")
HINTS = {
    **dict.fromkeys(("i", "j", "I"), "write 1j for the imaginary unit"),
    **{name: f"write {name}(…)" for name in FUNCTIONS},
    "e": "write exp(…) for the exponential",
    "t": "text cannot depend on time, but a model from a function can return a Schedule",
    "hc": "write h.c. for the conjugate",
    "hbar": "ħ is 1",
}
_ADJOINT = {"a": "a†", "a†": "a", "x": "x", "p": "p"}
# The parts along x and along p, but for the ladder operators' 1/√2.
_PARTS = {"a": ((0, 1), (1, 1j)), "a†": ((0, 1), (1, -1j)), "x": ((0, 1),), "p": ((1, 1),)}


@functools.lru_cache(maxsize=4096)
def _in_quadratures(product: tuple[Factor, ...]) -> list[tuple[tuple[int, ...], complex]]:
    """A product as a sum of symmetrised products of quadratures, each given by its sorted indices."""
    scale = (1, math.sqrt(0.5), 0.5)[sum(kind[0] == "a" for _, kind in product)]
    terms: list[tuple[tuple[int, ...], complex]] = [((), scale)]
    for mode, kind in product:
        terms = [((*at, 2 * mode + k), weight * part) for at, weight in terms for k, part in _PARTS[kind]]
    found: dict[tuple[int, ...], complex] = defaultdict(complex)
    for at, weight in terms:
        found[tuple(sorted(at))] += weight
        if len(at) == 2 and at[0] ^ 1 == at[1]:
            found[()] += 0.5j * (at[1] - at[0]) * weight
    return [(at, weight) for at, weight in found.items() if weight]


def _degree(polynomial: Polynomial) -> int:
    return max(map(len, polynomial))


class _Expander:
    """Multiplies a tree out. The degree is counted from the form, so a term is non-linear even if it is zero."""

    def __init__(self, modes: Sequence[str], tape: Tape) -> None:
        self.tape, self.most = tape, 2
        self.modes = {spelled(name): k for k, name in enumerate(modes)}
        self.parameters = {spelled(name): k for k, name in enumerate(tape.names)}

    def hamiltonian(self, tree: Node) -> Polynomial:
        self.most = 2
        terms = self.terms(tree)
        # Terms that are Hermitian alone are set aside, so that a large one cannot hide a small fault in another.
        rest = [(place, term) for place, term in terms if self.faults([term])]
        if faults := self.faults([term for _, term in rest]):
            place = next((place for place, term in rest if self.faults([term]) & faults), rest[0][0])
            raise place.error(f"H must be Hermitian, but nothing balances {place.quoted}. Is its h.c. missing?")
        return self.added([term for _, term in terms], tree.place)

    def operator(self, tree: Node) -> Polynomial:
        self.most = 1
        polynomial = self.expand(tree)
        if not _degree(polynomial) and any(self.tape.uses[k] or self.tape.samples[k] for k in polynomial.values()):
            raise tree.place.error(f"{tree.place.quoted} holds none of the modes {', '.join(self.modes)}")
        return polynomial

    def faults(self, terms: Sequence[Polynomial], sign: str = "+") -> set[tuple[int, ...]]:
        """The products of quadratures that keep a sum from being Hermitian, or with "-" anti-Hermitian."""
        total: dict[tuple[int, ...], complex] = defaultdict(complex)
        scale: dict[tuple[int, ...], float] = defaultdict(float)
        for term in terms:
            for product, slot in term.items():
                for at, weight in _in_quadratures(product):
                    part = weight * self.tape.samples[slot]
                    total[at] += part
                    scale[at] += abs(part.real) + abs(part.imag)
        return {at for at, z in total.items() if abs(z.imag if sign == "+" else z.real) > 1e-12 * scale[at]}

    def terms(self, node: Node) -> list[tuple[Place, Polynomial]]:
        found: list[tuple[Place, Polynomial]] = []
        for k, (sign, part) in enumerate(zip(node.value, node.parts, strict=True)):
            if part.kind != "hc":
                term = self.expand(part)
            elif any(earlier.kind == "hc" for earlier in node.parts[:k]):
                raise part.place.error("a second h.c. is ambiguous: put brackets around each h.c. with its terms")
            else:
                for place, term in found:
                    if not self.faults([term]) or not self.faults([term], sign):
                        kind = "anti-Hermitian" if self.faults([term]) else "Hermitian"
                        raise part.place.error(
                            f"h.c. is ambiguous, as {place.quoted} is {kind} by itself: put brackets around h.c. and "
                            "the terms that it applies to"
                        )
                term = self.adjoint(self.added([term for _, term in found], part.place), part.place)
            found.append((part.place, self.mapped("minus", term, part.place) if sign == "-" else term))
        return found

    def expand(self, node: Node) -> Polynomial:
        place, tape = node.place, self.tape
        match node.kind:
            case "number":
                return {(): tape.constant(node.value)}
            case "name":
                return self.named(node)
            case "bracket":
                return self.expand(node.parts[0])
            case "minus":
                return self.mapped("minus", self.expand(node.parts[0]), place)
            case "sum":
                return self.added([term for _, term in self.terms(node)], place)
            case "power":
                return self.power(node)
            case "call":
                return self.called(node)
        result = self.expand(node.parts[0])
        for operation, part in zip(node.value[1:], node.parts[1:], strict=True):
            if operation == "*":
                result = self.times(result, self.expand(part), place)
            else:
                result = self.mapped("/", result, place, self.scalar(part, "divides by an operator", place))
        return result

    def named(self, node: Node) -> Polynomial:
        name = node.value
        if name in self.modes:
            return {((self.modes[name], "a"),): self.tape.one}
        if name in self.parameters or name == "pi":
            return {(): self.tape.constant(math.pi) if name == "pi" else self.parameters[name]}
        close = difflib.get_close_matches(name, [*self.modes, *self.parameters], 1)
        hint = HINTS.get(name) or (f"did you mean {close[0]}?" if close else "add it to one of them")
        raise node.place.error(f"{node.place.quoted} is not among the modes or the parameters: {hint}")

    def called(self, node: Node) -> Polynomial:
        inner = node.parts[0]
        if node.value not in ("dag", "x", "p"):
            argument = self.scalar(inner, f"takes {node.value} of an operator", node.place)
            return {(): self.tape.apply(node.value, node.place, argument)}
        while inner.kind == "sum" and len(inner.parts) == 1:
            inner = inner.parts[0]
        if (inner.kind == "name" or node.value != "dag") and not (inner.kind == "name" and inner.value in self.modes):
            raise inner.place.error(f"{inner.place.quoted} is not among the modes {', '.join(self.modes)}")
        if node.value == "dag":
            return self.adjoint(self.expand(inner), node.place)
        return {((self.modes[inner.value], node.value),): self.tape.one}

    def power(self, node: Node) -> Polynomial:
        base, exponent = self.expand(node.parts[0]), self.scalar(node.parts[1], "has an operator as power", node.place)
        if not _degree(base):
            return {(): self.tape.apply("**", node.place, base[()], exponent)}
        times = self.tape.samples[exponent]
        if self.tape.uses[exponent] or times.imag or times < 1 or times % 1:
            raise node.parts[1].place.error("the power of an operator must be 1 or 2")
        result = base
        for _ in range(int(min(times, 3)) - 1):
            result = self.times(result, base, node.place)
        return result

    def scalar(self, node: Node, fault: str, place: Place) -> int:
        polynomial = self.expand(node)
        if _degree(polynomial):
            raise place.error(f"{place.quoted} is non-linear: it {fault}")
        return polynomial[()]

    def times(self, left: Polynomial, right: Polynomial, place: Place) -> Polynomial:
        if _degree(left) + _degree(right) > self.most:
            need = "H must be at most quadratic" if self.most == 2 else "a Lindblad operator must be linear"
            raise place.error(f"{place.quoted} is non-linear, and has no exact solution: {need} in the modes")
        terms = [{p + q: self.tape.apply("*", place, j, k)} for p, j in left.items() for q, k in right.items()]
        return self.added(terms, place)

    def added(self, terms: Sequence[Polynomial], place: Place) -> Polynomial:
        slots = defaultdict(list)
        for term in terms:
            self.tape.charge(len(term) // 4, place)
            for product, slot in term.items():
                slots[product].append(slot)
        return {p: each[0] if len(each) == 1 else self.tape.apply("+", place, *each) for p, each in slots.items()}

    def mapped(self, operation: str, polynomial: Polynomial, place: Place, *rest: int) -> Polynomial:
        return {product: self.tape.apply(operation, place, slot, *rest) for product, slot in polynomial.items()}

    def adjoint(self, polynomial: Polynomial, place: Place) -> Polynomial:
        conjugate = self.mapped("dag", polynomial, place)
        return {tuple((mode, _ADJOINT[kind]) for mode, kind in p[::-1]): slot for p, slot in conjugate.items()}


class Compiled:
    """A model's trees, multiplied out once. Calling it with the parameters' values, in order, gives the system."""

    def __init__(self, modes: Sequence[str], names: Sequence[str], trees: Mapping[str, Sequence[Node]]) -> None:
        self.tape, self._size = Tape(names), 2 * len(modes)
        expander = _Expander(modes, self.tape)
        self.hamiltonian = expander.hamiltonian(trees["H"][0]) if trees["H"] else {}
        self.operators = [expander.operator(tree) for part in OPERATOR_LISTS for tree in trees[part]]
        self._ends = np.cumsum([len(trees[part]) for part in OPERATOR_LISTS]).tolist()
        entries: Array = np.array(list(self._entries()), dtype=complex).reshape(-1, 4).T
        rows, columns, self._slots = entries[:3].real.astype(int)
        self._places, self._weights = rows * (self._size + 1) + columns, entries[3]
        self._H, self._in_H = trees["H"], rows <= self._size

    def _entries(self) -> Iterator[tuple[int, int, int, complex]]:
        """(row, column, slot, weight) in a table with G, the drive, and a row for each operator."""
        size = self._size
        for row, polynomial in enumerate([self.hamiltonian, *self.operators], size):
            for product, slot in polynomial.items():
                for at, weight in _in_quadratures(product):
                    if len(at) == 2:
                        yield from ((j, k, slot, weight) for j, k in (at, at[::-1]))
                    else:
                        yield row, at[0] if at else size, slot, weight

    def __call__(self, values: Sequence[float]) -> System:
        size, (monitored, unseen, _) = self._size, self._ends
        table = np.zeros((size + 1 + len(self.operators), size + 1), dtype=complex)
        parts = self._weights * np.array(self.tape.run(values))[self._slots]
        with np.errstate(over="ignore", invalid="ignore"):
            np.add.at(table.ravel(), self._places, parts)
            # Some text is Hermitian only for some values, such as g*a + sqrt(g**2)*a†.
            if np.abs(table[: size + 1].imag).max() > 1e-9 * np.abs(parts[self._in_H]).max(initial=0):
                raise self._H[0].place.error("H must be Hermitian, but is not at these values of its parameters")
        rows = table[size + 1 :]
        G, drive = table[:size, :size].real, table[size, :size].real
        return System.internal_from_rows(G, drive, rows[:monitored], rows[monitored:unseen], rows[unseen:])
