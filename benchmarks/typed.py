"""How soon a typed surface reaches its three models: python -m benchmarks typed"""

import time
from functools import partial
from statistics import median

from benchmarks.app import milliseconds, timed
from benchmarks.report import row
from ingp_explorer.scenes.typed import typed_scene
from ingp_explorer.spaces.formulas import SurfaceFormulas
from ingp_explorer.spaces.formulas.presets import PRESETS
from ingp_explorer.ui.session.session import Session
from tests import driver

#: These load the compiled loops, and are not timed.
FIRST = "Saddle", "Metric: hyperbolic"
TIMED = [title for title in PRESETS if title not in FIRST]
#: Formulas for the saddle's z.
HEIGHTS = "u*v", "sin(3*u)*cos(3*v)/2", "exp(-5*(u^2 + v^2))"


def report(what, laps):
    slowest = max(laps, key=laps.get)
    row(what, f"{median(laps.values()):.1f} s, at most {laps[slowest]:.1f} s ({slowest})", "≤ 2 s")


def processor_seconds(texts):
    start = time.process_time()
    session = Session(typed_scene(SurfaceFormulas.of(texts)))
    points = session.make_mesh().points
    for spec in session.specs.values():
        session.fitted(spec).predict(points)
    return time.process_time() - start


def without_a_page():
    for title in FIRST:
        processor_seconds(PRESETS[title].texts)
    laps = {title: processor_seconds(PRESETS[title].texts) for title in TIMED}
    laps |= {z: processor_seconds(PRESETS["Saddle"].texts | {"z": z}) for z in HEIGHTS}
    report("A typed surface, to its three models' maps, in processor time", laps)


def in_the_app(app):
    def seconds(act):
        return milliseconds(app, ["in-GP", "RC-AGP", "Euclidean GP"], act) / 1000

    menu = app.page.get_by_label("Start from")
    app.choose("Type a surface")
    app.expect_about("from your formulas")
    menu.select_option(FIRST[1])
    app.expect_about("from your metric")
    laps = {title: seconds(partial(menu.select_option, title)) for title in TIMED}
    menu.select_option("Saddle")
    app.expect_about("from your formulas")
    box = app.page.get_by_role("textbox", name="z", exact=True)
    for z in HEIGHTS:
        box.fill(z)
        laps[z] = seconds(partial(box.press, "Enter"))
    report("The same in the app, from Enter or the menu", laps)


def measure():
    without_a_page()
    with (
        driver.chromium() as browser,
        driver.serving(driver.APP) as address,
        driver.visiting(browser, address) as app,
    ):
        in_the_app(timed(app))
