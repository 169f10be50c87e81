"""The points of a DataFrame, by its columns' names, and of a GeoDataFrame, by its geometry."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pyproj import CRS

from .._internal.arrays import Points
from .._internal.checks import numbers
from ..errors import InputError, listed, warn
from ..io.tables.axis_names import named_axes
from ..spaces.base import Space
from ..spaces.crs import LON_LAT, convert, could_be_lon_lat, parse_crs
from ..spaces.region.geopandas_objects import has_geometry, points_in


def coordinates_of(X: Any, space: Space, name: str = "X") -> Any:
    """A table's coordinates, converted to those of the space. An array is returned as it is."""
    return CoordinateColumns.of(X, space).points(X, name)


@dataclass(frozen=True)
class CoordinateColumns:
    """Where one table had its coordinates, so that later tables are read in the same way."""

    count: int
    crs: CRS | None
    #: The labels of the columns that were used, if any were.
    labels: tuple[Any, ...] = ()
    #: Whether the labelled columns hold longitude and latitude, which are to be converted.
    is_lon_lat: bool = False
    #: The axis that each coordinate is named after, if they were kept in the table's order.
    #: None in open space, if nothing has said which is x.
    axes: tuple[int, ...] | None = ()
    #: The space, if it alone is to decide how a later table is read.
    space: Space | None = None

    @classmethod
    def of(cls, X: Any, space: Space | None) -> Self:
        """The layout of X. Without a space, every column is a coordinate."""
        count, crs = (2, None) if space is None else (space._n_coordinates, space.crs)
        # Open space has no axes of its own, so the first table's order is that of later arrays.
        is_open = space is None or space._is_open
        if has_geometry(X):
            return cls(count, parse_crs(X.crs) if is_open else crs)
        if not hasattr(X, "columns"):
            count = np.shape(X)[1] if space is None and np.ndim(X) == 2 else count
            return cls(count, crs, axes=None) if is_open else cls(count, crs, space=space)
        labels = tuple(X.columns)
        count = len(labels) if space is None else count
        named_columns = _axis_columns(labels, count, crs)
        if not named_columns:
            return cls(count, crs, labels, axes=None if is_open else ())
        columns, is_lon_lat = named_columns
        axes = tuple(np.argsort(columns).tolist())
        crs = LON_LAT if is_open and is_lon_lat else crs
        if space is None or (is_open and len(labels) == count):
            return cls(count, crs, labels, axes=axes)
        named = cls(count, crs, tuple(labels[i] for i in columns), is_lon_lat)
        if len(labels) == count and named.labels != labels and _is_swapped(X, named, space):
            warn(
                f"The columns {_quoted(labels)} were taken in that order, since by their names "
                "most points lie outside the space. To go by the names, put them in the order "
                f"{_quoted(named.labels)}."
            )
            return cls(count, crs, labels, axes=axes)
        return named

    def points(self, X: Any, name: str = "X") -> Any:
        """The coordinates of the first table or a later one. An array is returned as it is."""
        if has_geometry(X):
            return self._in_order(points_in(X, self.crs, self.count, name))
        if not hasattr(X, "columns"):
            return X
        if self.space is not None:
            return self.of(X, self.space).points(X, name)
        labels = tuple(X.columns)
        if self.labels and set(self.labels) <= set(labels):
            coordinates = X if labels == self.labels else X[list(self.labels)]
            return self._converted(numbers(name, coordinates), self.is_lon_lat)
        named_columns = _axis_columns(labels, self.count, self.crs)
        if named_columns and (self.axes is not None or len(labels) > self.count):
            points = numbers(name, X[[labels[i] for i in named_columns[0]]])
            return self._in_order(self._converted(points, named_columns[1]))
        if any(isinstance(label, str) for label in self.labels):
            self._report_unseen(labels, name)
        elif named_columns and named_columns[0] != sorted(named_columns[0]):
            warn(
                f"The columns {_quoted(labels)} were taken in that order, since fit saw no names. "
                "Fit on a DataFrame too, or give an array."
            )
        return X

    def _report_unseen(self, labels: tuple[Any, ...], name: str) -> None:
        if not any(isinstance(label, str) for label in labels):
            return
        fault = f"{name} has the columns {_quoted(labels)}, but fit saw {_quoted(self.labels)}."
        if any(
            new != old and new in self.labels for new, old in zip(labels, self.labels, strict=True)
        ):
            raise InputError(f"{fault} Give them the same names.")
        warn(f"{fault} They were taken by position. Give them the same names, or give an array.")

    def _converted(self, points: Points, is_lon_lat: bool) -> Points:
        if not is_lon_lat or self.crs is None or self.crs.is_geographic:
            return points
        # Projected coordinates are often left under the old names.
        return convert(points, LON_LAT, self.crs) if could_be_lon_lat(points) else points

    def _in_order(self, points: Points) -> Points:
        return points[:, list(self.axes)] if self.axes else points


def _axis_columns(
    labels: tuple[Any, ...], count: int, crs: CRS | None
) -> tuple[list[int], bool] | None:
    """The columns that name the axes, and whether as longitude and latitude.

    None means that there are no such names, and just one column for each axis.
    """
    try:
        choices = named_axes([str(label) for label in labels], count)
    except InputError:
        choices = []  # That error's remedies are for files.
    if choices:
        in_degrees = crs is not None and crs.is_geographic
        return max(choices, key=lambda choice: choice[1] == in_degrees)
    if len(labels) != count:
        raise InputError(
            f"It is not clear which columns hold the {count} coordinates, of {_quoted(labels)}. "
            "Give only those, or name just them x and y, or lon and lat."
        )
    return None


def _is_swapped(X: Any, named: CoordinateColumns, space: Space) -> bool:
    """Whether the space itself was made with its axes in the table's order."""
    if space.crs is not None or not len(X):
        return False
    return bool(space.contains(named.points(X)).mean() < 0.5 and space.contains(X).all())


def _quoted(labels: tuple[Any, ...]) -> str:
    return listed([*map(repr, labels)])
