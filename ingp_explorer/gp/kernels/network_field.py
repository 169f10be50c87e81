"""The field of a network, whose precision on linear elements is sparse.

A mode with the rate λ has the variance 1 / (κ² + λ)(μ² + λ). With μ = κ that is Matérn with
ν = 3/2. With a larger μ the field is rough, like ν = ½, down to the length 1 / μ. With the mass M
and the stiffness A, the precision is

    κ² μ² M + (κ² + μ²) A + A M⁻¹ A.

The last term makes the slopes out of a junction sum to 0, and the field level off at an end. A
quantity that grows all the way upstream does neither, so a *free* setting drops it at the nodes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Mask, States, Vector
from ..._internal.cache import Cache
from ..._internal.tasks import stream
from ...heat.elements.network import LineElements, even_intervals
from ...spaces.network import Network
from .field import Field, Precision, length_in_words
from .markov import basin_scales

#: A rough field has detail down to a thousandth of its range.
_MOST_ROUGHNESS = 10
#: An element is at most this share of the distance to the `_NEIGHBOURS`th nearest place.
_FINENESS, _NEIGHBOURS = 1 / 4, 4
#: The condition number is about (κh)⁻⁴ on elements of length h, so κh is at least this.
_LEAST_KAPPA = 3e-4


class NetworkSetting(NamedTuple):
    """The choices that pick one kernel. Lengths are in units of the network's spacing H."""

    octave: int  # κ = 2 to this power
    roughness: int  # μ = κ times 2 to this power
    #: Whether each edge has a slope of its own where it ends.
    is_free: bool


class NetworkField(Field):
    """A field over the parts of a network that hold some places, at least about `radius` apart.

    Its elements are as short as `most` of the places call for.
    """

    def __init__(
        self, network: Network, places: States, radius: float, most: float = math.inf
    ) -> None:
        self._network, self._unit = network, network._spacing
        self._basins = np.unique(network._basin_of(places))
        surveyed = network._basins(self._basins)
        if len(places) > most:
            places = places[stream(0).permutation(len(places))[: int(most)]]
        tree = KDTree(network._positions(places))

        neighbour = [min(_NEIGHBOURS + 1, tree.n)]
        # On a line, the fourth nearest place is two spacings away.
        among = np.median(tree.query(tree.data, neighbour)[0]) / 2
        #: The places' spacing. It is less than an even one if they keep to part of the network.
        self._gap = min(surveyed._spacing_of(len(places)), 2 * max(among, radius)) / self._unit

        def is_long(edges: Indices, starts: Vector, ends: Vector) -> Mask:
            middles = network._positions(np.column_stack([edges, (starts + ends) / 2]))
            gaps = tree.query(middles, [min(_NEIGHBOURS, tree.n)])[0][:, 0]
            return ends - starts > np.maximum(_FINENESS * gaps, 2 * radius)

        intervals = even_intervals(surveyed, surveyed._spacing / 2).halved_while(is_long)
        self._elements = elements = LineElements(surveyed, intervals, radius)
        self._mass, self._stiffness = elements.mass / self._unit, elements.stiffness * self._unit
        self._widths = elements.widths / self._unit
        self._basin = connected_components(self._stiffness, directed=False)[1]
        self._cache = Cache(40, megabytes=60)
        self.size = len(self._mass)
        self.overlaps = self._stiffness.nonzero()
        self.shore_effects = np.empty((self.size, 0))
        self.cost = self.size / 6000
        self._octaves = range(
            math.floor(math.log2(self._unit / surveyed._basin_volumes.max())),
            math.ceil(math.log2(self._unit / radius / 4)) + 1,
        )

    def basis(self, states: States) -> sparse.csr_array:
        return self._elements.basis(states)

    def covers(self, states: States) -> Mask:
        return np.isin(self._network._basin_of(states), self._basins)

    def starts(self) -> list[NetworkSetting]:
        lowest, highest = self._octaves[0], self._octaves[-1]

        def octave(n_gaps: float) -> int:
            return min(max(round(-math.log2(n_gaps * self._gap)), lowest), highest)

        return [
            NetworkSetting(octave(8), 0, True),
            NetworkSetting(octave(8), 0, False),
            NetworkSetting(octave(1.5), 0, True),
            NetworkSetting(octave(16), 4, True),
        ]

    def neighbours(self, setting: NetworkSetting) -> list[NetworkSetting]:
        octave, roughness, is_free = setting
        around = [
            NetworkSetting(octave + step, roughness + rougher, is_free)
            for step, rougher in ((-1, 0), (1, 0), (-1, 2), (1, -2), (0, 2), (0, -2))
        ]
        return [
            other
            for other in (*around, setting._replace(is_free=not is_free))
            if other.octave in self._octaves and 0 <= other.roughness <= _MOST_ROUGHNESS
        ]

    def log_prior(self, setting: NetworkSetting) -> float:
        # Detail far below the places' spacing cannot be told from noise, and is taken for that.
        return -(2.0 ** (setting.octave + setting.roughness)) * self._gap / 6

    def precision(self, setting: NetworkSetting) -> Precision:
        return self._cache.get(setting, lambda: self._precision(setting))

    def _precision(self, setting: NetworkSetting) -> Precision:
        diagonal, mass, widths = sparse.diags_array, self._mass, self._widths
        stiffness = self._stiffness
        # In a short part, a range much longer than the part would only spoil the condition number.
        kappa = np.maximum(2.0**setting.octave, 0.5 / np.bincount(self._basin, mass)[self._basin])
        mu = np.maximum(2.0 ** (setting.octave + setting.roughness), kappa)
        levels = diagonal(np.maximum((kappa * mu) ** 2, (_LEAST_KAPPA / widths) ** 4) * mass)
        bends = diagonal((self._elements.is_inner if setting.is_free else 1) / mass)
        matrix = levels + diagonal(kappa**2 + mu**2) @ stiffness + stiffness @ bends @ stiffness
        # The mean variance about the straight line between two vertices. The three terms are its
        # limits for a smooth field, for a rough one, and for one whose range is below the elements.
        missed = 1 / (300 / widths**3 + 6 * mu**2 / widths + 2 * kappa * mu * (kappa + mu))
        if self._basin.any():
            scales = basin_scales(matrix, self._basin, mass)
            matrix, missed = diagonal(scales) @ matrix, missed / scales
        return Precision(sparse.csr_array(matrix), missed)

    def describe(
        self, settings: Sequence[NetworkSetting], weights: Vector, shore_effects: Vector | None
    ) -> dict[str, str]:
        octave, roughness, _ = weights @ np.array(settings, dtype=float)
        # The range is √(8ν) / κ, and ν falls from 3/2 to ½ as the roughness grows.
        reach, detail = (
            length_in_words(self._unit * length / 2**octave, self._network.unit)
            for length in (math.sqrt(4 + 8 / 2**roughness), 1 / 2**roughness)
        )
        return {
            "Range": f"about {reach} along the lines, past which places say little of each other",
            "Detail": f"rough, down to about {detail}" if roughness > 1.5 else "smooth",
        }
