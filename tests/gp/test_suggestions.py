"""Where to sample next. benchmarks/suggestions.py measures the gain after refitting."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import pdist

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning, Region
from ingp_explorer.gp.forecast import LatentForecast
from ingp_explorer.gp.likelihoods.counts import Bernoulli, NegativeBinomial
from ingp_explorer.gp.likelihoods.measurements import Normal
from ingp_explorer.gp.likelihoods.scaling import Scaling
from ingp_explorer.gp.suggestions.candidates import noise_to_signal, tabulated

LAKE = Region(shapely.box(0, 0, 3, 1))
WEST = Region(shapely.box(0, 0, 2, 1)).grid(50)


@pytest.fixture(scope="module")
def gp():
    return ingp.EuclideanGP(LAKE, length_scale=0.4, noise=0.1).fit(WEST, np.sin(4 * WEST[:, 0]))


@pytest.fixture(scope="module")
def hill():
    """A peak at (2, 0.5), and a contour at 0.5 that is a circle of radius 0.416 around it."""
    X = LAKE.grid(75)
    return ingp.EuclideanGP(LAKE, noise=0.05).fit(X, np.exp(-4 * np.sum((X - [2, 0.5]) ** 2, 1)))


@pytest.mark.parametrize(("goal", "summed"), [("map", np.trace), ("total", np.sum)])
def test_three_places_do_about_as_well_as_the_best_of_many_designs(gp, goal, summed):
    places, grid = gp.suggest(3, goal=goal), LAKE.grid(150)
    covariance = gp.predict(np.vstack([grid, places]), return_cov=True)[1]

    def reduction(chosen):
        cross = covariance[: len(grid), chosen]
        measured = covariance[np.ix_(chosen, chosen)] + 0.1**2 * np.eye(3)
        return summed(cross @ np.linalg.solve(measured, cross.T))

    designs = np.random.default_rng(0).choice(np.flatnonzero(grid[:, 0] > 2), (300, 3))
    assert reduction(len(grid) + np.arange(3)) > 0.9 * max(map(reduction, designs))


def test_places_are_repeatable_distinct_and_off_the_shore(gp):
    places = gp.suggest(6)
    assert places.shape == (6, 2) and pdist(places).min() > 0.2
    assert shapely.contains_xy(LAKE.geometry.buffer(-0.03), *places.T).all()
    assert np.array_equal(gp.suggest(), places[:1])


def test_the_maximum_is_sought_at_the_peak_and_a_limit_on_its_contour(hill):
    assert np.linalg.norm(hill.suggest(goal="maximum") - [2, 0.5]) < 0.15
    radii = np.linalg.norm(hill.suggest(5, goal=0.5) - [2, 0.5], axis=1)
    assert radii == pytest.approx(0.416, abs=0.12)


def test_a_limit_out_of_reach_sends_the_samples_where_there_are_none(gp):
    assert gp.suggest(3, goal=1e9)[:, 0].min() > 2


@pytest.mark.parametrize(
    ("likelihood", "noise_of"),
    [
        (Normal(Scaling(3.0, 2.0, False), 0.25), lambda mean, variance: 1.0),
        (NegativeBinomial(Scaling(0.0, 1.0, True), 1e-6), lambda mean, variance: mean),
        (Bernoulli(Scaling(0.0, 1.0, False), 0.0), lambda mean, v: mean * (1 - mean) - v),
    ],
)
def test_a_measurement_has_the_noise_of_its_likelihood(likelihood, noise_of):
    forecast = LatentForecast(likelihood, np.array([-1.0, 0.5, 2.0]), np.array([0.3, 0.1, 0.2]))
    mean, variance = forecast.moments()
    expected = noise_of(mean, variance) / variance
    # The steps of the sum fall between whole numbers, which blurs the variance of a count.
    assert noise_to_signal(forecast, tabulated(forecast)) == pytest.approx(expected, rel=0.25)


def test_equal_values_send_the_samples_apart_and_away_from_the_survey():
    with pytest.warns(InputWarning, match="Every count is 0"):
        gp = ingp.SurveyGP(LAKE, likelihood="negative_binomial").fit(WEST, [0] * 50)
    places = gp.suggest(3)
    assert places[:, 0].min() > 2.1 and pdist(places).min() > 0.25


@pytest.mark.slow
def test_an_unsurveyed_basin_is_sampled_unless_the_goal_is_the_total_that_leaves_it_out():
    lakes = Region(shapely.box(0, 0, 2, 1) | shapely.box(2.1, 0, 3.1, 1))
    gp = ingp.SurveyGP(lakes).fit(WEST, np.sin(2 * WEST[:, 0]))
    assert gp.suggest()[0] == pytest.approx([2.6, 0.5], abs=0.2)
    with pytest.warns(InputWarning, match="1 basin without observations"):
        assert gp.suggest(3, goal="total")[:, 0].max() < 2


@pytest.mark.slow
def test_the_date_is_the_last_and_a_covariate_is_mapped_unless_they_are_given():
    X = pd.DataFrame(np.vstack([LAKE.grid(24)] * 2), columns=["x", "y"])
    X["year"] = np.repeat([2020, 2021], len(X) // 2)
    X["weed"] = X["y"] + np.random.default_rng(0).normal(0, 0.2, len(X))
    y = (X["x"] - 1.5) * np.where(X["year"] == 2020, -1, 1) + 3 * X["weed"]
    gp = ingp.SurveyGP(LAKE, date="year", covariates=["weed"]).fit(X, y)
    assert (gp.suggest(goal="maximum") > [2, 0.6]).all()
    assert gp.suggest(goal="maximum", date=2020, weed=0.5)[0, 0] < 1


def test_places_on_a_network_lie_on_its_unsurveyed_branch():
    river = ingp.Network([[(0, 0), (2, 0)], [(2, 0), (4, 0)], [(2, 0), (2, 2)]])
    X = np.column_stack([np.linspace(0, 4, 20), np.zeros(20)])
    places = ingp.SurveyGP(river).fit(X, np.sin(3 * X[:, 0])).suggest(2)
    assert river.contains(places).all() and places[:, 1].min() > 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"n": 0}, "at least 1"),
        ({"n": 2.5}, "whole"),
        ({"n": 101}, "limit of 100"),
        *(({"goal": goal}, "goal must be") for goal in ("max", np.nan, np.inf, True, None, [1])),
        ({"date": 2020}, "without a column 'date'"),
    ],
)
def test_a_bad_request_is_refused(gp, arguments, words):
    with pytest.raises(InputError, match=words):
        gp.suggest(**arguments)


def test_an_unbounded_space_has_no_suggestions():
    with pytest.raises(InputError, match="bounded space"):
        ingp.EuclideanGP().fit(WEST, WEST[:, 0]).suggest()
