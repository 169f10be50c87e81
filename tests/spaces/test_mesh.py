"""Triangle meshes, as scanners leave them."""

import pickle

import numpy as np
import pytest
import shapely
import trimesh

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning, MeshSurface, heat_kernel
from ingp_explorer.spaces.mesh.refinement import refined
from tests.cases import box_kernel, interval_kernel, relative_error, rmse
from tests.curved import torus_kernel
from tests.meshes import cylinder_kernel, cylinder_mesh, gridded, pleats, torus_mesh

SHEET = gridded(lambda u, v: (2 * u, v, 0 * u), 16, 8)
pytestmark = pytest.mark.filterwarnings("ignore:The mesh was mended")


def sheet_kernel(X, t):
    return box_kernel(X[:, :2], X[:, :2], t, (2, 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "most"), [("transfer", 0.02), ("exact", 0.005), ("window", 0.08)]
)
@pytest.mark.parametrize("shape", ["torus", "needles", "pleats", "two faces"])
def test_kernels_agree_with_separated_solutions(shape, method, most):
    folded, ironed, size = pleats(200, 12)
    mesh, t, truth = {
        "torus": (torus_mesh(64, 32), 4, lambda X, t: torus_kernel(X, t, 3, 2)),
        "needles": (cylinder_mesh(64), 0.5, cylinder_kernel),
        "pleats": (folded, 0.4, lambda X, t: box_kernel(ironed(X), ironed(X), t, size)),
        "two faces": (gridded(lambda u, v: (2 * u, v, 0 * u), 1, 1), 0.1, sheet_kernel),
    }[shape]
    surface = MeshSurface(*mesh)
    X, n = surface.sample(60), 3 if method == "window" else 60
    assert relative_error(heat_kernel(surface, method)(X[:n], X, t=t), truth(X, t)[:n]) < most


def with_slivers(vertices, faces, rng):
    """Some faces are cut in three at a point on, or a hair from, one of their sides or corners."""
    cut, shares = faces[::3], np.array([[0.5, 0.5, 0], [0.5, 0.5, 1e-9], [1, 1e-7, 1e-7]])
    shares = shares[rng.integers(3, size=len(cut))]
    new = np.einsum("nk,nkd->nd", shares / shares.sum(axis=1)[:, None], vertices[cut])
    numbers = len(vertices) + np.arange(len(cut))
    thirds = [np.column_stack([cut[:, k], cut[:, k - 2], numbers]) for k in range(3)]
    return np.vstack([vertices, new]), np.vstack([np.delete(faces, np.s_[::3], 0), *thirds])


DEFECTS = {
    "unused vertices": lambda v, f, rng: (np.vstack([[[99, 9, 9]] * 3, v]), f + 3),
    "repeated vertices": lambda v, f, rng: (
        v[f.ravel()] + rng.normal(0, 1e-7, (f.size, 3)),
        np.arange(f.size).reshape(-1, 3),
    ),
    "collapsed faces": lambda v, f, rng: (v, np.vstack([f, f[:5, [0, 0, 1]]])),
    "repeated faces": lambda v, f, rng: (v, np.vstack([f, f[:40], f[30:60, ::-1]])),
    "flipped faces": lambda v, f, rng: (v, np.where(rng.random((len(f), 1)) < 0.4, f[:, ::-1], f)),
    "flat faces": with_slivers,
    # A second sheet touches the first at its middle vertex.
    "pinched vertices": lambda v, f, rng: (
        np.vstack([v, v[:, ::-1] + [1, 0.5, 0] + v[:, :1] * [0.3, 0, 0] + v[:, 1:2] * [0, 0, 1]]),
        np.vstack([f, f + len(v)]),
    ),
}


