"""The plain form of the algorithm: the paper's normal-ordered kernel on the doubled modes (a, ã), one bin at a time.

It is the slow twin of the engine, which works in a real basis with the trace folded in.
"""

import math

import numpy as np
from scipy.linalg import expm


def _sym(A):
    return (A + A.T) / 2


def compose(second, first):
    (R2, E2, L2, r2, l2, c2), (R1, E1, L1, r1, l1, c1) = second, first
    G = np.linalg.inv(np.eye(len(R1)) - 4 * R1 @ L2)
    c = c1 + c2 + np.log(np.linalg.det(G)) / 2 + l2 @ G @ r1 + l2 @ G @ R1 @ l2 + r1 @ L2 @ G @ r1
    r, l = r2 + E2 @ G @ (r1 + 2 * R1 @ l2), l1 + (G @ E1).T @ (l2 + 2 * L2 @ r1)
    return R2 + E2 @ G @ R1 @ E2.T, E2 @ G @ E1, L1 + E1.T @ L2 @ G @ E1, r, l, c


def instrument(system, dt):
    """The kernel of one bin as a function of its integrated current."""
    N, m = system.modes, system.channels
    n, one = 2 * N, np.eye(N)
    down, up, zero = np.kron(one, [[1], [-1j]]), np.kron(one, [[1], [1j]]), np.zeros((n, N))
    X, Y = np.hstack([down, zero, up, zero]) / math.sqrt(2), np.hstack([zero, up, zero, down]) / math.sqrt(2)
    G, C, M = system.G, system.C, system.M
    B = C.conj().T @ C
    F = X.T @ (-1j * G - B) @ X / 2 + Y.T @ (1j * G - B.conj()) @ Y / 2 + (C.conj() @ Y).T @ C @ X
    s = M.conj().T @ C @ X + M.T @ C.conj() @ Y
    D = F[n:, :n] + F[:n, n:].T
    u, b, bd, sigma = slice(m), slice(m, m + n), slice(m + n, m + 2 * n), slice(m + 2 * n, None)
    H = np.zeros((2 * (m + n),) * 2, dtype=complex)
    H[b, b], H[b, bd], H[bd, b], H[bd, bd] = D, 2 * _sym(F[n:, n:]), -2 * _sym(F[:n, :n]), -D.T
    H[b, u], H[bd, u], H[sigma, b], H[sigma, bd] = s[:, n:].T, -s[:, :n].T, -s[:, :n], -s[:, n:]
    S = expm(H * dt)
    E = np.linalg.inv(S[bd, bd]).T
    lam, rho = -E.T @ S[bd, u], -E @ S[sigma, bd].T
    Sigma = dt * np.eye(m) - _sym(S[sigma, u] - rho.T @ S[bd, bd] @ lam)
    P = np.linalg.inv(Sigma)
    c = (np.trace(F[:n, n:]) - np.trace(D) / 2) * dt + np.log(np.linalg.det(E) / np.linalg.det(2 * np.pi * Sigma)) / 2
    matrices = (S[b, bd] @ E.T - rho @ P @ rho.T) / 2, E - rho @ P @ lam.T, (-E.T @ S[bd, b] - lam @ P @ lam.T) / 2
    return lambda I: (*matrices, rho @ P @ I, lam @ P @ I, c - I @ P @ I / 2)


def effect(system, record):
    """L″, L̆″, d and the vacuum's log-likelihood."""
    N = system.modes
    swap, matrix, vector = np.roll(np.eye(2 * N), N, axis=0), np.zeros((2 * N, 2 * N)), np.zeros(2 * N)
    one_bin = instrument(system, record.dt)
    total = (matrix, matrix, swap / 2, vector, vector, 0)
    for y in record.y[::-1]:
        total = compose(total, one_bin(y * record.dt))
    L = total[2] - swap / 2
    return L[N:, N:], L[N:, :N], total[4][N:], total[5].real + record.y.size * math.log(record.dt)
