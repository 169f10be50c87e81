"""The fast solvers, against dense ones."""

import numpy as np
import pytest
import shapely
from scipy import special, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from ingp_explorer import (
    RCAGP,
    Euclidean,
    EuclideanGP,
    IntrinsicGP,
    Region,
    SparseIntrinsicGP,
    heat_kernel,
)
from tests.cases import relative_error

RECTANGLE = Region(shapely.box(0, 0, 2, 1))


def survey(n, seed=0):
    X = RECTANGLE.sample(n, seed)
    noise = 0.2 * np.random.default_rng(seed).standard_normal(n)
    return X, 10 + np.sin(4 * X[:, 0]) * np.cos(3 * X[:, 1]) + noise


def dense_posterior(kernel, X, y, noise, at):
    solve = np.linalg.solve(kernel(X, X) + noise**2 * np.eye(len(X)), kernel(X, at)).T
    return y.mean() + solve @ (y - y.mean()), kernel(at, at) - solve @ kernel(X, at)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("nu", [0.5, 1.5, 2.5, 0.8, np.inf])
def test_the_euclidean_model_matches_scikit_learn(nu):
    (X, y), at = survey(40), RECTANGLE.grid(20)
    ours = EuclideanGP(nu=nu).fit(X, y)
    kernel = ConstantKernel(ours.signal_**2) * Matern(ours.length_scale_, nu=nu)
    theirs = GaussianProcessRegressor(kernel, alpha=ours.noise_**2, optimizer=None)
    mean, covariance = theirs.fit(X, y - y.mean()).predict(at, return_cov=True)
    assert ours.predict(at) == pytest.approx(y.mean() + mean, abs=1e-6)
    assert ours.predict(at, return_cov=True)[1] == pytest.approx(covariance, abs=1e-6)
    assert ours.log_marginal_likelihood_ == pytest.approx(theirs.log_marginal_likelihood_value_)
    searched = GaussianProcessRegressor(1.0 * Matern(0.5, nu=nu) + WhiteKernel(0.05))
    best = searched.fit(X, y - y.mean()).log_marginal_likelihood_value_
    assert ours.log_marginal_likelihood_ > best - 0.01


@pytest.mark.parametrize(("n", "noise"), [(25, 0.2), (25, None), (600, None)])
def test_the_in_gp_is_the_dense_solve_with_the_heat_kernel(n, noise):
    (X, y), at = survey(n), RECTANGLE.grid(20)
    gp = IntrinsicGP(RECTANGLE, diffusion_time=0.1, noise=noise).fit(X, y)
    k = heat_kernel(RECTANGLE)
    # The mean of k(x, x) over a rectangle, by its series.
    traces = [np.exp(-((np.pi * np.arange(99) / side) ** 2) * 0.05).sum() / side for side in (2, 1)]

    def kernel(a, b):
        return gp.signal_**2 * k(a, b, t=0.1) / np.prod(traces)

    mean, covariance = dense_posterior(kernel, X, y, gp.noise_, at)
    assert gp.predict(at) == pytest.approx(mean, abs=2e-3)
    assert gp.predict(at, return_std=True)[1] == pytest.approx(
        covariance.diagonal() ** 0.5, rel=0.01
    )
    prior = stats.multivariate_normal(np.full(n, y.mean()), kernel(X, X) + gp.noise_**2 * np.eye(n))
    assert gp.log_marginal_likelihood_ == pytest.approx(prior.logpdf(y), abs=0.01)


@pytest.mark.parametrize("nu", [1.5, 2.5, np.inf])
def test_far_from_any_shore_the_in_gp_is_the_euclidean_gp(nu):
    X = np.random.default_rng(0).uniform(-0.2, 0.2, (12, 2))
    y, settings = np.sin(6 * X[:, 0]) + X[:, 1], {"nu": nu, "noise": 0.1}
    plain = EuclideanGP(length_scale=0.3, **settings).fit(X, y).predict(X / 2)
    for space in (Euclidean(2), Region(shapely.box(-1, -1, 1, 1))):
        ours = IntrinsicGP(space, diffusion_time=0.09, **settings).fit(X, y).predict(X / 2)
        assert ours == pytest.approx(plain, abs=0.03)


