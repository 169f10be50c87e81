"""The walker for a mesh: straight steps that are unfolded from each face into the next."""

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..._internal.jit import compiled
from ..surface.walker import resampled, stepped
from .triangles import MeshTerrain


@compiled
def follow(
    mesh: MeshTerrain, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """As `brownian.walk.follow` says."""
    shares = np.empty(3)
    for i in range(trail.shape[1]):
        # A hair inside, because a walk from a corner itself has no first side.
        side, a, c = 3 * int(trail[0, i, 3]), trail[0, i, 4], trail[0, i, 5]
        a, c = a + 1e-9 * (1 - 3 * a), c + 1e-9 * (1 - 3 * c)
        for k in range(len(steps)):
            end = stepped(mesh, side, a, c, steps[k, 0, i], steps[k, 1, i])
            if end[3] and redraw[i]:
                end = resampled(mesh, side, a, c, redraw[i], rng)
            side, a, c, _ = end
            face, state = side // 3, trail[k + 1, i]
            shares[side % 3], shares[(side + 1) % 3], shares[(side + 2) % 3] = a, 1 - a - c, c
            state[3], state[4], state[5] = face, shares[0], shares[2]
            for axis in range(3):
                state[axis] = 0
                for corner in range(3):
                    state[axis] += shares[corner] * mesh.vertices[mesh.faces[face, corner], axis]
