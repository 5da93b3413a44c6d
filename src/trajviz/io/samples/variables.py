"""The named arrays of a container: which holds the samples, which the time, and which settings belong to them."""

import math
import re
import reprlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from trajviz.io import labels
from trajviz.io.content import Unusable, Variables
from trajviz.io.labels import Statement
from trajviz.io.limits import check_size
from trajviz.io.options import FEW_CHANNELS, Options
from trajviz.io.samples.columns import Column, numbered_column
from trajviz.physics.record import MAX_STEPS

_UNIT_ENDINGS = [mark + word for mark in "/._" for word in ("units", "unit", "Units", "Unit")]


def _path(name: str) -> list[str]:
    """HDF5's names start with a slash. In any other name, a slash is part of a unit, as in "t/ns"."""
    return re.split(r"[./]" if name.startswith("/") else r"\.", name)


def label(variables: Variables, name: str) -> str:
    """The last part of a name, with the unit that an attribute or a neighbour such as "t_unit" gives it."""
    unit = next((text for end in _UNIT_ENDINGS if isinstance(text := variables.get(name + end), str) and text), "")
    leaf, inline = labels.split_unit(whole := _path(name)[-1])
    if not unit or inline == unit or labels.seconds_in(inline) == (labels.seconds_in(unit) or 0):
        return whole
    return f"{leaf} ({f'{inline} or ' * bool(inline)}{unit[:40]})"


def full_name(variables: Variables, name: str) -> str:
    """A path may be typed without its first slash."""
    return f"/{name}" if name not in variables and f"/{name}" in variables else name


def numbers(variables: Variables, name: str) -> NDArray:
    """The array of this name, or the reason why there is none."""
    if name not in variables:
        raise ValueError(f"variable must be one of {listing(variables, list(variables))}, got {reprlib.repr(name)}")
    values = variables[name]
    if not isinstance(values, np.ndarray) or not values.size:
        reason = (values if isinstance(values, Unusable) else Unusable()).reason
        raise ValueError(f"Variable {name!r} {reason}, or pass variable to name another.")
    return np.atleast_1d(values)


def signal_names(variables: Variables, options: Options) -> list[str]:
    """The arrays of samples: those asked for, or else the only one. A complex array is its two parts."""
    if options.variable:
        return [part for name in options.variable for part in _parts(variables, name)]
    time = full_name(variables, str(options.time_column))
    arrays = [name for name, value in variables.items() if _size(value) and name != time and not _names_time(name)]
    names = [name for name in arrays if _size(variables[name]) > 1]
    names = names or [name for name in arrays if len(variables) == 1 or labels.names_signal(_path(name)[-1])]
    if not names:
        raise ValueError(
            "The file has no array of samples (Python objects are never unpickled). "
            f"Pass variable if it is one of: {listing(variables, list(variables)) or 'nothing'}."
        )
    if len(names) > 1 and not (_is_complex(names) and numbers(variables, names[0]).squeeze().ndim == 1):
        raise ValueError(
            f"The samples could be in any of {listing(variables, names)}. "
            "Pass variable with one name, or with one name per channel."
        )
    return names


def _parts(variables: Variables, name: str) -> list[str]:
    parts = [full_name(variables, f"{name}.{part}") for part in ("real", "imag")]
    return parts if name not in variables and set(parts) <= variables.keys() else [full_name(variables, name)]


def _is_complex(names: Sequence[str]) -> bool:
    return list(names) == [f"{names[0].removesuffix('.real')}.{part}" for part in ("real", "imag")]


def _names_time(name: str) -> bool:
    return labels.names_time(_path(name)[-1])


