"""The lab's settings, in laboratory units."""

import dataclasses
import math
from typing import Any

from trajviz.analysis import units
from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.pages.model_editor import ModelEditor
from trajviz.dashboards.pages.setting_fields import field_for
from trajviz.dashboards.widgets.fields import Choice, Field, Heading, Readout, Slider
from trajviz.dashboards.widgets.form import Form
from trajviz.physics import checks
from trajviz.plots.description import round_up
from trajviz.plots.lab_units import Units
from trajviz.scenario.scenario import Scenario

SCENARIOS = {
    "One phonon, with squeezing": units.scenario(
        "optomechanics",
        gamma_hz=100,
        K_th=1,
        eta=0.7,
        chi_hz=1000,
        mu_hz=200,
        state="fock",
        n=1,
        duration=5e-4,
        time=5e-5,
    ),
    "A cat in a microwave cavity": units.scenario(
        "homodyne", gamma_hz=1e5, K=0.02, eta=0.8, alpha=1.3, duration=5e-6, time=4e-7
    ),
    "Khademi et al., arXiv:2510.16754": units.khademi_2025().replace(time=7.5e-4),
}

_SCENARIO = Choice(
    "scenario",
    "Scenario",
    tuple((name, name) for name in SCENARIOS),
    placeholder="Your own settings",
    tooltip="Start from an example, or from a published experiment.",
)
_RATE_UNIT = Choice(
    "hz",
    "Unit of the rates",
    ((True, "Rates in Hz"), (False, "in rad/s")),
    buttons=True,
    tooltip="A rate in rad/s is 2π times the linewidth in Hz. Switching changes no setting.",
)
_BATH_UNIT = Choice(
    "in_kelvin",
    "Unit of the bath",
    ((False, "Bath in quanta"), (True, "in kelvin")),
    buttons=True,
    tooltip="A temperature and the mode's frequency give the occupation. Switching changes no setting.",
)
_FREQUENCY = Slider(
    "frequency_hz",
    "Mode (Hz)",
    1e4,
    1e11,
    log=True,
    symbol="ω/2π",
    tooltip="The mode's frequency. Moving it keeps the temperature.",
)
_OCCUPATION = Readout("occupation", "Bath occupation", tooltip="1/(exp(ħω/kT) − 1)")


class Sidebar:
    """The menu of `examples`, the `model` and its text, its values in `system`, and those of the planned `record`."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.store = bench, bench.store
        self.examples, self.system, self.record = (Form(on_change=self._change) for _ in range(3))
        self.model = ModelEditor(self.store, bench.load)
        self._ranges: dict[str, tuple[float, float]] = {}
        self._kelvin = 0.0
        self.store.watch(self._refresh, "settings", "given", "errors")
        bench.watch(self._refresh, "units")
        self._refresh()

    def _change(self, name: str, value: Any) -> None:
        bench, shown = self.bench, self.bench.units
        if name in self.store.settings.variables():
            if shown.in_kelvin(name) or (shown.parameter(name).rate and shown.parameter(name).low == 0):
                checks.real(shown.label(name), value, 0)
            if shown.in_kelvin(name):
                self._kelvin = value
            self.store.attempt(**{name: shown.stored(name, value)})
            self._refresh()
        elif name == _SCENARIO.name:
            bench.load(SCENARIOS[value])
        elif name == _RATE_UNIT.name:
            bench.units = dataclasses.replace(shown, hz=value)
        elif name == _BATH_UNIT.name:
            frequency = shown.frequency_hz or self.store.settings.definition.internal_traits.frequency_hz
            bench.units = dataclasses.replace(shown, frequency_hz=frequency if value else None)
        elif shown.bath:
            kelvin = self._kelvin
            self.store.change(**{shown.bath: units.occupation(kelvin, value)})
            self._kelvin, bench.units = kelvin, dataclasses.replace(shown, frequency_hz=value)

    def _refresh(self) -> None:
        scenario = self.store.settings
        shown = self.bench.units.of(scenario)
        own, bath = scenario.variables("model"), shown.bath
        keys = (*own, "duration", "steps", "seed")
        values = {key: float(f"{shown.shown(key, getattr(scenario, key)):.15g}") for key in keys}
        others: dict[str, Any] = {_RATE_UNIT.name: shown.hz}
        system: list[Field] = [_RATE_UNIT] * any(parameter.rate for parameter in own.values())
        system += [self._slider(shown, key, values[key]) for key in own if key != bath]
        if bath:
            occupation = getattr(scenario, bath)
            if shown.frequency_hz:
                # A bath too cold to hold any quanta still has the temperature that was typed.
                if not math.isclose(units.occupation(self._kelvin, shown.frequency_hz), occupation, rel_tol=1e-9):
                    self._kelvin = values[bath]
                values[bath] = self._kelvin
            system += [_BATH_UNIT, self._slider(shown, bath, values[bath])]
            system += [_FREQUENCY, _OCCUPATION] * bool(shown.frequency_hz)
            others[_BATH_UNIT.name], others[_FREQUENCY.name] = bool(shown.frequency_hz), shown.frequency_hz or 1.0
            others[_OCCUPATION.name] = f"{occupation:.4g}"
        record = [Heading("Planned record"), *(self._slider(shown, key, values[key]) for key in keys[-3:])]
        example = next((name for name, other in SCENARIOS.items() if _same(other, scenario)), None)
        self.examples.fill({_SCENARIO.name: example}, fields=[_SCENARIO, Heading("System")])
        self.system.fill(others | values, fields=system, errors=self.store.errors)
        self.record.fill(values, fields=record, errors=self.store.errors)

    def _slider(self, shown: Units, key: str, value: float) -> Field:
        """A logarithmic slider spans four decades, and moves them when its value leaves."""
        scenario = self.store.settings
        field, parameter = field_for(scenario, key), scenario.parameter(key)
        if not isinstance(field, Slider) or field.integer or field.angle:
            return field
        ends = {name: getattr(field, name) for name in ("low", "high", "step", "least", "most")}
        ends = {name: float(shown.shown(key, min(end, 1e100))) for name, end in ends.items()}
        if field.log:
            usual = shown.shown(key, 1 / scenario.duration if parameter.rate else 1.0)
            low, high = self._ranges.get(shown.label(key), (math.inf, 0))
            if not (low <= value <= high or (not value and 1e-2 * low < usual < 1e2 * high)):
                centre = 10.0 ** round(math.log10(min(max(value or usual, 1e-100), 1e100)))
                low, high = self._ranges[shown.label(key)] = centre / 100, centre * 100
            ends |= {"low": max(low, ends["least"]), "high": min(high, ends["most"])}
        elif ends["step"] != field.step:
            ends["step"] = step = round_up(ends["step"], (1, 2, 5))
            ends |= {"low": step * math.ceil(ends["low"] / step), "high": step * math.floor(ends["high"] / step)}
        # A parameter without words of its own goes by its symbol alone.
        words = "" if parameter.label == key.rpartition(".")[2] else parameter.label
        words = words.removesuffix(" rate") if parameter.rate else words
        label = "Temperature" if shown.in_kelvin(key) else words
        # The switch above the sliders names the unit of the rates, so long words need not.
        label += f" ({shown.unit(key)})" * bool(shown.unit(key) and not (parameter.rate and len(words) > 12))
        return dataclasses.replace(field, label=label.strip(), symbol=shown.symbol(key), **ends)


def _same(first: Scenario, second: Scenario) -> bool:
    return first.replace(time=0) == second.replace(time=0)
