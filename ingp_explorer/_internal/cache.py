"""Remembering the results of expensive, repeatable work."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np

from .tasks import checkpoint

Value = TypeVar("Value")

#: The caches that weigh their results, and how many sweeps there have been.
_weighed: "WeakSet[Cache]" = WeakSet()
_weighed_lock = threading.Lock()
_n_sweeps = 0


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    result: list[Any] = field(default_factory=list)
    weight: int = 0
    #: How many sweeps there had been at its last use.
    used: int = 0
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
        self._size, self._room = size, 1e6 * megabytes
        self._lock = threading.Lock()
        self._slots: OrderedDict[Hashable, _Slot] = OrderedDict()
        if megabytes < math.inf:
            with _weighed_lock:
                _weighed.add(self)

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The result stored under `key`, computed now if there is none."""
        with self._lock:
            slot = self._slots.get(key) or self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
            slot.used = _n_sweeps
            while len(self._slots) > self._size:
                self._slots.popitem(last=False)
        while not slot.lock.acquire(timeout=0.05):
            slot.is_awaited = True
            checkpoint()
        token = _computing.set((*_computing.get(), slot))
        try:
            if not slot.result:
                slot.result.append(compute())
                if self._room < math.inf:
                    slot.weight, slot.used = weight((key, slot.result)), _n_sweeps
                    self._make_room(slot)
            return slot.result[0]
        finally:
            _computing.reset(token)
            slot.lock.release()

    def clear(self) -> None:
        """Forget everything."""
        with self._lock:
            self._slots.clear()

    def _make_room(self, newest: _Slot) -> None:
        with self._lock:
            excess = sum(slot.weight for slot in self._slots.values()) - self._room
            for key, slot in list(self._slots.items()):
                if excess > 0 and slot.weight and slot is not newest:
                    excess -= self._slots.pop(key).weight


def sweep(megabytes: float, n_spared: int) -> None:
    """Drop the oldest results of all the weighed caches, until together they fit in `megabytes`.

    Those used since the last `n_spared` sweeps stay in any case.
    """
    global _n_sweeps
    with _weighed_lock:
        caches, _n_sweeps = list(_weighed), _n_sweeps + 1
    held = []
    for cache in caches:
        with cache._lock:
            held += [(cache, key, slot) for key, slot in cache._slots.items() if slot.weight]
    left = sum(slot.weight for *_, slot in held)
    for cache, key, slot in sorted(held, key=lambda entry: entry[2].used):
        with cache._lock:
            if left > 1e6 * megabytes and slot.used < _n_sweeps - n_spared:
                cache._slots.pop(key, None)
                left -= slot.weight


def weight(value: object) -> int:
    """The bytes in the arrays that a value holds, itself or through its parts."""
    seen, waiting, total = {}, [value], 0
    while waiting:
        if id(own := waiting.pop()) in seen:
            continue
        seen[id(own)] = own
        if isinstance(own, np.ndarray) and isinstance(own.base, np.ndarray):
            waiting.append(own.base)
        elif isinstance(own, np.ndarray | bytes):
            total += own.nbytes if isinstance(own, np.ndarray) else len(own)
        elif isinstance(own, list | tuple | dict):
            waiting += own.values() if isinstance(own, dict) else own
        elif isinstance(own, partial):
            waiting += own.args
        elif type(own).__module__.startswith(("ingp_explorer", "scipy.sparse")):
            waiting += getattr(own, "__dict__", {}).values()
    return total
