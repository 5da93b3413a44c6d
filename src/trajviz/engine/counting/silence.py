"""The evolution while no counter clicks, which is a kernel.

In the basis of the kernels a counted operator v·x + β acts from the left as v·b + s·b† + β, with s = v(1 − iΩ)/2, and
from the right as the complex conjugate of that. Taking their product out of the master equation leaves a quadratic
generator. With a constant 1 as one more input, its kernel follows one Riccati equation.
"""

import math

import numpy as np

from trajviz.engine.instrument import halvings_for, require_finite
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import EPS, Array, Outgrown, identity, inverse, symmetric
from trajviz.physics.system import System, symplectic_form

_TERMS = 20
_FACTORIALS = np.array([[float(math.factorial(k))] for k in range(_TERMS)])


def cleaned(values: Array, sizes: Array | float) -> Array:
    """Zero for each value that is only the rounding left by terms of this size. What is zero in theory stays so."""
    return values * (np.abs(values) > 8 * EPS * sizes)


def _norm(matrix: Array) -> float:
    return float(np.abs(matrix).sum(axis=-1).max())


def _hamiltonian(A: Array, D: Array, J: Array | float) -> Array:
    """[[A, D], [J, −Aᵀ]] for P′ = AP + PAᵀ + D − PJP. A and J have a last column for the constant input."""
    n = len(A)
    H = np.zeros((2 * n + 2, 2 * n + 2))
    H[:n, : n + 1], H[:n, n + 1 : -1], H[n + 1 :, : n + 1], H[n + 1 :, n + 1 : -1] = A, D, J, -A.T
    return H


class Silence:
    """The generator of one system between clicks, and the jump operators of `detectors` counters."""

    def __init__(self, system: System, detectors: int) -> None:
        omega, missing = symplectic_form(system.modes), detectors - system.detectors
        self.v = v = np.concatenate([system.counted, np.zeros((missing, len(omega)))])
        self.beta, self.dark = (np.concatenate([x, np.zeros(missing)]) for x in (system.beta, system.dark_rate))
        self.s = s = cleaned(0.5 * (v - 1j * v @ omega), np.abs(v))
        B, sizes = system.C.conj().T @ system.C, np.abs(system.C).T @ np.abs(system.C)
        noise = cleaned(omega @ B.real @ omega.T + symmetric(omega @ B.imag), np.abs(omega @ sizes @ omega) + sizes)
        D = noise + cleaned(symmetric(omega @ system.G), np.abs(omega @ system.G))
        # Without noise, squeezing or a counted a†, coherent states stay coherent.
        self.passive = not D.any() and not s.any()
        n = len(omega)
        self._whole = _hamiltonian(np.column_stack([omega @ (system.G + B.imag), omega @ system.drive]), D, 0.0)
        H = self._whole - self._jumps(slice(None))
        self.rate = self._rate(H) or 1.0
        # Rounding grows by this much in unit time, with the radians that the Hamiltonian turns.
        self.drift = EPS * _norm(system.G)
        self._trace = np.trace(H[:n, :n])
        powers = np.array([identity(len(H)), H / self.rate])
        while len(powers) < _TERMS:
            powers = np.concatenate([powers, powers @ (powers[-1] @ powers[1])])
        self._powers = powers[:_TERMS].reshape(_TERMS, -1) / _FACTORIALS

    def _jumps(self, rows: slice) -> Array:
        """The part of the master equation that these counters' clicks make up."""
        v, s = self.v[rows], self.s[rows]
        amplitude = np.column_stack([v, self.beta[rows]])
        J = 2 * (amplitude.T @ amplitude.conj()).real
        J[-1, -1] += 2 * (np.vdot(s, v).real + self.dark[rows].sum())
        return _hamiltonian(2 * (s.T @ amplitude.conj()).real, 2 * (s.T @ s.conj()).real, -J)

    @staticmethod
    def _rate(H: Array) -> float:
        """A bound on the fastest rate. The constants enter a power of H at most twice, and do not count."""
        n = H.shape[-1] // 2 - 1
        A, D, J = H[..., :n, :n], H[..., :n, n + 1 : -1], H[..., n + 1 : -1, :n]
        return max(_norm(A), _norm(A.mT)) + math.sqrt(_norm(D) * _norm(J)) + 1e-30 * _norm(H)

    def kernels(self, durations: Array) -> Kernel:
        """The stack of kernels for these durations."""
        halvings = halvings_for(self.rate * durations.max(), "the duration")
        short = np.ldexp(durations, -halvings)
        size = len(self._whole)
        flow = (np.vander(self.rate * short, _TERMS, increasing=True) @ self._powers).reshape(-1, size, size)
        return _unfolded(*_solved(flow, self._trace * short, halvings))

    def weighted(self, duration: float, z: Array, detector: int | None) -> tuple[Array, ...]:
        """For each complex z: P, E, J and c, with the constant input, when a detector's clicks, or all, weigh z."""
        jumps = self._jumps(slice(None) if detector is None else slice(detector, detector + 1))
        H = self._whole - (1 - z)[:, None, None] * jumps
        halvings = halvings_for(self._rate(H) * duration, "the duration")
        H, n = H * math.ldexp(duration, -halvings), len(self._whole) // 2 - 1
        flow = one = identity(len(self._whole))
        for k in range(_TERMS, 0, -1):
            flow = one + H @ flow / k
        return _solved(flow, np.trace(H[:, :n, :n], axis1=1, axis2=2), halvings)


