import numpy as np
import pytest
import shapely

from ingp_explorer import Region
from ingp_explorer.spaces.region.finder import TriangleFinder
from tests.shapes import HARD


@pytest.mark.parametrize("shape", HARD)
def test_a_window_holds_what_is_near_and_in_sight(shape):
    region = Region(shape())
    centres, places, radius = region.sample(25, 1), region.sample(300, 2), 6 * region._spacing
    pairs = region._windows(centres, np.full(25, radius)).pairs(places)
    pairs.data[:] = 1
    ends = np.stack(np.broadcast_arrays(places[:, None], centres[None]), axis=2)
    lines = shapely.linestrings(ends)
    expected = (shapely.length(lines) < radius) & shapely.covers(shape(), lines)
    assert np.array_equal(pairs.toarray() > 0, expected)


def test_a_window_has_only_the_area_that_is_water():
    region = Region(shapely.box(0, 0, 4, 4))
    volumes = region._windows(region._locate([[2, 2], [2, 0], [0, 0]]), np.ones(3)).volumes()
    assert volumes == pytest.approx(np.pi * np.array([1, 1 / 2, 1 / 4]), rel=0.01)


@pytest.mark.parametrize("shape", HARD)
def test_the_finder_gives_each_place_its_own_triangle(shape):
    region = Region(shape())
    mesh = region._mesh(region._spacing)
    places = region.sample(500)
    holders, shares = TriangleFinder(mesh).locate(places)
    rebuilt = np.einsum("nk,nkd->nd", shares, mesh.vertices[mesh.triangles[holders]])
    assert np.abs(rebuilt - places).max() < region._spacing / 500


def test_a_window_in_a_narrow_creek_has_the_creeks_area():
    creek = Region(shapely.box(0, 0, 10, 0.02))
    area = creek._windows(creek._locate([[5, 0.01]]), np.ones(1)).volumes()
    assert area == pytest.approx([2 * 0.02], rel=0.02)
