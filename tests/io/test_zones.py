"""Zones from files and objects get their names, and the space's coordinates."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import box

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning
from ingp_explorer.io.zones import read_zones
from ingp_explorer.spaces.zones import Cutter

LAKE = ingp.Region(box(500_000, 5e6, 502_000, 5_001_000), crs=32615)
NAMES = ["007", "=1+1"]
BAYS = gpd.GeoDataFrame(
    {"fid_1": [5, 6], "lake_name": "Long", "BayName": NAMES},
    geometry=[box(499_000, 4_999_000, 500_500, 5_002_000), box(500_500, 5e6, 502_000, 5_001_000)],
    crs=32615,
)


def wet_areas(zones, space=LAKE):
    return {name: Cutter(space).part_in(zone).volume for name, zone in zones.items()}


@pytest.mark.parametrize("suffix", [None, "geojson", "gpkg", "shp"])
@pytest.mark.parametrize("crs", [4326, 3857])
def test_zones_in_another_crs_are_converted_and_keep_their_names(tmp_path, suffix, crs):
    given = BAYS.to_crs(crs)
    if suffix:
        given.to_file(given := tmp_path / f"bays.{suffix}")
    expected = dict(zip(NAMES, [5e5, 15e5], strict=True))
    assert wet_areas(read_zones(given, LAKE)) == pytest.approx(expected, rel=1e-3)


def test_features_that_share_a_name_are_one_zone():
    assert wet_areas(read_zones(BAYS, LAKE, "LAKE_NAME")) == pytest.approx({"Long": 2e6})
    with pytest.raises(InputError, match="no column 'bay'"):
        read_zones(BAYS, LAKE, "bay")


def test_a_table_of_vertices_has_a_zone_for_each_name(tmp_path):
    rows = [
        f"{name},{x},{y}"
        for name, bay in zip(["north", "007"], BAYS.geometry, strict=True)
        for x, y in bay.exterior.coords[:-1]
    ]
    (path := tmp_path / "bays.csv").write_text("\n".join(["bay,x,y", *rows]))
    assert wet_areas(read_zones(path, LAKE)) == pytest.approx({"north": 5e5, "007": 15e5})


def test_a_ring_that_crosses_itself_keeps_both_its_loops(tmp_path):
    bow = np.array([[0, 0], [100, 100], [100, 0], [0, 100]]) + np.array([500_000, 5e6])
    assert wet_areas(read_zones({1: bow}, LAKE)) == pytest.approx({"1": 5000})
    np.savetxt(path := tmp_path / "bow.csv", bow, "%d", ",", header="x,y", comments="")
    assert wet_areas(read_zones(path, LAKE)) == pytest.approx({"1": 5000})


def test_degrees_without_a_crs_are_recognised_and_the_world_holds_the_lake(tmp_path):
    with pytest.warns(InputWarning, match="longitude and latitude"):
        zones = read_zones({"bay": BAYS.to_crs(4326).geometry[1]}, LAKE)
    assert wet_areas(zones) == pytest.approx({"bay": 15e5}, rel=1e-3)
    world = shapely.geometry.mapping(box(-180, -90, 180, 90))
    (path := tmp_path / "world.geojson").write_text(json.dumps(world))
    assert wet_areas(read_zones(path, LAKE)) == pytest.approx({"1": 2e6})


def test_a_sector_of_a_polar_sea_has_its_share_of_it():
    sea = ingp.Region(shapely.Point(0, 0).buffer(2e6), crs=3413)
    zones = read_zones(gpd.GeoSeries([box(0, 60, 90, 90)], crs=4326), sea)
    assert wet_areas(zones, sea) == pytest.approx({"1": sea.volume / 4}, rel=2e-3)


def test_a_zone_across_the_date_line_finds_its_water():
    strait = ingp.Region(box(179.9, 60, 180.1, 60.1), crs=4326)
    zones = {"east": box(-180, 59, -179, 61), "across": box(179.95, 59, -179.95, 61)}
    halves = dict.fromkeys(zones, strait.volume / 2)
    assert wet_areas(read_zones(zones, strait), strait) == pytest.approx(halves, rel=1e-3)
