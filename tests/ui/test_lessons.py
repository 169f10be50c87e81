import asyncio

import numpy as np
import pytest

from ingp_explorer.ui.controls.address import follow_query, query
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.lessons import LESSONS, begin

SCENES = [(i + 1, j) for i, lesson in enumerate(LESSONS) for j in range(len(lesson.setups))]


def score(maps, title, name="RMSE"):
    panel = next(panel for panel in maps.models["panels"] if panel["title"] == title)
    return float(dict(panel["scores"])[name])


@pytest.mark.parametrize("lesson", [lesson for lesson in SCENES if lesson != (1, 1)])
def test_each_scene_is_set_up_whatever_was_tried_before(session, lesson):
    session.update(view="lessons", estimator="window", shown="sd", tool="erase")
    begin(session, *lesson)
    display = session.display
    assert display.lesson == lesson and display.view != "lessons" and not session.notices.latest
    assert (session.settings.estimator, display.shown, display.tool) == (
        "transfer",
        "mean",
        "probe",
    )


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
    edits.observe(session, session.scene.space.locate(X[7:8] + 0.001)[0], None)
    assert session.y[-1] == y[7] and len(session.scene.held_out.y) == len(y) - 1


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
    assert session.display.lesson == (4, 0) and query(session) == "lesson=4"
    follow_query(session, {"lesson": "7"})
    assert session.display.lesson == (4, 0) and "ignored" in session.notices.latest.text
