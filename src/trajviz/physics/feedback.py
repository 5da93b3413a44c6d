"""A system that is driven by its own conditional mean."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from trajviz.gaussian.linalg import Array, identity, symmetric
from trajviz.gaussian.riccati import growth, hidden_motion, settle
from trajviz.physics import checks
from trajviz.physics.directions import motion_name, quadrature_names
from trajviz.physics.display import table, text
from trajviz.physics.schedule import Schedule
from trajviz.physics.system import MAX_ENTRY, System, symplectic_form
from trajviz.physics.twin import turned, twin

Quadrature = int | str


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Feedback:
    """A measured system that is driven by its conditional mean.

        H = x·Gx/2 + (drive − gain @ ⟨x⟩)·x

    A drive on x is a force on p, so the mean gains the drift −Ω·gain. `gain=[[0, -g], [0, 0]]` is cold damping, a
    force −g⟨p⟩, and `gain=[[0, -g], [g, 0]]` damps both quadratures at the rate g.

    `simulate`, `ensemble` and `condition` work out the drive at the start of each bin and hold it to the bin's end,
    as a digital controller does. They are exact for that controller. `steady_state` is the limit of short bins.

    Parameters
    ----------
    system : System or Schedule
        It must record at least one channel.
    gain : array, shape (2N, 2N)
        A rate, in the system's unit.

    Examples
    --------
    >>> import trajviz as tv
    >>> hot = tv.optomechanics(gamma=1, K_th=100, mu=50)
    >>> loop = Feedback(hot, [[0, -500], [500, 0]])
    >>> round(tv.steady_state(hot).mean_photons), round(tv.steady_state(loop).mean_photons, 2)
    (150, 0.51)
    """

    system: System | Schedule
    gain: Array

    def __init__(self, system: System | Schedule, gain: ArrayLike) -> None:
        _check_watched(system, System, Schedule)
        gain, n = checks.array("gain", gain), 2 * system.modes
        if gain.shape != (n, n):
            raise ValueError(
                f"gain must have shape {(n, n)}, got {gain.shape}. For one mode, [[0, -g], [0, 0]] is a force −g⟨p⟩"
            )
        checks.real("the largest entry of gain", np.abs(gain).max(), 0, MAX_ENTRY)
        object.__setattr__(self, "system", system)
        object.__setattr__(self, "gain", gain)

    @classmethod
    def optimal(
        cls,
        system: System,
        cost: ArrayLike = 1.0,
        effort: ArrayLike = 1.0,
        push: Quadrature | Iterable[Quadrature] | None = None,
    ) -> "Feedback":
        """The stable loop with the least steady cost.

            ⟨x·cost·x⟩ + ⟨drive·effort·drive⟩

        The best gain depends on neither the noise nor the measurement, and does not cancel a constant drive.

        Parameters
        ----------
        system : System
        cost : float or array, shape (2N, 2N)
            Symmetric and not negative. A number multiplies the identity, so 1 stands for 2⟨n⟩ + N.
        effort : float or array, shape (2N, 2N)
            Symmetric, and positive for the drives in use, in the unit of time squared. Less effort gives more gain.
        push : quadrature or list of quadratures, optional
            Those that the drive can move, by default all. Each is a name, such as "p" or "x2", or an index into
            (x₁, p₁, x₂, …). A force pushes "p", and is a drive on x.

        Returns
        -------
        Feedback

        Examples
        --------
        >>> import trajviz as tv
        >>> mass = tv.System([[0, 0], [0, 1]], [[1, 0]], [[1]])
        >>> Feedback.optimal(mass, cost=[[1, 0], [0, 0]], effort=1, push="p").gain.round(3).tolist()
        [[-1.0, -1.414], [0.0, 0.0]]
        """
        _check_watched(system, System)
        n = 2 * system.modes
        cost, effort = _quadratic_form("cost", cost, n), _quadratic_form("effort", effort, n)
        drives = _indices(push, system.modes) ^ 1
        try:
            whiten = np.linalg.inv(np.linalg.cholesky(effort[np.ix_(drives, drives)]))
        except np.linalg.LinAlgError:
            raise ValueError(f"effort must be positive for every drive in use, got {text(effort)}") from None
        # Control is filtering with time reversed: the pushes take the place of the channels.
        A, B = twin(system).A.T, whiten @ symplectic_form(system.modes).T[drives]
        shows, rate, direction = hidden_motion(A, B)
        if shows < 1e-12:
            raise ValueError(f"no loop is stable: {motion_name(A, rate, direction)}, and push does not reach it")
        # From a start above zero, the flow also tames a growing motion that costs nothing.
        reach = np.linalg.norm(B)
        start = math.sqrt(np.linalg.norm(cost)) / reach or np.linalg.norm(A) / reach**2
        X = settle(A[None], (cost + 2 * start * symmetric(A))[None], B[None], start * B.T[None], floor=start)[0]
        gain = np.zeros((n, n))
        gain[drives] = whiten.T @ B @ (X + start * identity(n))
        if not np.isfinite(gain).all() or growth(A.T - turned(gain)) >= 0:
            motion = motion_name(A.T, *hidden_motion(A.T, cost)[1:])
            raise ValueError(f"no stable loop is the best: {motion}, and costs nothing or too little beside the effort")
        return cls(system, gain)

    @property
    def modes(self) -> int:
        """The number of modes, N."""
        return self.system.modes

    @property
    def channels(self) -> int:
        """The number of recorded channels."""
        return self.system.channels

    @property
    def is_stable(self) -> bool:
        """Whether every motion of the conditional mean decays, in the limit of short bins and in every piece."""
        pieces = [self.system] if isinstance(self.system, System) else {piece for piece, _ in self.system.pieces}
        return all(growth(twin(piece).A - turned(self.gain)) < 0 for piece in pieces)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Feedback) and self.system == other.system and np.array_equal(self.gain, other.gain)

    def __hash__(self) -> int:
        return hash((self.system, (self.gain + 0.0).tobytes()))

    def __repr__(self) -> str:
        return f"Feedback({self.system!r}, {'stable' if self.is_stable else 'not stable'})"

    def _repr_html_(self) -> str:
        return table(repr(self), {"gain": self.gain})


def damped(system: System | Schedule, rate: float) -> Feedback:
    """The loop that pulls every quadrature of the conditional mean to zero at this rate."""
    return Feedback(system, -rate * symplectic_form(system.modes))


def without_feedback(system: System | Schedule | Feedback) -> System | Schedule:
    """The system inside a loop, or the system itself."""
    return system.system if isinstance(system, Feedback) else system


def poles(system: System | Feedback) -> Array:
    """The eigenvalues of the drift, or in a loop of the conditional mean's: −γ/2 ± iω for each resonance."""
    plant, pull = without_feedback(system), turned(system.gain) if isinstance(system, Feedback) else 0
    assert isinstance(plant, System)
    return np.linalg.eigvals(twin(plant).A - pull).astype(complex)


