"""The Matérn field of a region or a mesh with ν = 1, whose precision on a mesh is sparse.

It is the same Brownian motion as in the heat kernel, stopped at a random time with the mean 2 / κ²
(Lindgren, Rue and Lindström, 2011). With the mass M, the stiffness A, the bending energy H and the
shore's length S, its precision depends on what the shore does:

    reflecting          K M⁻¹ K, with K = κ² M + A
    partly absorbing    the same, with 4 κ S added to K
    free                κ⁴ M + 2 κ² A + H
    absorbing           the same as reflecting, with the shore's vertices left out

The noise that drives the field is the same for each unit of area, so along a channel of width w
the variance grows as 1 / w. A damped setting has K g M⁻¹ K instead, where g is large in such water.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.cache import Cache
from ..._internal.cholesky import SparseCholesky
from ..._internal.properties import cached_property
from ..._internal.tasks import stream
from ...heat.elements.curved import CurvedElements
from ...heat.elements.flat import Energies, elements_around
from ...spaces import Region
from ...spaces.capabilities import is_triangulated
from ...spaces.mesh.triangulated import Triangulated
from .field import SHORE_WIDTHS, Field, Precision, length_in_words

#: What each kind of shore means for the map.
SHORES = {
    "reflecting": "the map levels off towards it",
    "partly absorbing": "the map returns to its mean there",
    "free": "the map keeps its slope up to it",
    "absorbing": "the map is pinned there, as was asked",
}
#: The largest |stretch| that is tried, at which features are four times as long as wide.
_MOST_STRETCH = 2
#: No stretch is tried if the smallest would lower the log prior by this much.
_MAX_STRETCH_PENALTY = 12
#: The lengths below which the field may be smoother.
_SMOOTHINGS = (0.0, 1 / 100, 1 / 25, 1 / 6)
#: The powers of the narrowness that are tried as the damping g.
_DAMPINGS = (0.0, 0.75, 1.5)
#: Damping is tried only if the narrowness reaches this somewhere, as it otherwise changes little.
_LEAST_NARROWNESS = 1.5


class MarkovSetting(NamedTuple):
    """The choices that pick one Markov kernel. Lengths are relative to the root of the area."""

    shore: str
    octave: int  # κ = 2 to this power
    #: Features are 2^|z| times as long as wide, along the angle arg(z) / 2 from the x axis.
    stretch: complex = 0
    #: g is the narrowness to this power.
    damping: float = 0.0
    #: Below this length the field is smoother.
    smoothing: float = 0.0


class MarkovField(Field):
    """A field over the basins that hold some places, which are at least about `radius` apart.

    Its mesh is as fine as `most` of the places call for. Unless it `may_smooth`, its precision
    stays as sparse as it can be.

    Throughout, κ is √8 over the range, and "free" vertices are those that an absorbing shore does
    not pin.
    """

    def __init__(
        self,
        region: Region | Triangulated,
        places: States,
        radius: float,
        most: float = math.inf,
        may_smooth: bool = True,
    ) -> None:
        self._is_curved = is_triangulated(region)
        # Places along a line show the field in one direction, and any flaw of the model along it
        # would pass for a stretch. So the more there are, the stronger is the prior against one.
        self._stretch_penalty = math.inf if self._is_curved else 1.5 + _n_in_line(places) / 10
        self._most_stretch = _MOST_STRETCH if self._stretch_penalty < _MAX_STRETCH_PENALTY else 0
        self._region = region
        self._basins = np.unique(region._basin_of(places))
        surveyed = region._basins(self._basins)
        self._n_places = len(places)
        self._smoothings = _SMOOTHINGS if may_smooth else (0.0,)
        self._unit = math.sqrt(surveyed.volume)
        if len(places) > most:
            places = places[np.sort(stream(0).permutation(len(places))[: int(most)])]
        self._elements = elements = (
            CurvedElements(surveyed, places, 0.8 * radius)
            if is_triangulated(surveyed)
            else elements_around(cast(Region, surveyed), places, 0.8 * radius)
        )
        self._free = np.flatnonzero(~(region._absorbs & (elements.shore > 0)))
        self._basin = connected_components(elements.links, directed=False)[1]
        self._cache = Cache(40, megabytes=60)
        self.size = len(self._free)
        self.overlaps = self._restricted(elements.links).nonzero()
        self.shore_effects = self._shore_effects()
        # A mesh that is large for its intricate shore is narrow, and factorises cheaply.
        self.cost = max(len(self._free) / 3000, np.sum(elements.shore == 0) ** 1.5 / 3000**1.5)
        extent = np.linalg.norm(np.ptp(elements.vertices, axis=0))
        self._octaves = range(
            math.floor(math.log2(2 / extent)), math.ceil(math.log2(self._unit / radius / 2)) + 1
        )

    def basis(self, states: States) -> sparse.csr_array:
        at_all_vertices = self._elements.basis(states)
        return at_all_vertices[:, self._free] if self._region._absorbs else at_all_vertices

    def covers(self, states: States) -> Mask:
        return np.isin(self._region._basin_of(states), self._basins)

    def starts(self) -> list[MarkovSetting]:
        return [MarkovSetting(shore, octave) for shore in self._shores for octave in (1, 4)]

    def changing_start(self) -> MarkovSetting:
        # The range is a third of the root of the area. Each date's level covers the longest ones.
        return MarkovSetting(self._shores[0], 3)

    def neighbours(self, setting: MarkovSetting) -> list[MarkovSetting]:
        octaves = (setting.octave + step for step in (-1, 1))
        stretches = (setting.stretch + step for step in (1, 1j, -1, -1j))
        dampings = _DAMPINGS if self._narrowness.max() >= _LEAST_NARROWNESS else ()
        index = self._smoothings.index(setting.smoothing)
        moves = [
            *({"octave": octave} for octave in octaves if octave in self._octaves),
            *({"smoothing": length} for length in self._smoothings[max(index - 1, 0) : index + 2]),
            *({"shore": shore} for shore in self._shores),
            *({"damping": power} for power in dampings if abs(power - setting.damping) < 1),
            *({"stretch": z} for z in stretches if abs(z) <= self._most_stretch),
        ]
        settings = (setting._replace(**move) for move in moves)  # type: ignore[arg-type]
        return [other for other in settings if not (other.damping and other.shore == "free")]

    def log_prior(self, setting: MarkovSetting) -> float:
        # A range far below the places' spacing cannot be told from noise, and is taken for that.
        too_short = 2.0**setting.octave / (6 * math.sqrt(self._n_places))
        stretched = self._stretch_penalty * abs(setting.stretch) ** 2 if setting.stretch else 0
        return -stretched - (1.5 if setting.smoothing else 0) - too_short

    def precision(self, setting: MarkovSetting) -> Precision:
        return self._cache.get(setting, lambda: self._precision(setting))

    def _precision(self, setting: MarkovSetting) -> Precision:
        elements, diagonal = self._elements, sparse.diags_array
        mass = elements.mass
        stiffness, bending = self._stretched(setting.stretch)
        # In a pond, a range much longer than the pond would only spoil the condition number.
        kappa = np.maximum(2.0**setting.octave, self._least_kappas())
        damping = self._narrowness**setting.damping if setting.damping else np.ones(len(mass))
        if setting.shore == "free":
            matrix = diagonal(kappa**4 * mass) + diagonal(2 * kappa**2) @ stiffness + bending
        else:
            loss = 4 * kappa * elements.shore if setting.shore == "partly absorbing" else 0.0
            root = self._restricted(diagonal(kappa**2 * mass + loss) + stiffness)
            # The floor on the mass keeps slivers of triangles from spoiling the condition number.
            matrix = root @ diagonal((damping / np.maximum(mass, 1e-10))[self._free]) @ root
        matrix = matrix + 1e-200 * self._restricted(elements.links)  # No overlap may drop out.
        # The spectrum beyond the wave number 2π / spacing. Lumping folds the rest into the mesh.
        missed = 1 / (4 * np.pi * damping * (kappa**2 + 40 / mass))[self._free]
        if setting.smoothing:
            matrix = matrix + self._third_order(setting, kappa, stiffness, damping)
            missed = missed / (1 + 80 * setting.smoothing**2 / mass[self._free])
        if self._basin.any():
            scales = basin_scales(matrix, self._basin[self._free], mass[self._free])
            matrix, missed = diagonal(scales) @ matrix, missed / scales
        return Precision(matrix, missed)

    def describe(
        self, settings: Sequence[MarkovSetting], weights: Vector, shore_effects: Vector | None
    ) -> dict[str, str]:
        probabilities = {
            name: weights @ [setting.shore == name for setting in settings] for name in SHORES
        }
        shore = max(probabilities, key=probabilities.__getitem__)
        octave = float(weights @ [setting.octave for setting in settings])
        stretch = complex(weights @ [setting.stretch for setting in settings])
        range_text = self._length(math.sqrt(8) / 2**octave)
        shore_text = f"{shore}: {SHORES[shore]}"
        if shore != "absorbing":
            shore_text += f" ({probabilities[shore]:.0%} likely)"
        summary = {
            "Range": f"about {range_text}, past which places say little of each other",
            "Shore": shore_text,
            "Shore effect": "none is evident",
            "Direction": "none stands out" if self._most_stretch else "tracks cannot tell one",
        }
        if shore_effects is not None:
            width = SHORE_WIDTHS[np.argmax(shore_effects * shore_effects.sum())]
            extent = f"over about {self._length(width)}" if width < 1 else "right to the middle"
            trend = "rise" if shore_effects.sum() > 0 else "fall"
            summary["Shore effect"] = f"values {trend} away from the shore, {extent}"
        if abs(stretch) > 0.5:
            bearing = (90 - np.degrees(np.angle(stretch)) / 2) % 180
            summary["Direction"] = (
                f"features are {2 ** abs(stretch):.1f} times as long as wide, along the bearing "
                f"{bearing:.0f}°"
            )
        if not self._elements.shore.any():
            del summary["Shore"], summary["Shore effect"]
        if self._is_curved:
            del summary["Direction"]
        return summary

    def _third_order(
        self, setting: MarkovSetting, kappa: Vector, stiffness: sparse.csr_array, damping: Vector
    ) -> sparse.csr_array:
        """The squared slope of the driving noise M⁻¹ K f, times the smoothing length's square."""
        elements, diagonal = self._elements, sparse.diags_array
        # The floor keeps the condition number in bounds on the smallest triangles.
        mass = np.maximum(elements.mass, setting.smoothing**2 / 1000)
        driving = diagonal(damping**0.5 / mass) @ (diagonal(kappa**2 * elements.mass) + stiffness)
        # Each side of an equilateral triangle has the weight 1 / √3 in the stiffness.
        steps = (driving[self._inner_sides[0]] - driving[self._inner_sides[1]])[:, self._free]
        return setting.smoothing**2 / 3**0.5 * (steps.T @ steps)

    @cached_property
    def _inner_sides(self) -> tuple[Indices, Indices]:
        """The two ends of each side that does not touch the boundary."""
        linked = (self._elements.links != 0).astype(int)
        # The ends of a side are linked to themselves, and to the far corner of each of its faces.
        sides = sparse.triu(linked @ linked * linked, 1, format="coo")
        rim = np.append(sides.row[sides.data < 4], sides.col[sides.data < 4])
        is_inner = ~np.isin(sides.row, rim) & ~np.isin(sides.col, rim)
        return sides.row[is_inner], sides.col[is_inner]

    @cached_property
    def _shores(self) -> list[str]:
        if not self._elements.shore.any():
            return ["reflecting"]
        return ["absorbing"] if self._region._absorbs else list(SHORES)[:3]

    @cached_property
    def _narrowness(self) -> Vector:
        """The undamped variance at each vertex over twice its median, and at least 1."""
        narrowness, vertices = np.ones(len(self._elements.mass)), np.arange(self.size)
        matrix = self.precision(MarkovSetting(self._shores[0], 2)).matrix
        variances = SparseCholesky(matrix).inverse(vertices, vertices)
        areas = self._elements.mass[self._free]
        median = np.quantile(variances, 0.5, weights=areas, method="inverted_cdf")
        narrowness[self._free] = np.maximum(variances / (2 * median), 1)
        return narrowness

    def _length(self, length: float) -> str:
        return length_in_words(length * self._unit, self._region.unit)

    def _restricted(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """A matrix over all vertices, restricted to the free ones."""
        matrix = sparse.csr_array(matrix)
        return matrix[self._free][:, self._free] if self._region._absorbs else matrix

    def _stretched(self, stretch: complex) -> Energies:
        """The stiffness and bending matrices, for an anisotropic stretch."""
        cos, sin = np.cos(np.angle(stretch) / 2), np.sin(np.angle(stretch) / 2)
        rotated = np.array([[cos, -sin], [sin, cos]]) * 2 ** (abs(stretch) * np.array([-0.5, 0.5]))
        return self._cache.get(stretch, lambda: self._elements.energies(rotated))

    def _least_kappas(self) -> Vector:
        """The smallest κ at each vertex, which is larger in a smaller basin."""
        areas = np.bincount(self._basin, self._elements.mass)
        return 2.0 ** self._octaves[0] * np.sqrt(areas.max() / areas)[self._basin]

    def _shore_effects(self) -> Matrix:
        """The chance that a path has not met the shore after a random time of about w².

        It solves (M / w² + A) u = M 1 / w², with u = 0 on the shore, and is scaled to span 3.
        """
        if not self._elements.shore.any():
            return np.empty((self.size, 0))
        mass, inner = self._elements.mass, np.flatnonzero(self._elements.shore == 0)
        stiffness = self._stretched(0).stiffness[inner][:, inner]
        effects = np.zeros((len(mass), len(SHORE_WIDTHS)))
        for column, width in enumerate(SHORE_WIDTHS if len(inner) else []):
            rate = mass[inner] / width**2
            effects[inner, column] = SparseCholesky(sparse.diags_array(rate) + stiffness).solve(
                rate
            )
        effects *= np.isin(self._basin, self._basin[self._elements.shore > 0])[:, None]
        if not self._region._absorbs:
            effects -= np.average(effects, 0, mass)
        return (3 * effects / (np.ptp(effects, axis=0) + 1e-9))[self._free]


def basin_scales(matrix: sparse.csr_array, basin: Indices, mass: Vector) -> Vector:
    """At each vertex, its basin's typical variance over that of the largest. A pond's is huge."""
    vertices = np.arange(len(basin))
    variances = SparseCholesky(matrix).inverse(vertices, vertices)
    areas = np.bincount(basin, mass)
    typical = np.bincount(basin, mass * variances) / np.maximum(areas, 1e-300)
    return typical[basin] / typical[np.argmax(areas)]


def _n_in_line(places: States) -> float:
    """About how many places lie in a line with their four nearest neighbours."""
    if len(places) < 5:
        return 0.0
    subset = places[:: len(places) // 1000 + 1]
    offsets = places[KDTree(places).query(subset, [2, 3, 4, 5])[1]] - subset[:, None]
    alignment = np.abs(np.exp(2j * np.arctan2(offsets[..., 1], offsets[..., 0])).mean(axis=1))
    # By chance alone, about one place in twenty is so well aligned.
    return max(float(np.mean(alignment > 0.85)) - 0.15, 0) * len(places)
