"""The reader's arguments as people type them."""

from collections.abc import Mapping
from typing import Any

from trajviz.models import notation

# One sentence for each, as a flag's help and as a control's tooltip.
HELP = {
    "dt": "The sample interval in seconds. It overrides the file's.",
    "columns": "The channels in order, by name or by position from 0, with commas between.",
    "time_column": "The name or position of the time stamps.",
    "time_unit": "The unit of the time stamps: s, ms, us, ns, ps, min or h.",
    "ignore_stamps": "Take the rows as consecutive, whatever their stamps say.",
    "separator": "One character, or tab, space, comma or semicolon.",
    "decimal": "The decimal mark: a point or a comma.",
    "encoding": "The text's encoding, such as cp1252.",
    "first_line": "The first line to take samples from, counted from 1.",
    "last_line": "The last line to take samples from.",
    "variable": "For NumPy, MATLAB and HDF5 files: the array of samples, or one for each channel.",
    "axes": "The meaning of an array's axes, or of blocks of rows, from records, steps and channels.",
    "interleaved": "The number of channels that take turns row by row: 2 for I and Q on alternate rows.",
}


def typed_options(typed: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `read_record`, from the text of controls or flags."""
    arguments = {
        name: value.strip() if isinstance(value, str) and name != "separator" else value
        for name, value in typed.items()
    }
    arguments = {name: value for name, value in arguments.items() if value}
    for name in {"dt", "first_line", "last_line", "interleaved"} & set(arguments):
        arguments[name] = notation.number(name, arguments[name])
    for name in {"columns", "variable"} & set(arguments):
        arguments[name] = [item.strip() for item in arguments[name].split(",")]
    return arguments
