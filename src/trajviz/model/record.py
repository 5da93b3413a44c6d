"""A digitised measurement record."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trajviz.model import checks

MAX_STEPS = 20_000_000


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
        return np.arange(self.steps + 1) * self.dt

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self.dt == other.dt and np.array_equal(self.y, other.y)

    def __repr__(self) -> str:
        steps = f"{self.steps:,} step{'s' * (self.steps != 1)}"
        return f"Record({steps}, {self.channels} channel{'s' * (self.channels != 1)}, dt={self.dt:g})"
