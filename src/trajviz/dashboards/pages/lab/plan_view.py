"""Sweeps of the settings, and the inverse questions."""

import dataclasses
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from trajviz.analysis.quantities import QUANTITIES, applicable
from trajviz.analysis.question import mode_names, parameters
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
from trajviz.plots.lab_units import prefixed
from trajviz.scenario.scenario import Scenario

_CONDITIONAL = Choice(
    "conditional",
    "",
    ((True, "Conditional"), (False, "Unconditional")),
    buttons=True,
    tooltip="The state for one who has the record, or averaged over all records. Feedback only changes the second.",
)
_FRACTION = Slider(
    "fraction", "Until this part is left", 0, 0.9, tooltip="The part of the initial negativity. 0 waits until none is."
)
_AXES = ("across", "up")
# Stands for the bath of whichever model is on show.
_BATH = "the bath"


class PlanView(JobView):
    title = "Plan"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._choices: dict[str, Any] = {"quantity": "variance_best", "across": None, "up": "duration"}
        self._choices |= {"rival": "vacuum", "fraction": 0.1, "conditional": True}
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
        self.need(plan, "Sweeping", work, quick=QUANTITIES[plan.quantity].is_quick(plan.scenario, plan.conditional))
        if self.result:
            self._draw(self.result)
            self._show_goal(self.result)
        self.mark_stale()

    def _plan(self) -> Plan:
        """What the choices come to for the model on show. A choice that it lacks waits for one that has it."""
        scenario, choices = self.store.scenario.replace(time=0), self._choices
        quantities = applicable(scenario)
        quantity = choices["quantity"] if choices["quantity"] in quantities else "steady_photons"
        conditional = QUANTITIES[quantity].kind != "steady" or (
            choices["conditional"] and not scenario.system.detectors
        )
        if choices["rival"] == "parity" and scenario.state != "cat":
            choices["rival"] = "vacuum"
        possible, bath = _variable(scenario, quantity), scenario.definition.internal_traits.bath
        wanted = [bath and scenario.internal_key(bath) if choices[axis] == _BATH else choices[axis] for axis in _AXES]
        preferred = [plan_work.efficiency(scenario) if conditional else "feedback", *possible]
        spare = (key for key in dict.fromkeys(preferred) if key in possible and key not in wanted)
        keys = [key if key in possible or key == "" else next(spare, "") for key in wanted]
        spans = tuple(self._span(key) for key in keys if key) or (self._span("duration"),)
        rest = (choices["rival"], choices["fraction"], conditional, self._target)
        return Plan(scenario, quantity, spans, self.bench.units, *rest)

    def _span(self, name: str) -> Span:
        scenario, units = self.store.settings, self.bench.units
        key, value = units.label(name), units.shown(name, getattr(scenario, name))
        span = self._spans.get(key)
        if span is None or span.name != name or not (key in self._typed or span.low <= value <= span.high * (1 + 1e-9)):
            span = self._spans[key] = plan_work.usual_span(name, scenario, units)
        return span

    def _show_controls(self, plan: Plan) -> None:
        scenario, kind = plan.scenario, QUANTITIES[plan.quantity]
        quantities = tuple((name, QUANTITIES[name].label) for name in applicable(scenario))
        fields: list[Field] = [Heading("1 · What to predict"), Choice("quantity", "Quantity", quantities)]
        fields += [Note("meaning", kind.meaning)] + [_CONDITIONAL] * (
            kind.kind == "steady" and not scenario.system.detectors
        )
        if plan.quantity == "error":
            rivals = tuple(pair for pair in RIVALS.items() if pair[0] != "parity" or scenario.state == "cat")
            fields.append(Choice("rival", "Tell from", rivals, inline=True, tooltip="The state to tell yours from."))
        elif scenario.system.modes > 1:
            modes = tuple(enumerate(mode_names(scenario)))
            fields.append(
                Choice("mode", "Of the mode", modes, inline=True, tooltip="The mode that the quantity is about.")
            )
        shown = self._choices | {"quantity": plan.quantity, "mode": scenario.mode} | _on_axes(plan)
        self.question.fill(shown, fields=fields + [_FRACTION] * (plan.quantity == "negativity_time"))
        keys = dict.fromkeys([*_variable(scenario, plan.quantity), *(span.name for span in plan.spans)])
        options = tuple((key, scenario.parameter(key).label) for key in keys)
        labels = tuple(plan.units.label(span.name).replace("_", " ") for span in plan.spans)
        fields = [
            Heading("2 · What to vary"),
            Choice("across", "Across", options, inline=True, tooltip="The setting on the horizontal axis."),
            Choice("up", "Up", (("", "Nothing"), *options), inline=True, tooltip="A second setting gives a map."),
            Table("ranges", "", labels, ("from", "to"), tooltip="A range of over a factor of 20 is logarithmic."),
            Download("sweep", "Sweep as CSV", tooltip="In seconds, rad/s and quanta, whatever the units on show."),
        ]
        ranges = [[f"{span.low:.6g}", f"{span.high:.6g}"] for span in plan.spans]
        self.axes.fill(shown | {"ranges": ranges}, fields=fields)

    def _draw(self, answer: Answer) -> None:
        units, names, scenario = answer.plan.units, list(answer.whole.axes), answer.plan.scenario
        figures = [lab_plan.curve(cut, answer.target, units, answer.now) for cut in answer.cuts]
        if len(names) == 2:
            held = [units.text(name, getattr(scenario, name)) for name in names[::-1]]
            figures = [
                dataclasses.replace(figure, title=f"Against {_noun(scenario, name)}", caption=f"At {other}.")
                for figure, name, other in zip(figures, names, held, strict=True)
            ]
            figures.insert(0, lab_plan.heat_map(answer.whole, answer.target, units))
        note = f"No value where {answer.refusal}" if answer.refusal else figures[0].note
        figures[0] = dataclasses.replace(
            figures[0], caption=f"{figures[0].caption} Click a point to adopt it.", note=note
        )
        if len(figures) != len(self.pictures):
            self.pictures = [Card(on_tap=partial(self._tap, k)) for k in range(len(figures))]
            beside = [column(*(row(card, grow=True) for card in self.pictures[1:]))] if len(figures) > 1 else []
            self._plots.objects = [self.pictures[0], *beside]
        for card, figure in zip(self.pictures, figures, strict=True):
            card.draw(figure, self.store.theme)

    def _show_goal(self, answer: Answer) -> None:
        plan, unit = answer.plan, "s" * (answer.plan.quantity == "negativity_time")
        bound = "at least" if QUANTITIES[plan.quantity].higher_is_better else "at most"
        now = "unstable" if answer.unstable else prefixed(answer.now, unit)
        label = f"Now {now}. Target{' in s' * bool(unit)}, {bound}:"
        fields: list[Field] = [
            Heading("3 · What it takes"),
            Text("target", label, tooltip="Leave empty for a proposal."),
        ]
        for name, need in answer.needs.items():
            noun, everywhere = _noun(plan.scenario, name), name in ("duration", plan_work.efficiency(plan.scenario))
            if need.value is None:
                best = f": the best is {prefixed(need.best, unit)}" * math.isfinite(need.best)
                text = f"No {noun}{' in this range' * (not everywhere)} reaches it{best}."
                fields.append(Note(f"need_{name}", text))
            elif not need.value and everywhere:
                fields.append(Note(f"need_{name}", f"Any {noun} reaches it."))
            else:
                text = plan.units.text(name, _rounded_up(need.value))
                text = f"Shortest time: {text}" if name == "duration" else f"Least {noun}: {text}"
                fields.append(Button(f"need_{name}", text, tooltip="Click to adopt it."))
        self.goal.fill({"target": f"{answer.target:.6g}"}, fields=fields)

    def _change(self, name: str, value: Any) -> None:
        choices = self._choices
        if name == "sweep" or name.startswith("need_"):
            return self._act(name)
        if name == "target":
            kind = QUANTITIES[self._plan().quantity]
            self._target = kind.checked_target(notation.number(name, value)) if value.strip() else None
        elif name == "mode":
            self._target = None
            self.store.change(mode=value)
        elif name == "ranges":
            self._set_ranges(value)
        elif name in _AXES:
            plan, other = self._plan(), _AXES[name == "across"]
            shown, bath = _on_axes(plan), plan.units.bath
            if shown[other] == value:
                shown[other] = shown[name] or None
            choices |= {axis: _BATH if key and key == bath else key for axis, key in (shown | {name: value}).items()}
        else:
            choices[name] = checks.real(name, value, 0, 0.99) if name == "fraction" else value
            self._target = None if name in ("quantity", "conditional") else self._target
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
                self.store.settings.internal_checked(span.name, units.stored(span.name, end))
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
            found = {span.name: plan.units.stored(span.name, at) for span, at in places}
            self._adopt({key: round(at) if plan.scenario.parameter(key).integer else at for key, at in found.items()})
        except ValueError as error:
            self.pictures[card].fail(str(error))

    def _adopt(self, settings: dict[str, float]) -> None:
        """The target on show stays, so that it does not run away from the new point."""
        self._target = self.result.target
        self.store.change(**settings)


def _variable(scenario: Scenario, quantity: str) -> list[str]:
    return [key for key in parameters(scenario) if key != "duration" or QUANTITIES[quantity].timed]


def _on_axes(plan: Plan) -> dict[str, Any]:
    return dict(zip(_AXES, [*(span.name for span in plan.spans), ""], strict=False))


def _noun(scenario: Scenario, key: str) -> str:
    """A setting's label within a sentence. A symbol keeps its case."""
    label = scenario.parameter(key).label
    return label[0].lower() + label[1:] if label[1:3].isalpha() and label[1:3].islower() and label != key else label


def _rounded_up(value: float) -> float:
    """Three digits that still reach the target."""
    unit = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    return float(f"{math.ceil(value / unit - 1e-6) * unit:.3g}")
