"""The Survey page's questions: a limit, zones, places to sample next, and the model's checks."""

import base64
import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from ingp_explorer import Region, SurveyGP
from ingp_explorer.errors import InputError
from ingp_explorer.io.sources import Source
from ingp_explorer.io.zones import MOST_ZONES
from ingp_explorer.plot.viewport import charted, uncharted
from ingp_explorer.scenes.survey_questions import NO_QUESTIONS, Questions, Zone
from ingp_explorer.ui.controls.recovery import Recovery
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.plain import read_scene, scene_file
from ingp_explorer.ui.session.survey_maps import survey_map
from tests.ui.visits import SQUARE, as_file, visits

pytestmark = pytest.mark.usefixtures("coarse")

WEST, EAST, LAND = shapely.box(-1, -1, 2, 4), shapely.box(2, -1, 5, 4), shapely.box(7, 7, 8, 8)
#: The depth is 1 + x, give or take 0.02.
SOUNDINGS = visits()[["x", "y", "depth"]][:20].eval("depth = depth + 0.02 * sin(9 * y)")


def loaded(session, table=SOUNDINGS):
    uploads = Uploads.of(session)
    uploads.take("shore", SQUARE)
    uploads.take("observations", as_file(table))
    return uploads


@pytest.fixture
def page(session):
    loaded(session)
    session.update(view="survey", front="table")  # Drawing a map takes longer than the fit.
    page = open_page(session, "survey")
    page.asking.fold.clicks += 1
    return page


def zones_file(zones):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in zones.items()
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    return Source("bays.geojson", text.encode())


def saved(downloads, name):
    downloads.buttons[name].clicks += 1
    return base64.b64decode(downloads.link.data.partition(",")[2])


def drawn(*corners):
    return Questions(corners=corners).with_drawn_zone(Region(shapely.box(0, 0, 4, 3)))


@pytest.mark.slow
def test_the_answers_are_those_of_the_script_and_need_no_new_fit(page, monkeypatch, tmp_path):
    asking, files = page.asking, page.answer_files.downloads
    with monkeypatch.context() as patch:
        patch.setattr(SurveyGP, "fit", lambda *_, **__: pytest.fail("It was fitted again."))
        asking.limit.type("abc")
        assert "must be a number" in asking.limit.problem and page.bar.in_front == "table"
        asking.limit.type("3,5")
        assert page.bar.in_front == "exceedance" and "above 3.5" in asking.above.object
        asking.zones.take(zones_file({"=<b>West": WEST, "Field": LAND}))
        assert "=&lt;b&gt;West" in page.zones.object and "<b>" not in page.zones.object
        assert "Field" in asking.zone_notes.object
        asking.zones.draw.clicks += 1
        for corner in ("2; -1", "5; -1", "5 4", "2, 4"):
            page.sketcher.corner.type(corner)
        page.sketcher.finish.clicks += 1
        asking.zones.name.type("East")
        asking.count.type("3")
        asking.goal.widget.value = "limit"
        table, places = saved(files, "zones.csv"), saved(files, "suggested places")
        bands = saved(page.saving.downloads, "map.csv")
    west, field, east = pd.read_csv(io.BytesIO(table)).itertuples()
    assert west.zone == "'=<b>West" and np.isnan(field.mean) and east.zone == "East"
    assert [west.mean, east.mean, east.area_above] == pytest.approx([2, 4, 4.5], abs=0.15)

    monkeypatch.chdir(tmp_path)
    for source in (SQUARE, as_file(SOUNDINGS)):
        (tmp_path / source.name).write_bytes(source.data)
    script = saved(page.saving.downloads, "map.py").decode().replace(".tif'", ".csv'")
    with pytest.warns(UserWarning, match="Field"):
        exec(script, {})
    assert (tmp_path / "map-depth-zones.csv").read_bytes() == table
    assert (tmp_path / "map-depth-suggested.csv").read_bytes() == places
    assert (tmp_path / "map-depth.csv").read_bytes() == bands
    assert b"exceedance" in bands and len(places.splitlines()) == 4


