"""What holds for all runs of a counter together: how many clicks there are, and how they bunch."""

import math
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from trajviz.engine import arguments
from trajviz.engine.counting.silence import Silence, joined
from trajviz.engine.counting.watch import Watch
from trajviz.engine.steady import steady_state
from trajviz.gaussian.hermite import splitter, taylor
from trajviz.gaussian.linalg import Array, Outgrown, chunks, frozen, identity
from trajviz.gaussian.polynomial import complex_basis
from trajviz.gaussian.source import Source
from trajviz.gaussian.whitened import unshadowed
from trajviz.physics import checks
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System

MAX_COUNT = 1 << 17
# The probability that a distribution may leave out, and the error of its entries.
_TAIL = 1e-12
_ACCURACY = 1e-9


def _check_counters(system: System | Schedule, *kinds: type) -> None:
    checks.instance("system", system, *kinds)
    if not system.detectors:
        raise ValueError("system must have a photon counter, got none: see trajviz.photon_counting, or `counted=`")


def _weighted(watch: Watch, z: Array, detector: int | None) -> tuple[Array, ...]:
    parts = (piece.weighted(length, z, detector) for piece, length in zip(watch.pieces, watch.lengths, strict=True))
    return reduce(lambda early, late: joined(late, early), parts)


@np.errstate(all="ignore")
def mean_clicks(watch: Watch, state: State, detector: int | None = None) -> float:
    """About the mean number of clicks, from the slope of the generating function. Infinite if it is vast."""
    step = 1e-7
    try:
        _, _, J, c = _weighted(watch, np.array([1 - step]), detector)
    except Outgrown:
        return math.inf
    w = np.append(state.mean, 1)
    spread = np.vdot(J[0, :-1, :-1], state.covariance - 0.5 * identity(len(w) - 1))
    mean = float(0.5 * (w @ J[0] @ w + spread) - c[0]) / step
    return max(mean, 0.0) if math.isfinite(mean) else math.inf


def _upright(table: Array, J: Array) -> tuple[Array, Array]:
    """A table of one mode in the real variables that make the J as diagonal as can be, where recurrences are stable."""
    u, v = (J[:, 0, 0] - J[:, 1, 1]) / 2, J[:, 0, 1]
    angle = 0.25 * math.atan2(2 * np.vdot(u, v).real, (np.vdot(u, u) - np.vdot(v, v)).real)
    T = np.zeros((2 * len(table) - 1,) * 2, dtype=complex)
    for s, (m, B) in enumerate(splitter(len(table))):
        k = np.arange(s, -1, -1)
        T[s - k, k] = (np.exp(-1j * angle * (2 * m - s)) * table[m, s - m]) @ B * (-1j) ** (k % 4)
    cos, sin = math.cos(angle), math.sin(angle)
    return T, np.array([[cos, -sin], [sin, cos]])


