import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

from ingp_explorer import InputError, Region, Solid, brownian_paths, heat_kernel
from tests.cases import box_kernel, relative_error
from tests.curved import block_u, voxels

CUBE = voxels(np.ones((1, 1, 1), dtype=bool))


@pytest.mark.parametrize("seed", range(3))
def test_a_convex_solid_agrees_with_qhull(seed):
    rng = np.random.default_rng(seed)
    corners = rng.normal(size=(60, 3)) * [3, 1, 0.5] + 1000
    hull, points = ConvexHull(corners), rng.normal(size=(3000, 3)) * 2 + 1000
    solid = Solid(corners, hull.simplices)
    assert solid.volume == pytest.approx(hull.volume)
    assert np.array_equal(solid.contains(points), Delaunay(corners).find_simplex(points) >= 0)
    assert solid.contains(corners).all()


def test_points_on_and_around_a_cube_move_to_the_nearest_place_just_inside():
    points = np.vstack([CUBE[0], np.random.default_rng(0).uniform(-1, 2, (500, 3))])
    states, distances = Solid(*CUBE)._nearest(points, np.inf)
    assert states == pytest.approx(points.clip(0, 1), abs=1e-7)
    assert distances == pytest.approx(np.linalg.norm(points - points.clip(0, 1), axis=1))
    assert states.min() > 0 and states.max() < 1


def test_a_cavity_is_outside_and_separate_parts_are_inside():
    filled = np.zeros((5, 3, 3), dtype=bool)
    filled[:3] = filled[4, 0, 0] = True
    filled[1, 1, 1] = False
    solid = Solid(*voxels(filled))
    assert solid.volume == pytest.approx(27)
    assert np.array_equal(solid.contains(np.argwhere(filled | True) + 0.5), filled.ravel())
    assert np.mean(solid.sample(20_000)[:, 0] > 4) == pytest.approx(1 / 27, abs=0.005)


@pytest.mark.slow
def test_a_mesh_and_an_extrusion_of_one_shape_agree():
    mesh, plan = block_u()
    prism, points = (
        Solid.extrude(plan, 0.75),
        np.random.default_rng(0).uniform(-0.2, 2.6, (3000, 3)),
    )
    assert isinstance(prism, Solid) and prism.volume == pytest.approx(mesh.volume)
    assert mesh._nearest(points, np.inf)[1] == pytest.approx(prism._nearest(points, np.inf)[1])
    centres, places, radii = mesh.sample(30), mesh.sample(500, 1), np.full(30, 0.8)
    ours, theirs = (space._windows(centres, radii) for space in (mesh, prism))
    assert ours.pairs(places).toarray() == pytest.approx(theirs.pairs(places).toarray())
    assert ours.volumes() == pytest.approx(theirs.volumes(), rel=0.03)
    for space in (mesh, prism):
        assert 400 < space.contains(space.grid(500)).sum() == len(space.grid(500)) < 620


@pytest.mark.parametrize("rule", ["reflect", "resample"])
@pytest.mark.parametrize("dt", [1e-3, 5])
def test_no_path_passes_a_thin_wall(dt, rule):
    vertices, faces = CUBE
    turn = Rotation.from_rotvec([0.3, 0.7, 0.2])
    both = turn.apply(np.vstack([vertices, vertices + np.array([1 + 1e-6, 0, 0])]))
    solid = Solid(both, np.vstack([faces, faces + len(vertices)]))
    paths = brownian_paths(solid, both[0], n_paths=300, n_steps=100, dt=dt, on_crossing=rule)
    upright = turn.inv().apply(paths.reshape(-1, 3))
    assert upright.min() > -1e-12 and upright.max() < 1 + 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("sides", [(2, 1, 0.5), (2, 1, 0.002), (0.1, 0.1, 5)])
@pytest.mark.parametrize("kind", ["mesh", "extruded"])
def test_a_box_of_any_proportions_has_its_cosine_series(sides, kind):
    plan = Region(shapely.box(0, 0, *sides[:2]))
    solid = Solid(CUBE[0] * sides, CUBE[1]) if kind == "mesh" else Solid.extrude(plan, sides[2])
    X = solid.sample(60)
    assert relative_error(heat_kernel(solid)(X, t=0.2), box_kernel(X, X, 0.2, sides)) < 0.03


def test_a_lake_in_degrees_is_extruded_in_metres(lake):
    solid = Solid.extrude(lake.space, 12)
    X = np.column_stack([lake.X, np.linspace(0, 12, 40)])
    flat = heat_kernel(lake.space, "exact")(lake.X, t=1e6)
    assert solid.volume == pytest.approx(12 * lake.space.volume)
    assert relative_error(heat_kernel(solid)(X, t=1e6), flat / 12) < 0.03


@pytest.mark.parametrize(
    ("vertices", "faces", "cause"),
    [
        (CUBE[0], CUBE[1][:-1], "not closed: it has 3 open edges"),
        (CUBE[0], CUBE[1] + 1, "numbers of vertices"),
        (CUBE[0], [[0, 1, 2, 3]], "must be triangles"),
        (CUBE[0] * [1, 1, 0], CUBE[1], "flat"),
        (CUBE[0] * np.nan, CUBE[1], "NaN"),
    ],
)
def test_a_bad_mesh_is_refused_with_its_cause(vertices, faces, cause):
    with pytest.raises(InputError, match=cause):
        Solid(vertices, faces)


def test_a_mesh_has_no_exact_kernel():
    with pytest.raises(InputError, match="no exact kernel"):
        heat_kernel(Solid(*CUBE), "exact")
