"""From a file's rows to places in a space."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Mask, Points, Vector
from ..._internal.checks import finite_rows, positive
from ...errors import counted, warn
from ...spaces.base import Space, as_space
from ...spaces.capabilities import is_network
from ...spaces.crs import LON_LAT, parse_crs
from ..columns.choice import Axes, find_axes, with_places
from ..columns.conditions import Where, conditions_in, matching
from ..formats import Content, read_content
from ..sources import File, open_source
from ..tables.cells import Numbers
from ..tables.table import Table
from ..vectors.features import located
from ..vectors.layers import Layer
from .misfits import MEASURED, Misfit, converted, is_bunched, limit_note
from .snapping import length_in, snapped

#: A mesh or a cloud holds all points within its tolerance. Only this share of that is rounding.
_ROUNDING = 1e-4


class PlacedRows(NamedTuple):
    """A file's rows, each with a point in the coordinates of a space, or NaN."""

    table: Table
    axes: Axes
    given: Points
    #: The points that are in the space or were moved into it from just off it. The rest are NaN.
    usable: Points
    #: The columns that the conditions named.
    conditioned: tuple[int, ...] = ()
    #: The column that was added for the features' third coordinate.
    z: int | None = None

    @property
    def is_usable(self) -> Mask:
        """Whether each row has a place in the space."""
        return finite_rows(self.usable)


def read_places(
    path: File, space: Space, *, layer: str | int | None = None, **options: Any
) -> PlacedRows:
    """Every row's place, in order. The options are those of `places_in`."""
    space, source = as_space(space), open_source(path)
    return places_in(read_content(source, layer, dimension=0), space, **options)


def places_in(
    content: Content,
    space: Space,
    *,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    where: Where = None,
    is_survey: bool = True,
    max_distance: float | None = None,
) -> PlacedRows:
    """Every row's place, for a table or a layer that has been read.

    The rows of a survey that have no place are left out. In other files they get no prediction.
    A row within `max_distance` of the space is moved onto it. That length is in metres if the space
    has a CRS and otherwise in its units, and by default it is the space's tolerance.
    """
    farthest_move = space._snap_distance
    if max_distance is not None:
        farthest_move = positive("max_distance", max_distance, or_zero=True)
    raw: Points = np.empty((0, 3))
    z, has_points = None, isinstance(content, Layer) and coordinates is None
    table = content.attributes if isinstance(content, Layer) else content
    if isinstance(content, Layer) and has_points:
        table, raw = located(content, is_survey)
        if space._n_coordinates > 3:
            raise table.source.error(f"its points lack the space's {space._n_coordinates} axes.")
        if space._n_coordinates < 3 and np.isfinite(raw[:, 2]).any() and table.lookup("z") is None:
            z, columns = len(table.names), [*table.columns, Numbers(raw[:, 2])]
            table = replace(table, names=[*table.names, "z"], columns=columns)
    conditioned = tuple(condition.column for condition in conditions_in(table, where))
    if conditioned:
        rows = np.flatnonzero(matching(table, where))
        table, raw = table.only(rows), raw[rows] if has_points else raw
    if isinstance(content, Layer) and has_points:
        axes, raw = Axes([], False), raw[:, : space._n_coordinates]
        stated = content.crs if space.crs is None else content.stated_crs(raw)
    else:
        wanted = space.crs if crs is None else parse_crs(crs)
        in_degrees = wanted is not None and (crs is None or wanted.is_geographic)
        axes = find_axes(table, space._n_coordinates, coordinates, prefer_lon_lat=in_degrees)
        table, axes, raw = with_places(table, axes)
        stated = LON_LAT if axes.is_lon_lat else None
    fate = "left out" if is_survey else "no prediction for"
    given, usable = _placed(raw, stated if crs is None else crs, space, table, fate, farthest_move)
    return PlacedRows(table, axes, given, usable, conditioned, z)


def report(table: Table, which: Mask, fault: str, fate: str = "left out", sequel: str = "") -> None:
    """Say what became of some rows, and which they are. `sequel` is any sentences to follow."""
    if count := int(which.sum()):
        rows = f"{counted(count, 'row')} with {fault} ({table.naming(which)})"
        warn(f"{table.source.name}: {fate} {rows}. {sequel}".rstrip())


