"""Maximum-likelihood estimates of a scenario's settings, with error bars from the likelihood's curvature."""

import itertools
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trajviz.analysis.progress import Progress, reporter
from trajviz.engine import arguments
from trajviz.engine.ensemble import Ensemble
from trajviz.engine.propagator import Propagator
from trajviz.gaussian.linalg import Array
from trajviz.models.kinds import MODELS, STATES
from trajviz.physics import checks
from trajviz.physics.checks import one_of
from trajviz.physics.record import Record
from trajviz.scenario.scenario import Scenario

MAX_RATE = 1e12

__all__ = ["Fit", "fit"]

Function = Callable[[Array], float]

_RATES = ("gamma", "chi", "mu")
_OCCUPATIONS = ("K", "K_th", "nbar")
_ANGLES = ("phi", "theta", "alpha_angle", "cat_phase", "squeeze_angle")
_RANGES = {
    **dict.fromkeys(_RATES, (0.0, MAX_RATE)),
    **dict.fromkeys(_OCCUPATIONS, (0.0, 1e7)),
    **dict.fromkeys(_ANGLES, (-1e3, 1e3)),
    **{"eta": (0.0, 1.0), "alpha": (0.0, 100.0), "r": (0.0, 4.0), "delta": (0.2, 1.0)},
}
# The rise of −log L over which its curvature is measured: far above rounding, and well inside one error bar.
_RISE = 2e-3
# Finite differences cannot tell a combination that is this much flatter than its members from a flat one.
_FLAT = 2e-5


@dataclass(frozen=True, eq=False)
class Fit:
    """The most likely settings.

    Attributes
    ----------
    scenario : Scenario
        The one that was given, with the fitted values.
    values, errors : dict
        The estimates and their standard errors. An error is infinite if the records do not determine the setting.
    covariance : array
        In the order of `values`.
    notes : tuple of str
        Reasons to distrust an error bar.
    """

    scenario: Scenario
    values: Mapping[str, float]
    errors: Mapping[str, float]
    covariance: Array
    log_likelihood: float
    notes: tuple[str, ...]

    def __str__(self) -> str:
        lines = [f"{name} = {with_error(value, self.errors[name])}" for name, value in self.values.items()]
        return "\n".join([*lines, *self.notes])


def with_error(value: float, error: float) -> str:
    """A value to the digits that its error bar supports.

    >>> with_error(534.0712, 12.34), with_error(0.38123, 0.00456)
    ('534 ± 12', '0.3812 ± 0.0046')
    """
    if not 0 < error < math.inf:
        return f"{value:.4g} (not determined)" if error else f"{value:.6g}"
    decimals = 1 - math.floor(math.log10(error))
    return " ± ".join(f"{round(number, decimals) + 0.0:.{max(decimals, 0)}f}" for number in (value, error))


def fittable(scenario: Scenario) -> list[str]:
    """The continuous settings of the scenario's model and state."""
    return [name for name in (*MODELS[scenario.model].settings, *STATES[scenario.state].settings) if name in _RANGES]


def fit(
    scenario: Scenario,
    records: Record | Iterable[Record],
    settings: str | Sequence[str],
    *,
    progress: Progress | None = None,
) -> Fit:
    """Fit the named settings of the model or the initial state, starting from the scenario's values.

    Each record starts from the scenario's initial state. The search is local, so start within about a factor of ten.

    >>> import trajviz as tv
    >>> truth = tv.Scenario(model="optomechanics", K_th=3, eta=0.6, state="thermal", duration=100, steps=2000)
    >>> print(fit(truth.replace(eta=0.2), truth.simulate().record, "eta"))
    eta = 0.560 ± 0.065
    """
    checks.instance("scenario", scenario, Scenario)
    report, stacks = reporter(progress), _stacks(scenario, records)
    names = list(settings) if isinstance(settings, Iterable) and not isinstance(settings, str) else [settings]
    chosen = [one_of("a fitted setting", name, fittable(scenario)) for name in names]
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"settings must name one or more different settings, got {chosen}")
    low, high = np.transpose([_RANGES[name] for name in chosen])
    calls, usual = itertools.count(), 15 * len(chosen) * (1 + len(chosen))

    def at(x: Array) -> Scenario:
        return scenario.replace(**dict(zip(chosen, np.clip(x, low, high).tolist(), strict=True)))

    start, baseline = np.array([getattr(scenario, name) for name in chosen]), _log_likelihood(scenario, stacks)

    def cost(x: Array) -> float:
        report(-math.expm1(-next(calls) / usual), 1.0)
        try:
            return baseline - _log_likelihood(at(x), stacks)
        except ValueError:  # Settings under which the record is impossible, or the state outgrows floating point.
            return 1e6 + abs(baseline)

    longest = max(dt * y.shape[1] for dt, y in stacks)
    floors = np.array([1 / longest if name in _RATES else 1.0 for name in chosen])
    x = start
    for _ in range(4):
        x = _descend(cost, x, np.maximum(np.abs(x) * (high > 1e3), floors) / 4, low, high)
        gradient, hessian = _derivatives(cost, x, np.maximum(np.abs(x), floors), low, high)
        covariance = _inverse(hessian)
        free = np.isfinite(covariance.diagonal()) & ~((x <= low) & (gradient > 0)) & ~((x >= high) & (gradient < 0))
        step = np.zeros_like(x)
        step[free] = -np.linalg.lstsq(*_scaled(hessian[np.ix_(free, free)], gradient[free]), rcond=_FLAT)[0]
        step[free] /= np.sqrt(hessian.diagonal()[free])
        if converged := abs(gradient @ step) < 0.01:
            break
        x = min(x, np.clip(x + step, low, high), key=cost)
    notes = ["The search did not settle: start from better values, or fit fewer settings."] * (not converged)
    least = cost(x)
    for k, name in enumerate(chosen):
        notes += _doubts(name, k, lambda point: cost(point) - least, x, covariance, low, high)
    errors = dict(zip(chosen, np.sqrt(covariance.diagonal()).tolist(), strict=True))
    return Fit(at(x), dict(zip(chosen, x.tolist(), strict=True)), errors, covariance, baseline - least, tuple(notes))


