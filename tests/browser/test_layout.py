import pytest
from playwright.sync_api import expect
from shapely import box, union_all

from tests import driver

# The parts of the page that hold words, controls or a map, where they are, and whether they fit.
PARTS = ".words, .map, .bar, .verdict, .why, .about, .bk-btn, input, select, .bk-tab"
MEASURE = """all => all.map(one => {
  const {left, top, right, bottom} = one.getBoundingClientRect()
  const room = one.closest(".tile")?.getBoundingClientRect()
  const spills = room && (bottom > room.bottom + 1 || right > room.right + 1)
  return [one.className, left, top, right, bottom, spills || one.scrollWidth > one.clientWidth + 9]
})"""


@pytest.mark.parametrize("size", [(390, 2400), (1024, 900), (1440, 900), (1920, 1080)])
def test_nothing_is_clipped_or_covered(browser, address, size):
    with driver.visiting(browser, address, *size, reduced_motion="reduce") as app:
        for example, words in (("U-shape", "Two arms"), ("Lake", "An invented lake")):
            app.choose(example)
            app.expect_about(words)
            app.expect("Euclidean GP", "RMSE")
            app.settle()
            parts = app.page.locator(f":is({PARTS}):visible").evaluate_all(MEASURE)
            shapes = [box(*part[1:5]) for part in parts]
            assert len(parts) > 40 and [part for part in parts if part[5]] == []
            assert box(0, 0, *size).buffer(1).covers(union_all(shapes))
            assert sum(shape.area for shape in shapes) - union_all(shapes).area < 50


@pytest.mark.parametrize(("scheme", "paper"), [("light", "255, 255, 255"), ("dark", "20, 25, 30")])
def test_the_page_follows_the_systems_colours(browser, address, scheme, paper):
    with driver.visiting(browser, address, color_scheme=scheme) as app:
        for part in (app.page.locator(".ingp-explorer"), app.button("Pause"), app.button("Erase")):
            expect(part).to_have_css("background-color", f"rgb({paper})")
