"""The filtered less the retrodicted mean, beside its predicted spread."""

import math

import numpy as np

from trajviz.analysis.verification import Verification
from trajviz.plots.description import Axis, Figure, Line, band
from trajviz.plots.theme import SERIES, series


def differences(found: Verification) -> Figure:
    """A histogram for each direction, in units of its predicted standard deviation, over the normal density.

    Parameters
    ----------
    found : Verification
        From `tv.verify`.

    Returns
    -------
    holoviews.Overlay
        The histograms, with both variances in the legend.

    Examples
    --------
    >>> import trajviz as tv
    >>> run = tv.simulate(tv.optomechanics(K_th=5), tv.thermal(6), duration=20, seed=1)
    >>> figure = tv.plots.differences(tv.verify(run))
    """
    scaled = [d / math.sqrt(v) for d, v in zip(found.differences[: len(SERIES)], found.predicted, strict=False)]
    reach = max(4.0, *(3 * math.sqrt(np.mean(values**2)) for values in scaled))
    edges, z = np.linspace(-reach, reach, 33), np.linspace(-reach, reach, 201)
    normal = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    lines = [
        Line(
            np.repeat(edges, 2)[1:-1],
            np.repeat(np.histogram(values, edges)[0] / (len(values) * (edges[1] - edges[0])), 2),
            width=1.6,
            colour=series(k),
            label=f"{found.names[k]}: {found.measured[k]:.3g}, predicted {found.predicted[k]:.3g}",
        )
        for k, values in enumerate(scaled)
    ]
    x = Axis("(filtered − retrodicted) / predicted σ", -reach, reach)
    y = Axis.around("density", 0, normal, *(line.y for line in lines))
    note = f"The first {len(lines)} of {len(found.names)} directions" * (len(lines) < len(found.names))
    caption = "The two variances should add up to this one."
    return Figure("Verification", caption, x, y, (band(z, 0, normal, 0.35, colour="faint"), *lines), note)
