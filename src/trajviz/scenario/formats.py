"""A scenario as a JSON file and as a URL query. Both carry a version, and both restore it exactly."""

import json
import os
import reprlib
from collections.abc import Callable, Collection
from typing import Any
from urllib.parse import parse_qsl, quote

from trajviz.io.atomic import write_atomically
from trajviz.models import notation
from trajviz.models.kinds import STATE_SETTINGS
from trajviz.models.library import MODELS
from trajviz.models.model import Model
from trajviz.models.plain import to_plain
from trajviz.models.presets import FIRST_VERSION, TABLES
from trajviz.physics.checks import one_of
from trajviz.scenario.opening import offers, opening_settings
from trajviz.scenario.scenario import Scenario
from trajviz.scenario.settings import DEFAULTS, OWN, SETTINGS, SHARED, checked, definition_of, meaning

__all__ = ["read_scenario", "write_scenario"]

FORMAT = "trajviz scenario"
# Version 2 adds the library's models, typed ones, the keys "model.…" and "state.…", feedback and the steady state.
# Each key of version 1 keeps its meaning, and a scenario that needs nothing more is written as version 1.
VERSIONS = (1, 2)
MAX_SCENARIO_BYTES = 4_000_000
_FIRST_KEYS = {"model", *FIRST_VERSION, *OWN} - {"feedback"}
# These are only valid together, so a link's values for them stand or fall together.
_GROUPS = (tuple(f"model.{name}" for name in TABLES), ("state.weights", "state.alphas"))
# A model's values are tried together, and halved to find a bad one. Each try may simulate a run.
_MOST_SPLITS = 12


def _saved(scenario: Scenario) -> tuple[int, dict[str, Any]]:
    """The lowest version that holds the scenario, and its keys with their values."""
    settings, model = scenario.settings(), scenario.definition
    if model.internal_traits.shared:
        known = scenario.model in FIRST_VERSION and settings.keys() <= _FIRST_KEYS and scenario.state != "steady"
        return (1 if known else 2), settings
    # The prefix keeps a parameter apart from every other name in a link or a file, such as "tab" or "version".
    prefixed = {scenario.internal_key(name): f"model.{name}" for name in model.parameters}
    settings["model"] = to_plain(model) if isinstance(scenario.model, Model) else scenario.model
    return 2, {prefixed.get(key, key): value for key, value in settings.items()}


def to_json(scenario: Scenario) -> str:
    version, settings = _saved(scenario)
    content = {"format": FORMAT, "version": version} | {key: notation.plain(value) for key, value in settings.items()}
    return "{\n" + ",\n".join(f"  {_json(key)}: {_json(value)}" for key, value in content.items()) + "\n}\n"


def _json(value: Any, separators: tuple[str, str] | None = None) -> str:
    return json.dumps(value, ensure_ascii=False, separators=separators)


def write_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Save a scenario as JSON. A failure leaves any previous file as it was.

    Parameters
    ----------
    scenario : Scenario
        Its model must be from the library or typed as text. A Python function cannot be saved.
    path : str or path

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_scenario(Scenario(eta=0.25), f"{folder}/lossy.json")
    ...     read_scenario(f"{folder}/lossy.json").eta
    0.25
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, got {reprlib.repr(scenario)}")
    write_atomically(path, to_json(scenario).encode())


def read_scenario(source: str | os.PathLike[str] | bytes) -> Scenario:
    """Load a scenario from a path, or from a file's bytes. Settings left out take their defaults.

    Parameters
    ----------
    source : str, path or bytes
        JSON from `write_scenario` or a dashboard's Share, of version 1 or 2.

    Returns
    -------
    Scenario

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
    if (version := content.pop("version", None)) not in VERSIONS:
        raise ValueError(f"a scenario file must have version 1 or 2, got {reprlib.repr(version)}")
    return Scenario(**content)


def query_parts(scenario: Scenario) -> list[str]:
    """Return the name=value pairs of the scenario's query."""
    version, settings = _saved(scenario)
    texts = {k: _json(v, (",", ":")) if isinstance(v, dict) else notation.text(v) for k, v in settings.items()}
    return [f"v={version}", *(f"{quote(key)}={quote(text, safe=',;:')}" for key, text in texts.items())]


def to_query(scenario: Scenario) -> str:
    return "&".join(query_parts(scenario))


def is_first_version(query: str) -> bool:
    """Whether a query holds settings, all of which version 1 knows."""
    given = dict(parse_qsl(query.lstrip("?#"), keep_blank_values=True))
    named = {key for key in given if key in SETTINGS or key.startswith(("model.", "state."))}
    model = given.get("model", DEFAULTS["model"])
    return given.get("v") == "1" or (
        "v" not in given and bool(named) and named <= _FIRST_KEYS and model in FIRST_VERSION
    )


