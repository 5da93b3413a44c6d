"""What the Plan view asks, and its answers. Nothing here touches a page."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from trajviz.analysis import blurring
from trajviz.analysis.planning import Sweep, swept
from trajviz.analysis.progress import Progress, part
from trajviz.analysis.quantities import QUANTITIES
from trajviz.analysis.question import Question, own_state, parameters
from trajviz.analysis.requirements import Requirement, required
from trajviz.gaussian.linalg import Array
from trajviz.models.parameter import Parameter
from trajviz.physics import states
from trajviz.physics.state import State
from trajviz.plots.lab_units import Units
from trajviz.scenario.scenario import Scenario

RIVALS = {
    "vacuum": "the vacuum",
    "mirror": "itself turned by π",
    "quarter": "itself turned by π/2",
    "thermal": "a thermal state of its energy",
    "parity": "the cat of opposite parity",
}


class Span(NamedTuple):
    """The range of one setting, in the units on show."""

    name: str
    low: float
    high: float

    def points(self, count: int, parameter: Parameter) -> Array:
        if parameter.integer:
            return np.arange(self.low, self.high + 0.5, math.ceil((self.high - self.low) / count))
        log = not (_is_share(parameter) or parameter.angle) and 0 < 20 * self.low <= self.high
        return (np.geomspace if log else np.linspace)(self.low, self.high, count)


def _is_share(parameter: Parameter) -> bool:
    return parameter.span == (0, 1) and not parameter.unit and not parameter.integer


def efficiency(scenario: Scenario) -> str | None:
    """The key of the model's first parameter that is a share, as an efficiency is."""
    return next((key for key in parameters(scenario) if _is_share(scenario.parameter(key))), None)


def usual_span(name: str, scenario: Scenario, units: Units) -> Span:
    """A range around the scenario's value."""
    parameter, traits = scenario.parameter(name), scenario.definition.internal_traits
    value = float(units.shown(name, getattr(scenario, name)))
    if _is_share(parameter) and 0 <= value <= 1:
        return Span(name, 0.02, 1)
    if parameter.angle or parameter.integer:
        return Span(name, *parameter.span)
    near, far = (float(units.shown(name, end)) for end in parameter.span)
    if not parameter.log and near <= value <= far and abs(value) >= 0.02 * (far - near):
        return Span(name, near, far)
    signed = parameter.span[0] < 0 and not units.in_kelvin(name)
    if not value:
        rates = (abs(getattr(scenario, key)) for key in parameters(scenario) if scenario.parameter(key).rate)
        rate = next(filter(None, rates), 1 / scenario.duration)
        high = float(units.shown(name, (3 if signed else 10) * rate if parameter.rate else 5.0))
        low = -high if signed else 0.0
    elif value < 0 or name == traits.squeezing or not (parameter.log or (parameter.rate and not signed)):
        low, high = sorted((0, 3 * value))
    else:
        centre = 10.0 ** round(math.log10(value))
        low, high = centre / 100, centre * (10 if name == "duration" else 100)
    low, high = (float(f"{end:.1g}") for end in (low, high))
    if units.stored(name, high) > parameter.high / 2:
        high = min(high, float(units.shown(name, parameter.high)) * (1 - 1e-9))
    return Span(
        name, low if units.stored(name, low) >= parameter.low else float(units.shown(name, parameter.low)), high
    )


def rival(name: str, scenario: Scenario) -> State:
    if name == "parity":
        scenario = scenario.replace(**{"state.cat_phase": getattr(scenario, "state.cat_phase") % math.tau + math.pi})
    state = own_state(scenario, "this quantity")
    if name == "thermal":
        return states.thermal(state.mean_photons)
    angle = {"parity": 0.0, "mirror": math.pi, "quarter": math.pi / 2}.get(name)
    return states.coherent(0) if angle is None else blurring.turned(state, angle)


