"""A model's trees as the LaTeX of its master equation."""

from collections.abc import Mapping, Sequence

from trajviz.models import names
from trajviz.models.syntax import Node

CURRENT = r"y_k\,dt = \langle m_k + m_k^\dagger \rangle\,dt + dw_k"
_TERMS_IN_A_LINE = 3


def equations(trees: Mapping[str, Sequence[Node]]) -> tuple[str, ...]:
    """The master equation, and then a line for each of its operators."""
    terms = {
        "H": r"-i[H,\rho]\,dt",
        "c_ops": r"\sum_j \mathcal{D}[c_j]\rho\,dt",
        "sc_ops": r"\sum_k \left(\mathcal{D}[m_k]\rho\,dt + dw_k\,\mathcal{H}[m_k]\rho\right)",
        "counted": r"\sum_k \left(dN_k\,\mathcal{G}[n_k] - \frac{dt}{2}\,\mathcal{H}[n_k^\dagger n_k]\right)\rho",
    }
    lines = [r"d\rho = " + (" + ".join(term for part, term in terms.items() if trees[part]) or "0")]
    for tree in trees["H"]:
        written = _terms(tree)
        chunks = (written[k : k + _TERMS_IN_A_LINE] for k in range(0, len(written), _TERMS_IN_A_LINE))
        lines += [(r"\qquad " if k else "H = ") + " ".join(chunk) for k, chunk in enumerate(chunks)]
    for part, letter in (("c_ops", "c"), ("sc_ops", "m"), ("counted", "n")):
        lines += [f"{letter}_{{{k + 1}}} = {latex(tree)}" for k, tree in enumerate(trees[part])]
    if trees["sc_ops"]:
        lines.append(CURRENT)
    if trees["counted"]:
        lines.append(r"\mathrm{E}[dN_k] = \langle n_k^\dagger n_k \rangle\,dt")
    return tuple(lines)


def latex(node: Node) -> str:
    """One expression, with its brackets as they were typed."""
    match node.kind:
        case "number":
            return _number(node.value)
        case "name":
            return names.latex(node.value)
        case "hc":
            return r"\text{h.c.}"
        case "bracket":
            return _bracketed(node.parts[0])
        case "minus":
            return f"-{_factor(node.parts[0])}"
        case "sum":
            return " ".join(_terms(node))
        case "power":
            base, exponent = node.parts[0], _bare(node.parts[1])
            if base.kind == "call" and base.value == "dag" and _only(base.parts[0]).kind == "name":
                return rf"{{{latex(base.parts[0])}}}^{{\dagger {exponent}}}"
            return f"{{{_base(base)}}}^{{{exponent}}}"
        case "call":
            return _call(node.value, _only(node.parts[0]))
    above = [part for operation, part in zip(node.value, node.parts, strict=True) if operation == "*"]
    below = [part for operation, part in zip(node.value, node.parts, strict=True) if operation == "/"]
    sign = ""
    if above[0].kind == "minus" and above[0].parts[0].kind != "minus":
        sign, above[0] = "-", above[0].parts[0]
    if not below:
        return sign + _product(above)
    # What was typed after the last divisor stays beside the fraction, as in iχ/4 (a² − a†²).
    beside = node.value[::-1].index("/")
    above, after = above[: len(above) - beside], above[len(above) - beside :]
    top, bottom = (_bare(parts[0]) if len(parts) == 1 else _product(parts) for parts in (above, below))
    return rf"{sign}\frac{{{top}}}{{{bottom}}}" + (_product(after, first=False) if after else "")


def _terms(node: Node) -> list[str]:
    first, *rest = (latex(part) for part in node.parts)
    rest = [rf"\left({term}\right)" if term.startswith("-") else term for term in rest]
    return [first, *(f"{sign} {term}" for sign, term in zip(node.value[1:], rest, strict=True))]


def _product(factors: Sequence[Node], first: bool = True) -> str:
    written = ""
    for k, text in enumerate(map(_factor, factors)):
        gap = r"\cdot " if text.lstrip("{")[0].isdigit() else r"\,"
        written += text if first and not k else gap + text
    return written


def _call(function: str, inner: Node) -> str:
    if function == "sqrt":
        return rf"\sqrt{{{_bare(inner)}}}"
    if function == "exp":
        return f"e^{{{_bare(inner)}}}"
    if function == "dag":
        return rf"{{{_base(inner)}}}^\dagger"
    if function in ("x", "p"):
        return f"{function}_{{{latex(inner)}}}"
    return rf"\{function}{_bracketed(inner)}"


def _number(value: complex) -> str:
    digits, _, decade = f"{abs(value):.12g}".partition("e")
    if decade:
        digits = (rf"{digits}\cdot " if digits != "1" else "") + f"10^{{{int(decade)}}}"
    return ("" if digits == "1" else digits) + "i" if value.imag else digits


def _only(node: Node) -> Node:
    return _only(node.parts[0]) if node.kind == "sum" and len(node.parts) == 1 else node


def _bare(node: Node) -> str:
    return latex(node.parts[0] if node.kind == "bracket" else node)


def _bracketed(node: Node) -> str:
    return rf"\left({latex(node)}\right)"


def _factor(node: Node) -> str:
    return _bracketed(node) if node.kind == "minus" else latex(node)


def _base(node: Node) -> str:
    simple = node.kind in ("name", "bracket") or (node.kind == "call" and node.value in ("x", "p"))
    return latex(node) if simple or latex(node).replace(".", "").isdigit() else _bracketed(node)