@pytest.mark.slow
def test_an_answer_is_gone_while_the_next_is_worked_out(page, session, monkeypatch):
    session.commit(questions=Questions(above=3, zones=(Zone("West", WEST),), suggest=2))
    assert "95% interval" in page.asking.above.object and "<table>" in page.zones.object
    monkeypatch.setattr(page, "ask", lambda *_, **__: None)  # No job ever ends.
    edits.change(session, session.scene.tags[0], 9.0)
    for pane in (page.asking.above, page.zones, page.asking.places):
        assert pane.object.count("…") == 1 and not ("95%" in pane.object or "<td>" in pane.object)
    assert all(button.disabled for button in page.answer_files.downloads.buttons.values())


@pytest.mark.slow
def test_the_stage_curve_and_the_diagnostics_are_views_only_while_they_are_asked_for(page, session):
    page.asking.stage.clicks += 1
    curve = pd.read_csv(io.BytesIO(saved(page.saving.downloads, "map.csv")))
    assert np.interp(3, curve["depth"], curve["area"]) == pytest.approx(6, abs=0.3)
    page.asking.check.clicks += 1
    assert [*page.bar.front.widget.options] == ["Map", "Its sd", "Diagnostics", "Table"]
    residuals = pd.read_csv(io.BytesIO(saved(page.saving.downloads, "map.csv")))["residual"]
    assert np.allclose(residuals, page.survey.fit.model.residuals())
    assert len(page.canvas.figures) == 3


def test_questions_are_kept_by_a_scene_and_by_undo(session):
    uploads = loaded(session)
    asked = Questions(2.5, (Zone("West", WEST), Zone("Both", EAST | LAND)), "", 4, "limit")
    session.commit(questions=replace(asked, corners=((1, 1),)))
    assert read_scene(Source("scene.json", scene_file(session)()))[1]["questions"] == asked
    session.update(questions=asked)
    uploads.take("observations", as_file(SOUNDINGS.rename(columns={"depth": "oxygen"})))
    assert session.questions == replace(asked, above=None, goal="map")
    uploads.take("shore", Source("far.wkt", shapely.box(20, 20, 24, 23).wkt.encode()))
    uploads.take("observations", as_file(SOUNDINGS + 20))
    assert not session.questions.zones
    edits.choose_example(session, "u-shape")
    assert session.questions == NO_QUESTIONS
    for _ in range(4):
        session.undo()
    assert session.questions == asked and survey_map(session).options.zones.keys() == {
        "West",
        "Both",
    }


def test_the_recovery_copy_keeps_the_questions_even_of_an_example(session):
    recovery = Recovery(session)
    assert not recovery.scene
    session.commit(questions=Questions(zones=(Zone("West", WEST),)))
    assert json.loads(recovery.scene)["questions"]["zones"][0]["name"] == "West"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"above": "high"}, "Its limit is 'high'"),
        ({"suggest": 10**6}, "“Places”"),
        ({"goal": "limit"}, "cannot be 'limit'"),
        ({"zones": [{"name": "a", "geometry": WEST.boundary.__geo_interface__}]}, "no polygon"),
        ({"zones": [{"name": "a", "geometry": WEST.__geo_interface__}] * 2}, "the same name"),
    ],
)
def test_a_scene_with_damaged_questions_is_refused(session, damage, message):
    document = json.loads(scene_file(session)())
    document["questions"] |= damage
    with pytest.raises(InputError, match=f"damaged.*{message}"):
        read_scene(Source("scene.json", json.dumps(document).encode()))


def test_a_zone_that_cannot_be_one_is_refused():
    with pytest.raises(InputError, match="crosses itself"):
        drawn((0, 0), (2, 2), (2, 0), (0, 2))
    with pytest.raises(InputError, match="on land"):
        drawn((7, 7), (8, 7), (8, 8))
    questions = drawn((0, 0), (2, 0), (2, 2)).with_zones({"West": WEST})
    with pytest.raises(InputError, match="already a zone named 'West'"):
        questions.with_zone_renamed("Zone 1", " West ")
    with pytest.raises(InputError, match=f"the limit is {MOST_ZONES:,}"):
        questions.with_zones(dict.fromkeys(map(str, range(MOST_ZONES)), WEST))


def test_a_click_on_a_base_map_lands_where_it_was_aimed_even_across_180_degrees():
    region, corners = Region(shapely.box(179, -17, 181, -16), 4326), np.array([[180.5, -16.2]])
    assert np.allclose(uncharted(region, charted(region, corners, True), True), corners)
