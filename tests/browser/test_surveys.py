from PIL import Image
from playwright.sync_api import expect
from shapely import box, union_all

from ingp_explorer import Explorer
from tests import driver
from tests.cases import ROOT


def test_long_lake_goes_from_loose_shapefiles_to_a_saved_map(shared, app, tmp_path):
    app.load("shore", sorted((shared / "data/long_lake").glob("*Poly.*")))
    app.expect_about("WaterPoly.shp")
    app.load("observations", sorted((shared / "data/long_lake").glob("*Survey.*")))
    expect(app.page.locator("table", has_text="DEPTH_M")).to_be_visible()
    app.page.locator(".select-column-value select").select_option("DEPTH_M")
    app.expect_about("64 observations of DEPTH_M")
    expect(app.notice).to_contain_text("moved in 1 row")
    app.expect("Euclidean GP", "LOO")
    assert len(app.save("as CSV", tmp_path).read_text().splitlines()) > 9000
    assert Image.open(app.save("as PNG", tmp_path)).width > 2000
    scene = app.save("Scene", tmp_path)
    assert len(Explorer.open(scene).y) == 64
    app.choose("U-shape")
    app.expect("Truth", "20 observations")
    app.load("scene", scene)
    app.expect("Data", "64 observations")


def test_sissabagama_asks_for_its_crs_and_is_cross_validated(shared, app):
    app.load("shore", shared / "data/sissabagama/shore.geojson")
    app.expect_about("shore.geojson")
    app.load("observations", shared / "data/sissabagama/depths.csv")
    expect(app.notice).to_contain_text("Name the file's CRS")
    app.page.get_by_label("Data's CRS").first.fill("EPSG:32615")
    app.page.keyboard.press("Enter")
    app.expect_about("445 observations")
    before = app.tile("in-GP").locator("figcaption").text_content()
    app.press("Absorbs")
    expect(app.tile("in-GP").locator("figcaption")).not_to_have_text(before)
    app.press("Scores")
    expect(app.page.locator(".prose tbody tr")).to_have_count(3)
    app.press("Show the code")
    expect(app.page.locator("pre")).to_contain_text("ingp.IntrinsicGP(space")


def test_no_control_covers_another_when_the_sidebar_is_full(app):
    app.page.set_viewport_size({"width": 1024, "height": 600})
    app.load("shore", ROOT / "sample_data/lake.geojson")
    app.load("observations", ROOT / "sample_data/lake.csv")
    app.expect_about("40 observations")
    parts = app.page.locator(".form :is(button, select, input, table, span):visible").all()
    boxes = [own.bounding_box() for own in parts]
    shapes = [box(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in boxes]
    assert len(shapes) > 50 and sum(own.area for own in shapes) - union_all(shapes).area < 50


def test_names_stay_text_in_the_preview(app, tmp_path):
    name = "<img src=x onerror=a()>"
    (tmp_path / "t.csv").write_text(f"x,y,{name}\n1,0.5,1\n2,0.5,3\n")
    app.load("observations", tmp_path / "t.csv")
    app.expect_about(f"2 observations of {name}")
    expect(app.page.locator("th", has_text=name)).to_be_visible()


def test_the_address_holds_the_example_and_the_settings(app, browser):
    app.choose("Lake")
    app.expect_about("An invented lake")
    app.press("3/2")
    app.page.wait_for_function("location.search.includes('nu=1.5')")
    app.settle()
    with driver.visiting(browser, app.page.url) as other:
        other.expect("in-GP", f"RMSE {app.number('in-GP', 'RMSE')}")
