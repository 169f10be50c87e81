"""Conditions, detection limits and no-data codes."""

import numpy as np
import pytest
from shapely import box

from ingp_explorer import InputError, InputWarning, Region, SurveyGP, read_observations, read_survey

POND = Region(box(0, 0, 10, 10))
PLACES = np.random.default_rng(0).uniform(0.5, 9.5, (30, 2)).round(2)
VALUES = np.random.default_rng(1).uniform(2, 8, 30).round(2)


def survey(values=VALUES, places=PLACES, **columns):
    cells = [places[:, 0], places[:, 1], values, *columns.values()]
    rows = (",".join(map(str, row)) for row in zip(*cells, strict=True))
    return "\n".join([",".join(["x", "y", "v", *columns]), *rows])


def with_cells(cell, *rows):
    return [cell if i in rows else value for i, value in enumerate(VALUES)]


LONG = """x,y,v,Parameter Name,depth (<2m),date,site
1,1,1,Nitrate,0,2031-07-31 23:00,007
2,2,2, nitrate ,1.5,2031-08-01T09:30,7b
3,3,3,pH,1,15 Aug 2031,
4,4,4,"N=O, total",NA,2031/9/2,__import__('os')
"""


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ("parameter name=Nitrate", [1, 2]),
        ("Parameter Name != 'Nitrate'", [3, 4]),
        ("Parameter Name==N=O, total", [4]),
        ("depth (<2m)<=1", [1, 3]),
        ("depth (<2m)=1.50", [2]),
        (["depth (<2m)>0", "v<3"], [2]),
        ("date>=2031-08-01", [2, 3, 4]),
        ("date<=2031-08-01", [1, 2]),
        ("date=2031-08", [2, 3]),
        ("date>2031-08-01 09:00", [2, 3, 4]),
        ("date=2031", [1, 2, 3, 4]),
        ("site=7", [1]),
        ("site=", [3]),
        ("site=__import__('os')", [4]),
    ],
)
def test_a_condition_picks_its_rows(saved, where, values):
    picked = read_survey(saved(LONG), POND, value="v", where=where, keep=["Parameter Name"])
    assert picked["value"].tolist() == values


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("depth", "not a condition"),
        ("colour=red", "no column 'colour'"),
        ("Parameter Name=Nitrite", "The column has 'Nitrate', 'nitrate', 'pH'"),
        ("Parameter Name>A", "only with = and !="),
        ("v<1+1", "needs a number"),
        ("date>01/02/2031", "needs a date"),
        (3, "where must be"),
        ([lambda row: True], "where must be"),
    ],
)
def test_a_condition_that_cannot_be_met_says_why(saved, where, cause):
    with pytest.raises(InputError, match=cause):
        read_observations(saved(LONG), POND, value="v", where=where)


def test_the_order_of_day_and_month_is_told_by_the_other_dates_or_not_at_all(saved):
    def after_january(other):
        path = saved(f"x,y,v,date\n1,1,1,01/02/2031\n2,2,2,{other}\n")
        return read_observations(path, POND, where="date>2031-01")[1].tolist()

    assert after_january("13/02/2031") == [1, 2] and after_january("2/13/31 9:00 PM") == [2]
    with pytest.raises(InputError, match="the day or the month first"):
        after_january("03/04/2031")


def test_rows_that_a_condition_leaves_out_may_hold_anything(saved):
    path = saved("x,y,what,v\n1,1,depth,3\n99,1,colour,green\n2,2,depth,4\n")
    assert read_observations(path, POND, where="what=depth")[1].tolist() == [3, 4]


@pytest.mark.parametrize("cell", ["<0.1", "< 0.1", "≤0.1", "0.1 U", "ND (0.1)"])
def test_a_cell_below_a_limit_is_censored_there(saved, cell):
    path = saved(survey(with_cells(cell, 3)))
    table = read_survey(path, POND, limit=9)
    assert list(table) == ["x", "y", "value", "censored"] and table["value"][3] == 0.1
    assert table["censored"].tolist() == [i == 3 for i in range(30)]
    with pytest.raises(InputError, match=r"row 5 has .* read_survey"):
        read_observations(path, POND)