def from_query(
    query: str,
    default: Scenario,
    models: Collection[str] = MODELS,
    check: Callable[[Scenario], object] = lambda scenario: None,
) -> tuple[Scenario, list[str]]:
    """Return the scenario of a query, and a notice for each value that had to fall back to `default`.

    `check` may refuse a scenario with a ValueError. Names that are not settings belong to the page, and are ignored.
    """
    given = dict(parse_qsl(query.lstrip("?#"), keep_blank_values=True))
    if given.get("v", "1") not in map(str, VERSIONS):
        return default, [f"The link was ignored: v must be 1 or 2, got {reprlib.repr(given['v'])}."]
    notices: list[str] = []
    changes = _changes(given, default, models, notices)

    def attempt(scenario: Scenario, settings: dict[str, Any]) -> Scenario:
        scenario = scenario.replace(**settings)
        check(scenario)
        return scenario

    try:
        return attempt(default, changes), notices
    except ValueError:
        scenario = default
    model = definition_of(changes.get("model", default.model))
    waiting, splits = _groups(changes, model), 0
    while waiting:
        group = waiting.pop(0)
        shared = model.internal_traits.shared and scenario.definition.internal_traits.shared
        if group[0].startswith("model.") and model != scenario.definition and not shared:
            continue  # These values belong to a model that was refused.
        settings = {key: changes[key] for key in group if key in changes}
        if any(value != getattr(scenario, key, None) for key, value in settings.items()):
            try:
                scenario = attempt(scenario, settings)
            except ValueError as error:
                own = not model.internal_traits.shared and group[0].startswith("model")
                if own and len(group) > 1 and (splits := splits + 1) <= _MOST_SPLITS:
                    waiting[:0] = group[: len(group) // 2], group[len(group) // 2 :]
                else:
                    notices.append(_notice(settings, error))
    return scenario, notices


def _changes(given: dict[str, str], default: Scenario, models: Collection[str], notices: list[str]) -> dict[str, Any]:
    """What a query would change in the default, under keys that mean the same whichever others are refused."""
    changes: dict[str, Any] = {}
    for key in ("model", "state"):
        try:
            if key == "model" and key in given and not (given[key].startswith("{") and offers(models, None)):
                one_of(key, given[key], models)
            changes |= {key: checked(key, given[key])} if key in given else {}
        except ValueError as error:
            notices.append(_notice([key], error))
            given = {k: v for k, v in given.items() if k != key and not k.startswith(f"{key}.")}
    model = definition_of(changes.get("model", default.model))
    start = {}
    # A versioned link is complete: it leaves out only what has its default value. A short one that names a model of its
    # own starts from that model's opening.
    if "v" in given or not (model.internal_traits.shared or model == default.definition):
        own = {name: DEFAULTS[name] for name in OWN} | ({} if "v" in given else opening_settings(model))
        start = {f"state.{name}" if name in STATE_SETTINGS else name: value for name, value in own.items()}
        start |= {f"model.{name}": DEFAULTS[name] for name in SHARED if model.internal_traits.shared}
        start |= {f"model.{name}": each.default for name, each in model.parameters.items()}
    state = changes.get("state", start.get("state", default.state))
    found = {}
    for key, value in [*start.items(), *given.items()]:
        scoped = key.startswith(("model.", "state."))
        # A bare name that the model has is the page's if the parameter also stands there with its prefix.
        ours = key in OWN or (f"model.{key}" not in given and (key in SHARED or model.internal_name(key)))
        if key not in ("model", "v") and (scoped or ours) and not (key == "state" and key in changes):
            try:
                of_model, name, setting = meaning(key, model, state)
                scope = "model." if of_model else "state." * (name in STATE_SETTINGS)
                found[scope + name] = setting.internal_read(key, value)
            except ValueError as error:
                notices.append(_notice([key], error))
    return found | changes


def _groups(changes: dict[str, Any], model: Model) -> list[tuple[str, ...]]:
    """The changes in the order to try them. The duration decides whether an unstable system can be run."""
    whole = () if model.internal_traits.shared else ("model", *(key for key in changes if key.startswith("model.")))
    order = list(dict.fromkeys(("duration", *SETTINGS)))
    keys = sorted(changes, key=lambda key: order.index("model" if key in whole else key.rpartition(".")[2]))
    return list(dict.fromkeys(next((group for group in (whole, *_GROUPS) if key in group), (key,)) for key in keys))


def _notice(keys: Collection[str], error: ValueError) -> str:
    names = ", ".join(key.removeprefix("model.").removeprefix("state.")[:40] for key in keys)
    return f"The default replaces the link's {names}: {str(error).splitlines()[0].rstrip('.')}."
