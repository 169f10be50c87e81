"""`fit --network` and `map_survey` along lines."""

import io
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray
from PIL import Image

import ingp_explorer as ingp
from ingp_explorer import InputError
from ingp_explorer.cli import main

pytestmark = [
    pytest.mark.filterwarnings("ignore::ingp_explorer.InputWarning"),
    pytest.mark.usefixtures("coarse"),
]

EAST, NORTH = 500_000, 5_000_000
#: A hairpin whose arms are 60 m apart, with a side channel, and a ditch that joins neither.
COURSES = [
    [(1000, 0), (0, 0), (0, 60), (1000, 60)],
    [(500, 0), (500, -200)],
    [(0, -300), (100, -300)],
]
LINES = shapely.MultiLineString([np.add(course, (EAST, NORTH)) for course in COURSES])
SURVEYED = shapely.MultiLineString(list(LINES.geoms)[:2])
FIT = ["fit", "lines.wkt", "rows.csv", "--network", "--crs", "EPSG:32615", "--value", "width (m)"]


def truth(x, y):
    """A width that grows evenly along the hairpin. Its integral is 20,600 + 200 × 7.35 m²."""
    return 10 + np.where(y > NORTH + 30, 1, -1) * (x - EAST + 30) / 200


def survey():
    rng = np.random.default_rng(0)
    places = ingp.Network(SURVEYED).grid(30)
    x, y = (places + rng.normal(0, 2, places.shape)).T
    return pd.DataFrame({"x": x, "y": y, "width (m)": truth(*places.T) + rng.normal(0, 0.05, 30)})


@pytest.fixture(scope="module")
def mapped():
    return ingp.map_survey(ingp.Network(LINES, "EPSG:32615"), survey(), cell_size=7)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lines.wkt").write_text(f"SRID=32615;{LINES.wkt}")
    survey().to_csv("rows.csv", index=False)


def test_the_map_and_its_total_follow_the_lines(mapped):
    grid, (total, sd) = mapped.grid, mapped.estimates["total"]
    assert np.abs(grid["mean"] - truth(grid.x, grid.y)).max() < 0.4
    assert total == pytest.approx(22_070, abs=3 * sd) and sd < 100
    assert float(grid["mean"] @ grid["length"]) == pytest.approx(total, rel=1e-3)
    assert mapped.estimates["mean"][0] == pytest.approx(total / 2260)
    assert mapped.errors["rmse"] < 0.4 and "Left 1 part without" in " ".join(mapped.notes)


@pytest.mark.parametrize(
    ("name", "crs", "code"),
    [("a.geojson", None, 4326), ("a.gpkg", None, 32615), ("a.gpkg", "EPSG:3857", 3857)],
)
def test_the_segments_cover_the_surveyed_lines_once(mapped, tmp_path, name, crs, code):
    mapped.save(tmp_path / name, crs=crs)
    segments = gpd.read_file(tmp_path / name)
    lines = segments.to_crs(32615).geometry
    assert segments.crs.to_epsg() == code and list(segments) == ["mean", "sd", "length", "geometry"]
    assert lines.length.to_numpy() == pytest.approx(segments["length"], abs=1e-3)
    assert segments["length"].sum() == pytest.approx(2260) and segments["length"].max() <= 7
    assert shapely.hausdorff_distance(lines.union_all(), SURVEYED) < 1e-3
    assert segments["mean"].to_numpy() == pytest.approx(mapped.grid["mean"].to_numpy())


def test_netcdf_is_the_grid_and_a_raster_has_unbroken_lines(mapped, tmp_path):
    from scipy.ndimage import label

    mapped.save(tmp_path / "a.nc")
    with xarray.open_dataset(tmp_path / "a.nc") as saved:
        assert saved["mean"].units == "m" and np.array_equal(saved["mean"], mapped.grid["mean"])
    mapped.save(tmp_path / "a.tif", crs="EPSG:4326")
    with rasterio.open(tmp_path / "a.tif") as raster:
        mean = raster.read(1)
        centres = gpd.points_from_xy(*raster.xy(*np.nonzero(np.isfinite(mean))), crs=raster.crs)
    centres = centres.to_crs(32615)
    assert label(np.isfinite(mean), np.ones((3, 3)))[1] == 1
    assert centres.distance(SURVEYED).max() < 5
    assert np.abs(mean[np.isfinite(mean)] - truth(centres.x, centres.y)).max() < 0.4


