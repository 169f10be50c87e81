"""scikit-learn's own estimator checks, on every model."""

import re
import warnings
from pathlib import Path
from unittest import SkipTest

import numpy as np
import pandas as pd
import pytest
import shapely
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator

import ingp_explorer as ingp
from ingp_explorer import Euclidean, EuclideanGP, InputError

#: The checks that cannot apply. The manual lists them, with their reasons.
EXCUSED = set(
    re.findall(
        r"^\| `(check_\w+)` \|",
        (Path(__file__).parents[2] / "docs/library.md").read_text(encoding="utf-8"),
        re.MULTILINE,
    )
)
#: The checks' points in the plane lie around 0 or around 100.
SQUARE = ingp.Region(shapely.box(-20, -20, 120, 120))


def failures(model):
    """What each check raises. In open space, the model gets as many axes as the check has."""
    errors, count = {}, 0
    for _, check in estimator_checks_generator(model):
        error, count = raised(check, model), count + 1
        if (width := refused_width(error)) and isinstance(getattr(model, "space", None), Euclidean):
            error = raised(check, clone(model).set_params(space=Euclidean(width)))
        if error:
            errors[re.search(r"check_\w+", repr(check))[0]] = error
    assert count > 40
    return errors


def raised(check, model):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ingp.InputWarning)  # Their values are mere noise.
        try:
            check(clone(model))
        except SkipTest:
            return None
        except Exception as error:
            return error
    return None


def refused_width(error):
    """The number of columns of a check's X, if it failed because the space has another."""
    while error and not isinstance(error, InputError):
        error = error.__cause__ or error.__context__
    match = re.search(r"X must have one row .* its shape is \(\d+, (\d+)\)", str(error))
    return match and int(match[1])


@pytest.mark.parametrize(
    "model",
    [
        EuclideanGP(),
        ingp.EuclideanGPClassifier(length_scale=1),
        ingp.IntrinsicGP(Euclidean(2), diffusion_time=9),
        ingp.SparseIntrinsicGP(Euclidean(2), diffusion_time=25),
        ingp.IntrinsicGPClassifier(Euclidean(2), diffusion_time=1),
    ],
    ids=lambda model: type(model).__name__,
)
def test_in_open_space_only_the_excused_checks_fail(model):
    errors = failures(model)
    assert set(errors) == EXCUSED, errors


def flat_cloud():
    side = np.linspace(-20, 120, 12)
    return ingp.PointCloud(np.reshape(np.meshgrid(side, side), (2, -1)).T, n_charts=1, dim=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: ingp.RCAGP(SQUARE, diffusion_time=900, length_scale=3),
        lambda: ingp.SurveyGP(ingp.Surface(lambda U: U, [(-20, 120), (-20, 120)])),
        lambda: ingp.GraphLaplacianGP(flat_cloud(), diffusion_time=900, bandwidth=10),
    ],
    ids=["RCAGP", "SurveyGP", "GraphLaplacianGP"],
)
def test_in_a_bounded_space_the_checks_with_points_of_its_width_pass(make):
    errors = {name: error for name, error in failures(make()).items() if not refused_width(error)}
    assert not errors


@pytest.mark.parametrize("transform", [None, "log"])
def test_a_model_with_a_transform_is_no_transformer(transform):
    X = pd.DataFrame(np.random.default_rng(0).uniform(size=(20, 2)), columns=["a", "b"])
    y = np.exp(X.a + X.b)
    gp = clone(EuclideanGP().set_params(transform=transform))
    assert gp.get_params()["transform"] == transform
    pipeline = make_pipeline(StandardScaler(), gp).set_output(transform="pandas").fit(X, y)
    assert not hasattr(pipeline, "transform") and list(gp.feature_names_in_) == ["a", "b"]
    assert pipeline.predict(X) == pytest.approx(y.to_numpy(), rel=0.01)
    assert "transform" in pipeline._repr_html_()
