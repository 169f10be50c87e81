"""A DataFrame or a GeoDataFrame is read as its file would be."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import box

from ingp_explorer import (
    Euclidean,
    InputError,
    InputWarning,
    Region,
    read_observations,
    read_survey,
)
from ingp_explorer.io.formats import read_observed
from ingp_explorer.io.observations.places import places_in
from ingp_explorer.io.observations.survey_columns import survey_with_columns

SEA = Region(box(20, 60, 21, 61), 4326)
PLACES = {"lon": [20.1, 20.2, 20.3, 20.4], "lat": [60.1, 60.5, 60.3, 60.7]}
DAYS = pd.to_datetime(["2031-02-01", "2031-02-01", "2031-03-02", "2031-04-03"])


def table(**columns):
    return pd.DataFrame(PLACES | columns)


@pytest.mark.parametrize(
    "dtype", [float, "float32", "Float64", "Int64", "string", object, "category"]
)
def test_values_of_any_type_are_numbers_and_gaps_are_named_by_the_index(dtype):
    frame = table(v=pd.array([1, None, 3, 4], "Int64").astype(dtype)).set_axis([10, 20, 30, 40])
    before = frame.copy()
    with pytest.warns(InputWarning, match=r"the table: left out 1 row .* \(row 20\)"):
        X, y = read_observations(frame, SEA)
    assert y.tolist() == [1, 3, 4] and X[:, 0].tolist() == [20.1, 20.3, 20.4]
    assert frame.equals(before)


def test_typed_columns_can_be_picked_by_and_are_kept_as_they_are():
    frame = table(
        v=[1.234, "<0.5", 3, 4],
        day=DAYS,
        zoned=DAYS.tz_localize("Europe/Helsinki"),
        month=DAYS.to_period("M"),
        ok=pd.array([True, True, False, None], "boolean"),
        bed=pd.Categorical(["mud", "mud", "sand", None]),
        nested=[[1], [2], [3], [4]],
    ).set_axis([*"dcba"])
    kept = ["day", "zoned", "month", "ok", "bed"]
    for where in ("day<2031-03", "zoned<2031-02-01T00:00Z", "month=2031-02", "ok=true", "bed=mud"):
        survey = read_survey(frame, SEA, where=where, keep=kept)
        assert survey[["value", "censored"]].to_numpy().tolist() == [[1.234, False], [0.5, True]]
        assert survey[kept].equals(frame[kept][:2].reset_index(drop=True))


def test_a_models_date_can_be_a_typed_column_or_the_index():
    for frame in (
        table(v=[1, 2, 3, 4], day=DAYS),
        table(v=[1, 2, 3, 4], day=DAYS).set_index("day"),
    ):
        columns = survey_with_columns(places_in(read_observed(frame), SEA), None, date="day")[1]
        assert np.array_equal(columns["day"], DAYS)


def test_true_and_false_are_one_and_zero_or_classes():
    frame = table(seen=[True, False, False, True])
    assert read_observations(frame, SEA, value="seen")[1].tolist() == [1, 0, 0, 1]
    assert read_observations(frame, SEA, labels=True)[1].tolist()[:2] == ["True", "False"]


@pytest.mark.parametrize("values", [[1, 2, 3, 4], ["<1", 2, 3, 4], ["<1", 2, ">3", 4]])
def test_a_survey_reads_back_the_same(values):
    keep = ["depth", "day", "bed"]
    frame = table(v=values, depth=[5, 6, 7, np.nan], day=DAYS, bed=["mud", "mud", None, "sand"])
    survey = read_survey(frame, SEA, value="v", keep=keep)
    assert read_survey(survey, SEA, keep=keep).equals(survey)
    assert read_survey(survey, SEA).equals(survey.drop(columns=keep))


def test_a_survey_in_many_dimensions_reads_back_the_same():
    frame, space = pd.DataFrame(np.arange(15.0).reshape(3, 5)), Euclidean(4)
    survey = read_survey(frame, space)
    assert survey["value"].tolist() == [4, 9, 14] and read_survey(survey, space).equals(survey)


@pytest.mark.parametrize("crs", [4326, 32634, "+proj=laea +lat_0=60 +lon_0=20"])
def test_points_in_any_crs_come_back_in_that_of_the_space(crs):
    points = gpd.points_from_xy(PLACES["lon"], PLACES["lat"], crs=4326).to_crs(crs)
    frame = gpd.GeoDataFrame({"v": ["ND", 2, 3, 4], "q": 0.25, "day": DAYS}, geometry=points)
    survey = read_survey(frame.rename_geometry("place"), SEA, limit="q", keep=["day"])
    assert survey[["x", "y"]].to_numpy() == pytest.approx(table().to_numpy(), abs=1e-7)
    assert survey["value"].tolist() == [0.25, 2, 3, 4] and np.array_equal(survey["day"], DAYS)


def test_a_frame_that_cannot_be_read_says_why():
    with pytest.raises(InputError, match="the DataFrame is empty"):
        read_survey(table(v=1)[:0], SEA)
    with pytest.raises(InputError, match="no layers"):
        read_survey(table(v=1), SEA, layer="a")
