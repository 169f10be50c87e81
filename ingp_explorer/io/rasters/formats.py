"""One band of a raster, from a file, an upload, a table, an xarray or a rasterio object."""

import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS

from ..._internal.arrays import Matrix, Points, Vector
from ..._internal.silence import ignoring_warnings
from ...errors import InputError, listed
from ...spaces.crs import LON_LAT, could_be_lon_lat, parse_crs
from ..data_frames import is_data_frame
from ..tables.axis_names import named_axes
from .conventions import crs_of_mapping, metres_in, unpacked
from .gridded_tables import gridded

#: How each format starts. GDAL is never left to choose, since a VRT can name any file or address.
_DRIVERS = {
    "GTiff": rb"II[*+]\0|MM\0[*+]",
    "netCDF": rb"CDF|\x89HDF",
    "AAIGrid": rb"(?i)\s*(ncols|nrows|[xy]llc)",
}
_CLASSIC_NETCDF = (b"CDF\1", b"CDF\2")
#: GDAL unpacks a whole block to give any cell of it.
_LARGEST_BLOCK = 100_000_000
_STANDARD_AXES = {"projection_x_coordinate": "x", "projection_y_coordinate": "y"}
_STANDARD_AXES |= {"grid_longitude": "x", "grid_latitude": "y"}
_STANDARD_AXES |= {"longitude": "lon", "latitude": "lat"}


class Raster(NamedTuple):
    """One band of a raster, whose cells are read only when they are asked for."""

    shape: tuple[int, int]
    crs: CRS | None
    #: The least x and y, and the greatest.
    bounds: Matrix
    #: Each point's row and column, in which the cells' centres are whole numbers.
    locate: Callable[[Points], Matrix]
    #: The values in some rows and columns, with NaN for no data.
    read: Callable[[slice, slice], Matrix]
    #: What the values stand for, if the cells hold text.
    texts: Sequence[str] = ()
    #: The metres in a unit of x and y, if the axes state one. It may differ from the CRS's.
    unit: float | None = None


def is_raster(given: Any) -> bool:
    """Whether something other than a text stands for a raster."""
    is_file = isinstance(given, os.PathLike) or _uploaded_bytes(given) is not None
    is_grid = hasattr(given, "nodatavals") or bool(getattr(given, "dims", ()))
    return is_file or is_data_frame(given) or is_grid


@contextmanager
def opened(given: Any, name: str) -> Iterator[Raster]:
    """Open one band of a raster: the only one, the one called `name`, or else a map's "mean"."""
    from rasterio.errors import NotGeoreferencedWarning, RasterioError  # A slow import.

    try:
        with ExitStack() as stack:
            with ignoring_warnings(NotGeoreferencedWarning):
                if is_data_frame(given):
                    raster = _from_xarray(gridded(given, name), name)
                elif hasattr(given, "dims"):
                    raster = _from_xarray(given, name)
                elif hasattr(given, "nodatavals"):
                    raster = _from_rasterio(given, given, name)
                else:
                    raster = _from_file(given, name, stack)
            yield raster
    except InputError:
        raise
    except (RasterioError, OSError, ValueError, IndexError, KeyError, TypeError) as error:
        # xarray and SciPy have no error of their own for a damaged file.
        cause = getattr(error, "strerror", None) or error.__cause__ or error
        raise InputError(f"it cannot be read ({cause!s:.150}). Check the file.") from error


def _uploaded_bytes(given: Any) -> bytes | None:
    """The bytes of an upload, or None if `given` is something else."""
    if isinstance(given, io.BytesIO):
        return given.getvalue()
    data = getattr(given, "data", None) if isinstance(given, tuple) else given
    return bytes(data) if isinstance(data, bytes | bytearray | memoryview) else None


