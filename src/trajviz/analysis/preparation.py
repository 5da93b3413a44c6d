"""What happens to a record between its file and its calibration. The lab and the commands share these steps."""

import dataclasses
import re
from dataclasses import dataclass

from trajviz.models import notation
from trajviz.physics import checks
from trajviz.physics.record import Record


@dataclass(frozen=True)
class Preparation:
    """The steps in their order. `crop` is in s, and `demodulate` holds the carrier and the bandwidth in Hz."""

    crop: tuple[float, ...] = ()
    channels: tuple[int, ...] = ()
    whiten: bool = False
    demodulate: tuple[float, ...] = ()
    rebin: int = 1

    def __post_init__(self) -> None:
        for name, meaning in (("crop", "the start and the end"), ("demodulate", "the carrier and the bandwidth")):
            if len(given := getattr(self, name)) not in (0, 2):
                raise ValueError(f"{name} must be two numbers, {meaning}, got {len(given)}")

    def apply(self, records: list[Record], shot_noise: Record | None = None) -> list[Record]:
        """Only whitening needs the shot noise."""
        if self.crop:
            records = [record.between(*self.crop) for record in records]
        if self.channels:
            records = [record.channel(self.channels) for record in records]
        if self.whiten:
            if shot_noise is None:
                raise ValueError("whiten must have a record of shot noise, got none")
            noise = shot_noise.channel(self.channels) if self.channels else shot_noise
            records = noise.internal_whiten(records)
        if self.demodulate:
            records = [record.demodulate(*self.demodulate) for record in records]
        return [record.rebin(self.rebin, drop_remainder=True) for record in records] if self.rebin != 1 else records

    def of_shot_noise(self, shot_noise: Record) -> Record:
        """The shot noise after the same steps. A slow detector's is white only once rebinned or demodulated."""
        return dataclasses.replace(self, crop=()).apply([shot_noise], shot_noise)[0]


def typed_numbers(name: str, text: str, between: str = ",:;") -> tuple[float, ...]:
    """Real numbers with blanks or any of these marks between them.

    >>> typed_numbers("bands", "54e3:70e3, 1e5:2e5")
    (54000.0, 70000.0, 100000.0, 200000.0)
    """
    return tuple(checks.real(name, notation.number(name, item)) for item in re.findall(rf"[^\s{between}]+", text))


def typed_channels(text: str) -> tuple[int, ...]:
    return tuple(checks.integer("channels", k, 0, 10**6) for k in typed_numbers("channels", text))


def typed_bands(text: str) -> list[tuple[float, float]]:
    """Ranges such as 54e3:70e3, 142e3:174e3."""
    edges = typed_numbers("bands", text)
    bands = list(zip(edges[::2], edges[1::2], strict=False))
    if len(edges) % 2 or not all(0 <= low < high for low, high in bands):
        raise ValueError(f"bands must read FROM:TO in Hz, rising and with commas between them, got {text[:60]!r}")
    return bands
