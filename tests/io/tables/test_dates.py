"""Dates in every spelling become the same numbers, or are refused by column and row."""

import pickle
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ingp_explorer import InputError, Region, read_survey
from ingp_explorer.io.observations.places import read_places
from ingp_explorer.io.observations.survey_columns import survey_with_columns
from ingp_explorer.io.tables.calendar import Calendar
from ingp_explorer.io.tables.date_spellings import is_date, period

DAYS = [datetime(2031, 8, 15), datetime(2031, 2, 1), datetime(2031, 8, 15), datetime(1999, 12, 3)]
POND = Region([(0, 0), (9, 0), (9, 9), (0, 9)])


def since_1970(*moments):
    return [(moment - datetime(1970, 1, 1)).total_seconds() / 86400 for moment in moments]


def numbers(values):
    return Calendar.of(values, "when")[1].tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%B %dth, %Y", "%Y%m%d"),
        *("%A, %d %B %Y", "%Y/%m/%d", "%d%b%Y", "%b-%d-%Y", "%Y-%b-%d", "%Y年%m月%d日", " %F "),
        *("%d. %m. %Y", "%a %b %d %Y", "%dth of %B, %Y"),
    ],
)
def test_a_day_is_the_same_however_it_is_spelled(spelling):
    assert numbers([day.strftime(spelling) for day in DAYS]) == since_1970(*DAYS)


@pytest.mark.parametrize(
    "spelling",
    [
        *("%FT%T", "%F %T.%f", "%FT%TZ", "%m/%d/%y %I:%M %p", "%d/%m/%Y %H:%M", "%Y%m%dT%H%M%S"),
        *("%Y%m%d%H%M", "%Y/%m/%d %T+00", "%B %d, %Y at %I:%M %p", "%d%b%Y:%T", "%F %H:%M CST"),
        *("%a %b %d %T %Y", "%a, %d %b %Y %T GMT", "%m/%d/%Y, %I:%M:%S\u202f%p"),
    ],
)
def test_the_time_of_day_counts(spelling):
    moments = [datetime(2031, 8, 15, 14, 30), datetime(2031, 2, 1, 0, 5)]
    assert numbers([moment.strftime(spelling) for moment in moments]) == since_1970(*moments)


@pytest.mark.parametrize("spelling", ["%Y-%m", "%b %Y", "%B %Y", "%b-%y", "%m/%Y", "%Y%m"])
def test_a_month_is_its_first_day(spelling):
    assert numbers([day.strftime(spelling) for day in DAYS]) == since_1970(
        *(day.replace(day=1) for day in DAYS)
    )


@pytest.mark.parametrize(
    "values",
    [
        DAYS,
        [day.date() for day in DAYS],
        np.array(DAYS, dtype="datetime64[D]"),
        np.array(DAYS, dtype="datetime64[ns]"),
        pd.Series(DAYS, index=[5, 3, 2, 9]),
        pd.Series(DAYS).dt.tz_localize("America/Chicago"),
        pd.Series(DAYS).dt.to_period("D"),
        pd.Series(DAYS).dt.to_period("D").astype("category"),
        pd.Categorical(DAYS, [*set(DAYS), datetime(1900, 1, 1)]),
        pd.Categorical([f"{day:%d/%m/%Y}" for day in DAYS]),
        np.array([f"{day:%F}" for day in DAYS]),
        [20310815, 20310201, 20310815, 19991203],
        pd.array([48075, 47880, 48075, 36497], dtype="Int64"),
        ["48075", "47880.0", "48075", "36497"],
        [date(2031, 8, 15), "1 Feb 2031", 48075, pd.Period("1999-12-03")],
    ],
)
def test_a_day_is_the_same_whatever_its_type(values):
    assert numbers(values) == since_1970(*DAYS)
    assert Calendar().numbers(next(iter(values)), "when").tolist() == since_1970(DAYS[0])


def test_one_instant_is_one_number_in_every_time_zone():
    noon = pd.Timestamp("2031-08-15 12:00", tz="Europe/Oslo")
    calendar, fitted = Calendar.of([noon], "when")
    calendar = pickle.loads(pickle.dumps(calendar))
    for same in (noon.tz_convert("Asia/Tokyo"), "2031-08-15T06:30-03:30", "2031-08-15 12:00"):
        assert calendar.numbers(same, "when") == fitted
    assert np.ptp(numbers(["2031-08-15T10:00Z", "2031-08-15T12:00+02:00"])) == 0


@pytest.mark.parametrize(
    ("first", "second", "hours"),
    [
        ("EDT", "PST", 4),
        ("EDT", "EST", 1),
        ("CDT", "CST", 1),
        ("BST", "GMT", 1),
        ("+02", "(EDT)", 6),
    ],
)
def test_the_names_of_time_zones_are_converted(first, second, hours):
    earlier, later = numbers([f"8/15/2031 12:00 {zone}" for zone in (first, second)])
    assert (later - earlier) * 24 == pytest.approx(hours)


def test_a_name_that_several_zones_share_is_refused_beside_another_zone():
    with pytest.raises(InputError, match=r"12:00 IST' in row 1, whose time zone cannot"):
        numbers(["2031-08-15 12:00Z", "2031-08-15 12:00 IST"])
    calendar, fitted = Calendar.of(["2031-08-15 12:00 CST"], "when")
    assert calendar.numbers("2031-08-15 12:00", "when") == fitted
    with pytest.raises(InputError, match="cannot be converted to CST"):
        calendar.numbers("2031-08-15 12:00 UTC", "when")


