"""Quadratures behind a loss, from Hermite functions and QuTiP's damping. They share nothing with the engine."""

import numpy as np
import qutip
from scipy.special import eval_hermite, factorial


def wavefunctions(phase, x, size):
    """⟨n|x_φ⟩ for x cos φ + p sin φ, with one row for each x."""
    n, x = np.arange(size), np.asarray(x)[:, None]
    norms = np.sqrt(2.0**n * factorial(n) * np.sqrt(np.pi))
    return eval_hermite(n, x) * np.exp(-(x**2) / 2 + 1j * n * np.reshape(phase, (-1, 1))) / norms


def after_loss(rho, eta):
    damping = (-np.log(eta) * qutip.lindblad_dissipator(qutip.destroy(len(rho)))).expm()
    return damping(qutip.Qobj(rho)).full()


def samples(rho, eta, count, seed=0):
    """Synthetic (phase, x), at twelve phases in turn."""
    lossy, rng, grid = after_loss(rho, eta), np.random.default_rng(seed), np.linspace(-7, 7, 1401)
    phase, x = np.resize(np.arange(12) * np.pi / 6, count), np.empty(count)
    for k in range(12):
        kets = wavefunctions(phase[k], grid, len(rho))
        density = np.einsum("xm,mn,xn->x", kets.conj(), lossy, kets).real.clip(0)
        x[k::12] = rng.choice(grid, len(x[k::12]), p=density / density.sum())
    return phase, x
