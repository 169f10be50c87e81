from playwright.sync_api import expect

from tests import driver

MAPS = "in-GP", "Exact kernel", "Euclidean kernel", "Counted kernel", "Brownian paths"
# It holds back the page's messages until they are let go, and counts the stops that come.
HOLD = """{
  const send = WebSocket.prototype.send, held = []
  Object.assign(window, {isHolding: false, nStops: 0})
  window.letGo = () => { isHolding = false; for (const call of held.splice(0)) call() }
  WebSocket.prototype.send = function (data) {
    isHolding ? held.push(() => send.call(this, data)) : send.call(this, data)
  }
  const parse = JSON.parse
  JSON.parse = (...all) => {
    const value = parse(...all)
    nStops += value?.stops?.length ?? 0
    return value
  }
}"""


def test_a_step_of_t_needs_no_answer_and_shows_what_the_answer_will(browser, address):
    with driver.visiting(browser, address, reduced_motion="reduce") as app:
        page = app.page
        page.evaluate(HOLD)

        def seen():
            app.paint()
            return [(app.tile(title).inner_text(), app.picture(title)) for title in MAPS]

        app.slider("diffusion_time").press("ArrowLeft")
        page.wait_for_function("nStops === 4")
        app.settle()
        first = seen()
        page.evaluate("isHolding = true")
        for _ in range(2):
            app.slider("diffusion_time").press("ArrowLeft")
        ahead = seen()
        assert all(new[1] != old[1] for new, old in zip(ahead, first, strict=True))
        page.evaluate("letGo()")
        expect(app.field("Diffusion time t")).to_have_value("1.99")
        page.wait_for_timeout(3200)  # By now only the server's own maps count.
        app.expect("in-GP", "t = 1.99")
        app.settle()
        assert seen() == ahead
