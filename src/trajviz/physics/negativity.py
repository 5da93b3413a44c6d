"""∫|W| − 1 for one mode, with work that does not grow with the fineness of the fringes."""

import math

import numpy as np

from trajviz.gaussian import density
from trajviz.gaussian.kernel import Kernel
from trajviz.gaussian.linalg import Array, chunks, identity
from trajviz.gaussian.source import Source
from trajviz.gaussian.whitened import Whitened, whitened
from trajviz.physics import phase_space

# An irrational number of samples for each fringe keeps the kinks of |W| from adding up.
_SAMPLES_PER_RADIAN = math.sqrt(7.3) / math.pi
# The points of one grid, beyond which a superposition's fringes are sampled rather than resolved.
_POINTS = 1 << 20
# The angles and relative spacings of three grids that have no fringe in common.
_GRIDS = ((0.4636, 1.0), (1.1301, 1.0727), (0.7211, 0.9314))


def negativity(source: Source, kernel: Kernel) -> float:
    """Twice the volume of the Wigner function below zero. No linear map of the plane changes it."""
    view = whitened(kernel, 0.5, placed=False)
    mean, covariance = source.moments(view.J, view.l)
    A = _axes(source, view.F, view.J, covariance)
    E, V = A @ view.F, A @ A.T
    flat = Kernel(V - 0.5 * identity(2), E, view.J, -E @ mean, view.l, view.c)
    low, high, _ = phase_space.support(source, flat, 4.0)
    reach = 12 * np.sqrt((V + E @ covariance @ E.T).diagonal())
    low, high = np.maximum(low, -reach), np.minimum(high, reach)
    counts = np.maximum((high - low) * phase_space.wavenumbers(source, flat, 1e-4) * _SAMPLES_PER_RADIAN, 151)
    if source.split and counts.prod() > _POINTS:
        # A grid that skips fringes is right unless it beats with one, and two of three never do.
        volume = float(np.median([_sampled(source, view, *grid) for grid in _GRIDS]))
    else:
        volume = _below(source, whitened(flat, 0.5), *map(np.linspace, low, high, counts.astype(int)))
    return 2 * volume if volume > 1e-12 else 0.0


def _axes(source: Source, F: Array, J: Array, covariance: Array) -> Array:
    """Unit rows that give the grid's coordinates: those in which a polynomial separates, or the state is upright."""
    if source.size == 2 and source.polynomial:
        rows = (F @ np.linalg.eigh(J + F.T @ F)[1]).T
        lengths = np.hypot(*rows.T)
        if abs(np.linalg.det(rows)) > 0.2 * lengths.prod():
            rows = rows / lengths[:, None]
            return rows if abs(rows[0] @ rows[1]) > 1e-14 else np.array([rows[0], [-rows[0, 1], rows[0, 0]]])
    spread = F @ covariance @ F.T
    return np.linalg.eigh(spread)[1].T if abs(spread[0, 1]) > 1e-9 * abs(np.trace(spread)) else identity(2)


def _below(source: Source, view: Whitened, x: Array, p: Array) -> float:
    """The volume below zero on one regular grid."""
    parts = chunks(len(p), (1 << 20) // len(x))
    total = sum(np.minimum(density.on_grid(source, view, x, p[rows]), 0).sum() for rows in parts)
    return -float(total) * (x[1] - x[0]) * (p[1] - p[0])


def _sampled(source: Source, view: Whitened, angle: float, spacing: float) -> float:
    """The volume below zero on a grid at this angle, summed over the square tiles that hold fringes."""
    cos, sin = math.cos(angle), math.sin(angle)
    view = view._replace(Z=identity(2), F=np.array([[cos, sin], [-sin, cos]]) @ view.F, r=np.zeros(2))
    heights, centres = density.peaks(source, view.J, view.l, view.F)
    seen = np.flatnonzero((heights.real + view.c > -20) | bool(source.polynomial))
    radius = (source.radius - 4) * spacing
    places = centres[seen].real / (2 * radius)
    fringes = places if source.polynomial else places[source.points[seen].imag.any(axis=1)]
    tiles = np.unique(np.floor(fringes[:, None] + [[0, 0], [0, 1], [1, 0], [1, 1]]).reshape(-1, 2), axis=0)
    count = int(np.clip(math.sqrt(_POINTS / max(len(tiles), 1)), 96, 256))
    offsets, volume = (np.arange(count) + 0.5) / count - 0.5, 0.0
    for tile in tiles:
        near = seen[(np.abs(places - tile) < 1.1).all(axis=1)]
        part = Source(source.log_weights[near], source.points[near], source.polynomial)
        volume += _below(part, view, *(2 * radius * (tile[:, None] + offsets)))
    return volume
