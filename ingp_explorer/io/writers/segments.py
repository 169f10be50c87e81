"""A network's map: short segments of its lines, or the cells of a raster that the lines cross."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from ..._internal.arrays import Matrix, Points, States, Vector
from ...errors import InputError
from ...spaces import Network
from ...spaces.network.graph import split
from .grids import MOST_PIXELS, Band, PixelGrid, band_attributes, georeference, labelled
from .shore_cells import ShoreCells
from .text import Metadata

if TYPE_CHECKING:
    import xarray

#: A network is cut into about so many segments, and at the user's wish into at most so many.
_USUAL_SEGMENTS, _MOST_SEGMENTS = 10_000, 500_000
#: By default a raster has about so many cells along its longer side.
_CELLS_ACROSS = 1000
#: A line is burnt into a raster at so many points for each cell's length, which leaves no gap.
_POINTS_PER_CELL = 3


class Segments(NamedTuple):
    """Pieces that cover a network once, in their order from each junction or end to the next."""

    #: Shapely lines, which follow every bend.
    lines: Any
    #: The point half way along each piece, where the map is predicted.
    middles: Points
    #: In the network's unit of length.
    lengths: Vector


def segments_of(network: Network, longest: float | None = None) -> Segments:
    """The network cut into pieces of at most a given length, or by default into about 10,000."""
    if longest is None:
        longest = float(f"{network.volume / _USUAL_SEGMENTS:.2g}")
    _require_length(network, longest, network.volume / _MOST_SEGMENTS)
    graph, (starts, ends) = network._graph, _cuts(network, longest)
    start_keys, end_keys = (graph.keys(*split(states)) for states in (starts, ends))
    bend_keys = graph._segment_keys
    piece_of_bend = np.maximum(np.searchsorted(start_keys, bend_keys) - 1, 0)
    is_within = (start_keys[piece_of_bend] < bend_keys) & (bend_keys < end_keys[piece_of_bend])
    pieces = np.arange(len(starts))
    owners = np.concatenate([pieces, piece_of_bend[is_within], pieces])
    positions = [graph.positions(starts), graph.segments[is_within, 0], graph.positions(ends)]
    order = np.argsort(owners, kind="stable")
    points = network._projection.backward(np.vstack(positions)[order])
    lines = shapely.linestrings(points, indices=owners[order])
    return Segments(lines, network._points((starts + ends) / 2), (ends - starts)[:, 1])


def _cuts(network: Network, longest: float) -> tuple[States, States]:
    """Where each piece starts and ends, if every edge is cut into equal pieces."""
    lengths = network._graph.lengths[network._edges]
    counts = np.ceil(lengths / longest * (1 - 1e-9)).astype(int)
    edge = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    starts, ends = (
        np.column_stack([network._edges[edge], lengths[edge] * ((rank + step) / counts[edge])])
        for step in (0, 1)
    )
    return starts, ends


def grid_along(network: Network, cell_size: float | None = None) -> PixelGrid:
    """A grid whose wet cells are those that a line crosses, each mapped at a point of its line."""
    low, high = np.reshape(network.geometry.bounds, (2, 2))
    middle, steps = (low + high) / 2, 1e-3 * (high - low).max() * np.eye(2)
    # The length on the ground of a unit of x, and of a unit of y.
    scales = network._lengths(middle - steps / 2, middle + steps / 2) / steps.diagonal()
    scales = np.array([float(f"{scale:.6g}") for scale in scales])
    sides = (high - low) * scales
    least = max(math.sqrt(sides.prod() / MOST_PIXELS), network.volume / _MOST_SEGMENTS)
    side = cell_size or float(f"{max(sides.max() / _CELLS_ACROSS, 2 * least):.2g}")
    _require_length(network, side, least)
    width, height = (side / scales).tolist()
    left, top = math.floor(low[0] / width) * width, math.ceil(high[1] / height) * height
    shape = int((top - low[1]) / height) + 1, int((high[0] - left) / width) + 1

    points = network._points(np.mean(_cuts(network, side / _POINTS_PER_CELL), axis=0))
    places = (points - [left, top]) / [width, -height]
    column, row = np.clip(places.astype(int), 0, np.array(shape[::-1]) - 1).T
    central_first = np.argsort(np.abs(places % 1 - 0.5).max(axis=1), kind="stable")
    numbers, first = np.unique((row * shape[1] + column)[central_first], return_index=True)
    wet = np.zeros(shape, dtype=bool)
    wet.flat[numbers] = True
    crossed = ShoreCells(numbers, np.ones(len(numbers)), points[central_first[first]])
    return PixelGrid(wet, left, top, width, height, crossed)


def segments_as_dataset(
    network: Network,
    segments: Segments,
    bands: Matrix,
    metadata: Metadata,
    further: Sequence[Band] = (),
) -> "xarray.Dataset":
    """A Dataset with a `point` in the middle of each segment."""
    import xarray

    (grid_mapping, axes), unit = georeference(network.crs), network.unit
    about_length = {"long_name": "length of the segment"} | ({"units": unit} if unit else {})
    coordinates = {
        "x": ("point", segments.middles[:, 0], axes["x"]),
        "y": ("point", segments.middles[:, 1], axes["y"]),
        "length": ("point", segments.lengths, about_length),
        "spatial_ref": ((), np.int32(0), grid_mapping),
    }
    variables = {
        name: ("point", band, attributes)
        for (name, attributes), band in zip(
            band_attributes(metadata, further).items(), bands, strict=True
        )
    }
    return labelled(xarray.Dataset(variables, coordinates, {"featureType": "point"}), metadata)


def _require_length(network: Network, length: float, least: float) -> None:
    if length < least:
        unit = f" {network.unit}".rstrip()
        raise InputError(
            f"A cell size of {length:g}{unit} cuts this network into too many pieces. Use at "
            f"least {1.05 * least:.2g}{unit}."
        )
