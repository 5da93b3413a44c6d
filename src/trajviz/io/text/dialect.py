"""How a text file spells its rows: the separator, the decimal mark and the columns that hold numbers."""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from trajviz.io import labels
from trajviz.io.limits import MAX_COLUMNS
from trajviz.io.options import Options

_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# What programs write in place of a number.
_MISSING = re.compile(
    r"n/?a|null|none|missing|err(?:or)?|over(?:load|flow|range)?|ovl?d?|[+-]?∞|\?+|--?|—"
    r"|#(?:n/a|nv|[a-z/0]+!|name\?)|[+-]?(?:nan|inf|infinity)",
    re.IGNORECASE,
)
_COMMENT = re.compile(r'\s*"?(?:[#%!]|//|```)')
_SUMMARY = re.compile(r"(?:totals?|sum|mean|average|min(?:imum)?|max(?:imum)?|std|stdev|rms|count):?", re.IGNORECASE)


@dataclass(frozen=True)
class Dialect:
    """A separator (" " for any run of blanks), a decimal mark and the positions of the numeric columns."""

    separator: str
    decimal: str
    numeric: tuple[int, ...] = ()

    def split(self, line: str) -> list[str]:
        if self.separator == " ":
            line = line.replace("\t", " ").strip()
        if '"' in line:
            try:
                return [
                    cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
                ]
            except csv.Error:
                return [line]
        return line.split() if self.separator == " " else [cell.strip() for cell in line.split(self.separator)]

    def number(self, cell: str) -> float | None:
        if self.decimal == ",":
            if "." in cell and _THOUSANDS.fullmatch(cell):
                return None
            cell = cell.replace(",", ".")
        return float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else None

    def numeric_cells(self, cells: Sequence[str]) -> list[str]:
        return [cells[position] if position < len(cells) else "" for position in self.numeric]

    def is_blank(self, line: str) -> bool:
        """Whether a line is empty or a comment. A lone pair of quotes is a missing value."""
        if _COMMENT.match(line):
            return not is_missing([*self.split(line), ""][0])
        return not line.strip(self.separator + ' \t\f\x1a"') and line.strip() != '""'

    def is_setting(self, cells: Sequence[str]) -> bool:
        """Whether a line gives a total or the sample interval in the very columns of the samples."""
        if self.numeric[0] > 1 or not cells or not cells[0][:1].isalpha():
            return False
        return bool(_SUMMARY.fullmatch(cells[0]) or labels.statements(f"{cells[0]}: 1", ""))

    def is_row(self, line: str) -> bool:
        """Whether a line is a row of the table, perhaps a damaged one, rather than words above or below it."""
        everything = self.split(line)
        cells = self.numeric_cells(everything)
        numbers = [self.number(cell) is not None for cell in cells]
        if self.is_setting(everything):
            return False
        if all(numbers) or not any(everything) or all(is_missing(cell) for cell in cells):
            return True
        first = cells[0]
        if numbers[0] or is_missing(first) or re.fullmatch(r"[-+(<>~]*\.?\d[\d.,eE+-]*\W?\w{0,2}\W?", first):
            return True
        if labels.statements(line, "", self.decimal) or labels.axis_unit([line]):
            return False
        if len(cells) == 1:
            return bool(re.fullmatch(r"[^\d:=,;]{0,8}\d+[.,]\d+(?:[eE][+-]?\d+)?", first))
        # Whole numbers after a word are channel numbers or counts, as in "x-axis,1,2".
        counts = bool(first) and all(re.fullmatch(r"\d*", cell) for cell in cells[1:])
        return all(numbers[1:]) and not counts


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def detect(lines: Sequence[str], first_line: int, options: Options) -> tuple[Dialect, int]:
    """Return the dialect that reads most digits of `lines` as a table, and the index of its first sound row."""
    hint = re.fullmatch(r'"?sep=([,;|\t])"?[,;\s]*', lines[0], re.IGNORECASE)
    separator = options.separator or (hint[1] if hint else None)
    text = "\n".join(lines)
    separators = [separator] if separator else [mark for mark in ",;\t|" if mark in text] + [" "]
    decimals = [options.decimal] if options.decimal else [".", ","] if "," in text else ["."]
    trials = [_trial(lines, Dialect(mark, decimal)) for decimal in decimals for mark in separators]
    if options.decimal == "," and not separator:
        trials.sort(key=lambda trial: trial[1].separator == ",")
    score, dialect, rows = max(trials, key=lambda trial: trial[0])
    if not score:
        shown = next((i for i in reversed(range(len(lines))) if lines[i].strip()), 0)
        raise ValueError(
            f"Lines {first_line} to {first_line + shown} hold no rows of numbers, and end in {lines[shown][:60]!r}. "
            "If the file has samples, pass separator, decimal, encoding or first_line."
        )
    if dialect.numeric[-1] >= MAX_COLUMNS:
        raise ValueError(
            f"Line {first_line + rows[0]} has more than the limit of {MAX_COLUMNS} columns. "
            "Save the table with one row per sample."
        )
    if not options.decimal:
        if not separator:
            dialect, rows = _settle_lone_comma(lines, first_line, dialect, rows)
        _refuse_thousands(lines, first_line, dialect, rows)
    return dialect, rows[0]


