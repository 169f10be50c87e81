"""The cost of `zonal_stats`: 20 zones on 12 dates, beside the fit."""

import time

import numpy as np
import pandas as pd
import shapely

import ingp_explorer as ingp
from benchmarks.report import peak_memory, row
from tests.truths.fields import changing_matern
from tests.truths.waters import ISLANDS, uniform


def monthly_survey(n_stations):
    rng, months = np.random.default_rng(0), np.arange(12)
    X = uniform(rng, ISLANDS.polygon, n_stations).merge(pd.DataFrame({"year": months}), how="cross")
    y = np.exp(changing_matern(rng, months)(X) + rng.normal(0, 0.3, len(X)))
    return X.assign(date=pd.to_datetime({"year": 2031, "month": X.pop("year") + 1, "day": 15})), y


def measure():
    zones = {
        f"{x}, {y}": shapely.box(x, y, x + 200, y + 250)
        for x in range(-500, 500, 200)
        for y in range(-500, 500, 250)
    }
    for n_stations in (8, 30, 100):  # The first is only to load the compiled loops.
        gp = ingp.SurveyGP(ISLANDS.region, likelihood="lognormal", date="date", n_jobs=1)
        survey, start = monthly_survey(n_stations), time.process_time()
        gp.fit(*survey)
        fitted = time.process_time()
        gp.zonal_stats(zones, above=2)
        fit, answer = fitted - start, time.process_time() - fitted
        if n_stations > 8:
            what = f"20 zones on 12 dates, over the fit to {n_stations} stations"
            row(what, f"{answer / fit:.2f} × ({answer:.2f} s over {fit:.2f} s)", "≤ 1 ×")
    peak_memory()
