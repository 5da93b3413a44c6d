"""From the arrays of a container to records: which axis is which."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from trajviz.io import labels
from trajviz.io.content import Variables
from trajviz.io.limits import MAX_VALUES, check_size, check_version
from trajviz.io.options import AXES, FEW_CHANNELS, Options, refuse_unused
from trajviz.io.samples import assembly
from trajviz.io.samples.assembly import MayBeStack, check_stack
from trajviz.io.samples.columns import Column, Table, find, numbered_column
from trajviz.io.samples.variables import label, listing, numbers, settings, signal_names, time_variable
from trajviz.physics.record import Record

FORMAT = "trajviz records"


def to_records(variables: Variables, options: Options, several: bool) -> list[Record]:
    """Return the records that the variables hold. More than one is refused unless `several`."""
    if isinstance(mark := variables.get("format"), str) and mark == FORMAT:
        return _own_records(variables, options, several)
    names = signal_names(variables, options)
    time, title = time_variable(variables, names, options), ", ".join(map(repr, names))
    stack = stacked(variables, names, time, options, several)
    if time and len(time.values) not in (stack.shape[1], stack.shape[1] + 1):
        raise ValueError(
            f"The {time} has {len(time.values):,} entries, but {title} has {stack.shape[1]:,} steps. "
            "Pass axes or time_column, or ignore_stamps=True with dt."
        )
    # Only a lone matrix that nothing describes can hide a time axis among its columns.
    described = time or len(stack) > 1 or len(names) > 1 or stack.shape[2] > stack.shape[1]
    name = labels.split_unit(label(variables, names[0]))[0]
    columns = _channels(stack[0], bool(described) or labels.names_signal(name))
    table = Table(columns, lambda row: f"Step {row} of {title}", *settings(variables, names))
    if time:
        table = replace(table, place=lambda row: f"Entry {row} of {time}")
    elif len(stack) == 1:
        remarks = "\n".join(f"{key}: {value}" for key, value in variables.items() if isinstance(value, str))
        if len(columns) == 1 and labels.hints_at_interleaving(name, remarks):
            table = replace(table, doubt=(f"The file speaks of I and Q, but {title} is one real vector", 2))
        return assembly.to_records(table, options, several)
    elif options.time_column is not None:
        raise ValueError(
            f"time_column must name a variable when there are several records, got {options.time_column!r}"
        )
    return assembly.stack_records(_chosen_channels(stack, table, options), table, time, options)


def stacked(variables: Variables, names: list[str], time: Column | None, options: Options, several: bool) -> NDArray:
    """The named arrays side by side, with axes (records, steps, channels)."""
    arrays = [numbers(variables, name) for name in names]
    check_size(sum(array.size for array in arrays), MAX_VALUES, "numbers")
    stacks = [_arranged(array, name, time, options, several) for name, array in zip(names, arrays, strict=True)]
    if len({stack.shape[:2] for stack in stacks}) > 1:
        raise ValueError(f"variable must name arrays of one length, got {listing(variables, names)}")
    stack = np.concatenate(stacks, axis=2, dtype=float)
    check_stack(stack.shape, ", ".join(map(repr, names)), several)
    return stack


def _own_records(variables: Variables, options: Options, several: bool) -> list[Record]:
    version, y, dt = (variables.get(name) for name in ("version", "y", "dt"))
    check_version(version)
    if not isinstance(y, np.ndarray) or not isinstance(dt, np.ndarray) or y.ndim != 3 or dt.shape != y.shape[:1]:
        raise ValueError("The file is damaged: it needs y with shape (records, steps, channels) and one dt per record.")
    check_stack(y.shape, "y", several)
    refuse_unused(options, ["interleaved"], "trajviz's own .npz")
    y = _chosen_channels(y, Table(_channels(y[0], signal=True), str), options)
    return [Record(each, options.dt or interval) for each, interval in zip(y, dt.tolist(), strict=True)]


def _arranged(array: NDArray, name: str, time: Column | None, options: Options, several: bool) -> NDArray:
    """Return the array with axes (records, steps, channels)."""
    axes = options.axes or _evident_axes(array.shape, len(time.values) if time else None, several)
    if axes is None or len(axes) != array.ndim:
        choices = {1: ["steps"], 2: ["steps,channels", "channels,steps"], 3: ["records,steps,channels"]}
        choices[2] += ["records,steps", "steps,records"] * several
        if array.ndim > 3:
            raise ValueError(f"Variable {name!r} must have at most three axes, got shape {array.shape}")
        raise MayBeStack(
            f"Variable {name!r} has shape {array.shape}, and it is not clear which axis is which. "
            f"Pass axes, such as {' or '.join(map(repr, choices[array.ndim]))}."
        )
    order = [*axes, *(axis for axis in AXES if axis not in axes)]
    return array.reshape(array.shape + (1,) * (3 - array.ndim)).transpose([order.index(axis) for axis in AXES])


def _evident_axes(shape: tuple[int, ...], stamps: int | None, several: bool) -> tuple[str, ...] | None:
    if len(shape) != 2:
        return ("steps",) if len(shape) == 1 else AXES if len(shape) == 3 and shape[2] <= FEW_CHANNELS else None
    rows, columns = shape
    timed = [stamps in (length, length + 1) for length in shape]
    if timed == [True, False]:
        return ("steps", "channels") if columns <= FEW_CHANNELS or not several else None
    if several:
        return ("records", "steps") if columns > FEW_CHANNELS or timed == [False, True] else None
    if timed == [False, True] or (rows == 1 and columns > FEW_CHANNELS):
        return ("channels", "steps") if rows <= FEW_CHANNELS else None
    return ("steps", "channels") if columns <= min(rows, FEW_CHANNELS) else None


def _channels(matrix: NDArray, signal: bool) -> list[Column]:
    return [numbered_column(position, "", values, signal) for position, values in enumerate(matrix.T)]


def _chosen_channels(stack: NDArray, table: Table, options: Options) -> NDArray:
    positions = [find(table, "columns", key).position or 0 for key in options.columns or ()]
    return stack[:, :, positions] if positions else stack
