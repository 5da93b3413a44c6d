"""A digitised measurement record."""

import reprlib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trajviz.physics import checks, signals
from trajviz.physics.display import count

MAX_STEPS = 20_000_000
MIN_SHOT_NOISE_STEPS = 30
MIN_SPECTRUM_STEPS = 4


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

    A slice counts steps, and is a record that starts at time zero.

    >>> Record([0.3, -1.2, 0.7, 0.1], dt=0.5)[1:3].y.ravel()
    array([-1.2,  0.7])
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
        """The number of bins."""
        return self.y.shape[0]

    @property
    def channels(self) -> int:
        """The number of currents."""
        return self.y.shape[1]

    @property
    def duration(self) -> float:
        """steps × dt, in s."""
        return self.steps * self.dt

    @property
    def times(self) -> NDArray[np.float64]:
        """The bin edges in s, starting at zero, with shape (steps + 1,)."""
        return np.arange(self.steps + 1, dtype=np.float64) * self.dt

    def __getitem__(self, steps: slice) -> "Record":
        if not isinstance(steps, slice) or steps.step not in (None, 1):
            raise ValueError(
                f"a record takes a slice of consecutive steps, such as [100:200], got {reprlib.repr(steps)}: "
                "rebin makes fewer steps, channel picks a channel, and y holds the numbers"
            )
        ends = (
            None if end is None else checks.integer("a step", end, -(2**63), 2**63) for end in (steps.start, steps.stop)
        )
        if not len(y := self.y[slice(*ends)]):
            raise ValueError(f"a slice must keep one of the {self.steps:,} steps, got [{steps.start}:{steps.stop}]")
        return Record(y, self.dt)

    # Python would otherwise iterate by indexing.
    __iter__ = None

    def between(self, t0: float, t1: float) -> "Record":
        """Crop to the bins between the edges nearest to two times. The result starts at time zero.

        Parameters
        ----------
        t0, t1 : float
            In s, counted from the start of the record.

        Returns
        -------
        Record

        Examples
        --------
        >>> Record([1, 3, 5, 7], dt=0.5).between(0.5, 1.5).y.ravel()
        array([3., 5.])
        """
        first, last = (checks.real(name, t) / self.dt for name, t in (("t0", t0), ("t1", t1)))
        if not -0.5 <= first < last <= self.steps + 0.5 or round(first) >= min(round(last), self.steps):
            raise ValueError(
                f"a crop must run forwards within [0, {self.duration:.9g}] and keep a bin of {self.dt:g}, "
                f"got {t0} to {t1}"
            )
        return self[round(first) : round(last)]

    def channel(self, k: int | Sequence[int]) -> "Record":
        """Keep one channel, or several in the order given.

        Parameters
        ----------
        k : int or sequence of int
            Counted from 0.

        Returns
        -------
        Record

        Examples
        --------
        >>> Record([[1, 2], [3, 4]], dt=0.5).channel(1).y.ravel()
        array([2., 4.])
        """
        chosen = [checks.integer("a channel", each, 0, self.channels - 1) for each in np.array(k, object, ndmin=1)]
        if not chosen or len(set(chosen)) < len(chosen):
            raise ValueError(f"channels must be one or more different ones, got {chosen}")
        return Record(self.y[:, chosen], self.dt)

    def spectrum(self, resolution_hz: float | None = None) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Estimate the power spectral density of each channel. Once calibrated, shot noise is 1.

        This is Welch's average over half-overlapping Hann windows, with the record's mean left out. SciPy's one-sided
        density is twice this. `trajviz.spectrum` predicts it.

        Parameters
        ----------
        resolution_hz : float, optional
            The spacing of the frequencies, from 1/duration up. A finer one is noisier. The default averages at least
            15 windows of a record of 512 steps or more.

        Returns
        -------
        f : array, shape (frequencies,)
            In Hz, from 0 to 1/(2 dt).
        density : array, shape (frequencies, channels)

        Examples
        --------
        >>> shot_noise = Record(np.random.default_rng(1).normal(size=100_000) / 1e-3, dt=1e-6)
        >>> f, density = shot_noise.spectrum(resolution_hz=125e3)
        >>> f.tolist(), density.round(1).ravel()
        ([0.0, 125000.0, 250000.0, 375000.0, 500000.0], array([1., 1., 1., 1., 1.]))
        """
        if self.steps < MIN_SPECTRUM_STEPS:
            raise ValueError(f"a spectrum needs a record of at least {MIN_SPECTRUM_STEPS} steps, got {self.steps}")
        segment = signals.usual_segment(self.steps)
        if resolution_hz is not None:
            finest, coarsest = (1 - 1e-9) / self.duration, (1 + 1e-9) / (MIN_SPECTRUM_STEPS * self.dt)
            segment = round(1 / (self.dt * checks.real("resolution_hz", resolution_hz, finest, coarsest)))
        with np.errstate(all="ignore"):
            f, density = signals.power_density(self.y, self.dt, segment)
        if not np.isfinite(density).all():
            raise ValueError(f"y must be small enough to be squared, got {np.abs(self.y).max():g}: calibrate it first")
        return f, density

    def demodulate(self, carrier_hz: float, bandwidth_hz: float) -> "Record":
        """Move the band around a carrier to zero frequency, as two quadratures.

            y(t) ≈ √2 [X(t) cos 2πf₀t + P(t) sin 2πf₀t]

        X and P follow x and p of a mode in the frame that rotates at the carrier f₀. The filter passes
        f₀ ± 0.45 bandwidth unchanged and nothing beyond f₀ ± 0.55 bandwidth, and leaves shot noise white and of unit
        strength. A strong neighbour shows only in the first and last few tens of steps. Models take each step as a
        plain average, so choose a band in which the peak sinks to the floor.

        Parameters
        ----------
        carrier_hz : float
            f₀, in Hz. Its phase is zero at the start of the record.
        bandwidth_hz : float
            The full width of the band, in Hz, which is the new sampling rate. It is rounded to fit the duration.

        Returns
        -------
        Record
            Of the same duration, with the channels X and P for each channel of this one.

        Examples
        --------
        >>> t = (np.arange(10_000) + 0.5) * 1e-6
        >>> slow = Record(np.sqrt(2) * np.sin(2 * np.pi * 1e5 * t), dt=1e-6).demodulate(1e5, bandwidth_hz=2e3)
        >>> slow, abs(slow.y[10]).round(2)
        (Record(20 steps, 2 channels, dt=0.0005), array([0., 1.]))
        """
        carrier, bandwidth = checks.positive("the carrier", carrier_hz), checks.positive("the bandwidth", bandwidth_hz)
        if not bandwidth / 2 <= carrier <= (0.5 + 1e-9) / self.dt - bandwidth / 2:
            raise ValueError(
                f"carrier ± bandwidth/2 must lie between 0 and half the sampling rate, {0.5 / self.dt:g} Hz, "
                f"got {carrier - bandwidth / 2:g} to {carrier + bandwidth / 2:g} Hz"
            )
        if not (steps := round(bandwidth * self.duration)):
            raise ValueError(f"the bandwidth must be at least 1/duration, {1 / self.duration:g} Hz, got {bandwidth:g}")
        return Record(signals.baseband(self.y, carrier * self.dt, steps), self.duration / steps)

    def whiten(self, shot_noise_record: "Record") -> "Record":
        """Undo the detector's response, gain and offset, as a record of its shot noise shows them.

        Each channel goes through the causal filter that makes that noise white, with mean 0 and variance 1/dt. A
        spectrum does not show a delay or an inverted sign, so those stay.

        Parameters
        ----------
        shot_noise_record : Record
            Taken with the local oscillator on and the signal blocked, with the same dt, channels and unit. The filter
            remembers at most a twentieth of its steps, and at most 1024.

        Returns
        -------
        Record
            Calibrated, and of the same shape.

        Examples
        --------
        >>> from scipy.signal import lfilter
        >>> volts = lfilter([0.002], [1, -0.8], np.random.default_rng(1).normal(size=200_000))
        >>> white = Record(volts[:100_000], dt=1e-6).whiten(Record(volts[100_000:], dt=1e-6))
        >>> white.spectrum(resolution_hz=125e3)[1].round(1).ravel()
        array([1., 1., 1., 1., 1.])
        """
        checks.instance("shot_noise_record", shot_noise_record, Record)
        return shot_noise_record.internal_whiten([self])[0]

    def internal_whiten(self, records: Sequence["Record"]) -> list["Record"]:
        """Take this record as shot noise, and whiten others with one filter."""
        for record in records:
            if record.channels != self.channels or abs(record.dt / self.dt - 1) > 1e-6:
                raise ValueError(f"a shot-noise record must have the dt and the channels of {record}, got {self}")
        self._check_shot_noise()
        filters = [signals.whitening(column) for column in self.y.T]
        white = ([whitened(column) for whitened, column in zip(filters, each.y.T, strict=True)] for each in records)
        return [Record(np.transpose(y) / np.sqrt(each.dt), each.dt) for y, each in zip(white, records, strict=True)]

    def rebin(self, factor: int, *, drop_remainder: bool = False) -> "Record":
        """Average each `factor` bins into one, as a slower digitiser would have recorded them.

        Parameters
        ----------
        factor : int
        drop_remainder : bool
            Steps left over at the end are refused, unless this is true.

        Returns
        -------
        Record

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

        Parameters
        ----------
        gain : float or array, shape (channels,)
            Current per volt. A negative gain undoes an inverting amplifier.
        offset : float or array, shape (channels,)
            In volts.

        Returns
        -------
        Record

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

        Returns
        -------
        gain, offset : array, shape (channels,)
            In current per stored unit, and in the stored unit.

        Examples
        --------
        >>> volts = 0.1 + 0.02 * np.random.default_rng(1).normal(size=100_000)
        >>> gain, offset = Record(volts, dt=1e-6).shot_noise_calibration()
        >>> gain.round(-3), offset.round(3)
        (array([50000.]), array([0.1]))
        """
        gain, offset, remarks = self.internal_shot_noise_calibration()
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)
        return gain, offset

    def internal_shot_noise_calibration(self) -> tuple[NDArray[np.float64], NDArray[np.float64], list[str]]:
        """The gain and the offset, with the warnings as sentences."""
        self._check_shot_noise()
        span, offset = np.ptp(self.y, axis=0), self.y.mean(axis=0)
        noise, error = (self.y - offset) / span, (2 * self.steps) ** -0.5
        remarks = [f"{self.steps} steps of shot noise fix the gain to only {error:.0%}."] * (error > 0.05)
        remarks += [
            f"The shot noise in channel {channel} is not white: {colour}, so the gain may be wrong. "
            "If the detector is slower than the digitiser, whiten the record, or rebin both records first."
            for channel in range(self.channels)
            if (colour := signals.colour(noise[:, channel], self.dt))
        ]
        return 1 / (noise.std(axis=0, ddof=1) * span * np.sqrt(self.dt)), offset, remarks

    def _check_shot_noise(self) -> None:
        if self.steps < MIN_SHOT_NOISE_STEPS:
            raise ValueError(f"a shot-noise record must have at least {MIN_SHOT_NOISE_STEPS} steps, got {self.steps}")
        flat = np.flatnonzero(np.ptp(self.y, axis=0) <= 1e-13 * np.abs(self.y).max(axis=0))
        if flat.size:
            raise ValueError(
                f"a shot-noise record must fluctuate, got the constant {self.y[0, flat[0]]:g} in channel {flat[0]}"
            )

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
        return f"Record({count(self.steps, 'step')}, {count(self.channels, 'channel')}, dt={self.dt:g})"
