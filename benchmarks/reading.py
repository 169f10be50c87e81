"""Large tables beside pandas: python -m benchmarks.reading"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import ingp_explorer as ingp
from benchmarks.report import header, in_turn, peak_memory, row
from tests.cases import ROOT

ROWS = 2_000_000
LAKE = ingp.read_region(ROOT / "sample_data/lake.geojson")


def written(path, n, kind):
    """The file, and what pandas must be told of it."""
    rng, places = np.random.default_rng(0), LAKE.sample(20_000)
    X = places[rng.integers(len(places), size=n)] + rng.normal(0, 1e-6, (n, 2))
    table = pd.DataFrame({"lon": X[:, 0], "lat": X[:, 1], "depth": rng.uniform(1, 30, n)})
    table, options = table.round({"lon": 6, "lat": 6, "depth": 2}), {}
    if kind == "with decimal commas":
        options = {"sep": ";", "decimal": ","}
    elif kind == "with stations and dates":
        table["station"] = np.array([f"S{i}" for i in range(500)])[rng.integers(500, size=n)]
        table["date"] = "2031-08-15"
    table.to_csv(path, index=False, **options)
    return options


def measure():
    header("Two million rows", "Over `pandas.read_csv`", "Over 200,000 rows")
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        for kind in ("plain", "with decimal commas", "with stations and dates"):
            options = written(large, ROWS, kind)
            written(small, ROWS // 10, kind)
            ours, tenth, theirs = in_turn(
                [
                    lambda: ingp.read_survey(large, LAKE),
                    lambda: ingp.read_survey(small, LAKE),
                    lambda options=options: pd.read_csv(large, **options),
                ],
                repeats=7,
            )
            row(kind.capitalize(), f"{ours / theirs:.1f} × ({ours:.2f} s)", f"{ours / tenth:.1f} ×")
    row("Target", "≤ 4 ×", "≤ 11 ×")
    peak_memory()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ingp.InputWarning)
    measure()
