import base64
import io

import numpy as np
import pytest
import rasterio
import xarray

from ingp_explorer import SurveyGP
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes.data_file import Corrections
from ingp_explorer.scenes.filters import Filter
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.pages.survey.table import PAGE_SIZE, rows_of_file
from ingp_explorer.ui.session import edits

pytestmark = pytest.mark.usefixtures("coarse")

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
    page.saving.downloads.buttons[name].clicks += 1
    assert page.saving.downloads.link.filename.endswith(name[name.index(".") :])
    return base64.b64decode(page.saving.downloads.link.data.partition(",")[2])


@pytest.mark.slow
def test_invented_data_are_not_mapped_as_a_survey(session, page):
    assert page.survey is None and "drop the data" in page.status.object
    assert [
        name for name, button in page.saving.downloads.buttons.items() if not button.disabled
    ] == ["scene.json"]
    edits.choose_example(session, "u-shape")
    assert "invented" in page.status.object and b"Invented data" in saved(page, "map.svg")


@pytest.mark.slow
def test_the_map_its_numbers_and_its_files_are_the_survey_models(session, uploads, page):
    uploads.take("observations", survey())
    page.steps.model.likelihood.widget.value = "lognormal"
    session.update(contours=True, levels=0.5)
    gp = SurveyGP(session.scene.space, likelihood="lognormal").fit(X, Y)
    rows = np.loadtxt(io.BytesIO(saved(page, "map.csv")), delimiter=",", skiprows=1)
    expected = np.column_stack(gp.predict(rows[::999, :2], return_std=True))
    assert rows[::999, 2:] == pytest.approx(expected)
    assert f"{gp.total()[0]:.4g} ±" in page.facts.object and "RMSE" in page.facts.object
    (image,) = (r.data_source.data for r in page.canvas.figures[0].renderers[:1])
    with rasterio.MemoryFile(saved(page, "map.tif")) as memory, memory.open() as tiff:
        mean = tiff.read(1)
    assert np.nanmax(image["image"][0]) == pytest.approx(np.nanmax(mean))
    assert np.nanmax(mean) == pytest.approx(rows[:, 2].max(), rel=0.01)
    assert xarray.open_dataset(io.BytesIO(saved(page, "map.nc")))["mean"].max() == np.nanmax(mean)
    assert b"5.5" in saved(page, "contours.geojson")


@pytest.mark.slow
def test_a_refused_table_is_mended_in_place(session, uploads, page):
    uploads.take("observations", survey(row7="4.2O", row9="broken"))
    grid = page.table.grid
    assert "row 7" in page.status.object and page.survey is None
    assert grid.value["row"].tolist()[:3] == ["7", "9", "2"]
    page.table._edit(0, "c2", "4.20")
    assert "row 9" in page.status.object
    page.table._toggle(1)
    assert session.y.tolist() == [*Y[:5], 4.2, Y[6], *Y[8:]] and page.survey is not None
    assert grid.value["use"].tolist()[:2] == ["Leave out", "Put back"]


def test_a_long_table_is_shown_a_page_at_a_time_in_any_order(uploads, page):
    text = "x,y,a,b\n" + "".join(f"1,1,{i * 7 % 5000},0\n" for i in range(5000))
    uploads.take("observations", Source("long.csv", text.encode()))
    page.table.go_to.type("4,321")
    assert page.table.grid.value["row"].tolist() == [str(4321 + i) for i in range(PAGE_SIZE)]
    table = uploads.data.table
    rows = rows_of_file(table, Corrections(), {2: "value"}, "highest")
    assert [rows.cell(row, 2) for row in rows.order[:2]] == ["4999", "4998"]


@pytest.mark.slow
def test_the_page_says_what_it_needs_for_zeros_and_for_classes(session, uploads, page):
    uploads.take("observations", survey(row2=0))
    page.steps.model.likelihood.widget.value = "lognormal"
    assert page.survey and "needs positive values" in session.notices.latest.text
    assert "Delta-lognormal under “Model”" in session.notices.latest.text
    edits.choose_example(session, "u-classes")
    assert page.survey is None and "Choose a column of numbers" in page.status.object


@pytest.mark.slow
def test_names_stay_text(uploads, page):
    uploads.take("observations", survey(name="<b>$$x$$"))
    page.bar.front.widget.value = "table"
    for shown in (page.status.object, page.facts.object, page.table.grid.titles["c2"]):
        assert "&lt;b&gt;$$x$$" in shown and "<b>$" not in shown


