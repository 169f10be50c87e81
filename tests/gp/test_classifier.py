import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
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


def by_prior_draws(X, at, answers, signal, t):
    """The exact log marginal likelihood, and the chances at `at` and at left-out rows."""
    K = signal**2 * RBF(t**0.5)(np.vstack([X, at]))
    rng = np.random.default_rng(0)
    chances = expit(rng.multivariate_normal(np.zeros(len(K)), K, 200_000, method="eigh"))
    seen, unseen = np.hsplit(chances, [len(X)])
    log_likelihood, predicted, left_out = 0.0, [], []
    for yes in answers.T:
        each = np.where(yes, seen, 1 - seen)
        weights = each.prod(axis=1)
        log_likelihood += np.log(weights.mean())
        predicted.append(np.average(unseen, axis=0, weights=weights))
        left_out.append(np.average(seen, axis=0, weights=weights[:, None] / each))
    return log_likelihood, *(np.transpose(p / np.sum(p, axis=0)) for p in (predicted, left_out))


@pytest.mark.parametrize("n_classes", [2, 3])
def test_in_the_plane_it_gives_the_exact_posterior(n_classes):
    rng = np.random.default_rng(n_classes)
    X, at = rng.uniform(-2, 2, (12, 2)), rng.uniform(-3, 3, (8, 2))
    y = np.digitize(X[:, 0] + rng.normal(0, 0.5, 12), [-0.5, 0.5][: n_classes - 1])
    gp = IntrinsicGPClassifier(Euclidean(2)).fit(X, y)
    log_likelihood, predicted, left_out = by_prior_draws(
        X, at, np.eye(n_classes)[y], gp.signal_, gp.diffusion_time_
    )
    # Two classes need only one process, since each mirrors the other.
    log_likelihood /= 2 if n_classes == 2 else 1
    assert gp.log_marginal_likelihood_ == pytest.approx(log_likelihood, abs=0.1)
    assert gp.predict_proba(at) == pytest.approx(predicted, abs=0.02)
    assert gp.leave_one_out() == pytest.approx(left_out, abs=0.05)


def test_with_overlapping_classes_it_finds_scikit_learns_kernel():
    rng = np.random.default_rng(0)
    X, at = rng.uniform(-2, 2, (200, 2)), rng.uniform(-2, 2, (40, 2))
    y = rng.random(200) < expit(2 * np.sin(2 * X[:, 0]))
    ours, theirs = EuclideanGPClassifier().fit(X, y), GaussianProcessClassifier(1 * RBF()).fit(X, y)
    signal, length_scale = np.exp(theirs.kernel_.theta / [2, 1])
    assert (ours.signal_, ours.length_scale_) == pytest.approx((signal, length_scale), rel=0.15)
    assert ours.predict_proba(at) == pytest.approx(theirs.predict_proba(at), abs=0.03)


def test_classes_that_never_overlap_are_predicted_with_confidence(u_shape, u):
    gp = IntrinsicGPClassifier(u).fit(u_shape.X, arm(u_shape.X))
    assert gp.predict_proba([[2, 0.5]])[0, 1] > 0.95


@pytest.mark.parametrize(
    "names", [[7, -1, 3], ["sand", "mud", "none"], [0.5, 1.5, 2.0], [1, "1", b"one"], [True, False]]
)
def test_labels_of_any_kind_come_back_as_they_were(u, names):
    X, at = u.sample(60), np.array([[3, -0.5], [3, 0.5], [-0.5, 0]])[: len(names)]
    codes = np.where((X[:, 0] < 0.5) & (len(names) == 3), 2, X[:, 1] > 0)
    gp = IntrinsicGPClassifier(u).fit(X, [names[code] for code in codes])
    assert [(label, type(label)) for label in gp.predict(at).tolist()] == [
        (n, type(n)) for n in names
    ]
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
