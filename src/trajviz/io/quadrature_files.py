"""Reading pairs of phase and quadrature, from any format that records come in."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from trajviz.io import labels
from trajviz.io.content import Variables
from trajviz.io.options import Options, checked_options, refuse_unused
from trajviz.io.samples import arrays, traces, variables
from trajviz.io.samples.columns import Column, Table, find, listing, numbered_column
from trajviz.io.sources import Source, load, opened
from trajviz.physics.quadratures import Quadratures

__all__ = ["read_quadratures"]

_PHASE = re.compile(r"(?:lo[ _]?)?(?:phases?|phis?|thetas?|angles?|[φθ])(?:(?: in |[ _/]+)(.+))?")
_QUADRATURE = re.compile(r"[xq](?:s|[ _]?(?:phi|theta|[φθ]))?|quad(?:rature)?s?(?:[ _]values?)?")
_UNITS = {r"rad|radians?": "rad", r"deg|degrees?|grad|°": "deg", r"turns?|cycles?": "turn"}
_ORDER = "with the phase first and the quadrature second"


@np.errstate(all="ignore")
def read_quadratures(
    path_or_bytes: Source,
    eta: float = 1,
    *,
    vacuum_variance: float = 0.5,
    phase_sign: int = 1,
    phase_unit: str | None = None,
    **arguments: Any,
) -> Quadratures:
    r"""Read pairs of phase and quadrature: two columns, or two arrays.

    Names such as `phase`, `theta` and `x` say which is which. Without them the phase comes first.

    Parameters
    ----------
    path_or_bytes : path, bytes or binary file
        In any format of `read_record`.
    eta : float
        The efficiency η, in (0, 1].
    vacuum_variance : float
        The variance of the stored quadrature for the vacuum, in the square of its unit.
    phase_sign : {1, -1}
        −1 if the data are x cos φ − p sin φ.
    phase_unit : {"rad", "deg", "turn"}
        By default the unit in the phase's name, or else radians. Phases that look like degrees are then refused.
    **arguments
        Those of `read_record` that are not about time. `columns` or `variable` lists the phase, then the quadrature.

    Returns
    -------
    Quadratures

    Examples
    --------
    >>> read_quadratures(b"x,phase (deg)\n0.31,0\n-1.24,90\n", eta=0.6).phase.round(3)
    array([0.   , 1.571])
    """
    options = checked_options(**arguments)
    refuse_unused(options, ["dt", "time_column", "time_unit", "interleaved"], "pairs of phase and quadrature")
    content = opened(load(path_or_bytes), options)
    if isinstance(content, dict):
        table, named = _array_table(content, options), bool(options.variable and len(options.variable) > 1)
    else:
        refuse_unused(options, ["axes"], "pairs of phase and quadrature in columns")
        table, named = content if isinstance(content, Table) else _trace_table(content, options), False
    phase, x = _pair(table, options, named)
    for column in (phase, x):
        if column.fault:
            raise column.refusal()
    conventions: dict[str, Any] = {"vacuum_variance": vacuum_variance, "phase_sign": phase_sign}
    return Quadratures(phase.values, x.values, eta, phase_unit=phase_unit or _unit(phase), **conventions)


def _trace_table(content: list[Any], options: Options) -> Table:
    whole = [replace(trace, values=trace.values.reshape(1, -1), dt=None, doubt="") for trace in content]
    return traces.first_segment(whole, options)


def _array_table(found: Variables, options: Options) -> Table:
    """Two arrays of one length, one array of two columns or rows, or phases with a row of samples for each."""
    sized = [name for name, value in found.items() if isinstance(value, np.ndarray) and value.size]
    known = [[name for name in sized if _names(kind, variables.label(found, name))] for kind in (_PHASE, _QUADRATURE)]
    if not options.variable and list(map(len, known)) == [1, 1]:
        options = replace(options, variable=(known[0][0], known[1][0]))
    try:
        names = variables.signal_names(found, options)
    except ValueError:
        raise ValueError(f"The file has {variables.listing(found, list(found))}. Pass variable, {_ORDER}.") from None
    values = [variables.numbers(found, name).squeeze() for name in names]
    if len(names) == 2 and values[0].ndim < values[1].ndim <= 2:
        along = [axis for axis, length in enumerate(values[1].shape) if values[0].size in (1, length)]
        if values[0].size > 1 and len(along) != 1:
            raise ValueError(f"The phases must match one axis of the samples, got {variables.listing(found, names)}")
        spread = values[0][:, None] if values[0].ndim and along == [0] else values[0]
        found = found | {names[0]: np.broadcast_to(spread, values[1].shape).ravel(), names[1]: values[1].ravel()}
    elif len(names) == 2 and values[0].shape == values[1].shape:
        found = found | {name: each.ravel() for name, each in zip(names, values, strict=True)}
    elif len(names) == 1 and values[0].ndim == 2 and values[0].shape[0] == 2 < values[0].shape[1]:
        options = replace(options, axes=options.axes or ("channels", "steps"))
    matrix = arrays.stacked(found, names, None, options, several=False)[0]
    titles = [variables.label(found, name) for name in names] if len(names) == matrix.shape[1] else []
    return Table([numbered_column(k, titles[k] if titles else "", y, True) for k, y in enumerate(matrix.T)], str)


def _names(kind: re.Pattern[str], label: str) -> re.Match[str] | None:
    return kind.fullmatch(labels.plain(labels.split_unit(label)[0]))


def _pair(table: Table, options: Options, ordered: bool) -> tuple[Column, Column]:
    """The phase and the quadrature. The user has `ordered` them, or else their names or their places do."""
    if options.columns or ordered:
        pair = [find(table, "columns", key) for key in options.columns or ()] or list(table.columns)
        if len(set(pair)) != 2 or len(pair) != 2:
            raise ValueError(f"{'columns' if options.columns else 'variable'} must name two, {_ORDER}")
        return pair[0], pair[1]
    data = [column for column in table.columns if not _is_clock(column)]
    phases, xs = ([column for column in data if _names(kind, column.label)] for kind in (_PHASE, _QUADRATURE))
    if len(data) == 2 and len(phases) + len(xs) == 1:
        other = [column for column in data if column not in phases + xs]
        phases, xs = phases or other, xs or other
    if len(phases) == len(xs) == 1:
        return phases[0], xs[0]
    if len(data) != 2 or phases or xs:
        raise ValueError(f"It is not clear where the pairs are. Pass columns, {_ORDER}. {listing(table)}")
    if _is_like_phase(data[1].values) and not _is_like_phase(data[0].values):
        raise ValueError(f"The second column looks like the phase, which usually comes first. Pass columns, {_ORDER}.")
    return data[0], data[1]


def _is_clock(column: Column) -> bool:
    counts = len(column.values) > 20 and (np.diff(column.values) == 1).all() and not _names(_PHASE, column.label)
    return bool(counts or labels.names_time(column.label) or labels.seconds_in(column.unit))


def _is_like_phase(values: np.ndarray) -> bool:
    """Phases fill their range evenly, or take a few values. A quadrature has tails, and both signs."""
    if len(values) < 20:
        return False
    counts = np.histogram(values[np.isfinite(values)] / 4, 8)[0]
    even = len(values) >= 200 and counts.min() > 0.5 * counts.mean()
    return bool(even or values.min() >= 0 or len(np.unique(values[:1000])) <= min(len(values), 1000) / 40)


def _unit(phase: Column) -> str:
    named = _names(_PHASE, phase.label)
    if stated := phase.unit or (named and named[1]):
        for pattern, unit in _UNITS.items():
            if re.fullmatch(pattern, labels.plain(stated)):
                return unit
        raise ValueError(f"The phase in {phase} has the unknown unit {stated[:20]!r}. Pass phase_unit.")
    # A few phases may be placeholders, such as 1e8 where a fit of the phase failed.
    largest = np.quantile(np.abs(phase.values), 0.9, method="higher")
    if largest > 20 or (largest <= 1 and np.ptp(phase.values) > 0.4):
        raise ValueError(
            f"The phases in {phase} run up to about {largest:.2g} and have no unit, so they may not be in "
            "radians. Pass phase_unit ('rad', 'deg' or 'turn')."
        )
    return "rad"