@pytest.mark.parametrize(
    "years",
    [[1965, 1968, 1972, 1975], [1998, 2003], [1945, 1948, 1952], [1970, 2024], [1965], [2031]],
)
@pytest.mark.parametrize("spelling", ["%d/%m/%y", "%d-%b-%y"])
def test_two_digit_years_take_the_century_that_keeps_them_together(years, spelling):
    days = [datetime(year, 6, 15) for year in years]
    calendar, parsed = Calendar.of([day.strftime(spelling) for day in days], "when")
    assert parsed.tolist() == since_1970(*days)
    assert calendar.numbers(days[0].strftime(spelling), "when") == parsed[0]


def test_a_two_digit_year_follows_the_full_years_beside_it():
    days = [datetime(1925, 6, 15), datetime(1928, 6, 15)]
    assert numbers(["15/06/1925", "15/06/28"]) == since_1970(*days)


def test_the_order_of_day_and_month_is_remembered():
    for first, meant in (("15/08/2031", (2, 1)), ("8/15/2031", (1, 2))):
        calendar = Calendar.of([first], "when")[0]
        assert calendar.numbers("01/02/2031", "when") == since_1970(datetime(2031, *meant))
    with pytest.raises(InputError, match="'when' has '01/02/2031', which could have the day"):
        Calendar.of(DAYS, "when")[0].numbers("01/02/2031", "when")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["01/02/2031", "03/03/2031", "04/05/2031"], "rows 7, 9, which could have the day"),
        (["15/08/2031", "08/16/2031", "17/08/2031"], "'08/16/2031' in row 8, with the day and"),
        (["2031-08-15", None, " "], "no date in row 8"),
        (["2031-08-15", "NA", ""], "no date in rows 8, 9"),
        (pd.to_datetime(["2031-08-15", None, None]), "no date in rows 8, 9"),
        ([2031, np.nan, 2032], "no date in row 8"),
        ([2031, np.inf, 2032], "'inf' in row 8, which is no date"),
        (["2031-08-15", "2031-02-31", "today"], "rows 8, 9, which is no date"),
        (["2031-08-15", "2031-08-15 25:00", "2031-08-16"], "row 8, which is no date"),
        (["2031-08-15", "2031", "2031-08-16"], "'2031' in row 8, which is a number"),
        ([True, False, True], "rows 7, 8, 9, which is no date"),
    ],
)
def test_a_fault_is_named_by_column_and_rows(values, message):
    with pytest.raises(InputError, match=f"'when' has .*{message}"):
        Calendar.of(values, "when", [7, 8, 9])


def test_a_mistyped_packed_date_does_not_make_the_others_numbers():
    with pytest.raises(InputError, match="'20310231' in row 9"):
        numbers([*range(20310801, 20310810), 20310231])


def test_years_stay_years_and_take_a_date_as_a_fraction():
    calendar, years = Calendar.of(["2003", "2004.5", "2017"], "year")
    assert years.tolist() == [2003, 2004.5, 2017] and calendar.year == 1
    assert calendar.numbers(["2004-07-02", 2020], "year").tolist() == [2004.5, 2020]
    assert [calendar.duration(3.52), calendar.duration(0.1)] == ["3.5 years", "37 days"]


def test_day_numbers_and_real_dates_are_not_taken_for_each_other():
    calendar, days = Calendar.of([0, 30, 365.5], "day")
    assert days.tolist() == [0, 30, 365.5] and calendar.duration(12.2) == "12"
    with pytest.raises(InputError, match="plain numbers"):
        calendar.numbers("2031-08-15", "day")
    with pytest.raises(InputError, match="a number and no date"):
        Calendar.of(DAYS, "day")[0].numbers(2031, "day")


@pytest.mark.parametrize(
    "text", ["2031-08-15", "2031-08-15 14:00", "1931-08-15 00:00:07", "2031.25", "2031", "-3.5"]
)
def test_a_dates_text_reads_back(text):
    calendar, (number,) = Calendar.of([text], "when")
    assert calendar.text(number) == text


def test_a_station_is_no_date_and_a_named_month_lasts_a_month():
    assert not any(
        map(is_date, ["Marsh-12", "Decoy 2031", "12:30", "3.5", "A-1-22", "5.2031", "may"])
    )
    assert period("Feb 2032") == (np.datetime64("2032-02-01"), np.datetime64("2032-03-01"))


def test_a_workbooks_dates_come_through_read_survey(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["x", "y", "v", "typed", "serial", "text"])
    for i, day in enumerate(DAYS, 1):
        serial = openpyxl.utils.datetime.to_excel(day)
        book.active.append([i, i, i, day, serial, f"{day:%d/%m/%Y}" if i > 1 else serial + 0.0])
    book.save(tmp_path / "survey.xlsx")
    kept = ["typed", "serial", "text"]
    survey = read_survey(tmp_path / "survey.xlsx", POND, value="v", keep=kept)
    assert [numbers(survey[name]) for name in kept] == [since_1970(*DAYS)] * 3


def test_serial_numbers_count_from_their_workbooks_own_epoch(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append(["x", "y", "conductivity", "date", "typed", "t"])
    for i, day in enumerate(DAYS, 1):
        serial = (day - datetime(1904, 1, 1)).days
        book.active.append([i, i, 40_000 + i, serial, day, serial])
    book.save(path := tmp_path / "survey.xlsx")
    survey = read_survey(path, POND, value="conductivity", keep=["date", "typed"])
    assert numbers(survey["date"]) == numbers(survey["typed"]) == since_1970(*DAYS)
    assert survey["value"].tolist() == [40_001, 40_002, 40_003, 40_004]
    columns = survey_with_columns(read_places(path, POND), "conductivity", date="t")[1]
    assert columns["t"].tolist() == DAYS
    assert read_survey(path, POND, value="conductivity", where="t=2031-02-01")["x"].tolist() == [2]
