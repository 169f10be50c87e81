"""The pages for someone with a screen reader, or with a keyboard alone."""

import pytest
from playwright.sync_api import expect

from tests import driver
from tests.cases import ROOT

AXE = ROOT / "node_modules/axe-core/axe.min.js"
FAULTS = """async () => (await axe.run({resultTypes: ["violations"], preload: false})).violations
  .filter(({impact}) => ["serious", "critical"].includes(impact))
  .flatMap(({id, nodes}) => nodes.map(({html, failureSummary}) => [id, html, failureSummary]))"""
# Bokeh lets `visible=False` be outranked by any style that sets `display`.
SHOWN_THOUGH_HIDDEN = """[...Bokeh.index.all_views()]
  .filter(({model, el}) => model.visible === false && el?.checkVisibility?.())
  .map(({model}) => model.css_classes)"""


def faults_in(app, where):
    app.settle()
    return [
        (where, *fault)
        for fault in [*app.page.evaluate(FAULTS), *app.page.evaluate(SHOWN_THOUGH_HIDDEN)]
    ]


@pytest.mark.parametrize(
    ("device", "scheme", "labels"),
    [
        (driver.LAPTOP, "light", ("Show the code", "Survey", "Table", "Atlas", "Samples")),
        (driver.PHONE, "dark", ("Scores", "Survey", "Estimator", "Likelihood")),
    ],
    ids=["light", "dark"],
)
def test_axe_finds_nothing_serious_on_any_page(browser, address, device, scheme, labels):
    if not AXE.exists():
        pytest.skip("axe-core is not installed: run npm ci")
    options = device | {"color_scheme": scheme, "reduced_motion": "reduce"}
    with driver.visiting(browser, address, **options) as app:
        app.page.add_script_tag(path=AXE)
        app.unfold("More settings")
        app.load("shore", ROOT / "sample_data/lake.geojson")
        app.expect_about("lake.geojson")
        app.load("observations", ROOT / "sample_data/lake.csv")
        app.expect_about("40 observations")
        faults = faults_in(app, "Maps")
        app.press("Enlarge in-GP")
        expect(app.page.locator(".enlarged .bk-Figure")).to_be_visible()
        faults += faults_in(app, "Enlarged")
        app.press("Close")
        for label in (*labels, "Lessons"):
            app.visit(label)
            faults += faults_in(app, label)
        app.page.get_by_text("Paths make a kernel").click()
        expect(app.page.locator(".lesson .formula svg").first).to_be_attached()
        faults += faults_in(app, "A lesson")
        assert not faults, "\n".join(map(str, faults))


def test_every_slider_and_checkbox_has_a_name_and_its_words_tick_it(app):
    app.unfold("More settings")
    expect(app.button("More settings")).to_have_attribute("aria-expanded", "true")
    expect(app.button("Probe")).to_have_attribute("aria-pressed", "true")
    expect(app.page.get_by_role("tab", name="Explore")).to_have_attribute("aria-selected", "true")
    for name in ("Paths N", "Window w", "Diffusion time t", "Step dt", "Noise sd"):
        expect(app.page.get_by_role("slider", name=name)).to_be_visible()
    app.page.get_by_text("Log values").click()
    expect(app.page.get_by_role("checkbox", name="Log values")).to_be_checked()
    app.expect("in-GP", "Untick “Log values”")


def test_the_keys_go_on_working_when_what_had_the_focus_changes(app):
    keys = app.page.keyboard
    app.use("Label")
    app.click(*app.on_map("Counted in-GP", 0.7, 0.3))  # Labels have fewer maps, and this one goes.
    app.expect("Data", "1 label")
    app.settle()
    keys.press("Control+z")
    app.expect("Truth", "20 observations")

    app.button("Enlarge in-GP").press("Enter")
    figure = app.page.locator(".enlarged .bk-Figure")
    app.click(*app.within(figure, 0.5, 0.5))
    keys.press("Escape")
    expect(figure).to_have_count(0)
    expect(app.button("Enlarge in-GP")).to_be_focused()

    for is_open in (True, False):
        app.button("More settings").press("Enter") if is_open else keys.press("Enter")
        expect(app.field("Seed")).to_be_visible(visible=is_open)
        expect(app.button("More settings")).to_be_focused()
    assert (
        app.button("More settings").evaluate("one => getComputedStyle(one).outlineStyle") != "none"
    )

    app.page.get_by_role("tab", name="Lessons").press("Enter")
    app.page.locator(".lesson-card button").first.press("Enter")
    app.expect("Truth", "16 observations")
    expect(app.page.locator(":is(button, .map):focus-visible")).to_be_visible()
