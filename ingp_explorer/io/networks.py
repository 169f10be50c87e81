"""From a file of lines to a network."""

from typing import Any

import numpy as np
import shapely

from .._internal.checks import finite_rows
from ..errors import counted, warn
from ..spaces import Network
from ..spaces.crs import parse_crs
from .columns.conditions import Where, matching
from .formats import Content, read_content
from .meshes.formats import is_mesh
from .shores.outlines import parts_of, rings_among, runs_in
from .sources import File, Source, open_source
from .vectors.layers import Layer

#: In a table of vertices, a column with one of these words in its name tells the lines apart.
_LINE_NAMES = {"line", "reach", "river", "stream", "segment", "edge", "part", "group", "name", "id"}
#: Loops on a network, such as a canal around a town, make up less than this share of its length.
_SHARE_IN_LOOPS = 0.25


def read_network(
    path: File,
    *,
    crs: Any = None,
    layer: str | int | None = None,
    where: Where = None,
    shore: str = "reflecting",
    join_within: float | None = None,
) -> Network:
    """Read rivers, canals or roads from a file of lines.

    Parameters
    ----------
    path
        A GeoJSON, shapefile, GeoPackage, KML, GPX or WKT file, or a table of vertices. Its points
        and polygons are left out, with a warning.
    crs
        What the file's numbers mean; "plane" says that they are no place on Earth. Left out, it is
        what the file states, as in `read_region`.
    layer
        The layer, sheet or KML folder, if several could be meant.
    where
        A condition on the features, such as "order>=2", or a list of them that must all hold.
    shore, join_within
        As in `Network`.

    Returns
    -------
    Network
        The lines in the file's coordinates, joined wherever the end of one touches another.

    Examples
    --------
    >>> river = ingp.read_network("sample_data/river.geojson")
    >>> river.dim, round(river.volume / 1000), river.unit
    (1, 35, 'm')
    """
    source = open_source(path)
    if is_mesh(source):
        raise source.error("this is a mesh, and no network. Use read_surface or read_solid.")
    content = read_content(source, layer, dimension=1)
    return network_in(content, source, crs=crs, where=where, shore=shore, join_within=join_within)


def network_in(
    content: Content, source: Source, *, crs: Any, where: Where, **options: Any
) -> Network:
    """The network in a layer or a table that has been read. `options` go to `Network`."""
    if isinstance(content, Layer):
        lines = _lines_in(content, source, where)
        stated = content.stated_crs(shapely.get_coordinates(lines))
    else:
        picked = content.only(np.flatnonzero(matching(content, where))) if where else content
        runs, stated = runs_in(picked, _LINE_NAMES, least=2)
        if any(len(run) < 2 for run in runs):
            raise source.error("one of its lines has a single vertex, but each needs two.")
        lines = [*map(shapely.linestrings, runs)]
    with source.blamed():
        return Network(list(lines), parse_crs(stated if crs is None else crs), **options)


def with_flag(note: str) -> str:
    """A network's warning of gaps, which names the flag that closes them and not the argument."""
    return note.replace(" give join_within=", " give --join-within ")


def has_lines(content: Content) -> bool:
    """Whether a layer or a table could give a network. Any table's vertices might."""
    if not isinstance(content, Layer):
        return True
    return bool(np.any(shapely.get_dimensions(parts_of(content.as_lines or content)[0]) == 1))


def is_network_alone(content: Content) -> bool:
    """Whether a layer's lines can hardly be a shore: they are open, but for any loops on them."""
    if not isinstance(content, Layer):
        return False
    parts = parts_of(content)[0]
    dimensions = shapely.get_dimensions(parts)
    if dimensions.max(initial=0) != 1 or not np.isfinite(shapely.get_coordinates(parts)).all():
        return False
    rings, open_lines = rings_among(parts[dimensions == 1])
    if not rings:
        return True
    on_open_lines = np.unique(shapely.STRtree(open_lines).query(rings, "intersects")[0])
    is_minor = shapely.length(rings).sum() < _SHARE_IN_LOOPS * shapely.length(parts).sum()
    return bool(is_minor and len(on_open_lines) == len(rings))


def _lines_in(layer: Layer, source: Source, where: Where) -> Any:
    """The lines of the picked features, without their heights."""
    parts, owners = parts_of(layer)
    if where:
        is_picked = matching(layer.attributes, where)[owners]
        parts, owners = parts[is_picked], owners[is_picked]
    dimensions = shapely.get_dimensions(parts)
    others = [
        counted(count, kind)
        for kind, dimension in (("point", 0), ("polygon", 2))
        if (count := int(np.sum(dimensions == dimension)))
    ]
    if not (dimensions == 1).any():
        has = f"only {' and '.join(others)}" if others else "no geometry"
        remedy = ""
        if (dimensions == 2).any():
            remedy = " To map the water inside a shore, leave --network out, or use read_region."
        raise source.error(f"a network needs lines, but the file has {has}.{remedy}")
    lines, owners = shapely.force_2d(parts[dimensions == 1]), owners[dimensions == 1]
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    if len(faulty := owners[line[~finite_rows(vertices)]]):
        feature = layer.attributes.rows[faulty[0]]
        raise source.error(f"feature {feature} has a coordinate that is no number. Correct it.")
    if others:
        warn(f"{source.name}: left out {' and '.join(others)}, since a network has only lines.")
    return lines
