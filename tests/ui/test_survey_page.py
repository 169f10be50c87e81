import base64
import io

import numpy as np
import pytest
import rasterio
import xarray

from ingp_explorer import SurveyGP
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.controls.data_file import Corrections, DataFile
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.pages.survey.table import PAGE_SIZE, rows_of_file
from ingp_explorer.ui.session import edits

SQUARE = Source("square.wkt", b"POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0))")
X = np.array([(x, y) for x in (0.5, 1.5, 2.5, 3.5) for y in (0.5, 1.5, 2.5)])
Y = np.round(3 + X[:, 0] + np.sin(X[:, 1]), 2)


def survey(name="depth", **cells):
    rows = [f"{x},{y},{cells.get(f'row{i + 2}', Y[i])}" for i, (x, y) in enumerate(X)]
    return Source("s.csv", "\n".join([f"x,y,{name}", *rows]).encode())


@pytest.fixture
def uploads(session):
    uploads = Uploads.of(session)
    uploads.take("shore", SQUARE)
    return uploads


@pytest.fixture
def page(session, uploads):
    session.display.view = "survey"
    return open_page(session, "survey")


def saved(page, name):
    page.downloads.buttons[name].clicks += 1
    assert page.downloads.link.filename == name
    return base64.b64decode(page.downloads.link.data.partition(",")[2])


def test_invented_data_are_not_mapped_as_a_survey(session, page):
    assert page.survey is None and "drop the data" in page.said.object
    assert all(button.disabled for button in page.downloads.buttons.values())
    edits.choose_example(session, "u-shape")
    assert "invented" in page.said.object and b"Invented data" in saved(page, "map.svg")


def test_the_map_its_numbers_and_its_files_are_the_survey_models(session, uploads, page):
    uploads.take("observations", survey())
    page.settings.param.update(likelihood="lognormal", contours=True, step=0.5)
    gp = SurveyGP(session.scene.space, likelihood="lognormal").fit(X, Y)
    rows = np.loadtxt(io.BytesIO(saved(page, "map.csv")), delimiter=",", skiprows=1)
    expected = np.column_stack(gp.predict(rows[::999, :2], return_std=True))
    assert rows[::999, 2:] == pytest.approx(expected)
    assert f"{gp.total()[0]:.4g} ±" in page.facts.object and "RMSE" in page.facts.object
    (image,) = (r.data_source.data for r in page.figure.object.renderers[:1])
    assert np.nanmax(image["image"][0]) == pytest.approx(rows[:, 2].max())
    with rasterio.MemoryFile(saved(page, "map.tif")) as memory, memory.open() as tiff:
        assert np.nanmax(tiff.read(2)) == rows[:, 3].max()
    assert xarray.open_dataset(io.BytesIO(saved(page, "map.nc")))["mean"].max() == rows[:, 2].max()
    assert b"5.5" in saved(page, "contours.geojson")


def test_a_refused_table_is_mended_in_place(session, uploads, page):
    uploads.take("observations", survey(row7="4.2O", row9="broken"))
    grid = page.table.grid
    assert "row 7" in page.said.object and page.survey is None
    assert grid.value["row"].tolist()[:3] == ["7", "9", "2"]
    page.table._edit(0, "c2", "4.20")
    assert "row 9" in page.said.object
    page.table._toggle(1)
    assert session.y.tolist() == [*Y[:5], 4.2, Y[6], *Y[8:]] and page.survey is not None
    assert grid.value["use"].tolist()[:2] == ["Leave out", "Put back"]


def test_a_long_table_is_shown_a_page_at_a_time_in_any_order(uploads, page):
    text = "x,y,a,b\n" + "".join(f"1,1,{i * 7 % 5000},0\n" for i in range(5000))
    uploads.take("observations", Source("long.csv", text.encode()))
    page.table.go_to.value = 4321
    assert page.table.grid.value["row"].tolist() == [str(4321 + i) for i in range(PAGE_SIZE)]
    table = DataFile.read(uploads.data.source, "", 2).table
    rows = rows_of_file(table, Corrections(), {2: "value"}, "highest")
    assert [rows.cell(row, 2) for row in rows.order[:2]] == ["4999", "4998"]


def test_the_page_says_what_it_needs_for_zeros_and_for_classes(session, uploads, page):
    uploads.take("observations", survey(row2=0))
    page.settings.likelihood = "lognormal"
    assert page.survey is None and "needs positive values" in page.said.object
    edits.choose_example(session, "u-classes")
    assert page.survey is None and "Choose a column of numbers" in page.said.object


def test_names_stay_text(uploads, page):
    uploads.take("observations", survey(name="<b>$$x$$"))
    page.front.value = "table"
    for shown in (page.said.object, page.facts.object, page.table.grid.titles["c2"]):
        assert "&lt;b&gt;$$x$$" in shown and "<b>$" not in shown


def test_a_surface_is_mapped_and_saved_as_a_table(session, page):
    sphere = Scene.of_example("sphere")
    session.load("", lambda: sphere)
    assert saved(page, "map.csv").startswith(b"x,y,z,mean,sd")
    assert not page.downloads.buttons["map.tif"].visible and session.notices.latest is None
