"""Wigner functions as sums of Gaussians with complex means, under a Kalman filter in 120 digits."""

from typing import NamedTuple

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 120


def exact(values):
    return np.frompyfunc(mp.mpmathify, 1, 1)(np.asarray(values))


def real(values):
    return np.frompyfunc(lambda z: float(mp.re(z)), 1, 1)(values).astype(float)


def _through(function, A):
    return np.array(function(mp.matrix(A.tolist())).tolist())


def normal(x, V):
    matrix = mp.matrix(V.tolist())
    return mp.exp(-(x @ _through(mp.inverse, V) @ x) / 2) / mp.sqrt(mp.det(2 * mp.pi * matrix))


class Sum(NamedTuple):
    """Terms (weight, mean, covariance)."""

    terms: list

    @property
    def trace(self):
        return sum(w for w, _, _ in self.terms)

    def density(self, rows, x):
        A = exact(rows)
        return float(mp.re(sum(w * normal(exact(x) - A @ m, A @ V @ A.T) for w, m, V in self.terms) / self.trace))

    def _quadrature(self, angle):
        return np.append([mp.cos(angle), mp.sin(angle)], [0] * (len(self.terms[0][1]) - 2))

    def marginal(self, x, angle):
        return self.density([self._quadrature(angle)], [x])

    def width(self, angle):
        """That of one term."""
        return float(mp.sqrt(self._quadrature(angle) @ self.terms[-1][2] @ self._quadrature(angle)))

    @property
    def moments(self):
        mean = sum(w * m for w, m, _ in self.terms) / self.trace
        return real(mean), real(sum(w * (V + np.outer(m - mean, m - mean)) for w, m, V in self.terms) / self.trace)

    def overlap(self, other):
        total = sum(v * w * normal(m - n, U + V) for v, m, U in self.terms for w, n, V in other.terms)
        return float(mp.re(total / self.trace / other.trace) * (2 * mp.pi) ** (len(self.terms[0][1]) // 2))

    def beside(self, modes):
        """With more modes in the vacuum."""
        terms = []
        for w, m, V in self.terms:
            wider = exact(np.eye(len(m) + 2 * modes) / 2)
            wider[: len(m), : len(m)] = V
            terms.append((w, np.append(m, exact(np.zeros(2 * modes))), wider))
        return Sum(terms)


def coherent(alpha=0):
    return Sum([(mp.mpf(1), exact([np.real(alpha), np.imag(alpha)]) * mp.sqrt(2), exact(np.eye(2) / 2))])


def squeezed(r, angle):
    cos, sin = mp.cos(angle), mp.sin(angle)
    V = (mp.cosh(2 * r) * exact(np.eye(2)) - mp.sinh(2 * r) * np.array([[cos, sin], [sin, -cos]])) / 2
    return Sum([(mp.mpf(1), exact([0, 0]), V)])


def photon():
    """A thermal state with a tiny occupation, less its vacuum."""
    tiny, V = mp.mpf(10) ** -20, exact(np.eye(2) / 2)
    return Sum([((1 + tiny) / tiny, exact([0, 0]), V * (1 + 2 * tiny)), (-1 / tiny, exact([0, 0]), V)])


def cat(size):
    (_, m, V), overlap = coherent(size).terms[0], mp.exp(-2 * mp.mpf(size) ** 2)
    terms = [(1, m), (1, -m), (overlap, 1j * m[::-1]), (overlap, -1j * m[::-1])]
    return Sum([(weight / (2 + 2 * overlap), mean, V) for weight, mean in terms])


def _step(system, dt, channels):
    """The flow, the push and the noise of (x, ∫y dt), by Van Loan's method."""
    n, s = 2 * system.modes, 2 * system.modes + channels
    omega, C = exact(np.kron(np.eye(system.modes), [[0, 1], [-1, 0]])), exact(system.C)
    re, im = np.frompyfunc(mp.re, 1, 1), np.frompyfunc(mp.im, 1, 1)
    B, seen = exact(system.C.conj().T) @ C + mp.mpf(0), (exact(system.M.conj().T) @ C)[:channels]
    A, Q = exact(np.zeros((s + 1, s + 1))), exact(np.diag([0] * n + [1] * channels + [0]))
    A[:n, :n], A[n:s, :n], A[:n, s] = omega @ (exact(system.G) + im(B)), 2 * re(seen), omega @ exact(system.drive)
    Q[:n, :n], Q[:n, n:s] = omega @ re(B) @ omega.T, -omega @ im(seen).T
    Q[n:s, :n] = Q[:n, n:s].T
    term = flow = exact(np.eye(2 * s + 2))
    halvings = max(0, int(np.log2(1e-9 + np.abs(real(A[:s, :s])).sum() * dt)) + 12)
    block = np.block([[A, Q], [0 * Q, -A.T]]) * mp.ldexp(dt, -halvings)
    for k in range(1, 16):
        term = term @ block / k
        flow = flow + term
    F = flow[: s + 1, : s + 1]
    noise = flow[: s + 1, s + 1 :] @ F.T
    for _ in range(halvings):
        F, noise = F @ F, noise + F @ noise @ F.T
    return F[:s, :n], F[:s, s], noise[:s, :s]


def evolve(pieces, state, currents=None):
    """Pieces (system, duration) in turn. `currents` holds each one's rows of y, which divide it into equal bins."""
    terms = state.terms
    for k, (system, duration) in enumerate(pieces):
        rows, n = np.zeros((1, 0)) if currents is None else currents[k], 2 * system.modes
        dt = duration / len(rows)
        F, push, noise = _step(system, dt, rows.shape[1])
        for y in rows:
            terms = [(w, F @ m + push, F @ V @ F.T + noise) for w, m, V in terms]
            if len(y):
                terms = [_measured(*term, exact(y) * dt, n, dt) for term in terms]
    return Sum(terms)


def _measured(w, m, V, current, n, dt):
    surprise, gain = current - m[n:], V[:n, n:] @ _through(mp.inverse, V[n:, n:])
    return (
        w * normal(surprise, V[n:, n:]) * mp.mpf(dt) ** len(current),
        m[:n] + gain @ surprise,
        V[:n, :n] - gain @ V[n:, :n],
    )
