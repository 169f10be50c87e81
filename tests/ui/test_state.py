import numpy as np
import pytest

from ingp_explorer import Explorer, InputError, IntrinsicGP
from ingp_explorer.gp.advice import verdict
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.session.session import State
from ingp_explorer.ui.uploads import Uploads
from tests.cases import ROOT, rmse

SQUARE = [(1, 1), (5, 1), (5, 5), (1, 5)]


def draw(state, tool, ring):
    state.tool = tool
    for vertex in ring:
        state.add_vertex(vertex)
    state.close_ring()


def sample(name):
    return Source(name, (ROOT / "sample_data" / name).read_bytes())


def test_a_lake_is_drawn_edited_and_undone_step_by_step(state):
    first, t = state.scene, state.diffusion_time
    draw(state, "shore", SQUARE)
    assert (state.scene.space.volume, len(state.y), state.tool) == (16, 30, "probe")
    draw(state, "island", [(2, 2), (3, 2), (3, 3), (2, 3)])
    assert state.scene.space.volume == 15 and state.scene.space.contains(state.scene.X).all()
    state.move_vertex(0, (0, 0))
    moved = state.scene.space.volume
    state.undo()
    assert moved != state.scene.space.volume == 15
    state.undo()
    assert (state.scene.space.volume, state.tool, len(state.sketch)) == (16, "island", 4)
    while state.can_undo:
        state.undo()
    assert state.scene is first and state.diffusion_time == t


def test_an_invented_truth_differs_across_a_peninsula(state):
    draw(state, "shore", [(0, 0), (8, 0), (8, 6), (4.1, 6), (4, 1), (3.9, 6), (0, 6)])
    west, east, farther_east = state.scene.truth([[3.8, 5.5], [4.2, 5.5], [4.6, 5.5]])
    assert abs(west - east) > 5 * abs(east - farther_east)


def test_a_crossed_drawing_is_repaired_with_a_notice(state):
    draw(state, "shore", [(0, 0), (4, 4), (4, 0), (0, 4)])
    assert state.scene.space.volume == 8
    assert "crosses itself at (2, 2)" in state.notice.text and not state.notice.is_refusal


@pytest.mark.parametrize(
    ("tool", "ring", "cause"),
    [
        ("shore", [(0, 0), (1, 1), (2, 2)], "encloses no water"),
        ("island", [(7, 7), (8, 7), (8, 8)], "lies on land"),
        ("island", [(-9, -9), (9, -9), (9, 9), (-9, 9)], "cover all the water"),
    ],
)
def test_a_refused_drawing_keeps_the_scene_and_the_sketch(state, tool, ring, cause):
    before = state.scene
    draw(state, tool, ring)
    assert state.scene is before and state.sketch == tuple(ring)
    assert cause in state.notice.text and state.notice.is_refusal


def test_editing_one_observation_leaves_the_others(state, u_shape):
    assert state.y == pytest.approx(u_shape.y)
    state.erase(0)
    state.change(1, 99.0)
    state.observe(np.array([1.0, 0.5]), None)
    assert state.y[:-1] == pytest.approx([99, *u_shape.y[2:]])
    assert state.y[-1] == pytest.approx(u_shape.truth([[1, 0.5]])[0], abs=0.4)


def test_fit_moves_t_to_the_optimum(state, u_shape):
    state.param.update(diffusion_time=0.1, nu=1.5)
    state.fit_time()
    best = IntrinsicGP(u_shape.space, nu=1.5).fit(u_shape.X, u_shape.y).diffusion_time_
    assert state.diffusion_time == pytest.approx(best)


@pytest.mark.parametrize("order", [("shore", "observations"), ("observations", "shore")])
def test_two_files_load_in_either_order(state, lake, order):
    uploads, files = Uploads(state), {"shore": "lake.geojson", "observations": "lake.csv"}
    for name in order:
        uploads.take(name, sample(files[name]))
    assert np.array_equal(state.scene.X, lake.X) and state.scene.truth is None
    assert state.notice is None


def test_a_table_with_several_columns_waits_for_a_choice(state):
    uploads, before = Uploads(state), state.scene
    uploads.take("observations", Source("t.csv", b"x,y,a,b\n1,0.5,1,10\n2,0.5,2,30\n"))
    assert state.scene is before and uploads.preview.values == ["a", "b"]
    uploads.value = "b"
    assert state.y.tolist() == [10, 30]


def test_a_bad_file_changes_nothing(state):
    before = state.scene, state.diffusion_time
    Uploads(state).take("shore", Source("shore.wkt", b"POLYGON (("))
    assert (state.scene, state.diffusion_time) == before and "shore.wkt" in state.notice.text


def test_the_explorer_gives_what_is_on_screen(lake):
    explorer = Explorer(lake.space, lake.X, lake.y)
    explorer.diffusion_time = 2e6
    assert list(explorer.models) == ["in-GP", "RC-AGP", "Euclidean GP"]
    expected = IntrinsicGP(lake.space, diffusion_time=2e6).fit(lake.X, lake.y).predict(lake.X)
    assert explorer.models["in-GP"].predict(explorer.X) == pytest.approx(expected)
    assert explorer.space is lake.space and np.array_equal(explorer.y, lake.y)


def test_the_explorer_refuses_bad_input_and_stays_as_it_was(u):
    explorer = Explorer()
    for name in ("window", "diffusion_time", "n_paths"):
        before = getattr(explorer, name)
        with pytest.raises(InputError, match=name):
            setattr(explorer, name, 0)
        assert getattr(explorer, name) == before
    with pytest.raises(InputError, match="on land"):
        Explorer(u, [[1, 0]], [1])
    with pytest.raises(InputError, match="both X and y"):
        Explorer(u, [[1, 0.5]])


def counted_map(state, points, **settings):
    state.param.update(estimator="window", dt=0.02, **settings)
    return state.fitted(state.spec("in-GP")).predict(points)


def test_too_few_counted_paths_make_the_map_noisy(state, u):
    def spread_over_seeds(n_paths):
        maps = [
            counted_map(state, u.grid(300), n_paths=n_paths, seed=s, noise=1e-6) for s in (1, 2)
        ]
        return rmse(*maps)

    assert spread_over_seeds(100) > 4 * spread_over_seeds(10_000)


def test_too_wide_a_window_blurs_the_map(u):
    X = u.grid(55)
    y = np.sin(5 * X[:, 0])
    state = State(Scene.of_data(u, X, y, ""))
    sharp, blurred = (counted_map(state, X, window=w, diffusion_time=0.1) for w in (0.1, 1.2))
    assert rmse(sharp, y) < 0.1 and rmse(blurred, y) > 0.25


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        ((1, 2, 4), "The in-GP wins here, with 75% less"),
        ((4, 2, 1), "The Euclidean GP wins here, with 50% less"),
        ((1, 2, 1.01), "are level"),
    ],
)
def test_the_verdict_is_honest(errors, words):
    titles = ("in-GP", "RC-AGP", "Euclidean GP")
    assert words in verdict(dict(zip(titles, errors, strict=True)), "Euclidean GP", "error")
