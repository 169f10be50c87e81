"""Forgetting old results, and handing freed memory back to the system.

The GNU C library keeps what threads have freed in many pools ("arenas"), which can come to more
than is in use. Any other C library is left alone.
"""

import ctypes
import sys
import threading

from ..._internal.cache import sweep

#: The number of `mallopt`'s option for the most arenas, from malloc.h.
_M_ARENA_MAX = -8
#: Seconds from the end of a job to the sweep that follows it.
_PAUSE = 5
#: The caches' own limits add up to over a gigabyte, so together they keep only this many
#: megabytes. An array that several results share counts for each of them.
_KEPT_MEGABYTES = 300
#: A result that was used within this many sweeps is kept, even beyond that limit.
_N_SPARED_SWEEPS = 12

_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_is_scheduled = threading.Lock()


def limit_malloc_arenas() -> None:
    """Have all the threads use two arenas. Call this before they start."""
    if _libc and hasattr(_libc, "mallopt"):
        _libc.mallopt(_M_ARENA_MAX, 2)


def release_memory_soon() -> None:
    """Drop old results and return the free pages, after a pause that covers later jobs too."""
    if _is_scheduled.acquire(blocking=False):
        timer = threading.Timer(_PAUSE, _release_memory, [_is_scheduled])
        timer.daemon = True
        timer.start()


def _release_memory(is_scheduled: threading.Lock) -> None:
    is_scheduled.release()
    sweep(_KEPT_MEGABYTES, _N_SPARED_SWEEPS)
    if _libc and hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)
