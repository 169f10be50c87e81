"""Sharing the cores between visitors. Only long work queues, so quick answers get through."""

import itertools
import threading
import time
from collections.abc import Callable

from ..._internal.cache import is_awaited
from ..._internal.tasks import core_count
from ...errors import InputError

# All of these are in seconds.
#: A job counts as long, and has to queue, once it has used this much processor time...
_LONG_CPU_TIME = 0.25
#: ...or has been running for this long.
_LONG_WALL_TIME = 2.0
#: The length of one turn on a core.
_TURN = 0.1
#: A job is stopped once its turns add up to this.
_TIME_LIMIT = 600.0
#: Background work waits until no other work has been requested for this long.
_QUIET = 0.15
#: The longest that background work waits for such quiet at one checkpoint.
_LONGEST_WAIT = 0.5

_background_turn = threading.Lock()
_changed = threading.Condition()
_running: set["FairScheduler"] = set()
_waiting: list["FairScheduler"] = []
_clock = itertools.count(1)


class Visitor:
    """A user of the app. The one who has gone longest without a turn is next, whatever the jobs."""

    last_served = 0


class FairScheduler:
    """One job's use of the cores. Make it in the job's own thread."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor = visitor
        self._time_used = 0.0
        self._turn_start = time.monotonic()
        self._cpu_start = time.thread_time()

    def wait(self, check: Callable[[], None]) -> None:
        """Let others go first, if it is time to. `check` may raise to end the wait."""
        spent = time.monotonic() - self._turn_start
        if spent < _TURN:
            return
        cpu_time = time.thread_time() - self._cpu_start
        if not self._time_used and spent < _LONG_WALL_TIME and cpu_time < _LONG_CPU_TIME:
            return
        self._time_used += spent
        if self._time_used > _TIME_LIMIT:
            raise InputError(f"That took over {_TIME_LIMIT / 60:g} minutes, so the app stopped it.")
        with _changed:
            self.leave()
            _waiting.append(self)
            while len(_running) >= max(core_count(), 2) or self is not min(_waiting, key=_rank):
                _changed.wait(_TURN)
                check()
            self.leave()
            _running.add(self)
            self._visitor.last_served = next(_clock)
        self._turn_start = time.monotonic()

    def leave(self) -> None:
        """Give up the turn, or the place in the queue."""
        with _changed:
            _running.discard(self)
            if self in _waiting:
                _waiting.remove(self)
            _changed.notify_all()


class BackgroundScheduler:
    """One job's use of the time that is left over. Such jobs take turns on one core.

    A job never waits while it computes a cached result that another job is waiting for.
    """

    _last_request = 0.0

    def __init__(self) -> None:
        self._is_running = False
        self._turn_start = 0.0

    @classmethod
    def note_foreground_request(cls) -> None:
        """Record that foreground work has just been requested."""
        cls._last_request = time.monotonic()

    def wait(self, check: Callable[[], None]) -> None:
        """Let others go first. `check` may raise to end the wait."""
        is_new_turn = not self._is_running or time.monotonic() > self._turn_start + _TURN
        if is_new_turn:
            self.leave()
            time.sleep(0.0005)  # Else this thread would take the lock straight back.
            while not _background_turn.acquire(timeout=0 if is_awaited() else 0.05):
                check()
                if is_awaited():
                    return
        self._is_running = True
        deadline = time.monotonic() + _LONGEST_WAIT
        while time.monotonic() < min(self._last_request + _QUIET, deadline) and not is_awaited():
            time.sleep(0.02)
            check()
        if is_new_turn:
            self._turn_start = time.monotonic()

    def leave(self) -> None:
        """Give up the turn."""
        if self._is_running:
            self._is_running = False
            _background_turn.release()


def _rank(scheduler: FairScheduler) -> int:
    return scheduler._visitor.last_served
