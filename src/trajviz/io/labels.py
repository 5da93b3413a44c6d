"""What the words in a record file mean: units, column names and statements of the sample interval."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from trajviz.io.limits import MAX_REMARK

_TIME_UNITS = {
    r"s|secs?|seconds?|sekunden?|secondes?": Fraction(1),
    r"ms|msecs?|milli ?sec(ond)?s?": Fraction(1, 10**3),
    r"[uμ]s|[uμ]secs?|micro ?sec(ond)?s?": Fraction(1, 10**6),
    r"ns|nsecs?|nano ?sec(ond)?s?": Fraction(1, 10**9),
    r"ps|psecs?|pico ?sec(ond)?s?": Fraction(1, 10**12),
    r"min|minutes?": Fraction(60),
    r"h|hours?": Fraction(3600),
}
# From seconds to picoseconds.
USUAL_UNITS = tuple(Fraction(1, 1000**power) for power in range(5))
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_RATE_UNIT = re.compile(r"([kKMG]?) ?(?i:hz|sa?/s(?:ec)?|sps|samples?(?:/| per )s(?:ec|econd)?)")
_RATE_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}
_BARE_TIME = r"t|times?|tlist|zeit|temps|tiempo|tempo|tijd"
_TIME = rf"(?:(?:elapsed|rel|relative|sample)[ ._]*)?(?:time[ _]?stamps?|{_BARE_TIME})|elapsed"
_SIGNAL_UNIT = r"[munpμk]?v|[munpμ]a|[munμ]?w|volts?|amps?|amperes?|a\.? ?u\.?|arb\.?( units?)?|counts?|lsb"
_COUNTER = r"index|idx|sequence|seq|samples?( ?(no\.?|number|index|#))?|points?|rows?|steps?|ticks?|nr\.?|no\.?|#|n|i|k"

_INTERVAL = (
    r"sampl(?:e|ing)[ _]?(?:interval|period|time)|time[ _]?(?:step|increment|interval)|delta[ _]?[tx]|[dδ]t"
    r"|[xt][ _]?(?:inc(?:r|rement)?|interval)|horiz(?:ontal)?[ _]?interval|hresolution"
)
_RATE = r"(?:sampl(?:e|ing)|acquisition)[ _]?(?:rate|freq(?:uency)?)|fs"
_KEY = rf"(?P<interval>{_INTERVAL}|(?<![\w-][ _-])increment)|(?P<rate>{_RATE})"
_STATEMENT = re.compile(
    rf"(?<![\w/])(?:{_KEY})(?:\s*[(\[](?P<unit>[^)\]]{{1,20}})[)\]]|[_/](?P<suffix>[^\W\d_]{{1,4}}))?"
    r"[\s:=,;|\"]+(?:ch\d:)?(?P<rest>[+.\d].*)",
    re.IGNORECASE,
)
_AXIS_UNIT = re.compile(
    r"\b(?:(?:horizontal|time|[xht])[ _-]?(?:axis[ _]?)?units?[\s:=,;|\"]+|time(?:s|[ _]?stamps)? (?:is |are )?in )"
    r"[(\[]?([^\s,;|\")\].]+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Statement:
    """A sample interval in seconds that a file states, and the place where it does. `bare` if it gives no unit."""

    dt: float
    place: str
    bare: bool = False


def plain(text: str) -> str:
    """Fold case, width, spacing and the two code points for micro."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def seconds_in(unit: str) -> Fraction | None:
    """The length of a unit of time, or None for any other word."""
    word = plain(unit).strip("()[] ")
    return next((length for pattern, length in _TIME_UNITS.items() if re.fullmatch(pattern, word)), None)


def scaled(value: float, factor: Fraction) -> float:
    """Multiply in decimal, so that 0.002 ms is exactly the float 2e-06 s."""
    return float(Fraction(repr(value)) * factor) if abs(value) < 1e290 else value * float(factor)


def split_unit(label: str) -> tuple[str, str]:
    """Separate a column's name from its unit.

    >>> split_unit("Input 1 [mV]"), split_unit("time_us"), split_unit("y_s"), split_unit("C1 in V")
    (('Input 1', 'mV'), ('time', 'us'), ('y_s', ''), ('C1', 'V'))
    """
    label = label.strip().translate(_WIDE_BRACKETS)
    if re.fullmatch(_TIME, plain(label)):
        return label, ""
    found = re.fullmatch(r"([^(\[{<]*)[(\[{<](.*)[)\]}>]", label) or re.fullmatch(
        rf"({_TIME})(?: in |\s*[/_,:-]\s*| +|(?=[mnuµ]s$|sec))(.+)", label, re.IGNORECASE
    )
    if not found and (spelt := re.fullmatch(r"(?i)(|.* )in (\S+)", label)) and _is_known_unit(spelt[2]):
        found = spelt
    return (found[1].strip(" _/"), found[2].strip().removeprefix("in ")) if found else (label, "")


def _is_known_unit(word: str) -> bool:
    return bool(seconds_in(word) or re.fullmatch(rf"{_SIGNAL_UNIT}|[kmg]?hz|dbm?|deg|rad|°", plain(word)))


def names_time(label: str) -> bool:
    """Whether a label, with or without a unit, is a word for time."""
    return bool(re.fullmatch(_TIME, plain(split_unit(label)[0])))


