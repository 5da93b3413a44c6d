"""The exact kernels of one bin, and of a whole stretch of time.

Write ρ as a thermo-entangled vector and fold the trace into the basis, so that the trace is the projection on the
vacuum. In the real basis the generator is then b†·(Ab + u) + b†·Db†/2, and the channels are Hb + Sᵀb†. Its
exponential, with the integrated current I carried as m more variables, is a kernel with no weight. Fixing I at the
recorded value comes last, and gives the kernel of that outcome.
"""

import math
from collections.abc import Callable
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from trajviz.gaussian.kernel import Kernel, Shadowed, accurately, compose, each, power, shadowed
from trajviz.gaussian.linalg import EPS, Array, Outgrown, cholesky_pair, exponential, identity, symmetric
from trajviz.physics.schedule import Schedule, stretches
from trajviz.physics.system import System
from trajviz.physics.twin import twin

# Rounding errors grow with the number of radians or lifetimes that a stretch spans.
MAX_SPAN = 1e12


class Generator(NamedTuple):
    """Drift A, drive u, diffusion D, read-out H and back-action S: the classical twin, less the vacuum's noise."""

    A: Array
    u: Array
    D: Array
    H: Array
    S: Array

    def riccati(self) -> tuple[Array, Array, Array]:
        """The drift F, diffusion D and information J of a continuous record, in P′ = FP + PFᵀ + D − PJP."""
        return self.A - self.S @ self.H, self.D - self.S @ self.S.T, self.H.T @ self.H


def generator(system: System) -> Generator:
    """The generator of the whole master equation, counted operators included, and its channels without their offset."""
    A, Q, H, N, u = twin(system)
    return Generator(A, u, Q + symmetric(A), H, N + 0.5 * H.T)


def halvings_for(span: float, what: str = "the duration of a bin") -> int:
    """How often to halve a time of so many radians or lifetimes before a matrix exponential keeps every digit."""
    if not span <= MAX_SPAN:
        raise ValueError(
            f"the system's fastest rate times {what} must be at most {MAX_SPAN:g}, got {span:.3g}: check the units"
        )
    return max(0, math.frexp(span)[1])


def _size(matrix: Array) -> float:
    """A bound on the norm."""
    return math.sqrt(np.vdot(matrix, matrix))


def _piece(system: System, duration: float, channels: int, shadow: bool) -> Kernel:
    """The kernel from (q, I) to (q, I) for a constant system, with `channels` integrated currents."""
    A, u, D, H, S = generator(system)
    n, m = len(A), min(channels, system.channels)
    s = n + channels
    halvings = halvings_for((_size(A) + _size(H[:m]) ** 2) * duration)
    h = math.ldexp(duration, -halvings)
    root = math.sqrt(h)
    # Van Loan's block matrix, with I in units of √h. The noise and the drive enter linearly, so they are scaled to 1.
    noise, push = 1 + _size(D) * h, 1 + _size(u) * h
    block = np.zeros((2 * s + 1, 2 * s + 1))
    block[:n, :n], block[n : n + m, :n] = A * h, H[:m] * root
    block[s:-1, s:-1] = -block[:s, :s].T
    block[:n, s : s + n], block[:n, s + n : s + n + m] = D * (h / noise), S[:, :m] * (root / noise)
    block[n:s, s : s + n] = block[:n, s + n : -1].T
    block[n:s, s + n : -1] = identity(channels) / noise
    block[:n, -1] = u * (h / push)
    flow = exponential(block)[:s]
    units = np.ones(s)
    units[n:] = root
    flow *= units[:, None]
    E = flow[:, :s] / units
    # I only accumulates. Rounding here would be doubled with every halving.
    E[:n, n:], E[n:, n:] = 0, identity(channels)
    r = flow[:, -1] * push
    r[n : n + m] += system.offset[:m] * h
    short = Kernel.affine(E, r, symmetric(flow[:, s:-1] @ flow[:, :s].T) * noise)
    return power(shadowed(short) if shadow else short, 1 << halvings)


def require_finite(*arrays: Array) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise Outgrown("its moments overflow")


