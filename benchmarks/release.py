"""`SurveyGP`'s processor time beside a release's: python -m benchmarks.release [SURVEY ...]

Each survey is fitted and predicted in a new process, by this checkout's package and by the
release's in turn. It needs git, and the data in ../shared.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import ingp_explorer as ingp
from benchmarks.report import header, row
from tests.cases import ROOT
from tests.surveys import OTHER_PEERS, PEERS, real_survey, rough_survey, survey_with_columns
from tests.truths import CASES

RELEASE = "e8013d8"

Work = Callable[[], object]


def plain(name: str) -> Work:
    space, X, y, _ = real_survey(name)
    return lambda: ingp.SurveyGP(space).fit(X, y).predict(X, return_std=True)


def cod() -> Work:
    space, table, y, options = survey_with_columns("pcod")
    return lambda: ingp.SurveyGP(space, **options).fit(table, y).predict(table)


def million() -> Work:
    space, X, y, test_points, _ = rough_survey(1_000_000)
    return lambda: ingp.SurveyGP(space).fit(X, y).predict(test_points, return_std=True)


#: For each survey, a function that loads it and returns the work to time, and the target.
SURVEYS: dict[str, tuple[Callable[[], Work], str]] = {
    **{name: (partial(plain, name), "≤ 1.2 ×") for name in [*PEERS, *OTHER_PEERS]},
    "cod": (cod, "≤ 0.5 ×"),
    "million": (million, "≤ 1.2 ×, < 2 GB"),
}


def measure_here(name: str) -> None:
    """Print a survey's processor seconds and this process's peak memory in GB, as JSON."""
    warnings.simplefilter("ignore", ingp.InputWarning)
    # A small fit on another shape loads the modules and compiled loops, and none of these kernels.
    small = CASES["normal"](np.random.default_rng(0))
    small.fitted().predict(small.X, return_std=True)
    work = SURVEYS[name][0]()
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6]))


def measure_in(folder: Path, name: str) -> list[float]:
    """A survey's seconds and peak memory in a new process, with the package that is in `folder`."""
    # The benchmark's own code always comes from this checkout. Idle BLAS threads spin, which would
    # count as processor time.
    paths = os.pathsep.join([str(folder), str(ROOT)])
    environment = os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
    code = f"from benchmarks.release import measure_here; measure_here({name!r})"
    command = [sys.executable, "-c", code]
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


def unpack_release(folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE, "ingp_explorer"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)


def compare(release: Path, name: str, repeats: int) -> None:
    """Print the medians. The two sides take turns, after a first run of each that compiles."""
    runs = [[measure_in(folder, name) for folder in (ROOT, release)] for _ in range(repeats + 1)]
    (seconds, memory), (old_seconds, old_memory) = np.median(runs[1:], axis=0)
    row(
        name,
        f"{seconds:.2f} s, {memory:.2f} GB",
        f"{old_seconds:.2f} s, {old_memory:.2f} GB",
        f"{seconds / old_seconds:.2f} ×",
        SURVEYS[name][1],
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("surveys", nargs="*", metavar="SURVEY", help=", ".join(SURVEYS))
    parser.add_argument("--repeats", type=int, default=3, help="timed runs of each side (3)")
    args = parser.parse_args()
    if unknown := [name for name in args.surveys if name not in SURVEYS]:
        parser.error(f"There is no survey {unknown[0]!r}. Choose from {', '.join(SURVEYS)}.")
    if args.repeats < 1:
        parser.error("--repeats must be 1 or more.")
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        header("Processor time, peak memory", "This checkout", RELEASE, "Ratio of times", "Target")
        for name in args.surveys or SURVEYS:
            compare(Path(folder), name, args.repeats)


if __name__ == "__main__":
    main()
