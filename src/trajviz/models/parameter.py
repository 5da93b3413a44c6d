"""A named number of a model or a state: its default, its bounds, and how it is shown."""

import math
import reprlib
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from trajviz.models.notation import number
from trajviz.physics import checks

# The unit of an angular rate, whatever the unit of time.
RATE = "1/time"
_RATES = (RATE, "1/s", "rad/s")
_LONGEST = {"unit": 20, "label": 60, "symbol": 40, "help": 400}


def short_text(name: str, value: Any, longest: int) -> str:
    """Return `value` if it is text of at most `longest` characters."""
    if not isinstance(value, str) or len(value) > longest:
        raise ValueError(f"{name} must be text of at most {longest:,} characters, got {reprlib.repr(value)}")
    if any("\ud800" <= letter <= "\udfff" for letter in value):
        raise ValueError(f"{name} must be valid Unicode, got {reprlib.repr(value)}")
    return value


def rounded_up(size: float) -> float:
    """The least of 1, 2, 5, 10, 20, … or their tenths that reaches a positive size."""
    decade = math.floor(math.log10(size))
    return next(value for digit in (1, 2, 5, 10, 20) if (value := float(f"{digit}e{decade}")) >= size)


@dataclass(frozen=True, repr=False)
class Parameter:
    """A real parameter of a `Model`. Its slider, its place in a link and its bounds in a fit follow from this.

    Parameters
    ----------
    default : float
    low, high : float, optional
        Values beyond these are refused.
    unit : str, optional
        Shown beside the slider. "rad" makes an angle. "1/time", "1/s" and "rad/s" make an angular rate, which the lab
        can show in hertz.
    log : bool, optional
        Slide on a logarithmic scale. The parameter is then never negative, but may be zero.
    help : str, optional
        One sentence, for the tooltip.
    label, symbol : str, optional
        The slider's words and its symbol, in which "_" starts a subscript. A model derives the symbol from the name.
    slider : (float, float), optional
        The ends of the slider, which by default lie around the default. Typing reaches values beyond them.
    step : float, optional
        The step of a linear slider.
    integer : bool, optional
        Take whole numbers only.

    Examples
    --------
    >>> Parameter(0.8, low=0, high=1).span
    (0.0, 1.0)
    >>> Parameter(3e6, log=True, unit="1/s").span
    (10000.0, 1000000000.0)
    """

    default: float
    low: float = -math.inf
    high: float = math.inf
    _: KW_ONLY
    unit: str = ""
    log: bool = False
    help: str = ""
    label: str = ""
    symbol: str = ""
    slider: tuple[float, float] | None = None
    step: float | None = None
    integer: bool = False

    def __post_init__(self) -> None:
        held = vars(self)
        for name, longest in _LONGEST.items():
            short_text(name, held[name], longest)
        for name in ("log", "integer"):
            held[name] = checks.flag(name, held[name])
        for name, free in (("low", -math.inf), ("high", math.inf)):
            unbounded = held[name] is None or (isinstance(held[name], float) and held[name] == free)
            held[name] = free if unbounded else checks.real(name, held[name], -1e100, 1e100)
        if self.log and self.low == -math.inf:
            held["low"] = 0.0
        if self.log and self.low < 0:
            raise ValueError(f"low must be at least 0 on a logarithmic scale, got {self.low:g}")
        if self.high - self.low < 1e-90:
            raise ValueError(f"low must be below high, got {self.low:g} and {self.high:g}")
        if self.integer and self.high < math.ceil(max(self.low, self.log, -(2**53))) + 1:
            raise ValueError(f"low and high must leave a choice of integers, got {self.low:g} and {self.high:g}")
        held["default"] = self.internal_read("default", self.default)
        checks.real("default", self.default, -1e100, 1e100)
        if self.step is not None:
            held["step"] = checks.real("step", self.step, 1e-100, 1e100)
        if self.slider is not None:
            if not isinstance(self.slider, tuple | list) or len(self.slider) != 2:
                raise ValueError(f"slider must be a pair (low, high), got {reprlib.repr(self.slider)}")
            least, most = max(self.low, 1e-100 if self.log else -1e100), min(self.high, 1e100)
            low, high = held["slider"] = tuple(checks.real("each end of slider", e, least, most) for e in self.slider)
            if low >= high:
                raise ValueError(f"slider must rise, got {low:g} and {high:g}")

    def internal_read(self, name: str, value: Any) -> float:
        """A number, or text such as "pi/2", checked against the bounds. An error calls it `name`."""
        if self.integer:
            low, high = math.ceil(max(self.low, -(2**53))), math.floor(min(self.high, 2**53))
            return checks.integer(name, number(name, value), low, high)
        return checks.real(name, number(name, value), self.low, self.high)

    @property
    def angle(self) -> bool:
        """Whether this is an angle in radians."""
        return self.unit == "rad"

    @property
    def rate(self) -> bool:
        """Whether this is an angular rate or frequency: 2π times its value in hertz."""
        return self.unit in _RATES

    @property
    def span(self) -> tuple[float, float]:
        """The ends of a slider that suits the default and the bounds, in the parameter's unit."""
        if self.slider:
            return self.slider
        size = abs(self.default) if abs(self.default) > 1e-100 else 0.0
        if self.log:
            if self.low > 0 and self.high <= 1e12 * self.low:
                return self.low, self.high
            decade = math.log10(size or max(min(1, self.high), 1e-100))
            low, high = float(f"1e{math.floor(decade) - 2}"), float(f"1e{math.ceil(decade) + 2}")
        elif self.angle and self.high - self.low > math.tau and size < 1e6:
            turn = min(max(-math.pi, self.low), self.high - math.tau)
            low, high = turn, turn + math.tau
        elif self.high - self.low <= 1000 * (size or 1):
            low, high = self.low, self.high
        else:
            high = rounded_up(4 * size) if size else 5.0
            low = -high
        return max(low, self.low), min(high, self.high)

    def internal_plain(self) -> dict[str, Any]:
        """The arguments that differ from their defaults."""
        return {f.name: value for f in fields(self) if (value := getattr(self, f.name)) != f.default}

    def __repr__(self) -> str:
        rest = (f", {name}={value!r}" for name, value in self.internal_plain().items() if name != "default")
        return f"Parameter({self.default!r}{''.join(rest)})"
