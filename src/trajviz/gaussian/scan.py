"""Every prefix of a long product of kernels, with no Python loop over its factors."""

import math

import numpy as np
from scipy.linalg.lapack import dtbtrs

from trajviz.gaussian.digits import like
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, chunks, empty_stack, identity, inverse, times

# Blocks of about this many numbers stay in the processor's cache.
_BLOCK = 1 << 15
# How far the linear form of a power may stretch a vector. Its rounding errors grow as the square of this.
_STRETCH = 30.0


def orbit(step: Kernel, PE: Array) -> None:
    """Fill PE[k] with the matrices [P | E] of stepᵏ after the kernel whose matrices are PE[0].

    The first 2ʲ entries give the next 2ʲ by one composition with the 2ʲ-th power.
    """
    n = len(step.P)
    one = like(identity(n), PE)
    done, (P, E, J) = (1, step[:3]) if PE.dtype == object else _linear_start(step, PE)
    while done < len(PE):
        for part in chunks(min(done, len(PE) - done), _BLOCK // PE[0].size):
            old, new = PE[part], PE[done + part.start : done + part.stop]
            times(times(E, inverse(times(old[..., :n], J) + one)), old, out=new)
            new[..., :n] = times(new[..., :n], E.T) + P
        done *= 2
        if done < len(PE):
            gamma = inverse(one + P.dot(J))
            EG = E.dot(gamma)
            P, E, J = P + EG.dot(P).dot(E.T), EG.dot(E), J + E.T.dot(J).dot(gamma).dot(E)


def _linear_start(step: Kernel, PE: Array) -> tuple[int, tuple[Array, Array, Array]]:
    """The first doublings of `orbit`, each as one matrix product. Returns their number of entries, and that power.

    With P = Y⁻¹X and E = Y⁻¹E₀, a step multiplies [X | Y] by a constant matrix Z. Its powers grow exponentially, so
    this form is used only while they are near the identity.
    """
    P, E, J = step.P, step.E, step.J
    n = len(P)
    change = E - identity(n)
    drift = math.sqrt(np.vdot(change, change)) + (np.vdot(P, P) * np.vdot(J, J)) ** 0.25
    most = min(len(PE) - 1, math.log(_STRETCH) / max(drift, 1e-9), _BLOCK // n**2)
    if not most >= 4:
        return 1, (P, E, J)
    done = 1 << (int(most).bit_length() - int(most < len(PE) - 1))
    back, Z = inverse(E), np.empty((2 * n, 2 * n))
    Z[n:, n:], Z[n:, :n], Z[:n, n:] = back, back.dot(P), J.dot(back)
    Z[:n, :n] = E.T + J.dot(Z[n:, :n])
    rows = np.empty((done * n, 2 * n))
    rows[:n, :n], rows[:n, n:] = PE[0, :, :n], identity(n)
    for level in range(done.bit_length() - 1):
        np.dot(rows[: n << level], Z, out=rows[n << level : 2 * n << level])
        Z = Z.dot(Z)
    filled = PE[:done]
    XY = empty_stack(len(filled), n, 2 * n)
    XY[:] = rows.reshape(done, n, 2 * n)[: len(filled)]
    undo = inverse(XY[..., n:])
    filled[1:, :, n:] = times(undo[1:], PE[0, :, n:])
    times(undo, XY[..., :n], out=filled[..., :n])
    E = inverse(Z[n:, n:])
    return done, (E.dot(Z[n:, :n]), E, Z[:n, n:].dot(E))


def linear_recursion(F: Array, start: Array, b: Array) -> Array:
    """Solve r[t + 1] = F[t] r[t] + b[t] from r[0] = start, as banded triangular systems.

    F has shape (n, n) or (steps, n, n), and b has shape (runs, steps, n). Returns (runs, steps + 1, n).
    """
    runs, steps, n = b.shape
    r = np.empty((runs, steps + 1, n))
    r[:, 0] = start
    r[:, 1:] = b
    for part in chunks(steps, 8 * _BLOCK // n**2):
        count = part.stop - part.start
        band = np.zeros((count + 1, n, 2 * n))
        factors = F if F.ndim == 2 else F[part]
        for j in range(n):
            band[:-1, j, n - j : 2 * n - j] = -factors[..., j]
        block = r[:, part.start : part.stop + 1]
        solved, _ = dtbtrs(band.reshape(-1, 2 * n).T, block.reshape(runs, -1).T, uplo="L", diag="U", overwrite_b=1)
        if not np.may_share_memory(solved, r):
            block[...] = solved.T.reshape(block.shape)
    return r
