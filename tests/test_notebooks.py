import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.cases import ROOT

pytestmark = pytest.mark.manual

FOLDER = ROOT / "apps/notebooks"
SAID = {
    "tour": r"20 observations, t = 2\.\d+\nin-GP: leave-one-out error 0\.1",
    "your-own-survey": r"with 40 observations\nSurveyGP: error 0\.\d+\nEuclideanGP: error 2\.",
    "point-clouds": r"Dimension 2.*\n.*\nThe kernel is [0-3]\.\d% off\nIntrinsicGP: RMSE 0\.1",
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_without_a_warning_and_shows_maps_and_the_explorer(
    path, tmp_path, monkeypatch
):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": FOLDER}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    assert re.search(SAID[path.stem], printed) and "Warning" not in printed, printed
    shown = [output.get("data", {}) for output in outputs]
    live = [data for data in shown if "application/vnd.holoviews_exec.v0+json" in data]
    drawn = "".join(data.get("text/plain", "") for data in live)
    assert ":Image" in drawn and "Explorer" in drawn
