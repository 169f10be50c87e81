"""Amounts with exact zeros, on the cod's density: python -m benchmarks amounts

It needs the data in ../shared.
"""

from functools import partial

import numpy as np

import ingp_explorer as ingp
from benchmarks.report import in_turn, row
from benchmarks.targets import ratio
from tests.surveys import survey_with_columns

#: The mean −log density of sdmTMB 1.0 on the same folds.
_SDMTMB = {"delta_lognormal": 2.803, "tweedie": 2.944}


def measure():
    region, table, presence, options = survey_with_columns("pcod")
    y = table["density"].to_numpy()

    def fit(likelihood, X, values):
        return ingp.SurveyGP(region, **options | {"likelihood": likelihood}).fit(X, values)

    fits = [partial(fit, "delta_lognormal", table, y), partial(fit, "bernoulli", table, presence)]
    ratio("The cod's delta-lognormal fit, over presence", *in_turn(fits, 3, True), "≤ 2.2 ×")
    for likelihood, target in _SDMTMB.items():
        log_densities = np.empty(len(y))
        for fold in range(5):
            test = table["fold"].to_numpy() == fold
            gp = fit(likelihood, table[~test], y[~test])
            log_densities[test] = gp.log_density(table[test], y[test])
        what = f"The cod's held-out −log density, {likelihood}"
        row(what, f"{-log_densities.mean():.4f}", f"≤ {target}")
