"""Grids, contours and totals, from the library and from the command."""

import json
import os
import pty
import re
import subprocess
import sys

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import rioxarray  # noqa: F401  It adds `rio` to xarray's objects.
import shapely
import xarray
from scipy import ndimage

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning, Region, predict_grid
from ingp_explorer.cli import main
from ingp_explorer.io.writers.contours import contours_of
from ingp_explorer.io.writers.grids import grid_over, pixels_of
from ingp_explorer.io.writers.text import shore_as_geojson
from tests.cases import ROOT

pytestmark = pytest.mark.usefixtures("coarse")

SHORE, SURVEY = (str(ROOT / "sample_data" / name) for name in ("lake.geojson", "lake.csv"))
RING = shapely.box(0, 0, 4, 3) - shapely.box(1, 1, 2, 2)
#: A CRS, where the ring lies in it, and how many metres a unit is.
PLACED = {
    "plane": (None, [0, 0], 1000),
    "metres": (32615, [5e5, 5.4e6], 1000),
    "feet": (2263, [1e6, 2e5], 1000 / 0.3048006),
    "degrees": (4326, [20, 60], 0.012),
}


def placed(name):
    crs, corner, scale = PLACED[name]
    return Region(shapely.transform(RING, lambda points: corner + scale * points), crs)


def fitted(region, within=None):
    X = (within or region).sample(30)
    return ingp.EuclideanGP(region).fit(
        X, np.sin(X[:, 0] / X[:, 0].std()) + X[:, 1] / X[:, 1].std()
    )


@pytest.mark.parametrize("name", PLACED)
def test_a_grid_holds_the_predictions_in_square_cells_and_states_its_crs(name):
    region = placed(name)
    grid = predict_grid(gp := fitted(region), cell_size=50)
    points = np.stack(np.meshgrid(grid.x, grid.y), axis=-1)
    wet = region.contains(points.reshape(-1, 2)).reshape(points.shape[:2])
    assert grid["sd"].dims == ("y", "x")
    assert np.array_equal(grid["mean"].notnull(), grid["water"] > 0)
    assert np.allclose([grid[name].values[wet] for name in grid], gp.predict(points[wet], True))
    assert float(grid["water"].sum()) * 50**2 == pytest.approx(region.volume, rel=0.002)
    assert grid.rio.transform() @ (0.5, 0.5) == pytest.approx(points[0, 0])
    assert grid.rio.crs.to_epsg() == PLACED[name][0]


def test_a_creek_narrower_than_a_cell_is_mapped_whole_from_points_of_its_water():
    along = np.linspace(3.9, 9, 200)
    creek = shapely.LineString(np.column_stack([along, 1.5 + np.sin(2 * along)])).buffer(0.004)
    region = Region(RING | creek)
    grid = grid_over(region, 0.1)
    x, y = np.meshgrid(*grid.axes)
    cells = shapely.box(x - 0.05, y - 0.05, x + 0.05, y + 0.05)
    shares = shapely.area(shapely.intersection(cells, region.geometry)) / 0.1**2
    assert grid.water == pytest.approx(shares, abs=2e-6)
    assert np.array_equal(grid.wet, shares > 1e-6) and ndimage.label(grid.wet)[1] == 1
    assert shapely.contains_xy(region.geometry, grid.points).all()
    assert shapely.contains_xy(cells[grid.wet], grid.points).all()


def test_a_cell_that_a_spit_cuts_takes_the_side_on_which_it_has_more_water():
    grid = grid_over(Region(shapely.box(0, 0, 4, 3) - shapely.box(2.1, 0, 2.55, 2)), 1)
    eastings = pixels_of(grid, lambda X: X.T).bands[0]
    assert (eastings[1:, 2] > 2.55).all() and grid.water[1:, 2] == pytest.approx(0.55)


def test_the_water_past_the_last_column_of_a_globe_is_in_its_first():
    band = shapely.segmentize(shapely.box(-177, -10, 183, 10), 90)
    grid = grid_over(Region(band, 4326), 1.112e6)
    assert grid.left == -180 and grid.water == pytest.approx(np.ones((2, 36)))


def test_a_basin_without_observations_is_left_off_the_grid():
    lake = Region(RING)
    gp = fitted(Region(RING | shapely.box(5, 0, 99, 99) | shapely.box(1.4, 1.4, 1.6, 1.6)), lake)
    with pytest.warns(InputWarning, match="2 basins without observations"):
        grid = predict_grid(gp)
    assert grid["mean"].count() > 50_000 and grid.x.max() < 4.1
    assert grid["mean"].sel(x=1.5, y=1.5, method="nearest").isnull()


@pytest.mark.parametrize(
    ("size", "cause"),
    [(1e-3, "too many cells"), (1e-300, "too many"), (1e9, "No cell"), (0, "positive number")],
)
def test_a_cell_size_that_cannot_be_is_refused(size, cause):
    with pytest.raises(InputError, match=cause):
        predict_grid(fitted(placed("metres")), cell_size=size)


def test_only_a_model_of_a_region_has_a_grid():
    for model, cause in [
        (fitted(ingp.Sphere()), "of a Region"),
        (Region(RING), "such as SurveyGP"),
    ]:
        with pytest.raises(InputError, match=cause):
            predict_grid(model)


