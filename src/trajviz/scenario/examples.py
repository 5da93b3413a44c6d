"""What each scenario dashboard offers: its models, and its named scenarios with the opening one first."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from trajviz.models.library import MODELS
from trajviz.models.model import Model
from trajviz.physics.feedback import without_feedback
from trajviz.physics.schedule import Schedule
from trajviz.scenario.scenario import Scenario
from trajviz.scenario.settings import DEFAULTS, checked, definition_of


@dataclass(frozen=True)
class Catalogue:
    heading: str
    models: tuple[str, ...]
    scenarios: Mapping[str, Scenario]
    sidebar_width: int = 272

    @property
    def default(self) -> Scenario:
        return next(iter(self.scenarios.values()))


def opening_settings(model: Model) -> dict[str, Any]:
    """The settings that show a model at its best, or else a record that suits its defaults."""
    system = without_feedback(model.system())
    duration = system.duration if isinstance(system, Schedule) else DEFAULTS["duration"]
    settings = {"duration": duration, **model.traits.opening}
    return {"time": 0.15 * settings["duration"]} | settings


def opening(model: str | Model, /, **settings: Any) -> Scenario:
    """The scenario that a model opens with, and then these settings."""
    model = definition_of(checked("model", model))
    scenario = Scenario(model=model, **opening_settings(model))
    return scenario.replace(**settings) if settings else scenario


def _menu(app: str) -> tuple[str, ...]:
    return tuple(name for name, model in MODELS.items() if model.traits.menu == app)


_cavity = partial(Scenario, time=0.3)
_resonator = partial(Scenario, model="optomechanics", gamma=0.2, eta=0.95, mu=0.4, time=0.24)
_custom: Callable[..., Scenario] = partial(Scenario, model="custom", duration=4, steps=500, time=0.8)


def _coupled(coupling: list[list[float]]) -> list[list[float]]:
    """G for two modes with this block between them, and nothing else."""
    (xx, xp), (px, pp) = coupling
    return [[0, 0, xx, xp], [0, 0, px, pp], [xx, px, 0, 0], [xp, pp, 0, 0]]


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
            "A Fock state": _resonator(state="fock", n=3, seed=3),
        },
    ),
    "custom": Catalogue(
        "Any linear system",
        _menu("custom"),
        {
            "A cavity read out through a second mode": _custom(
                G=_coupled([[0, -0.6], [0.6, 0]]),
                C=[[0, 0, 1.2, 1.2j]],
                M=[[0.98]],
                drive=[0] * 4,
                alpha_angle=0.4 * math.pi,
            ),
            "Entanglement by a joint measurement": _custom(
                G=_coupled([[0, 0], [0, 0]]),
                C=[[0.5, 0, 0.5, 0], [0, 0.5, 0, -0.5]],
                M=[[0.95, 0], [0, 0.95]],
                drive=[0] * 4,
                state="vacuum",
            ),
            "A driven, detuned cavity": _custom(
                G=[[3, 0], [0, 3]], C=[[0.5, 0.5j]], M=[[0.95]], drive=[3, 0], alpha=1.5, time=0.4
            ),
            "A back-action-evading measurement": _custom(
                G=_coupled([[1, 0], [0, 0]]),
                C=[[0.1, 0.1j, 0, 0], [0, 0, 1.5, 1.5j]],
                M=[[0], [0.95j]],
                drive=[0] * 4,
                state="thermal",
                time=2,
            ),
        },
        sidebar_width=316,
    ),
}


def app_for(model: str | Model) -> str:
    """The app whose menu lists a model. A model of the user's belongs to the custom app."""
    return definition_of(model).traits.menu


def offers(models: Collection[str], model: str | Model | None) -> bool:
    """Whether a page with this menu can show a model. It takes typed ones if it lists any of the custom app's."""
    return model in models if isinstance(model, str) else any(app_for(name) == "custom" for name in models)
