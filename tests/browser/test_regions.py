import io
import re
import sys

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from ingp_explorer import IntrinsicGP, read_observations
from tests import driver
from tests.cases import ROOT, rmse


@pytest.mark.parametrize("size", [(1440, 900), (1024, 768)])
def test_the_first_screen_makes_the_point_without_scrolling(browser, address, size):
    with driver.visiting(browser, address, *size) as app:
        for title in (
            "Truth",
            "in-GP",
            "RC-AGP",
            "Euclidean GP",
            "Counted in-GP",
            "Brownian paths",
        ):
            expect(app.page.get_by_role("heading", name=title, exact=True)).to_be_visible()
            expect(app.tile(title)).to_be_in_viewport(ratio=0.99)
        app.expect("in-GP", "intrinsic Gaussian process")
        app.expect("Euclidean GP", "leave-one-out")
        expect(app.page.locator(".verdict")).to_contain_text("in-GP and the RC-AGP are level")
        assert app.number("in-GP", "RMSE") < 0.14 < 0.9 < app.number("Euclidean GP", "RMSE")
        app.expect("Counted kernel", "5,000 paths")


def test_n_and_w_change_a_prediction_with_no_other_click(app):
    def error_after(label, text):
        before = app.tile("Counted in-GP").locator(".scores").inner_text()
        app.type(label, text)
        expect(app.tile("Counted in-GP").locator(".scores")).not_to_have_text(
            before, use_inner_text=True
        )
        return app.number("Counted in-GP", "RMSE")

    app.expect("Counted in-GP", "RMSE")
    assert app.number("Counted in-GP", "RMSE") < 0.35
    few = error_after("Paths N", "100")
    assert few > 0.7 and abs(error_after("Window w", "0.4") - few) > 0.1
    app.expect("Counted kernel", "100 paths")
    app.slide("n_paths", 0.93)
    expect(app.field("Paths N")).to_have_value(re.compile(r"^1\d\d,000$"))


def test_a_number_is_read_as_typed_or_else_refused_beneath_its_box(app):
    for text in ("-1", "", "soon"):
        app.type("Diffusion time t", text)
        expect(app.problem("Diffusion time t")).to_contain_text(text or "must be a number")
        expect(app.field("Diffusion time t")).to_have_value("2.27")
    app.type("Diffusion time t", "0,3")
    app.expect("in-GP", "t = 0.3, set by you")
    expect(app.problem("Diffusion time t")).to_be_hidden()


def test_a_notice_covers_nothing(app):
    before = app.box(maps := app.page.locator(".maps"))
    app.click(*app.on_the_u("in-GP", 1.8, 0))
    expect(app.notice).to_contain_text("outside")
    notice = app.box(app.notice)
    assert notice["y"] + notice["height"] <= before["y"] and app.box(maps) == before
    app.press("Dismiss")
    expect(app.notice).to_have_count(0)


def test_invented_data_on_a_real_shore_stay_marked_in_a_dark_window_and_in_its_files(app, tmp_path):
    app.page.emulate_media(color_scheme="dark")
    app.load("shore", ROOT / "sample_data/lake.geojson")
    app.expect("in-GP", "invented data")
    app.expect("in-GP", "RMSE")
    assert app.save("CSV", tmp_path).read_text().startswith("x,y,invented_mean,invented_sd")
    app.press("Enlarge in-GP")
    expect(app.page.locator(".enlarged .bk-Figure")).to_be_visible()
    expect(app.page.get_by_role("dialog").get_by_text("invented data")).to_be_visible()
    picture = Image.open(io.BytesIO(app.page.screenshot())).convert("L")
    assert np.mean(np.array(picture) > 240) < 0.01
    with app.page.expect_download() as coming:
        app.page.get_by_text("Save SVG").click()
    assert "Invented data: in-GP" in coming.value.path().read_text()


