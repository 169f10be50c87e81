"""The app behind a proxy and a password, and with the two servers that it may ask for files."""

import functools
import http.server
import io
import re
import shutil
import sys
import threading
from contextlib import contextmanager

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests import driver
from tests.cases import ROOT

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
SERVING = (ROOT / "docs/serving.md").read_text(encoding="utf-8")
# The app, told to fetch the Aral Sea from its first argument.
WITH_SOURCE = """import sys
from ingp_explorer import cli
from ingp_explorer.datasets import aral
aral.SOURCE = sys.argv.pop(1)
cli.main()
"""


@contextmanager
def file_server(handler):
    """Serve on loopback. Yields the address, and a list of the paths that are asked for."""
    asked = []
    logging = type("Logging", (handler,), {"log_message": lambda self, *_: asked.append(self.path)})
    folder = {"directory": driver.SHARED / "data/aral"}
    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(logging, **folder)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", asked
        finally:
            server.shutdown()


class GreenTiles(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        Image.new("RGB", (256, 256), "#00ff00").save(tile := io.BytesIO(), "PNG")
        self.send_response(200)
        self.send_header("Access-Control-Allow-Origin", "*")
        self.end_headers()
        self.wfile.write(tile.getvalue())


def test_the_app_works_behind_the_manuals_proxy_with_a_path_prefix(browser, tmp_path):
    if NGINX is None:
        pytest.skip("there is no nginx")
    port, location = driver.free_port(), re.search(r"```nginx\n(.*?)```", SERVING, re.DOTALL)[1]
    with driver.serving(driver.APP, {"BOKEH_ALLOW_WS_ORIGIN": f"127.0.0.1:{port}"}) as behind:
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        (settings := tmp_path / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}\n"
            f"http {{ access_log off; {''.join(f'{kind}_temp_path {kind}; ' for kind in kinds)}\n"
            f"server {{ listen 127.0.0.1:{port};\n"
            f"{location.replace('http://127.0.0.1:5006/', behind)} }} }}"
        )
        with (
            driver.running([NGINX, "-p", tmp_path, "-c", settings, "-e", "stderr"], port) as proxy,
            driver.visiting(browser, f"{proxy}in-gp/?lesson=2") as app,
        ):
            app.expect("Counted kernel", "from exact")
            expect(app.page.locator(".lesson .formula svg:visible")).to_have_count(1)
            app.press("Next")
            app.wait_for_address("/in-gp/?lesson=3")
            app.press("Close")
            app.visit("Survey")
            app.load("shore", ROOT / "sample_data/lake.geojson")
            app.load("observations", ROOT / "sample_data/lake.csv")
            app.visit("Table")
            expect(app.page.locator(".tabulator-row").first).to_be_visible()


def test_a_mistyped_password_keeps_the_lesson_and_asks_no_other_server(browser):
    template = re.search(r"--basic-login-template (\S+)", SERVING)[1]
    command = [sys.executable, "-m", "panel", "serve", "apps/explorer.py", "--address", "127.0.0.1"]
    command += [
        "--allow-websocket-origin",
        "*",
        "--basic-auth",
        "right",
        "--cookie-secret",
        "s" * 32,
    ]
    with (
        driver.serving([*command, "--basic-login-template", template], cwd=ROOT) as address,
        driver.opening(browser, f"{address}explorer?lesson=3&scene=2", **driver.PHONE) as page,
    ):
        for password in ("wrong", "wrong again", "right"):
            expect(page.get_by_role("alert")).to_be_visible(visible=password != "wrong")
            page.get_by_label("Your name").fill("student")
            page.get_by_label("Password").fill(password)
            with page.expect_navigation():
                page.get_by_role("button", name="Log in").click()
        expect(page.locator(".task")).to_contain_text("lowest point")
        assert page.evaluate("innerWidth") == driver.PHONE["width"]


def test_the_aral_sea_is_downloaded_once_and_its_base_map_only_when_ticked(
    shared, browser, tmp_path
):
    elsewhere = {"INGP_DATA_DIR": "", "XDG_CACHE_HOME": str(tmp_path), "no_proxy": "127.0.0.1"}
    elsewhere["INGP_TILE_ATTRIBUTION"] = "Green Tiles Ltd"
    with (
        file_server(http.server.SimpleHTTPRequestHandler) as (source, files),
        file_server(GreenTiles) as (tile_server, tiles),
        driver.serving(
            [sys.executable, "-c", WITH_SOURCE, source, "--no-browser"],
            elsewhere | {"INGP_TILE_URL": tile_server + "{z}/{x}/{y}.png"},
        ) as address,
        driver.visiting(browser, address, reduced_motion="reduce") as app,
    ):
        app.choose("Aral Sea")
        app.expect("Data", "485 observations")
        assert sorted(files) == ["/aral.bnd.rda", "/aral.rda"]
        app.expect("in-GP", "leave-one-out")
        app.press("Enlarge in-GP")
        figure = app.page.locator(".enlarged .bk-Figure")
        expect(figure).to_be_visible()
        assert not tiles
        app.page.get_by_text("Base map").click()
        for _ in range(100):
            app.page.wait_for_timeout(200)
            picture = Image.open(io.BytesIO(app.page.screenshot())).convert("RGB")
            if is_green := picture.getpixel((200, 400)) == (0, 255, 0):
                break
        assert is_green and all(re.fullmatch(r"/\d+/\d+/\d+\.png", path) for path in tiles)
        expect(figure.get_by_text("Green Tiles Ltd").first).to_be_attached()
