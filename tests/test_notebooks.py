import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
SHOWS = r"tv\.plots\.|^tv\.dashboard|^pn\.Column|^board$"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_bare_and_draws_its_figures_without_a_warning(path, tmp_path):
    notebook = nbformat.read(path, 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)

    NotebookClient(notebook, timeout=300, extra_arguments=["--HistoryManager.enabled=False"]).execute(cwd=tmp_path)
    assert [output.text for cell in cells for output in cell.outputs if output.get("name") == "stderr"] == []
    figures = [cell for cell in cells if re.search(SHOWS, cell.source, re.MULTILINE)]
    assert len(figures) >= 3
    for cell in figures:
        assert "Bokeh" in cell.outputs[-1].data.get("text/html", ""), cell.source
