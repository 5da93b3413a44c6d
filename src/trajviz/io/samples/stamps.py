"""From time stamps, which are usually rounded, to the one step that they share."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from trajviz.gaussian.linalg import EPS

Floats = NDArray[np.float64]

# Stamps may stray from an even grid by their rounding, or else by this fraction of a step.
JITTER = 0.05


class UnevenStamps(ValueError):
    """The stamps do not advance by one step. The message gives the place and the cause."""


def looks_like_stamps(values: Floats) -> bool:
    """Whether a column runs one way as no noisy signal would. A few gaps and restarts do not hide that."""
    steps = np.diff(values[np.isfinite(values)][:100_000] / 4)
    if len(steps) < 2:
        return False
    if len(steps) < 10:
        usual = np.sort(steps)[len(steps) // 2]
        even = np.count_nonzero(np.abs(steps - usual) < 1e-3 * abs(usual)) > len(steps) / 2
        return bool(even or (len(steps) > 5 and (steps > 0).all()))
    against, along = sorted([np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)])
    return bool(along >= 5 and against <= along / 8)


def even_step(stamps: Floats, expected: Sequence[float], place: Callable[[int], str]) -> float:
    """Return the step of two or more stamps: one of `expected` if they bear it out, else their own.

    `place` names a row for the message of `UnevenStamps`.
    """
    size = float(np.abs(stamps).max())
    if not 1e-140 < size < 1e140 or not np.ptp(stamps):
        raise UnevenStamps(f"{place(1)}: the time stamps give no usable step ({stamps[0]:g}, then {stamps[1]:g})")
    quantum = _rounding(stamps, size)
    t, rows = stamps - stamps[0], np.arange(len(stamps), dtype=float)
    weights = (quantum.min() / quantum) ** 2
    centred = rows - np.average(rows, weights=weights)
    step = t[-1] / rows[-1]
    step = float(step + np.sum(weights * centred * (t - step * rows)) / np.sum(weights * centred**2))
    doubt = float(np.ptp(t - step * rows) + 4 * EPS * size) / rows[-1]
    for candidate in expected:
        near = abs(candidate - step) <= max(2 * doubt, quantum.max() / rows[-1])
        if near and not _misfits(t, candidate, quantum).any():
            return candidate
    # With a fixed count of significant digits, the stamps near zero may be exact while later ones repeat.
    finest = t[quantum <= 1.01 * quantum.min()]
    if 10 <= len(finest) < len(t) and (exact := float(finest[-1] - finest[0]) / (len(finest) - 1)) > 0:
        noise = 4 * EPS * size
        if np.ptp(np.diff(finest)) <= noise and not _misfits(t, exact, quantum).any():
            return simplest(exact, noise / len(finest))
    # Where the last digit is about one step, a lost sample looks just like rounding, so none is allowed for.
    resolved = np.count_nonzero(quantum < 0.45 * step) >= min(10, len(t))
    repeating = len(t) >= 30 and quantum.min() > 1.9 * step > 0 and np.count_nonzero(np.diff(t)) >= 10
    allowed = quantum if resolved or repeating else np.zeros_like(quantum)
    if step <= 0 or _misfits(t, step, allowed).any():
        rounded = step > 0 and not _misfits(t, step, quantum).any()
        hint = f"; if the stamps are only rounded, pass the exact dt (a step of about {step:.6g})" if rounded else ""
        raise UnevenStamps(_first_fault(stamps, step, allowed, place) + hint)
    return simplest(step, doubt)


def _rounding(stamps: Floats, size: float) -> Floats:
    """The unit of each stamp's last digit, whether they keep fixed decimals, significant digits or single precision."""
    # What an instrument prints for zero, such as -6.8e-21, says nothing about its digits.
    values = np.where(np.abs(stamps) < 1e-13 * size, 0, np.abs(stamps))
    decade = 10.0 ** np.floor(np.log10(np.where(values > 0, values, values[values > 0].min())) + 1e-13)
    quantum = np.full(len(values), 2 * np.spacing(size))
    # Stamps that share many leading digits, such as Unix times, would pass for round numbers.
    steps = np.abs(np.diff(stamps))
    finest = steps[steps > 0].min()
    for unit, fewest in ((np.full_like(decade, decade.max()), 0), (decade, 2)):
        for digits in range(fewest, 13):
            parts = (slice(None, None, len(values) // 100 + 1), slice(None))
            possible = unit.min() / 10.0**digits < 1.5 * finest
            if possible and all(_whole(values[part] / unit[part] * 10.0**digits) for part in parts):
                quantum = np.maximum(quantum, unit / 10.0**digits)
                break
    if size < 1e38 and np.array_equal(values.astype(np.float32), values):
        quantum = np.maximum(quantum, np.spacing(values.astype(np.float32)))
    return quantum


def _whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= 1e-14 * values.max()).all())


def _misfits(t: Floats, step: float, quantum: Floats) -> NDArray[np.bool_]:
    """For each stamp after the first, whether it jumps, or has drifted off every grid that fits the earlier ones."""
    # Half a last digit, plus room for the error of a fitted step where that cannot hide a lost sample.
    slack = np.maximum(np.where(quantum < 0.45 * step, 0.9, 0.55) * quantum, JITTER * step)
    offset = t - step * np.arange(len(t))
    drifted = np.maximum.accumulate(offset - slack) > np.minimum.accumulate(offset + slack)
    return drifted[1:] | _jumps(t, step, quantum)


def _jumps(t: Floats, step: float, quantum: Floats) -> NDArray[np.bool_]:
    # Rounding moves a difference by up to one last digit, but a whole step is never put down to it.
    digit = np.maximum(quantum[1:], quantum[:-1])
    slack = digit + np.where(digit < 0.9 * step, 0.01, -0.01) * step
    return np.abs(np.diff(t) - step) > np.maximum(slack, 2 * JITTER * step)


def _first_fault(stamps: Floats, fitted: float, quantum: Floats, place: Callable[[int], str]) -> str:
    steps = np.diff(stamps)
    forward = np.sort(steps[steps > 0])
    usual = float(forward[(len(forward) - 1) // 2]) if len(forward) else 1.0
    faults = (steps < 0) | _jumps(stamps, usual, np.where(quantum < 0.8 * usual, 1.1 * quantum, quantum))
    if not faults.any():
        row = int(np.argmax(np.abs(stamps - stamps[0] - fitted * np.arange(len(stamps)))))
        return f"{place(row)}: the time stamps drift off an even grid, most of all here at {stamps[row]:.12g}"
    row = int(np.argmax(faults)) + 1
    before, after = (repr(float(stamp)).removesuffix(".0") for stamp in stamps[row - 1 : row + 1])
    if steps[row - 1] < 0:
        return f"{place(row)}: time runs backwards, from {before} to {after}"
    if steps[row - 1] == 0:
        return f"{place(row)}: the time stamp {after} is repeated"
    cause = "a gap" if steps[row - 1] > 1.5 * usual else "an uneven step"
    return f"{place(row)}: {cause} in time, from {before} to {after} where the usual step is {usual:.6g}"


def simplest(step: float, doubt: float) -> float:
    """Prefer a round interval or a round rate, when the stamps match it too closely for chance."""
    for digits in range(14):
        if doubt / step > 0.01 / 10**digits:
            break
        for candidate in (float(f"{step:.{digits}e}"), 1 / float(f"{1 / step:.{digits}e}")):
            if abs(candidate - step) <= doubt:
                return candidate
    return step
