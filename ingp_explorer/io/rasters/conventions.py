"""What a NetCDF variable's attributes mean, by the Climate and Forecast (CF) conventions."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from ..._internal.arrays import Mask, Matrix
from ...errors import InputError
from ...spaces.crs import parse_crs

Attributes = Mapping[Any, Any]

#: What NetCDF leaves in a cell that was never written. Bytes have no such value.
_DEFAULT_FILLS = {
    "int16": -32767,
    "uint16": 65535,
    "int32": -2147483647,
    "uint32": 4294967295,
    "int64": -9223372036854775806,
    "uint64": 18446744073709551614,
}
#: Floats beyond this are no data, even where a file forgets to say so. NetCDF's fill is 9.97e36.
_LARGEST = 1e30
_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"ft|feet|(international_)?foot": 0.3048,
    r"us_?(survey_)?(ft|feet|foot)": 1200 / 3937,
}
#: In metres. Gauss-Krüger's last zone has the largest false easting in use, 64,500 km.
_FARTHEST_ORIGIN = 65e6


def unpacked(cells: Matrix, attributes: Attributes, encoding: Attributes) -> Matrix:
    """The values that some cells stand for, with NaN for no data.

    `encoding` has the type in which the cells were stored, and whichever attributes xarray has
    already applied to them.
    """
    dtype, declared = np.dtype(encoding["dtype"]), {**encoding, **attributes}
    stored = (cells - encoding.get("add_offset", 0)) / encoding.get("scale_factor", 1)
    if dtype.kind in "iu" and ("add_offset" in encoding or "scale_factor" in encoding):
        stored = np.rint(stored)
    codes = [attributes.get(key) for key in ("_FillValue", "missing_value", "nodata")]
    if declared.get("_FillValue") is None:
        codes.append(_DEFAULT_FILLS.get(dtype.name))
    is_missing = ~(np.abs(stored) < _LARGEST)
    for code in codes:
        if code is not None:
            is_missing |= np.isin(stored, np.asarray(code, dtype=float))
    values = np.where(is_missing, np.nan, cells)
    values = values * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    return np.where(_is_invalid(stored, values, declared, dtype), np.nan, values)


def _is_invalid(stored: Matrix, values: Matrix, declared: Attributes, dtype: np.dtype) -> Mask:
    """Whether each cell lies outside `valid_range`, or beyond `valid_min` or `valid_max`."""
    limits = list(np.ravel(declared.get("valid_range", ())))
    if len(limits) != 2:
        limits = [declared.get("valid_min"), declared.get("valid_max")]
    low, high = (_stored_limit(limit, declared, dtype) for limit in limits)
    if low > high:
        return np.zeros(stored.shape, dtype=bool)
    compared = values if _are_unpacked(limits, declared, dtype) else stored
    # A limit in double precision must not cut off the same number in single precision.
    slack = 1e-7 if dtype.kind == "f" or compared is values else 0.0
    return (compared < low - slack * abs(low)) | (compared > high + slack * abs(high))


def _stored_limit(limit: Any, declared: Attributes, dtype: np.dtype) -> float:
    """A valid limit as a number, or NaN if there is none that applies."""
    given = np.asarray(limit)
    if given.size != 1 or given.dtype.kind not in "iuf":
        return np.nan
    # Arithmetic in xarray keeps the limits of packed integers, but forgets how they were packed.
    if dtype.kind == "f" and given.dtype.kind in "iu" and given.dtype.itemsize <= 2:
        return np.nan
    is_unsigned = dtype.kind == "u" or str(declared.get("_Unsigned")).lower() == "true"
    if is_unsigned and given.dtype.kind == "i" and given.item() < 0:
        return float(given.item() + 256**dtype.itemsize)
    return float(given.item())


def _are_unpacked(limits: list[Any], declared: Attributes, dtype: np.dtype) -> bool:
    """Whether packed integers have their limits in real units, as those of NOAA's reanalyses do."""
    given = np.array([limit for limit in limits if limit is not None])
    if dtype.kind not in "iu" or given.dtype.kind != "f":
        return False
    packed = (given - declared.get("add_offset", 0)) / declared.get("scale_factor", 1)
    return bool(((np.iinfo(dtype).min <= packed) & (packed <= np.iinfo(dtype).max)).all())


def metres_in(unit: Any) -> float | None:
    """The metres in an axis's unit, such as "km" or "100 m", or None if it is no length."""
    match = re.fullmatch(r"(\d+(?:\.\d*)?)?\s*([a-z_ ]+)", str(unit).strip().lower())
    for spellings, metres in _METRES.items():
        if match and re.fullmatch(spellings, match[2].replace(" ", "_")):
            return float(match[1] or 1) * metres or None
    return None


def crs_of_mapping(mapping: Attributes, unit: float | None) -> CRS | None:
    """The CRS of a grid mapping, whose axes have a unit of so many metres."""
    if wkt := mapping.get("crs_wkt") or mapping.get("spatial_ref"):
        return parse_crs(wkt)
    if "grid_mapping_name" not in mapping:
        return None
    parameters = {key: np.squeeze(value).tolist() for key, value in mapping.items()}
    origin = [key for key in ("false_easting", "false_northing") if key in parameters]
    try:
        # CF gives the false origin in the axes' unit, but many files in kilometres give metres.
        if unit and all(abs(float(parameters[key])) * unit < _FARTHEST_ORIGIN for key in origin):
            parameters |= {key: float(parameters[key]) * unit for key in origin}
        return parse_crs(CRS.from_cf(parameters).to_wkt())
    except (ProjError, KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:100]
        raise InputError(
            f"its grid mapping {str(parameters['grid_mapping_name'])[:40]!r} cannot be read "
            f"({cause}). Give it a crs_wkt, or save the raster as a GeoTIFF."
        ) from None
