"""From a table of numbers, read from any format, to a record: which column is what, and what dt is."""

import math
import re
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from trajviz.io import labels
from trajviz.io.labels import Statement
from trajviz.io.options import AXES, FEW_CHANNELS, MAX_COLUMNS, MAX_RECORDS, MAX_VALUES, Options, check_size
from trajviz.io.stamps import Floats, UnevenStamps, even_step, looks_like_stamps
from trajviz.physics.record import MAX_STEPS, Record

_USUAL_UNITS = tuple(Fraction(1, 1000**power) for power in range(5))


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

    def __str__(self) -> str:
        if self.position is None:
            return f"variable {self.label!r}"
        return f"column {self.position}" + (f" ({reprlib.repr(self.label)})" if self.label else "")


@dataclass(frozen=True)
class Table:
    """Columns, with what the rest of the file says about time. `place` names a row as the user would find it."""

    columns: Sequence[Column]
    place: Callable[[int], str]
    statements: Sequence[Statement] = ()
    time_unit: str = ""
    stray_unit: str = ""
    cut_advice: str = ""


class MayBeStack(ValueError):
    """The file is not one record, but it could be several."""


def check_stack(shape: tuple[int, ...], title: str, several: bool) -> None:
    """Refuse a `shape` of (records, steps, channels) that is empty or too large, or is a stack unless `several`."""
    if not math.prod(shape):
        raise ValueError(f"The file is empty: {title} has shape {shape}.")
    if shape[0] > 1 and not several:
        raise MayBeStack(f"The file holds {shape[0]:,} records, not one. Read it with read_records.")
    check_size(math.prod(shape), MAX_VALUES, "numbers")
    for length, limit, what in zip(shape, (MAX_RECORDS, MAX_STEPS, MAX_COLUMNS), AXES, strict=True):
        check_size(length, limit, what)


def numbered_column(position: int, label: str, stored: NDArray, signal: bool) -> Column:
    """Return a column of a binary file, whose fault is its first value that is not finite."""
    values = np.asarray(stored, dtype=float)
    finite = np.isfinite(values)
    if finite.all():
        return Column(position, label, values, labels.split_unit(label)[1], signal=signal)
    row = int(np.argmin(finite))
    fault = f"Step {row}: column {position} holds {values[row]}. Correct it"
    return Column(position, label, np.where(finite, values, np.nan), labels.split_unit(label)[1], fault, signal)


def to_record(table: Table, options: Options) -> Record:
    """Pick the channels and find dt, or refuse with the argument that would settle the matter."""
    chosen = [find(table, "columns", key) for key in options.columns or ()]
    time = _time_column(table, options, chosen)
    if time in chosen or len(set(chosen)) < len(chosen):
        twice = next(column for column in chosen if column is time or chosen.count(column) > 1)
        raise ValueError(f"columns must list each channel once and leave out time, got {twice}. {_listing(table)}")
    others = [column for column in table.columns if column is not time and column not in chosen]
    counters = [column for column in others if _is_counter(column, table)]
    channels = chosen or _in_channel_order(
        [column for column in others if column not in counters and not _is_time(column) and not _repeats(column, time)]
    )
    if not channels:
        raise ValueError(f"{table.place(0)}: no column holds a signal. Pass columns to name one. {_listing(table)}")
    if not chosen and len(channels) > max(FEW_CHANNELS, len(channels[0].values)) and not any(map(_is_signal, channels)):
        raise ValueError(
            f"{table.place(0)}: the table has more columns ({len(channels)}) than rows, so time may run along its "
            "rows. Save it with one row per sample, or pass columns if these really are channels."
        )
    for column in channels:
        if column.fault:
            spare = ", or columns to leave this one out" if len(channels) > 1 else ""
            raise ValueError(f"{column.fault}{spare}.")
    if time is None and not options.ignore_stamps:
        for counter in counters:
            _check_counter(counter, table, options)
    dt = sample_interval(table, time, options)
    return Record(np.column_stack([column.values for column in channels]), dt)


def sample_interval(table: Table, time: Column | None, options: Options) -> float:
    """dt in seconds: the argument, else what the stamps and the file's statements agree on."""
    if time is None or options.ignore_stamps or len(time.values) < 2:
        return options.dt or _stated_interval(table, time, options)
    if time.fault:
        raise ValueError(f"{time.fault}, or ignore_stamps=True with dt.")
    stated = [options.dt] if options.dt else [statement.dt for statement in table.statements]
    unit = options.time_unit or time.unit or table.time_unit
    length = labels.seconds_in(unit)
    lengths = (length,) if length else _USUAL_UNITS if options.dt or not unit else ()
    expected = {labels.scaled(dt, 1 / each): dt for each in lengths for dt in stated}
    try:
        step = even_step(time.values, list(expected), table.place)
    except UnevenStamps as error:
        raise ValueError(
            f"{error}. A record needs evenly spaced samples. Pass {table.cut_advice}ignore_stamps=True with dt to "
            "take the rows as consecutive."
        ) from None
    if options.dt or step in expected:
        return options.dt or expected[step]
    if length is None:
        if unit or table.stray_unit or not labels.names_bare_time(time.name):
            cause = f"the unknown unit {reprlib.repr(unit)}" if unit else "no unit"
            cause += f", though the header mentions {table.stray_unit!r}" * bool(table.stray_unit and not unit)
            raise ValueError(
                f"{table.place(0)}: the times in {time} advance by {step:.6g} and have {cause}. "
                "Pass time_unit ('s', 'ms', 'us' or 'ns') or dt."
            )
        length = Fraction(1)
    dt = labels.scaled(step, length)
    # An interval with no unit of its own may be in seconds, whatever unit the preamble declares for the display.
    scales = _USUAL_UNITS if time.unit and all(statement.bare for statement in table.statements) else (1,)
    agreed = any(math.isclose(dt * scale, each, rel_tol=0.01) for each in stated for scale in scales)
    if stated and not options.time_unit and not agreed:
        first = table.statements[0]
        raise ValueError(
            f"{first.place} states a sample interval of {first.dt:.6g} s, but {time} advances by {dt:.6g} s. "
            "Pass dt to say which is right."
        )
    return dt


