"""What the words of a text file say about the arrangement of its rows and about its time axis."""

import re
from collections.abc import Sequence
from dataclasses import replace

from trajviz.io import labels
from trajviz.io.options import FEW_CHANNELS
from trajviz.io.samples.columns import Column, Stacking, Table, signal_columns
from trajviz.io.samples.stamps import looks_like_stamps
from trajviz.io.text.dialect import Dialect

_GAP = r'["\s,;:=|]+'
_TEKTRONIX_IQ = re.compile(rf"\bIQ_(centerFrequency|span|rbw)\b|\bWaveform Type{_GAP}IQ\b", re.IGNORECASE)
_ENVELOPE = re.compile(rf"\bPoint Format{_GAP}ENV\b", re.IGNORECASE)
_SEGMENTS = re.compile(rf"\bSegments{_GAP}(\d{{1,7}}){_GAP}Segment ?Size{_GAP}(\d{{1,9}})", re.IGNORECASE)


def arranged(table: Table, above: Sequence[str], rows: Sequence[str], dialect: Dialect, breaks: Sequence[int]) -> Table:
    """Add what the lines `above` the table, its first `rows` and the headings at the rows `breaks` tell."""
    table = replace(table, columns=_with_scope_axis(table))
    preamble, signals = "\n".join(above), signal_columns(table)
    if segments := _SEGMENTS.search(preamble):
        stacking = Stacking(breaks, "records", int(segments[1]), int(segments[2]))
    else:
        # LabOne heads each of its stacked signals alike, all above the first.
        words = [re.findall(r"\w+", line) for line in above]
        stacking = Stacking(breaks, "channels", words.count(words[-1]) if words else 0)
    table = replace(table, stacking=stacking)
    if len(signals) == 1 and _TEKTRONIX_IQ.search(preamble):
        return replace(table, interleaved=2)
    if _ENVELOPE.search("\n".join([preamble, *rows[:20]])):
        cause = "the header says that the rows are pairs of minima and maxima, as peak detection saves them"
        return replace(table, doubt=(f"{table.place(0)}: {cause}", 2))
    if len(signals) == 1 and labels.hints_at_interleaving(signals[0].name, preamble):
        return replace(table, doubt=(f"{table.place(0)}: the header speaks of I and Q, but there is one signal", 2))
    if cycle := _cycle(rows, dialect):
        return replace(table, doubt=(f"{table.place(0)}: the rows are labelled {', '.join(cycle)} in turn", len(cycle)))
    return table


def _with_scope_axis(table: Table) -> Sequence[Column]:
    """Beside CH1, CH2, … a steady column "X" is an oscilloscope's time in seconds, unless it counts the samples."""
    first, *rest = table.columns
    unexplained = not (first.unit or table.time_unit or table.stray_unit or table.statements)
    if not (unexplained and labels.heads_scope_axis([column.label for column in table.columns])):
        return table.columns
    steady = looks_like_stamps(first.values) and (first.values[:1000] % 1 > 0).any()
    return [replace(first, unit="s"), *rest] if steady else table.columns


def _cycle(rows: Sequence[str], dialect: Dialect) -> list[str]:
    """The names of signals that a column of words runs through, again and again."""
    cells = [dialect.split(line) for line in rows[: 4 * FEW_CHANNELS] if not dialect.is_blank(line)]
    for words in zip(*cells, strict=False):
        names = list(dict.fromkeys(words))
        cyclic = 1 < len(names) < len(words) and words[len(names) :] == words[: -len(names)]
        if cyclic and all(map(labels.names_turn, names)):
            return names
    return []
