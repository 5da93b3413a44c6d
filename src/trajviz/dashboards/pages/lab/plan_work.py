"""What the Plan view asks, and its answers. Nothing here touches a page."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from trajviz.analysis import blurring
from trajviz.analysis.planning import Requirement, Sweep, least, sweep
from trajviz.analysis.progress import Progress, part
from trajviz.analysis.quantities import QUANTITIES
from trajviz.analysis.units import RATES
from trajviz.gaussian.linalg import Array
from trajviz.physics import states
from trajviz.physics.state import State
from trajviz.plots.lab_units import BATHS, Units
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

    def points(self, count: int) -> Array:
        log = self.name not in ("eta", "phi", "theta") and 0 < 20 * self.low <= self.high
        return (np.geomspace if log else np.linspace)(self.low, self.high, count)


def usual_span(name: str, scenario: Scenario, units: Units) -> Span:
    """A range around the scenario's value."""
    value = float(units.shown(name, getattr(scenario, name)))
    if name in ("eta", "phi", "theta"):
        return Span(name, 0.02, 1) if name == "eta" else Span(name, -math.pi, math.pi)
    if not value or name == "chi":
        usual = float(units.shown(name, 10 * (scenario.gamma or 1 / scenario.duration) if name in RATES else 5.0))
        return Span(name, 0, float(f"{3 * value or usual:.1g}"))
    centre = 10.0 ** round(math.log10(value))
    top = float(units.shown(name, 1e7 if name in BATHS else 1e9 if name == "duration" else 1e12))
    above = 10 if name == "duration" else 100
    return Span(name, float(f"{centre / 100:.1g}"), min(float(f"{centre * above:.1g}"), float(f"{top / 2:.1g}")))


def rival(name: str, scenario: Scenario) -> State:
    if name == "parity":
        return scenario.replace(cat_phase=scenario.cat_phase % math.tau + math.pi).initial
    if name == "thermal":
        return states.thermal(scenario.initial.mean_photons)
    angle = {"mirror": math.pi, "quarter": math.pi / 2}.get(name)
    return blurring.turned(scenario.initial, angle) if angle else states.coherent(0)


@dataclass(frozen=True)
class Plan:
    """One question. With no target, the answer proposes one that the present settings reach with room to spare."""

    scenario: Scenario
    quantity: str
    spans: tuple[Span, ...]
    units: Units
    rival: str
    fraction: float
    target: float | None

    @property
    def surface(self) -> "Plan":
        """This plan without what the whole sweep does not depend on."""
        blank = {span.name: float(self.units.stored(span.name, span.high)) for span in self.spans}
        return dataclasses.replace(self, scenario=self.scenario.replace(**blank, time=0), target=None)


@dataclass(frozen=True, eq=False)
class Answer:
    """`cuts` are the curves through the present point. With one setting, the cut is the `whole` sweep."""

    plan: Plan
    whole: Sweep
    cuts: list[Sweep]
    now: float
    target: float
    needs: dict[str, Requirement]


def answer(plan: Plan, earlier: Answer | None, progress: Progress) -> Answer:
    scenario, quantity, kind = plan.scenario, plan.quantity, QUANTITIES[plan.quantity]
    options: dict[str, Any] = {"fraction": plan.fraction}
    if quantity == "error":
        options["other"] = rival(plan.rival, scenario)

    def over(spans: tuple[Span, ...], count: int, start: float, stop: float) -> Sweep:
        axes = {span.name: plan.units.stored(span.name, span.points(count)) for span in spans}
        return sweep(scenario, quantity, axes, progress=part(progress, start, stop), **options)

    now = float(over((), 0, 0, 0).values)
    cuts = [over((span,), 200 if kind.vectorised else 31, k / 10, (k + 1) / 10) for k, span in enumerate(plan.spans)]
    if len(cuts) == 1:
        whole = cuts[0]
    elif earlier and earlier.plan.surface == plan.surface:
        whole = dataclasses.replace(earlier.whole, scenario=scenario)
    else:
        whole = over(plan.spans, 50 if kind.vectorised else 15 if quantity == "negativity_time" else 21, 0.2, 0.95)
    slack, usual = (0.8, 0.01) if kind.higher_is_better else (1.2, 1.0)
    proposed = now * slack if 0 < now < math.inf else usual
    target = plan.target or float(f"{proposed:.2g}")
    settings = ["eta"] + ["duration"] * (kind.timed and not kind.higher_is_better)
    needs = {name: least(scenario, name, quantity, target, **options) for name in settings}
    return Answer(plan, whole, cuts, now, target, needs)
