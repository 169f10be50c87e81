"""The shapes that the invented surveys are on, and where their rows lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from shapely import LineString, Point, affinity, box

import ingp_explorer as ingp


def rows_at(points: ArrayLike) -> pd.DataFrame:
    """A table of x and y."""
    return pd.DataFrame(np.asarray(points, dtype=float), columns=["x", "y"])


def uniform(rng: np.random.Generator, polygon: shapely.Geometry, n: int) -> pd.DataFrame:
    """n independent, uniform points of a polygon."""
    (low, high), points = np.reshape(polygon.bounds, (2, 2)), np.empty((0, 2))
    while len(points) < n:
        candidates = rng.uniform(low, high, (4 * n, 2))
        points = np.vstack([points, candidates[shapely.contains_xy(polygon, *candidates.T)]])
    return rows_at(points[:n])


def along(corners: ArrayLike, step: float) -> pd.DataFrame:
    """A boat's rows, in order and a step apart, on the track through some corners."""
    track = LineString(corners)
    return rows_at(shapely.get_coordinates(track.interpolate(np.arange(0, track.length, step))))


@dataclass(frozen=True)
class Water:
    """A polygon, with the region that the model gets and a quadrature rule of its own."""

    polygon: shapely.Geometry
    shore: str = "reflecting"

    @cached_property
    def region(self) -> ingp.Region:
        return ingp.Region(self.polygon, shore=self.shore)

    @cached_property
    def cells(self) -> tuple[pd.DataFrame, np.ndarray]:
        """The centroids of about 2,500 squares cut to the water, and their shares of its area."""
        side = np.sqrt(self.polygon.area / 2500)
        left, bottom, right, top = self.polygon.bounds
        x, y = np.meshgrid(np.arange(left, right, side), np.arange(bottom, top, side))
        squares = shapely.box(x, y, x + side, y + side).ravel()
        cells = shapely.intersection(squares[self.polygon.intersects(squares)], self.polygon)
        cells = cells[shapely.area(cells) > 0]
        centroids = shapely.get_coordinates(shapely.centroid(cells))
        return rows_at(centroids), shapely.area(cells) / self.polygon.area


def _u() -> shapely.Geometry:
    angles = np.linspace(np.pi / 2, 3 * np.pi / 2, 33)
    bend = 0.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    return LineString([(3, 0.5), *bend, (3, -0.5)]).buffer(0.4)


def _creeks() -> shapely.Geometry:
    """Six winding creeks, over 2 km long and from 12 to 60 m wide, on alternate banks."""
    upstream, creeks = np.linspace(0, 2800, 40), []
    for i, width in enumerate([60, 20, 40, 12, 30, 16]):
        x = 1200 + 1500 * i + 150 * np.sin(upstream / 250 + i)
        creeks.append(LineString(np.column_stack([x, (-1) ** i * upstream])).buffer(width / 2, 2))
    return shapely.union_all(creeks)


def _islands() -> shapely.Geometry:
    """A round lake with three round islands, and a thin one from x = −300 to 300."""
    round_ones = [Point(x, y).buffer(r, 6) for x, y, r in [(-200, 250, 70), (180, 280, 50)]]
    round_ones.append(Point(60, -260).buffer(90, 6))
    return Point(0, 0).buffer(500) - shapely.union_all([box(-305, -10, 305, 10), *round_ones])


BOX = Water(box(0, 0, 1000, 1000))
U = Water(_u())
ISLANDS = Water(_islands())
POND = Water(affinity.scale(Point(0, 0).buffer(1, 32), 500, 300), "absorbing")
CHANNEL = shapely.Polygon([(0, -600), (10_000, -200), (10_000, 200), (0, 600)])
CREEKS = _creeks() - CHANNEL
ESTUARY = Water(_creeks() | CHANNEL)
