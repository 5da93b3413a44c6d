"""Reasons to distrust a reconstruction, as sentences."""

import math
from collections.abc import Sequence

import numpy as np

from trajviz.analysis.effect_matrices import Outcomes
from trajviz.analysis.likeliest_state import Optimum, flatten, information
from trajviz.gaussian.linalg import Array
from trajviz.physics.display import count
from trajviz.physics.quadratures import Quadratures


def blind_spots(groups: list[Outcomes], cutoff: int) -> tuple[int, list[str]]:
    """m distinct quadratures leave (cutoff − m)² parameters open. A measurement of both x and p leaves none."""
    if any(group.measurement.rank == 2 for group in groups):
        return 0, []
    lines = [np.angle(g.measurement.directions[0, 0]) + g.angles for g in groups if g.measurement.rank]
    if not lines:
        return cutoff**2 - 1, ["The settings cannot determine the state: they measure nothing."]
    angles = np.sort(np.concatenate(lines) % math.pi)
    distinct = max(int(np.count_nonzero(np.diff(angles, append=angles[0] + math.pi) > 1e-9)), 1)
    if distinct >= cutoff:
        return 0, []
    open_ = (cutoff - distinct) ** 2
    return open_, [
        f"The settings cannot determine the state: they measure {count(distinct, 'distinct quadrature')}, "
        f"and cut-off {cutoff} needs {cutoff}. They are blind to {open_} of its {cutoff**2 - 1} parameters. "
        "Spread more phases over [0, π)."
    ]


def weak_spots(effects: Array, best: Optimum) -> list[str]:
    """Count the directions in which the likelihood's curvature leaves an error bar wider than the set of states."""
    size = len(best.rho)
    curvature = information(effects, 1 / (effects @ flatten(best.rho)))
    traceless = np.eye(size**2) - np.outer(*[np.eye(size).ravel()] * 2) / size
    weak = int(np.count_nonzero(np.linalg.eigvalsh(traceless @ curvature @ traceless) < 1)) - 1
    if 2 * weak <= size**2 - 1:
        return []
    return [
        f"The records say almost nothing about {weak} of the state's {size**2 - 1} parameters, which only positivity "
        "holds in place. Take more records, with less noise or a wider spread of phases, or lower the cut-off."
    ]


def truncation(best: Optimum, roomier: Optimum) -> list[str]:
    """A likelihood-ratio test against a larger cut-off. Positivity makes false alarms rarer than its nominal 1 %."""
    from scipy.special import chdtri

    cutoff, gain = len(best.rho), roomier.log_likelihood - best.log_likelihood - best.gap
    if 2 * gain < chdtri(roomier.rho.size - best.rho.size, 0.01):
        return []
    beyond = roomier.rho.diagonal()[cutoff:].real.sum()
    return [
        f"The cut-off {cutoff} is too small, or the model or the calibration is wrong: {len(roomier.rho) - cutoff} "
        f"more levels take {beyond:.1%} of the weight and raise the log-likelihood by {gain:.0f}."
    ]


def miscalibration(sets: Sequence[Quadratures], rho: Array) -> list[str]:
    """Whether the samples' mean or mean square is five standard errors from what the likeliest state gives."""
    a = np.diag(np.sqrt(np.arange(1, len(rho))), 1)
    first, second, photons = (np.trace(rho @ operator) for operator in (a, a @ a, a.T @ a))
    x = np.concatenate([data.x for data in sets])
    turn = np.exp(-1j * np.concatenate([data.phase for data in sets]))
    eta = np.concatenate([np.full(len(data), data.eta) for data in sets])
    tests = (
        ("mean", x, np.sqrt(2 * eta) * (first * turn).real, "the offset, which must be subtracted"),
        ("mean square", x**2, 0.5 + eta * (photons + second * turn**2).real, "the vacuum's variance and the cut-off"),
    )
    for name, found, expected, suspect in tests if len(x) >= 100 else ():
        if abs(np.mean(found - expected)) > 5 * np.std(found - expected) / math.sqrt(len(x)):
            return [
                f"No state explains the samples: their {name} is {found.mean():.3g} where the vacuum's variance is ½, "
                f"and the likeliest state gives {expected.mean():.3g}. Check {suspect}."
            ]
    return []
