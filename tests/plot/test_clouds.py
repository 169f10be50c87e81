"""A cloud of dimension 2 is drawn as its learned surface."""

import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer.plot.fields import field_map
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.spaces.atlas.display import shown_points
from ingp_explorer.spaces.display import MeshOptions


@pytest.fixture(scope="module")
def torus():
    return display_mesh(ingp.datasets.load("scattered-torus-cloud").space, MeshOptions())


@pytest.mark.slow
@pytest.mark.parametrize("side", [1, -1])
def test_the_scattered_torus_has_one_hole(torus, side):
    chart = field_map(torus, side * torus.points[:, 2], label="z", view=(0, 90 * side))
    x, y, height = chart.get(0).array().T
    from_ring = np.abs(np.hypot(x, y) - 3)
    # Through a crack, the far side would show.
    assert height[from_ring < 1.5].min() > 0.5 and np.isnan(height[from_ring > 2.25]).all()


def test_a_click_between_charts_lands_where_it_was_made(torus):
    charts = torus.sites[torus.triangles, 0]
    for triangle in np.flatnonzero(np.ptp(charts, axis=1))[::40]:
        state = torus.state_at(triangle, [0.2, 0.3, 0.5])
        clicked = [0.2, 0.3, 0.5] @ torus.points[torus.triangles[triangle]]
        assert np.linalg.norm(torus.space._points(state[None]) - clicked) < 0.4


def test_no_triangle_spans_the_gap_in_the_u(u):
    mesh = display_mesh(ingp.datasets.load("u-cloud").space, MeshOptions())
    surface = shapely.union_all(shapely.polygons(mesh.points[mesh.triangles]))
    assert not surface.intersects(shapely.box(0.1, -0.1, 4, 0.1)) and surface.area > 0.75 * u.volume
    assert mesh.discs is None


def test_a_large_cloud_is_thinned_without_holes():
    cloud = ingp.PointCloud(np.random.default_rng(0).random((4000, 2)))
    mesh = display_mesh(cloud, MeshOptions())
    assert len(mesh.sites) < 4000
    assert (mesh.points == cloud.members[cloud._learned_from[shown_points(cloud)]]).all()
    surface = shapely.union_all(shapely.polygons(mesh.points[mesh.triangles]))
    assert shapely.box(0.05, 0.05, 0.95, 0.95).difference(surface).area < 0.002
