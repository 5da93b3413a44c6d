"""Files of clicks: this package's own, and a time tagger's list of times and channels."""

import io
import numbers
import re
import reprlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from trajviz.io import labels
from trajviz.io.atomic import write_atomically
from trajviz.io.formats import read_content
from trajviz.io.limits import MAX_FILE_BYTES, check_version
from trajviz.io.options import TEXT_ONLY, Options, checked_options
from trajviz.io.samples.columns import Column, Table, find, listing
from trajviz.io.sources import FileName, Source, load
from trajviz.io.table import table_csv
from trajviz.io.text.decoding import decode
from trajviz.io.text.reading import read_table
from trajviz.physics import checks
from trajviz.physics.clicks import Clicks
from trajviz.physics.system import MAX_CHANNELS

FORMAT = "trajviz clicks"
VERSION = 1
_TIME = re.compile(r"(arrival|event|click|photon)?[ _]?(time[ _]?)?(tags?|stamps?|times?)")
_CHANNEL = re.compile(r"(ch|chan|channels?|det|detectors?|counters?|inputs?|kanal|canal)[ _]?(no\.?|number|id|#)?")


def clicks_bytes(clicks: Clicks, format: str) -> bytes:
    """The file that `write_clicks` would save, for `format` "csv" or "npz"."""
    checks.instance("clicks", clicks, Clicks)
    if checks.one_of("the format of clicks", format, ("csv", "npz")) == "npz":
        file = io.BytesIO()
        parts = {"times": clicks.times, "detectors": clicks.detectors.astype(np.uint8), "duration": clicks.duration}
        np.savez(file, format=FORMAT, version=VERSION, **parts)  # type: ignore[arg-type]
        return file.getvalue()
    comments = [f"{FORMAT} version {VERSION}", f"duration = {clicks.duration!r}", f"clicks = {len(clicks)}"]
    data = table_csv({"t": clicks.times, "detector": clicks.detectors}, comments)
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(
            f"The file would exceed {MAX_FILE_BYTES:,} bytes, and could not be read back. Save it as .npz."
        )
    return data


def write_clicks(clicks: Clicks, path: FileName) -> None:
    """Save clicks atomically. `read_clicks` gives back identical numbers.

    Parameters
    ----------
    clicks : Clicks
    path : str or Path
        It ends in .csv or .npz, which chooses the format.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_clicks(Clicks([0.1, 0.7], duration=2), f"{folder}/clicks.csv")
    ...     read_clicks(f"{folder}/clicks.csv")
    Clicks(2 clicks, duration 2)
    """
    write_atomically(path, clicks_bytes(clicks, Path(path).suffix.lower()[1:]))


def read_clicks(
    path_or_bytes: Source,
    *,
    duration: float | None = None,
    start: float = 0.0,
    time_unit: str | float | None = None,
    channels: Sequence[int] | None = None,
    time_column: int | str | None = None,
    channel_column: int | str | None = None,
    **text: Any,
) -> Clicks:
    """Read what `write_clicks` saved, or a time tagger's text: one row for each click, with its time and channel.

    Parameters
    ----------
    path_or_bytes : str, Path, bytes or binary file
    duration : float
        How long the counters watched, in seconds. A time tagger's file needs it, since the last silence counts too.
    start : float
        When they began, in seconds on the tagger's clock.
    time_unit : str or float, optional
        The unit of the times, such as "ps", or the seconds in one tick of the clock. It overrides the file's.
    channels : list of int, optional
        The tagger's channels that are the detectors 0, 1, …. Others are left out. By default each keeps its number.
    time_column, channel_column : int or str, optional
        Each by its name, or its position from 0, where the header does not tell.
    **text
        `separator`, `decimal`, `encoding`, `first_line` and `last_line`, as for `read_record`.

    Returns
    -------
    Clicks
        A time tagger's are in seconds from `start`.

    Examples
    --------
    >>> clicks = read_clicks(b"Channel,Time (ps)\\n1,2500\\n2,4000\\n1,9000\\n", duration=1e-8, channels=[1, 2])
    >>> clicks.times.tolist(), clicks.detectors.tolist()
    ([2.5e-09, 4e-09, 9e-09], [0, 1, 0])
    """
    if unknown := text.keys() - set(TEXT_ONLY):
        raise TypeError(f"read_clicks got an unexpected argument {min(unknown)!r}")
    options, content = checked_options(**text), read_content(load(path_or_bytes))
    if isinstance(content, bytes):
        body = decode(content, options.encoding)
        saved = _own_text(body, options)
    elif isinstance(content, dict) and isinstance(content.get("format"), str) and content["format"] == FORMAT:
        saved = _own_arrays(content)
    else:
        raise ValueError("The file must be a text with a row for each click, or an .npz from write_clicks.")
    if saved:
        tagger = {"duration": duration, "time_unit": time_unit, "time_column": time_column, "start": start or None}
        if given := [
            name for name, value in (tagger | {"channel_column": channel_column}).items() if value is not None
        ]:
            raise ValueError(f"{given[0]} must be left out for a file from write_clicks, which states it")
        return saved if channels is None else saved.select(channels)
    table = read_table(body, options)
    time, channel = _columns(table, time_column, channel_column)
    start = checks.real("start", start)
    if start and np.abs(time.values).max() > 2**53:
        raise ValueError(f"{time} has more digits than floating point. Subtract the start from it before it is saved.")
    times = _in_seconds(table, time, time_unit) - start
    detectors = _detectors(table, channel, channels, len(times))
    kept = detectors >= 0
    if duration is None:
        raise ValueError(
            f"The file does not say how long the counters watched: its clicks run from {times.min():.9g} to "
            f"{times.max():.9g} s. Pass duration, and start if that is not 0."
        )
    duration = checks.positive("duration", duration)
    if (outside := kept & ((times < 0) | (times > duration * (1 + 1e-12)))).any():
        row = int(outside.argmax())
        raise ValueError(
            f"{table.place(row)}: the click at {times[row] + start:.9g} s lies outside the watch, from {start:g} to "
            f"{start + duration:g} s. Check start, duration and time_unit: `Clicks.between` crops a record."
        )
    return Clicks(np.minimum(times[kept], duration), duration, detectors[kept])


