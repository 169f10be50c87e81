"""What the first page's maps are given to draw."""

import asyncio

import numpy as np
import pytest
import shapely

from ingp_explorer import EuclideanGP, Region, Solid, Torus, datasets
from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.plot.wording import figure
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.spaces.display import MeshOptions
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.pages.enlarged import EnlargedMap
from ingp_explorer.ui.pages.kernel_slices import HEADROOM
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.session import Session
from tests.curved import block_u
from tests.shapes import HARD


def in_gp(maps):
    return maps.models["panels"][1]["values"]


def counted(maps):
    return maps.paths["instalments"][-1]["values"]


@pytest.mark.slow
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
def test_each_control_moves_what_it_should(session, maps, setting, value, moves_count, moves_model):
    session.update(time_is_set=True, n_paths=500)
    before = counted(maps), in_gp(maps)
    session.update(**{setting: value})
    moved = [
        not np.array_equal(a, b) for a, b in zip(before, (counted(maps), in_gp(maps)), strict=True)
    ]
    assert moved == [moves_count, moves_model] and session.notices.latest is None


def test_the_count_closes_in_on_the_exact_slice(session, maps):
    session.settings.param.update(X=np.empty((0, 2)), y=[], n_paths=30_000, diffusion_time=2.3)
    exact = maps.kernels["exact"]["values"]
    errors = [
        np.abs(instalment["values"] - exact).mean() for instalment in maps.paths["instalments"]
    ]
    assert errors[-1] < 0.05 * exact.mean() < errors[-8] < errors[0]
    assert maps.paths["instalments"][-1]["lines"][0] == "30,000 paths"


@pytest.mark.slow
def test_without_observations_the_models_say_so(session, maps):
    session.settings.n_paths = 10
    for tag in range(20):
        edits.erase(session, tag)
    assert all("No observations" in panel["message"] for panel in maps.models["panels"][1:])


def test_a_count_that_would_take_too_long_is_refused(session, maps):
    session.update(n_paths=200_000, dt=1e-6)
    assert "fewer paths" in maps.paths["message"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    sorted(name for name in datasets.names() if "aral" not in name and "classes" not in name),
)
def test_every_example_fills_every_map(session, maps, name):
    session.settings.n_paths = 200
    edits.choose_example(session, name)
    panels = [
        *maps.models["panels"],
        maps.kernels["exact"],
        maps.paths["instalments"][-1],
    ]
    assert session.scene.example == name and session.notices.latest is None
    for panel in panels:
        assert 3 * np.isfinite(panel["values"]).sum() == len(maps.mesh["vertices"])


@pytest.mark.parametrize("shape", HARD)
def test_a_map_covers_the_water_and_no_land(shape):
    mesh = display_mesh(Region(shape()), MeshOptions())
    triangles = shapely.polygons(mesh.sites[mesh.triangles])
    assert shapely.area(triangles).sum() == pytest.approx(shape().area, rel=0.002)
    assert shapely.covers(shape().buffer(mesh.space._spacing / 100), triangles).all()


def test_the_euclidean_kernel_bleeds_into_the_next_layer_and_the_heat_kernel_does_not(
    session, maps
):
    session.settings.param.update(example="swiss-roll", n_paths=50)
    session.update(
        probe=tuple(session.scene.space._points(np.array([[2 * np.pi, 10]]))[0]), diffusion_time=30
    )
    sites = display_mesh(session.scene.space, session.mesh_options).sites
    next_layer = np.argmin(np.linalg.norm(sites - [4 * np.pi, 10], axis=1))
    exact, euclidean = (maps.kernels[kind] for kind in ("exact", "euclidean"))
    assert euclidean["values"][next_layer] > 0.4 / HEADROOM * euclidean["high"]
    assert exact["values"][next_layer] < 1e-6 * exact["high"]


def test_a_new_shape_keeps_edited_observations_and_an_impossible_one_changes_nothing(session):
    edits.choose_example(session, "torus")
    edits.change(session, 0, 7.0)
    angles = session.scene.space._locate(session.scene.X)
    edits.change_shape(session, {"major_radius": 5, "minor_radius": 1})
    assert session.scene.space == Torus(5, 1) and session.y[0] == 7
    assert session.scene.space._locate(session.scene.X) == pytest.approx(angles, abs=1e-5)
    edits.change_shape(session, {"major_radius": 1, "minor_radius": 1})
    assert session.scene.space == Torus(5, 1) and "minor radius" in session.notices.latest.text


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


