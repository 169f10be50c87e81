"""Reading vector data with GDAL, the geospatial library. No other module gives it any.

pyogrio cannot tell GDAL which driver to use, and some drivers open whatever a file names. So GDAL
sees only files with our names and a known start, in a folder that holds nothing else.
"""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..._internal.arrays import Indices
from ..._internal.silence import ignoring_warnings
from ..sources import Source

MOST_POINTS = 13_000_000
#: GDAL draws an arc in steps of 4°, so that a byte of curves can become three vertices.
_BATCH_BYTES = 1_000_000
_LONGEST_CURVE = 4_000_000


class GdalFeatures(NamedTuple):
    """A layer as GDAL reads it, with curves as short straight lines and no measures (M)."""

    ids: Indices
    geometries: list[Any]
    fields: dict[str, Any]
    crs: str | None


def read_features(
    source: Source, files: Mapping[str, bytes], prefix: str = "", **options: Any
) -> GdalFeatures:
    """The features in the first of `files`. The others lie beside it. `prefix` names the driver."""
    import pyogrio  # A slow import.

    # The callers check for what matters among GDAL's warnings, and say it in the user's terms.
    with tempfile.TemporaryDirectory() as folder, ignoring_warnings(Warning):
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        try:
            path = f"{prefix}{Path(folder, next(iter(files)))}"
            meta, ids, shapes, columns = pyogrio.raw.read(path, return_fids=True, **options)
            geometries = shapely.from_wkb(shapes, on_invalid="fix")
        except Exception as error:  # A damaged file can raise nearly anything.
            cause = str(error).replace(folder, "").strip()[:200]
            raise source.error(f"it is damaged ({cause}). Export it again.") from None
    if geometries is None:
        raise source.error("it is damaged: it has no geometries. Export it again.")
    fields = dict(zip(meta["fields"], columns, strict=True))
    return GdalFeatures(ids, geometries.tolist(), fields, meta["crs"])


def decoded(source: Source, shapes: Sequence[bytes | str]) -> list[Any]:
    """Geometries from well-known binary (WKB) or text (WKT), with curves linearised by GDAL."""
    sizes = np.array([len(shape) * (4 if isinstance(shape, str) else 1) for shape in shapes], int)
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _BATCH_BYTES, prepend=0))
    geometries, n_points = list[Any](), 0
    for batch in np.split(np.arange(len(shapes)), cuts):
        if not len(batch):
            continue
        if sizes[batch[0]] > _LONGEST_CURVE and not _is_straight(shapes[batch[0]]):
            raise source.error("a curve or a collection is over the limit of 4 MB. Split it.")
        cells = (_as_text(shapes[i]) for i in batch)
        rows = "".join(f'0,"{" ".join(cell.replace(chr(34), "?").split())}"\n' for cell in cells)
        # A column with this prefix may hold WKB in hexadecimal too.
        files = {"shapes.csv": f"id,_WKTshape\n{rows}".encode()}
        linearised = read_features(source, files, "CSV:", columns=[], MAX_LINE_SIZE="-1").geometries
        if len(linearised) != len(batch) or any(shape is None for shape in linearised):
            raise source.error("one of its geometries is damaged. Export it again.")
        n_points += shapely.get_num_coordinates(linearised).sum()
        if n_points > MOST_POINTS:
            raise source.error(f"it has more vertices than the limit of {MOST_POINTS:,}.")
        geometries += linearised
    return geometries


def wkb_type(shape: bytes) -> int:
    """The type of a WKB geometry: 1 for a point, up to 7 for a collection, and more for curves."""
    return (int.from_bytes(shape[1:5], "little" if shape[:1] == b"\1" else "big") & 0xFFFF) % 1000


def _as_text(shape: bytes | str) -> str:
    return shape if isinstance(shape, str) else shape.hex()


def _is_straight(shape: bytes | str) -> bool:
    return isinstance(shape, bytes) and wkb_type(shape) < 7
