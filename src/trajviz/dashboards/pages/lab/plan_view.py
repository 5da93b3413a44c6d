"""Sweeps of the settings, and the inverse questions."""

import dataclasses
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from trajviz.analysis.planning import parameters
from trajviz.analysis.quantities import QUANTITIES
from trajviz.dashboards.pages.lab import plan_work
from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.pages.lab.job_view import JobView
from trajviz.dashboards.pages.lab.plan_work import RIVALS, Answer, Plan, Span
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Button, Choice, Download, Field, Heading, Note, Slider, Table, Text
from trajviz.dashboards.widgets.form import Form
from trajviz.models import notation
from trajviz.physics import checks
from trajviz.plots import lab_plan
from trajviz.plots.lab_units import BATHS, prefixed
from trajviz.scenario.settings import checked

_NAMES = {"gamma": "Damping", "K": "Bath", "K_th": "Bath", "eta": "Efficiency", "phi": "Phase", "chi": "Squeezing"}
_NAMES |= {"theta": "Squeezing phase", "mu": "Readout", "duration": "Duration"}
_RETRODICTED = "The variance σ² with which one record locates the initial state. Ideal homodyning gives ½."
_MEANINGS = {
    "steady_variance": "The conditional state's narrowest variance V after a long time. The vacuum has ½.",
    "steady_purity": "Tr ρ² of the conditional state after a long time.",
    "negativity": "∫|W| − 1 of the conditional state at the time T, averaged over all records.",
    "negativity_time": "How long the conditional state's negativity, averaged over all records, lasts.",
    "error": "The least chance that one record picks the wrong one of two equally likely states.",
}
_QUANTITY = Choice("quantity", "Quantity", tuple((name, kind.label) for name, kind in QUANTITIES.items()))
_FRACTION = Slider(
    "fraction", "Until this part is left", 0, 0.9, tooltip="The part of the initial negativity. 0 waits until none is."
)
_AXES = ("across", "up")