def test_a_map_fills_the_window_and_is_saved_for_a_paper(app, tmp_path):
    app.press("Enlarge Euclidean GP")
    figure = app.page.locator(".enlarged .bk-Figure")
    expect(figure).to_be_visible()
    assert app.box(figure)["width"] > 1200
    expect(figure.locator("a[href^=http]")).to_have_count(0)
    for kind in ("SVG", "PNG"):
        with app.page.expect_download() as coming:
            app.page.get_by_text(f"Save {kind}").click()
        coming.value.save_as(tmp_path / coming.value.suggested_filename)
    assert "posterior mean" in (tmp_path / "euclidean-gp.svg").read_text()
    assert Image.open(tmp_path / "euclidean-gp.png").width > 1500
    app.page.keyboard.press("Escape")
    expect(figure).to_have_count(0)
    with app.page.expect_download() as coming:
        app.press("Save picture")
    assert Image.open(coming.value.path()).width > 2000


def test_the_scores_and_the_code_are_those_of_the_screen(app):
    left_out = app.number("in-GP", "leave-one-out")
    app.visit("Scores")
    expect(app.page.locator(".scores tbody tr").first).to_contain_text(str(left_out))
    app.visit("Show the code")
    expect(app.page.locator("pre")).to_contain_text("ingp.IntrinsicGP(space")
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.press("Copy")
    copied = app.page.evaluate("navigator.clipboard.readText()")
    assert copied == app.page.locator("pre").text_content()


@pytest.mark.playing
def test_paths_walk_pause_and_step(app):
    def walks():
        app.settle()
        before = app.picture("Brownian paths")
        app.page.wait_for_timeout(400)
        return app.picture("Brownian paths") != before

    assert walks()
    app.press("Pause")
    assert not walks()
    paused = app.picture("Brownian paths")
    app.press("Restart")
    app.press("Step")
    app.expect("Counted kernel", "2 paths")
    assert app.picture("Brownian paths") != paused


def test_hovering_reads_every_map_and_clicking_moves_the_probe(app, u_shape):
    def reading(title):
        return float(app.tile(title).locator(".cursor").inner_text().replace("−", "-"))

    def reads(title, pattern):
        expect(app.tile(title).locator(".cursor")).to_have_text(re.compile(pattern))

    app.page.mouse.click(*app.on_the_u("in-GP", 1.8, -0.5))
    reads("Exact kernel", r"^0\.3")
    app.page.mouse.move(*app.on_the_u("in-GP", 1.8, 0.5))
    reads("Exact kernel", r"^0\.00")
    assert reading("Truth") == pytest.approx(u_shape.truth([[1.8, 0.5]])[0], abs=0.05)
    app.page.mouse.click(*app.on_the_u("in-GP", 1.8, 0.5))
    reads("Exact kernel", r"^0\.3")


@pytest.mark.playing
def test_moving_t_refits_the_in_gp_and_fit_goes_back(app, u_shape):
    best = app.tile("in-GP").locator("figcaption").text_content()
    app.slide("diffusion_time", 0.15)
    expect(app.tile("in-GP").locator("figcaption")).not_to_have_text(best)
    app.expect("in-GP", "set by you")
    t, points = app.number("in-GP", "t"), u_shape.space.grid(3000)
    gp = IntrinsicGP(u_shape.space, diffusion_time=t).fit(u_shape.X, u_shape.y)
    expected = rmse(gp.predict(points), u_shape.truth(points))
    assert t < 0.2 and app.number("in-GP", "RMSE") == pytest.approx(expected, rel=0.03)
    app.press("Fit")
    expect(app.tile("in-GP").locator("figcaption")).to_have_text(best)


