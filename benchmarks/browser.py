"""Times the dashboards in headless Chromium, against a bare Panel page as the floor.

A move is a key press on a slider. It ends when the browser has finished the frame in which the last plot repainted.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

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
_QUIET = "probe.paints.length && !window.trajvizWaiting && performance.now() - probe.paints.at(-1) > 120"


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
        page.keyboard.press("ArrowRight" if move // 20 % 2 else "ArrowLeft")
        page.wait_for_function(_QUIET, polling=50)
        times.append(page.evaluate("probe.paints.at(-1) - probe.inputs[0]"))
    return times[3:]


def spread(times: list[float]) -> str:
    return f"median {np.median(times):.0f} ms, 95th percentile {np.percentile(times, 95):.0f} ms"


def _frame_rate(tab: Tab) -> float:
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
    tab.page.wait_for_function(_QUIET, polling=50)
    return float(tab.page.evaluate("probe.paints.at(-1) - probe.inputs.at(-1)"))


def _first_plot(context: Any, url: str) -> float:
    page = context.new_page()
    page.goto(url, wait_until="commit")
    page.wait_for_function("window.probe?.paints.length", polling=100)
    seconds = page.evaluate("probe.paints[0]") / 1000
    page.wait_for_function(_QUIET, polling=100)
    page.close()
    return float(seconds)


def _report_loading(browser: Any, url: str) -> None:
    times = []
    for _ in range(3):
        context = probed_context(browser)
        times.append([_first_plot(context, url), _first_plot(context, url)])
        context.close()
    cold, cached = np.median(times, axis=0)
    print(f"  first plot: {cold:.2f} s with an empty cache, {cached:.2f} s on the next visit")


def main(moves: int = 100) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright)
        print(f"\n### In a browser\n\nChromium {browser.version}, headless, without a GPU")
        server = Server.trajviz(Path(folder, "log"))
        try:
            for app in ("homodyne", "optomechanics"):
                print(app)
                _report_loading(browser, f"{server.url}/{app}")
                tab = Tab(probed_context(browser), f"{server.url}/{app}")
                slider = tab.field("eta").locator("input[type=range]")
                print(f"  slider move to repainted plots: {spread(move_times(tab.page, slider, moves))}")
                print(f"  final picture after a long drag: {np.median([_after_drag(tab) for _ in range(3)]):.0f} ms")
                tab.type("eta", 0.9)
                print(f"  playback: {_frame_rate(tab):.0f} frames a second")
                tab.page.context.close()
                if problems := tab.problems + server.complaints():
                    sys.exit("\n".join(problems))
        finally:
            server.stop()
        Path(folder, "bare.py").write_text(BARE_PAGE)
        server = Server.panel(Path(folder, "log"), Path(folder, "bare.py"))
        try:
            print("floor: a bare Panel page with one slider and one 161 × 161 image")
            _report_loading(browser, f"{server.url}/bare")
            page = probed_context(browser).new_page()
            page.goto(f"{server.url}/bare")
            page.wait_for_function(_QUIET)
            print(f"  slider move to repainted plot: {spread(move_times(page, page.get_by_role('slider'), moves))}")
        finally:
            server.stop()
