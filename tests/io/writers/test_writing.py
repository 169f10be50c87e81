"""Files land whole and together, and GeoJSON and NetCDF keep to their standards."""

import json
import stat
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import CRS

from ingp_explorer import InputError, Region, read_region
from ingp_explorer.io.writers.contours import contour_levels
from ingp_explorer.io.writers.files import require_writable, safe_name, write_all, write_whole
from ingp_explorer.io.writers.grids import as_dataset, grid_over, pixels_of
from ingp_explorer.io.writers.text import (
    Metadata,
    as_geojson,
    contours_as_geojson,
    shore_as_geojson,
)

UTM, DEGREES = CRS("EPSG:32615"), CRS("EPSG:4326")


def test_a_replaced_file_keeps_its_permissions_and_a_read_only_one_stays(tmp_path):
    (path := tmp_path / "map.csv").write_text("old")
    path.chmod(0o600)
    write_whole(path, b"new")
    assert path.read_text() == "new" and stat.S_IMODE(path.stat().st_mode) == 0o600
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_whole(path, b"newer")
    assert path.read_text() == "new"


def test_a_read_only_folder_and_a_long_name_are_refused_without_writing(tmp_path):
    with pytest.raises(InputError, match="too long"):
        require_writable(tmp_path / f"{'a' * 300}.csv")
    (tmp_path / "shut").mkdir(0o555)
    with pytest.raises(InputError, match="folder is read-only"):
        require_writable(tmp_path / "shut/map.csv")


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_when_the_last_file_fails_the_others_are_as_they_were(tmp_path, monkeypatch, step):
    for name in "ac":
        (tmp_path / name).write_text("old")
    original = getattr(Path, step)

    def failing(path, argument):
        if argument in (b"new c", tmp_path / "c"):
            raise OSError(28, "No space left on device")
        return original(path, argument)

    monkeypatch.setattr(Path, step, failing)
    with pytest.raises(InputError, match="c cannot be written: No space"):
        write_all({tmp_path / name: f"new {name}".encode() for name in "abc"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "c": "old"}


@pytest.mark.parametrize(
    ("text", "name"),
    [("../../etc/passwd", "etc-passwd"), ("C:\\a*b?", "C-a-b"), ("µg/L", "µg-L"), ("..", "")],
)
def test_a_safe_name_names_no_folder(text, name):
    assert safe_name(text) == name


def test_geojson_is_in_longitude_and_latitude_unless_a_crs_is_chosen(tmp_path):
    point, value = np.array([[500_000.0, 0]]), np.ones(1)
    document = json.loads(as_geojson(UTM, point, {"mean": value, "sd": value}))
    assert "crs" not in document
    assert document["features"][0]["geometry"]["coordinates"] == pytest.approx([-93, 0])
    write_whole(
        path := tmp_path / "a.geojson",
        as_geojson(UTM, point, {"mean": value, "sd": value}, Metadata(keeps_crs=True)),
    )
    layer = pyogrio.read_dataframe(path)
    assert layer.crs == UTM and layer.geometry.x[0] == 500_000


def test_geojson_is_cut_at_the_date_line(tmp_path):
    points, value = np.array([[179.0, 1], [181, 3]]), np.ones(2)
    features = json.loads(as_geojson(DEGREES, points, {"mean": value, "sd": value}))["features"]
    assert [feature["geometry"]["coordinates"][0] for feature in features] == [179, -179]
    features = json.loads(contours_as_geojson(DEGREES, [(5.0, points)]))["features"]
    lines = sorted(feature["geometry"]["coordinates"] for feature in features)
    assert lines == [[[-180, 2], [-179, 3]], [[179, 1], [180, 2]]]

    lagoon = Region(shapely.box(820_000, 8_100_000, 830_000, 8_110_000).buffer(5e3), "EPSG:32760")
    write_whole(path := tmp_path / "shore.geojson", shore_as_geojson(lagoon))
    (water,) = pyogrio.read_dataframe(path).geometry
    assert len(water.geoms) == 2 and water.bounds[::2] == (-180, 180)
    assert read_region(path).volume == pytest.approx(lagoon.volume, rel=0.01)


@pytest.mark.parametrize(("crs", "is_cf"), [("EPSG:32615", True), ("EPSG:3857", False)])
def test_netcdf_claims_cf_only_with_a_grid_mapping_that_cf_names(crs, is_cf):
    region = Region(shapely.box(500_000, 0, 500_400, 300), crs)
    pixels = pixels_of(grid_over(region, 100), lambda points: points.T)
    dataset = as_dataset(region, pixels, Metadata(unit="m"))
    assert ("Conventions" in dataset.attrs) == is_cf
    assert ("grid_mapping_name" in dataset["spatial_ref"].attrs) == is_cf
    assert dataset["mean"].units == dataset["sd"].units == "m"


def test_no_contour_runs_along_the_floor_of_a_map():
    assert contour_levels(-1e-3, 6.5, 2) == [2, 4, 6]
    assert contour_levels(0, 6.5, (0, 1, 5, 10)) == [1, 5]
