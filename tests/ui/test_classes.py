"""Classes in the app: by click, by file, and out again."""

import csv
import io

import numpy as np
import pytest

from ingp_explorer import Explorer
from ingp_explorer.io.sources import Source
from ingp_explorer.ui.controls.downloads import maker
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.pages.script import script
from ingp_explorer.ui.session import edits

PLACES = np.array([(2, 0.5), (3, 0.5), (2, -0.5), (3, -0.5), (-0.5, 0.1), (-0.5, -0.1)])
NAMES = ["sand", "sand", "=mud", "=mud", "rock, bare", "rock, bare"]


@pytest.mark.slow
def test_clicked_labels_are_classified_and_undo_brings_back_the_values(session, maps):
    edits.label(session, PLACES[0], "sand")
    assert "made way" in session.notices.latest.text
    assert "two" in maps.models["panels"][1]["message"]
    for place, name in zip(PLACES[1:], NAMES[1:], strict=True):
        edits.label(session, place, name)
    sites = session.mesh.sites
    nearest = [np.argmin(np.linalg.norm(sites - place, axis=1)) for place in PLACES]
    for panel in maps.models["panels"][1:3]:
        assert panel["values"].sum(axis=1) == pytest.approx(1, abs=1e-5)
        assert [panel["classes"][i] for i in panel["values"][nearest].argmax(axis=1)] == NAMES
    for _ in NAMES:
        session.undo()
    assert len(session.y) == 20 and maps.models["panels"][2]["title"] == "RC-AGP"


@pytest.mark.slow
def test_the_in_gp_keeps_a_bloom_on_its_side_of_the_peninsula(session, maps):
    edits.choose_example(session, "lake-classes")
    ours, theirs = (
        100 - float(dict(panel["scores"])["Right"][:-1]) for panel in maps.models["panels"][1:3]
    )
    assert ours < 2 and theirs > 10 and "in-GP wins" in maps.models["verdict"]


def test_an_eleventh_class_and_a_blank_name_are_refused(session):
    for i in range(11):
        edits.label(session, np.array([0.2 * i, 0.5]), f"kind {i}")
    assert len(session.y) == 10 and "colours for 10" in session.notices.latest.text
    edits.label(session, PLACES[0], "  ")
    assert len(session.y) == 10 and "needs a name" in session.notices.latest.text


def test_a_column_of_words_loads_as_classes_and_numbers_do_when_asked(session):
    rows = [f'{x},{y},"{name}"' for (x, y), name in zip(PLACES, NAMES, strict=True)]
    uploads = Uploads(session)
    uploads.take("observations", Source("bed.csv", "\n".join(["x,y,bed", *rows]).encode()))
    assert session.scene.labels.tolist() == NAMES
    uploads.take("observations", Source("bed.csv", b"x,y,bed\n2,0.5,1\n2,-0.5,2\n"))
    assert not session.scene.classes
    uploads.codes = True
    assert session.scene.labels.tolist() == ["1", "2"]


def test_classes_are_saved_scripted_and_exported_as_text(u, tmp_path):
    before, names = Explorer(u, PLACES, NAMES), {}
    before.save(tmp_path / "scene.json")
    assert Explorer.open(tmp_path / "scene.json").y.tolist() == NAMES
    exec(script(before._session), names)
    for title, model in before.models.items():
        assert names["models"][title].predict_proba(PLACES) == pytest.approx(
            model.predict_proba(PLACES)
        )
    cells = [*csv.reader(io.StringIO(maker(before._session, "in-gp.csv")().decode()))]
    assert {len(row) for row in cells} == {6} and "rock, bare" in {row[2] for row in cells}
    assert not any(cell.startswith("=") for row in cells for cell in row)
