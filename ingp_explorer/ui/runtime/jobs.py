"""Work that runs off the event loop, where the newest request wins."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import param

from ..._internal.tasks import observed
from ...errors import InputError, taking_notes
from .loop import Gate, gate, poster, running, served_document
from .mailbox import Mailbox
from .memory import hand_back
from .scheduler import BackgroundScheduler, FairScheduler, Visitor

Result = TypeVar("Result")

_log = logging.getLogger(__name__)
#: Set when the server stops, to call off everybody's work.
closing = threading.Event()
#: In seconds: work counts as slow after this.
_PATIENCE = 0.35
#: The rank of background work at the gate.
_LAST = 100


class Superseded(Exception):
    """Nobody waits for this work any more."""


@dataclass(eq=False)
class _Job:
    label: str
    key: Hashable
    work: Callable[[], Iterable[Any]]
    land: Callable[[Any], None]
    fail: Callable[[str], None]
    is_background: bool
    notes: list[str] = field(default_factory=list)


class Jobs(param.Parameterized):
    """Jobs by name. A new request cancels the one before it with the same name.

    Results land on the event loop. Where there is none, as in a script, a job runs at once.
    """

    busy = param.Dict(default={}, doc="What each unfinished job is doing, by name.")
    background = param.Dict(default={}, doc="The same for those that wait for all other work.")
    slow = param.Dict(default={}, doc="Those of either kind that keep the user waiting.")

    def __init__(self, on_notes: Callable[[list[str]], None]) -> None:
        super().__init__()
        self._on_notes = on_notes
        self._wanted: dict[str, _Job] = {}
        self._running: set[str] = set()
        self._visitor = Visitor()
        self._n_queued = 0
        document = served_document()
        self._mailbox = document and Mailbox(document)
        self._since: dict[str, float] = {}

    def run(
        self,
        name: str,
        label: str,
        work: Callable[[], Result],
        land: Callable[[Result], None],
        fail: Callable[[str], None],
        key: Hashable = None,
        in_background: bool = False,
    ) -> None:
        """Do `work`, and hand its result to `land`, or its refusal to `fail`.

        A request with the same `key` as the last one of its name is ignored.
        """
        self.stream(name, label, lambda: [work()], land, fail, key, in_background)

    def stream(
        self,
        name: str,
        label: str,
        work: Callable[[], Iterable[Result]],
        land: Callable[[Result], None],
        fail: Callable[[str], None],
        key: Hashable = None,
        in_background: bool = False,
    ) -> None:
        """The same, for work that yields ever better results."""
        if key is not None and name in self._wanted and self._wanted[name].key == key:
            return
        if not in_background:
            BackgroundScheduler.give_way()
        self._wanted[name] = _Job(label, key, work, land, fail, in_background)
        self._relabel(name, label)
        if name not in self._running:
            self._start(name)

    def cancel(self, *names: str) -> None:
        """Call off some jobs."""
        for name in names:
            if self._wanted.pop(name, None):
                self._relabel(name, None)

    def later(self, delay: float, call: Callable[[], None], is_needed: Callable[[], bool]) -> None:
        """Make a call that changes the page after some seconds, if it is still needed then."""
        poster(delay)(lambda: self._poster()(call) if is_needed() else None)

    def _poster(self) -> Callable[..., None]:
        return self._mailbox.post if self._mailbox and running() else poster()

    def close(self) -> None:
        """Call off all the work, without telling a page that may have gone."""
        self._wanted.clear()
        self._since.clear()
        with param.discard_events(self):
            self.param.update(busy={}, background={}, slow={})

    def _relabel(self, name: str, label: str | None) -> None:
        lists = {"busy": dict(self.busy), "background": dict(self.background)}
        now = label and ("background" if self._wanted[name].is_background else "busy")
        for kind, labels in lists.items():
            if kind == now:
                labels[name] = label
            else:
                labels.pop(name, None)
        if label is None:
            self._since.pop(name, None)
        elif name not in self._since and running():
            self._since[name] = time.monotonic()
            self.later(1.02 * _PATIENCE, self._list_slow, lambda: bool(self._since))
        self.param.update(lists)
        self._list_slow()

    def _list_slow(self) -> None:
        labels, limit = self.busy | self.background, time.monotonic() - _PATIENCE
        self.slow = {name: labels[name] for name, since in self._since.items() if since <= limit}

    def _start(self, name: str) -> None:
        self._running.add(name)
        if (entry := gate()) is None:
            self._perform(name, self._wanted[name], poster(), None)
        else:
            rank = _LAST if self._wanted[name].is_background else self._n_queued
            entry.queue(rank, partial(self._launch, name, entry))
            self._n_queued += 1

    def _launch(self, name: str, entry: Gate, number: int) -> None:
        self._n_queued -= 1
        if name in self._wanted:
            arguments = (
                name,
                self._wanted[name],
                self._poster(),
                partial(poster(), entry.leave, number),
            )
            threading.Thread(target=self._perform, args=arguments, daemon=True).start()
        else:
            self._running.discard(name)
            entry.leave(number)

    def _perform(
        self, name: str, job: _Job, post: Callable[..., None], leave: Callable[[], None] | None
    ) -> None:
        scheduler = BackgroundScheduler() if job.is_background else FairScheduler(self._visitor)

        def require_wanted() -> None:
            if self._wanted.get(name) is not job or closing.is_set():
                raise Superseded

        def check(progress: str = "") -> None:
            require_wanted()
            if leave:
                scheduler.wait(require_wanted)
            if progress:
                post(self._deliver, name, job, partial(self._relabel, name), progress)

        try:
            if leave and job.is_background:
                leave()
                # It holds no cache's lock yet, so it can wait for as long as it takes.
                while self.busy:
                    time.sleep(0.02)
                    require_wanted()
                check()
            with observed(check), taking_notes() as job.notes:
                for result in job.work():
                    require_wanted()
                    post(self._deliver, name, job, job.land, result)
            if job.notes:
                post(self._deliver, name, job, self._on_notes, job.notes)
        except Superseded:
            pass
        except InputError as error:
            post(self._deliver, name, job, job.fail, str(error))
        except Exception as error:
            _log.exception("%s failed.", job.label)
            message = f"{job.label} failed ({type(error).__name__}). The server's log says more."
            post(self._deliver, name, job, job.fail, message)
        finally:
            scheduler.leave()
            post(self._finish, name, job)
            if leave:
                leave()
                hand_back()

    def _deliver(self, name: str, job: _Job, receiver: Callable[[Any], None], result: Any) -> None:
        if self._wanted.get(name) is job:
            receiver(result)

    def _finish(self, name: str, job: _Job) -> None:
        self._running.discard(name)
        if self._wanted.get(name, job) is not job:
            self._start(name)
        else:
            self._relabel(name, None)
