"""Empty rings and parts are dropped at the door. Inside, they can end the whole process."""

import json
import pickle
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pyogrio.raw
import pytest
import shapely

from ingp_explorer import Explorer, InputError, Region, read_region
from tests.cases import ROOT

SHELL = [[-94.01, 49.0], [-93.99, 49.0], [-93.99, 49.02], [-94.01, 49.02], [-94.01, 49.0]]
ISLAND = [[-94.0, 49.01], [-93.995, 49.01], [-93.995, 49.015], [-94.0, 49.01]]
WATER = shapely.Polygon(SHELL, [ISLAND])
#: Each is a list of parts, which are lists of rings.
FAULTS = {
    "empty ring": [[SHELL, [], ISLAND]],
    "last ring empty": [[SHELL, ISLAND, []]],
    "empty part": [[], [SHELL, ISLAND]],
    "part of one empty ring": [[SHELL, ISLAND], [[]]],
}


def as_wkb(parts):
    def ring(vertices):
        return struct.pack("<I", len(vertices)) + np.array(vertices, "<f8").tobytes()

    polygons = (struct.pack("<BII", 1, 3, len(part)) + b"".join(map(ring, part)) for part in parts)
    return struct.pack("<BII", 1, 6, len(parts)) + b"".join(polygons)


def as_wkt(parts):
    def bracketed(items):
        return f"({', '.join(items)})" if items else "EMPTY"

    rings = [[bracketed([f"{x} {y}" for x, y in ring]) for ring in part] for part in parts]
    return "SRID=4326;MULTIPOLYGON " + bracketed([bracketed(polygon) for polygon in rings])


def as_geojson(parts):
    return json.dumps({"type": "MultiPolygon", "coordinates": parts})


def as_kml(parts):
    def ring(i, vertices):
        side, text = "inner" if i else "outer", " ".join(f"{x},{y}" for x, y in vertices)
        inside = f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"
        return f"<{side}BoundaryIs>{inside}</{side}BoundaryIs>"

    polygons = "".join(
        f"<Polygon>{''.join(ring(*numbered) for numbered in enumerate(part))}</Polygon>"
        for part in parts
    )
    return f"<kml><Placemark><MultiGeometry>{polygons}</MultiGeometry></Placemark></kml>"


@pytest.fixture(params=FAULTS)
def parts(request):
    return FAULTS[request.param]


def assert_whole(region):
    assert region.geometry.equals(WATER)
    assert region.volume == pytest.approx(Region(WATER, 4326).volume)


@pytest.mark.parametrize("write", [as_wkt, as_geojson, as_kml])
def test_a_text_file_gives_the_water_without_them(saved, write, parts):
    assert_whole(read_region(saved(write(parts))))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_binary_file_gives_the_water_without_them(tmp_path, suffix, parts):
    path, shapes = tmp_path / f"shore.{suffix}", np.array([as_wkb(parts)], dtype=object)
    options = {"SPATIAL_INDEX": "NO"}
    pyogrio.raw.write(
        path, shapes, [], [], geometry_type="MultiPolygon", crs="EPSG:4326", layer_options=options
    )
    if suffix == "gpkg":  # GDAL may have tidied the geometry.
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("update shore set geom = ?", [b"GP\0\1\xe6\x10\0\0" + shapes[0]])
    assert_whole(read_region(path))


def test_a_region_drops_them(parts):
    class Foreign:
        __geo_interface__ = json.loads(as_geojson(parts))

    assert_whole(pickle.loads(pickle.dumps(Region(shapely.from_wkb(as_wkb(parts)), 4326))))
    assert_whole(Region(Foreign(), 4326))


def test_a_scene_drops_them(saved, parts):
    scene = json.loads((ROOT / "tests/scenes/version-2.json").read_text())
    shell = [[0, 0], [4, 0], [4, 3], [0, 3], [0, 0]]
    rings = [[ring and shell for ring in part if ring is not ISLAND] for part in parts]
    scene["space"]["geometry"] = json.loads(as_geojson(rings))
    assert Explorer.open(saved(json.dumps(scene))).space.volume == 12


def test_empty_barriers_block_nothing():
    lines = shapely.from_wkt("MULTILINESTRING (EMPTY, (-94.005 49, -94.005 49.02))")
    assert len(Region(WATER, 4326, barriers=lines).barriers.geoms) == 1


@pytest.mark.parametrize("nothing", [[], [[]], [[[]]], [[[], []]]])
def test_a_shore_of_nothing_else_is_refused(saved, nothing):
    with pytest.raises(InputError, match="encloses no water"):
        Region(shapely.from_wkb(as_wkb(nothing)), 4326)
    for write in (as_wkt, as_geojson, as_kml):
        with pytest.raises(InputError, match="needs a polygon"):
            read_region(saved(write(nothing)))
