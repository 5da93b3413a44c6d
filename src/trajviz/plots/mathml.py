"""LaTeX as MathML that browsers typeset with their own fonts, and what in it they would get wrong."""

import contextlib
import functools
import re
import reprlib
import unicodedata
from xml.etree.ElementTree import Element, tostring

# What quantum physicists usually define, or take from the physics package. An equation's own definitions win.
_MACROS = "".join(
    rf"\newcommand{{\{name}}}{f'[{count}]' * bool(count)}{{{body}}}"
    for name, count, body in (
        ("Tr", 0, r"\operatorname{Tr}"),
        ("tr", 0, r"\operatorname{tr}"),
        ("Var", 0, r"\operatorname{Var}"),
        ("dd", 0, r"{\text{d}}"),
        ("abs", 1, r"\left|#1\right|"),
        ("norm", 1, r"\left\|#1\right\|"),
        ("expval", 1, r"\langle #1\rangle"),
        ("ketbra", 2, r"|#1\rangle\langle #2|"),
        ("comm", 2, r"[#1,#2]"),
        ("label", 1, "{}"),
    )
)
# The converter lays out only some environments, and runs the lines of the others together.
_LINES = r"\begin{array}{c}", r"\end{array}"
_COLUMNS = r"\begin{align*}", r"\end{align*}"
_STAND_INS = {"aligned": _COLUMNS, "gathered": _LINES, "gather": _LINES, "multline": _LINES, "equation": ("{", "}")}
_LAID_OUT = re.compile(r"align\*?|split|cases|array|(small|[pbBvV])?matrix\*?")
_ENVIRONMENT = re.compile(r"\\(begin|end)\s*\{([^{}]*)\}")
_ARGUMENTS = {"mfrac": 2, "mroot": 2, "msub": 2, "msup": 2, "mover": 2, "munder": 2, "msubsup": 3, "munderover": 3}


def mathml(latex: str) -> str:
    """The markup of one displayed equation. A ValueError says that it cannot be read at all."""
    return _typeset(latex)[0]


def faults(latex: str) -> tuple[str, ...]:
    """Each reason why the equation would not come out as it was meant."""
    return _typeset(latex)[1]


@functools.lru_cache(maxsize=128)
def _typeset(latex: str) -> tuple[str, tuple[str, ...]]:
    source = _ENVIRONMENT.sub(_stand_in, latex)
    tree = _converted(source, latex)
    if loose := _loose(tree):
        start, end = _COLUMNS if "&" in loose else _LINES
        with contextlib.suppress(ValueError):
            tree = _converted(f"{start}{source}{end}", latex)
    found = _source_faults(source) + [f"{mark} must stand outside all brackets" for mark in sorted(_loose(tree))]
    for element in tree.iter():
        found += _mend(element)
    for row in tree.iter("mrow"):
        _space(row)
    return tostring(tree, encoding="unicode"), tuple(dict.fromkeys(found))


def _stand_in(match: re.Match[str]) -> str:
    ends = _STAND_INS.get(match[2].removesuffix("*"))
    return ends[match[1] == "end"] if ends else match[0]


def _converted(source: str, original: str) -> Element:
    from latex2mathml.converter import convert_to_element

    try:
        return convert_to_element(_MACROS + source, display="block")
    except Exception as error:  # Its errors share no base class.
        raise ValueError(f"an equation must be valid LaTeX, got {reprlib.repr(original)}") from error


def _loose(tree: Element) -> set[str]:
    """The column and line breaks that ended up outside a table, where browsers ignore them."""
    columns = {"&" for element in tree.iter("mi") if element.text == "&"}
    return columns | {"\\\\" for element in tree.iter("mspace") if element.get("linebreak")}


def _source_faults(source: str) -> list[str]:
    names = (name for _, name in _ENVIRONMENT.findall(source) if not _LAID_OUT.fullmatch(name))
    found = [f"the environment {reprlib.repr(name)} is not known" for name in names]
    plain, depth = re.sub(r"\\.", "", source), 0
    for brace in re.findall("[{}]", plain):
        depth += 1 if brace == "{" else -1
        if depth < 0:
            break
    return found + ["its braces do not match"] * bool(depth) + [r"% hides what follows: write \%"] * ("%" in plain)


def _mend(element: Element) -> list[str]:
    """Turn the converter's entities into characters, so that all the rest can be escaped. Return what is wrong."""
    for name, value in element.items():
        element.set(name, _characters(value))
    if len(element) != _ARGUMENTS.get(element.tag, len(element)):
        return ["a fraction, root or index lacks an argument"]
    if element.text is None:
        return []
    unknown = re.findall(r"\\[A-Za-z]+", element.text)
    text = _characters(element.text)
    if element.tag == "mtext":
        text = re.sub(r"\\([%&#_{}$])", r"\1", text)
    element.text = _styled(text, element.get("mathvariant", "normal"))
    place = r" inside \text" * (element.tag == "mtext")
    return [f"the command {name[:40]} is not known{place}" for name in unknown]


def _space(row: Element) -> None:
    """The converter spaces a ket's bar, a slash and a sign like operators, and sets ± like a letter."""
    for before, token in zip([None, *row], row, strict=False):
        if token.text in ("|", "/") or (token.text == "−" and before is not None and before.text in ("=", "(", ",")):
            token.attrib.update(lspace="0", rspace="0")
        elif token.text == "±" and len(row) > 1:
            token.tag = "mo"


def _characters(text: str) -> str:
    return re.sub(r"&#x(0*[0-9A-Fa-f]{1,5});", lambda match: chr(int(match[1], 16)), text)


def _styled(text: str, variant: str) -> str:
    """Chromium ignores `mathvariant`, so bold and double-struck letters are taken from Unicode."""
    style = variant.upper().replace("BOLD-", "BOLD ")

    def letter(character: str) -> str:
        name = re.sub(r"^(LATIN|GREEK) (\w+) LETTER", r"\2", unicodedata.name(character, ""))
        with contextlib.suppress(KeyError):
            return unicodedata.lookup(f"MATHEMATICAL {style} {name}")
        return character

    return text if variant == "normal" else "".join(map(letter, text))
