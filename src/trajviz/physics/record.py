"""A digitised measurement record."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trajviz.physics import checks

MAX_STEPS = 20_000_000
MIN_SHOT_NOISE_STEPS = 30


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Record:
    """The mean current y over each bin of length dt. Its noise has variance 1/dt.

    Parameters
    ----------
    y : array, shape (steps, channels)
        One channel may be given as a 1-D array.
    dt : float
        The length of a bin, in the unit of time that the system's rates use.

    Examples
    --------
    >>> Record([0.3, -1.2, 0.7, 0.1], dt=0.5)
    Record(4 steps, 1 channel, dt=0.5)
    """

    y: NDArray[np.float64]
    dt: float

    def __init__(self, y: ArrayLike, dt: float) -> None:
        values = checks.array("y", y)
        if values.ndim == 1:
            values = values[:, None]
        if values.ndim != 2 or not 1 <= len(values) <= MAX_STEPS:
            raise ValueError(f"y must have shape (steps, channels) with 1 to {MAX_STEPS:,} steps, got {np.shape(y)}")
        object.__setattr__(self, "y", values)
        object.__setattr__(self, "dt", checks.positive("dt", dt))

    @property
    def steps(self) -> int:
        return self.y.shape[0]

    @property
    def channels(self) -> int:
        return self.y.shape[1]

    @property
    def duration(self) -> float:
        return self.steps * self.dt

    @property
    def times(self) -> NDArray[np.float64]:
        """The steps + 1 bin edges, starting at zero."""
        return np.arange(self.steps + 1, dtype=np.float64) * self.dt

    def rebin(self, factor: int, *, drop_remainder: bool = False) -> "Record":
        """Average each `factor` bins into one, as a slower digitiser would have recorded them.

        Steps left over at the end are refused, unless `drop_remainder` is true.

        Examples
        --------
        >>> Record([1, 3, 5, 7], dt=0.5).rebin(2).y.ravel()
        array([2., 6.])
        """
        factor = checks.integer("factor", factor, 1, self.steps)
        steps, remainder = divmod(self.steps, factor)
        if remainder and not drop_remainder:
            raise ValueError(
                f"factor must divide the {self.steps:,} steps, got {factor}. "
                f"Pass drop_remainder=True to leave out the last {remainder:,}."
            )
        return Record(self.y[: steps * factor].reshape(steps, factor, self.channels).mean(axis=1), self.dt * factor)

    def calibrate(self, gain: ArrayLike, offset: ArrayLike = 0) -> "Record":
        """Return gain·(y − offset), which turns stored values such as volts into a current.

        The gain multiplies: it is current per volt, and the offset is in volts. Each is one number, or one
        per channel. A negative gain undoes an inverting amplifier.

        Examples
        --------
        >>> Record([0.75, 0.25], dt=1e-6).calibrate(gain=2000, offset=0.5).y.ravel()
        array([ 500., -500.])
        """
        gains, offsets = self._per_channel("gain", gain), self._per_channel("offset", offset)
        if not gains.all():
            raise ValueError(f"gain must not be zero, got {gains}")
        with np.errstate(over="ignore"):
            return Record(checks.array("gain·(y − offset)", gains * (self.y - offsets)), self.dt)

    def shot_noise_calibration(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Take this record as pure shot noise, and return the (gain, offset) per channel for `calibrate`.

        They give it mean 0 and variance 1/dt. White noise has the same gain at any dt, so they also apply to
        records sampled at another rate. The gain has a relative error of 1/√(2·steps). Warns when that
        exceeds 5 %, and when the noise is visibly not white.

        Examples
        --------
        >>> volts = 0.1 + 0.02 * np.random.default_rng(1).normal(size=100_000)
        >>> gain, offset = Record(volts, dt=1e-6).shot_noise_calibration()
        >>> gain.round(-3), offset.round(3)
        (array([50000.]), array([0.1]))
        """
        if self.steps < MIN_SHOT_NOISE_STEPS:
            raise ValueError(f"a shot-noise record must have at least {MIN_SHOT_NOISE_STEPS} steps, got {self.steps}")
        span = np.ptp(self.y, axis=0)
        flat = np.flatnonzero(span <= 1e-13 * np.abs(self.y).max(axis=0))
        if flat.size:
            raise ValueError(
                f"a shot-noise record must fluctuate, got the constant {self.y[0, flat[0]]:g} in channel {flat[0]}"
            )
        offset = self.y.mean(axis=0)
        noise = (self.y - offset) / span
        error = (2 * self.steps) ** -0.5
        if error > 0.05:
            warnings.warn(f"{self.steps} steps of shot noise fix the gain to only {error:.0%}.", stacklevel=2)
        for channel in range(self.channels):
            if colour := _colour(noise[:, channel], self.dt):
                warnings.warn(
                    f"The shot noise in channel {channel} is not white: {colour}, so the gain may be wrong. "
                    "If the detector is slower than the digitiser, rebin both records first.",
                    stacklevel=2,
                )
        return 1 / (noise.std(axis=0, ddof=1) * span * np.sqrt(self.dt)), offset

    def _per_channel(self, name: str, value: ArrayLike) -> NDArray[np.float64]:
        values = checks.array(name, value)
        if values.shape not in ((), (self.channels,)):
            raise ValueError(
                f"{name} must be one number or one per channel ({self.channels}), got shape {values.shape}"
            )
        return values

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self.dt == other.dt and np.array_equal(self.y, other.y)

    def __repr__(self) -> str:
        steps = f"{self.steps:,} step{'s' * (self.steps != 1)}"
        return f"Record({steps}, {self.channels} channel{'s' * (self.channels != 1)}, dt={self.dt:g})"


def _colour(noise: NDArray[np.float64], dt: float) -> str:
    """Describe the band whose power departs most clearly from a flat spectrum, or return "" if none does."""
    from scipy.special import betainc

    power = np.abs(np.fft.rfft(noise)[1 : (len(noise) + 1) // 2]) ** 2
    if not power.sum() > 1e-12 * len(noise) * (noise @ noise):
        return "it only alternates from one step to the next"
    # Even bands show a detector's roll-off, and octaves towards zero show drift and hum.
    octaves = len(power) >> np.arange(4, 25)
    edges = np.unique(np.concatenate([np.linspace(0, len(power), 9).astype(int), octaves]))
    widths = np.diff(edges)
    share = np.add.reduceat(power / power.sum(), edges[:-1]).clip(0, 1)
    # For white Gaussian noise a band's share of the power follows a beta distribution.
    below = betainc(widths, len(power) - widths, share)
    ratio = share * len(power) / widths
    visible = (np.minimum(below, 1 - below) < 1e-6) & (np.abs(ratio - 1) > 0.1)
    if not visible.any():
        return ""
    band = np.argmax(visible * np.abs(ratio - 1) * np.sqrt(widths))
    low, high = edges[band : band + 2] / (len(noise) * dt)
    return f"at frequencies from {low:.3g} to {high:.3g} its power is {ratio[band]:.2g} times the average"
