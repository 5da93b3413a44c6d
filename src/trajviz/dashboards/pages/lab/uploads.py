"""Uploaded files, read and calibrated. Nothing here touches a page."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from trajviz.analysis.progress import Progress
from trajviz.dashboards.widgets.fields import File
from trajviz.io.records import read_record_or_stack
from trajviz.models import notation
from trajviz.physics.display import count
from trajviz.physics.record import Record
from trajviz.plots.lab_units import prefixed

# Each change of a setting conditions the whole record again, and other visitors wait meanwhile.
MAX_STEPS = 200_000


@dataclass(frozen=True, eq=False)
class Upload:
    """The records of each file as stored, with the calibration that turns them into currents."""

    names: tuple[str, ...]
    stored: tuple[tuple[Record, ...], ...]
    gain: tuple[float, ...] = (1.0,)
    offset: tuple[float, ...] = (0.0,)
    rebin: int = 1

    @property
    def title(self) -> str:
        return self.names[0] + f" and {len(self.names) - 1:,} more" * (len(self.names) > 1)

    @property
    def count(self) -> int:
        return sum(map(len, self.stored))

    @property
    def least_rebin(self) -> int:
        return -(-max(stack[0].steps for stack in self.stored) // MAX_STEPS)

    def calibrated(self, record: Record) -> Record:
        if self.rebin < self.least_rebin:
            raise ValueError(f"The page takes {MAX_STEPS:,} steps, so rebin by at least {self.least_rebin}")
        gain, offset = (values[0] if len(values) == 1 else values for values in (self.gain, self.offset))
        return record.rebin(self.rebin, drop_remainder=True).calibrate(gain, offset)

    @cached_property
    def flat(self) -> list[Record]:
        return [record for stack in self.stored for record in stack]

    @cached_property
    def records(self) -> list[Record]:
        return [self.calibrated(record) for record in self.flat]

    def describe(self, index: int) -> str:
        """What was read, so that a misreading is seen at once."""
        record = self.flat[index]
        parts = [f"{self.count:,} records of "] * (self.count > 1)
        parts.append(f"{record.steps:,} steps of {prefixed(record.dt, 's', 6)}, {count(record.channels, 'channel')}")
        parts.append(f", values from {record.y.min():.3g} to {record.y.max():.3g}.".replace(" -", " −"))
        if self.rebin > 1:
            parts.append(f" Rebinned to {record.steps // self.rebin:,} steps")
            parts.append(f", without the last {left}." if (left := record.steps % self.rebin) else ".")
        return f"{self.title}: {''.join(parts)}"


def read_files(files: Sequence[File], arguments: Mapping[str, Any], progress: Progress) -> Upload:
    """Read every file, in the natural order of their names, or refuse them all."""

    def natural(file: File) -> list[Any]:
        return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", file.name))]

    ordered, stacks = sorted(files, key=natural), []
    for done, file in enumerate(ordered):
        progress(done, len(files))
        try:
            stacks.append(tuple(read_record_or_stack(file.data, **arguments)))
        except ValueError as error:
            raise ValueError(f"{file.name} was not read. {error}") from None
    return Upload(tuple(file.name for file in ordered), tuple(stacks))


def real_numbers(name: str, text: str, longest: int) -> tuple[float, ...]:
    """One or more numbers with commas or blanks between them. Multiples of pi count."""
    values = notation.vector(name, text, longest)
    if not values or any(value.imag for value in values):
        raise ValueError(f"{name} must be one or more real numbers, got {text[:40]!r}")
    return tuple(value.real for value in values)
