"""The classical twin of a system: the linear model that its Wigner function follows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trajviz.gaussian.linalg import Array
from trajviz.physics.system import System


class Twin(NamedTuple):
    """dx = (Ax + u)dt + dξ and y dt = Hx dt + dw, with Cov dξ = Q dt and Cov(dξ, dw) = N dt.

    A and Q have the shape (2N, 2N), H has (channels, 2N), N has (2N, channels) and u has (2N,).
    """

    A: Array
    Q: Array
    H: Array
    N: Array
    u: Array


def turned(matrix: Array) -> Array:
    """Ω @ matrix, for any type of number."""
    result = np.empty_like(matrix)
    result[0::2], result[1::2] = matrix[1::2], -matrix[0::2]
    return result


def twin(system: System, numbers: Callable[[Array], Array] = np.asarray) -> Twin:
    """A = Ω(G + Im C†C), Q = Ω Re(C†C) Ωᵀ, H = 2 Re M†C, N = −Ω Im(M†C)ᵀ and u = Ω·drive.

    Parameters
    ----------
    system : System
    numbers : function, optional
        Turns each real array of the system into the type of number to calculate with.

    Returns
    -------
    Twin

    Examples
    --------
    >>> import trajviz as tv
    >>> twin(tv.homodyne(gamma=2)).H.round(12).tolist()
    [[2.0, 0.0]]
    """
    Cr, Ci, Mr, Mi = (numbers(part) for matrix in (system.C, system.M) for part in (matrix.real, matrix.imag))
    cross = Cr.T @ Ci
    return Twin(
        A=turned(numbers(system.G) + (cross - cross.T)),
        Q=turned(turned(Cr.T @ Cr + Ci.T @ Ci).T),
        H=2 * (Mr.T @ Cr + Mi.T @ Ci),
        N=turned(Cr.T @ Mi - Ci.T @ Mr),
        u=turned(numbers(system.drive)),
    )