def _stacks(scenario: Scenario, records: Record | Iterable[Record]) -> list[tuple[float, Array]]:
    """Records of one shape share their matrices, so they are followed together."""
    given = list(records) if isinstance(records, Iterable) else [records]
    if not given:
        raise ValueError(f"records must hold at least one record, got {reprlib.repr(records)}")
    groups: dict[tuple[float, int], list[Array]] = {}
    for record in given:
        arguments.check_record(scenario.system, record)
        groups.setdefault((record.dt, record.steps), []).append(record.y)
    return [(dt, np.array(group)) for (dt, _), group in groups.items()]


def _log_likelihood(scenario: Scenario, stacks: list[tuple[float, Array]]) -> float:
    system, state = scenario.system, scenario.initial
    runs = (
        Ensemble(system, state, Propagator(system, dt, y.shape[1], state.internal_kernel), y, 0) for dt, y in stacks
    )
    return math.fsum(each.log_likelihood.sum() for each in runs)


def _descend(cost: Function, x: Array, unit: Array, low: Array, high: Array) -> Array:
    """Minimise over asinh(x/unit), which is a logarithm for large values and still reaches zero."""
    from scipy.optimize import minimize

    start, bottom, top = (np.arcsinh(values / unit) for values in (x, low, high))
    # With bounds on all sides the first step is the gradient itself, so the variables are scaled to make that short.
    here = cost(x)
    nudges = np.diag(np.where(start + 1e-5 < top, 1e-5, -1e-5))
    slope = np.linalg.norm([cost(unit * np.sinh(start + nudge)) - here for nudge in nudges]) / 1e-5
    scale = math.sqrt(max(2 * float(slope), 1.0))
    found = minimize(
        lambda v: cost(unit * np.sinh(v / scale)) - here,
        start * scale,
        method="L-BFGS-B",
        bounds=list(zip(bottom * scale, top * scale, strict=True)),
        options={"eps": 1e-7 * scale, "ftol": 1e-7, "gtol": 1e-3 / scale, "maxiter": 200, "maxls": 12},
    ).x
    return np.where(found <= bottom * scale, low, np.where(found >= top * scale, high, unit * np.sinh(found / scale)))


def _derivatives(cost: Function, x: Array, size: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The gradient and the Hessian by central differences, about a point just inside the bounds."""
    steps, widest = 1e-3 * size, np.minimum(0.1 * size, (high - low) / 10)
    for attempt in range(5):
        centre = np.clip(x, low + steps, high - steps)
        middle, moves = cost(centre), np.diag(steps)
        ahead, behind = (np.array([cost(centre + sign * move) for move in moves]) for sign in (1, -1))
        rise = (ahead + behind) / 2 - middle
        better = np.minimum(steps * np.sqrt(_RISE / np.maximum(np.abs(rise), 1e-4 * _RISE)), widest)
        if attempt == 4 or (np.abs(np.log(better / steps)) < 1).all():
            break
        steps = better
    rise[np.abs(rise) < 1e-4 * _RISE] = 0
    hessian = np.diag(2 * rise)
    for i, j in itertools.combinations(np.flatnonzero(rise), 2):
        both = (cost(centre + moves[i] + moves[j]) + cost(centre - moves[i] - moves[j])) / 2 - middle
        hessian[i, j] = hessian[j, i] = both - rise[i] - rise[j]
    hessian /= np.outer(steps, steps)
    return (ahead - behind) / (2 * steps) + hessian @ (x - centre), hessian


def _scaled(hessian: Array, vector: Array) -> tuple[Array, Array]:
    roots = np.sqrt(hessian.diagonal())
    return hessian / np.outer(roots, roots), vector / roots


def _inverse(hessian: Array) -> Array:
    """The covariance, infinite for each setting that takes part in a flat direction."""
    curved = hessian.diagonal() > 0
    roots = np.sqrt(np.where(curved, hessian.diagonal(), 1))
    values, vectors = np.linalg.eigh(hessian * np.outer(curved / roots, curved / roots))
    firm = values > _FLAT
    covariance = (vectors[:, firm] / values[firm]) @ vectors[:, firm].T / np.outer(roots, roots)
    loose = (vectors[:, ~firm] ** 2).sum(axis=1) > 1e-3
    covariance[loose, :] = covariance[:, loose] = 0
    covariance[loose, loose] = np.inf
    return covariance


def _doubts(name: str, k: int, rise: Function, x: Array, covariance: Array, low: Array, high: Array) -> list[str]:
    error = math.sqrt(covariance[k, k])
    if error == math.inf:
        return [f"The records do not determine {name}, or only together with another fitted setting."]
    if not low[k] < x[k] - error < x[k] + error < high[k]:
        return [f"{name} is within one error bar of the end of its range, so that error bar is only a guide."]
    # One error bar away, with the others following, a Gaussian likelihood has fallen by ½.
    points = (x + sign * covariance[k] / error for sign in (1, -1))
    if all(0.2 < rise(point) < 1.25 for point in points if ((low <= point) & (point <= high)).all()):
        return []
    return [f"The likelihood of {name} is far from Gaussian, so its error bar is only a guide."]
