"""Classes in the app: by click, by file, and out again."""

import csv
import io

import numpy as np
import pytest

from ingp_explorer import Explorer
from ingp_explorer.io.sources import Source
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.ui import exports
from ingp_explorer.ui.pages.script import script
from ingp_explorer.ui.uploads import Uploads

PLACES = np.array([(2, 0.5), (3, 0.5), (2, -0.5), (3, -0.5), (-0.5, 0.1), (-0.5, -0.1)])
NAMES = ["sand", "sand", "=mud", "=mud", "rock, bare", "rock, bare"]


def test_clicked_labels_are_classified_and_undo_brings_back_the_values(state, board):
    state.label(PLACES[0], "sand")
    assert "made way" in state.notice.text
    assert "two" in board["comparison"]["panels"][1]["message"]
    for place, name in zip(PLACES[1:], NAMES[1:], strict=True):
        state.label(place, name)
    sites = display_mesh(state.scene.space, state.look).sites
    nearest = [np.argmin(np.linalg.norm(sites - own, axis=1)) for own in PLACES]
    for panel in board["comparison"]["panels"][1:]:
        assert panel["values"].sum(axis=1) == pytest.approx(1, abs=1e-5)
        assert [panel["classes"][i] for i in panel["values"][nearest].argmax(axis=1)] == NAMES
    for _ in NAMES:
        state.undo()
    assert len(state.y) == 20 and board["comparison"]["panels"][2]["title"] == "RC-AGP"


def test_an_eleventh_class_and_a_blank_name_are_refused(state):
    for i in range(11):
        state.label(np.array([0.2 * i, 0.5]), f"kind {i}")
    assert len(state.y) == 10 and "colours for 10" in state.notice.text
    state.label(PLACES[0], "  ")
    assert len(state.y) == 10 and "needs a name" in state.notice.text


def test_a_column_of_words_loads_as_classes_and_numbers_do_when_asked(state):
    rows = [f'{x},{y},"{name}"' for (x, y), name in zip(PLACES, NAMES, strict=True)]
    uploads = Uploads(state)
    uploads.take("observations", Source("bed.csv", "\n".join(["x,y,bed", *rows]).encode()))
    assert state.scene.labels.tolist() == NAMES
    uploads.take("observations", Source("bed.csv", b"x,y,bed\n2,0.5,1\n2,-0.5,2\n"))
    assert not state.scene.classes
    uploads.codes = True
    assert state.scene.labels.tolist() == ["1", "2"]


def test_classes_are_saved_scripted_and_exported_as_text(u, tmp_path):
    before, names = Explorer(u, PLACES, NAMES), {}
    before.save(tmp_path / "scene.json")
    assert Explorer.open(tmp_path / "scene.json").y.tolist() == NAMES
    exec(script(before._state), names)
    for title, model in before.models.items():
        assert names["models"][title].predict_proba(PLACES) == pytest.approx(
            model.predict_proba(PLACES)
        )
    cells = [*csv.reader(io.StringIO(exports.maker(before._state, "in-gp.csv")().decode()))]
    assert {len(row) for row in cells} == {6} and "rock, bare" in {row[2] for row in cells}
    assert not any(cell.startswith("=") for row in cells for cell in row)
