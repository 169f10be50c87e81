from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pyproj import CRS

import ingp_explorer as ingp
from ingp_explorer.io.writers.gpx import waypoints_as_gpx

GPX = "{http://www.topografix.com/GPX/1/1}"
UTM = CRS("EPSG:32615")
POINTS = np.array([[500_000.0, 5_000_000.0], [500_400.5, 5_000_700.25]])


def test_waypoints_are_read_back_where_they_were(tmp_path):
    path = tmp_path / "next.gpx"
    # A note of a depth gives the reader a value for each waypoint.
    text = waypoints_as_gpx(POINTS, UTM, ["A", "B"]).decode()
    path.write_text(text.replace("</name>", "</name><cmt>2 m</cmt>"))
    lake = ingp.Region(shapely.Point(POINTS[0]).buffer(2000), crs=UTM)
    assert ingp.read_observations(path, lake)[0] == pytest.approx(POINTS, abs=0.02)


def test_the_file_is_gpx_1_1_and_names_stay_text():
    root = ElementTree.fromstring(waypoints_as_gpx(POINTS, UTM, ['</name>&"Å"', "a\x00b"]))
    assert (root.tag, root.get("version")) == (f"{GPX}gpx", "1.1")
    assert [node.text for node in root.iter(f"{GPX}name")] == ['</name>&"Å"', "a b"]
    assert root[0].get("lon") == "-93.0000000"  # The zone's central meridian.


def test_longitudes_are_wrapped_into_the_range_of_gpx():
    points = np.array([[180, 0], [190.5, -10], [179.99999999, 5]])
    root = ElementTree.fromstring(waypoints_as_gpx(points, CRS("EPSG:4326"), "abc"))
    assert [float(node.get("lon")) for node in root] == [-180, -169.5, -180]


@pytest.mark.parametrize(
    ("crs", "names", "words"),
    [(None, "ab", "no CRS"), (UTM, "a", "each of the 2"), (CRS("EPSG:4326"), "ab", "nowhere")],
)
def test_waypoints_that_cannot_be_written_are_refused(crs, names, words):
    with pytest.raises(ingp.InputError, match=words):
        waypoints_as_gpx(POINTS, crs, names)
