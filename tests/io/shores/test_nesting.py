import json
import zipfile

import pytest
import shapely
from shapely import box

from ingp_explorer import InputError, InputWarning, Region, read_region
from ingp_explorer.io.shores.island_names import kind_of

LAKE, ISLAND, POND = box(0, 0, 1000, 1000), box(200, 200, 600, 600), box(300, 300, 400, 400)


def collection(*features):
    return json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "properties": {"name": fields} if isinstance(fields, str) else fields,
                    "geometry": shapely.geometry.mapping(shape),
                }
                for shape, fields in features
            ],
        }
    )


@pytest.mark.parametrize(
    "name",
    [
        "Island 1",
        "ISLANDS",
        "Pond Island",
        "Île du Lac",
        "Isla Laguna",
        "Fraueninsel",
        "Selkäsaari",
    ],
)
def test_islands_are_known_in_several_languages(name):
    assert kind_of(name) == "island"


@pytest.mark.parametrize(
    "name",
    ["Big Island Lake", "Lac de l'Île", "Inselsee", "Halbinsel", "Weeds near Gull Island", "Aisle"],
)
def test_what_is_named_after_an_island_is_none(name):
    assert kind_of(name) != "island"


@pytest.mark.parametrize(
    ("outer", "inner"),
    [
        ("Big Island Lake", "Gull Island"),
        ({"type": "lake"}, {"type": "land"}),
        ({"folder": "Shore"}, {"folder": "Islands"}),
        ({"is_island": False}, {"is_island": True}),
        ({"water": 1}, {"water": 0}),
    ],
)
def test_a_polygon_that_is_called_an_island_is_one(saved, outer, inner):
    path = saved(collection((ISLAND, inner), (LAKE, outer)))
    with pytest.warns(InputWarning, match="as islands.*--nested unite"):
        assert read_region(path).geometry.equals(LAKE - ISLAND)
    assert read_region(path, nested="unite").geometry.equals(LAKE)


@pytest.mark.parametrize(
    ("outer", "inner"),
    [({}, {}), ("Lake", "Big Island Lake"), ({"state": "Rhode Island"}, {"state": "Rhode Island"})],
)
def test_other_nested_polygons_are_united_with_a_warning(saved, outer, inner):
    path = saved(collection((LAKE, outer), (ISLAND, inner)))
    with pytest.warns(InputWarning, match='nested="islands" or --nested'):
        assert read_region(path).geometry.equals(LAKE)
    assert read_region(path, nested="islands").geometry.equals(LAKE - ISLAND)


def test_a_pond_on_an_island_is_water(saved):
    path = saved(collection((POND, "Island Pond"), (LAKE, "Lake"), (ISLAND, "Island")))
    with pytest.warns(InputWarning, match="1 polygon"):
        assert read_region(path).geometry.equals(LAKE - ISLAND | POND)


def test_a_pond_in_a_hole_and_a_repeated_lake_give_no_warning(saved):
    path = saved(collection((LAKE - ISLAND, {}), (LAKE - ISLAND, {}), (POND, {})))
    for nested in (None, "islands"):
        assert read_region(path, nested=nested).geometry.equals(LAKE - ISLAND | POND)


def test_an_island_does_not_fill_its_own_hole(saved):
    with pytest.warns(InputWarning, match="as islands"):
        region = read_region(saved(collection((LAKE - ISLAND, "Lake"), (ISLAND, "Island"))))
    assert region.geometry.equals(LAKE - ISLAND)


def test_islands_may_have_a_layer_of_their_own(tmp_path):
    with zipfile.ZipFile(tmp_path / "lake.zip", "w") as archive:
        archive.writestr("shore.geojson", collection((LAKE, {})))
        archive.writestr("islands.geojson", collection((ISLAND, {}), (box(2000, 0, 2100, 99), {})))
    with pytest.warns(InputWarning, match="layer 'islands'"):
        assert read_region(tmp_path / "lake.zip").geometry.equals(LAKE - ISLAND)


def test_a_condition_picks_a_lake_with_its_islands(saved):
    other = box(2000, 0, 3000, 500)
    path = saved(collection((LAKE, "North"), (other, "South"), (ISLAND, "Island")))
    assert read_region(path, where="name=South").geometry.equals(other)
    with pytest.warns(InputWarning, match="as islands"):
        assert read_region(path, where="name=North").geometry.equals(LAKE - ISLAND)
    with pytest.raises(InputError, match="'North', 'South'"):
        read_region(path, where="name=West")


