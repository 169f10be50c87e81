"""Starting the app on loopback, and using it in Chromium as a person would."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.cases import SHARED

# The headless shell builds no window around each page, and so takes half the processor time.
_BROWSERS = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
CHROMIUM = next(filter(None, map(shutil.which, _BROWSERS)), None)
APP = [sys.executable, "-m", "ingp_explorer", "--no-browser"]
#: A small laptop's window, and a phone's.
LAPTOP = {"width": 1366, "height": 657}
PHONE = {
    "width": 390,
    "height": 664,
    "is_mobile": True,
    "has_touch": True,
    "device_scale_factor": 2,
}
#: A lake to draw, as shares of the sheet.
PENINSULA = [(0.1, 0.1), (0.48, 0.1), (0.5, 0.7), (0.52, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)]

# The server numbers its messages as it makes them. One that overtakes another can name a model
# that the page has not yet been sent, which Bokeh reports as "reference isn't known".
COUNT_OVERTAKING = """{
  let last = 0
  window.nOvertaken = 0
  window.WebSocket = class extends WebSocket {
    constructor(...all) {
      super(...all)
      this.addEventListener("message", ({data}) => {
        if (typeof data !== "string" || data.length > 200 || !data.includes("PATCH-DOC")) return
        const number = Number(JSON.parse(data).msgid.slice(1))
        nOvertaken += number < last
        last = Math.max(last, number)
      })
    }
  }
}"""

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
_TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
_IS_IDLE = """[...window.Bokeh?.index?.all_views() ?? []].some(
  view => view.model.tags.includes("idle") && view.el.isConnected
)"""
# Bokeh keeps a page's connection to itself, so it is caught when it next sends a change.
_CATCH_SESSION = """() => {
  const {prototype} = Bokeh.require("client/session").ClientSession
  const send = prototype._document_changed
  prototype._document_changed = function (event) { send.call(window.bokehSession = this, event) }
}"""
# The server reads its messages in order, and says "busy" at most 0.17 s after one that starts work.
_STAYS_IDLE = f"""async () => {{
  const heard = () => window.bokehSession?.force_roundtrip().catch(() => "The server has gone.")
  await heard()
  await new Promise(done => setTimeout(done, 200))
  await heard()
  return {_IS_IDLE}
}}"""
PATIENCE = 60_000 if os.environ.get("CI") else 20_000  # milliseconds

expect.set_options(timeout=PATIENCE)


class Address(str):
    """A server's address, with the `process` that serves it."""

    def __new__(cls, text, process):
        address = super().__new__(cls, text)
        address.process = process
        return address


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def serving(command, env=None, **options):
    """Run a command with a free --port, and give its address. It must log no traceback."""
    port = free_port()
    return running([*command, "--port", port], port, env, **options)


@contextmanager
def running(command, port, env=None, **options):
    """Run a server that has been told its port, and give its address. It must log no traceback."""
    environment = os.environ | {"INGP_DATA_DIR": str(SHARED / "data")} | (env or {})
    with tempfile.TemporaryFile("w+") as log:
        arguments = [*map(str, command)]
        process = subprocess.Popen(arguments, stdout=log, stderr=log, env=environment, **options)
        try:
            deadline = time.monotonic() + 180
            while process.poll() is None and not _listens(port) and time.monotonic() < deadline:
                time.sleep(0.02)
            if _listens(port):
                yield Address(f"http://127.0.0.1:{port}/", process)
            else:
                log.seek(0)
                raise RuntimeError(f"The server did not start:\n{log.read()}")
        finally:
            process.kill()
            process.wait()
        log.seek(0)
        # Tornado logs one when a tab closes while it is being written to.
        text = re.sub(
            r"Task exception was never(?:.*\n){1,16}?\S*WebSocketClosedError\n", "", log.read()
        )
        assert "Traceback" not in text, text


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)


@contextmanager
def opening(browser, address, width=1440, height=900, is_foreign=False, **options):
    """A page in a new tab. It must raise no error, and ask nothing of any other address.

    Only a page that is not ours, such as JupyterLab, may log errors.
    """
    page, faults = browser.new_page(viewport={"width": width, "height": height}, **options), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(error.stack or error.message))
    if not is_foreign:
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))

    def block(route):
        faults.append(f"The page asked for {route.request.url}")
        route.abort()

    page.context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), block)
    page.goto(str(address))
    try:
        yield page
    except Exception as error:
        error.add_note(f"The page's faults: {faults}")
        raise
    finally:
        page.close()
    assert not faults, faults


@contextmanager
def visiting(*arguments, **options):
    """The app in a new tab, once it has settled. The arguments are those of `opening`."""
    with opening(*arguments, **options) as page:
        yield App(page)


