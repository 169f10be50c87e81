import asyncio

import numpy as np
import pytest

from ingp_explorer.ui.controls.address import follow_query, query
from ingp_explorer.ui.controls.surface_form import SurfaceForm
from ingp_explorer.ui.pages.experiments.curvature import GEOMETRIES
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.lessons import LESSONS, begin

SCENES = [(i + 1, j) for i, lesson in enumerate(LESSONS) for j in range(len(lesson.setups))]


def score(maps, title, name="RMSE"):
    panel = next(panel for panel in maps.models["panels"] if panel["title"] == title)
    return float(dict(panel["scores"])[name])


@pytest.mark.slow
@pytest.mark.parametrize("lesson", [lesson for lesson in SCENES if lesson != (1, 1)])
def test_each_scene_is_set_up_whatever_was_tried_before(session, lesson):
    session.update(view="lessons", estimator="window", shown="sd", tool="erase")
    begin(session, *lesson)
    display = session.display
    assert display.lesson == lesson and display.view != "lessons" and not session.notices.latest
    assert (session.settings.estimator, display.shown) == ("transfer", "mean")
    assert display.tool == ("observe" if lesson[0] == 1 else "probe")


def test_without_four_points_the_euclidean_gp_fails_on_the_u(session, maps):
    begin(session, 1)
    assert len(session.y) == 16 and score(maps, "Euclidean GP") > 4 * score(maps, "in-GP")


def test_the_in_gp_wins_in_the_empty_basin_and_a_click_reveals_a_measurement(aral, session, maps):
    begin(session, 1, 1)
    is_hidden = ~(aral.X[:, None] == session.scene.X).all(axis=2).any(axis=1)
    X, y = aral.X[is_hidden], aral.y[is_hidden]
    ours, theirs = (score(maps, title, "held-out RMSE") for title in ("in-GP", "Euclidean GP"))
    errors = session.fitted(session.spec("in-GP")).predict(X) - y
    assert len(y) > 50 and ours == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.01)
    assert ours < 0.75 * theirs and "in-GP wins" in maps.models["verdict"]
    edits.observe(session, session.scene.space._locate(X[7:8] + 0.001)[0], None)
    assert session.y[-1] == y[7] and len(session.scene.held_out.y) == len(y) - 1


def test_a_map_is_enlarged_although_its_lesson_hides_the_other_group(session, maps, act):
    for number, title in ((5, "Exact kernel"), (1, "Euclidean GP")):
        begin(session, number)
        act("enlarge", title=title, angles=[0, 0])
        assert session.enlarged["title"] == title and session.enlarged["mesh"] is session.mesh


def test_closing_a_lesson_adds_the_other_maps_to_its_own(session, maps):
    begin(session, 4)
    assert [panel["title"] for panel in maps.models["panels"]] == ["Truth", "in-GP"]
    session.update(lesson=None)
    assert [panel["values"] is not None for panel in maps.models["panels"]] == [True] * 5


def test_each_scene_has_a_task_of_its_own():
    tasks = [setup.task for lesson in LESSONS for setup in lesson.setups]
    assert len(set(tasks)) == len(SCENES)


@pytest.mark.slow
def test_the_best_window_lies_within_its_slider_and_shrinks_with_more_paths(session, maps):
    begin(session, 3)
    # The slider's widest windows are slow to count, and the best is to lie well short of them.
    windows, best = np.geomspace(*session.ranges["window"], 13)[:-2], []
    for n_paths in (2000, 100_000):
        errors = []
        for window in windows:
            session.update(n_paths=n_paths, window=window)
            errors.append(int(maps.paths["instalments"][-1]["lines"][1].split("%")[0]))
        best.append(np.flatnonzero(errors == np.min(errors)).mean())
    assert 1 < best[1] < best[0] - 0.9 < len(windows) - 2


def test_the_heat_kernel_crosses_the_bite_only_late_on_its_slider(session, maps):
    begin(session, 5, 1)

    def share_of_peak(kind):
        return maps.kernels[kind]["values"] / maps.kernels[kind]["values"].max()

    beyond = (share_of_peak("exact") < 1e-4) & (share_of_peak("euclidean") > 0.8)
    assert beyond.any()
    session.settings.diffusion_time = session.ranges["diffusion_time"].high
    assert share_of_peak("exact")[beyond].min() > 0.5


@pytest.mark.parametrize("t", [0.05, 1, 5])
def test_the_curves_of_curvature_keep_all_their_heat_and_are_in_the_lessons_order(t):
    for geometry in GEOMETRIES:
        r = geometry.distances(t / 2 + 6 * t**0.5)
        assert np.trapezoid(geometry.spread(r, t), r) == pytest.approx(1, abs=1e-3)
    assert (np.diff([geometry.peak(t) for geometry in GEOMETRIES]) < 0).all()
    assert (np.diff([geometry.mean_distance(t) for geometry in GEOMETRIES]) > 0).all()
    assert GEOMETRIES[1].mean_distance(t) == pytest.approx(np.sqrt(np.pi * t / 2), rel=1e-3)


def peak_over_euclidean(maps):
    return float(maps.kernels["exact"]["lines"][1].split()[1])


@pytest.mark.slow
@pytest.mark.parametrize("scene", [2, 3, 4])
def test_the_peak_on_a_map_is_that_of_its_task_and_of_the_closed_form(session, maps, scene):
    begin(session, 7, scene)
    peak = peak_over_euclidean(maps)
    assert f"peak is {peak:.2f} ×" in LESSONS[6].setups[scene].task
    assert peak == pytest.approx(2 * np.pi * GEOMETRIES[scene - 2].peak(1), abs=0.006)
    if scene == 3:
        form = SurfaceForm(session)
        form.refresh()
        form._boxes["z"].type("sin(u)")
        assert session.scene.space.volume > 40 and peak_over_euclidean(maps) == 1
        form._boxes["z"].type("u*v")
        assert 0.85 < peak_over_euclidean(maps) < 0.95 and session.settings.diffusion_time == 1
    elif scene == 4:  # The hyperbolic plane is alike everywhere.
        session.update(probe=(0.45, 0.0))
        assert peak_over_euclidean(maps) == pytest.approx(peak, abs=0.011)


def test_a_view_chosen_while_a_lesson_loads_wins(session):
    async def choose():
        begin(session, 3, 1)
        assert session.display.lesson is None
        session.display.view = "modes"
        while session.jobs.busy:
            await asyncio.sleep(0.01)

    asyncio.run(choose())
    assert (session.display.lesson, session.display.view) == ((3, 1), "modes")


def test_an_address_opens_a_lesson_and_an_unknown_one_is_refused(session):
    follow_query(session, {"lesson": "4"})
    assert session.display.lesson == (4, 0) and query(session).startswith("lesson=4&scene=1&")
    follow_query(session, {"lesson": "8"})
    assert session.display.lesson == (4, 0) and "ignored" in session.notices.latest.text
