"""A scenario as a JSON file and as a URL query. Both carry a version, and both restore it exactly."""

import json
import os
import reprlib
from collections.abc import Callable, Collection
from typing import Any
from urllib.parse import parse_qsl, quote

from trajviz.io.atomic import write_atomically
from trajviz.models import notation as values
from trajviz.models.kinds import MODELS
from trajviz.physics.checks import one_of
from trajviz.scenario.scenario import DEFAULTS, SETTINGS, Scenario, checked

__all__ = ["read_scenario", "write_scenario"]

FORMAT = "trajviz scenario"
VERSION = 1
MAX_SCENARIO_BYTES = 4_000_000
# These are only valid together, so a link's values for them stand or fall together.
_GROUPS = (MODELS["custom"].settings, ("weights", "alphas"))


def to_json(scenario: Scenario) -> str:
    content = {"format": FORMAT, "version": VERSION} | scenario.settings()
    lines = (f"  {json.dumps(name)}: {json.dumps(values.plain(value))}" for name, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def write_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Save a scenario as JSON. A failure leaves any previous file as it was."""
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, got {reprlib.repr(scenario)}")
    write_atomically(path, to_json(scenario).encode())


def read_scenario(source: str | os.PathLike[str] | bytes) -> Scenario:
    """Load a scenario from a path, or from a file's bytes. Settings left out take their defaults.

    Examples
    --------
    >>> read_scenario(b'{"format": "trajviz scenario", "version": 1, "eta": 0.25}').eta
    0.25
    """
    if isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as file:
            source = file.read(MAX_SCENARIO_BYTES + 1)
    if not isinstance(source, bytes):
        raise ValueError(f"source must be a path or bytes, got {reprlib.repr(source)}")
    if len(source) > MAX_SCENARIO_BYTES:
        raise ValueError(f"a scenario file must have at most {MAX_SCENARIO_BYTES:,} bytes, got more")
    try:
        content = json.loads(source)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"a scenario file must be JSON: {error}") from None
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise ValueError(f'a scenario file must contain "format": "{FORMAT}"')
    if (version := content.pop("version", None)) != VERSION:
        raise ValueError(f"a scenario file must have version {VERSION}, got {reprlib.repr(version)}")
    return Scenario(**{name: checked(name, value) for name, value in content.items()})


def query_parts(scenario: Scenario) -> list[str]:
    """Return the name=value pairs of the scenario's query."""
    texts = ((name, values.text(value)) for name, value in scenario.settings().items())
    return [f"v={VERSION}", *(f"{name}={quote(text, safe=',;')}" for name, text in texts)]


def to_query(scenario: Scenario) -> str:
    return "&".join(query_parts(scenario))


def from_query(
    query: str,
    default: Scenario,
    models: Collection[str] = tuple(MODELS),
    check: Callable[[Scenario], object] = lambda scenario: None,
) -> tuple[Scenario, list[str]]:
    """Return the scenario of a query, and a notice for each value that had to fall back to `default`.

    `check` may refuse a scenario with a ValueError. Names that are not settings belong to the page, and are ignored.
    """
    given = dict(parse_qsl(query.lstrip("?#"), keep_blank_values=True))
    notices = []
    if given.get("v", str(VERSION)) != str(VERSION):
        return default, [f"The link was ignored: v must be {VERSION}, got {reprlib.repr(given['v'])}."]
    # A versioned link is complete: it leaves out only what has its default value.
    changes = {name: value for name, value in DEFAULTS.items() if "v" in given and name not in (*given, "model")}
    for name in SETTINGS:
        if name in given:
            try:
                changes[name] = one_of(name, given[name], models) if name == "model" else checked(name, given[name])
            except ValueError as error:
                notices.append(_notice([name], error))

    def attempt(scenario: Scenario, settings: dict[str, Any]) -> Scenario:
        scenario = scenario.replace(**settings)
        check(scenario)
        return scenario

    try:
        return attempt(default, changes), notices
    except ValueError:
        scenario = default
    # The record's length goes first, because it decides whether an unstable system can be run.
    order = dict.fromkeys(next((g for g in _GROUPS if name in g), (name,)) for name in ("duration", *SETTINGS))
    for group in order:
        settings = {name: changes[name] for name in group if name in changes}
        if any(value != getattr(scenario, name) for name, value in settings.items()):
            try:
                scenario = attempt(scenario, settings)
            except ValueError as error:
                notices.append(_notice(settings, error))
    return scenario, notices


def _notice(names: Collection[str], error: ValueError) -> str:
    return f"The default replaces the link's {', '.join(names)}: {str(error).rstrip('.')}."
