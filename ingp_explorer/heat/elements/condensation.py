"""Fewer unknowns for the same slow modes, by static condensation (Guyan, 1965).

A vertex with stiff links and little mass follows its neighbours at once. Solving for it keeps every
conductance exactly, so no strait closes. Only its mass moves, to those neighbours.
"""

import numpy as np
from scipy import sparse

from ..._internal.arrays import Vector
from ..._internal.tasks import checkpoint
from ..cover import first_come


def condensed(
    mass: Vector, stiffness: sparse.csr_array, size: int
) -> tuple[Vector, sparse.csr_array, sparse.csr_array]:
    """A lumped mass and a stiffness on about `size` vertices, and the map from those to all."""
    spread = sparse.eye_array(len(mass), format="csr")
    while len(mass) > 1.12 * size:
        checkpoint()
        own = stiffness.diagonal()
        rates = own / mass
        quickest = np.argsort(-rates)[: min(len(mass) - size, int(0.6 * len(mass)))]
        quickest = quickest[rates[quickest] > 0]
        # No two of those that go are neighbours, so each can be solved for on its own.
        among = stiffness[quickest][:, quickest]
        gone = quickest[first_come(among.indptr, among.indices)]
        if not len(gone):
            break
        kept = np.delete(np.arange(len(mass)), gone)
        links = stiffness[gone][:, kept]
        shares = sparse.diags_array(-1 / own[gone]) @ links
        stiffness = sparse.csr_array(stiffness[kept][:, kept] + links.T @ shares)
        heirs = shares.maximum(0)  # An obtuse triangle can make a share negative.
        mass = mass[kept] + (mass[gone] / np.maximum(heirs.sum(axis=1), 1e-300)) @ heirs
        step = sparse.vstack([sparse.eye_array(len(kept), format="csr"), shares], format="csr")
        spread = spread @ step[np.argsort(np.append(kept, gone))]
    return mass, stiffness, spread
