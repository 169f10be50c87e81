import sys

from playwright.sync_api import expect

from tests import driver

# The app's modules take so long that the browser has all its scripts before them. And one
# leaves sys.modules just as Panel looks it up, as each does for a moment while it is imported.
SLOW = """import sys, time
from ingp_explorer import cli
from ingp_explorer.ui import start
load = start._load
start._load = lambda: (time.sleep(3), load())
class Passing(str):
    def startswith(self, start):
        sys.modules.pop(self, None)
        return str(self).startswith(start)
visit = start.server._visit
start.server._visit = lambda *all: (sys.modules.update({Passing("passing"): sys}), visit(*all))[1]
cli.main()
"""
# Bokeh drops a session that no browser has connected to, after 15 s by default.
IMPATIENT = """import functools, panel
panel.serve = functools.partial(
    panel.serve, unused_session_lifetime_milliseconds=200, check_unused_sessions_milliseconds=200
)
"""


def test_a_browser_that_comes_before_the_app_has_loaded_gets_all_of_it(browser):
    command = [sys.executable, "-c", SLOW, "--no-browser"]
    with (
        driver.serving(command) as address,
        driver.visiting(browser, address, **driver.PHONE) as app,
    ):
        assert app.page.evaluate("innerWidth") == driver.PHONE["width"]
        app.expect("in-GP", "RMSE")
        expect(app.slider("diffusion_time")).to_be_visible()
        app.slide("diffusion_time", 0.2)
        app.expect("in-GP", "set by you")


def test_a_start_that_outlasts_the_first_session_asks_no_other_server(browser):
    command = [sys.executable, "-c", IMPATIENT + SLOW, "--no-browser"]
    with driver.serving(command) as address, driver.visiting(browser, address) as app:
        app.expect("in-GP", "RMSE")
