"""Serving the app."""

import asyncio
import ipaddress
import logging
import socket
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import panel as pn
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError

from ...errors import InputError
from ..patches import ignore_modules_for_autoreload, use_local_style_sheets
from .jobs import closing
from .loop import poster, when_loaded
from .mailbox import Mailbox

TITLE = "in-GP Explorer"
_STARTING = "Starting. The very first time, that takes a quarter of a minute."
#: Seconds for which a browser waits for warm caches, before it says that the app is starting.
_WARM_TIMEOUT = 1.5
#: Seconds from sending the last script to making the page, so that the browser works meanwhile.
_PAGE_DELAY = 0.01


@dataclass(frozen=True)
class Stages:
    """The stages of start-up: the app is `loaded` once imported, and `warm` with full caches."""

    loaded: Future[None] = field(default_factory=Future)
    warm: Future[None] = field(default_factory=Future)


class _LastScript(RequestHandler):
    """An empty script, which keeps the page from connecting until the app is ready.

    A browser learns of custom components only as it connects, so they must be defined by then.
    """

    def initialize(self, stages: Stages) -> None:
        self._stages = stages

    async def get(self) -> None:
        if not self._stages.warm.done():
            await asyncio.wait([asyncio.wrap_future(self._stages.loaded)])
            await asyncio.wait([asyncio.wrap_future(self._stages.warm)], timeout=_WARM_TIMEOUT)
        self.set_header("Content-Type", "text/javascript")
        self.set_header("Cache-Control", "no-store")


def serve(
    make_page: Callable[[bool], Any],
    warm_up: Callable[[], None],
    stages: Stages,
    address: str,
    port: int,
    open_browser: bool,
) -> None:
    """Give each browser tab a page of its own once the caches are warm, until Ctrl-C.

    `make_page` is told whether its visitor had to wait for that.
    """
    # Bokeh 3.9 gives this harmless warning when a widget that was added late is first used.
    warnings.filterwarnings("ignore", "reference already known")
    logging.getLogger("asyncio").addFilter(_should_log)
    ignore_modules_for_autoreload()
    try:
        server = pn.serve(
            lambda: _visit(make_page, stages.warm),
            extra_patterns=[("/ready.js", _LastScript, {"stages": stages})],
            address=address,
            port=port,
            title=TITLE,
            start=False,
            show=False,
            verbose=False,
            websocket_origin=_origins(address, port),
        )
    except OSError as error:
        raise InputError(
            f"The app cannot listen on {address}, port {port}: {error.strerror}. "
            "Try another --port."
        ) from None
    pn.config.js_files["ready"] = "ready.js"
    url = f"http://{_host(address)}:{server.port}/"
    print(f"{TITLE} is at {url} (Ctrl-C stops it)", flush=True)
    server.start()
    warm_up()
    if open_browser:
        server.io_loop.add_callback(server.show, "/")
    with suppress(KeyboardInterrupt):
        server.io_loop.start()
    closing.set()


def fit_to_phones(document: Any) -> None:
    """Add a viewport tag, without which a phone lays a page out for a desktop, and shrinks it."""
    viewport = '<meta name="viewport" content="width=device-width, initial-scale=1">'
    document.template = f"{{% block postamble %}}{viewport}{{% endblock %}}"


def _should_log(record: logging.LogRecord) -> bool:
    """Whether to log a record. A tab that closes while it is being written to is no fault."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def _visit(make_page: Callable[[bool], Any], warm: Future[None]) -> pn.Column:
    """A visitor's page. Until the caches are warm, a placeholder that is filled later."""
    document: Any = pn.state.curdoc
    use_local_style_sheets(document)
    if warm.done():
        return make_page(False)
    fit_to_phones(document)
    page = pn.Column(pn.pane.HTML(_STARTING))

    def fill() -> None:
        page.objects = [make_page(True)]

    def fill_or_wait() -> None:
        if document.session_context.session.connection_count:
            when_loaded(fill)
        else:  # The page becomes part of the document that the browser is about to ask for.
            fill()

    # A future keeps its callbacks for good, and must not keep this visitor's page with them.
    waiting = [partial(poster(_PAGE_DELAY), Mailbox(document).post, fill_or_wait)]
    warm.add_done_callback(lambda _: waiting.pop()())
    return page


def _host(address: str) -> str:
    """The host in the URL of a server that listens on an address."""
    if address in ("0.0.0.0", "::", ""):
        return "localhost"
    return f"[{address}]" if ":" in address else address


def _origins(address: str, port: int) -> list[str]:
    """The pages that may connect: those at this address, under any of its usual names."""
    hosts = {_host(address), "localhost", "127.0.0.1"}
    with suppress(ValueError):
        if ipaddress.ip_address(address).is_unspecified:
            hosts |= {socket.gethostname(), socket.getfqdn()}
    # Bokeh compares these with a lower-case origin, and Windows names its hosts in capitals.
    return sorted({f"{host.lower()}:{port}" for host in hosts if ":" not in host})
