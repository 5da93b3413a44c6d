"""The record as one measurement of the initial state."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from trajviz.dashboards.views.trajectory import q_function
from trajviz.dashboards.views.view import View, number
from trajviz.dashboards.widgets.component import row
from trajviz.dashboards.widgets.timebar import Readouts
from trajviz.plots import measurement
from trajviz.plots.description import Figure


class MeasurementView(View):
    title = "Measurement"

    def layout(self) -> Sequence[Any]:
        store = self.store
        top = [
            self.card(lambda: q_function(store, ellipse=True), "phase space"),
            self.card(lambda: measurement.retrodicted_variances(store.results.history(), store.mode), "cursor"),
        ]
        if store.model == "optomechanics":
            top.append(self.card(self._squeezing))
        bottom = [self.card(self._weights, "cursor"), self.card(self._density), self.card(self._odds, "cursor")]
        if len(top) == 2:
            top.append(bottom.pop())
        return [row(*top), self.time_bar(self._readouts), row(*bottom, grow=True)]

    def _weights(self) -> Figure:
        return measurement.record_weights(self.store.results.povm, self.store.mode)

    def _density(self) -> Figure:
        results = self.store.results
        return measurement.outcome_density(results.povm, results.run.initial, results.history().d[-1], self.store.mode)

    def _odds(self) -> Figure:
        return measurement.candidate_odds(self.store.results.history(), measurement.rivals(self.store.run.initial))

    def _squeezing(self) -> Figure:
        if self.store.model != "optomechanics":
            raise ValueError("This figure is for the optomechanical system only.")
        s = self.store.settings
        return measurement.squeezing_gain(s.gamma, s.K_th, s.eta, s.chi, s.mu, self.store.run.record.duration)

    def _readouts(self) -> Readouts:
        effect = self.store.run.effect(self.store.edge)
        d = complex(np.round(effect.d[self.store.mode], 12))
        best, worst = effect.mode(self.store.mode).axes[0]
        return [
            ("Re d", number(d.real), "All that the record so far says about the state is in d."),
            ("Im d", number(d.imag), "All that the record so far says about the state is in d."),
            ("least σ²", _variance(best), "The Q-function's variance along its narrow axis."),
            ("greatest σ²", _variance(worst), "The Q-function's variance along its wide axis: ∞ if unmeasured."),
        ]


def _variance(value: float) -> str:
    return number(value) if math.isfinite(value) else "∞"
