"""What a tab shows at one time: rows of figures, and the reading of the time bar."""

import dataclasses
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trajviz.plots.description import Figure
from trajviz.plots.moment import Moment

# The name, value and tooltip of each number on the time bar.
Readouts = list[tuple[str, str, str]]
_MOST_COLUMNS = 4


@dataclass(frozen=True, eq=False)
class Screen:
    rows: list[list[Figure]]
    reading: Mapping[str, Any] | None

    @classmethod
    def of(cls, rows: Iterable[Sequence[tuple[Figure, str]]], reading: Mapping[str, Any] | None) -> "Screen":
        """From rows of (figure, error). A figure with an error is out of date, so only the error is kept of it."""
        current = [[dataclasses.replace(f, layers=(), note=error) if error else f for f, error in row] for row in rows]
        starts = ((row, start) for row in current for start in range(0, len(row), _MOST_COLUMNS))
        return cls([row[start : start + _MOST_COLUMNS] for row, start in starts], reading)

    @property
    def figures(self) -> list[Figure]:
        return [figure for row in self.rows for figure in row]

    @property
    def status(self) -> list[str]:
        if self.reading is None:
            return []
        # Enough decimals for a thousandth of the record, and the same number in every frame.
        time, decimals = self.reading["edge"], 3 - math.floor(math.log10(self.reading["duration"]))
        written = f"{time:.{decimals}f}" if 0 <= decimals <= 6 else f"{time:.3e}"
        return [f"t = {written}", *(f"{name} {value}" for name, value, _ in self.reading["values"])]

    def only(self, titles: Sequence[str]) -> "Screen":
        """Keep the figures with these titles, or all if there are none."""
        known = [figure.title for figure in self.figures]
        if not known:
            raise ValueError("This tab has no figure yet.")
        for title in titles:
            if title not in known:
                raise ValueError(f"figure must be one of {', '.join(map(repr, known))}, got {reprlib.repr(title)}")
        rows = ([figure for figure in row if figure.title in (titles or known)] for row in self.rows)
        return Screen([row for row in rows if row], self.reading)


def reading(moment: Moment, readouts: Callable[[Moment], Readouts]) -> dict[str, Any]:
    """What the time bar shows, as its script takes it."""
    try:
        values, problem = readouts(moment), ""
    except ValueError as error:
        values, problem = [], str(error)
    return {
        "time": moment.time,
        "edge": moment.time,
        "duration": moment.run.record.duration,
        "error": problem,
        "values": [list(readout) for readout in values],
    }


def number(value: float, digits: int = 3) -> str:
    """A readout with a steady number of digits."""
    if value == math.inf:
        return "∞"
    text = f"{value:.2f}" if abs(value) < 10 else f"{value:.{digits}g}"
    return "0.00" if text == "-0.00" else text.replace("-", "−").replace("e+0", "e").replace("e+", "e")
