"""Upload a record, look at it, prepare it and calibrate it."""

import math
from collections.abc import Sequence
from typing import Any

from trajviz.analysis.model_check import MIN_STEPS, check_model
from trajviz.dashboards.pages.lab.intake import Intake
from trajviz.dashboards.pages.lab.spectrum_card import SpectrumCard
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Button, Download, Field, Heading, Note, Readout
from trajviz.dashboards.widgets.form import Form
from trajviz.io.records import record_bytes, records_bytes
from trajviz.plots.lab_read import trace
from trajviz.plots.tabs.screen import number

_DOWNLOADS = (
    Download("csv", "CSV", tooltip="The calibrated record on show."),
    Download("npz", ".npz", tooltip="All the calibrated records."),
)
_REMOVE = Button("remove", "Remove", tooltip="Forget the upload, and go back to a simulated record.")
_START = "Where the whole record says that the state started."


class ReadView(View):
    title = "Read"

    def __init__(self, intake: Intake) -> None:
        super().__init__(intake.bench.store)
        self.intake, self.bench = intake, intake.bench
        self.bench.watch(self.refresh, "upload", "in_use", "index")
        intake.on_options = self.refresh
        self._traced: tuple[Any, ...] = ()

    @property
    def applies(self) -> bool:
        return bool(self.store.settings.system.channels)

    def layout(self) -> Sequence[Any]:
        intake = self.intake
        self.verdict, self.keep = Form(), Form(on_change=self._act, across=True)
        self._options = column(intake.reader, panel=True)
        self._spectrum, self._trace = SpectrumCard(self.bench, self.refresh), Card(on_span=intake.crop_further)
        self._spectrum.card.styles = {"flex-grow": "2.5"}
        zone = intake.zone("Drop or choose record files")
        return [
            row(self._spectrum.card, self._trace, grow=True),
            row(
                column(Form([Heading("1 · Upload")]), zone, intake.status, intake.job, panel=True),
                column(Form([Heading("2 · Prepare")]), intake.steps, panel=True),
                column(Form([Heading("3 · Calibrate")]), intake.calibration.form, intake.shot_zone, panel=True),
                column(self.verdict, self.keep, panel=True),
            ),
            self._options,
        ]

    def update(self) -> None:
        bench, store, upload = self.bench, self.store, self.bench.upload
        self._options.styles = {"display": "flex" if self.intake.options_open else "none"}
        self._spectrum.draw()
        waiting = upload is not None and upload is not bench.in_use
        if (traced := (upload or store.results, bench.index, store.theme, waiting)) != self._traced:
            record = upload.calibrated(upload.prepared[0]) if upload and waiting else bench.record
            caption = "Drag over a stretch to crop to it." if upload else "Synthetic, from the settings."
            self._trace.draw(trace(record, caption), store.theme)
            self._traced = traced
        good, bad, starts = "The file is not in use yet.", "", {}
        if not waiting:
            try:
                good, bad = self._verdict()
                starts = self._starts() if bench.is_short else {}
            except ValueError as error:
                good, bad = "", str(error)
        fields: list[Field] = [Heading("4 · Check and keep"), Note("verdict", "")]
        fields += [Readout(name, name, tooltip=_START) for name in starts]
        self.verdict.fill({"verdict": good, **starts}, fields=fields, errors={"verdict": bad})
        self.keep.fill(fields=[*_DOWNLOADS, *[_REMOVE] * bool(upload)])

    def _verdict(self) -> tuple[str, str]:
        if self.bench.record.steps < MIN_STEPS:
            return "The record is too short to check the model against.", ""
        if not self.bench.is_short:
            return "Fit finds the model's values, and Check tests them against every step.", ""
        check = self.store.results.keep("model check", lambda: check_model(self.store.run))
        return (str(check), "") if check.passed else ("", f"The model does not fit. {check.problems[0]}")

    def _starts(self) -> dict[str, str]:
        effect, scenario = self.store.run.effect().mode(self.store.mode), self.store.settings
        angles, phase = {"x": 0.0, "p": math.pi / 2}, scenario.definition.internal_traits.phase
        # A phase that repeats after half a turn is the angle of the measured quadrature.
        if phase and phase[1] == math.pi and (angle := scenario.values[phase[0]]):
            angles = {f"x along {scenario.definition.parameters[phase[0]].symbol}": angle}
        x, p = effect.mean
        return {
            f"Initial {name}": f"{number(x * math.cos(angle) + p * math.sin(angle))} ± {number(variance**0.5)}"
            for name, angle in angles.items()
            if math.isfinite(variance := float(effect.variance(angle)))
        }

    def _act(self, name: str, value: Any) -> None:
        bench, upload = self.bench, self.bench.upload
        stem, index = "record" if upload else "synthetic-record", bench.index if upload is bench.in_use else 0
        if name == "remove":
            return self.intake.remove()
        simulated = self.store.run.record

        def work(progress: Any) -> bytes:
            records = upload.records if upload else [simulated]
            return record_bytes(records[index], "csv") if name == "csv" else records_bytes(records)

        self.intake.job.start("Writing", work, lambda data: self.keep.download(f"{stem}.{name}", data))
