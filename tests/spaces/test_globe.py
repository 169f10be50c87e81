"""What rings of longitudes and latitudes enclose."""

import numpy as np
import pytest
import shapely
from shapely import MultiPolygon, Polygon, box

from ingp_explorer import InputWarning
from ingp_explorer.spaces.region.polygons import valid_water

pytestmark = pytest.mark.filterwarnings("error")
EARTH = box(-180, -90, 180, 90)


def read(geometry):
    """The enclosed water, checked to be valid and to be read again unchanged, with no warning."""
    water = valid_water(geometry, in_degrees=True)
    assert water.is_valid and water.bounds[2] - water.bounds[0] <= 360
    assert valid_water(water, in_degrees=True).equals_exact(water, 0)
    return water


def parallel(latitude, start=-180, step=10, wave=0, stop=360):
    lon = np.arange(start, start + stop, step, dtype=float)
    return np.column_stack([lon, latitude + wave * np.cos(np.radians(lon))])


@pytest.mark.parametrize(
    "water",
    [
        EARTH,
        EARTH - box(-100, -10, 100, 10),
        EARTH - Polygon([(-100, 0), (100, 0), (0, 50)]),
        EARTH - box(-180, -90, 180, -60) - box(170, 0, 180, 9),
        box(-180, 60, 180, 90),
        box(0, -60, 360, -40),
        box(-180, 10, 180, 20) - box(160, 0, 170, 15),
        box(-180, 10, 180, 20) - box(160, 0, 165, 30) - box(172, 0, 175, 30) - box(0, 12, 1, 13),
        box(-180, -60, 30, 60),
        box(-180, -40, 160, 30) - box(-160, -40, 0, 0) - box(80, -40, 160, 0),
        box(-135, -90, 135, 90),
        box(0, -90, 270, 90),
        box(100, -60, 300, 60),
        box(-135, -60, 135, 60) - box(0, 0, 5, 5),
        box(-135, -60, 135, 60) - box(0, 50, 5, 70),
        box(170, 0, 190, 10),
    ],
    ids=str,
)
def test_what_was_drawn_in_the_plane_stays_as_it_is(water):
    enclosed = read(water)
    turned = shapely.transform(enclosed, lambda points: points + np.array([360, 0]))
    assert ((enclosed | turned) & water).area == pytest.approx(water.area) == enclosed.area


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("pole", [90, -90])
@pytest.mark.parametrize(
    "ring",
    [
        parallel(70),
        parallel(70, stop=361),
        parallel(70, wave=5, stop=361),
        parallel(70, start=0, wave=5),
        np.roll(parallel(70, start=-175, wave=5), 7, axis=0),
        parallel(70, start=-120, step=120),
    ],
)
def test_a_ring_around_the_globe_encloses_the_smaller_cap(ring, pole, way):
    ring = ring[::way] * [1, pole / 90]
    with pytest.warns(InputWarning, match="North" if pole > 0 else "South"):
        cap = read(ring)
    assert cap.geom_type == "Polygon" and cap.area == pytest.approx(360 * 20)
    assert pole in cap.bounds
    with pytest.warns(InputWarning, match="give the ring alone"):
        rest = read(Polygon(EARTH.exterior, [ring]))
    assert rest.area == pytest.approx(360 * 160) and pole not in rest.bounds[1::2]


def test_a_coast_may_double_back_across_the_date_line():
    ring = [(-90, 70), (0, 70), (90, 70), (-170, 70), (-170, 60), (170, 60), (170, 50), (-90, 50)]
    with pytest.warns(InputWarning, match="North"):
        assert read(ring).area == pytest.approx(360 * 20 + 80 * 20 + 20 * 10)


@pytest.mark.parametrize(("outer", "inner"), [(60, 80), (-50, -70), (60, -60), (80, 60)])
def test_two_rings_around_the_globe_enclose_the_band_between_them(outer, inner):
    band = read(Polygon(parallel(outer), [parallel(inner, start=0)]))
    assert band.equals(box(-180, outer, 180, inner))


def test_a_hole_in_a_cap_is_on_the_caps_side_even_if_it_is_the_larger():
    assert read(Polygon(box(-180, -90, 180, 40).exterior, [parallel(20)])).equals(
        box(-180, 20, 180, 40)
    )


def test_islands_show_which_side_of_a_ring_is_water():
    sea = read(Polygon(parallel(-60), [box(179, 0, -179, 2).exterior]))
    assert sea.equals(box(-180, -60, 180, 90) - box(179, 0, 181, 2) - box(-181, 0, -179, 2))


def test_a_wide_jump_goes_the_short_way_and_the_advice_gives_the_long_one():
    ring = box(-135, -60, 135, 60)
    with pytest.warns(InputWarning, match=r"135 to 225.*segmentize\(polygon, 90\)"):
        assert read(ring).equals(box(135, -60, 225, 60))
    assert read(shapely.segmentize(ring, 90)).equals(ring)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (box(179, 0, -179, 2), box(179, 0, 181, 2)),
        (box(359, 0, 1, 2), box(-1, 0, 1, 2)),
        (box(179, -90, -179, -80), box(179, -90, 181, -80)),
        (
            [(179, 0), (180, 0), (-180, 0), (-179, 0), (-179, 2), (-180, 2), (180, 2), (179, 2)],
            box(179, 0, 181, 2),
        ),
        (box(100, 0, 180, 9) | box(-180, 0, -60, 9), box(100, 0, 300, 9)),
        (box(100, 0, 179.999999, 9) | box(-180, 0, -60, 9), box(100, 0, 300, 9)),
        (box(30, 0, 180, 9) | box(-180, 0, -10, 9), box(30, 0, 350, 9)),
        (box(100, 0, 180, 9) | box(-180, 0, 0, 9) | box(0, 0, 40, 9), box(-260, 0, 40, 9)),
        (box(340, 0, 360, 9) | box(0, 0, 20, 9), box(-20, 0, 20, 9)),
        (shapely.segmentize(box(-180, 0, 200, 9), 90), box(-180, 0, 180, 9)),
        (MultiPolygon([box(-170, 0, -160, 9), box(160, 0, 170, 9)]), None),
    ],
)
def test_parts_and_narrow_jumps_are_joined_without_a_word(given, meant):
    assert read(given).equals(meant or box(160, 0, 170, 9) | box(190, 0, 200, 9))


def test_a_ring_across_the_date_line_may_be_wider_than_half_the_globe():
    meant = shapely.segmentize(box(60, -40, 320, 40), 13) - box(170, 0, 200, 9)
    given = shapely.transform(meant, lambda p: p - [360, 0] * (p[:, :1] > 180))
    with pytest.warns(InputWarning, match="170 to 200"):
        assert (read(given) ^ meant).area < 1e-9
