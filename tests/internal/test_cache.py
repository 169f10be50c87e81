import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ingp_explorer._internal.cache import Cache, sweep, weight


def test_the_least_recently_used_results_go_when_the_room_is_full():
    cache, made = Cache(100, megabytes=2.5), []
    for key in "abacabd":
        cache.get(key, lambda key=key: made.append(key) or np.zeros(125_000))
    assert made == [*"abcbd"]


def test_sweeps_keep_what_is_in_use_and_drop_the_rest_of_any_cache():
    first, second, made = Cache(9, megabytes=9), Cache(9, megabytes=9), []

    def use(cache, key):
        cache.get(key, lambda: made.append(key) or np.zeros(1000))

    use(first, "old"), use(second, "older")
    for _ in range(3):
        use(second, "in use")
        sweep(megabytes=0, n_spared=2)
    use(first, "old"), use(second, "older"), use(second, "in use")
    assert made == ["old", "older", "in use", "old", "older"]


def test_threads_that_want_one_result_compute_it_once():
    cache, made = Cache(1), []
    with ThreadPoolExecutor(4) as pool:
        for _ in range(4):
            pool.submit(cache.get, "key", lambda: made.append(time.sleep(0.1)))
    assert len(made) == 1


def test_a_result_over_the_limit_is_kept_until_the_next_one():
    cache, made = Cache(9, megabytes=0.5), []
    for key in "aabba":
        cache.get(key, lambda key=key: made.append(key) or np.zeros(125_000))
    assert made == [*"aba"]


def test_a_result_is_kept_though_others_filled_the_cache_while_it_was_computed():
    cache = Cache(1)
    assert cache.get("outer", lambda: cache.get("inner", lambda: 1) + 1) == 2
    assert cache.get("outer", lambda: None) == 2
    assert cache.get("inner", lambda: None) is None


def test_a_failure_is_not_remembered():
    cache = Cache(1)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 2) == 2


def test_an_array_weighs_once_however_often_it_is_held():
    array = np.zeros(1000)
    assert weight({"whole": array, "parts": [array[:5], (array, b"123")]}) == 8003


def test_a_pickled_cache_is_empty_and_keeps_its_limit():
    cache = Cache(1)
    cache.get("a", lambda: "stored")
    copy = pickle.loads(pickle.dumps(cache))
    assert [copy.get(key, lambda n=n: n) for n, key in enumerate("aaba")] == [0, 0, 2, 3]
