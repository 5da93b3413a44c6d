"""Sharing visitors evenly among a server's processes.

Left alone, the process that wakes first takes every connection that is waiting, and may end with most of a class.
"""

import asyncio
import socket
import time
from collections.abc import Sequence
from multiprocessing.sharedctypes import RawArray
from typing import Any

from tornado.iostream import IOStream
from tornado.tcpserver import TCPServer

# How long a new connection is left for a process with fewer, which may be busy or gone.
_COURTESY = 0.5
_POLL = 0.005


class Balance:
    """The number of open pages and unanswered requests that each process holds. Make it before they fork."""

    def __init__(self, processes: int) -> None:
        self._held = RawArray("i", processes)
        self._tasks: list[asyncio.Task[None]] = []

    def join(self, process: int, server: TCPServer, listeners: Sequence[socket.socket]) -> None:
        """Accept this process's connections from now on, in the server's place. Call it on the running loop."""
        self._held[process] = 0
        self._tasks += [asyncio.create_task(self._accept(process, server, listener)) for listener in listeners]

    async def _accept(self, process: int, server: TCPServer, listener: socket.socket) -> None:
        loop, waiting = asyncio.get_running_loop(), asyncio.Event()
        while True:
            loop.add_reader(listener, waiting.set)
            await waiting.wait()
            loop.remove_reader(listener)
            waiting.clear()
            deadline = time.monotonic() + _COURTESY
            while self._held[process] > min(self._held) and time.monotonic() < deadline:
                await asyncio.sleep(_POLL)
            try:
                connection, address = listener.accept()
            except OSError:
                # Another process took it, or this one is out of files for now.
                await asyncio.sleep(_POLL)
            else:
                server.handle_stream(_Counted(connection, self._held, process, server.max_buffer_size), address)


class _Counted(IOStream):
    """Counts until its first answer, or while it is open if that makes it a WebSocket. Browsers leave others idle."""

    def __init__(self, connection: socket.socket, held: Any, process: int, largest: int | None) -> None:
        super().__init__(connection, max_buffer_size=largest)
        self._held, self._process, self._counts, self._answered = held, process, True, False
        held[process] += 1

    def write(self, data: bytes | memoryview) -> asyncio.Future[None]:
        if not self._answered and data[:12] != b"HTTP/1.1 101":
            self._release()
        self._answered = True
        return super().write(data)

    def close_fd(self) -> None:
        self._release()
        super().close_fd()

    def _release(self) -> None:
        self._held[self._process] -= self._counts
        self._counts = False
