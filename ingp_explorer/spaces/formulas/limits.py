"""The limits of a typed surface, which keep a shared server's work for it to seconds.

They are checked on a few lines across the chart, before anything is meshed.
"""

from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Matrix, States, Vector
from ...errors import InputError
from .surface_formulas import SurfaceFormulas, where

#: Each parameter is followed in so many steps, along so many lines.
_STEPS, _LINES = 400, 33
#: Slopes are differences over this share of a range, as they are in the surface itself.
_DIFFERENCE_STEP = 1e-5
#: The most that a line may bend from end to end, in radians, and the most for the product of the
#: two directions' bends, to which the number of cells is proportional.
_MOST_BEND, _MOST_BEND_PRODUCT = 100, 500
#: A step with more than this share of its line's length is a jump or a spike.
_LONGEST_STEP = 0.1
#: The most for length² / area. A ribbon needs nodes all along it, however narrow it is.
_MOST_SLENDERNESS = 1000
#: The most for the size of a lattice whose lines are nowhere too far apart, over that of an even
#: mesh. The maps and the finite elements are such lattices.
_MOST_DISTORTION = 10
#: The range of a surface's length, in which its powers neither overflow nor vanish.
_SHORTEST, _LONGEST = 1e-6, 1e9
#: The greatest distance from the origin, in lengths. Slopes then keep five digits.
_FARTHEST = 1e6


class _Lines(NamedTuple):
    """Lines along one parameter. Each array has a row for each line, and a column for each step."""

    states: States
    lengths: Matrix
    #: How much the two tangents change over a step, relative to their size: about an angle.
    bends: Matrix
    #: The area for each unit of the chart's area.
    densities: Matrix


def require_within_limits(formulas: SurfaceFormulas) -> None:
    """Refuse a surface that is not finite, or that no mesh of a modest size could follow."""
    with np.errstate(all="ignore"):
        both = [_lines_along(formulas, axis) for axis in (0, 1)]
    longest = max(lines.lengths.sum(axis=1).max() for lines in both)
    for name, lines in zip("uv", both, strict=True):
        _require_motion(lines, name)
        _require_no_jump(lines)
    if not _SHORTEST <= longest <= _LONGEST:
        raise InputError(
            f"The surface is {longest:.3g} long. Scale it to between {_SHORTEST:g} and "
            f"{_LONGEST:g}."
        )
    _require_few_bends(both)
    area = both[0].densities.mean() * np.ptp(formulas.bounds, axis=1).prod()
    if area < 1e-9 * longest**2:
        raise InputError(
            f"The surface has no area, as at {where(formulas.bounds.mean(axis=1))}. u and v must "
            "move a point in two different directions."
        )
    if longest**2 > _MOST_SLENDERNESS * area:
        raise InputError(
            f"The surface is too long and thin: {longest:.3g} long, and on average "
            f"{area / longest:.3g} wide. The limit is {_MOST_SLENDERNESS:,} to 1."
        )
    if not formulas.is_metric:  # A metric has no coordinates, and its triangles follow no lattice.
        _require_near_origin(formulas, longest)
        _require_little_distortion(both, area)


def _lines_along(formulas: SurfaceFormulas, axis: int) -> _Lines:
    # Even steps would not see a wave whose period is one step.
    shares = np.linspace(0, 1, _STEPS + 1)
    shares[1:-1] += np.random.default_rng(0).uniform(-0.3, 0.3, _STEPS - 1) / _STEPS
    grid = np.stack(np.meshgrid(shares, np.linspace(0, 1, _LINES)), axis=-1)
    low, high = formulas.bounds.T
    states = np.minimum(low + (high - low) * (grid[..., ::-1] if axis else grid), high)
    rows = states.reshape(-1, 2)
    tangents = (_metric_tangents if formulas.is_metric else _tangents)(formulas, rows)
    tangents = tangents.reshape(_LINES, _STEPS + 1, 2, -1)
    speeds = np.linalg.norm(tangents, axis=3)
    if formulas.is_metric:
        lengths = (speeds[:, 1:, axis] + speeds[:, :-1, axis]) / 2 * np.diff(states[..., axis])
    else:
        points = formulas.values(rows).reshape(_LINES, _STEPS + 1, 3)
        lengths = np.linalg.norm(np.diff(points, axis=1), axis=2)
    # At a pole, one tangent is only rounding error.
    sizes = np.maximum(speeds[:, 1:], speeds[:, :-1]) + 0.01 * speeds.mean(axis=(0, 1)) + 1e-300
    bends = (np.linalg.norm(np.diff(tangents, axis=1), axis=3) / sizes).max(axis=2)
    densities = np.linalg.norm(np.cross(tangents[:, :, 0], tangents[:, :, 1]), axis=2)
    return _Lines(states[:, :-1], lengths, bends, densities)


