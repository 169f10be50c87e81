"""Files, grids and contours on seas that no flat map can hold."""

import json
from functools import cache

import numpy as np
import pytest
import rasterio
import shapely
import xarray
from shapely import box

import ingp_explorer as ingp
from ingp_explorer.cli import main
from ingp_explorer.io.formats import read_content
from ingp_explorer.io.rasters.map_columns import column_at
from ingp_explorer.io.shores.land import box_for
from ingp_explorer.io.shores.regions import region_in
from ingp_explorer.io.sources import Source
from ingp_explorer.io.writers.contours import contours_of
from ingp_explorer.io.writers.grids import Pixels, grid_over
from ingp_explorer.spaces.crs import LON_LAT

SPHERE = 5.10066e14
LAND = box(-100, -90, -99.8, 70) | box(20, 0, 100, 60)


def geojson(geometry):
    return Source("shore.geojson", shapely.to_geojson(geometry).encode())


@cache
def world():
    return ingp.read_region(geojson(LAND), land=True)


def share(west, south, east, north):
    return (east - west) / 720 * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def test_the_worlds_land_leaves_the_whole_earths_sea():
    left = 1 - sum(share(*part.bounds) for part in LAND.geoms)
    assert world().volume == pytest.approx(SPHERE * left, rel=0.002)


def test_the_real_land_leaves_71_percent_of_the_earth(shared):
    sea = ingp.read_region(shared / "data/world/land.geojson", land=True)
    assert sea.volume / SPHERE == pytest.approx(0.71, abs=0.005)
    assert len(sea.geometry.geoms) == 2  # The other is the Caspian.
    places = [(180, 0), (-180, 0), (0, 90), (0, -90), (180, 67), (-179.9, 67)]
    assert sea.contains(places).tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize("extent", [(30, -20, -90, 20), (30, -20, 270, 20)])
@pytest.mark.filterwarnings("ignore:.*taken eastwards")
def test_an_extent_may_be_wider_than_half_the_globe(extent):
    sea = ingp.read_region(geojson(LAND), land=True, extent=extent)
    assert sea.geometry.equals(box(30, -20, 270, 20) - LAND - box(260, -90, 260.2, 70))


def test_the_other_side_of_a_ring_is_read_as_land():
    ring = Source("ring.csv", b"lon,lat\n0,60\n90,60\n180,60\n-90,60\n")
    with pytest.warns(ingp.InputWarning, match="North Pole.*land=True"):
        cap, rest = ingp.read_region(ring), ingp.read_region(ring, land=True)
    assert cap.geometry.equals(box(-180, 60, 180, 90))
    assert rest.geometry.equals(box(-180, -90, 180, 60))


def test_land_that_circles_a_pole_or_jumps_the_date_line_is_cut_to_an_extent():
    antarctica = shapely.Polygon([(0, -70), (120, -70), (-120, -70)])
    land = geojson(shapely.MultiPolygon([antarctica, box(179, -68, -179, -67)]))
    with pytest.warns(ingp.InputWarning, match="South Pole"):
        bay = ingp.read_region(land, land=True, extent=(175, -72, -175, -65))
    assert bay.geometry.equals(box(175, -70, 185, -65) - box(179, -68, 181, -67))


def test_stations_across_an_ocean_get_the_whole_sea():
    stations, source = np.array([(150.0, 0), (-170, 10), (-120, -20)]), geojson(LAND)
    sea = region_in(read_content(source, None, 2), source, land=True, around=lambda _: stations)
    assert sea.geometry.equals(world().geometry)


def test_stations_around_a_pole_get_a_cap():
    stations = np.array([(0.0, 70), (90, 75), (180, 80), (-80, 88)])
    with pytest.warns(ingp.InputWarning, match="in the box"):
        found = box_for(shapely.get_coordinates(LAND), LON_LAT, stations, stations[:0], "land")
    assert found[[0, 2, 3]].tolist() == [-180, 180, 90] and 50 < found[1] < 70


def test_observations_may_count_longitude_either_way():
    rows = Source("rows.csv", b"lon,lat,v\n200,10,1\n-160,11,2\n359,-5,3\n60,30,4\n0,95,5\n")
    with pytest.warns(ingp.InputWarning, match="2 rows with a place outside"):
        assert ingp.read_observations(rows, world())[1].tolist() == [1, 2, 3]


