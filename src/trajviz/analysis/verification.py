"""Verifying a conditional state from the record alone, by comparing the estimates from before and after each time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trajviz.engine.run import Run
from trajviz.gaussian.linalg import Array, apply, identity, principal_axes
from trajviz.gaussian.scan import linear_recursion
from trajviz.physics import checks
from trajviz.physics.directions import direction_name

# Of a longer record, evenly spaced times are compared.
MAX_TIMES = 20_000


@dataclass(frozen=True, eq=False)
class Verification:
    """The variance of the filtered less the retrodicted mean, beside its prediction. `verify` returns one.

    Each array has one entry for each direction. Variances have the vacuum at ½.

    Attributes
    ----------
    names : tuple of str
        The directions: the quadratures or, if the record does not see them all, the axes that it does see.
    directions : array, shape (directions, 2N)
        The same, as unit vectors.
    measured : array
        The mean square of the difference.
    error : array
        Its standard error if the model is right, allowing for the correlation of nearby times.
    filtered, retrodicted : array
        The two predicted variances, averaged over the same times.
    differences : tuple of array
        The differences that were averaged.
    passed : bool
        Whether `measured` is consistent with `predicted` in every direction.

    Examples
    --------
    >>> import trajviz as tv
    >>> found = tv.verify(tv.simulate(tv.homodyne(eta=0.5), tv.coherent(0), duration=100, seed=1))
    >>> found.names, found.filtered.round(2).tolist(), found.retrodicted.round(2).tolist()
    (('x',), [0.5], [0.5])
    """

    names: tuple[str, ...]
    directions: Array
    measured: Array
    error: Array
    filtered: Array
    retrodicted: Array
    differences: tuple[Array, ...]
    passed: bool

    @property
    def predicted(self) -> Array:
        """The sum of the filtered and the retrodicted variance, for each direction."""
        return self.filtered + self.retrodicted

    def __str__(self) -> str:
        parts = "; ".join(
            f"{self.measured[k]:.4g} for {name}, where {self.predicted[k]:.4g} ± {self.error[k]:.2g} is predicted"
            for k, name in enumerate(self.names)
        )
        verdict = "bears out" if self.passed else "does not bear out"
        return f"Retrodiction {verdict} the conditional state. The two estimates differ with the variance {parts}."


class _Sums(NamedTuple):
    """Of one run and direction: the differences, the sums of their two variances, and the variance of Σ difference²."""

    differences: Array
    filtered: float
    retrodicted: float
    spread: float


def _directions(J: Array) -> Array:
    values, rows = principal_axes(J)
    seen = values > 1e-8 * values[0]
    if not seen.any():
        raise ValueError("verification needs a record that says something about the state, got one that does not")
    return identity(len(J)) if seen.all() else rows[seen]


def _compare(run: Run, directions: Array) -> list[_Sums]:
    stride = -(-run.record.steps // MAX_TIMES)
    J, l = (part[:-1:stride] for part in run.internal_later)
    values, rows = principal_axes(J)
    pseudo = rows.mT @ (np.divide(1, values, out=np.zeros_like(values), where=values > 0)[..., None] * rows)
    blind = ((rows @ directions.T) ** 2 * (values == 0)[..., None]).sum(axis=1) > 1e-14
    V_F, V_R = run.covariance[:-1:stride], pseudo - 0.5 * identity(J.shape[-1])
    differences = run.mean[:-1:stride] - apply(pseudo, l)
    propagator, result = run.internal_propagator, []
    for s, unseen in zip(directions, blind.T, strict=True):
        filtered, retrodicted = V_F @ s @ s, V_R @ s @ s
        total = np.where(unseen, np.inf, filtered + retrodicted)
        # Near either end one estimate knows little, and its error would swamp the average.
        kept = np.flatnonzero(~unseen & (total <= 1.25 * np.median(total)))
        if not len(kept):
            raise ValueError(f"verification needs a longer record, got one that does not retrodict {direction_name(s)}")
        # Differences that lie j steps apart have the covariance s·(V_F + V_R)(Fᵀ)ʲs, where F is the filter's own step.
        middle = kept[len(kept) // 2]
        Phi, H, gain, Z = (
            part if part.ndim == 2 else part[middle * stride]
            for part in (propagator.Phi, propagator.H, propagator.gain, propagator.Z)
        )
        F = np.linalg.matrix_power(Phi - gain @ Z @ H, stride)
        with np.errstate(all="ignore"):
            lagged = linear_recursion(F.T, s, np.zeros((1, len(kept), len(s))))[0, 1:] @ (V_F + V_R)[middle] @ s
            squares = np.fmin((lagged / total[middle]) ** 2, 1)
        pairs = 1 + 2 * squares @ np.linspace(1, 0, len(kept) + 1)[1:]
        spread = 2 * pairs * (total[kept] ** 2).sum()
        result.append(_Sums(differences[kept] @ s, filtered[kept].sum(), retrodicted[kept].sum(), spread))
    return result


def verify(runs: Run | Sequence[Run], level: float = 0.01) -> Verification:
    """Check the conditional state against the record itself, as experimenters do.

    The errors of the filtered mean x_F and of the retrodicted mean x_R are independent, so if the model is right

        Var(x_F − x_R) = V_F + V_R

    The average is over time and over the runs. It leaves out the ends of each, where one estimate knows little.

    Parameters
    ----------
    runs : Run or list of Run
        Such as `condition(system, state, record)` for each measured record.
    level : float
        About the probability with which a right model fails.

    Returns
    -------
    Verification

    Examples
    --------
    >>> import trajviz as tv
    >>> system, state = tv.optomechanics(K_th=5), tv.thermal(6)
    >>> record = tv.simulate(system, state, duration=200, steps=10_000, seed=1).record
    >>> verify(tv.condition(system, state, record)).passed
    True
    >>> verify(tv.condition(tv.optomechanics(K_th=1), state, record)).passed
    False
    """
    from scipy.special import chdtr, chdtrc

    level = checks.real("level", level, 1e-12, 0.5)
    runs = runs if isinstance(runs, Sequence) and len(runs) else [runs]  # type: ignore[list-item]
    directions, rows = None, []
    for run in runs:
        checks.instance("runs", run, Run)
        directions = _directions(run.internal_later.J[0]) if directions is None else directions
        if 2 * run.system.modes != directions.shape[1]:
            raise ValueError(f"runs must all have {directions.shape[1] // 2} modes, got one with {run.system.modes}")
        rows.append(_compare(run, directions))
    differences = tuple(np.concatenate([sums.differences for sums in column]) for column in zip(*rows, strict=True))
    counts = np.array([len(values) for values in differences])
    filtered, retrodicted, spread = np.array([[sums[1:] for sums in row] for row in rows]).sum(axis=0).T / counts
    measured, error = np.array([np.mean(values**2) for values in differences]), np.sqrt(spread / counts)
    # A sum of correlated squares is close to a χ² of the same mean and variance.
    freedom = 2 * ((filtered + retrodicted) / error) ** 2
    squares = freedom * measured / (filtered + retrodicted)
    passed = bool((2 * len(counts) * np.minimum(chdtr(freedom, squares), chdtrc(freedom, squares)) >= level).all())
    assert directions is not None
    names = tuple(map(direction_name, directions))
    return Verification(names, directions, measured, error, filtered, retrodicted, differences, passed)
