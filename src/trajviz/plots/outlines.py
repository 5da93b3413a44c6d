"""Lines in the plane, as their x and y: ellipses and contours."""

import math
from typing import Any

import numpy as np
from contourpy import contour_generator

from trajviz.plots.description import Array


def ellipse(centre: Array, variances: Array, directions: Array, points: int = 73) -> tuple[Array, Array]:
    """The line at one standard deviation, from principal variances and their directions as rows."""
    angles = np.linspace(0, 2 * math.pi, points)
    x, p = (centre + np.column_stack([np.cos(angles), np.sin(angles)]) * np.sqrt(variances.clip(0)) @ directions).T
    return x, p


def covariance_ellipse(centre: Array, covariance: Array) -> tuple[Array, Array]:
    """The same, from a covariance matrix."""
    variances, columns = np.linalg.eigh(covariance)
    return ellipse(centre, variances, columns.T)


def contour(x: Array, y: Array, values: Array, height: float) -> tuple[Array, Array]:
    """Where values indexed [iy, ix] cross a height, with NaN between the pieces. It is empty if they never do."""
    lines: Any = contour_generator(x, y, values, line_type="ChunkCombinedNan").lines(height)
    points = np.empty((0, 2)) if lines[0][0] is None else lines[0][0]
    return points[:, 0], points[:, 1]
