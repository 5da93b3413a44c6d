"""A table of numbers, read from any format, and which of its columns is what."""

import math
import re
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trajviz.io import labels
from trajviz.io.labels import Statement
from trajviz.io.options import FEW_CHANNELS, Options
from trajviz.io.samples.stamps import Floats, looks_like_stamps


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `fault` is the refusal that using it earns; `signal` says that it is known to be a channel."""

    position: int | None
    label: str
    values: Floats
    unit: str = ""
    fault: str = ""
    signal: bool = False

    @property
    def name(self) -> str:
        return labels.split_unit(self.label)[0]

    def refusal(self, way_out: str = "") -> ValueError:
        """The error of its fault, with one more argument to pass."""
        joint = ", or " if ", or pass " in self.fault else ", or pass "
        return ValueError(f"{self.fault}{joint * bool(way_out)}{way_out}.")

    def __str__(self) -> str:
        if self.position is None:
            return f"variable {self.label!r}"
        return f"column {self.position}" + (f" ({reprlib.repr(self.label)})" if self.label else "")


@dataclass(frozen=True)
class Stacking:
    """The rows before which a text has a heading, and the blocks that its header announces, if any."""

    breaks: Sequence[int]
    axis: str
    count: int
    length: int = 0


@dataclass(frozen=True)
class Table:
    """Columns, with what the rest of the file says about them. `place` names a row as the user would find it.

    `interleaved` channels are known to take turns row by row. `doubt` is a sign that some may, and how many.
    """

    columns: Sequence[Column]
    place: Callable[[int], str]
    statements: Sequence[Statement] = ()
    time_unit: str = ""
    stray_unit: str = ""
    cut_advice: str = ""
    interleaved: int = 1
    doubt: tuple[str, int] | None = None
    stacking: Stacking | None = None


def numbered_column(position: int, label: str, stored: NDArray, signal: bool) -> Column:
    """Return a column of a binary file, whose fault is its first value that is not finite."""
    values = np.asarray(stored, dtype=float)
    finite = np.isfinite(values)
    if finite.all():
        return Column(position, label, values, labels.split_unit(label)[1], signal=signal)
    row = int(np.argmin(finite))
    fault = f"Step {row}: column {position} holds {values[row]}. Correct it"
    return Column(position, label, np.where(finite, values, np.nan), labels.split_unit(label)[1], fault, signal)


def choose(table: Table, options: Options) -> tuple[list[Column], Column | None, list[Column]]:
    """Return the channels in order, the time stamps and the sample numbers."""
    chosen = [find(table, "columns", key) for key in options.columns or ()]
    time = _time_column(table, options, chosen)
    if time in chosen or len(set(chosen)) < len(chosen):
        twice = next(column for column in chosen if column is time or chosen.count(column) > 1)
        raise ValueError(f"columns must list each channel once and leave out time, got {twice}. {listing(table)}")
    others = [column for column in table.columns if column is not time and column not in chosen]
    counters = [column for column in others if _is_counter(column, table)]
    channels = chosen or _in_channel_order(
        [column for column in others if column not in counters and not _is_time(column) and not _repeats(column, time)]
    )
    if not channels:
        raise ValueError(f"{table.place(0)}: no column holds a signal. Pass columns to name one. {listing(table)}")
    if not chosen and len(channels) > max(FEW_CHANNELS, len(channels[0].values)) and not any(map(_is_signal, channels)):
        raise ValueError(
            f"{table.place(0)}: the table has more columns ({len(channels)}) than rows, so time may run along its "
            "rows. Save it with one row per sample, or pass columns if these really are channels."
        )
    for column in channels:
        if column.fault:
            raise column.refusal("columns to leave this one out" * (len(channels) > 1))
    return channels, time, counters


def signal_columns(table: Table) -> list[Column]:
    """The columns that are not plainly time stamps or sample numbers."""
    return [column for column in table.columns if not _is_time(column) and not _is_counter(column, table)]


def _time_column(table: Table, options: Options, chosen: list[Column]) -> Column | None:
    if options.time_column is not None:
        return find(table, "time_column", options.time_column)
    named = [column for column in table.columns if _is_time(column)]
    named = [column for column in named if column not in chosen] or [c for c in named if looks_like_stamps(c.values)]
    if named:
        if not all(_repeats(column, named[0]) for column in named[1:]):
            raise ValueError(
                f"{table.place(0)}: both {named[0]} and {named[-1]} could be the time. Pass time_column, and "
                f"columns for the channels. {listing(table)}"
            )
        return named[0]
    if len(table.columns) == 1:
        return None
    ramps = [c for c in table.columns if c not in chosen and not _is_signal(c) and looks_like_stamps(c.values)]
    clocks = [column for column in ramps if not _is_counter(column, table)]
    if not clocks:
        return ramps[0] if ramps and options.time_unit else None
    first = clocks[0]
    step = abs(np.nanmedian(np.diff(first.values[:1000])))
    stated = [options.dt] if options.dt else [statement.dt for statement in table.statements]
    matches = any(math.isclose(step * each, dt, rel_tol=0.3) for each in labels.USUAL_UNITS for dt in stated)
    if all(_repeats(column, first) for column in clocks) and (matches or options.time_unit or table.time_unit):
        return first
    if chosen and options.dt:
        return None
    raise ValueError(
        f"{table.place(0)}: {first} runs steadily like a time axis, but the file does not say so or give its unit. "
        f"Pass time_column={first.position} and time_unit if it is one, or else columns and dt. {listing(table)}"
        + pairs_hint(table)
    )


def _in_channel_order(columns: list[Column]) -> list[Column]:
    """Numbered channels such as y0, y1 or Channel A, Channel B keep their meaning wherever they stand."""
    parts = [re.fullmatch(r"(.*?)(\d{1,9}|(?<=[ _])[a-h])", labels.plain(column.name)) for column in columns]
    ranks = [(part[1], part[2].zfill(9)) for part in parts if part]
    if len(ranks) < len(columns) or len({stem for stem, _ in ranks}) > 1:
        return columns
    return [columns[index] for index in sorted(range(len(columns)), key=ranks.__getitem__)]


def _is_signal(column: Column) -> bool:
    return column.signal or labels.names_signal(column.name) or labels.names_signal(column.unit)


def _is_time(column: Column) -> bool:
    if column.signal or labels.names_counter(column.unit):
        return False
    if labels.names_time(column.name):
        # "T (K)" is a temperature, unless it runs like a clock.
        return not column.unit or bool(labels.seconds_in(column.unit)) or looks_like_stamps(column.values)
    return labels.seconds_in(column.unit) is not None


def _is_counter(column: Column, table: Table) -> bool:
    values = column.values[:1000]
    values = values[np.isfinite(values)]
    if _is_signal(column) or len(table.columns) == 1 or not len(values) or (values % 1).any():
        return False
    by_one = len(values) > 1 and np.sort(np.diff(values))[(len(values) - 2) // 2] == 1
    unnamed = column.position == 0 and not column.label and bool(table.columns[1].label)
    if unnamed or labels.names_counter(column.name) or labels.names_counter(column.unit):
        return bool(looks_like_stamps(values) or (len(values) < 3 and (by_one or values.tolist() in ([0], [1]))))
    return bool(looks_like_stamps(values) and np.median(np.diff(values)) == 1)


def _repeats(column: Column, time: Column | None) -> bool:
    """Some instruments write the time again beside each channel."""
    if time is None or _is_signal(column) or column.unit != time.unit:
        return False
    return np.array_equal(column.values, time.values, equal_nan=True)


def find(table: Table, argument: str, key: int | str) -> Column:
    """The one column that a label, a name or a position picks."""
    word = labels.plain(str(key))
    tests: list[Callable[[Column], bool]] = [
        lambda column: column.label == key,
        lambda column: isinstance(key, str) and word in (labels.plain(column.label), labels.plain(column.name)),
        lambda column: column.position is not None and str(column.position) == word,
    ]
    found = next(filter(None, ([column for column in table.columns if test(column)] for test in tests)), [])
    if len(found) != 1:
        raise ValueError(f"{argument} must name one column of numbers, got {reprlib.repr(key)}. {listing(table)}")
    return found[0]


def pairs_hint(table: Table) -> str:
    """What else two columns without a time base may be."""
    return " Pairs of phase and quadrature are no record: read them as quadratures." * (len(table.columns) == 2)


def listing(table: Table) -> str:
    """A sentence with the first few columns."""
    return "The file has " + ", ".join(map(str, table.columns[:12])) + (", …" if len(table.columns) > 12 else ".")
