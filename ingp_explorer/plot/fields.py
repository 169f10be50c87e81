"""Maps of values: at the sites of a display mesh, or in the cells of a region's grid."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, States, Vector
from ..io.writers.contours import contours_of
from ..io.writers.grids import PixelGrid, Pixels, wet_centres
from ..spaces import Region
from ..spaces.crs import convert
from ..spaces.display import DisplayMesh
from . import layers
from .colours import ColourScale
from .frames import framed
from .isolines import WantedContours, chosen_contours, isolines
from .marks import Marks, place_layers, zone_layers
from .picture import Picture
from .viewport import View, Viewport, charted, in_plan, region_viewport, web_mercator
from .zbuffer import centres

if TYPE_CHECKING:
    import holoviews as hv

#: Along the longer side of a grid that is redrawn over web tiles.
_WARPED_PIXELS = 900


def field_map(
    mesh: DisplayMesh,
    values: ArrayLike | None,
    *,
    label: str,
    title: str = "",
    palette: Sequence[str] | str = "viridis",
    clim: tuple[float, float] | None = None,
    classes: Sequence[str] = (),
    points: States | None = None,
    point_values: ArrayLike | None = None,
    paths: Matrix | None = None,
    view: View | None = None,
    contours: WantedContours = None,
    base_map: bool = False,
    responsive: bool = False,
    name: str = "value",
    is_log: bool = False,
    filled: bool = True,
    marks: Marks | None = None,
) -> "hv.Overlay":
    """A map of values at `mesh.sites`.

    Parameters
    ----------
    values
        None for plain water, which is left clear unless `filled`. With `classes`, a row for each
        site with the probability of each class, or each site's class by its number.
    points, point_values
        Dots, which are white if they have no values. With `classes`, the values are their numbers.
    paths
        States, with shape (paths, steps, D), and NaN after a path's end.
    view
        The camera's yaw and pitch, in degrees.
    name
        That of the values' dimension.
    """
    picture = Picture(mesh, view, base_map)
    viewport, scale = (
        picture.viewport,
        ColourScale(label, palette, clim, tuple(classes), name, is_log),
    )
    field = None if values is None else np.asarray(values, dtype=float)
    dotted = None if point_values is None else np.asarray(point_values, dtype=float)
    scale = scale.covering(np.empty(0), *(some for some in (field, dotted) if some is not None))

    stack = [picture.water()] if field is None and filled else []
    lines: list[tuple[float, Matrix]] = []
    if field is not None:
        cells = _likeliest(picture, field, len(classes)) if classes else picture.cells(field)
        stack.append(layers.image(viewport, _light(cells), viewport.bounds, scale))
        if mesh.space.dim == 1 and np.isnan(field).any():
            stack.append(picture.unmapped(cells))
        has_area = mesh.discs is None and mesh.space.dim > 1
        has_lines = not classes and has_area and np.isfinite(cells).any()
        if has_lines and (chosen := chosen_contours(contours, field)):
            lines = isolines(cells, picture.breaks(), viewport.bounds, chosen)
    if lines:
        stack.append(layers.contour_lines(viewport, lines))
    stack += picture.shape()
    if paths is not None and len(paths):
        stack += picture.paths(np.asarray(paths, dtype=float))
    if points is not None and len(points):
        spots = viewport.project(np.asarray(points, dtype=float))
        seen = picture.shows(spots)
        dotted = None if dotted is None else dotted[seen]
        stack.append(layers.dots(viewport, spots[seen], dotted, scale, bar=field is None))
    if lines:  # Dots would hide the numbers.
        stack.append(layers.contour_labels(viewport, lines))
    if marks and (plan := in_plan(mesh)):
        stack += zone_layers(viewport, plan, marks.zones)
    if marks and marks.places is not None:
        spots = viewport.project(marks.places)
        stack += place_layers(viewport, spots, picture.shows(spots))
    return framed(viewport, stack, title, responsive)


def grid_map(
    region: Region,
    grid: PixelGrid,
    cells: Matrix,
    scale: ColourScale,
    *,
    title: str = "",
    points: States | None = None,
    point_values: Vector | None = None,
    contours: WantedContours = None,
    base_map: bool = False,
    responsive: bool = False,
    marks: Marks | None = None,
) -> "hv.Overlay":
    """A map whose images hold these very cells, unless they have to be warped onto a base map."""
    (rows, columns), left, top = cells.shape, grid.left, grid.top
    bounds = left, top - rows * grid.height, left + columns * grid.width, top
    # The grid leaves out basins without observations, and so does the frame.
    viewport, scale = region_viewport(region, base_map, bounds), scale.covering(cells)
    if base_map:
        warped = _light(_warped(region, grid, cells, viewport))
        stack = [layers.image(viewport, warped, viewport.bounds, scale)]
    else:
        # Users read the first image as a table of places and values, so its places are in water.
        centred = wet_centres(region, grid)
        stack = [layers.image(viewport, np.where(centred, cells, np.nan), bounds, scale)]
        if (grid.wet & ~centred).any():
            rest = _light(np.where(centred, np.nan, cells))
            stack.append(layers.image(viewport, rest, bounds, scale, is_extra=True))
    lines: list[tuple[float, Matrix]] = []
    if not scale.classes and (chosen := chosen_contours(contours, cells)):
        found = contours_of(region, Pixels(grid, cells[None]), chosen)
        lines = [(level, charted(region, line, base_map)) for level, line in found]
    if lines:
        stack.append(layers.contour_lines(viewport, lines))
    stack += layers.shore(viewport, region)
    if points is not None and len(points):
        stack.append(layers.dots(viewport, viewport.project(points), point_values, scale))
    if lines:  # Dots would hide the numbers.
        stack.append(layers.contour_labels(viewport, lines))
    if marks:
        stack += zone_layers(viewport, region, marks.zones)
    if marks and marks.places is not None:
        stack += place_layers(viewport, viewport.project(marks.places))
    return framed(viewport, stack, title, responsive)


def _light(cells: Matrix) -> Matrix:
    """Half the bytes, unless the values differ only in digits that would be lost."""
    known = cells[np.isfinite(cells)]
    largest = np.abs(known).max(initial=0)
    is_safe = 1e-30 < largest < 1e30 and np.ptp(known) > 1e-3 * largest
    return cells.astype(np.float32) if is_safe else cells


def _likeliest(picture: Picture, field: Matrix, n_classes: int) -> Matrix:
    """Probabilities are blended before they are compared, so that borders are smooth."""
    chances = np.eye(n_classes)[field.astype(int)] if field.ndim == 1 else field
    best = picture.cells(chances[:, 0])
    codes = 0 * best
    for code in range(1, n_classes):
        chance = picture.cells(chances[:, code])
        codes[chance > best], best = code, np.maximum(best, chance)
    return codes


def _warped(region: Region, grid: PixelGrid, cells: Matrix, viewport: Viewport) -> Matrix:
    """The cell under each pixel of Web Mercator."""
    assert region.crs is not None
    shape = viewport.shape(_WARPED_PIXELS)
    pixels = np.stack(np.meshgrid(*centres(viewport.bounds, shape)), axis=2).reshape(-1, 2)
    x, y = convert(pixels, web_mercator(region), region.crs).T
    if region.crs.is_geographic:
        x = grid.left + (x - grid.left) % 360
    row, column = (grid.top - y) / grid.height, (x - grid.left) / grid.width
    inside = (row >= 0) & (row < cells.shape[0]) & (column >= 0) & (column < cells.shape[1])
    warped = np.full(len(x), np.nan)
    warped[inside] = cells[row[inside].astype(int), column[inside].astype(int)]
    return warped.reshape(shape)
