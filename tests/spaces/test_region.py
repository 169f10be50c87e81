import inspect
import pickle

import numpy as np
import pyproj
import pytest
import shapely
from shapely import box

from ingp_explorer import Euclidean, InputError, InputWarning, Region
from tests.shapes import HARD


def test_the_signature_shows_the_constructors_arguments():
    names = list(inspect.signature(Region).parameters)
    assert names == ["geometry", "crs", "shore", "barriers", "open_edges"]


@pytest.mark.parametrize("shape", HARD)
def test_contains_agrees_with_shapely(shape):
    water = shape()
    low, high = np.reshape(water.bounds, (2, 2))
    points = np.random.default_rng(0).uniform(low - 0.1, high + 0.1, (5000, 2))
    assert np.array_equal(Region(water).contains(points), shapely.intersects_xy(water, *points.T))


@pytest.mark.parametrize("shape", HARD)
def test_the_shore_belongs_to_the_region(shape):
    assert Region(shape()).contains(shapely.get_coordinates(shape())).all()


@pytest.mark.parametrize("shape", HARD)
def test_a_grid_has_about_n_points_all_in_the_water(shape):
    grid = Region(shape()).grid(1000)
    assert 850 < len(grid) < 1150
    assert shapely.intersects_xy(shape(), *grid.T).all()


def test_samples_are_uniform_across_parts_and_around_islands():
    water = (box(0, 0, 2, 2) - box(0.5, 0.5, 1.5, 1.5)) | box(3, 0, 4, 1)
    points = Region(water).sample(40_000)
    assert shapely.intersects_xy(water, *points.T).all()
    assert np.mean(points[:, 0] > 3) == pytest.approx(0.25, abs=0.01)
    assert np.mean(points[:, 1] > 1.5) == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("corner", [(10, 0), (-94, 49), (25, 78), (179.8, -17), (300, 10)])
def test_the_area_in_degrees_is_the_geodesic_area(corner):
    water = box(*corner, corner[0] + 0.5, corner[1] + 0.3)
    area = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(water.segmentize(0.001))[0]
    region = Region(water, "EPSG:4326")
    assert region.volume == pytest.approx(area, rel=1e-4)
    assert shapely.intersects_xy(water, *region.sample(500).T).all()


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:32615", "EPSG:2236"])
def test_a_lake_has_the_same_area_in_any_crs(lake, crs):
    forward = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    water = shapely.transform(lake.space.geometry, forward, interleaved=False)
    assert Region(water, crs).volume == pytest.approx(lake.space.volume, rel=0.003)


def test_a_shore_that_crosses_itself_is_repaired_and_the_place_named():
    with pytest.warns(InputWarning, match=r"crosses itself at \(1, 1\)"):
        region = Region([(0, 0), (2, 2), (2, 0), (0, 2)])
    assert region.volume == pytest.approx(2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([(0, 0), (1, 1)],), "three different vertices"),
        (([(0, 0), (1, 1), (2, 2)],), "encloses no water"),
        (([(0, 0), (1, 0), (np.nan, 1)],), "NaN"),
        ((shapely.LineString([(0, 0), (1, 1)]),), "not a LineString"),
        ((box(0, 0, 1, 1), "EPSG:0"), "not a known CRS"),
        ((box(6e5, 5e6, 7e5, 6e6), "EPSG:4326"), "not on Earth"),
    ],
)
def test_a_bad_shore_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Region(*arguments)


def test_spaces_are_immutable_and_equal_by_content(lake):
    for space in (lake.space, Euclidean(2)):
        copy = pickle.loads(pickle.dumps(space))
        assert copy == space and hash(copy) == hash(space)
        with pytest.raises(AttributeError):
            space.volume = 1
    assert Region(box(0, 0, 1, 1)) != Region(box(0, 0, 1, 1), "EPSG:4326")


def test_euclidean_space_holds_every_finite_point_and_cannot_be_sampled():
    assert Euclidean(2).contains([[1e9, 0], [np.nan, 0]]).tolist() == [True, False]
    for refused in (Euclidean(2).sample, Euclidean(2).grid):
        with pytest.raises(InputError, match="infinite volume"):
            refused(10)
