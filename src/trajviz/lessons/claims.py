"""A number that a lesson states, and how the engine checks it."""

import math
import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from trajviz.engine.direct import final_states
from trajviz.engine.ensemble import ensemble
from trajviz.lessons.game import best_win_rate
from trajviz.lessons.quantities import QUANTITIES
from trajviz.physics.state import State
from trajviz.plots.description import Array
from trajviz.plots.moment import Moment
from trajviz.plots.window import edge_index
from trajviz.scenario.scenario import Scenario

CLAIMABLE = (*QUANTITIES, "win_rate")
RELATIONS = ("value", "below", "above")
SUMMARIES = ("every", "mean", "variance")

_WRITTEN = re.compile(r"(-?\d{1,15}(?:\.\d{1,15})?(?:e-?\d{1,2})?)(%?)", re.ASCII)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_STATES_DRAWN = {"every": 100, "mean": 4000, "variance": 4000}
_WHOLE_RUNS = 12
_COUNTED_RUNS = 400
_STANDARD_ERRORS = 3


def read_number(text: str) -> tuple[float, float]:
    """The number, and half a unit of the last digit that was written."""
    if not (match := _WRITTEN.fullmatch(text)):
        raise ValueError(f'must be a number in quotes, such as "0.50", "63%" or "1e-12", got {reprlib.repr(text)}')
    scale = 0.01 if match[2] else 1
    return float(match[1]) * scale, 0.5 * 10.0 ** int(Decimal(match[1]).as_tuple().exponent) * scale


@dataclass(frozen=True)
class Claim:
    """The quantity rounds to, is below, or is above the number `written`.

    `over` is empty for the run with the scenario's own seed, and otherwise says how many runs are summed up.
    """

    quantity: str
    relation: str
    written: str
    scenario: Scenario
    over: str

    @property
    def text(self) -> str:
        """The number as the prose shows it."""
        digits, _, power = self.written.partition("e")
        if power:
            digits = f"{digits}×10".removeprefix("1×") + power.translate(_SUPERSCRIPTS)
        return digits.replace("-", "−")

    def contradiction(self, candidates: Mapping[str, Mapping[str, Any]]) -> str:
        """What the engine finds instead, or nothing if the claim holds."""
        try:
            found, error = self._measured(candidates)
        except ValueError as problem:
            return str(problem)
        number, rounding = read_number(self.written)
        excess = {
            "value": np.abs(found - number) - rounding * (1 + 1e-9) - _STANDARD_ERRORS * error,
            "below": found - number,
            "above": number - found,
        }[self.relation]
        if (excess <= 0).all():
            return ""
        stated = self.written if self.relation == "value" else f"{self.relation} {self.written}"
        uncertainty = f" ± {error:.2g}" if error else ""
        worst = f"{found[excess.argmax()]:.{len(self.written) + 1}g}"
        return f"{self.quantity} is said to be {stated}, but the engine gives {worst}{uncertainty}"

    def _measured(self, candidates: Mapping[str, Mapping[str, Any]]) -> tuple[Array, float]:
        """The values that must meet the claim, and their standard error."""
        scenario = self.scenario
        if self.quantity == "win_rate":
            return np.array([best_win_rate(scenario, candidates)]), 0.0
        quantity = QUANTITIES[self.quantity]
        if not self.over:
            return np.array([quantity.compute(Moment.of(scenario))]), 0.0
        moment = Moment.of(scenario)
        if quantity.of_state and moment.time:
            states = _drawn(moment, _STATES_DRAWN[self.over])
            values = np.array([quantity.of_state(state.mode(scenario.mode)) for state in states])
        else:
            runs = (Moment.of(scenario.replace(seed=seed)) for seed in range(_WHOLE_RUNS))
            values = np.array([quantity.compute(run) for run in runs])
        if self.over == "every":
            return values, 0.0
        if not np.isfinite(values).all():
            raise ValueError(f"{self.quantity} is infinite, so it has no {self.over}")
        if self.over == "variance":
            values = (values - values.mean()) ** 2
        return values.mean(keepdims=True), float(values.std()) / math.sqrt(len(values))


def _drawn(moment: Moment, count: int) -> Sequence[State]:
    """The states of many runs at the moment's time. Only a current without feedback lets the records be skipped."""
    s, steps = moment.scenario, edge_index(moment.run, moment.time)
    if s.dynamics is s.system and not s.system.detectors:
        return final_states(s.system, s.initial, moment.time, count, s.seed, steps)
    count = min(count, _COUNTED_RUNS) if s.system.detectors else count
    return ensemble(s.dynamics, s.initial, moment.time, steps, count, s.seed, progress=False).states()
