"""The names of modes and parameters, in which a Greek letter is the same as its name."""

import functools
import re
import reprlib
import unicodedata
from typing import Any

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi "
    "psi omega"
)
_LETTERS = dict(zip(_LOWER.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_LETTERS |= {name.capitalize(): letter.upper() for name, letter in _LETTERS.items()}
_SPELLED = str.maketrans({letter: name for name, letter in _LETTERS.items()})
# With the variant forms, and the micro and ohm signs, which keyboards give in place of the letters.
_ALPHABET = "A-Za-zΑ-ΡΣ-Ωα-ρσ-ωϑϕϵϱϰ\u00b5\u2126"
_GREEK_START = re.compile(f"({'|'.join(sorted(_LETTERS, key=len, reverse=True))})(?![a-z]{{2}})")

NAME = f"[{_ALPHABET}][{_ALPHABET}0-9_₀-₉]*"
MAX_NAME = 32


@functools.lru_cache(maxsize=1024)
def spelled(name: str) -> str:
    """The name in ASCII: γ_m is gamma_m."""
    return unicodedata.normalize("NFKC", name).translate(_SPELLED)


def checked_name(what: str, name: Any) -> str:
    """Return `name` if a mode or a parameter may be called so."""
    if not isinstance(name, str) or len(name) > MAX_NAME or not re.fullmatch(NAME, name):
        raise ValueError(
            f"{what} must be a letter followed by letters, digits or _, at most {MAX_NAME} in all, "
            f"got {reprlib.repr(name)}"
        )
    return name


def _parts(name: str) -> tuple[str, str]:
    """The letter and its subscript, or the name alone if it starts with a word."""
    stem, _, subscript = spelled(name).partition("_")
    if len(stem.rstrip("0123456789")) > 1 and not _GREEK_START.match(stem):
        return name, ""
    if greek := _GREEK_START.match(stem):
        stem, rest = _LETTERS[greek[1]], stem[greek.end() :]
    else:
        stem, rest = stem.rstrip("0123456789"), stem[len(stem.rstrip("0123456789")) :]
    return stem, rest + subscript.replace("_", "")


def symbol(name: str) -> str:
    """The name as a control shows it: gamma_m is γ_m, and omega0 is ω_0."""
    return "_".join(filter(None, _parts(name)))


def latex(name: str) -> str:
    """The name as an equation shows it."""
    stem, subscript = _parts(name)
    stem = stem if len(stem) == 1 else r"\text{" + stem.replace("_", r"\_") + "}"
    if not subscript:
        return stem
    return f"{stem}_{{{subscript}}}" if len(subscript) == 1 else rf"{stem}_{{\text{{{subscript}}}}}"
