import numpy as np
import pytest
import shapely

from ingp_explorer import InputError, Region
from ingp_explorer.errors import taking_notes
from ingp_explorer.gp.point_tables import coordinates_of
from ingp_explorer.io.observations.places import read_places
from ingp_explorer.io.observations.responses import ValueKind
from ingp_explorer.io.observations.survey_columns import (
    frame_of,
    spare_columns,
    survey_with_columns,
)

POND = Region(shapely.box(0, 0, 10, 10))
COUNTS, PRESENCE = {"kind": ValueKind.COUNT}, {"kind": ValueKind.PRESENCE}


@pytest.fixture
def read(tmp_path):
    def run(text, value=None, **options):
        """Each row gets a place, which every third one shares."""
        header, *rows = text.split("|")
        lines = [f"x,y,{header}", *(f"{1 + i % 3},5,{row}" for i, row in enumerate(rows))]
        (path := tmp_path / "s.csv").write_text("\n".join(lines))
        with taking_notes() as notes:
            return *survey_with_columns(read_places(path, POND), value, **options), notes

    return run


def test_the_models_columns_are_neither_the_value_nor_pooled(read):
    rows = [f"{i},{i + 0.5},{'ab'[i % 2]},1{3 + i // 3}/05/2031,May{i // 3},2" for i in range(6)]
    survey, columns, notes = read(
        "|".join(["n,depth,bed,day,season,hours", *rows]),
        covariates=["Depth", "bed"],
        date="day",
        effort="hours",
        **COUNTS,
    )
    assert notes == [] and survey.y.tolist() == [0, 1, 2, 3, 4, 5]
    assert columns["Depth"][1] == 1.5 and "".join(columns["bed"]) == "ababab"
    assert columns["day"][3] == np.datetime64("2031-05-14") and set(columns["hours"]) == {2}


def test_rows_that_lack_a_column_are_left_out_by_number(read):
    text = "n,d,bed,year,e|1,,a,2020,1|2,5,NA,2020,1|3,5,a,,1|4,6,b,2021,2|,5,a,2020,0|6,5,a,2020,"
    survey, columns, notes = read(text, covariates=["d", "bed"], date="year", effort="e", **COUNTS)
    assert survey.y.tolist() == [4] and [column[0] for column in columns.values()] == [
        6,
        "b",
        2021,
        2,
    ]
    for mention in ("'d' (row 2)", "'bed' (row 3)", "'year' (row 4)", "'n' (row 6)", "'e' (row 7)"):
        assert mention in " ".join(notes)


def test_a_known_error_is_not_the_value_and_only_a_censored_row_may_lack_it(read):
    survey, columns, notes = read("depth,sd|3,0.1|4,|<1,|5,0", noise_sd="sd")
    assert survey.y.tolist() == [3, 1, 5] and columns["sd"].tolist() == [0.1, 0, 0]
    assert notes == ["s.csv: left out 1 row with no 'sd' (row 3)."]


def test_spare_columns_are_those_that_group_the_rows_in_use(tmp_path):
    rows = [
        f"{1 + i % 2},5,{i or ''},S{i},{i // 200},{'TF'[i == 7]},Anna,{i % 3}" for i in range(400)
    ]
    (path := tmp_path / "s.csv").write_text("\n".join(["x,y,n,id,trip,ok,boat,gear", *rows]))
    with taking_notes():
        places = read_places(path, POND)
        survey, columns = survey_with_columns(places, "n", covariates=["gear"])
    spare = spare_columns(places, survey, columns)
    frame = frame_of(survey.X, spare, np.asarray(places.table.rows)[survey.rows])
    assert list(spare) == ["trip", "ok"] and frame.index.name == "row"
    assert frame.query("ok == 'F'").index.tolist() == [9] and frame["trip"][202] == "1"


@pytest.mark.parametrize("value", [None, "cod"])
def test_presence_may_be_written_in_words(read, value):
    text = "cod,boat|Yes,Anna|no,Anna|TRUE,Bo|false,Bo|present,Bo|Absent,Bo|1,Bo|,Bo"
    assert read(text, value, **PRESENCE)[0].y.tolist() == [1, 0, 1, 0, 1, 0, 1]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("n|1|2", {"covariates": ["d"]}, "no column 'd'"),
        ("n|1|-2|3", COUNTS, "negative, but 'n' is -2 in row 3"),
        ("n|1|2.5|3.5", COUNTS, "whole number, but 'n' is from 2.5 to 3.5 in rows 3, 4"),
        ("n|1|<2|3", COUNTS, "no detection limit, but 'n' is 2 in row 3"),
        ("n|1|>2|3", COUNTS, "cannot be above a limit, but 'n' is 2 in row 3"),
        ("n|1|>100", {"bounds": (0, 100)}, "below the bound 100, but 'n' is 100 in row 3"),
        (
            "n,s|1,0|2,-1",
            {"noise_sd": "s"},
            "--noise-sd cannot be negative, but 's' is -1 in row 3",
        ),
        ("n,s|1,low|2,high", {"noise_sd": "s"}, "'s' must hold numbers"),
        ("n|1|2|0", PRESENCE, "'n' is 2 in row 3"),
        ("n|yes|maybe|no", {"value": "n", **PRESENCE}, "'n' has 'maybe' in row 3"),
        ("n,e|1,1|2,0", {"effort": "e", **COUNTS}, "'e' is 0 in row 3"),
        ("n|1|101", {"bounds": (0, 100)}, "upper bound is 100, but 'n' is 101 in row 3"),
        ("n|-1|1", {"bounds": (0, None)}, "lower bound is 0, but 'n' is -1 in row 2"),
        ("n|1|0", {"kind": ValueKind.POSITIVE}, "positive values, but 'n' is 0 in row 3.*tweedie"),
        ("n|0|-2", {"kind": ValueKind.AMOUNT}, "negative, but 'n' is -2 in row 3"),
        ("n,t|1,01/02/2031|2,03/02/2031", {"date": "t"}, "'t' has .* in rows 2, 3, which could"),
        ("n,d|1,4|2,deep|3,5", {"covariates": ["d"]}, "'d' must hold numbers.*'deep' in row 3"),
        ("n,d|1,|2,", {"covariates": ["d"]}, "lack 'd'"),
        ("n,d|1,4|2,5", {"covariates": ["d"], "date": "D"}, "named twice"),
        ("n,d|1,4|2,5", {"covariates": ["d"], "value": "d"}, "is the value"),
    ],
)
def test_a_fault_is_named_by_its_column_and_rows(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize("names", [["x"], ["y", "value"], ["lon", "lat"], ["easting"], ["depth"]])
def test_a_covariate_is_never_taken_for_a_coordinate(names):
    lake = Region(shapely.box(0, 0, 1, 1), crs="EPSG:4326")
    points = np.array([[0.1, 0.2], [0.3, 0.4]])
    frame = frame_of(points, {name: np.array([0.7, 0.8]) for name in names})
    assert np.array_equal(coordinates_of(frame, lake), points) and frame[names[0]].tolist() == [
        0.7,
        0.8,
    ]
