"""Other people's executors, and stopping."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future

import numpy as np
import pytest
from distributed import Client, LocalCluster

from ingp_explorer import InputError, Torus, heat_kernel
from ingp_explorer._internal import tasks
from ingp_explorer._internal.tasks import Workers, checkpoint, observed
from ingp_explorer.heat import window
from ingp_explorer.heat.spectral import kernel_cache

METHODS = {"transfer": {"n_paths": 600}, "window": {"n_paths": 20_000}}


def kernel(space, method, **who):
    kernel_cache.clear()
    return heat_kernel(space, method, **METHODS[method], **who)(
        space.sample(4), t=space.volume / 16
    )


@pytest.fixture(scope="module")
def client():
    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback) as cluster,
        Client(cluster) as connected,
    ):
        yield connected


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_dask_cluster_gives_the_local_numbers(client, u, method):
    for space in (u, Torus()):
        local = kernel(space, method, n_jobs=1)
        assert np.array_equal(kernel(space, method, executor=client.get_executor()), local)


@pytest.mark.parametrize(
    ("n_jobs", "n_threads"), [(None, 8), (-1, 8), (-2, 7), (-8, 1), (-20, 1), (1, 1), (12, 12)]
)
def test_negative_n_jobs_count_back_from_the_number_of_cores(monkeypatch, n_jobs, n_threads):
    monkeypatch.setattr(tasks, "core_count", lambda: 8)
    assert Workers(n_jobs).n_threads == n_threads
    assert list(Workers(n_jobs).map(abs, [(-1,), (-2,), (-3,)])) == [1, 2, 3]


@pytest.mark.parametrize("n_jobs", [0, 1.5, True, "2"])
def test_n_jobs_that_is_zero_or_no_whole_number_is_refused(n_jobs):
    with pytest.raises(InputError, match="n_jobs must be a whole number other than 0"):
        Workers(n_jobs)


def die_once(marker, is_doomed, work, *job):
    result = work(*job)
    if is_doomed and not marker.exists():
        marker.touch()
        os._exit(1)
    return result


def test_a_worker_that_is_lost_midway_changes_nothing(client, u, tmp_path):
    class Unlucky(Executor):
        inner, count = client.get_executor(pure=False), 0

        def submit(self, work, *job):
            self.count += 1
            return self.inner.submit(die_once, tmp_path / "died", self.count == 6, work, *job)

    assert np.array_equal(kernel(u, "window", executor=Unlucky()), kernel(u, "window"))
    assert (tmp_path / "died").exists()


@pytest.mark.parametrize("method", METHODS)
def test_a_job_that_is_run_again_gives_the_same_numbers(u, method):
    class Twice(Executor):
        def submit(self, work, *job):
            work(*job)
            future = Future()
            future.set_result(work(*job))
            return future

    assert np.array_equal(kernel(u, method, executor=Twice()), kernel(u, method))


def test_a_long_count_says_how_far_it_has_come(monkeypatch):
    monkeypatch.setattr(window, "_PATIENCE", 0)
    reports = []
    with observed(reports.append):
        heat_kernel(Torus(), "window", n_paths=50)(Torus().sample(4), t=1)
    assert [report for report in reports if report] == [
        f"Counting paths: {n}%" for n in (25, 50, 75, 100)
    ]


def test_calling_work_off_ends_the_jobs_in_other_threads():
    started, before = threading.Event(), threading.active_count()

    def endless():
        started.set()
        while True:
            checkpoint()

    def call_off(_):
        if started.is_set():
            raise KeyboardInterrupt

    with observed(call_off), pytest.raises(KeyboardInterrupt):
        list(Workers(2).map(endless, [()] * 10))
    assert threading.active_count() <= before


def test_ctrl_c_ends_a_walk_that_would_take_hours():
    code = """if True:
        import signal
        import ingp_explorer as ingp
        from ingp_explorer._internal.tasks import observed
        # A shell's background job starts with Ctrl-C ignored.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        u, steps = ingp.datasets.load("u-shape").space, {"n_steps": 10**8, "keep_every": 10**8}
        with observed(lambda _: print(flush=True)):
            ingp.brownian_paths(u, [1, 0.5], n_paths=10_000, dt=0.005, n_jobs=2, **steps)
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()
