"""The walker for every surface: straight steps across the flat triangles of a tabulated chart.

At each side the step is unfolded into the next triangle, so it follows a geodesic. That supplies
the drift of the chart's stochastic equation without computing it. It also keeps the uniform
distribution at any step size, and is as sound at a pole as anywhere.

A position is a side of a triangle, with the barycentric weights `a` of the side's apex and `c` of
its end. The side's start has the weight b = 1 − a − c.
"""

from typing import Any

import numpy as np

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.jit import compiled, piece
from .facets import ABSENT, Facets, facet_at

#: A step stops where it is after crossing this many sides. A step that still meets an edge after
#: this many draws is not taken.
_MOST_SIDES, _MOST_REDRAWS = 20_000, 200


@piece
def _following(side: int) -> int:
    return side - 2 if side % 3 == 2 else side + 1


@piece
def _branch(twins: Indices, side: int, c: float) -> tuple[int, bool]:
    """At a junction of a mesh: the side to go on from, and whether it runs the same way.

    Among three or more faces each is equally likely, and the far digits of `c` make the choice.
    """
    first, count = -twins[side] // 2 + 1, twins[-twins[side] // 2]
    choice = int(twins[first] // 2 == side) if count == 2 else int(c * 1e9) % count
    return twins[first + choice] // 2, twins[first + choice] % 2 == -twins[side] % 2


@piece
def stepped(
    facets: Any, side: int, a: float, c: float, along: float, up: float
) -> tuple[int, float, float, bool]:
    """The position after a step, and whether the step bounced off an edge.

    The step goes `along` the side and `up` towards its apex.
    """
    sides = facets.sides
    bounced = False
    da = up * sides[side, 0]
    dc = along * sides[side, 1] - sides[side, 2] * da
    for _ in range(_MOST_SIDES):
        b, db = 1 - a - c, -da - dc
        if (a + da >= 0) & (b + db >= 0) & (c + dc >= 0):
            return side, a + da, c + dc, bounced
        # The first weight to reach 0 names the side by which the step leaves.
        to_a = -a / da if da < 0 else np.inf
        to_b = -b / db if db < 0 else np.inf
        to_c = -c / dc if dc < 0 else np.inf
        walked = min(to_a, to_b, to_c)
        if walked >= 1:
            return side, a + da, c + dc, bounced
        if walked == to_b:
            side, c, da, dc = _following(side), a, db, da
        elif walked == to_c:
            side, c, da, dc = _following(_following(side)), b, dc, db
        walked = max(walked, 0.0)
        a, c = 0.0, min(max(c + walked * dc, 0.0), 1.0)
        da, dc = (1 - walked) * da, (1 - walked) * dc
        slide = dc + sides[side, 2] * da
        twin = facets.twins[side]
        runs_same_way = False
        if twin < ABSENT:
            twin, runs_same_way = _branch(facets.twins, side, c)
        if twin < 0:
            da, bounced = -da, True
        elif runs_same_way:
            side, da = twin, -da * sides[twin, 0] / sides[side, 0]
        else:
            da *= -sides[twin, 0] / sides[side, 0]
            side, c, slide = twin, 1 - c, -slide
        dc = slide - sides[side, 2] * da
    return side, a, c, bounced


@piece
def _coordinate(table: Matrix, column: int, side: int, a: float, c: float) -> float:
    """A column of the sides' table, interpolated between a triangle's corners."""
    second = _following(side)
    start = table[second, column]
    return (
        start + a * (table[side, column] - start) + c * (table[_following(second), column] - start)
    )


@compiled
def resampled(
    facets: Any, side: int, a: float, c: float, sd: float, rng: np.random.Generator
) -> tuple[int, float, float, bool]:
    """The end of the first step, among fresh draws, that meets no edge."""
    for _ in range(_MOST_REDRAWS):
        end = stepped(facets, side, a, c, sd * rng.standard_normal(), sd * rng.standard_normal())
        if not end[3]:
            return end
    return side, a, c, False


@compiled
def follow(
    facets: Facets, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail with the states that the steps lead to, as `brownian.walk.follow` says."""
    for i in range(trail.shape[1]):
        side, a, c = facet_at(facets, trail[0, i, 0], trail[0, i, 1])
        for k in range(len(steps)):
            end = stepped(facets, side, a, c, steps[k, 0, i], steps[k, 1, i])
            if end[3] and redraw[i]:
                end = resampled(facets, side, a, c, redraw[i], rng)
            side, a, c, _ = end
            trail[k + 1, i, 0] = _coordinate(facets.sides, 3, side, a, c)
            trail[k + 1, i, 1] = _coordinate(facets.sides, 4, side, a, c)
