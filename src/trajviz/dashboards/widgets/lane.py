"""A served page's work, in order and off the event loop, so that no visitor waits for another.

Each action runs in a thread. The loop waits for it briefly, because most are over in milliseconds, and threads that
ran side by side would only compete for the interpreter. An action that takes longer goes on by itself, while the loop
serves the other pages.
"""

import asyncio
import contextvars
import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from trajviz.dashboards.widgets.lean import postponed

Action = Callable[[], Any]

PATIENCE = 0.15
_LONGEST_PAUSE = 0.5
# A thread asks for the interpreter only after it has been held this long without a break. NumPy takes breaks too
# short for another thread to wake in, and takes them more often than the usual 5 ms.
_SWITCH_INTERVAL = 1e-5

_lanes: dict[Document, "Lane"] = {}
_sharing = threading.Lock()
_long_work: list[float] = []


class Lane:
    """The actions of one document. Only one runs at a time, and its changes reach the browser together."""

    def __init__(self, document: Document) -> None:
        self._document, self._loop = document, asyncio.get_running_loop()
        self._waiting: deque[tuple[Action, Future[Any]]] = deque()
        self._busy = self._slow = False

    @classmethod
    def open(cls) -> "Lane | None":
        """Return the lane of the page being served, and make it if need be. Without a server there is none."""
        document = pn.state.curdoc
        if document is not None and document not in _lanes and document.session_context is not None:
            try:
                _lanes[document] = lane = cls(document)
            except RuntimeError:
                return None
            document.on_session_destroyed(lambda context: lane._close())
        return cls.current()

    @classmethod
    def current(cls) -> "Lane | None":
        """Return the lane of the page being served, if it has one."""
        return _lanes.get(pn.state.curdoc)  # type: ignore[arg-type]

    def run(self, action: Action) -> Future[Any]:
        """Start an action after the earlier ones, from the page's own thread. A quick one is over on return."""
        outcome: Future[Any] = Future()
        self._waiting.append((action, outcome))
        self._advance()
        return outcome

    def post(self, action: Action) -> None:
        """Like `run`, from any thread."""
        self._on_loop(partial(self.run, action))

    def give_way(self) -> None:
        """Pause a background thread until the loop is free, so that what visitors wait for has the interpreter."""
        free = threading.Event()
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(free.set)
            free.wait(_LONGEST_PAUSE)

    def _advance(self) -> None:
        while self._waiting and not self._busy:
            action, outcome = self._waiting.popleft()
            changes: list[Action] = []
            # The loop does not wait twice in a row for a page whose settings are slow.
            self._busy, patience = True, 0 if self._slow else PATIENCE
            arguments = self._work, action, outcome, changes
            threading.Thread(target=contextvars.copy_context().run, args=arguments, daemon=True).start()
            if wait([outcome], patience).done:
                self._send(changes)
            else:
                overdue = ExitStack()
                overdue.enter_context(long_work())
                outcome.add_done_callback(partial(self._finished_late, overdue, changes))

    def _work(self, action: Action, outcome: Future[Any], changes: list[Any]) -> None:
        postponed.changes = changes
        start = time.monotonic()
        try:
            with set_curdoc(self._document):
                settle = partial(outcome.set_result, action())
        except BaseException as error:
            logging.getLogger(__name__).exception("A page's action failed")
            settle = partial(outcome.set_exception, error)
        self._slow = time.monotonic() - start > PATIENCE
        settle()

    def _finished_late(self, overdue: ExitStack, changes: list[Action], outcome: Future[Any]) -> None:
        def resume() -> None:
            self._send(changes)
            self._advance()

        overdue.close()
        self._on_loop(resume)

    def _send(self, changes: list[Action]) -> None:
        self._busy = False
        with pn.io.hold() if changes else nullcontext():
            for change in changes:
                change()

    def _on_loop(self, action: Action) -> None:
        def locked() -> None:
            with set_curdoc(self._document):
                action()

        def schedule() -> None:
            if self._document in _lanes:
                self._document.add_next_tick_callback(locked)

        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(schedule, context=contextvars.Context())

    def _close(self) -> None:
        self._waiting.clear()
        _lanes.pop(self._document, None)


def perform(action: Action) -> None:
    """Run something that changes the page: in its lane if it has one, and otherwise at once."""
    if (lane := Lane.current()) and postponed.changes is None:
        lane.run(action)
    else:
        with together():
            action()


def together() -> AbstractContextManager[Any]:
    """Return a context whose changes reach the browser as one message."""
    return pn.io.hold() if postponed.changes is None else nullcontext()


@contextmanager
def long_work() -> Iterator[None]:
    """Let threads take turns quickly while this lasts, so that the work does not starve other visitors' moves."""
    with _sharing:
        _long_work.append(_long_work[0] if _long_work else sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_INTERVAL)
    try:
        yield
    finally:
        with _sharing:
            usual = _long_work.pop()
            if not _long_work:
                sys.setswitchinterval(usual)
