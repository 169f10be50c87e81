"""Real surveys beside their peers, and the files that once gave absurd maps."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import ingp_explorer as ingp
from ingp_explorer.cli import main
from tests.cases import ROOT, rmse
from tests.surveys import PEERS, on_folds, real_survey

LAKE = ROOT / "sample_data/lake.geojson"
MODELS = ["survey", "ingp"]


def test_the_six_surveys_beat_their_best_peers_with_honest_intervals(shared):
    surveys = [real_survey(name) for name in PEERS]
    errors, held = zip(
        *(on_folds(ingp.SurveyGP(survey.space), survey) for survey in surveys), strict=True
    )
    ratios = [
        rmse(error, 0) / best for error, (best, _) in zip(errors, PEERS.values(), strict=True)
    ]
    assert np.exp(np.mean(np.log(ratios))) <= 0.93 and max(ratios) <= 1.05
    assert 0.92 <= np.concatenate(held).mean() <= 0.97


def test_an_absorbing_shore_gets_the_modes_that_it_needs(shared):
    survey = real_survey("sissabagama")
    gp = ingp.IntrinsicGP(survey.space._changed(shore="absorbing"), nu="auto")
    assert rmse(on_folds(gp, survey)[0], 0) < 3.3  # With 400 modes it is 4.0.


@pytest.fixture
def fit(capsys):
    def run(*arguments):
        assert main(["fit", *map(str, arguments)]) == 0
        out, messages = capsys.readouterr()
        return np.loadtxt(io.StringIO(out), delimiter=",", skiprows=1), messages

    return run


@pytest.mark.parametrize("model", MODELS)
def test_revisited_stations_stay_within_their_range(shared, fit, model):
    utah, visits = shared / "data/utah_lake", shared / "inputs/maps/repeat-visits.csv"
    for arguments, low, high in [
        ([utah / "shore.geojson", utah / "nitrogen.csv"], -3, 28),
        ([LAKE, visits], -2, 23),
        ([LAKE, visits, "--log"], 0, 50),
    ]:
        mean = fit(*arguments, "--model", model)[0][:, 2]
        assert low < mean.min() <= mean.max() < high


@pytest.mark.parametrize(("model", "limit"), [("survey", 0.9), ("ingp", 1.1)])
def test_the_sonar_file_is_mapped_and_its_printed_error_is_the_true_one(shared, fit, model, limit):
    sonar, truth = (shared / "inputs/maps" / name for name in ("sonar.csv", "sonar-truth.csv"))
    table, messages = fit(LAKE, sonar, "--shore", "absorbing", "--at", truth, "--model", model)
    error = rmse(table[:, 2], np.loadtxt(truth, delimiter=",", skiprows=1)[:, 2])
    printed = float(re.search(r"Within 95%\n\D+([\d.]+)", messages)[1])
    assert error <= limit and table[:, 2].min() > -0.5 and 0.5 < printed / error < 2


@pytest.mark.parametrize("date", [None, "ActivityStartDate"])
def test_utah_lakes_outfalls_show_where_they_are_and_leave_the_open_lake_alone(shared, date):
    lake = ingp.read_region(shared / "data/utah_lake/shore.geojson")
    with pytest.warns(ingp.InputWarning):
        rows = ingp.read_survey(
            shared / "data/utah_lake/nitrogen.csv",
            lake,
            value="ResultMeasureValue",
            keep=["ActivityStartDate"],
        )
    table = rows[["x", "y", date] if date else ["x", "y"]]
    gp = ingp.SurveyGP(lake, likelihood="lognormal", date=date).fit(table, rows["value"])
    stations = rows.assign(mapped=gp.predict(table)).groupby(["x", "y"])[["value", "mapped"]].mean()
    assert stations["mapped"].to_numpy() == pytest.approx(stations["value"].to_numpy(), rel=0.3)
    grid = pd.DataFrame(lake.grid(1000), columns=["x", "y"])
    grid = grid.assign(**{date: "2021-09-01"}) if date else grid
    assert 0.7 < np.median(gp.predict(grid)) < 1.25
