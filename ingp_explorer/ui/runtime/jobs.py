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
from .loop import Gate, current_gate, poster, running_loop, served_document
from .mailbox import Mailbox
from .memory import release_memory_soon
from .scheduler import BackgroundScheduler, FairScheduler, Visitor

Result = TypeVar("Result")

_log = logging.getLogger(__name__)
#: Set when the server stops, to call off everybody's work.
closing = threading.Event()
#: Seconds after which a job counts as slow.
_SLOW_AFTER = 0.35
#: The rank of background work at the `Gate`, which is behind any other work.
_BACKGROUND_RANK = 100


class Superseded(Exception):
    """Raised within a job once a newer request has replaced it, or it has been cancelled."""


@dataclass(eq=False)
class _Job:
    """One request. `land` receives each result, and `fail` the message of a refusal."""

    label: str
    key: Hashable
    work: Callable[[], Iterable[Any]]
    land: Callable[[Any], None]
    fail: Callable[[str], None]
    is_background: bool
    notes: list[str] = field(default_factory=list)


class Jobs(param.Parameterized):
    """Jobs by name. A new request cancels the one before it with the same name.

    Results are delivered on the event loop. Without one, as in a script, a job runs at once.
    """

    busy = param.Dict(default={}, doc="The label of each unfinished foreground job, by name.")
    background = param.Dict(default={}, doc="The label of each unfinished background job, by name.")
    slow = param.Dict(default={}, doc="The labels of the jobs that keep the user waiting, by name.")

    def __init__(self, on_notes: Callable[[list[str]], None]) -> None:
        super().__init__()
        self._on_notes = on_notes
        self._requests: dict[str, _Job] = {}
        self._running: set[str] = set()
        self._visitor = Visitor()
        self._n_queued = 0
        document = served_document()
        self._mailbox = document and Mailbox(document)
        self._requested_at: dict[str, float] = {}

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

        A request with the same `key` as the last one of its name is ignored. A job that is
        `in_background` waits for all other work.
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
        """Like `run`, for work that yields ever better results. `land` receives each of them."""
        if key is not None and name in self._requests and self._requests[name].key == key:
            return
        if not in_background:
            BackgroundScheduler.note_foreground_request()
        self._requests[name] = _Job(label, key, work, land, fail, in_background)
        self._relabel(name, label)
        if name not in self._running:
            self._start(name)

    def cancel(self, *names: str) -> None:
        """Cancel the jobs with these names."""
        for name in names:
            if self._requests.pop(name, None):
                self._relabel(name, None)

    def later(self, delay: float, call: Callable[[], None], is_needed: Callable[[], bool]) -> None:
        """After `delay` seconds, make a call that changes the page, if it is still needed."""
        poster(delay)(lambda: self._poster()(call) if is_needed() else None)

    def _poster(self) -> Callable[..., None]:
        return self._mailbox.post if self._mailbox and running_loop() else poster()

    def close(self) -> None:
        """Cancel all the work, without telling a page that may have gone."""
        self._requests.clear()
        self._requested_at.clear()
        with param.discard_events(self):
            self.param.update(busy={}, background={}, slow={})

    def _relabel(self, name: str, label: str | None) -> None:
        """List a job under a label, or take it off the lists if the label is None."""
        lists = {"busy": dict(self.busy), "background": dict(self.background)}
        listed_under = label and ("background" if self._requests[name].is_background else "busy")
        for kind, labels in lists.items():
            if kind == listed_under:
                labels[name] = label
            else:
                labels.pop(name, None)
        if label is None:
            self._requested_at.pop(name, None)
        elif name not in self._requested_at and running_loop():
            self._requested_at[name] = time.monotonic()
            self.later(1.02 * _SLOW_AFTER, self._list_slow, lambda: bool(self._requested_at))
        self.param.update(lists)
        self._list_slow()

    def _list_slow(self) -> None:
        labels = self.busy | self.background
        limit = time.monotonic() - _SLOW_AFTER
        self.slow = {
            name: labels[name]
            for name, requested_at in self._requested_at.items()
            if requested_at <= limit
        }

    def _start(self, name: str) -> None:
        self._running.add(name)
        loop_gate = current_gate()
        if loop_gate is None:
            self._perform(name, self._requests[name], poster(), None)
        else:
            rank = _BACKGROUND_RANK if self._requests[name].is_background else self._n_queued
            loop_gate.queue(rank, partial(self._launch, name, loop_gate))
            self._n_queued += 1

    def _launch(self, name: str, loop_gate: Gate, ticket: int) -> None:
        self._n_queued -= 1
        if name in self._requests:
            arguments = (
                name,
                self._requests[name],
                self._poster(),
                partial(poster(), loop_gate.leave, ticket),
            )
            threading.Thread(target=self._perform, args=arguments, daemon=True).start()
        else:
            self._running.discard(name)
            loop_gate.leave(ticket)

    def _perform(
        self, name: str, job: _Job, post: Callable[..., None], leave: Callable[[], None] | None
    ) -> None:
        """Run a job in this thread. `leave` frees the gate, and is None without an event loop."""
        scheduler = BackgroundScheduler() if job.is_background else FairScheduler(self._visitor)

        def stop_if_superseded() -> None:
            if self._requests.get(name) is not job or closing.is_set():
                raise Superseded

        def check(progress: str = "") -> None:
            stop_if_superseded()
            if leave:
                scheduler.wait(stop_if_superseded)
            if progress:
                post(self._deliver, name, job, partial(self._relabel, name), progress)

        try:
            if leave and job.is_background:
                leave()
                # The job holds no cache's lock yet, so it can wait indefinitely.
                while self.busy:
                    time.sleep(0.02)
                    stop_if_superseded()
                check()
            with observed(check), taking_notes() as job.notes:
                for result in job.work():
                    stop_if_superseded()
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
                release_memory_soon()

    def _deliver(self, name: str, job: _Job, receiver: Callable[[Any], None], result: Any) -> None:
        if self._requests.get(name) is job:
            receiver(result)

    def _finish(self, name: str, job: _Job) -> None:
        self._running.discard(name)
        if self._requests.get(name, job) is not job:
            self._start(name)
        else:
            self._relabel(name, None)