def _check_watched(system: System | Schedule, *kinds: type) -> None:
    checks.instance("system", system, *kinds)
    if system.detectors:
        raise ValueError("system must record a current for feedback to act on, got photon counters")
    if not system.channels:
        raise ValueError("system must record at least one channel for feedback to act on, got none")


def _quadratic_form(name: str, value: ArrayLike, n: int) -> Array:
    form = checks.array(name, value)
    form = form * identity(n) if form.ndim == 0 else form
    if form.shape != (n, n):
        raise ValueError(f"{name} must be a number or have shape {(n, n)}, got shape {form.shape}")
    slack = 1e-12 * checks.real(f"the largest entry of {name}", np.abs(form).max(), 0, MAX_ENTRY)
    if np.abs(form - form.T).max() > slack or np.linalg.eigvalsh(form)[0] < -slack:
        raise ValueError(f"{name} must be symmetric with no negative eigenvalue, got {text(form)}")
    return symmetric(form)


def _indices(push: Quadrature | Iterable[Quadrature] | None, modes: int) -> Array:
    """The places in (x₁, p₁, x₂, …) of some quadratures."""
    if push is None:
        return np.arange(2 * modes)
    typed = [f"{q}{k + 1}" for k in range(modes) for q in "xp"]
    places = {name: k for names in (typed, quadrature_names(modes)) for k, name in enumerate(names)}
    chosen = set()
    for entry in push if isinstance(push, Iterable) and not isinstance(push, str) else [push]:
        if isinstance(entry, numbers.Real):
            chosen.add(checks.integer("push", entry, 0, 2 * modes - 1))
        elif isinstance(entry, str) and entry in places:
            chosen.add(places[entry])
        else:
            raise ValueError(
                f"push must name quadratures among {', '.join(typed if modes > 1 else 'xp')}, got {entry!r}"
            )
    if not chosen:
        raise ValueError("push must name at least one quadrature, got none")
    return np.array(sorted(chosen))
