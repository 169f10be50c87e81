"""The Matérn field of a network, whose precision on linear elements is sparse.

With the mass M, the stiffness A and K = κ² M + A, the precision is K for ν = ½, and K M⁻¹ K for ν =
3/2. The first is rough, and suits a quantity that changes at every confluence. The second has a
slope, and is κ⁴ M + 2 κ² A + A M⁻¹ A when multiplied out. Its last term makes the slopes out of a
junction sum to 0, and the field level off at an end. A quantity that grows all the way upstream
does neither, so a *free* setting drops that term at the nodes.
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

#: The pairs of ν and `is_free` that are tried.
_FORMS = ((1.5, True), (1.5, False), (0.5, False))
#: An element is at most this share of the distance to the `_NEIGHBOURS`th nearest place.
_FINENESS, _NEIGHBOURS = 1 / 4, 4
#: For ν = 3/2 the condition number is about (κh)⁻⁴ on elements of length h, so κh is at least this.
_LEAST_KAPPA = 3e-4


class NetworkSetting(NamedTuple):
    """The choices that pick one kernel. Lengths are in units of the network's spacing H."""

    nu: float
    octave: int  # κ = 2 to this power
    #: Whether each edge has a slope of its own where it ends. For ν = ½ there are no slopes.
    is_free: bool = False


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
        self._gap = surveyed._spacing_of(len(places)) / self._unit
        if len(places) > most:
            places = places[stream(0).permutation(len(places))[: int(most)]]
        tree = KDTree(network._positions(places))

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
        octaves = (round(-math.log2(gaps * self._gap)) for gaps in (8, 1.5))
        within = dict.fromkeys(
            max(min(n, self._octaves.stop), self._octaves.start) for n in octaves
        )
        return [NetworkSetting(nu, octave, is_free) for octave in within for nu, is_free in _FORMS]

    def neighbours(self, setting: NetworkSetting) -> list[NetworkSetting]:
        around = [setting._replace(octave=setting.octave + step) for step in (-1, 1)]
        # A rough field needs a longer range to fit the same data.
        around += [
            NetworkSetting(nu, setting.octave + round(nu - setting.nu), is_free)
            for nu, is_free in _FORMS
        ]
        return [each for each in around if each.octave in self._octaves]

    def log_prior(self, setting: NetworkSetting) -> float:
        # A range far below the places' spacing cannot be told from noise, and is taken for that.
        return -(2.0**setting.octave) * self._gap / 6

    def precision(self, setting: NetworkSetting) -> Precision:
        return self._cache.get(setting, lambda: self._precision(setting))

    def _precision(self, setting: NetworkSetting) -> Precision:
        diagonal, mass, widths = sparse.diags_array, self._mass, self._widths
        # In a short part, a range much longer than the part would only spoil the condition number.
        kappa = np.maximum(2.0**setting.octave, 0.5 / np.bincount(self._basin, mass)[self._basin])
        # `missed` is the mean variance of the field about the straight line between two vertices.
        if setting.nu < 1:
            matrix = diagonal(kappa**2 * mass) + self._stiffness
            missed = 1 / (6 / widths + 2 * kappa)
        else:
            levels = diagonal(np.maximum(kappa, _LEAST_KAPPA / widths) ** 4 * mass)
            bends = diagonal((self._elements.is_inner if setting.is_free else 1) / mass)
            slopes = diagonal(kappa**2) @ self._stiffness
            matrix = levels + 2 * slopes + self._stiffness @ bends @ self._stiffness
            missed = 1 / (300 / widths**3 + 4 * kappa**3)
        if self._basin.any():
            scales = basin_scales(matrix, self._basin, mass)
            matrix, missed = diagonal(scales) @ matrix, missed / scales
        return Precision(sparse.csr_array(matrix), missed)

    def describe(
        self, settings: Sequence[NetworkSetting], weights: Vector, shore_effects: Vector | None
    ) -> dict[str, str]:
        log_ranges = [math.log(math.sqrt(8 * nu) / 2**octave) for nu, octave, _ in settings]
        length = length_in_words(self._unit * math.exp(weights @ log_ranges), self._network.unit)
        nu = max((0.5, 1.5), key=lambda nu: weights @ [setting.nu == nu for setting in settings])
        return {
            "Range": f"about {length} along the lines, past which places say little of each other",
            "Smoothness": f"most likely ν = {nu:g}",
        }
