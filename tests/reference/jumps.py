"""The independent check of photon counting: QuTiP's superoperators in a Fock basis, between and at clicks."""

import math

import numpy as np
import qutip
from reference.brute_force import quadratures, superoperators
from scipy.sparse import identity
from scipy.sparse.linalg import expm_multiply

import trajviz as tv


def generators(system, dims):
    """The Liouvillian, and what a click of each detector does."""
    x, L = list(quadratures(dims)), superoperators(system, dims)[0]
    jumps = []
    for row, beta, dark in zip(system.counted, system.beta, system.dark_rate, strict=True):
        c = sum(value * q for value, q in zip(row, x, strict=True)) + complex(beta)
        jumps.append(qutip.sprepost(c, c.dag()).to("csr").data.as_scipy() + dark * identity(L.shape[0]))
    return L, jumps


def condition(system, rho, clicks):
    """The final state, and the logarithm of the density of the click times."""
    rho = qutip.ket2dm(rho) if rho.isket else rho
    pieces = system.pieces if isinstance(system, tv.Schedule) else [(system, clicks.duration)]
    vector, log, start = rho.full().ravel(order="F"), 0.0, 0.0
    for piece, length in pieces:
        L, jumps = generators(piece, rho.dims[0])
        silent, now = L - sum(jumps), start
        inside = (clicks.times >= start) & (clicks.times < start + length)
        for t, k in [*zip(clicks.times[inside], clicks.detectors[inside], strict=True), (start + length, None)]:
            vector = expm_multiply(silent * (t - now), vector)
            vector = vector if k is None else jumps[k] @ vector
            trace = vector[:: rho.shape[0] + 1].sum().real
            vector, log, now = vector / trace, log + math.log(trace), t
        start += length
    return qutip.Qobj(vector.reshape(rho.shape, order="F"), dims=rho.dims), log


def count_distribution(system, rho, duration, size, detector=None):
    """P(0) … P(size − 1), from one density matrix for each number of clicks."""
    from scipy.sparse import eye, kron

    rho = qutip.ket2dm(rho) if rho.isket else rho
    L, jumps = generators(system, rho.dims[0])
    jump = sum(jumps) if detector is None else jumps[detector]
    ladder = kron(eye(size), L - jump) + kron(eye(size, k=-1), jump)
    start = np.kron(np.eye(size)[0], rho.full().ravel(order="F"))
    return expm_multiply(ladder.tocsr() * duration, start).reshape(size, -1)[:, :: rho.shape[0] + 1].sum(axis=1).real