@pytest.mark.slow
def test_a_surface_is_mapped_and_saved_as_a_table(session, page):
    sphere = Scene.of_example("sphere")
    session.load("", lambda: sphere)
    assert saved(page, "map.csv").startswith(b"x,y,z,mean,sd")
    assert not page.saving.downloads.buttons["map.tif"].visible and session.notices.latest is None


@pytest.fixture
def unfitted(monkeypatch):
    """Filters need no map, which is the slow part."""
    monkeypatch.setattr("ingp_explorer.ui.pages.survey.page.fit_of", lambda *_: None)


def analytes(column="parameter", first="Nitrate"):
    rows = [
        f"{x},{y},{name},{value + more}"
        for (x, y), value in zip(X, Y, strict=True)
        for name, more in (("pH", 100), (first, 0))
    ]
    return Source("long.csv", "\n".join([f"x,y,{column},result", *rows]).encode())


@pytest.mark.usefixtures("unfitted")
def test_pooled_rows_lead_to_a_filter_that_can_be_added_and_removed(session, uploads, page):
    uploads.take("observations", analytes())
    editor, page.bar.front.widget.value = page.steps._options.filters, "table"
    assert "'parameter=pH' under “Data's filter”" in uploads.problem and "--" not in uploads.problem
    assert editor.column.value == "parameter" and editor.choice.values == ["pH", "Nitrate"]
    editor.choice.value = "Nitrate"
    editor.add.clicks += 1
    assert session.y.tolist() == Y.tolist() and session.notices.latest is None
    page.bar.front.widget.value = "table"
    assert page.table.grid.value["row"].tolist() == [str(row) for row in range(3, 26, 2)]
    page.table._edit(1, "c3", "9")
    assert session.y.tolist() == [Y[0], 9, *Y[2:]]
    editor.column.value = "parameter"
    editor.add.clicks += 1
    assert session.scene.quantity == "pH" and len(editor.in_force) == 1
    editor.in_force[0][1].clicks += 1
    assert "cannot be pooled" in uploads.problem and not editor.in_force.objects


@pytest.mark.usefixtures("unfitted")
def test_a_filter_that_no_row_meets_changes_nothing(session, uploads, page):
    uploads.take("observations", survey())
    editor, before = page.steps._options.filters, session.scene
    editor.column.value = "depth"
    editor.sign.value, editor.text.value = ">", "99"
    editor.add.clicks += 1
    assert "no row has 'depth' > '99'" in session.notices.latest.text
    assert session.scene is before and not uploads.filters and not uploads.problem


@pytest.mark.usefixtures("unfitted")
def test_a_filter_keeps_signs_and_markup_as_text_and_goes_with_its_file(session, uploads, page):
    uploads.take("observations", analytes("result<b>", "='<i>'"))
    uploads.filter("filters", (Filter("result<b>", "=", "='<i>'"),))
    assert session.y.tolist() == Y.tolist()
    assert "result&lt;b&gt;" in page.steps._options.filters.in_force[0][0].object
    uploads.take("observations", survey())
    assert not uploads.filters and len(session.y) == 12


def test_limits_and_angles_are_not_marked_as_wrong(uploads):
    text = "lat,lon,no3\n49° 0' 52\",94° 0' 1\" W,<0.1\n49° 1',94.01W,ND\n49.01,west,2O\n"
    uploads.take("observations", Source("a.csv", text.encode()))
    rows = rows_of_file(uploads.data.table, Corrections(), {1: "x", 0: "y", 2: "value"}, "file")
    assert rows.wrong == {(2, 1), (2, 2)}


def test_a_table_read_in_bulk_is_corrected_and_filtered(session, uploads):
    lines = (f"{1 + i % 3},1,{'ab'[i > 4]},{i}.5\n" for i in range(21_000))
    uploads.take(
        "observations",
        Source("bulk.csv", ("x,y,run,u,v\n" + "".join(lines)).replace(".5", ".5,0").encode()),
    )
    table = uploads.data.table
    assert not isinstance(table.columns[3], list)
    uploads.filter("filters", (Filter("run", "=", "a"),))
    uploads.corrections = Corrections().toggled(0).with_cell(1, 3, "7").with_cell(9, 2, "a")
    uploads.value = "u"
    assert session.y.tolist() == [7, 2.5, 3.5, 4.5, 9.5]
    uploads.corrections = uploads.corrections.with_cell(2, 3, "<3")
    assert session.y.tolist() == [7, 1.5, 3.5, 4.5, 9.5]
    rows = rows_of_file(table, uploads.corrections, {3: "value"}, "highest", ["run=a"])
    assert rows.order.tolist() == [9, 1, 4, 3, 2, 0] and rows.cell(9, 3) == "9.5"
