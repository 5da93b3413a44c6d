"""Maximum-likelihood estimates of a model's parameters, with error bars from the likelihood's curvature."""

import dataclasses
import itertools
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from trajviz.analysis.fits import curvature, search
from trajviz.analysis.fits.curvature import Landscape
from trajviz.analysis.fits.periodogram import MAX_WORK, Periodogram, Stack, checked_bands
from trajviz.analysis.fits.unknowns import Setup, Unknowns
from trajviz.analysis.progress import Progress, reporter
from trajviz.analysis.spectra import poles, settles
from trajviz.engine import arguments
from trajviz.engine.likelihood import log_likelihoods, worth_folding
from trajviz.engine.steady import steady_state
from trajviz.engine.trajectory import condition
from trajviz.gaussian.linalg import Array
from trajviz.models.model import Model
from trajviz.physics import checks
from trajviz.physics.feedback import without_feedback
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule
from trajviz.physics.state import State
from trajviz.physics.system import System
from trajviz.scenario.scenario import Scenario

__all__ = ["Fit", "fit"]

# A record that lasts this many of the slowest lifetimes has forgotten its start, and its spectrum guides the search.
_LIFETIMES = 50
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
        The one that was given, or a new one for a model, with the fitted values. None if no scenario holds the model.
    """

    scenario: Scenario | None
    values: Mapping[str, float]
    errors: Mapping[str, float]
    covariance: Array
    log_likelihood: float
    notes: tuple[str, ...]
    inseparable: tuple[tuple[str, ...], ...] = ()
    system: Any = None
    calibration: tuple[Any, Any] = (1.0, 0.0)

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
    report, data = reporter(progress), _Data(records)
    if bands is not None and isinstance(state, State):
        raise ValueError("state must not be given with bands, which take the records as stationary")
    unknowns = Unknowns(scenario, settings, fixed, state if bands is None else state or "steady", data.channels)
    first, count = unknowns.setup(unknowns.start), len(unknowns.names)
    data.check(first.system)
    spectra = data.periodograms(first, None if bands is None else checked_bands(bands))
    calls, usual = itertools.count(), 12 * count * (3 + count)

    def tick() -> None:
        report(-math.expm1(-next(calls) / usual), 1.0)

    def whittle(x: Array) -> tuple[Callable[[Setup], float], list[Periodogram]]:
        bins = [each.binned(unknowns.setup(x).system) for each in spectra]
        return lambda setup: math.fsum(each.log_likelihood(setup) for each in bins), bins

    likelihood = data.log_likelihood if bands is None else whittle(unknowns.start)[0]
    x = _best(likelihood, unknowns, unknowns.calibrations(*data.stacks[0][::-1]) if data.stacks else [unknowns.start])
    if spectra:
        guess = x
        for wide in (True, False):
            guide, bins = whittle(guess)
            land = _landscape(guide, unknowns, guess, tick)
            down = partial(search.descend_squares, land, _residuals(bins, unknowns, guess, tick))
            tuned = search.tune(land, unknowns, guess, data.duration) if wide else guess
            guess = search.from_both(land, down, guess, tuned)
        likelihood = likelihood if bands is None else whittle(guess)[0]
        x = _best(likelihood, unknowns, [guess, x])
    land = _landscape(likelihood, unknowns, x, tick)
    if not spectra:
        x = search.from_both(land, partial(search.descend, land), x, search.tune(land, unknowns, x, data.duration))
    x, hessian, settled = search.settle(land, x)

    names, last = unknowns.names, unknowns.setup(x)
    covariance, groups = curvature.covariance_from(hessian), curvature.inseparable(hessian, names)
    notes = ["The search did not settle: start from better values, or fit fewer settings."] * (not settled)
    notes += curvature.doubts(land, x, covariance, names, groups)
    if spectra and last.state is None and settles(last.system):
        notes += _spectral_doubts(whittle(x)[1], last, bands is not None)
    if last.state is not None and settles(last.system):
        with suppress(ValueError):
            notes += [_STEADIER] * (likelihood(last._replace(state=None)) > likelihood(last) + 20)
    errors = dict(zip(names, np.sqrt(covariance.diagonal()).tolist(), strict=True))
    found = Fit(unknowns.scenario(x), unknowns.values(x), errors, covariance, likelihood(last), tuple(notes))
    return dataclasses.replace(found, inseparable=tuple(groups), system=last.system, calibration=last[2:])


class _Data:
    """The records. Currents of one shape share their matrices, so they are stacked and followed together."""

    def __init__(self, records: Any) -> None:
        self.records = (
            list(records) if isinstance(records, Iterable) and not hasattr(records, "duration") else [records]
        )
        if not self.records:
            raise ValueError(f"records must hold at least one record, got {reprlib.repr(records)}")
        groups: dict[tuple[float, tuple[int, ...]], list[Array]] = {}
        for record in self.records:
            if isinstance(record, Record):
                groups.setdefault((record.dt, record.y.shape), []).append(record.y)
        self.stacks: list[Stack] = [(dt, np.array(ys) if ys[1:] else ys[0][None]) for (dt, _), ys in groups.items()]
        self.steps = sum(y[..., 0].size for _, y in self.stacks)
        self.channels = self.stacks[0][1].shape[2] if self.stacks else 0

    @property
    def duration(self) -> float:
        return float(max(record.duration for record in self.records))

    def check(self, system: Any) -> None:
        open_loop = without_feedback(system)
        for record in self.records:
            if open_loop.channels or isinstance(record, Record):
                arguments.check_record(open_loop, record)

    def log_likelihood(self, setup: Setup) -> float:
        system, state, gain, offset = setup
        state = _steady(system) if state is None else state
        arguments.check_state(state, system.modes)
        plain = (gain == 1).all() and not offset.any()
        stretch = self.steps * float(np.log(np.abs(gain)).sum())
        if self.stacks and isinstance(system, System | Schedule):
            stacks = ((dt, y if plain else gain * (y - offset)) for dt, y in self.stacks)
            return stretch + math.fsum(log_likelihoods(system, state, *stack).sum() for stack in stacks)
        records = (record if plain else record.calibrate(gain, offset) for record in self.records)
        return stretch + math.fsum(condition(system, state, record).log_likelihood for record in records)

    def periodograms(self, setup: Setup, bands: Array | None) -> list[Periodogram]:
        """Those of the bands. Without bands, those that can guide the search."""
        if bands is not None:
            if not self.stacks or not isinstance(setup.system, System):
                raise ValueError("bands must go with currents from a constant system without feedback")
            return [Periodogram.of(stack, bands) for stack in self.stacks]
        # From a given state, a short record's exact likelihood is as cheap as its spectrum's.
        if not settles(setup.system) or (setup.state and not worth_folding(setup.system, self.steps)):
            return []
        shortest = (_LIFETIMES if setup.state else 2) / -poles(setup.system).real.max()
        return [
            Periodogram.of((dt, y), None)
            for dt, y in self.stacks
            if max(64, shortest / dt) <= y.shape[1] <= MAX_WORK // self.channels**2 and np.ptp(y, axis=1).all()
        ]


def _steady(system: Any) -> State:
    try:
        return steady_state(system)
    except ValueError as error:
        raise ValueError(f"{str(error).rstrip('.')}. Pass state= to fit from a given state") from None


def _best(likelihood: Callable[[Setup], float], unknowns: Unknowns, points: list[Array]) -> Array:
    """The likeliest of these. If none is possible, the error says why the first is not."""
    values, failures = [], []
    for k, point in enumerate(points):
        try:
            with np.errstate(all="ignore"):
                values.append((checks.real("the log-likelihood", likelihood(unknowns.setup(point))), -k))
        except ValueError as error:
            failures.append(error)
    if not values:
        raise failures[0]
    return points[-max(values)[1]]


def _landscape(
    likelihood: Callable[[Setup], float], unknowns: Unknowns, x: Array, tick: Callable[[], None]
) -> Landscape:
    """−log L, less its value at x."""
    baseline, known = likelihood(unknowns.setup(x)), {x.tobytes(): 0.0}

    def cost(point: Array) -> float:
        if (key := point.tobytes()) not in known:
            tick()
            try:
                with np.errstate(all="ignore"):
                    known[key] = checks.real("the cost", baseline - likelihood(unknowns.setup(point)))
            except ValueError:  # Values under which the record is impossible, or the state outgrows floating point.
                known[key] = 1e6 + abs(baseline)
        return known[key]

    size = np.maximum(np.abs(x), np.abs(unknowns.start))
    widest = np.minimum((unknowns.high - unknowns.low) / 10, np.where(size > 0, 1e4 * size, 1e12))
    widest[[parameter.angle for parameter in unknowns.parameters]] = 0.1
    steps = np.minimum(1e-4 * np.where(x == 0, np.where(size > 0, size, 1), np.abs(x)), widest)
    return Landscape(cost, unknowns.low, unknowns.high, steps, widest)


def _residuals(
    bins: list[Periodogram], unknowns: Unknowns, x: Array, tick: Callable[[], None]
) -> Callable[[Array], Array]:
    worse = 10 * np.abs(np.concatenate([each.residuals(unknowns.setup(x)) for each in bins]))

    def residuals(point: Array) -> Array:
        tick()
        try:
            with np.errstate(all="ignore"):
                setup = unknowns.setup(point)
                return checks.array("residuals", np.concatenate([each.residuals(setup) for each in bins]))
        except ValueError:
            return worse

    return residuals


def _spectral_doubts(bins: list[Periodogram], setup: Setup, in_bands: bool) -> list[str]:
    longest = max(bins, key=lambda each: each.duration)
    rates = poles(setup.system)
    seen = [np.abs(longest.f - abs(rate.imag) / math.tau).min() * longest.duration < 3 for rate in rates]
    lifetimes = longest.duration * -rates.real[seen].max(initial=-math.inf)
    # The taper's bias falls as 1/lifetimes, and an error bar as the root of that and of the number of records.
    if lifetimes < 5 * max(2, longest.weight.min() ** 0.5):
        return ["The records are too short to resolve a line, which biases a fit of bands."] * in_bands
    return longest.misfit(setup)
