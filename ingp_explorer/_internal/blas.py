"""Keeping BLAS, the library of linear algebra, to one thread while the matrices are small.

NumPy and SciPy each bring a BLAS, whose idle threads spin. On two cores, work that goes back and
forth between the two can then take ten times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  The controller knows only the libraries that are loaded.
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
#: How many blocks of `one_blas_thread` are open, in all threads together.
_n_users = 0


@contextmanager
def one_blas_thread(when: bool = True) -> Iterator[None]:
    """Limit BLAS to one thread within the block, if `when` is true.

    The limit holds for the whole process, so the last thread to leave puts back what was before.
    """
    global _n_users
    if not when:
        yield
        return
    with _lock:
        if not _n_users:
            _limit.enter_context(_controller().limit(limits=1))
        _n_users += 1
    try:
        yield
    finally:
        with _lock:
            _n_users -= 1
            if not _n_users:
                _limit.close()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
