"""Reading and writing record files. The formats and limits are in docs/records.md."""

import io
import os
import reprlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from trajviz.io.atomic import write_atomically
from trajviz.io.limits import FORMAT_VERSION, MAX_COLUMNS, MAX_FILE_BYTES, MAX_RECORDS, MAX_VALUES
from trajviz.io.options import Options, checked_options
from trajviz.io.samples import arrays, assembly, traces
from trajviz.io.samples.columns import Table
from trajviz.io.sources import FileName, Source, load, opened
from trajviz.io.table import table_csv
from trajviz.io.text import reading
from trajviz.physics.record import Record

__all__ = ["read_record", "read_records", "record_bytes", "records_bytes", "write_record", "write_records"]


def read_record(
    path_or_bytes: Source,
    *,
    dt: float | None = None,
    columns: int | str | Sequence[int | str] | None = None,
    time_column: int | str | None = None,
    time_unit: str | None = None,
    ignore_stamps: bool = False,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    first_line: int | None = None,
    last_line: int | None = None,
    variable: str | Sequence[str] | None = None,
    axes: str | Sequence[str] | None = None,
    interleaved: int | None = None,
) -> Record:
    r"""Read a record from an instrument's file: its values, and dt in seconds.

    The content decides the format: text, NumPy, MATLAB, HDF5, TDMS, WAV, LeCroy, Tektronix ISF, Keysight binary, or a
    zip that holds one of these. Whatever the file leaves open raises a ValueError that gives the line, the cause and
    the argument that settles it.

    Parameters
    ----------
    path_or_bytes : path, bytes or binary file
    dt : float
        The sample interval in seconds. It overrides the file's, whose time stamps are still checked for gaps.
    columns : name or position, or a list of them
        The channels, in order. Positions count from 0. By default, every numeric column but time and sample
        number, with numbered channels in the order of their numbers.
    time_column : name or position
        The column, or the variable, that holds the time stamps.
    time_unit : {"s", "ms", "us", "µs", "ns", "ps", "min", "h"}
        Their unit. It overrides the file's.
    ignore_stamps : bool
        Take the rows as consecutive, whatever their time stamps and sample numbers say.
    separator, decimal, encoding : str
        For text: the character between cells (" " for any run of blanks), "." or ",", and a Python codec's name.
    first_line, last_line : int
        For text: the lines to take samples from, counted from 1 and inclusive. A header above them still applies.
    variable : name or list of names
        For NumPy, MATLAB and HDF5: the array of samples, or one array per channel.
    axes : str
        For arrays: the meaning of each axis, such as "channels,steps". For text, "channels,steps" or "records,steps"
        says what blocks of rows are, when they stand one below the other.
    interleaved : int
        The number of channels that take turns row by row, from 1 to 8. It is 2 for I and Q on alternate rows.

    Returns
    -------
    Record
        With `y` of shape (steps, channels). An oscilloscope's codes are scaled to its unit, and a TDMS channel's
        scaling is applied. All other values are as stored.

    Examples
    --------
    >>> read_record(b"Time (ms);CH1 (V)\n0,000;0,25\n0,002;-0,5\n0,004;0,125\n")
    Record(3 steps, 1 channel, dt=2e-06)
    """
    options = checked_options(
        dt=dt,
        columns=columns,
        time_column=time_column,
        time_unit=time_unit,
        ignore_stamps=ignore_stamps,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        first_line=first_line,
        last_line=last_line,
        variable=variable,
        axes=axes,
        interleaved=interleaved,
    )
    return _read(load(path_or_bytes), options, several=False)[0]


def read_records(path_or_bytes: Source, **arguments: Any) -> list[Record]:
    """Read a stack of records, such as the shots of an experiment.

    Parameters
    ----------
    path_or_bytes : path, bytes or binary file
        From `write_records`, or an oscilloscope's sequence of segments, or an array of shape (records, steps) or
        (records, steps, channels).
    **arguments
        Those of `read_record`.

    Returns
    -------
    list of Record
        A file with one record gives a list of one.

    Examples
    --------
    >>> read_records(records_bytes([Record([1, 2], dt=0.1), Record([3, 4], dt=0.1)]))
    [Record(2 steps, 1 channel, dt=0.1), Record(2 steps, 1 channel, dt=0.1)]
    """
    options = checked_options(**arguments)
    return _read(load(path_or_bytes), options, several=True)


def read_record_or_stack(path_or_bytes: Source, **arguments: Any) -> list[Record]:
    """`read_record`, or `read_records` if the file can only be a stack."""
    data = load(path_or_bytes)
    try:
        return [read_record(data, **arguments)]
    except assembly.MayBeStack:
        return read_records(data, **arguments)


