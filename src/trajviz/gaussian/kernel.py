"""A Gaussian kernel and its composition.

A kernel is the operator whose Bargmann matrix elements are

    exp(z·Pz/2 + z·Ew − w·Jw/2 + r·z + l·w + c).

It reads as a map of probabilities: an input w is weighted by exp(−w·Jw/2 + l·w + c), and leaves as a Gaussian of
mean Ew + r and covariance P. P need not be positive, and E need not be square.
"""

from typing import Any, NamedTuple

import numpy as np

from trajviz.gaussian.linalg import EPS, MAX_ERROR, Array, Outgrown, apply, identity, inverse, symmetric


class Kernel(NamedTuple):
    """The matrices P, E, J, the vectors r, l and the logarithm c of a kernel."""

    P: Array
    E: Array
    J: Array
    r: Array
    l: Array
    c: Any

    @classmethod
    def affine(cls, E: Array, r: Array | None = None, P: Array | None = None) -> "Kernel":
        """The map w → Ew + r + noise of covariance P, with no weight."""
        outputs, inputs = E.shape
        return cls(
            np.zeros((outputs, outputs)) if P is None else P,
            E,
            np.zeros((inputs, inputs)),
            np.zeros(outputs) if r is None else r,
            np.zeros(inputs),
            0.0,
        )

    @classmethod
    def weight(cls, J: Array, l: Array, c: Any = 0.0) -> "Kernel":
        """The weight exp(−w·Jw/2 + l·w + c), with no output."""
        return cls(np.zeros((0, 0)), np.zeros((0, l.shape[-1])), J, np.zeros(0), l, c)

    def mapped(self, A: Array) -> "Kernel":
        """This kernel with its output multiplied by A."""
        return Kernel(A @ self.P @ A.T, A @ self.E, self.J, apply(A, self.r), self.l, self.c)


def compose(second: Kernel, first: Kernel) -> Kernel:
    """The kernel of `second` applied after `first`. Any part of `second` may be a stack."""
    P1, E1, J1, r1, l1, c1 = first
    P2, E2, J2, r2, l2, c2 = second
    gamma = inverse(identity(len(P1)) + P1 @ J2)
    if np.vdot(P1, P1) > 1e14 and not EPS * (np.abs(gamma) @ np.abs(P1) @ np.abs(J2)).max() < MAX_ERROR:
        raise Outgrown("its narrowest width is lost in rounding")
    GP, GE, Gr, Jr = gamma @ P1, gamma @ E1, gamma @ r1, J2 @ r1
    shift = apply(GP, l2)
    quadratic = np.vecdot(l2, Gr + 0.5 * shift) - 0.5 * np.vecdot(Jr, Gr)
    return Kernel(
        P=symmetric(P2 + E2 @ GP @ E2.mT),
        E=E2 @ GE,
        J=symmetric(J1 + E1.T @ J2 @ GE),
        r=r2 + apply(E2, Gr + shift),
        l=l1 + apply(GE.mT, l2 - Jr),
        c=c1 + c2 + 0.5 * np.linalg.slogdet(gamma)[1] + quadratic,
    )


def power(kernel: Kernel, count: int) -> Kernel:
    """A kernel composed with itself `count` ≥ 1 times, by doubling."""
    result = kernel
    for bit in bin(count)[3:]:
        result = compose(result, result)
        if bit == "1":
            result = compose(kernel, result)
    return result
