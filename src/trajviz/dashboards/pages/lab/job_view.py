"""The base of the lab's views whose pictures come from work in the background."""

from collections.abc import Callable, Hashable
from typing import Any

from trajviz.analysis.progress import Progress
from trajviz.dashboards.pages.lab.bench import Bench
from trajviz.dashboards.views.view import View
from trajviz.dashboards.widgets.card import Card
from trajviz.dashboards.widgets.fields import Button
from trajviz.dashboards.widgets.form import Form
from trajviz.dashboards.widgets.job import Job

_RESUME = Button("resume", "Start again", tooltip="Bring the pictures up to date after all.")


class JobView(View):
    """Starts the work again whenever its key changes. `result` is the latest that came back."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench.store)
        self.bench = bench
        self.job, self.resume = Job(on_cancel=self._cancelled), Form(on_change=self._resume)
        self.result: Any = None
        self.pictures: list[Card] = []
        self._started: Hashable = None
        self._finished: Hashable = None
        self._stale = ""
        bench.param.watch(lambda *events: self.refresh(), ["units", "in_use", "problem"])
        self.job.param.watch(self._failed, "error")

    @property
    def current(self) -> bool:
        """Whether `result` belongs to the settings on show."""
        return self._finished is not None and self._finished == self._started

    def need(self, key: Hashable, label: str, work: Callable[[Progress], Any], quick: bool = False) -> None:
        """Have `work` done unless it has been for this key. Quick work is done at once, so it follows a drag."""
        if key == self._started:
            return
        self._started, self._stale = key, ""
        self.resume.fill(fields=[])

        def done(result: Any) -> None:
            self.result, self._finished = result, key
            if not quick:
                self.refresh()

        if not quick:
            return self.job.start(label, work, done)
        self.job.cancel()
        try:
            done(work(lambda done, total: None))
            self.job.error = ""
        except ValueError as error:
            self.job.error = str(error)

    def wait(self, reason: str) -> None:
        """Do no work, and say why the pictures are not what the controls ask for."""
        self.job.cancel()
        self.job.error = ""
        self._started, self._stale = None, reason

    def mark_stale(self) -> None:
        """Call after drawing: says so on each picture if the work failed or was cancelled."""
        for card in self.pictures if self._stale else ():
            card.fail(self._stale)

    def hide(self) -> None:
        super().hide()
        if self.job.running:
            self.job.cancel()
            self._started = None

    def _failed(self, event: Any) -> None:
        self._stale = "Not up to date" * bool(self.job.error)
        self.mark_stale()

    def _cancelled(self) -> None:
        self.resume.fill(fields=[_RESUME])
        self._stale = "Cancelled: not up to date"
        self.mark_stale()

    def _resume(self, name: str, value: Any) -> None:
        self._started = None
        self.refresh()
