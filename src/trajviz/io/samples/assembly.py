"""From a table of numbers, read from any format, to records."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from trajviz.io.limits import MAX_COLUMNS, MAX_RECORDS, MAX_VALUES, check_size
from trajviz.io.options import AXES, Options
from trajviz.io.samples.columns import Column, Table, choose
from trajviz.io.samples.folding import unfold
from trajviz.io.samples.timing import check_counter, sample_interval
from trajviz.physics.record import MAX_STEPS, Record


class MayBeStack(ValueError):
    """The file is not one record, but it could be several."""


def to_records(table: Table, options: Options, several: bool) -> list[Record]:
    """Pick the channels, undo any folding and find dt, or refuse with the argument that would settle the matter."""
    channels, time, counters = choose(table, options)
    y = np.column_stack([column.values for column in channels])
    stack, rows, table = unfold(y, time or next(iter(counters), None), table, options)
    check_stack(stack.shape, "its table", several)
    if time is None and not options.ignore_stamps:
        for counter in counters:
            # With dt given, an export that kept every n-th sample leaves nothing open.
            check_counter(replace(counter, values=counter.values[rows]), table, bool(options.dt or rows.step))
    dt = sample_interval(table, time and replace(time, values=time.values[rows]), options)
    return [Record(y, dt) for y in stack]


def stack_records(stack: NDArray, table: Table, time: Column | None, options: Options) -> list[Record]:
    """The records of an array with axes (records, steps, channels), whose time base `table` and `time` give."""
    if (options.interleaved or 1) > 1:
        raise ValueError("interleaved must be left out for a stack of records, and beside a variable of time stamps")
    if not np.isfinite(stack).all():
        record, step, channel = np.unravel_index(np.argmin(np.isfinite(stack)), stack.shape)
        raise ValueError(
            f"Step {step} of record {record}: channel {channel} holds {stack[record, step, channel]}. "
            "Correct it, or pass columns to leave that channel out."
        )
    dt = sample_interval(table, time, options)
    return [Record(y, dt) for y in stack]


def check_stack(shape: tuple[int, ...], title: str, several: bool) -> None:
    """Refuse a `shape` of (records, steps, channels) that is empty or too large, or is a stack unless `several`."""
    if not math.prod(shape):
        raise ValueError(f"The file is empty: {title} has shape {shape}.")
    if shape[0] > 1 and not several:
        raise MayBeStack(f"The file holds {shape[0]:,} records, not one. Read it with read_records.")
    check_size(math.prod(shape), MAX_VALUES, "numbers")
    for length, limit, what in zip(shape, (MAX_RECORDS, MAX_STEPS, MAX_COLUMNS), AXES, strict=True):
        check_size(length, limit, what)
