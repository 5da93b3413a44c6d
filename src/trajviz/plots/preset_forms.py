"""The closed forms that the two routes are drawn over, for the models that have them."""

import math

import numpy as np

from trajviz.physics.record import Record
from trajviz.plots.description import Array
from trajviz.plots.moment import Moment
from trajviz.plots.routes import ClosedForm


def mean_form(moment: Moment) -> ClosedForm | None:
    """The centre of the effect along an angle."""
    forms, values, record = moment.forms, moment.scenario.values, moment.run.record
    if not forms or not (centre := forms.effect_mean):
        return None

    def mean(angle: float, steps: Array) -> Array:
        centres = [centre(values, Record(record.y[:count], record.dt)) for count in steps]
        return math.cos(angle - forms.frame(values)) * np.array(centres)

    return mean


def variance_form(moment: Moment) -> ClosedForm | None:
    """The variance of the effect's Q-function along whichever of its axes is nearer to an angle."""
    values = moment.scenario.values
    if not (forms := moment.forms):
        return None

    def variance(angle: float, steps: Array) -> Array:
        pair = forms.retrodicted_variances({**values, "duration": steps * moment.run.record.dt})
        return pair[..., int(math.cos(angle - forms.frame(values)) ** 2 < 0.5)]

    return variance
