"""Getting onto the event loop, and off it in a good order."""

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

#: In seconds: how long a job has the gate to itself.
_HEAD_START = 0.05
_is_at_once = contextvars.ContextVar("is_at_once", default=False)


@contextmanager
def at_once() -> Iterator[None]:
    """Outside a server, jobs run at once within this, so that a notebook saves their pictures."""
    token = _is_at_once.set(_serving() is None)
    try:
        yield
    finally:
        _is_at_once.reset(token)


def running() -> asyncio.AbstractEventLoop | None:
    """This thread's event loop."""
    try:
        return None if _is_at_once.get() else asyncio.get_running_loop()
    except RuntimeError:
        return None


def served_document() -> Any:
    """The document of the page for which this thread works, if a server serves it."""
    return pn.state.curdoc if _serving() else None


def _serving() -> asyncio.AbstractEventLoop | None:
    """That of the server for whose page this thread works."""
    return loop_of(pn.state.curdoc)


def on_loop(call: Callable[..., None], *arguments: Any) -> None:
    """Make a call that starts or stops jobs. Bokeh 3.10 calls us from threads beside its loop."""
    if running():
        call(*arguments)
    else:
        as_one_message(call, *arguments)


def as_one_message(call: Callable[..., None], *arguments: Any) -> None:
    """The same, for a call whose changes to the page are all sent together."""
    if document := served_document():
        Mailbox(document).post(call, *arguments)
    else:
        call(*arguments)


def when_loaded(call: Callable[..., None], *arguments: Any) -> None:
    """The same, once a served page has connected. What is sent before that can get lost."""
    if _serving() is None or pn.state.loaded:
        on_loop(call, *arguments)
    else:
        pn.state.onload(lambda: on_loop(call, *arguments))


def poster(delay: float = 0) -> Callable[..., None]:
    """A function by which any thread has a call made on this thread's loop, or else at once."""
    loop = running()

    def post(call: Callable[..., None], *arguments: Any) -> None:
        if loop is None:
            call(*arguments)
            return
        whole: Any = (loop.call_later, delay, call, *arguments) if delay else (call, *arguments)
        # In a fresh context Panel knows that it does not hold the document's lock.
        with suppress(RuntimeError):  # The server has stopped.
            loop.call_soon_threadsafe(*whole, context=contextvars.Context())

    return post


class Gate:
    """Starts jobs one by one. Side by side, quick ones only take the interpreter from each other.

    The lowest rank goes first, so that every visitor gets a first map before anyone gets a third.
    """

    def __init__(self) -> None:
        self._waiting: list[tuple[int, int, Callable[[int], None]]] = []
        self._numbers = itertools.count()
        self._holder: int | None = None

    def queue(self, rank: int, start: Callable[[int], None]) -> None:
        """`start` is given a number, with which to `leave`."""
        heapq.heappush(self._waiting, (rank, next(self._numbers), start))
        if self._holder is None:
            self._holder = next(self._numbers)
            poster()(self._pass_on, self._holder)

    def leave(self, number: int) -> None:
        """Let the next job start, if it has not already."""
        poster()(self._pass_on, number)

    def _pass_on(self, number: int) -> None:
        if number != self._holder:
            return
        self._holder = None
        if self._waiting:
            _, self._holder, start = heapq.heappop(self._waiting)
            poster(_HEAD_START)(self._pass_on, self._holder)
            start(self._holder)


_gates: WeakKeyDictionary[asyncio.AbstractEventLoop, Gate] = WeakKeyDictionary()


def gate() -> Gate | None:
    """That of this thread's event loop."""
    loop = running()
    return None if loop is None else _gates.setdefault(loop, Gate())
