"""Held-out quantile residuals, on simulated truths."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import special, stats
from sklearn.exceptions import NotFittedError

import ingp_explorer as ingp

POOL = ingp.Region(shapely.box(0, 0, 4, 3))
pytestmark = pytest.mark.filterwarnings("ignore::ingp_explorer.errors.InputWarning")


def survey(n=150, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.uniform(0, [4, 3], (n, 2)), columns=["x", "y"])
    return X, (np.sin(1.5 * X["x"]) + np.cos(2 * X["y"])).to_numpy(), rng


def assert_standard_normal(residuals):
    assert abs(residuals.mean()) < 0.2 and 0.85 < residuals.std() < 1.15
    # Several cases are tested, and at 5% one of them would often fail by chance.
    assert stats.kstest(residuals, "norm").pvalue > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["censored", "counts", "zeros"])
def test_residuals_are_standard_normal_where_values_have_probabilities(kind):
    X, f, rng = survey()
    noisy, censored, options = f + rng.normal(0, 0.4, len(f)), None, {}
    if kind == "censored":
        censored = np.where(noisy < -0.5, 1, np.where(noisy > 1, -1, 0))
        y, options = np.exp(np.clip(noisy, -0.5, 1)), {"likelihood": "lognormal"}
    elif kind == "counts":
        X["hours"] = rng.uniform(0.3, 3, len(f))
        y = rng.poisson(X["hours"] * np.exp(f) * rng.gamma(4, 0.25, len(f)))
        options = {"likelihood": "negative_binomial", "effort": "hours"}
    else:
        y = np.exp(noisy) * (rng.random(len(f)) < special.expit(2 * f))
        options = {"likelihood": "delta_lognormal"}
    gp = ingp.SurveyGP(POOL, **options).fit(X, y, censored)
    assert_standard_normal(residuals := gp.residuals())
    assert abs(np.corrcoef(residuals, f)[0, 1]) < 0.2


def test_residuals_of_skewed_data_are_normal_only_under_the_lognormal():
    X, f, rng = survey(300)
    y = np.exp(f / 2 + rng.normal(0, 0.8, len(f)))
    assert_standard_normal(ingp.EuclideanGP(POOL, transform="log").fit(X, y).residuals())
    wrong = ingp.EuclideanGP(POOL).fit(X, y).residuals()
    assert stats.skew(wrong) > 1 and stats.kstest(wrong, "norm").pvalue < 0.001


def test_a_papers_model_has_its_standardised_leave_one_out_errors():
    X, f, rng = survey(40)
    gp = ingp.EuclideanGP().fit(X, y := f + rng.normal(0, 0.2, 40))
    mean, sd = gp.leave_one_out()
    assert gp.residuals() == pytest.approx((y - mean) / sd, abs=1e-8)


@pytest.mark.slow
def test_gross_outliers_keep_their_rows_and_stay_finite():
    X, f, rng = survey(60)
    y = f + rng.normal(0, 0.1, 60)
    y[[7, 41]] = 1e6, -1e6
    residuals = ingp.SurveyGP(POOL).fit(X, y).residuals()
    assert 7 < residuals[7] < 8 and -8 < residuals[41] < -7
    assert np.abs(np.delete(residuals, [7, 41])).max() < 4


@pytest.mark.slow
def test_the_seed_moves_only_the_residuals_of_censored_rows():
    X, f, rng = survey(40)
    y = np.maximum(f + 5 + rng.normal(0, 0.3, 40), 4.5)
    gp = ingp.SurveyGP(POOL).fit(X, y, censored=y == 4.5)
    first = gp.residuals()
    assert np.array_equal(first, gp.residuals(0))
    assert np.array_equal(first != gp.residuals(1), y == 4.5)


def test_residuals_need_a_fit_and_two_places():
    with pytest.raises(NotFittedError):
        ingp.SurveyGP(POOL).residuals()
    with pytest.raises(ingp.InputError, match="one place"):
        ingp.SurveyGP(POOL).fit([[1, 1]] * 3, [1, 2, 3]).residuals()
