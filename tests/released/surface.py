"""Describe the public surface as plain data. Run as a script, it prints the description to pin for a release."""

import argparse
import contextlib
import dataclasses
import inspect
import json
from unittest import mock

import trajviz as tv
from trajviz.cli import main


def _signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


# The constructors of the other classes are internal.
CONSTRUCTED = {"Record", "Scenario", "Schedule", "System", "plots.Window"}


def names():
    """Each public name, with its parameters if it can be called and None otherwise."""
    found = {name: getattr(tv, name) for name in [*tv.__all__, "dashboard", "render"]}
    for module in ("closed_forms", "units", "plots"):
        found |= {f"{module}.{name}": getattr(getattr(tv, module), name) for name in getattr(tv, module).__all__}
    surface = {}
    for name, value in found.items():
        callable_ = inspect.isfunction(value) or name in CONSTRUCTED
        surface[name] = _signature(value) if callable_ else None
        if inspect.isclass(value) and not issubclass(value, Warning):
            members = {key: getattr(value, key) for key in dir(value) if not key.startswith("_")}
            members |= {f.name: None for f in (dataclasses.fields(value) if dataclasses.is_dataclass(value) else ())}
            for key, member in members.items():
                own = inspect.isroutine(member) and getattr(member, "__module__", "").startswith("trajviz")
                surface[f"{name}.{key}"] = _signature(member) if own and callable(member) else None
    return surface


def flags():
    """Each command's flags and positional arguments, with their defaults and choices."""

    def walk(command, parser):
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for name, child in action.choices.items():
                    yield from walk(f"{command} {name}", child)
            else:
                about = {"default": repr(action.default), "required": action.required}
                for flag in action.option_strings or [action.dest]:
                    yield f"{command} {flag}", about | {"choices": action.choices and list(action.choices)}

    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse,
        contextlib.suppress(SystemExit),
    ):
        main([])
    return dict(walk("trajviz", parse.call_args.args[0]))


if __name__ == "__main__":
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (names() | flags()).items())
    print("{\n" + ",\n".join(lines) + "\n}")
