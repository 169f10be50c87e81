"""The Survey page shows the map of `map_survey` and `fit`, and hands out what makes it again."""

import base64
import io

import numpy as np
import pandas as pd
import pytest

import ingp_explorer as ingp
from ingp_explorer.cli import main
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes.filters import Filter
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.session import edits
from tests.ui.visits import SQUARE, as_file, visits

pytestmark = [
    pytest.mark.filterwarnings("ignore::ingp_explorer.InputWarning"),
    pytest.mark.usefixtures("coarse"),
]


def survey():
    table = visits()[:40]
    wave = np.exp(table["x"] - 2 + 0.3 * np.sin(7 * table["y"])).round(2)
    return table.assign(
        bed=(table["depth"] + np.sin(table["y"])).round(2),
        no3=np.where(wave < 0.4, "<0.4", wave.astype(str)),
        seen=(table["catch"] > 1).astype(int),
    )


@pytest.fixture
def page(session, tmp_path, monkeypatch):
    """Its two files also lie in the working folder."""
    monkeypatch.chdir(tmp_path)
    for kind, file in (("shore", SQUARE), ("observations", as_file(survey()))):
        (tmp_path / file.name).write_bytes(file.data)
        Uploads.of(session).take(kind, file)
    session.display.view = "survey"
    return open_page(session, "survey")


def saved(page, button):
    downloads = page.saving.downloads
    downloads.link.param.update(data=None, filename=None)
    downloads.buttons[button].clicks += 1
    assert downloads.link.data, page.session.notices.latest
    return downloads.link.filename, base64.b64decode(downloads.link.data.partition(",")[2])


def run(script):
    exec(script, names := {})
    return names["m"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("value", "model"),
    [
        ("bed", {"date": "day"}),
        ("no3", {"likelihood": "lognormal"}),
        ("catch", {"likelihood": "negative_binomial", "effort": "hours"}),
        ("seen", {"likelihood": "bernoulli"}),
    ],
)
def test_the_same_options_give_the_same_numbers_in_python_in_fit_and_on_the_page(
    session, page, value, model, tmp_path
):
    options = {"value": value, "where": "x>0.3", **model}
    expected = ingp.map_survey("square.wkt", "visits.csv", **options)
    expected.save("python.csv")
    flags = [part for name, text in options.items() for part in (f"--{name}", text)]
    assert not main(["fit", "square.wkt", "visits.csv", *flags, "--out", "fit.csv"])

    Uploads.of(session).filter("filters", (Filter("x", ">", "0.3"),))
    page._chooser.change(**model)
    Uploads.of(session).value = value
    script = saved(page, "map.py")[1].decode()
    again = run(script)
    assert "ingp.map_survey(\n    'square.wkt',\n    'visits.csv'," in script
    again.save("script.csv")
    for name in ("python.csv", "fit.csv", "script.csv"):
        assert (tmp_path / name).read_bytes() == saved(page, "map.csv")[1]
    assert page.result.errors == expected.errors == again.errors
    shown = page.result.estimates
    assert {each.kind: (each.value, each.sd) for each in shown} == expected.estimates
    assert " ± ".join(shown[0].digits) in page.facts.object


@pytest.mark.slow
def test_after_a_correction_the_python_opens_the_scene_and_names_say_what_is_mapped(
    session, page, tmp_path
):
    uploads = Uploads.of(session)
    page._chooser.change(likelihood="lognormal", date="day")
    uploads.value = "no3"
    uploads.param.update(unit="mg/L", corrections=uploads.corrections.toggled(3))
    page.dates.field.type("2031-05-10")
    name, scene = saved(page, "scene.json")
    (tmp_path / name).write_bytes(scene)
    again = run(saved(page, "map.py")[1].decode())
    assert name == "scene-no3-mg-per-L.json" and len(again.rows) == 39
    name, tiff = saved(page, "map.tif")
    assert name == "map-no3-mg-per-L-2031-05-10.tif" and (tmp_path / name).read_bytes() == tiff
    assert page.canvas.figures[0].title.text == "no3 (mg/L) on 2031-05-10"
    assert page.facts.object.startswith("<section><h4>Mean on 2031-05-10")
    report = saved(page, "report.html")[1].decode()
    assert "Map of no3 (mg/L)" in report and "visits.csv" in report and "Explorer.open" in report


@pytest.mark.slow
def test_a_chart_in_front_is_what_is_saved(session, page):
    page._chooser.change(date="day", covariates=("gear",))
    Uploads.of(session).value = "bed"
    session.update(front="totals")
    name, data = saved(page, "map.csv")
    course = pd.read_csv(io.BytesIO(data))
    assert name == "over-time-bed.csv" and course["surveyed"].sum() == 2 < len(course)
    assert b"mean bed" in saved(page, "map.svg")[1]
    session.update(front="effects")
    name, data = saved(page, "map.csv")
    assert name == "effects-bed.csv" and data.startswith(b"covariate,value,effect")
    assert b"effect on the" in saved(page, "map.svg")[1]


@pytest.mark.slow
def test_the_contour_box_shows_what_is_in_use_and_each_choice_is_a_step_of_undo(session, page):
    Uploads.of(session).value = "depth"
    box, display = page.bar.levels, session.survey_display
    page.bar.ticks["contours"].widget.value = True
    step = float(box.text)
    assert 0.2 <= step <= 1 and "<h4>Volume" in page.facts.object
    box.type("3; 2,5")
    assert box.text == "2.5; 3" and b'"level": 2.5' in saved(page, "contours.geojson")[1]
    box.type("-1")
    assert "above 0" in box.problem and display.levels == (2.5, 3)
    page.bar.front.widget.value = "sd"
    page.bar.undo.clicks += 1
    assert display.front == "sd" and display.contours and float(box.text) == step
    page.bar.undo.clicks += 1
    assert not page.bar.ticks["contours"].widget.value


def test_scene_is_refused_while_the_table_is(session, page):
    page.saving.downloads.buttons["scene.json"].clicks += 1
    assert "visits.csv is not in use yet" in session.notices.latest.text
    assert not page.saving.downloads.link.data


def test_an_explorer_without_measurements_has_no_survey_map():
    explorer = ingp.Explorer()
    Uploads.of(explorer._session).take("shore", Source("s.wkt", SQUARE.data))
    with pytest.raises(ingp.InputError, match="Invented data do not count"):
        explorer.map_survey()
    edits.choose_example(explorer._session, "u-classes")
    with pytest.raises(ingp.InputError, match="These are classes"):
        explorer.map_survey()
