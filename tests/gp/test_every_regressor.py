"""The methods that all regressors have from their one base."""

from functools import partial

import numpy as np
import pytest
import shapely
from scipy import stats

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning, Region
from ingp_explorer.gp.likelihoods.counts import Bernoulli, NegativeBinomial
from ingp_explorer.gp.likelihoods.measurements import Lognormal, Normal
from ingp_explorer.gp.likelihoods.scaling import Scaling
from ingp_explorer.gp.map_covariance import expected_moments
from tests.cases import relative_error
from tests.shapes import two_lakes

RECTANGLE = Region(shapely.box(0, 0, 2, 1))
X = RECTANGLE.sample(40)
Y = np.exp(np.sin(2 * X[:, 0]) + X[:, 1] + np.random.default_rng(0).normal(0, 0.3, len(X)))
MODELS = {
    "in-GP": ingp.IntrinsicGP,
    "log": partial(ingp.IntrinsicGP, transform="log"),
    "sparse": ingp.SparseIntrinsicGP,
    "RC-AGP": ingp.RCAGP,
    "Euclidean": ingp.EuclideanGP,
    "survey": partial(ingp.SurveyGP, likelihood="lognormal"),
}


@pytest.fixture(scope="module", params=MODELS)
def gp(request):
    return MODELS[request.param](RECTANGLE).fit(X, Y)


@pytest.mark.slow
def test_the_sd_the_covariance_and_the_draws_agree(gp):
    at = RECTANGLE.grid(8)
    (mean, covariance), draws = gp.predict(at, return_cov=True), gp.sample_y(at, 4000, 1)
    assert gp.predict(at) == pytest.approx(mean)
    assert gp.predict(at, return_std=True)[1] ** 2 == pytest.approx(covariance.diagonal())
    assert draws.mean(axis=1) == pytest.approx(mean, rel=0.03, abs=0.03)
    assert relative_error(np.cov(draws), covariance) < 0.15


def test_the_density_of_a_measurement_has_the_predicted_mean_and_interval(gp):
    at, (values, step) = [[1.0, 0.5]], np.linspace(-10, 40, 2000, retstep=True)
    chances = step * np.exp(gp.log_density(np.repeat(at, len(values), axis=0), values))
    assert chances @ values == pytest.approx(gp.predict(at)[0], rel=0.005)
    ends = np.interp(np.ravel(gp.predict_interval(at, 0.8)), values + step / 2, chances.cumsum())
    assert ends == pytest.approx([0.1, 0.9], abs=0.005)


@pytest.mark.slow
def test_the_total_is_the_sum_of_the_draws(gp):
    sums = RECTANGLE.volume * gp.sample_y(RECTANGLE.grid(500), 2000).mean(axis=0)
    total, sd = gp.total()
    assert total == pytest.approx(sums.mean(), rel=0.01)
    assert sd == pytest.approx(sums.std(), rel=0.15)


def test_the_summary_has_the_data_and_the_noise(gp):
    rows = gp.summary().rows
    assert rows["Data"].startswith("40 rows at") and "one measurement" in rows["Noise"]


def test_the_log_transform_predicts_the_mean_of_the_measurements_and_not_their_median():
    at = RECTANGLE.sample(400)
    y = np.random.default_rng(0).lognormal(0, 1, len(at))
    gp = ingp.EuclideanGP(transform="log", length_scale=1).fit(at, y)
    assert gp.predict(at).mean() == pytest.approx(np.exp(0.5), rel=0.08)


@pytest.mark.parametrize("space", [None, ingp.Euclidean(2)])
def test_an_unbounded_space_has_no_total(space):
    with pytest.raises(InputError, match="total needs a bounded space"):
        ingp.EuclideanGP(space).fit(X, Y).total()


@pytest.mark.parametrize("kind", [ingp.IntrinsicGP, ingp.EuclideanGP])
def test_a_total_leaves_out_a_lake_without_observations(kind):
    region, at = Region(two_lakes()), np.random.default_rng(0).uniform(0, 1, (30, 2))
    gp = kind(region, noise=0.01).fit(at, 3 + at[:, 0])
    with pytest.warns(InputWarning, match="2 basins without observations"):
        assert gp.total()[0] == pytest.approx(3.5, rel=0.01)


@pytest.mark.parametrize(
    "likelihood",
    [
        Normal(Scaling(1, 2, False), 0.1),
        Normal(Scaling(1, 2, False), 0.1, (0, 3)),
        Lognormal(Scaling(1, 0.5, True), 0.1),
        Lognormal(Scaling(1, 0.5, True), 0.1, (-np.inf, 4)),
        NegativeBinomial(Scaling(1, 1, True), 0.5),
        Bernoulli(Scaling(1, 1, False), 0),
    ],
)
def test_the_covariance_of_expected_values_is_that_of_simulated_ones(likelihood):
    mean, root = np.array([-1, 0, 0.5]), np.array([[0.7, 0, 0], [0.6, 0.2, 0], [-0.4, 0.1, 0.3]])
    f = stats.qmc.MultivariateNormalQMC(mean, cov_root=root.T, seed=0).random(2**16).T
    covariance = expected_moments(likelihood, mean, root @ root.T)[1]
    assert covariance == pytest.approx(np.cov(likelihood.expected(f)), rel=0.02)
