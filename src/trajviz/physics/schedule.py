"""Settings that change with time, and how they fall into the bins of a record."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trajviz.physics import checks, varying
from trajviz.physics.display import count, table, watched
from trajviz.physics.system import System

MAX_PIECES = 100_000
MAX_RAMPED_BINS = 200_000

Piece = tuple[System, float]


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """Piecewise-constant settings, accepted wherever a system is.

    A record has as many channels as the piece with the most. A channel that a piece lacks holds pure noise meanwhile.
    Likewise a photon counter that a piece lacks is silent. A boundary may fall anywhere, also inside a bin.

    Parameters
    ----------
    pieces : iterable of (system, duration)
        Systems of the same modes, with durations in their unit of time. Channels and counters cannot both occur.

    Examples
    --------
    >>> import trajviz as tv
    >>> Schedule([(tv.homodyne(phi=0), 0.5), (tv.homodyne(phi=1), 1.5)])
    Schedule(2 pieces, duration 2, 1 mode, 1 channel)
    """

    pieces: tuple[Piece, ...]

    def __init__(self, pieces: Iterable[Piece]) -> None:
        if not isinstance(pieces, Iterable):
            raise ValueError(f"pieces must be a list of (system, duration) pairs, got {pieces!r}")
        checked: list[Piece] = []
        for k, piece in enumerate(pieces):
            if not isinstance(piece, tuple | list) or len(piece) != 2 or not isinstance(piece[0], System):
                raise ValueError(f"pieces[{k}] must be a pair (system, duration), got {piece!r}")
            checked.append((piece[0], checks.positive(f"the duration of pieces[{k}]", piece[1])))
            if piece[0].modes != checked[0][0].modes:
                raise ValueError(f"pieces[{k}] must have {count(checked[0][0].modes, 'mode')}, got {piece[0].modes}")
            if k >= MAX_PIECES:
                raise ValueError(f"pieces must number at most {MAX_PIECES:,}, got more")
        if not checked:
            raise ValueError("pieces must hold at least one (system, duration) pair, got none")
        object.__setattr__(self, "pieces", tuple(checked))
        if self.detectors and self.channels:
            raise ValueError(
                "a schedule may have photon counters or diffusive channels, but not both, got pieces of each kind: "
                "run them one after the other, each from the state that the last one left"
            )

    @classmethod
    def from_qutip(
        cls,
        H: Any,
        sc_ops: Any = (),
        c_ops: Any = (),
        duration: float | None = None,
        args: Mapping[str, Any] | None = None,
        *,
        tlist: ArrayLike | None = None,
        heterodyne: bool = False,
        counted: Any = (),
        tolerance: float = 1e-6,
    ) -> "Schedule":
        """Follow operators whose coefficients vary with time, in the forms that `qutip.smesolve` takes.

        Parameters
        ----------
        H, sc_ops, c_ops, heterodyne, counted
            As in `System.from_qutip`. Each operator may also be a `QobjEvo`, a function of time, or a list of terms
            `[operator, coefficient]` whose coefficients are strings, functions or arrays. QuTiP evaluates them, so
            they are your own code.
        duration : float
            The schedule runs from t = 0 to this time. By default it is the end of `tlist`.
        args : dict, optional
            The arguments of the coefficients.
        tlist : array, shape (times,), optional
            The times of array coefficients. Each becomes a boundary, so it also marks a pulse that is shorter than a
            thousandth of the duration, which could otherwise be missed.
        tolerance : float
            The error allowed at any time in a mean or a covariance, relative to its size or else the vacuum's.

        Returns
        -------
        Schedule
            Of at most 100,000 pieces. A tolerance that needs more is refused.

        Examples
        --------
        >>> import qutip
        >>> a = qutip.destroy(6)
        >>> pulse = [a + a.dag(), lambda t, height: height * (t < 0.3)]
        >>> Schedule.from_qutip([a.dag() * a, pulse], [a], duration=2, args={"height": 4})
        Schedule(2 pieces, duration 2, 1 mode, 1 channel)
        """
        from trajviz.physics.qutip_systems import Operators

        times = None if tlist is None else checks.axis("tlist", tlist)
        if args is not None and not isinstance(args, Mapping):
            raise ValueError(f"args must be a dict, got {type(args).__name__}")
        duration = checks.positive("duration", times[-1] if duration is None and times is not None else duration)
        tolerance = checks.real("tolerance", tolerance, 1e-12, 0.1)
        operators = Operators(H, sc_ops, c_ops, counted, args, times)
        marks = np.union1d([] if times is None else times[(times > 0) & (times < duration)], [duration])
        roles = varying.Roles(operators.monitored, operators.counted, heterodyne)
        return cls(
            varying.pieces(lambda t: np.concatenate(operators.at(t), axis=1), roles, marks, tolerance, MAX_PIECES)
        )

    @classmethod
    def internal_unchecked(cls, pieces: list[Piece]) -> "Schedule":
        """A schedule of pieces that are known to fit together."""
        schedule = object.__new__(cls)
        object.__setattr__(schedule, "pieces", tuple(pieces))
        return schedule

    @property
    def duration(self) -> float:
        """The sum of the pieces' durations."""
        return math.fsum(duration for _, duration in self.pieces)

    @property
    def modes(self) -> int:
        """The number N of bosonic modes."""
        return self.pieces[0][0].modes

    @property
    def channels(self) -> int:
        """The most diffusive channels that any piece has."""
        return max(system.channels for system, _ in self.pieces)

    @property
    def detectors(self) -> int:
        """The most photon counters that any piece has."""
        return max(system.detectors for system, _ in self.pieces)

    def __repr__(self) -> str:
        sizes = f"{count(self.modes, 'mode')}, {watched(self.channels, self.detectors)}"
        return f"Schedule({count(len(self.pieces), 'piece')}, duration {self.duration:g}, {sizes})"

    def _repr_html_(self) -> str:
        rows = {f"{k}: for {length:g}": repr(system) for k, (system, length) in enumerate(self.pieces[:10])}
        return table(repr(self), rows | ({"…": f"{len(self.pieces) - 10:,} more"} if len(self.pieces) > 10 else {}))