def _placed(
    raw: Points, stated: Any, space: Space, table: Table, fate: str, farthest_move: float
) -> tuple[Points, Points]:
    """The rows' points in the space's coordinates, and their places in the space."""
    source, filled = table.source, finite_rows(raw)
    if not filled.any():
        raise source.error(f"no row has all of its {space._n_coordinates} coordinates.")
    crs = parse_crs(stated)
    if stated is not None and crs is None and space.crs is not None:
        raise source.error(
            f"its points are in the plane, but the shore is in {space.crs.name}. Name their CRS, "
            "or read the shore with --boundary-crs plane."
        )
    # The fit is judged at the space's tolerance, so that no max_distance hides a wrong reading.
    given = converted(raw, crs, space)
    usable, distances = snapped(given, space, max(space._snap_distance, space._rounding))
    finite, n_near, advice = raw if filled.all() else raw[filled], finite_rows(usable).sum(), ""
    if n_near <= len(finite) / 2 or is_bunched(finite, space):
        misfit = Misfit(finite, crs, space, farthest_move)
        if n_near <= len(finite) / 2 and (slip := misfit.slip()):
            mistake, remedy, undo = slip
            if n_near:
                raise source.error(f"the points fit the shore far better with {mistake}. {remedy}")
            warn(f"{source.name}: the points fit only with {mistake}, and were read so. {remedy}")
            raw = undo(raw)
            finite, given = raw[filled], converted(raw, crs, space)
            usable, distances = snapped(given, space, max(space._snap_distance, space._rounding))
        elif not n_near and misfit.is_elsewhere:
            raise source.error(misfit.refusal())
        else:
            advice = misfit.unit_advice
    if farthest_move > space._snap_distance and (far := filled & ~finite_rows(usable)).any():
        usable[far], distances[far] = snapped(given[far], space, farthest_move)
    rounding = (
        space._rounding
        if space._rounding < space._snap_distance
        else _ROUNDING * space._snap_distance
    )
    if not (kept := distances <= max(farthest_move, rounding)).any():
        raise source.error(Misfit(finite, crs, space, farthest_move).refusal())
    usable[~kept] = np.nan

    if crs is not None and space.crs is None:
        code = ":".join(crs.to_authority() or ())
        remedy = f"If it is the same, add --boundary-crs {code}." if code else "Name it."
        warn(
            f"{source.name} has places on Earth, but the shore is in the plane, so its numbers "
            f"were taken as they are. The shore needs a CRS. {remedy}"
        )
    report(table, ~filled, "no coordinates", fate)
    is_moved = kept & (distances > space._rounding)
    if (is_off := filled & ~kept).any():
        where = "far from the surface" if space._is_scanned else "outside the space"
        sequel = f"{_how_far(given[is_off], space)} {limit_note(space, farthest_move)} {advice}"
        report(table, is_off, f"a place {where}", fate, sequel)
        advice = ""
    longest = distances[is_moved].max(initial=0)
    farthest = f"The longest move was {length_in(space, longest)}."
    if longest > space._snap_distance:
        report(table, is_moved, "a place outside the space", "moved in", f"{farthest} {advice}")
    else:
        # Nearly every row lies beside a line, so only the distance tells whether all is well.
        sequel = farthest if is_network(space) else ""
        report(table, is_moved, "a place just outside the space", "moved in", sequel)
        if advice:
            warn(f"{source.name}: all of its points lie close to the origin. {advice}")
    return given, usable


def _how_far(points: Points, space: Space) -> str:
    """A sentence on how far some points lie from the space. Of very many, some are measured."""
    step = len(points) // MEASURED + 1
    distances: Vector = snapped(points[::step], space, np.inf)[1]
    subject = "It lies" if len(points) == 1 else "They lie" if step == 1 else "They lie about"
    if not len(distances := distances[np.isfinite(distances)]):
        return f"{subject.removesuffix(' about')} too far off to measure."
    low, high = (length_in(space, length) for length in (distances.min(), distances.max()))
    return f"{subject} {low if low == high else f'{low} to {high}'} away."
