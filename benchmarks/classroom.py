"""A class on one server.

Light clients speak Bokeh's protocol, and each moves η once a second. One more visitor, in Chromium, times its own
moves. The class attends twice, to show whether the memory of the first one is used again.
"""

import asyncio
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import psutil
from browser import Server, Tab, launch, move_times, probed_context, spread
from network import Link
from playwright.sync_api import sync_playwright
from visitor import Visitor

# Bokeh drops a session 15 s after its last visitor, checks for that every 17 s, Panel collects 5 s later,
# and the server returns memory every 10 s.
SECONDS_TO_FORGET = 50


class Student(Visitor):
    def __init__(self, url: str, seed: int) -> None:
        super().__init__(f"{url}/homodyne?seed={seed}")
        self.seed, self.times, self.loading = seed, list[float](), 0.0

    async def attend(self, arrival: float, start: float, seconds: int, scripts: bool) -> None:
        await asyncio.sleep(arrival)
        before = time.perf_counter()
        await self.arrive(scripts)
        self.loading = time.perf_counter() - before
        random = np.random.default_rng(self.seed)
        start += random.random()
        for move in range(seconds):
            await asyncio.sleep(start + move - time.perf_counter())
            eta, before = random.uniform(0.1, 1), time.perf_counter()
            changed = await self.move("eta", eta)
            self.times.append(1e3 * (time.perf_counter() - before))
            address = parse_qs(changed["query"])
            if (float(address["eta"][0]), int(address["seed"][0])) != (eta, self.seed) or "picture" not in changed:
                raise RuntimeError(f"student {self.seed} set eta = {eta}, and was sent {changed['query']}")
        self.socket.close()


async def _lesson(students: list[Student], start: float, seconds: int, scripts: bool) -> None:
    await asyncio.gather(*(student.attend(0.1 * k, start, seconds, scripts) for k, student in enumerate(students)))


def _megabytes(server: Server) -> float:
    """Memory of all the server's processes. Pages that they share count once, where the system can tell."""
    parent = psutil.Process(server.process.pid)
    sizes = (process.memory_full_info() for process in (parent, *parent.children()))
    return float(sum(getattr(size, "pss", size.uss) for size in sizes) / 1e6)


def _processor_seconds(server: Server) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in psutil.Process(server.process.pid).children())


def _attend(server: Server, url: str, tab: Tab, count: int, seconds: int, scripts: bool = False) -> float:
    """Returns the server's megabytes with the class present."""
    students = [Student(url, seed) for seed in range(count)]
    start = time.perf_counter() + 2 + (0.5 if scripts else 0.25) * count
    with ThreadPoolExecutor(1) as thread:
        lesson = thread.submit(asyncio.run, _lesson(students, start, seconds, scripts))
        time.sleep(start - time.perf_counter())
        times: list[float] = []
        used = _processor_seconds(server)
        while time.perf_counter() < start + seconds - 4 or not times:
            times += move_times(tab.page, tab.field("eta").locator("input[type=range]"), 10)
            tab.type("eta", 0.9)
        cores = (_processor_seconds(server) - used) / (time.perf_counter() - start)
        full = _megabytes(server)
        lesson.result()
    answers = [answer for student in students for answer in student.times]
    loading = [student.loading for student in students]
    print(
        f"  the page, for a class that arrives within 3 s: median {np.median(loading):.1f} s, last {max(loading):.1f} s"
    )
    print(f"  {len(answers):,} moves, each answered with the student's own settings: {spread(answers)}")
    print(f"  in the browser, slider move to repainted plots: {spread(times)}")
    print(f"  the server kept {cores:.2f} cores busy")
    return full


def main(students: int = 30, seconds: int = 60) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server.trajviz(Path(folder, "log"), "--num-procs", 2)
        try:
            tab = Tab(probed_context(launch(playwright)), f"{server.url}/homodyne")
            print(f"\n### A class\n\ntrajviz serve --num-procs 2: {_megabytes(server):.0f} MB with one visitor")
            for name in ("first", "second"):
                print(f"{name} class of {students}, for {seconds} s")
                full = _attend(server, server.url, tab, students, seconds)
                tab.page.wait_for_timeout(1000 * SECONDS_TO_FORGET)
                print(f"  memory: {full:.0f} MB with the class present, {_megabytes(server):.0f} MB after it has left")
            if problems := tab.problems + server.complaints():
                sys.exit("\n".join(problems))
            print("no error in the server's log or the browser's console")
        finally:
            server.stop()


def throttled(students: int = 30, seconds: int = 30, megabits: float = 20) -> None:
    """The same class behind one slow link, which every student's scripts cross too."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, Link(1e6 * megabits) as link:
        server = Server.trajviz(Path(folder, "log"), "--num-procs", 2, *link.options)
        try:
            link.lead_to(server)
            tab = Tab(probed_context(launch(playwright)), f"{link.url}/homodyne")
            print(
                f"\n### A class on {megabits:g} Mbit/s in all\n\n{students} students with empty caches, for {seconds} s"
            )
            _attend(server, link.url, tab, students, seconds, scripts=True)
            print(f"  {link.carried / 1e6:.0f} MB crossed the link")
            if problems := tab.problems + server.complaints():
                sys.exit("\n".join(problems))
        finally:
            server.stop()