def _own_arrays(variables: dict[str, Any]) -> Clicks:
    check_version(variables.get("version"), "clicks", VERSION)
    if missing := {"times", "duration", "detectors"} - variables.keys():
        raise ValueError(f"The file is damaged: it has no {min(missing)}.")
    return Clicks(variables["times"], variables["duration"], variables["detectors"])


def _own_text(body: str, options: Options) -> Clicks | None:
    head = body[:2000]
    if not (version := re.search(rf"{FORMAT} version (\d{{1,9}})", head, re.IGNORECASE)):
        return None
    check_version(int(version[1]), "clicks", VERSION)
    duration = re.search(r"duration = (\d+(?:[.,]\d+)?(?:e[+-]?\d{1,3})?)", head, re.IGNORECASE)
    number = re.search(r"clicks = (\d{1,9})", head, re.IGNORECASE)
    if not (duration and number):
        raise ValueError("The file is damaged: its header must state the duration and the number of clicks.")
    length = float(duration[1].replace(",", "."))
    if not int(number[1]) and not re.search(r"\d", body[max(duration.end(), number.end()) :]):
        return Clicks([], length)
    table = read_table(body, options)
    time, channel = _columns(table, "t", "detector")
    if len(time.values) != int(number[1]):
        rows = len(time.values)
        raise ValueError(f"{table.place(rows - 1)}: the table has {rows:,} clicks, but {int(number[1]):,} were saved.")
    return Clicks(time.values, length, _detectors(table, channel, None, len(time.values)))


def _columns(table: Table, time_key: int | str | None, channel_key: int | str | None) -> tuple[Column, Column | None]:
    """The times, and the channels if there are any."""
    time = None if time_key is None else find(table, "time_column", time_key)
    channel = None if channel_key is None else find(table, "channel_column", channel_key)
    free = [column for column in table.columns if column not in (time, channel)]
    channel = channel or _only([c for c in free if _CHANNEL.fullmatch(labels.plain(c.name))])
    free = [column for column in free if column is not channel]
    named = [c for c in free if labels.names_time(c.label) or _TIME.fullmatch(labels.plain(c.name))]
    time = time or _only(named or [c for c in free if labels.seconds_in(c.unit)]) or _only(free)
    rest = [column for column in free if column is not time]
    if not channel and len(table.columns) == 2 and not any(column.label for column in rest):
        # Without names, the channels are the one column of small whole numbers.
        channel = _only([c for c in rest if (c.values % 1 == 0).all() and np.abs(c.values).max() < MAX_CHANNELS])
        time = time or (_only([column for column in rest if column is not channel]) if channel else None)
    if not time or (not channel and len(table.columns) > 1 and time_key is None):
        raise ValueError(
            f"{table.place(0)}: the header does not say which columns hold the times and the channels. "
            f"Pass time_column, and channel_column if there is one. {listing(table)}"
        )
    for column in (time, channel):
        if column and column.fault:
            raise column.refusal()
    return time, channel


def _only(columns: list[Column]) -> Column | None:
    return columns[0] if len(columns) == 1 else None


def _in_seconds(table: Table, time: Column, unit: str | float | None) -> np.ndarray:
    if isinstance(unit, numbers.Real):
        return time.values * checks.positive("time_unit", unit)
    # Whole numbers under a bare "Time" are more often a clock's ticks than seconds.
    bare = labels.names_bare_time(time.name) and not table.stray_unit and (time.values % 1).any()
    stated = checked_options(time_unit=unit).time_unit or time.unit or table.time_unit or "s" * bool(bare)
    if not (seconds := labels.seconds_in(stated)):
        raise ValueError(
            f'{table.place(0)}: the file gives no unit of time for {time}. Pass time_unit, such as "ps", or the '
            "seconds in one tick."
        )
    return time.values * seconds.numerator / seconds.denominator


def _detectors(table: Table, column: Column | None, channels: Sequence[int] | None, rows: int) -> np.ndarray:
    """Each row's detector, or −1 for a channel that is left out."""
    if column is None:
        if channels is not None:
            raise ValueError(f"channels must be left out for a file with no column of channels. {listing(table)}")
        return np.zeros(rows, dtype=int)
    values = column.values
    if (wrong := (values % 1 != 0) | ((channels is None) & ((values < 0) | (values >= MAX_CHANNELS)))).any():
        row = int(wrong.argmax())
        raise ValueError(
            f"{table.place(row)}: a channel must be a whole number from 0 to {MAX_CHANNELS - 1}, got {values[row]:g}. "
            "Pass channels to choose and number them."
        )
    if channels is None:
        return values.astype(int)
    chosen = [checks.integer("channels", channel, -(2**31), 2**31) for channel in np.ravel(channels)]
    if not 1 <= len(set(chosen)) == len(chosen) <= MAX_CHANNELS:
        raise ValueError(f"channels must list 1 to {MAX_CHANNELS} different numbers, got {reprlib.repr(chosen)}")
    return np.select([values == channel for channel in chosen], list(range(len(chosen))), -1)
