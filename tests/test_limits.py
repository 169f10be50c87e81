"""Arguments that would hang or fill the memory are refused, by name and with the limit."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp

POND = ingp.Region(shapely.box(0, 0, 2, 1))
X = np.random.default_rng(0).uniform(0.1, 0.9, (8, 2))
Y, HUGE = X[:, 0], 10**12


def paths(**counts):
    return ingp.brownian_paths(POND, X[0], dt=0.1, **{"n_paths": 1, "n_steps": 1} | counts)


def counted(space, t, **settings):
    return ingp.heat_kernel(space, "window", **settings)(X, t=t)


def million():
    return np.tile(X, (125_000, 1))


CALLS = {
    "grid": ("^n ", lambda: POND.grid(10**10)),
    "sample": ("^n ", lambda: POND.sample(10**10)),
    "paths": ("n_paths", lambda: paths(n_paths=HUGE)),
    "steps": ("n_steps", lambda: paths(n_steps=HUGE, keep_every=HUGE)),
    "both": ("n_steps", lambda: paths(n_paths=10**6, n_steps=10**9, keep_every=10**9)),
    "beyond floats": ("n_steps", lambda: paths(n_steps=10**400)),
    "kernel's paths": ("n_paths", lambda: ingp.heat_kernel(POND, "window", n_paths=HUGE)),
    "time": ("^t ", lambda: counted(POND, 1e30)),
    "time and dt": ("dt", lambda: counted(ingp.Euclidean(2), 1e30, dt=1e-300)),
    "window": ("window", lambda: counted(POND, 1, window=1e200)),
    "matrix": ("^X ", lambda: ingp.heat_kernel(ingp.Euclidean(2))(million(), t=1)),
    "draws": ("n_samples", lambda: ingp.EuclideanGP().fit(X, Y).sample_y(X, HUGE)),
    "values": ("^y ", lambda: ingp.SurveyGP(POND).fit(X, Y * 1e200)),
    "coordinates": ("^X ", lambda: ingp.EuclideanGP().fit(X * -1e200, Y)),
    "times": ("times", lambda: ingp.sample_path(range(HUGE), kernel="exponential", scale=1)),
}


@pytest.mark.parametrize("case", CALLS)
def test_a_huge_argument_is_refused_by_name(case):
    name, call = CALLS[case]
    with pytest.raises(ingp.InputError, match=rf"{name}.*limit"):
        call()


def test_large_values_within_the_limit_give_the_same_map_in_their_unit():
    small, large = (ingp.EuclideanGP().fit(X, Y * unit).predict(X) for unit in (1, 1e140))
    assert large == pytest.approx(small * 1e140, rel=1e-4)


@pytest.mark.parametrize("method", ["transfer", "exact"])
def test_a_kernel_that_counts_no_paths_is_uniform_at_any_long_time(method):
    assert ingp.heat_kernel(POND, method)(X, t=1e30) == pytest.approx(1 / 2)


@pytest.mark.skipif(os.name == "nt", reason="the command is for a POSIX shell")
@pytest.mark.parametrize("password", [None, "", "two words"])
def test_the_documented_server_starts_only_with_a_password(tmp_path, password):
    manual = (Path(__file__).parents[1] / "docs/serving.md").read_text()
    (command,) = [x for x in re.findall(r"(?s)```sh\n(.*?)```", manual) if "--basic-auth" in x]
    (tmp_path / "panel").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "panel").chmod(0o755)
    env = {"PATH": str(tmp_path)} | ({} if password is None else {"PASSWORD": password})
    done = subprocess.run(["/bin/sh", "-c", command], env=env, capture_output=True, text=True)
    if password:
        assert f"--basic-auth\n{password}\n" in done.stdout
    else:
        assert done.returncode and not done.stdout and "PASSWORD" in done.stderr
