"""Telling a file's format from its content, and choosing among its layers."""

from pathlib import PurePosixPath

import numpy as np
import shapely

from ..errors import listed
from . import geopackages, shapefiles
from .archives import is_zip, unpacked
from .delimited import read_table
from .kml import read_kml
from .layers import Layer, read_layer
from .sources import SHAPEFILE_PARTS, Source
from .tables import Table
from .workbooks import read_workbook

Content = Layer | Table

_IN_ARCHIVES = (".shp", ".gpkg", ".kml", ".geojson", ".json", ".wkt", ".csv", ".tsv")


def read_content(source: Source, layer: str | int | None, dimension: int) -> Content:
    """The named layer, or else the only one with points (0), lines (1) or areas (2)."""
    return chosen_layer(source, read_layers(source, layer), layer, dimension)


def chosen_layer(
    source: Source, layers: dict[str, Content], layer: str | int | None, dimension: int
) -> Content:
    """The same, among layers that have been read."""
    if "" in layers:
        return layers[""]
    names = list(layers)
    if isinstance(layer, int) and 0 <= layer < len(names):
        return layers[names[layer]]
    if layer is not None:
        if found := [name for name in names if name.casefold() == str(layer).casefold()]:
            return layers[layer if isinstance(layer, str) and layer in found else found[0]]
        raise source.error(f"there is no layer {layer!r}. It has {listed([*map(repr, names)])}.")
    fits = {name: _fit(own, dimension) for name, own in layers.items()}
    best = [name for name in names if fits[name] == max(fits.values())]
    if len(best) > 1:
        raise source.error(
            f"any of its layers {listed([*map(repr, best)])} could be meant. Name one, for example "
            f"--{'' if dimension == 0 else 'boundary-'}layer {best[0]!r}."
        )
    return layers[best[0]]


def _fit(content: Content, dimension: int) -> int:
    """2 for the right kind of geometry, 1 for what may serve, and 0 for what cannot."""
    if isinstance(content, Table):
        return 1
    own = shapely.get_dimensions(np.array(content.geometries, dtype=object)).max(initial=-1)
    return 2 if own == dimension else int((own, dimension) == (1, 2))


def read_layers(source: Source, layer: str | int | None) -> dict[str, Content]:
    """A file that can hold only one layer gives it the empty name."""
    found: dict[str, Content] = {}
    if source.data.startswith(geopackages.MAGIC):
        found |= geopackages.read_geopackage(source)
    elif not is_zip(source):
        return {"": _single(source, layer)}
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
    found: dict[str, Content] = {}
    beside = {name.lower(): data for name, data in files.items()}
    for path, data in files.items():
        own = PurePosixPath(path)
        if own.suffix.lower() not in _IN_ARCHIVES or data.startswith(b"PK"):
            continue
        keys = {suffix: str(own.with_suffix(suffix)).lower() for suffix in SHAPEFILE_PARTS}
        parts = tuple((suffix, beside[key]) for suffix, key in keys.items() if key in beside)
        member = Source(f"{source.name}/{path}", data, parts)
        if own.suffix.lower() == ".kml" and source.name.lower().endswith(".kmz"):
            return read_layers(member, layer)
        unnamed = path if own.stem in found else own.stem
        found |= {name or unnamed: one for name, one in read_layers(member, None).items()}
    return found


def _single(source: Source, layer: str | int | None) -> Content:
    if source.data.startswith(shapefiles.MAGIC) and not source.name.lower().endswith(".shx"):
        return shapefiles.read_shapefile(source)
    if (text := source.text()).lstrip().startswith("<"):
        return read_kml(source, text, None if layer is None else str(layer))
    return read_layer(source, text) or read_table(source, text)
