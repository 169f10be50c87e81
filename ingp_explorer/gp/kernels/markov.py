"""The Matérn field of a region or a mesh with ν = 1, whose precision on a mesh is sparse.

It is the same Brownian motion as in the heat kernel, stopped at a random time with the mean 2 / κ²
(Lindgren, Rue and Lindström, 2011). With the mass M, the stiffness A, the bending energy H and the
shore's length S, its precision depends on what the shore does:

    reflecting          K M⁻¹ K, with K = κ² M + A
    partly absorbing    the same, with 4 κ S added to K
    free                κ⁴ M + 2 κ² A + H
    absorbing           the same as reflecting, with the shore's vertices left out
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Mask, Matrix, States, Vector
from ...cache import Cache
from ...cholesky import SparseCholesky
from ...heat.curved_elements import CurvedElements
from ...heat.linear_elements import Energies, elements_around
from ...spaces import Region
from ...spaces.mesh.triangulated import Triangulated
from .field import Field, Precision, length_in_words

#: What each kind of shore means for the map.
SHORES = {
    "reflecting": "the map levels off towards it",
    "partly absorbing": "the map returns to its mean there",
    "free": "the map keeps its slope up to it",
    "absorbing": "the map is 0 there, as was asked",
}
#: The widths of the shore effects, as shares of the root of the area.
_WIDTHS = np.array([0.02, 0.05, 0.15, 0.5])
_MOST_STRETCH = 2


class Setting(NamedTuple):
    """One kernel. Lengths are in roots of the area."""

    shore: str
    octave: int  # κ = 2 to this power
    #: Features are 2^|z| times as long as wide, along the angle arg(z) / 2 from the x axis.
    stretch: complex = 0


class MarkovField(Field):
    """A field over the basins that hold some places, which are at least about `radius` apart.

    Unless it `may_stretch`, it is the same in every direction.
    """

    most_searched = 1500

    def __init__(
        self, region: Region | Triangulated, places: States, radius: float, may_stretch: bool
    ) -> None:
        self._is_curved = isinstance(region, Triangulated)
        self._most_stretch = _MOST_STRETCH * (may_stretch and not self._is_curved)
        self._region, self._basins = region, np.unique(region.basin_of(places))
        surveyed = region.basins(self._basins)
        self._unit = math.sqrt(surveyed.volume)
        self._elements = elements = (
            CurvedElements(surveyed, places, 0.8 * radius)
            if isinstance(surveyed, Triangulated)
            else elements_around(surveyed, places, 0.8 * radius)
        )
        self._free = np.flatnonzero(~(region.absorbs & (elements.shore > 0)))
        self._basin = connected_components(elements.links, directed=False)[1]
        self._remembered = Cache(40, megabytes=60)
        self.integrals = elements.mass[self._free] * surveyed.volume
        self.overlaps = self._kept(elements.links).nonzero()
        self.fixed = np.ones((len(self._free), 0 if region.absorbs else 1))
        self.optional = self._shore_effects()
        # A mesh that is large for its intricate shore is narrow, and factorises cheaply.
        self.cost = max(len(self._free) / 3000, np.sum(elements.shore == 0) ** 1.5 / 3000**1.5)
        extent = np.linalg.norm(np.ptp(elements.vertices, axis=0))
        self._octaves = range(
            math.floor(math.log2(2 / extent)), math.ceil(math.log2(self._unit / radius / 2)) + 1
        )

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_remembered": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__ = state | {"_remembered": Cache(40, megabytes=60)}

    def basis(self, states: States) -> sparse.csr_array:
        every = self._elements.basis(states)
        return every[:, self._free] if self._region.absorbs else every

    def covers(self, states: States) -> Mask:
        return np.isin(self._region.basin_of(states), self._basins)

    def starts(self) -> list[Setting]:
        shores = ["absorbing"] if self._region.absorbs else list(SHORES)[:3]
        shores = shores if self._elements.shore.any() else ["reflecting"]
        return [Setting(shore, octave) for octave in (1, 4) for shore in shores]

    def neighbours(self, setting: Setting) -> list[Setting]:
        return [
            *(
                setting._replace(octave=setting.octave + step)
                for step in (-1, 1)
                if setting.octave + step in self._octaves
            ),
            *(setting._replace(shore=own.shore) for own in self.starts()),
            *(
                setting._replace(stretch=setting.stretch + step)
                for step in (1, 1j, -1, -1j)
                if abs(setting.stretch + step) <= self._most_stretch
            ),
        ]

    def log_prior(self, setting: Setting) -> float:
        return -1.5 * abs(setting.stretch) ** 2

    def precision(self, setting: Setting) -> Precision:
        return self._remembered.get(setting, lambda: self._precision(setting))

    def _precision(self, setting: Setting) -> Precision:
        elements, diagonal = self._elements, sparse.diags_array
        mass, (stiffness, bending) = elements.mass, self._stretched(setting.stretch)
        # In a pond, a range much longer than the pond would only spoil the condition number.
        kappa = np.maximum(2.0**setting.octave, self._least_kappas())
        if setting.shore == "free":
            matrix = diagonal(kappa**4 * mass) + diagonal(2 * kappa**2) @ stiffness + bending
        else:
            loss = 4 * kappa * elements.shore * (setting.shore == "partly absorbing")
            root = self._kept(diagonal(kappa**2 * mass + loss) + stiffness)
            # The floor does the same for slivers.
            matrix = root @ diagonal(1 / np.maximum(mass, 1e-10)[self._free]) @ root
        matrix = matrix + 1e-200 * self._kept(elements.links)  # No overlap may drop out.
        # The spectrum beyond the wave number 2π / spacing. Lumping folds the rest into the mesh.
        missed = 1 / (4 * np.pi * (kappa**2 + 40 / mass))[self._free]
        if self._basin.any():
            scales = self._basin_scales(matrix)
            matrix, missed = diagonal(scales) @ matrix, missed / scales
        return Precision(matrix, missed, 1 / (4 * np.pi * (4.0**setting.octave + 9)))

    def describe(
        self, settings: Sequence[Setting], weights: Vector, effects: Matrix
    ) -> dict[str, str]:
        chances = {name: weights @ [own.shore == name for own in settings] for name in SHORES}
        shore = max(chances, key=chances.__getitem__)
        octave = float(weights @ [own.octave for own in settings])
        stretch = complex(weights @ [own.stretch for own in settings])
        reach = self._length(math.sqrt(8) / 2**octave)
        words = {
            "Range": f"about {reach}, past which places say little of each other",
            "Shore": f"{shore}: {SHORES[shore]}"
            + f" ({chances[shore]:.0%} likely)" * (shore != "absorbing"),
            "Shore effect": "none is evident",
            "Direction": "none stands out" if self._most_stretch else "tracks cannot tell one",
        }
        if effects[0].sum() > 0.9:
            width = self._length(_WIDTHS[np.argmax(effects[0])])
            way = "rise" if effects[1].sum() > 0 else "fall"
            words["Shore effect"] = f"values {way} away from the shore, over about {width}"
        if abs(stretch) > 0.5:
            bearing = (90 - np.degrees(np.angle(stretch)) / 2) % 180
            words["Direction"] = (
                f"features are {2 ** abs(stretch):.1f} times as long as wide, along the bearing "
                f"{bearing:.0f}°"
            )
        untold = ["Shore", "Shore effect"] * (not self._elements.shore.any())
        untold += ["Direction"] * self._is_curved
        return {heading: text for heading, text in words.items() if heading not in untold}

    def _length(self, length: float) -> str:
        return length_in_words(length * self._unit, self._region.unit)

    def _kept(self, matrix: sparse.csr_array) -> sparse.csr_array:
        matrix = sparse.csr_array(matrix)
        return matrix[self._free][:, self._free] if self._region.absorbs else matrix

    def _stretched(self, stretch: complex) -> Energies:
        cos, sin = np.cos(np.angle(stretch) / 2), np.sin(np.angle(stretch) / 2)
        turned = np.array([[cos, -sin], [sin, cos]]) * 2 ** (abs(stretch) * np.array([-0.5, 0.5]))
        return self._remembered.get(stretch, lambda: self._elements.energies(turned))

    def _least_kappas(self) -> Vector:
        areas = np.bincount(self._basin, self._elements.mass)
        return 2.0 ** self._octaves[0] * np.sqrt(areas.max() / areas)[self._basin]

    def _basin_scales(self, matrix: sparse.csr_array) -> Vector:
        """Each basin's typical variance, over that of the largest. A pond's would be huge."""
        basin, vertices = self._basin[self._free], np.arange(len(self._free))
        variances = SparseCholesky(matrix).inverse(vertices, vertices)
        areas = np.bincount(basin, self.integrals)
        typical = np.bincount(basin, self.integrals * variances) / np.maximum(areas, 1e-300)
        return typical[basin] / typical[np.argmax(areas)]

    def _shore_effects(self) -> Matrix:
        """The chance that a path has not met the shore after a random time of about w².

        It solves (M / w² + A) u = M 1 / w², with u = 0 on the shore, and is then standardised.
        """
        mass, inner = self._elements.mass, np.flatnonzero(self._elements.shore == 0)
        stiffness = self._stretched(0).stiffness[inner][:, inner]
        effects = np.zeros((len(mass), len(_WIDTHS)))
        for column, width in enumerate(_WIDTHS if len(inner) else []):
            rate = mass[inner] / width**2
            effects[inner, column] = SparseCholesky(sparse.diags_array(rate) + stiffness).solve(
                rate
            )
        effects *= np.isin(self._basin, self._basin[self._elements.shore > 0])[:, None]
        effects -= np.average(effects, 0, mass) * (not self._region.absorbs)
        return (effects / (np.sqrt(np.average(effects**2, 0, mass)) + 1e-9))[self._free]
