"""A source: what a kernel is applied to.

It is a linear functional on the Gaussians g(w) = exp(−w·Jw/2 + l·w). With w = (u, v), it is the real part of a
weighted sum over complex points u, times a polynomial functional in v. Either part may be empty.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from trajviz.gaussian.linalg import EPS, MAX_ERROR, Array, chunks
from trajviz.gaussian.polynomial import NOTHING, Jet, Polynomial, join

# Terms this far below the largest, in the logarithm, do not change a sum.
NEGLIGIBLE = 46.0


class PrecisionError(ArithmeticError):
    """The terms of a sum cancel, or leave the range of floating point."""


@contextmanager
def explained_precision() -> Iterator[None]:
    """Turn a sum that has lost its digits into an error that names the cause."""
    try:
        yield
    except PrecisionError:
        raise ValueError(
            "record must be possible for the state, but its likelihood is lost in rounding: "
            "check the calibration of y, the unit of dt and the initial state"
        ) from None


def bounded_exp(exponent: Array) -> Array:
    """exp, kept clear of overflow and of the slow subnormal numbers."""
    return np.exp(np.clip(exponent, -700.0, 700.0))


@dataclass(frozen=True, eq=False)
class Source:
    """Re Σ_k exp(log_weights[k]) δ(u − points[k]), times `polynomial`. A point stands for its conjugate too."""

    log_weights: Array
    points: Array
    polynomial: Polynomial | None = None

    @classmethod
    def of(cls, polynomial: Polynomial | None = None) -> "Source":
        """The source with no points."""
        return cls(np.zeros(1), np.zeros((1, 0)), polynomial)

    @property
    def split(self) -> int:
        """The number of variables in u."""
        return self.points.shape[1]

    @property
    def size(self) -> int:
        return self.split + (self.polynomial.size if self.polynomial else 0)

    @property
    def radius(self) -> float:
        """How many standard deviations from its centre a term, or its Fourier transform, stays above rounding."""
        return math.sqrt(2 * (self.polynomial.degree if self.polynomial else 0) + 1) + 7.5

    def unfolded(self) -> "Source":
        """The same source with each conjugate listed, so that its sums are real without taking the real part."""
        paired = self.points.imag.any(axis=1)
        logs = self.log_weights - math.log(2) * paired
        return Source(
            np.concatenate([logs, logs[paired].conj()]),
            np.concatenate([self.points, self.points[paired].conj()]),
            self.polynomial,
        )

    def terms(self, J: Array, l: Array) -> tuple[Array, Array]:
        """For each point: the logarithm of its weight times g, and the linear term that it leaves for v."""
        n, u = self.split, self.points
        pull = u @ J[..., :n, :]
        exponents = self.log_weights - 0.5 * (pull[..., :n] * u).sum(axis=-1) + l[..., :n] @ u.T
        return exponents, l[..., None, n:] - pull[..., n:]

    def jet(self, J: Array, l: Array, order: int) -> Jet:
        """The functional for a stack of vectors l, with one J or one for each."""
        parts = chunks(len(l), (1 << 18) // (len(self.points) * (1 + self.size)))
        return join([self._jet(J if J.ndim == 2 else J[part], l[part], order) for part in parts])

    def _jet(self, J: Array, l: Array, order: int) -> Jet:
        if self.polynomial and not self.split:
            return Jet(*(field.real for field in self.polynomial.jet(J, l, order)))
        exponents, rest = self.terms(J, l)
        n, u, shape = self.split, self.points, exponents.shape
        if self.polynomial:
            inner = J[n:, n:] if J.ndim == 2 else np.repeat(J[:, n:, n:], len(u), axis=0)
            part = self.polynomial.jet(inner, rest.reshape(-1, self.polynomial.size), order)
            exponents = exponents + part.log_scale.reshape(shape)
        top = exponents.real.max(axis=1)
        weights = np.exp(exponents - top[:, None])
        terms = weights * part.value.reshape(shape) if self.polynomial else weights
        value, bound = terms.real.sum(axis=1), NOTHING
        if order:
            bound = (np.abs(weights) * (part.bound.reshape(shape) if self.polynomial else 1)).sum(axis=1)
        if order < 2:
            return Jet(top, value, bound, NOTHING, NOTHING)
        gradient, hessian = np.empty((len(l), self.size)), np.empty((len(l), self.size, self.size))
        gradient[:, :n] = (terms @ u).real
        hessian[:, :n, :n] = (terms @ (u[:, :, None] * u[:, None]).reshape(len(u), n * n)).real.reshape(len(l), n, n)
        if self.polynomial:
            slopes = weights[..., None] * part.gradient.reshape(*shape, -1)
            gradient[:, n:] = slopes.sum(axis=1).real
            hessian[:, :n, n:] = (u.T @ slopes).real
            hessian[:, n:, :n] = hessian[:, :n, n:].mT
            curvature = part.hessian.reshape(*shape, *part.hessian.shape[1:])
            hessian[:, n:, n:] = np.einsum("bk,bkij->bij", weights, curvature).real
        return Jet(top, value, bound, gradient, hessian)

    def _checked(self, J: Array, l: Array, order: int) -> Jet:
        count = math.prod(l.shape[:-1])
        if J.ndim > 2:
            J = np.broadcast_to(J, (*l.shape, self.size)).reshape(count, self.size, self.size)
        jet = self.jet(J, l.reshape(count, self.size), order)
        if not (jet.value > np.maximum(jet.bound * (EPS / MAX_ERROR), 1e-290)).all():
            raise PrecisionError
        return jet

    def log_mass(self, J: Array, l: Array) -> Array:
        """The logarithm of the functional, where that is positive. J broadcasts against the stack l."""
        jet = self._checked(J, l, 1)
        return (jet.log_scale + np.log(jet.value)).reshape(l.shape[:-1])

    def moments(self, J: Array, l: Array) -> tuple[Array, Array]:
        """The mean and the covariance of w once the source is weighted by g."""
        jet = self._checked(J, l, 2)
        mean = jet.gradient / jet.value[:, None]
        covariance = jet.hessian / jet.value[:, None, None] - mean[:, :, None] * mean[:, None]
        return mean.reshape(l.shape), covariance.reshape(*l.shape, self.size)


def point_product(first: Source, second: Source) -> Source:
    """Every pair of points. A complex point of `first` pairs with both a point of `second` and its conjugate."""
    whole = second.unfolded()
    partners = [whole if point.imag.any() else second for point in first.points]
    logs = [log + partner.log_weights for log, partner in zip(first.log_weights, partners, strict=True)]
    left = np.repeat(first.points, [len(partner.points) for partner in partners], axis=0)
    return Source(np.concatenate(logs), np.hstack([left, np.concatenate([partner.points for partner in partners])]))


def input_order(sources: Sequence[Source]) -> Array:
    """The order of the variables of several sources in their product, which takes those of the points first."""
    return np.argsort(np.concatenate([np.arange(source.size) >= source.split for source in sources]), kind="stable")
