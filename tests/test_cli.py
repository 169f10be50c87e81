import html
import io
import re
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image

from ingp_explorer import EuclideanGP, read_observations
from ingp_explorer.cli import main
from tests.cases import ROOT, rmse

SHORE, SURVEY = (str(ROOT / "sample_data" / name) for name in ("lake.geojson", "lake.csv"))


def rows(text):
    assert text.startswith("x,y,mean,sd\n")
    return np.genfromtxt(io.StringIO(text), delimiter=",", skip_header=1, ndmin=2)


@pytest.mark.slow
def test_fit_prints_a_map_of_the_water(capsys, lake):
    assert main(["fit", SHORE, SURVEY]) == 0
    table = rows(capsys.readouterr().out)
    assert 9000 < len(table) < 11_000 and lake.space.contains(table[:, :2]).all()
    assert rmse(table[:, 2], lake.truth(table[:, :2])) < 0.5


def test_at_keeps_every_row_in_order(capsys, lake, tmp_path):
    at, out = tmp_path / "at.csv", tmp_path / "map.csv"
    points = np.array([lake.X[5], [-94.0, 49.0], lake.X[2], lake.X[5]])
    np.savetxt(at, points[:, ::-1], delimiter=",", header="lat,lon", comments="")
    options = ["--at", str(at), "--out", str(out), "--model", "euclidean", "--nu", "3/2"]
    assert main(["fit", SHORE, SURVEY, *options]) == 0
    table, printed = rows(out.read_text()), capsys.readouterr()
    assert printed.out == "" and "no prediction for 1 row" in printed.err
    assert np.array_equal(table[:, :2], points) and np.isnan(table[1, 2:]).all()
    gp = EuclideanGP(lake.space, nu=1.5).fit(*read_observations(SURVEY, lake.space))
    assert pytest.approx(np.array(gp.predict(points[[0, 2, 3]], True))) == table[[0, 2, 3], 2:].T


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fit", "absent.geojson", SURVEY], "No such file"),
        (["fit", SHORE, SURVEY, "--value", "depth"], "no column 'depth'"),
        (["fit", SHORE, SURVEY, "--nu", "smooth"], "nu must be"),
        (["fit", SHORE, SURVEY, "--model", "kriging"], "'kriging' is not one of"),
        (["fit", SHORE, SURVEY, "--crs", "nowhere"], "not a known CRS"),
        (["fit", SHORE, SURVEY, "--out", "map.doc"], ".csv"),
        (["fit", SHORE, SURVEY, "--out", "absent/map.csv"], "does not exist"),
        (["fit", SHORE], "Missing argument"),
    ],
)
def test_bad_input_ends_with_one_line_and_status_2(capsys, arguments, cause):
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert out == "" and cause in err and err.count("\n") == 1


def test_the_map_never_overwrites_the_survey(capsys, tmp_path):
    copy = str(shutil.copy(SURVEY, tmp_path))
    assert main(["fit", SHORE, copy, "--out", copy]) == 2
    assert "would overwrite" in capsys.readouterr().err


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "Try another --port" in capsys.readouterr().err


@pytest.mark.slow
def test_every_format_holds_the_same_map_and_states_its_crs(tmp_path, lake):
    for suffix in ("geojson", "tif", "png"):
        assert (
            main(
                [
                    "fit",
                    SHORE,
                    SURVEY,
                    "--nu",
                    "inf",
                    "--log",
                    "--out",
                    str(tmp_path / f"map.{suffix}"),
                ]
            )
            == 0
        )
    X, mean = read_observations(tmp_path / "map.geojson", lake.space, value="mean")
    assert rmse(mean, lake.truth(X)) < 1
    with rasterio.open(tmp_path / "map.tif") as file:
        assert (
            file.crs.to_epsg() == 4326
            and file.descriptions == ("mean", "sd")
            and np.isnan(file.nodata)
        )
        assert np.nanmedian(np.abs(np.array([*file.sample(X)])[:, 0] - mean)) < 0.05
        assert np.isnan(next(file.sample([(-94.0, 49.0)]))).all()
    assert Image.open(tmp_path / "map.png").width > 1000
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.slow
def test_a_figure_names_the_column_as_text_and_leaves_no_other_file(tmp_path):
    survey = tmp_path / "survey.csv"
    survey.write_text(Path(SURVEY).read_text().replace("nitrate", "$a^$ <b>", 1))
    options = ["--value", "$a^$ <b>", "--model", "euclidean", "--nu", "inf", "--contours", "7"]
    for name in ("map.svg", "map.PDF"):
        assert main(["fit", SHORE, str(survey), *options, "--out", str(tmp_path / name)]) == 0
    # Matplotlib draws letters as shapes, and names each text in a comment.
    texts = re.findall("<!-- (.*) -->", html.unescape((tmp_path / "map.svg").read_text()))
    assert {"$a^$ <b>", "sd of $a^$ <b>", "1 km", "longitude"} <= set(texts)
    assert (tmp_path / "map.PDF").read_bytes().startswith(b"%PDF")
    assert {path.name for path in tmp_path.iterdir()} == {"survey.csv", "map.svg", "map.PDF"}


@pytest.mark.slow
def test_compare_says_whether_the_shore_matters(capsys):
    assert main(["fit", SHORE, SURVEY, "--compare"]) == 0
    said = capsys.readouterr().err
    assert "Within 95%" in said and "than the Euclidean GP" in said and "next sample" in said


@pytest.mark.parametrize(
    ("shore", "survey", "options", "deepest"),
    [
        (
            "long_lake/LongLakeMarshWaterPoly.shp",
            "long_lake/LongLakeDepthSurvey.shp",
            "--value DEPTH_M",
            (1.5, 2.2),
        ),
        (
            "sissabagama/shore.geojson",
            "sissabagama/depths.csv",
            "--crs EPSG:32615 --nu 1.5",
            (40, 55),
        ),
    ],
)
def test_real_surveys_become_maps_in_one_command(shared, capsys, shore, survey, options, deepest):
    files = (str(shared / "data" / name) for name in (shore, survey))
    assert main(["fit", *files, "--shore", "absorbing", *options.split()]) == 0
    assert deepest[0] < rows(capsys.readouterr().out)[:, 2].max() < deepest[1]
