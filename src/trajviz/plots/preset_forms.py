"""The closed forms that the two routes are drawn over, for the models that have them."""

import math

import numpy as np

from trajviz.models import closed_forms
from trajviz.physics.record import Record
from trajviz.plots.description import Array
from trajviz.plots.routes import ClosedForm
from trajviz.scenario.scenario import Scenario


def mean_form(model: str, s: Scenario, record: Record) -> ClosedForm | None:
    def homodyne(angle: float, steps: Array) -> Array:
        parts = (Record(record.y[:count], record.dt) for count in steps)
        return math.cos(angle - s.phi) * np.array([closed_forms.homodyne_mean(s.gamma, s.K, s.eta, r) for r in parts])

    return homodyne if model == "homodyne" else None


def variance_form(model: str, s: Scenario, record: Record) -> ClosedForm | None:
    """The Q variance, which is half a unit above the Wigner variance that the cavity's forms give."""

    def cavity(angle: float, steps: Array) -> Array:
        form = closed_forms.homodyne_variance if model == "homodyne" else closed_forms.heterodyne_variance
        return form(s.gamma, s.K, s.eta, steps * record.dt) + 0.5

    def resonator(angle: float, steps: Array) -> Array:
        pair = closed_forms.optomechanics_variances(s.gamma, s.K_th, s.eta, s.chi, s.mu, steps * record.dt)
        return pair[math.cos(angle - s.theta / 2) ** 2 < 0.5]

    return {"homodyne": cavity, "heterodyne": cavity, "optomechanics": resonator}.get(model)
