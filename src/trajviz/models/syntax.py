"""Text to a tree. Nothing is evaluated, and every node remembers its place in the text.

sum      = product {("+" | "-") (product | "h.c.")}
product  = signed {("*" | "/") signed}
signed   = {"+" | "-"} power
power    = adjoint [("**" | "^") signed | "²"]
adjoint  = atom {"†" | "^†" | ".dag()"}
atom     = number | name | function "(" sum ")" | "(" sum ")"
"""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from trajviz.models.names import MAX_NAME, NAME, spelled

MAX_LENGTH = 4000
MAX_DEPTH = 24
FUNCTIONS = ("sqrt", "exp", "sin", "cos", "sinh", "cosh", "dag", "x", "p")

_TOKEN = re.compile(
    r"(?P<blank>\s+)|(?P<hc>[hH]\.[cC]\b\.?)|(?P<dagger>\^?†|\.dag\(\s*\))"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?[ij]?)"
    rf"|(?P<name>{NAME})|(?P<sign>\*\*|[-+*/^()−·×²])|(?P<other>.)",
    re.DOTALL,
)
_SAME = {"−": "-", "·": "*", "×": "*", "^": "**"}
_EXCERPT = 36


class ExpressionError(ValueError):
    """A fault in a model's text. `part` is the argument that holds it, such as "H" or "c_ops"."""

    part = ""


class Place(NamedTuple):
    """Characters start to end of the text that `where` names."""

    where: str
    text: str
    start: int
    end: int

    @property
    def quoted(self) -> str:
        words = " ".join(self.text[self.start : self.end].split())
        return words if len(words) <= 60 else f"{words[:57]}…"

    def error(self, reason: str) -> ExpressionError:
        """An error with the reason, and under it the text with the place marked."""
        first = max(0, min(self.start - 8, len(self.text) + 1 - _EXCERPT))
        shown = "".join(c if c.isprintable() else " " for c in self.text[first : first + _EXCERPT])
        before, after = "…" * (first > 0), "…" * (first + _EXCERPT < len(self.text))
        marks = " " * (len(before) + self.start - first) + "^" * max(1, min(self.end, first + _EXCERPT) - self.start)
        error = ExpressionError(f"{self.where}, character {self.start + 1}: {reason}\n{before}{shown}{after}\n{marks}")
        error.part = self.where.partition("[")[0]
        return error


class Node(NamedTuple):
    """`value` is a number, a spelled name, a function's name, or the sign or operator before each of `parts`."""

    kind: str
    place: Place
    value: Any = None
    parts: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def parse(where: str, text: str) -> Node:
    """The tree of an expression, whose root is a sum. Errors call the text `where`."""
    if len(text) > MAX_LENGTH:
        raise Place(where, text, MAX_LENGTH, len(text)).error(f"text must have at most {MAX_LENGTH:,} characters")
    parser = _Parser(where, text)
    tree = parser.sum(0)
    parser.expect("end")
    return tree


class _Parser:
    def __init__(self, where: str, text: str) -> None:
        self.where, self.text, self.at = where, text, 0
        self.tokens: list[tuple[str, Place]] = []
        for match in _TOKEN.finditer(text):
            kind, place = str(match.lastgroup), Place(where, text, *match.span())
            if kind == "other":
                raise place.error(f"{match[0]!r} has no meaning in an expression")
            if kind != "blank":
                self.tokens.append((_SAME.get(match[0], match[0]) if kind == "sign" else kind, place))
        self.tokens.append(("end", Place(where, text, len(text), len(text))))

    def take(self, *kinds: str) -> str:
        kind = self.tokens[self.at][0]
        self.at += kind in kinds
        return kind if kind in kinds else ""

    def expect(self, wanted: str, opening: int = 0) -> None:
        kind, place = self.tokens[self.at]
        if self.take(wanted):
            return
        if kind == "end":
            raise self.tokens[opening][1].error("this bracket is never closed")
        if kind in ("name", "number", "("):
            raise place.error(f"an operation is missing before {place.quoted}: write * for a product")
        raise place.error("this bracket was never opened" if kind == ")" else f"{place.quoted} cannot stand here")

    def node(self, kind: str, first: int, value: Any = None, *parts: Node) -> Node:
        place = Place(self.where, self.text, self.tokens[first][1].start, self.tokens[self.at - 1][1].end)
        return Node(kind, place, value, parts)

    def deeper(self, depth: int) -> int:
        if depth >= MAX_DEPTH:
            raise self.tokens[self.at - 1][1].error(f"brackets, signs and powers must nest at most {MAX_DEPTH} deep")
        return depth + 1

    def sum(self, depth: int) -> Node:
        first, signs, terms = self.at, ["+"], [self.product(depth)]
        while sign := self.take("+", "-"):
            signs.append(sign)
            terms.append(self.node("hc", self.at - 1) if self.take("hc") else self.product(depth))
        return self.node("sum", first, signs, *terms)

    def product(self, depth: int) -> Node:
        first, operations, factors = self.at, ["*"], [self.signed(depth)]
        while operation := self.take("*", "/"):
            operations.append(operation)
            factors.append(self.signed(depth))
        return self.node("product", first, operations, *factors) if len(factors) > 1 else factors[0]

    def signed(self, depth: int) -> Node:
        first = self.at
        if sign := self.take("+", "-"):
            inner = self.signed(self.deeper(depth))
            return self.node("minus", first, None, inner) if sign == "-" else inner
        base = self.atom(depth)
        while self.take("dagger"):
            depth = self.deeper(depth)
            base = self.node("call", first, "dag", base)
        if self.take("²"):
            return self.node("power", first, None, base, self.node("number", self.at - 1, 2.0))
        if self.take("**"):
            exponent = self.signed(self.deeper(depth))
            return self.node("power", first, None, base, exponent)
        return base

    def atom(self, depth: int) -> Node:
        first, (kind, place) = self.at, self.tokens[self.at]
        word = self.text[place.start : place.end]
        if self.take("number"):
            if not math.isfinite(size := float(word.rstrip("ij"))):
                raise place.error(f"{place.quoted} is too large a number")
            return self.node("number", first, complex(0, size) if word[-1] in "ij" else size)
        if self.take("name"):
            if len(word) > MAX_NAME:
                raise place.error(f"a name must have at most {MAX_NAME} characters")
            if self.tokens[self.at][0] != "(":
                return self.node("name", first, spelled(word))
            if word not in FUNCTIONS:
                raise place.error(f"{word} is not a function: write * for a product, or use {', '.join(FUNCTIONS)}")
            inner = self.atom(depth).parts[0]
            return self.node("call", first, word, inner)
        if self.take("("):
            inner = self.sum(self.deeper(depth))
            self.expect(")", first)
            return self.node("bracket", first, None, inner)
        if kind == "hc":
            raise place.error("h.c. must follow a term, after + or -")
        raise place.error(f"a number, a name or a bracket is missing {'at the end' if kind == 'end' else 'here'}")
