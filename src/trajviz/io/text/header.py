"""What stands above and beside the rows of a text file: names, units and settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from trajviz.gaussian.caching import cached_property
from trajviz.io import labels
from trajviz.io.labels import Statement
from trajviz.io.limits import MAX_REMARK
from trajviz.io.text.dialect import Dialect


@dataclass(frozen=True)
class Header:
    """Names and units by column position. `beside` lists the columns that hold settings, not samples."""

    names: dict[int, str]
    units: dict[int, str]
    beside: frozenset[int]
    statements: list[Statement]
    time_unit: str
    stray_unit: str

    @cached_property
    def clocks(self) -> frozenset[int]:
        """The columns that are headed as time stamps or sample numbers."""
        names = list(self.names.values())
        return frozenset(
            position
            for position, name in self.names.items()
            if labels.names_time(name)
            or labels.seconds_in(self.units[position])
            or (len(name) > 1 and labels.names_counter(name))
            or (position == 0 and labels.heads_scope_axis(names))
        )


def read_header(above: Sequence[tuple[int, str]], rows: Sequence[tuple[int, str]], dialect: Dialect) -> Header:
    """Read the numbered lines `above` the table, and the settings that some instruments put beside its `rows`."""
    above = [(number, line[:MAX_REMARK]) for number, line in above if re.search(r"\w", line)]
    settings, beside = list(above), set()
    for number, line in rows:
        cells = dialect.split(line)
        for key in range(min(len(cells) - 1, dialect.numeric[-1])):
            if cells[key][:1].isalpha() and not {key, key + 1} & set(dialect.numeric):
                settings.append((number, f"{cells[key]}: {cells[key + 1]}"[:MAX_REMARK]))
                beside |= {key, key + 1}

    names: list[str] = []
    units: list[str] = []
    # Comments may stand between the header and the rows, but the header may be a comment too.
    uncommented = [(number, line) for number, line in above if not dialect.is_blank(line)]
    heading = uncommented if any(_has_time(_aligned(line, dialect)) for _, line in uncommented[-2:]) else above
    if heading and not re.search(r"\d:\d\d:\d\d", heading[-1][1]):
        names = _aligned(heading[-1][1], dialect)
    if len(heading) > 1 and _is_unit_row(names) and (upper := _aligned(heading[-2][1], dialect)):
        names, units = upper, names
        # A setting may stand as a name over its value, in a column that has no samples.
        for position, (name, value) in enumerate(zip(names, units, strict=False)):
            if position not in dialect.numeric and dialect.number(value) is not None:
                settings.append((heading[-1][0], f"{name}: {value}"))
                beside.add(position)

    time_unit = labels.axis_unit(line for _, line in settings)
    stated = [
        statement
        for number, line in settings
        for statement in labels.statements(line, f"Line {number}", dialect.decimal, time_unit)
    ]
    stray_unit = labels.stray_unit(line for _, line in above if not labels.statements(line, ""))
    return Header(
        names=dict(enumerate(names)),
        units={i: _unit(name, units[i] if i < len(units) else "") for i, name in enumerate(names)},
        beside=frozenset(beside),
        statements=[each for each in stated if time_unit or not (each.bare and stray_unit)],
        time_unit=time_unit,
        stray_unit=stray_unit,
    )


def _aligned(line: str, dialect: Dialect) -> list[str]:
    """Split a header line into one cell per column. It need not use the separator of the rows."""
    line = re.sub(r"^ *(?:[#%!]+|//)(?![,;]) *", "", line)
    width = dialect.numeric[-1] + 1
    if dialect.separator != " " and len(cells := dialect.split(line)) >= width:
        return cells
    splits = [Dialect(mark, ".").split(line.strip()) for mark in "\t;,"]
    splits += [re.split(r"\s{2,}", line.strip()), Dialect(" ", ".").split(line)]
    splits += [re.split(r"\s+(?![\s(\[/]|\d+\b)(?<!/ )", line.strip()), re.split(r"(?<=[)\]])\s+", line.strip())]
    return next((cells for cells in splits if len(cells) == width), [])


def _has_time(cells: Sequence[str]) -> bool:
    return any(map(labels.names_time, cells)) and not re.search(r"\d:\d\d", " ".join(cells))


def _is_unit_row(cells: Sequence[str]) -> bool:
    return not _has_time(cells) and any(labels.is_unit(cell) for cell in cells)


def _unit(name: str, below: str) -> str:
    inline, below = labels.split_unit(name)[1], below.strip("()[] -")
    if inline and below and labels.seconds_in(inline) != labels.seconds_in(below):
        return f"{inline} or {below}"
    # A time column may be headed by its unit alone, as in "Second". But "min" goes with "max".
    alone = len(name) > 1 and labels.seconds_in(name) and labels.plain(name) != "min"
    return inline or below or (name if alone else "")
