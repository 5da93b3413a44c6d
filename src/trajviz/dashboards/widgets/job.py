"""Long work in the background, with a progress bar and a button to cancel it."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import panel as pn
import param

from trajviz.dashboards.widgets.component import Component, script, style

Result = TypeVar("Result")
Progress = Callable[[float, float], None]

# All pages of a process share these threads, so a crowd waits in line instead of starving the sliders.
_WORKERS = ThreadPoolExecutor(max_workers=2, thread_name_prefix="trajviz")
_SECONDS_BETWEEN_REPORTS = 0.1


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
        schedule = _scheduler(displayed=bool(self._models))
        reported = time.monotonic()

        def on_page(action: Callable[[], object]) -> None:
            def unless_stale() -> None:
                if not stop.is_set():
                    with pn.io.hold():
                        action()

            if not stop.is_set():
                schedule(unless_stale) if schedule else unless_stale()

        def progress(count: float, total: float) -> None:
            nonlocal reported
            if stop.is_set():
                raise _Cancelled
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                reported = time.monotonic()
                on_page(partial(self.param.update, progress=count / total if total else 0))

        def run() -> None:
            try:
                progress(0, 1)
                on_page(partial(self._finish, done, work(progress)))
            except _Cancelled:
                pass
            except Exception as error:
                if not isinstance(error, ValueError):
                    logging.getLogger(__name__).exception("%s failed", label)
                on_page(partial(self.param.update, running=False, error=str(error) or f"{label} failed."))

        _WORKERS.submit(run) if schedule else run()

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

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        if not self._models:
            self._stop.set()


def _scheduler(displayed: bool) -> Callable[[Callable[[], None]], object] | None:
    """Return a way for another thread to run a function on the page's own."""
    document = pn.state.curdoc
    if document is not None and document.session_context is not None:
        return document.add_next_tick_callback
    try:
        return asyncio.get_running_loop().call_soon_threadsafe if displayed else None
    except RuntimeError:
        return None
