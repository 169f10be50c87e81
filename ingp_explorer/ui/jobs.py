"""Work that runs off the event loop, where the newest request wins."""

import asyncio
import contextvars
import logging
import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import param

from ..errors import InputError, taking_notes
from ..tasks import observed
from .turns import Turns, Visitor

Result = TypeVar("Result")

_log = logging.getLogger(__name__)
#: Set when the server stops, to call off everybody's work.
closing = threading.Event()
#: Jobs that are asked for together go in order, because side by side they would only take the
#: interpreter from each other. In seconds: the longest wait, and a pause to send each result.
_HEAD_START, _SENDING = 0.05, 0.007


def poster(delay: float = 0) -> Callable[..., None]:
    """A function by which any thread has a call made on this thread's event loop, if it has one."""
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        return _at_once

    def post(call: Callable[..., None], *arguments: Any) -> None:
        # In a fresh context Panel knows that it does not hold the document's lock.
        later: Any = (loop.call_later, delay) if delay else ()
        with suppress(RuntimeError):  # The server has stopped.
            loop.call_soon_threadsafe(*later, call, *arguments, context=contextvars.Context())

    return post


def _at_once(call: Callable[..., None], *arguments: Any) -> None:
    call(*arguments)


class Superseded(Exception):
    """Nobody waits for this work any more."""


@dataclass(eq=False)
class _Job:
    label: str
    key: Hashable
    work: Callable[[], Iterable[Any]]
    land: Callable[[Any], None]
    fail: Callable[[str], None]
    notes: list[str] = field(default_factory=list)
    has_landed: threading.Event = field(default_factory=threading.Event)


class Jobs(param.Parameterized):
    """Lanes that each run one job at a time. A request calls off the earlier ones in its lane.

    Results land on the event loop. Where there is none, as in a script, a job runs at once.
    """

    #: What each lane is doing, for those that are at work.
    busy = param.Dict(default={})

    def __init__(self, on_notes: Callable[[list[str]], None]) -> None:
        super().__init__()
        self._on_notes = on_notes
        self._wanted: dict[str, _Job] = {}
        self._running: set[str] = set()
        self._visitor = Visitor()
        self._last_asked: threading.Event | None = None

    def run(
        self,
        lane: str,
        label: str,
        work: Callable[[], Result],
        land: Callable[[Result], None],
        fail: Callable[[str], None],
        key: Hashable = None,
    ) -> None:
        """Do `work`, and hand its result to `land`, or its refusal to `fail`.

        A request with the same `key` as the lane's last one is ignored.
        """
        self.stream(lane, label, lambda: [work()], land, fail, key)

    def stream(
        self,
        lane: str,
        label: str,
        work: Callable[[], Iterable[Result]],
        land: Callable[[Result], None],
        fail: Callable[[str], None],
        key: Hashable = None,
    ) -> None:
        """The same, for work that yields ever better results."""
        if key is not None and lane in self._wanted and self._wanted[lane].key == key:
            return
        self._wanted[lane] = _Job(label, key, work, land, fail)
        self._relabel(lane, label)
        if lane not in self._running:
            self._start(lane)

    def cancel(self, *lanes: str) -> None:
        """Call off the work in some lanes."""
        for lane in lanes:
            self._wanted.pop(lane, None)
        self.busy = {lane: label for lane, label in self.busy.items() if lane in self._wanted}

    def close(self) -> None:
        """Call off all the work."""
        self.cancel(*self._wanted)

    def _relabel(self, lane: str, label: str) -> None:
        self.busy = self.busy | {lane: label}

    def _start(self, lane: str) -> None:
        self._running.add(lane)
        if (post := poster()) is _at_once:
            self._perform(lane, self._wanted[lane], post, None)
            return
        job, ahead = self._wanted[lane], self._last_asked
        if ahead is None:
            ahead = threading.Event()
            post(self._end_turn, ahead)
        self._last_asked = job.has_landed
        threading.Thread(target=self._perform, args=(lane, job, post, ahead), daemon=True).start()

    def _end_turn(self, turn: threading.Event) -> None:
        self._last_asked = None
        turn.set()

    def _perform(
        self, lane: str, job: _Job, post: Callable[..., None], ahead: threading.Event | None
    ) -> None:
        if ahead:
            ahead.wait(_HEAD_START)
        turns = Turns(self._visitor)

        def require_wanted() -> None:
            if self._wanted.get(lane) is not job or closing.is_set():
                raise Superseded

        def check(progress: str = "") -> None:
            require_wanted()
            if post is not _at_once:
                turns.wait(require_wanted)
            if progress:
                post(self._deliver, lane, job, partial(self._relabel, lane), progress)

        try:
            with observed(check), taking_notes() as job.notes:
                for result in job.work():
                    require_wanted()
                    post(self._deliver, lane, job, job.land, result)
            if job.notes:
                post(self._deliver, lane, job, self._on_notes, job.notes)
        except Superseded:
            pass
        except InputError as error:
            post(self._deliver, lane, job, job.fail, str(error))
        except Exception as error:
            _log.exception("%s failed.", job.label)
            message = f"{job.label} failed ({type(error).__name__}). The server's log says more."
            post(self._deliver, lane, job, job.fail, message)
        finally:
            turns.leave()
            post(self._finish, lane, job)

    def _deliver(self, lane: str, job: _Job, receiver: Callable[[Any], None], result: Any) -> None:
        if self._wanted.get(lane) is job:
            receiver(result)

    def _finish(self, lane: str, job: _Job) -> None:
        self._running.discard(lane)
        poster(_SENDING)(job.has_landed.set)
        if self._wanted.get(lane, job) is not job:
            self._start(lane)
        else:
            self.busy = {other: label for other, label in self.busy.items() if other != lane}
