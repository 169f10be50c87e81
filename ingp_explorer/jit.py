"""The one way in which loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Threads come from a pool, hence nogil: numba's own parallel=True aborts the process when two
# threads enter it. Each entry point that nobody uses would add to the time of the first start.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
#: `_load` uses this release's private parts. Any other loads its loops in the usual way.
_KNOWN_NUMBA = 0, 68


def compiled(function: Function) -> Function:
    """Compile a loop that Python calls."""
    try:
        loop: Any = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # There is no writable folder for the cache.
        return cast(Function, numba.njit(**_OPTIONS)(function))
    if numba.version_info.short == _KNOWN_NUMBA and hasattr(loop, "_cache"):
        loop._cache.load_overload = partial(_load, loop._cache)
    return cast(Function, loop)


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """Numba would first import all that it needs for compiling, which doubles the time to load."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)


def piece(function: Function) -> Function:
    """Let loops call a function, which is compiled into them.

    It may not allocate, which spares it reference counting.
    """
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))
