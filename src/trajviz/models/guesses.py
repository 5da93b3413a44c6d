"""What a parameter that was given as a bare number is, judged by where it stands in the model's text."""

import math
from collections.abc import Mapping

import numpy as np

from trajviz.models.algebra import Compiled
from trajviz.models.names import spelled
from trajviz.models.parameter import RATE, Parameter, rounded_up

_TURNS = (math.pi, math.tau)


def roles(compiled: Compiled) -> dict[str, set[str]]:
    """Whether each parameter is a "rate", "angle", "fraction", "rooted" (under a root) or "cycles" (times 2π)."""
    tape = compiled.tape
    found: list[set[str]] = [set() for _ in tape.names]
    negated = {step.slot: step.arguments[0] for step in tape.steps if step.operation == "minus"}
    for _, operation, arguments, _ in tape.steps:
        inner = arguments[0]
        if operation == "sqrt":
            for k in tape.uses[inner]:
                found[k].add("rooted")
        elif operation in ("sin", "cos") or (operation == "exp" and not tape.samples[inner].real):
            for k in tape.uses[inner]:
                found[k].add("angle")
        elif operation == "*" and any(not tape.uses[k] and abs(tape.samples[k]) in _TURNS for k in arguments):
            for k in tape.uses[inner] | tape.uses[arguments[1]]:
                found[k].add("cycles")
        elif operation == "+" and inner == tape.one:
            for k in (negated.get(slot, len(found)) for slot in arguments):
                if k < len(found):
                    found[k].add("fraction")
    for k, power in enumerate(_dimensions(compiled)):
        if spelled(tape.names[k]).split("_")[0].rstrip("0123456789") == "eta":
            found[k].add("fraction")
        if not abs(power) < 1e-6 and not math.isnan(power):
            found[k] -= {"angle", "fraction"}
        if abs(power - 1) < 1e-6:
            found[k].add("rate")
    return dict(zip(tape.names, found, strict=True))


def _dimensions(compiled: Compiled) -> list[float]:
    """The power of 1/time in each parameter, or NaN where the text leaves it open or is not in consistent units.

    H is a rate, a Lindblad operator is the root of one, the terms of a sum agree, and a function takes a pure number.
    """
    tape, count = compiled.tape, len(compiled.tape.names)
    powers = np.eye(len(tape.samples), count)
    rows, sides = [], []
    for slot, operation, arguments, _ in tape.steps:
        first, last = powers[arguments[0]], powers[arguments[-1]]
        if operation in ("*", "/"):
            powers[slot] = first + last if operation == "*" else first - last
        elif operation == "sqrt" or (operation == "**" and not tape.uses[arguments[1]]):
            powers[slot] = first * (0.5 if operation == "sqrt" else tape.samples[arguments[1]].real)
        else:
            powers[slot] = first * (operation in ("+", "minus", "dag"))
            rows += [powers[k] - powers[slot] for k in arguments]
    sides += [0.0] * len(rows)
    for polynomial, side in [(compiled.hamiltonian, 1.0), *((operator, 0.5) for operator in compiled.operators)]:
        slots = {slot for product, slot in polynomial.items() if product and tape.uses[slot]}
        rows += [powers[slot] for slot in slots]
        sides += [side] * len(slots)
    if not rows or not count or not np.abs(rows).max() < 1e6:
        return [math.nan] * count
    matrix = np.array(rows)
    inverse = np.linalg.pinv(matrix.T @ matrix, 1e-10, hermitian=True)
    solution = inverse @ (matrix.T @ sides)
    settled = np.abs(np.diag(inverse @ matrix.T @ matrix) - 1) < 1e-6
    return np.where(settled & np.allclose(matrix @ solution, sides, atol=1e-6), solution, math.nan).tolist()


def guessed(name: str, defaults: Mapping[str, float], roles: Mapping[str, set[str]]) -> Parameter:
    """A parameter with a slider that suits its role. It has no bounds: the text says which values make sense."""
    value, role = defaults[name], roles[name]
    unit = "Hz" if name.endswith("_hz") or {"rate", "cycles"} <= role else RATE if "rate" in role else ""
    if "angle" in role and not role & {"rooted", "cycles"}:
        return Parameter(value, unit="rad")
    if "fraction" in role and 0 <= value <= 1:
        return Parameter(value, slider=(0, 1))
    # A rate that starts at zero takes its scale from the other rates.
    others = [abs(v) for other, v in defaults.items() if "rate" in role & roles[other] and abs(v) > 1e-90]
    size = min(abs(value) if abs(value) > 1e-90 else max(others, default=1.0), 1e90)
    reach = rounded_up(4 * size)
    return Parameter(value, unit=unit, slider=(0 if "rooted" in role and value >= 0 else -reach, reach))


def first_value(role: set[str], typical_rate: float) -> float:
    """A value for a parameter that has just been typed."""
    if "fraction" in role:
        return 0.8
    return 0.0 if "angle" in role else typical_rate if "rate" in role else 1.0
