"""A first map from each kind of server. CI also runs this file on the newest Panel and Bokeh."""

import sys
from importlib.util import find_spec

import pytest

from tests import driver
from tests.cases import ROOT

PANEL = [sys.executable, "-m", "panel", "serve", "apps/explorer.py", "--address", "127.0.0.1"]
SERVERS = {"command": (driver.APP, "")}
# Older Panels have no ASGI server.
if find_spec("panel.io.asgi") and find_spec("uvicorn"):
    SERVERS["asgi"] = ([*PANEL, "--server", "asgi", "--allow-websocket-origin", "*"], "explorer")


@pytest.mark.parametrize("server", SERVERS)
def test_the_first_map_is_drawn_and_follows_a_slider(browser, server):
    command, path = SERVERS[server]
    with (
        driver.serving(command, cwd=ROOT) as address,
        driver.visiting(browser, address + path, reduced_motion="reduce") as app,
    ):
        app.expect("in-GP", "RMSE")
        app.slide("diffusion_time", 0.2)
        app.expect("in-GP", "set by you")
        app.load("shore", ROOT / "sample_data/lake.geojson")
        app.expect_about("lake.geojson")
