"""The units in which settings are shown. A scenario itself always holds seconds, rad/s and occupations."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajviz.analysis import units
from trajviz.models.parameter import Parameter
from trajviz.scenario.scenario import Scenario

_PREFIXES = dict(zip(range(-4, 5), ("p", "n", "µ", "m", "", "k", "M", "G", "T"), strict=True))


@dataclass(frozen=True)
class Units:
    """Rates are in Hz or in rad/s. With the mode's frequency, the bath is shown as a temperature.

    Settings go by their keys in the scenario that `of` was given.
    """

    hz: bool = False
    frequency_hz: float | None = None
    bath: str | None = None
    parameters: tuple[tuple[str, Parameter], ...] = ()

    def of(self, scenario: Scenario) -> "Units":
        """The same choices, for the settings of this scenario."""
        bath = scenario.definition.internal_traits.bath
        return Units(
            self.hz, self.frequency_hz, bath and scenario.internal_key(bath), tuple(scenario.variables().items())
        )

    def parameter(self, name: str) -> Parameter:
        return dict(self.parameters)[name]

    def in_kelvin(self, name: str) -> bool:
        return name == self.bath and self.frequency_hz is not None

    def _in_hz(self, name: str) -> bool:
        return self.hz and self.parameter(name).rate

    def symbol(self, name: str) -> str:
        return "T_bath" if self.in_kelvin(name) else (self.parameter(name).symbol or name) + "/2π" * self._in_hz(name)

    def unit(self, name: str) -> str:
        if self.parameter(name).rate:
            return "Hz" if self.hz else "rad/s"
        return "K" if self.in_kelvin(name) else "s" if name == "duration" else self.parameter(name).unit

    def label(self, name: str) -> str:
        return f"{self.symbol(name)} ({self.unit(name)})".removesuffix(" ()")

    def shown(self, name: str, value: Any) -> Any:
        """A scenario's value, or an array of them, in these units."""
        if self.in_kelvin(name):
            return np.vectorize(units.temperature)(value, self.frequency_hz)[()]
        return value / math.tau if self._in_hz(name) else value

    def stored(self, name: str, value: Any) -> Any:
        """The inverse of `shown`."""
        if self.in_kelvin(name):
            return np.vectorize(units.occupation)(value, self.frequency_hz)[()]
        return value * math.tau if self._in_hz(name) else value

    def text(self, name: str, value: float) -> str:
        """A scenario's value with its symbol and unit.

        >>> shown = Units(hz=True).of(Scenario())
        >>> shown.text("gamma", 2500 * math.tau), shown.text("duration", 7.5e-4)
        ('γ/2π = 2.5 kHz', 'T = 750 µs')
        """
        return f"{self.symbol(name).replace('_', ' ')} = {prefixed(self.shown(name, value), self.unit(name))}"


def prefixed(value: float, unit: str, digits: int = 3) -> str:
    """A number with its unit, and with an SI prefix where the unit takes one."""
    value = float(f"{value:.{digits}g}")
    if math.isinf(value):
        return "∞"
    power = math.floor(math.log10(abs(value)) / 3) if value and unit in ("s", "Hz", "K") else 0
    power *= power in _PREFIXES
    return f"{value / 1000.0**power:.{digits}g} {_PREFIXES[power]}{unit}".strip().replace("-", "−")
