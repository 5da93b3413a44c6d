"""The product of a record's bin kernels, at every bin edge.

The matrices P, E and J do not depend on the record, and come from doubling. The vectors are linear in it. They are
written in the innovations ν of the Gaussian that the kernel makes from the input w = 0:

    I[t] = H r[t] + v + root[t] ν[t]        r[t + 1] = Φ r[t] + u + gain[t] ν[t]
    l[t + 1] = l[t] + W[t]ᵀ ν[t]            J[t + 1] = J[t] + W[t]ᵀ W[t]

For any other input, ν is Ww plus white noise. That is all that the sampler needs.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from trajviz.engine.instrument import bins, require_finite
from trajviz.engine.matrices import in_doubles, shadowed_copies
from trajviz.gaussian.caching import cached_property
from trajviz.gaussian.digits import rounded, widened
from trajviz.gaussian.kernel import Kernel, Shadowed, each, shadowed
from trajviz.gaussian.linalg import (
    EPS,
    MAX_DOUBT,
    MAX_ERROR,
    Array,
    Outgrown,
    apply,
    identity,
    log_diagonal,
    symmetric,
    times,
)
from trajviz.gaussian.scan import linear_recursion
from trajviz.gaussian.whitened import AMPLIFIED, settled, unshadowed
from trajviz.physics.schedule import Schedule
from trajviz.physics.system import System

# steps × (2·modes + channels)², which sets the memory.
MAX_WORK = 200_000_000


def check_size(system: System | Schedule, steps: int) -> None:
    most = MAX_WORK // (2 * system.modes + system.channels) ** 2
    if steps > most:
        raise ValueError(f"steps must be at most {most:,} for a system of this size, got {steps:,}")


class Paths(NamedTuple):
    """The vector r at each edge and the innovations ν of each bin, for a stack of records."""

    r: Array
    nu: Array


def _running_sum(start: Array | float, terms: Array, axis: int) -> Array:
    total = np.insert(terms, 0, start, axis=axis)
    return np.cumsum(total, axis=axis, out=total)


class Propagator:
    """The kernels of the first 0, 1, … `steps` bins applied after `start`, by default the identity."""

    @np.errstate(all="ignore")
    def __init__(self, system: System | Schedule, dt: float, steps: int, start: Kernel | None = None) -> None:
        check_size(system, steps)
        n = 2 * system.modes
        self.start = start = Kernel.affine(identity(n)) if start is None else start
        self.dt, self.steps = dt, steps
        joints, counts = zip(*bins(system, dt, steps, system.channels), strict=True)
        found = in_doubles(start, joints, counts)
        if not found and not isinstance(joints[0], Shadowed):
            joints = tuple(joint for joint, _ in bins(system, dt, steps, system.channels, shadow=True))
        self._copies = [] if found else shadowed_copies(system, start, joints, counts)
        PE, flow, offset, self.root, self.Z, self.gain, self.W = found or self._copies[0]
        exact, PE = PE.dtype == object, rounded(PE)
        self.P, self.E = PE[..., :n], PE[..., n:]
        self.Phi, self.H, self.u, self.v = flow[..., :n, :], flow[..., n:, :], offset[..., :n], offset[..., n:]
        require_finite(PE[-1], self.gain)
        if self._copies:
            self._require_agreement()
        if not exact and PE.max() > 1e7:
            leak = apply(np.abs(self.Z) @ np.abs(self.H), np.sqrt(np.abs(self.P[:-1].diagonal(axis1=1, axis2=2))))
            if not EPS * np.vdot(leak, leak) < MAX_ERROR + 100 * EPS * leak.size:
                raise Outgrown("its measured width is lost in rounding beside the others")

    def _require_agreement(self) -> None:
        """Refuse a run whose shadows differ in their moments, or in the likelihood that they give."""
        origins = np.zeros(self.P.shape[:2])
        settled(self._shadowed(Kernel(self.P, self.E, np.zeros((0, 0)), origins, np.zeros(0), 0.0), ...))
        for copy in self._copies[1:]:
            change = np.abs((log_diagonal(copy.Z) - log_diagonal(self.Z)).sum()) + np.linalg.norm(copy.W - self.W)
            if not change < 10 * MAX_ERROR:
                raise Outgrown("its measured width is lost in rounding beside the others")

    def _shadowed(self, kernel: Kernel, k: Any, shifts: Sequence[Array] = ()) -> Kernel:
        """A kernel at the edge or edges k, with each copy's P and E, and with r shifted in each shadow."""
        n, exact = self.P.shape[-1], self._copies[0].PE.dtype == object
        J, l, c = map(widened if exact else rounded, (kernel.J, kernel.l, kernel.c))
        copies = []
        for j, copy in enumerate(self._copies):
            r = kernel.r + shifts[j - 1] if j and shifts else kernel.r
            copies.append(Kernel(copy.PE[k][..., :n], copy.PE[k][..., n:], J, widened(r) if exact else r, l, c))
        return Shadowed.of(copies)

    def _shifts(self, paths: Paths) -> list[Array]:
        """How far each shadow's r lies from these paths, for the same records, to first order."""
        n, (first, *shadows), result = self.P.shape[-1], self._copies, []
        for copy, start in zip(shadows, shadowed(self.start).errors, strict=True):
            push = apply(copy.flow - first.flow, paths.r[:, :-1]) + (copy.offset - first.offset)
            push = push[..., :n] + apply(copy.gain - first.gain, paths.nu) - apply(self._feedback[0], push[..., n:])
            result.append(linear_recursion(self._feedback[1], start.r, push))
        return result

    @cached_property
    def design(self) -> Array:
        """W as one matrix, with a row for each number of the record."""
        return self.W.reshape(self.steps * self.W.shape[1], -1 if self.W.size else 0)

    def _predict(self, r: Array) -> Array:
        return apply(self.H, r[:, :-1]) + self.v

    def _checked(self, paths: Paths) -> Paths:
        if not (blur := EPS * np.abs(paths.r).max() * np.abs(self.H).max() / math.sqrt(self.dt)) < 1e-5:
            cause = "its mean overflows" if not np.isfinite(blur) else "the record's noise is lost beside its mean"
            raise Outgrown(cause)
        for shift in self._shifts(paths) if self._copies else ():
            size = 1 + np.sqrt(np.abs(self.P.diagonal(axis1=1, axis2=2))) + np.abs(paths.r).max(axis=2, keepdims=True)
            seen = apply(self.Z, apply(self.H, shift[:, :-1]))
            if not max(np.abs(shift / size).max(), np.abs(seen).max()) < MAX_DOUBT:
                raise Outgrown(AMPLIFIED)
        return paths

    @np.errstate(all="ignore")
    def generate(self, nu: Array) -> tuple[Paths, Array]:
        """The paths and the records y, indexed [run, step, channel], that have these innovations."""
        r = linear_recursion(self.Phi, self.start.r, apply(self.gain, nu) + self.u)
        return self._checked(Paths(r, nu)), (self._predict(r) + apply(self.root, nu)) / self.dt

    @cached_property
    def _feedback(self) -> tuple[Array, Array]:
        K = times(self.gain, self.Z)
        return K, self.Phi - times(K, self.H)

    @np.errstate(all="ignore")
    def follow(self, y: Array) -> Paths:
        """The paths of these records."""
        K, F = self._feedback
        I = y * self.dt
        r = linear_recursion(F, self.start.r, apply(K, I - self.v) + self.u)
        nu = apply(self.Z, I - self._predict(r))
        if np.abs(nu).max() > 1e9:
            raise ValueError(
                f"record must lie within 1e9 deviations of its prediction, got {np.abs(nu).max():.3g}: "
                "check the calibration of y and the unit of dt"
            )
        return self._checked(Paths(r, nu))

    @cached_property
    def _log_norms(self) -> Array:
        """Each bin's normal density of y, at ν = 0."""
        return log_diagonal(self.Z) + self.Z.shape[-1] * (math.log(self.dt) - 0.5 * math.log(2 * math.pi))

    def at(self, paths: Paths, k: int) -> Kernel:
        """The kernel at edge k. Its r, l and c have one entry for each run."""
        rows = k * self.W.shape[1]
        W, nu = self.design[:rows], paths.nu.reshape(len(paths.nu), -1)[:, :rows]
        c = self.start.c + self._log_norms[:k].sum() - 0.5 * np.vecdot(nu, nu)
        J, l = self.start.J + W.T @ W, self.start.l + nu @ W
        kernel = Kernel(symmetric(self.P[k]), self.E[k].copy(), J, paths.r[:, k].copy(), l, c)
        if not self._copies:
            return kernel
        if len(paths.r) == 1:
            return self._shadowed(kernel, k, [shift[:, k] for shift in self._shifts(paths)])
        unshadowed(self._shadowed(Kernel.affine(kernel.E), k))
        return kernel

    @cached_property
    def J(self) -> Array:
        return _running_sum(self.start.J, times(self.W.mT, self.W), 0)

    def linear_terms(self, paths: Paths) -> Array:
        return _running_sum(self.start.l, apply(self.W.mT, paths.nu), 1)

    def constants(self, paths: Paths) -> Array:
        return _running_sum(self.start.c, self._log_norms - 0.5 * np.vecdot(paths.nu, paths.nu), 1)

    def every(self, paths: Paths) -> Kernel:
        """The kernels of the first run at every edge, as a stack."""
        kernel = Kernel(self.P, self.E, self.J, paths.r[0], self.linear_terms(paths)[0], 0.0)
        return self._shadowed(kernel, ..., [shift[0] for shift in self._shifts(paths)]) if self._copies else kernel

    def weights(self) -> Array:
        """∂l/∂I of the last edge, indexed [step, channel, input], by running the recursion backwards."""
        K, F = self._feedback
        direct = self.Z.mT @ self.W
        later = linear_recursion(F[::-1].mT, np.zeros(F.shape[-1]), -(self.H.mT @ direct)[::-1].transpose(2, 0, 1))
        return direct + K.mT @ later[:, -2::-1].transpose(1, 2, 0)


def single(kernel: Kernel) -> Kernel:
    """The first run's kernel out of a stack."""
    return each(lambda copy: copy._replace(r=copy.r[0], l=copy.l[0], c=copy.c.item(0)), kernel)
