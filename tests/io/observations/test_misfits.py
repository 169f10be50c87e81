"""Rows that miss the space: how far they are moved, and what is said of those that do not fit."""

import re
import shlex

import numpy as np
import pytest
import shapely
import trimesh
from pyproj import Geod, Transformer

import ingp_explorer as ingp
from ingp_explorer import InputError, Region
from ingp_explorer.errors import taking_notes
from ingp_explorer.io.observations.places import read_places
from ingp_explorer.io.sources import Source

ELLIPSE = shapely.affinity.scale(shapely.Point(500_000, 6_000_000).buffer(1), 500, 300)
POND = Region(ELLIPSE, 32633)
STATIONS = POND.sample(40)
BALL = trimesh.creation.icosphere(3, radius=30)
CHAMBER = ingp.MeshSurface(BALL.vertices, BALL.faces)


def read(points, space, names="xyz", **options):
    """The usable points, and all that was said of them."""
    rows = [
        names[: len(points[0])],
        *(map(repr, row) for row in np.asarray(points, float).tolist()),
    ]
    source = Source("rows.csv", "\n".join(map(",".join, rows)).encode())
    with taking_notes() as notes:
        return read_places(source, space, **options).usable, " ".join(notes)


def refusal(points, space, *names, **options):
    with pytest.raises(InputError) as caught:
        read(points, space, *names, **options)
    return str(caught.value)


def moved(points, source, target):
    return np.column_stack(Transformer.from_crs(source, target, True).transform(*points.T))


def sheet():
    return np.c_[np.indices((21, 21)).reshape(2, -1).T / 2, np.zeros(441)]


SQUARE = shapely.box(0, 0, 10, 10)
BOX = trimesh.creation.box(bounds=[[0, 0, 0], [10, 10, 10]])
#: A space, a point in it, a point off it, the nearest to that, and the distance between those.
CASES = {
    "region": (lambda: Region(SQUARE), (5, 5), (13, 4), (10, 4), 3),
    "degrees": (
        lambda: Region(shapely.box(20, 60, 20.1, 60.1), 4326),
        *((20.05, 60.05), (20.05, 60.11), (20.05, 60.1)),
        Geod(ellps="WGS84").inv(20.05, 60.11, 20.05, 60.1)[2],
    ),
    "sea": (
        lambda: Region(shapely.box(0, -30, 60, 30), 4326),
        *((30, 0), (63, 0), (60, 0)),
        Geod(ellps="WGS84").inv(63, 0, 60, 0)[2],
    ),
    "mesh": (
        lambda: ingp.MeshSurface(BOX.vertices, BOX.faces),
        (5, 5, 0),
        (4, 5, 13),
        (4, 5, 10),
        3,
    ),
    "solid": (lambda: ingp.Solid(BOX.vertices, BOX.faces), (5, 5, 5), (4, 5, 13), (4, 5, 10), 3),
    "prism": (lambda: ingp.Solid.extrude(Region(SQUARE), 2), (5, 5, 1), (13, 4, 6), (10, 4, 2), 5),
    "surface": (
        lambda: ingp.Surface(lambda uv: np.c_[uv, 0 * uv[:, 0]], [(0, 10), (0, 10)]),
        *((5, 5, 0), (4, 6, 3), (4, 6, 0), 3),
    ),
    "cloud": (lambda: ingp.PointCloud(sheet()), (5, 5, 0), (4, 6, 3), (4, 6, 0), 3),
}


@pytest.mark.parametrize("kind", CASES)
def test_a_row_is_moved_onto_any_space_from_as_far_as_the_user_says(kind):
    make, inside, outside, nearest, distance = CASES[kind]
    space, rows = make(), [inside, inside, outside]
    for limit in (None, 0, 0.98 * distance):
        usable, message = read(rows, space, max_distance=limit)
        assert usable[:2] == pytest.approx(np.array(rows[:2])) and np.isnan(usable[2]).all()
        told = re.search(r"left out 1 row.*It lies ([\d,.]+) .*--max-distance", message)[1]
        assert float(told.replace(",", "")) == pytest.approx(distance, rel=0.01)
    for limit in (1.02 * distance, 1e300):
        usable, message = read(rows, space, max_distance=limit)
        assert usable[2] == pytest.approx(nearest, abs=2e-3) and space.contains(usable).all()
        assert "moved in 1 row" in message and "left out" not in message


