"""Directions of phase space, and motions along them, in words."""

import numpy as np

from trajviz.gaussian.linalg import Array
from trajviz.gaussian.riccati import SLOWEST
from trajviz.physics.display import named


def quadrature_names(modes: int) -> list[str]:
    """x and p, or x₁, p₁, x₂, … for several modes."""
    return [named(q, k, modes) for k in range(modes) for q in "xp"]


def direction_name(vector: Array) -> str:
    """A real direction as a sum of quadratures, such as 0.94 x − 0.34 p."""
    unit = vector / np.linalg.norm(vector)
    shown = np.flatnonzero(np.abs(unit) >= 0.005)
    names, unit = quadrature_names(len(unit) // 2), unit * np.sign(unit[shown[0]])
    if len(shown) == 1:
        return names[shown[0]]
    return " ".join(f"{'+−'[int(unit[k] < 0)]} {abs(unit[k]):.2f} {names[k]}" for k in shown)[2:]


def motion_name(A: Array, rate: complex, vector: Array) -> str:
    """What a motion of x′ = Ax does, such as "p grows at the rate 0.5". `vector` is its eigenvector."""
    size = np.linalg.norm(A)
    # Rounding splits a repeated rate by the square root of its own size.
    if abs(rate.imag) > 1e-7 * size:
        names = np.array(quadrature_names(len(A) // 2))[np.abs(vector) >= 0.05 * np.abs(vector).max()]
        subject = f"the oscillation of {', '.join(names)} at the angular frequency {abs(rate.imag):.4g}"
    else:
        subject = direction_name((vector / vector[np.abs(vector).argmax()]).real)
    if abs(rate.real) <= SLOWEST * size:
        return f"{subject} is not damped"
    return f"{subject} {'grows' if rate.real > 0 else 'decays only'} at the rate {abs(rate.real):.4g}"
