"""A search of the settings' extremes for the link that makes another visitor wait longest.

One visitor opens each link, while another moves η without a pause on the same process. A link that is still being
computed after `PATIENCE` seconds is left, and the server is started afresh.
"""

import asyncio
import contextlib
import math
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
from browser import Server
from timing import duration, table
from visitor import Visitor

import trajviz as tv
from trajviz.export.links import query_and_fragment
from trajviz.models.kinds import MAX_DIMENSION, STATES
from trajviz.models.library import MODELS
from trajviz.models.presets import MAX_SHOWN_MODES
from trajviz.plots.tabs import TABS
from trajviz.scenario.formats import query_parts
from trajviz.scenario.opening import app_for, opening

PATIENCE = 4
KNOWN = {
    "a four-legged cat, α = 60": "homodyne?state=four_legged_cat&alpha=60&time=0",
    "Fock 200 in 20,000 steps": "homodyne?state=fock&n=200&steps=20000&time=0.01&phi=1",
    "a grid state with feedback": "optomechanics?state=gkp&delta=0.15&steps=20000&feedback=5&tab=feedback",
}


def _chain(watched: str) -> tv.Model:
    """As many modes as a page takes, each squeezed, coupled to the next, and measured or counted."""
    modes = [f"a{k}" for k in range(MAX_SHOWN_MODES)]
    terms = " + ".join(f"g*{a}†*{b} + chi*{a}**2" for a, b in zip(modes, modes[1:] + modes[:1], strict=True))
    outputs: Any = {watched: [f"sqrt(kappa)*{mode}" for mode in modes]}
    return tv.Model(modes, f"{terms} + h.c.", parameters={"g": 1, "chi": 0.1, "kappa": 1}, **outputs)


def _extreme(random: np.random.Generator, parameter: tv.Parameter) -> float:
    ends = [parameter.low, parameter.high, parameter.high, *parameter.span, parameter.span[1]]
    return float(random.choice([end for end in ends if math.isfinite(end)]))


def extreme_links(seed: int) -> Iterator[tuple[str, str]]:
    """What each link is, and its address. Each has a large state, and some other settings at an end of their range."""
    random = np.random.default_rng(seed)
    models = [*MODELS.items(), *((f"typed chain, {kind}", _chain(kind)) for kind in ("sc_ops", "counted") * 2)]
    numbers = random.normal(size=(MAX_DIMENSION, 2)) @ [1, 1j]
    lists = {"amplitudes": numbers, "rho": [numbers], "weights": numbers[:16], "alphas": 3 * numbers[-16:]}
    while True:
        (name, model), state, tab = (list(each)[random.integers(len(each))] for each in (models, STATES, TABS))
        try:
            scenario = opening(
                model, state=state, **{key: lists[key] for key in STATES[state].settings if key in lists}
            )
        except ValueError:
            continue
        changed = {}
        for key, parameter in scenario.variables().items():
            if random.random() < (0.7 if key in (*STATES[state].settings, "steps", "feedback") else 0.2):
                value = _extreme(random, parameter)
                value = value // scenario.system.modes if key == "steps" and value > 1 else value
                with contextlib.suppress(ValueError):
                    scenario, changed[key] = scenario.replace(**{key: value}), value
        scenario = scenario.replace(time=scenario.duration * random.choice([0, 0.01, 0.3, 1]))
        query, fragment = query_and_fragment([f"tab={tab}", *query_parts(scenario)])
        about = ", ".join([name, state, *(f"{key}={value:g}" for key, value in changed.items()), tab])
        yield about, f"{app_for(model)}?{query}#{fragment}"


async def _waits(url: str, link: str | None) -> tuple[float, list[float]]:
    """The seconds that the link took to open, and those of each of the other visitor's moves meanwhile."""
    other, waits = Visitor(f"{url}/homodyne"), []
    await other.arrive()
    visitor, start = Visitor(f"{url}/{link}"), time.perf_counter()
    opened = asyncio.ensure_future(visitor.arrive() if link else asyncio.sleep(1))
    for move in count():
        before = time.perf_counter()
        await other.move("eta", 0.5 + 0.01 * (move % 40))
        waits.append(time.perf_counter() - before)
        if opened.done() or before - start > PATIENCE:
            break
    took = time.perf_counter() - start if opened.done() else math.inf
    if opened.done():
        opened.result()
    opened.cancel()
    for each in (other, visitor):
        if hasattr(each, "socket"):
            each.socket.close()
    return took, waits


def main(links: int = 30, seed: int = 0) -> None:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        server = Server.trajviz(Path(folder, "log"))
        try:
            alone = float(np.median(asyncio.run(_waits(server.url, None))[1]))
            for about, link in [*KNOWN.items(), *islice(extreme_links(seed), links)]:
                took, waits = asyncio.run(_waits(server.url, link))
                found.append((max(waits), took, about))
                if "Traceback" in (log := server.log.read_text()):
                    sys.exit(f"{link}\n{log}")
                if took == math.inf:
                    server.stop()
                    server.start()
        finally:
            server.stop()
    worst = found[: len(KNOWN)] + sorted(found[len(KNOWN) :], reverse=True)[:5]
    rows = [
        [about, duration(took) if took < math.inf else f"over {PATIENCE} s", duration(wait), f"{wait / alone:.1f}×"]
        for wait, took, about in worst
    ]
    title = f"Slow links: {len(KNOWN)} chosen, and the worst 5 of {links} drawn from the extremes"
    table(title, ["Link", "Opens in", "Another visitor's longest move", f"Over a move alone, {duration(alone)}"], rows)