@pytest.mark.slow
def test_a_mesh_is_shown_with_the_transfer_kernel_as_its_reference():
    maps = open_page(Session(Scene.invented(block_u()[0], ""), n_paths=50), "explore").maps
    assert maps.kernels["exact"]["title"] == "Transfer kernel"
    assert "less error" in maps.models["verdict"]


def panel(maps, title):
    return next(shown for shown in maps.models["panels"] if shown["title"] == title)


@pytest.mark.slow
def test_n_and_w_change_the_counted_in_gp_and_leave_the_other(session, maps):
    def error(**settings):
        session.update(**settings)
        return float(dict(panel(maps, "Counted in-GP")["scores"])["RMSE"])

    before = in_gp(maps)
    few, several, many = (error(n_paths=n) for n in (100, 500, 5000))
    assert 1.4 > few > 0.7 > several > 0.35 > many
    assert abs(error(n_paths=500, window=0.05) - several) > 0.1
    assert np.array_equal(in_gp(maps), before)
    session.settings.nu = 0.5
    assert dict(session.spec("Counted in-GP").settings)["nu"] == np.inf


def test_the_colour_bar_says_how_far_the_maps_pass_it(maps):
    scale, euclidean = maps.models["scale"], panel(maps, "Euclidean GP")["values"]
    assert scale["least"] == euclidean.min() < scale["low"]


def test_invented_data_and_a_hand_set_t_are_marked(session, maps):
    assert not any(shown["mark"] for shown in maps.models["panels"])
    session.settings.diffusion_time = 1
    assert "t = 1, set by you" in panel(maps, "in-GP")["lines"]
    session.settings.space = Region(shapely.box(0, 0, 2, 1))
    assert {shown["mark"] for shown in maps.models["panels"]} == {"invented data"}
    assert maps.models["verdict"].startswith("On invented data")


def test_a_click_on_a_map_that_has_gone_does_nothing(session, maps, act):
    serial = maps.mesh["serial"]
    edits.choose_example(session, "lake")
    act("observe", serial=serial, triangle=0, shares=[1, 0, 0])
    assert session.scene.example == "lake"


@pytest.mark.slow
@pytest.mark.parametrize("example", ["lake", "swiss-roll", "u-classes"])
def test_every_map_can_be_enlarged_and_saved(session, maps, act, example):
    session.settings.param.update(example=example, n_paths=100)
    kernels = ["Brownian paths", "Counted kernel", "Exact kernel", "Euclidean kernel"]
    for title in [*kernels, *(shown["title"] for shown in maps.models["panels"])]:
        act("enlarge", title=title, angles=[0.2, 0.5])
        assert session.enlarged["title"] == title and session.enlarged["mesh"] is session.mesh
        if title in ("Brownian paths", "in-GP"):
            window = EnlargedMap(session, dict(session.enlarged))
            assert window.figure[0].object.renderers
            assert b"<svg" in asyncio.run(window._file(".svg")).read()
    assert np.array_equal(session.enlarged["values"], panel(maps, title)["values"])


def test_the_scores_are_each_models_own(session, u_shape):
    session.display.view = "scores"
    table = open_page(session, "scores").table.object
    left_out = EuclideanGP(u_shape.space).fit(u_shape.X, u_shape.y).leave_one_out()[0]
    rmse = float(table.loc["Euclidean GP", "Leave-one-out RMSE"])
    assert rmse == pytest.approx(np.sqrt(np.mean((left_out - u_shape.y) ** 2)), rel=0.01)


@pytest.mark.parametrize(
    ("value", "text"),
    [(2.0, "2"), (5.24e9, "5,240,000,000"), (-1.234e-5, "−0.0000123"), (3e-9, "3 × 10⁻⁹")],
)
def test_numbers_are_written_as_people_write_them(value, text):
    assert figure(value) == text


def test_the_aral_cloud_has_its_time_in_square_kilometres(aral, session, maps):
    session.settings.param.update(example="aral-cloud", n_paths=10)
    assert panel(maps, "in-GP")["lines"][0].endswith(" km²")


def test_a_map_that_awaits_its_refit_is_enlarged_without_the_old_observations(session):
    page = open_page(session, "explore")
    assert len(page.enlargement("Truth")["point_values"]) == 20
    session.scene = session.scene.only(np.arange(20) > 1)  # The page has not heard of it yet.
    arguments = page.enlargement("Truth")
    assert len(arguments["points"]) == 18 and arguments["point_values"] is None
