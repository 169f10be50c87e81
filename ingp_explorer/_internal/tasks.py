"""Chunks of work: running them side by side, following them and calling them off."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError

Result = TypeVar("Result")

_observer: ContextVar[Callable[[str], None] | None] = ContextVar("observer", default=None)


def checkpoint(progress: str = "") -> None:
    """Mark a place where long work may be stopped, and perhaps say how far it has come."""
    if observer := _observer.get():
        observer(progress)


@contextmanager
def observed(observer: Callable[[str], None]) -> Iterator[None]:
    """Call `observer` at each of this thread's checkpoints. An observer stops work by raising."""
    token = _observer.set(observer)
    try:
        yield
    finally:
        _observer.reset(token)


def stream(seed: int, *key: int) -> np.random.Generator:
    """The generator of one chunk, which depends on the chunk's key and not on what runs it."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def chunks(total: int, size: int) -> list[slice]:
    """Consecutive slices of `size` rows that cover `total`."""
    return [slice(first, min(first + size, total)) for first in range(0, total, size)]


def core_count() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """What runs the chunks: a pool of threads, or the caller's executor.

    `n_jobs` counts threads as in joblib: -1 is one for each core, -2 is all cores but one, and so
    on. None is the same as -1.
    """

    n_jobs: int | None = None
    executor: Executor | None = None

    def __post_init__(self) -> None:
        n_jobs: Any = -1 if self.n_jobs is None else self.n_jobs
        is_whole = isinstance(n_jobs, Integral) or (
            isinstance(n_jobs, float) and n_jobs.is_integer()
        )
        if not is_whole or isinstance(n_jobs, bool) or n_jobs == 0:
            raise InputError(
                f"n_jobs must be a whole number other than 0, not {n_jobs!r}. Give the number of "
                "threads, or -1 for all cores, or -2 for all but one."
            )
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor.")

    def __reduce__(self) -> tuple[Any, ...]:
        # An executor belongs to its process, and the numbers do not depend on it.
        return Workers, (self.n_jobs,)

    @property
    def n_threads(self) -> int:
        """The number of threads that `n_jobs` stands for on this machine, at least 1."""
        n_jobs = -1 if self.n_jobs is None else int(self.n_jobs)
        return n_jobs if n_jobs > 0 else max(core_count() + 1 + n_jobs, 1)

    def map(self, work: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]) -> Iterator[Result]:
        """`work(*job)` for each job, in order. A job may be rerun, so it holds no generator."""
        n_threads = self.n_threads
        if self.executor is not None:
            yield from _in_order(self.executor, work, jobs, ahead=256)
        elif min(n_threads, len(jobs)) <= 1:
            for job in jobs:
                checkpoint()
                yield work(*job)
        else:
            abandoned = threading.Event()
            with ThreadPoolExecutor(n_threads) as pool:
                try:
                    yield from _in_order(
                        pool, partial(_run_until, abandoned, work), jobs, 2 * n_threads
                    )
                finally:
                    abandoned.set()


def _run_until(abandoned: threading.Event, work: Callable[..., Result], *job: Any) -> Result:
    """Do a job, but give up at a checkpoint once nobody waits for the result, as after Ctrl-C."""

    def check(_: str) -> None:
        if abandoned.is_set():
            raise CancelledError

    with observed(check):
        return work(*job)


def _in_order(
    executor: Executor, work: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], ahead: int
) -> Iterator[Result]:
    """The jobs' results, in order.

    Only `ahead` jobs are submitted in advance, so that results do not pile up and stopping is
    prompt.
    """
    pending: deque[Future[Result]] = deque()

    def oldest_result() -> Result:
        checkpoint()
        while not pending[0].done():
            with suppress(TimeoutError):
                pending[0].exception(timeout=0.05)
            checkpoint()
        return pending.popleft().result()

    try:
        for job in jobs:
            pending.append(executor.submit(work, *job))
            if len(pending) > ahead:
                yield oldest_result()
        while pending:
            yield oldest_result()
    finally:
        for future in pending:
            future.cancel()
