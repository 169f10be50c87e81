"""Polygons inside or between polygons: islands, ponds on them, or only parts of the same water."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...errors import counted, listed, warn
from .island_names import Fields, is_called, kind_of
from .land_between import Neighbourhood

NESTED = ("islands", "unite")
#: An island that is named so may stray over the shore with up to this share of its area.
_MOST_OUTSIDE = 0.5


class Shape(NamedTuple):
    """A polygon, with what its feature says of it."""

    polygon: Any
    fields: Fields
    #: How a message names it.
    label: str
    #: Whether the polygon is from another layer or was not picked, and so counts only as an island.
    is_extra: bool = False


def combined(shapes: Sequence[Shape], nested: str | None, land: bool, name: str) -> Any:
    """The area that valid polygons cover, less those among them that are holes.

    A hole in water is an island, and one in `land` is a lake.
    """
    picked = [shape.polygon for shape in shapes if not shape.is_extra]
    if nested == "unite" or len(shapes) < 2:
        return _united(picked)
    hole_kind, solid_kind = ("water", "island") if land else ("island", "water")
    shells = np.array([_filled(shape.polygon) for shape in shapes], dtype=object)
    order = np.argsort(-shapely.area(shells), kind="stable")
    shapes, shells = [shapes[i] for i in order], shells[order]
    nesting_depths: dict[int, int] = {}
    holes: set[int] = set()
    # For the warnings: the labels of the nested polygons taken as holes, and of those in doubt.
    named: list[str] = []
    unclear: list[str] = []
    outermost: dict[str, list[Shape]] = {"land": [], "unclear": [], "water": []}
    polygons, fields, _, extra = zip(*shapes, strict=True)
    neighbourhood = Neighbourhood(polygons, fields, extra) if picked and not land else None
    for i, candidates in enumerate(_larger_around(shells)):
        shape = shapes[i]
        # Polygon j is the smallest that holds polygon i.
        enclosing = (j for j in candidates if j in nesting_depths)
        j = next((j for j in enclosing if _holds(shells[j], shape, shapes[j], hole_kind)), None)
        if j is None:
            verdict = neighbourhood.verdict(i) if neighbourhood else "water"
            outermost[verdict].append(shape)
            is_land = verdict == "land" or (verdict == "unclear" and nested == "islands")
            if neighbourhood and is_land:
                holes.add(i)
                shapes[i] = shape._replace(polygon=neighbourhood.uncovered(i))
            if is_land or not shape.is_extra:
                nesting_depths[i] = 0
            continue
        outer, area = shapes[j], shape.polygon.area
        is_hole = is_called(hole_kind, shape.fields, outer.fields)
        is_solid = is_called(solid_kind, shape.fields, outer.fields)
        if shape.is_extra and not is_hole and j not in holes:
            continue
        nesting_depths[i] = nesting_depths[j] + 1
        if shells[i].area > (1 - 1e-9) * shells[j].area and area > (1 - 1e-9) * outer.polygon.area:
            if j in holes:  # The same polygon is drawn twice.
                holes.add(i)
        elif j in holes or _is_in_hole(shape.polygon, outer.polygon):
            if is_hole or (shape.is_extra and not is_solid):
                holes.add(i)
            elif j in holes and not is_solid and nested is None:
                unclear.append(shape.label)
        elif is_hole or nested == "islands":
            holes.add(i)
            named.append(shape.label)
        elif not (land and is_solid):
            unclear.append(shape.label)
    if nested is None:
        _report_nested(name, named, unclear, land)
    _report_beside(name, outermost["land"], outermost["unclear"], nested)
    if not holes:
        return _united(picked)
    result = shapely.Polygon()
    for depth in range(max(nesting_depths.values()) + 1):
        level = [i for i in nesting_depths if nesting_depths[i] == depth]
        result |= shapely.union_all([shapes[i].polygon for i in level if i not in holes])
        result -= shapely.union_all([shapes[i].polygon for i in level if i in holes])
    return result


def _united(polygons: list[Any]) -> Any:
    return polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)


def _filled(polygon: Any) -> Any:
    """A polygon with its holes filled in."""
    return _united(list(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(polygon)))))


def _larger_around(shells: Any) -> list[list[int]]:
    """For each shell, the indices of the larger ones that may hold it, the smallest first.

    The shells must be in falling order of area.
    """
    outer, inner = shapely.STRtree(shapely.point_on_surface(shells)).query(shells, "intersects")
    enclosing: list[list[int]] = [[] for _ in shells]
    for j, i in zip(outer.tolist(), inner.tolist(), strict=True):
        if j < i:
            enclosing[i].append(j)
    return [sorted(candidates, reverse=True) for candidates in enclosing]


def _holds(shell: Any, inner: Shape, outer: Shape, hole: str) -> bool:
    """Whether the shell of `outer` holds `inner`. A polygon called a `hole` may stick out more."""
    shapely.prepare(shell)
    if shell.covers(inner.polygon):
        return True
    share = _MOST_OUTSIDE if is_called(hole, inner.fields, outer.fields) else 1e-6
    return bool((inner.polygon - shell).area < share * inner.polygon.area)


def _is_in_hole(inner: Any, outer: Any) -> bool:
    """Whether `inner` lies in a hole of `outer`, and is not just that hole drawn over again."""
    shapely.prepare(outer)
    point = inner.point_on_surface()
    if outer.intersects(point):
        return False
    holes = (shapely.Polygon(ring) for part in shapely.get_parts(outer) for ring in part.interiors)
    return any(hole.intersects(point) and inner.area < 0.95 * hole.area for hole in holes)


def _with_reason(shape: Shape) -> str:
    """A polygon's label, with the cell that calls it an island unless the label shows that."""
    cell = max(
        (cell for cell in shape.fields.values() if kind_of(cell) == "island"), key=len, default=""
    )
    return shape.label if cell[:40] in shape.label else f"{shape.label}: {cell!r}"


def _report_beside(name: str, lands: list[Shape], others: list[Shape], nested: str | None) -> None:
    """Warn of what was made of the polygons that lie beside or between the others."""
    named, unclear = ([*map(_with_reason, shapes)] for shapes in (lands, others))
    unite = 'nested="unite" or --nested unite'
    if named and nested is None:
        warn(
            f"{name}: took {counted(len(named), 'polygon')} beside the water as land, since the "
            f"file calls them so ({listed(named, 5)}). To make them water, use {unite}."
        )
    if not unclear:
        return
    took = f"{name}: took {counted(len(unclear), 'polygon')} beside or between the others as"
    if nested is None:
        warn(
            f"{took} water ({listed(unclear, 5)}). If they are land, use "
            f'nested="islands" or --nested islands. If not, {unite} says so.'
        )
    else:
        warn(f"{took} land ({listed(unclear, 5)}). If any is water, give it the type water.")


def _report_nested(name: str, named: list[str], unclear: list[str], land: bool) -> None:
    """Warn of what was made of the polygons that lie inside others."""
    holes, rest = ("lakes", "land") if land else ("islands", "water")
    if named:
        warn(
            f"{name}: took {counted(len(named), 'polygon')} inside another as {holes}, since the "
            f"file calls them so ({listed(named, 5)}). To make them {rest}, use "
            'nested="unite" or --nested unite.'
        )
    if unclear:
        warn(
            f"{name}: took {counted(len(unclear), 'polygon')} inside another as {rest} "
            f'({listed(unclear, 5)}). If they are {holes}, use nested="islands" or --nested '
            'islands. If not, nested="unite" or --nested unite says so.'
        )
