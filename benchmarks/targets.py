"""The targets for speed, each with both sides of its ratio from this run."""

import compileall
import subprocess
import sys
import warnings
from functools import partial

import numpy as np

import ingp_explorer as ingp
from benchmarks import app, rival
from benchmarks.report import in_turn, row
from tests import driver
from tests.cases import ROOT, SHARED, reference, relative_error
from tests.surveys import real_survey


def ratio(what, ours, theirs, target):
    row(what, f"{ours / theirs:.2f} × ({ours:.2f} s over {theirs:.2f} s)", target)


def intricate_shore():
    def first_fit(survey):
        rows = np.random.default_rng(0).permutation(len(survey.y))[:130]
        ingp.IntrinsicGP(survey.space, nu="auto").fit(survey.X[rows], survey.y[rows])

    fits = [partial(first_fit, real_survey(name)) for name in ("chesapeake", "sissabagama")]
    ratio("A first in-GP on Chesapeake, over Sissabagama", *in_turn(fits, 3, True), "≤ 5 ×, ≤ 5 s")


def kernel_of_the_u():
    u, points, truths = reference("u_shape")
    mesh, truth = rival.mesh_of(u.geometry, points), truths[0.4]
    works = [
        lambda: rival.best_rescaled(rival.kernel(*mesh, len(points), 0.4), truth),
        lambda: ingp.heat_kernel(u)(points, t=0.4),
    ]
    theirs, ours = (f"{relative_error(work(), truth):.2%} off" for work in works)
    what = f"The U's kernel by GeometricKernels ({theirs}), over ours ({ours})"
    ratio(what, *in_turn(works, cold=True), "≥ 6 ×, ≤ 1% off")


def many_rows():
    lake = ingp.read_region(SHARED / "data/lakes/victoria.geojson")
    X, at = lake.sample(100_000), lake.sample(5000, 1)
    y = np.sin(3 * X[:, 0]) + np.cos(2 * X[:, 1]) + np.random.default_rng(0).normal(0, 0.1, len(X))

    def fit(n):
        ingp.IntrinsicGP(lake).fit(X[:n], y[:n]).predict(at, return_std=True)

    times = in_turn([partial(fit, 100_000), partial(fit, 10_000)], 2)
    ratio("The in-GP on Victoria from 100,000 rows, over 10,000", *times, "≤ 10 ×")


def commands():
    def python(*arguments):
        command = [sys.executable, *arguments]
        return partial(subprocess.run, command, cwd=ROOT, capture_output=True, check=True)

    ours = partial(python, "-m", "ingp_explorer")
    times = in_turn([ours("--help"), python("-c", "import sklearn.base")], 3)
    ratio("`--help`, over importing `sklearn.base`", *times, "")
    fit = ours("fit", "sample_data/lake.geojson", "sample_data/lake.csv")
    times = in_turn([fit, python("-c", "import panel")], 5)
    ratio("`fit` on `sample_data/`, over importing Panel", *times, "")


def measure():
    warnings.simplefilter("ignore", ingp.InputWarning)
    # An install has its bytecode, as the other side of each ratio does.
    compileall.compile_dir(ROOT / "ingp_explorer", quiet=1)
    for part in (intricate_shore, kernel_of_the_u, many_rows, commands):
        part()
    with driver.chromium() as browser:
        app.start_ratio(browser)
        app.moving_t_to_last_map(browser)
