"""Maps as pixels: the grid, GeoTIFF and NetCDF."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from ..._internal.arrays import Mask, Matrix, Points, Vector
from ..._internal.checks import positive
from ..._internal.tasks import checkpoint, chunks
from ...errors import InputError
from ...spaces import Region
from ...spaces.capabilities import is_flat
from ...spaces.crs import PLANE
from .files import SIGNATURE
from .shore_cells import ShoreCells, shore_cells
from .text import UNTITLED, Metadata

if TYPE_CHECKING:
    import xarray

#: About so many pixels are water, unless the whole picture would pass the second number.
_WET_PIXELS, _USUAL_PIXELS = 60_000, 2_000_000
#: The limits for a cell size that the user gives: in the water, and in all.
_MOST_WET, MOST_PIXELS = 2_000_000, 25_000_000
_METRES_PER_DEGREE = 111_195
#: The sizes that a sea's cells may have by default. Each divides 90°.
_ROUND_DEGREES = np.array([0.01, 0.02, 0.025, 0.05, 0.1, 0.125, 0.2, 0.25, 0.5, 1, 2, 2.5, 5, 10])


class PixelGrid(NamedTuple):
    """Cells that are square on the ground, in a region's own coordinates."""

    wet: Mask  # whether each cell holds water, with rows from the top
    left: float
    top: float
    width: float
    height: float
    #: The wet cells that hold land too, each with the point at which it is mapped.
    shore: ShoreCells = ShoreCells(np.empty(0, dtype=int), np.empty(0), np.empty((0, 2)))

    @property
    def axes(self) -> tuple[Vector, Vector]:
        """The x of each column's centre, and the y of each row's."""
        rows, columns = (np.arange(n) + 0.5 for n in self.wet.shape)
        return self.left + columns * self.width, self.top - rows * self.height

    @property
    def points(self) -> Points:
        """A point of the water in each wet cell: its centre, unless that is on land."""
        (xs, ys), (row, column) = self.axes, np.nonzero(self.wet)
        points = np.column_stack([xs[column], ys[row]])
        points[np.searchsorted(row * len(xs) + column, self.shore.numbers)] = self.shore.points
        return points

    @property
    def water(self) -> Matrix:
        """The share of each cell that is water."""
        shares = self.wet.astype(np.float32)
        shares.flat[self.shore.numbers] = self.shore.shares
        return shares


class Band(NamedTuple):
    """What a layer of a map holds, other than its mean or its sd."""

    name: str
    meaning: str
    #: None stands for the unit of the mean.
    unit: str | None = None


class Pixels(NamedTuple):
    """The mean, the sd and any further bands on a grid, with NaN on land."""

    grid: PixelGrid
    bands: Matrix  # shape (2 + len(further), rows, columns)
    further: tuple[Band, ...] = ()