@pytest.mark.parametrize(("size", "degrees"), [(None, 1), (777e3, 7), (5e6, 45)])
def test_a_globes_cells_tile_it_exactly(size, degrees):
    grid = grid_over(world(), size)
    rows, columns = grid.wet.shape
    edges = grid.left, grid.top, columns * grid.width, rows * grid.height
    assert edges == pytest.approx((-180, 90, 360, 180))
    assert (grid.width, grid.height) == pytest.approx((degrees, degrees), rel=0.02)


def test_contours_reach_the_date_line_and_stop_at_an_isthmus():
    grid = grid_over(world(), 5e5)
    latitudes = np.where(grid.wet, grid.axes[1][:, None], np.nan)
    lines = [line for at, line in contours_of(world(), Pixels(grid, latitudes[None]), 40) if at < 0]
    spans = sorted((line[:, 0].min(), line[:, 0].max()) for line in lines if line[0, 1] > -50)
    assert np.ravel(spans) == pytest.approx([-180, -100, -100, 180], abs=2 * grid.width)
    assert (spans[0][0], spans[1][1]) == (-180, 180) and spans[0][1] < -100 < spans[1][0]


def test_a_raster_from_0_to_360_serves_a_sea_from_minus_180():
    lon, lat = np.arange(1, 360, 2.0), np.arange(-89, 90, 2.0)
    raster = xarray.DataArray(np.sin(np.radians(lon)) + lat[:, None], {"lat": lat, "lon": lon})
    points = np.array([(-90.0, 10), (180, -20), (-0.1, 5), (130, 88)])
    expected = np.sin(np.radians(points[:, 0])) + points[:, 1]
    assert column_at(world(), "depth", raster)(points) == pytest.approx(expected, abs=0.02)


def test_a_polar_sea_in_its_own_projection_has_square_cells():
    grid = grid_over(ingp.Region(shapely.Point(0, 0).buffer(3.5e6), 3413), 1e5)
    assert (grid.width, grid.height) == (1e5, 1e5) and grid.wet.shape == (70, 70)


@pytest.mark.slow
@pytest.mark.parametrize("west", [-180, -135])
def test_a_barrier_from_side_to_side_parts_a_sea(west):
    band = shapely.segmentize(box(west, -5, -west, 5), 90)
    sea = ingp.Region(band, 4326, barriers=[(west, 0), (-west, 0)])
    assert sea._changed()._basin_volumes == pytest.approx([sea.volume / 2] * 2, rel=1e-3)


@pytest.mark.slow
def test_fit_maps_an_ocean_with_a_barrier_across_the_date_line(tmp_path):
    shore, rows, dam, out = (tmp_path / n for n in ("a.geojson", "b.csv", "c.geojson", "map.tif"))
    shore.write_bytes(geojson(box(150, -20, 180, 20) | box(-180, -20, -150, 20)).data)
    dam.write_bytes(geojson(shapely.LineString([(149, 0), (-160, 0)])).data)
    X = np.random.default_rng(0).uniform([150, -20], [210, 20], (80, 2))
    y = np.arctan2(X[:, 1], np.maximum(X[:, 0] - 200, 0))
    X[:, 0] -= 360 * (X[:, 0] > 180)
    np.savetxt(rows, np.column_stack([X, y]), delimiter=",", header="lon,lat,v", comments="")
    flags = ["--barriers", dam, "--cell-size", 1e5, "--contours", 0.5, "--out", out]
    assert main([*map(str, ["fit", shore, rows, *flags])]) == 0
    with rasterio.open(out) as raster:
        north, south = (cell[0] for cell in raster.sample([(181, 1), (181, -1)]))
    assert (north, south) == pytest.approx((np.pi / 2, -np.pi / 2), abs=0.2)
    features = json.loads((tmp_path / "map-contours.geojson").read_text())["features"]
    lines = shapely.union_all([shapely.geometry.shape(one["geometry"]) for one in features])
    assert not lines.intersects(shapely.LineString([(150, 0), (199, 0)]))
