import re

from playwright.sync_api import expect


def caption(app, title):
    return app.tile(title).locator(".lines")


def test_the_count_on_the_line_plays_to_its_end_and_follows_the_sliders(app):
    app.visit("Estimator")
    app.expect("The count against the truth", "30,000 paths")
    app.expect("Paths needed", "2.0% takes 31,600 paths")
    app.slide("wanted_error", 0.99)
    app.expect("Paths needed", re.compile(r"(29|30)\.\d% takes \d\d\b"))


def test_a_click_on_the_likelihood_moves_t(app):
    app.visit("Estimator", "Likelihood")
    before = caption(app, "The in-GP at t").text_content()
    app.page.mouse.click(*app.on_map("Marginal likelihood", 0.2, 0.5))
    expect(caption(app, "The in-GP at t")).not_to_have_text(before)
    expect(app.slider("diffusion_time")).to_have_attribute("aria-valuetext", re.compile(r"^0\.0"))


def test_an_inducing_point_is_dragged_and_put_back(app):
    app.visit("Estimator", "Sparse")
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


def test_sample_paths_grow_one_step_at_a_time(app):
    app.visit("Samples")
    app.expect("Exponential kernel", "The next value")
    app.press("Pause")
    app.settle()
    before = app.picture("Exponential kernel")
    app.page.wait_for_timeout(300)
    assert app.picture("Exponential kernel") == before
    app.press("Step")
    app.settle()
    assert app.picture("Exponential kernel") != before


def test_a_lesson_sets_its_scene_and_leads_to_the_next(app):
    app.visit("Lessons")
    app.page.get_by_text("Why Euclidean fails").click()
    app.expect("Truth", "16 observations")
    expect(app.page.locator(".lesson .display sup").first).to_have_text("2")
    app.press("Next")
    app.expect("Truth", "20 observations")
    app.page.wait_for_url("**/?lesson=2")
    app.press("Close")
    expect(app.page.locator(".lesson")).to_be_hidden()


def test_classes_are_given_by_click_and_their_names_stay_text(app):
    name = "<b>mud</b>"
    app.use("Label")
    app.page.mouse.click(*app.on_map("in-GP", 0.7, 0.3))
    app.expect("Data", "1 label")
    app.page.get_by_label("New class").fill(name)
    app.page.keyboard.press("Enter")
    app.settle()
    app.page.mouse.click(*app.on_map("in-GP", 0.7, 0.7))
    for title in ("in-GP", "Euclidean GP"):
        app.expect(title, "LOO right")
    expect(app.button(name)).to_have_attribute("aria-pressed", "true")


def test_the_keyboard_alone_adds_an_observation_and_moves_t(app):
    keys = app.page.keyboard
    app.button("Observe").focus()
    keys.press("Enter")
    app.page.locator('.maps[data-tool="observe"]').wait_for()
    app.tile("in-GP").locator(".map").focus()
    for key in ["ArrowUp"] * 5 + ["Enter"]:
        keys.press(key)
    app.expect("Truth", "21 observations")
    before = app.number("in-GP", "t")
    app.slider("diffusion_time").focus()
    keys.press("PageUp")
    expect(app.tile("in-GP")).not_to_contain_text(f"t = {before}")
    keys.press("Control+z")
    app.expect("Truth", "20 observations")


def test_tab_reaches_every_control_and_the_focus_follows_the_view(app):
    keys, controls = app.page.keyboard, ":is(button, input, select, .map):visible:not(:disabled)"
    app.button("Hide or show the controls").focus()
    for _ in range(app.page.locator(f".whole {controls}").count() - 1):
        keys.press("Tab")
    expect(app.page.get_by_label("Seed")).to_be_focused()
    app.button("Draw shore").press("Enter")
    expect(app.page.locator(".sheet .map")).to_be_focused()
    keys.press("Escape")
    app.page.locator(".whole main:focus").wait_for()
    keys.press("Tab")
    expect(app.button("Maps")).to_be_focused()


def test_a_hidden_tab_stops_animating(app):
    def walks(is_hidden):
        hide = "value => Object.defineProperty(document, 'hidden', {value, configurable: true})"
        app.page.evaluate(hide, is_hidden)
        app.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        app.settle()
        before = app.picture("Brownian paths")
        app.page.wait_for_timeout(400)
        app.settle()
        return app.picture("Brownian paths") != before

    assert not walks(True) and walks(False)
