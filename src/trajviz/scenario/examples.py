"""What each scenario dashboard offers: its models, and its named scenarios with the opening one first."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from trajviz.models.library import MODELS
from trajviz.scenario.opening import opening
from trajviz.scenario.scenario import Scenario


@dataclass(frozen=True)
class Catalogue:
    """`first_default` is the scenario that links of version 1 make their changes to, where it is not `default`."""

    heading: str
    models: tuple[str, ...]
    scenarios: Mapping[str, Scenario]
    sidebar_width: int = 272
    first_default: Scenario | None = None

    @property
    def default(self) -> Scenario:
        return next(iter(self.scenarios.values()))


def _menu(app: str) -> tuple[str, ...]:
    return tuple(name for name, model in MODELS.items() if model.internal_traits.menu == app)


_cavity = partial(Scenario, time=0.3)
_resonator = partial(Scenario, model="optomechanics", gamma=0.2, eta=0.95, mu=0.4, time=0.24)
_custom: Callable[..., Scenario] = partial(Scenario, model="custom", duration=4, steps=500, time=0.8)


def _coupled(coupling: list[list[float]]) -> list[list[float]]:
    """G for two modes with this block between them, and nothing else."""
    (xx, xp), (px, pp) = coupling
    return [[0, 0, xx, xp], [0, 0, px, pp], [xx, px, 0, 0], [xp, pp, 0, 0]]


_READ_OUT = _custom(
    G=_coupled([[0, -0.6], [0.6, 0]]), C=[[0, 0, 1.2, 1.2j]], M=[[0.98]], drive=[0] * 4, alpha_angle=0.4 * math.pi
)
CATALOGUES = {
    "homodyne": Catalogue(
        "Homodyne detection",
        _menu("homodyne"),
        {
            "A cat, slowly collapsing": _cavity(K=0.02, alpha_angle=0.4 * math.pi, seed=8),
            "Measuring across a cat": _cavity(eta=1),
            "Measuring along a cat": _cavity(alpha_angle=0, time=0.1),
            "A cat in a warm bath": _cavity(K=0.5, eta=0.6, time=0.06),
            "A Fock state, by homodyne": _cavity(state="fock", n=4, eta=1, seed=2),
            "A Fock state, by heterodyne": _cavity(model="heterodyne", state="fock", n=4, eta=1, seed=8),
            "A thermal state, purified": _cavity(state="thermal", nbar=4, eta=1),
            "A cat, click by click": _cavity(model="counting", eta=1, seed=2),
            "Clicks that become a current": _cavity(model="counting", eta=1, beta=8, alpha_angle=0.4 * math.pi),
            "A grid state": _cavity(state="gkp", eta=0.98, seed=4, time=0.1),
        },
    ),
    "optomechanics": Catalogue(
        "Optomechanical measurement",
        _menu("optomechanics"),
        {
            "A cat, weakly measured": _resonator(chi=0.15, alpha=2, seed=3, time=0.12),
            "Squeezing as a preamplifier": _resonator(chi=4, state="coherent", alpha=1, duration=1, time=0.6),
            "Cooling by measurement": _resonator(K_th=10, mu=2, eta=0.8, state="thermal", nbar=10, time=0.4),
            "Cooling by feedback": _resonator(
                gamma=1, K_th=8, mu=2, eta=0.5, state="thermal", nbar=10, feedback=5, time=1
            ),
            "A Fock state": _resonator(state="fock", n=3, seed=3),
        },
    ),
    "custom": Catalogue(
        "Any linear system",
        _menu("custom"),
        {
            **{
                MODELS[name].label: opening(name) for name in _menu("custom") if not MODELS[name].internal_traits.tables
            },
            "A cavity read out through a second mode": _READ_OUT,
            "Entanglement by a joint measurement": _custom(
                G=_coupled([[0, 0], [0, 0]]),
                C=[[0.5, 0, 0.5, 0], [0, 0.5, 0, -0.5]],
                M=[[0.95, 0], [0, 0.95]],
                drive=[0] * 4,
                state="vacuum",
            ),
        },
        sidebar_width=316,
        first_default=_READ_OUT,
    ),
}