def test_an_observation_is_added_changed_and_erased(app):
    place, before = app.on_the_u("in-GP", 1.8, 0.5), app.number("in-GP", "RMSE")
    app.use("Observe")
    assert app.on_the_u("in-GP", 1.8, 0.5) == place
    app.page.mouse.click(*app.on_the_u("in-GP", 1.8, 0))
    expect(app.notice).to_contain_text("outside")
    app.page.mouse.dblclick(*place)
    app.settle()
    app.expect("Truth", "21 observations")
    app.page.mouse.click(*place)
    app.page.get_by_label("Observed value").fill("-40,5")
    app.page.keyboard.press("Enter")
    expect(app.page.locator(".maps .bar").last).to_contain_text("−40.5")
    app.settle()
    assert app.number("in-GP", "RMSE") > 1
    app.use("Erase")
    app.page.mouse.click(*place)
    app.expect("Truth", "20 observations")
    app.expect("in-GP", f"RMSE {before}")


def test_a_drawn_lake_is_compared_at_once_and_can_be_edited(app):
    app.use("Draw shore")
    app.draw(driver.PENINSULA)
    app.expect_about("Your own lake")
    app.expect("Truth", "30 observations")
    assert app.number("in-GP", "RMSE") < app.number("Euclidean GP", "RMSE") / 2
    plain = app.picture("Truth")

    app.use("Draw island")
    app.draw([(0.2, 0.4), (0.35, 0.4), (0.35, 0.7), (0.2, 0.7)])
    expect(app.page.locator(".maps")).to_be_visible()
    app.settle()
    assert app.picture("Truth") != plain
    app.press("Undo")
    app.press("Cancel")
    expect(app.page.locator(".maps")).to_be_visible()
    app.expect("Truth", "30 observations")


def test_a_vertex_is_dragged(app):
    app.use("Move vertex")
    sheet, mouse = app.page.locator(".polygon-editor .map"), app.page.mouse
    # The sheet leaves 6% free on each side, and the U's leftmost point is a vertex.
    x, y = app.within(sheet, 0.5, 0.5)
    x -= (app.box(sheet)["width"] / 2 - 6) / 1.12
    mouse.move(x, y)
    mouse.down()
    mouse.move(x - 40, y, steps=4)
    mouse.up()
    expect(app.example).to_have_text("Your own")


def test_files_load_and_a_bad_one_changes_nothing(app, lake, tmp_path):
    survey = ROOT / "sample_data/lake.csv"
    app.load("shore", ROOT / "sample_data/lake.geojson")
    app.expect_about("lake.geojson")
    app.load("observations", survey)
    app.expect_about("40 observations of nitrate")
    X, y = read_observations(survey, lake.space)
    expected = rmse(IntrinsicGP(lake.space).fit(X, y).leave_one_out()[0], y)
    app.expect("in-GP", f"leave-one-out {expected:.3g}")

    bad = tmp_path / "<img src=x onerror=alert(1)>.csv"
    bad.write_bytes("x;y;Tiefe (°)\n".encode("utf-16"))
    app.load("observations", bad)
    expect(app.notice).to_contain_text(f"{bad.name}: no row has")
    app.expect("in-GP", f"leave-one-out {expected:.3g}")


def test_the_aral_sea_is_scored_honestly_and_only_in_its_own_tab(shared, app, browser, address):
    with driver.visiting(browser, address) as other:
        app.choose("Aral Sea")
        app.expect("Data", "485 observations")
        expect(app.page.locator(".maps .verdict")).to_contain_text("are level")
        assert np.isclose(app.number("in-GP", "leave-one-out"), 1.65, atol=0.05)
        other.expect("Truth", "20 observations")


def test_panel_serves_the_app_too_and_its_threads_do_not_hold_up_a_cancel(browser):
    command = [sys.executable, "-m", "panel", "serve", ROOT / "apps/explorer.py"]
    command += ["--address", "127.0.0.1", "--allow-websocket-origin", "*", "--num-threads", 1]
    with (
        driver.serving(command) as address,
        driver.visiting(browser, f"{address}explorer?seed=7") as app,
    ):
        app.unfold("More settings")
        expect(app.field("Seed")).to_have_value("7")
        assert app.number("in-GP", "RMSE") < 0.2
        app.choose("Cloud: pictures")
        app.press("Cancel")
        app.settle()
        expect(app.example).to_have_text("U-shape")