def _log_determinant(matrices: Array) -> Array:
    """For complex matrices, the branch on which each eigenvalue has its principal logarithm."""
    if np.iscomplexobj(matrices):
        require_finite(matrices)
        return np.log(np.linalg.eigvals(matrices)).sum(axis=-1)
    return np.linalg.slogdet(matrices)[1]


def joined(second: tuple[Array, ...], first: tuple[Array, ...]) -> tuple[Array, ...]:
    """Compose stacks of real or complex (P, E, J, c), whose last input and output is the constant 1."""
    (P1, E1, J1, c1), (P2, E2, J2, c2) = first, second
    if P1.any():
        gamma = inverse(identity(P1.shape[-1]) + P1 @ J2)
        GE, P2, c2 = (
            gamma @ E1,
            symmetric(P2 + E2 @ gamma @ P1 @ E2.mT),
            c2 + 0.5 * _log_determinant(gamma[..., :-1, :-1]),
        )
    else:
        GE = E1
    return P2, E2 @ GE, symmetric(J1 + E1.mT @ J2 @ GE), c1 + c2


@np.errstate(all="ignore")
def _solved(flow: Array, trace: Array, halvings: int) -> tuple[Array, ...]:
    """The Riccati equation from the flow of its Hamiltonian matrix, doubled `halvings` times."""
    m = flow.shape[-1] // 2
    n, X, Y, Z = m - 1, flow[:, :m, m:], flow[:, m:, m:], flow[:, m:, :m]
    if X.any():
        E = np.zeros_like(Y)
        E[:, :n, :n], E[:, n, n] = inverse(Y[:, :n, :n]).mT, 1
        E[:, :n, n:] = -E[:, :n, :n] @ Y[:, n:, :n].mT
        P, c = symmetric(X @ E.mT), -0.5 * (_log_determinant(Y[:, :n, :n]) + trace)
    else:
        P, E, c = X, flow[:, :m, :m], np.zeros(len(flow))
    result: tuple[Array, ...] = (P, E, symmetric(E.mT @ Z), c)
    for _ in range(halvings):
        result = joined(result, result)
    return result


def _unfolded(P: Array, E: Array, J: Array, c: Array) -> Kernel:
    return Kernel(P[:, :-1, :-1], E[:, :-1, :-1], J[:, :-1, :-1], E[:, :-1, -1], -J[:, :-1, -1], c - 0.5 * J[:, -1, -1])


def require_resolved(P: Array) -> None:
    """Refuse a Gaussian so much wider than it is narrow that rounding moves its narrowest width by 10⁻⁸."""
    widths = np.linalg.eigvalsh(P) + 0.5 if np.vdot(P, P) > 1e4 else np.ones(1)
    if not widths[0] * 1e-8 > EPS * widths[-1]:
        raise Outgrown("its narrowest width is lost in rounding")
