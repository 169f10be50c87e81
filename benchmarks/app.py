"""How fast the app starts and answers in Chromium."""

import sys
import tempfile
import time
from statistics import median

from benchmarks.report import row
from tests import driver

MODELS = ["in-GP", "RC-AGP", "Euclidean GP"]
# The least that any Panel app takes to start.
ONE_WORD = """import sys, panel
word = lambda: panel.pane.HTML('<p class="tile" data-title="in-GP">RMSE</p>')
panel.serve(word, address="127.0.0.1", port=int(sys.argv[-1]), show=False, websocket_origin="*")
"""

# lap(root, titles) gives the milliseconds from the next input to the frame in which those tiles
# all have a new caption. Without titles, it waits for all the work to end.
STOPWATCH = """root => {
  window.lap = titles => new Promise((done, fail) => {
    let start, wasBusy
    setTimeout(() => fail(new Error("No picture came.")), 20000)
    for (const type of ["input", "pointerup"]) {
      root.addEventListener(type, event => start ??= event.timeStamp, {capture: true, once: true})
    }
    const read = title => root.querySelector(`.maps [data-title="${title}"] figcaption`).textContent
    const before = titles.map(read)
    const watcher = new MutationObserver(() => {
      const isBusy = root.getAttribute("aria-busy") === "true"
      wasBusy ||= isBusy
      const isDone = titles.every((title, i) => read(title) !== before[i])
      if (!(titles.length ? isDone : wasBusy && !isBusy)) return
      watcher.disconnect()
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)))
    })
    watcher.observe(root, {subtree: true, childList: true, characterData: true, attributes: true})
  })
}"""
# Each frame of the paths starts by putting back their backdrop.
FRAMES = """canvas => new Promise(done => {
  const pen = canvas.getContext("2d"), put = pen.putImageData
  let count = 0
  pen.putImageData = (...all) => (count++, put.apply(pen, all))
  setTimeout(() => (delete pen.putImageData, done(count / 3)), 3000)
})"""
# Drags a slider to a new step in each frame, and times the pictures from the last.
DRAG = """async input => {
  for (let i = 0; i < 40; i++) {
    await new Promise(requestAnimationFrame)
    input.stepDown()
    input.dispatchEvent(new Event("input"))
  }
  const start = performance.now(), root = input.closest(".whole")
  let [shown, last] = []
  while (performance.now() - (last ?? start) < 2000) {
    const text = root.querySelector('.maps [data-title="in-GP"]').textContent
    if (text !== shown) [shown, last] = [text, performance.now()]
    await new Promise(requestAnimationFrame)
  }
  return last - start
}"""


def milliseconds(app, titles, act):
    app.page.evaluate("titles => void (window.timing = lap(titles))", titles)
    act()
    lap = app.page.evaluate("window.timing")
    app.page.wait_for_timeout(200)
    app.settle()
    return lap


def moving_t(app, titles, key):
    app.slider("diffusion_time").focus()
    return median(
        milliseconds(app, titles, lambda: app.page.keyboard.press(key)) for _ in range(15)
    )


def observing(app):
    app.use("Observe")
    places = [app.on_map("in-GP", 0.36 + 0.06 * i, 0.24) for i in range(9)]
    return median(
        milliseconds(app, [], lambda own=own: app.page.mouse.click(*own)) for own in places
    )


def drawing(app, depth):
    """From the click that closes a new lake to the last of its eight maps."""
    ring = [(x, depth if y == 0.7 else y) for x, y in driver.PENINSULA]
    app.use("Draw shore")
    corners = [app.within(app.page.locator(".sheet .map"), *own) for own in ring]
    for own in corners:
        app.page.mouse.click(*own)
    return milliseconds(app, [], lambda: app.page.mouse.click(*corners[0])) / 1000


def frames(app):
    app.expect("Brownian paths", "200 are drawn")
    return app.tile("Brownian paths").locator("canvas").evaluate(FRAMES)


def starting(browser, command=driver.APP, env=None):
    """From the command to the in-GP's map, and to when the server listens."""
    start = time.perf_counter()
    with driver.serving(command, env) as address:
        listens = time.perf_counter() - start
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(str(address), wait_until="commit")
        scores = page.locator('.tile[data-title="in-GP"]', has_text="RMSE")
        while not scores.count() and time.perf_counter() < start + 120:
            time.sleep(0.1)
        end = time.perf_counter()
        page.close()
    return end - start, listens


def starts(browser):
    with tempfile.TemporaryDirectory() as empty:
        first, _ = starting(browser, env={"NUMBA_CACHE_DIR": empty})
    bare = [sys.executable, "-c", ONE_WORD]
    laps = [(*starting(browser), starting(browser, bare)[0]) for _ in range(5)]
    whole, listens, least = map(median, zip(*laps, strict=True))
    row("Start to first picture", f"{whole:.1f} s, of which imports {listens:.1f} s", "≤ 3 s")
    row("The same the first time, when numba compiles", f"{first:.0f} s", "≤ 20 s")
    row("Start of a Panel page that shows one word", f"{least:.1f} s", "")


def answers(app):
    app.page.locator(".whole").evaluate(STOPWATCH)
    app.expect("Counted kernel", "5,000 paths")
    row("Frames a second, with 200 paths in the U", f"{frames(app):.0f}", "≥ 25")
    one, every = moving_t(app, ["in-GP"], "ArrowLeft"), moving_t(app, [], "ArrowLeft")
    row("Moving t, to the in-GP's new map", f"{one:.0f} ms", "≤ 50 ms")
    row("The same, to the last of the five maps that change", f"{every:.0f} ms", "")
    slow = app.page.context.new_cdp_session(app.page)
    slow.send("Emulation.setCPUThrottlingRate", {"rate": 6})
    lag = app.slider("diffusion_time").evaluate(DRAG)
    slow.send("Emulation.setCPUThrottlingRate", {"rate": 1})
    row(
        "From the end of a drag to the last map, in a browser slowed 6 ×",
        f"{lag:.0f} ms",
        "no queue",
    )
    app.press("Fit")
    row("A new observation, to all the maps", f"{observing(app):.0f} ms", "≤ 300 ms")
    lap = median(drawing(app, depth) for depth in (0.5, 0.55, 0.6, 0.65, 0.7))
    row("A finished drawing, to all the maps", f"{lap:.2f} s", "≤ 1.5 s")
    laps, rates = [], []
    for name in ("Swiss roll", "Torus", "Bitten torus", "Sphere", "Solid U"):
        laps.append(milliseconds(app, [], lambda name=name: app.choose(name)) / 1000)
        rates.append(frames(app))
    row("A surface or solid, to all the maps", f"{min(laps):.1f} to {max(laps):.1f} s", "≤ 2 s")
    row("Frames a second on those five", f"{min(rates):.0f} to {max(rates):.0f}", "≥ 10")


def measure():
    with driver.chromium() as browser:
        with driver.serving(driver.APP) as address, driver.visiting(browser, address) as app:
            answers(app)
        starts(browser)
