"""A likelihood as a function of the vector of unknowns, in the forms that the search takes."""

import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from trajviz.analysis.fits import search
from trajviz.analysis.fits.curvature import Landscape
from trajviz.analysis.fits.periodogram import Periodogram, whittle
from trajviz.analysis.fits.unknowns import Setup, Unknowns
from trajviz.analysis.progress import Progress
from trajviz.gaussian.linalg import Array
from trajviz.physics import checks

Likelihood = Callable[[Setup], float]


class Objective:
    """Each evaluation reports progress, which approaches its end without knowing how many are left."""

    def __init__(self, unknowns: Unknowns, report: Progress) -> None:
        self.unknowns, self._report, self._calls = unknowns, report, itertools.count()

    def _tick(self) -> None:
        count = len(self.unknowns.names)
        self._report(-math.expm1(-next(self._calls) / (6 * count * (3 + count))), 1.0)

    @np.errstate(all="ignore")
    def _value(self, likelihood: Likelihood, x: Array) -> float:
        return checks.real("the log-likelihood", likelihood(self.unknowns.setup(x)))

    def best(self, likelihood: Likelihood, points: list[Array]) -> Array:
        """The likeliest of these. If none is possible, the error says why the first is not."""
        values, failures = {}, []
        for k, point in enumerate(points):
            try:
                values[k] = self._value(likelihood, point)
            except ValueError as error:
                failures.append(error)
        if not values:
            raise failures[0]
        return points[max(values, key=values.__getitem__)]

    def landscape(self, likelihood: Likelihood, x: Array) -> Landscape:
        """−log L, less its value at x."""
        unknowns, baseline, known = self.unknowns, self._value(likelihood, x), {x.tobytes(): 0.0}

        def cost(point: Array) -> float:
            if (key := point.tobytes()) not in known:
                self._tick()
                try:
                    known[key] = baseline - self._value(likelihood, point)
                except ValueError:  # Values under which the record is impossible, or the state outgrows floating point.
                    known[key] = 1e6 + abs(baseline)
            return known[key]

        size = np.maximum(np.abs(x), np.abs(unknowns.start))
        widest = np.minimum((unknowns.high - unknowns.low) / 10, np.where(size > 0, 1e4 * size, 1e12))
        widest[[parameter.angle for parameter in unknowns.parameters]] = 0.1
        steps = np.minimum(1e-4 * np.where(x == 0, np.where(size > 0, size, 1), np.abs(x)), widest)
        return Landscape(cost, unknowns.low, unknowns.high, steps, widest)

    def binned(self, spectra: list[Periodogram], x: Array) -> list[Periodogram]:
        system = self.unknowns.setup(x).system
        return [each.binned(system) for each in spectra]

    def spectral_estimate(self, spectra: list[Periodogram], x: Array) -> Array:
        """Whittle's estimate: a wide search, and then a descent with bins that suit what it found."""
        for wide in (True, False):
            bins = self.binned(spectra, x)
            land = self.landscape(partial(whittle, bins), x)
            down = partial(search.descend_squares, land, self._residuals(bins, x))
            x = search.widely(land, down, self.unknowns, x, max(b.duration for b in bins)) if wide else down(x)
        return x

    def _residuals(self, bins: list[Periodogram], x: Array) -> Callable[[Array], Array]:
        @np.errstate(all="ignore")
        def at(point: Array) -> Array:
            setup = self.unknowns.setup(point)
            return checks.array("the spectrum's residuals", np.concatenate([each.residuals(setup) for each in bins]))

        worse = 10 * np.abs(at(x))

        def residuals(point: Array) -> Array:
            self._tick()
            try:
                return at(point)
            except ValueError:
                return worse

        return residuals
