"""Amounts with exact zeros: the Tweedie and the delta-lognormal."""

import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import special, stats
from sklearn.base import clone

from ingp_explorer import InputError, InputWarning, Region, SurveyGP
from ingp_explorer.gp.delta.forecast import DeltaForecast
from ingp_explorer.gp.forecast import LatentForecast
from ingp_explorer.gp.likelihoods.base import Observed
from ingp_explorer.gp.likelihoods.scaling import Scaling
from ingp_explorer.gp.likelihoods.tweedie import Tweedie
from tests.truths.fields import matern
from tests.truths.trawls import trawl, tweedie_draws
from tests.truths.waters import BOX, uniform

BOTH = pytest.mark.parametrize("likelihood", ["delta_lognormal", "tweedie"])
SQUARE = Region(shapely.box(0, 0, 1, 1))
POINTS = np.random.default_rng(0).random((24, 2))


def tweedie(shape, dispersion):
    return Tweedie(Scaling(0.0, 1.0, True), dispersion, shape)


@pytest.mark.parametrize("shape", [0.05, 1, 20])
@pytest.mark.parametrize(("mean", "dispersion"), [(0.1, 3), (2, 1), (50, 0.02)])
def test_the_tweedie_is_a_poisson_sum_of_gammas(shape, mean, dispersion):
    likelihood = tweedie(shape, dispersion)
    p, counts = likelihood.power, np.arange(1, 4000)[:, None]
    parts = stats.poisson(mean ** (2 - p) / (dispersion * (2 - p)))
    sums = stats.gamma(counts * (2 - p) / (p - 1), scale=dispersion * (p - 1) * mean ** (p - 1))
    y, f = mean * np.array([0.5, 0.9, 1.1, 2]), np.full(4, np.log(mean))
    expected = special.logsumexp(parts.logpmf(counts) + sums.logpdf(y), axis=0)
    assert likelihood.log_likelihood(Observed.of(y), f) == pytest.approx(
        expected, abs=1e-3, rel=1e-4
    )
    at_zero = likelihood.log_likelihood(Observed.of(0 * y), f)
    assert at_zero == pytest.approx(parts.logpmf(0), rel=1e-4)
    expected = parts.pmf(0) + np.sum(parts.pmf(counts) * sums.cdf(y), axis=0)
    assert likelihood.predictive_cdf(y, f, 0 * f)[1] == pytest.approx(expected, abs=0.002)


def test_the_tweedies_expansion_has_the_derivatives_of_its_log_density():
    likelihood, observed, f = tweedie(0.7, 2), Observed.of(np.array([0, 0.3, 8])), np.full(3, 0.4)
    below, here, above = (likelihood.log_likelihood(observed, f + h) for h in (-1e-3, 0, 1e-3))
    _, slope, curvature = likelihood.expansion(observed, f)
    assert slope == pytest.approx((above - below) / 2e-3, rel=1e-4)
    assert curvature == pytest.approx((2 * here - above - below) / 1e-6, rel=1e-4)


def simulated(likelihood, level, n=200_000):
    """A forecast of one row, with draws of its field and of its measurement."""
    rng, one = np.random.default_rng(0), np.ones(1)
    first, second, third = rng.standard_normal((3, n))
    if likelihood == "tweedie":
        field, kind = np.exp(level + 0.6 * first), tweedie(1, 2)
        forecast = LatentForecast(kind, level * one, 0.36 * one)
        return forecast, field, tweedie_draws(rng, field, kind.power, 2)
    log_odds = level + 1.2 * first
    field = special.expit(log_odds) * np.exp(1 + 0.3 * first + 0.4 * second)
    chance = special.expit(log_odds + 0.5)
    y = (rng.random(n) < chance) * field / chance * np.exp(0.7 * third - 0.7**2 / 2)
    return DeltaForecast(*np.array([level, 1.2, 0.5, 1, 0.3, 0.4])[:, None], 0.7), field, y


