"""Changing a served page from outside its own callbacks."""

import asyncio
import contextvars
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn
from panel.io.state import set_curdoc


def loop_of(document: Any) -> asyncio.AbstractEventLoop | None:
    """The event loop of the server that serves a document."""
    with suppress(AttributeError):
        loop = document.session_context.server_context.application_context.io_loop
        return getattr(loop, "asyncio_loop", loop)
    return None


class Mailbox:
    """Makes calls on the event loop with a page's document held, so that they send one message.

    Panel would otherwise send each change on its own, by a route that can overtake earlier ones.
    """

    def __init__(self, document: Any) -> None:
        self._document = document
        self._lock = threading.Lock()
        self._calls: deque[Callable[[], None]] = deque()
        self._is_scheduled = False

    def post(self, call: Callable[..., None], *arguments: Any) -> None:
        """Queue a call. Any thread may do so."""
        with self._lock:
            self._calls.append(partial(call, *arguments))
            was_scheduled = self._is_scheduled
            self._is_scheduled = True
        # A held document keeps new callbacks among its events. One that another thread adds just as
        # the hold ends is never run, and the page would get no more results.
        if not was_scheduled and (loop := loop_of(self._document)):
            with suppress(RuntimeError):  # The server has stopped.
                loop.call_soon_threadsafe(self._schedule, context=contextvars.Context())

    def _schedule(self) -> None:
        with suppress(AttributeError, RuntimeError):  # The tab has gone.
            self._document.add_next_tick_callback(self._make_calls)

    async def _make_calls(self) -> None:
        # This is a coroutine since Bokeh 3.10 would run a plain function in another thread.
        with self._lock:
            calls, self._calls = self._calls, deque()
            self._is_scheduled = False
        with set_curdoc(self._document), pn.io.hold(self._document):
            try:
                while calls:
                    calls.popleft()()
            finally:
                for call in calls:  # One fault must not strand the others.
                    self.post(call)
