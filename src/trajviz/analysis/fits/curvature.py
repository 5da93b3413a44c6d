"""The shape of −log L near a point, and the error bars that follow from it.

Each step of a finite difference is found from the function itself, so no parameter needs a scale.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from trajviz.gaussian.linalg import Array

# The rise of −log L over which its curvature is measured: far above rounding, and well inside one error bar.
_RISE = 2e-3
# Finite differences cannot tell a combination that is this much flatter than its members from a flat one.
_FLAT = 5e-5
# Two parameters with a correlation of 0.995 have a combination that is this flat.
WEAK = 5e-3


@dataclass
class Landscape:
    """A cost within bounds. `steps` are those that last served for its differences, and never exceed `widest`."""

    cost: Callable[[Array], float]
    low: Array
    high: Array
    steps: Array
    widest: Array

    def holds(self, x: Array) -> bool:
        return bool(((self.low <= x) & (x <= self.high)).all())

    def along_axes(self, x: Array) -> tuple[Array, float, Array, Array]:
        """A point just inside the bounds, its cost, and the odd and even part of the change over each step."""
        widest, odd, rise = self.widest.copy(), np.zeros_like(x), np.zeros_like(x)
        centre, middle, stale = np.full_like(x, np.nan), 0.0, np.ones(len(x), bool)
        for attempt in range(10):
            inside = np.clip(x, self.low + self.steps, self.high - self.steps)
            if not np.array_equal(inside, centre):
                centre, middle, stale = inside, self.cost(inside), np.ones(len(x), bool)
            for k in np.flatnonzero(stale):
                ahead, behind = (self.cost(centre + sign * np.diag(self.steps)[k]) for sign in (1, -1))
                odd[k], rise[k] = (ahead - behind) / 2, (ahead + behind) / 2 - middle
            # A step that was far too long may have crossed into what the model refuses: stay short of it.
            widest = np.where(np.abs(rise) > 1e3, self.steps / 10, widest)
            better = np.minimum(self.steps * np.sqrt(_RISE / np.abs(rise).clip(1e-4 * _RISE, 1e4 * _RISE)), widest)
            stale = np.abs(np.log(better / self.steps)) > 1
            if attempt == 9 or not stale.any():
                break
            self.steps = np.where(stale, better, self.steps)
        rise[np.abs(rise) < 1e-4 * _RISE] = 0
        return centre, middle, odd, rise

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian, by central differences."""
        centre, middle, odd, rise = self.along_axes(x)
        hessian, moves = np.diag(2 * rise), np.diag(self.steps)
        for i, j in itertools.combinations(np.flatnonzero(rise), 2):
            both = (self.cost(centre + moves[i] + moves[j]) + self.cost(centre - moves[i] - moves[j])) / 2 - middle
            hessian[i, j] = hessian[j, i] = both - rise[i] - rise[j]
        hessian /= np.outer(self.steps, self.steps)
        return odd / self.steps + hessian @ (x - centre), hessian


def _axes(hessian: Array) -> tuple[Array, Array, Array]:
    """The eigenvalues and eigenvectors in units of each parameter's own curvature, and the roots of those."""
    curved = hessian.diagonal() > 0
    roots = np.sqrt(np.where(curved, hessian.diagonal(), 1))
    return *np.linalg.eigh(hessian * np.outer(curved / roots, curved / roots)), roots


def flattest(hessian: Array) -> float:
    """The least curvature of a combination, where that of a parameter alone is 1."""
    return float(_axes(hessian)[0][0])


def firm_inverse(hessian: Array) -> Array:
    """The inverse within the directions that are not flat."""
    values, vectors, roots = _axes(hessian)
    firm = values > _FLAT
    return (vectors[:, firm] / values[firm]) @ vectors[:, firm].T / np.outer(roots, roots)


def covariance_from(hessian: Array, along_valley: Callable[[int, Array], float]) -> Array:
    """The covariance, infinite for each parameter that takes part in a flat direction.

    A valley can be too narrow for finite differences and still have a lowest point. `along_valley(k, direction)` is
    asked for the variance of the parameter k, which a step in that direction raises by 1.
    """
    values, vectors, roots = _axes(hessian)
    covariance, flat = firm_inverse(hessian), values <= _FLAT
    valleys = np.flatnonzero(flat & ((vectors[hessian.diagonal() > 0] ** 2).sum(axis=0) > 0.5))
    if len(valleys) == 1:
        k, direction = int(np.abs(vectors[:, valleys[0]]).argmax()), vectors[:, valleys[0]] / roots
        if (variance := along_valley(k, direction := direction / direction[k])) < math.inf:
            covariance, flat[valleys] = covariance + variance * np.outer(direction, direction), False
    loose = (vectors[:, flat] ** 2).sum(axis=1) > 1e-3
    covariance[loose, :] = covariance[:, loose] = 0
    covariance[loose, loose] = np.inf
    return covariance


def inseparable(hessian: Array, covariance: Array, x: Array, names: Sequence[str]) -> list[tuple[str, ...]]:
    """The groups of parameters of which a combination is well determined, and some member not even to a fifth."""
    from scipy.sparse.csgraph import connected_components

    values, vectors, _ = _axes(hessian)
    weak, vague = vectors[:, values < WEAK], np.sqrt(covariance.diagonal()) > np.abs(x) / 5
    count, labels = connected_components(np.abs(weak @ weak.T) > 0.02)
    groups = (np.flatnonzero(labels == label) for label in range(count))
    return [tuple(names[k] for k in group.tolist()) for group in groups if len(group) > 1 and vague[group].any()]


def doubts(
    land: Landscape, x: Array, hessian: Array, covariance: Array, names: Sequence[str], groups: list[tuple[str, ...]]
) -> list[str]:
    """Sentences on the error bars that are not to be trusted."""
    errors, least, notes = np.sqrt(covariance.diagonal()), land.cost(x), []
    for group in groups:
        listed = f"{', '.join(group[:-1])} and {group[-1]}"
        flat = any(errors[names.index(name)] == math.inf for name in group)
        verdict = f"do not determine {listed} separately" if flat else f"can hardly separate {listed}"
        notes.append(f"The records {verdict}: they show a combination. Fix one of them.")
    for k, (name, error) in enumerate(zip(names, errors, strict=True)):
        if error == math.inf:
            notes += [f"The records do not determine {name}."] * all(name not in group for group in groups)
        elif not land.low[k] < x[k] - error < x[k] + error < land.high[k]:
            notes.append(f"{name} is within one error bar of the end of its range, so that error bar is only a guide.")
        elif error**2 * hessian[k, k] < 1 / WEAK:
            # One error bar away, with the others following, a Gaussian likelihood has fallen by ½. A straight step
            # would leave a narrow valley, so those are not tested.
            points = (x + sign * np.nan_to_num(covariance[k]) / error for sign in (1, -1))
            # Ten error bars away, with the others held, it has fallen by 50. A peak that is only noise has not.
            far = (x + sign * 10 * np.eye(len(x))[k] / math.sqrt(hessian[k, k]) for sign in (1, -1))
            rises = [[land.cost(point) - least for point in each if land.holds(point)] for each in (points, far)]
            if not all(0.2 < rise < 1.25 for rise in rises[0]) or min(rises[1], default=50) < 6:
                notes.append(f"The likelihood of {name} is far from Gaussian, so its error bar is only a guide.")
    return notes
