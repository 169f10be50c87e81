"""What every regressor promises, and what it does with bad input."""

import pickle
from functools import partial

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import KFold, cross_val_score

from ingp_explorer import (
    RCAGP,
    EuclideanGP,
    InputError,
    InputWarning,
    IntrinsicGP,
    Region,
    SparseIntrinsicGP,
)
from tests.shapes import two_lakes

COUNTED = {"method": "window", "n_paths": 500, "window": 0.3}
MODELS = {
    "in-GP": IntrinsicGP,
    "auto": partial(IntrinsicGP, nu="auto"),
    "counted": partial(IntrinsicGP, **COUNTED),
    "sparse": SparseIntrinsicGP,
    "sparse counted": partial(SparseIntrinsicGP, inducing=12, **COUNTED),
    "RC-AGP": RCAGP,
    "RC-AGP counted": partial(RCAGP, **COUNTED),
    "Euclidean": EuclideanGP,
}


@pytest.fixture(params=MODELS)
def model(request, u):
    return MODELS[request.param](u)


@pytest.mark.slow
def test_clones_and_pickles_predict_the_same(model, u_shape):
    at = u_shape.space.grid(20)
    expected = model.fit(u_shape.X, u_shape.y).predict(at, return_std=True)
    for copy in (pickle.loads(pickle.dumps(model)), clone(model).fit(u_shape.X, u_shape.y)):
        assert np.allclose(copy.predict(at, return_std=True), expected)


def test_cross_validation_prefers_the_in_gp_on_the_lake(lake):
    folds = KFold(4, shuffle=True, random_state=0)
    ours, plain = (
        cross_val_score(kind(lake.space), lake.X, lake.y, cv=folds).mean()
        for kind in (IntrinsicGP, EuclideanGP)
    )
    assert ours > max(plain, 0.97)


def test_the_unit_of_the_values_does_not_matter(model, u_shape):
    at = u_shape.space.grid(20)
    mean, sd = model.fit(u_shape.X, u_shape.y).predict(at, return_std=True)
    scaled = model.fit(u_shape.X, 5 + 1e-6 * u_shape.y).predict(at, return_std=True)
    assert (scaled[0] - 5) * 1e6 == pytest.approx(mean, abs=0.01)
    assert scaled[1] * 1e6 == pytest.approx(sd, abs=0.01)


@pytest.mark.parametrize("n", [1, 5])
def test_equal_values_give_a_flat_map_and_a_warning(model, u_shape, n):
    with pytest.warns(InputWarning, match="map is flat"):
        model.fit(u_shape.X[:n], np.full(n, 7.0))
    mean, sd = model.predict(u_shape.X, return_std=True)
    assert mean == pytest.approx(7) and np.isfinite(sd).all() and sd[-1] > 0


def test_repeated_places_reveal_the_noise(model, u_shape):
    X, y = np.tile(u_shape.X, (2, 1)), np.concatenate([u_shape.y - 0.5, u_shape.y + 0.5])
    assert 0.45 < model.fit(X, y).noise_ < 1.5


def test_two_values_at_one_place_give_their_mean(model):
    assert model.fit([[1, 0.5], [1, 0.5]], [1, 3]).predict([[1, 0.5]]) == pytest.approx(2)


@pytest.mark.parametrize(
    ("X", "y", "cause"),
    [
        ([[1, 0.5], [1, 0]], [1, 2], r"index 1: \(1, 0\) lies on land"),
        ([[1, 0.5], [np.nan, 0]], [1, 2], "X has NaN"),
        ([[1, 0.5], [2, 0.5]], [1, np.nan], "y has NaN"),
        ([[1, 0.5], [2, 0.5]], [1], "one value for each"),
        ([[1, 0.5, 0]], [1], "shape"),
        (np.empty((0, 2)), [], "no observations"),
    ],
)
def test_bad_observations_are_refused_with_their_cause(model, X, y, cause):
    with pytest.raises(InputError, match=cause):
        model.fit(X, y)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"diffusion_time": 0}, "diffusion_time"),
        ({"diffusion_time": 1e-6}, "shorter than"),
        ({"noise": -1}, "noise"),
        ({"nu": 0}, "nu must be"),
        ({"window": 0}, "window w"),
        ({"nu": 1.5, "method": "window"}, "only the heat kernel"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(u_shape, settings, cause):
    with pytest.raises(InputError, match=cause):
        IntrinsicGP(u_shape.space, **settings).fit(u_shape.X, u_shape.y)


def test_predicting_needs_a_fit_and_points_in_the_water(model, u_shape):
    with pytest.raises(NotFittedError):
        model.predict(u_shape.X)
    model.fit(u_shape.X, u_shape.y)
    assert model.predict(np.empty((0, 2))).shape == (0,)
    with pytest.raises(InputError, match="on land"):
        model.predict([[1, 0]])


@pytest.mark.parametrize("kind", [IntrinsicGP, RCAGP, EuclideanGP])
def test_without_noise_the_map_passes_through_the_data(u_shape, kind):
    gp = kind(u_shape.space, nu=1.5, noise=0).fit(u_shape.X, u_shape.y)
    assert gp.predict(u_shape.X) == pytest.approx(u_shape.y, abs=1e-3)


@pytest.mark.parametrize("kind", [IntrinsicGP, SparseIntrinsicGP, RCAGP])
def test_a_part_without_observations_keeps_the_prior(kind):
    X = np.random.default_rng(0).uniform(0, 1, (30, 2))
    y = np.sin(4 * X[:, 0]) + X[:, 1]
    gp = kind(Region(two_lakes()), noise=0.05).fit(X, y)
    mean, sd = gp.predict([[0.9, 0.5], [1.1, 0.5]], return_std=True)
    assert mean[1] == pytest.approx(y.mean(), abs=1e-3)
    assert sd[1] > 5 * sd[0]
