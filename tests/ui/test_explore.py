"""What the board is given to draw."""

import numpy as np
import pytest
import shapely

from ingp_explorer import Region, Solid, Torus, datasets
from ingp_explorer.plot.meshes import MeshOptions, display_mesh
from ingp_explorer.plot.slices import HEADROOM
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.app import App
from ingp_explorer.ui.session.session import State
from tests.curved import block_u
from tests.shapes import HARD


def in_gp(board):
    return board["comparison"]["panels"][1]["values"]


def counted(board):
    return board["tally"]["instalments"][-1]["values"]


@pytest.mark.parametrize(
    ("setting", "value", "moves_count", "moves_model"),
    [
        ("n_paths", 300, True, False),
        ("window", 0.3, True, False),
        ("dt", 0.02, True, False),
        ("diffusion_time", 1.0, True, True),
        ("on_crossing", "resample", True, True),
        ("seed", 1, True, True),
        ("probe", (2.0, 0.5), True, False),
        ("estimator", "window", False, True),
        ("estimator", "exact", False, True),
        ("patch_paths", 30, False, True),
        ("patch_window", 0.5, False, True),
        ("nu", 0.5, False, True),
        ("noise", 1.0, False, True),
        ("fits_noise", False, False, True),
        ("shown", "sd", False, True),
        ("shown", "error", False, True),
        ("shown", "draw", False, True),
    ],
)
def test_each_control_moves_what_it_should(state, board, setting, value, moves_count, moves_model):
    before = counted(board), in_gp(board)
    setattr(state, setting, value)
    moved = [
        not np.array_equal(a, b)
        for a, b in zip(before, (counted(board), in_gp(board)), strict=True)
    ]
    assert moved == [moves_count, moves_model] and state.notice is None


def test_the_count_closes_in_on_the_exact_slice(state, board):
    state.n_paths = 30_000
    exact = board["slices"]["exact"]["values"]
    errors = [np.abs(own["values"] - exact).mean() for own in board["tally"]["instalments"]]
    assert errors[-1] < 0.05 * exact.mean() < errors[-8] < errors[0]
    assert board["tally"]["instalments"][-1]["lines"][0] == "30,000 paths"


def test_without_observations_the_models_say_so(state, board):
    for tag in range(20):
        state.erase(tag)
    assert all("No observations" in panel["message"] for panel in board["comparison"]["panels"][1:])


def test_a_count_that_would_take_too_long_is_refused(state, board):
    state.param.update(n_paths=200_000, dt=1e-6)
    assert "fewer paths" in board["tally"]["message"]


@pytest.mark.parametrize(
    "name", sorted(set(datasets.names()) - {"aral", "aral-cloud", "u-classes"})
)
def test_every_example_fills_every_map(state, board, name):
    state.choose_example(name)
    panels = [
        *board["comparison"]["panels"],
        board["slices"]["exact"],
        board["tally"]["instalments"][-1],
    ]
    assert state.scene.example == name and state.notice is None
    for panel in panels:
        assert 3 * np.isfinite(panel["values"]).sum() == len(board["stage"]["vertices"])


@pytest.mark.parametrize("shape", HARD)
def test_a_map_covers_the_water_and_no_land(shape):
    mesh = display_mesh(Region(shape()), MeshOptions())
    triangles = shapely.polygons(mesh.sites[mesh.triangles])
    assert shapely.area(triangles).sum() == pytest.approx(shape().area, rel=0.002)
    assert shapely.covers(shape().buffer(mesh.space.spacing / 100), triangles).all()


def test_the_euclidean_kernel_bleeds_into_the_next_layer_and_the_heat_kernel_does_not(state, board):
    state.choose_example("swiss-roll")
    state.param.update(probe=(2 * np.pi, 10.0), diffusion_time=30)
    sites = display_mesh(state.scene.space, state.look).sites
    next_layer = np.argmin(np.linalg.norm(sites - [4 * np.pi, 10], axis=1))
    exact, euclidean = (board["slices"][kind] for kind in ("exact", "euclidean"))
    assert euclidean["values"][next_layer] > 0.4 / HEADROOM * euclidean["high"]
    assert exact["values"][next_layer] < 1e-6 * exact["high"]


def test_a_new_shape_keeps_edited_observations_and_an_impossible_one_changes_nothing(state):
    state.choose_example("torus")
    state.change(0, 7.0)
    angles = state.scene.space.locate(state.scene.X)
    state.turn_knobs({"major_radius": 5, "minor_radius": 1})
    assert state.scene.space == Torus(5, 1) and state.y[0] == 7
    assert state.scene.space.locate(state.scene.X) == pytest.approx(angles, abs=1e-5)
    state.turn_knobs({"major_radius": 1, "minor_radius": 1})
    assert state.scene.space == Torus(5, 1) and "minor radius" in state.notice.text


@pytest.mark.parametrize(
    ("axis", "cut", "area"), [(2, 0.5, 63 / 16), (0, 0.9, 1.125), (1, 0.5, 0.5625)]
)
@pytest.mark.parametrize("kind", ["mesh", "extruded"])
def test_the_cutting_plane_shows_the_solids_section(kind, axis, cut, area):
    mesh, plan = block_u()
    mesh = display_mesh(
        mesh if kind == "mesh" else Solid.extrude(plan, 0.75), MeshOptions(True, axis, cut)
    )
    triangles = shapely.polygons(mesh.place(mesh.sites)[mesh.triangles])
    assert shapely.area(triangles).sum() == pytest.approx(area)


def test_a_mesh_is_shown_with_the_transfer_kernel_as_its_reference():
    board = App(State(Scene.invented(block_u()[0], ""))).board.drawings
    assert board["slices"]["exact"]["title"] == "Transfer kernel"
    assert "wins" in board["comparison"]["verdict"]
