"""Many runs of the same experiment, computed in the background."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from trajviz.dashboards.store import Store
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.component import row
from trajviz.dashboards.widgets.fields import Button, Choice, Field, Slider
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.job import Job
from trajviz.physics import checks
from trajviz.plots.description import Figure
from trajviz.plots.tabs.ensemble import RUNS, TAB, figures

MAX_RUNS = 5000

_FIELDS: list[Field] = [
    Slider("runs", "Runs", 1, MAX_RUNS, log=True, integer=True, tooltip="More runs are added to the same first ones."),
    Choice(
        "until",
        "Stop the runs",
        (("end", "To the end"), ("now", "To the time on show")),
        buttons=True,
        tooltip="Stop the runs at the duration T, or at the time t of the other tabs.",
    ),
]


class EnsembleView(View):
    title = TAB.title

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._started: Any = None
        self._abandoned = False
        self._figures: Sequence[Figure] = ()

    @property
    def applies(self) -> bool:
        return TAB.applies(self.store.moment)

    def layout(self) -> Sequence[Any]:
        self.form = Form(_FIELDS, {"runs": RUNS, "until": "end"}, self._change, across=True)
        self.job = Job(on_cancel=self._cancelled)
        self._cards = [Card(), *(Card(self.store.zoom_to) for _ in range(2)), Card(), Card(), Card()]
        return [row(*self._cards[:3]), row(self.form, self.job, panel=True), row(*self._cards[3:], grow=True)]

    def hide(self) -> None:
        super().hide()
        if self._started and self.job.running:
            self.job.cancel()
            self._started = None

    def update(self) -> None:
        store, choices = self.store, self.form.values
        run = store.run
        duration = max(store.edge, float(run.times[1])) if choices["until"] == "now" else run.record.duration
        wanted = (run, duration, choices["runs"], store.settings.seed, store.mode, store.zoom)
        if wanted != self._started:
            self._started, self._abandoned = wanted, False
            self.form.fill(fields=_FIELDS)
            self.job.start(f"Drawing {choices['runs']:,} runs", partial(figures, *wanted), self._finished)
        self._draw()

    def _change(self, name: str, value: Any) -> None:
        if name == "resume":
            self._started = None
        else:
            self.form.fill({name: checks.integer("Runs", value, 1, MAX_RUNS) if name == "runs" else value})
        self.refresh()

    def _cancelled(self) -> None:
        self.form.fill(fields=[*_FIELDS, Button("resume", "Start again", tooltip="Draw the runs after all.")])
        self._abandoned = True
        self._draw()

    def _finished(self, drawn: Sequence[Figure]) -> None:
        self._figures = drawn
        self.refresh()

    def _draw(self) -> None:
        for index, (card, figure) in enumerate(zip(self._cards, self._figures, strict=False)):
            card.draw(figure, self.store.theme, zoomed=index in (1, 2) and self.store.zoom is not None)
        for card in self._cards if self._abandoned else ():
            card.fail("Cancelled, so not up to date")
