"""Keeping BLAS to one thread while the matrices are small.

NumPy and SciPy each bring their own, whose idle threads spin. On two cores, work that goes back and
forth between them can then take ten times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  The controller knows only the libraries that are loaded.
from threadpoolctl import ThreadpoolController

_lock, _limit = threading.Lock(), ExitStack()
_n_users = 0


@contextmanager
def one_blas_thread(when: bool = True) -> Iterator[None]:
    """The limit is the whole process's, so the last thread to leave puts back what was before."""
    global _n_users
    with _lock:
        if when and not _n_users:
            _limit.enter_context(_controller().limit(limits=1))
        _n_users += when
    try:
        yield
    finally:
        with _lock:
            _n_users -= when
            if not _n_users:
                _limit.close()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