def time_variable(variables: Variables, signals: Sequence[str], options: Options) -> Column | None:
    """The vector of time stamps. Of several, the one nearest to the samples counts."""
    if options.time_column is not None:
        names = [name] if (name := full_name(variables, str(options.time_column))) in variables else []
    else:
        if signals[0].startswith("/"):
            names = _not_anothers(variables, signals)
        else:
            names = [name for name, value in variables.items() if isinstance(value, np.ndarray)]
        names = [name for name in names if _names_time(name) and name not in signals and _size(variables[name]) > 1]
        nearest = max((_shared(name, signals) for name in names), default=0)
        names = [name for name in names if _shared(name, signals) == nearest]
    if not names or options.ignore_stamps:
        return None
    if isinstance(value := variables[names[0]], Unusable):
        raise ValueError(f"The time in {names[0]!r} {value.reason}, or pass ignore_stamps=True with dt.")
    values = numbers(variables, names[0]).squeeze()
    if len(names) > 1 or values.ndim != 1:
        raise ValueError(
            f"The time must be one vector, but the file has {listing(variables, names)}. "
            "Pass time_column, or ignore_stamps=True with dt."
        )
    check_size(len(values), MAX_STEPS + 1, "time stamps")
    column = numbered_column(0, label(variables, names[0]), values, signal=False)
    fault = f"The time in {names[0]!r} is not finite at entry {np.argmin(np.isfinite(values))}. Correct it"
    return replace(column, position=None, fault=fault * bool(column.fault))


def _shared(name: str, signals: Sequence[str]) -> int:
    """How many levels a name has in common with the nearest of the signals."""
    path = _path(name)
    common = ([a == b for a, b in zip(path, _path(signal), strict=False)] for signal in signals)
    return max([*same, False].index(False) for same in common)


def _not_anothers(variables: Variables, signals: Sequence[str]) -> list[str]:
    """The names that are neither in another signal's group nor its attributes."""

    def branch(name: str) -> tuple[str, ...]:
        return tuple(_path(name)[: _shared(name, signals) + 1])

    large = (name for name, value in variables.items() if _size(value) > FEW_CHANNELS)
    others = {branch(name) for name in large if name not in signals and not _names_time(name)}
    return [name for name in variables if branch(name) not in others]


def _size(value: object) -> float:
    return math.inf if isinstance(value, Unusable) else getattr(value, "size", 0)


def settings(variables: Variables, signals: Sequence[str]) -> tuple[list[Statement], str]:
    """The sample intervals that the file states for these signals, and the unit of their time axis."""
    stated, unit = _stated(variables, _not_anothers(variables, signals), signals)
    if stated:
        return stated, unit
    if not signals[0].startswith("/"):
        return _stated(variables, list(variables), signals)
    # A bare "rate" could be anything, unless it is attached to the samples or to their group.
    places = [signal.rsplit("/", level)[0] for signal in signals for level in (0, 1)]
    rates = {f"{place}/rate": value for place in places if (value := _scalar(variables.get(f"{place}/rate")))}
    lines = {name: f"sample {label(variables, name)}: {value}" for name, value in rates.items()}
    return [each for name, line in lines.items() for each in labels.statements(line, f"Variable {name!r}")], unit


def _stated(variables: Variables, names: list[str], signals: Sequence[str]) -> tuple[list[Statement], str]:
    unit = labels.axis_unit(f"{_path(n)[-1]}: {variables[n]}" for n in names if isinstance(variables[n], str))
    # Tektronix counts I and Q as two samples of half the interval each.
    length = _scalar(variables.get("recordLength"))
    halved = _is_complex(signals) and length and float(length) == 2 * numbers(variables, signals[0]).size
    stated = []
    for name in names:
        if labels.names_interval(_path(name)[-1]) and (value := _scalar(variables[name])):
            found = labels.statements(f"{label(variables, name)}: {value}", f"Variable {name!r}", ".", unit)
            stated += [replace(each, dt=2 * each.dt) if halved and name == "sampleInterval" else each for each in found]
    return stated, unit


def _scalar(value: object) -> str:
    if isinstance(value, np.ndarray):
        return str(value.flat[0]) if value.size == 1 else ""
    return value[:60] if isinstance(value, str) else ""


def listing(variables: Variables, names: Sequence[str]) -> str:
    """The first few names, each with its shape."""
    shown = (f"{name!r} {getattr(variables[name], 'shape', '(not read as numbers)')}" for name in names[:12])
    return ", ".join(shown) + ", …" * (len(names) > 12)
