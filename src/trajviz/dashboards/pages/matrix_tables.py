"""The tables in which a custom system is edited."""

from typing import Any

import numpy as np

from trajviz.dashboards.widgets.fields import Choice, Field, Table
from trajviz.models import notation
from trajviz.models.kinds import STATES
from trajviz.models.presets import MAX_SHOWN_MODES
from trajviz.physics.directions import quadrature_names
from trajviz.physics.display import named
from trajviz.physics.system import System
from trajviz.scenario.scenario import Scenario

SIZES = {
    "modes": ("Modes", MAX_SHOWN_MODES, "Each mode adds an x and a p."),
    "dissipators": ("Lindblad operators", 2 * MAX_SHOWN_MODES, "The rows of C and M."),
    "channels": ("Recorded channels", 2 * MAX_SHOWN_MODES, "The columns of M."),
}


def fields(scenario: Scenario) -> list[Field]:
    sizes = _sizes(scenario)
    quadratures = tuple(quadrature_names(sizes["modes"]))
    operators = tuple(named("c", k, sizes["dissipators"]) for k in range(sizes["dissipators"]))
    channels = tuple(named("y", k, sizes["channels"]) for k in range(sizes["channels"]))
    tables = (
        ("G", "G", "Hamiltonian", quadratures, quadratures, "H = q·Gq/2, with G real and symmetric."),
        ("C", "C", "Lindblad operators", operators, quadratures, "Each row is one operator c = Cq, such as 0.7, 0.7i."),
        ("M", "M", "Measurement", operators, channels, "Each column is one channel M†c: |M|² is its efficiency."),
        ("drive", "f", "Drive", ("",), quadratures, "Adds f·q to the Hamiltonian."),
    )
    return [
        *(Table(name, label, *axes, symbol=symbol, tooltip=tip) for name, symbol, label, *axes, tip in tables),
        *(
            Choice(name, label, tuple((k, str(k)) for k in range(1, most + 1)), inline=True, tooltip=tooltip)
            for name, (label, most, tooltip) in SIZES.items()
        ),
    ]


def values(scenario: Scenario) -> dict[str, Any]:
    matrices = {"G": scenario.G, "C": scenario.C, "M": scenario.M, "drive": (_drive(scenario),)}
    cells = {name: [[notation.text(z) for z in row] for row in rows] for name, rows in matrices.items()}
    return cells | _sizes(scenario)


def resized(scenario: Scenario, name: str, size: int) -> dict[str, Any]:
    """The settings with one size changed: rows and columns are cut off the end, or added as zeros."""
    sizes = _sizes(scenario) | {name: size}
    width, operators = 2 * sizes["modes"], sizes["dissipators"]
    settings = {
        "G": _fitted(scenario.G, width, width),
        "C": _fitted(scenario.C, operators, width),
        "M": _fitted(scenario.M, operators, sizes["channels"]),
        "drive": _fitted((_drive(scenario),), 1, width)[0],
    }
    return settings | {"state": "cat"} if width == 2 and STATES[scenario.state].entangled else settings


def matrices_of(system: System) -> dict[str, Any]:
    """The tables that hold a system."""
    if system.detectors or system.offset.any() or not system.channels:
        raise ValueError("Matrices hold monitored operators without constants, and at least one. Keep this as text.")
    return {"G": system.G, "C": system.C, "M": system.M, "drive": system.drive}


def _sizes(scenario: Scenario) -> dict[str, int]:
    return {"modes": len(scenario.G) // 2, "dissipators": len(scenario.C), "channels": len(scenario.M[0])}


def _drive(scenario: Scenario) -> notation.Vector:
    return scenario.drive or (0j,) * len(scenario.G)


def _fitted(matrix: notation.Matrix, rows: int, columns: int) -> Any:
    return np.pad(np.array(matrix), ((0, rows), (0, columns)))[:rows, :columns]
