import asyncio
import platform
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import psutil
import pytest

from ingp_explorer._internal.cache import Cache
from ingp_explorer._internal.tasks import checkpoint
from ingp_explorer.errors import InputError, warn
from ingp_explorer.ui.runtime import memory, scheduler
from ingp_explorer.ui.runtime.jobs import Jobs


def on_a_loop(main):
    with ThreadPoolExecutor(1) as executor:
        executor.submit(asyncio.run, asyncio.wait_for(main(), 60)).result()


def outcomes(requests):
    """All that lands, is refused or is noted, once the requests have been made on a loop."""
    seen = []

    async def main():
        jobs = Jobs(seen.append)
        asked = requests(
            lambda work, **more: jobs.run("lane", "Work", work, seen.append, seen.append, **more)
        )
        if asyncio.iscoroutine(asked):
            await asked
        while jobs.busy:
            await asyncio.sleep(0.001)

    on_a_loop(main)
    return seen


def test_a_newer_request_stops_the_older_whose_result_never_lands():
    started = threading.Event()

    def endless():
        started.set()
        while True:
            checkpoint()

    async def requests(run):
        run(endless)
        await asyncio.to_thread(started.wait)
        run(lambda: "skipped")
        run(lambda: "newest")

    assert outcomes(requests) == ["newest"]


def test_background_work_waits_for_all_other_work_and_does_not_count_as_busy():
    order = []

    async def main():
        jobs, release = Jobs(print), threading.Event()
        jobs.run("late", "Work", lambda: "background", order.append, print, in_background=True)
        jobs.run("first", "Work", lambda: release.wait() and "quick", order.append, print)
        while "first" not in jobs.slow:
            await asyncio.sleep(0.01)
        assert list(jobs.busy) == ["first"] and not order
        release.set()
        while jobs.busy or jobs.background:
            await asyncio.sleep(0.001)
        assert not jobs.slow

    on_a_loop(main)
    assert order == ["quick", "background"]


def test_closing_stops_the_work_and_tells_no_page():
    heard, stopped = [], threading.Event()

    def endless():
        try:
            while True:
                checkpoint()
        finally:
            stopped.set()

    async def main():
        jobs = Jobs(print)
        jobs.run("lane", "Work", endless, print, print)
        await asyncio.sleep(0.02)
        jobs.param.watch(heard.append, "busy")
        jobs.close()
        await asyncio.to_thread(stopped.wait)

    on_a_loop(main)
    assert not heard


def test_a_repeated_request_is_ignored():
    assert outcomes(lambda run: [run(lambda n=n: n, key="same") for n in (1, 2)]) == [1]


def test_refusals_warnings_and_faults_reach_the_user():
    def refuse():
        raise InputError("No.")

    assert outcomes(lambda run: run(refuse)) == ["No."]
    assert outcomes(lambda run: run(lambda: warn("Mind."))) == [None, ["Mind."]]
    assert outcomes(lambda run: run(lambda: 1 / 0))[0].startswith("Work failed (ZeroDivisionError)")


def test_every_visitors_first_job_starts_before_anyones_second():
    started = []

    async def main():
        visitors = {name: Jobs(print) for name in "ab"}
        for name, lane in ("a1", "a2", "a3", "b1", "b2"):
            work = partial(started.append, name + lane)
            visitors[name].run(lane, "Work", work, lambda _: None, print)
        visitors["a"].cancel("3")
        while any(jobs.busy for jobs in visitors.values()):
            await asyncio.sleep(0.001)

    on_a_loop(main)
    assert started == ["a1", "b1", "a2", "b2"]


def test_a_visitor_with_many_long_jobs_leaves_the_others_their_turns(monkeypatch):
    monkeypatch.setattr(scheduler, "core_count", lambda: 2)
    monkeypatch.setattr(scheduler, "_LONG_WALL_TIME", 0)
    monkeypatch.setattr(scheduler, "_TURN", 0.002)
    laps = Counter()

    def endless(name):
        while True:
            checkpoint()
            time.sleep(0.003)
            laps[name] += 1

    async def main():
        greedy, modest = Jobs(print), Jobs(print)
        for lane in "12345678":
            greedy.run(lane, "Work", partial(endless, "greedy"), print, print)
        modest.run("1", "Work", partial(endless, "modest"), print, print)
        while laps.total() < 600:
            await asyncio.sleep(0.01)
        greedy.close()
        modest.close()

    on_a_loop(main)
    assert laps["modest"] > laps["greedy"] / 3


def test_a_job_that_outlasts_the_limit_is_stopped_with_a_reason(monkeypatch):
    monkeypatch.setattr(scheduler, "_LONG_WALL_TIME", 0)
    monkeypatch.setattr(scheduler, "_TIME_LIMIT", 0.2)

    def endless():
        while True:
            checkpoint()

    assert "so the app stopped it" in outcomes(lambda run: run(endless))[0]


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Only glibc keeps freed memory so.")
def test_freed_memory_goes_back_to_the_system(monkeypatch):
    blocks = [np.ones(5000) for _ in range(5000)]
    kept = blocks[::100]  # These stand in the way of the library's own trimming.
    del blocks
    before = psutil.Process().memory_info().rss
    monkeypatch.setattr(memory, "_PAUSE", 0)
    monkeypatch.setattr(memory, "_is_scheduled", threading.Lock())
    monkeypatch.setattr(threading.Timer, "start", threading.Timer.run)
    memory.release_memory_soon()
    assert before - psutil.Process().memory_info().rss > 100e6 and sum(kept).min() == 50


def test_background_work_does_not_wait_while_others_wait_for_its_result():
    cache, entered, has_given_up = Cache(1), threading.Event(), threading.Event()
    blocker, waiter = scheduler.BackgroundScheduler(), scheduler.BackgroundScheduler()

    def check():
        if has_given_up.is_set():
            raise TimeoutError

    def compute():
        entered.set()
        waiter.wait(check)
        return "from the background"

    blocker.wait(check)  # The blocker keeps the one turn that background work has.
    background = threading.Thread(target=cache.get, args=("key", compute))
    timeout = threading.Timer(10, has_given_up.set)
    background.start()
    timeout.start()
    entered.wait(10)
    try:
        assert cache.get("key", lambda: "from the foreground") == "from the background"
    finally:
        timeout.cancel()
        blocker.leave()
        background.join()
