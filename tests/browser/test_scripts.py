from playwright.sync_api import expect

from tests import driver
from tests.cases import ROOT

LOADED = """[
  "Tabulator" in window, "FilePond" in window,
  Boolean(Bokeh.require("models/text/providers").default_provider.MathJax),
]"""
FRAMES_IN_A_SECOND = """async () => {
  let [ask, count] = [requestAnimationFrame, 0]
  window.requestAnimationFrame = paint => (count++, ask(paint))
  await new Promise(done => setTimeout(done, 1000))
  window.requestAnimationFrame = ask
  return count
}"""


def test_a_library_is_sent_once_when_it_is_needed_and_not_to_the_next_visitor(browser, address):
    with driver.opening(browser, "about:blank") as page:
        frames = []
        page.on("websocket", lambda socket: socket.on("framereceived", lambda f: frames.append(f)))
        page.goto(f"{address}?lesson=3")
        expect(page.locator("mjx-container").first).to_be_visible()
        driver.App(page).unfold("Load and save")
        expect(page.locator(".filepond--root").nth(1)).to_be_visible()
        assert page.evaluate(LOADED) == [False, True, True]
        assert sum("DID_FINISH_CALCULATE_PREVIEWSIZE" in str(frame) for frame in frames) == 1
    with driver.visiting(browser, address) as app:
        assert app.page.evaluate(LOADED) == [False, False, False]


def test_a_still_page_asks_for_no_frames_once_a_file_has_been_dropped(app):
    app.load("shore", ROOT / "sample_data/lake.geojson")
    app.expect_about("lake.geojson")
    assert any(app.page.evaluate(FRAMES_IN_A_SECOND) == 0 for _ in range(30))
