import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from ingp_explorer._internal.silence import ignoring_warnings

pytestmark = pytest.mark.filterwarnings("error")


def test_only_the_named_categories_are_ignored_and_only_within_the_block():
    with ignoring_warnings(RuntimeWarning):
        warnings.warn("ignored", RuntimeWarning, stacklevel=1)
        with pytest.raises(UserWarning):
            warnings.warn("another category", UserWarning, stacklevel=1)
    with pytest.raises(RuntimeWarning):
        warnings.warn("afterwards", RuntimeWarning, stacklevel=1)


def test_another_thread_still_gets_its_warnings():
    with ignoring_warnings(Warning), ThreadPoolExecutor(1) as pool:
        assert isinstance(pool.submit(warnings.warn, "elsewhere").exception(), UserWarning)