def names_bare_time(name: str) -> bool:
    """Whether a column of this name is in seconds when no unit is given. A "timestamp" often counts clock ticks."""
    return bool(re.fullmatch(_BARE_TIME, plain(name)))


def heads_scope_axis(heading: Sequence[str]) -> bool:
    """Whether these labels are an oscilloscope's X, CH1, CH2, … and not, say, a lock-in's X and Y."""
    names = [plain(split_unit(label)[0]) for label in heading if label]
    return bool(re.fullmatch(r"x([ _-]?axis)?(\n(ch?|chan|channel) ?\d)+", "\n".join(names)))


def names_interval(key: str) -> bool:
    """Whether a setting of this name gives the sample interval or the sample rate."""
    return bool(_STATEMENT.search(f"{key[:200]}: 1"))


def hints_at_interleaving(name: str, remarks: str) -> bool:
    """Whether the name of a lone signal, or the text around it, suggests that it holds I and Q in turn."""
    iq = r"(?<![a-z])i(?:[/&_ ]?| and |, ?)q"
    typed = rf"(type|format)\W+({iq}|complex)\b"
    said = re.search(rf"(?i){iq}\b", remarks) and re.search(r"(?i)interleav|alternat", remarks)
    return bool(said or re.search(f"(?i){typed}", remarks) or re.fullmatch(rf"{iq}[ _]?(data|samples)?", plain(name)))


def names_counter(word: str) -> bool:
    """Whether a name or a unit is that of sample numbers."""
    return bool(re.fullmatch(_COUNTER, plain(word)))


def names_signal(word: str) -> bool:
    """Whether a name or a unit is that of a channel."""
    pattern = rf"(y|ch|chan|channel|input|signal|voltage|current|ampl|amplitude)[ _]?\w?\d*|{_SIGNAL_UNIT}"
    return bool(re.fullmatch(pattern, plain(word)))


def names_turn(word: str) -> bool:
    """Whether a word in a row could say which of several signals the row belongs to."""
    return bool(re.fullmatch(r"[iqxypab]|re(al)?|im(ag)?|(ch?|chan|channel|input|signal)[ _]?\w?\d*", plain(word)))


def names_remark(name: str) -> bool:
    """Whether a column of this name may be empty."""
    return bool(re.fullmatch(r"(comment|note|remark|label|marker|event)s?", plain(name)))


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    word = plain(cell)
    return bool(re.fullmatch(rf"[(\[].*[)\]]|{_SIGNAL_UNIT}|sequence", word)) or seconds_in(word) is not None


def axis_unit(lines: Iterable[str]) -> str:
    """The unit of time that a preamble declares. Contradictory ones are joined, and so are no known unit."""
    units = [found[1] for line in lines for found in _AXIS_UNIT.finditer(line)]
    return " or ".join({seconds_in(unit) or unit: unit for unit in units}.values())


def stray_unit(lines: Iterable[str]) -> str:
    """A fraction of a second that the lines name with no number before it. It may belong to the time column."""
    for line in lines:
        for word in re.findall(r"[^\W\d_]+", re.sub(r"\d[\s,;\"]*[^\W\d_]+", " ", line)):
            if (seconds_in(word) or 1) < 1:
                return word
    return ""


def statements(line: str, place: str, decimal: str = ".", time_unit: str = "") -> list[Statement]:
    """The sample intervals that a line states beyond doubt, as an interval or as a rate.

    >>> statements("% Sample rate: 2.5 MSa/s", "line 3")
    [Statement(dt=4e-07, place='line 3', bare=False)]
    >>> statements("Sample rate: 500,000 Hz", "line 3")
    []
    """
    result, line = [], line[:MAX_REMARK]
    while found := _STATEMENT.search(line):
        line = found["rest"]
        value, unit = _quantity(line, decimal)
        unit = found["unit"] or found["suffix"] or unit
        if not 1e-200 < value < 1e200:
            continue
        if found["interval"] and (length := seconds_in(unit or time_unit or "s")):
            result.append(Statement(scaled(value, length), place, bare=not unit))
        elif found["rate"] and (rate := _RATE_UNIT.fullmatch(unit or "Hz")):
            result.append(Statement(float(1 / (Fraction(repr(value)) * _RATE_PREFIXES[rate[1]])), place))
    return result


def _quantity(text: str, decimal: str) -> tuple[float, str]:
    """The number that opens `text`, and its unit. NaN if its digits could be grouped in thousands."""
    mark = "[.,]" if decimal == "," else r"\."
    found = re.match(rf"\+?(?:\d+{mark}?\d*|{mark}\d+)(?:[eE][+-]?\d+)?", text)
    if not found or (decimal == "," and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", found[0])):
        return math.nan, ""
    # Instruments repeat a value once per channel.
    rest = re.sub(rf"^(?:[\s,;|\"]+{re.escape(found[0])}(?![\d.]))+", "", text[found.end() :])
    attached = re.match(r"\s*[(\[]?([^\s,;|\")\]=:]+(?: per \w+)?)(\s*[=:])?", rest)
    if re.match(r"[,.' ]\d", rest):
        return math.nan, ""
    unit = attached[1].rstrip(".") if attached and not attached[2] else ""
    if not attached and (cell := re.match(r"[\s,;|\"]+([^\s,;|\"]+)\"?\s*(?:[,;|\t]|$)", rest)):
        unit = "" if re.match(r"[-+.\d]", cell[1]) else cell[1]
    return float(found[0].replace(",", ".")), unit
