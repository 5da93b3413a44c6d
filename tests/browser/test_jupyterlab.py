"""A dashboard in a real JupyterLab."""

import re
import shutil

import nbformat
import pytest
from browser.driving import ROOT, Server, Tab, assert_wigner
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

import trajviz as tv

PATIENCE = 120_000
IMAGE = "[...Bokeh.index.all_views()].find(({model}) => model.data_source?.data.image).model.data_source"
PICTURE = "trajviz.card('Conditional state').model.data.picture"


class Notebook(Tab):
    def _logged(self, message):
        """JupyterLab remarks on its own plugins and settings when it starts slowly."""
        if not re.search(r"/static/lab/|/lab/api/", message.location["url"]):
            super()._logged(message)

    def ready(self):
        self.page.set_default_timeout(PATIENCE)
        self.page.get_by_text(re.compile(r"Python 3.* \| Idle")).first.wait_for()

    def run_cell(self, text):
        """Run the cell that holds this text, and wait for its new number."""
        cell = self.page.locator(".jp-CodeCell .jp-Cell-inputArea", has_text=text).first
        prompt = cell.locator(".jp-InputPrompt")
        before = prompt.inner_text()
        prompt.click(position={"x": 20, "y": 5})
        self.page.keyboard.press("Control+Enter")
        expect(prompt).to_have_text(re.compile(rf"(?!{re.escape(before)})\[\d+\]:"), timeout=PATIENCE)


@pytest.fixture(scope="module")
def lab(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("jupyter")
    cells = [
        "import trajviz as tv\nboard = tv.dashboard(tv.Scenario(time=0.3))\nboard",
        "print(f'on show: {board.time:.2f}, {board.run.state(board.time).purity:.6f}')",
        "tv.plots.wigner(tv.fock(2))",
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3 (ipykernel)"}}
    content = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel)
    nbformat.write(content, folder / "live.ipynb")
    shutil.copy(ROOT / "notebooks/4-in-your-own-app.ipynb", folder / "own.ipynb")
    server = Server.jupyterlab(folder)
    yield server
    server.stop()


@pytest.fixture
def notebook(chromium, lab, request):
    with chromium.new_context(viewport={"width": 1600, "height": 2400}) as context:
        yield Notebook(context, f"{lab.url}/doc/workspaces/{request.param}/tree/{request.param}.ipynb?token=test")


@pytest.mark.parametrize("notebook", ["live"], indirect=True)
def test_the_sliders_work_and_python_sees_the_run(notebook):
    for _ in range(2):
        notebook.run_cell("tv.dashboard")
        notebook.canvas("Conditional state").wait_for()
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
    expect(notebook.page.locator(".bk-Figure")).to_be_visible(timeout=PATIENCE)


@pytest.mark.parametrize("notebook", ["own"], indirect=True)
def test_stock_widgets_move_a_view_alone_and_a_dynamic_map(notebook):
    page = notebook.page
    page.route(re.compile(r"^https?://(?!localhost)"), lambda route: route.abort())
    for text in ("tv.Model", "board.pane", "DynamicMap"):
        notebook.run_cell(text)
    expect(page.locator(".bk-Figure")).to_have_count(2, timeout=PATIENCE)
    notebook.settle()
    page.evaluate(f"window.before = [{IMAGE}, {IMAGE}.data.image[0], {PICTURE}]")
    page.get_by_role("slider").first.press("Home")
    page.wait_for_function(f"before[0] === {IMAGE} && before[1] !== {IMAGE}.data.image[0] && before[2] !== {PICTURE}")
    notebook.settle()
    # Without detection, the record tells nothing.
    assert_array_equal(notebook.image("Conditional state")[2], notebook.image("Unconditional state")[2])
    page.locator(".bk-Figure").first.hover(position={"x": 200, "y": 180})
    expect(page.locator(".bk-Tooltip").first).to_contain_text("W", timeout=PATIENCE)
