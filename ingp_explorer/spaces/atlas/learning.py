"""From points to charts: cover them, fit each piece, and split the pieces that fit badly."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.tasks import checkpoint, stream
from ...errors import InputError, counted, listed
from .charts import LearnedChart, Subset
from .mapper import cut_up
from .neighbours import NEIGHBOURS, estimate_dimension, neighbour_graph

MOST_DIMENSIONS = 3
_CORE, _SMALLEST_CORE = 40, 5
#: A core is split while its subset's flat layout has more stress than this.
_STRESS = 0.1


class Atlas(NamedTuple):
    """Charts whose cores share out the points, but for strays."""

    dim: int
    charts: list[LearnedChart]
    #: Each point's usual distance from its nearest neighbours.
    spacings: Vector
    strays: Indices


def learn_atlas(
    points: Matrix, n_charts: int | None, dim: int | None, kind: str, seed: int
) -> Atlas:
    """With `n_charts` given, the cover stays as it is, however badly it fits."""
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

    counts = _shares([len(piece) for piece in pieces], n_charts, _CORE * (2 if dim == 3 else 1))
    waiting = [
        core for own in zip(pieces, counts, strict=True) for core in cut_up(graph, *own, seed)
    ]
    charts: list[LearnedChart] = []
    while waiting:
        checkpoint(f"Learning chart {len(charts) + 1} of {len(charts) + len(waiting)}")
        core = waiting.pop()
        may_split = n_charts is None and len(core) >= 2 * _SMALLEST_CORE
        subset = Subset(points, graph, spacings, core, dim, hops=2)
        if not may_split and subset.stress > _STRESS:
            subset = min(
                subset, Subset(points, graph, spacings, core, dim, hops=1), key=lambda s: s.stress
            )
        chart = None if may_split and subset.stress > _STRESS else subset.chart(kind, seed)
        if chart is None or (may_split and chart.is_bad and chart.miss > 2 * _usual_miss(charts)):
            waiting += cut_up(graph, core, 2, seed)
        else:
            charts.append(chart)
    return Atlas(dim, charts, spacings, np.flatnonzero(is_stray))


def _usual_miss(charts: list[LearnedChart]) -> float:
    """What the cloud's own noise explains, and splitting cannot mend."""
    return float(np.median([chart.miss for chart in charts])) if charts else 0.0


def _shares(sizes: list[int], n_charts: int | None, usual: int) -> list[int]:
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
