"""The sample interval of a table, from its time stamps and from what the file states."""

import math
import reprlib
from fractions import Fraction

import numpy as np

from trajviz.io import labels
from trajviz.io.options import Options
from trajviz.io.samples.columns import Column, Table, pairs_hint
from trajviz.io.samples.stamps import UnevenStamps, even_step


def sample_interval(table: Table, time: Column | None, options: Options) -> float:
    """dt in seconds: the argument, else what the stamps and the file's statements agree on."""
    if time is None or options.ignore_stamps or len(time.values) < 2:
        return options.dt or _stated_interval(table, time, options)
    if time.fault:
        raise time.refusal("ignore_stamps=True with dt")
    stated = [options.dt] if options.dt else [statement.dt for statement in table.statements]
    unit = options.time_unit or time.unit or table.time_unit
    length = labels.seconds_in(unit)
    lengths = (length,) if length else labels.USUAL_UNITS if options.dt or not unit else ()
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
    scales = labels.USUAL_UNITS if time.unit and all(statement.bare for statement in table.statements) else (1,)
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
            f"interval. Pass dt in seconds, or time_column and time_unit.{pairs_hint(table)}"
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


def check_counter(counter: Column, table: Table, any_step: bool) -> None:
    """Refuse sample numbers that do not advance by one, or by `any_step` that stays the same."""
    advice = f"{table.cut_advice}ignore_stamps=True to take the rows as consecutive"
    if counter.fault:
        raise counter.refusal("ignore_stamps=True")
    steps = np.diff(counter.values)
    usual = max(1, np.median(steps)) if any_step and len(steps) else 1
    if (steps != usual).any():
        row = int(np.argmax(steps != usual)) + 1
        raise ValueError(
            f"{table.place(row)}: the sample number in {counter} goes from {counter.values[row - 1]:.0f} to "
            f"{counter.values[row]:.0f}, so there is a gap or a repeat. Pass {advice}."
        )
