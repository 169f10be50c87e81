import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from ingp_explorer._internal.blas import one_blas_thread


def counts():
    return {
        library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"
    }


def test_overlapping_fits_leave_the_users_threads_as_they_were():
    with threadpool_limits(2, "blas"):
        if counts() != {2}:
            pytest.skip("This BLAS has no threads.")
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert counts() == {1}
        second.__exit__(None, None, None)
        assert counts() == {2}
        with one_blas_thread(when=False):
            assert counts() == {2}
