"""A dashboard in a real JupyterLab."""

import re

import nbformat
import pytest
from browser.driving import Server, Tab, assert_wigner
from playwright.sync_api import expect

import trajviz as tv


class Notebook(Tab):
    def ready(self):
        self.page.get_by_text("Python 3 (ipykernel) | Idle").first.wait_for(timeout=60_000)

    def run_cell(self, text):
        self.page.locator(".jp-Cell-inputArea", has_text=text).click()
        self.page.keyboard.press("Control+Enter")


@pytest.fixture
def notebook(chromium, tmp_path):
    cells = [
        "import trajviz as tv\nboard = tv.dashboard(tv.Scenario(time=0.3))\nboard",
        "print(f'on show: {board.time:.2f}, {board.run.state(board.time).purity:.6f}')",
        "tv.plots.wigner(tv.fock(2))",
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3 (ipykernel)"}}
    content = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel)
    nbformat.write(content, tmp_path / "live.ipynb")
    server = Server.jupyterlab(tmp_path)
    try:
        with chromium.new_context(viewport={"width": 1600, "height": 1200}) as context:
            yield Notebook(context, f"{server.url}/lab/tree/live.ipynb?token=test")
    finally:
        server.stop()


def test_the_sliders_work_and_python_sees_the_run(notebook):
    notebook.run_cell("tv.dashboard")
    notebook.canvas("Conditional state").wait_for(timeout=60_000)
    notebook.settle()
    notebook.drag("eta", 0.5)
    # Jupyter has shortcuts on these keys: "1" would turn the cell into a heading.
    notebook.page.get_by_label("Time value").click()
    for key in ("Control+a", "0", ".", "1", "Enter"):
        notebook.page.keyboard.press(key)
    notebook.settle()
    eta = float(notebook.value("eta"))
    assert eta == pytest.approx(0.5, abs=0.02)
    state = tv.Scenario(eta=eta).simulate().state(0.1)
    assert_wigner(notebook.image("Conditional state"), state)

    notebook.open_tab("Ensemble")
    assert notebook.text("Average state")["caption"] == "The mean of 200 runs."
    notebook.run_cell("on show")
    assert notebook.page.get_by_text("on show: 0").inner_text().strip() == f"on show: 0.10, {state.purity:.6f}"
    assert notebook.problems == []

    # HoloViews asks another host for Panel's style sheets, and must draw without them.
    notebook.page.route(re.compile(r"^https?://(?!localhost)"), lambda route: route.abort())
    notebook.run_cell("tv.plots")
    expect(notebook.page.locator(".bk-Figure")).to_be_visible(timeout=60_000)
