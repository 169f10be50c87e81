import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone, is_classifier
from sklearn.gaussian_process import GaussianProcessClassifier
from sklearn.gaussian_process.kernels import RBF
from sklearn.model_selection import cross_val_score

from ingp_explorer import (
    Euclidean,
    EuclideanGPClassifier,
    InputError,
    InputWarning,
    IntrinsicGPClassifier,
    datasets,
)
from ingp_explorer.datasets.u_shape import u_test_points


def arm(X):
    return np.where(X[:, 1] > 0, "upper", "lower")


@pytest.mark.parametrize(
    "settings", [{}, {"nu": 1.5}, {"nu": "auto"}, {"method": "window", "n_paths": 1000}]
)
def test_the_arms_of_the_u_are_told_apart(u_shape, u, settings):
    points = u_test_points(u)
    points = points[points[:, 0] > 0.3]
    gp = IntrinsicGPClassifier(u, **settings).fit(u_shape.X, arm(u_shape.X))
    assert gp.score(points, arm(points)) >= 0.99


def test_a_class_does_not_cross_land_as_it_does_for_the_euclidean_classifier(u_shape, u):
    X = u_shape.X[(u_shape.X[:, 0] < 2) | (u_shape.X[:, 1] < 0)]
    X = np.vstack([X, [[3, 0.85]]])
    assert IntrinsicGPClassifier(u).fit(X, arm(X)).predict([[2.6, 0.15]]) == ["upper"]
    assert EuclideanGPClassifier(u).fit(X, arm(X)).predict([[2.6, 0.15]]) == ["lower"]


@pytest.mark.parametrize("n_classes", [2, 3])
def test_in_the_plane_it_is_scikit_learns_classifier(n_classes):
    rng = np.random.default_rng(n_classes)
    X, at = rng.uniform(-2, 2, (60, 2)), rng.uniform(-3, 3, (40, 2))
    y = np.digitize(np.sin(2 * X[:, 0]) + rng.normal(0, 0.5, 60), [-0.3, 0.4][: n_classes - 1])
    ours = IntrinsicGPClassifier(Euclidean(2)).fit(X, y)

    def theirs(signal=ours.signal_, t=ours.diffusion_time_):
        return GaussianProcessClassifier(signal**2 * RBF(t**0.5), optimizer=None).fit(X, y)

    best = theirs().log_marginal_likelihood_value_  # Theirs is the mean over the classes.
    assert ours.log_marginal_likelihood_ / (3 if n_classes == 3 else 1) == pytest.approx(best, 1e-4)
    assert ours.predict_proba(at) == pytest.approx(theirs().predict_proba(at), abs=0.025)
    for factor in (0.7, 1.4):
        for other in (
            theirs(signal=factor * ours.signal_),
            theirs(t=factor * ours.diffusion_time_),
        ):
            assert other.log_marginal_likelihood_value_ < best


def test_leaving_one_out_is_close_to_refitting():
    rng = np.random.default_rng(0)
    X = rng.uniform(-2, 2, (50, 1))
    y = np.sin(2 * X[:, 0]) + rng.normal(0, 0.6, 50) > 0
    gp = EuclideanGPClassifier().fit(X, y)
    theirs = GaussianProcessClassifier(gp.signal_**2 * RBF(gp.length_scale_), optimizer=None)
    refits = [
        theirs.fit(np.delete(X, i, 0), np.delete(y, i)).predict_proba(X[[i]])[0] for i in range(50)
    ]
    assert gp.leave_one_out() == pytest.approx(np.array(refits), abs=0.03)


@pytest.mark.parametrize(
    "names", [[7, -1, 3], ["sand", "mud", "none"], [0.5, 1.5, 2.0], [1, "1", b"one"], [True, False]]
)
def test_labels_of_any_kind_come_back_as_they_were(u, names):
    X, at = u.sample(60), np.array([[3, -0.5], [3, 0.5], [-0.5, 0]])[: len(names)]
    codes = np.where((X[:, 0] < 0.5) & (len(names) == 3), 2, X[:, 1] > 0)
    gp = IntrinsicGPClassifier(u).fit(X, [names[code] for code in codes])
    assert [(own, type(own)) for own in gp.predict(at).tolist()] == [(n, type(n)) for n in names]
    assert gp.predict_proba(X).sum(axis=1) == pytest.approx(1)


def test_it_works_on_a_surface_and_as_scikit_learn_expects():
    roll = datasets.load("swiss-roll")
    X = roll.space.sample(80)
    y = pd.Series(np.where(roll.truth(X) > 0, "outer", "inner"), dtype="category")
    gp = IntrinsicGPClassifier(roll.space)
    assert is_classifier(gp) and cross_val_score(clone(gp), X, y, cv=3).mean() > 0.9
    again = pickle.loads(pickle.dumps(gp.fit(X, y)))
    assert np.array_equal(again.predict_proba(X), gp.predict_proba(X))
    assert gp.predict(X[:0]).shape == (0,)


def test_many_observations_are_all_used(u):
    X, at = u.sample(4000), u.grid(500)
    assert IntrinsicGPClassifier(u).fit(X, X[:, 0] > 1).score(at, at[:, 0] > 1) > 0.99
    with pytest.warns(InputWarning, match="inducing points"):
        gp = EuclideanGPClassifier(u, length_scale=1).fit(X, X[:, 0] > 1)
    assert gp.score(at, at[:, 0] > 1) > 0.99 and len(gp.leave_one_out()) == 4000


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (["mud"] * 60, "two classes, but every label is 'mud'"),
        ([None, *"ab" * 29, "a"], "no label at index 0"),
        ([0, 1] * 29 + [1, np.nan], "no label at index 59"),
        (pd.array([pd.NA, *"ab" * 29, "a"], dtype="string"), "no label at index 0"),
        (np.arange(60) / 7, "If they are measurements"),
        ([0, 1], "each of the 60 rows"),
    ],
)
def test_bad_labels_are_named(u, y, message):
    with pytest.raises(InputError, match=message):
        IntrinsicGPClassifier(u).fit(u.sample(60), y)
