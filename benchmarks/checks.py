"""Whether residuals are standard normal for a right model: python -m benchmarks.checks [SEEDS]"""

import sys
import time
import warnings

import numpy as np
import shapely
from scipy import special, stats

import ingp_explorer as ingp
from benchmarks.report import header, row

POOL = ingp.Region(shapely.box(0, 0, 4, 3))
N_ROWS = 200


def normal(f, rng):
    return f + rng.normal(0, 0.5, len(f))


def lognormal(f, rng):
    return np.exp(normal(f, rng))


def counts(f, rng):
    return rng.poisson(np.exp(f + 0.5) * rng.gamma(4, 0.25, len(f)))


def presence(f, rng):
    return rng.random(len(f)) < special.expit(2 * f)


def tweedie(f, rng):
    """A Poisson number of exponential masses, which is the Tweedie of power 1.5."""
    return rng.gamma(rng.poisson(1.5 * np.exp(f / 2)), np.exp(f / 2) / 1.5)


#: Each case's likelihood, its values for a field f, and its detection limit.
CASES = {
    "Normal": ("normal", normal, None),
    "Lognormal, a third of them non-detects": ("lognormal", lognormal, 0.6),
    "Counts": ("negative_binomial", counts, None),
    "Presence": ("bernoulli", presence, None),
    "Delta-lognormal": ("delta_lognormal", lambda *a: presence(*a) * lognormal(*a), None),
    "Tweedie": ("tweedie", tweedie, None),
    "Lognormal, wrongly fitted as normal": ("normal", lognormal, None),
}


def residuals(seed, likelihood, values, limit):
    rng = np.random.default_rng(seed)
    X, phases = rng.uniform(0, [4, 3], (N_ROWS, 2)), rng.uniform(0, 2 * np.pi, 2)
    y, censored = values(np.sin(X * [1.5, 2] + phases).sum(axis=1), rng), None
    if limit:
        y, censored = np.maximum(y, limit), y < limit
    return ingp.SurveyGP(POOL, likelihood=likelihood).fit(X, y, censored).residuals(seed)


def calibration(n_seeds):
    header("Values", "Mean", "Sd", "Within ±1.96", "Surveys rejected")
    for name, case in CASES.items():
        surveys = np.array([residuals(seed, *case) for seed in range(n_seeds)])
        n_rejected = sum(stats.kstest(survey, "norm").pvalue < 0.05 for survey in surveys)
        within = np.mean(np.abs(surveys) < 1.96)
        moments = f"{surveys.mean():.2f}", f"{surveys.std():.2f}"
        row(name, *moments, f"{within:.1%}", f"{n_rejected} of {n_seeds}")


def speed():
    rng = np.random.default_rng(0)
    X = rng.uniform(0, [4, 3], (30_000, 2))
    y = normal(np.sin(3 * X[:, 0]) * np.cos(2 * X[:, 1]), rng)
    start = time.process_time()
    gp = ingp.SurveyGP(POOL).fit(X, y)
    fitted = time.process_time()
    ingp.plot.diagnostics(gp)
    ratio = (time.process_time() - fitted) / (fitted - start)
    print(f"\nThe diagnostics of 30,000 rows take {ratio:.2f} times the fit's processor time.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ingp.InputWarning)
    calibration(int(sys.argv[1]) if sys.argv[1:] else 40)
    speed()
