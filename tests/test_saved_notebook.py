import nbformat
import pytest
from nbclient import NotebookClient


@pytest.mark.slow
def test_a_notebook_with_two_explorers_and_a_plot_saves_under_5_mb(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = [
        "import ingp_explorer as ingp\n(e := ingp.Explorer())",
        "ingp.Explorer(example='torus')",
        "ingp.plot.space(e.space)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=600).execute()
    assert all("text/html" in cell.outputs[-1].data for cell in notebook.cells)
    size = len(nbformat.writes(notebook).encode())
    assert size < 5e6
