"""Handing freed memory back to the system.

The GNU C library keeps what threads have freed in many pools, which can come to more than is in
use. With any other library, these functions do nothing.
"""

import ctypes
import sys
import time

_M_ARENA_MAX = -8
#: In seconds.
_PAUSE = 5

_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_due = 0.0


def share_pools() -> None:
    """Have all the threads use two pools. Call it before they start."""
    if _libc and hasattr(_libc, "mallopt"):
        _libc.mallopt(_M_ARENA_MAX, 2)


def hand_back() -> None:
    """Return the free pages, unless that was done a moment ago."""
    global _due
    if _libc and hasattr(_libc, "malloc_trim") and time.monotonic() > _due:
        _due = time.monotonic() + _PAUSE
        _libc.malloc_trim(0)
