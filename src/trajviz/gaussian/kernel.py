"""A Gaussian kernel and its composition.

A kernel is the operator whose Bargmann matrix elements are

    exp(z·Pz/2 + z·Ew − w·Jw/2 + r·z + l·w + c).

It reads as a map of probabilities: an input w is weighted by exp(−w·Jw/2 + l·w + c), and leaves as a Gaussian of
mean Ew + r and covariance P. P need not be positive, and E need not be square.

Rounding P moves the narrowest width of a Gaussian by 10⁻¹⁶ of its widest, and later gain can make that error as large
as the Gaussian itself. A product that comes near this goes on by itself as a `Shadowed` kernel.
"""

import zlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.digits import eliminate, like, many_digits, rounded, widened
from trajviz.gaussian.linalg import EPS, MAX_ERROR, Array, Outgrown, apply, identity, inverse, strained, symmetric

SHADOWS = 2
# The products of decimals that one calculation may take, about a second's worth. Larger ones keep to doubles.
MAX_PRODUCTS = 100_000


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
        if not isinstance(self, Shadowed):
            result = _mapped(self, A)
            # Beyond 10¹⁸, even the rounding of a right angle lets the widest width into the narrowest.
            if not _at_risk(self, result) and not (self.r.ndim == 1 and np.vdot(self.P, self.P).real > 1e36):
                return result
        scale, noise = np.abs(A).max(axis=1, keepdims=True), _noise(A)
        maps = Shadowed.of([Kernel.affine(B) for B in (A, *(_nudged(A, scale, noise) for _ in range(SHADOWS)))])
        return each(lambda kernel, linear: _mapped(kernel, linear.E), self, maps)


class Shadowed(Kernel):
    """A kernel found in many digits, beside shadows found from inputs that differ in their last bits.

    The digits remove the errors of the arithmetic, and the shadows measure those that the inputs bring. Its own parts
    are those of the first of its `copies`, rounded.
    """

    copies: Sequence[Kernel]

    @classmethod
    def of(cls, copies: Sequence[Kernel]) -> "Shadowed":
        result = cls(*map(rounded, copies[0]))
        result.copies = copies
        return result

    @cached_property
    def errors(self) -> list[Kernel]:
        """Each shadow less the kernel. Copies in doubles can round alike by chance, so theirs count fourfold."""
        first, *shadows = self.copies
        margin = 1 if first.P.dtype == object else 4
        with many_digits(), np.errstate(all="ignore"):
            return [Kernel(*(margin * rounded(b - a) for a, b in zip(first, copy, strict=True))) for copy in shadows]

    def _replace(self, **changes: Any) -> "Shadowed":  # type: ignore[override,misc]
        return Shadowed.of([copy._replace(**{k: like(v, copy.P) for k, v in changes.items()}) for copy in self.copies])


def _noise(seed: Array) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(seed.tobytes()))


def _nudged(A: Array, scale: Array, noise: np.random.Generator) -> Array:
    """A with errors of a few roundings of `scale`. Zeros and ones are taken as meant."""
    if not np.any(A):
        return A
    steps = noise.uniform(-3, 3, np.shape(A))
    return np.where((A == 0) | (np.abs(A) == 1), A, A + (steps + np.copysign(2, steps)) * EPS * scale)


def shadowed(kernel: Kernel) -> Shadowed:
    """A kernel in doubles, with shadows that stand for its rounding."""
    if isinstance(kernel, Shadowed):
        return kernel
    P, E, J, r, l, c = kernel
    noise = _noise(np.concatenate([P.ravel()[:16], E.ravel()[:16], l.ravel()[:16]]))

    def square(S: Array) -> Array:
        if not S.any():
            return S
        sizes = np.sqrt(np.abs(S.diagonal(axis1=-2, axis2=-1)))
        lower = np.tril(_nudged(S, sizes[..., None] * sizes[..., None, :], noise))
        return lower + np.tril(lower, -1).mT

    def other(A: Array) -> Array:
        return _nudged(A, A, noise)

    shadows = [Kernel(square(P), other(E), square(J), other(r), other(l), c) for _ in range(SHADOWS)]
    return Shadowed.of([kernel, *shadows])


