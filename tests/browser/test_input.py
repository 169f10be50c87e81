import pytest
from playwright.sync_api import expect

from tests import driver

# Once the choice of an example has left, it picks the second tool, and holds back that message.
HOLD_AFTER_EXAMPLE = """() => {
  const {send} = WebSocket.prototype, held = []
  const views = [...Bokeh.index.all_views()]
  const tools = views.find(view => view.model.css_classes?.includes("tools")).model
  window.letGo = () => { WebSocket.prototype.send = send; for (const call of held) call() }
  WebSocket.prototype.send = function (data) {
    if (window.hasClicked) return void held.push(() => send.call(this, data))
    send.call(this, data)
    if (!/lake/i.test(data)) return
    queueMicrotask(() => ((window.hasClicked = true), (tools.active = 1)))
  }
}"""


def test_the_keyboard_alone_adds_an_observation_and_moves_t(app):
    keys = app.page.keyboard
    app.button("Observe").focus()
    keys.press("Enter")
    app.page.locator('.maps[data-tool="observe"]').wait_for()
    app.tile("in-GP").locator(".map").focus()
    for key in ["ArrowUp"] * 4 + ["Enter"]:
        keys.press(key)
    app.expect("Truth", "21 observations")
    before = app.number("in-GP", "t")
    app.slider("diffusion_time").focus()
    keys.press("PageUp")
    expect(app.tile("in-GP")).not_to_contain_text(f"t = {before}")
    keys.press("Control+z")
    app.expect("Truth", "20 observations")


def test_tab_reaches_every_control_and_the_focus_follows_the_view(app):
    keys, reached = app.page.keyboard, 0
    controls = app.page.locator(":is(button, input, select, .map):visible:not(:disabled)")
    controls.evaluate_all("all => all.forEach(one => (one.onfocus = () => (one.reached = true)))")
    app.page.locator(".bk-tab").first.focus()
    while not controls.evaluate_all("all => all.every(one => one.reached)"):
        keys.press("Tab")
        assert (reached := reached + 1) < controls.count() + 15
    app.button("Draw shore").press("Enter")
    expect(app.page.locator(".polygon-editor .map")).to_be_focused()
    keys.press("Escape")
    expect(app.page.locator(".frame")).to_be_focused()
    app.page.locator(".bk-tab", has_text="Lessons").press("Enter")
    expect(app.page.get_by_text("Why Euclidean fails")).to_be_visible()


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
        app.expect(title, "leave-one-out right")
    expect(app.button(name)).to_have_attribute("aria-pressed", "true")


@pytest.mark.playing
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

    app.expect("Counted in-GP", "RMSE")
    assert not walks(True) and walks(False)


def test_a_button_can_be_disabled_while_the_browser_is_still_building_it(app):
    disable_early = """async () => {
      const Button = Bokeh.require("base").default_resolver.get("Button"), button = new Button()
      const view = await Bokeh.require("core/build_views").build_view(button, {parent: null})
      button.disabled = true
      view.render()
      const early = view.button_el.disabled
      button.disabled = false
      return [early, view.button_el.disabled]
    }"""
    assert app.page.evaluate(disable_early) == [True, False]


def test_a_click_that_crosses_the_servers_choice_lights_the_tool_in_use(app):
    lit = app.page.locator(".tools .bk-active")
    app.use("Erase")
    app.settle()
    app.page.evaluate(HOLD_AFTER_EXAMPLE)
    app.choose("Lake")  # The server will answer with the probe.
    app.page.wait_for_function("window.hasClicked")
    expect(app.page.locator(".about")).to_contain_text("An invented lake")
    expect(lit).to_have_text("Probe")
    app.page.evaluate("letGo()")
    app.page.locator('.maps[data-tool="observe"]').wait_for()
    expect(lit).to_have_text("Observe")


# Moves three sliders, and at once leaves their page and comes back, so that they are made anew.
HURRY = """async count => {
  const view = name => [...Bokeh.index.all_views()]
    .find(({model}) => model.css_classes?.includes(name))
  const pause = milliseconds => new Promise(done => setTimeout(done, milliseconds))
  for (let i = 0; i < count; i++) {
    for (const name of ["diffusion_time", "window", "n_paths"]) {
      const slider = view(`slider-${name}`)?.shadow_el?.querySelector("[type=range]")
      slider?.stepUp(i % 2 ? 5 : -5)
      slider?.dispatchEvent(new Event("input"))
      await pause(i * 7 % 15)
    }
    view("tabs").model.active = 2
    await pause(i * 11 % 30)
    view("tabs").model.active = 0
    await pause(150)
  }
}"""


def test_no_message_overtakes_the_one_that_makes_its_slider(browser, address):
    with driver.opening(browser, "about:blank", reduced_motion="reduce") as page:
        page.add_init_script(driver.COUNT_OVERTAKING)
        page.goto(str(address))
        app = driver.App(page)
        page.evaluate(HURRY, 10)
        app.settle()
        # A late confirmation may have lit this tab already, so that choosing it sent nothing.
        app.visit("Explore")
        app.expect("in-GP", "set by you")
        assert page.evaluate("nOvertaken") == 0


def test_a_click_on_a_button_that_has_just_gone_changes_nothing(app):
    app.page.evaluate("""[...Bokeh.index.all_views()]
      .find(({model}) => model.css_classes?.includes("pages")).model.active = 6""")
    app.settle()
    expect(app.button("Maps")).to_have_attribute("aria-pressed", "true")
