"""Spaces whose Laplacian's eigenvalues are known in closed form. The benchmarks use them too."""

import itertools

import numpy as np
import shapely
from scipy.special import jnp_zeros

import ingp_explorer as ingp

BOX = shapely.box(0, 0, 2, 1)


def box_rates(*sides, first=0):
    orders = np.array([*itertools.product(range(first, 60), repeat=len(sides))])
    return np.sum((np.pi * orders / sides) ** 2, axis=1)


#: Each space with at least its first 200 eigenvalues, in no order.
SPECTRA = {
    "rectangle": (ingp.Region(BOX), box_rates(2, 1)),
    "absorbing": (ingp.Region(BOX, shore="absorbing"), box_rates(2, 1, first=1)),
    "two basins": (
        ingp.Region(shapely.union(BOX, shapely.box(3, 0, 3.7, 0.6))),
        [*box_rates(2, 1), *box_rates(0.7, 0.6)],
    ),
    "disc": (
        ingp.Region(shapely.Point(0, 0).buffer(1, 64)),
        [0, *(z**2 for m in range(-30, 31) for z in jnp_zeros(abs(m), 12))],
    ),
    "sphere": (ingp.Sphere(), [n * (n + 1) for n in range(15) for _ in range(2 * n + 1)]),
    "line": (ingp.Network(shapely.LineString([(0, 0), (np.pi, 0)])), np.arange(200) ** 2),
}
