"""The arithmetic of a model's coefficients, as steps that are laid down once and run for each set of values."""

import cmath
import contextlib
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from trajviz.models.syntax import Place

MAX_STEPS = 20_000
MAX_POWER = 100


def _sum(*terms: Any) -> Any:
    total = sum(terms)
    # Rounding alone must not make 1 − 0.9 − 0.1 negative, for it may stand under a root.
    return 0.0 if type(total) is float and 0 < -total < 3e-16 * max(terms) else total


def _root(value: Any) -> Any:
    if value.imag:
        return cmath.sqrt(value)
    if value.real < 0:
        raise ValueError(f"is the root of a negative number, {value.real:.6g}")
    return math.sqrt(value.real)


def _power(base: Any, exponent: Any) -> Any:
    if abs(exponent) > MAX_POWER:
        raise ValueError(f"must have a power of at most {MAX_POWER} in size, got {abs(exponent):.6g}")
    if not base.imag and base.real < 0 and (exponent.imag or exponent.real % 1):
        raise ValueError(f"is the root of a negative number, {base.real:.6g}")
    return base**exponent


def _function(name: str) -> Callable[..., Any]:
    real, other = getattr(math, name), getattr(cmath, name)
    return lambda value: (real if type(value) is float else other)(value)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": _sum,
    "*": operator.mul,
    "/": operator.truediv,
    "**": _power,
    "minus": operator.neg,
    "dag": operator.methodcaller("conjugate"),
    "sqrt": _root,
    **{name: _function(name) for name in ("exp", "sin", "cos", "sinh", "cosh")},
}


class Step(NamedTuple):
    slot: int
    operation: str
    arguments: tuple[int, ...]
    place: Place


class Tape:
    """Numbers in slots, of which the first hold the parameters.

    `samples` has each slot's number at one set of values that stand in no relation to each other. What holds there,
    such as that a term is Hermitian, holds by form. For a slot that `uses` no parameter it is the constant itself.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self.samples: list[Any] = [0.3 + 0.6 * (math.exp(2.5) * math.sqrt(k + 2) % 1) for k in range(len(names))]
        self.uses = [frozenset([k]) for k in range(len(names))]
        self.steps: list[Step] = []
        self._known: dict[Any, int] = {}
        self._work = 0
        self.one = self.constant(1.0)

    def constant(self, value: Any) -> int:
        if value not in self._known:
            self._known[value] = self._slot(value if value.imag else value.real, frozenset())
        return self._known[value]

    def charge(self, work: int, place: Place) -> None:
        """Count work towards the limit, before it is done."""
        self._work += work
        if self._work > MAX_STEPS:
            raise place.error(f"a model must multiply out in at most {MAX_STEPS:,} operations")

    def apply(self, operation: str, place: Place, *arguments: int) -> int:
        """The slot that holds the result of an operation."""
        self.charge(1, place)
        if operation == "*" and self.one in arguments:
            return arguments[arguments[0] == self.one]
        if operation == "+" and len(arguments) == 1:
            return arguments[0]
        step = Step(len(self.samples), operation, arguments, place)
        if not (uses := frozenset().union(*(self.uses[k] for k in arguments))):
            return self.constant(self._result(step, self.samples))
        if (operation, arguments) not in self._known:
            self._known[operation, arguments] = self._slot(self._sample(step), uses)
            self.steps.append(step)
        return self._known[operation, arguments]

    def run(self, values: Sequence[float]) -> list[Any]:
        """The number in every slot, at these values of the parameters."""
        slots = [*map(float, values), *self.samples[len(values) :]]
        for step in self.steps:
            slots[step.slot] = self._result(step, slots)
        return slots

    def _slot(self, sample: Any, uses: frozenset[int]) -> int:
        self.samples.append(sample)
        self.uses.append(uses)
        return len(self.samples) - 1

    def _sample(self, step: Step) -> Any:
        with contextlib.suppress(ValueError):
            if (sample := self._result(step, self.samples)) or step.operation not in ("exp", "**"):
                return sample
        # The samples may lie where the model is not meant to be used. A real number that differs with the arguments
        # then stands in for a result that is undefined, too large or too small.
        return 1.5 + math.sin(sum(math.log1p(abs(self.samples[k].real)) for k in step.arguments))

    def _result(self, step: Step, slots: list[Any]) -> Any:
        try:
            result = _OPERATIONS[step.operation](*[slots[k] for k in step.arguments])
            if cmath.isfinite(result):
                return result
            reason = "is too large"
        except ZeroDivisionError:
            reason = "divides by zero"
        except OverflowError:
            reason = "is too large"
        except ValueError as error:
            reason = str(error)
        uses = sorted(frozenset().union(*(self.uses[k] for k in step.arguments)))
        values = ", ".join(f"{self.names[k]} = {slots[k]:.6g}" for k in uses[:8])
        raise step.place.error(f"{step.place.quoted} {reason}{f', at {values}' * bool(uses)}")
