"""Reading the table in a text file, quickly where it is regular and line by line where it is not."""

import math
import re
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from trajviz.io import labels
from trajviz.io.columns import Column, Table
from trajviz.io.dialect import Dialect, detect, is_missing
from trajviz.io.header import Header, read_header
from trajviz.io.options import MAX_COLUMNS, MAX_VALUES, Options, check_size, check_version
from trajviz.io.stamps import Floats
from trajviz.model.record import MAX_STEPS

SIGNATURE = "trajviz record version"

_HEAD_LINES = 1000
_HEAD_CHARACTERS = 300_000
_BLOCK_CHARACTERS = 250_000
_CUT = "first_line or last_line to read only part of the file"
# SCPI instruments write these for an overload and for no reading.
_OVERLOADS = (9.9e37, -9.9e37, 9.91e37)


def read_table(text: str, options: Options) -> Table:
    """Find the table in `text` and parse it. A bad cell becomes its column's fault, as that column may go unused."""
    if not text or text.isspace():
        raise ValueError("The file is empty.")
    own = re.search(rf"{SIGNATURE} (\d{{1,9}})", text[:1000], re.IGNORECASE)
    if own:
        check_version(int(own[1]))
    check_size(text.count("\n"), 2 * MAX_STEPS, "lines")
    first = options.first_line or 1
    text = text[: _offset(text, options.last_line + 1)] if options.last_line else text
    begin = _offset(text, first)
    if begin == len(text):
        raise ValueError(f"first_line must lie within the file, got {first}")
    head = _head(text, begin)
    dialect, start = detect(head, first, options)
    for index in reversed(range(start)):
        if not dialect.is_blank(head[index]):
            if not dialect.is_row(head[index]):
                break
            start = index

    # Rows that first_line skips are not the header, which stands above them.
    skipped = list(enumerate(_head(text[:begin], 0) if begin else [], 1))
    rows = list(enumerate(head, first))
    above = [(n, line) for n, line in skipped if dialect.is_blank(line) or not dialect.is_row(line)] + rows[:start]
    header = read_header(above, skipped + rows[start:], dialect)
    if not options.first_line:
        _refuse_numbered_header(rows[start:], dialect, header)

    body = _Body(dialect, header, exact=bool(own))
    for number, lines in _blocks(text, _offset(text, first + start), first + start):
        body.add(number, lines)
    numbers = np.concatenate(body.line_numbers)
    if not options.last_line:
        _refuse_cut_number(text, int(numbers[-1]), dialect)
        steps = re.search(r"steps = (\d{1,9})", text[:1000]) if own and not options.first_line else None
        if steps and int(steps[1]) != len(numbers):
            raise ValueError(
                f"Line {numbers[-1]}: the table ends after {len(numbers):,} rows, but {int(steps[1]):,} were saved. "
                f"Pass last_line={numbers[-1]} to read those that are there."
            )
    return Table(
        body.columns(rows[start]),
        place=lambda row: f"Line {numbers[row]}",
        statements=header.statements,
        time_unit=header.time_unit,
        stray_unit=header.stray_unit,
        cut_advice=f"{_CUT}, or ",
    )


