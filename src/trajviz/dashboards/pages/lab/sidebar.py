"""The lab's settings, in laboratory units."""

import dataclasses
import math
from typing import Any

from trajviz.analysis import units
from trajviz.analysis.quantities import PRESETS
from trajviz.analysis.units import RATES
from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.pages.setting_fields import FIELDS
from trajviz.dashboards.widgets.fields import Choice, Field, Heading, Readout, Slider
from trajviz.dashboards.widgets.form import Form
from trajviz.models.kinds import MODELS
from trajviz.physics import checks
from trajviz.plots.lab_units import BATHS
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
DEFAULT_FREQUENCY_HZ = {"K": 5e9, "K_th": 1e6}

_LABELS = {"gamma": "Damping", "chi": "Squeezing", "mu": "Readout", "duration": "Duration"}
_SCENARIO = Choice(
    "scenario",
    "Scenario",
    tuple((name, name) for name in SCENARIOS),
    placeholder="Your own settings",
    tooltip="Start from an example, or from a published experiment.",
)
_MODEL = Choice(
    "model",
    "Model",
    tuple((name, MODELS[name].label) for name in PRESETS),
    inline=True,
    tooltip="Homodyne detection records one channel, and the others two.",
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
    """`system` holds the model's settings, and `record` those of the planned record."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.store = bench, bench.store
        self.system, self.record = Form(on_change=self._change), Form(on_change=self._change)
        self._ranges: dict[str, tuple[float, float]] = {}
        self._kelvin = 0.0
        self.store.watch(self._refresh, "settings", "given", "errors")
        bench.param.watch(lambda event: self._refresh(), "units")
        self._refresh()

    @property
    def _bath(self) -> str:
        return next(name for name in MODELS[self.store.model].settings if name in BATHS)

    def _change(self, name: str, value: Any) -> None:
        bench, shown = self.bench, self.bench.units
        if name == "scenario":
            bench.load(SCENARIOS[value])
        elif name == "model":
            bench.load(self.store.scenario.replace(model=value))
        elif name == "hz":
            bench.units = dataclasses.replace(shown, hz=value)
        elif name == "in_kelvin":
            frequency = shown.frequency_hz or DEFAULT_FREQUENCY_HZ[self._bath]
            bench.units = dataclasses.replace(shown, frequency_hz=frequency if value else None)
        elif name == "frequency_hz":
            kelvin = self._kelvin
            self.store.change(**{self._bath: units.occupation(kelvin, value)})
            self._kelvin, bench.units = kelvin, dataclasses.replace(shown, frequency_hz=value)
        else:
            if name in RATES or shown.in_kelvin(name):
                checks.real(shown.label(name), value, 0)
            if shown.in_kelvin(name):
                self._kelvin = value
            self.store.attempt(**{name: shown.stored(name, value)})
            self._refresh()

    def _refresh(self) -> None:
        scenario, shown = self.store.settings, self.bench.units
        names = (*MODELS[scenario.model].settings, "duration", "steps", "seed")
        values = {name: float(f"{shown.shown(name, getattr(scenario, name)):.15g}") for name in names}
        occupation = getattr(scenario, self._bath)
        if shown.frequency_hz:
            # A bath too cold to hold any quanta still has the temperature that was typed.
            if not math.isclose(units.occupation(self._kelvin, shown.frequency_hz), occupation, rel_tol=1e-9):
                self._kelvin = values[self._bath]
            values[self._bath] = self._kelvin
        system: list[Field] = [_SCENARIO, Heading("System"), _MODEL, _RATE_UNIT]
        system += [self._slider(name, values[name]) for name in MODELS[scenario.model].settings if name not in BATHS]
        system += [_BATH_UNIT, self._slider(self._bath, values[self._bath])]
        system += [_FREQUENCY, _OCCUPATION] * bool(shown.frequency_hz)
        record = [
            Heading("Planned record"),
            self._slider("duration", scenario.duration),
            FIELDS["steps"],
            FIELDS["seed"],
        ]
        others = {
            "scenario": next((name for name, other in SCENARIOS.items() if _same(other, scenario)), None),
            "model": scenario.model,
            "hz": shown.hz,
            "in_kelvin": bool(shown.frequency_hz),
            "frequency_hz": shown.frequency_hz or 1.0,
            "occupation": f"{occupation:.4g}",
        }
        self.system.fill(values | others, fields=system, errors=self.store.errors)
        self.record.fill(values, fields=record, errors=self.store.errors)

    def _slider(self, name: str, value: float) -> Field:
        """A slider with a unit spans four decades, and moves them when its value leaves."""
        field, shown = FIELDS[name], self.bench.units
        if not isinstance(field, Slider) or not field.log:
            return field
        scenario = self.store.settings
        usual = shown.shown(name, 1 / scenario.duration if name in RATES else 1.0)
        key = shown.label(name)
        low, high = self._ranges.get(key, (math.inf, 0))
        if not (low <= value <= high or (not value and 1e-2 * low < usual < 1e2 * high)):
            centre = 10.0 ** round(math.log10(min(max(value or usual, 1e-100), 1e100)))
            low, high = self._ranges[key] = centre / 100, centre * 100
        label = "Temperature" if shown.in_kelvin(name) else _LABELS.get(name, field.label)
        label += f" ({shown.unit(name)})" * bool(shown.unit(name))
        return dataclasses.replace(field, label=label, symbol=shown.symbol(name), low=low, high=high)


def _same(first: Scenario, second: Scenario) -> bool:
    return first.replace(time=0) == second.replace(time=0)