@pytest.mark.parametrize(
    "cell",
    ["ND", "n.d.", "BDL", "<LOD", "Not detected", "*Non-detect", "Not Present", "*Present <QL"],
)
def test_a_cell_with_no_limit_takes_the_given_one_or_the_lowest_detected_value(saved, cell):
    path = saved(survey(with_cells(cell, 3, 4)))
    assert read_survey(path, POND, limit=0.5).query("censored")["value"].tolist() == [0.5, 0.5]
    lowest = np.delete(VALUES, [3, 4]).min()
    with pytest.warns(InputWarning, match=rf"rows 5, 6\).*lowest detected value, {lowest}"):
        assert read_survey(path, POND).query("censored")["value"].tolist() == [lowest] * 2


def test_plain_arrays_cannot_hold_a_non_detect_and_leave_it_out_with_a_warning(saved):
    with pytest.warns(InputWarning, match=r"row 5\). That biases the map upwards. Use read_survey"):
        assert len(read_observations(saved(survey(with_cells("ND", 3))), POND)[1]) == 29


def test_a_survey_with_nothing_detected_and_no_limit_asks_for_one(saved):
    with pytest.raises(InputError, match="Give the detection limit"):
        read_survey(saved(survey(["ND"] * 30)), POND, value="v")


def test_a_limit_can_be_a_column_which_is_then_not_the_value(saved):
    path = saved(survey(["ND", "<0.7", "ND", *VALUES[3:]], q=np.arange(1, 31) / 10))
    assert read_survey(path, POND, limit="Q")["value"][:4].tolist() == [0.1, 0.7, 0.3, VALUES[3]]
    with pytest.raises(InputError, match="no column 'mdl'"):
        read_survey(path, POND, limit="mdl")
    with pytest.raises(InputError, match="cannot also be the limit"):
        read_survey(path, POND, value="v", limit="v")


@pytest.mark.parametrize("name", ["detection_limit", "MDL", "Reporting Limit", "v_lod", "limit"])
def test_a_column_of_limits_is_found_by_its_name(saved, name):
    path = saved(survey(with_cells("ND", 3), **{name: np.arange(1, 31) / 100}))
    assert read_survey(path, POND, value="v", limit=9)["value"][3] == 0.04


@pytest.mark.parametrize("others", [{"limit": [50] * 30}, {"zinc": VALUES, "zinc_mdl": [1] * 30}])
def test_a_legal_limit_or_another_analytes_is_no_detection_limit(saved, others):
    path = saved(survey(with_cells("ND", 3), **others))
    assert read_survey(path, POND, value="v", limit=0.5)["value"][3] == 0.5


def test_a_limit_is_converted_from_the_unit_in_its_header(saved):
    text = survey(with_cells("ND", 3), **{"MDL (µg/L)": [50] * 30}).replace(",v,", ",Zinc (mg/L),")
    assert read_survey(saved(text), POND)["value"][3] == 0.05


def test_a_column_of_any_name_can_say_why_a_value_is_empty(saved):
    path = saved(survey(with_cells("", 3), why=["Not detected" * (i == 3) for i in range(30)]))
    assert read_survey(path, POND, value="v", limit=0.5).loc[3].tolist()[2:] == [0.5, True]


@pytest.mark.parametrize("remark", ["taken below the dam", "U bend", "J", "above the weir"])
def test_a_remark_that_is_not_about_a_limit_censors_nothing(saved, remark):
    path = saved(survey(remarks=[remark] * 30, condition=["good", "below average"] * 15))
    assert not read_survey(path, POND)["censored"].any()


def test_times_are_compared_in_their_zones_and_days_on_their_own_clocks(saved):
    def picked(where, zones=("EDT", "PST", "UTC")):
        times = [f"2031-08-15 22:00 {zone}".strip() for zone in zones]
        path = saved(survey([1, 2, 3], PLACES[:3], time=times))
        return read_observations(path, POND, where=where)[1].tolist()

    assert picked("time>=2031-08-16T02:00Z") == [1, 2]
    assert picked("time>2031-08-16 04:00+02:00") == [2]
    assert picked("time=2031-08-15 19:00 PDT") == [1]
    assert picked("time=2031-08-15") == [1, 2, 3]
    with pytest.raises(InputError, match="states a time zone, but the times under 'time' do not"):
        picked("time>2031-08-15T12:00Z", zones=("", "", ""))


