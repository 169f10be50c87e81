"""Rows of different things are refused, and columns that only follow the field are not."""

import ast

import numpy as np
import pandas as pd
import pytest
from shapely import box

from ingp_explorer import InputError, InputWarning, Region, read_survey
from ingp_explorer.errors import taking_notes
from ingp_explorer.io.observations.places import read_places
from ingp_explorer.io.observations.survey_columns import survey_with_columns

POND = Region(box(0, 0, 10, 10))


def stations(n=40, repeats=1, seed=0):
    """A smooth field, with 5% noise, at places that each have some rows."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0.5, 9.5, (n, 2)).round(2).repeat(repeats, axis=0).T
    field = 5 + 2 * np.sin(x / 2) + 1.5 * np.cos(y / 3)
    return pd.DataFrame({"x": x, "y": y, "v": (field * rng.lognormal(0, 0.05, len(x))).round(3)})


def with_groups(name, labels, factors, is_shared, **options):
    table = stations(repeats=len(labels) if is_shared else 1, **options)
    table[name] = np.resize(labels, len(table))
    return table.assign(v=table["v"] * np.resize(factors, len(table)))


def remedy_in(message):
    return ast.literal_eval(str(message).split("--where ")[1].removesuffix("."))


@pytest.mark.parametrize("is_shared", [True, False])
@pytest.mark.parametrize(
    ("name", "labels", "factors"),
    [
        ("CharacteristicName", ["Lead", "Iron"], [1, 1.01]),
        ("chemical", ["Lead", "Iron"], [1, 1.01]),
        ("element", ["Pb", "Zn", "Cu"], [1, 20, 4]),
        ("parm_cd", ["00618", "00095"], [1, 1.01]),
        ("ResultMeasure/MeasureUnitCode", ["m", "ft"], [1, 3.28]),
        ("u", ["mg/L", "µg/L"], [1, 1.01]),
        ("species", ["perch", "roach"], [1, 8]),
        ("what", ["Nitrate", "Dissolved oxygen", "pH"], [1, 3, 9]),
        ("col7", ["a's", "b"], [1, 1000]),
        ("k", ["p", "q", "r"], [1, 0.1, 5]),
        ("k", [1, 2], [1, 1000]),
    ],
)
def test_different_things_are_refused_by_whatever_name(saved, name, labels, factors, is_shared):
    table = with_groups(name, labels, factors, is_shared)
    path = saved(table.to_csv(index=False))
    with pytest.raises(InputError, match=f"'{name}' has .*--by .*--covariate .*--where") as caught:
        read_survey(path, POND, value="v")
    first = read_survey(path, POND, value="v", where=remedy_in(caught.value))
    assert first["value"].tolist() == table["v"][:: len(labels)].tolist()
    assert len(read_survey(path, POND, value="v", keep=[name])) == len(table)
    survey, _ = survey_with_columns(read_places(path, POND), "v", covariates=[name])
    assert len(survey.y) == len(table)


@pytest.mark.parametrize("name", ["parameter", "k"])
def test_a_named_analyte_accounts_for_its_unit_but_not_for_a_second_one(name):
    table = with_groups(name, ["Lead", "Iron"], [1, 100], True).assign(unit=["ug/L", "mg/L"] * 40)
    assert len(read_survey(table, POND, keep=[name])) == 80
    table.loc[[1, 5], "unit"] = "g/L"
    with pytest.raises(InputError, match=r"'unit' has 'g/L', 'mg/L'\."):
        read_survey(table, POND, keep=[name])


def test_a_condition_or_a_kept_column_that_leaves_several_analytes_is_no_excuse():
    table = with_groups("parameter", ["Lead", "Iron", "pH"], [1, 100, 2], False)
    for options in ({"where": "parameter!=pH"}, {"keep": ["station"]}):
        with pytest.raises(InputError, match="'parameter' has 'Lead', 'Iron'"):
            read_survey(table.assign(station=[f"S{i}" for i in range(40)]), POND, **options)


@pytest.mark.parametrize(
    "units", [["mg/L", "mg/l", "ppm", ""], ["µg/L", "ug/l", "mg/m3"], ["mg/l as N", "mg/L"]]
)
def test_spellings_of_one_unit_are_one_unit(units):
    assert len(read_survey(stations().assign(unit=np.resize(units, 40)), POND)) == 40


def test_picking_a_unit_keeps_its_non_detects_which_have_none(saved):
    rows = ["1,1,Lead,4,ug/L", "2,2,Lead,<1,", "3,3,Iron,0.3,mg/L", "4,4,Iron,<0.1,", "5,5,pH,7,"]
    path = saved("\n".join(["x,y,analyte,v,unit", *rows]))
    assert read_survey(path, POND, where="unit=µg/l")["value"].tolist() == [4, 1]
    assert read_survey(path, POND, where="unit=mg/L")["value"].tolist() == [0.3, 0.1]


def test_a_unit_as_a_covariate_keeps_the_non_detects(saved):
    text = "x,y,v,unit,mdl,mdl_unit\n1,1,4,ug/L,,\n2,2,ND,,1,ug/L\n3,3,0.3,mg/L,,\n"
    survey, columns = survey_with_columns(read_places(saved(text), POND), None, covariates=["unit"])
    assert survey.y.tolist() == [4, 1, 0.3] and columns["unit"].tolist() == ["ug/L", "ug/L", "mg/L"]


def test_a_stations_depth_can_be_mapped_from_the_rows_of_its_analytes():
    table = with_groups("parameter", ["Lead", "Iron"], [1, 100], True)
    table = table.rename(columns={"v": "result"}).assign(unit=["ug/L", "mg/L"] * 40)
    assert len(read_survey(table.assign(secchi=table["x"] + 1), POND, value="secchi")) == 80


@pytest.mark.parametrize("n", [12, 30, 100])
def test_columns_that_follow_the_field_change_nothing(n):
    for seed in range(8):
        table, rng = stations(n, seed=seed), np.random.default_rng(seed)
        x, y = table["x"], table["y"]
        if seed % 2:  # A dam, with ten times as much behind it.
            table["v"] *= np.where(x > 5, 10, 1)
        if seed % 4 == 2:
            table["v"] = rng.lognormal(0, 1, n)
        table = table.assign(
            basin=np.where(x > 5, "East", "West"),
            a=[f"Z{int(i // 5)}{int(j // 5)}" for i, j in zip(x, y, strict=True)],
            b=np.where(np.hypot(x - 5, y - 5) > 3.5, "rim", "centre"),
            c=pd.qcut(table["v"], 2, labels=["low", "high"]),
            d=pd.qcut(table["v"], 5, labels=[*"ABCDE"]),
            observer=rng.choice(["Ann", "Bo", "Cy"], n),
            station=[f"S{i}" for i in range(n)],
        )
        with taking_notes() as notes:
            assert len(read_survey(table, POND)) == n
        assert not [note for note in notes if "pooled" in note]


def test_two_narrow_arms_side_by_side_are_not_mingled():
    table = stations(20).assign(x=np.arange(20) // 2, y=[4, 4.3] * 10, k=["north", "south"] * 10)
    assert len(read_survey(table.assign(v=table["v"] * ([1, 10] * 10)), POND)) == 20


def test_stations_with_replicates_are_not_groups():
    table = stations(10, repeats=6).assign(k=np.repeat([*"ABCDEFGHIJ"], 6))
    table["v"] *= np.repeat(np.geomspace(1, 100, 10), 6)
    assert len(read_survey(table, POND)) == 60


@pytest.mark.parametrize(
    ("name", "labels", "factors"),
    [
        ("sample_depth_m", [0, 2], [1, 30]),
        ("layer", ["epi", "hypo"], [1, 30]),
        ("ActivityStartDate", ["2031-08-01", "2031-09-01"], [1, 30]),
        ("when", ["8/1/2031 09:00", "9/1/2031 10:00"], [1, 30]),
        ("trip", ["A", "B"], [1, 30]),
        ("k", ["May", "August"], [1, 30]),
        ("sampler", ["bottle", "pump"], [1, 1.3]),
    ],
)
def test_one_quantity_at_several_times_or_depths_only_warns(saved, name, labels, factors):
    path = saved(with_groups(name, labels, factors, True).to_csv(index=False))
    with pytest.warns(InputWarning, match=f"pooled. '{name}' has") as caught:
        assert len(read_survey(path, POND, value="v")) == 80
    assert len(read_survey(path, POND, value="v", where=remedy_in(caught[0].message))) == 40


def test_groups_that_never_share_a_date_are_occasions_and_those_that_do_are_not():
    table = with_groups("k", ["wet", "dry"], [1, 30], True)
    with pytest.warns(InputWarning, match="pooled"):
        read_survey(table.assign(date=["2031-05-01", "2031-08-01"] * 40), POND)
    visits = pd.concat([table.assign(date=date) for date in ("2031-05-01", "2031-08-01")])
    with pytest.raises(InputError, match="'k' has 'wet', 'dry'"):
        read_survey(visits, POND)


def test_a_flag_on_bad_rows_is_named_and_not_refused():
    with pytest.warns(InputWarning, match="'DepthValid' has 'T', 'F'"):
        read_survey(with_groups("DepthValid", ["T", "T", "F"], [1, 1, 0.05], False), POND)
