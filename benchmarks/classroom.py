"""Twenty visitors on one server.

Their browsers share the server's cores here, as they would not in a class, so their paths are
paused. That spares the server nothing.
"""

from contextlib import ExitStack

import numpy as np
import psutil

from benchmarks.app import STOPWATCH
from benchmarks.report import row
from tests import driver

VISITORS, MOVES = 20, 10

# Moves t by a step, to a value that is new, after each of some random pauses.
STUDY = """(handle, [moves, pause]) => void (window.laps = (async () => {
  const laps = []
  for (let i = 0; i < moves; i++) {
    await new Promise(done => setTimeout(done, 2000 * pause * Math.random()))
    const timing = lap(["in-GP"])
    handle.stepDown()
    handle.dispatchEvent(new Event("input"))
    laps.push(await timing)
  }
  return laps
})())"""


def survey(number):
    """Each visitor has their own count of observations."""
    rng, n = np.random.default_rng(number), 20 + number
    x, y = rng.uniform(0, 3, n), rng.choice([-1, 1], n) * rng.uniform(0.2, 0.8, n)
    rows = [f"{a},{b},{a * np.sign(b) + 0.1 * rng.normal()}" for a, b in zip(x, y, strict=True)]
    data = "\n".join(["x,y,value", *rows]).encode()
    return {"name": f"visitor-{number}.csv", "mimeType": "text/csv", "buffer": data}


def studying(apps, pause):
    for app in apps:
        app.slider("diffusion_time").evaluate(STUDY, [MOVES, pause])
    laps = np.concatenate([app.page.evaluate("window.laps") for app in apps])
    return f"{np.quantile(laps, 0.95):.0f} ms (median {np.median(laps):.0f})"


def measure():
    with driver.chromium() as browser, driver.serving(driver.APP) as address, ExitStack() as tabs:
        apps = []
        for number in range(VISITORS):
            app = tabs.enter_context(driver.visiting(browser, address, reduced_motion="reduce"))
            app.load("observations", survey(number))
            app.expect_about(f"visitor-{number}.csv")
            app.page.locator(".maps").evaluate(STOPWATCH)
            apps.append(app)
        what = f"{VISITORS} visitors each move t about every 4 s: 95th percentile"
        row(what, studying(apps, 4), "< 500 ms")
        server = psutil.Process(address.process.pid)
        server.cpu_percent()
        found = f"{studying(apps, 2)}; the server uses {server.cpu_percent() / 100:.1f} cores"
        row("The same every 2 s, when their browsers fill the machine", found, "")

        busy, *others = apps
        busy.unfold("More settings")
        busy.slide("dt", 0.02)
        busy.slide("n_paths", 0.7)
        busy.choose("Cloud: pictures")
        row("The same every 4 s, while one learns an atlas and counts", studying(others, 4), "")
        n_private = sum(
            app.page.get_by_text(f"{20 + n} observations of value from visitor-{n}.csv").count()
            and f"{20 + n} observations" in app.tile("Data").inner_text()
            for n, app in enumerate(others, 1)
        )
        row("Visitors who see their own data alone", f"{n_private} of {len(others)}", "all")
        used = server.memory_info().rss
        row("The server's memory after that", f"{used / 1e9:.2f} GB", "< 2 GB")
