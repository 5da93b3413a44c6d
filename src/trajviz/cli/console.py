"""The library's words as a command prints them: with flags for arguments, and in what the console can show."""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Collection, Sequence

_SYMBOLS = {"−": "-", "≥": ">=", "≤": "<=", "≈": "~", "≠": "!=", "→": "->", "√": "sqrt", "∞": "inf", "ħ": "hbar"}
_SYMBOLS |= {"⟨": "<", "⟩": ">", "×": "x", "·": "*", "±": "+-", "†": "+", "–": "-", "½": "1/2", "λ": "lambda"}
_SYMBOLS |= {"“": '"', "”": '"', "’": "'", "µ": "u"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
# Parsed arguments that are no flags, and could stand in a sentence as plain words.
_NO_FLAGS = ("run", "files", "count", "target", "setting", "quantity", "outputs", "folder")
# What the user typed or a file holds is quoted in a message, and stays as it is.
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")"""


def spell_out_missing_characters() -> None:
    """Let a console without ρ or ≥, as on Windows, print rho and >= instead of failing."""
    codecs.register_error("trajviz", _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="trajviz")


def _spelt(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, start = error.object, error.start
    power = text[start] in _RAISED and (not start or text[start - 1] not in _RAISED)
    # An exponent is spelt whole, although a code page may have its ¹, ² or ³.
    end = len(text) - len(text[start:].lstrip(_RAISED)) if power else start + 1
    return "^" * power + "".join(map(_ascii, text[start:end])), end


def _ascii(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    plain = unicodedata.normalize("NFKC", character).replace("−", "-")
    return plain.encode("ascii", "backslashreplace").decode()


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def with_flags(message: str, names: Collection[str], typed: Sequence[str]) -> str:
    """Put a message on one line, and spell as flags the arguments in `names` that it blames or asks for.

    A name counts in "name must …" if its flag was `typed`, and anywhere from "pass" to the end of that sentence.

    >>> with_flags("dt must be positive. Pass first_line=3, or ignore_stamps=True with dt.",
    ...            ["dt", "first_line", "ignore_stamps"], ["--dt=0"])
    '--dt must be positive. Pass --first-line 3, or --ignore-stamps with --dt.'
    """
    given = {word.partition("=")[0] for word in typed}

    def spelt(found: re.Match[str]) -> str:
        if found["name"] not in names or found["name"] in _NO_FLAGS:
            return found[0]
        return _flag(found["name"]) + " " * (found["value"] == "=")

    def rewritten(found: re.Match[str]) -> str:
        if found["advice"]:
            return re.sub(rf"{_QUOTED}|(?<![\w-])(?P<name>\w+)(?P<value>=True|=)?", spelt, found[0])
        return _flag(found["blamed"]) if found["blamed"] and _flag(found["blamed"]) in given else found[0]

    advice = rf"\b[Pp]ass (?:{_QUOTED}|[^.]|\.(?! |$))*"
    pattern = rf"{_QUOTED}|(?P<advice>{advice})|(?:^|(?<=: ))(?:a )?(?P<blamed>\w+)(?= must )"
    return re.sub(pattern, rewritten, " ".join(message.split()))