def _trial(lines: Sequence[str], dialect: Dialect) -> tuple[float, Dialect, list[int]]:
    """Find the commonest pattern of numeric cells. Return its score, the dialect with it, and its rows."""
    scores: dict[tuple[int, ...], float] = defaultdict(float)
    rows: dict[tuple[int, ...], list[int]] = defaultdict(list)
    weak: dict[tuple[int, ...], list[int]] = defaultdict(list)
    previous = None
    for index, line in enumerate(lines):
        if dialect.is_blank(line):
            continue
        cells = dialect.split(line)[: MAX_COLUMNS + 1]
        pattern = tuple(position for position, cell in enumerate(cells) if dialect.number(cell) is not None)
        if not pattern:
            continue
        # Settings such as "Gain,2" open with a different word each time, where the rows of a table do not.
        lead = re.sub(r"(?<![^\W_])\d[\w:./-]*|\W", "", " ".join(cells[: pattern[0]]))
        lead = "a signal" if lead and labels.names_turn(lead) else lead
        spelt = len(pattern) == 1 and dialect.separator == " " and len(cells) > 1
        steady = (not lead and not spelt) or (lead, pattern) == previous
        previous = lead, pattern
        digits = sum(len(cells[position].replace(",", "").replace(".", "")) for position in pattern)
        scores[pattern] += digits if steady else digits / 1000
        (rows if steady else weak)[pattern].append(index)
    if not scores:
        return 0, dialect, []
    best = max(reversed(scores), key=lambda pattern: scores[pattern])
    if len(best) == 1 and rows[best]:
        # The rows with stamps only, before and after an acquisition, may outnumber the full ones.
        cells = dialect.split(lines[rows[best][0]])
        fuller = [p for p in rows if len(p) > 1 and p[0] == best[0] and p[-1] < len(cells) and len(rows[p]) > 2]
        if fuller and sum(map(bool, cells)) == 1:
            score, best = scores[best], max(fuller, key=lambda pattern: scores[pattern])
            scores[best] += score
    enough = rows[best] or len(weak[best]) > 2
    return scores[best] * bool(enough), replace(dialect, numeric=best), rows[best] or weak[best]


def _settle_lone_comma(
    lines: Sequence[str], first_line: int, dialect: Dialect, rows: list[int]
) -> tuple[Dialect, list[int]]:
    """Rows such as "12,5" are one number or two."""
    texts = [lines[row].strip() for row in rows]
    pairs = [text for text in texts if "," in text]
    if not pairs or not all(re.fullmatch(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?", text) for text in pairs):
        return dialect, rows
    above = [line for line in lines[: rows[0]] if line.strip()]
    if any(re.search(r"^-0,|,0\d", text) for text in pairs):
        return _trial(lines, Dialect(";", ","))[1:]
    if above and len(names := Dialect(",", ".").split(above[-1])) == 2 and not labels.is_unit(names[1]):
        return _trial(lines, Dialect(",", "."))[1:]
    if above and labels.names_time(above[-1].lstrip("#% ").split(",")[0]):
        return _trial(lines, Dialect(",", "."))[1:]
    raise ValueError(
        f"Line {first_line + rows[texts.index(pairs[0])]}: {pairs[0][:60]!r} could be one number or two. "
        "Pass decimal=',' for one, or separator=',' for two."
    )


def _refuse_thousands(lines: Sequence[str], first_line: int, dialect: Dialect, rows: list[int]) -> None:
    if dialect.decimal == "." and dialect.separator != ";":
        return
    cells = ((row, cell) for row in rows for cell in dialect.numeric_cells(dialect.split(lines[row])))
    marked = [(row, cell) for row, cell in cells if dialect.decimal in cell]
    if marked and all(_THOUSANDS.fullmatch(cell) for _, cell in marked):
        row, cell = marked[0]
        raise ValueError(
            f"Line {first_line + row}: the mark in {cell!r} could separate decimals or thousands. "
            f"Pass decimal={dialect.decimal!r} for decimals, or else save the file without thousands separators."
        )