def test_a_condition_reads_two_digit_years_in_the_columns_century(saved):
    path = saved(survey([1, 2, 3], PLACES[:3], date=["15/06/45", "15/06/48", "15/06/52"]))
    for where in ("date>=1948-01-01", "date>14/06/48"):
        assert read_observations(path, POND, where=where)[1].tolist() == [2, 3]


@pytest.mark.parametrize("rows", [[3], [3, 7, 8, 9]])
def test_a_count_of_999_is_kept_and_named(saved, rows):
    counts = np.random.default_rng(0).integers(0, 35, 30)
    counts[rows] = 999
    with pytest.warns(InputWarning, match=r"is 999.* in rows? 5.*It was kept"):
        assert read_survey(saved(survey(counts)), POND)["value"].tolist() == counts.tolist()


@pytest.mark.parametrize(
    ("name", "most", "code"), [("n", 34, 99999), ("n", 1, 999), ("depth", 34, 999)]
)
def test_nines_that_cannot_be_a_count_are_a_code(saved, name, most, code):
    text = survey([code, *np.resize(range(most, -1, -1), 29)]).replace(",v", f",{name}")
    with pytest.warns(InputWarning, match="as a code for no data"):
        assert len(read_survey(saved(text), POND)) == 29


@pytest.mark.parametrize(
    "cell", [">12.5", "> 12.5", ">=12.5", "≥12.5", '">12,5"', "Greater than 12.5"]
)
def test_a_cell_above_a_limit_is_censored_there(saved, cell):
    values = with_cells(cell, 3)
    if "," in cell:
        values = [cell if value == cell else f'"{value}"'.replace(".", ",") for value in values]
    table = read_survey(path := saved(survey(values)), POND, limit=9)
    assert table["value"][3] == 12.5 and table["censored"].tolist() == [0, 0, 0, -1, *[0] * 26]
    with pytest.raises(InputError, match=r"row 5 has .* above a limit, use read_survey"):
        read_observations(path, POND)


def test_censored_is_boolean_unless_a_row_lies_above_a_limit_and_reads_back(saved):
    assert read_survey(saved(survey(with_cells("<1", 0))), POND)["censored"].dtype == bool
    table = read_survey(saved(survey(["<1", ">9", "ND", *VALUES[3:]])), POND, limit=0.5)
    assert table[["value", "censored"]][:3].to_numpy().tolist() == [[1, 1], [9, -1], [0.5, 1]]
    assert read_survey(saved(table.to_csv(index=False)), POND, value="value").equals(table)


def test_a_column_that_is_all_above_a_limit_is_the_value(saved):
    assert set(read_survey(saved(survey([">9"] * 30)), POND)["censored"]) == {-1}


def test_a_cell_above_an_unstated_limit_is_refused_and_not_dropped(saved):
    with pytest.raises(InputError, match=r"row 5 has 'TNTC'.* Write the limit"):
        read_survey(saved(survey(with_cells("TNTC", 3))), POND, limit=1)


@pytest.mark.parametrize(
    ("name", "mark"), [("remark_cd", ">"), ("q", ">"), ("right_censored", "1")]
)
def test_a_column_of_remarks_can_put_a_row_above_a_limit(saved, name, mark):
    path = saved(survey(**{name: [mark if i == 3 else "" for i in range(30)]}))
    assert read_survey(path, POND, value="v")["censored"].tolist() == [0, 0, 0, -1, *[0] * 26]
    with pytest.warns(InputWarning, match="puts row 5 above a limit"):
        read_observations(path, POND, value="v")


def test_classes_with_open_ends_are_text_and_not_limits(saved):
    path = saved(survey(size=["<5", "5-10", ">10"] * 10))
    assert read_survey(path, POND, keep=["size"])["size"][:3].tolist() == ["<5", "5-10", ">10"]