def each(function: Callable[..., Kernel], *kernels: Kernel) -> Kernel:
    """A function of kernels, applied copy by copy if any is shadowed. It must suit decimals as well as floats."""
    if not any(isinstance(kernel, Shadowed) for kernel in kernels):
        return function(*kernels)
    work = max(max(part.size for part in kernel[:5]) * max(kernel.E.shape[-2:]) for kernel in kernels)
    convert = widened if 10 * work <= MAX_PRODUCTS else rounded
    with many_digits(), np.errstate(all="ignore"):
        copies = zip(*(shadowed(kernel).copies for kernel in kernels), strict=True)
        results = [function(*(Kernel(*map(convert, kernel)) for kernel in copy)) for copy in copies]
        return Shadowed.of([Kernel(*map(convert, result)) for result in results])


def accurately(build: Callable[[bool], Kernel]) -> Kernel:
    """build(False), unless that comes out shadowed. Then build(True), which must shadow its factors from the start."""
    with np.errstate(all="ignore"):
        kernel = build(False)
        return build(True) if isinstance(kernel, Shadowed) else kernel


def _at_risk(before: Kernel, after: Kernel) -> bool:
    """Whether doubles are too few for a step between two real kernels that are no stacks."""
    if after.r.ndim > 1 or after.l.ndim > 1 or after.P.ndim > 2:
        return False
    risk = strained(before.P) or strained(after.P) or 1e14 < np.vdot(before.r, before.r).real < np.inf
    return bool(risk) and not any(map(np.iscomplexobj, after))


def _mapped(kernel: Kernel, A: Array) -> Kernel:
    return Kernel(A @ kernel.P @ A.T, A @ kernel.E, kernel.J, apply(A, kernel.r), kernel.l, kernel.c)


def compose(second: Kernel, first: Kernel) -> Kernel:
    """The kernel of `second` applied after `first`. Any part of `second` may be a stack."""
    if not isinstance(first, Shadowed) and not isinstance(second, Shadowed):
        try:
            result = _compose(second, first)
            if not _at_risk(first, result):
                return result
        except Outgrown:
            if not _at_risk(first, second):
                raise
    return each(_compose, second, shadowed(first))


def _compose(second: Kernel, first: Kernel) -> Kernel:
    P1, E1, J1, r1, l1, c1 = first
    P2, E2, J2, r2, l2, c2 = second
    if P1.dtype == object:
        gamma, log = eliminate(widened(identity(len(P1))) + P1 @ J2)
        log = -log
    else:
        gamma = inverse(identity(len(P1)) + P1 @ J2)
        if np.vdot(P1, P1) > 1e14 and not EPS * (np.abs(gamma) @ np.abs(P1) @ np.abs(J2)).max() < MAX_ERROR:
            raise Outgrown("its narrowest width is lost in rounding")
        log = np.linalg.slogdet(gamma)[1]
    GP, GE, Gr, Jr = gamma @ P1, gamma @ E1, gamma @ r1, J2 @ r1
    shift = apply(GP, l2)
    return Kernel(
        P=symmetric(P2 + E2 @ GP @ E2.mT),
        E=E2 @ GE,
        J=symmetric(J1 + E1.T @ J2 @ GE),
        r=r2 + apply(E2, Gr + shift),
        l=l1 + apply(GE.mT, l2 - Jr),
        c=c1 + c2 + (log + np.vecdot(l2, Gr + Gr + shift) - np.vecdot(Jr, Gr)) / 2,
    )


def power(kernel: Kernel, count: int) -> Kernel:
    """A kernel composed with itself `count` ≥ 1 times, by doubling."""
    result = kernel
    for bit in bin(count)[3:]:
        result = compose(result, result)
        if bit == "1":
            result = compose(kernel, result)
    return result