@pytest.mark.parametrize("defect", DEFECTS)
def test_a_defect_is_counted_and_leaves_the_kernel_as_it_was(defect):
    with pytest.warns(InputWarning, match=r"The mesh was mended: \D+ \d"):
        surface = MeshSurface(*DEFECTS[defect](*SHEET, np.random.default_rng(0)))
    X = MeshSurface(*SHEET).sample(60)
    assert defect in surface.mended
    for method in ("transfer", "exact"):
        assert relative_error(heat_kernel(surface, method)(X, t=0.1), sheet_kernel(X, 0.1)) < 0.025
    again = pickle.loads(pickle.dumps(surface))
    assert again == surface and hash(again) == hash(surface)


def test_the_counts_are_right_and_a_sound_mesh_keeps_its_numbering():
    vertices, faces = SHEET
    sound = MeshSurface(vertices, faces)
    assert not sound.mended and (sound.vertices == vertices).all() and (sound.faces == faces).all()
    faces = np.vstack([faces[:3, ::-1], faces[3:], faces[7:9]])
    counts = MeshSurface(np.vstack([vertices, [5, 5, 5]]), faces).mended
    assert counts == {"unused vertices": 1, "repeated faces": 2, "flipped faces": 3}


@pytest.mark.parametrize(
    ("method", "most"), [("transfer", 0.03), ("exact", 0.005), ("window", 0.08)]
)
def test_heat_branches_at_an_edge_of_three_faces(method, most):
    angles = [0, 1.5, 4]
    pages = [gridded(lambda u, v, a=a: (u * np.cos(a), u * np.sin(a), v), 5, 4) for a in angles]
    book = MeshSurface(
        np.vstack([v for v, _ in pages]), np.vstack([f + 30 * i for i, (_, f) in enumerate(pages)])
    )
    X, t = book.sample(60), 0.2
    out, page = np.hypot(*X.T[:2]), np.round(np.arctan2(X[:, 1], X[:, 0]), 3)
    # What all the pages share is reflected at the spine, and the rest is 0 there.
    even, mirrored = interval_kernel(out, out, t, 1), interval_kernel(1 + out, 1 - out, t, 2)
    truth = even / 3 + ((page[:, None] == page) - 1 / 3) * (even - 2 * mirrored)
    truth *= interval_kernel(X[:, 2], X[:, 2], t, 1)
    n = 3 if method == "window" else 60
    assert book.mended["branching edges"] == 4
    assert relative_error(heat_kernel(book, method)(X[:n], X, t=t), truth[:n]) < most


def test_paths_go_right_round_a_one_sided_strip():
    def strip(u, v):
        across = (v - 0.5) * np.exp(1j * np.pi * u)
        around = (2 + across.real) * np.exp(2j * np.pi * u)
        return around.real, around.imag, across.imag

    surface = MeshSurface(*gridded(strip, 60, 4))
    X = surface.sample(40)
    assert (
        relative_error(heat_kernel(surface)(X, t=3), heat_kernel(surface, "exact")(X, t=3)) < 0.02
    )


def test_heat_goes_around_a_hole_as_it_does_around_an_island():
    vertices, faces = SHEET
    is_cut = (np.abs(vertices[faces].mean(axis=1)[:, :2] - [1, 0.5]) < [0.125, 0.375]).all(axis=1)
    holed = MeshSurface(vertices, faces[~is_cut])
    lake = ingp.Region(shapely.box(0, 0, 2, 1) - shapely.box(0.875, 0.125, 1.125, 0.875))
    X = holed.sample(80)
    truth = heat_kernel(lake, "exact")(X[:, :2], t=0.2)
    assert relative_error(heat_kernel(holed)(X, t=0.2), truth) < 0.03