@BOTH
@pytest.mark.parametrize("level", [-1, 5])
def test_a_forecast_agrees_with_simulation(likelihood, level):
    forecast, field, y = simulated(likelihood, level)
    mean, variance = forecast.moments()
    assert [mean[0], variance[0]] == pytest.approx([field.mean(), field.var()], rel=0.03)
    assert y.mean() == pytest.approx(mean[0], rel=0.02)
    for chance in (0.05, 0.5, 0.9):
        limit = np.quantile(field, chance)
        assert forecast.quantile(chance) == pytest.approx(limit, rel=0.02)
        assert forecast.exceedance(limit) == pytest.approx(1 - chance, abs=0.004)
    assert forecast.exceedance(0.0) == pytest.approx(1)
    low, high = forecast.interval(0.9)
    assert np.mean((low <= y) & (y <= high)) == pytest.approx(0.9, abs=0.003)
    assert np.mean(y < low) == pytest.approx(0.05 if level > 0 else 0, abs=0.003)
    zero = np.zeros(1)
    assert np.ravel(forecast.cdf(zero)) == pytest.approx([0, np.mean(y == 0)], abs=0.003)
    assert np.exp(forecast.log_density(zero)) == pytest.approx(forecast.cdf(zero)[1], abs=1e-4)
    assert forecast.cdf(mean)[0] == pytest.approx(np.mean(y < mean), abs=0.003)
    rise = forecast.cdf(1.05 * mean)[1] - forecast.cdf(0.95 * mean)[1]
    assert np.exp(forecast.log_density(mean)) == pytest.approx(rise / (0.1 * mean), rel=0.02)
    assert forecast.log_density(zero - 1) == -np.inf


@pytest.fixture(scope="module", params=["delta_lognormal", "tweedie"])
def fitted(request):
    catches = "tweedie" if request.param == "tweedie" else "shoals"
    survey = trawl(np.random.default_rng(1), catches, 120, 1, request.param, by_depth=True)
    return survey.fitted(), survey


@pytest.mark.slow
def test_means_sds_covariances_and_draws_agree(fitted):
    gp, survey = fitted
    rows = survey.test_rows[:12]
    mean, sd = gp.predict(rows, return_std=True)
    draws, covariance = gp.sample_y(rows, 4000), gp.predict(rows, return_cov=True)[1]
    assert draws.mean(axis=1) == pytest.approx(mean, rel=0.08)
    assert np.median(draws.std(axis=1) / sd) == pytest.approx(1, abs=0.1)
    assert covariance.diagonal() == pytest.approx(sd**2)
    # Correlations of skewed draws converge slowly.
    assert np.abs(covariance / np.outer(sd, sd) - np.corrcoef(draws)).mean() < 0.08
    assert pickle.loads(pickle.dumps(gp)).predict(rows) == pytest.approx(mean)


@pytest.mark.slow
def test_more_effort_gives_more_in_proportion_and_fewer_zeros(fitted):
    gp, survey = fitted
    short, long = (survey.test_rows[:20].assign(swept=effort) for effort in (0.5, 2))
    assert gp.predict(long) == pytest.approx(4 * gp.predict(short))
    assert (gp.log_density(long, np.zeros(20)) < gp.log_density(short, np.zeros(20))).all()


@pytest.mark.slow
def test_the_total_and_the_effect_of_a_mapped_depth_are_found(fitted):
    gp, survey = fitted
    total, sd = np.divide(gp.total(), survey.water.polygon.area)
    assert abs(total - survey.true_mean()) < 2.5 * sd < total
    effect = gp.effects()["depth"]
    assert 70 < effect["value"][effect["effect"].idxmax()] < 130
    assert abs(np.interp(survey.X["depth"], effect["value"], effect["effect"]).mean()) < 0.02
    assert "expected amount is highest near" in gp.summary()


@pytest.mark.slow
def test_held_out_residuals_are_standard_normal(fitted):
    assert stats.kstest(fitted[0].residuals(), "norm").pvalue > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("power", [1.2, 1.75])
def test_the_tweedies_power_is_fitted(power):
    rng = np.random.default_rng(0)
    y = tweedie_draws(rng, np.full(24 * 25, 3.0), power, 3)
    gp = SurveyGP(SQUARE, likelihood="tweedie").fit(np.tile(POINTS, (25, 1)), y)
    assert float(gp.summary().rows["Noise"].rpartition("^")[2]) == pytest.approx(power, abs=0.05)


