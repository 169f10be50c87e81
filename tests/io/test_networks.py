"""Every format of lines gives the same network."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning

#: A river, and a creek that ends in the middle of the river's first edge.
COURSES = [[(10, 50), (10.02, 50), (10.03, 50.01)], [(10.01, 50.01), (10.01, 50)]]
LINES = [*map(shapely.LineString, COURSES)]
LENGTH = sum(map(Geod(ellps="WGS84").geometry_length, LINES))
FRAME = gpd.GeoDataFrame({"name": ["River", "Creek"]}, geometry=LINES, crs=4326)
POND = shapely.box(10, 50.005, 10.005, 50.01)


def kml():
    lines = (" ".join(f"{x},{y},7" for x, y in course) for course in COURSES)
    marks = "".join(
        f"<Placemark><LineString><coordinates>{line}</coordinates></LineString></Placemark>"
        for line in lines
    )
    return f"<kml><Document>{marks}</Document></kml>"


def gpx(line, point):
    points = ("".join(f'<{point} lon="{x}" lat="{y}"/>' for x, y in each) for each in COURSES)
    return f'<gpx><wpt lon="10" lat="50"/>{"".join(map(line.format, points))}</gpx>'


def written(name, folder):
    path = folder / name
    vertices = [f"{i},{x},{y}" for i, course in enumerate(COURSES) for x, y in course]
    texts = {
        "a.kml": kml(),
        "tracks.gpx": gpx("<trk><trkseg>{}</trkseg></trk>", "trkpt"),
        "routes.gpx": gpx("<rte>{}</rte>", "rtept"),
        "a.wkt": f"SRID=4326;{shapely.MultiLineString(LINES).wkt}",
        "a.csv": "\n".join(["reach,lon,lat", *vertices]),
    }
    if name in texts:
        path.write_text(texts[name])
    elif name == "a.kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", kml())
    else:
        FRAME.to_file(path)
    return path


@pytest.mark.parametrize(
    "name",
    "a.geojson a.shp a.shp.zip a.gpkg a.kml a.kmz tracks.gpx routes.gpx a.wkt a.csv".split(),  # noqa: SIM905
)
def test_each_format_gives_one_joined_network_of_the_true_length(name, tmp_path):
    network = ingp.read_network(written(name, tmp_path))
    assert network.volume == pytest.approx(LENGTH, rel=1e-6) and network.crs.is_geographic
    assert "1 part, 3 edges, 1 junction" in repr(network)


def test_the_layer_of_lines_is_chosen_and_its_features_may_be_picked(tmp_path):
    FRAME.to_file(path := tmp_path / "all.gpkg", layer="streams")
    gpd.GeoSeries([POND], crs=4326).to_file(path, layer="lakes")
    assert ingp.read_network(path) == ingp.Network(FRAME)
    assert ingp.read_network(path, where="name=Creek") == ingp.Network(FRAME[1:])
    with pytest.raises(InputError, match=r"needs lines, but .* only 1 polygon\. .* read_region"):
        ingp.read_network(path, layer="lakes")


def test_other_shapes_are_left_out_and_a_crs_may_be_named(saved):
    shapes = shapely.GeometryCollection([*LINES, POND, shapely.Point(0, 0)])
    with pytest.warns(InputWarning, match="left out 1 point and 1 polygon"):
        network = ingp.read_network(saved(json.dumps(shapes.__geo_interface__)), crs="plane")
    assert network.crs is None and network.volume == pytest.approx(shapely.length(LINES).sum())


def test_open_lines_that_are_read_as_a_shore_point_to_the_network(tmp_path):
    with pytest.raises(InputError, match="--network, or use read_network"):
        ingp.read_region(written("a.kml", tmp_path))


def test_rows_beside_a_line_are_moved_onto_it_from_any_crs():
    network = ingp.Network([[(500_000, 5e6), (501_000, 5e6)]], "EPSG:32632")
    places = gpd.points_from_xy([500_100, 500_500, 500_900], 5e6 + np.array([4, -25, 300]))
    rows = gpd.GeoDataFrame({"ph": [6.0, 7, 8]}, geometry=places, crs=32632).to_crs(4326)
    with pytest.warns(InputWarning) as said:
        survey = ingp.read_survey(rows, network, max_distance=30)
    expected = pd.DataFrame({"x": [500_100.0, 500_500], "y": 5e6, "value": [6.0, 7]})
    assert survey[["x", "y", "value"]].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-3)
    notes = " ".join(str(note.message) for note in said)
    assert "It lies 300 m away" in notes and "The longest move was 25 m" in notes