class Stretch(NamedTuple):
    """`steps` equal bins, each made of these pieces."""

    pieces: tuple[Piece, ...]
    steps: int


def stretches(system: System | Schedule, dt: float, steps: int) -> list[Stretch]:
    """Cut the first `steps` bins of a system or a schedule into stretches of equal bins."""
    if isinstance(system, System):
        return [Stretch(((system, dt),), steps)]
    result: list[Stretch] = []
    open_bin: list[Piece] = []
    elapsed, position = Fraction(0), 0.0
    for piece, duration in system.pieces:
        elapsed += Fraction(duration)
        end = float(elapsed) / dt
        # A boundary that only rounding keeps from the edge of a bin, or from the end, lies on it.
        if end > steps * (1 - 1e-12):
            end = steps
        elif abs(end - round(end)) < 1e-15 * end:
            end = round(end)
        start, ramp = position, piece if isinstance(piece, varying.Ramp) else None
        if ramp and steps > MAX_RAMPED_BINS:
            raise ValueError(
                f"steps must be at most {MAX_RAMPED_BINS:,} where a monitored operator varies smoothly, got {steps:,}"
            )
        while position < end:
            whole = math.floor(end) - int(position) if not (open_bin or ramp) else 0
            reached = position + whole if whole else min(end, math.floor(position) + 1)
            if ramp and (reached - position) * dt < duration * (1 - 1e-9):
                piece = ramp.internal_at(((position + reached) / 2 - start) * dt / duration)
            open_bin.append((piece, dt if whole else (reached - position) * dt))
            position = reached
            if position == math.floor(position):
                result.append(Stretch(tuple(open_bin), whole or 1))
                open_bin = []
        if position == steps:
            return result
    raise ValueError(f"duration must be at most the schedule's {system.duration:.12g}, got {dt * steps:.12g}")
