"""Stretches of a boundary that are open water: they reflect, whatever the shore does."""

import json
import pickle

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer.heat.elements.curved import CurvedElements
from ingp_explorer.heat.elements.flat import elements_around
from ingp_explorer.io.shores.barriers import with_open_edges
from ingp_explorer.plot.sketches import mesh_for
from ingp_explorer.scenes import shore_edits
from ingp_explorer.spaces.region import record
from ingp_explorer.ui.demo.terrain import ABSORBS, terrain_of

BOX = shapely.box(0, 0, 1000, 600)
#: All of the box but its coast, which is y = 0.
SEAWARD = [(0, 0), (0, 600), (1000, 600), (1000, 0)]
TOP = shapely.LineString([(0, 600), (1000, 600)])


@pytest.fixture(scope="module")
def coast():
    return ingp.Region(BOX, shore="absorbing", open_edges=SEAWARD)


def written(path, shapes, crs="EPSG:32615"):
    features = [{"type": "Feature", "geometry": shape.__geo_interface__} for shape in shapes]
    stated = {"type": "name", "properties": {"name": crs}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": stated, "features": features}))
    return path


def test_open_edges_survive_every_way_of_copying(coast):
    assert coast.open_edges.equals(shapely.LineString(SEAWARD))
    assert coast != coast._changed(open_edges=None) and coast != coast._changed(open_edges=TOP)
    assert (
        pickle.loads(pickle.dumps(coast)) == coast == coast._reflecting._changed(shore="absorbing")
    )
    assert record.restore(json.loads(json.dumps(record.record(coast)))) == coast
    assert "open_edges" not in record.record(ingp.Region(BOX))


def test_a_basin_keeps_its_open_edge():
    both = ingp.Region(BOX | shapely.box(2000, 0, 2100, 100), shore="absorbing", open_edges=SEAWARD)
    state = np.array([[500.0, 590.0]])
    bay = both._basins(both._basin_of(state))
    assert bay.volume == BOX.area and bay._shore_distances(state, 1000) == pytest.approx(590)


@pytest.mark.parametrize(
    "line",
    [
        [(1000, 600), (0, 600)],
        [(6, 595), (400, 604), (993, 594)],  # Inside and outside, and short at both ends.
        [(0, 592), (1000, 592)],
        [(-300, 603), (1400, 605)],  # On over the land.
        [[(3, 600), (495, 598)], [(504, 602), (998, 600)]],  # In two strokes.
    ],
)
def test_a_line_drawn_by_hand_opens_just_the_edge_that_was_meant(line):
    opened, shore = ingp.Region(BOX, open_edges=line).boundary_lines
    assert opened.hausdorff_distance(TOP) < 1e-6 and shore.length == pytest.approx(2200)


def test_part_of_an_edge_can_be_open_and_a_line_can_pass_the_start_of_a_ring():
    assert ingp.Region(BOX, open_edges=[(300, 0), (450, 0)]).boundary_lines[0].bounds == (
        pytest.approx((300, 0, 450, 0))
    )
    angles = np.linspace(-0.5, 0.5, 8)
    arc = np.column_stack([np.cos(angles), np.sin(angles)])
    disc = ingp.Region(shapely.Point(0, 0).buffer(1, quad_segs=100), open_edges=arc)
    assert disc.boundary_lines[0].length == pytest.approx(1, abs=0.03)


def test_a_line_that_runs_on_past_a_slanting_coast_leaves_it_shore():
    bay = shapely.Polygon([(0, 0), (1000, 0), (700, 200), (300, 200)])
    opened = ingp.Region(bay, open_edges=[(0, 200), (1000, 200)]).boundary_lines[0]
    assert opened.length == pytest.approx(400, abs=3)


@pytest.mark.parametrize(
    "line",
    [
        [(100, 300), (900, 300)],
        [(500, 0), (500, 600)],
        [(0, 600), (500, 600), (500, 400)],
        [(0, 600), (1000, 640)],
        [(0, 700), (1000, 700)],
        [(5e5, 6e6), (6e5, 6e6)],
    ],
)
def test_a_line_that_is_not_on_the_boundary_is_refused(line):
    with pytest.raises(ingp.InputError, match="Open edge 2 is not on the boundary"):
        ingp.Region(BOX, open_edges=[[(0, 0), (0, 600)], line])


def test_a_boundary_that_is_all_open_cannot_absorb():
    ocean = ingp.Region(BOX, open_edges=BOX.boundary)
    assert not elements_around(ocean, ocean.grid(30), 20).shore.any()
    with pytest.raises(ingp.InputError, match="no shore to absorb"):
        ocean._changed(shore="absorbing")


@pytest.mark.parametrize(("method", "error"), [("exact", 0.005), ("transfer", 0.04)])
def test_the_kernel_of_an_open_coast_is_a_sum_of_images(coast, method, error):
    source, points, t = np.array([800.0, 400.0]), coast.grid(300), 250.0**2

    def images(axis, width, sign):
        """Mirrored with `sign` at 0, and as they are at `width`."""
        return sum(
            sign**k * factor * np.exp(-((points[:, axis] - 2 * k * width - at) ** 2) / (2 * t))
            for k in (-1.0, 0.0, 1.0)
            for factor, at in ((1, source[axis]), (sign, -source[axis]))
        )

    truth = images(0, 1000, 1) * images(1, 600, -1) / (2 * np.pi * t)
    computed = ingp.heat_kernel(coast, method)([source], points, t=t)[0]
    assert np.linalg.norm(computed - truth) < error * np.linalg.norm(truth)


def test_paths_end_at_the_coast_and_not_at_an_open_edge(coast):
    def survivors(start):
        paths = ingp.brownian_paths(coast, start, n_paths=2000, n_steps=25, dt=100.0)
        return np.isfinite(paths[:, -1, 0]).mean()

    assert survivors([990, 590]) == 1
    assert survivors([990, 50]) == pytest.approx(0.683, abs=0.03)


def test_only_the_coast_is_shore_to_the_elements(coast):
    elements = elements_around(coast._reflecting, coast.grid(50), 10)
    heights = elements.vertices[:, 1] - elements.vertices[:, 1].min()
    assert elements.shore.sum() * BOX.area**0.5 == pytest.approx(1000)
    assert heights[elements.shore > 0].max() < 1e-9


@pytest.mark.slow
def test_the_sea_off_a_file_of_land_keeps_its_depth_to_the_edge_of_the_box(tmp_path):
    land = written(tmp_path / "land.geojson", [shapely.box(499e3, 4999e3, 502e3, 5000e3)])
    extent = 500e3, 4999.5e3, 501e3, 5001e3
    sea = ingp.read_region(land, land=True, extent=extent, shore="absorbing")
    X = sea.sample(80)
    y = 0.02 * (X[:, 1] - 5000e3) + np.random.default_rng(0).normal(0, 0.1, len(X))
    edges = [[500.5e3, 5000.995e3], [500.005e3, 5000.5e3], [500.5e3, 5000e3]]
    assert ingp.SurveyGP(sea).fit(X, y).predict(edges) == pytest.approx([19.9, 10, 0], abs=0.6)
    assert ingp.read_region(land, land=True, extent=extent, open_edges=[]).open_edges is None


def test_an_islet_on_the_edge_of_the_box_stays_shore(tmp_path):
    shapes = [shapely.box(-50, -50, 1050, 0), shapely.Point(500, 600).buffer(3)]
    land = written(tmp_path / "land.geojson", shapes, "plane")
    sea = ingp.read_region(land, land=True, crs="plane", extent=(0, -20, 1000, 600))
    assert sea.boundary_lines[1].length == pytest.approx(1000 + 3 * np.pi, abs=0.1)


def test_a_file_of_open_edges_may_have_another_crs_and_hold_the_shore_too(tmp_path):
    bay = shapely.box(-93.01, 45, -93, 45.01)
    mouth = shapely.LineString([(500e3, 4_982_951), (500e3, 4_984_061)])
    shore = written(tmp_path / "bay.geojson", [bay], "EPSG:4326")
    region = ingp.read_region(shore, open_edges=written(tmp_path / "mouth.geojson", [mouth]))
    assert region.boundary_lines[0].bounds == pytest.approx((-93, 45, -93, 45.01), abs=1e-9)
    distance = region._land_distances(region._locate([[-93.0001, 45.005]]), 1e4)
    assert distance == pytest.approx(555.7, abs=1)
    with pytest.raises(ingp.InputError, match=r"bay\.geojson.*no lines"):
        with_open_edges(region, shore)


def test_a_sea_has_no_shore_on_its_open_edges(tmp_path):
    land = written(tmp_path / "land.geojson", [shapely.box(100, -30, 180, 0)], "EPSG:4326")
    with pytest.raises(ingp.InputError, match="no shore"), pytest.warns(match="no land"):
        ingp.read_region(land, land=True, extent=(0, 0, 50, 30), shore="absorbing")
    sea = ingp.read_region(land, land=True, extent=(130, -10, 175, 30), shore="absorbing")
    assert type(sea).__name__ == "Sea" and pickle.loads(pickle.dumps(sea)) == sea
    assert sea._shore_distances(sea._locate([[174.9, 10]]), 1e7) == pytest.approx(1.105e6, rel=0.01)
    elements = CurvedElements(sea, sea._locate(sea.sample(30)), 1e5)
    assert elements.shore.sum() * sea.volume**0.5 == pytest.approx(45 * 111_319, rel=1e-3)


def test_neither_a_pole_nor_the_date_line_is_an_open_edge(tmp_path):
    land = written(tmp_path / "land.geojson", [shapely.box(0, 70, 40, 80)], "EPSG:4326")
    cap = ingp.read_region(land, land=True, extent=(-180, 60, 180, 90), shore="absorbing")
    assert cap.open_edges.bounds == (-180, 60, 180, 60) == cap.boundary_lines[0].bounds
    assert cap._shore_distances(cap._locate([[-160, 60.1]]), 1e6) == 1e6


def test_open_edges_follow_the_edits_of_a_shore():
    region = ingp.Region(BOX, open_edges=[(0, 602), (1000, 598)])
    corner = shore_edits.corners(region).tolist().index([1000, 600])
    moved = shore_edits.with_corner_moved(region, corner, (1100, 900))
    assert moved.boundary_lines[0].equals(shapely.LineString([(0, 600), (1100, 900)]))
    headland = shore_edits.with_island(region, [(400, 595), (600, 595), (600, 700), (400, 700)])
    assert headland.boundary_lines[0].length == pytest.approx(800)
    closed = shore_edits.with_island(region, [(-9, 500), (1009, 500), (1009, 700), (-9, 700)])
    assert closed.open_edges is None


def test_the_demos_paths_end_only_at_the_coast(coast):
    mesh = mesh_for(coast, False, 0.5)
    terrain = terrain_of(mesh, (500.0, 300.0))
    triangles = terrain["triangles"].reshape(-1, 3)
    ends = np.column_stack([np.roll(triangles, -k, axis=1).ravel() for k in (1, 2)])
    sides = shapely.linestrings(mesh.sites[ends[terrain["across"] == ABSORBS]])
    assert shapely.length(sides).sum() == pytest.approx(1000, rel=0.01)
