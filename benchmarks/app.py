"""How fast the app starts and answers in Chromium."""

import sys
import tempfile
import time
from statistics import median

from benchmarks.report import row
from tests import driver

# The least that any Panel app takes to start.
ONE_WORD = """import sys, panel
word = lambda: panel.pane.HTML('<p class="tile" data-title="in-GP">RMSE</p>')
panel.serve(word, address="127.0.0.1", port=int(sys.argv[-1]), show=False, websocket_origin="*")
"""

# lap(titles) gives the milliseconds from the next input to the frame in which those maps all have a
# new caption. Without titles, it is the last change to any map but the counted in-GP's.
STOPWATCH = """maps => {
  window.lap = titles => new Promise((done, fail) => {
    let start, last, quiet
    setTimeout(() => fail(new Error("No picture came.")), 30000)
    const listening = new AbortController()
    for (const type of ["keydown", "pointerdown", "change"]) {
      const begin = event => start ??= event.timeStamp
      window.addEventListener(type, begin, {capture: true, signal: listening.signal})
    }
    const read = title => maps.querySelector(`[data-title="${title}"] figcaption`)?.textContent
    // The counted kernel comes with its paths, but its caption also changes as its count plays.
    const watched = titles.length ? titles : ["Brownian paths", "in-GP", "RC-AGP", "Euclidean GP"]
    let before = watched.map(read)
    const finish = () => (watcher.disconnect(), listening.abort(), done(last - start))
    const watcher = new MutationObserver(() => {
      const isNew = watched.map((title, i) => read(title) !== before[i])
      if (titles.length ? isNew.includes(false) : !isNew.includes(true)) return
      if (!titles.length) before = watched.map(read)
      else watcher.disconnect()
      start ??= window.began
      clearTimeout(quiet)
      requestAnimationFrame(() => setTimeout(() => {
        last = performance.now()
        clearTimeout(quiet)
        quiet = setTimeout(finish, titles.length ? 0 : 700)
      }))
    })
    watcher.observe(maps, {subtree: true, childList: true, characterData: true})
    window.began = performance.now()
  })
}"""
# Each frame of the paths starts by putting back their backdrop.
FRAMES = """canvas => new Promise(done => {
  const pen = canvas.getContext("2d"), put = pen.putImageData
  let count = 0
  pen.putImageData = (...all) => (count++, put.apply(pen, all))
  setTimeout(() => (delete pen.putImageData, done(count / 3)), 3000)
})"""
# Moves a slider by a step in each frame, and times the pictures from the last.
DRAG = """async ([handle, tile]) => {
  for (let i = 0; i < 40; i++) {
    await new Promise(requestAnimationFrame)
    handle.stepDown()
    handle.dispatchEvent(new Event("input"))
  }
  const start = performance.now()
  let [shown, last] = []
  while (performance.now() - (last ?? start) < 2000) {
    if (tile.textContent !== shown) [shown, last] = [tile.textContent, performance.now()]
    await new Promise(requestAnimationFrame)
  }
  return last - start
}"""


def milliseconds(app, titles, act):
    app.page.evaluate("titles => void (window.timing = lap(titles))", titles)
    act()
    lap = app.page.evaluate("window.timing")
    app.settle()
    return lap


def stepping(app, count=7):
    app.slider("diffusion_time").focus()
    press = lambda: app.page.keyboard.press("ArrowLeft")  # noqa: E731
    return [milliseconds(app, [], press) for _ in range(count)]


def stepping_after_changes(app):
    """The first step after a new window, a new number of paths and a new probe."""
    laps = []
    for change in (
        lambda: app.slide("window", 0.6),
        lambda: app.type("Paths N", "4,000"),
        lambda: app.click(*app.on_map("Exact kernel", 0.4, 0.7)),
    ):
        change()
        app.settle()
        laps += stepping(app, 1)
    return laps


def jumping(app):
    """Clicks all along the track, each far from the last."""
    shares = 0.99, 0.3, 0.7, 0.01, 0.6, 0.9, 0.15, 0.8, 0.4, 0.55
    places = [app.within(app.slider("diffusion_time"), share, 0.5) for share in shares]
    return [milliseconds(app, [], lambda at=at: app.page.mouse.click(*at)) for at in places]


def observing(app, y):
    app.use("Observe")
    places = [app.on_the_u("in-GP", x, y) for x in (0.2, 1.0, 1.8, 2.6)]
    return [milliseconds(app, [], lambda at=at: app.page.mouse.click(*at)) for at in places]


