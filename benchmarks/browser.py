"""Times the dashboards in headless Chromium, beside a bare Panel page with one slider and one 161 × 161 image.

A move is a key press on a slider. It ends when the browser has finished the frame in which the last plot repainted.
"""

import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright
from timing import table

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from driving import Server, Tab, launch

VIEWPORT: Any = {"width": 1440, "height": 900}

BARE_PAGE = """
import numpy as np
import panel as pn
from bokeh.plotting import figure

x = np.linspace(-5, 5, 161)
image = lambda value: [np.cos(9 * value * x + x[:, None]).astype(np.float32)]
plot = figure(width=340, height=340, toolbar_location=None)
source = plot.image(image=image(0.5), x=0, y=0, dw=1, dh=1, palette="Viridis256").data_source
slider = pn.widgets.FloatSlider(start=0, end=1, step=0.01, value=0.5)
slider.param.watch(lambda event: source.data.update(image=image(event.new)), "value")
pn.Column(slider, plot).servable()
"""

# Every repaint starts by clearing a canvas. A message posted then is delivered once the browser has finished the frame.
PROBE = """
window.probe = {inputs: [], paints: [], frames: []}
for (const name of ["keydown", "pointermove"]) addEventListener(name, (e) => probe.inputs.push(e.timeStamp), true)
const after = new MessageChannel()
after.port1.onmessage = ({data: first}) => {
  probe.paints.push(performance.now())
  if (first) probe.frames.push(performance.now())
}
const clear = CanvasRenderingContext2D.prototype.clearRect
CanvasRenderingContext2D.prototype.clearRect = function (...box) {
  clear.apply(this, box)
  probe.first ??= this
  after.port2.postMessage(this === probe.first)
}
"""
_RESET = "probe.inputs = []; probe.paints = []; probe.frames = []"
QUIET = "probe.paints.length && !window.trajvizWaiting && performance.now() - probe.paints.at(-1) > 120"


def probed_context(browser: Any) -> Any:
    context = browser.new_context(viewport=VIEWPORT)
    context.add_init_script(PROBE)
    return context


def move_times(page: Any, slider: Any, moves: int) -> list[float]:
    """Milliseconds from each key press to the finished repaint."""
    slider.focus()
    times = []
    for move in range(moves + 3):
        page.evaluate(_RESET)
        page.keyboard.press("ArrowRight" if 2 * move >= moves + 3 else "ArrowLeft")
        page.wait_for_function(QUIET, polling=50)
        times.append(page.evaluate("probe.paints.at(-1) - probe.inputs[0]"))
    return times[3:]


def spread(times: list[float]) -> str:
    return f"median {np.median(times):.0f} ms, 95th percentile {np.percentile(times, 95):.0f} ms"


def _frame_rate(tab: Tab) -> float:
    tab.type("eta", 0.9)
    tab.type("time", 0)
    tab.page.get_by_role("button", name="Play").click()
    tab.page.evaluate(_RESET)
    tab.page.wait_for_timeout(5000)
    frames = tab.page.evaluate("probe.frames")
    tab.press("Pause")
    return float(1000 * (len(frames) - 1) / (frames[-1] - frames[0]))


def _after_drag(tab: Tab) -> float:
    """Milliseconds from the last movement of a long drag to the final picture."""
    box, mouse = tab.field("eta").locator("input[type=range]").bounding_box(), tab.page.mouse
    left, right, y = box["x"] + 20, box["x"] + box["width"] - 20, box["y"] + box["height"] / 2
    mouse.move(right, y)
    mouse.down()
    for x in (left, right, left):
        mouse.move(x, y, steps=60)
    mouse.up()
    tab.page.wait_for_function(QUIET, polling=50)
    return float(tab.page.evaluate("probe.paints.at(-1) - probe.inputs.at(-1)"))


def _first_plot(context: Any, url: str) -> float:
    page = context.new_page()
    page.goto(url, wait_until="commit")
    page.wait_for_function("window.probe?.paints.length", polling=100)
    seconds = page.evaluate("probe.paints[0]") / 1000
    page.wait_for_function(QUIET, polling=100)
    page.close()
    return float(seconds)


def _loading(browser: Any, url: str) -> list[str]:
    """Seconds to the first plot with an empty cache, and on the next visit."""
    times = []
    for _ in range(2):
        context = probed_context(browser)
        times.append([_first_plot(context, url), _first_plot(context, url)])
        context.close()
    return [f"{seconds:.2f} s" for seconds in np.min(times, axis=0)]


def bare_server(folder: str, *options: Any) -> Server:
    Path(folder, "bare.py").write_text(BARE_PAGE)
    return Server.panel(Path(folder, "bare.log"), Path(folder, "bare.py"), *options)


def open_bare(browser: Any, url: str) -> Any:
    page = probed_context(browser).new_page()
    page.goto(f"{url}/bare")
    page.wait_for_function(QUIET)
    return page


def main(rounds: int = 3, moves: int = 15) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, ExitStack() as servers:
        browser = launch(playwright)
        servers.callback((server := Server.trajviz(Path(folder, "log"))).stop)
        servers.callback((bare := bare_server(folder)).stop)
        urls = [f"{server.url}/homodyne", f"{server.url}/optomechanics", f"{bare.url}/bare"]
        cold, cached = zip(*(_loading(browser, url) for url in urls), strict=True)
        tabs, floor = [Tab(probed_context(browser), url) for url in urls[:2]], open_bare(browser, bare.url)
        sliders = [(tab.page, tab.field("eta").locator("input[type=range]")) for tab in tabs]
        sliders.append((floor, floor.get_by_role("slider")))
        # In turn, so that each has the same chances of an idle machine.
        times = np.hstack([[move_times(*slider, moves) for slider in sliders] for _ in range(rounds)])
        medians = np.median(times, axis=1)
        drags = [np.median([_after_drag(tab) for _ in range(3)]) for tab in tabs]
        rows = [
            ["Slider move, median", *(f"{each:.0f} ms" for each in medians)],
            ["Over the bare page", *(f"{each:.2f}" for each in medians / medians[-1])],
            ["Slider move, 95th percentile", *(f"{each:.0f} ms" for each in np.percentile(times, 95, axis=1))],
            ["Final picture after a long drag", *(f"{each:.0f} ms" for each in drags), ""],
            ["Playback, frames a second", *(f"{_frame_rate(tab):.0f}" for tab in tabs), ""],
            ["First plot, with an empty cache", *cold],
            ["First plot, on the next visit", *cached],
        ]
        title = f"In Chromium {browser.version}, headless, without a GPU"
        table(title, ["", "Homodyne", "Optomechanics", "A bare Panel page"], rows)
        if problems := [problem for tab in tabs for problem in tab.problems] + server.complaints():
            sys.exit("\n".join(problems))
