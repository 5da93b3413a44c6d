"""Every public name says what it takes and gives, with an example. The examples run as doctests."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

import trajviz as tv

PUBLIC = runpy.run_path(str(Path(__file__).parents[1] / "scripts/manual/public.py"))
NAMES = PUBLIC["public_names"](tv)


def sections(value):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def gaps(name, value):
    if not inspect.getdoc(value):
        yield f"{name} has no docstring"
    found = sections(value)
    # A result's constructor is internal, so its class lists attributes and no parameters.
    if (inspect.isroutine(value) and hasattr(value, "__name__")) or "Parameters" in found:
        signature = inspect.signature(value)
        headings = re.findall(r"^(\S[^:\n]*)", found.get("Parameters", ""), re.MULTILINE)
        listed = {word for heading in headings for word in re.findall(r"\w+", heading)}
        wanted = set(signature.parameters) - {"self", "cls"}
        open_ended = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
        yield from (f"{name} does not document {each}" for each in sorted(wanted - listed))
        yield from (f"{name} has no argument {each}" for each in sorted(listed - wanted) if not open_ended)
        if inspect.isroutine(value) and signature.return_annotation not in (None, "None") and "Returns" not in found:
            yield f"{name} does not document its result"


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_is_documented(name):
    value = NAMES[name]
    found = list(gaps(name, value))
    for member, part in PUBLIC["members"](value).items() if inspect.isclass(value) else ():
        found += gaps(f"{name}.{member}", part)
    if not inspect.ismodule(value) and ">>>" not in sections(value).get("Examples", ""):
        found.append(f"{name} has no example")
    assert found == []