def test_a_column_of_remarks_censors_the_column_that_it_is_about(saved):
    flags = ["<" * (i == 3) for i in range(30)]
    path = saved(survey(remark_cd=flags))
    assert np.flatnonzero(read_survey(path, POND)["censored"]).tolist() == [3]
    with pytest.warns(InputWarning, match="'remark_cd' puts row 5 below"):
        read_observations(path, POND)
    path = saved(survey(zinc=VALUES, zinc_flag=flags))
    assert [read_survey(path, POND, value=name)["censored"].sum() for name in ("v", "zinc")] == [
        0,
        1,
    ]


def test_a_column_that_is_mostly_below_its_limit_may_still_be_the_one_meant(saved):
    with pytest.raises(InputError, match="'v', 'depth' could"):
        read_survey(saved(survey(with_cells("<0.1", *range(25)), depth=VALUES)), POND)


@pytest.mark.slow
def test_kept_columns_come_as_numbers_or_text_and_the_table_fits_a_model(saved):
    path = saved(survey(with_cells("", 0), depth=with_cells("NA", 1), bottom=["mud", "sand"] * 15))
    with pytest.warns(InputWarning, match="no value"):
        table = read_survey(path, POND, value="v", keep=["depth", "bottom"])
    assert np.array_equal(table["depth"], [np.nan, *VALUES[2:]], equal_nan=True)
    assert table["bottom"][:2].tolist() == ["sand", "mud"]
    assert np.isfinite(SurveyGP(POND).fit(table, table["value"]).predict(table)).all()
    with pytest.raises(InputError, match="keep cannot hold 'x'"):
        read_survey(saved(survey()), POND, keep=["x"])


@pytest.mark.parametrize(
    "code", [-9999, -999, -99, -999.9, 9999, -32768, 1e30, -3.4028235e38, 9.97e36]
)
def test_a_no_data_code_is_left_out_with_a_warning_that_can_be_overruled(saved, code):
    path = saved(survey(with_cells(code, 3, 7)))
    with pytest.warns(InputWarning, match=r"code for no data \(rows 5, 9\).*--no-data none"):
        assert np.array_equal(read_observations(path, POND)[1], np.delete(VALUES, [3, 7]))
    assert len(read_observations(path, POND, no_data=code)[1]) == 28
    with pytest.warns(InputWarning, match="It was kept"):
        assert len(read_observations(path, POND, no_data="none")[1]) == 30


def test_nines_among_their_like_or_among_a_few_are_measurements(saved):
    assert len(read_observations(saved(survey([1, 2, 3, 999], PLACES[:4])), POND)[1]) == 4
    for values in (
        np.linspace(-999, 500, 30),
        np.linspace(200, 999, 30),
        np.linspace(-99, -60, 30),
    ):
        assert len(read_observations(saved(survey(values)), POND)[1]) == 30


@pytest.mark.parametrize("wild", [745, -500, 123456])
def test_any_other_wild_value_is_kept_and_named_by_its_row(saved, wild):
    with pytest.warns(InputWarning, match=f"is {wild} in row 5"):
        assert wild in read_observations(saved(survey(with_cells(wild, 3))), POND)[1]


@pytest.mark.filterwarnings("always::ingp_explorer.errors.InputWarning")
def test_clean_surveys_of_skewed_quantities_hardly_ever_warn(saved, recwarn):
    rng = np.random.default_rng(0)
    for _ in range(40):
        for values in (
            rng.normal(size=30),
            rng.lognormal(0, 1.5, 30),
            rng.negative_binomial(1, 0.1, 30),
        ):
            more = {
                "date": np.repeat(["2031-08-01", "2031-08-02"], 15),
                "unit": ["mg/L", "mg/l"] * 15,
            }
            more |= {"bottom": rng.choice(["mud", "sand"], 30), "depth": rng.uniform(0, 9, 30)}
            read_observations(saved(survey(values, **more)), POND, value="v")
    assert len(recwarn) <= 1
