"""Telling a file's format from its content, and choosing among its layers."""

from pathlib import PurePosixPath
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
import shapely

from ..errors import InputError, listed, warn
from .archives import is_zip, unpacked
from .data_frames import is_data_frame, read_data_frame
from .sources import LOG, SHAPEFILE_PARTS, File, Source, open_source
from .tables.delimited import read_table
from .tables.table import Table
from .tables.workbooks import read_workbook
from .vectors import shapefiles
from .vectors.geojson import is_geojson, read_geojson
from .vectors.geopackages import is_geopackage, read_geopackage
from .vectors.gpx import read_gpx
from .vectors.kml import joined_kmz, read_kml
from .vectors.layers import Layer, Unreadable, dimension_of
from .vectors.markup import parse_xml
from .vectors.wkt import read_wkt

if TYPE_CHECKING:
    import pandas as pd

Content = Layer | Table
FileOrFrame: TypeAlias = Union[File, "pd.DataFrame"]

_TABLES = (".csv", ".tsv")
_IN_ARCHIVES = (".shp", ".gpkg", ".kml", ".gpx", ".geojson", ".json", ".wkt", *_TABLES)


def read_observed(file_or_frame: FileOrFrame, layer: str | int | None = None) -> Content:
    """The table or the layer of observations in a file, a DataFrame or a GeoDataFrame."""
    if not is_data_frame(file_or_frame):
        return read_content(open_source(file_or_frame), layer, dimension=0)
    if layer is not None:
        raise InputError(f"A DataFrame has no layers, so leave out the layer {layer!r}.")
    return read_data_frame(file_or_frame)


def read_content(source: Source, layer: str | int | None, dimension: int) -> Content:
    """The named layer, or else the only one with points (0), lines (1) or areas (2)."""
    return chosen_layer(source, read_layers(source, layer), layer, dimension)


def chosen_layer(
    source: Source, layers: dict[str, Content], layer: str | int | None, dimension: int
) -> Content:
    """The layer that `read_content` would choose, among layers that have been read."""
    if dimension:
        layers = {name: _with_lines(content) for name, content in layers.items()}
    content = layers["" if "" in layers else _name(source, layers, layer, dimension)]
    if isinstance(content, Unreadable):
        raise InputError(content.refusal)
    return content


def _with_lines(content: Content) -> Content:
    return content.as_lines or content if isinstance(content, Layer) else content


def _name(
    source: Source, layers: dict[str, Content], layer: str | int | None, dimension: int
) -> str:
    names = list(layers)
    if isinstance(layer, int) and 0 <= layer < len(names):
        return names[layer]
    if layer is not None:
        if found := [name for name in names if name.casefold() == str(layer).casefold()]:
            return str(layer) if layer in found else found[0]
        raise source.error(f"there is no layer {layer!r}. It has {listed([*map(repr, names)])}.")
    fits = {name: _fit(content, dimension) for name, content in layers.items()}
    top = max(fits.values())
    if len(best := [name for name in names if fits[name] == top]) > 1:
        raise source.error(
            f"any of its layers {listed([*map(repr, best)])} could be meant. Name one, for example "
            f"--{'' if dimension == 0 else 'boundary-'}layer {best[0]!r}."
        )
    return best[0]


def _fit(content: Content, dimension: int) -> float:
    """5 for the right kind of geometry, less for what may serve, and 0 for what cannot."""
    if isinstance(content, Unreadable):
        if content.dimension is None:
            return 1
        kind, penalty = content.dimension, 0.0
    elif isinstance(content, Table):
        # Beside geometries in one GeoPackage, a plain table is more often a list of codes.
        return 2 if is_geopackage(content.source) else 3 if dimension == 2 else 4
    else:
        kind = shapely.get_dimensions(np.array(content.geometries, dtype=object)).max(initial=-1)
        penalty = content.is_secondary / 2
    # Contours serve as points, closed lines as areas, and outlines as barriers.
    may_serve = kind == (2 if dimension == 1 else 1)
    return 5 - penalty if kind == dimension else 3 - penalty if may_serve else 0


def read_layers(source: Source, layer: str | int | None) -> dict[str, Content]:
    """A file that can hold only one layer gives it the empty name."""
    found: dict[str, Content] = {}
    with np.errstate(all="ignore"):  # Coordinates that are not finite are dealt with later.
        if is_geopackage(source):
            found |= read_geopackage(source)
        elif not is_zip(source):
            found |= _in_file(source, layer)
        elif "xl/workbook.xml" in (files := unpacked(source)):
            found |= read_workbook(source, files)
        else:
            found |= _in_archive(source, files, layer)
    if not found:
        raise source.error("it holds no shapefile, layer or table.")
    return found


def _in_archive(
    source: Source, files: dict[str, bytes], layer: str | int | None
) -> dict[str, Content]:
    documents = [path for path in files if path.lower().endswith(".kml")]
    if documents and (
        source.name.lower().endswith(".kmz") or b"<NetworkLink" in files.get("doc.kml", b"")
    ):
        root = joined_kmz(source, "doc.kml" if "doc.kml" in files else documents[0], files)
        return {"": read_kml(source, root, None if layer is None else str(layer))}
    found: dict[str, Content] = {}
    beside = {name.lower(): data for name, data in files.items()}
    for path, data in files.items():
        stem, suffix = PurePosixPath(path).stem, PurePosixPath(path).suffix.lower()
        if suffix not in _IN_ARCHIVES or data.startswith(b"PK\x03\x04"):
            continue
        keys = {part: path[: -len(suffix)].lower() + part for part in (*SHAPEFILE_PARTS, LOG)}
        parts = tuple((part, beside[key]) for part, key in keys.items() if key in beside)
        for name, content in _in_member(Source(f"{source.name}/{path}", data, parts)).items():
            # Two layers with one name must both stay.
            unique = f"{path}/{name}".rstrip("/") if (name or stem) in found else name or stem
            found[unique] = content
    return found


def _in_member(member: Source) -> dict[str, Content]:
    try:
        return read_layers(member, None)
    except InputError as error:
        name, start = member.name.lower(), member.data[:100_000].decode("latin-1")
        if name.endswith(".shp"):
            dimension = shapefiles.dimension_in(member.data)
        elif name.endswith(_TABLES) or (name.endswith(".json") and '"Feature' not in start):
            dimension = None
        else:
            dimension = dimension_of(start)
        return {"": Unreadable(member, [], [], [], refusal=str(error), dimension=dimension)}


def _in_file(source: Source, layer: str | int | None) -> dict[str, Content]:
    content: Content
    if source.data.startswith(shapefiles.MAGIC) and not source.name.lower().endswith(".shx"):
        content = shapefiles.read_shapefile(source)
    elif (text := source.text()).lstrip().startswith("<"):
        if (root := parse_xml(source, text)).tag == "gpx":
            return {**read_gpx(source, root)}
        return {"": read_kml(source, root, None if layer is None else str(layer))}
    elif is_geojson(text):
        content = read_geojson(source, text)
    else:
        content = read_wkt(source, text) or read_table(source, text)
    # GIS programs call the one layer after its file.
    if layer is not None and str(layer).lower() not in (
        "0",
        PurePosixPath(source.name).stem.lower(),
    ):
        warn(
            f"{source.name} has only one layer, so the layer {layer!r} was ignored. To pick some "
            "of its features, use a condition, such as --where or --boundary-where 'name=…'."
        )
    return {"": content}
