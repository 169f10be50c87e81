"""The survey page with likelihoods, bounds, non-detects, covariates and dates."""

import base64
import io
import re

import numpy as np
import pandas as pd
import pytest

from ingp_explorer import SurveyGP
from ingp_explorer.io.sources import Source
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.controls.fields import InputBox
from ingp_explorer.ui.controls.uploads import Uploads
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.session import edits
from ingp_explorer.ui.session.plain import read_scene, scene_file
from ingp_explorer.ui.session.session import Session
from tests.ui.visits import SQUARE, as_file, depth_raster, visits

pytestmark = pytest.mark.usefixtures("coarse")


def opened(session):
    session.display.view = "survey"
    return open_page(session, "survey")


@pytest.fixture
def load(session):
    """It gives the page, with its table in front so that nothing is drawn."""

    def load(table, value, shore=SQUARE):
        uploads = Uploads.of(session)
        uploads.take("shore", shore)
        uploads.take("observations", as_file(table))
        uploads.param.update(value=value)
        session.update(front="table")
        return opened(session)

    return load


@pytest.fixture
def unfitted():
    """No model is fitted until its `undo` is called."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ingp_explorer.ui.pages.survey.page.fit_of", lambda *_: None)
        yield patch


def saved(page):
    page.saving.downloads.buttons["map.csv"].clicks += 1
    data = base64.b64decode(page.saving.downloads.link.data.partition(",")[2])
    return page.saving.downloads.link.filename, pd.read_csv(io.BytesIO(data))


def image(page):
    return page.canvas.figures[0].renderers[0]


@pytest.mark.parametrize("likelihood", ["delta_lognormal", "tweedie"])
def test_amounts_take_an_effort_and_are_kept_in_a_scene(session, load, unfitted, likelihood):
    step = load(visits(), "catch").steps.model
    step.likelihood.widget.value = likelihood
    step.effort.widget.value = "hours"
    assert step.effort.widget.visible and not step.noise_sd.widget.visible
    spec = read_scene(Source("scene.json", scene_file(session)()))[0].survey
    assert (spec.likelihood, spec.effort) == (likelihood, "hours")


@pytest.mark.slow
def test_counts_with_effort_covariates_and_dates_are_mapped_as_by_the_library(
    session, load, unfitted
):
    table = visits()
    page = load(table, "catch")
    step = page.steps.model
    assert "“day”" in page._pooled.object and not step.effort.widget.visible
    page.by_date.clicks += 1
    step.likelihood.widget.value = "negative_binomial"
    step.effort.widget.value = "hours"
    step.add.widget.value = "depth"
    step.add.widget.value = "gear"
    unfitted.undo()
    step.covariates["gear"].categories.widget.value = True
    assert session.notices.latest is None and not page._offer.visible
    gp = page.survey.fit.model
    step.covariates["gear"].level.widget.value = "2"
    step.covariates["depth"].raster._take(depth_raster())
    page.bar.front.widget.value = "mean"
    last, scale = image(page).data_source.data["image"][0], image(page).glyph.color_mapper.high
    page.dates.field.type("1 June 2031")

    named = {"covariates": ["depth", "gear"], "date": "day", "effort": "hours"}
    model = SurveyGP(session.scene.space, likelihood="negative_binomial", **named)
    model.fit(table.astype({"gear": str}), table["catch"])
    name, grid = saved(page)
    at = grid[::499].assign(depth=1 + grid["x"][::499], gear="2", day="2031-06-01", hours=1)
    assert at["mean"].to_numpy() == pytest.approx(model.predict(at), rel=0.02)
    assert name == "map-catch-2031-06-01.csv" and page.survey.fit.model is gp
    june = image(page).data_source.data["image"][0]
    assert np.nanmax(june) == pytest.approx(grid["mean"].max(), rel=0.03) and not np.allclose(
        june, last
    )
    assert image(page).glyph.color_mapper.high == scale
    dots = page.canvas.figures[0].renderers[-4]  # The last three are for drawing a zone.
    assert len(dots.data_source.data["x"]) == 20

    page.dates.field.type("2040-01-01")
    assert "far beyond" in page.status.object and "No row is near" in page.dates._dots.object
    page.dates.field.type("soon")
    assert "'soon', which is no date" in page.dates.field.problem
    page.dates.field.slide(float(np.datetime64("2031-06-01").astype(int)))
    page.bar.front.widget.value = "effects"
    assert len(page.canvas.figures) == 2
    page.bar.front.widget.value = "totals"
    assert "gear = 2" in page.status.object and "depth from depth.tif" in page.status.object

    scene, settings = read_scene(Source("scene.json", scene_file(session)()))
    again = Session(scene, **settings | {"front": "table"})
    other_name, other = saved(opened(again))
    assert other_name == name and np.allclose(other, grid)


@pytest.mark.usefixtures("unfitted")
@pytest.mark.parametrize(
    ("field", "value", "expected"),
    [
        (lambda step: step.likelihood, "negative_binomial", "'nitrate' is 0.5 in row 4"),
        (lambda step: step.bounds[1], "2", "'nitrate' is 7 in row 6"),
        (lambda step: step.noise_sd, "error", "“Noise sd” cannot be negative, but 'error' is -1"),
        (lambda step: step.date, "when", "'when' has '01/02/2031' in rows 2, 3"),
    ],
)
def test_a_model_that_the_file_contradicts_is_refused(session, load, field, value, expected):
    table = visits()[["x", "y"]][:20].assign(
        nitrate=[1, 1, 0.5, 1, 7, *[2] * 15], when="01/02/2031", error=[-1, *[1] * 19]
    )
    control, before = field(load(table, "nitrate").steps.model), session.scene
    if isinstance(control, InputBox):
        control.type(value)
        assert control.text == ""
    else:
        usual, control.widget.value = control.widget.value, value
        assert control.widget.value == usual
    assert expected in session.notices.latest.text and session.notices.latest.is_refusal
    assert session.scene is before


def test_every_box_for_a_number_takes_a_decimal_comma_and_refuses_a_word(unfitted, load):
    page = load(visits()[["x", "y", "depth"]][:20], "depth")
    lowest, step = page.steps.model.bounds[0], page.bar.levels
    for field in (lowest, page.steps.model.shore_value, step):
        field.type("low")
        assert "must be a number" in field.problem and field.text == ""
    lowest.type("-0,5")
    step.type("0,25")
    assert (
        page.session.scene.survey.bounds[0] == -0.5 and page.session.survey_display.levels == 0.25
    )


@pytest.mark.slow
def test_a_model_that_a_scene_without_a_file_contradicts_is_taken_back(session):
    X = visits()[["x", "y"]][:6].to_numpy() / [4, 30] + [1, 0.5]
    session.load("", lambda: Scene.of_data(session.scene.space, X, [1, 2, 2.5, 4, 0, 3], "", "n"))
    session.update(front="table")
    page, before = opened(session), session.scene
    survey, widget = page.survey, page.steps.model.likelihood.widget
    widget.value = "negative_binomial"
    assert "whole numbers" in session.notices.latest.text
    assert session.scene is before and page.survey is survey and widget.value == "normal"


@pytest.mark.slow
def test_non_detects_are_censored_here_and_halved_under_explore(session, load):
    table = visits()[["x", "y"]][:20]
    y = np.maximum(table["x"] ** 2 - 2, 0.5)
    page = load(table.assign(no3=np.where(y > 0.5, y.astype(str), "<0.5")), "no3")
    assert session.y == pytest.approx(np.where(y > 0.5, y, 0.25))
    model, grid = SurveyGP(session.scene.space).fit(table, y, y == 0.5), saved(page)[1][::499]
    assert grid["mean"].to_numpy() == pytest.approx(model.predict(grid[["x", "y"]]))


@pytest.mark.slow
def test_values_above_a_limit_are_censored_here_and_that_limit_under_explore(session, load):
    table = visits()[["x", "y"]][:20]
    y = np.minimum(table["x"] ** 2, 9)
    page = load(table.assign(mpn=np.where(y < 9, y.astype(str), ">9")), "mpn")
    assert session.y == pytest.approx(y) and not page._rows.wrong
    gp, grid = SurveyGP(session.scene.space).fit(table, y, -1 * (y == 9)), saved(page)[1][::499]
    assert grid["mean"].to_numpy() == pytest.approx(gp.predict(grid[["x", "y"]]))


@pytest.mark.slow
def test_a_map_keeps_the_sign_of_the_values_unless_that_is_lifted(load):
    table = visits()[["x", "y"]][:20]
    page = load(table.assign(cover=np.maximum(table["x"] - 2, 0) ** 2), "cover")
    assert saved(page)[1]["mean"].min() >= 0
    page.steps.model.bounds[0].type("-inf")
    assert saved(page)[1]["mean"].min() < 0


@pytest.mark.slow
def test_bed_levels_with_known_errors_and_an_open_edge_give_a_volume_and_reopen(
    session, load, unfitted
):
    rng = np.random.default_rng(0)
    (x, y), sd = rng.uniform(0, [4, 3], (80, 2)).T, np.resize([0.01, 0.5], 80)
    bed = 420 - x * np.sin(y * np.pi / 3) + rng.normal(0, sd)
    table = pd.DataFrame({"x": x, "y": y, "bed": bed, "sd": sd, "boat": np.resize([*"aab"], 80)})
    page, uploads = load(table, "bed"), Uploads.of(session)
    step = page.steps.model
    assert not step.shore_value.visible and [*step.noise_sd.widget.options] == [
        "(none)",
        "sd",
    ]
    step.noise_sd.widget.value = "sd"
    uploads.take("open-edges", Source("mouth.wkt", b"LINESTRING (4 0, 4 3)"))
    unfitted.undo()
    edits.set_shore(session, "absorbing")
    assert "“On the shore”" in page.status.object and step.shore_value.visible
    step.shore_value.type("420")
    volume = re.search(r"Volume below 420</h4><p[^>]*>([\d.]+)", page.facts.object)[1]
    assert float(volume) == pytest.approx(8 * 6 / np.pi, rel=0.02)

    scene, settings = read_scene(Source("scene.json", scene_file(session)()))
    again = Session(scene, **settings | {"front": "table"})
    assert np.allclose(saved(opened(again))[1], saved(page)[1])
    assert scene.survey.options(absorbs=False)["shore_value"] is None


@pytest.mark.usefixtures("unfitted")
def test_open_edges_last_until_they_are_unticked_and_lines_elsewhere_are_refused(session, load):
    load(visits()[["x", "y", "catch"]][:20], "catch")
    uploads = Uploads.of(session)
    uploads.take("open-edges", Source("mouth.wkt", b"LINESTRING (4 0, 4 3)"))
    uploads.take("open-edges", Source("across.wkt", b"LINESTRING (2 0, 2 3)"))
    assert session.notices.latest.is_refusal and "across.wkt" in session.notices.latest.text
    uploads.shore_crs = "plane"
    assert session.scene.space.open_edges.length == 3 and len(session.y) == 20
    uploads.has_open_edges = False
    assert session.scene.space.open_edges is None


@pytest.mark.slow
def test_a_covariate_is_mapped_from_the_survey_until_it_is_given_a_value(load, unfitted):
    rng = np.random.default_rng(0)
    (x, y), shade = rng.uniform(0, [4, 3], (60, 2)).T, rng.normal(size=60)
    t = 20 + 2 * shade + rng.normal(0, 0.1, 60)
    page = load(pd.DataFrame({"x": x, "y": y, "shade": shade, "t": t}), "t")
    unfitted.undo()
    page.steps.model.add.widget.value = "shade"
    field = page.steps.model.covariates["shade"].number

    def error():
        return float(re.search(r'error</h4><p class="large">([\d.]+)', page.facts.object)[1])

    assert field.visible and field.text == "" and "shade mapped from" in page.facts.object
    assert error() == pytest.approx(2, rel=0.3)
    field.type("1")
    assert saved(page)[1]["mean"].to_numpy() == pytest.approx(22, abs=0.2) and error() < 0.2
    field.type("")
    assert page.result.mapped_covariates == ["shade"]


@pytest.mark.slow
def test_unexplained_rows_are_named_as_in_the_file_also_in_a_reopened_scene(session, load):
    rng = np.random.default_rng(0)
    (x, y), is_lost = rng.uniform(0, [4, 3], (100, 2)).T, np.isin(np.arange(100), [20, 50, 70])
    depth = np.where(is_lost, 0, 6 + np.sin(x) + rng.normal(0, 0.05, 100))
    depth[0] = np.nan
    load(pd.DataFrame({"x": x, "y": y, "depth": depth, "ok": np.where(is_lost, "F", "T")}), "depth")
    scene, settings = read_scene(Source("scene.json", scene_file(session)()))
    again = Session(scene, **settings | {"front": "table"})
    opened(again)
    for each in (session, again):
        assert re.search(r"rows 22, 52, 72\b.*ok=F", each.notices.latest.text)


@pytest.mark.usefixtures("unfitted")
def test_yes_and_no_are_classes_until_presence_is_chosen(session, load):
    table = visits()[["x", "y"]][:20]
    page = load(table.assign(seen=np.where(table["x"] > 2, "yes", "no")), "seen")
    assert "or Presence" in page.status.object
    page.steps.model.likelihood.widget.value = "bernoulli"
    assert session.y.tolist() == (table["x"] > 2).tolist() and not session.scene.classes
    session.undo()
    assert session.scene.classes and page.steps.model.likelihood.widget.value == "normal"


@pytest.mark.usefixtures("unfitted")
def test_a_likelihood_chosen_before_the_data_is_for_the_first_file_alone(session):
    uploads, file = Uploads.of(session), as_file(visits()[["x", "y", "gear", "catch"]][:20])
    uploads.take("shore", SQUARE)
    session.update(front="table")
    opened(session).steps.model.likelihood.widget.value = "negative_binomial"
    for likelihood in ("negative_binomial", "normal"):
        uploads.take("observations", file)
        uploads.value = "catch"
        assert session.scene.survey.likelihood == likelihood and len(session.y) == 20


@pytest.mark.slow
def test_edits_keep_each_row_with_its_columns(session, load, unfitted):
    table = visits()[["x", "y", "depth", "catch"]][:20]
    page, uploads = load(table, "catch"), Uploads.of(session)
    page.steps.model.add.widget.value = "depth"

    def depths():
        """They were made from x."""
        scene = session.scene
        return scene.columns.named["depth"] - scene.X[:, 0]

    edits.erase(session, 3)
    unfitted.undo()
    edits.observe(session, np.array([1.0, 1.0]), 4.0)
    page.bar.front.widget.value = "mean"
    assert "leaves out 1 observation without &#x27;depth&#x27;" in page.facts.object
    assert depths()[:-1] == pytest.approx([1] * 19) and len(page.result.fit.data.values) == 19
    page.steps.model.covariates["depth"].raster._take(depth_raster(width=2))
    assert "depth.tif" in session.notices.latest.text and not session.map_columns

    session.display.view = "scores"
    uploads.corrections = uploads.corrections.toggled(0)
    assert "The file was read again" in session.notices.latest.text
    assert depths() == pytest.approx([1] * 19)
    session.undo()
    session.display.tool = "island"
    session.sketch = (-1, -1), (1, -1), (1, 4), (-1, 4)
    edits.close_ring(session)
    assert len(depths()) < 19 and np.nanmax(abs(depths() - 1)) < 1e-9
