"""The charts of a model's residuals."""

import numpy as np
import pandas as pd
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer import plot
from ingp_explorer.plot.backends import holoviews, rendered
from ingp_explorer.plot.residuals import quantile_chart

pytestmark = pytest.mark.usefixtures("coarse")

POOL = ingp.Region(shapely.box(0, 0, 4, 3))


def share_in_band(chart):
    band, _, dots = chart
    return np.mean((band["low"] <= dots["residual"]) & (dots["residual"] <= band["high"]))


@pytest.mark.slow
def test_the_charts_hold_the_residuals_against_each_column_in_both_back_ends():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(POOL.sample(30), columns=["x", "y"]).assign(
        day=pd.to_datetime(["2030-05-01", "2030-06-01"] * 15),
        depth=rng.uniform(1, 9, 30),
        gear=["$net_", "trap", "rod"] * 10,
    )
    y = X["x"] + X["depth"] + rng.normal(0, 0.3, 30)
    gp = ingp.SurveyGP(POOL, date="day", covariates=["depth", "gear"]).fit(X, y)
    layout, residuals = plot.diagnostics(gp), gp.residuals()
    quantiles, _, on_map, _, by_depth, _ = (list(chart) for chart in layout)
    assert quantiles[-1]["residual"] == pytest.approx(np.sort(residuals))
    assert np.sort(on_map[-1].dimension_values(2)) == pytest.approx(np.sort(residuals))
    assert dict(by_depth[0].array()) == pytest.approx(dict(zip(X["depth"], residuals, strict=True)))
    assert len(rendered(layout).children) == 6
    assert len(holoviews().render(layout, backend="matplotlib").axes) >= 6


def test_the_band_holds_normal_residuals_even_at_stations_but_not_skewed_ones():
    rng, stations = np.random.default_rng(0), POOL.sample(20)
    gp = ingp.EuclideanGP().fit(np.repeat(stations, 25, axis=0), rng.normal(size=500))
    alike = [np.repeat(rng.normal(0, 0.8, 20), 25) + rng.normal(0, 0.6, 500) for _ in range(10)]
    assert np.mean([share_in_band(quantile_chart(gp, each)) for each in alike]) > 0.9
    assert share_in_band(quantile_chart(gp, rng.exponential(size=500) - 1)) < 0.5


@pytest.mark.parametrize(
    "space",
    [
        ingp.Euclidean(1),
        ingp.Euclidean(5),
        ingp.Network(shapely.LineString([(0, 0), (5, 1)])),
        ingp.Sphere(),
    ],
    ids=repr,
)
def test_every_kind_of_space_has_its_chart_of_residuals(space):
    rng = np.random.default_rng(0)
    is_open = isinstance(space, ingp.Euclidean)
    X = rng.normal(size=(20, space.dim)) if is_open else space.sample(20)
    gp = ingp.EuclideanGP(space).fit(X, X[:, 0] + rng.normal(0, 0.1, 20))
    *_, chart = plot.diagnostics(gp)
    (dots,) = (layer for layer in chart if type(layer).__name__ in ("Scatter", "Points"))
    assert len(dots) > 4 and np.isin(dots.array()[:, -1], gp.residuals()).all()


def test_diagnostics_are_for_regressors():
    with pytest.raises(ingp.InputError, match="fitted regressor"):
        plot.diagnostics(ingp.EuclideanGPClassifier())
