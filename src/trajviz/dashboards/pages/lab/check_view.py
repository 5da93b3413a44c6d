"""Whether the model explains the record: by its innovations, and by retrodiction."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from trajviz.analysis.model_check import ModelCheck, check_innovations, innovations_of, retrodiction
from trajviz.analysis.progress import Progress
from trajviz.dashboards.pages.lab.job_view import JobView
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import column, row
from trajviz.dashboards.widgets.fields import Heading, Note
from trajviz.dashboards.widgets.form import Form
from trajviz.engine.run import Run
from trajviz.physics.record import Record
from trajviz.plots import lab_check
from trajviz.plots.description import Axis, Figure
from trajviz.plots.verification import differences

_MEANING = "The innovations are the record minus what the model predicts for it, in units of its noise."
_BARE = Axis("", 0, 1, ticks=False)
_BLANK = Figure("Verification", "", _BARE, _BARE, layers=(), note="Not possible")


class _Findings(NamedTuple):
    check: ModelCheck
    figures: list[Figure]
    retrodiction: str
    borne_out: bool


def _examine(shown: Run, record: Record, progress: Progress) -> _Findings:
    """`shown` is the run of the record's start, or of all of it."""
    run = shown if shown.record.steps == record.steps else type(shown)(shown.system, shown.initial, record)
    innovations = innovations_of(run, progress)
    check, (found, words) = check_innovations(innovations, record.dt), retrodiction(run)
    figures = [lab_check.innovation_spectrum(check)]
    figures += [draw(innovations, record.dt) for draw in (lab_check.variance_figure, lab_check.sum_figure)]
    return _Findings(check, [*figures, differences(found) if found else _BLANK], words, not found or found.passed)


class CheckView(JobView):
    title = "Check"

    @property
    def applies(self) -> bool:
        return bool(self.store.settings.system.channels)

    def layout(self) -> Sequence[Any]:
        self.verdict, self.retrodiction = Form(), Form()
        self.pictures = [Card() for _ in range(4)]
        panels = column(self.verdict, self.job, self.resume, panel=True), column(self.retrodiction, panel=True)
        return [row(*self.pictures[:2], grow=True), row(*self.pictures[2:], grow=True), row(*panels)]

    def update(self) -> None:
        bench, upload = self.bench, self.bench.in_use
        key = self.store.results, upload, bench.index
        self.need(key, "Checking", partial(_examine, self.store.run, bench.record), quick=bench.is_short)
        found = self.result if self.current else None
        for card, figure in zip(self.pictures, found.figures if found else (), strict=False):
            card.draw(figure, self.store.theme)
        self.mark_stale()
        source = (
            f"Record {bench.index + 1} of {upload.title}." if upload else "A synthetic record: upload yours under Read."
        )
        fields = [Heading("Does the model fit?"), Note("source", ""), Note("verdict", ""), Note("meaning", _MEANING)]
        self.verdict.fill({"source": source}, fields=fields)
        self.retrodiction.fill(fields=[Heading("Does retrodiction agree?"), Note("retrodiction", "")])
        _say(self.verdict, "verdict", str(found.check) if found else "", not found or found.check.passed)
        _say(self.retrodiction, "retrodiction", found.retrodiction if found else "", not found or found.borne_out)


def _say(form: Form, name: str, text: str, good: bool) -> None:
    form.fill({name: text * good}, errors={name: text * (not good)})
