import numpy as np
import pandas as pd
import pytest
import shapely
from sklearn.model_selection import cross_val_score

import ingp_explorer as ingp
from ingp_explorer.gp.kernels.matern import matern
from ingp_explorer.gp.kernels.network_field import NetworkField, NetworkSetting
from tests import networks
from tests.cases import relative_error, rmse

LINE = ingp.Network(shapely.LineString([(0, 0), (100, 0)]))


@pytest.fixture(scope="module")
def river():
    return ingp.datasets.load("river")


@pytest.mark.parametrize(("nu", "roughness"), [(0.5, 10), (1.5, 0)])
def test_far_from_its_ends_the_field_of_a_line_is_materns(nu, roughness):
    states = LINE._locate(np.column_stack([np.linspace(40, 60, 30), np.zeros(30)]))
    field, kappa = NetworkField(LINE, states, 0.01), 2**-3 / LINE._spacing
    covariance = field.covariance(NetworkSetting(-3, roughness, False), field.basis(states))
    truth = matern((kappa * (states[:, 1:] - states[:, 1])) ** 2 / (2 * nu), nu)
    assert relative_error(covariance / covariance.diagonal().mean(), truth) < 0.02


@pytest.mark.parametrize("nu", [1.5, np.inf])
def test_in_the_middle_of_a_line_the_in_gp_is_the_euclidean_gp(nu):
    X = np.column_stack([np.linspace(40, 60, 15), np.zeros(15)])
    y, at = np.sin(X[:, 0] / 2), X + np.array([0.7, 0])
    ours = ingp.IntrinsicGP(LINE, nu=nu, diffusion_time=4.0, noise=0.1).fit(X, y)
    straight = ingp.EuclideanGP(LINE, nu=nu, length_scale=2.0, noise=0.1).fit(X, y)
    assert ours.predict(at) == pytest.approx(straight.predict(at), abs=0.01)


@pytest.mark.parametrize(
    "model", [ingp.SurveyGP, ingp.IntrinsicGP, ingp.SparseIntrinsicGP, ingp.RCAGP]
)
def test_models_tell_close_tributaries_apart(river, model):
    grid = river.space.grid(500)
    ours, straight = (gp(river.space).fit(river.X, river.y) for gp in (model, ingp.EuclideanGP))
    truth = river.truth(grid)
    assert 3 * rmse(ours.predict(grid), truth) < rmse(straight.predict(grid), truth)
    total, sd = ours.total()
    assert abs(total - truth.mean() * river.space.volume) < 3 * sd < 0.1 * total


def test_a_classifier_and_spatial_folds_work_along_the_lines(river):
    folds = ingp.SpatialFolds(river.space, 3)
    classifier = ingp.IntrinsicGPClassifier(river.space)
    assert cross_val_score(classifier, river.X, river.y > 9, cv=folds).mean() > 0.8


def test_counts_with_a_covariate_and_dates_give_the_map_of_each_date(river):
    rng, X = np.random.default_rng(0), np.tile(river.X, (3, 1))
    rows = pd.DataFrame({"lon": X[:, 0], "lat": X[:, 1], "year": np.repeat([2030, 2031, 2032], 50)})
    rows["flow"] = rng.normal(size=150)
    counts = rng.poisson(river.truth(X) * np.exp(0.4 * rows["flow"]) * (rows["year"] - 2029))
    gp = ingp.SurveyGP(
        river.space, likelihood="negative_binomial", covariates=["flow"], date="year"
    )
    total, _ = gp.fit(rows, counts).total(year=2032, flow=0)
    mean = river.truth(river.space.grid(500)).mean()
    assert total == pytest.approx(3 * mean * river.space.volume, rel=0.15)


@pytest.mark.parametrize("model", [ingp.SurveyGP, ingp.IntrinsicGP])
def test_a_part_without_observations_is_left_out_of_the_total(model):
    network = ingp.Network([shapely.LineString([(20, 0), (20, 9)]), *networks.junction()])
    X = ingp.Network(networks.junction()).grid(30)
    gp = model(network).fit(X, 5 + np.sin(X[:, 0]) / 100)
    with pytest.warns(ingp.InputWarning, match="1 part without observations"):
        assert gp.total()[0] == pytest.approx(150, abs=0.5)


@pytest.mark.parametrize("model", [ingp.SurveyGP, ingp.IntrinsicGP])
def test_absorbing_ends_pin_the_map(model):
    star = ingp.Network(networks.junction(), shore="absorbing")
    X = star.grid(30)
    gp = model(star).fit(X, np.cos(np.pi / 20 * np.hypot(*X.T)))
    assert gp.predict([[10, 0], [0, 0]]) == pytest.approx([0, 1], abs=0.02)
