"""The decorators with which numba compiles the package's loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Threads come from a pool, hence nogil: numba's own parallel=True aborts the process when two
# threads enter it. Each entry point that nobody uses would add to the time of the first start.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a loop that Python calls."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # There is no writable folder for the cache.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def piece(function: Function) -> Function:
    """Let compiled loops call a function, which is inlined into them.

    The function may not allocate arrays, which spares it reference counting.
    """
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))
