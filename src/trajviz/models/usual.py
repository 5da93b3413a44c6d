"""The usual kinds of parameter, with the bounds and sliders that the library's models and states share."""

from trajviz.models.parameter import RATE, Parameter
from trajviz.physics.presets import MAX_OCCUPATION


def rate(default: float, label: str, symbol: str, help: str, most: float = 100) -> Parameter:
    """A rate on a logarithmic slider that reaches zero."""
    return Parameter(default, 0, 1e12, unit=RATE, log=True, slider=(0.01, most), label=label, symbol=symbol, help=help)


def detuning(default: float, label: str, symbol: str, help: str, reach: float) -> Parameter:
    """An angular frequency of either sign, on a linear slider."""
    return Parameter(default, -1e12, 1e12, unit=RATE, slider=(-reach, reach), label=label, symbol=symbol, help=help)


def strength(default: float, label: str, symbol: str, help: str, reach: float) -> Parameter:
    """A rate of at least zero, on a linear slider."""
    return Parameter(default, 0, 1e12, unit=RATE, slider=(0, reach), label=label, symbol=symbol, help=help)


def occupation(default: float, label: str, symbol: str, help: str) -> Parameter:
    """A mean number of thermal quanta."""
    most = MAX_OCCUPATION
    return Parameter(default, 0, most, log=True, slider=(0.01, 100), label=label, symbol=symbol, help=help)


def angle(default: float, label: str, symbol: str, help: str) -> Parameter:
    """An angle, with a slider of one turn."""
    return Parameter(default, -1e3, 1e3, unit="rad", label=label, symbol=symbol, help=help)


def efficiency(default: float) -> Parameter:
    """The detector's efficiency."""
    help = "The share of the outgoing signal that the detector records."
    return Parameter(default, 0, 1, label="Efficiency", symbol="η", help=help)
