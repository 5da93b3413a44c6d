"""Whether a model explains a record: its innovations must be white noise of unit variance.

Their orthonormal cosine transform is then a set of independent standard normal numbers. So the mean, the variance, each
band's share of the power and the strongest line all have exact distributions.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from trajviz.analysis.progress import Progress, reporter
from trajviz.analysis.verification import Verification, verify
from trajviz.engine.run import Run
from trajviz.engine.trajectory import condition
from trajviz.gaussian.linalg import Array, chunks
from trajviz.physics import checks
from trajviz.physics.feedback import without_feedback
from trajviz.physics.record import Record
from trajviz.physics.schedule import Schedule

__all__ = ["ModelCheck", "check_model"]

MIN_STEPS = 16
_BANDS = 8
# steps × (2·modes + channels)² of one piece of a long record.
_PIECE = 1_000_000


@dataclass(frozen=True, eq=False)
class ModelCheck:
    """The verdict on a run's innovations. Arrays have the channel as their last axis.

    Attributes
    ----------
    problems : tuple of str
        A sentence for each test that failed.
    mean, variance : array
        They should be 0 and 1.
    frequencies, spectrum : array
        The edges of the bands, in cycles per unit of time, and the mean power in each, which should be 1.
    low, high : array
        For each band, the limits between which white noise lies 95 times in 100.

    Examples
    --------
    >>> import trajviz as tv
    >>> record = tv.simulate(tv.homodyne(), tv.cat(1), duration=2, seed=1).record
    >>> found = tv.check_model(tv.condition(tv.homodyne(), tv.cat(1), record.calibrate(gain=2)))
    >>> found.passed, found.variance.round()
    (False, array([4.]))
    """

    problems: tuple[str, ...]
    mean: Array
    variance: Array
    frequencies: Array
    spectrum: Array
    low: Array
    high: Array

    @property
    def passed(self) -> bool:
        """Whether every test was passed."""
        return not self.problems

    def __str__(self) -> str:
        variances = ", ".join(f"{value:.3f}" for value in self.variance)
        fine = f"The innovations are consistent with white noise (variance {variances}), so the model fits this record."
        return " ".join(("The model does not fit this record.", *self.problems)) if self.problems else fine


def check_model(run: Run, level: float = 0.01) -> ModelCheck:
    """Test the innovations of a run. A right model fails with a probability of at most `level`.

    Parameters
    ----------
    run : Run
        Of at least 16 steps.
    level : float

    Returns
    -------
    ModelCheck

    Examples
    --------
    >>> import trajviz as tv
    >>> system, state = tv.optomechanics(K_th=5), tv.thermal(6)
    >>> record = tv.simulate(system, state, duration=20, steps=2000, seed=1).record
    >>> check_model(tv.condition(system, state, record)).passed
    True
    >>> check_model(tv.condition(tv.optomechanics(K_th=0), state, record)).passed
    False
    """
    checks.instance("run", run, Run)
    level = checks.real("level", level, 1e-12, 0.5)
    return check_innovations(innovations_of(run), run.record.dt, level)


def innovations_of(run: Run, progress: Progress | None = None) -> Array:
    """`run.innovations`. A long record is followed piece by piece, so that its matrices never fill the memory."""
    system, state, report = run.system, run.initial, reporter(progress)
    if not isinstance(record := run.record, Record):
        raise ValueError(f"a model check needs a record of currents, got {record}")
    pieces = chunks(record.steps, _PIECE // (2 * system.modes + system.channels) ** 2)
    if len(pieces) == 1 or isinstance(without_feedback(system), Schedule):
        return run.innovations
    result = np.empty(record.y.shape)
    for piece in pieces:
        report(piece.start, record.steps)
        part = type(run)(system, state, record[piece])
        result[piece], state = part.innovations, part.state()
    return result


def retrodiction(run: Run) -> tuple[Verification | None, str]:
    """The verification of as much of a run as the memory allows, if one is possible, and what to say of it."""
    most = 5 * _PIECE // (2 * run.system.modes + run.system.channels) ** 2
    try:
        found = verify(condition(run.system, run.initial, run.record[:most]) if run.record.steps > most else run)
    except ValueError as error:
        return None, f"{str(error)[:1].upper()}{str(error)[1:]}."
    return found, str(found) + f" That is from the first {most:,} steps." * (run.record.steps > most)


def check_innovations(innovations: Array, dt: float, level: float = 0.01) -> ModelCheck:
    """The tests themselves, on innovations indexed [step, channel]."""
    from scipy.fft import dct
    from scipy.special import chdtri

    steps, channels = innovations.shape
    if steps < MIN_STEPS:
        raise ValueError(f"a model check needs a record of at least {MIN_STEPS} steps, got {steps}")
    power = dct(innovations, axis=0, norm="ortho") ** 2
    resolution = 0.5 / (steps * dt)
    # Bonferroni: four tests for each channel and one for all their pairs share the level.
    share = level / (4 * channels + (channels > 1))
    problems = [
        problem.format(f"The innovations{f' of channel {k}' * (channels > 1)}")
        for k in range(channels)
        for problem in _channel_problems(innovations[:, k], power[:, k], resolution, share)
    ]
    problems += _correlations(innovations, share)
    edges = np.unique(np.geomspace(1, steps, 28).round().astype(int))
    edges = np.concatenate([[1], edges[edges > 8]])
    widths = np.diff(edges)
    return ModelCheck(
        problems=tuple(problems),
        mean=innovations.mean(axis=0),
        variance=power[1:].mean(axis=0),
        frequencies=edges * resolution,
        spectrum=np.add.reduceat(power, edges[:-1]) / widths[:, None],
        low=chdtri(widths, 0.975) / widths,
        high=chdtri(widths, 0.025) / widths,
    )


def _channel_problems(values: Array, power: Array, resolution: float, level: float) -> list[str]:
    """Sentences with a gap for their subject."""
    from scipy.special import betainc, betaincc, chdtr, chdtrc

    count, total = len(power) - 1, power[1:].sum()
    problems = []
    if 2 * min(chdtr(count, total), chdtrc(count, total)) < level:
        problems.append(
            f"{{}} have the variance {total / count:.4g}, where 1 ± {math.sqrt(2 / count):.2g} is expected: check the "
            "gain, the sample interval and the efficiency."
        )
    if not total > 0:
        return problems
    # The other tests compare with the power found, so that a wrong gain is reported once.
    if betaincc(0.5, count / 2, power[0] / (power[0] + total)) < level:
        problems.append(f"{{}} have the mean {values.mean():.3g}, not 0: check the offset and the initial state.")
    # Even bands show a detector's roll-off, and octaves towards zero show the system's own dynamics.
    edges = np.unique([*np.linspace(0, count, _BANDS + 1).astype(int), *(count >> np.arange(4, 30))])
    edges = edges[(edges == 0) | (edges >= min(4, count // _BANDS))]
    widths, shares = np.diff(edges), np.add.reduceat(power[1:] / total, edges[:-1]).clip(0, 1)
    shape = (widths / 2, (count - widths) / 2, shares)
    ratios = shares * count / widths
    failed = 2 * len(widths) * np.minimum(betainc(*shape), betaincc(*shape)) < level
    line = 1 + int(np.argmax(power[1:]))
    spike = count * betaincc(0.5, (count - 1) / 2, min(power[line] / total, 1)) < level
    if failed.any():
        band = np.argmax(failed * np.abs(np.log(np.maximum(ratios, 1e-3))) * np.sqrt(widths))
        low, high = (edges[band : band + 2] + 0.5) * resolution
        problems.append(
            f"{{}} are not white: at frequencies from {low:.3g} to {high:.3g} their power is {ratios[band]:.3g} times "
            "the average. A rate, the bath or the efficiency is wrong, or the detector filters the signal."
        )
    elif spike:
        problems.append(f"{{}} are not white: they have a line at the frequency {line * resolution:.4g}.")
    return problems


def _correlations(innovations: Array, level: float) -> list[str]:
    from scipy.special import betaincc

    pairs = list(itertools.combinations(range(innovations.shape[1]), 2))
    centred = innovations - innovations.mean(axis=0)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    r = (unit.T @ unit).clip(-1, 1)
    return [
        f"The innovations of channels {i} and {j} have the correlation {r[i, j]:.2g}: check their phases and crosstalk."
        for i, j in pairs
        if len(pairs) * betaincc(0.5, (len(unit) - 2) / 2, r[i, j] ** 2) < level
    ]
