"""Work that runs off the event loop, where the newest request wins."""

import logging
import threading
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import param

from ...errors import InputError, taking_notes
from ...tasks import observed
from .loop import Gate, gate, poster
from .memory import hand_back
from .scheduler import FairScheduler, Visitor

Result = TypeVar("Result")

_log = logging.getLogger(__name__)
#: Set when the server stops, to call off everybody's work.
closing = threading.Event()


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
        self._n_queued = 0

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
        if (entry := gate()) is None:
            self._perform(lane, self._wanted[lane], poster(), None)
        else:
            entry.queue(self._n_queued, partial(self._launch, lane, entry))
            self._n_queued += 1

    def _launch(self, lane: str, entry: Gate, number: int) -> None:
        self._n_queued -= 1
        if lane in self._wanted:
            arguments = lane, self._wanted[lane], poster(), partial(entry.leave, number)
            threading.Thread(target=self._perform, args=arguments, daemon=True).start()
        else:
            self._running.discard(lane)
            entry.leave(number)

    def _perform(
        self, lane: str, job: _Job, post: Callable[..., None], leave: Callable[[], None] | None
    ) -> None:
        turns = FairScheduler(self._visitor)

        def require_wanted() -> None:
            if self._wanted.get(lane) is not job or closing.is_set():
                raise Superseded

        def check(progress: str = "") -> None:
            require_wanted()
            if leave:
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
            if leave:
                post(leave)
                hand_back()

    def _deliver(self, lane: str, job: _Job, receiver: Callable[[Any], None], result: Any) -> None:
        if self._wanted.get(lane) is job:
            receiver(result)

    def _finish(self, lane: str, job: _Job) -> None:
        self._running.discard(lane)
        if self._wanted.get(lane, job) is not job:
            self._start(lane)
        else:
            self.busy = {other: label for other, label in self.busy.items() if other != lane}
