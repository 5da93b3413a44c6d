"""Uploaded files: read, prepared and calibrated. Nothing here touches a page."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajviz.analysis.preparation import Preparation
from trajviz.analysis.progress import Progress
from trajviz.analysis.spectra import mean_spectrum
from trajviz.dashboards.widgets.fields import File
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.linalg import Array
from trajviz.io.records import read_record_or_stack
from trajviz.models import notation
from trajviz.physics.display import count
from trajviz.physics.record import MIN_SPECTRUM_STEPS, Record
from trajviz.plots.lab_units import prefixed

_AVERAGED_RECORDS = 500


@dataclass(frozen=True, eq=False)
class Upload:
    """The records of each file as stored, and all of them as `prepared`, with their spectrum.

    The gain and the offset come last, so that changing them costs little. Each is one number or one for each channel.
    """

    names: tuple[str, ...]
    stored: tuple[tuple[Record, ...], ...]
    prepared: Sequence[Record] = ()
    spectrum: tuple[Array, Array] | None = None
    gain: tuple[float, ...] = (1.0,)
    offset: tuple[float, ...] = (0.0,)

    @property
    def title(self) -> str:
        return self.names[0] + f" and {len(self.names) - 1:,} more" * (len(self.names) > 1)

    @property
    def count(self) -> int:
        return sum(map(len, self.stored))

    @cached_property
    def flat(self) -> list[Record]:
        return [record for stack in self.stored for record in stack]

    def after(self, steps: Preparation, shot_noise: Record | None) -> "Upload":
        """The same files with other steps. That can take seconds."""
        prepared = steps.apply(self.flat, shot_noise)
        spectrum = mean_spectrum(prepared[:_AVERAGED_RECORDS]) if prepared[0].steps >= MIN_SPECTRUM_STEPS else None
        return dataclasses.replace(self, prepared=prepared, spectrum=spectrum)

    def calibration(self, channels: int) -> tuple[Array, Array]:
        """The gain and the offset of each channel. Values for another number of channels give way to their first."""
        gain, offset = (
            np.array(each if len(each) == channels else each[:1] * channels) for each in (self.gain, self.offset)
        )
        return gain, offset

    def calibrated(self, record: Record) -> Record:
        gain, offset = self.calibration(record.channels)
        return record if (gain == 1).all() and not offset.any() else record.calibrate(gain, offset)

    @cached_property
    def records(self) -> list[Record]:
        return [self.calibrated(record) for record in self.prepared]

    def describe(self, index: int) -> str:
        """What was read, so that a misreading is seen at once."""
        record, prepared = self.flat[index], self.prepared[index]
        text = f"{self.count:,} records of " * (self.count > 1) + _shape(record)
        text += f", values from {record.y.min():.3g} to {record.y.max():.3g}.".replace(" -", " −")
        return f"{self.title}: {text}" + f" Prepared: {_shape(prepared)}." * (prepared is not record)


def _shape(record: Record) -> str:
    return f"{count(record.steps, 'step')} of {prefixed(record.dt, 's', 6)}, {count(record.channels, 'channel')}"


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
