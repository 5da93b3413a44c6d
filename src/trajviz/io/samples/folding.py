"""Tables that fold several signals into one column: on alternate rows, or one below the other."""

import itertools
import math
from dataclasses import replace

import numpy as np

from trajviz.io.labels import USUAL_UNITS
from trajviz.io.options import FEW_CHANNELS, Options
from trajviz.io.samples.columns import Column, Stacking, Table
from trajviz.io.samples.stamps import Floats

_TURNS = "Pass interleaved={} if channels take turns row by row, or interleaved=1 if each row is one step."


def unfold(y: Floats, clock: Column | None, table: Table, options: Options) -> tuple[Floats, slice, Table]:
    """Return `y` with axes (records, steps, channels), the rows that time its steps, and the table of those rows.

    `clock` holds the time stamps or the sample numbers.
    """
    stamps = None if clock is None or clock.fault or options.ignore_stamps else clock.values
    if table.stacking and (found := _blocks(len(y), stamps, table, table.stacking, options)):
        axis, count = found
        blocks = y.reshape(count, -1, y.shape[1])
        return blocks if axis == "records" else np.hstack(list(blocks))[None], slice(blocks.shape[1]), table
    turns = options.interleaved or table.interleaved
    if options.interleaved is None and turns == 1:
        if table.doubt:
            raise ValueError(f"{table.doubt[0]}. {_TURNS.format(table.doubt[1])}")
        if stamps is not None:
            _refuse_shared_stamps(y, stamps, table, options)
    if turns == 1:
        return y[None], slice(None), table
    _check_turns(len(y), turns, stamps, table, options)
    # A file may state the interval between rows or between steps. Only Tektronix's is known without stamps.
    stated = [replace(each, dt=each.dt * turns) for each in table.statements]
    stated += table.statements if stamps is not None else ()
    folded = replace(table, statements=stated, place=lambda step: table.place(step * turns))
    return y.reshape(1, len(y) // turns, -1), slice(None, None, turns), folded


def _check_turns(rows: int, turns: int, stamps: Floats | None, table: Table, options: Options) -> None:
    if rows % turns:
        raise ValueError(
            f"{table.place(rows - 1)}: the {rows:,} rows do not divide among {turns} channels that take turns. "
            f"Pass {table.cut_advice}interleaved=1 if each row is one step."
        )
    if stamps is None:
        if table.statements and not options.dt and table.interleaved != turns:
            raise ValueError(
                f"{table.statements[0].place} states an interval that could be between rows or between the steps of "
                "one channel. Pass dt for the latter."
            )
    elif rows > turns:
        groups = stamps.reshape(-1, turns)
        lags = groups - groups[:, :1]
        slipped = (np.abs(lags - lags[0]) > 0.5 * abs(groups[1, 0] - groups[0, 0]) / turns).any(axis=1)
        if slipped.any():
            raise ValueError(
                f"{table.place(int(np.argmax(slipped)) * turns)}: the stamps show that the {turns} channels fall out "
                f"of turn. Pass {table.cut_advice}ignore_stamps=True with dt to take the rows as consecutive."
            )


def _refuse_shared_stamps(y: Floats, stamps: Floats, table: Table, options: Options) -> None:
    """Rows that share each stamp are channels, or extremes, or consecutive samples with too few digits of time."""
    turns = int(np.argmax(stamps[: FEW_CHANNELS + 1] != stamps[0]))
    if turns < 2 or len(stamps) % turns:
        return
    groups = stamps.reshape(-1, turns)
    if (groups != groups[:, :1]).any() or (np.diff(groups[:, 0]) <= 0).any():
        return
    if turns == 2 and len(groups) >= 6:
        signs = np.sign(y[1::2] - y[::2])
        if abs(signs.sum()) == np.count_nonzero(signs) > signs.size / 2:
            raise ValueError(
                f"{table.place(0)}: the rows are pairs of minima and maxima, as peak detection saves them, and not "
                f"samples. Acquire in the normal or the high-resolution mode. {_TURNS.format(2)}"
            )
    row_step = (groups[-1, 0] - groups[0, 0]) / (len(stamps) - turns)
    stated = [options.dt] if options.dt else [statement.dt for statement in table.statements]
    if not any(math.isclose(row_step * unit, dt, rel_tol=0.1) for unit in USUAL_UNITS for dt in stated):
        raise ValueError(f"{table.place(1)}: each time stamp is repeated on {turns} rows. {_TURNS.format(turns)}")


def _blocks(
    rows: int, stamps: Floats | None, table: Table, stacking: Stacking, options: Options
) -> tuple[str, int] | None:
    """What the blocks of equal length are, "channels" or "records", and how many. None if there is only one."""
    if options.axes not in (None, ("channels", "steps"), ("records", "steps")):
        raise ValueError(
            f"axes must be 'channels,steps' or 'records,steps' for text, got {','.join(options.axes or ())!r}"
        )
    if options.ignore_stamps and not options.axes:
        return None
    starts = stacking.breaks if stamps is None else (np.flatnonzero(np.diff(stamps) < 0) + 1).tolist()
    if stacking.axis == "records" and stacking.count * stacking.length == rows:
        starts = list(range(stacking.length, rows, stacking.length))
    lengths = {end - start for start, end in itertools.pairwise([0, *starts, rows])}
    if not starts or len(lengths) > 1 or lengths == {1}:
        if options.axes:
            raise ValueError(
                "axes must be left out for a text file, unless its time starts again, or a heading stands, after "
                "each of several blocks of equal length"
            )
        return None
    count = len(starts) + 1
    axis = options.axes[0] if options.axes else stacking.axis if count == stacking.count else ""
    if not axis:
        raise ValueError(
            f"{table.place(starts[0])}: the table starts again, as {count:,} blocks of {starts[0]:,} rows. Pass "
            "axes='channels,steps' if they are signals stacked one below the other, axes='records,steps' if they are "
            f"repeated records, {table.cut_advice}ignore_stamps=True with dt to take the rows as consecutive."
        )
    if stamps is not None:
        blocks = stamps.reshape(count, -1)
        # Each record has a trigger of its own, but channels are sampled together.
        shifts = blocks - blocks[0] - (blocks[:, :1] - blocks[0, 0]) * (axis == "records")
        apart = np.abs(shifts).ravel() > 0.45 * np.ptp(blocks[0]) / (starts[0] - 1)
        if apart.any():
            raise ValueError(
                f"{table.place(int(np.argmax(apart)))}: the time stamps differ from those of the first block. "
                f"Pass {table.cut_advice}ignore_stamps=True with dt to take the rows as consecutive."
            )
    return axis, count
