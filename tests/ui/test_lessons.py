import numpy as np
import pytest

from ingp_explorer.plot.meshes import display_mesh
from ingp_explorer.ui import settings
from ingp_explorer.ui.pages.lessons import LESSONS

SCENES = [(i + 1, j) for i, own in enumerate(LESSONS) for j in range(len(own.setups))]


def rmse_of(board, title):
    panel = next(own for own in board["comparison"]["panels"] if own["title"] == title)
    return float(dict(panel["scores"])["RMSE"])


@pytest.mark.parametrize(("number", "scene"), [own for own in SCENES if own != (1, 1)])
def test_each_scene_is_set_up_whatever_was_tried_before(state, board, act, number, scene):
    state.param.update(view="lessons", estimator="window", shown="sd", tool="erase")
    act("lesson", number=number, scene=scene)
    assert board["status"]["lesson"]["title"] == LESSONS[number - 1].title
    assert state.notice is None and state.view != "lessons"
    assert (state.estimator, state.shown, state.tool) == ("transfer", "mean", "probe")


def test_without_four_points_the_euclidean_gp_fails_on_the_u(state, board, act):
    act("lesson", number=1, scene=0)
    assert len(state.y) == 16 and rmse_of(board, "Euclidean GP") > 4 * rmse_of(board, "in-GP")


def test_the_euclidean_gp_fills_the_empty_basin_from_across_the_land(aral, state, board, act):
    act("lesson", number=1, scene=1)
    hidden = aral.X[~(aral.X[:, None] == state.scene.X).all(axis=2).any(axis=1)]
    points = display_mesh(state.scene.space, state.look).points
    basin = [np.argmin(np.linalg.norm(points - own, axis=1)) for own in hidden]
    _, ours, _, theirs = (own["values"] for own in board["comparison"]["panels"])
    assert len(hidden) > 50 and theirs[basin].max() > 1.4 * ours[basin].max()


def test_an_address_opens_a_lesson_and_an_unknown_one_is_refused(state):
    settings.follow_query(state, {"lesson": "4"})
    assert state.lesson == (4, 0) and settings.query(state) == "lesson=4"
    settings.follow_query(state, {"lesson": "7"})
    assert state.lesson == (4, 0) and "ignored" in state.notice.text