@dataclass(frozen=True)
class Plan:
    """One question. With no target, the answer proposes one that the present settings reach with room to spare."""

    scenario: Scenario
    quantity: str
    spans: tuple[Span, ...]
    units: Units
    rival: str
    fraction: float
    conditional: bool
    target: float | None

    @property
    def surface(self) -> tuple[Any, ...]:
        """All that the whole sweep depends on."""
        free = {"time", *(span.name for span in self.spans)}
        settings = {key: value for key, value in self.scenario.settings().items() if key not in free}
        return settings, self.quantity, self.spans, self.units, self.rival, self.fraction, self.conditional


@dataclass(frozen=True, eq=False)
class Answer:
    """`cuts` are the curves through the present point. With one setting, the cut is the `whole` sweep.

    `refusal` says why some points of the whole sweep have no value.
    """

    plan: Plan
    whole: Sweep
    refusal: str
    cuts: list[Sweep]
    now: float
    unstable: bool
    target: float
    needs: dict[str, Requirement]


def _resolution(plan: Plan) -> tuple[int, int]:
    """The points along a cut, and along each side of the map: as many as a few seconds allow."""
    kind, closed = QUANTITIES[plan.quantity], bool(plan.scenario.definition.internal_traits.forms)
    if kind.is_quick(plan.scenario, plan.conditional):
        return 200, 50
    if plan.quantity == "negativity_time":
        return (61, 50) if closed else (31, 13)
    return (31, 21) if kind.kind == "blurred" else (101, 40)


def answer(plan: Plan, earlier: Answer | None, progress: Progress) -> Answer:
    scenario, quantity, kind = plan.scenario, plan.quantity, QUANTITIES[plan.quantity]
    other = rival(plan.rival, scenario) if quantity == "error" else None
    question = Question(scenario, other, plan.fraction, conditional=plan.conditional)
    along, across = _resolution(plan)

    def over(spans: tuple[Span, ...], count: int, start: float, stop: float) -> tuple[Sweep, str]:
        axes = {s.name: plan.units.stored(s.name, s.points(count, scenario.parameter(s.name))) for s in spans}
        return swept(question, quantity, axes, part(progress, start, stop), lenient=True)

    present = over((), 0, 0, 0)[0]
    cuts = [over((span,), along, k / 10, (k + 1) / 10) for k, span in enumerate(plan.spans)]
    if len(cuts) == 1:
        whole, refusal = cuts[0]
    elif earlier and earlier.plan.surface == plan.surface:
        whole, refusal = dataclasses.replace(earlier.whole, scenario=scenario), earlier.refusal
    else:
        whole, refusal = over(plan.spans, across, 0.2, 0.85)
    now = float(present.values)
    slack, usual = (0.8, 0.01) if kind.higher_is_better else (1.2, 1.0)
    target = float(f"{now * slack if 1e-12 < now < math.inf else usual:.2g}") if plan.target is None else plan.target
    needs = _needs(question, plan, target, lambda done, total: progress(0.9, 1))
    return Answer(plan, whole, refusal, [cut for cut, _ in cuts], now, bool(present.unstable), target, needs)


def _needs(question: Question, plan: Plan, target: float, progress: Progress) -> dict[str, Requirement]:
    """The least efficiency and time, where they help, and the least of a swept setting if more of it is what helps."""
    scenario, kind = plan.scenario, QUANTITIES[plan.quantity]
    keys = [efficiency(scenario)] * plan.conditional + ["duration"] * (kind.timed and not kind.higher_is_better)
    needs = {key: required(question, key, plan.quantity, target, None, progress) for key in keys if key}
    for name, *ends in plan.spans:
        if name not in (*needs, "duration") and len(needs) < 2 and not scenario.parameter(name).angle:
            low, high = (float(plan.units.stored(name, end)) for end in ends)
            if (need := required(question, name, plan.quantity, target, (low, high), progress)).value != low:
                needs[name] = need
    return needs
