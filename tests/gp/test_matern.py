"""`Matern` is a scikit-learn kernel, and is the covariance of `IntrinsicGP`."""

import pickle
import warnings

import numpy as np
import pytest
import shapely
from shapely import affinity
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessClassifier, GaussianProcessRegressor, kernels
from sklearn.model_selection import KFold, cross_val_score

import ingp_explorer as ingp
from ingp_explorer.heat.galerkin import Galerkin
from tests.cases import box_kernel, relative_error, rmse, sine_kernel

BOX = shapely.box(0, 0, 2, 1)
POOL, PINNED = ingp.Region(BOX), ingp.Region(BOX, shore="absorbing")
TWO_POOLS = ingp.Region(shapely.union(BOX, shapely.box(3, 0, 4, 1)))
NUS = [0.5, 1.5, np.inf]


def regressor(kernel):
    return GaussianProcessRegressor(kernels.ConstantKernel() * kernel + kernels.WhiteKernel())


@pytest.mark.parametrize(("space", "heat"), [(POOL, box_kernel), (PINNED, sine_kernel)])
def test_the_smoothest_is_the_heat_kernel_with_a_mean_variance_of_one(space, heat):
    X, grid = space.sample(40), space.grid(800)
    truth = heat(X, X, 0.09, (2, 1)) / heat(grid, grid, 0.09, (2, 1)).diagonal().mean()
    assert relative_error(ingp.Matern(space, np.inf, 0.3)(X), truth) < 0.02


def test_far_from_the_shore_it_is_the_usual_kernel():
    square = ingp.Region(shapely.box(-1, -1, 1, 1))
    X = 0.3 * square.sample(30)
    ours = ingp.Matern(square, 2.5, 0.25)(X)
    assert relative_error(ours / ours.diagonal().mean(), kernels.Matern(0.25, nu=2.5)(X)) < 0.03


@pytest.mark.parametrize("nu", [0.5, 0.8, 1.5, 3.2, np.inf])
def test_in_euclidean_space_it_is_scikit_learns(nu):
    X, k = np.random.default_rng(0).normal(size=(9, 3)), ingp.Matern(ingp.Euclidean(3), nu, 0.7)
    assert np.allclose(k(X), kernels.Matern(0.7, nu=nu)(X)) and k.is_stationary()
    with pytest.raises(ingp.InputError, match="bounded"):
        k.features(X)


@pytest.mark.parametrize("nu", [*NUS, 1, 70])
@pytest.mark.parametrize("space", [POOL, PINNED, TWO_POOLS, ingp.Euclidean(2)], ids=repr)
def test_the_gradient_agrees_with_differences(space, nu):
    X, k = (space if space is TWO_POOLS else POOL).sample(15), ingp.Matern(space, nu, 0.4)
    above, below = (k.clone_with_theta(k.theta + step)(X) for step in (1e-5, -1e-5))
    assert np.allclose(k(X, eval_gradient=True)[1][..., 0], (above - below) / 2e-5, atol=1e-7)


@pytest.mark.parametrize("nu", NUS)
def test_features_and_variances_are_those_of_the_matrix_and_no_basin_borrows(nu):
    X, k = TWO_POOLS.grid(600), ingp.Matern(TWO_POOLS, nu, 0.4)
    is_left, matrix, features = X[:, 0] < 2.5, k(X), k.features(X)
    assert np.allclose(features @ features.T, matrix) and np.allclose(k.diag(X), matrix.diagonal())
    assert np.allclose(features @ k.features(X[:3]).T, k(X, X[:3]))
    assert not matrix[is_left][:, ~is_left].any()
    assert [k.diag(X[side]).mean() for side in (is_left, ~is_left)] == pytest.approx([1, 1], 0.03)


@pytest.mark.slow
@pytest.mark.parametrize("nu", NUS)
def test_every_length_scale_gives_a_finite_covariance(nu):
    X = PINNED.grid(200)
    for length in [1e-300, *np.logspace(-5, 5, 11), 1e300]:
        matrix, gradient = ingp.Matern(PINNED, nu, length)(X, eval_gradient=True)
        assert np.isfinite(gradient).all() and np.linalg.eigvalsh(matrix)[0] > -1e-11
        assert matrix.diagonal().mean() == pytest.approx(1, abs=0.1)
    with pytest.warns(ingp.InputWarning, match="shorter than"):
        ingp.Matern(PINNED, nu, 0.001)(X)


@pytest.mark.slow
def test_the_kernel_stays_smooth_where_finer_modes_take_over():
    X, first = PINNED.sample(30), (PINNED.volume / 300) ** 0.5
    assert np.allclose(
        *(ingp.Matern(PINNED, 0.5, first * (1 + h))(X) for h in (-1e-7, 1e-7)), atol=1e-5
    )
    k = ingp.Matern(PINNED, 0.5, 0.99 * first)
    above, below = (k.clone_with_theta(k.theta + step)(X) for step in (1e-6, -1e-6))
    assert np.allclose(k(X, eval_gradient=True)[1][..., 0], (above - below) / 2e-6, atol=1e-6)
    assert np.allclose(k.features(X) @ k.features(X).T, k(X))
    assert np.allclose(k.diag(X), k(X).diagonal())