class App:
    sheet = ".polygon-editor .map"

    def __init__(self, page):
        self.page = page
        self.notice = page.locator(".notice")
        self.paint()
        page.evaluate(_CATCH_SESSION)
        self.is_phone = page.evaluate("matchMedia('(pointer: coarse)').matches")

    def tile(self, title):
        return self.page.locator(f'.tile[data-title="{title}"]:visible')

    def expect(self, title, text):
        expect(self.tile(title)).to_contain_text(text)

    def expect_about(self, text):
        expect(self.page.locator(".about")).to_contain_text(text)
        self.settle()

    def wait_for_address(self, part):
        self.page.wait_for_function("part => location.href.includes(part)", arg=part)

    def paint(self):
        """Wait for the work that the page knows of, and for its picture."""
        self.page.wait_for_function(_IS_IDLE, polling=30)
        self.page.evaluate(_TWO_FRAMES)

    def settle(self):
        """Wait until the server has heard all that was done, and its answers are painted."""
        while not self.page.evaluate(_STAYS_IDLE):
            self.page.wait_for_function(_IS_IDLE, polling=30)
        self.paint()

    def box(self, locator):
        """Where an element is, once it is laid out. Bokeh may replace one while it is measured."""
        last, deadline = None, time.monotonic() + PATIENCE / 1000
        while not (box := locator.bounding_box()) or box != last:
            assert time.monotonic() < deadline, f"{locator} never came to rest."
            last = box
            self.page.evaluate(_TWO_FRAMES)
        return box

    def number(self, title, name):
        pattern = re.compile(rf"(?<![\w-]){name} (?:= )?([\d.,]*\d)")
        expect(self.tile(title)).to_contain_text(pattern, use_inner_text=True)
        found = pattern.search(self.tile(title).inner_text())
        return float(found[1].replace(",", ""))

    def picture(self, title):
        return self.tile(title).locator("canvas").evaluate("canvas => canvas.toDataURL()")

    def press(self, label):
        self.button(label).click()

    def button(self, label):
        return self.page.get_by_role("button", name=label, exact=True)

    def use(self, tool):
        self.press(tool)
        if tool in ("Probe", "Observe", "Label", "Erase"):
            self.page.locator(f'.maps[data-tool="{tool.lower()}"]').wait_for()
        else:
            self.page.locator(self.sheet).wait_for()

    @property
    def example(self):
        return self.page.get_by_label("Example").locator("option:checked")

    def choose(self, example):
        select = self.page.get_by_label("Example")
        select.locator("option", has_text=example).first.wait_for(state="attached")
        titles = select.locator("option").all_text_contents()
        select.select_option(next(title for title in titles if title.startswith(example)))

    def visit(self, *labels):
        """Go to a tab, and perhaps to one of its pages."""
        for label in labels:
            tab = self.page.locator(".bk-tab").get_by_text(label, exact=True)
            (tab if tab.count() else self.button(label)).click()
            self.settle()

    def unfold(self, title):
        self.press(title)
        self.settle()

    def field(self, label):
        """The box in which a number is typed."""
        return self.page.get_by_role("textbox", name=label)

    def problem(self, label):
        """The refusal that stands beneath a box."""
        return self.page.locator(".input-box:visible", has_text=label).get_by_role("alert")

    def type(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def slider(self, name):
        return self.page.locator(f".slider-{name}").get_by_role("slider")

    def slide(self, name, share):
        self.slider(name).scroll_into_view_if_needed()
        self.click(*self.within(self.slider(name), share, 0.5))

    def click(self, x, y):
        """Click at a pixel, or on a phone tap it."""
        (self.page.touchscreen.tap if self.is_phone else self.page.mouse.click)(x, y)

    def load(self, kind, path):
        """Drop a file, or a list of them, in the sidebar or on the survey page."""
        self._show_files()
        self.page.locator(f".drop-{kind}:visible input.filepond--browser").set_input_files(path)

    def save(self, label, folder):
        """Press a download's button, such as "Scene" or "as CSV", and give the file's path."""
        self._show_files()
        label = label.removeprefix("as ")
        is_of_maps = label == "PNG" and not self.page.locator(".survey:visible").count()
        with self.page.expect_download() as coming:
            self.press("Save picture" if is_of_maps else label)
        coming.value.save_as(path := folder / coming.value.suggested_filename)
        return path

    def _show_files(self):
        is_survey = self.page.locator(".bk-tab.bk-active", has_text="Survey").count()
        if not is_survey and not self.page.locator(".files:visible").count():
            self.unfold("Load and save")

    def within(self, locator, across, down):
        box = self.box(locator)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def on_map(self, title, across, down):
        return self.within(self.tile(title).locator(".map"), across, down)

    def on_the_u(self, title, x, y):
        """The pixel of a point, from the U's bounds and the map's margin of 6 pixels."""
        box = self.box(self.tile(title).locator(".map"))
        scale = min((box["width"] - 12) / 4.3, (box["height"] - 12) / 1.8)
        left, top = self.on_map(title, 0.5, 0.5)
        return left + scale * (x - 1.25), top - scale * y

    def draw(self, ring):
        """Click each (across, down) of the sheet, and the first again."""
        for vertex in [*ring, ring[0]]:
            self.page.mouse.click(*self.within(self.page.locator(self.sheet), *vertex))