@pytest.mark.slow
@BOTH
def test_the_units_of_the_amount_and_of_the_effort_change_nothing_else(likelihood):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(POINTS, columns=["x", "y"]).assign(hours=rng.uniform(1, 3, 24))
    y, gp = tweedie_draws(rng, 3 * POINTS[:, 0], 1.5, 2), SurveyGP(SQUARE, likelihood=likelihood)
    minutes = X.assign(hours=60 * X["hours"])
    first = gp.set_params(effort="hours").fit(X, y).predict(X)
    assert clone(gp).fit(minutes, 1000 * y).predict(minutes) == pytest.approx(
        1000 * first, rel=0.02
    )


@BOTH
@pytest.mark.filterwarnings("ignore::ingp_explorer.InputWarning")
@pytest.mark.parametrize("n_positive", [1, 24])
def test_few_positive_amounts_or_no_zeros_give_about_their_mean(likelihood, n_positive):
    y = np.where(np.arange(24) < n_positive, np.random.default_rng(0).gamma(4, 2, 24), 0)
    gp = SurveyGP(SQUARE, likelihood=likelihood).fit(POINTS, y)
    assert y.mean() / 4 < gp.predict(POINTS).mean() < 4 * y.mean()
    assert np.isfinite(gp.log_density(POINTS[:2], [0, 5])).all()


@pytest.mark.slow
@BOTH
def test_a_basin_of_only_zeros_is_mapped_low(likelihood):
    ponds = Region(shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(2, 0, 3, 1)]))
    y = np.append(np.random.default_rng(0).gamma(4, 2, 24), np.zeros(24))
    gp = SurveyGP(ponds, likelihood=likelihood).fit(np.vstack([POINTS, np.add(POINTS, [2, 0])]), y)
    full, empty = gp.predict([[0.5, 0.5], [2.5, 0.5]])
    assert empty < 1 and 5 < full < 11
    assert gp.total()[0] == pytest.approx(8, rel=0.25)


@BOTH
def test_only_zeros_give_a_flat_map_near_0(likelihood):
    with pytest.warns(InputWarning, match="Every amount is 0"):
        gp = SurveyGP(SQUARE, likelihood=likelihood).fit(POINTS, np.zeros(24))
    assert 0 < gp.predict(POINTS).max() < 0.1
    assert not np.any(gp.predict_interval(POINTS[:2], 0.8))


@BOTH
def test_prior_draws_are_positive_and_vary(likelihood):
    draws = SurveyGP(SQUARE, likelihood=likelihood).sample_y(POINTS, 50)
    assert draws.min() > 0 and 0.5 < np.log(draws).std() < 2


@BOTH
def test_what_amounts_cannot_be_is_refused(likelihood):
    gp, y = SurveyGP(SQUARE, likelihood=likelihood), np.arange(24.0)
    with pytest.raises(InputError, match="cannot be negative, but y is -2 at index 3"):
        gp.fit(POINTS, np.where(y == 3, -2, y))
    with pytest.raises(InputError, match="no bounds or detection limits"):
        gp.fit(POINTS, y, y == 1)
    with pytest.raises(InputError, match=f"detection limit.*{likelihood}"):
        gp.set_params(likelihood="lognormal").fit(POINTS, y)


@pytest.mark.slow
def test_two_tows_that_meet_by_chance_leave_the_noise_out_of_the_map():
    survey = trawl(np.random.default_rng(23), "tweedie", 50, n_years=4, likelihood="tweedie")
    gp = survey.fitted()
    assert len(gp._places.counts) == len(survey.y) - 1
    neighbours = pd.DataFrame({"x": [500, 501], "y": 500, "year": 2022, "swept": 1})
    assert np.diff(np.log(gp.sample_y(neighbours, 200)), axis=0).std() < 0.5


@pytest.mark.slow
def test_a_large_survey_finds_small_patches_that_change_each_year():
    rng = np.random.default_rng(0)
    patches = [matern(rng, 60) for _ in range(4)]
    X = uniform(rng, BOX.polygon, 1700).assign(year=np.arange(1700) % 4)
    y = np.exp(np.choose(X["year"], [field(X) for field in patches]) + rng.normal(0, 0.3, 1700))
    gp = SurveyGP(BOX.region, likelihood="delta_lognormal", date="year").fit(X[:700], y[:700])
    assert gp.log_density(X[700:], y[700:]).mean() > -1.015  # With a long range it is −1.05.
