import json

import pandas as pd
from PIL import Image
from playwright.sync_api import expect
from shapely import box, union_all

from ingp_explorer import Explorer
from tests import driver
from tests.browser.test_access import AXE, faults_in
from tests.cases import ROOT
from tests.ui.visits import SQUARE, as_file, depth_raster, visits


def said(app):
    return expect(app.page.locator(".said"))


def cell(app, text):
    return app.page.locator(".tabulator-cell").get_by_text(text, exact=True)


def test_long_lake_goes_from_loose_shapefiles_to_a_saved_map(shared, app, tmp_path):
    app.load("shore", sorted((shared / "data/long_lake").glob("*Poly.*")))
    app.expect_about("WaterPoly.shp")
    app.load("observations", sorted((shared / "data/long_lake").glob("*Survey.*")))
    expect(app.notice).to_contain_text("Column to map")
    app.settle()
    app.page.get_by_label("Column to map").select_option("DEPTH_M")
    app.expect_about("64 observations of DEPTH_M")
    expect(app.notice).to_contain_text("moved in 1 row")
    assert len(app.save("as CSV", tmp_path).read_text().splitlines()) > 9000
    assert Image.open(app.save("as PNG", tmp_path)).width > 2000
    scene = app.save("Scene", tmp_path)
    assert len(Explorer.open(scene).y) == 64
    app.choose("U-shape")
    app.expect("Truth", "20 observations")
    app.load("scene", scene)
    app.expect("Data", "64 observations")


def test_a_survey_goes_through_its_table_to_a_large_map(app, tmp_path):
    name = "<img src=x onerror=a()> µg"
    text = (ROOT / "sample_data/lake.csv").read_text().replace("nitrate", name)
    (data := tmp_path / "<b>.csv").write_text(text.replace("25.88", "2S.88"), encoding="utf-16")
    app.visit("Survey")
    app.load("observations", data)
    app.load("shore", ROOT / "sample_data/lake.geojson")
    said(app).to_contain_text(f"<b>.csv: row 3 has '2S.88' under '{name}'")
    expect(app.page.locator(".tabulator-col-title", has_text=name)).to_be_visible()
    expect(app.page.locator(".tabulator-row").first).to_contain_text("2S.88")
    cell(app, "2S.88").click()
    app.page.locator(".tabulator-cell input").fill("25,88")
    app.page.keyboard.press("Enter")
    said(app).to_contain_text(f"40 observations of {name}")
    cell(app, "Leave out").nth(4).click()
    said(app).to_contain_text("39 observations")
    app.page.get_by_label("Data's filter").select_option(name)
    app.page.locator(".filter-sign select").select_option("<")
    app.page.locator(".filter-text input").fill("25")
    app.press("Add")
    expect(app.page.locator(".table")).to_contain_text("filtered out")
    expect(cell(app, "25.88")).to_have_count(0)
    app.press("Remove")
    expect(cell(app, "25.88")).to_be_visible()
    app.press("Map")
    expect(app.page.locator(".facts")).to_contain_text("RMSE")
    app.settle()  # The error can come before the map has replaced the bare shore.
    assert app.box(app.page.locator(".canvas .bk-Figure"))["width"] > 700
    assert json.loads(app.save("Contour lines", tmp_path).read_text())["features"]

    app.load("observations", data)  # The same file counts again, and starts afresh.
    said(app).to_contain_text("row 3 has")
    app.settle()
    parts = app.page.locator(".survey").locator(":is(.bk-btn, .bk-input, #box, p, dd):visible")
    measure = "all => all.map(one => one.getBoundingClientRect())"
    for width in (390, 1024, 1920):
        app.page.set_viewport_size({"width": width, "height": 700})
        app.settle()
        shapes = [
            box(b["left"], b["top"], b["right"], b["bottom"]) for b in parts.evaluate_all(measure)
        ]
        whole = union_all(shapes)
        assert len(shapes) > 25 and sum(shape.area for shape in shapes) - whole.area < 50
        assert whole.bounds[2] <= width


def test_a_bay_gets_an_open_edge_and_a_level_by_clicks(app, tmp_path):
    (shore := tmp_path / "bay.wkt").write_bytes(SQUARE.data)
    (mouth := tmp_path / "mouth.wkt").write_text("LINESTRING (4 0, 4 3)")
    table = visits()[["x", "y"]][:20]
    table.assign(bed=420 - table["x"]).to_csv(data := tmp_path / "bed.csv", index=False)
    app.visit("Survey")
    app.load("shore", shore)
    app.load("observations", data)
    said(app).to_contain_text("20 observations of bed")
    app.page.locator(".option-has_open_edges:visible input").check()
    app.load("open-edges", mouth)
    expect(app.page.locator(".survey")).to_contain_text("Open along mouth.wkt")
    app.settle()
    app.press("Absorbs")
    said(app).to_contain_text("“On the shore”")
    app.page.get_by_label("On the shore").fill("420")
    app.page.keyboard.press("Enter")
    expect(app.page.locator(".facts")).to_contain_text("Volume below 420")
    assert Explorer.open(app.save("Scene", tmp_path)).space.open_edges.length == 3


def test_a_file_past_the_limit_says_so_and_a_large_one_arrives(app, tmp_path):
    with (path := tmp_path / "t.csv").open("wb") as huge:
        huge.truncate(201_000_000)
    app.load("observations", path)
    zone = app.page.locator(".drop-observations .bk-input-group")
    app.page.wait_for_function(
        "zone => getComputedStyle(zone, '::after').content.includes('limit of 200 MB')",
        arg=zone.element_handle(),
    )
    remarks = ("# " + "-" * 9997 + "\n") * 2100  # Past what one message of Bokeh's can hold.
    path.write_bytes(f"x,y,Tiefe °\n1,0.5,1\n2,0.5,3\n{remarks}3,0.5,2\n".encode("latin-1"))
    app.load("observations", path)
    app.expect_about("3 observations of Tiefe °")


