"""Upload a record, calibrate it, and see what it says."""

import math
from collections.abc import Sequence
from typing import Any

from trajviz.analysis.model_check import MIN_STEPS, ModelCheck, check_model
from trajviz.dashboards.pages.lab.intake import Intake
from trajviz.dashboards.store import Store
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Button, Download, Field, Heading, Note
from trajviz.dashboards.widgets.form import Form
from trajviz.io.records import record_bytes, records_bytes
from trajviz.plots import curves
from trajviz.plots.moment import Moment
from trajviz.plots.tabs import trajectory
from trajviz.plots.tabs.screen import Readouts, number

_DOWNLOADS = (
    Download("csv", "CSV", tooltip="The calibrated record on show."),
    Download("npz", ".npz", tooltip="All the calibrated records."),
)
_REMOVE = Button("remove", "Remove", tooltip="Forget the upload, and go back to a simulated record.")


def model_check(store: Store) -> ModelCheck:
    return store.results.keep("model check", lambda: check_model(store.run))


class ReadView(View):
    title = "Read"

    def __init__(self, intake: Intake) -> None:
        super().__init__(intake.bench.store)
        self.intake, self.bench = intake, intake.bench
        self.bench.param.watch(lambda *events: self.refresh(), ["upload", "in_use"])
        intake.on_options = self.refresh

    def layout(self) -> Sequence[Any]:
        store, intake = self.store, self.intake
        self.verdict, self.keep = Form(), Form(on_change=self._act, across=True)
        self._options = column(intake.reader, panel=True)
        zone = intake.zone("Drop record files here, or click to choose")
        figures = row(
            self.card(lambda: curves.record(store.run), "cursor"),
            self.card(lambda: trajectory.state_pair(store.moment)[0], "phase space"),
            self.card(lambda: trajectory.q_function(store.moment), "phase space"),
            grow=True,
        )
        figures.styles = {"--square-size": "calc(100vh - 524px)"}
        return [
            row(
                column(Form([Heading("1 · Upload")]), zone, intake.status, intake.job, panel=True),
                column(Form([Heading("2 · Calibrate")]), intake.calibration, intake.shot_zone, panel=True),
                column(self.verdict, self.keep, panel=True),
            ),
            self._options,
            figures,
            self.time_bar(self._readouts),
        ]

    def update(self) -> None:
        super().update()
        self._options.styles = {} if self.intake.options_open else {"display": "none"}
        good, bad = "The record is too short to check the model against.", ""
        if self.store.run.record.steps >= MIN_STEPS:
            check = model_check(self.store)
            good, bad = (str(check), "") if check.passed else ("", f"The model does not fit. {check.problems[0]}")
        fields: list[Field] = [Heading("3 · Check and keep"), Note("verdict", "")]
        self.verdict.fill({"verdict": good}, fields=fields, errors={"verdict": bad})
        self.keep.fill(fields=[*_DOWNLOADS, *[_REMOVE] * bool(self.bench.upload)])

    def _readouts(self, moment: Moment) -> Readouts:
        effect, scenario = self.store.run.effect(), self.store.settings
        angles = {"x": 0.0, "p": math.pi / 2}
        if scenario.model == "homodyne":
            angles = {"x along φ" if scenario.phi else "x": scenario.phi}
        readouts = []
        for name, angle in angles.items():
            if math.isfinite(variance := float(effect.variance(angle))):
                mean = float(effect.mean @ [math.cos(angle), math.sin(angle)])
                text = f"{number(mean)} ± {number(math.sqrt(variance))}"
                readouts.append((f"initial {name}", text, "Where the whole record says that the state started."))
        return readouts + trajectory.state_readouts(moment)[:2]

    def _act(self, name: str, value: Any) -> None:
        stem = "record" if self.bench.in_use else "synthetic-record"
        if name == "csv":
            self.keep.download(f"{stem}.csv", record_bytes(self.store.run.record, "csv"))
        elif name == "npz":
            self.keep.download(f"{stem}.npz", records_bytes(self.bench.records))
        else:
            self.intake.remove()