def test_the_command_gives_the_same_map_and_an_area_for_the_total_of_widths(mapped, files, capsys):
    assert main([*FIT, "--cell-size", "7"]) == 0
    printed, said = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed))
    assert list(table) == ["x", "y", "mean", "sd"] and "(one sd), in m²." in said
    assert table["mean"].to_numpy() == pytest.approx(mapped.grid["mean"].to_numpy())


def test_points_that_are_asked_for_may_go_in_a_geopackage(files, tmp_path):
    (tmp_path / "at.csv").write_text(f"x,y\n{EAST + 770},{NORTH + 63}\n,\n{EAST},{NORTH + 900}\n")
    assert main([*FIT, "--at", "at.csv", "--out", "at.gpkg"]) == 0
    means = gpd.read_file("at.gpkg")["mean"].tolist()
    assert means[0] == pytest.approx(14, abs=0.2) and np.isnan(means[-1])


@pytest.mark.slow
def test_a_gap_is_named_with_the_flag_that_closes_it(files, tmp_path, capsys):
    text = (tmp_path / "lines.wkt").read_text().replace("(500500 5000000,", "(500500 4999999.95,")
    (tmp_path / "lines.wkt").write_text(text)
    assert main([*FIT, "--out", "apart.csv"]) == 0
    assert "--join-within 0.055" in capsys.readouterr().err
    assert main([*FIT, "--join-within", "0.055", "--out", "joined.csv"]) == 0
    assert "gap" not in capsys.readouterr().err


@pytest.mark.slow
def test_groups_dates_and_covariates_get_a_report_and_figures(files, tmp_path):
    rows = pd.concat(
        survey().assign(year=year, gear=gear) for year in (2030, 2031) for gear in "ab"
    ).reset_index(drop=True)
    rows["shade"] = np.random.default_rng(1).random(len(rows))
    rows["width (m)"] += 2 * rows["shade"] + rows["year"] - 2030
    rows.to_csv("rows.csv", index=False)
    flags = [*FIT, "--date", "year", "--covariate", "shade=0.5"]
    assert main([*flags, "--by", "gear", "--out", "map.geojson", "--cell-size", "20"]) == 0
    features = json.loads((tmp_path / "map-b.geojson").read_text())["features"]
    mean = np.mean([feature["properties"]["mean"] for feature in features])
    assert mean == pytest.approx(22_070 / 2260 + 2, abs=0.1)
    assert main([*flags, "--out", "report.html"]) == 0
    report = (tmp_path / "report.html").read_text()
    assert "The mapped length is 2.26 km" in report and "the land taken away" in report
    assert main([*flags, "--out", "map.png", "--out-crs", "EPSG:4326"]) == 0
    assert len(np.unique(np.array(Image.open("map.png"))[..., 1])) > 200


@pytest.mark.parametrize(
    "flags",
    [["--land"], ["--contours", "5"], ["--barriers", "a"], ["--open-edges", "a"], ["--solid"]],
)
def test_what_needs_an_area_is_refused(files, capsys, flags):
    assert main([*FIT, *flags]) == 2
    assert f"{flags[0]} is not for a network, which " in capsys.readouterr().err


def test_a_river_with_a_loop_is_not_left_as_a_pond_that_its_survey_misses(files, tmp_path, capsys):
    loop = shapely.box(EAST + 490, NORTH - 220, EAST + 510, NORTH - 200).boundary
    (tmp_path / "lines.wkt").write_text(f"SRID=32615;{LINES.wkt}\nSRID=32615;{loop.wkt}")
    assert main([flag for flag in FIT if flag != "--network"]) == 2
    assert "choose --network" in capsys.readouterr().err


def test_lines_and_polygons_each_point_to_their_own_kind(mapped, pond, tmp_path):
    with pytest.raises(InputError, match="add network=True"):
        ingp.map_survey(LINES, survey())
    with pytest.raises(InputError, match="leave network=True out"):
        ingp.map_survey(pond.geometry, survey(), network=True)
    with pytest.raises(InputError, match="is not for a network"):
        mapped.save(tmp_path / "a.png", contours=1)
