"""A class on one server.

Light clients speak Bokeh's protocol, and each moves η once a second. One more visitor, in Chromium, times its own
moves. The class attends twice, to show whether the memory of the first one is used again.
"""

import asyncio
import json
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

import numpy as np
import psutil
from browser import Server, Tab, launch, move_times, probed_context, spread
from playwright.sync_api import sync_playwright
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

# Bokeh drops a session 15 s after its last visitor, checks for that every 17 s, Panel collects 5 s later,
# and the server returns memory every 10 s.
SECONDS_TO_FORGET = 50


class Student:
    """Opens the page and moves a slider, without drawing anything."""

    def __init__(self, url: str, seed: int) -> None:
        self.url, self.seed, self.times = url, seed, list[float]()

    async def attend(self, arrival: float, start: float, seconds: int) -> None:
        await asyncio.sleep(arrival)
        page = await AsyncHTTPClient().fetch(f"{self.url}/homodyne?seed={self.seed}", request_timeout=120)
        (token,) = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())
        self.socket = await websocket_connect(f"ws{self.url[4:]}/homodyne/ws", subprotocols=["bokeh", token])
        await self._receive("ACK")
        await self._send("PULL-DOC-REQ", {})
        models = list(_objects(await self._receive("PULL-DOC-REPLY")))
        shell, form = (_component(models, name, holding) for name, holding in (("Shell", "tabs"), ("Form", "eta")))
        await self._event({"name": "document_ready", "values": _map()})
        await self._change(shell, "ready", "")
        random = np.random.default_rng(self.seed)
        start += random.random()
        for move in range(seconds):
            await asyncio.sleep(start + move - time.perf_counter())
            eta, before = random.uniform(0.1, 1), time.perf_counter()
            changed = await self._change(form, "eta", eta)
            self.times.append(1e3 * (time.perf_counter() - before))
            address = parse_qs(changed["query"])
            if (float(address["eta"][0]), int(address["seed"][0])) != (eta, self.seed) or "picture" not in changed:
                raise RuntimeError(f"student {self.seed} set eta = {eta}, and was sent {changed['query']}")
        self.socket.close()

    async def _change(self, model: str, name: str, value: Any) -> dict[str, Any]:
        """Send what a control would, and return the properties that changed in answer."""
        mark, changed = str(time.perf_counter()), dict[str, Any]()
        data = _map(id=mark, values=_map(**{name: value}))
        await self._event({"name": "data_event", "values": _map(model={"id": model}, data=data)})
        while changed.get("ack") != mark:
            changed |= {event.get("attr"): event.get("new") for event in (await self._receive("PATCH-DOC"))["events"]}
        return changed

    async def _event(self, event: dict[str, Any]) -> None:
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": {"type": "event", **event}}
        await self._send("PATCH-DOC", {"events": [message]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.perf_counter()), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _receive(self, kind: str) -> Any:
        while True:
            header, _, content = [json.loads(await asyncio.wait_for(self.socket.read_message(), 60)) for _ in range(3)]
            if header["msgtype"] == "ERROR":
                raise RuntimeError(content)
            if header["msgtype"] == kind:
                return content


def _map(**entries: Any) -> dict[str, Any]:
    return {"type": "map", "entries": list(entries.items())}


def _objects(value: Any) -> Any:
    if isinstance(value, dict) and value.get("type") == "object":
        yield value
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _objects(part)


def _component(models: list[Any], name: str, holding: str) -> str:
    named = (model for model in models if model.get("attributes", {}).get("class_name") == name)
    return str(next(model["id"] for model in named if f'"{holding}"' in json.dumps(model["attributes"]["data"])))


async def _lesson(students: list[Student], start: float, seconds: int) -> None:
    await asyncio.gather(*(student.attend(0.1 * k, start, seconds) for k, student in enumerate(students)))


def _megabytes(server: Server) -> float:
    """Memory of all the server's processes. Pages that they share count once, where the system can tell."""
    parent = psutil.Process(server.process.pid)
    sizes = (process.memory_full_info() for process in (parent, *parent.children()))
    return float(sum(getattr(size, "pss", size.uss) for size in sizes) / 1e6)


def _attend(server: Server, tab: Tab, count: int, seconds: int) -> None:
    students = [Student(server.url, seed) for seed in range(count)]
    start = time.perf_counter() + 2 + 0.25 * count
    with ThreadPoolExecutor(1) as thread:
        lesson = thread.submit(asyncio.run, _lesson(students, start, seconds))
        time.sleep(start - time.perf_counter())
        times: list[float] = []
        while time.perf_counter() < start + seconds - 4 or not times:
            times += move_times(tab.page, tab.field("eta").locator("input[type=range]"), 10)
            tab.type("eta", 0.9)
        full = _megabytes(server)
        lesson.result()
    answers = [answer for student in students for answer in student.times]
    print(f"  {len(answers):,} moves, each answered with the student's own settings: {spread(answers)}")
    print(f"  in the browser, slider move to repainted plots: {spread(times)}")
    tab.page.wait_for_timeout(1000 * SECONDS_TO_FORGET)
    print(f"  memory: {full:.0f} MB with the class present, {_megabytes(server):.0f} MB after it has left")


def main(students: int = 30, seconds: int = 60) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server.trajviz(Path(folder, "log"), "--num-procs", 2)
        try:
            tab = Tab(probed_context(launch(playwright)), f"{server.url}/homodyne")
            print(f"\n### A class\n\ntrajviz serve --num-procs 2: {_megabytes(server):.0f} MB with one visitor")
            for name in ("first", "second"):
                print(f"{name} class of {students}, for {seconds} s")
                _attend(server, tab, students, seconds)
            if problems := tab.problems + server.complaints():
                sys.exit("\n".join(problems))
            print("no error in the server's log or the browser's console")
        finally:
            server.stop()