def test_contours_lie_at_their_levels_and_stop_at_a_dam():
    region = Region(RING, barriers=[[3.003, 0], [3.003, 3]])

    def stepped(X):
        return X[:, 1] + 10 * (X[:, 0] > 3.003), X[:, 1]

    lines = contours_of(region, pixels_of(grid_over(region), stepped), 0.5)
    assert {level for level, _ in lines} == {0.5, 1, 1.5, 2, 2.5, 10.5, 11, 11.5, 12, 12.5}
    for level, line in lines:
        assert stepped(line)[0] == pytest.approx(level)
        assert region._outline.covers(shapely.LineString(line))


@pytest.mark.slow
def test_netcdf_geotiff_and_the_contours_beside_them_open_in_gdal_and_agree(tmp_path, capsys):
    for name in ("map.nc", "map.tif"):
        options = ["--cell-size", "40", "--contours", "5", "--out", str(tmp_path / name)]
        assert main(["fit", SHORE, SURVEY, *options]) == 0
    messages = capsys.readouterr().err
    grid = xarray.load_dataset(tmp_path / "map.nc", decode_coords="all")
    with rasterio.open(tmp_path / "map.tif") as tif:
        assert np.array_equal(tif.read(1), grid["mean"], equal_nan=True)
        assert tif.transform.almost_equals(grid.rio.transform()) and grid.rio.crs == tif.crs
    about, _, shapes, (levels,) = pyogrio.raw.read(tmp_path / "map-contours.geojson")
    assert about["crs"] == "EPSG:4326" and set(levels) == {10, 15, 20, 25, 30}
    x, y = shapely.get_coordinates(shapely.from_wkb(shapes[0]))[1]
    assert grid["mean"].sel(x=x, y=y, method="nearest") == pytest.approx(levels[0], abs=0.5)
    total = float(re.search(r"Total: ([\d,]+) ± ", messages)[1].replace(",", ""))
    assert total == pytest.approx(float((grid["mean"] * grid["water"]).sum()) * 40**2, rel=0.002)
    assert "'nitrate' at 'lon' and 'lat', from 40 of 40 rows" in messages and "Range:" in messages
    assert "map-contours.geojson" in messages and len(list(tmp_path.iterdir())) == 3


@pytest.mark.slow
def test_contours_alone_are_geojson_lines(capsys):
    assert main(["fit", SHORE, SURVEY, "--contours", "10", "--nu", "inf"]) == 0
    features = json.loads(capsys.readouterr().out)["features"]
    assert {feature["geometry"]["type"] for feature in features} == {"LineString"}


@pytest.fixture
def files(tmp_path):
    """A lake and a pond, and a survey with the given rows."""

    def save(rows):
        (tmp_path / "shore.json").write_bytes(
            shore_as_geojson(Region(RING | shapely.box(5, 0, 6, 1)))
        )
        (tmp_path / "rows.csv").write_text("x,y,depth\n" + rows.replace(" ", "\n"))
        return ["fit", str(tmp_path / "shore.json"), str(tmp_path / "rows.csv")]

    return save


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("3,1,5", "only one observation"),
        ("3,1,5 3,2,5 0.5,1,5", "Every observation is 5"),
        ("3,1,4 3,1,5 3,1,6", "at one place"),
        ("3,1,4 3,2,6", "error is unknown"),
        ("3,0.5,4 3,1.5,5 3,2.5,6", "Expected error"),
    ],
)
@pytest.mark.parametrize("options", [[], ["--compare"]])
def test_meagre_surveys_get_a_sensible_map_of_their_own_basin(
    files, capsys, rows, expected, options
):
    assert main([*files(rows), *options]) == 0
    out, err = capsys.readouterr()
    table = np.loadtxt(out.splitlines()[1:], delimiter=",")
    assert table[:, 0].max() < 4 and table[:, 2] == pytest.approx(5, abs=2)
    assert expected in err and err.count("1 basin without observations") == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--log", "is 0 in row 3"),
        ("--cell-size 1e-6", "too many cells"),
        ("--cell-size nan", "--cell-size must be a positive"),
        ("--contours 1e-9", "more than 1,000 contours"),
        ("--contours 1 --at rows.csv", "Leave one out"),
        ("--model survey --nu 2", "no --nu"),
    ],
)
def test_a_refusal_leaves_the_old_file_as_it_was(files, tmp_path, capsys, options, cause):
    (out := tmp_path / "map.csv").write_text("old")
    assert main([*files("3,1,4 3,2,0 0.5,1,2"), "--out", str(out), *options.split()]) == 2
    assert cause in capsys.readouterr().err
    assert out.read_text() == "old" and len(list(tmp_path.iterdir())) == 3


@pytest.mark.slow
def test_a_terminal_is_shown_the_progress(tmp_path):
    reader, writer = pty.openpty()
    command = [sys.executable, "-m", "ingp_explorer", "fit", SHORE, SURVEY, "--out", "map.csv"]
    shown = b""
    with subprocess.Popen(command, stderr=writer, cwd=tmp_path, env=os.environ | {"TERM": "xterm"}):
        os.close(writer)
        while b"Within 95%" not in shown:
            shown += os.read(reader, 4096)
    os.close(reader)
    assert re.search(rb"Tried \d+ kernels", shown)
