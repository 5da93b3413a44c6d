"""A typed model as the lists and dictionaries that JSON and TOML hold."""

import dataclasses
import reprlib
from collections.abc import Collection, Mapping
from typing import Any

from trajviz.models.model import Model
from trajviz.models.parameter import Parameter
from trajviz.models.text import Text

_MODEL_KEYS = (*Text._fields, "parameters", "name", "label", "title", "about")
_PARAMETER_KEYS = tuple(field.name for field in dataclasses.fields(Parameter))


def to_plain(model: Model) -> dict[str, Any]:
    """The arguments of `Model`, with those of `Parameter` in place of each one."""
    arguments = model.internal_arguments()
    for name, value in arguments.get("parameters", {}).items():
        if isinstance(value, Parameter):
            arguments["parameters"][name] = value.internal_plain()
    return arguments


def from_plain(content: Any) -> Model:
    """The model that `to_plain` described."""
    arguments = _arguments("a typed model", content, _MODEL_KEYS)
    if isinstance(given := arguments.get("parameters"), Mapping):
        arguments["parameters"] = {name: _parameter(name, value) for name, value in given.items()}
    return Model(**arguments)


def _parameter(name: str, value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    arguments = _arguments(f"parameter {reprlib.repr(name)}", value, _PARAMETER_KEYS)
    try:
        return Parameter(**arguments)
    except ValueError as error:
        raise ValueError(f"parameter {reprlib.repr(name)}: {error}") from None


def _arguments(what: str, content: Any, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(content, Mapping) or (needed := next(iter(keys))) not in content:
        raise ValueError(f"{what} must be a table with {next(iter(keys))}, got {reprlib.repr(content)}")
    if unknown := [key for key in content if key not in keys]:
        rest = ", ".join(key for key in keys if key != needed)
        raise ValueError(f"{what} takes {needed} and {rest}, got {reprlib.repr(unknown[0])}")
    return dict(content)
