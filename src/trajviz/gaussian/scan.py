"""Every prefix of a long product of kernels, with no Python loop over its factors."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, chunks, identity, inverse, times

# Blocks of about this many numbers stay in the processor's cache.
_BLOCK = 1 << 15


def orbit(step: Kernel, PE: Array) -> None:
    """Fill PE[k] with the matrices [P | E] of stepᵏ after the kernel whose matrices are PE[0].

    The first 2ʲ entries give the next 2ʲ by one composition with the 2ʲ-th power.
    """
    P, E, J = step.P, step.E, step.J
    n = len(P)
    one = identity(n)
    done = 1
    while done < len(PE):
        for part in chunks(min(done, len(PE) - done), _BLOCK // PE[0].size):
            old, new = PE[part], PE[done + part.start : done + part.stop]
            np.matmul(times(inverse(times(old[..., :n], J) + one).mT, E.T).mT, old, out=new)
            new[..., :n] = times(new[..., :n], E.T) + P
        done *= 2
        if done < len(PE):
            gamma = inverse(one + P.dot(J))
            EG = E.dot(gamma)
            P, E, J = P + EG.dot(P).dot(E.T), EG.dot(E), J + E.T.dot(J).dot(gamma).dot(E)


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