def test_a_limit_may_be_tighter_than_the_default():
    usable, _ = read([(5, 5), (10, 5), (10.05, 5)], Region(SQUARE), max_distance=0)
    assert np.isnan(usable[:, 0]).tolist() == [False, False, True]
    rows = BALL.vertices[:3] * [[1], [1.005], [1.02]]
    assert np.isnan(read(rows, CHAMBER, max_distance=0.3)[0][:, 0]).tolist() == [False, False, True]
    assert "nearest is 0.15 away" in refusal(rows[1:], CHAMBER, max_distance=0)


@pytest.mark.parametrize("limit", [-1, np.inf, np.nan, "8", True])
def test_a_limit_that_is_no_length_is_refused(limit):
    assert "max_distance must be zero or a positive" in refusal(STATIONS, POND, max_distance=limit)


def test_a_survey_that_lies_wholly_off_the_wall_is_used_within_the_limit():
    rows = BALL.vertices[::10] * np.linspace(1.1, 1.23, 65)[:, None]
    assert re.search("nearest is 3 away.*--max-distance", refusal(rows, CHAMBER))
    usable, message = read(rows, CHAMBER, max_distance=8)
    assert usable == pytest.approx(BALL.vertices[::10]) and "longest move was 6.9." in message


@pytest.mark.parametrize("limit", [None, 1e9])
def test_no_limit_hides_swapped_axes_or_a_wrong_crs(limit):
    usable, message = read(STATIONS[:, ::-1], POND, max_distance=limit)
    assert usable == pytest.approx(STATIONS) and "swapped" in message
    assert "EPSG:3857" in refusal(moved(STATIONS, 32633, 3857), POND, max_distance=limit)
    message = refusal(STATIONS + 123_456, POND, max_distance=limit)
    assert "None of the usual ones" in message and "EPSG" not in message


@pytest.mark.parametrize(("unit", "metres"), [("kilometres", 1000), ("feet", 0.3048)])
def test_numbers_in_another_unit_are_said_to_fit_in_it(unit, metres):
    for space in (POND, Region(ELLIPSE)):
        message = refusal(STATIONS / metres, space, max_distance=1e9)
        assert f"fit as {unit}" in message and f"by {metres}." in message and "--crs" not in message
    in_degrees = Region(shapely.transform(ELLIPSE, lambda xy: moved(xy, 32633, 4326)), 4326)
    message = refusal(STATIONS / metres, in_degrees)
    assert f"are {unit}: multiply them by {metres} and add --crs EPSG:32633" in message


@pytest.mark.parametrize(
    ("factor", "units"),
    [
        (1000, "metres in a space of millimetres"),
        (0.001, "millimetres in a space of metres"),
        (10, "centimetres in a space of millimetres"),
    ],
)
def test_a_mesh_and_its_table_may_differ_in_unit(factor, units):
    rows = BALL.vertices[::10] * np.linspace(0.85, 1.15, 65)[:, None] / factor
    assert re.search(f"{units}.*by {factor}\\.", refusal(rows, CHAMBER))


def test_kilometres_on_a_local_grid_are_noticed_though_they_lie_in_the_water():
    centred = Region(shapely.affinity.translate(ELLIPSE, -500_000, -6_000_000))
    assert "fit as kilometres" in read(centred.sample(40) / 1000, centred)[1]
    # Shrinking fits any points into this pond, so it is no sign of their unit.
    assert "fit as" not in refusal(centred.sample(40) + np.array([9000, 0]), centred)


@pytest.mark.parametrize(
    ("crs", "centre"),
    [
        ("+proj=merc +R=6356752.3142", (15, 54)),
        ("EPSG:3857", (15, 54)),
        ("EPSG:32632", (12.5, 54)),
        ("EPSG:32755", (147, -42)),
        ("EPSG:27700", (-2.9, 54.4)),
        ("EPSG:2263", (-73.8, 40.7)),
    ],
)
def test_the_crs_that_is_advised_puts_the_points_where_they_belong(crs, centre):
    lake = Region(shapely.Point(centre).buffer(0.005), 4326)
    points = lake.sample(60)
    message = refusal(moved(points, 4326, crs), lake)
    (advised,) = shlex.split(re.search(r"If so, add --crs (.*)\.$", message)[1])
    assert read(moved(points, 4326, crs), lake, crs=advised)[0] == pytest.approx(points, abs=3e-5)


def test_degrees_are_advised_for_the_table_and_a_zone_for_a_shore_without_a_crs():
    degrees = moved(STATIONS, 32633, 4326)
    assert "add --crs EPSG:4326." in refusal(degrees, POND)
    assert "add --boundary-crs EPSG:32633." in refusal(degrees, Region(ELLIPSE), ["lon", "lat"])
