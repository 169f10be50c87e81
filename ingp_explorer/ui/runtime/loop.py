"""Making calls on the event loop from any thread, and starting jobs in a fair order."""

import asyncio
import contextvars
import heapq
import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakKeyDictionary

import panel as pn

from .mailbox import Mailbox, loop_of

#: Seconds for which a job runs alone, before the `Gate` starts the next one.
_HEAD_START = 0.05
_is_at_once = contextvars.ContextVar("is_at_once", default=False)


@contextmanager
def at_once() -> Iterator[None]:
    """A context in which jobs run at once, so that a notebook saves their pictures.

    The context has no effect on a served page.
    """
    token = _is_at_once.set(_server_loop() is None)
    try:
        yield
    finally:
        _is_at_once.reset(token)


def running_loop() -> asyncio.AbstractEventLoop | None:
    """This thread's event loop, or None if it has none or is within `at_once`."""
    try:
        return None if _is_at_once.get() else asyncio.get_running_loop()
    except RuntimeError:
        return None


def served_document() -> Any:
    """The document of the page for which this thread works, if a server serves it."""
    return pn.state.curdoc if _server_loop() else None


def _server_loop() -> asyncio.AbstractEventLoop | None:
    """The event loop of the server whose page this thread works for, if any."""
    return loop_of(pn.state.curdoc)


def on_loop(call: Callable[..., None], *arguments: Any) -> None:
    """Make a call on the event loop, as any call that starts or stops jobs must be.

    Bokeh 3.10 runs callbacks in threads beside its loop.
    """
    if running_loop():
        call(*arguments)
    else:
        as_one_message(call, *arguments)


def as_one_message(call: Callable[..., None], *arguments: Any) -> None:
    """Make a call on the event loop, and send all its changes to the page together."""
    if document := served_document():
        Mailbox(document).post(call, *arguments)
    else:
        call(*arguments)


def when_loaded(call: Callable[..., None], *arguments: Any) -> None:
    """Make a call on the event loop once the page has connected. Earlier changes can get lost."""
    if _server_loop() is None or pn.state.loaded:
        on_loop(call, *arguments)
    else:
        pn.state.onload(lambda: on_loop(call, *arguments))


def poster(delay: float = 0) -> Callable[..., None]:
    """A function `post(call, *arguments)`, by which any thread has a call made on this one's loop.

    The call is made after `delay` seconds, or at once if this thread has no event loop.
    """
    loop = running_loop()

    def post(call: Callable[..., None], *arguments: Any) -> None:
        if loop is None:
            call(*arguments)
            return
        scheduled: Any = (loop.call_later, delay, call, *arguments) if delay else (call, *arguments)
        # In a fresh context Panel knows that it does not hold the document's lock.
        with suppress(RuntimeError):  # The server has stopped.
            loop.call_soon_threadsafe(*scheduled, context=contextvars.Context())

    return post


class Gate:
    """Starts jobs one by one, since quick jobs in parallel only compete for the interpreter.

    The lowest rank goes first, so that every visitor gets a first map before anyone gets a third.
    """

    def __init__(self) -> None:
        self._waiting: list[tuple[int, int, Callable[[int], None]]] = []
        self._tickets = itertools.count()
        self._holder: int | None = None

    def queue(self, rank: int, start: Callable[[int], None]) -> None:
        """Queue a job. At its turn `start` is called with a ticket, to be passed to `leave`."""
        heapq.heappush(self._waiting, (rank, next(self._tickets), start))
        if self._holder is None:
            self._holder = next(self._tickets)
            poster()(self._pass_on, self._holder)

    def leave(self, ticket: int) -> None:
        """Let the next job start, if it has not already."""
        poster()(self._pass_on, ticket)

    def _pass_on(self, ticket: int) -> None:
        if ticket != self._holder:
            return
        self._holder = None
        if self._waiting:
            _, self._holder, start = heapq.heappop(self._waiting)
            poster(_HEAD_START)(self._pass_on, self._holder)
            start(self._holder)


_gates: WeakKeyDictionary[asyncio.AbstractEventLoop, Gate] = WeakKeyDictionary()


def current_gate() -> Gate | None:
    """The gate of this thread's event loop, or None if the thread has no loop."""
    loop = running_loop()
    return None if loop is None else _gates.setdefault(loop, Gate())
