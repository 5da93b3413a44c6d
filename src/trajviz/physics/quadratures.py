"""Homodyne tomography's data: one phase and one quadrature for each copy of a state."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trajviz.physics import checks
from trajviz.physics.display import count
from trajviz.physics.record import MAX_STEPS

# Radians in each unit of phase.
PHASE_UNITS = {"rad": 1.0, "deg": math.pi / 180, "turn": math.tau}


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Quadratures:
    """Samples of the quadrature at phase φ, each from a fresh copy of one state, behind a loss 1 − η.

    The arguments state the data's conventions. The attributes are converted to those of trajviz, in which a sample is

        √η (x cos φ + p sin φ) + √(1 − η) × the vacuum's, whose variance is ½.

    Parameters
    ----------
    phase : array, shape (count,)
        The local oscillator's phase for each sample, in `phase_unit`. One number stands for all. For `x` of shape
        (phases, samples), give the shape (phases, 1).
    x : array, shape (count,)
        The samples, in any unit, with the vacuum's mean at zero and not corrected for loss.
    eta : float
        The efficiency η, in (0, 1]. A reconstruction gives the state before that loss.
    vacuum_variance : float
        The variance that `x` has for the vacuum: ½, ¼ or 1 by convention, or the shot noise's in V².
    phase_sign : {1, -1}
        −1 if the data are x cos φ − p sin φ. The wrong sign gives the complex conjugate of ρ.
    phase_unit : {"rad", "deg", "turn"}

    Attributes
    ----------
    phase : array, shape (count,)
        φ in radians.
    x : array, shape (count,)
        The samples, scaled so that the vacuum's variance is ½.
    eta : float

    Examples
    --------
    >>> data = Quadratures([0, 90], [2.0, -1.0], eta=0.5, vacuum_variance=2, phase_sign=-1, phase_unit="deg")
    >>> data, data.phase.round(3), data.x
    (Quadratures(2 samples, eta=0.5), array([-0.   , -1.571]), array([ 1. , -0.5]))
    """

    phase: NDArray[np.float64]
    x: NDArray[np.float64]
    eta: float

    def __init__(
        self,
        phase: ArrayLike,
        x: ArrayLike,
        eta: float = 1,
        *,
        vacuum_variance: float = 0.5,
        phase_sign: int = 1,
        phase_unit: str = "rad",
    ) -> None:
        angles, values = checks.array("phase", phase), checks.array("x", x)
        if not 1 <= values.size <= MAX_STEPS:
            raise ValueError(f"x must have 1 to {MAX_STEPS:,} samples, got {values.size:,}")
        fits = angles.ndim == values.ndim and all(n in (1, m) for n, m in zip(angles.shape, values.shape, strict=True))
        if angles.ndim and not fits:
            raise ValueError(f"phase must be one number or match the shape {values.shape} of x, got {angles.shape}")
        if checks.real("phase_sign", phase_sign) not in (1, -1):
            raise ValueError(f"phase_sign must be 1 or -1, got {phase_sign}")
        turn = phase_sign * PHASE_UNITS[checks.one_of("phase_unit", phase_unit, PHASE_UNITS)]
        spread = math.sqrt(2) * math.sqrt(checks.positive("vacuum_variance", vacuum_variance))
        with np.errstate(over="ignore"):
            angles, values = np.broadcast_to(turn * angles, values.shape).ravel(), values.ravel() / spread
        if not np.abs(angles).max() <= 1e12:
            raise ValueError(f"phase must lie within ±1e12 rad, got {np.abs(angles).max():g}")
        object.__setattr__(self, "phase", checks.array("phase", angles))
        object.__setattr__(self, "x", checks.array("x in units of the vacuum's spread", values))
        object.__setattr__(self, "eta", checks.real("eta", checks.positive("eta", eta), 0, 1))

    def __len__(self) -> int:
        return len(self.x)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quadratures):
            return False
        return self.eta == other.eta and np.array_equal([self.phase, self.x], [other.phase, other.x])

    def __repr__(self) -> str:
        return f"Quadratures({count(len(self), 'sample')}, eta={self.eta:g})"