def test_the_fitted_time_is_the_likeliest():
    X, y = survey(60)
    best = IntrinsicGP(RECTANGLE).fit(X, y).log_marginal_likelihood_
    for t in np.geomspace(0.01, 3, 15):
        gp = IntrinsicGP(RECTANGLE, diffusion_time=t).fit(X, y)
        assert gp.log_marginal_likelihood_ <= best + 1e-3


def test_leaving_one_out_is_refitting_without_it():
    X, y = survey(15)
    gp = EuclideanGP().fit(X, y)
    kernel = ConstantKernel(gp.signal_**2) * Matern(gp.length_scale_, nu=np.inf)
    for i, (mean, sd) in enumerate(zip(*gp.leave_one_out(), strict=True)):
        rest = np.arange(15) != i
        expected, variance = dense_posterior(kernel, X[rest], y[rest], gp.noise_, X[[i]])
        assert (mean, sd**2) == pytest.approx((expected[0], variance[0, 0] + gp.noise_**2))


def test_a_fitted_scales_sd_is_the_maps_error_under_the_average_over_scales_and_noises():
    (X, y), at = survey(20), RECTANGLE.grid(20)
    gp, centred = IntrinsicGP(Euclidean(2), nu=1.5).fit(X, y), y - y.mean()
    mean, sd = gp.predict(at, return_std=True)
    logs, squares = [], []
    for scale in np.geomspace(0.05, 20, 30):
        kernel = Matern(scale, nu=1.5)
        for ratio in np.geomspace(4e-4, 1e4, 30):
            inverse = np.linalg.inv(kernel(X) + ratio * np.eye(20))
            gain, fit = kernel(at, X) @ inverse, centred @ inverse @ centred
            logs.append(np.linalg.slogdet(inverse)[1] / 2 - 10 * np.log(fit))
            variance = fit / 18 * (1 - np.sum(gain * kernel(at, X), axis=1))
            squares.append(variance + (y.mean() + gain @ centred - mean) ** 2)
    assert sd == pytest.approx(np.sqrt(special.softmax(logs) @ squares), rel=0.1)


def test_inducing_points_at_the_data_give_the_full_model():
    (X, y), at = survey(20), RECTANGLE.grid(30)
    full = IntrinsicGP(RECTANGLE, diffusion_time=0.1).fit(X, y)
    sparse = SparseIntrinsicGP(RECTANGLE, inducing=X, diffusion_time=0.1).fit(X, y)
    assert np.allclose(*(gp.predict(at, return_std=True) for gp in (sparse, full)), atol=1e-4)


def test_one_subset_makes_the_rc_agp_euclidean():
    (X, y), at = survey(30), RECTANGLE.grid(30)
    expected = EuclideanGP(length_scale=0.4).fit(X, y).predict(at)
    gp = RCAGP(RECTANGLE, n_subsets=1, length_scale=0.4).fit(X, y)
    assert gp.predict(at) == pytest.approx(expected, abs=1e-6)


def test_blending_removes_the_jumps_between_subsets(u_shape):
    line = np.column_stack([np.linspace(0, 3, 1500), np.full(1500, 0.5)])

    def largest_jump(blend):
        gp = RCAGP(u_shape.space, blend=blend).fit(u_shape.X, u_shape.y)
        return np.abs(np.diff(gp.predict(line))).max()

    assert largest_jump(True) < 0.02 < largest_jump(False)


@pytest.mark.parametrize("model", [IntrinsicGP, SparseIntrinsicGP, RCAGP, EuclideanGP])
@pytest.mark.parametrize("nu", [np.inf, "auto"])
def test_draws_have_the_posteriors_mean_and_covariance(model, nu):
    gp, at = model(RECTANGLE, nu=nu).fit(*survey(15)), RECTANGLE.grid(8)
    (mean, covariance), draws = gp.predict(at, return_cov=True), gp.sample_y(at, 20_000)
    assert gp.predict(at, return_std=True)[1] ** 2 == pytest.approx(covariance.diagonal())
    assert draws.mean(axis=1) == pytest.approx(mean, abs=0.02)
    assert relative_error(np.cov(draws), covariance) < 0.04
