"""The independent check: a density matrix in a Fock basis, stepped by QuTiP's superoperators.

The map of one bin is V(I) = ∫dk/(2π)^m exp(ik·I) exp[dt(𝓛 − ik·s − k²/2)], summed by Gauss–Hermite quadrature.
"""

import itertools
import math

import numpy as np
import qutip


def quadratures(dims):
    for k in range(len(dims)):
        a = qutip.tensor([qutip.destroy(d) if j == k else qutip.qeye(d) for j, d in enumerate(dims)]).to("csr")
        yield (a + a.dag()) / math.sqrt(2)
        yield (a - a.dag()) / (1j * math.sqrt(2))


def superoperators(system, dims):
    x = list(quadratures(dims))
    pairs = itertools.product(range(len(x)), repeat=2)
    H = sum(0.5 * system.G[i, j] * x[i] * x[j] for i, j in pairs) + sum(
        f * q for f, q in zip(system.drive, x, strict=True)
    )
    c = [sum(value * q for value, q in zip(row, x, strict=True)) for row in system.C]
    m = [sum(np.conj(value) * jump for value, jump in zip(column, c, strict=True)) for column in system.M.T]
    m = [op + constant / 2 for op, constant in zip(m, system.offset, strict=True)]
    channels = [(qutip.spre(op) + qutip.spost(op.dag())).to("csr").data.as_scipy() for op in m]
    return qutip.liouvillian(H, c).to("csr").data.as_scipy(), channels


def _flow(L, channels, k, duration, vectors):
    norm = abs(L).sum(axis=0).max() + sum(abs(s).sum(axis=0).max() for s in channels) * np.abs(k).max(initial=0)
    substeps = math.ceil(norm * duration / 5) or 1
    for _ in range(substeps):
        term, order = vectors, 0
        while np.abs(term).max() > 1e-18 * np.abs(vectors).max():
            order += 1
            change = L @ term - 1j * sum((s @ term) * row for s, row in zip(channels, k, strict=False))
            term = change * (duration / substeps / order)
            vectors = vectors + term
    return vectors


def condition(bins, rho, y, nodes=24):
    """The final state and the log-likelihood. Each of `bins` is a list of (system, duration)."""
    rho = qutip.ket2dm(rho) if rho.isket else rho
    y = np.reshape(y, (len(bins), -1))
    grid, weights = np.polynomial.hermite_e.hermegauss(nodes)
    grid = np.array(list(itertools.product(grid, repeat=y.shape[1]))).T
    weights = np.prod(list(itertools.product(weights, repeat=y.shape[1])), axis=1)
    vector, log_likelihood = rho.full().ravel(order="F"), 0.0
    for pieces, outcome in zip(bins, y, strict=True):
        dt = sum(duration for _, duration in pieces)
        k = grid / math.sqrt(dt)
        vectors = np.repeat(vector[:, None], len(weights), axis=1)
        for system, duration in pieces:
            vectors = _flow(*superoperators(system, rho.dims[0]), k, duration, vectors)
        vector = vectors @ (weights * np.exp(1j * dt * outcome @ k)) * (math.sqrt(dt) / (2 * math.pi)) ** len(outcome)
        trace = vector[:: rho.shape[0] + 1].sum().real
        vector, log_likelihood = vector / trace, log_likelihood + math.log(trace)
    return qutip.Qobj(vector.reshape(rho.shape, order="F"), dims=rho.dims), log_likelihood


def moments(rho):
    x = list(quadratures(rho.dims[0]))
    mean = np.array([qutip.expect(q, rho) for q in x]).real
    return mean, np.array([[qutip.expect(a * b, rho) for b in x] for a in x]).real - np.outer(mean, mean)


def padded(state, dimension):
    """A ket or density matrix of one mode in a larger space."""
    rho = (qutip.ket2dm(state) if state.isket else state).full()
    return qutip.Qobj(np.pad(rho, (0, dimension - len(rho))))


def coherent(dimension, alpha):
    return qutip.coherent(dimension, alpha, method="analytic")
