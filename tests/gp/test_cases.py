"""The papers' problems."""

import numpy as np
import pytest

from ingp_explorer import RCAGP, EuclideanGP, IntrinsicGP, SparseIntrinsicGP
from ingp_explorer.datasets.u_shape import u_test_points
from ingp_explorer.reproduce.scores import on_splits, on_truth, random_rows
from tests.cases import rmse


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "noise", "limit"),
    [
        (IntrinsicGP, 0.1, 0.14),
        (IntrinsicGP, 1, 0.56),
        (RCAGP, 0.1, 0.22),
        (SparseIntrinsicGP, 0.1, 0.14),
    ],
)
def test_the_intrinsic_models_keep_the_us_arms_apart_and_know_their_error(
    u_shape, u, kind, noise, limit
):
    score = on_truth(kind(u), u_shape, u_test_points(u), noise)
    assert score.rmse < limit
    assert 0.88 < score.coverage < 0.98


def test_the_default_sd_is_no_wider_than_the_maps_error(u_shape, u):
    at = u_test_points(u)
    mean, sd = IntrinsicGP(u).fit(u_shape.X, u_shape.y).predict(at, return_std=True)
    assert sd.mean() < 1.2 * rmse(mean, u_shape.truth(at))


def test_the_euclidean_baseline_is_as_good_as_the_papers(u_shape, u):
    assert on_truth(EuclideanGP(u), u_shape, u_test_points(u), 0.1, 10).rmse < 1.02


def test_the_papers_own_estimator_does_as_well_as_in_the_paper(u_shape, u):
    gp = IntrinsicGP(u, method="window", n_paths=5000).fit(u_shape.X, u_shape.y)
    assert rmse(gp.predict(u_test_points(u)), u_shape.truth(u_test_points(u))) < 0.274


def test_the_aral_sea_is_mapped_from_30_points_with_honest_intervals(aral):
    score = on_splits(IntrinsicGP(aral.space, nu="auto"), aral.X, aral.y, random_rows(485, 30, 30))
    assert score.rmse < 2.31
    assert 0.9 < score.coverage < 0.98


def test_fine_detail_makes_the_kernel_refine_itself(u):
    X, at = u.sample(900), u.grid(300)

    rng = np.random.default_rng(0)
    waves, phases = rng.normal(0, 10, (2, 200)), rng.uniform(0, 2 * np.pi, 200)

    def truth(points):  # A field with a length-scale of 0.1, so t = 0.01.
        return np.cos(points @ waves + phases).sum(axis=1) / 10

    gp = IntrinsicGP(u).fit(X, truth(X) + 0.1 * rng.standard_normal(900))
    assert 0.007 < gp.diffusion_time_ < 0.014 < u._spacing**2
    assert rmse(gp.predict(at), truth(at)) < 0.25
