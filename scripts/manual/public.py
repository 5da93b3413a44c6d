"""Everything that is promised to users. The tests hold it to its docstrings, and the manual's reference lists it."""

import functools
import inspect
from types import ModuleType
from typing import Any


def public_names(module: ModuleType, prefix: str = "") -> dict[str, Any]:
    """The functions, classes and modules of the package, by their names after `tv.`."""
    found = {}
    for name in dir(module) if not prefix else module.__all__:
        value = getattr(module, name)
        if isinstance(value, ModuleType):
            found |= {prefix + name: value, **public_names(value, f"{prefix}{name}.")}
        elif inspect.isroutine(value) or inspect.isclass(value):
            found[prefix + name] = value
    return found


def members(kind: type) -> dict[str, Any]:
    """A class's public methods and properties, with those that it inherits from the package's other classes."""
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("trajviz")]
    names = (name for base in own for name in vars(base) if not name.startswith(("_", "internal_")))
    found = {name: getattr(kind, name) for name in names}
    kept = property | functools.cached_property
    return {name: value for name, value in found.items() if inspect.isroutine(value) or isinstance(value, kept)}
