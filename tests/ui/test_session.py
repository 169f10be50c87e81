import numpy as np
import pytest

from ingp_explorer import IntrinsicGP
from ingp_explorer.gp.verdict import verdict
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes import shore_edits
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.session import Session
from tests.cases import rmse

SQUARE = [(1, 1), (5, 1), (5, 5), (1, 5)]


def draw(session, tool, ring):
    session.display.tool = tool
    for vertex in ring:
        edits.add_vertex(session, vertex)
    edits.close_ring(session)


def test_a_lake_is_drawn_edited_and_undone_step_by_step(session):
    first, t = session.scene, session.settings.diffusion_time
    draw(session, "shore", SQUARE)
    assert (session.scene.space.volume, len(session.y), session.display.tool) == (16, 30, "probe")
    draw(session, "island", [(2, 2), (3, 2), (3, 3), (2, 3)])
    assert session.scene.space.volume == 15 and session.scene.space.contains(session.scene.X).all()
    edits.move_vertex(session, 0, (0, 0))
    moved = session.scene.space.volume
    session.undo()
    assert moved != session.scene.space.volume == 15
    session.undo()
    assert (session.scene.space.volume, session.display.tool, len(session.sketch)) == (
        16,
        "island",
        4,
    )
    while not session.history.is_empty:
        session.undo()
    assert session.scene is first and session.settings.diffusion_time == t


def test_an_invented_truth_differs_across_a_peninsula(session):
    draw(session, "shore", [(0, 0), (8, 0), (8, 6), (4.1, 6), (4, 1), (3.9, 6), (0, 6)])
    west, east, farther_east = session.scene.truth([[3.8, 5.5], [4.2, 5.5], [4.6, 5.5]])
    assert abs(west - east) > 5 * abs(east - farther_east)


def test_a_crossed_drawing_is_repaired_with_a_notice(session):
    draw(session, "shore", [(0, 0), (4, 4), (4, 0), (0, 4)])
    assert session.scene.space.volume == 8
    assert (
        "crosses itself at (2, 2)" in session.notices.latest.text
        and not session.notices.latest.is_refusal
    )


@pytest.mark.parametrize(
    ("tool", "ring", "cause"),
    [
        ("shore", [(0, 0), (1, 1), (2, 2)], "encloses no water"),
        ("island", [(7, 7), (8, 7), (8, 8)], "lies on land"),
        ("island", [(-9, -9), (9, -9), (9, 9), (-9, 9)], "cover all the water"),
    ],
)
def test_a_refused_drawing_keeps_the_scene_and_the_sketch(session, tool, ring, cause):
    before = session.scene
    draw(session, tool, ring)
    assert session.scene is before and session.sketch == tuple(ring)
    assert cause in session.notices.latest.text and session.notices.latest.is_refusal


def test_editing_one_observation_leaves_the_others(session, u_shape):
    assert session.y == pytest.approx(u_shape.y)
    edits.erase(session, 0)
    edits.change(session, 1, 99.0)
    edits.observe(session, np.array([1.0, 0.5]), None)
    assert session.y[:-1] == pytest.approx([99, *u_shape.y[2:]])
    assert session.y[-1] == pytest.approx(u_shape.truth([[1, 0.5]])[0], abs=0.4)


def test_fit_moves_t_to_the_optimum(session, u_shape):
    session.update(diffusion_time=0.1, nu=1.5)
    session.fit_time()
    best = IntrinsicGP(u_shape.space, nu=1.5).fit(u_shape.X, u_shape.y).diffusion_time_
    assert session.settings.diffusion_time == pytest.approx(best)


def test_t_follows_the_smoothness_unless_the_user_set_it(session, u_shape):
    first = session.settings.diffusion_time
    session.settings.nu = 0.5
    best = IntrinsicGP(u_shape.space, nu=0.5).fit(u_shape.X, u_shape.y).diffusion_time_
    assert first != session.settings.diffusion_time == pytest.approx(best)
    session.fit_time()
    session.settings.nu = np.inf
    assert session.settings.diffusion_time == pytest.approx(first) and not session.time_is_set
    session.settings.diffusion_time = 0.3
    session.settings.nu = 1.5
    assert session.settings.diffusion_time == 0.3 and session.time_is_set


def test_t_follows_new_observations_only_once_they_call_for_another(session, u):
    first = session.settings.diffusion_time
    edits.observe(session, np.array([1.0, 0.5]), None)
    assert session.settings.diffusion_time == first
    for point in u.grid(40):
        edits.observe(session, point, 9 * np.sin(4 * point[0]))
    best = IntrinsicGP(u).fit(session.scene.X, session.y).diffusion_time_
    assert best / 1.5 < session.settings.diffusion_time < 1.5 * best < first