def test_a_polygon_blocks_but_the_shore_in_the_same_file_does_not(saved):
    dam = shapely.LineString([(800, 0), (800, 1000)])
    barriers = saved(collection((LAKE, {}), (ISLAND, {}), (dam, {})), "barriers.geojson")
    region = read_region(saved(LAKE.wkt), barriers=barriers)
    assert sorted(region._basin_volumes) == pytest.approx([16e4, 20e4, 64e4], rel=1e-3)


def test_a_dam_across_the_date_line_takes_the_short_way():
    dam = [(179.95, -16.95), (-179.95, -16.95)]
    region = Region(box(179.9, -17, 180.1, -16.9), 4326, barriers=dam)
    assert region.barriers.bounds[::2] == pytest.approx((179.95, 180.05))
    assert len(region._basin_volumes) == 1


def test_row_numbers_are_not_coordinates(saved):
    assert read_region(saved("1,0,0\n2,40,0\n3,40,30\n4,0,30\n")).volume == 1200


def test_the_shared_islands_are_land(shared):
    with pytest.warns(InputWarning, match="3 polygons"):
        region = read_region(shared / "inputs/shores/islands-apart.geojson")
    assert region.volume == pytest.approx(25.664e6, rel=1e-4)


BAR = box(100, 450, 900, 550)
SOUTH, NORTH = box(0, 0, 1000, 500), box(0, 500, 1000, 1000)


@pytest.mark.parametrize("is_notched", [True, False])
@pytest.mark.parametrize("fields", [{"type": "land"}, {"name": "Long Island"}, {"is_island": 1}])
def test_land_between_two_zones_is_land(saved, fields, is_notched):
    zones = [(zone - BAR if is_notched else zone, {}) for zone in (SOUTH, NORTH)]
    path = saved(collection(*zones, (BAR, fields)))
    with pytest.warns(InputWarning, match="as land.*--nested unite"):
        assert read_region(path).geometry.equals(LAKE - BAR)
    assert read_region(path, nested="unite").geometry.equals(LAKE)


def test_a_nameless_polygon_between_zones_is_water_with_a_warning(saved):
    zones = [(SOUTH - BAR, {}), (NORTH - BAR, {})]
    path = saved(collection(*zones, (BAR, {})))
    with pytest.warns(InputWarning, match=r"as water \(feature 3\).*--nested islands"):
        assert read_region(path).geometry.equals(LAKE)
    with pytest.warns(InputWarning, match=r"as land \(feature 3\)"):
        assert read_region(path, nested="islands").geometry.equals(LAKE - BAR)
    for fields in ("Central Basin", {"name": "Long Island", "type": "water"}):
        assert read_region(saved(collection(*zones, (BAR, fields)))).geometry.equals(LAKE)


def test_zones_side_by_side_are_water_without_a_word(saved):
    strips = [box(x, 0, x + 250, 1000) for x in range(0, 1000, 250)]
    path = saved(collection(*((strip, {"state": "Rhode Island"}) for strip in strips)))
    assert read_region(path).geometry.equals(LAKE)


def test_beside_one_water_a_type_proves_land_and_a_name_does_not(saved):
    with pytest.warns(InputWarning, match="as land"):
        region = read_region(saved(collection((SOUTH, {}), (NORTH, {"type": "Land"}))))
    assert region.geometry.equals(SOUTH)
    with pytest.warns(InputWarning, match="as water .'Long Island'"):
        region = read_region(saved(collection((SOUTH, {}), (NORTH, "Long Island"))))
    assert region.geometry.equals(LAKE)


@pytest.mark.parametrize("water", [ISLAND, box(200, 200, 1010, 600)])
def test_water_that_is_drawn_over_a_background_of_land_stays_water(saved, water):
    path = saved(collection((LAKE, {"type": "land"}), (water, {"type": "water"})))
    with pytest.warns(InputWarning, match="as land"):
        assert read_region(path).geometry.equals(water)


def test_an_island_of_another_layer_may_lie_across_two_zones(tmp_path):
    with zipfile.ZipFile(tmp_path / "lake.zip", "w") as archive:
        archive.writestr("zones.geojson", collection((SOUTH, {}), (NORTH, {})))
        archive.writestr("islands.geojson", collection((BAR, {})))
    with pytest.warns(InputWarning, match="layer 'islands'"):
        assert read_region(tmp_path / "lake.zip").geometry.equals(LAKE - BAR)
