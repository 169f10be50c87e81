"""Remembering the results of expensive, repeatable work."""

import math
import threading
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet, WeakValueDictionary

import numpy as np
from cachetools import LRUCache

from .tasks import checkpoint

Value = TypeVar("Value")

#: The caches that have a limit in megabytes. `sweep` trims them together.
_weighed: "WeakSet[Cache]" = WeakSet()
_weighed_lock = threading.Lock()
_n_sweeps = 0


@dataclass
class _Slot:
    """The place of one result. The thread that computes the result holds the lock."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    #: Empty until the result is computed, since None may be a result.
    result: list[Any] = field(default_factory=list)
    n_bytes: int = 0
    #: How many sweeps there had been when the result was last used.
    last_used: int = 0
    #: Whether a second thread has had to wait for the result.
    is_awaited: bool = False


_computing: ContextVar[tuple[_Slot, ...]] = ContextVar("computing", default=())


def is_awaited() -> bool:
    """Whether another thread waits for a cached result that this thread is computing."""
    return any(slot.is_awaited for slot in _computing.get())


class Cache:
    """The most recently used results: up to `size` of them, whose arrays fill up to `megabytes`.

    Unlike with `functools.lru_cache`, two threads that want the same result compute it once, and
    the key need not hold every argument.
    """

    def __init__(self, size: int, megabytes: float = math.inf) -> None:
        self._size, self._megabytes = size, megabytes
        self._lock = threading.Lock()
        # Whole bytes add up exactly, and NumPy's floor also takes infinity.
        most_bytes = float(np.floor(1e6 * megabytes))
        # A result that is over the limit by itself is kept, and displaces all the others.
        self._recent: LRUCache[Hashable, _Slot] = LRUCache(
            most_bytes, getsizeof=lambda slot: min(slot.n_bytes, most_bytes)
        )
        # Besides the recent slots, this finds those that were dropped while being computed.
        self._slots: WeakValueDictionary[Hashable, _Slot] = WeakValueDictionary()
        if megabytes < math.inf:
            with _weighed_lock:
                _weighed.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle or a copy starts empty, with the same limits."""
        return Cache, (self._size, self._megabytes)

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The result stored under `key`, computed now if there is none."""
        with self._lock:
            slot = self._slots.get(key) or self._slots.setdefault(key, _Slot())
        self._keep(key, slot)
        while not slot.lock.acquire(timeout=0.05):
            slot.is_awaited = True
            checkpoint()
        token = _computing.set((*_computing.get(), slot))
        try:
            if not slot.result:
                slot.result.append(compute())
                if self._recent.maxsize < math.inf:
                    slot.n_bytes = weight((key, slot.result))
                self._keep(key, slot)
            return slot.result[0]
        finally:
            _computing.reset(token)
            slot.lock.release()

    def clear(self) -> None:
        """Forget everything."""
        with self._lock:
            self._recent.clear()
            self._slots.clear()

    def _keep(self, key: Hashable, slot: _Slot) -> None:
        """Make a slot the most recent, and drop the oldest that no longer fit."""
        with self._lock:
            slot.last_used = _n_sweeps
            self._recent.pop(key, None)
            self._recent[key] = slot
            while len(self._recent) > self._size:
                self._recent.popitem()


def sweep(megabytes: float, n_spared: int) -> None:
    """Drop the oldest results of all the weighed caches, until together they fit in `megabytes`.

    Results that were used since the last `n_spared` sweeps stay in any case.
    """
    global _n_sweeps
    with _weighed_lock:
        caches = list(_weighed)
        _n_sweeps += 1
    entries = []
    for cache in caches:
        with cache._lock:
            entries += [(cache, key, slot) for key, slot in cache._slots.items() if slot.n_bytes]
    n_bytes = sum(slot.n_bytes for *_, slot in entries)
    for cache, key, slot in sorted(entries, key=lambda entry: entry[2].last_used):
        with cache._lock:
            if n_bytes > 1e6 * megabytes and slot.last_used < _n_sweeps - n_spared:
                cache._recent.pop(key, None)
                n_bytes -= slot.n_bytes


def weight(value: object) -> int:
    """The bytes in the arrays that a value holds, itself or through its parts."""
    seen: dict[int, object] = {}  # Holding each part keeps its id from being used again.
    waiting, total = [value], 0
    while waiting:
        part = waiting.pop()
        if id(part) in seen:
            continue
        seen[id(part)] = part
        if isinstance(part, np.ndarray) and isinstance(part.base, np.ndarray):
            waiting.append(part.base)
        elif isinstance(part, np.ndarray | bytes):
            total += part.nbytes if isinstance(part, np.ndarray) else len(part)
        elif isinstance(part, list | tuple | dict):
            waiting += part.values() if isinstance(part, dict) else part
        elif isinstance(part, partial):
            waiting += part.args
        elif type(part).__module__.startswith(("ingp_explorer", "scipy.sparse")):
            waiting += getattr(part, "__dict__", {}).values()
    return total