def _tangents(formulas: SurfaceFormulas, states: States) -> Matrix:
    """∂/∂u and ∂/∂v of an embedding, with shape (n, 2, 3)."""
    low, high = formulas.bounds.T
    formulas.values(states)  # A fault is then reported at a rounder place.
    tangents = []
    for axis, step in enumerate(np.diag(_DIFFERENCE_STEP * (high - low))):
        before, after = (np.clip(states + sign * step, low, high) for sign in (-1, 1))
        change = formulas.values(after) - formulas.values(before)
        tangents.append(change / (after - before)[:, [axis]])
    return np.stack(tangents, axis=1)


def _metric_tangents(formulas: SurfaceFormulas, states: States) -> Matrix:
    """Two vectors with the lengths and the angle that a metric gives to ∂/∂u and ∂/∂v."""
    g_uu, g_uv, g_vv = formulas.values(states).T
    trace, determinant = g_uu + g_vv, g_uu * g_vv - g_uv**2
    # A pole is singular, and rounding may take it just below 0.
    is_faulty = (trace < 0) | (determinant < -1e-12 * trace**2)
    if is_faulty.any():
        raise InputError(
            f"The metric is not positive at {where(states[np.argmax(is_faulty)])}. It needs "
            "g_uu > 0, g_vv > 0 and g_uv² < g_uu × g_vv."
        )
    # The rows of the matrix's square root.
    root, zeros = np.sqrt(np.abs(determinant)), np.zeros(len(states))
    rows = np.array([[g_uu + root, g_uv, zeros], [g_uv, g_vv + root, zeros]])
    return np.moveaxis(rows / np.sqrt(trace + 2 * root + 1e-300), 2, 0)


def _worst_place(lines: _Lines, faults: Matrix | Vector) -> str:
    return where(lines.states.reshape(-1, 2)[np.argmax(faults)])


def _require_motion(lines: _Lines, name: str) -> None:
    if not lines.lengths.any():
        raise InputError(
            f"The surface has no area: at {where(lines.states[_LINES // 2, _STEPS // 2])}, as "
            f"everywhere, a change of {name} moves nothing."
        )


def _require_no_jump(lines: _Lines) -> None:
    totals = lines.lengths.sum(axis=1, keepdims=True)
    if not np.isfinite(totals).all():
        raise InputError(f"The surface is too large near {_worst_place(lines, lines.lengths)}.")
    shares = lines.lengths / np.maximum(totals, 1e-3 * totals.max())
    if shares.max() > _LONGEST_STEP:
        raise InputError(
            f"The surface jumps or shoots off near {_worst_place(lines, shares)}. Keep that place "
            "out of the ranges."
        )


def _require_near_origin(formulas: SurfaceFormulas, length: float) -> None:
    distance = np.abs(formulas.values(formulas.bounds.T)).max()
    if distance > _FARTHEST * length:
        raise InputError(
            f"The surface is {length:.3g} long but {distance:.3g} from the origin, where rounding "
            "would spoil it. Leave out the large constant."
        )


def _require_little_distortion(both: list[_Lines], area: float) -> None:
    along_u, along_v = (lines.lengths.max(axis=0).sum() for lines in both)
    if along_u * along_v > _MOST_DISTORTION * area:
        lines = max(both, key=lambda lines: lines.lengths.max() / lines.lengths.mean())
        raise InputError(
            f"The surface is too steep or too sheared to mesh, near "
            f"{_worst_place(lines, lines.lengths)}. Make it gentler, or narrow the ranges."
        )


def _require_few_bends(both: list[_Lines]) -> None:
    # The cells are even, so the most bent tenth of the chart decides their size.
    totals = [_STEPS * np.quantile(lines.bends, 0.9) for lines in both]
    if max(totals) > _MOST_BEND or totals[0] * totals[1] > _MOST_BEND_PRODUCT:
        axis = int(np.argmax(totals))
        raise InputError(
            f"The surface is too wiggly to mesh, along {'uv'[axis]} near "
            f"{_worst_place(both[axis], both[axis].bends)}. Use fewer waves, or shorter ranges."
        )
