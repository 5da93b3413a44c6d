"""Finding the table in a text file, and making sure that it starts and ends where it seems to."""

import re
from collections.abc import Iterator

import numpy as np

from trajviz.io.limits import MAX_REMARK, check_size, check_version
from trajviz.io.options import Options
from trajviz.io.samples.columns import Table
from trajviz.io.text.arrangement import arranged
from trajviz.io.text.dialect import Dialect, detect
from trajviz.io.text.header import Header, read_header
from trajviz.io.text.rows import CUT, Rows
from trajviz.physics.record import MAX_STEPS

SIGNATURE = "trajviz record version"

_HEAD_LINES = 1000
_HEAD_CHARACTERS = 300_000
_BLOCK_CHARACTERS = 250_000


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
    start = _first_row(head, start, dialect)

    # Rows that first_line skips are not the header, which stands above them.
    near = max(1, first - 50)
    skipped = list(enumerate(_head(text[: _offset(text, near)], 0)[: near - 1], 1))
    skipped += enumerate(text[_offset(text, near) : begin].split("\n")[:-1], near)
    rows = list(enumerate(head, first))
    above = [(n, line) for n, line in skipped if dialect.is_blank(line) or not dialect.is_row(line)] + rows[:start]
    header = read_header(above, skipped + rows[start:], dialect)
    if not options.first_line:
        _refuse_numbered_header(rows[start:], dialect, header)

    body = Rows(dialect, header, exact=bool(own), stacked=bool(options.axes))
    for number, lines in _blocks(text, _offset(text, first + start), first + start):
        body.add(number, lines)
    numbers = np.concatenate(body.line_numbers)
    if not len(numbers):
        raise ValueError(f"Line {first + start}: the table has time stamps, but no samples.")
    if not options.last_line:
        _refuse_cut_number(text, int(numbers[-1]), dialect)
        steps = re.search(r"steps = (\d{1,9})", text[:1000]) if own and not options.first_line else None
        if steps and int(steps[1]) != len(numbers):
            raise ValueError(
                f"Line {numbers[-1]}: the table ends after {len(numbers):,} rows, but {int(steps[1]):,} were saved. "
                f"Pass last_line={numbers[-1]} to read those that are there."
            )
    table = Table(
        body.columns(rows[start]),
        place=lambda row: f"Line {numbers[row]}",
        statements=header.statements,
        time_unit=header.time_unit,
        stray_unit=header.stray_unit,
        cut_advice=f"{CUT}, or ",
    )
    breaks = [row for row in np.unique(np.searchsorted(numbers, body.headings)).tolist() if 0 < row < len(numbers)]
    preamble = [line[:MAX_REMARK] for _, line in above if re.search(r"\w", line)]
    return arranged(table, preamble, head[start:], dialect, breaks)


def _first_row(lines: list[str], sound: int, dialect: Dialect) -> int:
    """Go up from a sound row over damaged ones, so that they are reported and not skipped as a preamble."""
    start, adjoining = sound, True
    for index in reversed(range(sound)):
        if not dialect.is_blank(lines[index]):
            adjoining = adjoining and dialect.is_row(lines[index])
            cells = dialect.split(lines[index])
            keyed = dialect.numeric[0] and any(cells[dialect.numeric[0] - 1 : dialect.numeric[0]])
            numbers = [dialect.number(cell) for cell in dialect.numeric_cells(cells)]
            if adjoining or (len(numbers) > 1 and None not in numbers and not keyed):
                start = index
    return start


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
