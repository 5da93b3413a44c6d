"""The bytes that a page sends and receives, headers included, counted by a proxy on this machine."""

import asyncio
import contextlib
import math
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from browser import Server, Tab, bare_server, launch, move_times, open_bare, probed_context
from playwright.sync_api import sync_playwright
from timing import table

PACKET = 8192


class Link:
    """A proxy whose connections share `bits` a second, in both directions together."""

    def __init__(self, bits: float = math.inf) -> None:
        self.carried, self._bits, self._free, self._target = 0, bits, 0.0, 0

    def __enter__(self) -> "Link":
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        listening = asyncio.run_coroutine_threadsafe(asyncio.start_server(self._connect, "127.0.0.1", 0), self._loop)
        self._server = listening.result()
        host = f"127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        self.url, self.options = f"http://{host}", ("--allow-websocket-origin", host)
        return self

    def __exit__(self, *error: Any) -> None:
        self._loop.call_soon_threadsafe(self._server.close)

    def lead_to(self, server: Server) -> None:
        self._target = server.port

    async def _connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError):
            answers, requests = await asyncio.open_connection("localhost", self._target)
            await asyncio.gather(self._carry(reader, requests), self._carry(answers, writer))

    async def _carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while packet := await reader.read(PACKET):
                self.carried += len(packet)
                self._free = max(self._free, time.monotonic()) + 8 * len(packet) / self._bits
                await asyncio.sleep(self._free - time.monotonic())
                writer.write(packet)
                await writer.drain()


def _column(link: Link, page: Any, slider: Any, moves: int = 17) -> list[str]:
    loaded, link.carried = link.carried, 0
    move_times(page, slider, moves)
    # `move_times` warms up with three more.
    moved = link.carried / (moves + 3)
    page.context.close()
    link.carried = 0
    return [f"{loaded / 1e6:.2f} MB", f"{moved / 1e3:.1f} kB"]


def main() -> None:
    columns = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, Link() as link:
        browser = launch(playwright)
        link.lead_to(server := Server.trajviz(Path(folder, "log"), *link.options))
        try:
            for app in ("homodyne", "optomechanics"):
                tab = Tab(probed_context(browser), f"{link.url}/{app}")
                columns.append(_column(link, tab.page, tab.field("eta").locator("input[type=range]")))
        finally:
            server.stop()
        link.lead_to(server := bare_server(folder, *link.options))
        try:
            page = open_bare(browser, link.url)
            columns.append(_column(link, page, page.get_by_role("slider")))
        finally:
            server.stop()
    rows = zip(["First load, up to the first pictures", "One slider move"], *columns, strict=True)
    table("On the wire", ["", "Homodyne", "Optomechanics", "A bare Panel page"], rows)