@pytest.mark.slow
def test_fine_modes_give_the_same_kernel_with_more_features():
    X = PINNED.sample(60)
    fine, usual = (ingp.Matern(PINNED, 1.5, 0.3, fine=fine) for fine in (True, False))
    assert fine.features(X).shape[1] > 2 * usual.features(X).shape[1]
    assert relative_error(fine(X), usual(X)) < 0.02


@pytest.mark.parametrize("given", [{}, {"diffusion_time": 0.2, "noise": 0.1}], ids=repr)
@pytest.mark.parametrize("nu", NUS)
@pytest.mark.parametrize("space", [POOL, PINNED, TWO_POOLS], ids=["reflecting", "absorbing", "two"])
def test_the_in_gps_posterior_can_be_rebuilt_by_hand(space, nu, given):
    X, at = space.sample(25), space.sample(10, 1)
    y = np.sin(np.pi * X[:, 1]) * np.sin(3 * X[:, 0]) + np.random.default_rng(0).normal(0, 0.1, 25)
    gp = ingp.IntrinsicGP(space, nu=nu, **given).fit(X, y)
    k = gp.signal_**2 * ingp.Matern(space, nu, gp.diffusion_time_**0.5)
    level = 0 if space is PINNED else y.mean()
    gain = np.linalg.solve(k(X) + gp.noise_**2 * np.eye(len(X)), k(X, at)).T
    assert np.allclose(gp.predict(at), level + gain @ (y - level), atol=1e-7)
    if given:
        assert np.allclose(gp.predict(at, return_cov=True)[1], k(at) - gain @ k(X, at), atol=1e-7)


@pytest.mark.parametrize(("size", "unit"), [(1, 1), (1, 3), (0.01, 1), (1000, 1), (1e6, 1)])
def test_the_defaults_fit_the_u_in_any_unit(u_shape, size, unit):
    space = ingp.Region(affinity.scale(u_shape.space.geometry, size, size, origin=(0, 0)))
    gp = regressor(ingp.Matern(space, np.inf)).fit(size * u_shape.X, unit * u_shape.y)
    at = u_shape.space.grid(300)
    assert rmse(gp.predict(size * at) / unit, u_shape.truth(at)) < 0.15


def test_only_a_start_that_was_left_out_follows_the_space():
    pond = ingp.Region(shapely.box(0, 0, 24, 24))
    assert np.exp(pickle.loads(pickle.dumps(clone(ingp.Matern(pond)))).theta) == pytest.approx(6)
    assert ingp.Matern(pond, length_scale=1.0).theta == ingp.Matern(POOL).theta == 0


def test_a_lake_in_degrees_has_a_length_scale_in_metres(lake):
    gp = regressor(ingp.Matern(lake.space)).set_params(normalize_y=True).fit(lake.X, lake.y)
    at = lake.space.grid(300)
    assert gp.kernel_.k1.k2.length_scale > 100
    assert rmse(gp.predict(at), lake.truth(at)) < 0.2 * lake.truth(at).std()


def test_copies_are_equal_and_solve_for_no_modes(monkeypatch):
    X, k = POOL.sample(5), ingp.Matern(POOL, 2.5, 0.3, (0.1, 2))
    matrix = k(X)
    monkeypatch.delattr(Galerkin, "modes")
    for copy in (clone(k), pickle.loads(pickle.dumps(k)), k.clone_with_theta(np.log([0.3]))):
        assert np.allclose(copy(X), matrix) and repr(copy) == "Matern(length_scale=0.3, nu=2.5)"
    assert clone(k) == k != clone(k).set_params(space=PINNED)
    assert np.allclose(np.exp(k.bounds), [[0.1, 2]])
    fixed = clone(k).set_params(length_scale_bounds="fixed")
    assert fixed.theta.shape == (0,) and fixed(X, eval_gradient=True)[1].shape == (5, 5, 0)
    assert np.allclose((fixed * k + k**2)(X), 2 * matrix**2)


def test_it_serves_a_classifier_and_cross_validation(u_shape):
    k, arms = ingp.Matern(u_shape.space), np.where(u_shape.X[:, 1] > 0, "upper", "lower")
    classifier = GaussianProcessClassifier(k).fit(u_shape.X, arms)
    assert classifier.predict([[2, 0.11], [2, -0.11]]).tolist() == ["upper", "lower"]
    folds = KFold(4, shuffle=True, random_state=0)
    with warnings.catch_warnings(action="ignore"):  # Some folds' noise ends at its bound.
        assert cross_val_score(regressor(k), u_shape.X, u_shape.y, cv=folds).min() > 0.95


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"space": BOX}, "space must be"),
        ({"nu": "auto"}, "nu must be"),
        ({"nu": np.nan}, "nu must be"),
        ({"length_scale": [1, 2]}, "length_scale must be"),
        ({"length_scale_bounds": (2, 1)}, "in order"),
        ({"length_scale_bounds": "free"}, "two numbers"),
        ({"space": ingp.Region(shapely.box(5, 5, 7, 6))}, "outside"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    k = ingp.Matern(**{"space": POOL} | arguments)
    assert "Matern" in repr(k)
    with pytest.raises(ingp.InputError, match=cause):
        k([[1, 0.5]])
