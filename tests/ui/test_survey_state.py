"""The table, its corrections, the filters and the display: what Undo restores and a scene saves."""

import asyncio
import base64
import io
import json
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from shapely import MultiPoint, Point

from ingp_explorer import Explorer, InputError
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes import files as scene_files
from ingp_explorer.scenes.filters import Filter
from ingp_explorer.scenes.loaded_files import NO_FILES
from ingp_explorer.ui.controls.file_options import FileOptions
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.demo import demo_file
from ingp_explorer.ui.session import edits, history
from ingp_explorer.ui.session.plain import read_scene, scene_file
from ingp_explorer.ui.session.session import Session
from tests.ui.test_uploads import layer, sample, table
from tests.ui.visits import SQUARE

pytestmark = pytest.mark.usefixtures("coarse")

VERSION_6 = Path(__file__).parents[1] / "scenes/version-6.json"
LONG = """x;y;analyte;result;floor
1;1;Nitrate;1,5;0,2
2;1;Nitrate;ND;0,4
3;2;Nitrate;3,5;0,2
1;2;Nitrate;9;0,2
1;1;Zinc;70;5
2;1;Zinc;80;5
3;2;Zinc;95;5
"""
NITRATE, ZINC = ((Filter("analyte", "=", name),) for name in ("Nitrate", "Zinc"))


@pytest.fixture
def uploads(session):
    uploads = Uploads.of(session)
    uploads.take("shore", SQUARE)
    uploads.take("observations", table(LONG, "long.csv"))
    uploads.param.update(value="result")
    uploads.filter("filters", NITRATE)
    uploads.limit = 0.5
    return uploads


def reopened(session):
    scene, settings = read_scene(Source("scene.json", scene_file(session)()))
    return Session(scene, **settings)


def test_undo_takes_the_table_back_with_the_map_and_nothing_undone_returns(session, uploads):
    uploads.corrections = uploads.corrections.with_cell(0, 3, "2")
    uploads.filters = ZINC
    session.undo()
    assert uploads.filters == NITRATE and session.y.tolist() == [2, 0.25, 3.5, 9]
    session.undo()
    assert not uploads.corrections.cells
    uploads.limit = 1
    assert session.y.tolist() == [1.5, 0.5, 3.5, 9]


def test_a_refused_table_or_shore_is_a_step_that_leaves_the_scene(session, uploads):
    scene, files = session.scene, session.files
    uploads.take("observations", table("x,y,v\n1,1,1\n2,1,2\n3,1,3O\n"))
    assert session.scene is scene and "3O" in uploads.problem
    assert session.survey_display.front == "table"
    session.undo()
    uploads.take("shore", table("POLYGON ((", "cut.wkt"))
    assert session.scene is scene and session.files.shore_problem
    session.undo()
    assert session.files is files and uploads.data is files.data and uploads.value == "result"
    assert session.survey_display.front == "mean"


def test_undo_brings_back_the_files_that_another_scene_replaced(session, uploads):
    edits.set_shore(session, "absorbing")
    edits.choose_example(session, "u-shape")
    assert session.files is NO_FILES and uploads.data is None and not uploads.filters
    session.undo()
    uploads.corrections = uploads.corrections.toggled(3)
    assert session.y.tolist() == [1.5, 0.25, 3.5] and session.scene.space._absorbs


def test_undo_during_a_reading_only_calls_it_off(session, uploads):
    before = session.scene

    async def change_and_undo():
        uploads.filters = ZINC
        assert "scene" in session.jobs.busy
        session.undo()

    asyncio.run(change_and_undo())
    assert session.scene is before and uploads.filters == NITRATE and uploads.limit == 0.5


def test_a_large_file_that_all_steps_share_does_not_shorten_the_history(session, monkeypatch):
    monkeypatch.setattr(history, "_MOST_BYTES", 20_000)
    uploads = Uploads.of(session)
    uploads.take("observations", table("x,y,v\n1,0.5,1\n2,0.5,3" + " " * 50_000))
    for value in "456":
        uploads.corrections = uploads.corrections.with_cell(0, 2, value)
    for _ in "456":
        session.undo()
    assert session.y.tolist() == [1, 3]


def test_a_saved_scene_goes_on_where_it_stopped(session, uploads):
    uploads.param.update(unit="mg/L", corrections=uploads.corrections.toggled(3))
    uploads.corrections = uploads.corrections.with_cell(4, 3, "71,5")
    session.update(contours=True, levels=(1.0, 2.0), dots=False, front="sd", base_map=True)
    again = reopened(session)
    display, restored = again.survey_display, Uploads.of(again)
    assert (display.front, display.dots, display.contours) == ("sd", False, True)
    assert display.levels == (1, 2) and not display.base_map
    assert (again.scene.quantity_unit, again.files.shore_name) == ("mg/L", "square.wkt")
    assert (restored.filters, restored.limit, restored.value) == (NITRATE, 0.5, "result")
    assert not restored.is_edited and scene_file(again)() == scene_file(session)()
    restored.corrections = restored.corrections.toggled(3)
    assert again.y.tolist() == [1.5, 0.25, 3.5, 9] and again.scene.row_numbers[-1] == 5
    restored.filters = ZINC
    assert again.y.tolist() == [71.5, 80, 95]


