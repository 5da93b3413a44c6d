"""A record as it was measured, before any model."""

import numpy as np

from trajviz.physics.display import named
from trajviz.physics.record import Record
from trajviz.plots.description import MAX_POINTS, Axis, Figure, Layer, Line, band, thinned
from trajviz.plots.theme import SERIES, series


def trace(record: Record, caption: str) -> Figure:
    """Each channel's mean in short stretches, within the range of its samples, so that no glitch is lost."""
    edges, y = thinned(record.steps + 1, MAX_POINTS + 1), record.y[:, : len(SERIES)]
    low, high, total = (np.repeat(each.reduceat(y, edges[:-1]), 2, axis=0) for each in (np.minimum, np.maximum, np.add))
    times, mean = np.repeat(edges * record.dt, 2)[1:-1], total / np.repeat(np.diff(edges), 2)[:, None]
    layers: list[Layer] = [band(times, low[:, k], high[:, k], colour=series(k)) for k in range(y.shape[1])]
    layers += [
        Line(times, mean[:, k], width=1.2, colour=series(k), label=named("y", k, record.channels))
        for k in range(y.shape[1])
    ]
    note = f"The first {y.shape[1]} of {record.channels} channels" * (y.shape[1] < record.channels)
    return Figure(
        "Record", caption, Axis("t (s)", 0, record.duration), Axis.around("y", low, high), tuple(layers), note
    )
