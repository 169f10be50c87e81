import pickle

import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy import stats
from shapely import LineString

import ingp_explorer as ingp
from ingp_explorer.spaces.display import MeshOptions
from ingp_explorer.spaces.network.display import display
from tests import networks

STEM = LineString([(0, 0), (10, 0)])


@pytest.mark.parametrize(
    ("others", "length", "described"),
    [
        ([], 10, "1 part, 1 edge, 0 junctions"),
        ([[(12, 0), (10, 0)]], 12, "1 part, 1 edge, 0 junctions"),
        ([[(3.3, 0), (3.3, 2)]], 12, "1 part, 3 edges, 1 junction"),
        ([[(3, -1), (3, 1)]], 12, "2 parts, 2 edges, 0 junctions"),
        ([[(3, -1), (3, 0), (3, 1)]], 12, "2 parts, 2 edges, 0 junctions"),
        ([[(3, -1), (3, 1)], [(3, 0), (6, 4)]], 17, "1 part, 5 edges, 1 junction"),
        ([[(10, 0), (0, 0)], [(2, 0), (5, 0)]], 10, "1 part, 1 edge, 0 junctions"),
        ([[(8, 0), (13, 0)]], 13, "1 part, 1 edge, 0 junctions"),
        ([[(2, 1), (2, 0), (5, 0), (5, 1)]], 12, "1 part, 5 edges, 2 junctions"),
        ([[(2, 0), (2, 1), (5, 1), (5, 0)]], 15, "1 part, 4 edges, 2 junctions"),
        ([[(10, 0), (13, 0), (13, 4), (10, 0)]], 22, "1 part, 2 edges, 1 junction"),
        ([[(10, 0), (13, 0), (11, 0)]], 13, "1 part, 1 edge, 0 junctions"),
        ([[(4, 0, 7), (4, 0, 8), (4, 1, 9), (4, 1, 9)]], 11, "1 part, 3 edges, 1 junction"),
    ],
)
def test_lines_join_where_ends_touch_or_stretches_overlap(others, length, described):
    network = ingp.Network([STEM, *map(LineString, others)])
    assert network.volume == pytest.approx(length) and described in repr(network)
    assert network.contains(network.sample(50)).all()


def test_an_end_on_a_long_segment_joins_it_in_longitude_and_latitude():
    stem = LineString([(10, 60), (11, 60.3)])
    side = LineString([stem.interpolate(0.37), (10.3, 60.4)])
    network = ingp.Network([stem, side], "EPSG:4326")
    fine = shapely.segmentize(network.geometry, 0.001)
    assert network.volume == pytest.approx(Geod(ellps="WGS84").geometry_length(fine), rel=1e-6)
    assert "1 junction" in repr(network) and network.contains(shapely.get_coordinates(fine)).all()
    assert network.contains(network.sample(100).round(6)).all()


def test_a_line_goes_the_short_way_over_the_date_line():
    network = ingp.Network(LineString([(179.9, 0), (-179.9, 0)]), 4326)
    assert network.volume == pytest.approx(22_264, abs=1)
    assert network.contains([[-179.95, 0], [180.05, 0], [0, 0]]).tolist() == [True, True, False]


def test_a_geodataframe_brings_its_crs():
    geopandas = pytest.importorskip("geopandas")
    lines = [LineString([(5e5, 5e6), (5e5, 5.001e6)]), None, shapely.Point(0, 0)]
    with pytest.warns(ingp.InputWarning, match="Points were left out"):
        network = ingp.Network(geopandas.GeoDataFrame(geometry=lines, crs=32615))
    assert network.crs.to_epsg() == 32615 and network.volume == 1000


