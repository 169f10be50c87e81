"""Maps and charts of a model with covariates and dates."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray
from matplotlib.text import Text

import ingp_explorer as ingp
from ingp_explorer import InputError, plot

pytestmark = pytest.mark.usefixtures("coarse")

POND = ingp.Region(shapely.box(0, 0, 40, 30))
DEPTH, BEDS = r"$$\bad$$ {depth}", [r"$$\mud$$", "sand"]
DATES = pd.date_range("2031-01-01", periods=4, freq="MS")
GIVEN = {DEPTH: 3, "bed": "sand"}


@pytest.fixture(scope="module")
def survey():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(np.tile(POND.sample(20), (4, 1)), columns=["x", "y"])
    X[DEPTH], X["bed"], X["day"] = rng.uniform(0, 10, 80), rng.choice(BEDS, 80), DATES.repeat(20)
    return X, 0.5 * X[DEPTH] + 2 * (X.bed == "sand") + X.day.dt.month + rng.normal(0, 0.1, 80)


@pytest.fixture(scope="module")
def gp(survey):
    return ingp.SurveyGP(POND, covariates=[DEPTH, "bed"], date="day").fit(*survey)


def test_a_map_follows_a_raster_on_the_given_day(gp):
    xs = np.arange(41.0)
    depth = xarray.DataArray(np.tile(xs / 4, (41, 1)), {"y": xs, "x": xs})
    chart = plot.prediction(gp, cell_size=2, date="1 Mar 2031", **GIVEN | {DEPTH: depth})
    x, _, mean = chart.get(0).array().T
    assert mean == pytest.approx(0.5 * x / 4 + 2 + 3, abs=0.2)


def test_a_column_goes_only_to_the_models_that_know_it(gp, survey):
    plain = ingp.EuclideanGP(POND).fit(survey[0][["x", "y"]], survey[1])
    models, given = {"survey": gp, "plain": plain}, GIVEN | {"day": DATES[0], "cell_size": 5}
    first, _ = plot.compare(models, **given)
    assert first.get(0).array()[:, 2] == pytest.approx(1.5 + 2 + 1, abs=0.2)
    with pytest.raises(InputError, match="without a column 'slope'"):
        plot.compare(models, slope=1, **given)


def test_a_surfaces_map_takes_single_values():
    sphere, rng = ingp.Sphere(), np.random.default_rng(0)
    X = pd.DataFrame(sphere.sample(40), columns=[*"xyz"]).assign(wind=rng.uniform(0, 10, 40))
    gp = ingp.SurveyGP(sphere, covariates=["wind"]).fit(X, 2 * X.wind + rng.normal(0, 0.1, 40))
    cells = plot.prediction(gp, wind=4).get(0).array()[:, 2]
    assert cells[np.isfinite(cells)] == pytest.approx(8, abs=0.2)
    # Without a value, the wind is itself mapped from the survey, where it has no pattern.
    cells = plot.prediction(gp).get(0).array()[:, 2]
    assert np.nanmean(cells) == pytest.approx(2 * X.wind.mean(), abs=1)


def test_an_effect_is_a_curve_in_a_band_or_a_point_for_each_category(gp, survey):
    depth, bed = plot.effects(gp)
    (x, low, high), effect = depth.Area.I.array().T, depth.Curve.I["effect"]
    assert effect == pytest.approx(0.5 * (x - survey[0][DEPTH].mean()), abs=0.1)
    assert (low < effect).all() and (effect < high).all()
    assert sorted(depth.Observed.I["value"]) == sorted(survey[0][DEPTH])
    assert bed.Scatter.I["category"].tolist() == BEDS
    assert np.diff(bed.ErrorBars.I["effect"]) == pytest.approx(2, abs=0.1)


@pytest.mark.slow
def test_the_total_is_drawn_over_time(gp):
    chart = plot.total(gp, **GIVEN)
    assert (chart.Scatter.I["date"] == DATES).all()
    assert chart.Scatter.I["total"] == pytest.approx(
        1200 * (3.5 + DATES.month.to_numpy()), rel=0.03
    )
    band = chart.Area.I.dframe().set_index("date")["2031-01-10":"2031-01-22"]
    between = gp.total_over_time(band.index, **GIVEN)
    width = (between["high"] - between["low"]).to_numpy()
    assert len(band) and (band["high"] - band["low"]).to_numpy() == pytest.approx(width, rel=0.25)
    single = plot.total(gp, dates=DATES[:1], **GIVEN)
    for one in (chart, single):
        hv.render(one, backend="matplotlib").draw_without_rendering()
        span = hv.render(one, backend="bokeh").x_range
        assert np.datetime64("2030-12") < span.start < DATES[0] < span.end


def test_names_stay_text_in_both_back_ends(gp):
    figure = hv.render(plot.effects(gp), backend="matplotlib")
    figure.draw_without_rendering()  # As a formula, \bad would raise.
    shown = {text.get_text().replace(r"\$", "$") for text in figure.findobj(Text)}
    assert {DEPTH, *BEDS} <= shown
    depth, bed = (hv.render(one, backend="bokeh").xaxis[0] for one in plot.effects(gp))
    texts = [depth.axis_label, *bed.major_label_overrides.values()]
    assert [text.replace("\u2060", "") for text in texts] == [DEPTH, *BEDS]
    assert "$$" not in "".join(texts)


def test_a_model_without_effects_or_dates_says_so(survey):
    X, y = survey[0][["x", "y"]], survey[1]
    plain = ingp.SurveyGP(POND).fit(X, y)
    for draw, message in ((plot.effects, "no covariates"), (plot.total, "no dates")):
        with pytest.raises(InputError, match=message):
            draw(plain)
        with pytest.raises(InputError, match="needs a fitted SurveyGP"):
            draw(ingp.EuclideanGP(POND))
