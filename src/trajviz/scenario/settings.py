"""The settings of a scenario, each with its default and its check, and the keys that name them."""

import functools
import json
import reprlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from trajviz.models.kinds import STATE_SETTINGS, STATES
from trajviz.models.library import MODELS
from trajviz.models.model import Model
from trajviz.models.parameter import RATE, Parameter
from trajviz.models.plain import from_plain
from trajviz.models.presets import PARAMETERS, TABLES
from trajviz.physics.checks import one_of
from trajviz.physics.system import MAX_MODES

MAX_STEPS = 20_000
MAX_MODEL_JSON = 200_000


class _ModelSetting(NamedTuple):
    default: str

    def internal_read(self, name: str, value: Any) -> str | Model:
        """An entry of the library is held by its name. A typed model may come as plain data, or as its JSON."""
        if isinstance(value, str) and value.lstrip().startswith("{"):
            value = _from_json(value)
        elif isinstance(value, Mapping):
            value = from_plain(value)
        if isinstance(value, Model):
            return value.name if MODELS.get(value.name) == value else value
        return one_of(name, value, MODELS)


class _StateSetting(NamedTuple):
    default: str

    def internal_read(self, name: str, value: Any) -> str:
        return one_of(name, value, STATES)


@functools.lru_cache(maxsize=16)
def _from_json(text: str) -> Model:
    if len(text) > MAX_MODEL_JSON:
        raise ValueError(f"a typed model must have at most {MAX_MODEL_JSON:,} characters, got {len(text):,}")
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"a typed model must be JSON: {error}") from None
    return from_plain(content)


FEEDBACK = Parameter(
    0,
    0,
    1e12,
    unit=RATE,
    slider=(0, 20),
    step=0.1,
    label="Feedback gain",
    symbol="g_fb",
    help="The rate at which a drive pulls the conditional mean to the origin.",
)
RECORD = {
    "duration": Parameter(
        2, 1e-15, 1e9, log=True, slider=(0.01, 100), label="Duration", symbol="T", help="How long the record runs."
    ),
    "steps": Parameter(
        1000,
        1,
        MAX_STEPS,
        log=True,
        integer=True,
        slider=(1, 10_000),
        label="Steps",
        symbol="N",
        help="The number of bins in the record: the solution is exact for any number.",
    ),
    "seed": Parameter(
        1,
        0,
        2**32 - 1,
        integer=True,
        slider=(0, 100),
        label="Seed",
        symbol="#",
        help="The same seed draws the same noise.",
    ),
}
# What every scenario has, whatever its model.
OWN: dict[str, Any] = {
    "feedback": FEEDBACK,
    "state": _StateSetting("cat"),
    "state_mode": Parameter(0, 0, MAX_MODES - 1, integer=True),
    **STATE_SETTINGS,
    **RECORD,
    "time": Parameter(0, 0, 1e9, label="Time", symbol="t"),
    "mode": Parameter(0, 0, MAX_MODES - 1, integer=True),
}
# What the presets have between them. A scenario of one preset holds the values of all.
SHARED: dict[str, Any] = {**PARAMETERS, **TABLES}
SETTINGS: dict[str, Any] = {"model": _ModelSetting("homodyne"), **SHARED, **OWN}


def checked(name: str, value: Any) -> Any:
    """Return one of `SETTINGS` in its stored form, or say what is wrong with it taken alone."""
    if name not in SETTINGS:
        raise ValueError(f"a scenario has no setting {reprlib.repr(name)}")
    return SETTINGS[name].internal_read(name, value)


DEFAULTS = {name: checked(name, setting.default) for name, setting in SETTINGS.items()}


def definition_of(model: str | Model) -> Model:
    """The model itself, or the entry of the library with this name."""
    return MODELS[model] if isinstance(model, str) else model


class Meaning(NamedTuple):
    """What a key names: a value of the model, or else one of the scenario's `OWN`."""

    of_model: bool
    name: str
    setting: Any


def meaning(key: str, model: Model, state: str) -> Meaning:
    """A name that both have is the model's, unless the scenario is using it. "model." or "state." settles it."""
    scope, _, name = key.rpartition(".")
    idle = name in STATE_SETTINGS and name not in STATES[state].settings
    if scope == "model" or (not scope and (idle or name not in OWN)):
        if own := model.internal_name(name):
            return Meaning(True, own, model.parameters.get(own) or model.internal_traits.tables[own])
        if model.internal_traits.shared and name in SHARED:
            return Meaning(True, name, SHARED[name])
    if name in (STATE_SETTINGS if scope == "state" else () if scope else OWN):
        return Meaning(False, name, OWN[name])
    known = ", ".join(model.defaults) or "none"
    raise ValueError(f"a scenario has no setting {reprlib.repr(key)}: its model's parameters are {known}")
