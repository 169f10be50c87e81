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
    content = layers["" if "" in layers else _layer_name(source, layers, layer, dimension)]
    if isinstance(content, Unreadable):
        raise InputError(content.refusal)
    return content


def _with_lines(content: Content) -> Content:
    """A layer with its tracks as lines, if it has a point for each fix. Other content is kept."""
    return content.as_lines or content if isinstance(content, Layer) else content


def _layer_name(
    source: Source, layers: dict[str, Content], layer: str | int | None, dimension: int
) -> str:
    """The name of the layer that was asked for, or else of the one that suits `dimension` best."""
    names = list(layers)
    if isinstance(layer, int) and 0 <= layer < len(names):
        return names[layer]
    if layer is not None:
        if matches := [name for name in names if name.casefold() == str(layer).casefold()]:
            return str(layer) if layer in matches else matches[0]
        raise source.error(f"there is no layer {layer!r}. It has {listed([*map(repr, names)])}.")
    scores = {name: _suitability(content, dimension) for name, content in layers.items()}
    top_score = max(scores.values())
    best = [name for name in names if scores[name] == top_score]
    if len(best) > 1:
        raise source.error(
            f"any of its layers {listed([*map(repr, best)])} could be meant. Name one, for example "
            f"--{'' if dimension == 0 else 'boundary-'}layer {best[0]!r}."
        )
    return best[0]


def _suitability(content: Content, dimension: int) -> float:
    """How well a layer suits: 5 for the right geometry, less if it may serve, 0 if it cannot."""
    if isinstance(content, Unreadable):
        if content.dimension is None:
            return 1
        kind, penalty = content.dimension, 0.0
    elif isinstance(content, Table):
        # Beside geometries in one GeoPackage, a plain table is more often a list of codes.
        if is_geopackage(content.source):
            return 2
        return 3 if dimension == 2 else 4
    else:
        kind = shapely.get_dimensions(np.array(content.geometries, dtype=object)).max(initial=-1)
        penalty = 0.5 if content.is_secondary else 0.0
    if kind == dimension:
        return 5 - penalty
    # Contours serve as points, closed lines as areas, and outlines as barriers.
    may_serve = kind == (2 if dimension == 1 else 1)
    return 3 - penalty if may_serve else 0


def read_layers(source: Source, layer: str | int | None) -> dict[str, Content]:
    """All of a file's layers, by name. A format that holds one layer gives it the empty name."""
    layers: dict[str, Content] = {}
    with np.errstate(all="ignore"):  # Coordinates that are not finite are dealt with later.
        if is_geopackage(source):
            layers |= read_geopackage(source)
        elif not is_zip(source):
            layers |= _layers_in_file(source, layer)
        elif "xl/workbook.xml" in (files := unpacked(source)):
            layers |= read_workbook(source, files)
        else:
            layers |= _layers_in_archive(source, files, layer)
    if not layers:
        raise source.error("it holds no shapefile, layer or table.")
    return layers


def _layers_in_archive(
    source: Source, files: dict[str, bytes], layer: str | int | None
) -> dict[str, Content]:
    """The layers of a KMZ, or of all the files in a zip that have a known suffix."""
    documents = [path for path in files if path.lower().endswith(".kml")]
    if documents and (
        source.name.lower().endswith(".kmz") or b"<NetworkLink" in files.get("doc.kml", b"")
    ):
        root = joined_kmz(source, "doc.kml" if "doc.kml" in files else documents[0], files)
        return {"": read_kml(source, root, None if layer is None else str(layer))}
    layers: dict[str, Content] = {}
    files_by_lower_name = {name.lower(): data for name, data in files.items()}
    for path, data in files.items():
        stem, suffix = PurePosixPath(path).stem, PurePosixPath(path).suffix.lower()
        if suffix not in _IN_ARCHIVES or data.startswith(b"PK\x03\x04"):
            continue
        keys = {part: path[: -len(suffix)].lower() + part for part in (*SHAPEFILE_PARTS, LOG)}
        parts = tuple(
            (part, files_by_lower_name[key])
            for part, key in keys.items()
            if key in files_by_lower_name
        )
        for name, content in _layers_in_member(
            Source(f"{source.name}/{path}", data, parts)
        ).items():
            # Two layers with one name must both stay.
            unique = f"{path}/{name}".rstrip("/") if (name or stem) in layers else name or stem
            layers[unique] = content
    return layers


def _layers_in_member(member: Source) -> dict[str, Content]:
    """The layers of one file in a zip. A faulty file gives an `Unreadable`, and no error yet."""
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


def _layers_in_file(source: Source, layer: str | int | None) -> dict[str, Content]:
    """The layers of a shapefile, or of a text: GPX, KML, GeoJSON, WKT or a delimited table."""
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
    names_of_only_layer = "0", PurePosixPath(source.name).stem.lower()
    if layer is not None and str(layer).lower() not in names_of_only_layer:
        warn(
            f"{source.name} has only one layer, so the layer {layer!r} was ignored. To pick some "
            "of its features, use a condition, such as --where or --boundary-where 'name=…'."
        )
    return {"": content}
