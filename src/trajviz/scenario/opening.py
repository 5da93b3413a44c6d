"""Where a model is shown, and the scenario that it opens with."""

from collections.abc import Collection
from typing import Any

import numpy as np

from trajviz.models.model import Model
from trajviz.models.parameter import rounded_up
from trajviz.physics.feedback import poles, without_feedback
from trajviz.physics.schedule import Schedule
from trajviz.physics.system import System
from trajviz.scenario.scenario import Scenario
from trajviz.scenario.settings import DEFAULTS, checked, definition_of


def opening_settings(model: Model) -> dict[str, Any]:
    """The settings that show a model at its best, or else a record that suits its defaults."""
    system = without_feedback(model.system())
    duration = model.internal_traits.opening.get("duration") or suited_duration(system)
    return {"duration": duration, "time": 0.15 * duration, **model.internal_traits.opening}


def suited_duration(system: System | Schedule) -> float:
    """About two lifetimes or three periods, whichever is shorter. Rates of order one keep the usual duration."""
    if isinstance(system, Schedule):
        return system.duration
    rates = poles(system)
    pace = max(2 * np.abs(rates.real).max(), np.abs(rates).max() / 10)
    return DEFAULTS["duration"] if not pace or 0.1 <= pace <= 10 else rounded_up(min(max(2 / pace, 1e-15), 1e9))


def opening(model: str | Model, /, **settings: Any) -> Scenario:
    """The scenario that a model opens with, and then these settings."""
    model = definition_of(checked("model", model))
    scenario = Scenario(model=model, **opening_settings(model))
    if "duration" in settings:
        settings = {"time": scenario.time / scenario.duration * checked("duration", settings["duration"])} | settings
    return scenario.replace(**settings) if settings else scenario


def app_for(model: str | Model) -> str:
    """The app whose menu lists a model. A model of the user's belongs to the custom app."""
    return definition_of(model).internal_traits.menu


def offers(models: Collection[str], model: str | Model | None) -> bool:
    """Whether a page with this menu can show a model. It takes typed ones if it lists any of the custom app's."""
    return model in models if isinstance(model, str) else any(app_for(name) == "custom" for name in models)
