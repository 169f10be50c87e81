"""From points to charts: cover them, fit each piece, and split the pieces that fit badly."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.tasks import checkpoint, stream
from ...errors import InputError, counted, listed
from .charts import LearnedChart, Subset
from .mapper import split_into_cores
from .neighbours import NEIGHBOURS, estimate_dimension, neighbour_graph

MOST_DIMENSIONS = 3
#: The numbers of points in a usual core, which doubles for a solid, and in the smallest.
_USUAL_CORE, _SMALLEST_CORE = 40, 5
#: A core is split while its subset's flat layout has more stress than this.
_MOST_STRESS = 0.1


class Atlas(NamedTuple):
    """Charts whose cores partition the points, except for strays that are far from the rest."""

    dim: int
    charts: list[LearnedChart]
    #: Each point's usual distance from its nearest neighbours.
    spacings: Vector
    strays: Indices


def learn_atlas(
    points: Matrix, n_charts: int | None, dim: int | None, kind: str, seed: int
) -> Atlas:
    """Learn the charts of a cloud. With `n_charts` given, no core is split, however bad."""
    checkpoint("Finding neighbours")
    graph, spacings = neighbour_graph(points)
    part = connected_components(graph, directed=False)[1]
    sizes = np.bincount(part)
    pieces = [np.flatnonzero(part == k) for k in np.flatnonzero(sizes > NEIGHBOURS)]
    is_stray = sizes[part] <= NEIGHBOURS
    dim = dim or min(estimate_dimension(graph, stream(seed)), points.shape[1])
    if dim > MOST_DIMENSIONS:
        raise InputError(
            f"The cloud has no low-dimensional structure: nearby points spread in {dim} or more "
            f"directions, and an atlas has at most {MOST_DIMENSIONS}. Sample it more densely or "
            "with less noise, or use EuclideanGP."
        )
    if dim > points.shape[1]:
        raise InputError(
            f"dim is {dim}, but the points vary in only {counted(points.shape[1], 'direction')}."
        )

    core_size = 2 * _USUAL_CORE if dim == 3 else _USUAL_CORE
    counts = _charts_per_piece([len(piece) for piece in pieces], n_charts, core_size)
    waiting = [
        core
        for piece, count in zip(pieces, counts, strict=True)
        for core in split_into_cores(graph, piece, count, seed)
    ]
    charts: list[LearnedChart] = []
    while waiting:
        checkpoint(f"Learning chart {len(charts) + 1} of {len(charts) + len(waiting)}")
        core = waiting.pop()
        may_split = n_charts is None and len(core) >= 2 * _SMALLEST_CORE
        subset = Subset(points, graph, spacings, core, dim, hops=2)
        if not may_split and subset.stress > _MOST_STRESS:
            subset = min(
                subset, Subset(points, graph, spacings, core, dim, hops=1), key=lambda s: s.stress
            )
        chart = None if may_split and subset.stress > _MOST_STRESS else subset.chart(kind, seed)
        if chart is None or (
            may_split and chart.is_bad and chart.core_error > 2 * _usual_error(charts)
        ):
            waiting += split_into_cores(graph, core, 2, seed)
        else:
            charts.append(chart)
    return Atlas(dim, charts, spacings, np.flatnonzero(is_stray))


def _usual_error(charts: list[LearnedChart]) -> float:
    """The charts' median error, which is due to the cloud's noise and no split can mend."""
    return float(np.median([chart.core_error for chart in charts])) if charts else 0.0


def _charts_per_piece(sizes: list[int], n_charts: int | None, usual: int) -> list[int]:
    """How many charts each piece gets."""
    if n_charts is None:
        return [max(round(size / usual), 1) for size in sizes]
    most = sum(size // _SMALLEST_CORE for size in sizes)
    if not len(sizes) <= n_charts <= most:
        raise InputError(
            f"n_charts must be from {len(sizes)}, one for each piece of the cloud (of "
            f"{listed(sizes)} points), to {most:,}, not {n_charts:,}."
        )
    counts = np.ones(len(sizes), dtype=int)
    for _ in range(n_charts - len(sizes)):
        counts[np.argmax(np.array(sizes) / (counts + 1))] += 1
    return counts.tolist()
