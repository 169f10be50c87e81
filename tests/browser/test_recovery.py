import json
import sys

import pytest
from playwright.sync_api import expect

from tests import driver
from tests.cases import ROOT

PANEL = [sys.executable, "-m", "panel", "serve", ROOT / "apps/explorer.py"]
KEPT = "Object.values(sessionStorage).join('')"


def observe(app):
    """Add a 21st observation to the U, and wait until the tab has kept it."""
    app.use("Observe")
    app.page.mouse.click(*app.on_map("Truth", 0.5, 0.3))
    app.expect("Truth", "21 observations")
    app.page.wait_for_function(KEPT)


def test_a_reload_offers_the_edited_scene_to_that_tab_alone(browser, address):
    with driver.visiting(browser, address) as app:
        bar = app.page.locator(".recovery .bar")
        app.expect("Truth", "20 observations")
        app.slide("diffusion_time", 0.3)
        app.page.wait_for_url("**diffusion_time=0.*")
        assert not app.page.evaluate(KEPT)
        observe(app)
        expect(bar).to_be_hidden()
        with driver.visiting(browser, app.page.url) as other:
            other.expect("Truth", "20 observations")
            expect(other.page.locator(".recovery .bar")).to_be_hidden()
        app.page.reload()
        app.expect("Truth", "20 observations")
        app.press("Bring it back")
        app.expect("Truth", "21 observations")
        app.expect("in-GP", "t = 0.")
        expect(bar).to_be_hidden()
        app.choose("Lake")
        app.page.wait_for_function(f"!{KEPT}")


@pytest.mark.parametrize(("command", "path"), [(driver.APP, ""), (PANEL, "explorer")])
def test_a_page_whose_server_stops_says_so_above_the_maps_and_hands_over_the_scene(
    browser, command, path
):
    with driver.serving(command) as address, driver.visiting(browser, address + path) as app:
        app.expect("Truth", "20 observations")
        observe(app)
        address.process.kill()
        bar = app.page.locator(".recovery .bar")
        expect(bar).to_contain_text("Disconnected")
        box, below = app.box(bar), app.box(app.page.locator(".body"))
        assert box["y"] + box["height"] <= below["y"] + 0.5
        with app.page.expect_download() as coming:
            app.press("Download the scene")
        assert len(json.loads(coming.value.path().read_text())["observations"]["y"]) == 21


def test_a_scene_too_large_for_the_tab_is_said_to_be_so(browser, tmp_path):
    script = tmp_path / "small.py"
    script.write_text(
        "from ingp_explorer import Explorer\n"
        "from ingp_explorer.ui.controls import recovery\n"
        "recovery.MOST_BYTES = 1000\n"
        "Explorer().servable()\n"
    )
    with (
        driver.serving([*PANEL[:-1], script]) as address,
        driver.visiting(browser, address + "small") as app,
    ):
        app.use("Observe")
        app.page.mouse.click(*app.on_map("Truth", 0.5, 0.3))
        expect(app.page.locator(".recovery .bar")).to_contain_text("too much for this tab to keep")
        assert not app.page.evaluate(KEPT)