def test_a_dated_map_with_a_covariate_is_slid_saved_and_opened_again(app, tmp_path):
    page, paths = app.page, []
    for file in (SQUARE, as_file(visits()[["x", "y", "day", "depth", "catch"]]), depth_raster()):
        paths.append(tmp_path / file.name)
        paths[-1].write_bytes(file.data)
    app.visit("Survey")
    app.load("shore", paths[0])
    said(app).to_contain_text("The shore is here")
    app.load("observations", paths[1])
    page.get_by_label("Column to map").select_option("catch")
    app.press("Map by date")
    app.press("Counts")
    page.get_by_label("Covariate").select_option("depth")
    expect(page.get_by_label("On the map").first).to_be_visible()
    app.load("raster", paths[2])
    facts, date = expect(page.locator(".facts")), app.field("Shown on")
    facts.to_contain_text("for depth from depth.tif")
    facts.to_contain_text("Mean on 2031-08-01")
    app.slider("date").press("Home")
    for _ in range(14):  # Faster than the maps come.
        page.keyboard.press("ArrowRight")
    facts.to_contain_text("Mean on 2031-05-15")
    expect(date).to_have_value("2031-05-15")
    before = app.save("CSV", tmp_path)
    assert before.name == "map-catch-2031-05-15.csv"
    before = before.read_text()

    scene = app.save("Scene", tmp_path)
    app.visit("Explore")
    app.choose("U-shape")
    app.expect("Truth", "20 observations")
    app.load("scene", scene)
    app.expect_about("80 observations of catch")
    app.visit("Survey")
    facts.to_be_visible()  # Until the server has heard, the hidden page still has the old map.
    app.settle()
    facts.to_contain_text("Mean on 2031-05-15")
    assert app.save("CSV", tmp_path).read_text() == before


def test_one_analyte_of_a_long_table_is_mapped_undone_saved_and_taken_up_again(app, tmp_path):
    page, table = app.page, visits()[["x", "y"]][:20]
    nitrate = table.assign(analyte="Nitrate", result=1 + table["x"], unit="mg/L")
    zinc = table.assign(analyte="Zinc", result=90 - table["y"], unit="ug/L")
    pd.concat([nitrate, zinc]).round(2).to_csv(data := tmp_path / "long.csv", index=False)
    (shore := tmp_path / "bay.wkt").write_bytes(SQUARE.data)
    page.set_viewport_size({"width": 1280, "height": 800})
    app.visit("Survey")
    app.load("observations", data)
    app.load("shore", shore)
    said(app).to_contain_text("'analyte=Nitrate' under “Data's filter”")
    said(app).not_to_contain_text("--by")
    app.press("Scene")
    expect(app.notice).to_contain_text("long.csv is not in use yet")
    app.press("Add")
    said(app).to_contain_text("20 observations of Nitrate (mg/L)")
    page.get_by_label("Contours").check()
    expect(app.field("every")).to_have_value("0.5")

    app.press("Table")
    cell(app, "Leave out").first.click()
    said(app).to_contain_text("19 observations")
    app.press("Undo")
    said(app).to_contain_text("20 observations")
    expect(cell(app, "Put back")).to_have_count(0)
    app.press("Map")
    app.settle()
    scene = app.save("Scene", tmp_path)
    assert scene.name == "scene-Nitrate-mg-per-L.json"

    app.load("observations", ROOT / "sample_data/lake.csv")
    said(app).to_contain_text("lake.csv")
    app.load("scene", scene)
    said(app).to_contain_text("20 observations of Nitrate (mg/L)")
    expect(page.get_by_label("Contours")).to_be_checked()
    expect(page.locator(".survey")).to_contain_text("analyte = Nitrate")


def test_a_limit_a_drawn_zone_and_suggested_places_are_answered_by_clicks(app, tmp_path):
    app.page.set_viewport_size(driver.LAPTOP)
    app.visit("Survey")
    app.load("shore", ROOT / "sample_data/lake.geojson")
    app.load("observations", ROOT / "sample_data/lake.csv")
    said(app).to_contain_text("40 observations")
    app.unfold("Ask the map a question")
    app.type("Limit", "12,5")
    expect(app.page.locator(".questions .large")).to_contain_text("km²")
    app.unfold("Draw a zone on the map")
    figure = app.page.locator(".canvas .bk-Figure")
    for corner in ((0.25, 0.2), (0.48, 0.2), (0.48, 0.8), (0.25, 0.2)):
        app.click(*app.within(figure, *corner))
    expect(app.field("Its name")).to_have_value("Zone 1")
    app.type("Its name", name := "<img src=x onerror=a()>")
    expect(app.page.get_by_role("rowheader", name=name)).to_be_visible()
    app.type("Places", "3")
    zone = pd.read_csv(app.save("Table as CSV", tmp_path)).iloc[0]
    assert zone["zone"] == name and zone["mean_low"] < zone["mean"] < zone["mean_high"]
    assert app.save("Places as GPX", tmp_path).read_text().count("<wpt") == 3
    app.settle()
    scrolled = app.page.locator(".aside").evaluate("aside => aside.scrollTop = 60")
    app.page.get_by_label("Contours").check()
    app.settle()
    assert app.page.locator(".aside").evaluate("aside => aside.scrollTop") == scrolled
    if AXE.exists():
        app.page.add_script_tag(path=AXE)
        assert not faults_in(app, "The answers")
