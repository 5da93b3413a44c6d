"""Parsing the rows of a text table, quickly where they are regular and one by one where they are not."""

import math
import re
import reprlib
from dataclasses import dataclass, field

import numpy as np

from trajviz.io import labels
from trajviz.io.limits import MAX_COLUMNS, MAX_VALUES, check_size
from trajviz.io.samples.columns import Column
from trajviz.io.samples.stamps import Floats
from trajviz.io.text.dialect import Dialect, is_missing
from trajviz.io.text.header import Header
from trajviz.physics.record import MAX_STEPS

CUT = "first_line or last_line to read only part of the file"
_WORDS = re.compile(r"[^\W\d_]{2}|^\D*$")
_HEADING = re.compile(
    r"(?i)\b(ch\d|channel|trace|signal|demod|segment|record|shot|sweep|[iq] (data|values))|^\W*[iq]\W*$"
)
# Words take far longer to judge than numbers. A long line counts once for each 100 characters.
_MAX_WORD_LINES = 100_000
# SCPI instruments write these for an overload and for no reading.
_OVERLOADS = (9.9e37, -9.9e37, 9.91e37)


@dataclass
class Rows:
    """Collects the rows block by block, with the first fault of each column.

    The numbers of an `exact` file are never marks. In a `stacked` one, words may stand between the rows. `headings` are
    the lines below the first row that may open another signal.
    """

    dialect: Dialect
    header: Header
    exact: bool
    stacked: bool
    headings: list[int] = field(default_factory=list)
    blocks: list[Floats] = field(default_factory=list)
    line_numbers: list[np.ndarray] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)
    footer: tuple[int, str] | None = None
    rows: int = 0
    _begun: bool = False
    # The first line with a stamp only since the last sample.
    _bare: int = 0
    _words: int = 0

    def add(self, first: int, lines: list[str]) -> None:
        kept = [index for index, line in enumerate(lines) if line]
        lines, numbers = [lines[index] for index in kept], first + np.array(kept, dtype=np.int32)
        values = None if self.footer or self._bare or not lines else self._parse_regular(lines)
        if values is None:
            parsed = {n: row for n, line in zip(numbers.tolist(), lines, strict=True) if (row := self._parse(n, line))}
            values = np.array(list(parsed.values())).reshape(-1, len(self.dialect.numeric))
            numbers = np.array(list(parsed), dtype=np.int32)
        self.rows += len(values)
        self._begun = self.rows > 0
        check_size(self.rows, MAX_STEPS, "rows")
        check_size(self.rows * values.shape[1], MAX_VALUES, "numbers")
        self.blocks.append(values)
        self.line_numbers.append(numbers)

    def columns(self, first_row: tuple[int, str]) -> list[Column]:
        number, line = first_row
        cells, names = self.dialect.split(line), self.header.names
        values = dict(zip(self.dialect.numeric, np.concatenate(self.blocks).T, strict=True))
        trusted = self.header.clocks or any(labels.names_time(n) or labels.names_signal(n) for n in names.values())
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
            if "." in text:
                return None
            # Where commas also separate the cells, the decimal ones are those within quotes.
            parts = text.split('"') if separator == "," else ["", text]
            parts[1::2] = [part.replace(",", ".") for part in parts[1::2]]
            text = ('"' if separator == "," else "").join(parts)
            lines = text.split("\n")
        width = len(self.dialect.split(lines[0]))
        if separator != " " and text.count(separator) != (width - 1) * len(lines):
            return None
        if width != len(numeric):
            spare = [cell for i, cell in enumerate(self.dialect.split(lines[0])) if i not in numeric]
            if any(self.dialect.is_setting(self.dialect.split(line)) for line in lines[-20:]):
                return None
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
        if values.shape != (len(lines), len(numeric)):
            return None
        unsound = ~(np.abs(values) < 9e37)
        values[unsound] = math.nan
        reported = np.array([position in self.faults for position in numeric])
        return None if (unsound.any(axis=0) & ~reported).any() else values

    def _parse(self, number: int, line: str) -> list[float]:
        """Return the numbers of a row, with NaN for a bad cell, or nothing for a line that is no row."""
        dialect = self.dialect
        if dialect.is_blank(line):
            self.headings += [number] * bool(_HEADING.search(line, 0, 200))
            return []
        cells = dialect.split(line.partition(" #")[0] if re.search(r" # ", line) else line)
        wanted = dialect.numeric_cells(cells)
        row = [dialect.number(cell) for cell in wanted]
        wordy = dialect.is_setting(cells) or (None in row and not dialect.is_row(line))
        # Digits with no word among them are a mangled row or a further table, never a footer.
        if wordy and _WORDS.search(line):
            self._words += 1 + len(line) // 100
            check_size(self._words, _MAX_WORD_LINES, "lines of words below its header")
            if self.stacked:
                self.headings.append(number)
            else:
                self.footer = self.footer or (number, line)
            return []
        if self.footer:
            at, words = self.footer
            raise ValueError(
                f"Line {at}: {words[:60]!r} is not a row of numbers, yet the table goes on at line {number}. "
                f"Correct it, or pass last_line={at - 1} or first_line={at + 1} to read one part, or "
                "axes='channels,steps' if signals are stacked one below the other."
            )
        if None in row and self._has_stamp_only(cells):
            self._bare = self._bare or number * self._begun
            return []
        if self._bare:
            # Between two samples, such a row is a hole.
            for position in set(dialect.numeric) - self.header.clocks:
                self._fault(self._bare, position, "")
        self._begun, self._bare = True, 0
        if len(cells) > len(row):
            for position, cell in enumerate(cells[:MAX_COLUMNS]):
                stray = cell and position not in dialect.numeric and position not in self.header.beside
                if stray and position not in self.faults and dialect.number(cell) is not None:
                    self.faults[position] = (
                        f"Line {number}: column {position} holds {reprlib.repr(cell)}, but has no number in most rows. "
                        f"Correct the row, or pass {CUT}"
                    )
        result = []
        for position, cell, value in zip(dialect.numeric, wanted, row, strict=True):
            if value is None or not math.isfinite(value) or (value in _OVERLOADS and not self.exact):
                self._fault(number, position, cell, overload=value in _OVERLOADS)
                value = math.nan
            result.append(value)
        return result

    def _has_stamp_only(self, cells: list[str]) -> bool:
        """An oscilloscope may list the times of its whole screen, with empty cells outside its acquisition."""
        filled = {position: cell for position, cell in enumerate(cells) if cell}
        whole = len(cells) > self.dialect.numeric[-1] and None not in map(self.dialect.number, filled.values())
        return whole and bool(filled) and filled.keys() <= self.header.clocks and not self.exact

    def _fault(self, number: int, position: int, cell: str, overload: bool = False) -> None:
        if position not in self.faults:
            column = Column(position, self.header.names.get(position, ""), np.empty(0))
            meaning = "an instrument's mark for an overload" if overload else "not a finite number"
            cause = f"holds {reprlib.repr(cell)}, which is {meaning}" if cell else "has no value"
            marks = "decimal or separator if they were misjudged, or " * bool(re.search(r"\d[,;]\d", cell))
            self.faults[position] = f"Line {number}: {column} {cause}. Correct it, or pass {marks}{CUT}"
