"""From the traces of an instrument's binary file to records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from trajviz.io.columns import Column, Table, check_stack, find, numbered_column, to_record
from trajviz.io.labels import Statement
from trajviz.io.options import MAX_COLUMNS, MAX_VALUES, Options, check_size
from trajviz.physics.record import Record


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel, with `values` of shape (records, steps) and `dt` in seconds, or None if the file has none.

    `fault` is the refusal that using it earns. `doubt` says why dt is unknown although the format states one.
    """

    name: str
    values: NDArray
    dt: float | None
    fault: str = ""
    doubt: str = ""


def traces_table(traces: Sequence[Trace], options: Options) -> tuple[Table, list[Trace]]:
    """Return the first record of the traces that `options` keeps, as a table, and those traces."""
    check_size(len(traces), MAX_COLUMNS, "channels")
    if not traces:
        raise ValueError("The file holds no samples.")
    listed = Table([Column(k, trace.name, np.empty(0)) for k, trace in enumerate(traces)], str)
    kept = [find(listed, "columns", key) for key in options.columns or ()] or list(listed.columns)
    if options.time_column is not None:
        kept.append(find(listed, "time_column", options.time_column))
    elif options.columns:
        # A column of time stamps still counts when the channels are named.
        shape = traces[kept[0].position or 0].values.shape
        kept += [c for c, t in zip(listed.columns, traces, strict=True) if t.dt is None and t.values.shape == shape]
    used = {k: trace for k, trace in enumerate(traces) if listed.columns[k] in kept}
    for trace in used.values():
        if trace.fault:
            raise ValueError(trace.fault + " Pass columns to leave it out." * (len(traces) > 1))
        if trace.dt is not None and not 1e-200 < trace.dt < 1e200 and not options.dt:
            raise ValueError(f"The file states a sample interval of {trace.dt:g} s. Pass dt in seconds.")
        if trace.doubt and not options.dt:
            raise ValueError(f"{trace.doubt} Pass dt in seconds.")
    intervals = [trace.dt for trace in used.values() if trace.dt]
    if len({t.values.shape for t in used.values()}) > 1 or not all(math.isclose(intervals[0], d) for d in intervals):
        described = [
            f"{t.name!r} ({t.values.size:,} samples{f' of {t.dt:g} s' if t.dt else ''})" for t in used.values()
        ]
        raise ValueError(
            f"The channels differ in length or in rate: {', '.join(described[:12])}. "
            "Pass columns to name those that belong together."
        )
    check_size(sum(trace.values.size for trace in used.values()), MAX_VALUES, "numbers")
    shape = next(iter(used.values())).values.shape
    check_stack((*shape, len(used)), "its waveform", several=True)
    columns = [numbered_column(k, t.name, t.values[0], signal=t.dt is not None) for k, t in used.items()]
    statements = [Statement(dt, "The file") for dt in intervals[:1]]
    return Table(columns, lambda row: f"Step {row}", statements), list(used.values())


def to_records(traces: Sequence[Trace], options: Options, several: bool) -> list[Record]:
    """Return a record for each segment of the traces. More than one is refused unless `several`."""
    table, used = traces_table(traces, options)
    check_stack((*used[0].values.shape, len(used)), "its waveform", several)
    first = to_record(table, options)
    if len(used[0].values) == 1:
        return [first]
    # The other segments have the channels of the first, in the same order.
    marked = [replace(c, values=np.array([float(k)]), signal=True) for k, c in enumerate(table.columns)]
    order = to_record(replace(table, columns=marked), options).y[0].astype(int)
    return [Record(y, first.dt) for y in np.stack([used[k].values for k in order], axis=2)]
