"""The record of photon counters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.linalg import Array, frozen
from trajviz.physics import checks
from trajviz.physics.display import count
from trajviz.physics.system import MAX_CHANNELS

MAX_CLICKS = 10_000_000


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Clicks:
    """When photon counters clicked, in a watch that began at the time 0.

    The clicks are kept in order of time, and those at one time in the order given. `len` counts them.

    Parameters
    ----------
    times : array, shape (clicks,)
        From 0 to `duration`, in the unit of time that the system's rates use. One of `mcsolve`'s `col_times` fits.
    duration : float
        How long the counters watched. The silence after the last click is part of the record.
    detectors : array of int, shape (clicks,), optional
        Which counter made each click, from 0, as in `mcsolve`'s `col_which`. By default it is always the first.

    Examples
    --------
    >>> Clicks([0.3, 0.1, 1.2], duration=2, detectors=[0, 1, 0])
    Clicks(3 clicks on 2 detectors, duration 2)
    """

    times: Array
    duration: float
    detectors: Array

    def __init__(self, times: ArrayLike, duration: float, detectors: ArrayLike | None = None) -> None:
        when = checks.array("times", times)
        duration = checks.real("duration", checks.positive("duration", duration), 1e-100, 1e100)
        if when.ndim != 1 or len(when) > MAX_CLICKS:
            raise ValueError(f"times must be a list of at most {MAX_CLICKS:,} numbers, got shape {when.shape}")
        if (outside := (when < 0) | (when > duration)).any():
            raise ValueError(f"times must lie in [0, duration] = [0, {duration:g}], got {when[outside][0]}")
        which = np.zeros(len(when)) if detectors is None else checks.array("detectors", detectors)
        if which.shape != when.shape:
            raise ValueError(f"detectors must have one entry for each of {len(when):,} times, got shape {which.shape}")
        if (wrong := (which != np.floor(which)) | (which < 0) | (which >= MAX_CHANNELS)).any():
            raise ValueError(f"detectors must be integers from 0 to {MAX_CHANNELS - 1}, got {which[wrong][0]:g}")
        order = np.argsort(when, kind="stable")
        for name, values in (("times", when[order]), ("detectors", which[order].astype(int))):
            object.__setattr__(self, name, frozen(values))
        object.__setattr__(self, "duration", duration)

    def between(self, start: float, stop: float) -> "Clicks":
        """The clicks from `start` to `stop`, with their times counted from `start`.

        Parameters
        ----------
        start, stop : float
            Times within the record. A click at `start` belongs to the stretch before, unless that is 0.

        Returns
        -------
        Clicks

        Examples
        --------
        >>> Clicks([0.25, 0.75, 1.5], duration=2).between(0.5, 1).times.tolist()
        [0.25]
        """
        start, stop = checks.real("start", start, 0, self.duration), checks.real("stop", stop, 0, self.duration)
        if stop <= start:
            raise ValueError(f"stop must be after start, got {start:g} and {stop:g}")
        kept = ((self.times > start) | (start == 0)) & (self.times <= stop)
        return Clicks(self.times[kept] - start, stop - start, self.detectors[kept])

    def select(self, detectors: Sequence[int]) -> "Clicks":
        """The clicks of some detectors, which are numbered anew in the order given.

        Parameters
        ----------
        detectors : list of int
            Those to keep.

        Returns
        -------
        Clicks

        Examples
        --------
        >>> Clicks([0.1, 0.2, 0.3], duration=1, detectors=[2, 0, 1]).select([1, 2]).detectors.tolist()
        [1, 0]
        """
        chosen = [checks.integer("detectors", k, 0, MAX_CHANNELS - 1) for k in np.ravel(detectors)]
        if len(set(chosen)) != len(chosen):
            raise ValueError(f"detectors must name each detector once, got {chosen}")
        numbers = np.full(MAX_CHANNELS, -1)
        numbers[chosen] = np.arange(len(chosen))
        renamed = numbers[self.detectors]
        return Clicks(self.times[renamed >= 0], self.duration, renamed[renamed >= 0])

    def __len__(self) -> int:
        return len(self.times)

    def __bool__(self) -> bool:
        """No click is a record too."""
        return True

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, Clicks) and self.duration == other.duration
        return same and all(np.array_equal(getattr(self, n), getattr(other, n)) for n in ("times", "detectors"))

    def __repr__(self) -> str:
        used = len(np.unique(self.detectors))
        return f"Clicks({count(len(self), 'click')}{f' on {used} detectors' * (used > 1)}, duration {self.duration:g})"
