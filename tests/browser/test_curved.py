import pytest
from playwright.sync_api import expect


def turn(app):
    mouse, (x, y) = app.page.mouse, app.on_map("in-GP", 0.5, 0.5)
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 60, y - 20, steps=3)
    mouse.up()
    mouse.move(0, 0)
    app.settle()


@pytest.mark.playing
def test_the_views_turn_together_and_keep_their_camera(app):
    app.choose("Bitten torus")
    app.expect_about("across the bite")
    first = app.picture("Truth"), app.picture("Exact kernel")
    turn(app)
    turned = app.picture("Truth")
    assert turned != first[0] and app.picture("Exact kernel") != first[1]

    before = app.tile("in-GP").locator("figcaption").text_content()
    app.slide("diffusion_time", 0.2)
    expect(app.tile("in-GP").locator("figcaption")).not_to_have_text(before)
    for layout in ("Flat", "3D"):
        app.visit(layout)
        assert (app.picture("Truth") == turned) == (layout == "3D")


def test_observations_are_placed_in_either_view(app):
    app.choose("Sphere")
    app.expect_about("On a sphere")
    app.use("Observe")
    app.page.mouse.click(*app.on_map("Truth", 0.52, 0.48))
    app.expect("Truth", "31 observations")
    app.visit("Flat")
    app.page.mouse.click(*app.on_map("Truth", 0.47, 0.52))
    app.expect("Truth", "32 observations")


def test_a_slider_changes_the_shape_and_goes_back_when_refused(app):
    app.choose("Torus")
    app.expect_about("Across the hole")
    before = app.tile("in-GP").locator("figcaption").text_content()
    app.slide("minor_radius", 0.95)
    expect(app.notice).to_contain_text("must be below the major radius")
    expect(app.field("Minor radius")).to_have_value("2")
    app.slide("major_radius", 0.7)
    expect(app.tile("in-GP").locator("figcaption")).not_to_have_text(before)


def test_the_cutting_plane_moves(app):
    app.choose("Solid U")
    app.expect_about("as a solid")
    before = app.page.locator(".maps .bar").last.text_content(), app.number("in-GP", "RMSE")
    app.slide("cut", 0.97)
    expect(app.page.locator(".maps .bar").last).not_to_have_text(before[0])
    app.expect("in-GP", f"RMSE {before[1]}")
