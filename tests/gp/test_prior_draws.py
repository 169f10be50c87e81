"""Before `fit`, `sample_y` draws from the prior."""

import numpy as np
import pandas as pd
import pytest
import shapely
from sklearn.gaussian_process import kernels

import ingp_explorer as ingp
from tests.cases import relative_error

POOL = ingp.Region(shapely.box(0, 0, 2, 1))
PINNED = ingp.Region(POOL.geometry, shore="absorbing")
X, TYPICAL = POOL.sample(12), 2**0.5 / 4


def products(model, points=X):
    draws = model.sample_y(points, 6000)
    return draws @ draws.T / 6000


@pytest.mark.parametrize(
    ("model", "kernel"),
    [
        (ingp.IntrinsicGP(POOL), ingp.Matern(POOL, np.inf, TYPICAL)),
        (ingp.IntrinsicGP(PINNED, nu=0.5, diffusion_time=0.04), ingp.Matern(PINNED, 0.5, 0.2)),
        (ingp.IntrinsicGP(POOL, method="window"), ingp.Matern(POOL, np.inf, TYPICAL)),
        (
            ingp.IntrinsicGP(POOL, nu="auto"),
            0.25 * sum(ingp.Matern(POOL, nu, TYPICAL) for nu in (1.5, 2.5, np.inf))
            + 0.25 * ingp.Matern(POOL, 0.5, TYPICAL),
        ),
        (ingp.SparseIntrinsicGP(POOL, diffusion_time=0.25), ingp.Matern(POOL, np.inf, 0.5)),
        (ingp.SurveyGP(POOL), ingp.Matern(POOL, 1.5, TYPICAL)),
        (ingp.EuclideanGP(), kernels.RBF(1)),
        (ingp.EuclideanGP(POOL, nu=1.5), kernels.Matern(TYPICAL)),
        (ingp.RCAGP(POOL, diffusion_time=100, length_scale=0.3), kernels.RBF(0.3)),
    ],
)
def test_draws_have_the_kernels_covariance(model, kernel):
    before = dict(vars(model))
    assert relative_error(products(model), kernel(X)) < 0.06
    assert vars(model) == before


def test_a_graphs_draws_on_a_circle_have_about_its_heat_kernel():
    angles = np.linspace(0, 2 * np.pi, 150, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    model = ingp.GraphLaplacianGP(ingp.PointCloud(ring), diffusion_time=0.25)
    assert relative_error(products(model, ring[:40]), kernels.RBF(0.5)(angles[:40, None])) < 0.06


def test_a_seed_is_one_field_at_any_number_of_points():
    gp, many = ingp.IntrinsicGP(POOL), np.vstack([X, POOL.sample(16_000, 1)])
    assert np.allclose(gp.sample_y(many, 2, 5)[: len(X)], gp.sample_y(X, 2, 5))


def test_draws_pass_through_the_likelihood():
    def draws(space=POOL, points=X, **settings):
        return ingp.SurveyGP(space, **settings).sample_y(points, 200)

    f = draws()
    assert np.allclose(draws(likelihood="lognormal"), np.exp(f))
    assert np.allclose(draws(likelihood="negative_binomial"), np.exp(f))
    assert np.allclose(draws(likelihood="bernoulli"), 1 / (1 + np.exp(-f)))
    assert np.allclose(draws(bounds=(0, 100)), np.clip(50 + 25 * f, 0, 100))
    assert np.allclose(draws(PINNED, [[0, 0.5]], shore_value=412), 412)
    table = pd.DataFrame(X, columns=["x", "y"]).assign(depth=3.0, year=2020)
    assert np.allclose(draws(points=table, covariates=["depth"], date="year"), f)
    logs = ingp.IntrinsicGP(POOL).sample_y(X)
    assert np.allclose(ingp.IntrinsicGP(POOL, transform="log").sample_y(X), np.exp(logs))


@pytest.mark.parametrize(
    ("model", "count", "cause"),
    [
        (ingp.IntrinsicGP(PINNED, transform="log"), 1, "no logarithm"),
        (ingp.IntrinsicGP(POOL, diffusion_time=1e-9), 1, "shorter than"),
        (ingp.SurveyGP(POOL, bounds=(3, 1)), 1, "lower bound"),
        (ingp.SurveyGP(POOL, shore_value=3), 1, "absorbing"),
        (ingp.SurveyGP(POOL), 10**9, "n_samples"),
    ],
)
def test_bad_settings_are_refused(model, count, cause):
    with pytest.raises(ingp.InputError, match=cause):
        model.sample_y(X, count)
