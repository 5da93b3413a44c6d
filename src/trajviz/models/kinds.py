"""The models and initial states that a scenario can name, with the settings that each one reads."""

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajviz.models.library import MODELS as MODELS
from trajviz.models.notation import Matrix
from trajviz.physics import states, superpositions
from trajviz.physics.state import State


@dataclass(frozen=True)
class Kind:
    """`build` takes the settings in order. An entangled state takes the number of modes before them."""

    label: str
    settings: tuple[str, ...]
    build: Callable[..., Any]
    entangled: bool = False


def _four_legged_cat(size: float, angle: float) -> State:
    return superpositions.coherent_superposition([1] * 4, [cmath.rect(size, angle) * leg for leg in (1, 1j, -1, -1j)])


def _density_matrix(rho: Matrix) -> State:
    return states.from_density_matrix(np.array(rho[0] if len(rho) == 1 else rho))


def _two_mode_squeezed(modes: int, r: float, angle: float) -> State:
    pair = states.two_mode_squeezed(r, angle)
    return pair if modes == 2 else states.tensor(pair, *[states.coherent(0)] * (modes - 2))


STATES = {
    "cat": Kind(
        "Cat",
        ("alpha", "alpha_angle", "cat_phase"),
        lambda size, angle, phase: superpositions.cat(cmath.rect(size, angle), phase),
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
        lambda modes, size, angle, phase: superpositions.cat([cmath.rect(size, angle)] * modes, phase),
        entangled=True,
    ),
    "two_mode_squeezed": Kind("Two-mode squeezed", ("r", "squeeze_angle"), _two_mode_squeezed, entangled=True),
}
