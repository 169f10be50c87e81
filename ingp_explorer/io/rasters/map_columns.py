"""A covariate or an effort all over a map, from one value or from a raster."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Mask, Points, Vector
from ...errors import InputError, counted, listed, place
from ...spaces.base import Space
from ...spaces.capabilities import has_map, is_network
from ...spaces.crs import convert
from .formats import Raster, is_raster, opened
from .sampling import cell_positions, sampled

Reader = Callable[[Points], NDArray[Any]]


def column_at(space: Space, name: str, given: Any, levels: Sequence[str] | None = None) -> Reader:
    """A column's values at any points: numbers, or for a category the texts among its `levels`.

    A text is a raster's path only if it is no level, and no number.
    """
    if not is_raster(given):
        if (value := _single_value(given, levels)) is not None:
            return lambda points: np.full(len(points), value)
        if not (isinstance(given, str) and _exists(given)):
            wanted = "one number" if levels is None else f"one of {_quoted(levels)}"
            shown = f"a {type(given).__name__}" if _has_many(given) else f"{given!r:.200}"
            absent = " There is no such file." if isinstance(given, str) else ""
            raise InputError(f"{name!r} must be {wanted}, or a raster, not {shown}.{absent}")
    if space._n_coordinates != 2:
        raise InputError(f"A raster cannot give {name!r} on {space!r}. Give one value.")

    def read(points: Points) -> NDArray[Any]:
        try:
            with opened(given, name) as raster:
                return _values(space, raster, np.asarray(points, dtype=float), levels)
        except InputError as error:
            file = given if isinstance(given, str | os.PathLike) else getattr(given, "name", None)
            is_named = isinstance(file, str | os.PathLike) and not hasattr(given, "dims")
            called = f" {Path(file).name}" if is_named and file else ""
            raise InputError(f"The raster{called} for {name!r}: {error}") from None

    read(np.empty((0, 2)))  # A bad file is refused before any long work.
    return read


def _exists(text: str) -> bool:
    with suppress(OSError, RuntimeError):  # A text that is too long, or starts with a stray ~.
        return bool(text) and Path(text).expanduser().exists()
    return False


def _has_many(given: Any) -> bool:
    return np.iterable(given) and not isinstance(given, str)


def _single_value(given: Any, levels: Sequence[str] | None) -> float | str | None:
    """`given` as one finite number or one of the `levels`, or None if it is neither."""
    if _has_many(given):
        return None
    given = given.item() if hasattr(given, "item") else given
    if levels is not None:
        return _level(given, levels)
    number = _number(given)
    return number if math.isfinite(number) else None


def _number(given: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        return float({"true": 1, "false": 0}.get(str(given).lower(), given))
    return math.nan


def _level(given: Any, levels: Sequence[str]) -> str | None:
    """The level that a value stands for, or None if no single level matches.

    The codes 1, 1.0 and "1" are alike, also in a raster's single precision.
    """
    if (text := str(given).strip()) in levels:
        return text
    number = _number(given)
    tolerance = 0 if number.is_integer() else 1e-6
    alike = [
        level
        for level in levels
        if level.casefold() == text.casefold()
        or math.isclose(_number(level), number, rel_tol=tolerance)
    ]
    return alike[0] if len(alike) == 1 else None


def _values(
    space: Space, raster: Raster, points: Points, levels: Sequence[str] | None
) -> NDArray[Any]:
    """The raster's values at points of the space: interpolated numbers, or categories."""
    if raster.texts and levels is None:
        raise InputError("it holds text, but the model was fitted to numbers. Give numbers.")
    if not len(points):
        return np.empty(0, float if levels is None else str)

    scale = _axis_scale(space, raster, points)

    def in_raster_axes(points: Points) -> Points:
        if space.crs is not None and raster.crs is not None and space.crs != raster.crs:
            points = convert(points, space.crs, raster.crs)
        return points * scale

    search_radius = 0.0
    if has_map(space) or is_network(space):  # As far as an observation may lie on land, in cells.
        west, south, east, north = space.geometry.bounds
        start = np.array(space.geometry.centroid.coords)
        ends = start + 1e-5 * np.array([[0, 0], [max(east - west, north - south), 0]])
        cells = math.dist(*cell_positions(raster, in_raster_axes(ends)))
        search_radius = np.nan_to_num(
            space._snap_distance * cells / space._lengths(ends[:1], ends[1:])[0]
        )
    values = sampled(raster, in_raster_axes(points), search_radius, is_smooth=levels is None)
    if (missed := np.isnan(values)).any():
        crs = "and states no CRS" if raster.crs is None else f"in {raster.crs.name}"
        raise InputError(
            f"it does not cover the water. It has no value {_extent_in_words(points, missed)}. "
            f"It spans {place(raster.bounds[0])} to {place(raster.bounds[1])} {crs}. Give one "
            "that covers the water and states its CRS, or one value."
        )
    return values if levels is None else _categories(raster, points, values, levels)


def _axis_scale(space: Space, raster: Raster, points: Points) -> float:
    """The factor from coordinates in the raster's CRS to its axes' unit, such as kilometres.

    A raster without a CRS is taken to be in the space's.
    """
    crs = raster.crs or space.crs
    if raster.unit is None or (crs is not None and crs.is_geographic):
        return 1.0
    if space.crs is None:  # The plane has no unit, so it may be in the raster's, or in metres.
        middle = np.median(points, axis=0)
        if ((raster.bounds[0] <= middle) & (middle <= raster.bounds[1])).all():
            return 1.0
    scale = (1.0 if crs is None else crs.axis_info[0].unit_conversion_factor) / raster.unit
    # Axes in "ft" are in whichever foot their CRS has.
    return 1.0 if math.isclose(scale, 1, rel_tol=1e-5) else scale


def _categories(
    raster: Raster, points: Points, values: Vector, levels: Sequence[str]
) -> NDArray[np.str_]:
    """The level that each cell's value stands for. A value that matches no level is refused."""
    codes, code_of_point = np.unique(values, return_inverse=True)
    cells = [raster.texts[int(code)] if raster.texts else f"{code:.15g}" for code in codes]
    # A raster of measurements, given by mistake, has a code for every point.
    matched = [_level(cell, levels) for cell in cells[:1000]]
    if unseen := [i for i, cell in enumerate(cells) if i >= len(matched) or matched[i] is None]:
        raise InputError(
            f"it has {_quoted([cells[i] for i in unseen])}, which fit never saw, "
            f"{_extent_in_words(points, np.isin(code_of_point, unseen))}. The categories are "
            f"{_quoted(levels)}. Use the same codes in the survey and in the raster."
        )
    return np.array(matched, dtype=str)[code_of_point]


def _extent_in_words(points: Points, which: Mask) -> str:
    low, high = place(points[which].min(axis=0)), place(points[which].max(axis=0))
    span = f"at {low}" if low == high else f"between {low} and {high}"
    return f"at {counted(int(which.sum()), 'point')} of {len(points):,}, {span}"


def _quoted(texts: Sequence[str]) -> str:
    return listed([repr(text[:40]) for text in texts])