def test_the_in_gps_sd_holds_the_doubt_about_t_until_the_user_sets_it(session, u_shape):
    X, y, at = u_shape.X, u_shape.y, u_shape.space.grid(50)
    for t in (None, 0.5):
        if t:
            session.settings.diffusion_time = t
        shown = session.fitted(session.spec("in-GP")).predict(at, return_std=True)[1]
        gp = IntrinsicGP(u_shape.space, diffusion_time=t).fit(X, y)
        assert shown == pytest.approx(gp.predict(at, return_std=True)[1], rel=1e-3)


def test_an_invented_truth_stays_as_it_was_when_the_shore_is_edited(session):
    draw(session, "shore", [(0, 0), (8, 0), (8, 6), (4.1, 6), (4, 1), (3.9, 6), (0, 6)])
    before = session.scene
    draw(session, "island", [(-1, 4), (2, 4), (2, 7), (-1, 7)])
    points = session.scene.space.grid(200)
    edits.move_vertex(session, 0, (-2, -2))
    points = points[session.scene.space.contains(points)]
    assert session.scene.truth(points) == pytest.approx(before.truth(points))
    assert np.isfinite(session.scene.truth(session.scene.space.grid(500))).all()


def counted_map(session, points, **settings):
    session.update(estimator="window", dt=0.02, **settings)
    return session.fitted(session.spec("in-GP")).predict(points)


def test_too_few_counted_paths_make_the_map_noisy(session, u):
    def spread_over_seeds(n_paths):
        maps = [
            counted_map(session, u.grid(300), n_paths=n_paths, seed=s, noise=1e-6) for s in (1, 2)
        ]
        return rmse(*maps)

    assert spread_over_seeds(100) > 4 * spread_over_seeds(10_000)


def test_too_wide_a_window_blurs_the_map(u):
    X = u.grid(55)
    y = np.sin(5 * X[:, 0])
    session = Session(Scene.of_data(u, X, y, ""))
    sharp, blurred = (counted_map(session, X, window=w, diffusion_time=0.1) for w in (0.1, 1.2))
    assert rmse(sharp, y) < 0.1 and rmse(blurred, y) > 0.25


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        ((1, 2, 4), "The in-GP wins here, with 75% less"),
        ((4, 2, 1), "The Euclidean GP wins here, with 50% less"),
        ((1, 2, 1.01), "are level"),
        ((0.113, 0.111, 0.9), "The in-GP and the RC-AGP are level, with 88% less"),
    ],
)
def test_the_verdict_is_honest(errors, words):
    titles = ("in-GP", "RC-AGP", "Euclidean GP")
    assert words in verdict(dict(zip(titles, errors, strict=True)), "Euclidean GP", "error")


def test_what_was_set_by_hand_stays_through_every_edit_of_the_shore(session):
    settings = session.settings
    settings.param.update(diffusion_time=0.5, window=0.4, probe=(3.0, -0.5))
    session.update(tool="island")
    session.update(sketch=((1.0, 0.4), (1.3, 0.4), (1.15, 0.6)))
    for edit in (
        lambda: edits.close_ring(session),
        lambda: edits.move_vertex(
            session, 0, tuple(shore_edits.corners(session.scene.space)[0] + 0.001)
        ),
        lambda: edits.set_shore(session, "absorbing"),
        lambda: Uploads.of(session).take("barriers", Source("b.wkt", b"LINESTRING (2 0, 2 0.5)")),
    ):
        before = session.scene.space
        edit()
        assert session.scene.space != before and session.time_is_set, session.notices.latest
        assert (settings.diffusion_time, settings.window, settings.probe) == (0.5, 0.4, (3, -0.5))


def test_it_stays_too_when_a_shores_file_gets_open_edges(session):
    uploads, settings = Uploads.of(session), session.settings
    uploads.take("shore", Source("bay.wkt", b"POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0))"))
    settings.param.update(diffusion_time=0.5, window=0.4)
    uploads.take("open-edges", Source("mouth.wkt", b"LINESTRING (4 0, 4 3)"))
    assert session.scene.space.open_edges.length == 3
    assert (settings.diffusion_time, settings.window) == (0.5, 0.4)


def test_a_time_that_was_not_set_follows_an_edit_of_the_shore(session):
    before = session.settings.diffusion_time
    edits.set_shore(session, "absorbing")
    assert not session.time_is_set and session.settings.diffusion_time != before