def _functional(source: Source, J: Array, l: Array, c: Array) -> Array:
    """A source applied to a stack of complex Gaussians."""
    source, n = source.unfolded(), source.split
    T, U = np.ones(()), np.zeros((0, 0))
    if source.polynomial:
        T = source.polynomial.table
        T, U = _upright(T, J[:, n:, n:]) if T.ndim == 2 else (T, complex_basis(T.ndim // 2))
    values = np.empty(len(J), dtype=complex)
    for rows in chunks(len(J), (1 << 20) // (T.size * len(source.points))):
        exponents, rest = source.terms(J[rows], l[rows])
        terms = np.exp(exponents + c[rows, None])
        if source.polynomial:
            A = np.repeat(U.T @ (identity(len(U)) - J[rows, n:, n:]) @ U, len(source.points), axis=0)
            G = taylor(A * (np.abs(A) > 1e-15), rest.reshape(len(A), -1) @ U, T.shape)
            terms *= np.tensordot(G, T, T.ndim).reshape(terms.shape)
        values[rows] = terms.sum(axis=1)
    return values


def _generating(watch: Watch, state: State, z: Array, detector: int | None) -> Array:
    """Σ P(k) zᵏ."""
    P, E, J, r, l, c = unshadowed(state.internal_normalised)
    start = (
        np.pad(P, (0, 1)),
        np.block([[E, r[:, None]], [0 * l, 1]]),
        np.block([[J, -l[:, None]], [-l, 0]]),
        np.asarray(c),
    )
    values = []
    for rows in chunks(len(z), (1 << 16) // len(P) ** 2):
        _, _, J, c = joined(_weighted(watch, z[rows], detector), start)
        values.append(_functional(state.internal_source, J[:, :-1, :-1], -J[:, :-1, -1], c - 0.5 * J[:, -1, -1]))
    return np.concatenate(values)


def count_distribution(
    system: System | Schedule, state: State, duration: float | None = None, *, detector: int | None = None
) -> Array:
    """The probabilities of 0, 1, 2, … clicks.

    Weighting each click by z leaves a kernel, whose trace is the generating function

        G(z) = Σ P(k) zᵏ.

    A Fourier transform around the unit circle gives each P(k), to about 10⁻¹².

    Parameters
    ----------
    system : System or Schedule
        With at least one photon counter.
    state : State
        The state at the start. `steady_state(system)` gives the statistics of a source that has always been on.
    duration : float
        How long the counters watch, in the unit of time of the rates. A schedule needs none.
    detector : int, optional
        Count this detector's clicks alone. By default those of all are added.

    Returns
    -------
    array, shape (counts,)
        As long as it takes to leave out less than 10⁻¹².

    Examples
    --------
    >>> import trajviz as tv
    >>> count_distribution(tv.photon_counting(eta=0.5), tv.fock(2), duration=40).round(6).tolist()
    [0.25, 0.5, 0.25]
    """
    _check_counters(system, System, Schedule)
    arguments.check_state(state, system.modes)
    watch = Watch(system, arguments.check_duration(system, duration))
    if detector is not None:
        detector = checks.integer("detector", detector, 0, system.detectors - 1)
    mean = mean_clicks(watch, state, detector)
    size = 1 << math.frexp(min(2 * mean + 12 * math.sqrt(mean) + 16, 4 * MAX_COUNT))[1]
    while size <= 2 * MAX_COUNT:
        with np.errstate(all="ignore"):
            values = _generating(watch, state, np.exp(-2j * math.pi * np.arange(size // 2 + 1) / size), detector)
        P = np.fft.irfft(values, size)
        # Rounding spreads over every entry, so that it shows where the distribution has ended.
        noise = max(-P.min(), abs(values[0] - 1) / size)
        if not noise < _ACCURACY:
            raise ValueError("the distribution of the count is lost in rounding: choose a state of fewer photons")
        # Counts past `size` would wrap around, and lower the mean.
        if P[-size // 4 :].max() < _TAIL / size + 8 * noise + 1e-15 and P @ np.arange(size) > 0.99 * mean - 0.5:
            P = np.where(4 * noise < P, P, 0)
            return frozen(P[: max(int((np.cumsum(P[::-1]) > _TAIL).sum()), 1)])
        size *= 2
    raise ValueError(f"the count must stay below {MAX_COUNT:,} clicks, got a mean of {mean:.3g}: shorten the duration")


def g2(system: System, tau: ArrayLike, detectors: tuple[int, int] = (0, 0)) -> Array:
    """The correlation of clicks in the steady state: how much a click changes the rate a delay τ later.

        g²(τ) = ⟨c₁†(0) c₂†(τ) c₂(τ) c₁(0)⟩ / ⟨c₁†c₁⟩⟨c₂†c₂⟩

    Local oscillators and dark counts are included. The steady state is Gaussian, so this is a closed form.

    Parameters
    ----------
    system : System
        With at least one photon counter, and a steady state.
    tau : float or array
        The delays, in the unit of time of the rates. At a negative one the second detector clicks first.
    detectors : (int, int)
        Which counter makes the first click, and which the second.

    Returns
    -------
    array, with the shape of `tau`

    Examples
    --------
    >>> import trajviz as tv
    >>> g2(tv.photon_counting(gamma=1, K=0.5), [0, 1, 50]).round(4).tolist()
    [2.0, 1.3679, 1.0]
    """
    _check_counters(system, System)
    delays = checks.array("tau", tau)
    if np.shape(detectors) != (2,):
        raise ValueError(f"detectors must be a pair, got {detectors!r}")
    pair = [checks.integer("detectors", k, 0, system.detectors - 1) for k in detectors]
    unwatched = System(system.G, system.C, None, system.drive)
    steady, counters = steady_state(unwatched).internal_kernel, Silence(system, system.detectors)
    v = counters.v[pair]
    pull, mean = v @ steady.P + counters.s[pair], v @ steady.r + counters.beta[pair]
    rates = (v.conj() * pull).sum(axis=1).real + np.abs(mean) ** 2 + counters.dark[pair]
    floor = 1e-14 * (np.abs(v) ** 2).sum(axis=1) * (not counters.passive) + 1e-28 * np.abs(counters.beta[pair]) ** 2
    if not (rates > floor).all():
        raise ValueError(
            f"detector {pair[int((rates <= floor).argmax())]} must click in the steady state, got no light"
        )
    if not delays.size:
        return np.zeros(delays.shape)
    E = Silence(unwatched, 0).kernels(np.abs(delays).ravel()).E
    first = (delays.ravel() < 0).astype(int)
    moved = np.einsum("tij,tj->ti", E, pull[first])
    pairs, beats = (moved * v[1 - first]).sum(axis=1), (moved * v[1 - first].conj()).sum(axis=1)
    waves = 2 * (mean[first].conj() * (pairs * mean[1 - first].conj() + beats * mean[1 - first])).real
    return (1 + (np.abs(pairs) ** 2 + np.abs(beats) ** 2 + waves) / rates.prod()).reshape(delays.shape)[()]
