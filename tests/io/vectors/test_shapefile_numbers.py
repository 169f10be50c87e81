"""Text in a shapefile's field of numbers, which GDAL reads as a wrong number."""

import numpy as np
import pyogrio.raw
import pytest
import shapely

from ingp_explorer.errors import taking_notes
from ingp_explorer.io.sources import open_source
from ingp_explorer.io.vectors.shapefiles import read_shapefile

TEXTS = b"ND", b"<5", b"3,5", b"4 m"
FRACTIONS = b"3.5", b"1e-2"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", [77.25, 77777])
@pytest.mark.parametrize("cell", [*TEXTS, *FRACTIONS, b"-12", b"+3", b"", b"*****", b"\0" * 5])
def test_a_cell_that_is_no_number_of_its_fields_type_is_reported(tmp_path, number, cell):
    path, table = tmp_path / "wells.shp", tmp_path / "wells.dbf"
    points = shapely.to_wkb(shapely.points([[0, 0], [1, 1]]))
    columns = [np.array(["a", "b"], dtype=object), np.array([1, number])]
    pyogrio.raw.write(
        path, points, columns, ["name", "depth"], geometry_type="Point", crs="EPSG:4326"
    )
    content = table.read_bytes()
    width = content[2 * 32 + 16]
    table.write_bytes(content[: -width - 1] + cell.rjust(width) + content[-1:])
    with taking_notes() as notes:
        read_shapefile(open_source(path))
    assert len(notes) == (cell in TEXTS or (cell in FRACTIONS and isinstance(number, int)))
    assert all(f"{cell.decode()!r} in 'depth', feature 2" in note for note in notes)
