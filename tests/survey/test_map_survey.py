"""`map_survey`, and the files that its result saves."""

import json
import re

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import xarray
from pyproj import Transformer

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning

pytestmark = pytest.mark.usefixtures("coarse")


@pytest.fixture
def table(stations):
    """The nitrate is 1 at the west shore, and rises by 1 in every 100 m."""
    noise = np.random.default_rng(1).normal(0, 0.01, len(stations))
    return stations[["x", "y"]].assign(**{"Nitrate (mg/L)": 1 + stations["east"] + noise})


@pytest.fixture
def mapped(pond, table):
    return ingp.map_survey(pond, table, cell_size=20)


@pytest.mark.slow
def test_the_result_holds_the_model_its_rows_its_grid_and_its_errors(pond, table):
    table.loc[3, "x"] = 0
    with pytest.warns(InputWarning, match="left out 1 row"):
        m = ingp.map_survey(pond, table, cell_size=20)
    used = table.drop(3)
    gp = ingp.SurveyGP(pond).fit(used[["x", "y"]], used["Nitrate (mg/L)"])
    assert m.grid["mean"].values == pytest.approx(
        ingp.predict_grid(gp, cell_size=20)["mean"].values
    )
    assert m.model.total() == pytest.approx(gp.total()) and m.grid["mean"].units == "mg/L"
    assert m.rows[["x", "y", "value"]].to_numpy() == pytest.approx(used.to_numpy())
    assert 0.005 < m.errors["mae"] < m.errors["rmse"] < 0.1 and m.errors["coverage"] > 0.8
    assert len(m.notes) == 1 and "--" not in m.notes[0]
    assert m.estimates["mean"][0] == pytest.approx(3, abs=0.02)
    assert m.estimates["total"] == pytest.approx(gp.total())
    assert m._result.estimates[1].unit == "mg/L × m²"


def test_a_raster_in_another_crs_has_the_field_at_its_own_cells(mapped, folder):
    mapped.save("map.tif", crs="EPSG:4326")
    with rasterio.open("map.tif") as file:
        rows, columns = np.nonzero(np.isfinite(mean := file.read(1)))
        x, _ = Transformer.from_crs(file.crs, 32615, always_xy=True).transform(
            *file.xy(rows, columns)
        )
        assert file.crs.to_epsg() == 4326 and file.units == ("mg/L", "mg/L")
    assert mean[rows, columns] == pytest.approx(1 + (x - 500_000) / 100, abs=0.25)
    mapped.save("map.nc")
    assert xarray.load_dataset("map.nc")["mean"].equals(mapped.grid["mean"])


def test_contours_at_given_levels_lie_where_the_field_has_them(mapped, folder):
    mapped.save("lines.geojson", contours=[2, 3.5, 99])
    lines = pyogrio.read_dataframe("lines.geojson")
    assert lines.crs.to_epsg() == 4326 and lines["level"].tolist() == [2, 3.5]
    assert lines.to_crs(32615).centroid.x.tolist() == pytest.approx([500_100, 500_250], abs=5)


def test_contours_beside_a_map_replace_only_our_own_file(mapped, folder):
    for step in (1, 2):
        mapped.save("map.tif", contours=step)
    assert pyogrio.read_dataframe("map-contours.geojson")["level"].tolist() == [2, 4]
    (folder / "map-contours.geojson").write_text(theirs := json.dumps({"features": []}))
    (folder / "map.tif").write_text("old")
    with pytest.raises(InputError, match="did not write it"):
        mapped.save("map.tif", contours=1)
    assert (folder / "map-contours.geojson").read_text() == theirs
    assert (folder / "map.tif").read_text() == "old"


@pytest.mark.slow
def test_a_notebook_shows_the_map_with_the_users_text_as_text(pond, table):
    shown = ingp.map_survey(pond, table, cell_size=20, unit="mg/L")._repr_html_()
    assert "data:image/png" in shown and re.search(r"Mean (2\.99|3\.00)\d* ± [\d.]+ mg/L", shown)
    table.columns = ["x", "y", "<i>a"]
    assert "<i>" not in ingp.map_survey(pond, table, cell_size=20)._repr_html_()


@pytest.mark.slow
def test_a_depth_is_summed_to_a_volume(pond, stations):
    m = ingp.map_survey(pond, stations.rename(columns={"east": "Depth (m)"}), cell_size=50)
    volume = m._result.estimates[0]
    assert (volume.title, volume.unit) == ("Volume", "m³")
    assert volume.value == pytest.approx(2 * pond.volume, rel=0.01)


def test_a_covariate_takes_a_raster_whatever_its_name(pond, stations):
    level = np.random.default_rng(0).uniform(0, 4, len(stations))
    table = stations[["x", "y"]].assign(level=level, v=2 * level + np.sin(99 * level) / 50)
    xs, ys = 500_000 + np.arange(0, 401, 10.0), 5_000_000 + np.arange(0, 301, 10.0)
    raster = xarray.DataArray(np.tile((xs - 500_000) / 100, (len(ys), 1)), {"y": ys, "x": xs})
    m = ingp.map_survey(pond, table, covariate={"level": raster}, cell_size=50)
    west_to_east = m.grid["mean"].mean("y").dropna("x")
    assert west_to_east.values[:8] == pytest.approx((west_to_east.x[:8] - 500_000) / 50, abs=0.1)
    assert m.model.predict([[500_200, 5_000_100]], level=1) == pytest.approx(2, abs=0.1)


def test_a_surface_has_a_grid_of_points():
    sphere = ingp.Sphere()
    table = pd.DataFrame(sphere.sample(30), columns=[*"xyz"])
    grid = ingp.map_survey(sphere, table.assign(v=table["z"]), model="euclidean").grid
    assert grid["mean"].values == pytest.approx(grid["z"].values, abs=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"covariates": ["a"]}, "Did you mean covariate"),
        ({"by": "a"}, "loop over where"),
        ({"effort": "a"}, 'likelihood="negative_binomial"'),
        ({"land": True}, "land= is for a shore's file"),
        ({"out_crs": "plane"}, "cannot convert"),
        ({"contours": [1, np.nan]}, "finite levels"),
        ({"max_distance": -1}, "max_distance= must be"),
        ({"min": "0"}, "must be a number"),
        ({"out": "map.doc"}, "must end in"),
    ],
)
def test_a_refusal_names_the_argument_and_comes_before_the_fit(
    pond, table, monkeypatch, options, cause
):
    monkeypatch.delattr(ingp.SurveyGP, "fit")
    with pytest.raises(InputError, match=cause):
        ingp.map_survey(pond, table, **options)


def test_the_papers_models_refuse_levels_that_an_absorbing_shore_would_pin_to_zero(pond, stations):
    table = stations[["x", "y"]].assign(bed=420 - stations["east"])
    with pytest.raises(InputError, match='model="survey"'):
        ingp.map_survey(pond, table, model="ingp", shore="absorbing")
