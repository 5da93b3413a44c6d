"""Whittle's likelihood of stationary records: their Fourier components are independent, with the predicted spectrum.

    −log L = Σ (log det S + tr S⁻¹I)

over the frequencies that count, where I is the periodogram. Neighbouring frequencies at which S hardly changes are
summed in advance, so the cost of one evaluation does not grow with the record.
"""

import math
import reprlib
from typing import Any, NamedTuple

import numpy as np

from trajviz.analysis.fits.unknowns import Setup
from trajviz.analysis.spectra import spectral_matrix
from trajviz.gaussian.linalg import Array, chunks
from trajviz.physics.feedback import poles
from trajviz.physics.system import System

Stack = tuple[float, Array]

# steps × channels², which sets the memory.
MAX_WORK = 100_000_000
# The share of a record over which it fades in and out, so that a line outside the bands stays there.
_TAPER = 0.2
# A bin's width over its distance from the nearest pole. The mean of S over it is then its central value to 1e-4.
_WIDTH = 0.02


def checked_bands(bands: Any) -> Array:
    """Bands as rows of (low, high). One pair alone counts, and so does an infinite top."""
    try:
        edges = np.array(bands, float, ndmin=2)
    except (TypeError, ValueError):
        edges = np.empty(0)
    if edges.ndim != 2 or edges.shape[1] != 2 or not len(edges) or not all(0 <= low < high for low, high in edges):
        raise ValueError(f"bands must be one or more pairs (f0, f1) with 0 ≤ f0 < f1, got {reprlib.repr(bands)}")
    return edges