def product(kernels: list[Kernel]) -> Kernel:
    """Kernels applied one after another, the first first."""
    return reduce(lambda earlier, later: compose(later, earlier), kernels)


@np.errstate(all="ignore")
def bins(
    system: System | Schedule, dt: float, steps: int, channels: int, shadow: bool = False
) -> list[tuple[Kernel, int]]:
    """For each stretch of equal bins: the kernel from q to (q, I), and the count. All are shadowed, or none."""
    result, n = [], 2 * system.modes
    for pieces, count in stretches(system, dt, steps):
        factors = (_piece(piece, duration, channels, shadow) for piece, duration in pieces)
        for whole in accumulate(factors, lambda earlier, later: compose(later, earlier)):
            if not shadow and isinstance(whole, Shadowed):
                return bins(system, dt, steps, channels, True)
        require_finite(whole.P, whole.E, whole.r)
        result.append((each(lambda kernel: Kernel.affine(kernel.E[:, :n], kernel.r, kernel.P), whole), count))
    return result


def outcome(joint: Kernel) -> Kernel:
    """The matrices of a bin's kernel once I is known. Its value moves only the vectors, which are left at zero."""
    return each(_outcome, joint)


def _outcome(joint: Kernel) -> Kernel:
    n = joint.E.shape[1]
    Z = cholesky_pair(joint.P[n:, n:])[1]
    gain, W = joint.P[:n, n:] @ Z.T, Z @ joint.E[n:]
    P = joint.P[:n, :n] - gain @ gain.T
    if P.dtype != object and not EPS * np.abs(joint.P[:n, :n]).max() < 1e-8 * (1 + np.abs(P).max()):
        raise ValueError("steps must be more, or dt less: the state outgrows floating point within one bin")
    return Kernel(P, joint.E[:n] - gain @ W, W.T @ W, np.zeros(n), np.zeros(n), 0.0)


def _after(start: Kernel | None, factors: Callable[[bool], list[Kernel]]) -> Kernel:
    """The product of factors(shadow) after `start`, in as many digits as it needs."""

    def build(shadow: bool) -> Kernel:
        whole = product(factors(shadow))
        return whole if start is None else compose(whole, start)

    result = accurately(build)
    require_finite(result.P, result.E, result.J, result.r)
    return result


def unconditional(system: System | Schedule, duration: float, start: Kernel | None = None) -> Kernel:
    """The kernel of the master equation, after `start`."""
    first = bins(system, duration, 1, 0)[0][0]
    done = isinstance(first, Shadowed)
    return _after(start, lambda shadow: [bins(system, duration, 1, 0, True)[0][0] if shadow and not done else first])


def _continuous(system: System, duration: float, shadow: bool) -> Kernel:
    """The limit of many bins: the Riccati equation, solved by the flow of its Hamiltonian matrix."""
    A, D, information = generator(system).riccati()
    n = len(A)
    halvings = halvings_for((_size(A) + _size(information) + math.sqrt(_size(D) * _size(information))) * duration)
    h = math.ldexp(duration, -halvings)
    noise = 1 + _size(D) * h
    flow = exponential(h * np.block([[A, D / noise], [information * noise, -A.T]]))
    E = np.linalg.inv(flow[n:, n:]).T
    P, J = symmetric(flow[:n, n:] @ E.T) * noise, symmetric(E.T @ flow[n:, :n]) / noise
    short = Kernel(P, E, J, np.zeros(n), np.zeros(n), 0.0)
    return power(shadowed(short) if shadow else short, 1 << halvings)


def conditional(system: System | Schedule, duration: float, steps: int | None, start: Kernel | None = None) -> Kernel:
    """The matrices of a whole record's kernel, at a cost logarithmic in its length. No steps: a continuous record."""

    def factors(shadow: bool) -> list[Kernel]:
        if steps is None:
            return [_continuous(*piece, shadow) for piece in stretches(system, duration, 1)[0].pieces]
        joints = bins(system, duration / steps, steps, system.channels, shadow)
        return [power(outcome(one), count) for one, count in joints]

    return _after(start, factors)
