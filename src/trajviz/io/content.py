"""What the reader of a binary format returns: the variables of a container, or the traces of an instrument."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from numpy.typing import NDArray

from trajviz.io.limits import MAX_DEPTH, MAX_REMARK, MAX_VARIABLES, check_size


@dataclass(frozen=True)
class Unusable:
    """An array that could be the samples, and why it is not read."""

    reason: str = "holds no plain numbers (Python objects are never unpickled). Save it as a numeric array"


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


# What can be neither samples nor a setting, such as a flag, is the empty text.
Variable = tuple[str, NDArray | str | Unusable]
Variables = dict[str, NDArray | str | Unusable]
Content = Variables | list[Trace]

# A reader yields this for a structure or a group, which counts towards the limit even if it is empty.
BRANCH: Variable = ("", "")


def collected(found: Iterable[Variable]) -> Variables:
    """Run a reader to its end, or to the limit on variables."""
    variables: Variables = {}
    for count, (name, value) in enumerate(found, 1):
        check_size(count, MAX_VARIABLES, "variables, fields and groups")
        if name:
            variables[name] = value[:MAX_REMARK] if isinstance(value, str) else value
    return variables


def plain_parts(name: str, values: NDArray, depth: int = 0) -> Iterator[Variable]:
    """Split an array into its named fields, and into real and imaginary parts."""
    check_size(depth, MAX_DEPTH, "levels of nesting")
    kind = values.dtype.kind
    if values.dtype.names is not None:
        yield BRANCH
        for field in values.dtype.names:
            yield from plain_parts(f"{name}.{field}", values[field], depth + 1)
    elif kind == "c":
        yield from ((f"{name}.real", values.real), (f"{name}.imag", values.imag))
    elif kind in "US":
        codec = "latin-1" if kind == "S" else "utf-32-be" if values.dtype.str[0] == ">" else "utf-32-le"
        yield name, values.tobytes()[: 4 * MAX_REMARK].decode(codec, "replace").rstrip("\0") if values.size == 1 else ""
    else:
        yield name, values if kind in "iuf" else Unusable() if values.size > 1 else ""


def not_samples(name: str, what: str) -> str:
    """The refusal of a trace that is something other than a signal sampled in time."""
    return f"{name} holds {what}, not samples in time. Save a channel's own trace, acquired in the normal mode."