class Periodogram(NamedTuple):
    """I at the frequencies f, each worth `weight` independent components."""

    dt: float
    duration: float
    f: Array
    I: Array
    weight: Array

    @classmethod
    def of(cls, stack: Stack, bands: Array | None) -> "Periodogram":
        from scipy.fft import rfft

        dt, (runs, steps, channels), y = stack[0], stack[1].shape, stack[1]
        if steps * channels**2 > MAX_WORK:
            raise ValueError(f"steps × channels² must be at most {MAX_WORK:,} for bands, got {steps * channels**2:,}")
        index = np.arange(1, (steps + 1) // 2)
        if bands is not None:
            inside = [(low <= index / (steps * dt)) & (index / (steps * dt) <= high) for low, high in bands]
            for (low, high), chosen in zip(bands, inside, strict=True):
                if not chosen.any():
                    raise ValueError(
                        f"bands must each hold a frequency of the record, which has one every "
                        f"{1 / (steps * dt):.4g} Hz below {0.5 / dt:.6g} Hz, got {low:g} to {high:g} Hz"
                    )
            index = index[np.any(inside, axis=0)]
        edge = (np.minimum(np.arange(steps), np.arange(steps)[::-1]) + 0.5) / (steps * _TAPER / 2)
        taper = np.sin(math.pi / 2 * np.minimum(edge, 1)) ** 2
        Y = rfft((y - y.mean(axis=1, keepdims=True)) * taper[:, None], axis=1)[:, index]
        I = np.einsum("rfi,rfj->fij", Y, Y.conj()) * (dt / (runs * (taper @ taper)))
        if not I.sum(axis=0).diagonal().all():
            raise ValueError("each channel of a record must fluctuate, got a constant one")
        # The taper correlates neighbouring components, so each counts for a little less than one.
        worth = (taper @ taper) ** 2 / (steps * (taper**4).sum())
        return cls(dt, steps * dt, index / (steps * dt), I, np.full(len(index), runs * worth))

    def binned(self, system: System) -> "Periodogram":
        """Sum neighbours, in bins that narrow towards each resonance of this system or its alias."""
        rate, distance = 1 / self.dt, np.full(len(self.f), 0.1 / self.dt)
        for pole in poles(system) / math.tau:
            if pole.imag >= 0:
                centre = abs(pole.imag - rate * round(pole.imag / rate))
                np.minimum(distance, np.hypot(self.f - centre, pole.real), out=distance)
        gaps = np.diff(self.f, prepend=-math.inf) * self.duration > 1.5
        labels = np.cumsum(np.minimum(1 / (_WIDTH * distance * self.duration), 1) + gaps).astype(int)
        starts = np.flatnonzero(np.diff(labels, prepend=-1))
        counts = np.diff(starts, append=len(labels))
        f, I, weight = (np.add.reduceat(values, starts) for values in (self.f, self.I, self.weight))
        return self._replace(f=f / counts, I=I / counts[:, None, None], weight=weight)

    def _predicted(self, setup: Setup) -> Array:
        return spectral_matrix(setup.system, self.f, self.dt) / np.outer(setup.gain, setup.gain)

    def _ratios(self, S: Array) -> Array:
        return (self.I / S)[:, 0, 0].real if S.shape[-1] == 1 else np.linalg.solve(S, self.I).trace(0, 1, 2).real

    def log_likelihood(self, setup: Setup) -> float:
        S = self._predicted(setup)
        return -float(self.weight @ (2 * np.log(_root(S).diagonal(0, 1, 2).real).sum(axis=1) + self._ratios(S)))

    def residuals(self, setup: Setup) -> Array:
        """Numbers whose half sum of squares is −log L, but for a constant."""
        S, channels = self._predicted(setup), self.I.shape[-1]
        data = _root(self.I + 1e-9 * np.diag(self.I.mean(axis=0).diagonal().real))
        B = data / _root(S) if channels == 1 else np.linalg.solve(_root(S), data)
        ratios, below = B.diagonal(0, 1, 2).real ** 2, B[:, *np.tril_indices(channels, -1)]
        deviance = np.sign(ratios - 1) * np.sqrt(np.abs(ratios - 1 - np.log(ratios)))
        return (np.hstack([deviance, below.real, below.imag]) * np.sqrt(2 * self.weight)[:, None]).ravel()

    def misfit(self, setup: Setup, resolved: bool) -> list[str]:
        """A sentence on the stretch whose power is furthest from the prediction, if chance cannot explain it."""
        from scipy.special import gammainc, gammaincc

        starts = np.unique(np.linspace(0, len(self.f), 41).astype(int)[:-1])
        found = np.add.reduceat(self.weight * self._ratios(self._predicted(setup)), starts)
        due = np.add.reduceat(self.weight, starts) * self.I.shape[-1]
        failed = (np.minimum(gammainc(due, found), gammaincc(due, found)) < 1e-6) & (np.abs(found / due - 1) > 0.01)
        if failed.any() and not 0.5 < (typical := np.median(found / due)) < 2:
            return [f"The record has {typical:.3g} times the model's power throughout: calibrate it, or fit the gain."]
        if not (resolved and failed.any()):
            return []
        k = int(np.argmax(failed * np.abs(found - due) / np.sqrt(due)))
        low, high = self.f[starts[k]], self.f[np.append(starts, len(self.f))[k + 1] - 1]
        return [
            f"From {low:.6g} to {high:.6g} Hz the record has {found[k] / due[k]:.3g} times the model's power, so the "
            "values may be off by more than their errors. Extend the model, or leave that part out of the bands."
        ]


def _root(S: Array) -> Array:
    """The Cholesky factor. LinAlgError is a ValueError."""
    return np.sqrt(S.real) if S.shape[-1] == 1 else np.linalg.cholesky(S)


def whittle(spectra: list[Periodogram], setup: Setup) -> float:
    """log L, but for a constant."""
    parts = (
        each._replace(f=each.f[part], I=each.I[part], weight=each.weight[part])
        for each in spectra
        for part in chunks(len(each.f), (1 << 20) // (setup.system.modes + setup.system.channels) ** 2)
    )
    return math.fsum(part.log_likelihood(setup) for part in parts)


def spectral_doubts(bins: list[Periodogram], setup: Setup, in_bands: bool) -> list[str]:
    """Sentences on a stationary fit: a line that is not resolved, or a spectrum that the model misses."""
    longest = max(bins, key=lambda each: each.duration)
    rates = poles(setup.system)
    seen = [np.abs(longest.f - abs(rate.imag) / math.tau).min() * longest.duration < 3 for rate in rates]
    lifetimes = longest.duration * -rates.real[seen].max(initial=-math.inf)
    # The taper's bias falls as 1/lifetimes, and an error bar as the root of that and of the number of records.
    resolved = lifetimes >= 5 * max(2, longest.weight.min() ** 0.5)
    short = ["The records are too short to resolve a line, which biases a fit of bands."] * (in_bands and not resolved)
    return short + longest.misfit(setup, resolved)
