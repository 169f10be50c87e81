import re

import pytest
from playwright.sync_api import expect

from tests import driver

#: How many values of the first sample path Bokeh has been given.
_PATH_LENGTH = """[...Bokeh.documents[0].all_models]
  .find((model) => model.glyph?.type === "Line" && model.glyph.line_color.value === "#009e73")
  ?.data_source.data.x.length"""


def caption(app, title):
    return app.tile(title).locator(".lines")


def test_the_count_on_the_line_plays_to_its_end_and_follows_the_sliders(app):
    app.visit("Estimator")
    app.expect("The count against the truth", "30,000 paths")
    app.expect("Paths needed", "2.0% takes 31,600 paths")
    app.type("Wanted error", "0.04")
    # On the line, twice the error takes 2^-2.5 times the paths.
    app.expect("Paths needed", "4.0% takes 5,590 paths")


def test_a_click_on_the_likelihood_moves_t(app):
    app.visit("Estimator", "Likelihood")
    app.expect("The in-GP at t", "Log likelihood")
    before = caption(app, "The in-GP at t").text_content()
    app.tile("Marginal likelihood").locator(".bk-events").hover()
    expect(app.page.locator(".bk-Tooltip")).to_contain_text(re.compile(r"likelihood: −\d"))
    app.page.mouse.click(*app.on_map("Marginal likelihood", 0.17, 0.5))
    expect(caption(app, "The in-GP at t")).not_to_have_text(before)
    expect(app.field("Diffusion time")).to_have_value(re.compile(r"^0\.0"))


def test_an_inducing_point_is_dragged_and_put_back(app):
    app.visit("Estimator", "Sparse")
    app.expect("Sparse in-GP", "RMSE")
    app.settle()
    before, mouse = caption(app, "Sparse in-GP").text_content(), app.page.mouse
    # The points are the only orange on the map.
    x, y = (
        app.tile("Sparse in-GP")
        .locator("canvas")
        .evaluate("""canvas => {
      const {data, width} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
      const i = new Uint32Array(data.buffer).indexOf(0xff0e7fff)
      const box = canvas.getBoundingClientRect()
      return [box.left + (i % width), box.top + Math.floor(i / width) + 3]
    }""")
    )
    mouse.move(x, y)
    mouse.down()
    mouse.move(*app.on_map("Sparse in-GP", 0.1, 0.5), steps=4)
    mouse.up()
    expect(caption(app, "Sparse in-GP")).not_to_have_text(before)
    app.press("Spread")
    expect(caption(app, "Sparse in-GP")).to_have_text(before)


@pytest.mark.playing
def test_sample_paths_grow_one_step_at_a_time(app):
    app.visit("Samples")
    app.expect("Exponential kernel", "The next value")
    app.tile("Exponential kernel").locator(".bk-events").wait_for()
    app.press("Pause")
    app.press("Restart")
    app.settle()
    # The start is 5 long, in steps of 0.1.
    assert app.page.evaluate(_PATH_LENGTH) == 50
    app.press("Step")
    app.settle()
    assert app.page.evaluate(_PATH_LENGTH) == 51


def test_a_playing_chart_sends_the_server_nothing(browser, address):
    sent = []
    with driver.opening(browser, "about:blank") as page:
        page.on("websocket", lambda socket: socket.on("framesent", lambda data: sent.append(data)))
        page.goto(str(address))
        app = driver.App(page)
        app.visit("Samples")
        app.expect("The variance that is kept", "it settles")
        page.wait_for_function(f"{_PATH_LENGTH} > 70")
        assert sent
        sent.clear()
        page.wait_for_function(f"{_PATH_LENGTH} > 80")
        assert not sent