@pytest.mark.parametrize("miss", [3e-7, -3e-7])
def test_a_gap_of_centimetres_says_where_and_can_be_closed(miss):
    lines = [LineString([(10, 60), (10.1, 60)]), LineString([(10.05, 60 + miss), (10.05, 60.1)])]
    with pytest.warns(ingp.InputWarning, match=r"1 gap .* 0.03\d m at \(10.05, 60\)"):
        network = ingp.Network(lines, 4326)
    assert "2 parts" in repr(network) and pickle.loads(pickle.dumps(network)) == network
    closed = ingp.Network(lines, 4326, join_within=0.05)
    assert "1 part," in repr(closed) and "1 part," in repr(pickle.loads(pickle.dumps(closed)))


def test_a_ring_that_does_not_close_has_one_gap():
    ring = LineString([(0, 0), (100, 0), (100, 100), (0, 100), (-50, 50), (-50, 0), (-0.04, 0)])
    with pytest.warns(ingp.InputWarning, match=r"1 gap .* 0.04 at \("):
        ingp.Network(ring)
    assert ingp.Network(ring, join_within=0.1).volume == pytest.approx(ring.length + 0.04)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "at least one line"),
        ((None,), "at least one line"),
        ((LineString([(1, 1), (1, 1)]),), "some length"),
        ((shapely.box(0, 0, 1, 1),), "only Polygons. Region"),
        (("river.shp",), "read_network"),
        ((3,), "must be lines"),
        (([[0, 0], [np.inf, 1]],), "infinity"),
        ((LineString([(5e5, 5e6), (6e5, 5e6)]), 4326), "not on Earth"),
        ((shapely.box(0, 0, 1, 1).exterior, None, "absorbing"), "no free end"),
    ],
)
def test_what_is_no_network_is_refused(arguments, message):
    with pytest.raises(ingp.InputError, match=message):
        ingp.Network(*arguments)


def test_a_window_holds_what_is_near_along_the_lines():
    network = ingp.Network(networks.streets(8))  # Four blocks of 10 km.
    centres, grid = network._locate([[0, 3000], [10_000, 10_000]]), network._grid(6000)
    windows = network._windows(centres, np.array([9000.0, 15_000]))
    assert windows.volumes() == pytest.approx([20_000, 80_000])
    assert windows.count(grid) == pytest.approx([1000, 4000], abs=2)
    pairs = windows.pairs(network._locate([[1000, 10_000], [5000, 0]])).toarray()
    assert np.sqrt(pairs) == pytest.approx(np.array([[8 / 9, 9 / 15], [8 / 9, 0]]))


@pytest.mark.parametrize("n_steps", [1, 20])
def test_a_path_takes_each_edge_of_a_junction_with_equal_chance_however_long_its_steps(n_steps):
    network = ingp.Network(networks.junction())
    walks = {"n_paths": 20_000, "n_steps": n_steps, "keep_every": n_steps, "dt": 1 / n_steps}
    ends = ingp.brownian_paths(network, [0.5, 0], **walks)[:, -1]
    passed = np.mean(ends[:, 1] > 0), np.mean(ends[:, 1] < 0)
    assert passed == pytest.approx([2 / 3 * stats.norm.cdf(-0.5)] * 2, abs=0.01)


def test_paths_die_at_absorbing_ends_as_on_an_interval():
    star = ingp.Network(networks.junction(1.0), shore="absorbing")
    ends = ingp.brownian_paths(star, [0, 0], n_paths=4000, n_steps=20, dt=0.05)[:, -1]
    assert np.isfinite(ends[:, 0]).mean() == pytest.approx(
        4 / np.pi * np.exp(-(np.pi**2) / 8), abs=0.025
    )


def test_a_click_on_a_ribbon_is_a_point_of_the_line_under_it():
    network = ingp.Network(networks.meanders(2000))
    mesh = display(network, MeshOptions())
    clicked = np.array([mesh.state_at(i, [0.2, 0.5, 0.3]) for i in range(len(mesh.triangles))])
    drawn = np.einsum("k,nkd->nd", [0.2, 0.5, 0.3], mesh.places[mesh.triangles])
    assert np.linalg.norm(network._points(clicked) - drawn, axis=1).max() < 400
    assert mesh.weights @ mesh.points == pytest.approx(network.grid(5000).mean(axis=0), abs=20)
