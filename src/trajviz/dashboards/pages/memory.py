"""Setting a page's controls as they were before the connection was lost."""

from collections.abc import Mapping
from typing import Any

from trajviz.dashboards.widgets.form import Form


def restore(parts: list[Any], kept: Mapping[str, Any]) -> None:
    """Move each control in these parts to its kept value, top first, as the visitor would.

    A move may bring other controls, so they are looked up afresh after each.
    """
    waiting = dict(kept)
    while found := next(_differing(parts, waiting), None):
        form, name = found
        form.receive({name: waiting.pop(name)})


def _differing(parts: list[Any], values: Mapping[str, Any]) -> Any:
    for form in (form for part in parts for form in part.select(Form)):
        for name in (spec["name"] for spec in form.specs):
            if values.get(name) is not None and _plain(form.values.get(name)) != values[name]:
                yield form, name


def _plain(value: Any) -> Any:
    """As it comes back from the browser, which has no tuples."""
    return [_plain(part) for part in value] if isinstance(value, list | tuple) else value
