"""Seeded synthetic systems, states and records."""

import numpy as np
import qutip
from hypothesis import settings, strategies

import trajviz as tv

seeds = strategies.integers(0, 2**32)


def quick(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def complex_normal(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def system(rng, modes, channels, scale=0.5, driven=True):
    """Any Hamiltonian and measurement, with a decay of each mode that keeps most such systems stable."""
    G = scale * rng.standard_normal((2 * modes, 2 * modes))
    C = np.vstack([np.kron(np.eye(modes), [0.7, 0.7j]), 0.5 * scale * complex_normal(rng, 2, 2 * modes)])
    M = complex_normal(rng, len(C), channels)
    drive = scale * rng.standard_normal(2 * modes) if driven else None
    return tv.System((G + G.T) / 2, C, M / np.linalg.norm(M, 2) * rng.uniform(0.5, 1), drive)


def record(rng, steps, channels, dt):
    return tv.Record(rng.standard_normal((steps, channels)) / np.sqrt(dt), dt)


def density_matrix(rng, *dims):
    root = complex_normal(rng, np.prod(dims), np.prod(dims))
    return qutip.Qobj(root @ root.conj().T, dims=[list(dims)] * 2).unit()


def one_mode_states():
    """One of each kind, by name."""
    rng = np.random.default_rng(7)
    return {
        "coherent": tv.coherent(1 - 0.5j),
        "squeezed": tv.squeezed(0.6, 0.8, 0.3j),
        "thermal": tv.thermal(1.5),
        "fock": tv.fock(4),
        "cat": tv.cat(1 + 2j, phase=0.7),
        "tiny cat": tv.cat(1e-5, phase=np.pi),
        "three coherent": tv.coherent_superposition([1, 1j, -0.5], [2, -1 + 1j, 0.5j]),
        "dense": tv.from_qutip(density_matrix(rng, 6)),
        "evolved": tv.simulate(tv.heterodyne(1, 0.2, 0.7), tv.fock_superposition([1, 0, 1j, 1]), 0.3, 3, 1).state(),
    }


def assert_close(actual, expected, tolerance=1e-10):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def assert_same_state(one, other, tolerance=1e-10):
    x, p = np.linspace(-3, 3, 7), np.linspace(-2, 2.5, 6)
    assert_close(one.mean, other.mean, tolerance)
    assert_close(one.covariance, other.covariance, tolerance)
    for k in range(one.modes):
        assert_close(one.mode(k).wigner(x, p), other.mode(k).wigner(x, p), tolerance)
