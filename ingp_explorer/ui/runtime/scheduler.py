"""Sharing the cores between visitors. Only long work queues, so quick answers get through."""

import itertools
import threading
import time
from collections.abc import Callable

from ..._internal.cache import is_awaited
from ..._internal.tasks import core_count
from ...errors import InputError

#: In seconds: the processor time and the waiting after which work counts as long, one turn, and
#: the most that all of a job's turns may add up to.
_QUICK, _PATIENT, _TURN, _MOST = 0.25, 2.0, 0.1, 600.0

#: In seconds: background work waits for this much quiet, but at each checkpoint for at most that.
_QUIET, _LONGEST_WAIT = 0.15, 0.5

_background = threading.Lock()
_changed = threading.Condition()
_running: set["FairScheduler"] = set()
_waiting: list["FairScheduler"] = []
_clock = itertools.count(1)


class Visitor:
    """Whoever has gone longest without a turn is next, however many jobs the others have."""

    last_served = 0


class FairScheduler:
    """One job's use of the cores. Make it in the job's own thread."""

    def __init__(self, visitor: Visitor) -> None:
        self._visitor, self._used = visitor, 0.0
        self._since, self._cpu = time.monotonic(), time.thread_time()

    def wait(self, check: Callable[[], None]) -> None:
        """Let others go first, if it is time to. `check` may raise to end the wait."""
        spent = time.monotonic() - self._since
        if spent < _TURN:
            return
        if not self._used and spent < _PATIENT and time.thread_time() - self._cpu < _QUICK:
            return
        self._used += spent
        if self._used > _MOST:
            raise InputError(f"That took over {_MOST / 60:g} minutes, so the app stopped it.")
        with _changed:
            self.leave()
            _waiting.append(self)
            while len(_running) >= max(core_count(), 2) or self is not min(_waiting, key=_rank):
                _changed.wait(_TURN)
                check()
            self.leave()
            _running.add(self)
            self._visitor.last_served = next(_clock)
        self._since = time.monotonic()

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
        self._is_running, self._since = False, 0.0

    @classmethod
    def give_way(cls) -> None:
        """Say that somebody has just asked for other work."""
        cls._last_request = time.monotonic()

    def wait(self, check: Callable[[], None]) -> None:
        """Let others go first. `check` may raise to end the wait."""
        if is_new_turn := not self._is_running or time.monotonic() > self._since + _TURN:
            self.leave()
            time.sleep(0.0005)  # Else this thread would take the lock straight back.
            while not _background.acquire(timeout=0 if is_awaited() else 0.05):
                check()
                if is_awaited():
                    return
        self._is_running, patience = True, time.monotonic() + _LONGEST_WAIT
        while time.monotonic() < min(self._last_request + _QUIET, patience) and not is_awaited():
            time.sleep(0.02)
            check()
        if is_new_turn:
            self._since = time.monotonic()

    def leave(self) -> None:
        """Give up the turn."""
        if self._is_running:
            self._is_running = False
            _background.release()


def _rank(turns: FairScheduler) -> int:
    return turns._visitor.last_served
