"""A limit, zones, the stage curve and suggested places, through `fit` and `map_survey`."""

import io
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer
from scipy import stats

import ingp_explorer as ingp
from ingp_explorer import InputError
from ingp_explorer.io.writers.files import require_ours_or_absent
from ingp_explorer.survey.fitting import SurveyFit

pytestmark = pytest.mark.usefixtures("coarse")

WEST = shapely.box(499_000, 4_999_000, 500_100, 5_001_000)
EAST = shapely.box(500_100, 4_999_000, 501_000, 5_001_000)
NAMES = "=1+1", "<b>$\\east$\x1b[2J"


@pytest.fixture
def survey(folder, stations):
    """Its values rise from 0 in the west to 4 in the east, so 45,000 m² are above 2.5."""
    noise = np.random.default_rng(1).normal(0, 0.1, len(stations))
    table = stations[["x", "y"]].assign(nitrate=stations["east"] + noise)
    table.to_csv("survey.csv", index=False)
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": zone.__geo_interface__}
        for name, zone in zip(NAMES, (WEST, EAST), strict=True)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32615"}}
    collection = {"type": "FeatureCollection", "crs": crs, "features": features}
    (folder / "bays.geojson").write_text(json.dumps(collection))
    return table


@pytest.fixture
def without_a_fit(monkeypatch):
    monkeypatch.setattr(SurveyFit, "_fit_models", lambda self: pytest.fail("It was fitted."))


@pytest.mark.slow
def test_the_answers_are_said_and_standard_output_holds_only_the_map(command, survey):
    printed, said = command("--above", 2.5, "--zones", "bays.geojson", "--cell-size", 20)
    table = pd.read_csv(io.StringIO(printed))
    assert list(table) == ["x", "y", "mean", "sd", "exceedance"]
    expected = stats.norm.sf(2.5, table["mean"], table["sd"])
    assert table["exceedance"].to_numpy() == pytest.approx(expected, abs=0.01)
    found = re.search(r"Area above 2.5: (\S+) m² \(95% interval (\S+) to (\S+);", said)
    area, low, high = (float(text.replace(",", "")) for text in found.groups())
    assert low < 45_000 < high
    assert area == pytest.approx(400 * table["exceedance"].sum(), rel=0.03)
    assert re.search(r"=1\+1 +30,000 +0\.[45]", said)
    assert "\x1b" not in said


@pytest.mark.slow
def test_each_question_has_a_section_of_the_report_and_a_file_beside_it(command, survey, folder):
    questions = "--above", 2.5, "--zones", "bays.geojson", "--suggest", 3
    _, said = command(*questions, "--cell-size", 20, "--out", "map.html")
    assert "Where to sample next, to tell what is above 2.5" in said
    page = (folder / "map.html").read_text()
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert headings[:5] == ["The map", "Above 2.5", "The zones", "Where to sample next", "The data"]
    assert "&lt;b&gt;$" in page
    assert "<b>$" not in page
    for path in folder.glob("map*"):
        require_ours_or_absent(path)
    zones = pd.read_csv("map-zones.csv")
    assert zones["zone"][0] == "'=1+1"
    assert zones["area"].tolist() == pytest.approx([30_000, 90_000], rel=0.01)
    assert zones["mean"].tolist() == pytest.approx([0.5, 2.5], abs=0.1)
    waypoints = ElementTree.parse("map-suggested.gpx").findall("{*}wpt")
    degrees = np.array([[float(point.get(key)) for point in waypoints] for key in ("lon", "lat")])
    x, _ = Transformer.from_crs(4326, 32615, always_xy=True).transform(*degrees)
    assert x == pytest.approx([500_250] * 3, abs=40)  # That is where the limit is in doubt.


@pytest.mark.parametrize("name", ["map-zones.csv", "map-suggested.gpx", "map-stage-curve.csv"])
def test_a_users_file_is_not_replaced_by_an_answer(command, survey, folder, without_a_fit, name):
    (folder / name).write_text("zone,area,total\nmine,1,2\n")
    questions = "--zones", "bays.geojson", "--suggest", 1, "--stage-curve"
    assert "did not write it" in command(*questions, "--out", "map.tif", status=2)[1]
    assert [path.name for path in folder.glob("map*")] == [name]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--above nan", "--above must be a number"),
        ("--above 50 --likelihood bernoulli", "between 0 and 1"),
        ("--suggest 0", "--suggest must"),
        ("--suggest 1000000", "over the limit"),
        ("--goal total", "--suggest"),
        ("--suggest 2 --goal limit", "--above"),
        ("--suggest 2 --goal best", "--goal must"),
        ("--zones none.geojson", "none.geojson"),
        ("--zones bays.geojson --zone-names id", "'id'"),
        ("--zone-names id", "--zones"),
        ("--zones bays.geojson --out bays.geojson", "overwrite an input"),
        ("--out next.gpx", "--suggest"),
    ],
)
def test_a_bad_question_is_refused_before_the_fit(command, survey, without_a_fit, flags, cause):
    assert cause in command(*flags.split(), status=2)[1]


