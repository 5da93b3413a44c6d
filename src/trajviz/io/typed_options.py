"""The reader's arguments as people type them."""

from collections.abc import Mapping
from typing import Any

from trajviz.models import notation


def typed_options(typed: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `read_record`, from the text of controls or flags."""
    arguments = {
        name: value.strip() if isinstance(value, str) and name != "separator" else value
        for name, value in typed.items()
    }
    arguments = {name: value for name, value in arguments.items() if value}
    for name in {"dt", "first_line", "last_line"} & set(arguments):
        arguments[name] = notation.number(name, arguments[name])
    for name in {"columns", "variable"} & set(arguments):
        arguments[name] = [item.strip() for item in arguments[name].split(",")]
    return arguments