@dataclass
class _Body:
    """Collects the rows block by block, with the first fault of each column."""

    dialect: Dialect
    header: Header
    exact: bool
    blocks: list[Floats] = field(default_factory=list)
    line_numbers: list[np.ndarray] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)
    footer: tuple[int, str] | None = None
    rows: int = 0

    def add(self, first: int, lines: list[str]) -> None:
        kept = [index for index, line in enumerate(lines) if line]
        lines, numbers = [lines[index] for index in kept], first + np.array(kept, dtype=np.int32)
        values = None if self.footer or not lines else self._parse_regular(lines)
        if values is None:
            parsed = {n: row for n, line in zip(numbers.tolist(), lines, strict=True) if (row := self._parse(n, line))}
            values = np.array(list(parsed.values())).reshape(-1, len(self.dialect.numeric))
            numbers = np.array(list(parsed), dtype=np.int32)
        self.rows += len(values)
        check_size(self.rows, MAX_STEPS, "rows")
        check_size(self.rows * values.shape[1], MAX_VALUES, "numbers")
        self.blocks.append(values)
        self.line_numbers.append(numbers)

    def columns(self, first_row: tuple[int, str]) -> list[Column]:
        number, line = first_row
        cells, names = self.dialect.split(line), self.header.names
        values = dict(zip(self.dialect.numeric, np.concatenate(self.blocks).T, strict=True))
        trusted = any(labels.names_time(labels.split_unit(n)[0]) or labels.names_signal(n) for n in names.values())
        # A channel must not vanish because all its cells are empty or unreadable. Words and dates are no channel.
        for position in set(range(min(MAX_COLUMNS, max(len(cells), len(names))))) - values.keys() - self.header.beside:
            cell, name = cells[position] if position < len(cells) else "", names.get(position, "")
            dated = re.search(r"\d:\d\d|\d[-/.]\w+[-/.]\d", cell)
            numeric = is_missing(cell) or (re.match(r"[-+(<>]*[.,]?\d", cell) and not dated)
            if (numeric or (not cell and name and trusted)) and not labels.names_remark(name):
                self.faults.pop(position, None)
                self._fault(number, position, cell)
        nothing = np.broadcast_to(math.nan, self.rows)
        return [
            Column(
                position,
                names.get(position, ""),
                values.get(position, nothing),
                self.header.units.get(position, ""),
                self.faults.get(position, ""),
            )
            for position in sorted(values.keys() | self.faults.keys())
        ]

    def _parse_regular(self, lines: list[str]) -> Floats | None:
        """Parse rows of one width whose numbers are all sound, or return None."""
        separator, numeric = self.dialect.separator, self.dialect.numeric
        text = "\n".join(lines)
        if self.dialect.decimal == ",":
            if separator == "," or "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        width = len(self.dialect.split(lines[0]))
        if separator != " " and text.count(separator) != (width - 1) * len(lines):
            return None
        if width != len(numeric):
            spare = [cell for i, cell in enumerate(self.dialect.split(lines[0])) if i not in numeric]
            if (
                separator == " "
                or re.search(r"[#%!]|//", text)
                or any(self.dialect.number(c) is not None for c in spare)
            ):
                return None
        if text.isspace():
            return None
        try:
            values = np.loadtxt(
                lines,
                delimiter=None if separator == " " else separator,
                usecols=None if width == len(numeric) else numeric,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        return values if values.shape == (len(lines), len(numeric)) and (np.abs(values) < 9e37).all() else None

    def _parse(self, number: int, line: str) -> list[float]:
        """Return the numbers of a row, with NaN for a bad cell, or nothing for a line that is no row."""
        dialect = self.dialect
        if dialect.is_blank(line):
            return []
        cells = dialect.split(line.partition(" #")[0] if re.search(r" # ", line) else line)
        wanted = dialect.numeric_cells(cells)
        row = [dialect.number(cell) for cell in wanted]
        if None in row and not dialect.is_row(line):
            self.footer = self.footer or (number, line)
            return []
        if self.footer:
            at, words = self.footer
            raise ValueError(
                f"Line {at}: {words[:60]!r} is not a row of numbers, yet the table goes on at line {number}. "
                f"Correct it, or pass last_line={at - 1} or first_line={at + 1} to read one part."
            )
        if len(cells) > len(row):
            for position, cell in enumerate(cells[:MAX_COLUMNS]):
                stray = cell and position not in dialect.numeric and position not in self.header.beside
                if stray and position not in self.faults and dialect.number(cell) is not None:
                    self.faults[position] = (
                        f"Line {number}: column {position} holds {reprlib.repr(cell)}, but has no number in most rows. "
                        f"Correct the row, or pass {_CUT}"
                    )
        result = []
        for position, cell, value in zip(dialect.numeric, wanted, row, strict=True):
            if value is None or not math.isfinite(value) or (value in _OVERLOADS and not self.exact):
                self._fault(number, position, cell, overload=value in _OVERLOADS)
                value = math.nan
            result.append(value)
        return result

    def _fault(self, number: int, position: int, cell: str, overload: bool = False) -> None:
        if position not in self.faults:
            column = Column(position, self.header.names.get(position, ""), np.empty(0))
            meaning = "an instrument's mark for an overload" if overload else "not a finite number"
            cause = f"holds {reprlib.repr(cell)}, which is {meaning}" if cell else "has no value"
            marks = "decimal or separator if they were misjudged, or " * bool(re.search(r"\d[,;]\d", cell))
            self.faults[position] = f"Line {number}: {column} {cause}. Correct it, or pass {marks}{_CUT}"


def _offset(text: str, line: int) -> int:
    """Where a line starts, or the length of the text if it has fewer."""
    position, left = 0, line - 1
    while position < len(text) and (inside := text.count("\n", position, position + 4096)) < left:
        position, left = position + 4096, left - inside
    for _ in range(left if position < len(text) else 0):
        position = text.index("\n", position) + 1
    return min(position, len(text))


def _head(text: str, begin: int) -> list[str]:
    lines = text[begin : begin + _HEAD_CHARACTERS].split("\n", _HEAD_LINES)
    whole = len(lines) <= _HEAD_LINES and begin + _HEAD_CHARACTERS >= len(text)
    return lines if whole or len(lines) == 1 else lines[:-1]


def _blocks(text: str, position: int, number: int) -> Iterator[tuple[int, list[str]]]:
    while position < len(text):
        end = text.find("\n", position + _BLOCK_CHARACTERS)
        end = len(text) if end < 0 else end
        lines = text[position:end].split("\n")
        if len(lines[-1]) > _HEAD_CHARACTERS:
            raise ValueError(
                f"Line {number + len(lines) - 1} is longer than the limit of {_HEAD_CHARACTERS:,} characters. "
                "Save the table with one row per sample, or pass last_line."
            )
        yield number, lines
        position, number = end + 1, number + len(lines)


def _refuse_numbered_header(rows: list[tuple[int, str]], dialect: Dialect, header: Header) -> None:
    """A table saved without column names is often headed 0, 1, 2."""
    first, *rest = (dialect.numeric_cells(dialect.split(line)) for _, line in rows[:6] if line.strip())
    counting = any(first == [str(base + i) for i in range(len(first))] for base in (0, 1))
    if counting and not header.names and rest and not any(re.fullmatch(r"[+-]?\d+", row[-1]) for row in rest):
        number, line = rows[0]
        raise ValueError(
            f"Line {number}: {line[:60]!r} could be column numbers or the first sample. "
            f"Pass first_line={number + 1} to skip it, or first_line={number} to keep it."
        )


def _refuse_cut_number(text: str, last_row: int, dialect: Dialect) -> None:
    """A file that stops inside its last number still parses, but shows it if the others have a fixed format."""
    if not text[-1].isdigit() and text[-1] not in ".,":
        return
    lines = text[-20_000:].split("\n")[1:][-21:]
    if len(lines) < 6 or text.count("\n") + 1 != last_row:
        return
    cells = [dialect.numeric_cells(dialect.split(line))[-1] for line in lines]
    *usual, last = (re.sub(r"\d", "0", re.sub(r"^[+-]?\d*|[+-]", "", cell)) for cell in cells)
    if len(set(usual)) == 1 and usual[0] != last and usual[0].startswith(last) and cells[-1]:
        raise ValueError(
            f"Line {last_row}: the file stops at {cells[-1]!r}, which is shorter than the numbers above, so it seems "
            f"cut off. Pass last_line={last_row - 1} to leave the row out, or last_line={last_row} to keep it."
        )
