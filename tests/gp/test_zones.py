"""Sums over zones and periods agree with the map, with each other, and with closed forms."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats
from shapely import Point, box

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning
from ingp_explorer.spaces.zones import Cutter
from tests.truths import CASES, decisions_of

LAKE = box(0, 0, 100, 60) - Point(50, 30).buffer(10)
POND = box(110, 0, 120, 10)
HALVES = {"007": box(-9, -9, 45, 99), "=1+1": box(45, -9, 105, 99)}


@pytest.fixture(scope="module")
def gp():
    X = ingp.Region(LAKE).sample(40)
    y = np.exp(np.sin(X[:, 0] / 20) + np.random.default_rng(0).normal(0, 0.2, len(X)))
    return ingp.SurveyGP(ingp.Region(LAKE | POND), likelihood="lognormal").fit(X, y)


@pytest.fixture(scope="module")
def dated():
    X = pd.DataFrame(ingp.Region(LAKE).sample(8), columns=["x", "y"])
    X = X.merge(pd.DataFrame({"day": ["2031-05-01", "2031-06-01", "2031-07-01"]}), how="cross")
    y = 5 + X["x"] / 50 + np.tile([0, 1, 3], 8) + np.random.default_rng(0).normal(0, 0.1, 24)
    return ingp.SurveyGP(ingp.Region(LAKE), date="day").fit(X, y)


@pytest.mark.slow
def test_zones_that_tile_the_lake_add_up_to_its_total_and_to_its_exceedance(gp):
    table = gp.zonal_stats(HALVES, above=1.5)
    with pytest.warns(InputWarning, match="1 basin without observations"):
        total, _ = gp.total()
    assert table["zone"].tolist() == list(HALVES)
    assert table["area"].tolist() == pytest.approx([(LAKE & z).area for z in HALVES.values()])
    assert table["total"].sum() == pytest.approx(total, rel=0.002)
    chances = gp.exceedance(ingp.Region(LAKE).grid(5000), 1.5)
    assert table["area_above"].sum() == pytest.approx(chances.mean() * LAKE.area, rel=0.01)
    for name in ("mean", "total", "area_above"):
        assert table.eval(f"0 <= {name}_low <= {name} <= {name}_high").all()


def test_a_tiny_zone_is_as_uncertain_as_the_map_at_its_point(gp):
    (_, zone), point = (
        next(gp.zonal_stats({"a": Point(20, 50).buffer(1e-3)}).iterrows()),
        [[20, 50]],
    )
    assert zone["mean"] == pytest.approx(gp.predict(point)[0], rel=1e-4)
    assert gp.exceedance(point, zone["mean_low"])[0] == pytest.approx(0.975, abs=0.02)
    assert gp.exceedance(point, zone["mean_high"])[0] == pytest.approx(0.025, abs=0.02)


def test_a_zone_on_land_or_in_an_unsurveyed_pond_has_an_empty_row(gp):
    zones = {"island": Point(50, 30).buffer(10), "pond": POND, "both": box(90, 0, 130, 10)}
    with pytest.warns(InputWarning) as caught:
        table = gp.zonal_stats(zones).set_index("zone")
    assert table.loc[["island", "pond"]].isna().all(axis=None)
    assert table.loc["both", "area"] == pytest.approx(100)
    assert [str(warning.message).split("'")[1] for warning in caught] == list(zones)
    with pytest.warns(InputWarning, match="None of the water"):
        assert gp.zonal_stats([box(500, 0, 600, 10)], above=1)["area_above"].isna().all()


def test_exceedance_and_quantiles_are_those_of_the_normal_and_undo_each_other():
    X = ingp.Region(LAKE).sample(20)
    model = ingp.EuclideanGP(ingp.Region(LAKE)).fit(X, np.sin(X[:, 0] / 9))
    grid = ingp.predict_grid(model, cell_size=10, above=0.3, quantiles=[0.1, 0.9])
    normal = stats.norm(grid["mean"], grid["sd"])
    np.testing.assert_allclose(grid["exceedance"], normal.sf(0.3), atol=1e-8)
    np.testing.assert_allclose(grid["quantile"].sel(probability=0.9), normal.ppf(0.9))


def test_a_period_is_the_average_of_its_dates(dated):
    summer, points = ("2031-05-01", "2031-07-01"), [[20, 50], [80, 10]]
    days = pd.date_range(*summer, periods=21)
    on_days = np.array([dated.predict(points, True, date=day) for day in days[1::2]])
    mean, sd = dated.predict(points, True, date=summer)
    assert mean == pytest.approx(on_days[:, 0].mean(axis=0), rel=0.005)
    assert dated.predict(points, day=summer) == pytest.approx(mean)
    assert (sd < on_days[:, 1].mean(axis=0)).all()
    assert dated.exceedance(points, mean[0], date=summer)[0] == pytest.approx(0.5, abs=0.1)
    table = dated.zonal_stats({"a": Point(20, 50).buffer(0.01)}, dates=[summer[1], summer])
    assert table["date_end"].tolist() == [days[-1]] * 2
    assert table["mean"][1] == pytest.approx(mean[0], rel=1e-4)


def test_a_period_of_whole_years_is_the_average_of_those_years():
    X = pd.DataFrame(ingp.Region(LAKE).sample(12), columns=["x", "y"]).assign(year=[1, 2, 3] * 4)
    model = ingp.SurveyGP(ingp.Region(LAKE), date="year").fit(X, X["year"] ** 2 + X["x"] / 99)
    totals = model.total_over_time([2, 3, (2, 3)])["total"]
    assert totals[2] == pytest.approx(totals[:2].mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zones": [LAKE] * 1001}, "1,001 zones, and the limit"),
        ({"dates": pd.date_range("2031-05-01", periods=1001, freq="h")}, "from 1 to 1,000 dates"),
        ({"dates": [("2031-05-01", "2031-06-01")] * 100}, "averaged over 1,200 dates"),
        ({"zones": [LAKE] * 21, "dates": ["2031-05-01"] * 1000}, "their product"),
        ({"dates": [("2031-06-01", "2031-05-01")]}, "ends before it starts"),
        ({"dates": ["2031-06-01"], "date": "2031-06-01"}, "not both"),
        ({"above": np.nan}, "above must be one finite number"),
        ({"zones": {"a": Point(1, 1)}}, "'a' is a Point"),
        ({"depth": 3}, "without a column 'depth'"),
    ],
)
def test_a_bad_question_is_refused(dated, options, message):
    with pytest.raises(InputError, match=message):
        dated.zonal_stats(**options)


@pytest.mark.parametrize(
    ("model", "surface", "sign"),
    [
        pytest.param(ingp.SurveyGP, None, 1, marks=pytest.mark.slow),
        (ingp.IntrinsicGP, None, -1),
        pytest.param(ingp.SurveyGP, 412.0, -1, marks=pytest.mark.slow),
    ],
)
def test_a_paraboloid_has_its_stage_curve(model, surface, sign):
    lake = ingp.Region(Point(0, 0).buffer(100, 32), shore="absorbing")
    X, options = lake.grid(100), {} if surface is None else {"shore_value": surface}
    bed = (surface or 0) + sign * 10 * (1 - np.sum(X**2, axis=1) / 100**2)
    gp, depths = model(lake, **options).fit(X, bed), np.array([0, 2, 4, 6])
    curve = gp.hypsometry((surface or 0) + sign * depths)
    areas = np.pi * 100**2 * (1 - depths / 10)
    assert curve["area"].tolist() == pytest.approx(areas, rel=0.02)
    assert curve["volume"].tolist() == pytest.approx(areas * (10 - depths) / 2, rel=0.02)
    assert curve["area"][0] == pytest.approx(lake.volume)
    assert curve["volume"][0] == pytest.approx(abs(gp.total()[0] - (surface or 0) * lake.volume))
    if surface:
        pd.testing.assert_frame_equal(gp.hypsometry(depths), curve)


@pytest.mark.parametrize("width", [1e-4, 1, 30])
def test_a_strip_of_any_width_has_its_area_and_its_centroid(width):
    strip = shapely.LineString([(-5, 0), (99, 66)]).buffer(width)
    states, weights = Cutter(ingp.Region(LAKE)).part_in(strip).spread(200)
    assert weights.sum() == pytest.approx((strip & LAKE).area)
    assert weights @ states / weights.sum() == pytest.approx(
        (strip & LAKE).centroid.coords[0], abs=0.5
    )


def test_on_a_network_a_zone_is_the_lines_inside_it():
    lines = [shapely.LineString([(0, 0), (10, 0)]), shapely.LineString([(5, 0), (5, 8)])]
    river = ingp.Network(lines)
    states, weights = Cutter(river).part_in(box(4, -1, 7, 2)).spread(100)
    assert weights.sum() == pytest.approx(5)
    assert weights @ river._points(states) == pytest.approx([3 * 5.5 + 2 * 5, 2], rel=1e-3)


@pytest.mark.slow
def test_the_zones_of_an_invented_survey_hold_their_truths():
    survey = CASES["lognormal"](np.random.default_rng(0))
    answers = decisions_of(survey.fitted(), survey)
    assert answers["zones' totals"].held.mean() > 0.7
    assert answers["quantile maps"].held.mean() > 0.85


def test_the_charts_show_the_numbers_of_the_answers():
    X = ingp.Region(LAKE).sample(20)
    model = ingp.EuclideanGP(ingp.Region(LAKE)).fit(X, 2 + np.sin(X[:, 0] / 9))
    cells = (
        ingp.plot.prediction(model, "exceedance", above=2, cell_size=10).get(0).dframe().dropna()
    )
    assert cells.iloc[:, 2].to_numpy() == pytest.approx(
        model.exceedance(cells.iloc[:, :2].values, 2)
    )
    curve = ingp.plot.hypsometry(model).values()[1].get(1).dframe()
    assert curve["volume"][0] == pytest.approx(model.total()[0])
    with pytest.raises(InputError, match="give both"):
        ingp.plot.prediction(model, "exceedance")
