"""National Instruments' TDMS files, through npTDMS, with each channel's scaling applied."""

import io
import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from trajviz.io import labels
from trajviz.io.content import Trace, not_samples
from trajviz.io.limits import MAX_COLUMNS, MAX_VALUES, MAX_VARIABLES, Refusal, check_size, damaged

# The tag, the table of contents, and the version 4712 or 4713 in either byte order.
SIGNATURE = rb"TDSm.{4}([\x68\x69]\x12\0\0|\0\0\x12[\x68\x69])"


def read_tdms(data: bytes) -> list[Trace]:
    """Return every numeric channel. One whose name is in several groups is called "group/channel"."""
    import nptdms

    for name in ("nptdms.reader", "nptdms.tdms_segment", "nptdms.scaling"):
        logging.getLogger(name).addFilter(_refuse_warning)
    listed = [
        channel for group in nptdms.TdmsFile.read_metadata(io.BytesIO(data)).groups() for channel in group.channels()
    ]
    check_size(len(listed), MAX_VARIABLES, "channels")
    check_size(sum(map(len, listed)), MAX_VALUES, "numbers")
    file = nptdms.TdmsFile.read(io.BytesIO(data))
    channels = [(group, each) for group in file.groups() for each in group.channels() if len(each)]
    check_size(len(channels), MAX_COLUMNS, "channels")
    uses = Counter(channel.name for _, channel in channels)
    traces: list[Trace] = []
    for group, channel in channels:
        name = channel.name if uses[channel.name] == 1 else f"{group.name}/{channel.name}"
        traces += _traces(name[:200], channel[:], {**file.properties, **group.properties, **channel.properties})
    return traces


def _refuse_warning(record: logging.LogRecord) -> bool:
    """npTDMS only warns when it reads part of a file, or leaves out a scaling."""
    if record.levelno >= logging.WARNING and record.name == "nptdms.scaling":
        raise Refusal("The TDMS file has a kind of scaling that is not read. Save the scaled values.")
    if record.levelno >= logging.WARNING and "version" not in record.getMessage():
        raise damaged("TDMS")
    return False


def _traces(name: str, values: np.ndarray, properties: Mapping[str, Any]) -> Iterator[Trace]:
    if values.dtype.kind == "M":
        yield Trace(f"{name} (s)", ((values - values[0]) / np.timedelta64(1, "s"))[None], None)
        return
    if values.dtype.kind not in "iufc":
        return
    axis = str(properties.get("wf_xunit_string", "")).strip()
    fault = "" if labels.seconds_in(axis or "s") else not_samples(f"Channel {name!r}", f"a curve over {axis[:20]!r}")
    dt, parts = _interval(properties, axis), {name: values}
    if values.dtype.kind == "c":
        parts = {f"{name}.real": values.real, f"{name}.imag": values.imag}
    elif "NI_RF_IQRate" in properties:
        # NI's radio-frequency toolkits store I and Q in turn.
        dt = 1 / float(properties["NI_RF_IQRate"])
        parts = dict(zip((f"{name}.I", f"{name}.Q"), values.reshape(-1, 2).T, strict=True))
    unit = str(properties.get("unit_string", ""))[:20]
    for label, part in parts.items():
        yield Trace(f"{label} ({unit})" if unit and not labels.split_unit(label)[1] else label, part[None], dt, fault)


def _interval(properties: Mapping[str, Any], axis: str) -> float | None:
    increment = properties.get("wf_increment")
    # LabVIEW writes an increment of 1 for data that has no timing.
    if increment is not None and (increment != 1 or axis) and (length := labels.seconds_in(axis or "s")):
        return labels.scaled(float(increment), length)
    lines = (f"{key}: {value}"[:200] for key, value in properties.items() if labels.names_interval(key))
    stated = {statement.dt for line in lines for statement in labels.statements(line, "")}
    return stated.pop() if len(stated) == 1 else None
