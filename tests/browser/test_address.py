"""The address and the page always agree."""

from playwright.sync_api import expect

from tests import driver


def test_back_and_forward_go_through_examples_settings_and_a_scene_of_ones_own(app):
    page, window = app.page, app.field("Window w")
    app.wait_for_address("example=u-shape")
    app.type("Window w", "0.3")
    app.wait_for_address("&window=0.3")
    app.choose("Lake")
    app.wait_for_address("example=lake")
    app.expect("Truth", "40 observations")
    app.use("Observe")
    app.settle()
    app.click(*app.on_map("Truth", 0.15, 0.5))
    app.expect("Truth", "41 observations")
    app.wait_for_address("?own=")
    page.go_back()
    app.expect("Truth", "40 observations")
    page.go_back()
    expect(app.example).to_have_text("U-shape")
    expect(window).to_have_value("0.3")
    page.go_back()
    expect(window).to_have_value("0.15")
    expect(app.tile("in-GP")).not_to_contain_text("set by you")
    for words in ("20 observations", "40 observations", "41 observations"):
        page.go_forward()
        app.settle()
        app.expect("Truth", words)


def test_a_reload_keeps_a_lessons_scene_and_settings_and_offers_nothing_unchanged(app, address):
    page, bar = app.page, app.page.locator(".recovery .bar")
    app.visit("Lessons")
    page.get_by_text("Why Euclidean fails").click()
    app.expect("Truth", "16 observations")
    app.wait_for_address("lesson=1")
    page.wait_for_timeout(700)  # A changed scene would have been kept by now.
    page.goto(f"{address}?lesson=3")
    app.expect("Counted kernel", "2,000 paths")
    expect(bar).to_be_hidden()
    app.type("Window w", "0.2")
    app.wait_for_address("&window=0.2")
    page.reload()
    expect(app.field("Window w")).to_have_value("0.2")
    app.press("On the line")
    app.expect("Error against the window", "optimum")
    app.type("Window w", "2")
    app.wait_for_address("trial_window=2")
    page.reload()
    expect(page.locator(".task")).to_contain_text("lowest point")
    expect(app.field("Window w")).to_have_value("2")


def test_an_address_can_be_passed_on_and_a_bad_one_says_so(app, browser, address):
    app.choose("Lake")
    app.expect_about("An invented lake")
    app.unfold("More settings")
    app.press("3/2")
    app.wait_for_address("nu=1.5")
    app.settle()
    with driver.visiting(browser, app.page.url) as other:
        other.expect("in-GP", f"RMSE {app.number('in-GP', 'RMSE')}")
    with driver.visiting(browser, f"{address}?example=<b>moon</b>") as other:
        expect(other.notice).to_contain_text("<b>moon</b>")
        other.expect("Truth", "20 observations")
