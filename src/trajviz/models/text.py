"""A model's modes and operators as they were typed."""

import re
import reprlib
from typing import Any, NamedTuple

from trajviz.models.algebra import OPERATOR_LISTS
from trajviz.models.names import checked_name
from trajviz.models.syntax import Node, parse
from trajviz.physics.system import MAX_CHANNELS, MAX_MODES

MAX_TEXT = 20_000


class Text(NamedTuple):
    """The arguments of a typed `Model` that hold its modes and its operators."""

    modes: tuple[str, ...]
    H: str
    c_ops: tuple[str, ...]
    sc_ops: tuple[str, ...]
    counted: tuple[str, ...]

    @classmethod
    def checked(cls, modes: Any, H: Any, c_ops: Any, sc_ops: Any, counted: Any) -> "Text":
        if isinstance(modes, str):
            modes = re.findall(r"[^\s,]+", modes[:MAX_TEXT])
        if not isinstance(modes, list | tuple) or not 1 <= len(modes) <= MAX_MODES:
            raise ValueError(f"modes must be a list of 1 to {MAX_MODES} names, got {reprlib.repr(modes)}")
        if not isinstance(H := "" if H is None else H, str):
            raise ValueError(f"H must be text, got {reprlib.repr(H)}")
        lists = [_operators(*pair) for pair in (("c_ops", c_ops), ("sc_ops", sc_ops), ("counted", counted))]
        return cls(tuple(checked_name("a mode's name", name) for name in modes), H.strip(), *lists)

    def trees(self) -> dict[str, list[Node]]:
        found, length = {"H": [parse("H", self.H)] if self.H else []}, len(self.H)
        for part in OPERATOR_LISTS:
            found[part] = []
            for k, text in enumerate(getattr(self, part)):
                found[part].append(parse(f"{part}[{k}]", text))
                if (length := length + len(text)) > MAX_TEXT:
                    raise found[part][k].place.error(f"a model must have at most {MAX_TEXT:,} characters in all")
        return found


def _operators(name: str, given: Any) -> tuple[str, ...]:
    given = [given] if isinstance(given, str) else [] if given is None else given
    if not isinstance(given, list | tuple) or len(given) > MAX_CHANNELS or not all(isinstance(t, str) for t in given):
        raise ValueError(f"{name} must be a list of at most {MAX_CHANNELS} texts, got {reprlib.repr(given)}")
    return tuple(text.strip() for text in given)
