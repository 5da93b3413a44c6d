"""From the traces of an instrument's binary file to records."""

import math
from collections.abc import Sequence

import numpy as np

from trajviz.io import labels
from trajviz.io.content import Trace
from trajviz.io.labels import Statement
from trajviz.io.limits import MAX_COLUMNS, check_size
from trajviz.io.options import Options
from trajviz.io.samples import assembly
from trajviz.io.samples.columns import Column, Table, choose, find, numbered_column
from trajviz.physics.record import Record


def to_records(traces: Sequence[Trace], options: Options, several: bool) -> list[Record]:
    """Return a record for each segment of the traces. More than one is refused unless `several`."""
    table = first_segment(traces, options)
    records = len(traces[table.columns[0].position or 0].values)
    if records == 1:
        return assembly.to_records(table, options, several)
    channels, time, _ = choose(table, options)
    stack = np.stack([traces[column.position or 0].values for column in channels], axis=2)
    assembly.check_stack(stack.shape, "its waveform", several)
    return assembly.stack_records(stack, table, time, options)


def first_segment(traces: Sequence[Trace], options: Options) -> Table:
    """The traces that `options` keeps, as columns at their positions in the file."""
    check_size(len(traces), MAX_COLUMNS, "channels")
    if not traces:
        raise ValueError("The file holds no samples.")
    used = _kept(traces, options)
    for trace in used.values():
        if trace.fault:
            raise ValueError(trace.fault + " Or pass columns to leave it out." * (len(traces) > 1))
        if trace.dt is not None and not 1e-200 < trace.dt < 1e200 and not options.dt:
            raise ValueError(f"The file states a sample interval of {trace.dt:g} s. Pass dt in seconds.")
        if trace.doubt and not options.dt:
            raise ValueError(f"{trace.doubt} Pass dt in seconds.")
    intervals = [trace.dt for trace in used.values() if _is_signal(trace) and trace.dt]
    shapes = {trace.values.shape for trace in used.values()}
    if len(shapes) > 1 or not all(math.isclose(intervals[0], dt) for dt in intervals):
        about = [f"{t.name!r} ({t.values.size:,} samples{f' of {t.dt:g} s' if t.dt else ''})" for t in used.values()]
        raise ValueError(
            f"The channels differ in length or in rate: {', '.join(about[:12])}. "
            "Pass columns to name those that belong together."
        )
    assembly.check_stack((*shapes.pop(), len(used)), "its waveform", several=True)
    columns = [numbered_column(k, trace.name, trace.values[0], _is_signal(trace)) for k, trace in used.items()]
    return Table(columns, lambda row: f"Step {row}", [Statement(dt, "The file") for dt in intervals[:1]])


def _is_signal(trace: Trace) -> bool:
    return trace.dt is not None and not labels.names_time(trace.name)


def _kept(traces: Sequence[Trace], options: Options) -> dict[int, Trace]:
    if not options.columns:
        return dict(enumerate(traces))
    listed = Table([Column(k, trace.name, np.empty(0)) for k, trace in enumerate(traces)], str)
    kept = [find(listed, "columns", key).position or 0 for key in options.columns]
    if options.time_column is not None:
        kept.append(find(listed, "time_column", options.time_column).position or 0)
    else:
        # Time stamps still count when the channels are named.
        kept += [
            k for k, t in enumerate(traces) if not _is_signal(t) and t.values.shape == traces[kept[0]].values.shape
        ]
    return {k: traces[k] for k in sorted(kept)}
