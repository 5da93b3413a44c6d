"""A dashboard leaves the user's process and notebook as they should be."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import trajviz as tv
from trajviz.gaussian.caching import cached_property

PACKAGE = Path(tv.__file__).parent


@pytest.mark.parametrize(
    ("call", "allowed"),
    [
        (r"(?<!>>> )warnings\.(catch_warnings|simplefilter|filterwarnings)", "cli"),
        ("threadpool_limits", "dashboards/server.py"),
    ],
)
def test_only_commands_change_the_whole_process(call, allowed):
    """Pages run in threads, and in processes that are the user's."""
    users = [path for path in PACKAGE.rglob("*.py") if re.search(call, path.read_text(encoding="utf-8"))]
    assert [path for path in users if not path.is_relative_to(PACKAGE / allowed)] == []


def test_a_slow_property_of_one_object_does_not_hold_up_anothers():
    class Slow:
        def __init__(self, work):
            self.work = work

        @cached_property
        def value(self):
            return self.work()

    started, other_done = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as thread:
        slow = thread.submit(getattr, Slow(lambda: started.set() or other_done.wait(20)), "value")
        started.wait()
        assert Slow(other_done.set).value is None
        assert slow.result()
    locking = re.compile(r"functools(\.| import .*)cached_property")
    users = [path.name for path in PACKAGE.rglob("*.py") if locking.search(path.read_text(encoding="utf-8"))]
    assert users == ["caching.py"]


def test_a_cell_that_is_run_again_brings_its_scripts_again(tmp_path):
    sources = ["import trajviz as tv", "tv.dashboard(tv.Scenario(steps=9))", "tv.plots.wigner(tv.fock(1))"]
    sources += [f"{source} " for source in sources[1:]]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    client = NotebookClient(notebook, timeout=300, extra_arguments=["--HistoryManager.enabled=False"])

    def carries_scripts(index):
        outputs = client.execute_cell(notebook.cells[index], index).outputs
        return any(
            "BEGIN bokeh.min.js" in output.get("data", {}).get("application/javascript", "") for output in outputs
        )

    with client.setup_kernel(cwd=tmp_path):
        assert [carries_scripts(index) for index in (0, 1, 3, 1, 3)] == [False, True, False, True, False]
        assert [carries_scripts(index) for index in (2, 4, 2, 1)] == [True, False, True, True]
