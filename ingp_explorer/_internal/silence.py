"""Ignoring a library's warnings in one thread only.

`warnings.catch_warnings` swaps the filters of the whole process. On a server it would hide other
visitors' warnings, and two threads that leave it out of order would leave the wrong filters behind.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ignored: ContextVar[tuple[type[Warning], ...]] = ContextVar("ignored", default=())


class _MatchesIgnored(type):
    """A filter tests a warning with `issubclass`, in the thread that gave the warning."""

    def __subclasscheck__(cls, category: type) -> bool:
        return issubclass(category, _ignored.get())


class _IgnoredInThisThread(Warning, metaclass=_MatchesIgnored):
    """A filter's category that matches nothing outside `ignoring_warnings`."""


@contextmanager
def ignoring_warnings(*categories: type[Warning]) -> Iterator[None]:
    """Ignore the warnings of some categories that the calling thread gives within the block."""
    # The first filter that matches decides, and a program may have added others since last time.
    if not warnings.filters or warnings.filters[0][2] is not _IgnoredInThisThread:
        warnings.simplefilter("ignore", _IgnoredInThisThread)
    token = _ignored.set((*_ignored.get(), *categories))
    try:
        yield
    finally:
        _ignored.reset(token)
