from playwright.sync_api import expect

from ingp_explorer import datasets
from tests.displays import as_obj, fold


def test_a_dropped_mesh_and_a_sea_can_be_observed_in_every_view(app, tmp_path):
    (tmp_path / "fold.obj").write_bytes(as_obj(*fold(12, 4)))
    app.load("solid", tmp_path / "fold.obj")
    app.expect_about("The surface in fold.obj")
    expect(app.notice).to_contain_text("cannot be a solid")
    app.use("Observe")
    app.page.mouse.click(*app.on_map("Truth", 0.5, 0.4))
    app.expect("Truth", "31 observations")

    app.settle()
    height = app.box(app.tile("Truth"))["height"]
    app.page.get_by_label("Enlarge in-GP").click()
    app.page.locator(".enlarged canvas").first.wait_for()
    app.visit("Close")
    assert app.box(app.tile("Truth"))["height"] == height

    app.choose("Two oceans")
    expect(app.button("Globe")).to_have_attribute("aria-pressed", "true")
    app.settle()
    expect(app.button("Draw island")).to_have_count(0)
    app.use("Observe")
    count = len(datasets.load("two-oceans").y)
    open_water = {"Globe": (0.32, 0.6), "Flat": (0.43, 0.85)}
    for added, (layout, place) in enumerate(open_water.items(), 1):
        app.visit(layout)
        app.page.mouse.click(*app.on_map("Truth", *place))
        app.expect("Truth", f"{count + added} observations")