@pytest.mark.slow
def test_parts_stay_apart_however_close_or_small():
    (vertices, faces), n = SHEET, len(SHEET[0])
    every = np.vstack([vertices, np.add(vertices, [0, 0, 1e-3]), vertices * 1e-4 + [1, 0.5, 0.3]])
    surface = MeshSurface(every, np.vstack([faces, faces + n, faces + 2 * n]))
    X = [[1, 0.5, 0], [1, 0.5, 1e-3], [1, 0.5, 0.3]]
    assert heat_kernel(surface)(X, t=50) == pytest.approx(np.diag([0.5, 0.5, 5e7]), 1e-3, 1e-6)
    below = MeshSurface(*SHEET).sample(40)
    with pytest.warns(InputWarning, match="2 parts without observations"):
        total, _ = ingp.SurveyGP(surface).fit(below, 1 + below[:, 0]).total()
    assert total == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize("radius", [0.003, 0.2, 0.45])
def test_a_window_is_a_disc_along_the_surface(radius):
    surface = MeshSurface(*cylinder_mesh(200))
    centres = surface._locate([[1, 0, 1.5], [0, 1, 0]])
    windows = surface._windows(centres, np.full(2, radius))
    assert windows.volumes() == pytest.approx(np.pi * radius**2 * np.array([1, 0.5]), rel=1e-3)
    turn, rise = 0.6 * radius, 0.5 * radius
    shares = windows.pairs(surface._locate([[np.cos(turn), np.sin(turn), 1.5 + rise]]))
    assert shares[0, 0] == pytest.approx(0.61, abs=0.01)


def test_the_nearest_place_is_that_of_a_search_through_every_face():
    vertices, faces = torus_mesh(20, 9)
    points = np.random.default_rng(0).normal(0, 4, (200, 3))
    each = trimesh.triangles.closest_point(
        np.tile(vertices[faces], (200, 1, 1)), np.repeat(points, len(faces), axis=0)
    ).reshape(200, -1, 3)
    states, distances = MeshSurface(vertices, faces)._nearest(points, np.inf)
    assert distances == pytest.approx(np.linalg.norm(each - points[:, None], axis=2).min(axis=1))
    assert distances == pytest.approx(np.linalg.norm(states[:, :3] - points, axis=1))


def test_a_refined_mesh_is_the_same_surface_without_cracks():
    surface = MeshSurface(*torus_mesh(7, 5))
    finer, states = refined(surface._triangles, 0.5), surface._locate(surface.sample(300))
    (faces, shares), mesh = finer.locate(states), finer.triangles
    assert mesh.lengths.max() <= 0.5 and not len(mesh.edges.rim) and shares.min() > -1e-9
    assert np.einsum("nk,nkd->nd", shares, mesh.vertices[mesh.faces[faces]]) == pytest.approx(
        states[:, :3]
    )


@pytest.mark.parametrize(
    "model", [ingp.IntrinsicGP, ingp.RCAGP, ingp.SparseIntrinsicGP, ingp.SurveyGP]
)
def test_models_follow_a_folded_sheet_from_points_that_are_only_near_it(model):
    mesh, ironed, _ = pleats(120, 16, n_folds=4)
    surface, rng = MeshSurface(*mesh), np.random.default_rng(0)
    X, at = surface.sample(80), surface.sample(300, 1)
    y, truth = (np.sin(2 * ironed(points)[:, 0]) for points in (X, at))
    X = X + rng.normal(0, 0.003, X.shape)
    ours, straight = (
        rmse(m(surface).fit(X, y).predict(at), truth) for m in (model, ingp.EuclideanGP)
    )
    assert ours < straight / 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MeshSurface(SHEET[0], np.zeros((2_000_001, 3), "u1")), "limit is 2,000,000"),
        (lambda: MeshSurface(SHEET[0], np.zeros((0, 3))), "faces must be triangles"),
        (lambda: MeshSurface(SHEET[0], [[0, 1, 999]]), "from 0 to 152"),
        (lambda: MeshSurface(SHEET[0], [[0, 1, 2], [4, 4, 4]]), "no area"),
        (lambda: MeshSurface(SHEET[0], [[4, 4, 4]]), "no area"),
        (lambda: MeshSurface(*SHEET)._locate([[1, 0.5, 0.01], [1, 0.5, 0.3]]), "index 1.*0.3 away"),
    ],
)
def test_bad_meshes_and_far_points_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
