"""ESRI shapefiles, which GDAL reads."""

import numpy as np

from ..arrays import Indices
from .gdal import read_features
from .layers import Layer, layer_of, require_size
from .sources import Source

MAGIC = b"\x00\x00\x27\x0a"

_HEADER = 100
#: No record of an empty shape has more bytes.
_EMPTY = 80


def read_shapefile(source: Source) -> Layer:
    """The header has shown what the file is, so no other driver of GDAL's takes it."""
    parts = dict(source.companions)
    if ".shx" not in parts:
        raise source.error(
            "a shapefile needs its .shx file, and its .dbf and .prj. Add them, or zip them all."
        )
    lengths = _record_lengths(source, parts[".shx"])
    n_fields = int.from_bytes(parts.get(".dbf", b"")[8:10], "little") // 32
    require_size(source, len(lengths), n_fields)
    files = {f"layer{suffix}": parts[suffix] for suffix in parts.keys() & {".shx", ".dbf", ".cpg"}}
    ids, shapes, fields = read_features(source, {"layer.shp": source.data, **files})
    lost = np.array([shape is None for shape in shapes], dtype=bool) & (lengths[ids] > _EMPTY)
    if lost.any():
        raise source.error(f"feature {np.argmax(lost) + 1} is damaged. Export the file again.")
    n_records = int.from_bytes(parts.get(".dbf", b"")[4:8], "little")
    if fields and n_records != len(lengths):
        raise source.error(
            f"it has {len(lengths):,} shapes, but its .dbf has {n_records:,} rows. Export it again."
        )
    stated = parts.get(".prj", b"").strip()
    crs = Source(source.name, stated).text().strip() if stated else None
    return layer_of(source, shapes, fields, crs)


def dimension_in(data: bytes) -> int | None:
    """Whether the header promises points, lines or areas."""
    return {1: 0, 8: 0, 3: 1, 5: 2}.get(int.from_bytes(data[32:36], "little") % 10)


def _record_lengths(source: Source, index: bytes) -> Indices:
    """An index that names one large record many times would fill the memory."""
    records = index[_HEADER:]
    starts, lengths = (
        2 * np.frombuffer(records, ">u4", len(records) // 8 * 2).astype(np.int64).reshape(-1, 2).T
    )
    if max(lengths.sum(), (starts + lengths).max(initial=0)) > len(source.data):
        raise source.error("it is damaged or cut short, or the .shx is another's. Export it again.")
    return lengths
