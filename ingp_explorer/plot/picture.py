"""A display mesh as it is seen from one viewpoint."""

from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from .._internal.arrays import Indices, Mask, Matrix, Vector
from .._internal.properties import cached_property
from ..spaces.capabilities import has_map
from ..spaces.display import DisplayMesh
from ..spaces.region.display import rings_of
from . import layers
from .colours import INK, LAND, OPEN_WATER, PATH, WATER
from .viewport import View, Viewport, camera, charted, in_plan, mesh_viewport, on_page
from .zbuffer import ZBuffer, centres, rasterise

#: Along the longer side.
_PIXELS = 800
_DISC_SIDES = 14
#: Things are in front of each other if their nearness differs by this share of the picture.
_APART = 0.02
#: A sea's flat triangles end a little short of the globe's edge, which must not show as land.
_LIMB = 0.07


class Picture:
    """A mesh as seen from one viewpoint, with the layers that do not depend on any values."""

    def __init__(self, mesh: DisplayMesh, view: View | None, base_map: bool = False) -> None:
        self.mesh, self.viewport = mesh, mesh_viewport(mesh, view, base_map)
        self._look, self._turns = camera(view, mesh), self.viewport.labels is None
        self._mapped = mapped = in_plan(mesh)
        self._region = mapped if mapped and has_map(mapped) else None
        #: The sites on the page.
        self.spots = self._charted(mesh.plan) if mapped else self._look(mesh.places)

    def cells(self, values: Vector) -> Matrix:
        """An image of values at the sites."""
        return self._buffer.blend(values)

    def shows(self, spots: Matrix) -> Mask:
        """Whether each projected point is in sight. Points within a solid always are."""
        if self.mesh.globe:
            return spots[:, 2] > 0
        if not self._turns or self.mesh.space.dim != 2:
            return np.ones(len(spots), dtype=bool)
        return self._buffer.shows(spots, _APART * max(self.viewport.size))

    def in_sight(self, line: Matrix) -> Matrix:
        """A line, broken where it is hidden."""
        return np.where(self.shows(line)[:, None], line, np.nan)

    def breaks(self) -> Mask:
        """Where neighbouring pixels are not neighbours in the space: at a fold, or a thin dam."""
        if self._turns and not self.mesh.globe:
            return self._silhouette(self._buffer, _APART)
        if self._region:
            barriers = map(shapely.get_coordinates, shapely.get_parts(self._region.barriers))
            lines = [*map(self._charted, (*rings_of(self._region.geometry), *barriers))]
        else:
            lines = [line[self.shows(line)] for line in map(self._look, self.mesh.outline)]
        edges = [shapely.linestrings(line[:, :2]) for line in lines if len(line) > 1]
        fine = shapely.segmentize(edges, max(self.viewport.size) / _PIXELS / 4)
        return self._buffer.marked(shapely.get_coordinates(fine))

    def water(self) -> Any:
        """The space in one colour."""
        if self._region:
            return layers.water(self.viewport, self._region)
        colour = OPEN_WATER if self._mapped else WATER  # Thin ribbons need a stronger one.
        return layers.tint(self.viewport, colour, self._buffer.covered.astype(float))

    def unmapped(self, cells: Matrix) -> Any:
        """A pale shade wherever the space has no value. A network has no banks to show it there."""
        return layers.tint(self.viewport, INK, 0.2 * (self._buffer.covered & np.isnan(cells)))

    def shape(self) -> list[Any]:
        """Shading, edges and a cloud's points, through which the layers below show."""
        mesh, viewport = self.mesh, self.viewport
        if self._region:
            return layers.shore(viewport, self._region)
        if self._mapped:  # A network's ribbons are too narrow for banks.
            return []
        if mesh.discs is not None:
            return [layers.tint(viewport, INK, 0.5 * self._silhouette(self._buffer, 0.002))]
        edges = [self.in_sight(self._look(line)) for line in mesh.outline]
        outline = layers.lines(viewport, edges, "Edges")
        if mesh.globe:
            return self._globe(outline)
        if mesh.hull is not None:
            faces = np.arange(len(mesh.hull)).reshape(-1, 3)
            hull = self._rasterise(self._look(mesh.hull), faces)
            shade = 0.04 * hull.covered + 0.5 * self._shade(hull, self._look(mesh.hull), faces)
            return [layers.tint(viewport, INK, shade * ~self._buffer.covered), outline]
        shade = np.zeros(self._buffer.covered.shape)
        if self._turns:
            shade = self._shade(self._buffer, self.spots, mesh.triangles)
            shade = np.maximum(shade, 0.7 * self._silhouette(self._buffer, 3 * _APART))
        if mesh.members is not None:
            specks = self._buffer.marked(self.spots[self.shows(self.spots)])
            shade = np.maximum(shade, 0.55 * ndimage.binary_dilation(specks, iterations=2))
        tints = [layers.tint(viewport, INK, shade)] if shade.any() else []
        if not mesh.marks:
            return [*tints, outline]
        marks = layers.lines(viewport, [*map(self._look, mesh.marks)], "Marks", INK, 0.7, 0.45)
        return [*tints, marks, outline]

    def paths(self, states: Matrix) -> list[Any]:
        """Paths of shape (n, steps, D). Where they are hidden, they show through faintly."""
        flat = states.reshape(-1, states.shape[2])
        alive, spots = np.isfinite(flat).all(axis=1), np.full((len(flat), 3), np.nan)
        spots[alive] = self.viewport.project(flat[alive])
        trails = list(spots.reshape(len(states), -1, 3))
        if self.mesh.longest_step:
            trails = [*map(self._cut_at_seams, trails, states)]
        if not self._turns or self.mesh.space.dim != 2:
            return [path_lines(self.viewport, trails)]
        seen = np.split(self.in_sight(np.vstack(trails)), np.cumsum([*map(len, trails)])[:-1])
        if self.mesh.globe:
            return [path_lines(self.viewport, seen)]
        faint = layers.lines(self.viewport, trails, "Hidden", PATH, 0.8, 0.15)
        return [faint, path_lines(self.viewport, seen)]

    def _cut_at_seams(self, trail: Matrix, states: Matrix) -> Matrix:
        steps = np.linalg.norm(np.diff(self.mesh.place(states), axis=0), axis=1)
        return np.insert(trail, np.flatnonzero(steps > self.mesh.longest_step) + 1, np.nan, axis=0)

    def _charted(self, points: Matrix) -> Matrix:
        assert self._mapped is not None
        return on_page(charted(self._mapped, points, self.viewport.base_map))

    def _globe(self, coast: Any) -> list[Any]:
        """Land wherever no water is seen, shading, the coast, and the globe's edge."""
        viewport, covered, radius = self.viewport, self._buffer.covered, self.mesh.globe
        x, y = np.meshgrid(*centres(viewport.bounds, covered.shape))
        heights = np.sqrt(np.maximum(1 - (x**2 + y**2) / radius**2, 0))
        turn = np.linspace(0, 2 * np.pi, 361)
        return [
            layers.tint(viewport, LAND, 1.0 * (~covered & (heights > _LIMB))),
            layers.tint(viewport, INK, 0.16 * (1 - heights) * (heights > 0)),
            coast,
            layers.lines(
                viewport, [radius * np.column_stack([np.cos(turn), np.sin(turn)])], "Limb"
            ),
        ]

    def _rasterise(self, spots: Matrix, triangles: Indices) -> ZBuffer:
        return rasterise(spots, triangles, self.viewport.bounds, self.viewport.shape(_PIXELS))

    @cached_property
    def _buffer(self) -> ZBuffer:
        triangles = self.mesh.triangles
        if self.mesh.globe:
            triangles = triangles[self.spots[triangles, 2].sum(axis=1) > 0]
        if self.mesh.discs is None:
            return self._rasterise(self.spots, triangles)
        # A disc is a low cone that points at the eye, so neighbours share their overlap fairly.
        angles = np.linspace(0, 2 * np.pi, _DISC_SIDES, endpoint=False)
        cone = np.vstack([[0, 0, 1], np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])])
        radii = np.maximum(self.mesh.discs.radii, 0.008 * max(self.viewport.size))
        spots = self.spots[:, None] + radii[:, None, None] * cone
        rim = np.arange(_DISC_SIDES)
        fan = np.column_stack([0 * rim, 1 + rim, 1 + np.roll(rim, 1)])
        triangles = len(cone) * np.arange(len(radii))[:, None, None] + fan
        buffer = self._rasterise(spots.reshape(-1, 3), triangles.reshape(-1, 3))
        return buffer._replace(corners=buffer.corners // len(cone))

    def _shade(self, buffer: ZBuffer, spots: Matrix, triangles: Indices) -> Matrix:
        """A shade's opacity: greater where the surface turns from the eye, but always slight."""
        sides = spots[triangles[:, 1:]] - spots[triangles[:, :1]]
        normals = np.cross(sides[:, 0], sides[:, 1])
        facing, areas = (
            np.bincount(triangles.ravel(), np.repeat(each, 3), len(spots))
            for each in (np.abs(normals @ [-0.3, 0.3, 0.9]), np.linalg.norm(normals, axis=1))
        )
        return np.nan_to_num(buffer.blend(0.28 * (1 - facing / (areas + 1e-300)))).clip(0, 1)

    def _silhouette(self, buffer: ZBuffer, jump: float) -> Mask:
        """The pixels next to one that is much farther."""
        cross = ndimage.generate_binary_structure(2, 1)
        farthest = ndimage.minimum_filter(buffer.nearness, footprint=cross)
        return np.asarray(farthest < buffer.nearness - jump * max(self.viewport.size))


def path_lines(viewport: Viewport, trails: list[Matrix]) -> Any:
    """A layer of paths, each of which is fainter the more there are."""
    alpha = float(np.clip(3 / np.sqrt(len(trails)), 0.15, 0.9))
    return layers.lines(viewport, trails, "Paths", PATH, 0.9, alpha)
