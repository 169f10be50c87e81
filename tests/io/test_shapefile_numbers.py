"""Text in a shapefile's field of numbers, which GDAL reads as a wrong number."""

import numpy as np
import pyogrio.raw
import pytest
import shapely

from ingp_explorer.errors import taking_notes
from ingp_explorer.io.sources import open_source
from ingp_explorer.io.vectors.shapefiles import read_shapefile


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", [77.25, 77777])
@pytest.mark.parametrize(
    "cell", [b"ND", b"<5", b"3,5", b"3.5", b"4 m", b"1e2", b"-12", b"+3", b"", b"*****", b"\0" * 5]
)
def test_a_cell_is_reported_whenever_gdal_reads_only_a_part_of_it(tmp_path, number, cell):
    path, table = tmp_path / "wells.shp", tmp_path / "wells.dbf"
    points = shapely.to_wkb(shapely.points([[0, 0], [1, 1]]))
    columns = [np.array(["a", "b"], dtype=object), np.array([1, number])]
    pyogrio.raw.write(
        path, points, columns, ["name", "depth"], geometry_type="Point", crs="EPSG:4326"
    )
    content = table.read_bytes()
    width = content[2 * 32 + 16]
    table.write_bytes(content[: -width - 1] + cell.rjust(width) + content[-1:])
    with pytest.MonkeyPatch.context() as patch:
        from_gdal = []
        patch.setattr("warnings.warn", lambda message, *_, **__: from_gdal.append(message))
        pyogrio.raw.read(path)
    with taking_notes() as notes:
        read_shapefile(open_source(path))
    assert len(notes) == len(from_gdal)
    assert all(f"{cell.decode()!r} in 'depth', feature 2" in note for note in notes)
