"""Fewer unknowns for the same slow modes, by static condensation (Guyan, 1965).

A vertex with stiff links and little mass follows its neighbours at once. Solving for it keeps every
conductance exactly, so no strait closes. Only its mass moves, to those neighbours.
"""

import math

import numpy as np
from scipy import sparse

from ..._internal.arrays import Vector
from ..._internal.tasks import checkpoint
from ..cover import greedy_independent_set


def condensed(
    mass: Vector, stiffness: sparse.csr_array, size: int, most_links: float = math.inf
) -> tuple[Vector, sparse.csr_array, sparse.csr_array]:
    """A lumped mass and a stiffness on about `size` vertices, and the prolongation matrix.

    The prolongation gives the values at all the vertices from those at the vertices that are kept.
    A vertex with more than `most_links` stays, since solving for it would link all its neighbours.
    """
    prolongation = sparse.eye_array(len(mass), format="csr")
    while len(mass) > 1.12 * size:
        checkpoint()
        diagonal = stiffness.diagonal()
        rates = diagonal / mass
        fastest = np.argsort(-rates)[: min(len(mass) - size, int(0.6 * len(mass)))]
        n_links = np.diff(stiffness.indptr) - 1
        fastest = fastest[(rates[fastest] > 0) & (n_links[fastest] <= most_links)]
        # No two eliminated vertices are neighbours, so each can be solved for separately.
        among = stiffness[fastest][:, fastest]
        eliminated = fastest[greedy_independent_set(among.indptr, among.indices)]
        if not len(eliminated):
            break
        kept = np.delete(np.arange(len(mass)), eliminated)
        links = stiffness[eliminated][:, kept]
        weights = sparse.diags_array(-1 / diagonal[eliminated]) @ links
        stiffness = sparse.csr_array(stiffness[kept][:, kept] + links.T @ weights)
        mass_shares = weights.maximum(0)  # An obtuse triangle can make a weight negative.
        mass = (
            mass[kept]
            + (mass[eliminated] / np.maximum(mass_shares.sum(axis=1), 1e-300)) @ mass_shares
        )
        step = sparse.vstack([sparse.eye_array(len(kept), format="csr"), weights], format="csr")
        prolongation = prolongation @ step[np.argsort(np.append(kept, eliminated))]
    return mass, stiffness, prolongation