def grid_over(region: Region, cell_size: float | None = None) -> PixelGrid:
    """A grid that covers a region, with square cells of side `cell_size` on the ground.

    The grid's edges are whole multiples of a cell, so that the maps of one lake line up.
    """
    left, bottom, right, top = region.geometry.bounds
    size = np.array([right - left, top - bottom])
    sides = _box_lengths(region)
    side = float(f"{math.sqrt(max(region.volume / _WET_PIXELS, sides.prod() / _USUAL_PIXELS)):.2g}")
    if cell_size is not None:
        side = positive("The cell size", cell_size)
        least = math.sqrt(max(region.volume / _MOST_WET, sides.prod() / MOST_PIXELS))
        least = max(least, sides.max() / _MOST_WET)
        if side < least:
            unit = f" {region.unit}".rstrip()
            raise InputError(
                f"A cell size of {side:g}{unit} gives too many cells: the limits are {_MOST_WET:,} "
                f"in the water and {MOST_PIXELS:,} in all. Use at least {1.05 * least:.2g}{unit}."
            )
    width, height = (side * float(f"{ratio:.9g}") for ratio in size / sides)
    slack, most_columns = 0.0, math.inf
    if _is_on_globe(region):
        width, height = _graticule(region, width, height, is_default=cell_size is None).tolist()
        slack, most_columns = 1e-9, 360 / width
    left, top = math.floor(left / width + slack) * width, math.ceil(top / height - slack) * height
    counts = (top - bottom) / height, min((right - left) / width, most_columns)
    shape = (max(math.ceil(count - 1e-9), 1) for count in counts)
    grid = PixelGrid(np.empty(tuple(shape), dtype=bool), left, top, width, height)
    xs, ys = grid.axes
    for rows in chunks(len(ys), 200_000 // len(xs) + 1):
        checkpoint()
        centres = np.stack(np.meshgrid(xs, ys[rows]), axis=-1).reshape(-1, 2)
        grid.wet[rows] = region.contains(centres).reshape(-1, len(xs))
    grid = _with_shore(region, grid)
    if not grid.wet.any():
        raise InputError(
            f"No cell of size {side:g} holds more than a trace of water. Use a smaller one."
        )
    return grid


def _with_shore(region: Region, grid: PixelGrid) -> PixelGrid:
    """The grid with every cell wet that holds some water, so that no creek is broken.

    In the given grid, only the cells whose centres are in the water are wet.
    """
    corner, cell = np.array([grid.left, grid.top]), np.array([grid.width, -grid.height])
    # A grid around the globe may start a little to the west of its water, which then wraps.
    origins = [corner, corner + np.array([360, 0])] if _is_on_globe(region) else [corner]
    waters = [_in_cells(region.geometry, origin, cell) for origin in origins]
    numbers, shares, spots = shore_cells(waters, (len(grid.wet), grid.wet.shape[1]))
    (xs, ys), (row, column) = grid.axes, np.divmod(numbers, grid.wet.shape[1])
    is_centred = grid.wet[row, column, None]
    points = np.where(is_centred, np.column_stack([xs[column], ys[row]]), corner + cell * spots)
    kept, wet = region.contains(points), grid.wet.copy()
    wet.flat[numbers[kept]] = True
    return grid._replace(wet=wet, shore=ShoreCells(numbers[kept], shares[kept], points[kept]))


def _in_cells(water: shapely.Geometry, corner: Vector, cell: Vector) -> shapely.Geometry:
    """The water in columns and rows. Rounding may have made two of its shores cross."""
    water = shapely.transform(water, lambda points: (points - corner) / cell)
    if water.is_valid:
        return water
    return shapely.make_valid(water, method="structure", keep_collapsed=False)


def _is_on_globe(region: Region) -> bool:
    return not is_flat(region) and region.crs is not None and region.crs.is_geographic


def _box_lengths(region: Region) -> Vector:
    """The width and height on the ground of a region's bounding box, through its middle."""
    low, high = np.reshape(region.geometry.bounds, (2, 2))
    middle, size = (low + high) / 2, high - low
    if is_flat(region):
        ends = (np.array([middle - half, middle + half]) for half in np.diag(size) / 2)
        return np.array([math.dist(*region._projection.forward(pair)) for pair in ends])
    if _is_on_globe(region):
        return np.asarray(_METRES_PER_DEGREE * size * [math.cos(math.radians(middle[1])), 1])
    # A sea's own projection has no one scale, so its cells are square on that map.
    starts, step = np.tile(region.geometry.centroid.coords, (2, 1)), 1e-4 * size.max()
    scale = math.sqrt(region._lengths(starts, starts + step * np.eye(2)).prod()) / step
    return np.asarray(size * (1 if abs(scale - 1) < 0.05 else scale))


def _graticule(region: Region, width: float, height: float, is_default: bool) -> Vector:
    """A cell size in degrees, near the given one, whose edges meet the poles and the date line."""
    if not is_default:
        return np.asarray([180, 90] / np.maximum(np.round([180 / width, 90 / height]), 1))
    sides = np.array([width, height])
    sides *= math.sqrt(max(region.geometry.area / _WET_PIXELS / sides.prod(), 1))
    return np.asarray(
        _ROUND_DEGREES[np.abs(np.log(_ROUND_DEGREES / sides[:, None])).argmin(axis=1)]
    )


def wet_centres(region: Region, grid: PixelGrid) -> Mask:
    """The wet cells whose values are those at their centres, which are in the water."""
    (xs, ys), (row, column) = grid.axes, np.nonzero(grid.wet)
    centred = grid.wet.copy()
    centred[row, column] = region.contains(np.column_stack([xs[column], ys[row]]))
    return centred


def pixels_of(
    grid: PixelGrid, predict: Callable[[Points], Any], further: Sequence[Band] = ()
) -> Pixels:
    """The map on a grid. `predict` gives the mean, the sd and then each further band."""
    bands = np.full((2 + len(further), *grid.wet.shape), np.nan)
    bands[:, grid.wet] = predict(grid.points)
    return Pixels(grid, bands, tuple(further))


def as_dataset(region: Region, pixels: Pixels, metadata: Metadata = UNTITLED) -> "xarray.Dataset":
    """A map as an xarray Dataset, with its CRS as GDAL, rioxarray and the CF conventions expect."""
    import xarray

    grid, (grid_mapping, about_axes) = pixels.grid, georeference(region.crs)
    grid_mapping["GeoTransform"] = f"{grid.left!r} {grid.width!r} 0 {grid.top!r} 0 {-grid.height!r}"
    axes = {
        name: (name, values, about_axes[name]) for name, values in zip("xy", grid.axes, strict=True)
    }
    bands = {
        name: (("y", "x"), band, attributes)
        for (name, attributes), band in zip(
            band_attributes(metadata, pixels.further).items(), pixels.bands, strict=True
        )
    }
    water = ("y", "x"), grid.water, {"long_name": "share of the cell that is water", "units": "1"}
    coordinates = {**axes, "spatial_ref": ((), np.int32(0), grid_mapping), "water": water}
    return labelled(xarray.Dataset(bands, coordinates), metadata)


def georeference(crs: CRS | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The attributes of a Dataset's `spatial_ref`, and those of its "x" and its "y"."""
    grid_mapping = {"crs_wkt": PLANE} if crs is None else crs.to_cf()
    grid_mapping["spatial_ref"] = grid_mapping["crs_wkt"]
    stated = {axis.get("axis"): axis for axis in ([] if crs is None else crs.cs_to_cf())}
    return grid_mapping, {name: stated.get(name.upper(), {"axis": name.upper()}) for name in "xy"}


def band_attributes(metadata: Metadata, further: Sequence[Band] = ()) -> dict[str, dict[str, str]]:
    """The attributes of a Dataset's mean, of its sd and of any further bands, by their names."""
    meanings = "expected value", "standard deviation, without the noise"
    attributes = {}
    for name, meaning, unit in (*map(Band, metadata.bands, meanings), *further):
        attributes[name] = {"long_name": meaning, "grid_mapping": "spatial_ref"}
        if unit := unit or metadata.unit:
            attributes[name]["units"] = unit
    return attributes


def labelled(dataset: "xarray.Dataset", metadata: Metadata) -> "xarray.Dataset":
    """The Dataset with its source, its conventions and its title."""
    dataset.attrs["source"] = SIGNATURE
    # CF has no name for the plane, nor for Web Mercator.
    if "grid_mapping_name" in dataset["spatial_ref"].attrs:
        dataset.attrs["Conventions"] = "CF-1.8"
    if metadata.title:
        dataset.attrs["title"] = metadata.title
    return dataset


def as_netcdf(dataset: "xarray.Dataset") -> bytes:
    """A map as a NetCDF file in the classic format, which every reader opens."""
    plain = {"_FillValue": None}
    return bytes(dataset.to_netcdf(engine="scipy", encoding={"x": plain, "y": plain}))


def as_geotiff(crs: CRS | None, pixels: Pixels, metadata: Metadata = UNTITLED) -> bytes:
    """A map as a GeoTIFF file with the mean, the sd and any further bands, and NaN for no data."""
    import rasterio

    grid, (count, rows, columns) = pixels.grid, pixels.bands.shape
    attributes = band_attributes(metadata, pixels.further)
    transform = rasterio.Affine(grid.width, 0, grid.left, 0, -grid.height, grid.top)
    wkt = PLANE if crs is None else crs.to_wkt()
    with rasterio.MemoryFile() as memory:
        with memory.open(
            "GTiff", columns, rows, count, wkt, transform, "float64", np.nan, compress="deflate"
        ) as file:
            file.write(pixels.bands)
            file.descriptions = tuple(attributes)
            file.units = [band.get("units", "") for band in attributes.values()]
            file.update_tags(TIFFTAG_SOFTWARE=SIGNATURE, TIFFTAG_IMAGEDESCRIPTION=metadata.title)
        return bytes(memory.read())
