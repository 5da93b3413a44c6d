"""Maximum-likelihood estimates of a model's parameters, with error bars from the likelihood's curvature."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from trajviz.analysis.fits import curvature, search
from trajviz.analysis.fits.data import Data
from trajviz.analysis.fits.objective import Likelihood, Objective
from trajviz.analysis.fits.periodogram import checked_bands, spectral_doubts, whittle
from trajviz.analysis.fits.unknowns import STEADY, Unknowns
from trajviz.analysis.progress import Progress, reporter
from trajviz.analysis.spectra import settles
from trajviz.gaussian.linalg import Array
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.physics.state import State
from trajviz.scenario.scenario import Scenario

__all__ = ["Fit", "fit"]

_UNSETTLED = "The search did not settle: start from better values, or fit fewer settings."
_STEADIER = "The records are far likelier from the steady state than from the initial state that was given."


@dataclass(frozen=True, eq=False)
class Fit:
    """The most likely values, as `fit` returns them.

    Attributes
    ----------
    values, errors : dict
        The estimates and their standard errors. An error is infinite if the records do not determine the parameter.
    covariance : array, shape (parameters, parameters)
        In the order of `values`.
    log_likelihood : float
        Of the stored numbers. With bands it is Whittle's, which compares only with fits of the same bands.
    notes : tuple of str
        Reasons to distrust an error bar.
    inseparable : tuple of tuple of str
        Each group of parameters of which the records show only a combination.
    system : System
        The model at these values.
    calibration : (gain, offset)
        Arrays of shape (channels,), for `record.calibrate(*calibration)`.
    scenario : Scenario or None
        The one that was given, with the fitted values. For a model it is a new one, which starts in the steady state
        if the fit did. It is None if no scenario can hold the model.

    Examples
    --------
    >>> import trajviz as tv
    >>> truth = tv.Scenario(model="optomechanics", K_th=3, eta=0.6, state="steady", duration=100, steps=2000)
    >>> tv.fit(truth, truth.simulate().record, ["K_th", "eta"]).inseparable
    (('K_th', 'eta'),)
    """

    scenario: Scenario | None
    values: Mapping[str, float]
    errors: Mapping[str, float]
    covariance: Array
    log_likelihood: float
    notes: tuple[str, ...]
    inseparable: tuple[tuple[str, ...], ...]
    system: Any
    calibration: tuple[Array, Array]

    def __str__(self) -> str:
        lines = [f"{name} = {with_error(value, self.errors[name])}" for name, value in self.values.items()]
        return "\n".join([*lines, *self.notes])


def with_error(value: float, error: float) -> str:
    """A value to the digits that its error bar supports.

    >>> with_error(534.0712, 12.34), with_error(0.38123, 0.00456)
    ('534 ± 12', '0.3812 ± 0.0046')
    >>> with_error(7.546e-5, 4.4e-6), with_error(1.0234e8, 3.1e6)
    ('(7.55 ± 0.44)e-5', '(1.023 ± 0.031)e8')
    """
    if not 0 < error < math.inf:
        return f"{value:.4g} (not determined)" if error else f"{value:.6g}"
    if not -4 < (power := math.floor(math.log10(max(abs(value), error)))) < 7:
        return f"({with_error(value / 10.0**power, error / 10.0**power)})e{power}"
    decimals = 1 - math.floor(math.log10(error))
    return " ± ".join(f"{round(number, decimals) + 0.0:.{max(decimals, 0)}f}" for number in (value, error))


def fit(
    scenario: Model | Scenario,
    records: Any,
    settings: str | Sequence[str] | Mapping[str, float],
    *,
    state: State | str | None = None,
    fixed: Mapping[str, float] | None = None,
    bands: Sequence[tuple[float, float]] | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Find the values of a model's parameters under which the records are most likely.

    No parameter needs scaling. The search is local: start each rate within about a factor of ten, and each frequency
    within about ten linewidths.

    Parameters
    ----------
    scenario : Model or Scenario
        The parameters of a scenario's initial state can be fitted too.
    records : Record, Clicks, or several
        Each starts from the same state.
    settings : dict, or one or more names
        What to fit, with the starting values. Names alone start from the model's own values. Unless the model has
        such parameters, `gain` and `offset` calibrate the records as y = gain·(stored − offset), and `gain_0`,
        `offset_1` and so on calibrate one of several channels. A start of 1 and 0 serves for those.
    state : State or "steady", optional
        By default a model starts from its steady state, and a scenario from its own.
    fixed : dict, optional
        Values for parameters that are not fitted, in place of the model's own.
    bands : sequence of (float, float), optional
        Only these ranges of frequency count, in Hz. The records are then taken as stationary, and the likelihood is
        Whittle's approximation, which needs records that are much longer than the lifetimes.
    progress : function, optional
        Called as progress(done, total). It may raise to cancel.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import trajviz as tv
    >>> truth = tv.Scenario(model="optomechanics", K_th=3, eta=0.6, state="thermal", duration=100, steps=2000)
    >>> print(fit(truth.replace(eta=0.2), truth.simulate().record, "eta"))
    eta = 0.560 ± 0.065
    """
    checks.instance("scenario", scenario, Scenario, Model)
    if bands is not None and isinstance(state, State):
        raise ValueError("state must not be given with bands, which take the records as stationary")
    data, edges = Data(records), None if bands is None else checked_bands(bands)
    unknowns = Unknowns(scenario, settings, fixed, state if edges is None else state or STEADY, data.channels)
    objective, first = Objective(unknowns, reporter(progress)), unknowns.setup(unknowns.start)
    data.check(first.system)
    spectra = data.periodograms(first, edges)

    def likelihood_near(x: Array) -> Likelihood:
        return data.log_likelihood if edges is None else partial(whittle, objective.binned(spectra, x))

    x = objective.best(likelihood_near(unknowns.start), unknowns.starts(data.stacks))
    if spectra:
        guess = objective.spectral_estimate(spectra, x)
        x = objective.best(likelihood_near(guess), [guess, x])
    land = objective.landscape(likelihood_near(x), x)
    if not spectra:
        x = search.widely(land, partial(search.descend, land), unknowns, x, data.duration)
    x, hessian, settled = search.settle(land, x)

    names, last = unknowns.names, unknowns.setup(x)
    log_likelihood = data.log_likelihood(last) if edges is None else whittle(spectra, last)
    covariance = curvature.covariance_from(hessian, partial(search.along_valley, land, x))
    groups = curvature.inseparable(hessian, covariance, x, names)
    notes = [_UNSETTLED] * (not settled) + curvature.doubts(land, x, hessian, covariance, names, groups)
    if settles(last.system) and last.state is not None:
        with suppress(ValueError):
            notes += [_STEADIER] * (data.log_likelihood(last._replace(state=None)) > log_likelihood + 20)
    elif settles(last.system) and spectra:
        notes += spectral_doubts(objective.binned(spectra, x), last, edges is not None)
    return Fit(
        scenario=unknowns.scenario(x),
        values=unknowns.values(x),
        errors=dict(zip(names, np.sqrt(covariance.diagonal()).tolist(), strict=True)),
        covariance=covariance,
        log_likelihood=log_likelihood,
        notes=tuple(notes),
        inseparable=tuple(groups),
        system=last.system,
        calibration=(last.gain, last.offset),
    )