def _stated_interval(table: Table, time: Column | None, options: Options) -> float:
    if not table.statements:
        raise ValueError(
            f"{table.place(0)}: the samples have no time base, neither numeric time stamps nor a stated sample "
            "interval. Pass dt in seconds, or time_column and time_unit."
        )
    first, *rest = table.statements
    for other in rest:
        if not math.isclose(first.dt, other.dt, rel_tol=1e-3):
            raise ValueError(
                f"{first.place} states a sample interval of {first.dt:.6g} s, but {other.place} states "
                f"{other.dt:.6g} s. Pass dt to say which is right."
            )
    # Without stamps to bear it out, a bare number could be in seconds or in the unit of the time axis.
    units = (options.time_unit, time.unit if time else "", table.time_unit)
    if all(statement.bare for statement in table.statements):
        for unit in (unit for unit in units if unit and labels.seconds_in(unit) != 1):
            raise ValueError(
                f"{first.place} states a sample interval with no unit, which could be seconds or the time axis's "
                f"{reprlib.repr(unit)}, and no time stamps settle it. Pass dt in seconds."
            )
    return first.dt


def _time_column(table: Table, options: Options, chosen: list[Column]) -> Column | None:
    if options.time_column is not None:
        return find(table, "time_column", options.time_column)
    named = [column for column in table.columns if _is_time(column)]
    named = [column for column in named if column not in chosen] or [c for c in named if looks_like_stamps(c.values)]
    if named:
        if not all(_repeats(column, named[0]) for column in named[1:]):
            raise ValueError(
                f"{table.place(0)}: both {named[0]} and {named[-1]} could be the time. Pass time_column, and "
                f"columns for the channels. {_listing(table)}"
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
    matches = any(math.isclose(step * each, dt, rel_tol=0.3) for each in _USUAL_UNITS for dt in stated)
    if all(_repeats(column, first) for column in clocks) and (matches or options.time_unit or table.time_unit):
        return first
    if chosen and options.dt:
        return None
    raise ValueError(
        f"{table.place(0)}: {first} runs steadily like a time axis, but the file does not say so or give its unit. "
        f"Pass time_column={first.position} and time_unit if it is one, or else columns and dt. {_listing(table)}"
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


def _check_counter(counter: Column, table: Table, options: Options) -> None:
    advice = f"{table.cut_advice}ignore_stamps=True to take the rows as consecutive"
    if counter.fault:
        raise ValueError(f"{counter.fault}, or ignore_stamps=True.")
    steps = np.diff(counter.values)
    # With dt given, an export that kept every n-th sample leaves nothing open.
    usual = max(1, np.median(steps)) if options.dt and len(steps) else 1
    if (steps != usual).any():
        row = int(np.argmax(steps != usual)) + 1
        raise ValueError(
            f"{table.place(row)}: the sample number in {counter} goes from {counter.values[row - 1]:.0f} to "
            f"{counter.values[row]:.0f}, so there is a gap or a repeat. Pass {advice}."
        )


def _repeats(column: Column, time: Column | None) -> bool:
    """Some instruments write the time again beside each channel."""
    if time is None or _is_signal(column) or column.unit != time.unit:
        return False
    return np.array_equal(column.values, time.values, equal_nan=True)


def find(table: Table, argument: str, key: int | str) -> Column:
    word = labels.plain(str(key))
    tests: list[Callable[[Column], bool]] = [
        lambda column: column.label == key,
        lambda column: isinstance(key, str) and word in (labels.plain(column.label), labels.plain(column.name)),
        lambda column: column.position is not None and str(column.position) == word,
    ]
    found = next(filter(None, ([column for column in table.columns if test(column)] for test in tests)), [])
    if len(found) != 1:
        raise ValueError(f"{argument} must name one column of numbers, got {reprlib.repr(key)}. {_listing(table)}")
    return found[0]


def _listing(table: Table) -> str:
    return "The file has " + ", ".join(map(str, table.columns[:12])) + (", …" if len(table.columns) > 12 else ".")
