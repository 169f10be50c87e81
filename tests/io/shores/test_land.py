import json

import numpy as np
import pytest
import shapely
from shapely import box

from ingp_explorer import InputError, InputWarning, read_region
from ingp_explorer.cli import main
from ingp_explorer.io.formats import read_content
from ingp_explorer.io.shores import regions as shores
from ingp_explorer.io.sources import open_source

COAST = shapely.Polygon([(0, 0), (60, 0), (20, 30), (60, 60), (0, 60)])
WORLD = shapely.MultiPolygon(
    [box(170, -20, 180, -10), box(-180, -20, -175, -10), box(-60, -60, 60, 70)]
)


def around(path, stations):
    source, points = open_source(path), np.array(stations, dtype=float)
    content = read_content(source, None, 2)
    return shores.region_in(content, source, land=True, around=lambda crs: points.copy())


def test_the_lands_own_box_stays_where_it_suits_the_stations(saved):
    region = around(saved(COAST.wkt), [(40, 30), (55, 40)])
    assert region.geometry.equals(box(0, 0, 60, 60) - COAST)


def test_the_water_reaches_stations_off_a_coast_but_not_behind_it(saved):
    stations = [(40, 30), (100, 2), (120, 58), (90, 30), (80, 20)]
    with pytest.warns(InputWarning, match="in the box"):
        region = around(saved(COAST.wkt), [*stations, (1e6, 1e6)])
    assert region.contains(stations).all()
    assert region.geometry.bounds == pytest.approx((20, 0, 144, 60))


def test_stations_across_the_date_line_get_one_small_sea(saved):
    stations = [(179, -9.5), (-179, -9.8), (-178, -9)]
    with pytest.warns(InputWarning, match="in the box"):
        region = around(saved(shapely.to_geojson(WORLD)), stations)
    assert region.contains(stations).all() and not region.contains([(180, -10.2)]).any()
    assert region.geometry.area < 15


@pytest.mark.parametrize("east", [-170, 190])
def test_an_extent_may_cross_the_date_line(saved, east):
    region = read_region(saved(shapely.to_geojson(WORLD)), land=True, extent=(175, -15, east, -5))
    assert region.geometry.equals(box(175, -15, 190, -5) - box(170, -20, 185, -10))


def test_faults_and_vertices_far_from_the_extent_do_not_matter(saved, monkeypatch):
    monkeypatch.setattr(shores, "MOST_VERTICES", 5)
    knotted = "POLYGON ((0 0, 10 0, 10 90, 0 99, 10 99, 0 90, 0 0))"
    region = read_region(saved(knotted), land=True, extent=(5, 10, 20, 20))
    assert region.geometry.equals(box(10, 10, 20, 20))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"land": True, "extent": (-180, 0, 200, 1)}, "over 360"),
        ({"extent": (0, 0, 1, 1)}, "land=True"),
        ({"land": True, "extent": (0, 0, 1)}, "four numbers"),
        ({"land": True, "extent": (5, 0, 1, 1)}, "x0 < x1"),
        ({"land": True, "extent": (5e5, 0, 6e5, 1)}, "in degrees"),
        ({"land": True, "extent": (0, 0, 1, 1)}, "leaves no water"),
    ],
)
def test_a_missing_or_bad_extent_is_refused(saved, options, cause):
    with pytest.raises(InputError, match=cause):
        read_region(saved(shapely.to_geojson(WORLD)), **options)


@pytest.mark.parametrize("extent", [(10, 53, 30, 66), (-6, 30, 37, 46), (-100, 60, -60, 80)])
def test_seas_are_what_geos_leaves_of_the_worlds_land(shared, extent):
    path = shared / "data/world/land.geojson"
    land = [shapely.geometry.shape(f["geometry"]) for f in json.loads(path.read_text())["features"]]
    expected = box(*extent) - shapely.union_all(shapely.make_valid(land))
    assert (read_region(path, land=True, extent=extent).geometry ^ expected).area < 1e-9


@pytest.mark.slow
def test_fit_keeps_every_station_and_asked_point_off_one_coast(saved, capsys):
    rows = "x,y,v\n40,30,1\n100,5,2\n120,55,3\n90,30,2.5\n"
    files = saved(COAST.wkt), saved(rows, "rows.csv"), "--at", saved("x,y\n200,30\n", "at.csv")
    assert main(["fit", *map(str, files), "--land", "--model", "euclidean"]) == 0
    messages = capsys.readouterr().err
    assert (
        "from 4 of 4 rows" in messages
        and "in the box (" in messages
        and "no prediction" not in messages
    )
