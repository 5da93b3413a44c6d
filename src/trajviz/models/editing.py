"""A model from text that is being typed, in which each name that is not a mode is a parameter."""

import dataclasses
import statistics
from collections.abc import Mapping

from trajviz.models.algebra import HINTS, Compiled
from trajviz.models.guesses import first_value, roles
from trajviz.models.model import MAX_PARAMETERS, Model
from trajviz.models.names import spelled
from trajviz.models.parameter import Parameter
from trajviz.models.text import Text

Declared = dict[str, Parameter | float]


def declared(model: Model, values: Mapping[str, float]) -> Declared:
    """A typed model's parameters as they were declared, with these values as their defaults."""
    given = model.internal_arguments().get("parameters", {})
    return {
        name: dataclasses.replace(each, default=values[name]) if isinstance(each, Parameter) else values[name]
        for name, each in given.items()
    }


def typed(text: Text, known: Declared) -> Model:
    """The model of this text. Parameters that are `known` keep their order and their values, and new ones follow."""
    trees, spellings = text.trees(), {spelled(name): name for name in known}
    taken = {"pi", *map(spelled, text.modes), *(HINTS.keys() - spellings.keys())}
    used: dict[str, None] = {}
    for node in (node for part in trees.values() for tree in part for node in tree.walk()):
        if node.kind == "name" and node.value not in taken:
            used[spellings.get(node.value, node.value)] = None
            if len(used) > MAX_PARAMETERS:
                raise node.place.error(f"a model must have at most {MAX_PARAMETERS} parameters")
    kept, new = {name: each for name, each in known.items() if name in used}, [n for n in used if n not in known]
    found = roles(Compiled(text.modes, [*kept, *new], trees))
    values = {name: each.default if isinstance(each, Parameter) else each for name, each in kept.items()}
    rates = [abs(value) for name, value in values.items() if "rate" in found[name]]
    typical = statistics.median_low([size for size in rates if size] or [1.0])
    failures = []
    # A first guess may make a root negative, as in sqrt(1 - a - b), where a smaller or a larger one would not.
    for factor in (1, 0.25, 4, 0) if new else (1,):
        guesses = {name: factor * first_value(found[name], typical) for name in new}
        try:
            return Model(**text._asdict(), parameters=kept | guesses)
        except ValueError as error:
            failures.append(error)
    raise failures[0]
