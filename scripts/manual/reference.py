"""One page for each public name, from its NumPy-style docstring, whose text is Markdown."""

import functools
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from numpydoc.docscrape import NumpyDocString
from public import members, public_names

import trajviz as tv

_NAMES = public_names(tv)
_TABLES = ("Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns")


def write(folder: Path) -> None:
    folder.mkdir()
    rows, names = [], sorted(_NAMES, key=str.lower)
    for name in names:
        lines = [f"# tv.{name}", "", *_entry(f"tv.{name}", _NAMES[name], 6)]
        (folder / f"{_file(name)}.md").write_text(linked("\n".join(lines) + "\n"), encoding="utf-8")
        summary = " ".join(_parsed(_NAMES[name])["Summary"]).replace("|", r"\|")
        rows.append(f"| [`tv.{name}`]({_file(name)}.md) | {summary} |")
    contents = ["```{toctree}", ":hidden:", *map(_file, names), "```"]
    lines = ["# Reference", "", "| | |", "|---|---|", *rows, "", *contents, ""]
    (folder / "index.md").write_text("\n".join(lines), encoding="utf-8")


def linked(page: str) -> str:
    """Turn each `tv.name…` in running text into a link to its page."""

    def link(match: re.Match[str]) -> str:
        known = match[1] and next((name for name in (match[1], match[1].partition(".")[0]) if name in _NAMES), None)
        return f"[{match[0]}](../reference/{_file(known)}.md)" if known else match[0]

    return re.sub(
        r"^```\w*\n.*?^```$|\[[^\]\n]*\]\(|`tv\.(\w+(?:\.\w+)?)[^`\n]*`|`[^`\n]+`", link, page, flags=re.M | re.S
    )


def _file(name: str) -> str:
    """`Fit` and `fit` need different files where case does not count."""
    return name.lower() + "-class" * inspect.isclass(_NAMES[name])


def _parsed(value: Any) -> NumpyDocString:
    return NumpyDocString(inspect.getdoc(value) or "")


def _entry(name: str, value: Any, fence: int) -> Iterator[str]:
    """A directive of Sphinx's Python domain, which puts the name into the index and the search."""
    if isinstance(value, ModuleType):
        yield from _text(value)
        yield from (f"- `tv.{each}`" for each in _NAMES if f"tv.{each}".startswith(f"{name}."))
        return
    kept = isinstance(value, property | functools.cached_property)
    kind = "property" if kept else "class" if inspect.isclass(value) else "method" if fence < 6 else "function"
    yield f"{'`' * fence}{{py:{kind}}} {name}{'' if kept else _signature(value)}"
    yield ""
    yield from _text(value)
    for member, part in members(value).items() if kind == "class" else ():
        yield from _entry(member, part, fence - 1)
    yield from ("`" * fence, "")


def _signature(value: Any) -> str:
    """Without annotations, since the tables give shapes and units. A result's constructor is internal."""
    if inspect.isclass(value) and not _parsed(value)["Parameters"]:
        return ""
    shown = [each for each in inspect.signature(value).parameters.values() if each.name not in ("self", "cls")]
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in shown]))


def _text(value: Any) -> Iterator[str]:
    parts = _parsed(value)
    yield from (*parts["Summary"], "", *parts["Extended Summary"], "")
    for title in _TABLES:
        yield from (f"```{{rubric}} {title}", "```", "") if parts[title] else ()
        for name, kind, lines in parts[title]:
            label = " · ".join(filter(None, [name and f"**`{name}`**", kind.replace("*", r"\*")]))
            yield f"- {label}{': ' * bool(lines)}{' '.join(line.strip() for line in lines)}"
        yield ""
    yield from (*parts["Notes"], "", *parts["References"], "")
    if parts["Examples"]:
        yield from ("```{rubric} Examples", "```", "")
        yield re.sub(r"(?m)^>>> .*(?:\n.+)*", lambda code: f"```pycon\n{code[0]}\n```", "\n".join(parts["Examples"]))
        yield ""