def _from_file(given: Any, name: str, stack: ExitStack) -> Raster:
    """The raster in a file or an upload. `stack` closes whatever is opened."""
    import rasterio
    import xarray

    data = _uploaded_bytes(given)
    if data is None:
        path = str(Path(given).expanduser().resolve())
        if not Path(path).is_file():
            raise InputError("there is no such file. Give the path of one on this computer.")
        with Path(path).open("rb") as stream:
            start = stream.read(100)
    else:
        start = data[:100]
    driver = next((key for key, pattern in _DRIVERS.items() if re.match(pattern, start)), None)
    if driver is None:
        return _from_xarray(gridded(path if data is None else data, name), name)
    if start.startswith(b"CDF\5"):
        raise InputError("NetCDF's CDF-5 format cannot be read. Save it as NetCDF-4 or classic.")
    if start.startswith(_CLASSIC_NETCDF):  # Unlike GDAL, xarray takes uneven and swapped axes.
        file = path if data is None else io.BytesIO(data)
        dataset = xarray.open_dataset(file, engine="scipy", decode_times=False, cache=False)
        return _from_xarray(stack.enter_context(dataset), name)
    if data is not None:
        path = stack.enter_context(rasterio.MemoryFile(data)).name
    # Otherwise an ASCII grid is rounded to seven digits, and NetCDF's x and y need attributes.
    settings = {"AAIGRID_DATATYPE": "Float64", "GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS": "YES"}
    stack.enter_context(rasterio.Env(**settings))
    # GDAL converts only some axes in kilometres, and never their false origin, so we convert all.
    options = {"PRESERVE_AXIS_UNIT_IN_CRS": "YES"} if driver == "netCDF" else {}
    described = stack.enter_context(rasterio.open(path, driver=driver, **options))
    if driver == "netCDF" and not described.count:
        subdatasets = described.tags(ns="SUBDATASETS")
        names = [
            text.rpartition(":")[2] for key, text in subdatasets.items() if key.endswith("NAME")
        ]
        names = [variable for variable in names if not variable.endswith(("_bnds", "_bounds"))]
        path = f'NETCDF:"{path}":{names[_band_index(names, name)]}'
        described = stack.enter_context(rasterio.open(path, driver=driver, **options))
    # Files beside a raster may tell where it lies. But GDAL would open its overviews and its mask
    # with any driver, so the cells are read as if the raster were alone.
    if "OVERVIEW_FILE" in map(str.upper, described.tags(ns="OVERVIEWS")):
        raise InputError("it refers to another file. Save it as a plain GeoTIFF.")
    stack.enter_context(rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"))
    return _from_rasterio(described, stack.enter_context(rasterio.open(path, driver=driver)), name)


def _from_rasterio(described: Any, cells: Any, name: str) -> Raster:
    """A raster with the georeferencing of the dataset `described` and the values of `cells`."""
    names = [text or f"band {i}" for i, text in enumerate(described.descriptions, 1)]
    has_alpha = len(names) == 2 and described.colorinterp[1].name == "alpha"
    band = 0 if has_alpha else _band_index(names, name)
    transform, (height, width) = described.transform, described.shape
    if transform.is_identity or transform.is_degenerate:
        raise InputError("it does not say where its cells lie. Save it with its coordinates.")
    if np.prod(described.block_shapes[band], dtype=float) > _LARGEST_BLOCK:
        raise InputError(f"it has blocks of over {_LARGEST_BLOCK:,} cells. Save it in tiles.")
    forward, backward = (np.reshape(affine, (3, 3))[:2] for affine in (transform, ~transform))
    corners = np.array([[0, 0, 1], [width, 0, 1], [0, height, 1], [width, height, 1]]) @ forward.T
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    crs = parse_crs(described.crs.to_wkt() if described.crs else None)
    tags = " ".join(f"{key}={text}" for key, text in described.tags().items())
    if not crs and re.search(r"(?i)#units=degrees?_?e|\blon(gitude)?#", tags):
        crs = LON_LAT if could_be_lon_lat(bounds.mean(axis=0)[None]) else None
    attributes = {"nodata": described.nodatavals[band]}
    attributes |= {"scale_factor": described.scales[band], "add_offset": described.offsets[band]}
    unit, encoding = None, {"dtype": float}
    if described.driver == "netCDF":
        attributes = {
            key: _parsed_tag(text) for key, text in described.tags(band + 1).items()
        } | attributes
        encoding = {"dtype": described.dtypes[band]}
        unit, crs = _netcdf_axes(described.tags(), attributes, crs)

    def locate(points: Points) -> Matrix:
        return (points @ backward[:, :2].T + backward[:, 2])[:, ::-1] - 0.5

    def read(rows: slice, columns: slice) -> Matrix:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        stored = cells.read(band + 1, window=window, masked=True).astype(float).filled(np.nan)
        return unpacked(stored, attributes, encoding)

    return Raster((height, width), crs, bounds, locate, read, unit=unit)


def _netcdf_axes(
    tags: dict[str, str], attributes: dict[str, Any], crs: CRS | None
) -> tuple[float | None, CRS | None]:
    """The unit and the CRS of a band's axes. GDAL tags each attribute as "variable#name"."""
    variables: dict[str, dict[str, Any]] = {}
    for key, text in tags.items():
        variable, _, name = key.partition("#")
        variables.setdefault(variable, {})[name] = _parsed_tag(text)
    units = [
        metres_in(variable_attributes.get("units"))
        for variable, variable_attributes in variables.items()
        if variable != attributes.get("NETCDF_VARNAME")
        and f"NETCDF_DIM_{variable}" not in attributes
    ]
    unit = next((unit for unit in units if unit and units.count(unit) > 1), None)
    if unit not in (None, 1):
        crs = crs_of_mapping(variables.get(_mapping_name(attributes), {}), unit) or crs
    return unit, crs


def _parsed_tag(tag: str) -> Any:
    """An attribute that GDAL gives as text, such as "5", "{0.5,8}" or "km"."""
    for kind in (int, float):
        with suppress(ValueError):
            numbers = [kind(word) for word in tag.strip("{}").split(",")]
            return numbers if len(numbers) > 1 else numbers[0]
    return tag


def _mapping_name(attributes: Any) -> str:
    """The variable that holds the grid mapping. CF's long form is "crs: x y wgs84: lat lon"."""
    return str(attributes.get("grid_mapping", "")).partition(":")[0].strip()


def _from_xarray(given: Any, name: str) -> Raster:
    array = given
    if hasattr(given, "data_vars"):
        names = [key for key in given if given[key].ndim > 1]
        names = [key for key in names if not str(key).endswith(("_bnds", "_bounds"))]
        array = given[names[_band_index([*map(str, names)], name)]]
    x, y, is_lon_lat = _axes(array)
    if extra_dims := [dim for dim in array.dims if dim not in (x, y) and array.sizes[dim] != 1]:
        raise InputError(
            f"it has {array.sizes[extra_dims[0]]} layers along {extra_dims[0]!r}. Give just one."
        )
    array = array.squeeze([dim for dim in array.dims if dim not in (x, y)]).transpose(y, x)
    xs, ys = (np.asarray(array[dim], dtype=float) for dim in (x, y))
    unit, y_unit = (metres_in(array[dim].attrs.get("units")) for dim in (x, y))
    if unit and y_unit:
        ys = ys * (y_unit / unit)
    crs = _crs_of(given, array, unit)
    encoding = {"dtype": array.dtype, **array.encoding}
    if crs is None and is_lon_lat and could_be_lon_lat(np.array([[xs.mean(), ys.mean()]])):
        crs = LON_LAT
    if crs is not None and crs.is_geographic and np.all(np.abs(np.diff(xs)) < 360):
        xs = np.unwrap(xs, period=360)
    if any(
        len(axis) < 2 or abs(np.sign(np.diff(axis)).sum()) != len(axis) - 1 for axis in (xs, ys)
    ):
        raise InputError(f"{x!r} and {y!r} need two or more values each, in order. Sort them.")
    texts: list[str] = []
    if array.dtype.kind in "OSUT":
        import pandas as pd

        codes, distinct = pd.factorize(array.to_numpy().ravel())
        texts = np.asarray(distinct).astype(str).tolist()
        is_blank = np.array([*(not text for text in texts), True])[codes]
        array = array.copy(data=np.where(is_blank, np.nan, codes).reshape(array.shape))
        encoding = {"dtype": float}

    def locate(points: Points) -> Matrix:
        return np.column_stack(
            [_fractional_indices(ys, points[:, 1]), _fractional_indices(xs, points[:, 0])]
        )

    def read(rows: slice, columns: slice) -> Matrix:
        return unpacked(np.array(array[rows, columns], dtype=float), array.attrs, encoding)

    edges = [np.sort(1.5 * axis[[0, -1]] - 0.5 * axis[[1, -2]]) for axis in (xs, ys)]
    return Raster(array.shape, crs, np.transpose(edges), locate, read, texts, unit)


def _axes(array: Any) -> tuple[Any, Any, bool]:
    """The dimensions along x and along y, and whether they are longitude and latitude."""

    def meaning(key: Any) -> str:
        attribute = array[key].attrs.get
        if side := re.match(r"degrees?_?([en])", str(attribute("units")).lower()):
            return {"e": "lon", "n": "lat"}[side[1]]
        return _STANDARD_AXES.get(str(attribute("standard_name")), str(key))

    dims = [key for key in array.coords if array[key].ndim == 1 and key in array.dims]
    for name_of in (meaning, lambda key: str(array[key].attrs.get("axis", ""))):
        for (i, j), is_lon_lat in named_axes([*map(name_of, dims)], 2):
            return dims[i], dims[j], is_lon_lat
    raise InputError(
        "it needs coordinates called x and y, or lon and lat, along its dimensions. It has "
        f"{listed([*map(repr, dims)]) or 'none'}."
    )


def _crs_of(given: Any, array: Any, unit: float | None) -> CRS | None:
    variables = getattr(given, "variables", given.coords)
    for key in (_mapping_name(array.encoding | array.attrs), "spatial_ref", "crs"):
        if key in variables and (crs := crs_of_mapping(given[key].attrs, unit)):
            return crs
    return parse_crs(array.attrs.get("crs") or given.attrs.get("crs"))


def _band_index(names: list[str], name: str) -> int:
    """The index of the band called `name`, or else "mean", or else of the only band."""
    folded = [band.casefold() for band in names]
    if matches := [folded.index(band) for band in (name.casefold(), "mean") if band in folded]:
        return matches[0]
    if len(names) != 1:
        has = listed([repr(band[:40]) for band in names]) or "no grid"
        raise InputError(f"it has {has}. Give it just one band, or one called {name!r}.")
    return 0


def _fractional_indices(centres: Vector, places: Vector) -> Vector:
    """Places along an axis as fractional indices of the cells' centres, which may be uneven.

    Beyond the first and last centres, the indices are extrapolated linearly.
    """
    from scipy.interpolate import make_interp_spline

    order = np.argsort(centres)
    return np.asarray(make_interp_spline(centres[order], order, k=1)(places))