@pytest.mark.parametrize("shape", [lambda x: Point(x, 0.5, x), lambda x: MultiPoint([(x, 0.5, x)])])
def test_a_layer_is_saved_with_its_geometries(session, shape):
    uploads = Uploads.of(session)
    uploads.take("observations", layer(*((shape(x), {"n": 10 * x}) for x in (1, 2, 3))))
    uploads.value = "n"
    restored = Uploads.of(again := reopened(session))
    restored.param.update(value="z", corrections=restored.corrections.toggled(0))
    assert again.y.tolist() == [2, 3] and again.scene.X[:, 0].tolist() == [2, 3]


@pytest.mark.slow
def test_a_scene_holds_only_the_chosen_layer_and_a_demo_no_table(session):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("public.csv", "x,y,v,owner\n1,0.5,1,Quentin\n2,0.5,3,Quentin\n")
        archive.writestr("hidden.csv", "x,y,v,owner\n1,0.5,1,Rosalind\n")
    uploads = Uploads.of(session)
    uploads.take("observations", Source("both.zip", packed.getvalue()))
    uploads.layer = "public"
    text = scene_file(session)()
    columns = json.loads(text)["files"]["data"]["table"]["columns"]
    cells = b"".join(zlib.decompress(base64.b64decode(column["cells"])) for column in columns)
    assert b"Quentin" in cells and b"Rosalind" not in cells + text and b"hidden" not in text
    demo = demo_file(session)()
    assert b"Quentin" not in demo and columns[-1]["cells"].encode() not in demo


def test_a_scene_that_could_not_be_opened_again_is_not_written(uploads, session, monkeypatch):
    monkeypatch.setattr(scene_files, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="It holds the whole table"):
        scene_file(session)()


def test_a_scene_of_version_6_opens_whole():
    session = Explorer.open(VERSION_6)._session
    uploads = Uploads.of(session)
    assert session.y.tolist() == [2, 0.2, 3.5] and session.scene.quantity_unit == "mg/L"
    assert session.survey_display.levels == (1, 2) and uploads.limit == "floor"
    uploads.filters = ZINC
    assert session.y.tolist() == [70, 80, 95]


def packed(data):
    return base64.b64encode(zlib.compress(data)).decode()


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("files data table rows", "no base64", "table is garbled"),
        ("files data table rows", packed(bytes(56))[:8], "table is cut short"),
        ("files data table rows", packed(bytes(16)), "do not match its names and rows"),
        ("files data table columns", [{"kind": "text", "cells": packed(b"[1]")}], "something else"),
        ("files data table columns", [{"kind": "pickle", "cells": packed(b"")}], "damaged"),
        ("files data table features", {"geometries": packed(b'["zz"]')}, "damaged"),
        ("files data corrected", [[0, 99, "1"]], "outside its table"),
        ("files data left_out", [-1], "outside its table"),
        ("files data filters", [["analyte", "~", "a"]], "unknown sign"),
        ("files data limit", [1], "limit cannot be"),
        ("files data max_distance", -1, "max_distance cannot be"),
        ("files shore land", "yes", "land cannot be"),
        ("files shore nested", "upside down", "nested cannot be"),
        ("display front", "behind", "front cannot be"),
        ("display levels", 0, "levels cannot be"),
    ],
)
def test_a_damaged_scene_of_version_6_is_refused_with_its_fault(path, value, cause):
    part = document = json.loads(VERSION_6.read_text())
    *outer, key = path.split()
    for name in outer:
        part = part[name]
    part[key] = value
    with pytest.raises(InputError, match=cause):
        read_scene(Source("s.json", json.dumps(document).encode()))


def test_another_file_or_column_starts_with_a_shore_that_reflects_and_round_contours(
    session, uploads
):
    def start_afresh_after(change):
        edits.set_shore(session, "absorbing")
        session.update(levels=5.0)
        uploads.corrections = uploads.corrections.toggled(0)
        assert session.scene.space._absorbs and session.survey_display.levels == 5
        change()
        return not session.scene.space._absorbs and session.survey_display.levels is None

    assert start_afresh_after(lambda: setattr(uploads, "filters", ZINC))
    assert start_afresh_after(lambda: setattr(uploads, "value", "floor"))
    other = table("x,y,floor\n1,1,1\n2,1,3\n3,1,2\n")
    assert start_afresh_after(lambda: uploads.take("observations", other))


def test_data_that_come_first_ask_for_their_shore(session):
    uploads = Uploads.of(session)
    uploads.take("observations", sample("lake.csv"))
    notice = session.notices.latest
    assert "Now drop their shore" in notice.text and not notice.is_refusal
    assert session.survey_display.front == "mean"


def test_the_detection_limit_is_a_number_or_a_column(session, uploads):
    field = FileOptions(session).limit
    field.type("FLOOR")
    assert session.y.tolist() == [1.5, 0.2, 3.5, 9] and uploads.limit == "floor"
    field.type("depth")
    assert "name of one of the columns" in field.problem and uploads.limit == "floor"
    field.type("0,1")
    assert np.min(session.y) == 0.05


def test_a_max_distance_is_offered_once_a_row_is_left_out_for_lying_too_far(session, uploads):
    assert not uploads.offers("max_distance")
    uploads.take("observations", table("x,y,v\n1,1,1\n2,1,2\n3,2,3\n4.3,1,4\n"))
    assert session.y.tolist() == [1, 2, 3] and "“Max distance”" in session.notices.latest.text
    assert uploads.offers("max_distance")
    uploads.max_distance = 0.5
    assert session.y.tolist() == [1, 2, 3, 4] and reopened(session).files.max_distance == 0.5
