"""Half an hour of random actions, and then a hundred visits. Any exception ends the run."""

import io
import random
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import linear_regression

import psutil
from PIL import Image
from playwright.sync_api import Error as Gone

from benchmarks.report import row
from ingp_explorer import Explorer
from ingp_explorer.ui.linked_maps import LinkedMaps
from tests import driver

MINUTES, VISITS = 30, 100
#: Bokeh takes up to about so many seconds to drop a session whose tab has closed.
LINGER = 35
#: In milliseconds. Random settings can ask for a count that the app stops only after ten minutes.
PATIENCE = 1_200_000


def act(app, rng):
    """Use any control or map that is on screen, without waiting for the last one's result."""
    kinds = {
        "button": 8,
        ".bk-tab": 1,
        "[type=range]": 5,
        ".map": 6,
        "select": 1,
        "[type=checkbox]": 1,
    }
    kind = rng.choices([*kinds], [*kinds.values()])[0]
    dialog = app.page.locator(".enlarged")  # Nothing behind it can be reached.
    offered = (dialog if dialog.count() else app.page).locator(f"{kind}:visible:not(:disabled)")
    if not offered.count():
        return
    target = offered.nth(rng.randrange(offered.count() or 1))
    with suppress(Gone):  # The page may change under the hand.
        if kind == "select":
            target.select_option(index=rng.randrange(14), timeout=500)
        elif box := target.bounding_box(timeout=500):
            place = {
                "x": rng.uniform(0.1, 0.9) * box["width"],
                "y": rng.uniform(0.2, 0.8) * box["height"],
            }
            target.click(position=place, timeout=500, force=True)
    time.sleep(rng.expovariate(5))


def return_to_the_maps(app):
    """An action or a lesson that is still on its way may change the view, hence the tries."""
    ready = app.page.locator('.maps[data-tool="probe"]:visible')
    for _ in range(20):
        app.page.wait_for_timeout(1000)
        app.settle()
        close = app.button("Close")  # An enlarged map and a lesson each have one.
        if ready.count() and not close.count():
            return
        explore = app.page.locator(".bk-tab").first
        in_dialog = app.page.locator(".enlarged").get_by_role("button", name="Close")
        for target in (in_dialog, close.first, explore, app.button("Maps"), app.button("Probe")):
            with suppress(Gone):
                target.click(timeout=1000)
    app.page.screenshot(path=(picture := Path(tempfile.mkdtemp()) / "stuck.png"))
    raise RuntimeError(f"The maps do not come back. See {picture}.")


def is_stale(app, folder):
    """Whether the maps differ from those of their saved scene, or from being painted afresh."""
    return_to_the_maps(app)
    tiles = app.page.locator(".maps section:last-child .tile").filter(has_not_text="Counted in-GP")

    def pictures():
        app.page.mouse.move(0, 0)
        app.page.wait_for_timeout(300)
        app.settle()
        return tiles.locator("canvas").evaluate_all("all => all.map(canvas => canvas.toDataURL())")

    app.page.wait_for_timeout(3000)  # A fit of t may follow in the background.
    before, shown = pictures(), tiles.all_text_contents()
    for scheme in ("dark", "light"):
        app.page.emulate_media(color_scheme=scheme)
        after = pictures()
    saved = Explorer.open(app.save("Scene", folder))
    saved.n_paths = saved.n_paths if saved.estimator == "window" else 1
    fresh = saved.maps.select(LinkedMaps)[0].models["panels"][:-1]
    expected = [
        [
            *(line.removesuffix(", set by you") for line in panel.get("lines", [])),
            *(score for _, score in panel.get("scores", [])),
            panel.get("message", ""),
        ]
        for panel in fresh
    ]
    agrees = len(shown) == len(expected) and all(
        part in text for text, parts in zip(shown, expected, strict=True) for part in parts
    )
    if not agrees or before != after:
        print("Stale:", "the paint" if agrees else f"{shown} for {expected}", file=sys.stderr)
    return not agrees or before != after


def acting(app, server, minutes=MINUTES):
    rng, actions, checks, usage = random.Random(0), 0, [], []
    blank = io.BytesIO()
    Image.new("RGB", (256, 256), "white").save(blank, "PNG")
    # The base map's tiles would come from the web.
    app.page.route(
        "https://tile.openstreetmap.org/**",
        lambda route: route.fulfill(
            body=blank.getvalue(), headers={"Access-Control-Allow-Origin": "*"}
        ),
    )
    # A link would open a tab in front, which starves this one of frames.
    app.page.on("popup", lambda tab: (print("A link opened a tab.", file=sys.stderr), tab.close()))
    with tempfile.TemporaryDirectory() as folder:
        for minute in range(minutes):
            end = time.monotonic() + 60
            while time.monotonic() < end:
                act(app, rng)
                actions += 1
            if minute % 2:
                checks.append(is_stale(app, Path(folder)))
            usage.append((server.memory_info().rss / 1e9, server.num_threads()))
    what = f"{actions:,} random actions in {minutes:g} minutes: stale pictures"
    row(what, f"{sum(checks)} in {len(checks)} checks", "none")
    row("Messages that were overtaken", app.page.evaluate("nOvertaken"), "none")
    row("Memory and threads after each minute of them", levels(usage), "level off")
    late = [memory for memory, _ in usage[(len(usage) - 1) // 2 :]]
    if len(late) > 1:
        growth = 1000 * linear_regression(range(len(late)), late).slope
        row("Its trend in the second half", f"{growth:+.0f} MB a minute", "about 0")


def visiting(browser, address, server):
    usage = []
    for number in range(1, VISITS + 1):
        with driver.visiting(browser, address) as app:
            app.slide("diffusion_time", number / (VISITS + 1))
        if number % (VISITS // 4) == 0:
            time.sleep(LINGER)
            usage.append((server.memory_info().rss / 1e9, server.num_threads()))
    row(f"The same after each quarter of {VISITS} visits", levels(usage), "level off")


def levels(usage):
    memory, threads = zip(*usage, strict=True)
    return f"{', '.join(f'{size:.2f}' for size in memory)} GB; {', '.join(map(str, threads))}"


def measure():
    with driver.chromium() as browser, driver.serving(driver.APP) as address:
        server = psutil.Process(address.process.pid)
        with driver.opening(browser, "about:blank") as page:
            page.set_default_timeout(PATIENCE)
            page.add_init_script(driver.COUNT_OVERTAKING)
            page.goto(str(address))
            acting(driver.App(page), server)
        visiting(browser, address, server)
