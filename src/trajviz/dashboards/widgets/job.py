"""Long work in the background, with a progress bar and a button to cancel it."""

import asyncio
import logging
import math
import queue
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any, TypeVar

import panel as pn
import param

from trajviz.analysis.progress import Progress
from trajviz.dashboards.widgets.component import Component, script, style
from trajviz.dashboards.widgets.lane import Lane, long_work, together
from trajviz.dashboards.widgets.lean import is_displayed

Result = TypeVar("Result")

# All pages of a process share these threads, so a crowd waits in line instead of starving the sliders.
_MOST_WORKERS = 2
_workers: list[threading.Thread] = []
_line: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
_SECONDS_BETWEEN_REPORTS = 0.1
_SECONDS_BETWEEN_PAUSES = 0.01


class _Cancelled(Exception):
    pass


class Job(Component):
    """Runs one piece of work at a time. Starting another, or closing the page, cancels it."""

    running = param.Boolean()
    label = param.String()
    progress = param.Number()
    error = param.String()

    _esm = script("job")
    _stylesheets = style("job")

    def __init__(self, on_cancel: Callable[[], None] = lambda: None) -> None:
        super().__init__()
        self._on_cancel = on_cancel
        self._stop = threading.Event()

    def start(self, label: str, work: Callable[[Progress], Result], done: Callable[[Result], None]) -> None:
        """Call `work(progress)` in a thread, and then `done(result)` where it may change the page.

        `work` should call `progress(done, total)` often, because that is where it is cancelled, and must not touch
        the page. A ValueError from either is shown. With no page to keep alive, as in a script, both run at once.
        """
        self._stop.set()
        self._stop = stop = threading.Event()
        self.param.update(running=True, label=label, progress=0, error="")
        document = pn.state.curdoc
        served = document is not None and document.session_context is not None
        lane = Lane.current()
        schedule = lane.post if lane else _scheduler(document if served else None, is_displayed(self))
        reported, paused = time.monotonic(), -math.inf

        def abandoned() -> bool:
            return stop.is_set() or (served and getattr(document, "session_context", None) is None)

        def on_page(action: Callable[[], object]) -> None:
            def unless_stale() -> None:
                if not stop.is_set():
                    with together():
                        action()

            if not abandoned():
                schedule(unless_stale) if schedule else unless_stale()

        def progress(count: float, total: float) -> None:
            nonlocal reported, paused
            if lane and time.monotonic() - paused > _SECONDS_BETWEEN_PAUSES:
                lane.give_way()
                paused = time.monotonic()
            if abandoned():
                raise _Cancelled
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                reported = time.monotonic()
                on_page(partial(self.param.update, progress=count / total if total else 0))

        def run() -> None:
            try:
                progress(0, 1)
                with long_work() if served else nullcontext():
                    result = work(progress)
                on_page(partial(self._finish, done, result))
            except _Cancelled:
                pass
            except Exception as error:
                if not isinstance(error, ValueError):
                    logging.getLogger(__name__).exception("%s failed", label)
                on_page(partial(self.param.update, running=False, error=str(error) or f"{label} failed."))

        _submit(run) if schedule else run()

    def cancel(self) -> None:
        self._stop.set()
        self.running = False

    def receive(self, values: dict[str, Any]) -> None:
        if self.running:
            self.cancel()
            self._on_cancel()

    def _finish(self, done: Callable[[Result], None], result: Result) -> None:
        self.running = False
        try:
            done(result)
        except ValueError as error:
            self.error = str(error)


def _submit(work: Callable[[], None]) -> None:
    _line.put(work)
    if len(_workers) < _MOST_WORKERS:
        # Unlike an executor's threads, daemons let Ctrl-C stop the server at once.
        _workers.append(worker := threading.Thread(target=_serve_the_line, name="trajviz-job", daemon=True))
        worker.start()


def _serve_the_line() -> None:
    while True:
        work = _line.get()
        work()
        # An idle worker would otherwise keep the last page alive.
        del work


def _scheduler(document: Any, displayed: bool) -> Callable[[Callable[[], None]], object] | None:
    """Return a way for another thread to run a function where it may change a page that has no lane."""
    if document is not None:
        return document.add_next_tick_callback
    try:
        return asyncio.get_running_loop().call_soon_threadsafe if displayed else None
    except RuntimeError:
        return None
