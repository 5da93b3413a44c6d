"""The spectrum of the latest upload under the model's curve. It needs no run, so it shows whatever the model is."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from trajviz.analysis.fitting import Fit
from trajviz.analysis.spectra import settles
from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.widgets.card import Card
from trajviz.gaussian.linalg import Array
from trajviz.physics.feedback import without_feedback
from trajviz.physics.system import System
from trajviz.plots import spectra
from trajviz.plots.backends.canvas import Limits, OnSpan
from trajviz.plots.description import Figure, Line


class SpectrumCard:
    """A zoom recomputes the picture, down to the resolution of the spectrum."""

    def __init__(self, bench: Bench, refresh: Callable[[], None], on_span: OnSpan | None = None) -> None:
        self.bench, self._refresh = bench, refresh
        self.card = Card(self._zoom, on_span=on_span)
        self._range: tuple[float, ...] = ()
        self._of: Any = None

    def _zoom(self, limits: Limits | None) -> None:
        self._range = tuple(map(float, limits[:2])) if limits else ()
        self._refresh()

    def draw(self, caption: str = "", bands: spectra.Bands = (), fitted: Fit | None = None) -> None:
        """A fit's curve takes the place of the sidebar's, and its gain rescales the record."""
        try:
            figure = self._figure(bands, fitted)
        except ValueError as error:
            return self.card.fail(str(error))
        figure = dataclasses.replace(figure, caption=caption or figure.caption)
        self.card.draw(figure, self.bench.store.theme, bool(self._range))

    def _measured(self) -> tuple[Array, Array, float]:
        store, upload = self.bench.store, self.bench.upload
        if not upload:
            f, density = store.results.keep("spectrum", store.run.record.spectrum)
            return f, density, store.run.record.dt
        f, density = upload.spectrum or upload.prepared[0].spectrum()
        return f, density * upload.calibration(density.shape[1])[0] ** 2, upload.prepared[0].dt

    def _figure(self, bands: spectra.Bands, fitted: Fit | None) -> Figure:
        (f, density, dt), system, note = self._measured(), self.bench.store.settings.dynamics, ""
        if self._of != (f[1], f[-1]):
            self._of, self._range = (f[1], f[-1]), ()
        if fitted and fitted.system.channels == density.shape[1]:
            system, density, note = fitted.system, density * fitted.calibration[0] ** 2, "With the fitted values"
        if system.channels != density.shape[1]:
            system, note = None, "No curve: the model has another number of channels"
        elif not settles(system):
            reason = "has no steady state" if isinstance(without_feedback(system), System) else "is a schedule"
            system, note = None, f"No curve: the model {reason}"
        figure = spectra.spectrum_figure(system, spectra.for_display(f, density, *self._range), dt, bands)
        curve = next((line.y for line in figure.layers if isinstance(line, Line) and line.label == "model"), None)
        if curve is not None and not np.any((figure.y.low < curve) & (curve < figure.y.high)):
            note = "The model's curve is off this scale: calibrate the record, or fit its gain"
        return dataclasses.replace(figure, note=note or figure.note)