def drawing(app, depth):
    """From the click that closes a new lake to the last of its maps."""
    ring = [(x, depth if y == 0.7 else y) for x, y in driver.PENINSULA]
    app.use("Draw shore")
    corners = [app.within(app.page.locator(app.sheet), *corner) for corner in ring]
    for corner in corners:
        app.page.mouse.click(*corner)
    app.page.wait_for_timeout(300)
    return [milliseconds(app, [], lambda: app.page.mouse.click(*corners[0]))]


def frames(app):
    app.expect("Brownian paths", "200 are drawn")
    return app.tile("Brownian paths").locator("canvas").evaluate(FRAMES)


def starting(browser, command=driver.APP, **options):
    """From the command to the in-GP's map, in a tab that is already open."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    start = time.perf_counter()
    with driver.serving(command, **options) as address:
        page.goto(str(address), wait_until="commit")
        scores = page.locator('.tile[data-title="in-GP"]', has_text="RMSE")
        while not scores.count():
            if time.perf_counter() > start + 120:
                raise RuntimeError("No picture came.")
            time.sleep(0.05)
        end = time.perf_counter()
        page.close()
    return end - start


def start_ratio(browser):
    """A row for our first picture, over a page with one word. They take turns."""
    bare, laps, begun = [sys.executable, "-c", ONE_WORD], [], time.perf_counter()
    while len(laps) < 9 and time.perf_counter() < begun + 45:
        laps.append((starting(browser), starting(browser, bare)))
    ours, least = map(median, zip(*laps, strict=True))
    what = "Start to first picture, over a Panel page that shows one word"
    row(what, f"{ours / least:.2f} × ({ours:.2f} s over {least:.2f} s)", "")


def moving_t_to_last_map(browser):
    """Rows for the median and the slowest of each kind of move, while the paths play."""
    with driver.serving(driver.APP) as address, driver.visiting(browser, address) as app:
        for example, words in (("U-shape", "Two arms"), ("Lake", "An invented lake")):
            app.choose(example)
            app.expect_about(words)
            app.expect("Counted in-GP", "RMSE")
            app.page.wait_for_timeout(1000)  # A person looks before moving anything.
            timed(app)
            for what, move in (
                ("a jump", jumping),
                ("a step", stepping),
                ("the first step after another change", stepping_after_changes),
            ):
                laps = move(app)
                row(
                    f"{example}: {what} of t, to the last map but the counted in-GP's",
                    f"{median(laps):.0f} ms, at most {max(laps):.0f}",
                    "≤ 50 ms",
                )


def editing(app):
    laps = [lap for y in (0.5, -0.5, -0.8) for lap in observing(app, y)]
    row("A new observation, to all the maps", f"{median(laps):.0f} ms", "")
    laps = [lap for depth in (0.5, 0.55, 0.6, 0.65, 0.7) for lap in drawing(app, depth)]
    row("A finished drawing, to all the maps", f"{median(laps):.0f} ms", "")


def alone(app):
    row("Frames a second, with 200 paths in the U", f"{frames(app):.0f}", "≥ 25")
    slow = app.page.context.new_cdp_session(app.page)
    slow.send("Emulation.setCPUThrottlingRate", {"rate": 6})
    parts = app.slider("diffusion_time"), app.tile("in-GP")
    lag = app.page.evaluate(DRAG, [part.element_handle() for part in parts])
    slow.send("Emulation.setCPUThrottlingRate", {"rate": 1})
    what = "From the end of a drag to the last map, in a browser slowed 6 ×"
    row(what, f"{lag:.0f} ms", "no queue")
    laps, rates = [], []
    for name in ("Swiss roll", "Torus", "Bitten torus", "Sphere", "Solid U"):
        laps.append(milliseconds(app, ["Euclidean GP"], lambda name=name: app.choose(name)) / 1000)
        rates.append(frames(app))
    row("A surface or solid, to its models", f"{min(laps):.1f} to {max(laps):.1f} s", "≤ 2 s")
    row("Frames a second on those five", f"{min(rates):.0f} to {max(rates):.0f}", "≥ 10")


def timed(app):
    app.expect("in-GP", "RMSE")
    app.page.locator(".maps").evaluate(STOPWATCH)
    return app


def measure():
    with driver.chromium() as browser:
        for part in (editing, alone):
            with driver.serving(driver.APP) as address, driver.visiting(browser, address) as app:
                part(timed(app))
        with tempfile.TemporaryDirectory() as empty:
            first = starting(browser, env={"NUMBA_CACHE_DIR": empty})
        row(
            "Start to first picture the first time, when numba compiles", f"{first:.0f} s", "≤ 20 s"
        )
