"""From the named arrays of a binary file to records: which array is what, and which axis."""

import reprlib
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from trajviz.io import labels
from trajviz.io.columns import Column, MayBeStack, Table, check_stack, find, numbered_column, sample_interval, to_record
from trajviz.io.options import (
    AXES,
    FEW_CHANNELS,
    MAX_VALUES,
    Options,
    Variables,
    check_size,
    check_version,
)
from trajviz.physics.record import MAX_STEPS, Record

FORMAT = "trajviz records"


def to_records(variables: Variables, options: Options, several: bool) -> list[Record]:
    """Return the records that the variables hold. More than one is refused unless `several`."""
    if isinstance(mark := variables.get("format"), str) and mark == FORMAT:
        stack, intervals = _own_stack(variables)
        check_stack(stack.shape, "y", several)
        table = Table(_channels(stack[0], signal=True), lambda row: f"Step {row} of 'y'")
        stack = _chosen_channels(stack, table, options)
        return [Record(y, options.dt or dt) for y, dt in zip(stack, intervals.tolist(), strict=True)]

    time = _time_variable(variables, options)
    names = _signal_names(variables, options)
    arrays = [_numbers(variables, name) for name in names]
    check_size(sum(array.size for array in arrays), MAX_VALUES, "numbers")
    stacks = [_arranged(array, name, time, options, several) for name, array in zip(names, arrays, strict=True)]
    if len({stack.shape[:2] for stack in stacks}) > 1:
        raise ValueError(f"variable must name arrays of one length, got {_listing(variables, names)}")
    title = ", ".join(map(repr, names))
    stack = np.concatenate(stacks, axis=2, dtype=float)
    check_stack(stack.shape, title, several)
    if time and len(time.values) not in (stack.shape[1], stack.shape[1] + 1):
        raise ValueError(
            f"The {time} has {len(time.values):,} entries, but {title} has {stack.shape[1]:,} steps. "
            "Pass axes or time_column, or ignore_stamps=True with dt."
        )

    units = (f"{_leaf(name)}: {value}" for name, value in variables.items() if isinstance(value, str))
    time_unit = labels.axis_unit(units)
    statements = [
        statement
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.size == 1
        for statement in labels.statements(f"{_leaf(name)}: {value.flat[0]}", f"Variable {name!r}", ".", time_unit)
    ]
    # Only a lone matrix that nothing describes can hide a time axis among its columns.
    described = time or len(stack) > 1 or len(names) > 1 or stack.shape[2] > stack.shape[1]
    signal = bool(described) or labels.names_signal(_leaf(names[0]))
    table = Table(_channels(stack[0], signal), lambda row: f"Step {row} of {title}", statements, time_unit)
    if len(stack) == 1 and time is None:
        return [to_record(table, options)]
    if time is None and options.time_column is not None:
        raise ValueError(
            f"time_column must name a variable when there are several records, got {options.time_column!r}"
        )
    dt = sample_interval(replace(table, place=lambda row: f"Entry {row} of {time}") if time else table, time, options)
    return [Record(y, dt) for y in _chosen_channels(stack, table, options)]


def _own_stack(variables: Variables) -> tuple[NDArray, NDArray]:
    version, y, dt = (variables.get(name) for name in ("version", "y", "dt"))
    check_version(version.item() if isinstance(version, np.ndarray) and version.size == 1 else None)
    if not isinstance(y, np.ndarray) or not isinstance(dt, np.ndarray) or y.ndim != 3 or dt.shape != y.shape[:1]:
        raise ValueError("The file is damaged: it needs y with shape (records, steps, channels) and one dt per record.")
    return y, dt


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _time_variable(variables: Variables, options: Options) -> Column | None:
    if options.time_column is not None:
        names = [options.time_column] if options.time_column in variables else []
    else:
        names = [name for name in variables if _names_time(name) and name not in (options.variable or ())]
        names = [name for name in names if isinstance(array := variables[name], np.ndarray) and array.size > 1]
    if not names or options.ignore_stamps:
        return None
    name = str(names[0])
    values = _numbers(variables, name).squeeze()
    if len(names) > 1 or values.ndim != 1:
        raise ValueError(
            f"The time must be one vector, but the file has {_listing(variables, list(map(str, names)))}. "
            "Pass time_column, or ignore_stamps=True with dt."
        )
    check_size(len(values), MAX_STEPS + 1, "time stamps")
    column = _channels(values[:, None], signal=False)[0]
    fault = column.fault and f"The time in {name!r} is not finite at entry {np.argmin(np.isfinite(values))}. Correct it"
    return Column(None, _leaf(name), column.values, labels.split_unit(_leaf(name))[1], fault)


def _names_time(name: str) -> bool:
    return labels.names_time(_leaf(name))


def _signal_names(variables: Variables, options: Options) -> list[str]:
    if options.variable:
        return list(options.variable)
    arrays = [name for name, value in variables.items() if value is None or (not isinstance(value, str) and value.size)]
    arrays = [name for name in arrays if name != options.time_column and not _names_time(name)]
    names = [name for name in arrays if variables[name] is None or np.size(variables[name]) > 1]  # type: ignore[arg-type]
    names = names or [name for name in arrays if len(variables) == 1 or labels.names_signal(_leaf(name))]
    if not names:
        raise ValueError(
            "The file has no array of samples (Python objects are never unpickled). "
            f"Pass variable if it is one of: {_listing(variables, list(variables)) or 'nothing'}."
        )
    if len(names) > 1:
        raise ValueError(
            f"The samples could be in any of {_listing(variables, names)}. "
            "Pass variable with one name, or with one name per channel."
        )
    return names


def _numbers(variables: Variables, name: str) -> NDArray:
    if name not in variables:
        raise ValueError(f"variable must be one of {_listing(variables, list(variables))}, got {reprlib.repr(name)}")
    values = variables[name]
    if not isinstance(values, np.ndarray) or not values.size:
        raise ValueError(
            f"Variable {name!r} holds no plain numbers (Python objects are never unpickled). "
            "Save it as a numeric array, or pass variable to name another."
        )
    return np.atleast_1d(values)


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
    if options.columns:
        stack = stack[:, :, [table.columns.index(find(table, "columns", key)) for key in options.columns]]
    if not np.isfinite(stack).all():
        record, step, channel = np.unravel_index(np.argmin(np.isfinite(stack)), stack.shape)
        raise ValueError(
            f"Step {step} of record {record}: channel {channel} holds {stack[record, step, channel]}. "
            "Correct it, or pass columns to leave that channel out."
        )
    return stack


def _listing(variables: Variables, names: list[str]) -> str:
    shapes = (getattr(variables[name], "shape", "(not numbers)") for name in names[:12])
    return ", ".join(f"{name!r} {shape}" for name, shape in zip(names, shapes, strict=False)) + ", …" * (
        len(names) > 12
    )
