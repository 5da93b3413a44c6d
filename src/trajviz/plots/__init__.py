"""Every figure of the dashboards in one call, as a HoloViews object that composes with + and *.

Examples
--------
>>> import trajviz as tv
>>> run = tv.simulate(tv.homodyne(eta=0.9), tv.cat(2j), duration=2, steps=200, seed=1)
>>> layout = tv.plots.conditional_state(run, 0.3) + tv.plots.record(run)
>>> len(layout)
2
"""

import functools
import inspect
from collections.abc import Callable
from types import NoneType, UnionType
from typing import Any, ParamSpec, get_args

from trajviz.physics import checks
from trajviz.plots import (
    clicks,
    curves,
    ensembles,
    feedback,
    hindsight,
    lab_check,
    lab_plan,
    lab_tomography,
    measurement,
    phase_space,
    routes,
    spectra,
    squeezing,
    verification,
)
from trajviz.plots.description import Figure
from trajviz.plots.window import Window

__all__ = [
    "Window",
    "average_state",
    "candidate_odds",
    "cloud",
    "conditional_state",
    "convergence",
    "count_distribution",
    "density_matrix",
    "differences",
    "estimate_ellipses",
    "estimates",
    "fan",
    "fidelity",
    "innovation_spectrum",
    "innovation_sum",
    "innovation_variance",
    "mosaic",
    "occupation_against_gain",
    "outcome_density",
    "past_marginal",
    "photon_numbers",
    "populations",
    "q_function",
    "quadratures",
    "record",
    "record_weights",
    "retrodicted_variances",
    "route_difference",
    "route_means",
    "route_variances",
    "spectrum",
    "squeezing_gain",
    "sweep",
    "unconditional_state",
    "wigner",
]

Arguments = ParamSpec("Arguments")


def _public(describe: Callable[Arguments, Figure]) -> Callable[Arguments, Any]:
    @functools.wraps(describe, assigned=("__name__", "__qualname__", "__doc__"))
    def plot(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Any:
        # Imported on use, because the dashboards share this package and never need HoloViews.
        from trajviz.plots.backends.holoviews_figure import to_holoviews

        for name, value in signature.bind(*args, **kwargs).arguments.items():
            annotation = signature.parameters[name].annotation
            kind, *others = get_args(annotation) if isinstance(annotation, UnionType) else [annotation]
            if others == [NoneType] and value is None:
                continue
            if others in ([], [NoneType]) and isinstance(kind, type) and kind.__module__.startswith("trajviz"):
                checks.instance(name, value, kind)
        return to_holoviews(describe(*args, **kwargs))

    signature = inspect.signature(describe)
    vars(plot)["__signature__"] = signature.replace(return_annotation="holoviews.Overlay")
    return plot


wigner = _public(phase_space.wigner)
conditional_state = _public(phase_space.conditional_state)
unconditional_state = _public(phase_space.unconditional_state)
q_function = _public(phase_space.q_function)
record = _public(curves.record)
quadratures = _public(curves.quadratures)
photon_numbers = _public(curves.photon_numbers)
record_weights = _public(measurement.record_weights)
outcome_density = _public(measurement.outcome_density)
retrodicted_variances = _public(measurement.retrodicted_variances)
candidate_odds = _public(measurement.candidate_odds)
squeezing_gain = _public(squeezing.squeezing_gain)
route_difference = _public(routes.route_difference)
route_means = _public(routes.route_means)
route_variances = _public(routes.route_variances)
estimates = _public(hindsight.estimates)
estimate_ellipses = _public(hindsight.estimate_ellipses)
past_marginal = _public(hindsight.past_marginal)
differences = _public(verification.differences)
cloud = _public(feedback.cloud)
occupation_against_gain = _public(feedback.occupation_against_gain)
fan = _public(ensembles.fan)
mosaic = _public(ensembles.mosaic)
average_state = _public(ensembles.average_state)
convergence = _public(ensembles.convergence)
count_distribution = _public(clicks.count_distribution)
sweep = _public(lab_plan.sweep)
spectrum = _public(spectra.spectrum)
innovation_spectrum = _public(lab_check.innovation_spectrum)
innovation_variance = _public(lab_check.innovation_variance)
innovation_sum = _public(lab_check.innovation_sum)
density_matrix = _public(lab_tomography.density_matrix)
populations = _public(lab_tomography.populations)
fidelity = _public(lab_tomography.fidelity)
