"""Forgetting old results, and handing freed memory back to the system.

The GNU C library keeps what threads have freed in many pools, which can come to more than is in
use. Any other library is left alone.
"""

import ctypes
import sys
import threading

from ..._internal.cache import sweep

_M_ARENA_MAX = -8
#: In seconds.
_PAUSE = 5
#: The caches' own limits add up to over a gigabyte. Together they keep so many megabytes (in which
#: shared arrays count several times), or else what was used in so many pauses with work in them.
_KEPT, _N_SPARED = 300, 12

_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_is_due = threading.Lock()


def share_pools() -> None:
    """Have all the threads use two pools. Call it before they start."""
    if _libc and hasattr(_libc, "mallopt"):
        _libc.mallopt(_M_ARENA_MAX, 2)


def hand_back() -> None:
    """Drop old results and return the free pages, after a pause that takes in the next jobs too."""
    if _is_due.acquire(blocking=False):
        timer = threading.Timer(_PAUSE, _hand_back_now, [_is_due])
        timer.daemon = True
        timer.start()


def _hand_back_now(is_due: threading.Lock) -> None:
    is_due.release()
    sweep(_KEPT, _N_SPARED)
    if _libc and hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)
