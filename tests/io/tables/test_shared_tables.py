"""The files that were reported as misread. They are not ours to commit."""

import numpy as np
import pandas as pd
import pytest
from shapely import box

from ingp_explorer import (
    InputError,
    InputWarning,
    Region,
    read_observations,
    read_region,
    read_survey,
)
from tests.cases import ROOT

LAKE = read_region(ROOT / "sample_data/lake.geojson")
SMALL = Region(box(-94.01, 49, -93.99, 49.02), 4326)


@pytest.fixture
def tables(shared):
    return shared / "inputs/tables"


def is_like(observed, tables, name, sign=1):
    path = ROOT / "sample_data/lake.csv" if name == "twelve" else tables / f"clean-{name}.csv"
    clean = pd.read_csv(path)[: 12 if name == "twelve" else None]
    is_placed = np.allclose(observed[0], clean[["lon", "lat"]], atol=1e-5, rtol=0)
    return is_placed and np.allclose(sign * observed[1], clean.iloc[:, -1])


@pytest.mark.parametrize(
    ("name", "options", "clean"),
    [
        ("three-analytes.csv", {"where": "parameter=Nitrate"}, "concentration"),
        ("hash-in-name.csv", {}, "twelve"),
        ("agency.csv", {}, "concentration"),
        ("usgs.csv", {}, "twelve"),
        ("degrees-minutes-seconds.csv", {"value": "Depth (m)"}, "depth"),
        ("hemisphere-letters.csv", {}, "twelve"),
        ("numbers-in-title.csv", {}, "twelve"),
    ],
)
def test_a_file_reads_as_the_clean_one(tables, name, options, clean):
    assert is_like(read_observations(tables / name, LAKE, **options), tables, clean)


@pytest.mark.parametrize(
    ("name", "options", "message", "is_right"),
    [
        ("no-data-code.csv", {}, "-9999", lambda y: (len(y), round(y.sum(), 2)) == (28, 142.24)),
        ("profiles.csv", {"value": "oxygen"}, "sample_depth_m", lambda y: len(y) > 30),
        ("depth-in-z.geojson", {}, "--value z", lambda y: y[0] == 100),
        ("contours.geojson", {}, "along its", lambda y: len(y) > 100 and 2 in y),
    ],
)
def test_a_doubtful_file_warns(tables, name, options, message, is_right):
    with pytest.warns(InputWarning, match=message):
        assert is_right(read_observations(tables / name, LAKE, **options)[1])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("three-analytes.csv", "'parameter' has .*--where 'parameter=Nitrate'"),
        ("mostly-below-limit.csv", "'depth_m', 'nitrate' could"),
        ("two-decimal-marks.csv", "decimal mark"),
        ("formulas-no-values.xlsx", "no saved values"),
        ("formulas-zero-values.xlsx", "no saved values"),
    ],
)
def test_an_ambiguous_file_is_refused(tables, name, cause):
    with pytest.raises(InputError, match=cause):
        read_observations(tables / name, SMALL if "xlsx" in name else LAKE)


def test_the_other_files_give_what_was_reported_as_right(tables):
    def read(name, space=LAKE, **options):
        return read_observations(tables / name, space, **options)

    assert len(read("profiles.csv", where="sample_depth_m=0")[1]) == 30
    assert is_like(read("depth-in-z.geojson", value="z"), tables, "depth", -1)
    with pytest.warns(InputWarning, match="no coordinates"):
        assert is_like(read("sounder.csv", value="depth"), tables, "depth")
    with pytest.warns(InputWarning, match="west"):
        assert is_like(read("positive-west.csv"), tables, "twelve")
    assert len(read("trailing-commas.csv", Region(box(0, 0, 4, 2)))[1]) == 5000
    assert read("years-as-names.csv", SMALL, value="2020")[1].tolist() == [10, 11, 12, 13]
    assert set(read("class-codes.geojson", SMALL, labels=True)[1]) == {"1", "2"}
    assert read_survey(tables / "../maps/non-detects.csv", LAKE, limit=0.5)["censored"].sum() == 29


def test_clean_surveys_give_no_warning(shared):
    for folder in sorted((shared / "data/surveys").iterdir()):
        region = read_region(folder / "shore.geojson")
        if folder.name != "pcod":  # It has several years.
            assert len(read_survey(folder / "data.csv", region, value="value")) >= 30