class PlanView(JobView):
    title = "Plan"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._choices: dict[str, Any] = {"quantity": "variance_best", "across": "eta", "up": "duration"}
        self._choices |= {"rival": "vacuum", "fraction": 0.1}
        self._target: float | None = None
        # By axis label, so that a change of units starts afresh. A range that was typed stays as it is.
        self._spans: dict[str, Span] = {}
        self._typed: set[str] = set()

    def layout(self) -> Sequence[Any]:
        self.question, self.axes, self.goal = (Form(on_change=self._change) for _ in range(3))
        self._plots = row(grow=True)
        self._plots.styles = {"--plot-height": "56px"}
        panels = (column(self.question, self.job, self.resume, panel=True), column(self.axes, panel=True))
        return [self._plots, row(*panels, column(self.goal, panel=True))]

    def update(self) -> None:
        plan = self._plan()
        self._show_controls(plan)
        work = partial(plan_work.answer, plan, self.result)
        self.need(plan, "Sweeping", work, quick=QUANTITIES[plan.quantity].vectorised)
        if self.result:
            self._draw(self.result)
            self._show_goal(self.result)
        self.mark_stale()

    def _plan(self) -> Plan:
        scenario, choices = self.store.settings, self._choices
        possible = parameters(scenario.model)
        for axis in _AXES:
            if choices[axis] and choices[axis] not in possible:
                bath = next(name for name in possible if name in BATHS)
                free = next(name for name in ("eta", "duration", "gamma") if name not in choices.values())
                choices[axis] = bath if choices[axis] in BATHS else free
        if choices["rival"] == "parity" and scenario.state != "cat":
            choices["rival"] = "vacuum"
        spans = tuple(self._span(choices[axis]) for axis in _AXES if choices[axis])
        rest = (choices["rival"], choices["fraction"], self._target)
        return Plan(scenario, choices["quantity"], spans, self.bench.units, *rest)

    def _span(self, name: str) -> Span:
        scenario, units = self.store.settings, self.bench.units
        key, value = units.label(name), units.shown(name, getattr(scenario, name))
        span = self._spans.get(key)
        if span is None or not (key in self._typed or span.low <= value <= span.high * (1 + 1e-9)):
            span = self._spans[key] = plan_work.usual_span(name, scenario, units)
        return span

    def _show_controls(self, plan: Plan) -> None:
        fields: list[Field] = [Heading("1 · What to predict"), _QUANTITY]
        fields.append(Note("meaning", _MEANINGS.get(plan.quantity, _RETRODICTED)))
        if plan.quantity == "error":
            rivals = tuple(pair for pair in RIVALS.items() if pair[0] != "parity" or plan.scenario.state == "cat")
            fields.append(Choice("rival", "Tell from", rivals, inline=True, tooltip="The state to tell yours from."))
        self.question.fill(self._choices, fields=fields + [_FRACTION] * (plan.quantity == "negativity_time"))
        options = tuple((name, _NAMES[name]) for name in parameters(plan.scenario.model))
        labels = tuple(plan.units.label(span.name).replace("_", " ") for span in plan.spans)
        fields = [
            Heading("2 · What to vary"),
            Choice("across", "Across", options, inline=True, tooltip="The setting on the horizontal axis."),
            Choice("up", "Up", (("", "Nothing"), *options), inline=True, tooltip="A second setting gives a map."),
            Table("ranges", "", labels, ("from", "to"), tooltip="A range of over a factor of 20 is logarithmic."),
            Download("sweep", "Sweep as CSV", tooltip="In seconds, rad/s and quanta, whatever the units on show."),
        ]
        ranges = [[f"{span.low:.6g}", f"{span.high:.6g}"] for span in plan.spans]
        self.axes.fill(self._choices | {"ranges": ranges}, fields=fields)

    def _draw(self, answer: Answer) -> None:
        units, names = answer.plan.units, list(answer.whole.axes)
        figures = [lab_plan.curve(cut, answer.target, units, answer.now) for cut in answer.cuts]
        if len(names) == 2:
            held = [units.text(name, getattr(answer.plan.scenario, name)) for name in names[::-1]]
            figures = [
                dataclasses.replace(figure, title=f"Against {_NAMES[name].lower()}", caption=f"At {other}.")
                for figure, name, other in zip(figures, names, held, strict=True)
            ]
            figures.insert(0, lab_plan.heat_map(answer.whole, answer.target, units))
        figures[0] = dataclasses.replace(figures[0], caption=f"{figures[0].caption} Click a point to adopt it.")
        if len(figures) != len(self.pictures):
            self.pictures = [Card(on_tap=partial(self._tap, k)) for k in range(len(figures))]
            beside = [column(*(row(card, grow=True) for card in self.pictures[1:]))] if len(figures) > 1 else []
            self._plots.objects = [self.pictures[0], *beside]
        for card, figure in zip(self.pictures, figures, strict=True):
            card.draw(figure, self.store.theme)

    def _show_goal(self, answer: Answer) -> None:
        plan, unit = answer.plan, "s" * (answer.plan.quantity == "negativity_time")
        bound = "at least" if QUANTITIES[plan.quantity].higher_is_better else "at most"
        label = f"Now {prefixed(answer.now, unit)}. Target{' in s' * bool(unit)}, {bound}:"
        fields: list[Field] = [
            Heading("3 · What it takes"),
            Text("target", label, tooltip="Leave empty for a proposal."),
        ]
        for name, need in answer.needs.items():
            if need.value is None:
                text = f"No {_NAMES[name].lower()} reaches it: the best is {prefixed(need.best, unit)}."
                fields.append(Note(f"need_{name}", text))
            elif not need.value:
                fields.append(Note(f"need_{name}", f"Any {_NAMES[name].lower()} reaches it."))
            else:
                text = plan.units.text(name, _rounded_up(need.value))
                text = f"Least efficiency: {text}" if name == "eta" else f"Shortest time: {text}"
                fields.append(Button(f"need_{name}", text, tooltip="Click to adopt it."))
        self.goal.fill({"target": f"{answer.target:.6g}"}, fields=fields)

    def _change(self, name: str, value: Any) -> None:
        choices = self._choices
        if name == "sweep" or name.startswith("need_"):
            return self._act(name)
        if name == "target":
            self._target = checks.positive(name, notation.number(name, value)) if value.strip() else None
        elif name == "ranges":
            self._set_ranges(value)
        elif name in _AXES:
            other = _AXES[name == "across"]
            if choices[other] == value:
                choices[other] = choices[name] or ("duration" if value == "eta" else "eta")
            choices[name] = value
        else:
            choices[name] = checks.real(name, value, 0, 0.99) if name == "fraction" else value
            self._target = None if name == "quantity" else self._target
        self.refresh()

    def _act(self, name: str) -> None:
        if not self.current:
            raise ValueError("The sweep is not up to date yet.")
        if name == "sweep":
            return self.axes.download(f"sweep-{self.result.plan.quantity}.csv", self.result.whole.to_csv())
        need = self.result.needs[name.removeprefix("need_")]
        self._adopt({need.setting: _rounded_up(need.value)})

    def _set_ranges(self, rows: list[list[str]]) -> None:
        units, spans = self.bench.units, []
        for span, cells in zip(self._plan().spans, rows, strict=False):
            low, high = (checks.real("a range", notation.number("a range", cell)) for cell in cells)
            if not high - low > 1e-6 * abs(high):
                raise ValueError(f"a range must rise, got {low:g} to {high:g}")
            for end in (low, high):
                checked(span.name, units.stored(span.name, end))
            if cells != [f"{span.low:.6g}", f"{span.high:.6g}"]:
                spans.append(Span(span.name, low, high))
        self._spans |= {units.label(span.name): span for span in spans}
        self._typed |= {units.label(span.name) for span in spans}

    def _tap(self, card: int, x: float, y: float) -> None:
        plan = self.result.plan
        spans = plan.spans if card == 0 else plan.spans[card - 1 : card]
        places = (
            (span, min(max(float(f"{at:.3g}"), span.low), span.high)) for span, at in zip(spans, (x, y), strict=False)
        )
        try:
            self._adopt({span.name: plan.units.stored(span.name, at) for span, at in places})
        except ValueError as error:
            self.pictures[card].fail(str(error))

    def _adopt(self, settings: dict[str, float]) -> None:
        """The target on show stays, so that it does not run away from the new point."""
        self._target = self.result.target
        self.store.change(**settings)


def _rounded_up(value: float) -> float:
    """Three digits that still reach the target."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.ceil(value / unit - 1e-6) * unit:.3g}")
