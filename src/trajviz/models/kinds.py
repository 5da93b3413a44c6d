"""The initial states that a scenario can name, with the settings that each one reads."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajviz.models.notation import Matrix, Table
from trajviz.models.parameter import Parameter
from trajviz.models.usual import angle, occupation
from trajviz.physics import checks, states, superpositions
from trajviz.physics.fock_import import from_density_matrix
from trajviz.physics.state import State

MAX_DIMENSION = 100
# A page must resolve a cat's fringes, which a single peak does not have.
MAX_CAT = 100

STATE_SETTINGS: dict[str, Parameter | Table] = {
    "alpha": Parameter(
        2.2,
        0,
        states.MAX_DISPLACEMENT,
        slider=(0, 8),
        step=0.05,
        label="Size",
        symbol="|α|",
        help="The amplitude: a peak lies √2·|α| from the origin.",
    ),
    "alpha_angle": angle(
        math.pi / 2, "Angle", "arg α", "The direction of the amplitude: 0 is along x, and 0.5π along p."
    ),
    "cat_phase": angle(0, "Phase", "ϕ", "The phase between the two halves: 0 is an even cat, and 1π an odd one."),
    "r": Parameter(
        0.8,
        0,
        4,
        slider=(0, 2),
        label="Squeezing",
        symbol="r",
        help="The narrow quadrature's variance is exp(−2r) times the vacuum's.",
    ),
    "squeeze_angle": angle(0, "Squeezing angle", "ϑ", "The narrow quadrature lies at half this angle."),
    "nbar": occupation(2, "Mean photons", "n̄", "The mean photon number of the thermal state."),
    "n": Parameter(
        3, 0, 200, integer=True, slider=(0, 30), label="Photon number", symbol="n", help="The exact number of photons."
    ),
    "delta": Parameter(
        0.35,
        0.2,
        1,
        slider=(0.2, 0.8),
        label="Peak width",
        symbol="Δ",
        help="Narrower peaks make a larger grid, with more energy.",
    ),
    "logical": Parameter(0, 0, 1, integer=True, label="Logical state", help="The code word of the grid."),
    "amplitudes": Table((1, 0, 0, 0, 1), MAX_DIMENSION),
    "weights": Table((1, 1, 1), 16),
    "alphas": Table((2.4, -1.2 + 2.1j, -1.2 - 2.1j), 16),
    "rho": Table(((0.25, 0), (0, 0.75)), MAX_DIMENSION),
}


@dataclass(frozen=True)
class Kind:
    """`build` takes the settings in order. An entangled state takes the number of modes before them.

    The steady state has no `build`, for it follows from the system.
    """

    label: str
    settings: tuple[str, ...]
    build: Callable[..., Any] | None
    entangled: bool = False


def _leg(size: float, angle: float) -> complex:
    return cmath.rect(checks.real("alpha", size, 0, MAX_CAT), angle)


def _four_legged_cat(size: float, angle: float) -> State:
    return superpositions.coherent_superposition([1] * 4, [_leg(size, angle) * leg for leg in (1, 1j, -1, -1j)])


def _density_matrix(rho: Matrix) -> State:
    return from_density_matrix(np.array(rho[0] if len(rho) == 1 else rho))


def _two_mode_squeezed(modes: int, r: float, angle: float) -> State:
    pair = states.two_mode_squeezed(r, angle)
    return pair if modes == 2 else states.tensor(pair, *[states.coherent(0)] * (modes - 2))


STATES = {
    "cat": Kind(
        "Cat",
        ("alpha", "alpha_angle", "cat_phase"),
        lambda size, angle, phase: superpositions.cat(_leg(size, angle), phase),
    ),
    "four_legged_cat": Kind("Four-legged cat", ("alpha", "alpha_angle"), _four_legged_cat),
    "coherent": Kind(
        "Coherent", ("alpha", "alpha_angle"), lambda size, angle: states.coherent(cmath.rect(size, angle))
    ),
    "squeezed": Kind(
        "Squeezed",
        ("r", "squeeze_angle", "alpha", "alpha_angle"),
        lambda r, squeeze_angle, size, angle: states.squeezed(r, squeeze_angle, cmath.rect(size, angle)),
    ),
    "thermal": Kind("Thermal", ("nbar",), states.thermal),
    "vacuum": Kind("Vacuum", (), lambda: states.coherent(0)),
    "steady": Kind("Steady state", (), None),
    "fock": Kind("Fock", ("n",), states.fock),
    "gkp": Kind("GKP grid state", ("delta", "logical"), superpositions.gkp),
    "fock_superposition": Kind("Fock superposition", ("amplitudes",), states.fock_superposition),
    "coherent_superposition": Kind(
        "Coherent superposition", ("weights", "alphas"), superpositions.coherent_superposition
    ),
    "density_matrix": Kind("Density matrix from a file", ("rho",), _density_matrix),
    "entangled_cat": Kind(
        "Cat entangled across the modes",
        ("alpha", "alpha_angle", "cat_phase"),
        lambda modes, size, angle, phase: superpositions.cat([_leg(size, angle)] * modes, phase),
        entangled=True,
    ),
    "two_mode_squeezed": Kind("Two-mode squeezed", ("r", "squeeze_angle"), _two_mode_squeezed, entangled=True),
}
