"""`fit --by`: one map for each value of a column."""

import io
import runpy

import numpy as np
import pandas as pd
import pytest
import rasterio

from ingp_explorer import SurveyGP
from ingp_explorer.cli import main
from tests.cases import ROOT
from tests.survey.test_fit_columns import Report

pytestmark = pytest.mark.usefixtures("coarse")

QUICK = "--value", "result", "--by", "analyte", "--model", "euclidean", "--cell-size", 50


@pytest.fixture
def survey(folder, stations):
    """Write a table in which the n-th analyte is n times as high as the first, of mean 3."""

    def write(*analytes):
        parts = [
            stations[["x", "y"]].assign(analyte=name, result=factor * (1 + stations["east"]))
            for factor, name in enumerate(analytes, 1)
        ]
        pd.concat(parts).to_csv("survey.csv", index=False)

    return write


def mean_of(path):
    with rasterio.open(path) as file:
        return np.nanmean(file.read(1))


@pytest.mark.slow
def test_every_group_gets_a_file_of_its_own_inside_the_folder(survey, command, folder):
    survey("Nitrate", "../up", "..\\up", "Co", "CO", "?")
    (folder / "out").mkdir()
    for _ in range(2):  # The second run replaces the files of the first.
        command(*QUICK, "--out", "out/map.tif")
    names = "Nitrate", "up", "up-2", "Co", "CO-2", "group"
    assert {path.name for path in folder.glob("**/*.tif")} == {f"map-{name}.tif" for name in names}
    means = [mean_of(f"out/map-{name}.tif") for name in names]
    assert means == pytest.approx(3 * np.arange(1, 7), rel=0.08)


def test_a_file_that_is_not_ours_stops_the_run_before_any_is_written(survey, command, folder):
    survey("Iron", "Zinc")
    (folder / "map-Zinc.csv").write_text("mine")
    assert "map-Zinc.csv would be replaced" in command(*QUICK, "--out", "map.csv", status=2)[1]
    assert not (folder / "map-Iron.csv").exists()


@pytest.mark.slow
def test_standard_output_names_each_rows_group_as_text(survey, command):
    survey("=cmd(1,2)", "Zinc", "zinc", "")
    printed, said = command(*QUICK)
    means = pd.read_csv(io.StringIO(printed)).groupby("analyte")["mean"].mean()
    assert means.to_dict() == pytest.approx({"'=cmd(1,2)": 3, "Zinc": 7.5}, rel=0.08)
    assert "left out 40 rows with no 'analyte'" in said


@pytest.mark.slow
def test_a_group_that_fails_is_reported_and_the_report_has_the_others(survey, command, folder):
    survey("<b>Iron", "Lead", "Zinc")
    table = pd.read_csv("survey.csv")
    table.loc[45, "result"] = 0
    table.assign(unit="µg/L").to_csv("survey.csv", index=False)
    said = command(*QUICK, "--log", "--out", "all.html")[1]
    report = Report(folder / "all.html")
    for text in (said, report.text):
        assert "'Lead' was not mapped" in text and "row 47" in text
    assert {"Map of <b>Iron (µg/L) ", "Map of Zinc (µg/L) "} <= {*report.texts}
    means = [float(text.split()[1]) for text in report.texts if text.startswith("Mean ")]
    assert means == pytest.approx([3, 9], rel=0.03)


def test_too_many_groups_or_none_that_maps_end_with_one_line(survey, command, monkeypatch):
    monkeypatch.delattr(SurveyGP, "fit")
    survey(*(f"analyte {i}" for i in range(201)))
    assert "at most 200 maps" in command("--by", "analyte", status=2)[1]
    survey("Iron", "Zinc")
    said = command("--by", "analyte", "--max", 0.5, status=2)[1]
    assert "No group" in said and said.count("\n") == 1


@pytest.mark.slow
def test_a_portal_export_becomes_a_right_map_of_each_analyte(lake, capsys):
    truths = runpy.run_path(str(ROOT / "sample_data/invent.py"))["PORTAL_TRUTHS"]
    files = (str(ROOT / "sample_data" / name) for name in ("lake.geojson", "portal.csv"))
    assert main(["fit", *files, "--by", "CharacteristicName", "--log"]) == 0
    printed, said = capsys.readouterr()
    maps = dict([*pd.read_csv(io.StringIO(printed)).groupby("CharacteristicName")])
    assert maps.keys() == truths.keys() and "Warning" not in said
    for name, rows in maps.items():
        truth = truths[name](rows[["x", "y"]].to_numpy())
        assert np.median(np.abs(rows["mean"] / truth - 1)) < 0.08
        assert rows["mean"].mean() == pytest.approx(truth.mean(), rel=0.08)
