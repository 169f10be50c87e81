"""Which stretches of a boundary are open water, from lines that were drawn along them."""

from typing import NamedTuple

import numpy as np
import shapely

from ..._internal.arrays import Indices, Mask, Matrix, Points, Vector
from ...errors import InputError, place

#: How far a line may be from the boundary, as a share of the region's extent. That is ten pixels
#: of a screen that shows all the water.
_TOLERANCE = 0.01
#: A line runs beside the boundary while the sine of the angle between them is below this.
_PARALLEL = 1 / 3


class Stretches(NamedTuple):
    """Parts of a boundary. The position 7.5 is half way from its vertex 7 to its vertex 8."""

    starts: Vector
    ends: Vector

    def lines(self, vertices: Points) -> shapely.MultiLineString:
        """The stretches as lines, on a boundary with these vertices."""
        indices, lines = np.arange(len(vertices)), []
        for start, end in zip(self.starts, self.ends, strict=True):
            between = slice(int(start), int(np.ceil(end)) + 1)
            positions = np.clip(indices[between], start, end)
            axes = [np.interp(positions, indices[between], axis) for axis in vertices[between].T]
            lines.append(np.column_stack(axes))
        return shapely.MultiLineString(lines)


class Boundary:
    """The rings of the water, laid end to end. A *place* on them is a distance from the start.

    A *span* is a row of two places, (from, to).
    """

    def __init__(self, water: shapely.Geometry) -> None:
        rings = shapely.get_rings(shapely.get_parts(water))
        self._water = water
        self._vertices, self._ring = shapely.get_coordinates(rings, return_index=True)
        self._tolerance = _TOLERANCE * float(np.ptp(self._vertices, axis=0).max())
        self._rounding = 1e-7 * self._tolerance
        lengths = np.linalg.norm(np.diff(self._vertices, axis=0), axis=1)
        is_edge = np.diff(self._ring) == 0
        # The gap between two rings keeps a stretch of one from joining a stretch of the next.
        self._along = np.append(0, np.cumsum(np.where(is_edge, lengths, 10 * self._tolerance)))
        self._first = self._along[np.flatnonzero(np.diff(self._ring, prepend=-1))]
        self._last = self._along[np.flatnonzero(np.diff(self._ring, append=-1))]
        self._edges = np.flatnonzero(is_edge & (lengths > 0))
        self._tree = shapely.STRtree(
            shapely.linestrings(self._vertices[self._edges[:, None] + [0, 1]])
        )

    def split(self, lines: shapely.Geometry) -> tuple[Stretches, Stretches]:
        """The stretches that the lines follow, and the rest, which is the shore."""
        spans = np.vstack(
            [self._followed(line, n) for n, line in enumerate(shapely.get_parts(lines), 1)]
        )
        spans = self._merged(spans)
        spans = self._merged(np.vstack([self._to_corners(spans), self._accidental_gaps(spans)]))
        rest = np.column_stack(
            [
                np.sort(np.append(self._first, spans[:, 1])),
                np.sort(np.append(self._last, spans[:, 0])),
            ]
        )
        rest = rest[rest[:, 1] - rest[:, 0] > self._rounding]
        indices = np.arange(len(self._along))
        return (
            Stretches(*np.interp(spans, self._along, indices).T),
            Stretches(*np.interp(rest, self._along, indices).T),
        )

    def _followed(self, line: shapely.Geometry, number: int) -> Matrix:
        """The spans beside a line, which may run on over land, but not through water."""
        steps = self._steps(line)
        feet, places, rings = self._feet(steps)
        offsets = steps - feet
        distances = np.linalg.norm(offsets, axis=2).max(axis=1)
        lengths = np.linalg.norm(steps[:, 1] - steps[:, 0], axis=1)
        is_near = distances <= self._tolerance
        is_parallel = np.linalg.norm(offsets[:, 1] - offsets[:, 0], axis=1) < _PARALLEL * lengths
        drifts_off = is_parallel & np.isin(np.arange(len(steps)), _next_to(is_near))
        is_astray = ~is_near & (drifts_off | shapely.contains_xy(self._water, *steps.mean(1).T))

        low, high = np.sort(places, axis=1).T
        first, last = self._first[rings[:, 0]], self._last[rings[:, 0]]
        wraps = high - low > (last - first) / 2
        walk = np.where(wraps, last - first - (high - low), high - low)
        # Around a corner the nearest place jumps a little. To another bank it jumps far.
        is_joined = (rings[:, 0] == rings[:, 1]) & (walk <= 2 * lengths + 4 * distances)
        kept = self._trimmed(is_near, is_parallel, lengths) & is_joined
        if is_astray.any() or not kept.any():
            spots = steps[is_astray].mean(axis=1) if is_astray.any() else line.coords
            raise InputError(
                f"Open edge {number} is not on the boundary of the water at "
                f"{place(np.asarray(spots)[len(spots) // 2])}. Draw it along the boundary, to "
                f"within {self._tolerance:.2g} in the shore's coordinates, and check that it has "
                "the shore's CRS."
            )
        return np.vstack(
            [
                np.column_stack([low, high])[kept & ~wraps],
                np.column_stack([first, low])[kept & wraps],
                np.column_stack([high, last])[kept & wraps],
            ]
        )

    def _steps(self, line: shapely.Geometry) -> Matrix:
        """The part of a line around the water in short pieces, with the shape (n, 2 ends, 2)."""
        margin = 2 * self._tolerance * np.array([-1, -1, 1, 1])
        line = shapely.clip_by_rect(line, *(self._water.bounds + margin))
        if line.length:
            line = shapely.segmentize(line, min(self._tolerance / 4, line.length / 16))
        points, part = shapely.get_coordinates(shapely.get_parts(line), return_index=True)
        steps = np.stack([points[:-1], points[1:]], axis=1)
        return steps[(np.diff(part) == 0) & (points[:-1] != points[1:]).any(axis=1)]

    def _feet(self, steps: Matrix) -> tuple[Matrix, Matrix, Indices]:
        """For both ends of each step: the nearest point of the boundary, its place and its ring."""
        # Where two rings touch, a step's end belongs to the ring that the step runs along.
        inset = steps + 1e-3 * (steps[:, ::-1] - steps)
        edges = self._edges[self._tree.nearest(shapely.points(inset).ravel())].reshape(-1, 2)
        starts, sides = self._vertices[edges], self._vertices[edges + 1] - self._vertices[edges]
        shares = np.clip(np.sum((steps - starts) * sides, axis=2) / np.sum(sides**2, axis=2), 0, 1)
        places = (1 - shares) * self._along[edges] + shares * self._along[edges + 1]
        return starts + shares[..., None] * sides, places, self._ring[edges]

    def _trimmed(self, is_near: Mask, is_parallel: Mask, lengths: Vector) -> Mask:
        """Which steps are near the boundary, and do more than approach or leave it."""
        kept = is_near.copy()
        for run in np.split(np.arange(len(kept)), np.flatnonzero(np.diff(is_near)) + 1):
            for steps in (run, run[::-1]):
                is_oblique = np.logical_and.accumulate(~is_parallel[steps])
                is_at_end = np.cumsum(lengths[steps]) <= self._tolerance / _PARALLEL
                kept[steps[is_oblique & is_at_end]] = False
        return kept

    def _merged(self, spans: Matrix) -> Matrix:
        """The union of spans, as sorted spans that do not overlap."""
        starts, ends = np.sort(spans, axis=0).T
        is_break = starts[1:] > ends[:-1] + self._rounding
        return np.column_stack([starts[np.append(True, is_break)], ends[np.append(is_break, True)]])

    def _vertices_around(self, spans: Matrix) -> Matrix:
        """The places of the last vertex up to each span's start, and the first from its end."""
        before = np.searchsorted(self._along, spans[:, 0] + self._rounding, "right") - 1
        after = np.searchsorted(self._along, spans[:, 1] - self._rounding)
        return self._along[np.column_stack([before, after])]

    def _to_corners(self, spans: Matrix) -> Matrix:
        """The spans, with each end that stops just short of a vertex extended to that vertex."""
        corners = self._vertices_around(spans)
        longest_extension = np.minimum(2 * self._tolerance, np.diff(spans) / 4)
        return np.where(np.abs(corners - spans) <= longest_extension, corners, spans)

    def _accidental_gaps(self, spans: Matrix) -> Matrix:
        """The short gaps between lines that were meant to meet.

        A speck of absorbing shore in such a gap would fix the field at 0 there. A gap from one
        vertex to another is intended: it is the coast of an islet on the open edge.
        """
        is_loose = np.abs(self._vertices_around(spans) - spans) > self._rounding
        ring = np.searchsorted(self._first, spans[:, 0] + self._rounding, "right") - 1
        following = np.arange(len(spans)) + 1
        wraps = np.diff(ring, append=-1) != 0
        following[wraps] = np.searchsorted(ring, ring[wraps])
        start, end = spans[:, 1], spans[following, 0]
        first, last = self._first[ring], self._last[ring]
        gap = np.where(wraps, last - start + end - first, end - start)
        is_accidental = (gap <= 3 * self._tolerance) & (is_loose[:, 1] | is_loose[following, 0])
        return np.vstack(
            [
                np.column_stack([start, np.where(wraps, last, end)])[is_accidental],
                np.column_stack([first, end])[is_accidental & wraps],
            ]
        )


def _next_to(chosen: Mask) -> Indices:
    """The indices just before and just after the chosen ones."""
    return np.concatenate([np.flatnonzero(chosen) - 1, np.flatnonzero(chosen) + 1])
