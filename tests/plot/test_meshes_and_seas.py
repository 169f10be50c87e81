import holoviews as hv
import numpy as np
import pytest
import shapely

import ingp_explorer as ingp
from ingp_explorer import plot
from ingp_explorer.plot.figures import figure_bytes
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.spaces.display import MeshOptions
from tests.displays import GAP, folded, parted_world
from tests.plot.test_maps import cells, layer


@pytest.fixture(scope="module")
def world():
    return parted_world()


@pytest.fixture(scope="module")
def fold():
    return folded()


def area(mesh):
    a, b, c = mesh.places[mesh.triangles].swapaxes(0, 1)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def is_outer(points):
    return np.hypot(points[..., 0], points[..., 2]) > 1 + GAP / 2


def test_a_coarse_mesh_gains_sites_and_keeps_its_shape():
    corners, faces = np.eye(4, 3), [[0, 1, 2], [3, 1, 0], [3, 2, 1], [3, 0, 2]]
    mesh = display_mesh(ingp.MeshSurface(corners, faces), MeshOptions())
    assert 1000 < len(mesh.sites) <= 6000 and not mesh.outline
    assert area(mesh) == pytest.approx((3 + 3**0.5) / 2, rel=0.03)


def test_a_fine_fold_loses_sites_but_keeps_its_sheets_apart_and_its_rim(fold):
    mesh = display_mesh(fold, MeshOptions())
    assert len(mesh.sites) <= 6000 < len(fold.vertices) / 3
    assert area(mesh) == pytest.approx(4 * np.pi, rel=0.02)
    corners = mesh.places[mesh.triangles]
    mixed = corners[np.ptp(1 * is_outer(corners), axis=1) > 0]
    assert (np.linalg.norm(mixed[..., ::2] - [-1, 0], axis=2) < 0.25).all()
    rim = sum(np.linalg.norm(end - start) for start, end in mesh.outline)
    assert rim == pytest.approx(4 * np.pi + 4, rel=0.02)


def test_a_click_lands_on_the_sheet_that_was_clicked(fold):
    mesh, middle = display_mesh(fold, MeshOptions()), [1 / 3] * 3
    corners = mesh.places[mesh.triangles]
    outer = np.flatnonzero(is_outer(corners).all(axis=1) & (corners[:, 0, 0] > -0.5))[::40]
    assert not is_outer(fold._points(fold._locate(corners[outer].mean(axis=1)))).all()
    clicked = fold._points(np.array([mesh.state_at(triangle, middle) for triangle in outer]))
    assert is_outer(clicked).all()
    assert clicked == pytest.approx(corners[outer].mean(axis=1), abs=0.01)


def test_no_colour_crosses_an_isthmus(world):
    mesh = display_mesh(world, MeshOptions(flat=True))
    sites = mesh.points[mesh.triangles]
    beside = sites[(np.abs(sites) < [20, 50]).all(axis=(1, 2))]
    assert len(beside) > 100 and not np.ptp(np.sign(beside[..., 0]), axis=1).any()


def test_the_globe_has_the_seas_area_and_no_coast_at_the_date_line_or_the_pole(world):
    mesh = display_mesh(world, MeshOptions())
    band = 2 * np.pi * (1 + np.sin(np.pi / 3)) - np.radians(40) * 2 * np.sin(np.radians(20))
    assert area(mesh) / 6371e3**2 == pytest.approx(band, rel=0.005)
    coast = np.vstack(mesh.outline) / 6371e3
    assert coast[:, 2].max() < 0.87 and (coast[coast[:, 0] < -0.3, 2] < -0.86).all()


def test_a_path_over_the_date_line_or_the_pole_draws_no_streak(world):
    path = [[170, 0], [178, 0], [-178, 0], [-170, 0]], [[10, 85], [10, 89], [-170, 89], [-170, 85]]
    lines = layer(plot.paths(world, path), hv.Path, "Paths").array()
    steps = np.linalg.norm(np.diff(lines, axis=0), axis=1)
    assert steps[np.isfinite(steps)] == pytest.approx([8, 8, 4, 4], abs=0.01)


def test_a_globe_shows_the_side_that_is_asked_for_and_hides_the_other(world):
    X, y = [[80, 30], [-100, -30], [120, 30]], [1, 2, 3]
    dots = layer(plot.observations(world, X, y, view=(80, 30)), hv.Points).array()
    assert dots[:, 2].tolist() == [1, 3] and dots[0, :2] == pytest.approx([0, 0], abs=1e3)
    assert dots[1, 0] == pytest.approx(6371e3 * np.cos(np.pi / 6) * np.sin(np.radians(40)), 1e-3)


def test_a_seas_prediction_is_an_image_in_degrees_or_lies_on_a_globe(world):
    X = world.sample(60)
    gp = ingp.EuclideanGP(world).fit(X, X[:, 1])
    centres, values = cells(plot.prediction(gp, cell_size=4e5))
    wet = shapely.contains_xy(world.geometry, *centres.T)
    assert values[wet] == pytest.approx(gp.predict(centres[wet])) and np.isnan(values[~wet]).all()
    spots, values = cells(plot.prediction(gp, view=(80, 0)))
    radii = np.linalg.norm(spots, axis=1) / 6371e3
    assert np.isnan(values[radii < 0.3]).all()  # The island hides the water behind it.
    ring = (radii > 0.5) & (radii < 0.8)
    assert np.abs(values[ring] - np.degrees(np.arcsin(spots[ring, 1] / 6371e3))).max() < 5


@pytest.mark.slow
def test_both_back_ends_and_the_figures_draw_a_globe_and_a_mesh(world, fold):
    for space in (world, fold):
        X = space.sample(20)
        chart = plot.compare({"a": ingp.EuclideanGP(space).fit(X, X[:, 1])}, view=(0, 30))
        assert hv.render(chart, backend="bokeh") and hv.render(chart, backend="matplotlib").axes
        assert (b"at the middle" in figure_bytes(chart, ".svg", space)) == (space is world)