def write_record(record: Record, path: FileName) -> None:
    """Save a record, so that it reloads to identical numbers. An existing file is replaced whole, or not at all.

    Parameters
    ----------
    record : Record
    path : path
        Its ending, .csv or .npz, chooses the format.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_record(Record([0.5, -1.25], dt=1e-6), f"{folder}/run.csv")
    ...     read_record(f"{folder}/run.csv")
    Record(2 steps, 1 channel, dt=1e-06)
    """
    write_atomically(path, record_bytes(record, _ending(path, ("csv", "npz"))))


def write_records(records: Iterable[Record], path: FileName) -> None:
    """Save several records, so that they reload to identical numbers. An existing file is replaced whole or not at all.

    Parameters
    ----------
    records : list of Record
        All of one shape (steps, channels). Each keeps its own dt.
    path : path
        It must end in .npz.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_records([Record([1, 2], dt=0.1), Record([3, 4], dt=0.1)], f"{folder}/shots.npz")
    ...     len(read_records(f"{folder}/shots.npz"))
    2
    """
    _ending(path, ("npz",))
    write_atomically(path, records_bytes(records))


def record_bytes(record: Record, format: str) -> bytes:
    """Return the file that `write_record` would save, for `format` "csv" or "npz".

    Examples
    --------
    >>> print(record_bytes(Record([0.5, -1.25], dt=0.001), "csv").decode(), end="")
    # trajviz record version 1
    # dt = 0.001
    # steps = 2
    t,y0
    0.0,0.5
    0.001,-1.25
    """
    if format not in ("csv", "npz"):
        raise ValueError(f"format must be 'csv' or 'npz', got {reprlib.repr(format)}")
    _check_savable("record must be a Record", record, 1)
    if format == "npz":
        return records_bytes([record])
    if not 1e-100 < record.dt < 1e100:
        raise ValueError(f"dt must lie between 1e-100 and 1e100 for CSV, got {record.dt}. Save the record as .npz.")
    columns = {"t": record.times[:-1]} | {f"y{channel}": y for channel, y in enumerate(record.y.T)}
    comments = [f"{reading.SIGNATURE} {FORMAT_VERSION}", f"dt = {record.dt!r}", f"steps = {record.steps}"]
    _check_reloadable(record.y.size + record.steps > MAX_VALUES, "Save it as .npz")
    data = table_csv(columns, comments)
    _check_reloadable(len(data) > MAX_FILE_BYTES, "Save it as .npz")
    return data


def records_bytes(records: Iterable[Record]) -> bytes:
    """Return the .npz file that `write_records` would save."""
    stack = list(records) if isinstance(records, Iterable) else []
    if not 1 <= len(stack) <= MAX_RECORDS:
        raise ValueError(f"records must be a list of 1 to {MAX_RECORDS:,} records, got {reprlib.repr(records)}")
    for index, record in enumerate(stack):
        _check_savable("records must hold only Record objects", record, len(stack))
        if record.y.shape != stack[0].y.shape:
            raise ValueError(f"records must have one shape, got {stack[0]} at index 0 and {record} at index {index}")
    file = io.BytesIO()
    y, dt = np.array([record.y for record in stack]), np.array([record.dt for record in stack])
    np.savez(file, format=arrays.FORMAT, version=FORMAT_VERSION, y=y, dt=dt)
    _check_reloadable(file.tell() > MAX_FILE_BYTES, "Save fewer samples in each file")
    return file.getvalue()


# Absurd numbers may overflow while a column is sized up. Those that are kept are checked to be finite.
@np.errstate(all="ignore")
def _read(data: bytes, options: Options, several: bool) -> list[Record]:
    content = opened(data, options)
    if b"trajviz clicks version" in data[:1000] or (
        isinstance(content, dict) and "detectors" in content and "duration" in content
    ):
        raise ValueError("The file holds the clicks of a photon counter, not a current. Open it with read_clicks.")
    if isinstance(content, Table):
        return assembly.to_records(content, options, several)
    if isinstance(content, dict):
        return arrays.to_records(content, options, several)
    return traces.to_records(content, options, several)


def _ending(path: FileName, allowed: Sequence[str]) -> str:
    ending = Path(path).suffix.lower()[1:] if isinstance(path, str | os.PathLike) else ""
    if ending not in allowed:
        raise ValueError(f"path must end in {' or '.join('.' + each for each in allowed)}, got {str(path)[-200:]!r}")
    return ending


def _check_savable(requirement: str, record: Record, count: int) -> None:
    if not isinstance(record, Record):
        raise ValueError(f"{requirement}, got {reprlib.repr(record)}")
    if not 1 <= record.channels < MAX_COLUMNS:
        raise ValueError(f"a record must have 1 to {MAX_COLUMNS - 1} channels to be saved, got {record.channels}")
    _check_reloadable(count * record.y.size > MAX_VALUES, "Save fewer samples in each file")


def _check_reloadable(too_large: bool, advice: str) -> None:
    if too_large:
        raise ValueError(
            f"The file would exceed the limit of {MAX_FILE_BYTES:,} bytes or {MAX_VALUES:,} numbers, and could not be "
            f"read back. {advice}, or rebin first."
        )