def test_too_many_zones_on_too_many_dates_are_refused_before_the_fit(pond, survey, without_a_fit):
    zones = dict.fromkeys(map(str, range(600)), WEST)
    with pytest.raises(InputError, match="600 zones on 40 dates"):
        ingp.map_survey(
            pond, survey.assign(day=range(40)), date="day", value="nitrate", zones=zones
        )


def test_every_format_holds_the_chance_of_exceeding(survey, pond):
    import pyogrio
    import rasterio
    import xarray

    m = ingp.map_survey(pond, survey, above=2.5, quantiles=[0.1, 0.9], cell_size=50)
    assert m.stage_curve is m.suggested is None
    chances, high = m.grid["exceedance"].to_numpy(), m.grid["quantile"].sel(probability=0.9)
    assert chances[:, :4].max() < 0.01 < 0.99 < chances[:, -2:].min()
    assert high.to_numpy() == pytest.approx(m.grid["mean"] + 1.2816 * m.grid["sd"], abs=0.02)
    for suffix in ("tif", "nc", "gpkg", "geojson"):
        m.save(f"map.{suffix}", crs="EPSG:32615")
    m.save("map.csv")
    require_ours_or_absent(Path("map.csv"))
    with rasterio.open("map.tif") as raster:
        assert raster.descriptions == ("mean", "sd", "exceedance", "quantile_0.1", "quantile_0.9")
        assert raster.read(3) == pytest.approx(chances)
    with xarray.open_dataset("map.nc") as dataset:
        assert dataset["exceedance"].to_numpy() == pytest.approx(chances)
    for name in ("map.gpkg", "map.geojson"):
        about, _, _, fields = pyogrio.raw.read(name)
        assert fields[about["fields"].tolist().index("exceedance")] == pytest.approx(
            chances.ravel()
        )


def test_asked_points_get_their_chance_and_none_on_land(pond, survey):
    points = pd.DataFrame({"x": [500_050, 503_000, 500_350], "y": 5_000_100})
    with pytest.warns(ingp.InputWarning):
        ingp.map_survey(pond, survey, at=points, above=2.5).save("at.csv")
    chances = pd.read_csv("at.csv")["exceedance"]
    assert chances.tolist() == pytest.approx([0, np.nan, 1], abs=0.01, nan_ok=True)


def test_a_network_has_a_length_above_the_limit_and_its_places_go_to_csv(folder):
    line, x = shapely.LineString([(0, 0), (100, 0)]), np.linspace(2, 98, 25)
    table = pd.DataFrame({"x": x, "y": 0.0, "value": x / 10 + 0.05 * (-1) ** np.arange(25)})
    zones = {"upper": shapely.box(50, -5, 200, 5)}
    m = ingp.map_survey(ingp.Network(line), table, above=7, zones=zones, suggest=2, cell_size=1)
    assert m.zones[["area", "area_above"]].to_numpy()[0] == pytest.approx([50, 30], abs=1)
    assert float((m.grid["exceedance"] * m.grid["length"]).sum()) == pytest.approx(30, abs=1)
    m.save("river.geojson")
    segments = json.loads((folder / "river.geojson").read_text())["features"]
    assert list(segments[0]["properties"]) == ["mean", "sd", "exceedance", "length"]
    assert pd.read_csv("river-suggested.csv")[["x", "y"]].to_numpy() == pytest.approx(m.suggested)
    with pytest.raises(InputError, match="no CRS"):
        m.save("river.gpx")


@pytest.mark.slow
def test_zones_have_a_row_for_each_date_unless_a_period_is_asked(pond, survey):
    years = [survey.assign(year=2030 + i, nitrate=survey["nitrate"] + 2 * i) for i in range(2)]
    options = {"date": "year", "value": "nitrate", "zones": {"west": WEST}, "cell_size": 50}
    m = ingp.map_survey(pond, pd.concat(years), on="2030..2031", suggest=1, **options)
    zones = m._result.changed(on=None).zones
    assert zones["date"].tolist() == [2030, 2031]
    assert zones["mean"].tolist() == pytest.approx([0.5, 2.5], abs=0.15)
    assert m.zones["mean"].tolist() == pytest.approx([1.5], abs=0.2)
    assert float(m.grid["mean"].mean()) == pytest.approx(3, abs=0.2)
    assert "from 2030 to 2031" in repr(m)


def test_groups_and_their_answers_never_share_a_name(command, survey, folder, without_a_fit):
    groups = pd.concat([survey.assign(kind="a"), survey.assign(kind="a zones")])
    groups.to_csv("survey.csv", index=False)
    (folder / "m-a-zones-2-zones.csv").write_text("mine")
    _, said = command("--by", "kind", "--zones", "bays.geojson", "--out", "m.csv", status=2)
    assert "m-a-zones-2-zones.csv would be replaced" in said


@pytest.mark.slow
def test_a_depth_survey_has_the_stage_curve_of_its_wedge(pond, survey):
    depths = survey.rename(columns={"nitrate": "depth"})
    ingp.map_survey(pond, depths, cell_size=50, stage_curve=True, out="map.csv")
    require_ours_or_absent(Path("map-stage-curve.csv"))
    curve = pd.read_csv("map-stage-curve.csv")
    left = np.clip(4 - curve["depth"].to_numpy(), 0, None)
    assert curve["volume"].to_numpy() == pytest.approx(15_000 * left**2, abs=6000)
